"""A site's state, for a person or a monitoring check. The first line says it all."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl

from kentledge.flows.notify import attempts, running
from kentledge.flows.notify.disk import disk_fault
from kentledge.flows.notify.outbox import outbox_of
from kentledge.flows.run.exporting import export_fault
from kentledge.flows.sites.site_file import load_site
from kentledge.schemas.names import counted
from kentledge.schemas.site.site import Site
from kentledge.schemas.tables.alarms import Alarms
from kentledge.schemas.tables.ledger import Files, Parts, Problems, Runs, Steps
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.layout import Layout, site_folder
from kentledge.warehouse.query import open_current
from kentledge.warehouse.reports.text.lines import aligned, at_most, joined
from kentledge.warehouse.reports.text.summary import problem_lines, reject_lines, source_lines
from kentledge.warehouse.snapshot import Snapshot
from kentledge.warehouse.storage.integrity import storage_faults

_LAST = 5
_SILENCE = timedelta(days=1)
_UNWATCHED = timedelta(days=2)  # more than a daily run leaves


def status_of(path: Path, max_age_s: float | None) -> tuple[list[str], bool]:
    site, layout, now = load_site(path), Layout(site_folder(path)), datetime.now(UTC)
    damage = storage_faults(layout)
    noted = [*_run_troubles(layout, site, now), *_notice_troubles(layout)]
    # A run that has failed may have noted the same cause.
    found = [fault for fault in (*damage, disk_fault(layout)) if fault]
    troubles = [fault for fault in found if fault not in "".join(noted)] + noted
    if damage:
        return joined([[verdict(site.name, troubles)], _notice_lines(layout)]), False
    sections, was_running = [], running.unfinished(layout)
    if not layout.database.exists():
        troubles.append("no run has finished yet")
    else:
        with open_current(layout) as snapshot:
            alarms = snapshot.table(Alarms).filter(pl.col("end_time").is_null())
            errors = snapshot.table(Problems).filter(severity="error")
            troubles += [counted(errors.height, "error")] if errors.height else []
            troubles += [counted(alarms.height, "open alarm")] if alarms.height else []
            # A run renews the exports after it has published.
            if (fault := export_fault(snapshot)) and not (
                was_running or running.unfinished(layout)
            ):
                troubles.append(fault)
            troubles += _unwatched(snapshot, layout, now)
            if max_age_s:
                troubles += _old_sources(snapshot, site, now - timedelta(seconds=max_age_s))
            sections = [
                _run_lines(snapshot),
                source_lines(snapshot),
                _file_lines(snapshot),
                reject_lines(snapshot) or ["Rejected: no rows"],
                _silent_lines(snapshot, "silent_sensor" in alarms["kind"]),
                _alarm_lines(snapshot, alarms),
                problem_lines(snapshot, UnitSystem(site.units)),
            ]
    return joined([[verdict(site.name, troubles)], *sections, _notice_lines(layout)]), not troubles


def verdict(name: str, troubles: list[str]) -> str:
    line = f"ATTENTION {name}: {'; '.join(troubles)}" if troubles else f"OK {name}"
    return " ".join(line.splitlines())


def _run_troubles(layout: Layout, site: Site, now: datetime) -> Iterator[str]:
    if attempt := attempts.last(layout):
        when = f"{attempt.time.astimezone(site.clock):%Y-%m-%d %H:%M}"
        if attempt.failure:
            yield f"the run of {when} failed: {attempt.failure}"
        if attempt.overdue_at and attempt.overdue_at < now:
            # The time of a failure need not be that of a run.
            yield (
                "the schedule is overdue"
                if attempt.failure
                else f"the schedule has not run since {when}"
            )
    if (run := running.unfinished(layout)) and not run.is_reported(layout):
        if running.is_dead(layout, run):
            yield run.describe(site.clock)
        elif run.due < now:
            yield run.describe(site.clock, "hangs: it is past its time limit")


def _unwatched(snapshot: Snapshot, layout: Layout, now: datetime) -> Iterator[str]:
    """Only a run opens the alarm of a silent logger. A schedule tells of its own missed runs."""
    attempt = attempts.last(layout)
    for due in snapshot.table(Steps).filter(step="alarms")["due"].drop_nulls():
        if due < now - _UNWATCHED and not (attempt and attempt.overdue_at):
            yield f"no run has looked for silent loggers since {snapshot.local_time(due)}"


def _notice_troubles(layout: Layout) -> Iterator[str]:
    for channel, queue in outbox_of(layout).queues().items():
        if queue.pending:
            way = "by email" if channel == "email" else "to the webhook"
            causes = ", ".join(sorted(set(queue.refusals.values())))
            refused = f" ({len(queue.refusals):,} refused with {causes})" if causes else ""
            why = f" ({queue.fault})" if queue.fault else ""
            yield f"{counted(len(queue.pending), 'notice')} not delivered {way}{refused}{why}"
        yield from (f"the last email was refused for good by {x}" for x in queue.bounced.values())


def _notice_lines(layout: Layout) -> list[str]:
    queues = outbox_of(layout).queues()
    lines = [f"  {way}: {notice.text}" for way, queue in queues.items() for notice in queue.pending]
    return ["Undelivered notices", *at_most(lines, "warehouse/outbox.json")] if lines else []


def _old_sources(snapshot: Snapshot, site: Site, since: datetime) -> Iterator[str]:
    for source in site.sources:
        newest = max(snapshot.table(Parts).filter(source_id=source.id)["latest"], default=None)
        if newest is None or newest < since:
            yield f"the newest reading of {source.id} is of {snapshot.local_time(newest)}"


def _run_lines(snapshot: Snapshot) -> list[str]:
    columns = ("run_id", "finished_at", "status", "files_read", "readings_added", "rows_rejected")
    rows = [
        [run, snapshot.local_time(finished), status, *(f"{count:,}" for count in counts)]
        for run, finished, status, *counts in snapshot.table(Runs)[columns].tail(_LAST).iter_rows()
    ]
    header = ["run", "finished", "status", "files read", "readings added", "rows rejected"]
    return ["Last runs that found something new", *aligned(header, rows, "  ")]


def _file_lines(snapshot: Snapshot) -> list[str]:
    files = snapshot.table(Files).filter(pl.col("status") != "replaced").sort("run_id", "file_id")
    newest = files.tail(_LAST).select("path", "status", "rows", "ingested_at").iter_rows()
    rows = [
        [path, status, count, snapshot.local_time(when)] for path, status, count, when in newest
    ]
    heading = f"Files: {files.height:,}" + (", of which last read" if files.height > _LAST else "")
    return [heading, *aligned(["file", "status", "rows", "read"], rows, "  ")] if rows else []


def _silent_lines(snapshot: Snapshot, has_alarm: bool) -> list[str]:
    """Gauges that gave no value for a day in which their caisson's other gauges did."""
    gauges = snapshot.view("sensor_health").filter(pl.col("role").is_not_null())
    last = pl.col("last_value_time")
    silent = gauges.filter(last.is_null() | (last < last.max().over("caisson_id") - _SILENCE))
    lines = [
        f"  {caisson} {channel} ({role}): last value {snapshot.local_time(when)}"
        for caisson, channel, role, when in silent.select(
            "caisson_id", "channel", "role", last
        ).rows()
    ]
    if not lines:
        return ["Silent sensors: none"] if gauges.height and not has_alarm else []
    return ["Silent sensors", *at_most(lines, "the view sensor_health")]


def _alarm_lines(snapshot: Snapshot, alarms: pl.DataFrame) -> list[str]:
    lines = [
        f"  {alarm['caisson_id']}{' (simulated)' if alarm['is_simulated'] else ''},"
        f" {alarm['level']} since {snapshot.local_time(alarm['start_time'])}: {alarm['message']}"
        for alarm in alarms.iter_rows(named=True)
    ]
    return (
        ["Open alarms", *at_most(lines, "the table alarms", 20)] if lines else ["Open alarms: none"]
    )
