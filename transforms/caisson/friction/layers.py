"""Friction by layer: F is the sum of each layer's friction over the wall that lies in it.

    F(z) = perimeter x the integral, from 0 to z, of (c + s x relative stress) + gauge errors

Each layer has its own c and s, and neither is negative. The wall below a friction cut carries more
than the wall above it, and lubrication takes a share off the wall above it. The fit is a Bayesian
regression, with wide priors about the expected friction. Its errors are the scatter between
movements, a wander of F and of the edge's gauges, and the ground's own variation, which adds up
with depth. Their sizes, and the two shares, are averaged over by their likelihood.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.caisson.friction.laws import Z_95
from kentledge.transforms.caisson.friction.wall import (
    COMPUTED,
    SHARE_SD,
    UNKNOWN,
    USUAL_SHARE,
    Expected,
    Wall,
)
from kentledge.transforms.caisson.series import Groups, noise, running_median

LEAST_MOVEMENTS, LEAST_SPAN_M = 5, 0.5
# All of these are judgement, tuned on simulated records.
_BIN_M, _MOST_BINS, _MOST_PER_BIN = 0.3, 50, 4  # more movements in a bin are not independent
_LEAST_SCATTER, _OUTLIER_SDS = 0.01, 4.0
_WANDER_M, _WANDERS = 1.5, (0.008, 0.05)  # as shares of F
_EDGE_WANDERS = (0.002, 0.02, 0.06)  # as shares of the edge reaction
# The ground's variation, as a share of the wall's mean friction, and its reach in m.
_VARIATIONS = ((0.12, 0.5), (0.4, 0.5), (1.5, 0.5), (0.35, 6.0))
_EDGE_NOISES = (0.0, 0.3, 1.0)  # the scatter's share of the edge reaction, over its share of F
_CUT_SHARES = (0.3, 0.45, 0.6, 0.8, 1.0)  # of the friction, that is left above the step
_LUBRICATED_SHARES = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 1.0)
_SPREADING_M = (-0.6, 0.8)  # about a change in lubrication, where its effect is only partly there
_LEAST_PRIOR_KPA = 25.0  # a layer's prior standard deviation is its expected friction, or this
_UNLIKELY_SHARES = (0.2, 0.35)  # of that: for a constant friction in sand, a rising one in clay
_MOST_EDGE_ERROR = 0.5
_MOST_UNEXPLAINED = 0.4
_KEPT_FITS = 8
# What no fit shows: a share of F, and of the friction that is still to come.
_FORM_ERROR, _TREND_ERROR = 0.04, 0.2


class Measured(NamedTuple):
    """A row per movement, in order of time."""

    depth_m: Array
    force_kn: Array
    uncertainty_kn: Array  # half of a 95% interval, but for the edge cells' gain; mostly shared
    edge_kn: Array
    is_lubricated: Mask

    def take(self, rows: Mask) -> "Measured":
        return Measured(*(column[rows] for column in self))  # type: ignore[arg-type]


class _Points(NamedTuple):
    """Where errors arise, and the forces to which they are in proportion."""

    depth_m: Array
    size_kn: Array
    edge_kn: Array


class _Errors(NamedTuple):
    wander: float
    edge_wander: float
    variation_kn_per_m: float
    variation_m: float

    def between(self, first: _Points, second: _Points) -> Array:
        """Their covariance. The ground's variation fades with distance, and F is its integral."""
        apart_m = np.abs(first.depth_m[:, None] - second.depth_m)
        wanders = self.wander**2 * np.outer(first.size_kn, second.size_kn)
        wanders += self.edge_wander**2 * np.outer(first.edge_kn, second.edge_kn)
        a, b = first.depth_m[:, None] / self.variation_m, second.depth_m / self.variation_m
        summed = 2 * np.minimum(a, b) - 1 + np.exp(-a) + np.exp(-b) - np.exp(-np.abs(a - b))
        summed *= (self.variation_kn_per_m * self.variation_m) ** 2
        return np.asarray(wanders * np.exp(-apart_m / _WANDER_M) + summed)


class _Fit(NamedTuple):
    weight: float
    errors: _Errors
    shares: tuple[float, float]  # left above a friction cut, and left by lubrication
    values: Array  # each c, each s, an offset, and the edge reaction's relative error
    covariance: Array
    whitener: Array
    design: Array  # whitened, as are the residuals
    residuals: Array


