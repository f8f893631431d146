"""The forces that follow from a caisson's size and its place in the water."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from kentledge.schemas.site.caisson import Body, LiftKeys
from kentledge.schemas.units import WATER_UNIT_WEIGHT_KN_M3
from kentledge.transforms.arrays import Array, Integers


def self_weight_kn(body: Body, lifts: Sequence[LiftKeys], cast: Integers) -> Array:
    """Weight in air with the first `cast` lifts in place."""
    return np.asarray(np.cumsum([0.0, *map(body.weight_of, lifts)])[cast])


def hydrostatic_kpa(depth_m: ArrayLike, water_table_m: ArrayLike) -> Array:
    head_m = np.maximum(np.asarray(depth_m, float) - np.asarray(water_table_m, float), 0.0)
    return np.asarray(WATER_UNIT_WEIGHT_KN_M3 * head_m)


def buoyancy_kn(body: Body, lifts: Sequence[LiftKeys], cast: Integers, water_kpa: Array) -> Array:
    """Returns an open caisson's buoyancy. `water_kpa` is that of its well, at the edge."""
    if body.type != "open" or body.inside == "dry":
        return np.zeros(len(cast))
    head_m = water_kpa / WATER_UNIT_WEIGHT_KN_M3
    volume_m3, foot_m = np.zeros(len(cast)), 0.0
    for number, lift in enumerate(lifts, 1):
        section_m2 = body.section_of(lift)
        height_m = lift.height_m or body.weight_of(lift) / body.unit_weight_kn_m3 / section_m2
        volume_m3 += (cast >= number) * section_m2 * np.clip(head_m - foot_m, 0.0, height_m)
        foot_m += height_m
    return WATER_UNIT_WEIGHT_KN_M3 * volume_m3
