"""What the cutting edge still carries once it is dug out, layer by layer."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from kentledge.schemas.findings import sinking as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.caisson import Body
from kentledge.schemas.site.ground import Layer, Profile
from kentledge.schemas.units import WATER_UNIT_WEIGHT_KN_M3
from kentledge.transforms import ground
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.caisson.movements import Movements
from kentledge.transforms.caisson.record import CaissonRecord
from kentledge.transforms.caisson.series import median, quantile

# All of these are judgement.
_EMBEDMENT_M = 2.0  # of ground that confines the edge; the digging relieves it of the rest
_INSIDE_LAYER_M = 0.3  # nearer to the layer's top, the edge still feels the layer above
_LEAST_MOVEMENTS, _RECENT_MOVEMENTS = 2, 10
_LEAST_QUANTILE = 0.05  # of the reactions: the least, but for a stray value


class Source(Enum):
    STATED = auto()
    MEASURED = auto()  # the pressure under it as it broke away, on its own area
    PRESSURE_ONLY = auto()  # the same, where that area is in doubt
    LEAST_REACTION = auto()  # it may not have been dug out, so this is an upper bound
    BEARING_CAPACITY = auto()
    LAYER_ABOVE = auto()
    UNKNOWN = auto()


# The band runs from the value over this factor to the value times it. Judgement.
_BANDS = {Source.MEASURED: 1.15, Source.LEAST_REACTION: 1.15}
_BANDS |= {Source.BEARING_CAPACITY: 2.0, Source.LAYER_ABOVE: 2.0, Source.PRESSURE_ONLY: 3.0}
_AGREES = 1.2  # a stated value stands if the measured one is within this ratio of it
_FINDINGS = {
    Source.MEASURED: codes.EDGE_AS_MEASURED,
    Source.PRESSURE_ONLY: codes.EDGE_AS_MEASURED,
    Source.LEAST_REACTION: codes.LEAST_EDGE_REACTION,
    Source.BEARING_CAPACITY: codes.EDGE_BY_BEARING_CAPACITY,
    Source.LAYER_ABOVE: codes.EDGE_AS_ABOVE,
    Source.UNKNOWN: codes.EDGE_NOT_COUNTED,
}


class InLayer(NamedTuple):
    force_kn: float
    source: Source


@dataclass(frozen=True)
class EdgeResistance:
    profile: Profile
    layers: list[InLayer]
    area_m2: float | None  # that bears once it is dug out

    def _at(self, depth_m: Array) -> list[InLayer]:
        """The last layer also stands for what lies below it, and for an unknown depth."""
        index = ground.layer_index(self.profile, depth_m).clip(max=len(self.layers) - 1)
        return [self.layers[i] for i in index.tolist()]

    def force_kn(self, depth_m: Array) -> Array:
        return np.array([layer.force_kn for layer in self._at(depth_m)], float)

    def band_factor(self, depth_m: Array) -> Array:
        return np.array([_BANDS.get(layer.source, 1.0) for layer in self._at(depth_m)], float)

    def is_known(self, depth_m: Array) -> Mask:
        known = (Source.STATED, Source.MEASURED)
        return np.array([layer.source in known for layer in self._at(depth_m)], bool)

    def raised(self, depth_m: float, more_kn: float) -> "EdgeResistance":
        """Returns it with more resistance from an edge at this depth to the base of its layer."""
        if not more_kn:
            return self
        at_m = np.array([depth_m, depth_m + _INSIDE_LAYER_M])
        held = InLayer(float(self.force_kn(at_m)[0]) + more_kn, Source.MEASURED)
        reached = ground.layer_index(self.profile, at_m).tolist()
        layers = [
            held if number in reached and held.force_kn > layer.force_kn else layer
            for number, layer in enumerate(self.layers)
        ]
        return replace(self, layers=layers)

    def findings(self, top_m: float, base_m: float) -> Iterator[Finding]:
        """Yields where the values between two depths come from, unless they are stated."""
        is_ahead = ground.thickness_within_m(self.profile, top_m, base_m) > 0
        for source, kind in _FINDINGS.items():
            pairs = zip(self.profile.layers, self.layers, is_ahead, strict=True)
            if names := [x.name for x, own, is_used in pairs if is_used and own.source == source]:
                yield kind(layers=names)


def strip_bearing_kpa(
    cohesion_kpa: float, friction_deg: float, surcharge_kpa: float, weight_kpa: float
) -> float:
    """Bearing capacity of a strip: q = c Nc + s Nq + gamma B Ngamma / 2. `weight_kpa` is gamma B.

    The factors are Prandtl's and Reissner's, and Ngamma is that of EN 1997-1, Annex D.

    >>> round(strip_bearing_kpa(100, 0, 0, 0)), round(strip_bearing_kpa(0, 30, 10, 0))
    (514, 184)
    """
    if not friction_deg:
        return (math.pi + 2) * cohesion_kpa + surcharge_kpa
    angle = math.radians(friction_deg)
    nq = math.exp(math.pi * math.tan(angle)) * math.tan(math.pi / 4 + angle / 2) ** 2
    nc, ngamma = (nq - 1) / math.tan(angle), 2 * (nq - 1) * math.tan(angle)
    return cohesion_kpa * nc + surcharge_kpa * nq + weight_kpa * ngamma / 2


def unmeasured(body: Body, profile: Profile) -> EdgeResistance:
    """From the layer's key, else the caisson's, else the layer's strength."""
    layers, area_m2 = [], body.edge_area_m2
    for layer, top_m in zip(profile.layers, ground.boundaries_m(profile).tolist(), strict=False):
        keys = (layer.edge_resistance_kpa, body.edge_resistance_kpa)
        stated_kpa = next((kpa for kpa in keys if kpa is not None), None)
        if stated_kpa == 0 or (stated_kpa and area_m2):
            layers.append(InLayer(stated_kpa * (area_m2 or 0.0), Source.STATED))
        elif area_m2 and (kpa := _bearing_kpa(layer, top_m, area_m2 / body.perimeter_m)):
            layers.append(InLayer(kpa * area_m2, Source.BEARING_CAPACITY))
        else:
            layers.append(InLayer(0.0, Source.UNKNOWN))
    return EdgeResistance(profile, layers, area_m2)


