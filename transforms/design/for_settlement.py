"""The friction and base of a `pile_settlement` design, from the engine that sizes piles."""

import math

import numpy as np

from kentledge.schemas.design.pile_capacity import DesignedPile, PileCapacityDesign
from kentledge.schemas.design.pile_settlement import PileSettlementDesign
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import designs as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.ground import Layer
from kentledge.transforms.calibration.capacities import Row
from kentledge.transforms.design.answer import MethodResult
from kentledge.transforms.design.brief import Brief
from kentledge.transforms.design.engine import Design
from kentledge.transforms.design.evidence import Evidence
from kentledge.transforms.design.limits import Part
from kentledge.transforms.design.settlement import api_base
from kentledge.transforms.ground import undrained_strength_kpa
from kentledge.transforms.piles.section import design_section
from kentledge.transforms.soil.column import SoilColumn


def with_soil_springs(
    design: PileSettlementDesign, column: SoilColumn, evidence: Evidence
) -> tuple[PileSettlementDesign, MethodResult, list[Finding]]:
    """Returns the design with a `unit_friction` in each length of soil, and what gave it.

    A layer's own friction, rock's, and a stated base are kept.
    """
    keys = design.pile
    pile = Design(_brief(design, column), evidence, column, None).at(keys.length_m)
    assert pile.soil
    findings = [*evidence.findings(has_soil=True), *pile.soil.findings()]
    if np.isnan(pile.limit.nominal_kn[0]):
        raise UsageError(codes.NO_METHOD_APPLIES.among(findings)[0])
    if pile.limits["tests"].nominal_kn[0] < pile.limits["ground"].nominal_kn[0]:
        findings.append(codes.SPRINGS_LOWERED())
    loads_kn = {part: float(limit.nominal_kn[0]) for part, limit in pile.parts.items()}
    # The solvers take a pre-bored pile's friction on its bore, and the methods on the pile.
    spread = math.pi * keys.diameter_m / design_section(design).perimeter_m
    layers: list[Layer] = []
    for bottom_m, layer, friction_kpa, _ in pile.soil.segments(loads_kn[Part("soil", "shaft")]):
        is_given = layer.ucs_kpa or layer.friction_points or layer.unit_friction_kpa is not None
        top_m = layers[-1].base_m if layers else 0.0
        friction = {} if is_given else {"unit_friction_kpa": spread * friction_kpa}
        layers.append(_cut(design, layer, top_m, bottom_m, friction))
    for layer in (layer for layer in design.ground.layers if layer.base_m > keys.length_m):
        layers.append(_cut(design, layer, layers[-1].base_m, layer.base_m, {}))
    base_kn = loads_kn.get(Part("soil", "base"))
    changes = {
        "ground": design.ground.model_copy(update={"layers": layers}),
        "pile": keys.model_copy(update={"base": api_base(base_kn)} if base_kn else {}),
        "dataset": None,
        "compare": design.compare or [],  # a method's friction is that of the pile with its cement
    }
    return design.model_copy(update=changes), pile.soil.result(), findings


def _brief(design: PileSettlementDesign, column: SoilColumn) -> Brief:
    keys = design.pile
    shared = {name: value for name, value in keys if name in DesignedPile.model_fields}
    has_own_base = keys.base or column.is_rock[column.cell_below(keys.length_m)]
    whole = PileCapacityDesign.model_construct(
        pile=DesignedPile.model_construct(**shared),
        ground=design.ground,
        soil_method=design.method,
        components=["shaft"] if has_own_base else ["shaft", "base"],
    )
    return Brief(whole, keys.diameter_m, counts_rock=False)


def _cut(
    design: PileSettlementDesign, layer: Layer, top_m: float, bottom_m: float, keys: Row
) -> Layer:
    """Returns a part of a layer, whose strength still starts from that at its own top."""
    if layer.strength_gradient_kn_m3:
        at_bottom_kpa = float(undrained_strength_kpa(design.ground, bottom_m))
        rise_kpa = layer.strength_gradient_kn_m3 * (bottom_m - top_m)
        keys = keys | {"undrained_strength_kpa": at_bottom_kpa - rise_kpa}
    return layer.model_copy(update=keys | {"base_m": bottom_m})
