"""The limit of friction on a pile's wall: mu times the pressure on it, plus a bond."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import piles as codes
from kentledge.schemas.site.ground import Layer, Profile
from kentledge.transforms.arrays import Array
from kentledge.transforms.ground import boundaries_m, effective_stress_kpa, layer_index
from kentledge.transforms.methods.rock.shaft import horvath_kenney_1979
from kentledge.transforms.methods.soil.alpha_beta import api_alpha

_SOIL_SLIP_MM, _ROCK_SLIP_MM = 4.0, 1.0  # Jung et al. (2017): 3 to 5 mm in soil, 1 mm in rock
ROCK = "Horvath and Kenney"  # the origin of a limit that comes from the ucs
DRAINED = "mu p'"  # that of one from the friction angle
CLAY = "API alpha"  # that of one from the undrained strength
ADHESION_ALONE = "adhesion alone"  # the origin of a limit in a layer that has no strength
_ROUNDING_KPA = 1e-6  # a stress that is negative by less than this is zero


def jung_2017_mu(friction_angle_deg: ArrayLike) -> Array:
    """The coefficient of friction between cement and soil (Jung et al. 2017, equation 3).

    mu = tan(delta) = sin(phi) cos(phi) / (1 + sin(phi)^2). Their Table 1 has:

    >>> jung_2017_mu([28, 29, 32]).round(3).tolist()
    [0.34, 0.343, 0.351]
    """
    phi = np.radians(friction_angle_deg)
    return np.asarray(np.sin(phi) * np.cos(phi) / (1 + np.sin(phi) ** 2))


@dataclass(frozen=True)
class WallFriction:
    mu: float
    bond_kpa: Array
    origin: str


def below_top_m(ground: Profile, depth_m: Array) -> Array:
    """How far each depth lies below the top of the layer that holds their middle."""
    middle_m = (depth_m.min() + depth_m.max()) / 2
    return np.asarray(depth_m - boundaries_m(ground)[layer_index(ground, middle_m)])


def wall_friction(
    layer: Layer, vertical_kpa: Array, *, has_cement: bool = True, within_m: Array | float = 0.0
) -> WallFriction:
    """From the first of these that the layer has: its own limit, phi, ucs, cu.

    `within_m` is the depth below the layer's top, with which cu may rise.
    """
    nothing = np.zeros_like(vertical_kpa)
    if layer.friction_points:
        peak_kpa = max(friction for _, friction in layer.friction_points)
        return WallFriction(0.0, nothing + peak_kpa, "tabulated")
    if layer.unit_friction_kpa is not None:
        return WallFriction(0.0, nothing + layer.unit_friction_kpa, "unit_friction")
    adhesion = nothing + ((layer.adhesion_kpa or 0.0) if has_cement else 0.0)
    strength_kpa = layer.undrained_strength_kpa
    is_clay = layer.friction_curve == "api_clay" and strength_kpa is not None
    if layer.friction_angle_deg and not is_clay:
        return WallFriction(float(jung_2017_mu(layer.friction_angle_deg)), adhesion, DRAINED)
    if layer.ucs_kpa and not is_clay:
        socket_kpa = horvath_kenney_1979(np.asarray(layer.ucs_kpa))
        return WallFriction(0.0, adhesion + socket_kpa, ROCK)
    if strength_kpa is not None:
        clay_kpa = api_alpha(strength_kpa + layer.strength_gradient_kn_m3 * within_m, vertical_kpa)
        return WallFriction(0.0, adhesion + clay_kpa, CLAY)
    if (layer.friction_angle_deg, layer.adhesion_kpa, layer.cohesion_kpa) != (None, None, None):
        return WallFriction(0.0, adhesion, ADHESION_ALONE)
    raise UsageError(codes.NO_FRICTION_RULE(layer=layer.name))


def at_rest_ratio(layer: Layer) -> float:
    return layer.k0 or 1 - math.sin(math.radians(layer.friction_angle_deg or 0.0))


def elastic_slip_mm(layer: Layer) -> float:
    return layer.elastic_slip_mm or (_ROCK_SLIP_MM if layer.ucs_kpa else _SOIL_SLIP_MM)


def vertical_stress_kpa(ground: Profile, depth_m: Array) -> Array:
    """Effective stress, which no solver can use if it is negative."""
    stress = effective_stress_kpa(ground, depth_m)
    if (is_negative := stress < -_ROUNDING_KPA).any():
        raise UsageError(codes.BUOYANT_UNIT_WEIGHT(depth_m=depth_m[is_negative].min()))
    return np.maximum(stress, 0.0)


def layers_along(ground: Profile, length_m: float) -> list[tuple[Layer, float, float]]:
    """The layers that a pile passes through, each with its top and bottom on the pile."""
    if length_m > ground.layers[-1].base_m * (1 + 1e-9):
        raise UsageError(codes.LAYERS_ABOVE_TOE(base_m=ground.layers[-1].base_m, toe_m=length_m))
    tops = [0.0, *(layer.base_m for layer in ground.layers)]
    return [
        (layer, top, min(layer.base_m, length_m))
        for layer, top in zip(ground.layers, tops, strict=False)
        if top < length_m * (1 - 1e-9)
    ]
