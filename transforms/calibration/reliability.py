"""LRFD resistance factors, for lognormal loads and resistance."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from kentledge.schemas.errors import UsageError
from kentledge.transforms.arrays import Array

Procedure = Literal["first_order", "form", "monte_carlo"]
PROCEDURES: tuple[Procedure, ...] = ("first_order", "form", "monte_carlo")
LEAST_COV = 0.1  # a few tests can agree more closely than the next pile will
# The factor on a drilled shaft's statically tested resistance (FHWA GEC 10, Table 8-4).
TESTED_FACTOR = 0.70
_DRIVEN_FACTOR, _TENSION_FACTOR = 0.75, 0.60  # likewise: FHWA GEC 12, Table 7-2
_FEWEST_TESTS = 2  # that give a COV
_RATE_TOLERANCE = 1e-4  # on the logarithm of the rate of failure
# AASHTO LRFD's Strength I, with the load statistics that are customary in its calibrations.
_LOAD_FACTORS = np.array([1.25, 1.75])  # dead, live
_LOAD_BIASES = np.array([1.05, 1.15])
_LOAD_COVS = np.array([0.10, 0.20])
_ANGLES = np.linspace(0, math.pi / 2, 91)
_DRAWS = 1000
# Factors are interpolated between points this far apart, in log scatter and in 1 / freedom.
_SCALE_STEP, _TAIL_STEP = 0.02, 0.01


@dataclass(frozen=True)
class Target:
    reliability_index: float = 3.0
    load_ratio: float = 2.0
    seed: int = 0
    greatest_factor: float = TESTED_FACTOR  # on a calibrated resistance, however good the tests

    @property
    def loads(self) -> Array:
        return np.array([self.load_ratio, 1.0])

    @property
    def load_factor(self) -> float:
        """The factored load over the unfactored."""
        return float(_LOAD_FACTORS @ self.loads / self.loads.sum())


def tested_factor(installation: str, is_tension: bool) -> float:
    """Returns the codes' factor on a statically tested resistance."""
    if is_tension:
        return _TENSION_FACTOR
    return _DRIVEN_FACTOR if installation == "driven" else TESTED_FACTOR


def resistance_factor(
    bias: float,
    cov: float,
    *,
    n: int | None = None,
    reliability_index: float = 3.0,
    load_ratio: float = 2.0,
    procedure: Procedure = "monte_carlo",
    seed: int = 0,
) -> float:
    """The factor on a method whose measured / predicted has this mean and COV.

    Give `n`, the number of tests behind them, to allow for the small sample.

    With r = dead / live, q = 1 + VD^2 + VL^2 and V the COV, the first-order formula is
    phi = bias (1.25 r + 1.75) sqrt(q / (1 + V^2)) / [(bD r + bL) exp(beta sqrt(ln(q (1 + V^2))))].

    >>> round(resistance_factor(1.0, 0.3, procedure="first_order"), 3)
    0.426
    """
    is_valid = bias > 0 and cov > 0 and reliability_index > 0 and load_ratio >= 0
    if not is_valid or (n is not None and n < _FEWEST_TESTS) or procedure not in PROCEDURES:
        raise UsageError(
            "a resistance factor needs a positive bias, cov and reliability_index, a load_ratio "
            f"of 0 or more, an n of 2 or more, and a procedure from {', '.join(PROCEDURES)}"
        )
    variance = math.log1p(cov**2)
    scale = math.sqrt(variance * (1 + 1 / n if n else 1))
    target = Target(reliability_index, load_ratio, seed)
    median = bias * math.exp(-variance / 2)
    return median * factor_on_median(scale, n - 1 if n else math.inf, target, procedure)


def floored(scatter: float) -> float:
    return max(scatter, math.sqrt(math.log1p(LEAST_COV**2)))


def fitted_factor(
    scatter: float,
    standard_error: float,
    freedom: float,
    target: Target,
    procedure: Procedure = "monte_carlo",
) -> float:
    """The factor on a calibrated resistance, from its fit in logarithms."""
    # Rounded, so that methods which differ only in their coefficient share one calculation.
    scale = round(math.hypot(floored(scatter), standard_error), 6)
    return min(factor_on_median(scale, freedom, target, procedure), target.greatest_factor)


