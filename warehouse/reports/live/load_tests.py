"""A load test's curve and capacities."""

from typing import Any

import polars as pl

from kentledge.schemas.findings.finding import gravest_first
from kentledge.schemas.findings.stored import problems_in
from kentledge.schemas.names import name_of
from kentledge.schemas.tables.ledger import Files, Problems
from kentledge.schemas.tables.load_test_acceptance import (
    LoadTestAllowable,
    LoadTestChecks,
    LoadTestCycles,
    shown,
)
from kentledge.schemas.tables.load_tests import LoadTestCapacity, LoadTestCurves
from kentledge.warehouse.reports.live import charts
from kentledge.warehouse.reports.live.charts import Chart
from kentledge.warehouse.reports.live.display import Display, Grid, in_words
from kentledge.warehouse.reports.live.sections import Fact, Notice, Section, Tone
from kentledge.warehouse.snapshot import Snapshot

_CAPACITIES = {
    "component": "Part",
    "criterion": "Criterion",
    "capacity_kn": "Capacity",
    "capacity_low_kn": "At least",
    "capacity_high_kn": "At most",
    "settlement_mm": "Settlement",
    "status": "Status",
    "note": "Note",
}
_CHECKS = {
    "quantity": "Quantity",
    "load_kn": "At load",
    "value": "Measured",
    "limit_value": "Limit",
    "verdict": "Verdict",
    "note": "Note",
}
_CYCLES = {
    "cycle": "Cycle",
    "load_kn": "Load",
    "gross_settlement_mm": "Gross settlement",
    "net_settlement_mm": "Net settlement",
}
_RULES = {"kds": "by KDS", "factor": "by the safety factor"}
_VERDICTS: dict[str, tuple[str, Tone]] = {
    "pass": ("The test meets its limits.", "good"),
    "fail": ("The test does not meet its limits", "action"),
    "undecided": ("The test does not show whether it meets its limits", "warning"),
}
Row = dict[str, Any]


def load_test(snapshot: Snapshot, test: Row, display: Display) -> Section:
    """`test` is a row of `load_tests`."""
    curve = snapshot.table(LoadTestCurves).filter(test_id=test["test_id"]).sort("point")
    capacities = snapshot.table(LoadTestCapacity).filter(test_id=test["test_id"])
    paths = snapshot.table(Files).filter(pl.col("file_id").eq_missing(test["file_id"]))["path"]
    about = [f"Pile {test['pile_id']}", f"diameter {display.show(test['diameter_m'], 'm')}"]
    about += [f"length {display.show(test['length_m'], 'm')}"] if test["length_m"] else []
    about += ["in tension"] if test["direction"] == "tension" else []
    title = f"Load test {test['test_id']}"
    section = Section(title, ", ".join([*about, *paths]), test["is_simulated"])
    problems = snapshot.table(Problems).filter(subject=test["test_id"])
    section.remarks = list(map(display.worded, gravest_first(problems_in(problems))))
    section.remarks += [f"Measured by {test['credit']}"] if test["credit"] else []
    at_tenth = capacities.filter(criterion="10%D").filter(pl.col("status") != "not_applicable")
    section.facts = [_capacity(row, display) for row in at_tenth.to_dicts()]
    if curve.height:
        load, settlement = curve.select(pl.max("load_kn"), pl.max("settlement_mm")).row(0)
        moved = f"Greatest movement {display.show(settlement, 'mm')}"
        is_equivalent = test["kind"] == "bidirectional"
        label = "Greatest equivalent load" if is_equivalent else "Greatest load"
        section.facts.append(Fact(label, display.show(load, "kN"), moved))
        section.charts = [_curve(curve, capacities, test, display)]
    in_plain_words = capacities.with_columns(
        pl.col("component", "status").str.replace_all("_", " "),
        criterion=pl.Series([name_of(name) for name in capacities["criterion"]], dtype=pl.String),
    )
    section.grids = [display.grid("Capacity by each criterion", in_plain_words, _CAPACITIES)]
    _add_acceptance(section, snapshot, test, display)
    return section


