"""How one log file is read, with no site."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import polars as pl

from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import files as codes
from kentledge.schemas.findings import rejects as why
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.reading import LogOptions
from kentledge.transforms.monitoring.channels import Channel, place
from kentledge.transforms.monitoring.flagging import sentinels_among
from kentledge.transforms.monitoring.validation import reject_rows, validate_block
from kentledge.transforms.readers.logs import LogReader
from kentledge.transforms.readers.tables import LogBlock, Reject
from kentledge.transforms.readers.time_order import TimeOrder

_MOST_REJECTS_SHOWN = 10


@dataclass
class Statistics:
    name: str
    unit: str | None
    count: int = 0
    min: float | None = None
    max: float | None = None
    sum: float = 0.0

    @property
    def mean(self) -> float | None:
        return self.sum / self.count if self.count else None

    def add(self, values: pl.Series) -> None:
        if len(numbers := values.drop_nulls().to_numpy()):
            low, high = float(numbers.min()), float(numbers.max())
            self.min = low if self.min is None else min(self.min, low)
            self.max = high if self.max is None else max(self.max, high)
            self.count += len(numbers)
            self.sum += float(values.sum())


@dataclass
class Inspection:
    format: str = ""
    encoding: str | None = None
    rows: int = 0
    rejected_rows: int = 0
    earliest: datetime | None = None
    latest: datetime | None = None
    channels: list[Statistics] = field(default_factory=list)
    first_rejects: list[Reject] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)
    doubts: list[Finding] = field(default_factory=list)  # a run gives each as a warning
    other_lines: dict[str, int] = field(default_factory=dict)  # neither rows nor rejects, by kind

    def add(self, block: LogBlock, sentinels: list[float]) -> None:
        self.rows += len(block.times) if block.file_rows is None else block.file_rows
        self.rejected_rows += len(block.rejects)
        self.first_rejects += block.rejects[: _MOST_REJECTS_SHOWN - len(self.first_rejects)]
        for moment in (block.times.min(), block.times.max()):
            if isinstance(moment, datetime):
                self.earliest = min(self.earliest or moment, moment)
                self.latest = max(self.latest or moment, moment)
        known = [Channel(channel.name, channel.unit) for channel in self.channels]
        units = {name: block.units.get(name) for name in block.values.columns}
        channels, slots = place(known, units, [])
        self.channels += [Statistics(new.name, new.unit) for new in channels[len(known) :]]
        for name, slot in slots.items():
            values = block.values[name]
            self.channels[slot].unit = channels[slot].unit
            self.channels[slot].add(
                values.filter(~values.is_in(sentinels)) if sentinels else values
            )

    def as_json(self) -> dict[str, Any]:
        return {
            "format": self.format,
            "encoding": self.encoding,
            "rows": self.rows,
            "rejected_rows": self.rejected_rows,
            "earliest": self.earliest and self.earliest.isoformat(),
            "latest": self.latest and self.latest.isoformat(),
            "channels": [
                asdict(channel) | {"sum": _rounded(channel.sum)} for channel in self.channels
            ],
        }


def _rounded(total: float) -> float | None:
    """Without the last digits, which depend on the order of adding."""
    return float(f"{total:.14g}") if math.isfinite(total) else None


def inspect_log(path: Path, options: LogOptions, missing: Sequence[str] = ()) -> Inspection:
    """Raises InputError for a file that cannot be read without guessing."""
    if not path.is_file():
        raise UsageError(f"{path} is not a file" if path.exists() else f"{path} does not exist")
    found, now, sentinels = Inspection(), datetime.now(UTC), sentinels_among(missing)
    order = TimeOrder()
    with path.open("rb") as stream:
        reader = LogReader(stream, path.stat().st_size, str(path), options)
        for block in reader.blocks():
            found.add(_in_order(validate_block(block, now), order), sentinels)
            if block.is_unfinished:
                found.notes.append(codes.UNFINISHED_LINE())
    found.format, found.encoding = reader.format, reader.encoding
    found.notes += reader.notes
    if zone := reader.remarks.zone:
        found.notes.append(codes.ZONE_STATED(zone=zone))
    found.doubts = reader.doubts + order.doubts
    found.other_lines = dict(sorted((+reader.remarks.other_lines).items()))
    return found


def _in_order(block: LogBlock, order: TimeOrder) -> LogBlock:
    times = block.times.to_physical()
    if block.utc_offsets_s is not None:
        offsets = block.utc_offsets_s.fill_null(strategy="forward").fill_null(strategy="backward")
        times -= offsets.fill_null(0).cast(pl.Int64) * 1_000_000
    reset = order.check(block, times.to_numpy())
    return reject_rows(block, dict.fromkeys(reset, why.TIME_AFTER_RESET()))
