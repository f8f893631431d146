"""The pile's axial stiffness, which turns strain into force: what each source says of it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.pile import Pile
from kentledge.schemas.units import MM_PER_M
from kentledge.transforms.arrays import Array
from kentledge.transforms.load_tests.instrumented.loaded_length import (
    SAME_DEPTH_M,
    LoadedAt,
    LoadedLength,
)
from kentledge.transforms.load_tests.lines import fit_line
from kentledge.transforms.load_tests.pile_section import friction_area_m2, stiffness_ratio

SourceName = Literal["head_gauge", "tangent", "telltale", "stated", "concrete"]
# A doubt is the standard deviation of the stiffness's logarithm. These are judgement.
_GAUGE_DOUBT = 0.01  # a load cell and a level of gauges, with no friction between them
_TANGENT_DOUBT = 0.03  # as on the simulated piles, where the friction is spent
_UNSPENT_DOUBT = 0.3  # where it is not: two measured barrettes gave 22% and 58% too much
_SPENT_MM = 10.0  # the movement that spends most soils' friction
_TELLTALE_DOUBT = 0.1  # of the shortening
_TELLTALE_MM = 0.1  # the play in a rod
_LEAST_TANGENTS = 4
_TANGENTS_FROM = 0.399  # of the greatest load
_MOST_CURVATURE = 0.45  # of the force's linear term: no pile's material changes so much


@dataclass(frozen=True)
class Stiffness:
    """The secant stiffness is `initial_kn + slope_kn * microstrain`."""

    initial_kn: float
    slope_kn: float = 0.0

    def secant_kn(self, microstrain: float) -> float:
        return self.initial_kn + self.slope_kn * microstrain

    def force_kn(self, microstrain: Array) -> Array:
        return (self.initial_kn + self.slope_kn * microstrain) * microstrain * 1e-6

    def microstrain(self, force_kn: Array) -> Array:
        root = np.sqrt(np.maximum(self.initial_kn**2 + 4e6 * self.slope_kn * force_kn, 0))
        return np.asarray(2e6 * force_kn / (self.initial_kn + root))


@dataclass(frozen=True)
class Source:
    name: SourceName
    stiffness: Stiffness  # of the pile's own section
    doubt: float
    loaded_at: LoadedAt | None = None  # whose gauges gave it
    weight: float = 0.0
    refusal: Finding | None = None


def measured_sources(side: LoadedLength, pile: Pile) -> Iterator[Source]:
    """From the level of strain gauges that is nearest to the load."""
    top, *others = side.strains
    ratio = stiffness_ratio(pile, top.depth_m)
    load_kn, strain = side.load_kn / ratio, top.values
    above_m2 = friction_area_m2(pile, side.start_m, top.depth_m)
    # The next level tells how much friction the ground gives near this one.
    below, reach = strain, 0.0
    if others and (next_m2 := friction_area_m2(pile, top.depth_m, others[0].depth_m)):
        below = others[0].values * stiffness_ratio(pile, others[0].depth_m) / ratio
        reach = above_m2 / next_m2
    shed = reach * (strain - below)
    lost = float(np.nan_to_num(shed).max()) / max(float(np.nanmax(strain)), 1.0)
    if above_m2:  # the ground may give friction above the level though it gives none below
        lost = max(lost, (0.5 if reach else 2) * above_m2 / _whole_m2(side, pile))
    if found := head_gauge_stiffness(strain, load_kn, below, reach):
        yield Source("head_gauge", found, _GAUGE_DOUBT + lost / 2 + top.doubt / 2, side.loaded_at)
    if above_m2 and (found := tangent_stiffness(strain, load_kn)):
        doubt = _TANGENT_DOUBT + _unspent(side, strain, shed if reach else None) + top.doubt / 2
        yield Source("tangent", found, doubt, side.loaded_at)
    yield from _telltale(side, pile)


def _whole_m2(side: LoadedLength, pile: Pile) -> float:
    return friction_area_m2(pile, side.start_m, side.end_m)


def _unspent(side: LoadedLength, strain: Array, shed: Array | None) -> float:
    """The share of each late step of load that friction above the level may still be taking."""
    is_fitted = side.load_kn >= _TANGENTS_FROM * side.load_kn.max()
    by_movement = _UNSPENT_DOUBT * float(np.mean(side.moved_mm[is_fitted] < _SPENT_MM))
    if shed is None or (is_known := is_fitted & np.isfinite(shed)).sum() <= 1:
        return by_movement
    return abs(fit_line(strain[is_known], shed[is_known]).slope)


def _telltale(side: LoadedLength, pile: Pile) -> Iterator[Source]:
    """The shortening that the gauges do not account for lies between the load and the first level.

    It gives the strain where the force is the load. The shorter that length, the less it says.
    """
    row, shortening_mm = side.last_telltale_row(), side.measured_shortening_mm()
    if row is None or shortening_mm is None:
        return
    levels = [level for level in side.strains if np.isfinite(level.values[row])]
    if not levels or (first_m := side.distance_m(levels[0].depth_m)) <= SAME_DEPTH_M:
        return
    distances = [*(side.distance_m(level.depth_m) for level in levels), side.length_m]
    strains = np.array([level.values[row] for level in levels])
    strains = np.append(strains, strains[-1] if side.has_base else 0.0)
    to_microstrain = 1e6 / MM_PER_M
    beyond = float((strains[1:] + strains[:-1]) / 2 @ np.diff(distances))
    at_load = 2 * (to_microstrain * shortening_mm - beyond) / first_m - strains[0]
    if at_load > 0 and side.load_kn[row] > 0:
        error = 2 * to_microstrain * (_TELLTALE_DOUBT * shortening_mm + _TELLTALE_MM) / first_m
        # The strain is taken as linear up to the load, which is doubtful where it changes much.
        doubt = math.hypot(error, (at_load - strains[0]) / 4) / at_load
        stiffness_kn = 1e6 * side.load_kn[row] / at_load / stiffness_ratio(pile, side.start_m)
        yield Source("telltale", Stiffness(float(stiffness_kn)), float(doubt), side.loaded_at)


def head_gauge_stiffness(
    microstrain: Array, load_kn: Array, below: Array, reach: float
) -> Stiffness | None:
    """The secant stiffness of a gauge that carries the whole load, or nearly.

    The friction above it is taken to be a fixed share of that in the segment below: Q = F + share
    (F - F below). Uniform friction makes the share `reach`, and bare pile none. The share is
    fitted, and stays near the middle unless the readings say otherwise.
    """
    is_used = np.isfinite(microstrain) & np.isfinite(below) & (load_kn > 0)
    if is_used.sum() <= 1 or (top := float(microstrain[is_used].max())) <= 0:
        return None
    upper, lower = ((e[is_used, None] / top) ** np.array([1, 2]) for e in (microstrain, below))
    load, shares = load_kn[is_used], np.linspace(0, 1.2, 25)
    fits, errors = [], np.empty(len(shares))
    for index, share in enumerate(shares * reach):
        terms = upper + share * (upper - lower)
        fits.append(np.linalg.lstsq(terms, load)[0])
        # A greater share also magnifies the gauges' noise, which must not count against it.
        errors[index] = np.sum((terms @ fits[-1] - load) ** 2) / ((1 + share) ** 2 + share**2)
    variance = errors.min() / max(len(load) - 3, 1) + (1e-6 * load.max()) ** 2
    best = int(np.argmin(errors / variance + ((shares - 0.6) / 0.3) ** 2))
    return _plausible(fits[best][0], fits[best][1], top)


def tangent_stiffness(microstrain: Array, load_kn: Array) -> Stiffness | None:
    """Fellenius's method: once the friction above is spent, dQ/de = a e + b, and Q/e = a e/2 + b.

    The line is fitted in its integrated form, Q = friction + b e + a e^2 / 2, because differences
    of strain would magnify the noise. Loads are in kN, and strains in microstrain.

    >>> strain = np.arange(100.0, 700, 100)
    >>> round(tangent_stiffness(strain, 500 + 4 * strain).initial_kn)
    4000000
    """
    is_used = np.isfinite(microstrain) & (load_kn >= _TANGENTS_FROM * load_kn.max())
    if is_used.sum() <= _LEAST_TANGENTS or (top := float(microstrain[is_used].max())) <= 0:
        return None
    terms = (microstrain[is_used, None] / top) ** np.array([1, 2, 0])
    linear, square, _ = np.linalg.lstsq(terms, load_kn[is_used])[0]
    return _plausible(linear, square, top)


def _plausible(linear: float, square: float, top: float) -> Stiffness | None:
    """From the two terms of the force at the strain `top`."""
    if linear <= 0 or abs(square) > _MOST_CURVATURE * linear:
        return None
    return Stiffness(1e6 * float(linear) / top, 1e6 * float(square) / top**2)
