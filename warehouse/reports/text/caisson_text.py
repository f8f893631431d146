"""A sinking forecast as a table, for a run's summary and for `kentledge design`."""

from collections.abc import Mapping, Sequence
from typing import Any

from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.text.lines import aligned


def stage_lines(stages: Sequence[Mapping[str, Any]], units: UnitSystem, indent: str) -> list[str]:
    length, force = units.label("m"), units.label("kN")
    columns = {
        "top_m": f"from {length}",
        "base_m": f"to {length}",
        "margin_kn": f"margin {force}",
        "may_stick_depth_m": "may stick at",
        "stick_depth_m": "sticks at",
        "ballast_kn": f"ballast {force}",
        "ballast_high_kn": "top of band",
    }
    if any(stage["shortfall_high_kn"] for stage in stages):
        columns |= {"shortfall_kn": "still lacking", "shortfall_high_kn": "top of band"}
    rows = [
        [
            stage["lift"],
            *(units.number(stage[key], "m" if key.endswith("_m") else "kN") for key in columns),
            "beyond the fitted depths" if stage["is_extrapolated"] else "",
        ]
        for stage in stages
    ]
    return aligned(["lift", *columns.values(), ""], rows, indent)
