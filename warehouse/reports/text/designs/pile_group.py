"""A `pile_group` design, as text."""

from collections.abc import Iterator
from typing import Any

from kentledge.schemas.units import UnitSystem, format_number
from kentledge.warehouse.reports.text.lines import aligned

Row = dict[str, Any]


def describe(values: Row, units: UnitSystem) -> Iterator[str]:
    def force(load_kn: float | None) -> str:
        """Four figures, so that a model group's terms can be seen to add up."""
        if load_kn is None:
            return "-"
        shown = load_kn * units.scale("kN")
        return f"{shown:,.{2 if shown < 100 else 1 if shown < 1000 else 0}f}"

    unit, settlement_mm = units.label("kN"), values["settlement_mm"]
    yield (
        f"Pile group: {values['centre_piles']} centre and {values['edge_piles']} edge piles, "
        f"{values['spacing_ratio']:g} diameters apart"
    )
    at = units.show(settlement_mm, "mm") if settlement_mm else "the design settlement"
    carried = (
        f"{force(values['capacity_kn'])} {unit}: "
        f"the piles {force(values['piles_kn'])}, the cap {force(values['cap_kn'])}."
    )
    if values["is_scaled_up"]:
        load = force(values["design_capacity_kn"])
        yield f"  For design: {load} {unit}, before any safety factor."
        yield f"  Basis: {values['design_basis']}. The cap is not counted."
        yield f"  The single pile's load is that at {at}. A group may settle several times as far."
        yield f"\nNOT FOR DESIGN: the efficiencies of small models give {carried}"
    else:
        yield f"  At {at} it carries {carried}"
    yield (
        f"  Efficiencies of {values['efficiencies']}"
        f"{', INTERPOLATED' if values['is_interpolated'] else ''}; "
        f"single pile from {values['single_pile']['origin']}."
        f"{' This rests on SIMULATED tests.' if values['is_simulated'] else ''}\n"
    )
    rows = [
        [
            f"{term['position']}, {term['component']}",
            term["piles"],
            format_number(term["efficiency"]),
            force(term["single_pile_kn"]),
            force(term["load_kn"]),
        ]
        for term in values["terms"]
    ]
    if values["eta4"] is not None:
        cap = [format_number(values["eta4"]), force(values["raft_kn"]), force(values["cap_kn"])]
        rows.append(["cap (eta4)", 1, *cap])
    header = ["", "count", " ".join(values["steps"]), f"isolated {unit}", f"load {unit}"]
    yield from aligned(header, rows, "  ")
    yield "\nFor comparison"
    others = [[c["method"], force(c["capacity_kn"]), c["note"]] for c in values["comparisons"]]
    yield from aligned(["method", f"load {unit}", ""], others, "  ")