def fitted_factors(
    scatter: ArrayLike, standard_error: ArrayLike, freedom: ArrayLike, target: Target
) -> Array:
    """Returns `fitted_factor` for many piles. It is NaN where an input is.

    It interpolates between fixed points, so a pile gets the same factor alone as in a search. That
    is within 0.1% from five degrees of freedom, and errs low with fewer.
    """
    scale = np.hypot(np.maximum(scatter, floored(0.0)), standard_error)
    places = np.stack(
        np.broadcast_arrays(scale / _SCALE_STEP, 1 / np.asarray(freedom) / _TAIL_STEP)
    )
    is_known = np.isfinite(places).all(axis=0)
    corners, within = np.divmod(places[:, is_known], 1.0)
    logs = np.zeros(corners.shape[1])
    for offset in np.array([[0, 0], [0, 1], [1, 0], [1, 1]])[:, :, None]:
        points, index = np.unique(corners + offset, axis=1, return_inverse=True)
        at_points = [
            factor_on_median(
                s * _SCALE_STEP, 1 / (t * _TAIL_STEP) if t else math.inf, target, "monte_carlo"
            )
            for s, t in points.T.tolist()
        ]
        logs += np.where(offset, within, 1 - within).prod(axis=0) * np.log(at_points)[index.ravel()]
    factors = np.full(is_known.shape, np.nan)
    factors[is_known] = np.minimum(np.exp(logs), target.greatest_factor)
    return factors


@lru_cache(maxsize=4096)
def factor_on_median(scale: float, freedom: float, target: Target, procedure: Procedure) -> float:
    """ln(resistance / median) is `scale` times Student's t: a new pile, given a small sample."""
    if procedure == "first_order":
        return _first_order(scale, freedom, target)
    margin, design_point = _form(scale, freedom, target)
    if procedure == "monte_carlo":
        margin = _monte_carlo(scale, freedom, target, margin, design_point)
    return float(_LOAD_FACTORS @ target.loads) * math.exp(-margin)


def _first_order(scale: float, freedom: float, target: Target) -> float:
    """The closed formula, with the scatter widened until its tail matches the t's at beta."""
    beta = target.reliability_index
    spread = scale * float(_t_for_normal(np.array(beta), freedom)) / beta
    load_term = 1 + float(_LOAD_COVS @ _LOAD_COVS)
    mean_load = float(_LOAD_BIASES @ target.loads)
    safety = math.exp(-beta * math.sqrt(math.log(load_term) + spread**2))
    return float(_LOAD_FACTORS @ target.loads) * math.sqrt(load_term) * safety / mean_load


def _form(scale: float, freedom: float, target: Target) -> tuple[float, Array]:
    """The greatest ln(load / resistance) on the sphere of radius beta, and the loads' place."""
    worst_load, places = _worst_loads(target)
    margins = worst_load + scale * _form_quantiles(target.reliability_index, freedom)
    worst = int(np.argmax(margins))
    return float(margins[worst]), places[worst]


@lru_cache(maxsize=64)
def _form_quantiles(beta: float, freedom: float) -> Array:
    return _t_for_normal(beta * np.cos(_ANGLES), freedom)


@lru_cache(maxsize=16)
def _worst_loads(target: Target) -> tuple[Array, Array]:
    """For each share of beta spent on the loads, the split that gives the greatest load."""
    directions = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    points = target.reliability_index * np.sin(_ANGLES)[:, None, None] * directions
    loads = _log_load(points, target)
    return loads.max(axis=1), points[np.arange(len(points)), loads.argmax(axis=1)]


def _monte_carlo(
    scale: float, freedom: float, target: Target, margin: float, design_point: Array
) -> float:
    """Loads are drawn about FORM's design point; the resistance is integrated exactly."""
    along = design_point + 1e-9  # any direction will do where the loads play no part
    along = along / np.linalg.norm(along)
    points = design_point + _draws(target.seed) @ np.array([along, [-along[1], along[0]]])
    weights = np.exp(design_point @ design_point / 2 - points @ design_point)
    log_load = _log_load(points, target)

    def excess(trial: float) -> float:
        z = (log_load - trial) / scale
        failure = ndtr(z) if math.isinf(freedom) else stdtr(freedom, z)
        return math.log(np.mean(weights * failure) / ndtr(-target.reliability_index))

    before, before_excess = margin, excess(margin)
    margin += 0.01
    for _ in range(30):  # secants, on a function that is nearly straight
        now_excess = excess(margin)
        if abs(now_excess) < _RATE_TOLERANCE:
            break
        slope = (now_excess - before_excess) / (margin - before)
        before, before_excess, margin = margin, now_excess, margin - now_excess / slope
    return margin


@lru_cache(maxsize=4)
def _draws(seed: int) -> Array:
    """A Latin hypercube of standard normal pairs."""
    generator = np.random.default_rng(seed)
    strata = np.column_stack([np.arange(_DRAWS), generator.permutation(_DRAWS)])
    return np.asarray(ndtri((strata + generator.random((_DRAWS, 2))) / _DRAWS))


def _log_load(normal: Array, target: Target) -> Array:
    variances = np.log1p(_LOAD_COVS**2)
    ratios = _LOAD_BIASES * np.exp(np.sqrt(variances) * normal - variances / 2)
    return np.asarray(np.log(ratios @ target.loads))


def _t_for_normal(normal: Array, freedom: float) -> Array:
    return normal if math.isinf(freedom) else np.asarray(-stdtrit(freedom, ndtr(-normal)))
