"""From a design file's pile and ground to its load-settlement curve."""

import numpy as np

from kentledge.schemas.design.pile_settlement import PileSettlementDesign
from kentledge.schemas.findings import piles as codes
from kentledge.schemas.units import MM_PER_M
from kentledge.transforms.piles import structural
from kentledge.transforms.piles.fem import mesh, stepping
from kentledge.transforms.piles.fem.cautions import cautions
from kentledge.transforms.piles.fem.system import System
from kentledge.transforms.piles.response import Response, States
from kentledge.transforms.piles.section import design_section

_NOTABLE_FALL = 0.03  # of the load reached


def solve(
    design: PileSettlementDesign, *, step: float = stepping.STEP, reach: float = mesh.REACH
) -> Response:
    """The capacities are the loads at a settlement of 10% of the diameter, where the curve ends.

    `step` and `reach` are for checking that the steps and the boundaries do not matter.
    """
    design = design.model_copy(update={"ground": structural.capped_ground(design)})
    pile, ground = design.pile, design.ground
    section = design_section(design)
    findings = list(cautions(design, section))
    cuts_m = [layer.base_m for layer in ground.layers[:-1]]
    system = System(
        section,
        ground,
        mesh.grid(section, cuts_m, design.refinement, reach),
        has_cement=design.cement,
        interface_factor=design.interface_factor,
    )
    tenth_mm = 0.1 * pile.diameter_m * MM_PER_M
    curve = _curve(system, tenth_mm / MM_PER_M, step)
    at_loads = curve.where(curve.load_kn, np.array(design.loads_kn, float))
    tenth = curve.where(curve.settlement_mm, np.array([tenth_mm]))
    load_kn, base_kn = float(curve.load_kn[-1]), float(curve.base_kn[-1])
    fall = np.max(1 - curve.load_kn[1:] / np.maximum.accumulate(curve.load_kn[1:]), initial=0.0)
    if fall > _NOTABLE_FALL:
        findings.append(codes.LOAD_FALLS_BACK(share=fall))
    if np.isnan(tenth.load_kn[0]):
        findings.append(
            codes.FEM_NOT_CONVERGED(settlement_mm=curve.settlement_mm[-1], tenth_mm=tenth_mm)
        )
        return Response(system.depth_m, curve, at_loads, tenth, None, None, None, findings)
    capacities_kn = load_kn, load_kn - base_kn, base_kn
    return Response(system.depth_m, curve, at_loads, tenth, *capacities_kn, findings)


def _curve(system: System, until_m: float, step: float) -> States:
    head_m, toe_m, force_kn = [], [], []
    for state in stepping.pushed(system, until_m, step):
        head_m.append(state.movement_m[-1])
        toe_m.append(system.toe_m(state))
        shed_kn = np.cumsum(state.friction_kn.reshape(-1, 3).sum(axis=1))
        force_kn.append(state.force_kn[-1] - np.append(0.0, shed_kn))
    head_mm = (np.array(head_m) * MM_PER_M).round(12)  # so that it ends at a round 10%
    return States(head_mm, np.array(toe_m) * MM_PER_M, np.array(force_kn).T)
