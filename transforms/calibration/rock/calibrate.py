"""The study of rock sockets: plain fits and laws, updates of the published fits, and a choice."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress, product

import numpy as np
import polars as pl

from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings.finding import Finding, Kind
from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.schemas.tables.base import Table
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.tables.rock import PowerLawBands, Recommendations
from kentledge.schemas.units import KPA_PER_MPA
from kentledge.transforms.calibration.fits import Fit, Refusal, fit_row
from kentledge.transforms.calibration.rock.cases import CaseInRock, RockDataset, Sample
from kentledge.transforms.calibration.rock.coefficients import (
    PUBLISHED_PRECEDENCES,
    coefficient_rows,
    recommendation_row,
)
from kentledge.transforms.calibration.rock.other_tests import against_all_published
from kentledge.transforms.calibration.rock.plain_fits import (
    LAWS,
    choose,
    fit_law,
    fit_method,
    regressors,
)
from kentledge.transforms.calibration.rock.site_update import SiteModel, assumed_fit, prior_of
from kentledge.transforms.calibration.study import SHARED_TABLES, Study
from kentledge.transforms.calibration.tested_piles import UNSTATED, criteria_of
from kentledge.transforms.methods.predictions import Prediction
from kentledge.transforms.methods.registry import COMPONENTS, Component, Method

# Totals: the pairs of Paik and Sagong's Table 7 and of the manuals, besides the dataset's leaders.
_PAIRS = (
    ("rosenberg_journeaux_1976", "zhang_einstein_1998"),
    ("rosenberg_journeaux_1976", "navfac_1982"),
    ("aashto_lrfd_side", "fhwa_1999_intact"),
    ("aashto_lrfd_side", "zhang_einstein_1998"),
    ("horvath_kenney_1979", "fhwa_1999_intact"),
    ("carter_kulhawy_1988_mean", "rowe_armitage_1987"),
    ("sagong_paik_2004", "zhang_einstein_1998"),
)
_LEADERS_PAIRED = 3
_FEW_CASES = 10  # measured capacities; with fewer, the leader often changes on resampling
_FEWEST_TO_CHOOSE = 3  # measured capacities; with fewer, the published choice of method stands
_FREEDOM_TO_LEAD = 4  # with less, the small-sample factor is too low to design with
_BAND_POINTS = 25
_TUNED = "sagong_paik_2004"  # a dataset, and the start of the names of its paper's methods


class RockStudy(Study[CaseInRock]):
    """`priors` are studies of published tests. The dataset updates the first that has a method.

    `published` are all the published datasets, which may speak against a fit to one of them.
    """

    tables = (*SHARED_TABLES, PowerLawBands, Recommendations)

    def __init__(
        self,
        dataset: RockDataset,
        methods: Mapping[str, Method],
        settings: CalibrationSettings,
        version: str = "",
        *,
        priors: Sequence["RockStudy"] = (),
        published: Sequence[RockDataset] = (),
    ) -> None:
        super().__init__(dataset, settings, version, [prior.id for prior in priors])
        self.identify([f"{case.overburden_kn:.6e}" for case in dataset.cases if case.overburden_kn])
        self.fits: dict[str, Fit] = {}  # on the dataset alone
        self.recommended: dict[str, Fit] = {}  # by component
        self.fitted: set[str] = set()  # the tests that entered some fit
        self.precedence: dict[str, int] = {}  # by component; the least leads
        self.leads: set[str] = set()  # the components for which a design uses this study
        self._methods, self._priors, self._published = methods, priors, published
        self._leaders: dict[str, list[str]] = {}
        self._model = SiteModel(dataset if priors else replace(dataset, tests=()))
        for component in COMPONENTS:
            sample = Sample(dataset.cases, component)
            results = self._fit(sample, self._score(sample)) if sample.cases else []
            updates = list(self._updates(component))
            cases = [c for c in dataset.cases if component in c.covers] if updates else sample.cases
            if cases:
                self._report(sample, cases, [*results, *updates])
        if (totals := Sample(dataset.cases, "total")).cases:
            self._score(totals)
        self.fitted |= {c.pile.test_id for c in compress(self._model.cases, self._model.fitted)}

    def table(self, table: type[Table]) -> pl.DataFrame:
        frame = super().table(table)
        if table is Recommendations:
            return frame.with_columns(is_lead=pl.col("component").is_in(list(self.leads)))
        return frame

    def _score(self, sample: Sample) -> dict[str, Prediction]:
        component, cases, predictions = sample.component, sample.cases, self._predict(sample)
        sizes = {name: getattr(sample, name) for name in ("socket_length_m", "area_m2", "ucs_kpa")}
        self.add_cases(component, cases, **sizes)
        self.add_predictions(component, cases, predictions)
        is_tuned = any(case.pile.site == _TUNED for case in cases)
        remarks = {name: list(self._remarks(name, is_tuned)) for name in predictions}
        ranked = self.add_scores(component, cases, predictions, remarks)
        leaders = [name for name in ranked if not codes.SAME_FORMULA.among(remarks[name])]
        self._leaders[component] = leaders[:_LEADERS_PAIRED]
        return predictions

    def _remarks(self, name: str, is_tuned: bool) -> Iterator[Finding]:
        if name in self._methods and (twin := self._methods[name].same_as):
            yield codes.SAME_FORMULA(method=twin)
        if is_tuned and name.startswith(_TUNED):
            yield codes.FLATTERED()

    def _predict(self, sample: Sample) -> dict[str, Prediction]:
        methods = self._methods
        if sample.component != "total":
            own = (method for method in methods.values() if method.component == sample.component)
            return {method.name: sample.predict(method) for method in own}
        leading = product(self._leaders.get("shaft", ()), self._leaders.get("base", ()))
        return {
            f"{shaft}+{base}": sample.predict(methods[shaft]) + sample.predict(methods[base])
            for shaft, base in dict.fromkeys([*_PAIRS, *leading])
        }

    def _fit(self, sample: Sample, predictions: Mapping[str, Prediction]) -> list[Fit | Refusal]:
        """On the dataset's own capacities of this component, and nothing else."""
        apart = self.dataset.are_sites_apart
        results = [
            fit_method(self._methods[name], sample, prediction, are_sites_apart=apart)
            for name, prediction in predictions.items()
            if prediction.is_in_range.any() and not self._methods[name].same_as
        ]
        results += [fit_law(law, sample, are_sites_apart=apart) for law in LAWS]
        if fits := {fit.name: fit for fit in results if isinstance(fit, Fit)}:
            self.fits |= fits
            self.fitted |= {c.pile.test_id for c in compress(sample.cases, ~sample.is_bracket)}
        return results

    def _updates(self, component: Component) -> Iterator[Fit]:
        """Yields each method's update. In a total, its partner is the published recommendation.

        A method with no published fit starts from the assumed one.
        """
        published = {name: fit for prior in self._priors[::-1] for name, fit in prior.fits.items()}
        usual = {c: fit for c in COMPONENTS if (fit := self._published_choice(c))}
        share, apart = self.settings.between_site_share, self.dataset.are_sites_apart
        for name, method in self._methods.items() if self._priors else ():
            if method.component != component or method.same_as:
                continue
            start = published.get(name) or assumed_fit(method)
            pair = {
                c: (self._methods[fit.name], prior_of(fit, share, are_sites_apart=apart))
                for c, fit in (usual | {component: start}).items()
            }
            if update := self._model.update(component, pair, start):
                yield update

    def _published_choice(self, component: str) -> Fit | None:
        fits = (prior.recommended.get(component) for prior in self._priors)
        return next((fit for fit in fits if fit and not fit.is_law), None)

    def _choose(self, sample: Sample, fits: Sequence[Fit]) -> Fit | None:
        # A method's update follows its plain fit, and so takes its place.
        rivals = {fit.name: fit for fit in fits}
        usual = self._published_choice(sample.component)
        if usual and usual.name in rivals and (~sample.is_lower_bound).sum() < _FEWEST_TO_CHOOSE:
            return rivals[usual.name]
        firm = list(filter(_is_firm, rivals.values()))
        return choose(firm or list(rivals.values()), self.settings.confidence) if fits else None

    def _report(
        self, sample: Sample, cases: Sequence[CaseInRock], results: Sequence[Fit | Refusal]
    ) -> None:
        """`cases` are all that bear on the sample's component, totals included."""
        confidence, target, component = self.settings.confidence, self.target, sample.component
        fits = [fit for fit in results if isinstance(fit, Fit)]
        self.add_fits(component, results, target)
        if law := self.fits.get(f"{component}_power_law"):
            self.add(PowerLawBands, _band(law, confidence), component=component)

        best = self._choose(sample, fits)
        warnings = codes.as_codes(self._cautions(cases, best))
        criterion = ", ".join(criteria_of(cases))
        coefficients = [row for fit in fits for row in coefficient_rows(fit, confidence)]
        if best:
            self.recommended[component] = best
            precedence = self.precedence[component] = self._precedence(best)
            coefficients.append(recommendation_row(component, best, precedence, warnings))
            advice = fit_row(self._with_other_tests(best), confidence, target)
        else:
            reason = next(fit.reason for fit in results if isinstance(fit, Refusal))
            refusal = Refusal("", len(sample.cases), int(sample.is_lower_bound.sum()), reason)
            advice = fit_row(refusal, confidence, target) | {"method": None}
        advice |= {"criterion": criterion, "warnings": warnings}
        advice |= {"reliability_index": target.reliability_index, "load_ratio": target.load_ratio}
        self.add(Recommendations, [advice], component=component)
        self.add(CoefficientFits, coefficients, basis=criterion)

    def _with_other_tests(self, fit: Fit) -> Fit:
        """Tests with no stated criterion stay out of this fit, but may speak against it."""
        if fit.is_law or not self._published or UNSTATED in criteria_of(self.dataset.cases):
            return fit
        method = self._methods[fit.name]
        wider = against_all_published(method, self.dataset.name, self._published, self.target)
        return replace(fit, findings=(wider.finding,)) if wider else fit

    def _precedence(self, best: Fit) -> int:
        if self.dataset.kind == "published":
            return PUBLISHED_PRECEDENCES[UNSTATED in criteria_of(self.dataset.cases)]
        if not _is_firm(best):
            return 5
        return 1 if self.dataset.kind == "pooled" else 2

    def _cautions(self, cases: Sequence[CaseInRock], best: Fit | None) -> list[Kind]:
        borrowed = [case for prior in self._priors for case in prior.dataset.cases]
        stopped = best.n_lower_bounds if best else 0
        measured = best.n - stopped if best else 0
        applies = {kind: True for case in cases for kind in case.capacity.warnings} | {
            codes.SIMULATED: any(case.pile.is_simulated for case in cases),
            codes.TOO_FEW_CASES: best is None,
            codes.FEW_CASES: best is not None and measured < _FEW_CASES,
            codes.MOSTLY_LOWER_BOUNDS: stopped > measured,
            codes.CRITERION_UNSTATED: UNSTATED in criteria_of(cases),
            codes.MIXED_CRITERIA: len(criteria_of([*cases, *borrowed])) > 1,
            codes.SITE_DISAGREES: best is not None and best.disagrees_with_prior,
            codes.SPLIT_FROM_PRIOR: best is not None and best.split_rests_on_prior,
        }
        return [kind for kind, is_true in applies.items() if is_true]


def _is_firm(fit: Fit) -> bool:
    return fit.regression.degrees_of_freedom >= _FREEDOM_TO_LEAD


def _band(power_law: Fit, confidence: float) -> pl.DataFrame:
    ucs_kpa = np.geomspace(*power_law.ranges["ucs_kpa"], _BAND_POINTS)
    x, regression = regressors(ucs_kpa, 1.0, 2), power_law.regression
    law_kpa = KPA_PER_MPA * np.exp(x @ regression.coefficients)
    of_law = np.exp(regression.confidence_margin(x, confidence))
    of_pile = np.exp(regression.prediction_margin(x, confidence))
    return pl.DataFrame(
        {
            "ucs_kpa": ucs_kpa,
            "unit_resistance_kpa": law_kpa,
            "low_kpa": law_kpa / of_law,
            "high_kpa": law_kpa * of_law,
            "prediction_low_kpa": law_kpa / of_pile,
            "prediction_high_kpa": law_kpa * of_pile,
        }
    )
