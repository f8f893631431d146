"""A log in lines of delimited fields, read piece by piece."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from kentledge.schemas.findings import files as codes
from kentledge.schemas.findings import rejects as why
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.reading import DateOrder, LogOptions
from kentledge.transforms.readers.formats.mixed_array import ARRAY_LINE, mixed_array_layout
from kentledge.transforms.readers.layout.channels import Channels, Rows
from kentledge.transforms.readers.layout.layouts import (
    BINARY,
    LINES_SEARCHED,
    SAMPLE_ROWS,
    Layout,
    NoLogError,
    find_layout,
    first_download,
    is_binary,
    no_log,
)
from kentledge.transforms.readers.layout.preamble import Loggers, stated_zone
from kentledge.transforms.readers.layout.ragged import misfits
from kentledge.transforms.readers.layout.stamp_text import stamp_text
from kentledge.transforms.readers.layout.strays import Strays
from kentledge.transforms.readers.layout.time_columns import declared_offset_s
from kentledge.transforms.readers.remarks import Doubts, Remarks, about_lines
from kentledge.transforms.readers.tables import LogBlock, Reject
from kentledge.transforms.readers.text.decoding import Chunk
from kentledge.transforms.readers.text.fields import Fields, split_as_text, split_quickly
from kentledge.transforms.readers.text.pieces import SMALL_PIECE_BYTES, Feed, Piece
from kentledge.transforms.readers.text.records import (
    SUMMARY,
    find_delimiter,
    record_at,
    shown,
)
from kentledge.transforms.readers.values.conventions import Conventions, Evidence
from kentledge.transforms.readers.values.names import is_time_name
from kentledge.transforms.readers.values.stamps import Stamps

Chunks = Callable[[int, int], Iterator[Chunk]]  # from an offset, after so many lines
_CAREFUL_BYTES = 2 << 20
_MOST_NOTES = 5
_WHOLE_CHUNK = 1 << 30
_LASTING_MISFITS = (
    3  # rows one after another: the logger's program has changed, not a line been cut
)


@dataclass
class Position:
    """All that a later reader needs to carry on."""

    offset: int
    line: int
    layout: Layout
    channels: Channels
    order: DateOrder | None
    mark: str | None
    is_mark_assumed: bool
    encoding: str | None = None
    doubts: Doubts = field(default_factory=dict)
    zone: str | None = None
    loggers: Loggers = field(default_factory=Loggers)
    misfits: list[int] = field(default_factory=list)  # the last lines that did not fit the header


class DelimitedLog:
    layout: Layout
    _channels: Channels

    def __init__(
        self,
        chunks: Chunks,
        file: str,
        options: LogOptions,
        remarks: Remarks,
        delimiter: str | None = None,
        start: Position | None = None,
    ) -> None:
        self._chunks, self._file, self._options, self._start = chunks, file, options, start
        self._delimiter = delimiter or options.delimiter
        self._feed = self._new_feed(start)
        self._conventions = Conventions(file, options, self._survey)
        self._remarks, self.loggers = remarks, start.loggers if start else Loggers()
        self._misfits = start.misfits if start else []
        self._lost: list[Reject] = []
        self._zone = start.zone if start else None
        self._lasting_doubts = remarks.doubts
        self._rows_under_header = SAMPLE_ROWS if start else 0
        self._ends_in_row = True
        self._is_mark_sought = False
        self._last_date: str | None = None
        if start:
            self.layout, self._channels = start.layout, start.channels
            self._conventions.order, self._conventions.mark = start.order, start.mark
            self._conventions.is_mark_assumed = start.is_mark_assumed
            remarks.doubts |= start.doubts
            remarks.zone = start.zone

    def _new_feed(self, start: Position | None) -> Feed:
        offset, line = (start.offset, start.line) if start else (0, 1)
        return Feed(self._chunks(offset, line - 1), line, offset)

    def position(self) -> Position | None:
        """None where more lines could change how the earlier ones are read."""
        if self._rows_under_header < SAMPLE_ROWS or not self._ends_in_row or self._last_date:
            return None
        settled = self._conventions
        marks = settled.order, settled.mark, settled.is_mark_assumed
        return Position(
            self._feed.end,
            self._feed.line,
            self.layout,
            self._channels,
            *marks,
            doubts=self._lasting_doubts,
            zone=self._remarks.zone,
            loggers=self.loggers,
            misfits=self._misfits,
        )

    def begin(self) -> bool:
        """Finds the first header; False for a file that has nothing in it yet."""
        if self._start:
            code = codes.DECIMAL_MARK_ASSUMED.code
            if code in self._remarks.doubts and self._conventions.is_mark_proved():
                del self._remarks.doubts[code]
            return True
        finished = self._feed.ahead(LINES_SEARCHED)
        is_whole = len(finished) < LINES_SEARCHED and self._feed.unfinished
        last = self._feed.unfinished.lines.to_list() if is_whole and self._feed.unfinished else []
        layout = self._first_layout(finished)
        if last and not (layout and layout.roles):
            layout = self._first_layout(finished + last) or layout
        if layout is None:
            self._check_is_new(finished, last)
            return False
        self._lost = layout.lost
        self._take_up(layout)
        return True

    def _check_is_new(self, finished: list[str], last: list[str]) -> None:
        """A file with no table is no fault only while its logger has yet to write one."""
        filled = [line for line in finished if line.strip(' \t,;"')]
        if filled and not (len(filled) == 1 and filled[0].startswith(('"TOA', "TOA"))):
            delimiter = self._delimiter or find_delimiter(finished)
            raise no_log(finished, delimiter, self._options, self._file)
        if is_binary(last):
            raise NoLogError(self._file, BINARY)

    def _first_layout(self, lines: list[str]) -> Layout | None:
        if self._delimiter in (None, ",") and (
            layout := mixed_array_layout(lines, self._options, self._file)
        ):
            return layout
        # A long preamble may have a delimiter of its own.
        for sample in (lines, [line for line in lines if line.lstrip(' "')[:1].isdigit()]):
            delimiter = self._delimiter or find_delimiter(sample)
            if layout := find_layout(lines, 1, delimiter, self._options, self._file):
                return layout if self._delimiter else first_download(layout, lines, self._options)
        return None

    def _take_up(self, layout: Layout) -> None:
        first = 0 if layout.array_id is None else 1
        candidates = [c for c in range(first, layout.width) if c not in layout.roles.values()]
        self.layout, self._channels = layout, Channels(layout.header, candidates)
        self._rows_under_header, self._last_date = 0, None
        self._pass_header(layout)
        texts = layout.preamble + [t for t in layout.header_texts if t not in layout.preamble]
        names = layout.header.names
        line = layout.header.first_line or layout.body_line
        if layout.roles and (doubt := self.loggers.follow(texts, names, line)):
            self._remarks.doubt(doubt)
        if layout.roles and (doubt := self.loggers.follow_units(texts, layout.header.units, line)):
            self._remarks.doubt(doubt)
        for doubt in layout.doubts.values():
            self._remarks.doubt(doubt)
        # Of the row of names, only the time's own can give its zone.
        others = [text for text in texts if not _holds_names(text, layout)]
        self._zone = stated_zone(others + [names[c] for c in layout.roles.values()]) or self._zone
        layout.passed_tables, layout.lost = [], []

    def _pass_header(self, layout: Layout) -> None:
        """Goes on to the first row, and accounts for the lines above it."""
        remarks, first = self._remarks, self._feed.line
        self._feed.skip_to(layout.body_line)
        passed = self._feed.line - first
        preamble = min(passed, max(0, (layout.header.first_line or layout.body_line) - first))
        remarks.other_lines["header"] += passed - preamble
        remarks.other_lines["preamble"] += preamble - (len(self._lost) if first == 1 else 0)
        if len(remarks.notes) < _MOST_NOTES:
            if layout.passed_lines:
                remarks.note(about_lines(codes.REMARK_LINES, layout.passed_lines))
            for line in layout.passed_tables[:_MOST_NOTES]:
                remarks.note(codes.OTHER_TABLE(line=line))

    def blocks(self) -> Iterator[LogBlock]:
        if not self.layout.roles:
            yield self._without_rows()
            return
        size, careful_until = _WHOLE_CHUNK, 0
        while piece := self._feed.peek(size):
            layout = self.layout
            fields = self._split_quickly(piece)
            if fields is None and len(piece.data) > 2 * _CAREFUL_BYTES:
                # Only the stretch around a bad line takes the slower path.
                size, careful_until = _CAREFUL_BYTES, piece.first_line + piece.line_count
                continue
            yield from self._read(piece, fields)
            # The lines after a new header are split again, so take few while headers are many.
            most = _CAREFUL_BYTES if self._feed.line < careful_until else _WHOLE_CHUNK
            size = min(16 * size, most) if self.layout is layout else SMALL_PIECE_BYTES
        last = self._feed.unfinished
        if self._conventions.mark_doubt:
            self._remarks.doubt(self._conventions.mark_doubt)
        self._lasting_doubts = dict(self._remarks.doubts)
        if last and last.first_line < self.layout.body_line:
            self._remarks.other_lines["header"] += 1
        elif last:
            self._channels, kept = replace(self._channels), self._channels
            self._channels.found = dict(kept.found)
            yield from self._read(last, self._split_quickly(last))
            self._channels = kept
            if self._conventions.mark_doubt:
                self._remarks.doubt(self._conventions.mark_doubt)

    def _without_rows(self) -> LogBlock:
        header = self.layout.header
        units = {
            name: unit
            for name, unit, is_named in zip(
                header.names, header.units, header.is_named, strict=True
            )
            if is_named and not is_time_name(name)
        }
        values = pl.DataFrame(schema=dict.fromkeys(units, pl.Float64))
        return LogBlock(pl.Series(dtype=pl.Datetime("us")), values, units)

    def _split_quickly(self, piece: Piece) -> Fields | None:
        layout, settled, channels = self.layout, self._conventions, self._channels
        marks = [b".", b'"' if layout.delimiter == "," else b","]
        if not (settled.mark or self._is_mark_sought) and any(m in piece.data for m in marks):
            self._is_mark_sought = True
            settled.settle_mark(layout.delimiter)
        numeric = layout.numeric - channels.wordy
        if channels.long or not channels.has_rows:
            numeric -= channels.naming_columns(self._options)
        return split_quickly(piece, layout.delimiter, layout.width, numeric, settled.mark)

    def _stamp_text(self, frame: pl.DataFrame, last_date: str | None = None) -> pl.Series:
        layout = self.layout
        if layout.fills_dates:
            dates = frame.to_series(layout.roles["date"]).str.strip_chars().replace("", None)
            filled = dates.forward_fill()
            frame = frame.with_columns(filled.fill_null(last_date) if last_date else filled)
        return stamp_text(frame, layout.roles, self._options.time_format, layout.start)

    def _read(self, piece: Piece, fields: Fields | None) -> Iterator[LogBlock]:
        layout = self.layout
        fields = fields or split_as_text(piece, layout.delimiter, layout.width, layout.places)
        stamps = Stamps(self._stamp_text(fields.frame, self._last_date))
        is_dated, is_passed = stamps.are_shaped(), self._not_readings(piece, fields)
        if layout.array_id is not None:
            is_dated &= (fields.frame[:, 0].str.strip_chars() == str(layout.array_id)).fill_null(
                False
            )
        strays = Strays(piece, fields, layout, self._options, self._file)
        is_dated &= ~(is_passed | strays.hide_headers())
        if not is_dated.all():
            strays.sort_out(is_dated, is_passed, self._feed)
        self._account_for(strays)
        count = strays.rows_read
        is_dated = is_dated & (pl.int_range(piece.line_count, eager=True) < count)
        reasons = misfits(
            piece, fields, layout, is_dated, layout.numeric | set(self._channels.found)
        )
        if not piece.is_unfinished:
            self._watch_misfits({piece.first_line + row: found for row, found in reasons.items()})
        is_kept = is_dated.clone().scatter(list(reasons), False) if reasons else is_dated
        rows = self._rows(piece, fields.frame, stamps, is_kept, strays.reasons | reasons)
        self._conventions.check_mark(
            [rows.frame.to_series(c) for c in layout.numeric | set(self._channels.found)],
            rows.lines,
        )
        mark = self._conventions.mark or "."
        for block in self._channels.blocks(rows, mark, self._options, self._file, self._remarks):
            yield block.renamed(self.loggers.renamed)
        if piece.is_unfinished:
            return
        self._rows_under_header += len(rows.times)
        self._ends_in_row = not strays.may_begin_header
        if layout.fills_dates:
            dates = rows.frame.to_series(layout.roles["date"]).str.strip_chars().replace("", None)
            self._last_date = next(iter(dates.drop_nulls().tail(1)), self._last_date)
        is_whole = count == piece.line_count
        self._feed.advance(len(piece.data) if is_whole else piece.offset_of(count), count)
        if strays.next_layout:
            self._take_up(strays.next_layout)

    def _account_for(self, strays: Strays) -> None:
        self._remarks.note(*strays.notes)
        self._remarks.other_lines += strays.other_lines
        for line, text in strays.judged:
            if doubt := self.loggers.doubt_about(text, line):
                self._remarks.doubt(doubt)

    def _watch_misfits(self, reasons: dict[int, Finding]) -> None:
        for line in sorted(reasons):
            is_next = self._misfits[-1:] == [line - 1]
            self._misfits = [*self._misfits, line][-_LASTING_MISFITS:] if is_next else [line]
            is_new = codes.COLUMNS_CHANGED.code not in self._remarks.doubts
            if len(self._misfits) == _LASTING_MISFITS and is_new:
                count, width = reasons[line]["count"], reasons[line]["width"]
                self._remarks.doubt(
                    codes.COLUMNS_CHANGED(line=self._misfits[0], count=count, width=width)
                )

    def _not_readings(self, piece: Piece, fields: Fields) -> pl.Series:
        """Lines of another array, and totals that carry a date."""
        layout, first = self.layout, fields.frame.to_series()
        if layout.array_id is not None:
            is_other = (first != str(layout.array_id)) & piece.lines.str.contains(ARRAY_LINE)
            others = first.filter(is_other).value_counts(sort=True).head(9).iter_rows()
            for array_id, _ in others:
                self._remarks.note(codes.OTHER_ARRAY(array_id=array_id))
            return is_other.fill_null(False)
        if 0 in layout.numeric and first.dtype == pl.String:
            return first.str.contains(f"(?i)^{SUMMARY}").fill_null(False)
        return pl.repeat(False, len(first), eager=True)

    def _rows(
        self,
        piece: Piece,
        frame: pl.DataFrame,
        stamps: Stamps,
        is_kept: pl.Series,
        reasons: dict[int, Finding],
    ) -> Rows:
        lines = pl.int_range(piece.first_line, piece.first_line + piece.line_count, eager=True)
        times, offsets = self._conventions.times(stamps.only(is_kept), lines)
        reasons |= dict.fromkeys((is_kept & times.is_null()).arg_true(), why.IMPOSSIBLE_TIME())
        declared = declared_offset_s(self.layout.header.names, self.layout.roles)
        if self.layout.start and declared is None:
            declared = self.layout.start.utc_offset_s
        if declared is not None:
            constant = pl.repeat(declared, len(times), dtype=pl.Int32, eager=True)
            offsets = constant if offsets is None else offsets.fill_null(declared)
        if offsets is None:
            self._remarks.zone = self._remarks.zone or self._zone
        if not (is_kept := is_kept & times.is_not_null()).all():
            frame, times, lines = (
                frame.filter(is_kept),
                times.filter(is_kept),
                lines.filter(is_kept),
            )
            offsets = None if offsets is None else offsets.filter(is_kept)

        def raw_text(rows: Sequence[int]) -> list[str]:
            if not rows:
                return []
            return list(map(shown, piece.lines.gather(lines.gather(list(rows)) - piece.first_line)))

        rejects = [
            Reject(piece.first_line + row, reason, shown(piece.lines[row]))
            for row, reason in sorted(reasons.items())
        ]
        rejects, self._lost = self._lost + rejects, []
        return Rows(frame, times, offsets, lines, rejects, piece.is_unfinished, raw_text)

    def _survey(self, is_for_dates: bool) -> Iterator[Evidence]:
        layout = self.layout
        feed = self._new_feed(None if is_for_dates else self._start)
        feed.skip_to(layout.body_line)

        def pieces() -> Iterator[Piece]:
            yield from feed.pieces()
            yield from filter(None, [feed.unfinished])

        for piece in pieces():
            fields = split_as_text(piece, layout.delimiter, layout.width, layout.places)
            stamps = Stamps(self._stamp_text(fields.frame))
            is_row = stamps.are_shaped()
            if piece.is_unfinished and fields.widths is not None:
                is_row &= fields.widths >= layout.width
            lines = pl.int_range(piece.line_count, eager=True) + piece.first_line
            if is_for_dates:
                yield Evidence(lines, stamps.only(is_row), [])
            else:
                rows = fields.frame.filter(is_row)
                columns = [rows.to_series(column) for column in self._channels.candidates]
                yield Evidence(lines.filter(is_row), None, columns)


def _holds_names(text: str, layout: Layout) -> bool:
    names = layout.header.names[:2]
    return names[0] in text and record_at([text], 0, layout.delimiter).cells[:2] == names
