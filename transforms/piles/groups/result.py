"""A `pile_group` design's values and findings."""

import math

from kentledge.schemas.design.pile_group import PileGroupDesign
from kentledge.schemas.findings import pile_groups as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.piles.groups.capacity import Row, converse_labarre, group_values
from kentledge.transforms.piles.groups.efficiencies import Efficiencies
from kentledge.transforms.piles.groups.isolated import IsolatedLoad
from kentledge.transforms.piles.groups.layout import GroupLayout, group_layout

_SAME_SETTLEMENT = 0.01  # relative; enough for a change of units
# The model in Lee and Chung's (2003) example has piles 60 mm wide, which carry 1.91 kN each.
_LARGEST_MODEL_M = 0.1  # about the least diameter of a micropile
_LARGEST_MODEL_KN = 20.0  # ten times that load, and far below any working pile's


def design_settlement_mm(design: PileGroupDesign, efficiencies: Efficiencies) -> float | None:
    return design.settlement_mm or efficiencies.settlement_mm


def group_result(
    design: PileGroupDesign, efficiencies: Efficiencies, pile: IsolatedLoad, raft: IsolatedLoad
) -> tuple[Row, list[Finding]]:
    layout = group_layout(design)
    values, findings = group_values(design, layout, efficiencies, pile.parts_kn, raft.total_kn)
    found_mm, wanted_mm = efficiencies.settlement_mm, design.settlement_mm
    if found_mm and wanted_mm and not math.isclose(found_mm, wanted_mm, rel_tol=_SAME_SETTLEMENT):
        findings.append(
            codes.EFFICIENCIES_AT_OTHER_SETTLEMENT(found_mm=found_mm, wanted_mm=wanted_mm)
        )
    single_kn = {f"{part}_kn": kn for part, kn in pile.parts_kn.items()}
    values |= {
        "settlement_mm": design_settlement_mm(design, efficiencies),
        "single_pile": single_kn | {"origin": pile.origin},
        "is_simulated": efficiencies.is_simulated or pile.is_simulated or raft.is_simulated,
    }
    is_scaled_up = efficiencies.is_published and _is_full_size(design, pile.total_kn)
    load_kn, basis = values["capacity_kn"], f"the efficiencies of {efficiencies.name}"
    if is_scaled_up:
        load_kn, basis = _full_size_load(layout, pile.total_kn, values["piles_kn"])
        full_size = codes.GROUP_FULL_SIZE(design_kn=load_kn, models_kn=values["capacity_kn"])
        findings.insert(1, full_size)  # after the one on small models
    lead = {"design_capacity_kn": load_kn, "design_basis": basis, "is_scaled_up": is_scaled_up}
    return lead | values, [*findings, *efficiencies.findings, *pile.findings]


def _is_full_size(design: PileGroupDesign, single_pile_kn: float) -> bool:
    """By either sign, since most files give no diameter."""
    return (design.diameter_m or 0.0) > _LARGEST_MODEL_M or single_pile_kn > _LARGEST_MODEL_KN


def _full_size_load(
    layout: GroupLayout, single_pile_kn: float, model_piles_kn: float
) -> tuple[float, str]:
    """The lesser of Converse-Labarre's load and the models', both without the cap, and its basis.

    So a gain that only models show is not counted, but a loss is. Piles that form no rectangle
    count as a square, which has the lowest efficiency of any rectangle of that many piles.
    """
    count = layout.centre_piles + layout.edge_piles
    rows, columns = layout.grid or (math.sqrt(count), math.sqrt(count))
    efficiency = converse_labarre(rows, columns, layout.spacing_ratio)
    load_kn = efficiency * count * single_pile_kn
    if model_piles_kn < load_kn:
        return model_piles_kn, "the models' efficiencies, which are below Converse-Labarre's here"
    shape = "" if layout.grid else " for a square group"
    return (
        load_kn,
        f"{count} single piles at Converse-Labarre's efficiency{shape}, {efficiency:.3f}",
    )