def _areas_m2(wall: Wall, depth_m: Array, is_lubricated: Mask, shares: Array) -> Array:
    """What multiplies each c and s, for each pair of shares (first axis)."""
    whole_m2, upper_m2 = wall.areas_m2(depth_m), wall.areas_m2((depth_m - wall.cut_m).clip(0.0))
    cut, lubricated = shares.T[:, :, None, None]
    left = np.where(is_lubricated[:, None], lubricated, 1.0)
    return np.asarray(left * upper_m2 + (whole_m2 - upper_m2) / cut)


@dataclass(frozen=True)
class LayerModel:
    wall: Wall
    fits: list[_Fit]
    bins: _Points
    scatter: float

    def _mixed(self, means: list[Array], variances: list[Array]) -> tuple[Array, Array]:
        weights = np.array([fit.weight for fit in self.fits])
        mean = weights @ np.array(means)
        return mean, np.sqrt(weights @ (np.array(variances) + (np.array(means) - mean) ** 2))

    def force_kn(self, depth_m: Array, is_lubricated: Mask, edge_kn: Array) -> tuple[Array, Array]:
        """Returns F as the gauges will give it beside that reaction, and half its 95% band."""
        means, variances, ones = [], [], np.ones(len(depth_m))
        shares, last_kn = np.array([fit.shares for fit in self.fits]), self.bins.size_kn[-1]
        at = _Points(depth_m, ones * last_kn, edge_kn)
        for fit, areas_m2 in zip(
            self.fits, _areas_m2(self.wall, depth_m, is_lubricated, shares), strict=True
        ):
            design = np.column_stack([areas_m2, ones, edge_kn])
            link = fit.errors.between(at, self.bins) @ fit.whitener.T
            means.append(design @ fit.values + link @ fit.residuals)
            own = np.diagonal(fit.errors.between(at, at)) - (link**2).sum(axis=1)
            left = design - link @ fit.design
            of_values = ((left @ fit.covariance) * left).sum(axis=1)
            # The offset may be the gauges' and not the ground's.
            of_offset = (fit.values[-2] / Z_95) ** 2 + fit.covariance[-2, -2]
            variances.append(own.clip(0.0) + of_values + of_offset)
        mean_kn, sd_kn = self._mixed(means, variances)
        mean_kn = mean_kn.clip(0.0)
        variance = sd_kn**2 + (self.scatter**2 + _FORM_ERROR**2) * mean_kn**2
        return mean_kn, Z_95 * np.sqrt(variance + (_TREND_ERROR * (mean_kn - last_kn)) ** 2)

    def cut_shares(self, depth_m: float) -> Array:
        """Of each layer's friction on a plain wall, what the friction cut leaves; NaN below."""
        at, count = np.array([depth_m]), len(self.wall.profile.layers)
        whole_m2, upper_m2 = (
            self.wall.areas_m2(x.clip(0.0))[0, :count] for x in (at, at - self.wall.cut_m)
        )
        above = upper_m2 / np.where(whole_m2 > 0, whole_m2, np.nan)
        return np.asarray(1 - above * (1 - self.shares[0]))

    def friction_kpa(self, depth_m: float, is_lubricated: bool) -> tuple[Array, Array]:
        """Each layer's mean with the edge at a depth, and half its 95% interval; NaN below it."""
        at, count = np.array([depth_m]), len(self.wall.profile.layers)
        plain_m2 = self.wall.areas_m2(at)[0, :count]
        plain_m2 = np.where(plain_m2 > 0, plain_m2, np.nan)
        shares = np.array([fit.shares for fit in self.fits])
        means, variances = [], []
        for fit, areas_m2 in zip(
            self.fits, _areas_m2(self.wall, at, np.array([is_lubricated]), shares), strict=True
        ):
            rows = np.tile(np.eye(count), 2) * areas_m2 / plain_m2[:, None]
            means.append(rows @ fit.values[:-2])
            variances.append(((rows @ fit.covariance[:-2, :-2]) * rows).sum(axis=1))
        mean_kpa, sd_kpa = self._mixed(means, variances)
        return mean_kpa, Z_95 * np.hypot(sd_kpa, _FORM_ERROR * mean_kpa)

    @property
    def shares(self) -> Array:
        """Of the friction: left above the friction cut, and left by lubrication."""
        return np.asarray(sum(fit.weight * np.array(fit.shares) for fit in self.fits))

    @property
    def edge_error(self) -> tuple[float, float]:
        """The true reaction over the measured one, less 1; and the standard error of that."""
        variances = [fit.covariance[-1, -1] for fit in self.fits]
        error, sd = self._mixed([fit.values[-1] for fit in self.fits], variances)
        return float(error), float(sd)

    @property
    def unexplained(self) -> float:
        """The share of the last F that is in no layer: an offset, or a misfit."""
        fit = self.fits[0]
        residual_kn = np.linalg.solve(fit.whitener, fit.residuals)[-3:].mean()
        of_gauges_kn = fit.values[-2] + fit.values[-1] * self.bins.edge_kn[-3:].mean()
        return float(abs(of_gauges_kn + residual_kn) / self.bins.size_kn[-1])

    @property
    def is_misfit(self) -> bool:
        return self.unexplained > _MOST_UNEXPLAINED


