"""Friction by layer where the edge's reaction is unknown, from bounds in place of values.

Take the driving force, less what the edge carries when it is dug out. Where the caisson moved, the
force to break away was no more than that. Where it stood dug out, it was no less. Many possible
grounds are drawn about the expected friction, and each is weighted by how well it keeps the bounds.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.caisson.edge import EdgeResistance
from kentledge.transforms.caisson.friction.laws import Z_95
from kentledge.transforms.caisson.friction.wall import SHARE_SD, USUAL_SHARE, Expected, Wall
from kentledge.transforms.caisson.movements import USUAL_STATIC_RATIO
from kentledge.transforms.caisson.record import CaissonRecord
from kentledge.transforms.caisson.rests import Rests

_DRAWS = 8000
_QUANTILES = (0.5, 0.025, 0.975)
# All of these are judgement.
_SITE_SD, _LAYER_SD = 0.45, 0.35  # of ln(friction / expected): shared, and each layer's own
_UNKNOWN_KPA = 25.0  # the expected friction of a layer of which nothing is known
_LEAST_EDGE_BAND = 1.3  # even a stated resistance is not known better, with no reaction measured
_SCATTER = 0.06  # of the force, from one movement to the next
_REST_DAYS = 3.0  # longer than a weekend
# The chance of seeing it, if the bound does not hold: a movement under less force than it needs,
# load that is added with no need, and a crew that leaves a caisson which could move.
_CHANCES = {"moved": 0.002, "load added": 0.15, "stood": 0.4}


class Bounds(NamedTuple):
    """The tightest bound of each kind in each metre of depth."""

    depth_m: Array
    force_kn: Array
    error_kn: Array  # the standard deviation that the weights and the scatter give it
    is_upper: Mask
    chance: Array
    is_lubricated: Mask


def most_friction_kn(record: CaissonRecord, edge: EdgeResistance) -> Array:
    """Returns, for each window in which it sank, the most that can have held the wall."""
    windows, jacks_kn = record.line.windows, record.jack_load_kn(record.moment)
    spare_kn = record.driving_kn() - edge.force_kn(record.depth_m)
    # It may have moved at any time since the reading before, under a load that is off again.
    starts = np.array([record.day_of(jack.start) for jack in record.caisson.jack_loads])
    after = np.searchsorted(record.moment, starts)
    is_past, greatest_kn = after < len(jacks_kn), jacks_kn.copy()
    np.maximum.at(greatest_kn, after[is_past], record.jack_load_kn(starts[is_past]))
    spare_kn = np.fmax(spare_kn + greatest_kn - jacks_kn, np.append(np.nan, spare_kn[:-1]))
    return np.where(record.sinking.is_sinking, np.fmax.reduceat(spare_kn, windows.starts), np.nan)


def bounds_of(record: CaissonRecord, rests: Rests, edge: EdgeResistance) -> Bounds:
    spare_kn = record.driving_kn() - edge.force_kn(record.depth_m)
    moved_kn, windows = record.unknown.copy(), record.line.windows
    moved_kn[(windows.starts + windows.ends) // 2] = most_friction_kn(record, edge)
    forces_kn = {
        "moved": moved_kn,
        "load added": spare_kn - np.where(rests.added_kn > 0, rests.added_kn, np.nan),
        "stood": np.where((rests.days >= _REST_DAYS) & ~rests.is_casting, spare_kn, np.nan),
    }
    is_fitted = (record.depth_m >= record.caisson.fit.from_depth_m) & (record.pouring_kn == 0)
    is_fitted &= record.depth_m <= record.profile.layers[-1].base_m
    is_lubricated, rows = record.is_during(record.caisson.lubrication), []
    for kind, force_kn in forces_kn.items():
        known = np.flatnonzero(is_fitted & np.isfinite(force_kn))
        tightest = known[np.argsort(force_kn[known] * (1 if kind == "moved" else -1))]
        for i in tightest[np.unique(record.depth_m[tightest] // 1, return_index=True)[1]]:
            of_weight_kn = record.caisson.tolerances.weight / Z_95 * record.weight_kn[i]
            error_kn = max(np.hypot(of_weight_kn, _SCATTER * force_kn[i]), 1.0)
            bound = record.depth_m[i], force_kn[i], error_kn
            rows.append((*bound, kind == "moved", _CHANCES[kind], is_lubricated[i]))
    columns = np.array(rows, float).reshape(-1, len(Bounds._fields)).T
    return Bounds(columns[0], columns[1], columns[2], columns[3] > 0, columns[4], columns[5] > 0)


class Interval(NamedTuple):
    value: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class Grounds:
    """Possible grounds, a row each."""

    wall: Wall
    edge: EdgeResistance
    frictions_kpa: Array  # while sliding: each layer's constant part, then each rising part
    shares: Array  # left above a friction cut, and left by lubrication
    edge_errors: Array  # in standard deviations

    def forces_kn(self, depth_m: Array, is_lubricated: Mask) -> Array:
        """Returns the force to break away, with whatever the edge carries beyond its value."""
        whole_kn, upper_kn = (
            self.frictions_kpa @ self.wall.areas_m2(z.clip(0.0)).T
            for z in (depth_m, depth_m - self.wall.cut_m)
        )
        cut, lubricated = self.shares.T[:, :, None]
        left = cut * np.where(is_lubricated, lubricated, 1.0)
        band = np.maximum(self.edge.band_factor(depth_m), _LEAST_EDGE_BAND)
        more_kn = self.edge.force_kn(depth_m) * (band ** (self.edge_errors[:, None] / Z_95) - 1)
        return np.asarray(USUAL_STATIC_RATIO * (whole_kn - (1 - left) * upper_kn) + more_kn)


@dataclass(frozen=True)
class BoundedModel:
    grounds: Grounds
    weights: Array

    def _interval(self, values: Array) -> Interval:
        found = np.quantile(values, _QUANTILES, 0, method="inverted_cdf", weights=self.weights)
        return Interval(*found.clip(0.0))

    def force_kn(self, depth_m: Array, is_lubricated: Mask) -> Interval:
        return self._interval(self.grounds.forces_kn(depth_m, is_lubricated))

    def friction_kpa(self, depth_m: float, is_lubricated: bool) -> Interval:
        """Returns each layer's mean sliding friction with the edge at a depth."""
        wall, (cut, lubricated) = self.grounds.wall, self.grounds.shares.T[:, :, None]
        whole_m2, upper_m2 = wall.areas_m2(np.array([depth_m, max(depth_m - wall.cut_m, 0.0)]))
        left = cut * (lubricated if is_lubricated else 1.0)
        forces_kn = self.grounds.frictions_kpa * (whole_m2 - (1 - left) * upper_m2)
        plain_m2 = np.split(whole_m2, 2)[0].clip(1e-9)
        return self._interval(np.add(*np.split(forces_kn, 2, axis=1)) / plain_m2)


