"""A `caisson_sinking` design, as text."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from kentledge.schemas.units import UnitSystem, format_number
from kentledge.warehouse.reports.grids import Grids
from kentledge.warehouse.reports.subjects import caisson_grids
from kentledge.warehouse.reports.text.lines import aligned, grid_lines

_GOVERNS = {
    "less_favourable": "the less favourable of the Kn law and the layers",
    "layers": "friction by layer",
    "kn": "the Kn law",
}


def title(values: dict[str, Any]) -> str:
    mark = " (SIMULATED)" if values["law"] and values["law"]["is_simulated"] else ""
    return f"Caisson sinking, by {_GOVERNS[values['model']]}{mark}"


def _estimates(values: dict[str, Any], units: UnitSystem) -> Iterator[str]:
    if law := values["law"]:
        yield f"  Kn = {format_number(law['a'])} z^{law['b']:.2f}, from {law['source']}."
        yield f"  Its band is {law['band']}."
    kpa, force = units.label("kPa"), units.label("kN")
    rows = [
        [
            row["layer"],
            *(units.number(row[f"{x}_kpa"], "kPa") for x in ("friction", "measured")),
            row["source"],
        ]
        for row in values["layers"]
    ]
    yield from aligned(["layer", f"friction {kpa}", "measured", "from"], rows, "  ")
    rows = [
        [
            _GOVERNS[name],
            *(units.number(row[f"{x}_kn"], "kN") for x in ("final_friction", "margin")),
        ]
        for name, row in values["estimates"].items()
    ]
    yield from aligned(["by", f"F at the target {force}", "least margin"], rows, "  ")


def describe(values: dict[str, Any], units: UnitSystem) -> Iterator[str]:
    yield title(values)
    yield from _estimates(values, units)
    stages = pl.DataFrame(values["stages"], infer_schema_length=None)
    yield from grid_lines(caisson_grids.forecast(stages, Grids(units)), "  ")
    if values["may_stick_depth_m"] is None:
        yield "  It sinks to its target with no ballast, across the whole band."
        return
    expected = "is not expected to"
    if values["stick_depth_m"] is not None:
        expected = f"is expected to at {units.show(values['stick_depth_m'], 'm')}"
    yield (
        f"  With no ballast it may stick at {units.show(values['may_stick_depth_m'], 'm')},"
        f" and {expected}."
    )
    head = ""
    if values["ballast_high_head_m"]:
        head = f" ({units.show(values['ballast_high_head_m'], 'm')} of water in the cells)"
    yield (
        f"  Ballast needed: {units.show(values['ballast_kn'], 'kN')}, and"
        f" {units.show(values['ballast_high_kn'], 'kN')} at the top of the band{head}."
    )
    if values["shortfall_high_kn"]:
        yield (
            f"  With full cells it still lacks {units.show(values['shortfall_kn'], 'kN')}, and"
            f" {units.show(values['shortfall_high_kn'], 'kN')} at the top of the band."
        )
