"""A socket, cut into the parts that the methods act on: one per rock layer, and the base."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from kentledge.schemas.site.ground import Layer, Profile
from kentledge.schemas.site.rock import SocketKeys
from kentledge.transforms.ground import effective_stress_kpa, overburden_kpa
from kentledge.transforms.methods.registry import WEAKEST_ROCK_KPA, Component

# 70 is the row of AASHTO's table above poor rock, and 40 is about the least GSI that goes with it.
SOUND_RQD, SOUND_GSI = 70.0, 40.0
BEARING_ZONE_DIAMETERS = 2.0
_THIN_SHARE = 0.1  # of a socket's side: a test says little about a layer that is thinner
_SLIVER_M = 1e-6  # 25.1 - 2.1 must not reach into the layer above 23.0

Inputs = dict[str, float | None]


@dataclass(frozen=True)
class Part:
    area_m2: float
    inputs: Inputs  # by the registry's glossary
    layer: str | None = None


@dataclass(frozen=True)
class Socket:
    diameter_m: float
    socket_length_m: float | None
    shaft: tuple[Part, ...] = ()
    base: tuple[Part, ...] = ()  # none where the toe is not on rock

    def parts(self, component: Component) -> tuple[Part, ...]:
        return self.shaft if component == "shaft" else self.base

    def with_perimeter(self, perimeter_m: float) -> "Socket":
        """Returns the socket of a square or pre-bored pile, whose side is not a circle's."""
        share = perimeter_m / (math.pi * self.diameter_m)
        return replace(self, shaft=tuple(replace(p, area_m2=share * p.area_m2) for p in self.shaft))


def uniform_socket(
    diameter_m: float,
    socket_length_m: float | None,
    ucs_shaft_kpa: float | None,
    ucs_base_kpa: float | None,
    **inputs: float | None,
) -> Socket:
    """A socket known only by its reported strengths. `inputs` hold for shaft and base alike."""
    shared = {"diameter_m": diameter_m, "socket_length_m": socket_length_m, **inputs}
    shaft, base = [], []
    if socket_length_m and ucs_shaft_kpa:
        wall = shared | {"ucs_kpa": ucs_shaft_kpa, "rock_layers": 1.0}
        shaft.append(_part(math.pi * diameter_m * socket_length_m, wall))
    if ucs_base_kpa:
        rests_on_stronger_rock = ucs_base_kpa > (ucs_shaft_kpa or math.inf)
        embedment_m = 0.0 if rests_on_stronger_rock else socket_length_m
        toe = {"ucs_kpa": ucs_base_kpa, "embedment_ratio": _ratio(embedment_m, diameter_m)}
        base.append(_part(math.pi * diameter_m**2 / 4, shared | toe))
    return Socket(diameter_m, socket_length_m, tuple(shaft), tuple(base))


def layered_socket(
    profile: Profile,
    diameter_m: float,
    top_m: float,
    toe_m: float,
    keys: SocketKeys,
    *,
    with_fractured_bases: bool = False,
) -> Socket:
    """The socket between two depths. A layer with no rock strength carries nothing,
    and neither does a seam too weak to be rock.

    The base takes the weakest layer within two diameters below the toe. A design also asks for
    any other fractured layers there, as further bases, and takes the least that they give.
    """
    is_stated = keys.socket_length_m is not None
    shared = {"diameter_m": diameter_m, "socket_length_m": toe_m - top_m, **pile_inputs(keys)}

    def part(layer: Layer, area_m2: float, depth_m: float, more: Inputs) -> Part:
        stresses = {
            "overburden_kpa": float(overburden_kpa(profile, depth_m)),
            "effective_stress_kpa": float(effective_stress_kpa(profile, depth_m)),
        }
        return _part(
            area_m2, shared | _layer_inputs(layer, is_stated) | stresses | more, layer.name
        )

    def strength(layer: Layer) -> float:
        return _strength_kpa(layer, is_stated) or 0.0

    def soundness(layer: Layer) -> tuple[float, float, float]:
        return strength(layer), 100.0 if layer.rqd is None else layer.rqd, layer.gsi or 100.0

    wall = spans(profile, top_m, toe_m)
    rock = [span for span in wall if strength(span[0])]
    rock = [span for span in rock if strength(span[0]) >= WEAKEST_ROCK_KPA] or rock
    kinds: Inputs = {"rock_layers": len({(strength(r), r.gsi, r.mi) for r, _, _ in rock})}
    shaft = tuple(
        part(layer, math.pi * diameter_m * (lower - upper), (upper + lower) / 2, kinds)
        for layer, upper, lower in rock
    )
    below = spans(profile, toe_m, toe_m + BEARING_ZONE_DIAMETERS * diameter_m)
    bearing = min((layer for layer, _, _ in below), key=soundness, default=profile.layers[-1])
    if not strength(bearing):
        return Socket(diameter_m, toe_m - top_m, shaft)
    weaker_to_m = [lower for layer, _, lower in wall if strength(layer) < strength(bearing)]
    embedment = {"embedment_ratio": _ratio(toe_m - max([top_m, *weaker_to_m]), diameter_m)}
    layers = [bearing]
    if with_fractured_bases:
        _, rqd, gsi = soundness(bearing)
        rqd, gsi = max(rqd, SOUND_RQD), max(gsi, SOUND_GSI)
        others = (layer for layer, _, _ in below if layer is not bearing)
        layers += [x for x in others if soundness(x)[1] < rqd or soundness(x)[2] < gsi]
    base = tuple(part(layer, math.pi * diameter_m**2 / 4, toe_m, embedment) for layer in layers)
    return Socket(diameter_m, toe_m - top_m, shaft, base)


