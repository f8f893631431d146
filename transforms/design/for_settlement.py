"""The friction and base of a `pile_settlement` design, from the engine that sizes piles."""

import math
from dataclasses import replace

import numpy as np

from kentledge.schemas.design.answer import MethodResult
from kentledge.schemas.design.pile_capacity import DesignedPile, PileCapacityDesign
from kentledge.schemas.design.pile_settlement import PileSettlementDesign
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import designs as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.ground import Layer
from kentledge.transforms.calibration.capacities import Row
from kentledge.transforms.design.brief import Brief
from kentledge.transforms.design.engine import Design, Trials
from kentledge.transforms.design.limits import Part
from kentledge.transforms.design.settlement import Segment, api_base
from kentledge.transforms.ground import undrained_strength_kpa
from kentledge.transforms.methods.rock.shaft import horvath_kenney_1979
from kentledge.transforms.piles.section import design_section
from kentledge.transforms.piles.springs import base_spring

_LOWERED = {"tests": codes.SPRINGS_LOWERED, "rock_quality": codes.SPRINGS_IN_FRACTURED_ROCK}


def brief_of(design: PileSettlementDesign) -> Brief:
    """Returns the same pile as a `pile_capacity` file would describe it."""
    keys, ground = design.pile, design.ground
    shared = {name: value for name, value in keys if name in DesignedPile.model_fields}
    pile = DesignedPile.model_construct(**shared)
    whole = PileCapacityDesign.model_construct(
        pile=pile, ground=ground, soil_method=design.method, dataset=design.dataset
    )
    at_toe = next((x for x in ground.layers if x.base_m > keys.length_m), ground.layers[-1])
    return Brief(whole, keys.diameter_m, counts_rock=bool(at_toe.ucs_kpa))


def with_soil_springs(
    design: PileSettlementDesign, whole: Design
) -> tuple[PileSettlementDesign, MethodResult, list[Finding]]:
    """Returns the design with a `unit_friction` in each length of soil, and what gave it.

    A layer's own friction and a stated base are kept. So is the solvers' friction in rock, unless
    a failed test or the rock's fractures allow less. `whole` is assembled from `brief_of`.
    """
    keys = design.pile
    pile = _in_soil(whole, has_own_base=bool(keys.base or whole.rock)).at(keys.length_m)
    assert pile.soil
    findings = [*whole.evidence.findings(has_soil=True), *pile.soil.findings()]
    if errors := codes.NO_METHOD_APPLIES.among(findings):
        if not pile.soil.ground.pile_at(keys.length_m).soil_length_m().any():
            findings.remove(errors[0])  # all of it is in rock, or is sleeved
        else:
            raise UsageError(errors[0])
    loads_kn = {part: np.nan_to_num(limit.nominal_kn[0]) for part, limit in pile.parts.items()}
    limited = whole.at(keys.length_m) if whole.rock else pile
    lowered = [note() for name, note in _LOWERED.items() if _is_lowered(limited, name)]
    findings += lowered
    in_rock: list[Segment] = []
    if limited.rock and lowered:
        most_kn = {part: float(limit.nominal_kn[0]) for part, limit in limited.parts.items()}
        loads_kn = {part: min(kn, most_kn.get(part, kn)) for part, kn in loads_kn.items()}
        in_rock = limited.rock.segments(most_kn.get(Part("rock", "shaft"), 0.0))
        base_kn = most_kn[Part("rock", "base")]
        if keys.base and base_spring(keys.base, keys.diameter_m).limit_kn > base_kn:
            findings.append(codes.STATED_BASE_TOO_HIGH(most_kn=base_kn))
    # The solvers take a pre-bored pile's friction on its bore, and the methods on the pile.
    spread = math.pi * keys.diameter_m / design_section(design).perimeter_m
    layers: list[Layer] = []
    for bottom_m, layer, friction_kpa, _ in pile.soil.segments(loads_kn[Part("soil", "shaft")]):
        top_m = layers[-1].base_m if layers else 0.0
        friction: Row = {"unit_friction_kpa": spread * friction_kpa}
        if layer.friction_points or layer.unit_friction_kpa is not None:
            friction = {}
        elif layer.ucs_kpa:
            most_kpa = next((s.friction_kpa for s in in_rock if s.bottom_m >= bottom_m), math.inf)
            is_less = most_kpa < horvath_kenney_1979(np.asarray(layer.ucs_kpa))
            friction = {"unit_friction_kpa": spread * most_kpa} if is_less else {}
        layers.append(_cut(design, layer, top_m, bottom_m, friction))
    for layer in (layer for layer in design.ground.layers if layer.base_m > keys.length_m):
        layers.append(_cut(design, layer, layers[-1].base_m, layer.base_m, {}))
    soil_base_kn = float(loads_kn.get(Part("soil", "base"), 0.0))
    changes = {
        "ground": design.ground.model_copy(update={"layers": layers}),
        "pile": keys.model_copy(update={"base": api_base(soil_base_kn)} if soil_base_kn else {}),
        "dataset": None,
        "compare": design.compare or [],  # a method's friction is that of the pile with its cement
    }
    return design.model_copy(update=changes), pile.soil.result(), findings


def _in_soil(whole: Design, *, has_own_base: bool) -> Design:
    """Returns the design of the soil alone, which may also lie between layers of rock."""
    components = ["shaft"] if has_own_base else ["shaft", "base"]
    keys = whole.brief.keys.model_copy(update={"components": components})
    brief = replace(whole.brief, keys=keys, counts_rock=False)
    return replace(whole, brief=brief, socket_methods=None)


def _is_lowered(pile: Trials, limit: str) -> bool:
    limits = pile.limits
    return limit in limits and limits[limit].nominal_kn[0] < limits["ground"].nominal_kn[0]


def _cut(
    design: PileSettlementDesign, layer: Layer, top_m: float, bottom_m: float, keys: Row
) -> Layer:
    """Returns a part of a layer, whose strength still starts from that at its own top."""
    if layer.strength_gradient_kn_m3:
        at_bottom_kpa = float(undrained_strength_kpa(design.ground, bottom_m))
        rise_kpa = layer.strength_gradient_kn_m3 * (bottom_m - top_m)
        keys = keys | {"undrained_strength_kpa": at_bottom_kpa - rise_kpa}
    return layer.model_copy(update=keys | {"base_m": bottom_m})
