"""Fits to one dataset alone: each method's coefficient, the power laws, and the choice."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import correlation

import numpy as np

from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.units import KPA_PER_MPA
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.calibration.fits import Fit, Ranges, Refusal
from kentledge.transforms.calibration.regression import Regression, regress, with_clusters
from kentledge.transforms.calibration.reliability import floored
from kentledge.transforms.calibration.rock.cases import Sample
from kentledge.transforms.methods.predictions import Prediction
from kentledge.transforms.methods.registry import WEAKEST_ROCK_KPA, Method

LAWS = {"power_law": "ab", "diameter_law": "abc"}  # resistance = a ucs^b D^c, in MPa and m
_SPARE_CASES = 2  # measured cases needed beyond the number of parameters
_LEAST_SPANS = {"b": ("ucs", 1.5), "c": ("diameter", 1.25)}  # greatest over least, to fit a power
_GREATEST_CORRELATION = 0.98  # of ln ucs and ln D; it widens their intervals fivefold


def fit_method(
    method: Method, sample: Sample, prediction: Prediction, *, are_sites_apart: bool = False
) -> Fit | Refusal:
    """On the sample alone. Brackets are for the hierarchical model, and stay out."""
    used = prediction.is_in_range & ~sample.is_bracket
    is_bound = sample.is_lower_bound[used]
    logs = np.log(sample.resistance_kn / prediction.resistance_kn)[used]
    if reason := _too_few(is_bound, 1):
        return Refusal(method.name, len(logs), int(is_bound.sum()), reason)
    return Fit(
        method.name,
        method.formula,
        _regress(np.ones((len(logs), 1)), logs, sample, used, are_sites_apart),
        method.coefficient,
        len(logs),
        _ranges(sample, used),
        np.ones(1),
        int(is_bound.sum()),
        math.sqrt(np.mean(logs[~is_bound] ** 2)),
    )


def fit_law(law: str, sample: Sample, *, are_sites_apart: bool = False) -> Fit | Refusal:
    name, letters = f"{sample.component}_{law}", LAWS[law]
    used = (sample.ucs_kpa >= WEAKEST_ROCK_KPA) & ~sample.is_bracket
    is_bound = sample.is_lower_bound[used]
    x = regressors(sample.ucs_kpa[used], sample.diameter_m[used], len(letters))
    if reason := _too_few(is_bound, len(letters)) or _too_alike(x[~is_bound], letters):
        return Refusal(name, len(x), int(is_bound.sum()), reason)
    unit_mpa = (sample.resistance_kn / sample.area_m2)[used] / KPA_PER_MPA
    regression = _regress(x, np.log(unit_mpa), sample, used, are_sites_apart)
    log_a, b, *c = regression.coefficients
    formula = f"{math.exp(log_a):.3g} qu^{b:.3f}" + (f" D^{c[0]:.3f}, MPa and m" if c else ", MPa")
    ranges = _ranges(sample, used)
    fit = Fit(name, formula, regression, None, len(x), ranges, x.mean(0), int(is_bound.sum()))
    return replace(fit, findings=(codes.AT_THE_MIDDLE(),))


def regressors(ucs_kpa: Array, diameter_m: Array | float, count: int) -> Array:
    columns = np.broadcast_arrays(1.0, np.log(ucs_kpa / KPA_PER_MPA), np.log(diameter_m))
    return np.stack(columns[:count], axis=-1)


def choose(fits: Sequence[Fit], confidence: float) -> Fit:
    """Among the fits on the most cases, the one with the narrowest prediction interval.

    Widths within one standard error are a tie, which goes to the published formula that needs
    the least correction: so a law is chosen only where it is clearly better than every formula.
    """
    most = max(fit.n for fit in fits)
    fits = [fit for fit in fits if fit.n == most]

    def width(fit: Fit) -> float:
        regression = replace(fit.regression, scatter=floored(fit.regression.scatter))
        leverage = len(fit.centre) * fit.standard_error**2  # its mean over the cases
        return regression.t(confidence) * math.sqrt(regression.scatter**2 + leverage)

    def correction(fit: Fit) -> tuple[int, float]:
        if fit.is_law:
            return len(fit.centre), 0.0
        return 1, math.hypot(fit.regression.coefficients[0], fit.regression.scatter)

    best = min(fits, key=width)
    tied = width(best) * (1 + 1 / math.sqrt(2 * best.regression.degrees_of_freedom))
    return min((fit for fit in fits if width(fit) <= tied), key=correction)


def _regress(x: Array, y: Array, sample: Sample, used: Mask, are_sites_apart: bool) -> Regression:
    is_bound = sample.is_lower_bound[used]
    fit = regress(x, y, is_bound)
    if not are_sites_apart:
        return fit
    sites = [sample.cases[index].pile.site for index in np.flatnonzero(used)[~is_bound]]
    return with_clusters(fit, (y - x @ fit.coefficients)[~is_bound], sites)


def _ranges(sample: Sample, used: Mask) -> Ranges:
    columns = {"ucs_kpa": sample.ucs_kpa, "diameter_m": sample.diameter_m}
    if sample.component == "shaft":
        columns["socket_length_m"] = sample.socket_length_m
    return {name: (float(v[used].min()), float(v[used].max())) for name, v in columns.items()}


def _too_few(is_lower_bound: Mask, parameters: int) -> Finding | None:
    measured, needed = int((~is_lower_bound).sum()), parameters + _SPARE_CASES
    if measured >= needed:
        return None
    return codes.TOO_FEW_TO_FIT(needed=needed, measured=measured)


def _too_alike(x: Array, letters: str) -> Finding | None:
    for column, letter in zip(x.T[1:], letters[1:], strict=True):
        quantity, least = _LEAST_SPANS[letter]
        if np.ptp(column) < math.log(least):
            return codes.TOO_ALIKE_TO_FIT(quantity=quantity, ratio=least)
    if "c" in letters and abs(correlation(*x.T[1:].tolist())) > _GREATEST_CORRELATION:
        return codes.VARY_TOGETHER()
    return None
