"""The published fits of the rock methods, updated by the hierarchical model from a site's cases."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from kentledge.schemas.findings import calibration as codes
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.calibration.fits import Fit, Ranges, regression_of
from kentledge.transforms.calibration.hierarchy import ASSUMED_COV, Posterior, Prior, fit
from kentledge.transforms.calibration.observations import Cell, Observations, Term, count_once
from kentledge.transforms.calibration.regression import Regression
from kentledge.transforms.calibration.rock.cases import CaseInRock, RockDataset
from kentledge.transforms.methods.predictions import Parts, predict
from kentledge.transforms.methods.registry import COMPONENTS, Component, Method
from kentledge.transforms.methods.rock.sockets import Socket, main_parts

Pair = Mapping[Component, tuple[Method, Prior]]
# Assumed, for a rough beta method: it is wrong by a factor of two as often as one time in six.
_OVERBURDEN = Prior(mean=0.0, scatter=0.5, standard_error=0.0, freedom=15)


def prior_of(published: Fit, between_site_share: float, *, are_sites_apart: bool = False) -> Prior:
    """One site's offset takes up any difference between databases. Several sites share it."""
    spread = published.regression
    mean, error = float(spread.coefficients[0]), published.standard_error
    prior = Prior(mean, spread.scatter, error, spread.degrees_of_freedom, between_site_share)
    return prior.for_other_piles() if are_sites_apart else prior


def assumed_fit(method: Method) -> Fit:
    """Returns what stands for a published fit, for a method that no published test can check."""
    prior = Prior.assumed()
    forecast = fit([], {"any": prior}).forecast([Term("any", 1.0)], site=None)
    findings = (codes.PRIOR_ASSUMED(cov=ASSUMED_COV),)
    regression = regression_of(forecast)
    return Fit(
        method.name, method.formula, regression, method.coefficient, 0, {}, findings=findings
    )


def _without_implied_totals(cases: Sequence[CaseInRock]) -> list[CaseInRock]:
    """The model would give no weight to a total that is only the sum of the test's own parts."""
    high_kn = {(case.pile.test_id, case.component): case.capacity.high_kn for case in cases}

    def is_implied(total: CaseInRock) -> bool:
        parts_kn = sum(high_kn.get((total.pile.test_id, c), math.nan) for c in COMPONENTS)
        return math.isfinite(parts_kn) or parts_kn == total.capacity.high_kn

    return [case for case in cases if case.component != "total" or not is_implied(case)]


def _spans(cases: Sequence[CaseInRock], component: Component) -> dict[str, Array]:
    """The least and greatest value in each case, of what bounds a fit's range."""
    names = ["ucs_kpa", "diameter_m", *(["socket_length_m"] if component == "shaft" else [])]
    spans = {name: np.zeros((len(cases), 2)) for name in names}
    for row, case in enumerate(cases):
        if component in case.covers and (parts := main_parts(case.socket.parts(component))):
            for name in names:
                values = [part.inputs[name] or 0.0 for part in parts]
                spans[name][row] = min(values), max(values)
    return spans


