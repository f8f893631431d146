"""One load test as a page to print and sign. It needs no network and runs no script."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC
from typing import Any

import polars as pl
from markupsafe import Markup

from kentledge.schemas.digests import product_version
from kentledge.schemas.findings.finding import Finding, needing_action
from kentledge.schemas.tables import load_tests as tables
from kentledge.schemas.tables.load_test_sheets import LoadTestColumns
from kentledge.schemas.units import UnitSystem, format_number
from kentledge.warehouse.reports.charts import load_tests as charts
from kentledge.warehouse.reports.charts.svg import draw
from kentledge.warehouse.reports.grids import Grids
from kentledge.warehouse.reports.printed.templates import render
from kentledge.warehouse.reports.subjects import load_test_grids as shared
from kentledge.warehouse.reports.typography import findings_html
from kentledge.warehouse.reports.vocabulary import Tables

Row = dict[str, Any]
_MOST_READINGS = 600  # about five sheets of paper; a logger's record is thinned to this


def load_test_page(
    table: Tables, units: UnitSystem, given: Mapping[str, object], findings: Sequence[Finding]
) -> bytes:
    """From tables that hold one test. `given` is the file and the keys, as the user wrote them."""
    test, grids = table(tables.LoadTests).row(0, named=True), Grids(units, UTC)
    warnings = needing_action(findings)
    readings = table(
        tables.LoadTestCells if test["kind"] == "bidirectional" else tables.LoadTestCurves
    )
    figures = [charts.curve(table, units), *charts.course(readings)]
    figures += charts.load_transfer(table, units)
    return render(
        "load_test_page.html",
        test=test,
        version=product_version(),
        verdict=_verdict(test),
        facts=dict(_facts(test, readings, units)),
        given={key.replace("_", " "): _as_text(value) for key, value in given.items()},
        warnings=[_worded(finding, units) for finding in warnings],
        notes=[_worded(finding, units) for finding in findings if finding not in warnings],
        acceptance=[*shared.checks(table, grids), *shared.allowable(table, grids)],
        course=[*shared.cycles(table, grids), *shared.holds(table, grids)],
        figures=[(chart, draw(chart, units, UTC)) for chart in figures if not chart.is_empty],
        criteria=[*shared.capacities(table, grids), *shared.stiffness(table, grids)],
        sheet=shared.how_read(table(LoadTestColumns), grids),
        readings=_readings(readings, test, units),
    )


def _worded(finding: Finding, units: UnitSystem) -> Markup:
    message = findings_html([finding], units)
    return Markup("{}: {}").format(finding.subject, message) if finding.subject else message


def _as_text(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key.replace('_', ' ')} {_as_text(v)}" for key, v in value.items())
    return "; ".join(map(_as_text, value)) if isinstance(value, list) else str(value)


def _verdict(test: Row) -> str:
    if test["verdict"]:
        return f"The test {shared.VERDICTS[test['verdict']]}."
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
    for column, title in charts.MOVEMENTS.items():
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
