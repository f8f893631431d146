"""The group efficiencies, in a run's summary."""

import polars as pl

from kentledge.schemas.findings.finding import joined
from kentledge.schemas.findings.stored import findings_of
from kentledge.schemas.tables.base import Results
from kentledge.schemas.tables.piles import GroupEfficiencies
from kentledge.schemas.units import UnitSystem, format_number
from kentledge.warehouse.reports.text.lines import aligned


def summarise(results: Results, units: UnitSystem) -> list[str]:
    lines = []
    found = results.table(GroupEfficiencies).filter(pl.col("value").is_not_null())
    for (group_id,), own in found.group_by("group_id", maintain_order=True):
        mark = " (simulated)" if own["is_simulated"].any() else ""
        lines.append(
            f"Group efficiencies of {group_id}{mark}:"
            f" {own['spacing_ratio'][0]:g} diameters apart,"
            f" at {units.show(own['settlement_mm'][0], 'mm')}"
        )
        rows = []
        for key, ratios in own.group_by("position", "efficiency", maintain_order=True):
            values = dict(ratios.select("component", "value").iter_rows())
            cells = [format_number(values.get(part)) for part in ("shaft", "base", "total")]
            rows.append([*key, *cells, joined(findings_of(ratios.row(-1, named=True)), units)])
        lines += aligned(["", "", "shaft", "base", "total", ""], rows, "  ")
    return lines
