"""A `pile_group` design's values and findings."""

import math

from kentledge.schemas.design.pile_group import PileGroupDesign
from kentledge.schemas.findings import pile_groups as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.piles.groups.capacity import Row, group_values
from kentledge.transforms.piles.groups.efficiencies import Efficiencies
from kentledge.transforms.piles.groups.full_size import full_size_load, is_full_size
from kentledge.transforms.piles.groups.isolated import IsolatedLoad
from kentledge.transforms.piles.groups.layout import group_layout

_SAME_SETTLEMENT = 0.01  # relative; enough for a change of units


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
    is_scaled_up = efficiencies.is_published and is_full_size(design, pile.total_kn)
    load_kn, basis = values["capacity_kn"], f"the efficiencies of {efficiencies.name}"
    if is_scaled_up:
        load_kn, basis = full_size_load(layout, pile.total_kn, values["piles_kn"])
        full_size = codes.GROUP_FULL_SIZE(design_kn=load_kn, models_kn=values["capacity_kn"])
        findings.insert(1, full_size)  # after the one on small models
    lead = {"design_capacity_kn": load_kn, "design_basis": basis, "is_scaled_up": is_scaled_up}
    return lead | values, [*findings, *efficiencies.findings, *pile.findings]
