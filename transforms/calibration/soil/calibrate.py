"""The study of piles in soil: each method's multipliers, and what they give a tested pile."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.schemas.tables.calibration_history import SOIL_ID_PREFIX
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.tables.soil import SoilCalibrations, SoilCases, SoilProfiles
from kentledge.transforms.arrays import Array, known
from kentledge.transforms.calibration.capacities import Row
from kentledge.transforms.calibration.fits import Fit, regression_of
from kentledge.transforms.calibration.reliability import tested_factor
from kentledge.transforms.calibration.soil.cases import (
    CaseInSoil,
    Placed,
    SoilDataset,
    SoilTest,
    rows_of,
)
from kentledge.transforms.calibration.soil.model import Estimate, SoilModel, best_supported
from kentledge.transforms.calibration.study import SHARED_TABLES, Study
from kentledge.transforms.calibration.tested_piles import TestedPile, real_and_simulated
from kentledge.transforms.methods.predictions import Prediction
from kentledge.transforms.methods.soil.curves import (
    TERMS,
    Resistances,
    at_depths,
    resistances,
    toe_depths_m,
)
from kentledge.transforms.methods.soil.method import SoilMethod
from kentledge.transforms.soil.column import profile_rows

_SCORED = ("shaft", "base", "total")


class SoilStudy(Study[CaseInSoil]):
    tables = (*SHARED_TABLES, SoilCases, SoilCalibrations, SoilProfiles)
    id_prefix = SOIL_ID_PREFIX

    def __init__(
        self,
        dataset: SoilDataset,
        methods: Mapping[str, SoilMethod],
        settings: CalibrationSettings,
        version: str = "",
    ) -> None:
        super().__init__(dataset, settings, version)
        is_stated = "between_site_share" in settings.model_fields_set
        share = settings.between_site_share if is_stated else None
        rows = SoilCases.frame(self._case_rows(share))
        self.identify(rows.drop("note", "findings").write_csv(float_precision=3))
        self.add(SoilCases, rows)
        for component in _SCORED:
            self._score(component)
        kinds = {
            (name, str(case.pile.installation))
            for case in dataset.cases
            for name in filter(case.is_taken_by, case.predicted)
        }
        models = [SoilModel(methods[name], kind, dataset, share) for name, kind in sorted(kinds)]
        for model in models:
            self._fit(model, sum(name == model.method.name for name, _ in kinds) > 1)
        for kind, is_tension in sorted(
            {(c.pile.installation, c.pile.is_tension) for c in dataset.cases}
        ):
            self._advise([model for model in models if model.installation == kind], is_tension)

    def _case_rows(self, share: float | None) -> Iterator[Row]:
        """A design fits these rows again, so they must say which sites are one ground."""
        name = self.dataset.name
        for row in (row for test in self.dataset.tests for row in rows_of(test)):
            if self.settings.one_ground and row["site"] != name:
                row |= {"site": name, "pile_id": f"{row['site']}/{row['pile_id']}"}
            yield row | {"between_site_share": share}

    def _score(self, component: str) -> None:
        shown = (case for test in self.dataset.tests for case in test.cases)
        cases = [case for case in shown if case.component == component and case.predicted]
        names = dict.fromkeys(name for case in cases for name in case.predicted)
        predictions = {name: _prediction(cases, name) for name in names}
        is_listed = {name: np.array([name in case.predicted for case in cases]) for name in names}
        self.add_cases(component, [case for case in cases if not case.left_out])
        self.add_predictions(component, cases, predictions, is_listed)
        self.add_scores(component, cases, predictions)

    def _fit(self, model: SoilModel, is_one_of_several: bool) -> None:
        """Reports the multiplier on each component that was tested, and on each of its terms."""
        name, kind = model.method.name, model.installation
        is_tension = all(case.pile.is_tension for case in model.cases)
        target = replace(self.target, greatest_factor=tested_factor(kind, is_tension))
        label, mixes = f"{name} ({kind})" if is_one_of_several else name, dict(_mixes(model))
        for component, shares in mixes.items():
            self.add_fits(component, [_fit_of(model, label, component, shares)], target)
        tested_kn = model.tested_kn.sum(axis=0)
        terms = {term: np.eye(len(TERMS))[i] for i, term in enumerate(TERMS) if tested_kn[i]}
        for part, shares in (
            terms | ({"total": mixes["total"]} if "total" in mixes else {})
        ).items():
            fit = _fit_of(model, f"{name}_{kind}_{part}", part, shares)
            basis = model.cases[0].capacity.criterion
            self.add(CoefficientFits, [_multiplier_row(fit, self.settings.confidence)], basis=basis)

    def _advise(self, models: Sequence[SoilModel], is_tension: bool) -> None:
        """Shows each method on one tested pile, and recommends the one that a design would use."""
        if not (typical := _typical(models, is_tension)):
            return
        tested, placed = typical
        pile, column, confidence = placed.along.pile, placed.along.column, self.settings.confidence
        depths_m = np.array([pile.length_m])
        if placed.under is placed.along:  # a catalogue's means say nothing of other depths
            depths_m = np.union1d(toe_depths_m(column, pile.diameter_m), depths_m)
        at, piles = int(np.searchsorted(depths_m, pile.length_m)), at_depths(column, pile, depths_m)
        target = replace(self.target, greatest_factor=tested_factor(pile.installation, is_tension))
        results = {}
        for model in sorted(models, key=lambda model: model.uncertainty):
            curve = (
                resistances(piles, model.method) if len(piles) > 1 else placed.whole(model.method)
            )
            if curve.is_in_range[at]:
                estimate = model.estimate(curve, pile.diameter_m, is_tension, target, confidence)
                results[model] = curve, estimate
        lead = min(best_supported(list(results)), key=lambda m: results[m][1].factored_kn[at])
        for model in sorted(results, key=lambda model: model is not lead):
            row = _advice(model, tested, *results[model], depths_m, at)
            self.add(SoilCalibrations, [row], is_recommended=model is lead, confidence=confidence)
        levels = zip(profile_rows(column, depths_m), band(*results[lead]), strict=True)
        profile = [ground | loads for ground, loads in levels]
        self.add(SoilProfiles, profile, test_id=tested.test_id, method=lead.method.name)


def soil_studies(
    name: str,
    tests: Sequence[SoilTest],
    methods: Mapping[str, SoilMethod],
    settings: CalibrationSettings,
    version: str,
) -> list[SoilStudy]:
    datasets = real_and_simulated(name, tests, is_one_ground=settings.one_ground)
    return [SoilStudy(dataset, methods, settings, version) for dataset in datasets]


def band(curve: Resistances, estimate: Estimate) -> list[Row]:
    """Returns each pile's published and calibrated resistance; None where it is out of range."""
    names = ("published_kn", "calibrated_kn", "low_kn", "high_kn")
    columns = [curve.total_kn, estimate.median_kn, estimate.low_kn, estimate.high_kn]
    loads_kn = np.where(curve.is_in_range[:, None], np.column_stack(columns), np.nan)
    return [dict(zip(names, map(known, row), strict=True)) for row in loads_kn]


