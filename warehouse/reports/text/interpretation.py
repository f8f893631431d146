"""What `kentledge interpret` shows."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from kentledge.schemas.findings.stored import as_dict, findings_of, in_units
from kentledge.schemas.interpreted import InterpretedFile
from kentledge.schemas.tables import load_test_acceptance as proof
from kentledge.schemas.tables.base import Table
from kentledge.schemas.tables.load_test_sheets import LoadTestColumns
from kentledge.schemas.tables.load_tests import (
    LoadTestBase,
    LoadTestCurves,
    LoadTests,
)
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.grids import Grids
from kentledge.warehouse.reports.subjects import load_test_grids
from kentledge.warehouse.reports.text.lines import aligned, grid_lines
from kentledge.warehouse.reports.vocabulary import Tables

Row = dict[str, Any]
_RULES = {"kds": "by KDS 11 50 15", "factor": "by the stated factor"}
_DETAILS: tuple[type[Table], ...] = (
    proof.LoadTestAllowable,
    proof.LoadTestCycles,
    proof.LoadTestChecks,
    LoadTestBase,
)


def describe(found: InterpretedFile, units: UnitSystem) -> list[str]:
    """A table of capacities for each test, and how its sheet was read."""
    read_as = _read_as(found, units)
    tables = {table: in_units(rows, units) for table, rows in found.tables.items()}
    found = replace(found, tables=tables)
    capacities = found.capacity.partition_by("test_id", as_dict=True)
    curves = found.tables[LoadTestCurves].partition_by("test_id", as_dict=True)
    force, length = units.label("kN"), units.label("mm")
    header = ["component", "criterion", force, "interval", f"at {length}", "status", "note"]
    by_test = {table: tables[table].partition_by("test_id", as_dict=True) for table in _DETAILS}
    lines = []
    for test in found.tables[LoadTests].iter_rows(named=True):
        key = (test["test_id"],)
        own = {table: rows.get(key, tables[table].clear()) for table, rows in by_test.items()}
        load, settlement = curves[key].select("load_kn", "settlement_mm").max().row(0)
        lines += [
            "",
            f"{test['test_id']}: diameter {units.show(test['diameter_m'], 'm')}, "
            f"{'pulled' if test['direction'] == 'tension' else 'loaded'} to "
            f"{units.show(load, 'kN')} and {units.show(settlement, 'mm')} "
            f"({settlement / test['diameter_m'] / 10:.1f}% of the diameter)",
            *aligned(header, [_cells(r, units) for r in capacities[key].iter_rows(named=True)]),
            *_conclusions(test, own.__getitem__, units),
            "How the sheet was read:",
            *(f"  {line}" for line in read_as[test["test_id"]]),
        ]
    return lines[1:]


def _conclusions(test: Row, table: Tables, units: UnitSystem) -> Iterator[str]:
    """The stiffness and the toe, then what the engineer signs."""
    if test["strain_to_force"]:
        value, low, high = (
            units.number(test[f"axial_stiffness_{end}kn"], "kN") for end in ("", "low_", "high_")
        )
        source = test["strain_to_force"].replace("_", " ")
        yield f"Axial stiffness: {value} {units.label('kN')} ({low} to {high}; mainly: {source})"
    for toe in table(LoadTestBase).drop_nulls("telltale_mm").tail(1).to_dicts():
        computed, read = (units.show(toe[name], "mm") for name in ("movement_mm", "telltale_mm"))
        yield f"The toe's last movement: {computed} from the gauges, {read} by the telltale"
    for own in table(proof.LoadTestAllowable).to_dicts():
        load = ("at least " if own["is_lower_bound"] else "") + units.show(
            own["allowable_kn"], "kN"
        )
        yield f"Allowable load {_RULES[own['rule']]}: {load} ({own['note']})"
    if not test["working_load_kn"]:
        return
    for cycle in table(proof.LoadTestCycles).to_dicts():
        gross, net, back = (
            units.show(cycle[f"{name}_mm"], "mm")
            for name in ("gross_settlement", "net_settlement", "recovery")
        )
        load = units.show(cycle["load_kn"], "kN")
        yield f"Cycle {cycle['cycle']}, to {load}: gross {gross}, net {net}, recovered {back}"
    yield from grid_lines(load_test_grids.checks(table, Grids(units)))
    yield f"Verdict: {test['verdict'] or 'none, as no limits are stated'}"


def json_rows(table: pl.DataFrame) -> list[Row]:
    """Returns the rows, with their findings as a list in place of the stored text."""
    rows = table.to_dicts()
    if "findings" not in table.columns:
        return rows
    return [row | {"findings": list(map(as_dict, findings_of(row)))} for row in rows]


def capacity_rows(found: InterpretedFile) -> list[dict[str, Any]]:
    """The rows of `load_test_capacity`, each with how its test's sheet was read."""
    read_as = _read_as(found, UnitSystem())
    rows = json_rows(found.capacity)
    return [row | {"sheet_read_as": ". ".join(read_as[row["test_id"]])} for row in rows]


def _read_as(found: InterpretedFile, units: UnitSystem) -> dict[str, list[str]]:
    """For each test, a line for each column, with the unused ones last."""
    lines: dict[str, list[str]] = {}
    uses = in_units(found.tables[LoadTestColumns], units).to_dicts()
    for use in sorted(uses, key=lambda use: use["used_as"] == "unused"):
        line = f"{use['used_as'].replace('_', ' ')}: {use['header']!r}"
        if use["unit"] and use["used_as"] != "unused":
            line += f" in {use['unit']}"
        if use["zero_mm"] is not None:
            line += f", counted from {use['zero_mm'] * units.scale('mm'):g} {units.label('mm')}"
        lines.setdefault(use["test_id"], []).append(
            line + (f" ({use['note']})" if use["note"] else "")
        )
    return lines


def _cells(row: dict[str, Any], units: UnitSystem) -> list[str | None]:
    value, low, high = (
        units.number(row[f"capacity_{part}kn"], "kN") for part in ("", "low_", "high_")
    )
    return [
        row["component"],
        row["criterion"],
        f"> {low}" if row["status"] == "not_reached" and row["capacity_low_kn"] else value,
        f"{low} to {high}" if row["capacity_high_kn"] else None,
        units.number(row["settlement_mm"], "mm"),
        "bracketed" if row["is_bracketed"] else row["status"],
        row["note"],
    ]
