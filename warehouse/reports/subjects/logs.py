"""The report's chapter on the logs: what was read, what was flagged, and the alarms."""

from collections.abc import Iterator

import polars as pl

from kentledge.schemas.names import counted
from kentledge.schemas.tables.alarms import Alarms, alarm_message
from kentledge.schemas.tables.caisson import CaissonGaugeFaults
from kentledge.schemas.tables.ledger import Channels, Files, Rejects
from kentledge.warehouse.reports.charts.chart import BLUE, TIME, Axis, Chart
from kentledge.warehouse.reports.charts.gauges import extremes
from kentledge.warehouse.reports.subjects import caisson_grids
from kentledge.warehouse.reports.subjects.envelopes import Envelopes
from kentledge.warehouse.reports.subjects.outline import Block, Section, Source, say, some
from kentledge.warehouse.storage.parts import parts_of

_MOST_DRAWN = 12  # channels of one source that no caisson reads: about two pages
_PERIOD = {"From": "start_time", "To": "end_time"}


def sections(source: Source) -> Iterator[Section]:
    yield alarms(source)
    columns = {"Caisson": "caisson_id", "Finding": "note", **_PERIOD, "Left out": "is_left_out"}
    faults = source.table(CaissonGaugeFaults)
    caption = "Gauges left out of the balance, or used in doubt"
    yield Section("Faulty gauges", [*source.grid(caption, faults, columns)])
    health, envelopes = source.snapshot.view("sensor_health"), Envelopes(source.snapshot.layout)
    logs = [_log(source, own, envelopes) for own in health.partition_by("source_id")]
    envelopes.forget_unused()
    if logs:
        min(logs, key=lambda log: log.is_simulated).findings.append(_extent(source, health))
    yield from logs
    yield rejects(source)


def _extent(source: Source, health: pl.DataFrame) -> str:
    readings, suspect, failed, missing = (
        int(health[name].sum()) for name in ("readings", "suspect", "failed", "missing")
    )
    is_mixed = health["is_simulated"].n_unique() > 1
    return (
        f"Logs{', some of them simulated' * is_mixed}: {counted(readings, 'reading')}"
        f" of {counted(health.height, 'channel')}, from"
        f" {source.time(min(health['first_time']))} to {source.time(max(health['last_time']))};"
        f" {suspect:,} suspect, {failed:,} failed and {missing:,} missing."
    )


def alarms(source: Source) -> Section:
    events = source.table(Alarms).sort("start_time", descending=True)
    grids = caisson_grids.alarms(events, source.grids)
    still_open = events.filter(pl.col("end_time").is_null()).sort("level", maintain_order=True)
    cautions: list[str] = [
        say(
            "{}: {}: {} ({} level){}.",
            own["caisson_id"][0],
            counted(own.height, "open alarm"),
            alarm_message(own.row(0, named=True), source.show),
            own["level"][0],
            ", among others" * (own.height > 1),
        )
        for own in still_open.partition_by("caisson_id")
    ]
    blocks: list[Block] = ["Kentledge is no life-safety system.", *grids] if grids else []
    return Section(
        "Alarms", blocks, bool(grids) and events["is_simulated"].all(), cautions=cautions
    )


def _log(source: Source, health: pl.DataFrame, envelopes: Envelopes) -> Section:
    name = health["source_id"][0]
    columns = {"Channel": "channel", "Logged in": "unit", "Role": "role", "Readings": "readings"}
    columns |= {"Suspect": "suspect", "Failed": "failed", "Missing": "missing"}
    columns |= {"Last value": "last_value_time"}
    blocks: list[Block] = [*source.grid("Readings by flag", health, columns)]
    blocks += _files(source, name)
    channels = source.rows(Channels, "source_id", name).sort("slot")
    if not channels["caisson_id"].count():  # else its gauges stand under their caisson
        blocks += _channels(source, channels, envelopes)
    return Section(f"Log {name}", blocks, health["is_simulated"].any())


def _files(source: Source, name: str) -> list[Block]:
    files = source.rows(Files, "source_id", name).filter(status="loaded")
    alike = files.group_by("format", "encoding", "note", "findings", maintain_order=True).agg(
        "path"
    )
    rows = alike.with_columns(
        pl.col("note").str.replace_all("\n", "; "),
        path=pl.Series([some(paths, 1) for paths in alike["path"]], dtype=pl.String),
    )
    columns = {"Files": "path", "Format": "format", "Encoding": "encoding", "Note": "note"}
    return [*source.grid("How the files were read", rows, columns)]


def _channels(source: Source, channels: pl.DataFrame, envelopes: Envelopes) -> Iterator[Block]:
    drawn = channels.head(_MOST_DRAWN)
    parts = [part for part in parts_of(source.snapshot) if part.source_id == drawn["source_id"][0]]
    periods = envelopes.of(parts, drawn["slot"].to_list())
    for slot, channel, unit in drawn["slot", "channel", "unit"].iter_rows():
        if (own := periods.filter(slot=slot)).height:
            axis = Axis(f"As logged ({unit})" if unit else "As logged", has_zero=False)
            caption = f"What did {channel} read? Failed readings are left out."
            yield Chart(caption, TIME, axis, [extremes("", own, BLUE)], is_wide=True)
    if rest := list(channels["channel"][_MOST_DRAWN:]):
        yield f"Not drawn: {some(rest)}. The command kentledge view shows every channel."


def rejects(source: Source) -> Section:
    files = source.table(Files)
    newest = files.filter(pl.col("file_id") == pl.col("file_id").max().over("original_file_id"))
    rows = source.table(Rejects).join(newest, on="file_id", maintain_order="left")
    columns = {"File": "path", "Line": "line", "Reason": "reason"}
    section = Section("Rejected rows", [*source.grid("Lines not loaded", rows, columns)])
    if rows.height:
        where = some(rows["path"].unique(maintain_order=True), 2)
        section.remarks.append(f"{counted(rows.height, 'row')} of {where} could not be loaded.")
    return section