def _prediction(cases: Sequence[CaseInSoil], method: str) -> Prediction:
    terms = [case.predicted.get(method) for case in cases]
    return Prediction(
        np.array([one.total_kn[0] if one else math.nan for one in terms]),
        np.array([case.is_taken_by(method) for case in cases]),
        [one.findings[0] if one else () for one in terms],
    )


def _mixes(model: SoilModel) -> Iterator[tuple[str, Array]]:
    """Yields each component that was tested, with the mean shares of its terms in those piles."""
    for component in _SCORED:
        loads_kn = model.tested_kn * [component in ("total", t.partition("_")[0]) for t in TERMS]
        if component == "total":
            loads_kn = loads_kn[[case.component == "total" for case in model.cases]]
        if len(loads_kn := loads_kn[loads_kn.any(axis=1)]):
            yield component, (loads_kn / loads_kn.sum(axis=1, keepdims=True)).mean(axis=0)


def _fit_of(model: SoilModel, name: str, part: str, shares: Array) -> Fit:
    count, held = model.piles("" if part == "total" else part)
    diameters_m = [case.pile.diameter_m or 0.0 for case in model.cases]
    return Fit(
        name,
        model.method.formulas.get(part, "shaft + base"),
        regression_of(model.forecast(shares)),
        published_coefficient=1.0,
        n=count,
        ranges={"diameter_m": (min(diameters_m), max(diameters_m))},
        n_lower_bounds=held,
        findings=tuple(model.findings()),
        n_prior=model.n_prior,
        n_sites=model.n_sites,
    )


def _multiplier_row(fit: Fit, confidence: float) -> Row:
    value, low, high = fit.estimates(confidence)[0]
    return {
        "model": fit.name,
        "parameter": "multiplier",
        "value": value,
        "low": low,
        "high": high,
        "confidence": confidence,
        "n": fit.n,
        "range_of": "diameter_m",
        "range_low": fit.ranges["diameter_m"][0],
        "range_high": fit.ranges["diameter_m"][1],
        "findings": [codes.MULTIPLIES(formula="the published formula"), *fit.findings],
    }


def _typical(models: Sequence[SoilModel], is_tension: bool) -> tuple[TestedPile, Placed] | None:
    """Of the piles that the most methods take whole, returns the one of middle length."""
    cases = (case for model in models for case in model.cases)
    piles = {
        case.pile.test_id: (case.pile, case.placed)
        for case in cases
        if case.placed and case.pile.is_tension == is_tension
    }
    reach = {
        test_id: sum(bool(placed.whole(model.method).is_in_range[0]) for model in models)
        for test_id, (_, placed) in piles.items()
    }
    most = max(reach.values(), default=0) or math.inf
    widest = [piles[test_id] for test_id in sorted(piles) if reach[test_id] == most]
    widest.sort(key=lambda pair: pair[1].along.pile.length_m)
    return widest[len(widest) // 2] if widest else None


def _advice(
    model: SoilModel,
    tested: TestedPile,
    curve: Resistances,
    estimate: Estimate,
    depths_m: Array,
    at: int,
) -> Row:
    """Returns a row of `soil_calibrations`, for the pile whose toe is at `depths_m[at]`.

    The next test saves the run of shorter piles that would then carry what this one carries now.
    """
    first = at
    while first > 0 and estimate.after_next_test_kn[first - 1] >= estimate.factored_kn[at]:
        first -= 1
    count, held = model.piles()
    about = tested.row()
    return band(curve, estimate)[at] | {
        **{name: about[name] for name in ("installation", "direction", "diameter_m", "length_m")},
        "method": model.method.name,
        "n": count,
        "n_lower_bounds": held,
        "n_prior": model.n_prior,
        "like_test_id": tested.test_id,
        "resistance_factor": float(estimate.factor[at]),
        "next_test_factor": float(estimate.after_next_test_kn[at] / estimate.median_kn[at]),
        "next_test_saves_m": float(depths_m[at] - depths_m[first]) if len(depths_m) > 1 else None,
        "findings": list(model.findings()),
    }
