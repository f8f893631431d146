"""One pass through a log file: read, validated, and handed to the store."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any, BinaryIO

import numpy as np
import polars as pl
from pydantic import TypeAdapter

from kentledge.flows.ingest.job import ROWS, TIME_RULES, UNREADABLE_ROWS, Job
from kentledge.flows.ingest.read_ahead import read_ahead
from kentledge.flows.ingest.store import SourceStore
from kentledge.schemas.findings import files as codes
from kentledge.schemas.findings import rejects as why
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.inputs import AFTER_RESET
from kentledge.transforms.arrays import Mask
from kentledge.transforms.monitoring.channels import place
from kentledge.transforms.monitoring.clock import PreviousRow, utc_moment
from kentledge.transforms.monitoring.files import (
    FileRecord,
    is_edit,
)
from kentledge.transforms.monitoring.repeats import Versions
from kentledge.transforms.monitoring.rows import integer_times, rows_of, utc_times
from kentledge.transforms.monitoring.validation import implausible_rows, reasons_for, reject_rows
from kentledge.transforms.readers.layout.preamble import zone_doubt
from kentledge.transforms.readers.layout.runs import CAMPBELL_FORMATS
from kentledge.transforms.readers.logs import LogReader
from kentledge.transforms.readers.tables import LogBlock
from kentledge.transforms.readers.time_order import TimeHistory, TimeOrder

_Timed = tuple[LogBlock, pl.Series, Mask]  # with its rows' UTC times, and which are a second pass


@dataclass
class Progress:
    """How far a file has been read; kept in the ledger as JSON."""

    reader: str | None = None
    previous: PreviousRow | None = None
    finished_rows: int = 0
    unfinished_line: int | None = None  # a rejected last line, which may yet be completed
    times: TimeHistory = field(default_factory=TimeHistory)
    has_skipped_hour: bool = False

    @classmethod
    def of(cls, text: str) -> "Progress":
        return _progresses().validate_json(text)

    def as_json(self) -> str:
        return _progresses().dump_json(self).decode()


@cache
def _progresses() -> TypeAdapter[Progress]:
    return TypeAdapter(Progress)


def _without(timed: _Timed, faults: dict[int, Finding]) -> _Timed:
    if not faults:
        return timed
    block, time, is_second = timed
    is_kept = ~pl.int_range(len(time), eager=True).is_in(list(faults))
    return reject_rows(block, faults), time.filter(is_kept), is_second[is_kept.to_numpy()]


class FileReading:
    """One pass through a file, which fills in its record."""

    def __init__(self, job: Job, store: SourceStore, record: FileRecord, progress: Progress):
        self.job, self.store, self.record, self.progress = job, store, record, progress
        self.notes = [found for found in record.found() if found.severity == "note"]
        self._slots_read: set[int] = set()
        self.order = TimeOrder(progress.times)
        self.row_counts = Counter[str]()

    def read(self, stream: BinaryIO, earlier: Versions | None) -> list[dict[str, Any]]:
        job, record, progress = self.job, self.record, self.progress
        record.is_waiting, progress.unfinished_line = False, None
        rejects, unfinished_rows, is_first = [], 0, True
        edited_times = []
        stream.seek(0)
        reader = LogReader(stream, record.size_bytes, record.path, job.log_options, progress.reader)
        blocks = self._timed(reader.blocks() if record.size_bytes else ())
        for block, time, is_second in read_ahead(blocks, record.size_bytes):
            rows = self._rows(block, time, is_second)
            rejects += block.rejects
            if block.is_unfinished:
                unfinished_rows += len(block.times)
                progress.unfinished_line = min((r.line for r in block.rejects), default=None)
            else:
                progress.finished_rows += len(block.times)
            if rows is None:
                continue
            if is_first and earlier and not is_edit(rows["time"], earlier):
                earlier = None
            if earlier:
                record.original_file_id = min(earlier.file_ids)
                edited_times.append(integer_times(rows["time"]))
            self.store.add(rows, None if block.is_unfinished else earlier)
            is_first = False
        if earlier and edited_times:
            times = np.concatenate(edited_times)
            if self.store.supersede_deleted(earlier, times, self._slots_read):
                self.notes.append(codes.EDIT_DROPPED_READINGS())
        self.row_counts[UNREADABLE_ROWS] = len(rejects) - sum(
            map(self.row_counts.__getitem__, TIME_RULES)
        )
        if record.size_bytes:
            self._record_remarks(reader)
            progress.reader, progress.times = reader.resume, self.order.history
            record.format, record.encoding = reader.format, reader.encoding
        record.resume = progress.as_json() if progress.reader else None
        record.rows = progress.finished_rows + unfinished_rows
        record.status, record.error = "loaded", None
        record.settings_hash, record.run_id = job.settings_hash, job.run_id
        return [reject.row(record.file_id) for reject in rejects]

    def _record_remarks(self, reader: LogReader) -> None:
        """The doubts are those of the whole file, so they replace the last run's."""
        record, stated = self.record, reader.remarks.zone
        doubts = [*reader.doubts, *self.order.doubts]
        if self.progress.has_skipped_hour:
            doubts.append(codes.SKIPPED_HOUR())
        if stated and record.earliest and record.latest:
            doubt = zone_doubt(stated, self.job.clock.zone, record.earliest, record.latest)
            doubts += [doubt] if doubt else []
        notes = self.notes + reader.notes
        count = reader.remarks.other_lines["preamble"]
        # Campbell's first line is part of its format, so it needs no note.
        if self.progress.reader is None and count and reader.format not in CAMPBELL_FORMATS:
            notes.append(codes.PREAMBLE(count=count))
        record.set_findings(notes + doubts)

    def _timed(self, blocks: Iterable[LogBlock]) -> Iterator[_Timed]:
        for block in blocks:
            if block.is_unfinished and not self.record.has_rested(self.job.source, self.job.now):
                self.record.is_waiting = True
            elif block.times.is_empty():
                yield block, block.times, np.zeros(0, bool)
            else:
                yield self._validated(block)

    def _validated(self, block: LogBlock) -> _Timed:
        job = self.job
        logged = integer_times(block.times)
        is_second = job.clock.second_passes(logged, self.progress.previous)
        if not block.is_unfinished:
            self.progress.previous = PreviousRow(int(logged[-1]), bool(is_second[-1]))
        time = utc_times(job.clock, block.times, is_second, block.utc_offsets_s)
        if block.utc_offsets_s is None and job.clock.skipped_times(logged).any():
            self.progress.has_skipped_hour = True
        broken = implausible_rows(time.dt.replace_time_zone(None), job.source.not_before, job.now)
        self.row_counts.update({ROWS: len(time)} | Counter(broken.values()))
        timed = _without((block, time, is_second), reasons_for(broken, job.source.not_before))
        reset = self.order.check(timed[0], integer_times(timed[1]))
        self.row_counts.update([AFTER_RESET] * len(reset))
        return _without(timed, dict.fromkeys(reset, why.TIME_AFTER_RESET()))

    def _rows(self, block: LogBlock, time: pl.Series, is_second: Mask) -> pl.DataFrame | None:
        job, record = self.job, self.record
        if time.is_empty() or not block.values.width:
            return None
        logged_units = {name: block.units.get(name) for name in block.values.columns}
        channels, slots = place(self.store.rules.channels, logged_units, job.rules.sensors)
        self.store.set_channels(channels)
        self._slots_read.update(slots.values())
        first, last = utc_moment(integer_times(time).min()), utc_moment(integer_times(time).max())
        record.earliest = min(record.earliest or first, first)
        record.latest = max(record.latest or last, last)
        return rows_of(block, time, is_second, slots, record.file_id)
