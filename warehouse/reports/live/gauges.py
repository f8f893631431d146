"""A warehouse's gauges, and their readings straight from the parts.

The database is needed only for the catalogue. Parts never change, and a replaced one is kept for a
week, so a long download goes on with the database closed and whatever is published meanwhile.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial

import numpy as np
import polars as pl

from kentledge.schemas.digests import digest
from kentledge.schemas.errors import StorageError
from kentledge.schemas.readings import (
    Cell,
    Finding,
    State,
    calibrated_column,
    state_column,
    value_column,
)
from kentledge.schemas.tables.ledger import Channels, Files
from kentledge.warehouse.reports.live.display import Display, in_words
from kentledge.warehouse.reports.live.thinning import Readings, Thinned, thin
from kentledge.warehouse.reports.query_rows import as_plain_text
from kentledge.warehouse.snapshot import Snapshot
from kentledge.warehouse.storage.parts import (
    Part,
    damage_to,
    describe_damage,
    overlapping,
    parts_of,
)

Span = tuple[datetime, datetime]  # both ends included
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)
_CSV_ROWS_AT_ONCE = 50_000
_CSV_COLUMNS = (
    "time,utc_offset_h,source,channel,value,unit,logged_value,logged_unit,flag,flag_reason,"
    "file,line,is_simulated"
)


@dataclass(frozen=True)
class Gauge:
    """A row of `channels`."""

    source_id: str
    slot: int
    channel: str
    unit: str | None
    caisson_id: str | None
    role: str | None
    engineering_unit: str | None
    scale: float | None
    is_simulated: bool

    @property
    def key(self) -> str:
        """What the browser calls it. It holds no user's text, and outlasts a rebuilt warehouse."""
        return digest(self.source_id, self.channel, self.unit)

    def shown_unit(self, display: Display) -> str:
        """A column that no sensor names stays as it was logged."""
        unit = self.engineering_unit
        return display.units.label(unit) if unit else self.unit or ""

    def shown_scale(self, display: Display) -> float:
        return display.units.scale(self.engineering_unit) if self.engineering_unit else 1.0


