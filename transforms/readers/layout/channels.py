"""From a table's dated rows to a block of channels."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import polars as pl

from kentledge.schemas.findings import files as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.readings import Cell
from kentledge.schemas.site.reading import LogOptions
from kentledge.transforms.readers.formats.long_format import (
    LongColumns,
    find_long_columns,
    may_name_sensors,
    widened,
)
from kentledge.transforms.readers.layout.cell_checks import (
    doubt_cells,
    doubt_turns,
    doubt_unit_columns,
)
from kentledge.transforms.readers.layout.headers import Header
from kentledge.transforms.readers.remarks import Remarks
from kentledge.transforms.readers.tables import LogBlock, Reject
from kentledge.transforms.readers.text.records import TEXT, kind_of, unit_in_cell
from kentledge.transforms.readers.values.header_text import fold
from kentledge.transforms.readers.values.names import column_called
from kentledge.transforms.readers.values.numbers import means_no_reading, parse_numbers

_REMARKS = re.compile(
    r"remark|comment|^notes?$|memo|descri|operator|bemerk|kommentar|비고|메모|특이|備考|摘要"
)
# A row's number differs from one download to the next, and would make the same row a conflict.
_ROW_NUMBER = re.compile(r"#|no\.?|nr\.?|n°|row|index|idx|seq|unnamed:0|번호|순번|연번|番号")
_CELLS_WEIGHED = 200


@dataclass(frozen=True)
class Rows:
    frame: pl.DataFrame  # a column for each of the header's names
    times: pl.Series
    utc_offsets_s: pl.Series | None
    lines: pl.Series
    rejects: list[Reject] = field(default_factory=list)
    is_unfinished: bool = False
    raw_text: Callable[[Sequence[int]], list[str]] | None = None


@dataclass
class Channels:
    """What the rows so far have shown of a table's columns."""

    header: Header
    candidates: list[int]  # all but the time's columns
    found: dict[int, str | None] = field(default_factory=dict)  # with each one's unit
    wordy: set[int] = field(default_factory=set)  # had cells that are no plain numbers
    unread: set[int] = field(default_factory=set)  # hold something like numbers, but none
    long: LongColumns | None = None
    has_rows: bool = False
    stated_units: dict[str, str] = field(default_factory=dict)  # the first, by column of units

    def blocks(
        self, rows: Rows, mark: str, options: LogOptions, file: str, remarks: Remarks
    ) -> Iterator[LogBlock]:
        names, values, cells = self.header.names, {}, {}
        self.wordy = set()
        for column in self.candidates if rows.frame.height else self.found:
            if self.long and names[column] in (*self.long.sensors, self.long.unit):
                continue
            text = rows.frame.to_series(column)
            unit = self.found.get(column, self.header.units[column] or typed_unit(text))
            numbers, kinds = parse_numbers(text, mark, unit)
            if column not in self.found and not self._is_channel(column, text, numbers, kinds):
                continue
            self.found[column] = unit
            values[names[column]] = numbers.alias(names[column])
            if kinds is not None:
                cells[names[column]] = kinds
            if text.dtype == pl.String and not _is_plain(text, mark):
                self.wordy.add(column)
                if kinds is not None:
                    unread, lines = (s.filter(kinds == Cell.TEXT.value) for s in (text, rows.lines))
                    doubt_cells(unread, names[column], unit, lines, remarks)
        block = LogBlock(
            rows.times,
            pl.DataFrame(list(values.values())),
            {names[column]: unit for column, unit in sorted(self.found.items())},
            cells,
            rows.lines,
            rows.utc_offsets_s,
            rows.rejects,
            rows.is_unfinished,
            rows.raw_text,
        )
        if rows.frame.height and self.long is None:
            others = {names[c]: rows.frame.to_series(c) for c in self.candidates}
            self.long = find_long_columns(block, others, options, file, self.has_rows)
            if self.long is None:
                doubt_unit_columns(others, self.stated_units, rows.lines, remarks)
                doubt_turns(block, others, remarks)
        self.has_rows |= bool(rows.frame.height)
        remarks.note(*self._notes())
        if self.long is None:
            yield block
        else:
            yield from widened(block, rows.frame.rename(_by_position(rows, names)), self.long, file)

    def _notes(self) -> list[Finding]:
        left = [self.header.names[column] for column in sorted(self.unread - set(self.found))]
        left = [name for name in left if not (self.long and name in self.long.sensors)]
        return [codes.COLUMN_NOT_STORED(column=name) for name in left]

    def naming_columns(self, options: LogOptions) -> set[int]:
        """Those that may name a sensor, whose 007 or 1.10 must stay as written."""
        wanted = self.long.sensors if self.long else options.sensor_column or []
        named = {column_called(name, self.header.names) for name in wanted}
        return {
            column
            for column, name in enumerate(self.header.names)
            if column in named or (not self.long and may_name_sensors(name))
        }

    def _is_channel(
        self, column: int, text: pl.Series, numbers: pl.Series, kinds: pl.Series | None
    ) -> bool:
        name, is_named = fold(self.header.names[column]), self.header.is_named[column]
        may_count_rows = _ROW_NUMBER.fullmatch(name) or (
            column == 0 and not is_named and any(self.header.is_named)
        )
        if may_count_rows and (numbers.drop_nulls().diff().abs().median() or 1) == 1:
            return False
        if _REMARKS.search(name):
            return False
        if kinds is None or text.dtype != pl.String:
            return is_named or bool(numbers.count())
        words = text.filter(kinds == Cell.TEXT.value).head(_CELLS_WEIGHED).str.strip_chars()
        if numbers.count():
            return True
        is_gauge = bool(self.header.units[column]) or all(map(means_no_reading, words))
        if words.str.contains(r"^\W*\d[^:]*$").any() and kind_of(words[0]) == TEXT:
            self.unread.add(column)
        return is_named and is_gauge


def _by_position(rows: Rows, names: list[str]) -> dict[str, str]:
    return dict(zip(rows.frame.columns, names, strict=True))


def _is_plain(text: pl.Series, mark: str) -> bool:
    cells = text.str.replace(",", ".", literal=True) if mark == "," else text
    return cells.cast(pl.Float64, strict=False).null_count() == text.null_count()


def typed_unit(text: pl.Series) -> str | None:
    """The unit beside a column's numbers, as in "12.5 kPa"."""
    cells = text.drop_nulls().head(20).to_list() if text.dtype == pl.String else []
    units = [unit for cell in cells if (unit := unit_in_cell(cell.strip()))]
    return max(units, key=units.count) if 2 * len(units) > len(cells) else None
