"""Where the model is not what the design file may have meant."""

import math
from collections.abc import Iterator

import numpy as np

from kentledge.schemas.design.pile_settlement import PileSettlementDesign
from kentledge.schemas.findings import piles as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.piles import friction, structural
from kentledge.transforms.piles.fem import materials
from kentledge.transforms.piles.friction_choice import choice_findings
from kentledge.transforms.piles.section import PileSection

_KNOWN_BELOW_TOE = 3  # diameters


def cautions(design: PileSettlementDesign, section: PileSection) -> Iterator[Finding]:
    along = friction.layers_along(design.ground, section.length_m)
    last = design.ground.layers[-1]
    if last.base_m < section.length_m + _KNOWN_BELOW_TOE * 2 * section.radius_m:
        yield codes.LAST_LAYER_CONTINUED(
            diameters=_KNOWN_BELOW_TOE, layer=last.name, base_m=last.base_m
        )
    if all(ring.inner_m for ring in section.rings):
        yield codes.PIPE_TAKEN_AS_CLOSED()
    if design.interface_factor:
        return
    yield from structural.friction_findings(design)
    yield from choice_findings(design.ground, section.length_m)
    for layer, top_m, bottom_m in along:
        vertical = friction.vertical_stress_kpa(design.ground, np.array([(top_m + bottom_m) / 2]))
        wall = friction.wall_friction(layer, vertical, has_cement=design.cement)
        pressure = friction.at_rest_ratio(layer) * vertical[0]
        cohesion_kpa, angle_deg = materials.strength(layer)
        soil_kpa = cohesion_kpa + pressure * math.tan(math.radians(angle_deg))
        if (wall_kpa := wall.mu * pressure + wall.bond_kpa[0]) > soil_kpa * (1 + 1e-6):
            yield codes.WALL_STRONGER_THAN_SOIL(
                layer=layer.name, wall_kpa=wall_kpa, soil_kpa=soil_kpa
            )
        if not (wall.mu or wall.bond_kpa.any() or layer.unit_friction_kpa == 0):
            yield codes.LAYER_WITHOUT_FRICTION(layer=layer.name)
        is_curved = layer.friction_points or layer.friction_curve not in (None, "bilinear")
        if is_curved or layer.residual_ratio not in (None, 1):
            yield codes.FRICTION_CURVE_NOT_USED(layer=layer.name)
