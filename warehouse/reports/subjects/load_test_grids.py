"""The tables of one load test, for the terminal, the report, the page to sign and the live page.

`table` gives the rows of that test alone.
"""

import polars as pl

from kentledge.schemas.tables import load_test_acceptance as proof
from kentledge.schemas.tables import load_tests as tables
from kentledge.warehouse.reports.charts.load_tests import PARTS
from kentledge.warehouse.reports.grids import Grid, Grids, Shown
from kentledge.warehouse.reports.vocabulary import Tables

CAPACITY = ("capacity_kn", "capacity_low_kn", "capacity_high_kn")
VERDICTS = {
    "pass": "keeps the stated limits",
    "fail": "does not keep the stated limits",
    "undecided": "does not show all that the limits ask for",
}


def checks(table: Tables, grids: Grids) -> list[Grid]:
    """Each check has its own unit, so that stands in the cells."""
    rows = table(proof.LoadTestChecks).filter(
        pl.col("value").is_not_null() | pl.col("verdict").is_not_null()
    )
    for column in ("value", "limit_value"):
        amounts = [
            None if value is None else proof.shown(value, unit, grids.units)
            for value, unit in rows[column, "unit"].rows()
        ]
        rows = rows.with_columns(pl.Series(column, amounts, pl.String))
    columns = {"Quantity": "quantity", "Load": "load_kn", "Measured": "value"}
    columns |= {"Limit": "limit_value", "Verdict": "verdict", "Note": "note"}
    return grids.make("Checks", rows, columns)


def allowable(table: Tables, grids: Grids) -> list[Grid]:
    rows = table(proof.LoadTestAllowable).with_columns(
        pl.col("rule").replace("factor", "stated factor")
    )
    columns = {"Rule": "rule", "Allowable": "allowable_kn", "A lower bound": "is_lower_bound"}
    columns |= {"Yield": "yield_kn", "Ultimate": "ultimate_kn", "What governs": "note"}
    return grids.make("Allowable load", rows, columns)


def cycles(table: Tables, grids: Grids) -> list[Grid]:
    rows = table(proof.LoadTestCycles).with_columns(pl.col("recovery") * 100)
    columns = {"Cycle": "cycle", "Load": "load_kn", "Gross settlement": "gross_settlement_mm"}
    columns |= {"Net settlement": "net_settlement_mm", "Recovery": "recovery_mm"}
    return grids.make("Load cycles", rows, columns | {"Recovery (%)": "recovery"})


def holds(table: Tables, grids: Grids, last: int | None = None) -> list[Grid]:
    rows = table(proof.LoadTestHolds).rename({"creep_rate_mm_per_h": "hourly_mm"})
    columns = {"Load": "load_kn", "Held (min)": "hold_min", "Creep": "creep_mm"}
    columns |= {"Final creep per hour": "hourly_mm", "After the usual hold": "late_creep_mm"}
    caption = "Creep in the last holds" if last else "Creep during holds"
    return grids.make(caption, rows.tail(last or rows.height), columns)


def capacities(table: Tables, grids: Grids) -> list[Grid]:
    order = pl.col("component").replace_strict(PARTS, range(len(PARTS)), default=len(PARTS))
    rows = table(tables.LoadTestCapacity).sort(order, maintain_order=True)
    rows = rows.with_columns(
        status=pl.when("is_bracketed").then(pl.lit("bracketed")).otherwise("status"),
        capacity_low_kn=pl.coalesce("capacity_low_kn", "lower_bound_kn"),
    )
    columns: dict[str, Shown] = {"Criterion": "criterion", "Capacity": CAPACITY}
    columns |= {"At": "settlement_mm", "Status": "status", "Note": "note"}
    total, parts = rows.filter(component="total"), rows.remove(component="total")
    return [
        *grids.make("Capacity by each criterion", total, columns),
        *grids.make("Capacity of each part", parts, {"Part": "component", **columns}),
    ]


def stiffness(table: Tables, grids: Grids) -> list[Grid]:
    rows = table(tables.LoadTestStiffness).rename({"source": "kind"})
    rows = rows.with_columns((pl.col("doubt", "weight") * 100).round().cast(int))
    columns = {"Source": "kind", "Loaded at": "loaded_at", "Stiffness": "axial_stiffness_kn"}
    columns |= {"Doubt (%)": "doubt", "Weight (%)": "weight", "Refused because": "refusal"}
    return grids.make("The axial stiffness that turns strain into force", rows, columns)


def how_read(
    uses: pl.DataFrame, grids: Grids, caption: str = "How the sheet was read"
) -> list[Grid]:
    """`uses` are rows of `load_test_columns`. Columns that were read alike share a row."""
    alike = uses.sort("position").group_by(
        "used_as", "unit", "zero_mm", "note", "findings", maintain_order=True
    )
    rows = alike.agg(pl.col("header").unique(maintain_order=True).str.join(", "))
    columns = {"Columns": "header", "Used as": "used_as", "Read in": "unit", "Zero": "zero_mm"}
    return grids.make(caption, rows, columns | {"Note": "note"})