def spans(profile: Profile, top_m: float, bottom_m: float) -> list[tuple[Layer, float, float]]:
    """Each layer between two depths, with the depths at which it is entered and left."""
    tops = [0.0, *(layer.base_m for layer in profile.layers)]
    cut = [
        (layer, max(upper, top_m), min(layer.base_m, bottom_m))
        for layer, upper in zip(profile.layers, tops, strict=False)
    ]
    return [(layer, upper, lower) for layer, upper, lower in cut if lower - upper > _SLIVER_M]


def main_parts(parts: Sequence[Part]) -> list[Part]:
    """Without the thin layers."""
    areas_m2 = [part.area_m2 for part in parts]
    least_m2 = min(_THIN_SHARE * sum(areas_m2), max(areas_m2, default=0.0))
    return [part for part in parts if part.area_m2 >= least_m2]


def mean_strength_kpa(parts: Sequence[Part]) -> float | None:
    force_kn = sum(part.area_m2 * (part.inputs["ucs_kpa"] or 0.0) for part in parts)
    return force_kn / sum(part.area_m2 for part in parts) if parts else None


def rock_head_m(profile: Profile) -> float | None:
    """The top of the first layer that has a ucs."""
    everything = spans(profile, 0.0, math.inf)
    return next((upper for layer, upper, _ in everything if layer.ucs_kpa), None)


def pile_inputs(keys: SocketKeys) -> Inputs:
    return {
        "concrete_strength_kpa": keys.concrete_strength_kpa,
        "groove_height_m": keys.grooves.height_m if keys.grooves else None,
        "groove_path_ratio": keys.grooves.path_ratio if keys.grooves else None,
    }


def _strength_kpa(layer: Layer, is_socket_stated: bool) -> float | None:
    """qu = 2 su, but only in a socket that the user has stated: otherwise clay would be rock."""
    if layer.ucs_kpa or not (is_socket_stated and layer.undrained_strength_kpa):
        return layer.ucs_kpa
    return 2 * layer.undrained_strength_kpa


def _layer_inputs(layer: Layer, is_socket_stated: bool) -> Inputs:
    return {
        "ucs_kpa": _strength_kpa(layer, is_socket_stated),
        "gsi": layer.gsi,
        "mi": layer.mi,
        "rqd": layer.rqd,
        "has_closed_joints": float(layer.joints == "closed"),
        **(layer.chart.model_dump() if layer.chart else {}),
    }


def _ratio(above: float | None, below: float | None) -> float | None:
    # Rounded, so that 1.8 m over 1.2 m is 1.5 diameters however the depths were subtracted.
    return None if above is None or below is None else round(above / below, 9)


def _part(area_m2: float, inputs: Inputs, layer: str | None = None) -> Part:
    ratio = _ratio(inputs["ucs_kpa"], inputs.get("concrete_strength_kpa"))
    return Part(area_m2, inputs | {"strength_ratio": ratio}, layer)
