"""A method's fitted coefficient, in any ground, and the rows that report it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.arrays import Array
from kentledge.transforms.calibration.capacities import Row
from kentledge.transforms.calibration.hierarchy import Forecast, Prior, Share
from kentledge.transforms.calibration.regression import Regression
from kentledge.transforms.calibration.reliability import PROCEDURES, Target, fitted_factor, floored

Ranges = dict[str, tuple[float, float]]
_GREATEST_LOGARITHM = 700  # beyond it a float overflows


@dataclass(frozen=True)
class Fit:
    """A regression of ln(measured / published formula), or of ln(unit resistance) for a law."""

    name: str
    formula: str
    regression: Regression
    published_coefficient: float | None  # None for a law
    n: int
    ranges: Ranges
    # The mean row of regressors, where the fit's intervals and factor are quoted.
    centre: Array = field(default_factory=lambda: np.ones(1))
    n_lower_bounds: int = 0
    published_error: float | None = None
    findings: tuple[Finding, ...] = ()
    # Of an update by the hierarchical model:
    n_prior: int | None = None
    prior: Prior | None = None
    disagrees_with_prior: bool = False
    split_rests_on_prior: bool = False
    n_sites: int | None = None  # where they are separate grounds; the fit is then for a new one
    share: Share | None = None
    strata: Mapping[str, "Fit"] = field(default_factory=dict)  # by layer, where gauges told them

    @property
    def is_law(self) -> bool:
        return self.published_coefficient is None

    @property
    def is_updated(self) -> bool:
        return self.n_prior is not None

    @property
    def multiplier(self) -> float:
        return math.exp(self.regression.coefficients[0])

    @property
    def standard_error(self) -> float:
        return float(self.regression.standard_error(self.centre))

    def factor(self, target: Target) -> float:
        """Returns the resistance factor on the calibrated resistance."""
        spread = self.regression
        return fitted_factor(spread.scatter, self.standard_error, spread.degrees_of_freedom, target)

    def estimates(self, confidence: float) -> list[tuple[float, float, float]]:
        """Returns each parameter's value, low and high. The first is fitted as its logarithm."""
        values = self.regression.coefficients
        margins = self.regression.confidence_margin(np.eye(len(values)), confidence)
        ends = np.column_stack([values, values - margins, values + margins])
        ends[0] = np.exp(np.minimum(ends[0], _GREATEST_LOGARITHM))
        return [(value, low, high) for value, low, high in ends.tolist()]


@dataclass(frozen=True)
class Refusal:
    name: str
    n: int
    n_lower_bounds: int
    reason: Finding


def regression_of(forecast: Forecast) -> Regression:
    """Returns the forecast for a prediction of 1, as the fit of one multiplier."""
    return Regression(
        np.log([float(forecast.median_kn)]),
        np.array([[float(forecast.standard_error) ** 2]]),
        float(forecast.scatter),
        float(forecast.freedom),
    )


def fit_row(fit: Fit | Refusal, confidence: float, target: Target) -> Row:
    row = {"method": fit.name, "n": fit.n, "n_lower_bounds": fit.n_lower_bounds}
    if isinstance(fit, Refusal):
        return row | {"is_updated": False, "confidence": confidence, "findings": [fit.reason]}
    value, low, high = ((fit.published_coefficient or 1) * v for v in fit.estimates(confidence)[0])
    margin = float(fit.regression.prediction_margin(fit.centre, confidence))
    margin = min(margin, _GREATEST_LOGARITHM)
    weakest_kpa, strongest_kpa = fit.ranges.get("ucs_kpa", (None, None))
    return row | {
        "is_updated": fit.is_updated,
        "formula": fit.formula,
        "n_prior": fit.n_prior,
        "n_sites": fit.n_sites,
        "between_site_share": fit.share and fit.share.value,
        "published_coefficient": fit.published_coefficient,
        "coefficient": value,
        "coefficient_low": low,
        "coefficient_high": high,
        "prediction_low": math.exp(-margin),
        "prediction_high": math.exp(margin),
        "confidence": confidence,
        "leave_one_out_error": fit.regression.leave_one_out_error,
        "published_error": fit.published_error,
        "ucs_low_kpa": weakest_kpa,
        "ucs_high_kpa": strongest_kpa,
        "diameter_low_m": fit.ranges["diameter_m"][0],
        "diameter_high_m": fit.ranges["diameter_m"][1],
        "resistance_factor": fit.factor(target),
        "findings": fit.findings,
    }


def factor_rows(fit: Fit, target: Target) -> Iterator[Row]:
    """Yields a row of `resistance_factors` for each procedure."""
    median = 1.0 if fit.is_law else fit.multiplier  # of measured / published formula
    scatter, freedom = floored(fit.regression.scatter), fit.regression.degrees_of_freedom
    bias = median * math.exp(scatter**2 / 2)
    for procedure in PROCEDURES:
        factor = fitted_factor(scatter, fit.standard_error, freedom, target, procedure)
        yield {
            "method": fit.name,
            "is_updated": fit.is_updated,
            "n": fit.n,
            "procedure": procedure,
            "reliability_index": target.reliability_index,
            "load_ratio": target.load_ratio,
            "bias": bias,
            "cov": math.sqrt(math.expm1(scatter**2)),
            "large_sample_factor": median * fitted_factor(scatter, 0, math.inf, target, procedure),
            "published_factor": median * factor,
            "resistance_factor": factor,
            "efficiency": median * factor / bias,
        }
