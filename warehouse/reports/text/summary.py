"""The summary that ends a run."""

from collections.abc import Iterator

import polars as pl

from kentledge.schemas.findings.earlier import file_findings
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.stored import problems_in
from kentledge.schemas.names import counted
from kentledge.schemas.tables.ledger import Files, Problems, Rejects, Runs
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.text.lines import aligned, at_most, joined
from kentledge.warehouse.reports.text.summaries import (
    alarms,
    caissons,
    load_tests,
    pile_fits,
    pile_groups,
    rock,
    soil,
)
from kentledge.warehouse.snapshot import Snapshot

_SUMMARIES = (caissons, alarms, load_tests, pile_fits, pile_groups, soil, rock)


def summarise(snapshot: Snapshot, units: UnitSystem, has_changed: bool) -> list[str]:
    run = snapshot.table(Runs).row(-1, named=True)
    outcome = f"nothing new since run {run['run_id']}"
    if has_changed:
        outcome = f"run {run['run_id']} added {counted(run['readings_added'], 'reading')}"
    sections = [
        [f"{snapshot.meta['name']}: {outcome}"],
        list(caissons.today(snapshot, units, snapshot.local_time)),
        source_lines(snapshot),
        reject_lines(snapshot),
        *(module.summarise(snapshot, units) for module in _SUMMARIES),
        problem_lines(snapshot, units),
        _outputs(snapshot),
    ]
    return joined(sections)


def source_lines(snapshot: Snapshot) -> list[str]:
    files = snapshot.table(Files).filter(pl.col("source_id").is_not_null())
    health = snapshot.view("sensor_health")
    rows = []
    for (source_id,), own in files.group_by("source_id", maintain_order=True):
        channels = health.filter(pl.col("source_id") == source_id)
        counts = [channels[name].sum() for name in ("readings", "suspect", "failed", "missing")]
        rows.append(
            [
                f"{source_id}{' (simulated)' if channels['is_simulated'].any() else ''}",
                own.filter(pl.col("rows").is_not_null())["original_file_id"].n_unique(),
                *(f"{count:,}" for count in counts),
                snapshot.local_time(min(channels["first_time"], default=None)),
                snapshot.local_time(max(channels["last_time"], default=None)),
            ]
        )
    header = ["source", "files", "readings", "suspect", "failed", "missing", "from", "to"]
    notes = at_most(list(_file_notes(files.filter(status="loaded"))), "the table files")
    return ["Logs", *aligned(header, rows, "  "), *notes] if rows else []


def _file_notes(files: pl.DataFrame) -> Iterator[str]:
    for path in files.filter("is_waiting")["path"]:
        yield f"  {path}: the last line is unfinished, and waits for the next run"
    found: dict[Finding, list[str]] = {}
    for file in files.select("path", "note", "doubts", "findings").iter_rows(named=True):
        for finding in file_findings(file):
            found.setdefault(finding, []).append(file["path"])
    for note, paths in found.items():
        others = f" and {counted(len(paths) - 1, 'other file')}" if len(paths) > 1 else ""
        yield f"  {paths[0]}{others}: {note}"


def reject_lines(snapshot: Snapshot) -> list[str]:
    files = snapshot.table(Files).with_columns(
        is_newest=pl.col("file_id") == pl.col("file_id").max().over("original_file_id")
    )
    rejects = snapshot.table(Rejects).join(
        files.filter("is_newest"), on="file_id", maintain_order="left"
    )
    kind = pl.coalesce("code", "reason")  # an earlier release stored no code
    groups = rejects.group_by("path", kind.alias("kind"), maintain_order=True).agg(
        pl.len(), pl.col("line").first(), pl.col("reason").first()
    )
    lines = [
        f"  {path}, line {line}: {reason}" + (f" (and {count - 1:,} like it)" if count > 1 else "")
        for path, _, count, line, reason in groups.iter_rows()
    ]
    heading = f"Rejected: {counted(rejects.height, 'row')}"
    return [heading, *at_most(lines, "the table rejects")] if lines else []


def problem_lines(snapshot: Snapshot, units: UnitSystem) -> list[str]:
    """The notes are only counted, so that they hide no warning."""
    problems, lines = snapshot.table(Problems), []
    for severity, heading in (("error", "Errors"), ("warning", "Warnings")):
        found = problems_in(problems.filter(severity=severity))
        listed = [f"  {finding.subject}: {finding.text(units)}" for finding in found]
        lines += [heading, *at_most(listed, "the table problems", 20)] if listed else []
    if notes := problems.filter(severity="note").height:
        lines.append(f"Notes on what was assumed or passed over: {notes:,}, in the table problems")
    return lines


def _outputs(snapshot: Snapshot) -> list[str]:
    layout = snapshot.layout
    paths = [layout.database, *sorted(layout.exports.glob("[!.]*.*"))]
    return [
        "Outputs",
        *(f"  {layout.site / path.relative_to(layout.site.resolve())}" for path in paths),
    ]
