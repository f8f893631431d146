"""Normal linear regression in which some observations are only lower bounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, stdtrit

from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.calibration.reliability import floored

_NEWTON_STEPS = 100
_EXACT_FIT_SCATTER = 1e-6  # in logarithms: no more than the rounding of the loads
_LEAST_GAIN = 1e-12  # in log likelihood, for another step to be worth taking


@dataclass(frozen=True)
class Regression:
    """y = x . coefficients + scatter e. With no lower bounds it is ordinary least squares."""

    coefficients: Array
    covariance: Array
    scatter: float
    degrees_of_freedom: float
    leave_one_out_error: float | None = None  # RMS over the measured rows

    def standard_error(self, x: Array) -> Array:
        return np.asarray(np.sqrt(np.einsum("...i,ij,...j", x, self.covariance, x)))

    def confidence_margin(self, x: Array, confidence: float) -> Array:
        return self.t(confidence) * self.standard_error(x)

    def prediction_margin(self, x: Array, confidence: float) -> Array:
        return self.t(confidence) * np.hypot(self.standard_error(x), self.scatter)

    def t(self, confidence: float) -> float:
        return float(stdtrit(self.degrees_of_freedom, (1 + confidence) / 2))


def regress(x: Array, y: Array, is_lower_bound: Mask) -> Regression:
    """Needs more measured rows than columns. Only measured rows count as degrees of freedom."""
    measured_x, measured_y = x[~is_lower_bound], y[~is_lower_bound]
    count, freedom = len(measured_y), len(measured_y) - x.shape[1]
    unit_covariance = np.asarray(np.linalg.inv(measured_x.T @ measured_x), np.float64)
    coefficients = unit_covariance @ measured_x.T @ measured_y
    scatter = math.sqrt(np.mean((measured_y - measured_x @ coefficients) ** 2))
    shortfall = (y - x @ coefficients)[is_lower_bound].max(initial=-math.inf)
    # Bounds that an exact fit satisfies leave the likelihood without a maximum, and add nothing.
    if is_lower_bound.any() and max(scatter, shortfall) > _EXACT_FIT_SCATTER:
        start = np.append(coefficients, 1.0) / max(scatter, shortfall)
        coefficients, scatter, unit_covariance = _most_likely(x, y, is_lower_bound, start)
    scatter *= math.sqrt(count / freedom)
    # Exact for least squares; one Newton step from the full fit where there are bounds.
    leverage = np.einsum("ni,ij,nj->n", measured_x, unit_covariance, measured_x)
    left_out = (measured_y - measured_x @ coefficients) / np.maximum(1 - leverage, 1e-3)
    return Regression(
        coefficients,
        unit_covariance * scatter**2,
        scatter,
        freedom,
        math.sqrt(np.mean(left_out**2)),
    )


def with_clusters(fit: Regression, residuals: Array, clusters: Sequence[str]) -> Regression:
    """The fit, less sure by Kish's design effect where rows of one cluster err together.

    The effect is 1 + (m - 1) r, for clusters of m rows whose residuals have the correlation r.
    """
    _, index, sizes = np.unique(clusters, return_inverse=True, return_counts=True)
    pairs = float(sizes @ (sizes - 1))
    if not pairs:
        return fit
    products = float(np.sum(np.bincount(index, residuals) ** 2) - residuals @ residuals)
    # Residuals are taken about a mean that the clusters themselves set, which hides some of it.
    variance = floored(fit.scatter) ** 2
    hidden = float(sizes @ sizes) / len(index) ** 2
    together = products / pairs + float(np.mean(residuals**2)) / (len(index) - 1)
    correlation = min(max(together / variance / max(1 - hidden, _LEAST_GAIN), 0.0), 1.0)
    effect = 1 + pairs / len(index) * correlation
    freedom = max(round(fit.degrees_of_freedom / effect), 1)
    return replace(fit, covariance=effect * fit.covariance, degrees_of_freedom=freedom)


def _most_likely(
    x: Array, y: Array, is_lower_bound: Mask, start: Array
) -> tuple[Array, float, Array]:
    """Newton's method in (coefficients, 1) / scatter, where the likelihood is concave."""
    rows = np.column_stack([x, -y])
    bounds, measured = rows[is_lower_bound], rows[~is_lower_bound]
    squares, count = measured.T @ measured, len(measured)

    def likelihood(point: Array) -> float:
        if point[-1] <= 0:
            return -math.inf
        misfit = np.sum((measured @ point) ** 2) / 2
        return float(count * math.log(point[-1]) - misfit + log_ndtr(bounds @ point).sum())

    point = start
    for _ in range(_NEWTON_STEPS):
        z = bounds @ point
        hazard = np.exp(-(z**2) / 2 - log_ndtr(z)) / math.sqrt(2 * math.pi)
        gradient = bounds.T @ hazard - squares @ point
        gradient[-1] += count / point[-1]
        information = squares + (bounds.T * (hazard * (z + hazard))) @ bounds
        information[-1, -1] += count / point[-1] ** 2
        step = np.linalg.solve(information, gradient)
        if gradient @ step < _LEAST_GAIN:
            break
        reached = likelihood(point)
        while likelihood(point + step) < reached:
            step = step / 2
        point = point + step
    coefficients = point[:-1] / point[-1]
    jacobian = np.column_stack([np.eye(len(coefficients)), -coefficients])
    return coefficients, 1 / point[-1], jacobian @ np.linalg.solve(information, jacobian.T)