class Catalogue:
    def __init__(self, snapshot: Snapshot) -> None:
        self._layout = snapshot.layout
        self._published_ns = snapshot.layout.database.stat().st_mtime_ns
        self._parts = parts_of(snapshot)
        self._paths: dict[int, str] = dict(snapshot.table(Files)["file_id", "path"].iter_rows())
        rows = snapshot.table(Channels).sort("source_id", "slot").iter_rows(named=True)
        gauges = (Gauge(**{key: row[key] for key in Gauge.__annotations__}) for row in rows)
        self.gauges = {gauge.key: gauge for gauge in gauges}

    def whole_span(self, gauges: Sequence[Gauge]) -> Span | None:
        sources = {gauge.source_id for gauge in gauges}
        parts = [part for part in self._parts if part.source_id in sources]
        return (parts[0].earliest, max(part.latest for part in parts)) if parts else None

    def thinned(self, gauge: Gauge, span: Span, buckets: int) -> Thinned:
        def read(part: Part) -> Readings:
            return self._read(part, gauge, span)[0]

        pieces = [partial(read, part) for part in self._sound_parts(gauge, span)]
        start, end = ((moment - EPOCH) // MICROSECOND for moment in span)
        return thin(pieces, start, end, buckets)

    def described(self, gauge: Gauge, moment: datetime, display: Display) -> list[str]:
        """Where the reading came from. Files that disagree give several for one time."""
        lines, unit = [], gauge.shown_unit(display)
        for frame in self._traced(gauge, (moment, moment)):
            for row in frame.iter_rows(named=True):
                value, logged, finding = row["value"], row["logged"], Finding(row["finding"])
                said = "no value"
                if value is not None:
                    said = f"{value * gauge.shown_scale(display):.7g} {unit}".strip()
                if logged is not None and (gauge.role or value is None):
                    as_logged = f"{logged:.10g} {gauge.unit or ''}".strip()
                    said += f" (logged as {as_logged})" if as_logged != said else ""
                when = moment.astimezone(display.clock).isoformat(" ")
                place = f"{self._paths.get(row['file_id'], 'a lost file')}, line {row['line']}"
                lines.append(f"{gauge.channel} at {when}: {said}, {flag_words(finding)}. {place}")
        return lines

    def csv(self, gauges: Sequence[Gauge], span: Span, display: Display) -> Iterator[bytes]:
        """Every reading. Damage is found before the first byte, while it can still be told."""
        for gauge in gauges:
            self._sound_parts(gauge, span)
        return self._csv(gauges, span, display)

    def _csv(self, gauges: Sequence[Gauge], span: Span, display: Display) -> Iterator[bytes]:
        yield f"{_CSV_COLUMNS}\n".encode("utf-8-sig")  # the mark by which Excel knows UTF-8
        paths = {file_id: as_plain_text(path) for file_id, path in self._paths.items()}
        local, finding = display.local(pl.col("time")), pl.col("finding")
        offset = (local - pl.col("time").dt.replace_time_zone(None)).dt.total_seconds() / 3600
        for gauge in gauges:
            for frame in self._traced(gauge, span):
                table = frame.select(
                    time=local.dt.to_string("%Y-%m-%d %H:%M:%S%.f"),
                    utc_offset_h=offset,
                    source=pl.lit(as_plain_text(gauge.source_id)),
                    channel=pl.lit(as_plain_text(gauge.channel)),
                    value=(pl.col("value") * gauge.shown_scale(display)).round_sig_figs(12),
                    unit=pl.lit(as_plain_text(gauge.shown_unit(display))),
                    logged_value="logged",
                    logged_unit=pl.lit(as_plain_text(gauge.unit or "")),
                    flag=finding.replace_strict({int(f): int(f.flag) for f in Finding}),
                    flag_reason=finding.replace_strict({int(f): f.name.lower() for f in Finding}),
                    file=pl.col("file_id").replace_strict(paths, default=None),
                    line="line",
                    is_simulated=pl.lit(gauge.is_simulated),
                )
                for rows in table.iter_slices(_CSV_ROWS_AT_ONCE):
                    yield rows.write_csv(include_header=False, quote_style="non_numeric").encode()

    def _sound_parts(self, gauge: Gauge, span: Span) -> list[Part]:
        parts = [
            part
            for part in overlapping(self._parts, *span)
            if part.source_id == gauge.source_id and gauge.slot < part.slots
        ]
        for part in parts:
            if damage := damage_to(self._layout.parts, part, unchanged_until_ns=self._published_ns):
                raise StorageError(describe_damage(part, damage), self._layout.site)
        return parts

    def _traced(self, gauge: Gauge, span: Span) -> Iterator[pl.DataFrame]:
        """With each reading's file, line and logged value."""
        logged = pl.col(value_column(gauge.slot)).alias("logged")
        for part in self._sound_parts(gauge, span):
            readings, rows = self._read(part, gauge, span, "file_id", "line", logged)
            values = pl.Series(readings.values, nan_to_null=True)
            yield rows.with_columns(
                pl.col("logged").fill_nan(None), value=values, finding=pl.Series(readings.findings)
            )

    def _read(
        self, part: Part, gauge: Gauge, span: Span, *more: str | pl.Expr
    ) -> tuple[Readings, pl.DataFrame]:
        """Only the columns that are needed."""
        start, end = (moment.astimezone(UTC) for moment in span)
        is_calibrated = gauge.role is not None and gauge.scale is None
        stored = (calibrated_column if is_calibrated else value_column)(gauge.slot)
        path, state = self._layout.parts / part.part, state_column(gauge.slot)
        try:
            scan = pl.scan_parquet(path, glob=False, hive_partitioning=False)
            if part.earliest < start or end < part.latest:
                scan = scan.filter(pl.col("time").is_between(start, end))
            rows = scan.select("time", *more, stored=stored, state=state).collect()
        except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            damage = describe_damage(part, f"cannot be read ({error})")
            raise StorageError(damage, self._layout.site) from None
        return _current(rows, gauge)


def _current(rows: pl.DataFrame, gauge: Gauge) -> tuple[Readings, pl.DataFrame]:
    """What the views `readings` and `engineering_readings` make of one channel's cells."""
    state = rows["state"].to_numpy()
    is_current = ((state & State.HIDDEN) == 0) & ((state & State.CELL) != int(Cell.ABSENT))
    if not is_current.all():
        rows, state = rows.filter(is_current), state[is_current]
    findings = ((state & State.FINDING) >> State.FINDING_SHIFT).astype(np.uint8)
    values = rows["stored"].to_numpy() * (gauge.scale or 1.0)
    values[findings >= int(Finding.SENTINEL)] = np.nan
    return Readings(rows["time"].to_physical().to_numpy(), values, findings), rows


def flag_words(finding: Finding) -> str:
    flag, reason = in_words(finding.flag.name.lower()), in_words(finding.name.lower())
    return flag if flag == reason else f"{flag} ({reason.removeprefix('suspect ')})"
