"""The wall's length in each layer, and the friction expected there before it is measured."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from kentledge.schemas.site.caisson import Body
from kentledge.schemas.site.ground import Profile
from kentledge.transforms import ground
from kentledge.transforms.arrays import Array
from kentledge.transforms.caisson.friction.coefficients import (
    layer_betas,
    stresses_kpa,
    tomlinson_1971,
)

DESIGNED, BORROWED, COMPUTED, UNKNOWN = (
    "its unit_friction",
    "another caisson's friction",
    "the alpha or beta method",
    "the mean friction so far",
)
# Assumed, until it is fitted: the share of the friction that a friction cut or a lubricant leaves.
USUAL_SHARE, SHARE_SD = 0.55, 0.25
_SLICES_PER_M = 10
_TYPICAL_M = 8.0  # a layer's friction is stated for this much of its top


class Expected(NamedTuple):
    """Per layer. The friction is `constant_kpa`, plus `rising_kpa` times the relative stress."""

    constant_kpa: Array
    rising_kpa: Array
    sources: list[str]


class LayerFriction(NamedTuple):
    """What one caisson measured in a layer, without lubrication."""

    kpa: float
    stress_kpa: float | None = None  # the mean effective stress where it was measured
    cut_share: float = 1.0  # of a plain wall's friction, that its friction cut left


Borrowed = Mapping[str, Sequence[LayerFriction]]  # by the layer's name


class Wall:
    def __init__(self, body: Body, profile: Profile) -> None:
        self.profile, self.perimeter_m = profile, body.perimeter_m
        self.cut_m = body.friction_cut_m or 0.0
        self.bounds_m = bounds_m = ground.boundaries_m(profile)
        self._grid_m = np.union1d(
            np.arange(int(bounds_m[-1] * _SLICES_PER_M)) / _SLICES_PER_M, bounds_m
        )
        middles_m = (self._grid_m[1:] + self._grid_m[:-1]) / 2
        stress_kpa, strength_kpa = stresses_kpa(profile, middles_m, "edge")
        self._stress_kpa = stress_kpa.clip(0.0)
        self._adhesion_kpa = tomlinson_1971(middles_m) * np.nan_to_num(strength_kpa)
        self._typical_m = np.minimum(np.diff(bounds_m), _TYPICAL_M)
        self._typical_kpa = self._typical(self._stress_kpa).clip(1.0)
        self.is_clay = self._typical(self._adhesion_kpa) > 0
        self.is_sand = ~self.is_clay & [bool(x.friction_angle_deg) for x in profile.layers]

    def _sums(self, slices: Array, depth_m: Array) -> Array:
        """A quantity's integral over the part of each layer (last axis) above each depth."""
        sums = np.append(0.0, np.cumsum(slices * np.diff(self._grid_m)))
        reached_m = np.clip(depth_m, self.bounds_m[:-1], self.bounds_m[1:])
        above = np.interp(self.bounds_m[:-1], self._grid_m, sums)
        return np.asarray(np.interp(reached_m, self._grid_m, sums) - above)

    def _typical(self, slices: Array) -> Array:
        return self._sums(slices, self.bounds_m[:-1] + self._typical_m) / self._typical_m

    def areas_m2(self, depth_m: Array) -> Array:
        """A row per depth: the area above it in each layer, then that times relative stress."""
        plain_m = ground.thickness_within_m(self.profile, 0.0, depth_m)
        weighted_m = self._sums(self._stress_kpa, depth_m[:, None]) / self._typical_kpa
        return self.perimeter_m * np.hstack([plain_m, weighted_m])

    def mean_stress_kpa(self, layer: int, depth_m: float) -> float:
        """The effective stress on the wall in a layer that the edge has entered."""
        plain_m2, weighted_m2 = self.areas_m2(np.array([depth_m])).reshape(2, -1)[:, layer]
        return float(self._typical_kpa[layer] * weighted_m2 / plain_m2)

    def _carried_over(self, layer: int, measured: LayerFriction) -> tuple[float, float]:
        """The constant and rising parts. A friction cut is credited only to a wall that has one."""
        kpa = measured.kpa / (1.0 if self.cut_m else measured.cut_share)
        if self.is_sand[layer] and measured.stress_kpa:
            return 0.0, kpa * self._typical_kpa[layer] / measured.stress_kpa
        return kpa, 0.0

    def expected(self, borrowed: Borrowed) -> Expected:
        """Another caisson's friction, else the designer's, else Tomlinson's or Burland's."""
        constant_kpa = self._typical(self._adhesion_kpa)
        rising_kpa = self.is_sand * layer_betas(self.profile) * self._typical_kpa
        sources = [COMPUTED if is_known else UNKNOWN for is_known in self.is_clay | self.is_sand]
        for i, layer in enumerate(self.profile.layers):
            if parts := [self._carried_over(i, x) for x in borrowed.get(layer.name, ())]:
                constant_kpa[i], rising_kpa[i] = map(fmean, zip(*parts, strict=True))
                sources[i] = BORROWED
            elif layer.unit_friction_kpa is not None:
                constant_kpa[i], rising_kpa[i], sources[i] = layer.unit_friction_kpa, 0.0, DESIGNED
        return Expected(constant_kpa, rising_kpa, sources)

    def estimated_kn(self, expected: Expected, depth_m: Array) -> Array:
        """F from `expected`, with the alpha method following a strength that rises with depth."""
        by_alpha = self.is_clay & (np.array(expected.sources) == COMPUTED)
        others_kpa = np.append(expected.constant_kpa * ~by_alpha, expected.rising_kpa)
        alpha_kn = self.perimeter_m * self._sums(self._adhesion_kpa, depth_m[:, None]) @ by_alpha
        return np.asarray(self.areas_m2(depth_m) @ others_kpa + alpha_kn)