def fit_layers(
    wall: Wall, measured: Measured, expected: Expected, edge_gain: float
) -> LayerModel | None:
    """None with too few movements, too little depth between them, or no positive friction.

    `edge_gain` is half the 95% interval of the error that the edge cells share.
    """
    if len(measured.depth_m) < LEAST_MOVEMENTS or np.ptp(measured.depth_m) < LEAST_SPAN_M:
        return None
    if np.median(measured.force_kn) <= 0:
        return None
    bins, size_kn, scatter, noise_kn = _binned(measured)
    per_m = size_kn[-1] / bins.depth_m[-1]
    mean_kpa, at = per_m / wall.perimeter_m, _Points(bins.depth_m, size_kn, bins.edge_kn)
    errors = [
        _Errors(wander, of_edge, share * per_m, reach_m)
        for wander, of_edge, (share, reach_m) in product(_WANDERS, _EDGE_WANDERS, _VARIATIONS)
    ]
    roots = np.linalg.cholesky([np.diag(noise_kn**2) + e.between(at, at) for e in errors])
    whiteners = np.linalg.inv(roots)
    lubricated = _LUBRICATED_SHARES if np.ptp(bins.is_lubricated * 1) else (1.0,)
    shares = np.array(list(product(_CUT_SHARES if wall.cut_m else (1.0,), lubricated)))
    areas_m2 = _areas_m2(wall, bins.depth_m, bins.is_lubricated, shares)
    gauges = np.column_stack([np.ones(len(size_kn)), bins.edge_kn])
    designs = np.concatenate([areas_m2, np.tile(gauges, (len(shares), 1, 1))], axis=2)
    centre, spread = _priors(wall, bins, expected, mean_kpa)
    spread[-1] = np.hypot(spread[-1], edge_gain / Z_95)

    # In units of the priors; the first axis is the errors, and the second the shares.
    whitened = whiteners[:, None] @ designs
    x, y = whitened * spread, (whiteners @ bins.force_kn)[:, None] - whitened @ centre
    precision, projection = x.mT @ x + np.eye(len(centre)), x.mT @ y[..., None]
    misfit = (y**2).sum(axis=2) - (projection * np.linalg.solve(precision, projection)).sum(
        axis=(2, 3)
    )
    volume = 2 * np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1, keepdims=True)
    scores = -(misfit + volume + np.linalg.slogdet(precision)[1]) / 2
    scores -= (((shares - USUAL_SHARE) / SHARE_SD) ** 2).sum(axis=1) / 2
    best = np.argsort(-scores, axis=None, kind="stable")[: _KEPT_FITS * (1 + (len(shares) > 1))]
    weights = np.exp(scores.flat[best] - scores.max())
    fits = []
    for weight, i, j in zip(
        weights / weights.sum(), *np.unravel_index(best, scores.shape), strict=True
    ):
        values = centre + spread * _not_negative(x[i, j], y[i, j], centre / spread)
        covariance = np.linalg.inv(precision[i, j]) * np.outer(spread, spread)
        residuals = whiteners[i] @ bins.force_kn - whitened[i, j] @ values
        parts = (values.clip(np.append(np.zeros(len(values) - 2), [-np.inf] * 2)), covariance)
        fits.append(
            _Fit(
                weight, errors[i], tuple(shares[j]), *parts, whiteners[i], whitened[i, j], residuals
            )
        )
    return LayerModel(wall, fits, at, scatter)


