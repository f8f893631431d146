"""A load test's curve and capacities."""

from typing import Any

import polars as pl

from kentledge.schemas.findings.stored import problems_in
from kentledge.schemas.tables.base import Table
from kentledge.schemas.tables.ledger import Files, Problems
from kentledge.schemas.tables.load_test_acceptance import (
    LoadTestAllowable,
    LoadTestChecks,
)
from kentledge.schemas.tables.load_tests import LoadTestCapacity, LoadTestCurves
from kentledge.warehouse.reports.charts import load_tests as charts
from kentledge.warehouse.reports.live.charts import live_chart
from kentledge.warehouse.reports.live.display import Display, in_words
from kentledge.warehouse.reports.live.sections import Fact, Notice, Section, Tone
from kentledge.warehouse.reports.subjects import load_test_grids as shared
from kentledge.warehouse.reports.vocabulary import Tables
from kentledge.warehouse.snapshot import Snapshot

_RULES = {"kds": "by KDS", "factor": "by the safety factor"}
_TONES: dict[str, Tone] = {"pass": "good", "fail": "action", "undecided": "warning"}
Row = dict[str, Any]


def load_test(snapshot: Snapshot, test: Row, display: Display) -> Section:
    """`test` is a row of `load_tests`."""

    def table(declared: type[Table]) -> pl.DataFrame:
        return snapshot.table(declared).filter(test_id=test["test_id"])

    curve, capacities = table(LoadTestCurves), table(LoadTestCapacity)
    paths = snapshot.table(Files).filter(pl.col("file_id").eq_missing(test["file_id"]))["path"]
    about = [f"Pile {test['pile_id']}", f"diameter {display.show(test['diameter_m'], 'm')}"]
    about += [f"length {display.show(test['length_m'], 'm')}"] if test["length_m"] else []
    about += ["in tension"] if test["direction"] == "tension" else []
    title = f"Load test {test['test_id']}"
    section = Section(title, ", ".join([*about, *paths]), test["is_simulated"])
    problems = snapshot.table(Problems).filter(subject=test["test_id"])
    section.add_findings(problems_in(problems), display)
    section.remarks += [f"Measured by {test['credit']}"] if test["credit"] else []
    at_tenth = capacities.filter(criterion="10%D").filter(pl.col("status") != "not_applicable")
    section.facts = [_capacity(row, display) for row in at_tenth.to_dicts()]
    if curve.height:
        load, settlement = curve.select(pl.max("load_kn"), pl.max("settlement_mm")).row(0)
        moved = f"Greatest movement {display.show(settlement, 'mm')}"
        is_equivalent = test["kind"] == "bidirectional"
        label = "Greatest equivalent load" if is_equivalent else "Greatest load"
        section.facts.append(Fact(label, display.show(load, "kN"), moved))
        section.charts = [live_chart(charts.curve(table, display.units), display)]
    for grid in (shared.checks, shared.capacities, shared.cycles):
        section.grids += grid(table, display.grids)
    _add_acceptance(section, table, test, display)
    return section


def _add_acceptance(section: Section, table: Tables, test: Row, display: Display) -> None:
    if verdict := test["verdict"]:
        causes = map(in_words, table(LoadTestChecks).filter(verdict=verdict)["quantity"])
        why = "" if verdict == "pass" else f": {', '.join(causes)}"
        section.notices.append(
            Notice(f"The test {shared.VERDICTS[verdict]}{why}.", _TONES[verdict])
        )
    if test["working_load_kn"]:
        section.facts.append(Fact("Working load", display.show(test["working_load_kn"], "kN")))
    for row in table(LoadTestAllowable).to_dicts():
        load = "At least " * row["is_lower_bound"] + display.show(row["allowable_kn"], "kN")
        rule = _RULES.get(row["rule"], row["rule"])
        is_short = not row["is_lower_bound"] and row["allowable_kn"] < (
            test["working_load_kn"] or 0
        )
        detail = _sentence(display.note(row)) + ". Less than the working load" * is_short
        mark: Tone = "warning" if is_short else ""
        section.facts.append(Fact(f"Allowable load, {rule}", load, detail, mark))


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