class SiteModel:
    """A dataset's cases, laid out once for the updates of many methods.

    The side has an offset for each layer where gauges measured the friction of several.
    """

    def __init__(self, dataset: RockDataset) -> None:
        cases = _without_implied_totals(dataset.cases)
        self.cases, self.site, self._site_of = cases, dataset.home, dataset.site_of
        gauged = {c.socket.shaft[0].layer or "" for c in cases if c.component == "layer"}
        self.strata = sorted(gauged) if len(gauged) > 1 and not dataset.are_sites_apart else []
        self.fitted = np.zeros(len(cases), bool)  # whether each has entered an update
        self._low_kn = np.array([case.capacity.load_kn for case in cases], float)
        self._high_kn = np.array([case.capacity.high_kn for case in cases], float)
        self._piles = [case.pile.key for case in cases]
        self._covers = {c: np.array([c in case.covers for case in cases], bool) for c in COMPONENTS}
        self._columns: dict[Cell, int] = {}
        self._cells_of: list[frozenset[Cell]] = [frozenset()] * len(cases)
        self._terms = {component: self._lay_out(component) for component in COMPONENTS}
        soil = [
            (row, self._column(case, "", "overburden"), case.overburden_kn)
            for row, case in enumerate(cases)
            if case.overburden_kn
        ]
        self._overburden_kn = np.zeros((len(cases), len(self._columns)))
        for row, column, load_kn in soil:
            self._overburden_kn[row, column] = load_kn
        self._spans = {component: _spans(cases, component) for component in COMPONENTS}
        self._weights: dict[bytes, Array] = {}

    def posterior(self, pair: Pair) -> Posterior:
        return self._posterior(pair, *self._usable(pair))

    def update(self, component: Component, pair: Pair, published: Fit) -> Fit | None:
        """One component's fit. A total takes the other component by the pair's other method."""
        predicted_kn, is_usable = self._usable(pair)
        is_own = is_usable & self._covers[component]
        if not is_own.any():
            return None
        self.fitted |= is_own
        counts = self._weights_of(is_usable) > 0
        has_sums = (np.logical_and(*self._covers.values()) & counts).any()
        posterior = self._posterior(pair, predicted_kn, counts if has_sums else counts & is_own)
        count, bounds, ranges = self._extent(component, is_own)
        ratios = np.log([self._low_kn[is_own], self._high_kn[is_own]])
        ratios -= np.log(predicted_kn[is_own].sum(axis=1))
        is_alone = np.array([c.component == component for c in self.cases], bool)[is_own]
        errors = ratios[0, is_alone & (ratios[0] == ratios[1])]
        sites = len({case.pile.site for case in compress(self.cases, is_own)})
        updated = replace(
            published,
            regression=self._regression(posterior, component, ""),
            n=count,
            ranges=ranges,
            n_lower_bounds=bounds,
            published_error=math.sqrt(np.mean(errors**2)) if len(errors) else None,
            n_prior=published.n,
            disagrees_with_prior=posterior.disagrees_with_prior(component),
            prior=pair[component][1],
            split_rests_on_prior=posterior.split_rests_on_prior,
            n_sites=sites if self.site is None else None,
            share=posterior.between_site_share(component) if self.site is None else None,
        )
        strata = {
            name: replace(updated, regression=self._regression(posterior, component, name))
            for name in (self.strata if component == "shaft" else ())
        }
        return replace(updated, strata=strata)

    def _lay_out(self, component: Component) -> tuple[list[int], list[int], Parts]:
        """Each term's row and column, and its socket."""
        rows, columns, sockets = [], [], []
        for row in np.flatnonzero(self._covers[component]).tolist():
            case = self.cases[row]
            pieces: list[tuple[str, Socket]] = [("", case.socket)]
            if component == "shaft" and self.strata:
                pieces = [
                    (part.layer or "unnamed", replace(case.socket, shaft=(part,)))
                    for part in case.socket.shaft
                ]
            for stratum, socket in pieces:
                rows.append(row)
                columns.append(self._column(case, stratum, component))
                sockets.append(socket)
                self._cells_of[row] |= {Cell("", stratum, component)}
        return rows, columns, Parts(sockets, component)

    def _column(self, case: CaseInRock, stratum: str, component: str) -> int:
        cell = Cell(self._site_of(case.pile), stratum, component)
        return self._columns.setdefault(cell, len(self._columns))

    def _usable(self, pair: Pair) -> tuple[Array, Mask]:
        """The prediction in each cell of each case, and the cases that the pair applies to."""
        predicted_kn = self._overburden_kn.copy()
        for component, (rows, columns, parts) in self._terms.items():
            loads_kn = np.full(len(rows), np.nan)
            if component in pair and rows:
                prediction = predict(pair[component][0], parts)
                loads_kn = np.where(prediction.is_in_range, prediction.resistance_kn, np.nan)
            np.add.at(predicted_kn, (np.array(rows, int), np.array(columns, int)), loads_kn)
        return predicted_kn, np.asarray(np.isfinite(predicted_kn).all(axis=1))

    def _weights_of(self, is_used: Mask) -> Array:
        if (key := is_used.tobytes()) not in self._weights:
            rows, weights = np.flatnonzero(is_used).tolist(), np.zeros(len(is_used))
            piles, covers = [self._piles[r] for r in rows], [self._cells_of[r] for r in rows]
            weights[rows] = count_once(piles, covers, self._high_kn[rows])
            self._weights[key] = weights
        return self._weights[key]

    def _posterior(self, pair: Pair, predicted_kn: Array, is_used: Mask) -> Posterior:
        weights = self._weights_of(is_used)
        rows = weights > 0
        is_loaded = np.asarray(predicted_kn[rows].any(axis=0))
        cells = [cell for cell, column in self._columns.items() if is_loaded[column]]
        loads_kn = predicted_kn[rows][:, is_loaded]
        data = Observations(cells, loads_kn, self._low_kn[rows], self._high_kn[rows], weights[rows])
        priors: dict[str, Prior] = {component: prior for component, (_, prior) in pair.items()}
        return Posterior(data, priors | {"overburden": _OVERBURDEN})

    def _regression(self, posterior: Posterior, component: Component, stratum: str) -> Regression:
        return regression_of(posterior.forecast([Term(component, 1.0, stratum)], self.site))

    def _extent(self, component: Component, is_own: Mask) -> tuple[int, int, Ranges]:
        """The tests, those that only held, and the ground and sizes that were tested."""
        cases = list(compress(self.cases, is_own))
        tests = {case.pile.test_id for case in cases}
        failed = {case.pile.test_id for case in cases if case.capacity.is_bounded}
        ranges = {
            name: (float(ends[is_own, 0].min()), float(ends[is_own, 1].max()))
            for name, ends in self._spans[component].items()
        }
        return len(tests), len(tests - failed), ranges