def _binned(measured: Measured) -> tuple[Measured, Array, float, Array]:
    """Means by depth without outliers, F's size in each, its relative scatter, and their noise."""
    force_kn = measured.force_kn
    course_kn = running_median(force_kn, 5)
    # Gauges err by a force as well as by a share, so a small F is no surer than this.
    size_kn = np.maximum(np.abs(course_kn), np.median(force_kn) / 2)
    sizes_kn = [np.hypot(size_kn, share * measured.edge_kn) for share in _EDGE_NOISES]
    bends_kn = np.diff(force_kn, 2) / np.sqrt(6)
    scatters = [max(noise(bends_kn / kn[1:-1]), _LEAST_SCATTER) for kn in sizes_kn]
    scatter, noise_kn = min(
        ((share, share * kn) for share, kn in zip(scatters, sizes_kn, strict=True)),
        key=lambda pair: np.log(pair[1]).mean(),
    )
    is_kept = np.abs(force_kn - course_kn) <= _OUTLIER_SDS * noise_kn
    for change_m in measured.depth_m[1:][np.diff(measured.is_lubricated)]:
        if measured.depth_m[-2] > change_m + _SPREADING_M[1]:
            apart_m = measured.depth_m - change_m
            is_spreading = (apart_m > _SPREADING_M[0]) & (apart_m < _SPREADING_M[1])
            if (is_kept & ~is_spreading).sum() >= LEAST_MOVEMENTS:
                is_kept &= ~is_spreading
    # The scatter of F is in the reaction too, and would pass for an error of the cells.
    measured = measured._replace(edge_kn=measured.edge_kn + force_kn - course_kn)
    kept, width_m = measured.take(is_kept), max(_BIN_M, np.ptp(measured.depth_m) / _MOST_BINS)
    places = np.maximum.accumulate(kept.depth_m) // width_m
    groups = Groups(
        np.cumsum((np.diff(places, prepend=-1) > 0) | np.diff(kept.is_lubricated, prepend=False))
    )
    means = [groups.mean(column) for column in kept[:-1]]
    bins = Measured(means[0], means[1], means[2], means[3], groups.any(kept.is_lubricated))
    counts = np.minimum(np.bincount(groups.of), _MOST_PER_BIN)
    return (
        bins,
        groups.mean(size_kn[is_kept]),
        scatter,
        groups.mean(noise_kn[is_kept]) / np.sqrt(counts),
    )


def _priors(wall: Wall, bins: Measured, expected: Expected, mean_kpa: float) -> tuple[Array, Array]:
    """The centre and standard deviation of each value."""
    sources = np.array(expected.sources)
    constant_kpa = np.where(sources == UNKNOWN, mean_kpa, expected.constant_kpa)
    centre = np.append(constant_kpa, expected.rising_kpa)
    # A method that was too high or low in the layers above will be partly so in those below.
    above_kn = float(wall.areas_m2(bins.depth_m[-1:])[0] @ centre)
    bias = np.clip(mean_kpa * wall.perimeter_m * bins.depth_m[-1] / max(above_kn, 1.0), 0.1, 3.0)
    centre *= np.where(np.tile(sources == COMPUTED, 2), np.sqrt(bias), 1.0)
    size_kpa = np.maximum(centre.reshape(2, -1).sum(axis=0), max(mean_kpa, _LEAST_PRIOR_KPA))
    is_unlikely = np.array([wall.is_sand, wall.is_clay])
    spread = (size_kpa * np.where(is_unlikely, np.array(_UNLIKELY_SHARES)[:, None], 1.0)).ravel()
    shared_kn = max(float(np.median(bins.uncertainty_kn)) / Z_95, 1.0)
    offset_kn = max(float(bins.uncertainty_kn.min()) / Z_95, 1.0)
    of_edge = min(shared_kn / max(np.abs(bins.edge_kn).mean(), 1.0), _MOST_EDGE_ERROR)
    return np.append(centre, [0.0, 0.0]), np.append(spread, [offset_kn, of_edge])


def _not_negative(x: Array, y: Array, floors: Array) -> Array:
    """Least squares with unit priors, in which no friction falls more than `floors` below them."""
    floors = np.append(floors[:-2], [1e3, 1e3])  # the gauges' errors take either sign
    matrix, target = np.vstack([x, np.eye(len(floors))]), np.append(y, np.zeros(len(floors)))
    return np.asarray(nnls(matrix, target + matrix @ floors, maxiter=50 * len(floors))[0] - floors)
