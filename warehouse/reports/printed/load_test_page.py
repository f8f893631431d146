"""One load test as a page to print and sign. It needs no network and runs no script."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC
from importlib import resources
from typing import Any

import polars as pl
from jinja2 import Environment, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from kentledge.schemas.digests import product_version
from kentledge.schemas.findings.finding import Finding, needing_action
from kentledge.schemas.tables import load_test_acceptance as proof
from kentledge.schemas.tables import load_tests as tables
from kentledge.schemas.tables.load_test_sheets import LoadTestColumns
from kentledge.schemas.units import UnitSystem, format_number
from kentledge.warehouse.reports.figures import load_tests as figures
from kentledge.warehouse.reports.figures import load_transfer
from kentledge.warehouse.reports.figures.canvas import as_svg
from kentledge.warehouse.reports.figures.drawings import compact
from kentledge.warehouse.reports.grids import Grid, Grids, Shown
from kentledge.warehouse.reports.typography import findings_html
from kentledge.warehouse.reports.vocabulary import Tables

Row = dict[str, Any]
_MOST_READINGS = 600  # about five sheets of paper; a logger's record is thinned to this
_RULES = {"kds": "KDS\u00a011\u00a050\u00a015", "factor": "Stated factor"}
_VERDICTS = {
    "pass": "The pile keeps every stated limit.",
    "fail": "The pile does not keep every limit: see the checks.",
    "undecided": "No limit is broken, but the test does not show all that the limits ask for.",
}


def load_test_page(
    table: Tables, units: UnitSystem, given: Mapping[str, object], findings: Sequence[Finding]
) -> bytes:
    """From tables that hold one test. `given` is the file and the keys, as the user wrote them."""
    test, grids = table(tables.LoadTests).row(0, named=True), Grids(units, UTC)
    warnings = needing_action(findings)
    readings = table(
        tables.LoadTestCells if test["kind"] == "bidirectional" else tables.LoadTestCurves
    )
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string(_resource("load_test_page.html")).render(
        style=Markup(_resource("load_test_page.css")),
        test=test,
        version=product_version(),
        verdict=_verdict(test),
        facts=dict(_facts(test, readings, units)),
        given={key.replace("_", " "): _as_text(value) for key, value in given.items()},
        warnings=[_worded(finding, units) for finding in warnings],
        notes=[_worded(finding, units) for finding in findings if finding not in warnings],
        acceptance=_acceptance(table, grids),
        course=_cycles_and_holds(table, grids),
        # Safe as markup: ElementTree wrote it, and escaped the names in it.
        figures=[
            (caption, Markup(compact(as_svg(figure), f"f{number}")))
            for number, (caption, figure) in enumerate(_figures(table, readings, units))
        ],
        criteria=_criteria(table, grids),
        sheet=_sheet(table, grids),
        readings=_readings(readings, test, units),
    )
    return page.encode()


def _worded(finding: Finding, units: UnitSystem) -> Markup:
    message = findings_html([finding], units)
    return Markup("{}: {}").format(finding.subject, message) if finding.subject else message


def _resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")


def _as_text(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key.replace('_', ' ')} {_as_text(v)}" for key, v in value.items())
    return "; ".join(map(_as_text, value)) if isinstance(value, list) else str(value)


def _verdict(test: Row) -> str:
    if test["verdict"]:
        return _VERDICTS[test["verdict"]]
    return "No limits were stated." if test["working_load_kn"] else "No working load was stated."


def _facts(test: Row, readings: pl.DataFrame, units: UnitSystem) -> Iterator[tuple[str, str]]:
    is_cell = test["kind"] == "bidirectional"
    yield "Kind of test", "bi-directional" if is_cell else f"static {test['direction']}"
    known = test | {"greatest_kn": readings["load_kn"].max()}
    for title, column, unit in (
        ("Diameter, or its equivalent", "diameter_m", "m"),
        ("Length", "length_m", "m"),
        ("Length in rock", "socket_length_m", "m"),
        ("Axial stiffness", "axial_stiffness_kn", "kN"),
        ("Buoyant weight", "buoyant_weight_kn", "kN"),
        ("Working load", "working_load_kn", "kN"),
        ("Greatest load in the cell" if is_cell else "Greatest load", "greatest_kn", "kN"),
    ):
        if known[column]:
            yield title, units.show(known[column], unit)
    if test["friction_centroid"] is not None:
        yield "Friction's centroid", f"{test['friction_centroid']:.2f} ({test['centroid_origin']})"


def _words(column: str) -> pl.Expr:
    return pl.col(column).str.replace_all("_", " ")


def _amount(value: float | None, unit: str, units: UnitSystem) -> str | None:
    return None if value is None else proof.shown(value, unit, units)


def _acceptance(table: Tables, grids: Grids) -> list[Grid]:
    checks = table(proof.LoadTestChecks)
    checks = checks.filter(pl.any_horizontal(pl.col("value", "verdict").is_not_null()))
    checks = checks.with_columns(
        _words("quantity"),
        *(
            pl.Series(
                name,
                [_amount(r[name], r["unit"], grids.units) for r in checks.to_dicts()],
                pl.String,
            )
            for name in ("value", "limit_value")
        ),
    )
    allowable = table(proof.LoadTestAllowable).with_columns(pl.col("rule").replace(_RULES))
    judged = {"Quantity": "quantity", "Load": "load_kn", "Measured": "value"}
    judged |= {"Limit": "limit_value", "Verdict": "verdict", "Note": "note"}
    ruled = {"Rule": "rule", "Allowable": "allowable_kn", "A lower bound": "is_lower_bound"}
    ruled |= {"Yield": "yield_kn", "Ultimate": "ultimate_kn", "What governs": "note"}
    return grids.make("Checks", checks, judged) + grids.make("Allowable load", allowable, ruled)


def _cycles_and_holds(table: Tables, grids: Grids) -> list[Grid]:
    cycles = table(proof.LoadTestCycles).with_columns(pl.col("recovery") * 100)
    moved = {"Cycle": "cycle", "Load": "load_kn", "Gross": "gross_settlement_mm"}
    moved |= {"Net": "net_settlement_mm", "Recovery": "recovery_mm", "Recovery (%)": "recovery"}
    holds = table(proof.LoadTestHolds).rename({"creep_rate_mm_per_h": "hourly_mm"})
    crept = {"Load": "load_kn", "Held (min)": "hold_min", "Creep": "creep_mm"}
    crept |= {"Final rate per hour": "hourly_mm", "After the usual hold": "late_creep_mm"}
    return grids.make("Load cycles", cycles, moved) + grids.make("Creep during holds", holds, crept)


def _figures(
    table: Tables, readings: pl.DataFrame, units: UnitSystem
) -> Iterator[tuple[str, Figure]]:
    test, capacity = table(tables.LoadTests), table(tables.LoadTestCapacity)
    curve, drawn = table(tables.LoadTestCurves), table(tables.LoadTestConstructions)
    yield "The curve, with the criteria.", figures.curve_figure(test, curve, capacity, drawn, units)
    yield "Load and movement through the test.", figures.time_figure(readings, units)
    forces, friction = table(tables.LoadTestForces), table(tables.LoadTestFriction)
    transfer = forces, friction, table(tables.LoadTestBase), table(tables.LoadTestCells), units
    if load_transfer.panels(*transfer):
        yield "How the pile carries the load.", figures.transfer_figure(test, *transfer)


def _criteria(table: Tables, grids: Grids) -> list[Grid]:
    capacity = table(tables.LoadTestCapacity).with_columns(
        _words("component"),
        status=pl.when("is_bracketed")
        .then(pl.lit("bracketed"))
        .otherwise(pl.col("status").str.replace("_", "\u00a0")),
    )
    shown: dict[str, Shown] = {
        "Criterion": "criterion",
        "Capacity": ("capacity_kn", "capacity_low_kn", "capacity_high_kn"),
        "At": "settlement_mm",
        "Status": "status",
        "Note": "note",
    }
    sources = table(tables.LoadTestStiffness).with_columns(
        _words("source"), _words("loaded_at"), (pl.col("doubt", "weight") * 100).round().cast(int)
    )
    weighed: dict[str, Shown] = {
        "Source": "source",
        "Loaded at": "loaded_at",
        "Stiffness": "axial_stiffness_kn",
        "Doubt (%)": "doubt",
        "Weight (%)": "weight",
        "Refused because": "refusal",
    }
    parts = [
        grid
        for rows in capacity.partition_by("component")
        for grid in grids.make(f"Capacity: {rows['component'][0]}", rows, shown)
    ]
    return parts + grids.make("Axial stiffness", sources, weighed)


def _sheet(table: Tables, grids: Grids) -> list[Grid]:
    shown = {"Column": "header", "Used as": "used_as", "Unit": "unit", "Zero": "zero_mm"}
    uses = table(LoadTestColumns).with_columns(_words("used_as"))
    return grids.make("How the sheet was read", uses, shown | {"Note": "note"})


def _readings(readings: pl.DataFrame, test: Row, units: UnitSystem) -> Row:
    """Movements keep the dials' decimals, which three significant figures would lose."""
    count, every = readings.height, readings.height // _MOST_READINGS + 1
    is_end = pl.col("is_virgin") if "is_virgin" in readings.columns else pl.lit(False)
    readings = readings.with_columns(is_end=is_end)
    is_kept = (pl.int_range(count) % every == 0) | (pl.int_range(count) == count - 1)
    has_few_ends = readings["is_end"].sum() <= _MOST_READINGS
    readings = readings.filter(is_kept | (pl.col("is_end") & has_few_ends))
    cells = {"Line": [str(line) for line in readings["line"]]}
    if readings["elapsed_min"].count():
        cells["Time (min)"] = ["" if t is None else f"{t:,.6g}" for t in readings["elapsed_min"]]
    loads = readings["load_kn"] * units.scale("kN")
    cells[f"Load ({units.label('kN')})"] = [format_number(load) for load in loads]
    decimals = 2 if units.scale("mm") == 1 else 4
    for column, title in figures.MOVEMENTS.items():
        if column in readings.columns and readings[column].count():
            is_rise = column == "settlement_mm" and test["direction"] == "tension"
            cells[f"{'Uplift' if is_rise else title} ({units.label('mm')})"] = [
                "" if moved is None else f"{moved + 0.0:.{decimals}f}"
                for moved in readings[column] * units.scale("mm")
            ]
    return {
        "headings": list(cells),
        "rows": list(zip(readings["is_end"], zip(*cells.values(), strict=True), strict=True)),
        "has_ends": readings["is_end"].any(),
        "left_out": count - readings.height,
    }
