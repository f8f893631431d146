"""Adds a source's new rows to its stored rows.

Stored rows lie in parts, each of which covers a period and never changes. To add rows, the parts
of their period are read, merged with them, given their quality flags again, and written as new
parts. A part's label holds hashes of the clock and of the quality rules that it was written with.
So a part whose hash differs from today's is out of date, and is written again.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import polars as pl

from kentledge.flows.ingest.job import Job
from kentledge.transforms.arrays import Integers
from kentledge.transforms.monitoring.channels import Channel
from kentledge.transforms.monitoring.flagging import flagged
from kentledge.transforms.monitoring.quality import REACH
from kentledge.transforms.monitoring.repeats import (
    Versions,
    filled,
    merged,
    withdrawn,
    without_dropped,
)
from kentledge.transforms.monitoring.rows import in_time_order, retimed, stacked
from kentledge.transforms.monitoring.stored import tally
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.storage.parts import Label, Part, overlapping
from kentledge.warehouse.storage.source_parts import SourceParts

BUFFER_CELLS = 4_000_000  # rows times channels, gathered before they are merged
_LOOKAHEAD = timedelta(microseconds=REACH)  # a row's flags depend on later rows, up to this far
_NOT_FLAGGED = ""  # a hash that no quality rules have, so `finish` flags such a part again

# Takes a period's stored rows and its new rows. Returns them as one, or None if nothing changes.
Combine = Callable[[pl.DataFrame, pl.DataFrame], pl.DataFrame | None]


class SourceStore:
    """One source's parts during a run. `finish` must be called before they are published."""

    def __init__(self, job: Job, paths: Mapping[int, str]) -> None:
        """`paths` gives the path of each file id, for the parts' labels."""
        self.rules = job.rules
        self.parts = SourceParts(Layout(job.folder).parts, job.parts, self._count_flags)
        self.flag_counts: dict[str, list[dict[str, Any]]] = {}  # of each part written in this run
        self.changed_period: tuple[datetime, datetime] | None = None
        self._clock = job.clock
        self._run_id = job.run_id
        self._paths = paths
        self._buffer: list[pl.DataFrame] = []
        self._buffered_cells = 0

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """Undoes the block's changes if it raises, so a file that fails leaves none of its rows."""
        before = list(self.parts.listed), list(self._buffer), self._buffered_cells, self.rules
        try:
            yield
        except BaseException:
            self.parts.listed, self._buffer, self._buffered_cells, self.rules = before
            raise

    def set_channels(self, channels: list[Channel]) -> None:
        if channels != list(self.rules.channels):
            self.rules = replace(self.rules, channels=channels)

    def add(self, rows: pl.DataFrame, edited: Versions | None = None) -> None:
        """Adds rows. If their file was `edited`, they supersede those of its earlier versions."""
        if edited:
            self._merge_buffer()
            self._insert(rows, lambda stored, new: merged(stored, new, self._width, edited))
            return
        self._buffer.append(rows)
        self._buffered_cells += rows.height * self._width
        if self._buffered_cells >= BUFFER_CELLS:
            self._merge_buffer()

    def withdraw(self, files: list[Versions]) -> None:
        """Takes these files' readings out of use. Reading a file again brings them back."""
        self._merge_buffer()
        start = min(file.earliest for file in files)
        end = max(file.latest for file in files)
        for part in overlapping(self.parts.listed, start, end):
            # The part keeps its clock's hash, so that `retime` still corrects its times.
            label = replace(self._label(), clock_hash=part.clock_hash, rules_hash=_NOT_FLAGGED)
            self.parts.replace([part], withdrawn(self._read(part), files, self._width), label, None)

    def supersede_deleted(self, edited: Versions, times: Integers, columns: set[int]) -> bool:
        """Supersedes the readings that an edit deleted, and returns whether there were any.

        `times` and `columns` are those that the file still holds.
        """
        self._merge_buffer()
        has_deleted = False
        for part in overlapping(self.parts.listed, edited.earliest, edited.latest):
            rows = without_dropped(self._read(part), self._width, edited, times, columns)
            if rows is not None:
                label = replace(self._label(), rules_hash=_NOT_FLAGGED)
                self.parts.replace([part], rows, label, None)
                has_deleted = True
        return has_deleted

    def fill_from(self, spare: Part) -> None:
        """Adds the rows of a recovered part, at the times for which no row is stored."""
        self._merge_buffer()
        rows = retimed(self._read(spare), self._clock)
        self._insert(rows, lambda stored, new: filled(stored, new, self._width))

    def retime(self) -> None:
        """Applies a changed time zone or clock correction, also to files that have gone."""
        old_parts = self.parts.listed
        if all(part.clock_hash == self._clock.hash for part in old_parts):
            return
        self.parts.listed = []
        self._note_change(old_parts[0].earliest, old_parts[-1].latest)
        for part in old_parts:
            self._insert(
                retimed(self._read(part), self._clock),
                lambda stored, new: in_time_order(stacked([stored, new], self._width)),
            )

    def finish(self) -> None:
        """Stores what is buffered, and flags every part by today's quality rules."""
        self._merge_buffer()
        while part := self._first_part_to_flag():
            self._flag_and_write(self._read(part), replacing=[part])
        self.parts.finish(self._label())
        kept = {part.part for part in self.parts.listed}
        self.flag_counts = {name: rows for name, rows in self.flag_counts.items() if name in kept}

    def _first_part_to_flag(self) -> Part | None:
        outdated = (part for part in self.parts.listed if part.rules_hash != self.rules.hash)
        return next(outdated, None)

    def _merge_buffer(self) -> None:
        rows = stacked(self._buffer, self._width)
        self._buffer, self._buffered_cells = [], 0
        self._insert(rows, lambda stored, new: merged(stored, new, self._width))

    def _insert(self, rows: pl.DataFrame, combine: Combine) -> None:
        """Combines rows with the stored rows of their period, one part at a time."""
        for new in self.parts.by_span(in_time_order(rows)):
            first, last = new["time"][0], new["time"][-1]
            stored = self._read(*overlapping(self.parts.listed, first, last))
            if (combined := combine(stored, new)) is None:
                continue
            # New rows can change the flags of their neighbours, so those are written again too.
            near = self.parts.around(last, first - _LOOKAHEAD, last + self._lookback)
            before = self.parts.read(*(part for part in near if part.latest < first))
            after = self.parts.read(*(part for part in near if part.earliest > last))
            self._flag_and_write(stacked([*before, combined, *after], self._width), replacing=near)

    def _flag_and_write(self, rows: pl.DataFrame, replacing: list[Part]) -> None:
        """The rows on either side are read too, because a spike or a gap shows only beside them."""
        first, last = rows["time"][0], rows["time"][-1]
        earlier = []
        if self.rules.sensors:
            earlier = self.parts.rows_before(first, first - self._lookback, skip=replacing)
        later = self.parts.rows_after(last, last + _LOOKAHEAD, skip=replacing)
        with_neighbours = flagged(stacked([*earlier, rows, *later], self._width), self.rules)
        flagged_rows = with_neighbours.slice(sum(frame.height for frame in earlier), rows.height)
        self.parts.replace(replacing, flagged_rows, self._label(), _LOOKAHEAD)
        self._note_change(first, last)

    @property
    def _width(self) -> int:
        """The number of channels. An older part may have fewer, and is padded when it is read."""
        return len(self.rules.channels)

    @property
    def _lookback(self) -> timedelta:
        """A row's flags depend on earlier rows, up to this far."""
        return timedelta(microseconds=self.rules.lookback)

    def _read(self, *parts: Part) -> pl.DataFrame:
        return stacked(self.parts.read(*parts), self._width)

    def _label(self) -> Label:
        source = self.rules.source
        channels = [(channel.name, channel.unit) for channel in self.rules.channels]
        files = sorted(self._paths.items())
        hashes = self._clock.hash, self.rules.hash
        return Label(source.id, source.simulated, channels, files, *hashes, self._run_id)

    def _count_flags(self, part: Part, rows: pl.DataFrame) -> None:
        self.flag_counts[part.part] = list(tally(rows, part.slots, self.rules.scales))

    def _note_change(self, first: datetime, last: datetime) -> None:
        start, end = self.changed_period or (first, last)
        self.changed_period = min(start, first), max(end, last)
