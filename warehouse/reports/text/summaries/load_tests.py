"""The load tests, in a run's summary."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from kentledge.schemas.tables.base import Results
from kentledge.schemas.tables.load_tests import (
    LoadTestCapacity,
    LoadTests,
)
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.text.lines import aligned

_MOST_SUMMARISED = 20
_COMPONENTS = ("total", "shaft", "socket", "base")


def _remarks(test: dict[str, Any], units: UnitSystem) -> Iterator[str]:
    if test["direction"] == "tension":
        yield "in tension"
    if test["soft_toe_mm"]:
        yield f"soft toe of {units.show(test['soft_toe_mm'], 'mm')}"
    if test["verdict"]:
        yield f"verdict: {test['verdict']}"


def summarise(results: Results, units: UnitSystem) -> list[str]:
    tests = results.table(LoadTests)
    recorded = tests.filter(pl.col("kind") != "reported")
    reference = results.table(LoadTestCapacity).filter(pl.col("criterion") == "10%D")
    cells = {}
    for row in reference.iter_rows(named=True):
        value = units.number(row["capacity_kn"], "kN")
        bound = units.number(row["lower_bound_kn"], "kN")
        if row["is_bracketed"]:
            value = f"{value} to {units.number(row['capacity_high_kn'], 'kN')} (bracketed)"
        cells[row["test_id"], row["component"]] = {
            "peak": f"{value} (peak)",
            "extrapolated": f"> {bound} (extrapolated: {value})",
            "not_reached": f"> {bound}",
        }.get(row["status"], value)
    shown = [name for name in _COMPONENTS if name in {component for _, component in cells}]
    rows = [
        [
            test["test_id"] + (" (simulated)" if test["is_simulated"] else ""),
            *(cells.get((test["test_id"], component), "-") for component in shown),
            ", ".join(_remarks(test, units)),
        ]
        for test in recorded.head(_MOST_SUMMARISED).iter_rows(named=True)
    ]
    lines = []
    if rows:
        lines.append(f"Load tests: capacity at 10% of the diameter, {units.label('kN')}")
        lines += aligned(["test", *shown, ""], rows, indent="  ")
    if recorded.height > len(rows):
        lines.append(f"  and {recorded.height - len(rows):,} more, in load_test_capacity")
    if verdicts := recorded["verdict"].drop_nulls().value_counts().sort("verdict").rows():
        counts = ", ".join(f"{count:,} {verdict}" for verdict, count in verdicts)
        lines.append(f"  Against their limits: {counts}; see load_test_checks")
    if tests.height > recorded.height:
        lines.append(f"Tests with reported capacities: {tests.height - recorded.height:,}")
    return lines
