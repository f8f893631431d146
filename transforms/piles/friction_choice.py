"""Where a layer's friction may not come from the strength that the user meant."""

import math
from collections.abc import Iterator

import numpy as np

from kentledge.schemas.findings import methods, piles
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.materials import STRONGEST_CLAY_KPA
from kentledge.schemas.site.ground import Layer, Profile
from kentledge.transforms.piles import friction

_ALIKE = 0.1  # frictions within this share of each other differ by less than either one's error
_SLICES = 100


def choice_findings(ground: Profile, length_m: float) -> Iterator[Finding]:
    for layer, top_m, bottom_m in friction.layers_along(ground, length_m):
        if not (layer.undrained_strength_kpa or layer.strength_gradient_kn_m3):
            continue
        origin = friction.wall_friction(layer, np.ones(1)).origin
        rise_kpa = layer.strength_gradient_kn_m3 * (bottom_m - top_m)
        greatest_kpa = (layer.undrained_strength_kpa or 0.0) + rise_kpa
        if origin == friction.CLAY and greatest_kpa > STRONGEST_CLAY_KPA and not layer.ucs_kpa:
            yield methods.TOO_STRONG_FOR_CLAY(layer=layer.name, limit_kpa=STRONGEST_CLAY_KPA)
        if origin == friction.DRAINED:
            without_angle = layer.model_copy(update={"friction_angle_deg": None})
            drained_kpa = _mean_friction_kpa(ground, layer, top_m, bottom_m)
            other_kpa = _mean_friction_kpa(ground, without_angle, top_m, bottom_m)
            if not math.isclose(drained_kpa, other_kpa, rel_tol=_ALIKE):
                yield piles.FRICTION_FROM_ANGLE(
                    layer=layer.name, drained_kpa=drained_kpa, other_kpa=other_kpa
                )


def _mean_friction_kpa(ground: Profile, layer: Layer, top_m: float, bottom_m: float) -> float:
    """Returns the mean limit of friction, without the adhesion that either choice would add."""
    within_m = (np.arange(_SLICES) + 0.5) * (bottom_m - top_m) / _SLICES
    vertical_kpa = friction.vertical_stress_kpa(ground, top_m + within_m)
    wall = friction.wall_friction(layer, vertical_kpa, has_cement=False, within_m=within_m)
    return float(np.mean(wall.mu * friction.at_rest_ratio(layer) * vertical_kpa + wall.bond_kpa))