def _add_acceptance(section: Section, snapshot: Snapshot, test: Row, display: Display) -> None:
    checks, allowable, cycles = (
        snapshot.table(table).filter(test_id=test["test_id"])
        for table in (LoadTestChecks, LoadTestAllowable, LoadTestCycles)
    )
    if verdict := test["verdict"]:
        words, tone = _VERDICTS[verdict]
        causes = ", ".join(map(in_words, checks.filter(verdict=verdict)["quantity"]))
        section.notices.append(Notice(words if verdict == "pass" else f"{words}: {causes}.", tone))
    if test["working_load_kn"]:
        section.facts.append(Fact("Working load", display.show(test["working_load_kn"], "kN")))
    for row in allowable.to_dicts():
        load = "At least " * row["is_lower_bound"] + display.show(row["allowable_kn"], "kN")
        rule = _RULES.get(row["rule"], row["rule"])
        is_short = not row["is_lower_bound"] and row["allowable_kn"] < (
            test["working_load_kn"] or 0
        )
        detail = _sentence(display.note(row)) + ". Less than the working load" * is_short
        mark: Tone = "warning" if is_short else ""
        section.facts.append(Fact(f"Allowable load, {rule}", load, detail, mark))
    section.grids.insert(0, _checks(checks, display))
    section.grids.append(display.grid("Cycles", cycles, _CYCLES))


def _checks(checks: pl.DataFrame, display: Display) -> Grid:
    def with_units(column: str) -> pl.Series:
        pairs = checks[column, "unit"].rows()
        texts = [
            None if value is None else shown(value, unit, display.units) for value, unit in pairs
        ]
        return pl.Series(column, texts, pl.String)

    words = pl.col("quantity").str.replace_all("_", " ")
    rows = checks.with_columns(with_units("value"), with_units("limit_value"), words)
    return display.grid("Acceptance", rows, _CHECKS)


def _sentence(note: str) -> str:
    return note[:1].upper() + note[1:]


def _capacity(row: Row, display: Display) -> Fact:
    value, low, high = row["capacity_kn"], row["capacity_low_kn"], row["capacity_high_kn"]
    detail = [in_words(row["status"]).capitalize()]
    if row["status"] == "extrapolated" and row["lower_bound_kn"]:
        # What the pile was seen to carry comes first, as in the report.
        detail = [f"Extrapolated: {display.show(value, 'kN')}"]
        value, held = None, row["lower_bound_kn"]
    else:
        held = low
    if low is not None and high is not None:
        detail.append(f"From {display.show(low, 'kN')} to {display.show(high, 'kN')}")
    detail += [_sentence(display.note(row))] if row["note"] else []
    shown = "Not known" if held is None else f"At least {display.show(held, 'kN')}"
    label = f"{in_words(row['component']).capitalize()}, at 10% of diameter"
    return Fact(label, shown if value is None else display.show(value, "kN"), ". ".join(detail))


def _curve(curve: pl.DataFrame, capacities: pl.DataFrame, test: Row, display: Display) -> Chart:
    is_tension = test["direction"] == "tension"
    downward = {} if is_tension else {"autorange": "reversed"}
    movement = "Uplift" if is_tension else "Settlement"
    layout = {
        "xaxis": charts.axis("Load", display.unit("kN"), rangemode="tozero"),
        "yaxis": charts.axis(movement, display.unit("mm"), rangemode="tozero", **downward),
        "height": 400,
    }
    is_equivalent = test["kind"] == "bidirectional"
    chart = Chart("Equivalent top-down curve" if is_equivalent else "Load test curve", layout)

    def add(name: str, rows: pl.DataFrame, column: str, colour: str, **style: object) -> None:
        x, y = display.column(rows, column), display.column(rows, "settlement_mm")
        chart.add(name, x, y, colour, **style)

    virgin = curve.filter("is_virgin")
    if virgin.height < curve.height:
        add("All readings", curve, "load_kn", "#98a2b0", line={"width": 1})
    lines = [f"line {line}" if line else "" for line in virgin["line"]]
    add("Total", virgin, "load_kn", charts.BLUE, mode="lines+markers", text=lines)
    add("Shaft", virgin, "shaft_kn", charts.GREEN)
    add("Base", virgin, "base_kn", charts.PURPLE)
    reached = capacities.filter(pl.col("status").is_in(["measured", "peak"]), component="total")
    names = [charts.as_text(name_of(name)) for name in reached["criterion"]]
    marker = {"symbol": "diamond-open", "size": 10, "line": {"width": 1.5}}
    add("Criteria", reached, "capacity_kn", "#1c2430", mode="markers", marker=marker, text=names)
    return chart
