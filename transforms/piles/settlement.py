"""From the keys of a design to the load-transfer solver, and the curves to compare it with."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from kentledge.schemas.design.pile_settlement import PileSettlementDesign
from kentledge.schemas.findings import piles as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.piles import friction, structural
from kentledge.transforms.piles.adjustment import BASE_CAPACITY
from kentledge.transforms.piles.calibrated import Calibrated
from kentledge.transforms.piles.friction_choice import choice_findings
from kentledge.transforms.piles.load_transfer import PileModel, load_transfer, pile_model
from kentledge.transforms.piles.response import Response
from kentledge.transforms.piles.section import design_section
from kentledge.transforms.piles.springs import NO_BASE, base_spring

_CHANGES: dict[str, dict[str, Any]] = {
    "no_cement": {"cement": False},
    "constant_interface": {"interface_factor": 0.7},
    "load_transfer": {"solver": "load_transfer", "interface_factor": None},
    "fem": {"solver": "fem"},
}


def design_model(design: PileSettlementDesign, calibrated: Calibrated | None = None) -> PileModel:
    section = design_section(design)
    if calibrated:
        return calibrated.applied(_unfitted(design, calibrated), section, design.cement)
    base = base_spring(design.pile.base, 2 * section.radius_m)
    return pile_model(section, structural.capped_ground(design), base, has_cement=design.cement)


def _unfitted(design: PileSettlementDesign, calibrated: Calibrated) -> PileModel:
    """Finely divided, as the fitted springs may be much stiffer than these."""
    section = design_section(design)
    ground = structural.capped_ground(design, calibrated.measured_layers)
    return pile_model(section, ground, NO_BASE, has_cement=design.cement, elements=240)


def solve(design: PileSettlementDesign, calibrated: Calibrated | None = None) -> Response:
    """A capacity that rests on a parameter which its test does not determine is None."""
    model = design_model(design, calibrated)
    response = load_transfer(model, design.pile.diameter_m, design.loads_kn, design.settlements_mm)
    findings = list(_findings(design, model, calibrated))
    section = design_section(design)
    if calibrated and not calibrated.determines_shaft(_unfitted(design, calibrated), section):
        response = replace(response, capacity_kn=None, shaft_capacity_kn=None)
    if calibrated and BASE_CAPACITY in calibrated.undetermined:
        response = replace(response, capacity_kn=None, base_capacity_kn=None)
    return replace(response, findings=findings)


def _findings(
    design: PileSettlementDesign, model: PileModel, calibrated: Calibrated | None
) -> Iterator[Finding]:
    measured = calibrated.measured_layers if calibrated else set()
    yield from structural.friction_findings(design, measured)
    if calibrated:
        yield from calibrated.findings(design)
        for layer in structural.capped_layers(design, measured):
            yield codes.FITTED_FRICTION_CAPPED(layer=layer.name, test=calibrated.dataset)
    else:
        yield from choice_findings(design.ground, design.pile.length_m)
        if design.pile.base is None:
            yield codes.NO_BASE_SPRING()
    for row in layer_rows(design, model):
        if row["origin"] == friction.ADHESION_ALONE and not row["friction_limit_kn"]:
            yield codes.LAYER_WITHOUT_FRICTION(layer=row["name"])


def layer_rows(
    design: PileSettlementDesign, model: PileModel, calibrated: Calibrated | None = None
) -> Iterator[dict[str, Any]]:
    """What the springs of each layer came to."""
    perimeter_m = design_section(design).perimeter_m
    capped = structural.capped_layers(design, calibrated.measured_layers if calibrated else ())
    middles_m = (model.depth_m[1:] + model.depth_m[:-1]) / 2
    for layer, top_m, base_m in friction.layers_along(design.ground, design.pile.length_m):
        own = (top_m < middles_m) & (middles_m < base_m)
        wall = friction.wall_friction(layer, np.ones(1))
        limit_kn = float(model.limit_kn[own].sum())
        yield {
            "name": layer.name,
            "top_m": top_m,
            "base_m": base_m,
            "origin": wall.origin,
            "is_limited_by_concrete": layer in capped,
            "mu": wall.mu or None,
            "unit_friction_kpa": limit_kn / (perimeter_m * (base_m - top_m)),
            "elastic_slip_mm": float(model.slip_mm[own][0]),
            "friction_limit_kn": limit_kn,
        }


def comparisons(
    design: PileSettlementDesign, *, is_calibrated: bool = False
) -> dict[str, PileSettlementDesign]:
    """A scale fitted to a cemented pile says nothing of a bare one, so that is then no default."""
    pile, names = design.pile, design.compare
    if names is None:
        has_cement = design.cement and (pile.bore_diameter_m or 0.0) > pile.diameter_m
        is_default = has_cement and design.solver == "load_transfer" and not is_calibrated
        names = ["no_cement"] if is_default else []
    changed = {name: design.model_copy(update=_CHANGES[name]) for name in names}
    return {str(name): other for name, other in changed.items() if other != design}