def fit_bounds(
    wall: Wall, edge: EdgeResistance, bounds: Bounds, expected: Expected, seed: int
) -> BoundedModel:
    random, count = np.random.default_rng(seed), len(wall.profile.layers)
    is_unknown = expected.constant_kpa + expected.rising_kpa == 0
    centre_kpa = np.append(expected.constant_kpa + _UNKNOWN_KPA * is_unknown, expected.rising_kpa)
    logs = random.normal(0, _SITE_SD, (_DRAWS, 1)) + random.normal(0, _LAYER_SD, (_DRAWS, count))
    shares = random.normal(USUAL_SHARE, SHARE_SD, (_DRAWS, 2)).clip(0.2, 1.0)
    if not wall.cut_m:
        shares[:, 0] = 1.0
    frictions_kpa = centre_kpa * np.tile(np.exp(logs), 2)
    grounds = Grounds(wall, edge, frictions_kpa, shares, random.normal(size=_DRAWS))
    excess_kn = grounds.forces_kn(bounds.depth_m, bounds.is_lubricated) - bounds.force_kn
    holds = ndtr(np.where(bounds.is_upper, -excess_kn, excess_kn) / bounds.error_kn)
    scores = np.log(holds + bounds.chance * (1 - holds)).sum(axis=1)
    return BoundedModel(grounds, np.exp(scores - scores.max()))
