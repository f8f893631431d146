"""One method for one kind of pile in soil: its priors, updated by a dataset's cases."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.arrays import Array
from kentledge.transforms.calibration.hierarchy import (
    ASSUMED_COV,
    DATABASE_ERROR,
    Forecast,
    Posterior,
    Prior,
    fit,
)
from kentledge.transforms.calibration.likeness import LIKE_DIAMETER, credited, likeness, over_range
from kentledge.transforms.calibration.observations import Observation, Term
from kentledge.transforms.calibration.reliability import Target
from kentledge.transforms.calibration.soil.cases import CaseInSoil, SoilDataset
from kentledge.transforms.methods.soil.curves import IS_SHAFT, TERMS, Resistances
from kentledge.transforms.methods.soil.method import SoilMethod, Statistics

PRIOR_CRITERION = "10%D"  # that of the tests behind all the published statistics
# Added in quadrature to the log scatter of a method that was fitted to its own tests. It takes the
# Unified method's COV from 0.24 to 0.32; on seven other driven piles it gave 0.37.
UNSEEN_SCATTER = 0.2
# A total scatters less than its two parts. This gives an even split the published total's scatter.
_PART_OVER_TOTAL = 4 / 3
LIKE_SOIL = 2.0  # tests speak for soil whose unit resistance is within this ratio. Assumed.
# Methods whose log intervals are within this ratio are equally well supported. It is about the
# standard error of a scatter that rests on fifty tests.
_EQUAL_SUPPORT = 1.1
_NEW_SITE = "\0new"


def _log_scatter(known: Statistics) -> float:
    return math.hypot(math.sqrt(math.log1p(known.cov**2)), UNSEEN_SCATTER * known.is_fitted)


def prior_of(known: Statistics, term: str, between_site_share: float | None = None) -> Prior:
    """Widened if the method was fitted to these tests, or if they only give totals."""
    shares = (between_site_share, known.between_site_share, 0.5)
    share = next(share for share in shares if share is not None)
    prior = Prior.published(known.bias, known.cov, known.n, share)
    scatter = _log_scatter(known)
    if known.component == "total" and term != "shaft_fine":  # a pile in clay is nearly all shaft
        scatter *= _PART_OVER_TOTAL
    error = prior.standard_error * scatter / prior.scatter
    return replace(prior, scatter=scatter, standard_error=error, stratum_share=known.stratum_share)


@dataclass(frozen=True)
class Estimate:
    """The calibrated resistance of some piles."""

    median_kn: Array
    factored_kn: Array
    low_kn: Array  # the interval for one new pile
    high_kn: Array
    likeness: Array  # of each pile to the tested ones, from 0 to 1
    if_alike_kn: Array  # the factored resistance, if it were just like them
    after_next_test_kn: Array  # the factored resistance, if one more fails at the median

    @property
    def factor(self) -> Array:
        with np.errstate(invalid="ignore", divide="ignore"):
            return self.factored_kn / self.median_kn


class SoilModel:
    """With tests from several sites, it forecasts for the dataset's own, or else for a new one."""

    def __init__(
        self,
        method: SoilMethod,
        installation: str,
        dataset: SoilDataset,
        between_site_share: float | None = None,
    ) -> None:
        self.method, self.installation, self.dataset = method, installation, dataset
        self.cases = [
            case
            for case in dataset.cases
            if case.pile.installation == installation and case.is_taken_by(method.name)
        ]
        criteria = {case.capacity.criterion.casefold() for case in self.cases}
        self.statistics = [
            known
            for known in method.statistics
            if installation in known.installations and criteria <= {PRIOR_CRITERION.casefold()}
        ]
        # Where the statistics differ by soil, so do the priors. Otherwise a soil is a stratum.
        is_by_soil = any(known.soil != "any" for known in self.statistics)
        self._components = [term if is_by_soil else term.partition("_")[0] for term in TERMS]
        priors = {
            component: self._prior(term, between_site_share).for_other_piles()
            for component, term in zip(self._components, TERMS, strict=True)
        }
        predicted = [case.predicted[method.name] for case in self.cases]
        self.tested_kn = np.reshape([terms.load_kn for terms in predicted], (-1, len(TERMS)))
        self._tested_m2 = np.reshape([terms.area_m2 for terms in predicted], (-1, len(TERMS)))
        self._untested = fit([], priors)
        self.posterior = fit(list(map(self._observation, self.cases, self.tested_kn)), priors)

    @property
    def n_prior(self) -> int | None:
        totals = [known.n for known in self.statistics if known.component == "total"]
        return sum(totals) or max((known.n for known in self.statistics), default=None)

    @property
    def n_sites(self) -> int | None:
        """The number of tested sites, where the forecast is for a new one."""
        is_for_new_site = self.cases and self.dataset.home is None
        return len({case.pile.site for case in self.cases}) if is_for_new_site else None

    def piles(self, term: str = "") -> tuple[int, int]:
        """Returns how many bear on the terms whose names begin so, and how many only held."""
        loads_kn = self.tested_kn @ [name.startswith(term) for name in TERMS]
        cases = list(compress(self.cases, loads_kn))
        piles = {case.pile.key for case in cases}
        return len(piles), len(piles - {c.pile.key for c in cases if c.capacity.is_bounded})

    @cached_property
    def uncertainty(self) -> float:
        """The log half-width of the interval for a pile like those tested, in any ground."""
        mix = self.tested_kn.sum(axis=0) if self.cases else np.ones(len(TERMS))
        return float(np.log(self.forecast(mix).margin()))

    def findings(self) -> Iterator[Finding]:
        """Yields what to know about the calibrated method."""
        if not self.statistics:
            yield codes.PRIOR_ASSUMED(cov=ASSUMED_COV)
        if self.posterior.split_rests_on_prior and self.tested_kn[:, ~IS_SHAFT].any(axis=1).all():
            yield codes.SPLIT_FROM_PRIOR()
        if self.cases and not any(case.capacity.is_bounded for case in self.cases):
            yield codes.NO_PILE_FAILED()
        if any(map(self.posterior.disagrees_with_prior, self.posterior.priors)):
            yield codes.SITE_DISAGREES()
        if self.n_sites:
            yield codes.FOR_A_NEW_SITE(sites=self.n_sites)

    def forecast(self, load_kn: Array, posterior: Posterior | None = None) -> Forecast:
        """`load_kn` has a column for each of `TERMS`."""
        site = _NEW_SITE if self.dataset.home is None else self.dataset.home
        nothing = [Term(self._components[0], load_kn[..., 0])]
        terms = self._terms(list(np.moveaxis(load_kn, -1, 0))) or nothing
        forecast = (posterior or self.posterior).forecast(terms, site)
        if not (scatters := self._scatters_of_totals()):
            return forecast
        # In mixed ground the terms' errors would partly cancel, which no published total shows.
        with np.errstate(invalid="ignore", divide="ignore"):
            of_total = np.hypot(load_kn @ scatters / load_kn.sum(axis=-1), DATABASE_ERROR)
        wider = np.maximum(of_total / self._untested.forecast(terms, site).scale, 1.0)
        error, scatter = wider * forecast.standard_error, wider * forecast.scatter
        return replace(forecast, standard_error=error, scatter=scatter)

    def untested(self, piles: Resistances, target: Target) -> Estimate:
        """Returns what the priors alone give."""
        return _estimate(self.forecast(piles.load_kn, self._untested), target, 0.95)

    def estimate(
        self,
        piles: Resistances,
        diameter_m: float,
        is_tension: bool,
        target: Target,
        confidence: float = 0.95,
    ) -> Estimate:
        tested = _estimate(self.forecast(piles.load_kn), target, confidence)
        if not self.cases or ((like := self._likeness(piles, diameter_m, is_tension)) == 1).all():
            return tested
        untested = _estimate(self.forecast(piles.load_kn, self._untested), target, confidence)
        names = ("median_kn", "factored_kn", "low_kn", "high_kn", "after_next_test_kn")
        loads = {n: credited(getattr(tested, n), getattr(untested, n), like) for n in names}
        return Estimate(**loads, likeness=like, if_alike_kn=tested.factored_kn)

    def _likeness(self, piles: Resistances, diameter_m: float, is_tension: bool) -> Array:
        """Returns the share of each pile's resistance that comes from soil like that tested."""
        if all(case.pile.is_tension != is_tension for case in self.cases):
            return np.zeros(len(piles.load_kn))
        sizes_m = [case.pile.diameter_m or 0.0 for case in self.cases]
        size = likeness(over_range(diameter_m, min(sizes_m), max(sizes_m)), LIKE_DIAMETER)
        with np.errstate(invalid="ignore", divide="ignore"):
            tested_kpa, unit_kpa = self.tested_kn / self._tested_m2, piles.load_kn / piles.area_m2
            least_kpa = np.where(self.tested_kn > 0, tested_kpa, np.inf).min(axis=0)
            most_kpa = np.where(self.tested_kn > 0, tested_kpa, 0.0).max(axis=0)
            by_term = likeness(over_range(unit_kpa, least_kpa, most_kpa), LIKE_SOIL)
            return np.asarray(
                size * np.nan_to_num((by_term * piles.load_kn).sum(1) / piles.total_kn)
            )

    def _scatters_of_totals(self) -> list[float]:
        """Returns, for each term, the log scatter that is known of whole piles in its soil."""
        if not self.statistics:
            return [Prior.assumed().scatter] * len(TERMS)
        totals = {k.soil: _log_scatter(k) for k in self.statistics if k.component == "total"}
        by_term = [totals.get("fine" if t.endswith("fine") else "coarse", 0.0) for t in TERMS]
        return by_term if totals else []

    def _prior(self, term: str, share: float | None) -> Prior:
        component, _, soil = term.partition("_")
        for known in self.statistics:
            if known.component in (component, "total") and known.soil in (soil, "any"):
                return prior_of(known, term, share)
        return Prior.assumed() if share is None else Prior.assumed(share)

    def _terms(self, loads_kn: Sequence[Any]) -> list[Term]:
        return [
            Term(component, load_kn, term.partition("_")[2])
            for component, term, load_kn in zip(self._components, TERMS, loads_kn, strict=True)
            if np.any(np.nan_to_num(load_kn))
        ]

    def _observation(self, case: CaseInSoil, predicted_kn: Array) -> Observation:
        terms, capacity = self._terms(predicted_kn.tolist()), case.capacity
        pile_id, site = "/".join(case.pile.key), self.dataset.site_of(case.pile)
        return Observation(pile_id, terms, capacity.load_kn, capacity.high_kn, site)


def best_supported(models: Sequence[SoilModel]) -> list[SoilModel]:
    """Returns the method with the narrowest interval, or those that nothing tells apart.

    Methods with assumed priors differ only by the site's tests, so several of them may tie, if
    they predict as many of the tested piles. A design then takes the least resistance.
    """
    if not models:
        return []
    best = min(models, key=lambda model: model.uncertainty)
    if best.statistics:
        return [best]
    widest = _EQUAL_SUPPORT * best.uncertainty
    alike = (m for m in models if not m.statistics and m.piles()[0] >= best.piles()[0])
    return [model for model in alike if model.uncertainty <= widest]


def _estimate(forecast: Forecast, target: Target, confidence: float) -> Estimate:
    median_kn, factor = forecast.median_kn, forecast.factor(target)
    next_factor = np.fmax(forecast.after_tests(1).factor(target), factor)
    low_kn, high_kn = forecast.interval_kn(confidence)
    like = np.ones(np.shape(median_kn))
    factored_kn, next_kn = factor * median_kn, next_factor * median_kn
    return Estimate(median_kn, factored_kn, low_kn, high_kn, like, factored_kn, next_kn)
