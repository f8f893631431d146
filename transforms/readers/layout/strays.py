"""Lines of a log that have no time stamp: blank lines, totals, a new header, or damage."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import polars as pl

from kentledge.schemas.findings import files as codes
from kentledge.schemas.findings import rejects as why
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.reading import LogOptions
from kentledge.transforms.readers.layout.layouts import (
    LINES_SEARCHED,
    Layout,
    find_layout,
)
from kentledge.transforms.readers.layout.runs import CAMPBELL_FORMATS, names_a_time
from kentledge.transforms.readers.limits import MOST_PREAMBLE_LINES
from kentledge.transforms.readers.text.fields import Fields
from kentledge.transforms.readers.text.pieces import Feed, Piece
from kentledge.transforms.readers.text.records import (
    DATE,
    TEXT,
    SplitLine,
    find_delimiter,
    record_at,
)
from kentledge.transforms.readers.values.header_text import bare_unit, fold, is_unit
from kentledge.transforms.readers.values.names import is_plain_time_name, is_time_name

_NO_STAMP = why.NO_TIME_STAMP()
_PASSED = codes.REMARKS_AMONG_ROWS()
_RULE_OR_COMMENT = re.compile(r"[-=_+|\s,;]{4,}$|(?:# |//|```|(?i:end of )|\[\w[\w ]*\][\s,;]*$)")
_ANY_DELIMITER = re.compile(r"[,;\t|\x1f]")


class Strays:
    def __init__(
        self, piece: Piece, fields: Fields, layout: Layout, options: LogOptions, file: str
    ) -> None:
        self._piece, self._fields, self._layout, self._file = piece, fields, layout, file
        self._options = options.model_copy(update={"header_line": None})
        self.reasons: dict[int, Finding] = {}
        self.notes: list[Finding] = []
        self.rows_read = piece.line_count  # those before a new header
        self.next_layout: Layout | None = None
        self.may_begin_header = False  # the piece ends in strays
        self.other_lines = Counter[str]()  # among those read, by kind
        self.judged: list[tuple[int, str]] = []  # remarks and rejects, with their lines

    @cached_property
    def _labels(self) -> set[str]:
        """How the lines above the first row began."""
        texts = self._layout.header_texts + self._layout.preamble
        return {*CAMPBELL_FORMATS, *filter(None, map(_label, texts))}

    @cached_property
    def _joint(self) -> str:
        """A last row with no line end, and then the header of a file that was joined on."""
        names = self._layout.header.names
        starts = {names[0], names[next(iter(self._layout.roles.values()))]}
        choices = "|".join(map(pl.escape_regex, starts))
        return rf'^(.*?\d"??)"?(?:{choices})"?\x{ord(self._layout.delimiter):02x}'

    def hide_headers(self) -> pl.Series:
        """Which lines have a header behind a row."""
        widths = self._fields.widths
        if widths is None or not (is_long := widths > self._layout.width).any():
            return pl.repeat(False, self._piece.line_count, eager=True)
        return is_long & self._piece.lines.str.contains(self._joint)

    def sort_out(self, is_dated: pl.Series, is_passed: pl.Series, feed: Feed) -> None:
        lines = self._piece.lines
        is_blank = lines.str.strip_chars(f' \t"\x1a{self._layout.delimiter}') == ""
        is_stray = ~(is_dated | is_passed | is_blank)
        if self._fields.continued:
            is_stray = is_stray.scatter(self._fields.continued, False)
        if is_passed.any() and self._layout.array_id is None:
            self.notes = [_PASSED]
        dated_so_far = is_dated.cum_sum()
        for rows in _groups(is_stray, dated_so_far):
            self.may_begin_header = dated_so_far[rows[0]] == dated_so_far[-1]
            self._sort_group(rows, feed)
            if self.next_layout:
                break
        continued = sum(row < self.rows_read for row in self._fields.continued)
        is_blank = (is_blank & ~is_passed).scatter(self._fields.continued, False)
        self.other_lines += Counter(
            blank=int(is_blank.head(self.rows_read).sum()),
            remark=int(is_passed.head(self.rows_read).sum()),
            continued=continued,
        )

    def _sort_group(self, rows: list[int], feed: Feed) -> None:
        texts, is_last = self._piece.lines.gather(rows).to_list(), self.may_begin_header
        if _squeezed(texts) == _squeezed(self._layout.header_texts) and not is_last:
            self.other_lines["header"] += len(rows)
            return
        if joint := re.match(self._joint, texts[0]):
            texts[0] = texts[0][joint.end(1) :]
            self.reasons[rows[0]] = why.HEADER_IN_ROW()
        if not self._piece.is_unfinished and self._layout.array_id is None:
            found = self._new_layout(rows, texts, is_last, feed)
            self.next_layout = found or self._with_new_units(rows[-1], texts[-1])
        if self.next_layout:
            header_row = self.next_layout.header.first_line - self._piece.first_line
            self.rows_read = min(max(header_row, rows[0] + bool(joint)), self._piece.line_count)
        for row, text in zip(rows, texts, strict=True):
            if row < self.rows_read and row not in self.reasons:
                self._judge(row, text, is_preamble=bool(self.next_layout))

    def _judge(self, row: int, text: str, is_preamble: bool) -> None:
        fault = self._fields.faults.get(row)
        is_known = text in self._layout.header_texts or _label(text) in CAMPBELL_FORMATS
        if not fault and (is_known or (is_preamble and _label(text) in self._labels)):
            self.other_lines["preamble" if is_preamble else "header"] += 1
            return
        if not is_preamble and len(self.judged) < MOST_PREAMBLE_LINES:
            self.judged.append((self._piece.first_line + row, text))
        record = record_at([text], 0, self._layout.delimiter)
        if fault or not (record.is_summary or _RULE_OR_COMMENT.match(text)):
            self.reasons[row] = fault or _NO_STAMP
        else:
            self.other_lines["remark"] += 1
            self.notes = [_PASSED]

    def _could_head(self, record: SplitLine) -> bool:
        names = {fold(name) for name in self._layout.header.names}
        shared = sum(fold(cell) in names for cell in record.cells if cell)
        is_wordy = TEXT in record.kinds and DATE not in record.kinds
        return names_a_time(record) or (is_wordy and shared > 0 and record.width > 1)

    def _new_layout(
        self, rows: list[int], texts: list[str], is_last: bool, feed: Feed
    ) -> Layout | None:
        layout, first_line = self._layout, self._piece.first_line + rows[0]
        offset = self._piece.offset_of(rows[0])
        heads = (
            SplitLine(0, 0, text, [cell.strip(' "') for cell in _ANY_DELIMITER.split(text)])
            if layout.delimiter != " "
            else record_at([text], 0, " ")
            for text in texts[:MOST_PREAMBLE_LINES]
        )
        if not is_last and not any(map(self._could_head, heads)):
            return None
        lines = feed.ahead(LINES_SEARCHED, offset)
        lines[0] = texts[0]
        last_line = first_line + len(lines)
        if feed.unfinished and feed.unfinished.first_line == last_line:
            lines += feed.unfinished.lines.to_list()
        delimiters = [layout.delimiter, self._options.delimiter or find_delimiter(lines)]
        for delimiter in dict.fromkeys(delimiters):
            found = find_layout(lines, first_line, delimiter, self._options, self._file, True)
            if found and found.roles and self._is_header(found, rows[-1], is_last):
                is_bare = found.header.first_line == first_line
                if is_bare and found.header.names == layout.header.names:
                    # Names repeated without their preamble or their row of units.
                    units = zip(found.header.units, layout.header.units, strict=True)
                    found.header.units[:] = [new or old for new, old in units]
                found.format = layout.format
                return found
        return None

    def _is_header(self, found: Layout, last_stray: int, is_last: bool) -> bool:
        header = found.header
        last_line = self._piece.first_line + (self._piece.line_count if is_last else last_stray)
        beyond = MOST_PREAMBLE_LINES if is_last and last_stray + 1 == self._piece.line_count else 0
        if not header.first_line or header.first_line > last_line + beyond:
            return False
        shared = set(map(fold, header.names)) & set(map(fold, self._layout.header.names))
        stamp_name = header.names[next(iter(found.roles.values()))]
        is_complete = all(header.is_named[column] for column in found.numeric)
        is_like_ours = is_plain_time_name(stamp_name) or (is_time_name(stamp_name) and bool(shared))
        is_like_ours |= fold(stamp_name) in shared
        return (is_like_ours and is_complete) or 2 * len(shared) >= len(header.names)

    def _with_new_units(self, row: int, text: str) -> Layout | None:
        """After a row of units on its own."""
        layout, line = self._layout, self._piece.first_line + row
        record = record_at([text], 0, layout.delimiter)
        stated = {c: unit for c in layout.numeric if (unit := bare_unit(record.cell(c)))}
        is_units = 2 * len(stated) > len(layout.numeric) and all(map(is_unit, stated.values()))
        if record.is_damaged or len(record.cells) != layout.width or not is_units:
            return None
        units = [stated.get(column, unit) for column, unit in enumerate(layout.header.units)]
        header = replace(layout.header, units=units, first_line=line, last_line=line)
        return replace(layout, header=header, body_line=line + 1, passed_lines=[], header_texts=[])


def _groups(is_stray: pl.Series, dated_so_far: pl.Series) -> Iterator[list[int]]:
    """Strays with no dated row between them."""
    rows = is_stray.arg_true()
    groups = pl.DataFrame({"row": rows, "group": dated_so_far.gather(rows)})
    yield from groups.group_by("group", maintain_order=True).agg("row")["row"].to_list()


def _squeezed(texts: list[str]) -> list[str]:
    return [text.strip() for text in texts]


def _label(text: str) -> str:
    return re.split(r"[,;\t|:=\x1f]", text, maxsplit=1)[0].strip(' "')