def _bearing_kpa(layer: Layer, top_m: float, width_m: float) -> float | None:
    weight_kn_m3 = max(layer.unit_weight_kn_m3 - WATER_UNIT_WEIGHT_KN_M3, 0.0)
    stresses_kpa = weight_kn_m3 * _EMBEDMENT_M, weight_kn_m3 * width_m
    if strength_kpa := layer.undrained_strength_kpa:
        strength_kpa += layer.strength_gradient_kn_m3 * (layer.base_m - top_m) / 2
        return strip_bearing_kpa(strength_kpa, 0.0, *stresses_kpa)
    if layer.ucs_kpa:
        return strip_bearing_kpa(layer.ucs_kpa / 2, 0.0, *stresses_kpa)
    if layer.friction_angle_deg:
        return strip_bearing_kpa(layer.cohesion_kpa or 0.0, layer.friction_angle_deg, *stresses_kpa)
    return None


def measured(
    record: CaissonRecord, moves: Movements, is_pushed: Mask, is_area_in_doubt: bool
) -> EdgeResistance:
    """As the record shows it where the edge has been, and as `unmeasured` gives it elsewhere.

    `is_pushed` marks the slots in which the crew had just added load.
    """
    profile, layers = record.profile, list[InLayer]()
    area_m2 = _least_area_m2(record, moves)
    index = ground.layer_index(profile, moves.depth_m)
    is_inside = moves.depth_m - ground.boundaries_m(profile)[index] >= _INSIDE_LAYER_M
    for number, given in enumerate(unmeasured(record.caisson, profile).layers):
        found, own = given, moves.take((index == number) & is_inside)
        if len(own) >= _LEAST_MOVEMENTS:
            found = _as_it_broke_away(record, own, area_m2, is_area_in_doubt)
            found = given if _stands(given, found, bool(is_pushed[own.slot].any())) else found
        elif given.source == Source.UNKNOWN and layers and layers[-1].source != Source.UNKNOWN:
            found = InLayer(layers[-1].force_kn, Source.LAYER_ABOVE)
        layers.append(found)
    return EdgeResistance(profile, layers, area_m2)


def _stands(given: InLayer, found: InLayer, was_ballasted: bool) -> bool:
    """Whether the value that was not measured is kept, beside what the record shows."""
    if given.source == Source.STATED:
        agrees = given.force_kn / _AGREES <= found.force_kn <= given.force_kn * _AGREES
        return agrees or found.source != Source.MEASURED
    # A crew adds ballast once it has dug the edge out. Without it, a reaction may be far higher.
    is_upper_bound = found.source == Source.LEAST_REACTION and not was_ballasted
    return is_upper_bound and 0 < given.force_kn < found.force_kn


def _least_area_m2(record: CaissonRecord, moves: Movements) -> float | None:
    """Returns the area that bears once the edge is dug out, unless the log shows a smaller one."""
    stated_m2 = record.caisson.edge_area_m2
    if "bearing" not in record.gauges or not len(moves):
        return stated_m2
    logged_m2 = float(quantile(record.bearing_area_m2[moves.slot], _LEAST_QUANTILE))
    return logged_m2 if logged_m2 * _AGREES < (stated_m2 or np.inf) else stated_m2


def _as_it_broke_away(
    record: CaissonRecord, moves: Movements, area_m2: float | None, is_area_in_doubt: bool
) -> InLayer:
    """The ground is then at failure, so more digging would narrow the strip at that pressure."""
    if not (area_m2 and ("bearing" in record.gauges or is_area_in_doubt)):
        least_kn = float(np.quantile(moves.edge_kn, _LEAST_QUANTILE))
        return InLayer(max(least_kn, 0.0), Source.LEAST_REACTION)
    slots = moves.slot[-_RECENT_MOVEMENTS:]
    pressures_kpa = record.edge_gain.factor * record.gauges["edge"].mean()[slots]
    forces_kn = pressures_kpa * np.fmin(record.bearing_area_m2[slots], area_m2)
    source = Source.PRESSURE_ONLY if is_area_in_doubt else Source.MEASURED
    return InLayer(max(float(np.nan_to_num(median(forces_kn))), 0.0), source)
