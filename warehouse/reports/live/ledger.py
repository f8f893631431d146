"""What was read and what was not: sources, problems, rejected rows, files and runs."""

from dataclasses import replace

import polars as pl

from kentledge.schemas.findings.finding import gravest_first
from kentledge.schemas.findings.stored import problems_in
from kentledge.schemas.names import counted
from kentledge.schemas.site.site import Site
from kentledge.schemas.tables.ledger import Files, Problems, Runs
from kentledge.warehouse.database import as_frame
from kentledge.warehouse.reports.grids import Grid
from kentledge.warehouse.reports.live.caisson_state import OLD
from kentledge.warehouse.reports.live.display import Display
from kentledge.warehouse.reports.live.gauges import Catalogue
from kentledge.warehouse.reports.live.sections import Fact, Notice, Section, Tone
from kentledge.warehouse.snapshot import Snapshot

_MOST_ROWS = 200  # of a table on the page; `kentledge sql` gives all
_LAST_RUNS = 10
_TONES: dict[str, Tone] = {"error": "action", "warning": "warning", "note": ""}
_REJECTS = "FROM rejects JOIN files USING (file_id) WHERE status <> 'replaced'"


def source_state(
    snapshot: Snapshot, catalogue: Catalogue, source_id: str, display: Display
) -> Section:
    """For a logger that no caisson reads."""
    health = snapshot.view("sensor_health").filter(source_id=source_id)
    section = Section(f"Logger {source_id}", is_simulated=bool(health["is_simulated"].any()))
    if (newest := max(health["last_value_time"].drop_nulls(), default=None)) is None:
        section.notices = [Notice("No reading is stored yet.", "warning")]
        return section
    is_old = abs(display.now - newest) > OLD
    first, total = health.select(pl.min("first_time"), pl.sum("readings")).row(0)
    section.facts = [
        Fact(
            "Newest reading", display.age(newest), display.time(newest), "warning" if is_old else ""
        ),
        Fact("Readings", f"{total:,}", f"Since {display.time(first)}"),
    ]
    values = [None if value is None else f"{value:.10g}" for value in health["last_value"]]
    columns = {"Column": "channel", "Last reading": "value", "Unit": "unit"}
    columns |= {"Last value at": "last_value_time", "Readings": "readings", "Missing": "missing"}
    rows = health.with_columns(value=pl.Series(values, dtype=pl.String))
    section.grids = display.grids.make("Columns", rows, columns)
    section.gauges = [key for key, g in catalogue.gauges.items() if g.source_id == source_id]
    return section


def ledger(snapshot: Snapshot, site: Site, display: Display) -> list[Section]:
    problems = gravest_first(problems_in(snapshot.table(Problems)))
    found = Section("Errors, warnings and notes", "" if problems else "None.")
    found.notices = [
        Notice(f"{problem.subject}: {display.worded(problem)}", _TONES[problem.severity])
        for problem in problems[:_MOST_ROWS]
    ]
    if len(problems) > _MOST_ROWS:
        found.subtitle = f"The first {_MOST_ROWS} of {len(problems):,}."
    files = snapshot.table(Files).filter(pl.col("status") != "replaced")
    simulated = pl.col("source_id").is_in([s.id for s in site.sources if s.simulated])
    files = files.with_columns(simulated=pl.when(simulated).then(pl.lit("simulated")))
    files = files.sort("status", "ingested_at", "path", descending=[False, True, False])
    columns = {"File": "path", "Data": "simulated", "Status": "status", "Rows": "rows"}
    columns |= {"Last row": "latest", "Read": "ingested_at", "Error": "error", "Note": "note"}
    read = Section("Files", counted(files.height, "file"))
    read.grids = display.grids.make("", files, columns)
    runs = snapshot.table(Runs).sort("run_id", descending=True).head(_LAST_RUNS)
    columns = {"Run": "run_id", "Finished": "finished_at", "Status": "status"}
    columns |= {"Files read": "files_read", "Readings added": "readings_added"}
    last = Section(
        "Last runs that found something new", grids=display.grids.make("", runs, columns)
    )
    return [found, _rejects(snapshot, display), read, last]


def _rejects(snapshot: Snapshot, display: Display) -> Section:
    """Counted by the database, as a wrong setting can reject millions of rows."""
    sql = snapshot.connection.sql
    # An earlier release stored no code, and its warehouse may lack the column.
    kind = "coalesce(code, reason)" if "code" in sql("FROM rejects").columns else "reason"
    reasons = as_frame(
        sql(
            f"SELECT min(reason) AS reason, count(*) AS n {_REJECTS}"
            f" GROUP BY {kind} ORDER BY 2 DESC, 1"
        )
    )
    total = int(reasons["n"].sum())
    rows = as_frame(
        sql(
            f"SELECT path, line::VARCHAR AS place, reason, left(raw_text, 300) AS raw_text"
            f" {_REJECTS} ORDER BY ingested_at DESC, path, line DESC LIMIT {_MOST_ROWS}"
        )
    )
    columns = {"File": "path", "Line": "place", "Reason": "reason", "As written": "raw_text"}
    section = Section("Rejected rows", counted(total, "row") if total else "None.")
    section.grids = [
        *_first(reasons, reasons.height, "By reason", {"Rows": "n", "Reason": "reason"}, display),
        *_first(rows, total, "Newest first", columns, display),
    ]
    return section


def _first(
    rows: pl.DataFrame, total: int, title: str, columns: dict[str, str], display: Display
) -> list[Grid]:
    """`total` counts the rows that the query did not fetch, too."""
    grids = display.grids.make(title, rows, columns)
    return [replace(grid, rows_left_out=total - len(grid.rows)) for grid in grids]
