"""A run of rows with time stamps: the log, or a table in its preamble."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile

from kentledge.schemas.site.reading import LogOptions
from kentledge.transforms.readers.layout.blank_cells import placed, places_of
from kentledge.transforms.readers.layout.channel_blocks import header_from_blocks
from kentledge.transforms.readers.layout.elapsed import Elapsed, find_elapsed
from kentledge.transforms.readers.layout.headers import Header, find_header, header_of
from kentledge.transforms.readers.layout.runs import (
    has_reading,
    numeric_columns,
    used_columns,
    usual_width,
)
from kentledge.transforms.readers.layout.stamp_text import TimeColumns
from kentledge.transforms.readers.layout.time_columns import (
    NoTimeColumnError,
    time_by_position,
    time_columns_of,
)
from kentledge.transforms.readers.text.fixed_width import Place
from kentledge.transforms.readers.text.records import DATE, NUMBER, TEXT, SplitLine
from kentledge.transforms.readers.values.header_text import fold
from kentledge.transforms.readers.values.names import is_plain_time_name, is_time_name

FEWEST_ROWS = 3  # a preamble's start and end times make two dated rows
_MOST_SETTINGS = 12  # lines of figures together in a preamble; more are rows with no date
_COORDINATE = re.compile(r"easting|northing|^lat(?:itude)?$|^lon(?:gitude)?$|coord|좌표|座標")
_INSTALLED = re.compile(r"(?i)install|calib|commission|construct|drill|설치|設置")
_SECONDS = re.compile(r"[0-5]?\d")


@dataclass(frozen=True)
class DatedTable:
    above: list[SplitLine]  # since the table before
    rows: list[SplitLine]
    header: Header | None
    roles: TimeColumns
    elapsed: Elapsed | None = None
    places: list[Place] = field(default_factory=list)
    wider: list[SplitLine] = field(default_factory=list)  # than the header and the first row

    @property
    def stamp_column(self) -> int:
        return next(iter(self.roles.values()))

    @property
    def stamp_name(self) -> str:
        return _name(self.header, self.stamp_column)

    @property
    def readings(self) -> int:
        return sum(map(has_reading, self.rows))

    @property
    def is_plainly_a_log(self) -> bool:
        """Unlike a table of calibrations and their dates."""
        is_named = is_plain_time_name(self.stamp_name) or bool(self.elapsed)
        return self.readings >= FEWEST_ROWS and is_named and not self.lists_stations

    @cached_property
    def lists_stations(self) -> bool:
        """One row for each well or gauge, with its place or the day that it was installed."""
        names = self.header.names if self.header else []
        has_places = any(_COORDINATE.search(fold(name)) for name in names)
        # Numbers count as labels only where they are not a log's row numbers.
        kinds = (TEXT, NUMBER) if has_places or _INSTALLED.search(self.stamp_name) else (TEXT,)
        has_labels = any(
            all(row.kind(column) in kinds for row in self.rows)
            and len({row.cell(column) for row in self.rows}) == len(self.rows)
            for column in range(min(self.stamp_column, len(names)))
        )
        return has_labels and (has_places or not is_plain_time_name(self.stamp_name))

    @property
    def rank(self) -> tuple[bool, bool, int, bool, int]:
        """The greatest is the log."""
        is_readings = self.readings > 0 and not self.lists_stations
        return (
            self.is_plainly_a_log,
            is_readings,
            self.readings,
            bool(self.header),
            self.rows[0].line,
        )

    def channel_names(self) -> set[str]:
        names = self.header.names if self.header else []
        return {fold(name) for c, name in enumerate(names) if c not in self.roles.values()}

    def leads_to(self, main: "DatedTable") -> bool:
        """Whether this is the start of the same log, rather than a table in its preamble."""
        is_alike = self.roles == main.roles and usual_width(self.rows) == usual_width(main.rows)
        if self.header is None:
            return is_alike and main.header is None
        if self.lists_stations and not self.channel_names() <= main.channel_names():
            return False
        is_interrupted = is_alike and not is_time_name(main.stamp_name)
        shares_names = bool(self.channel_names() & main.channel_names())
        is_rival = self.is_plainly_a_log or not main.is_plainly_a_log
        return is_interrupted or shares_names or (self.readings >= FEWEST_ROWS and is_rival)


def _name(header: Header | None, column: int) -> str:
    return header.names[column] if header and column < len(header.names) else ""


def dated_table(
    earlier: Sequence[SplitLine],
    above: list[SplitLine],
    rows: list[SplitLine],
    delimiter: str,
    options: LogOptions,
) -> DatedTable | None:
    """None if the rows have no times. `earlier` are the lines before those `above`."""
    if options.header_line:
        above = above + [row for row in rows if row.line <= options.header_line]
        rows = [row for row in rows if row.line > options.header_line]
    if not rows:
        return None
    # The next segment's date may follow a few rows of elapsed time.
    lead = list(takewhile(lambda row: row.kind(0) == NUMBER and DATE not in row.kinds, rows))
    short = dated_table(earlier, above, lead, delimiter, options) if len(lead) < len(rows) else None
    if short and short.elapsed:
        return short
    return _table(earlier, above, rows, delimiter, options)


def _table(
    earlier: Sequence[SplitLine],
    above: list[SplitLine],
    rows: list[SplitLine],
    delimiter: str,
    options: LogOptions,
) -> DatedTable | None:
    stamp_column, start = _first_dated(rows)
    above, rows = above + rows[:start], _without_next_preamble(rows[start:], stamp_column)
    header, rows, wider = _header_and_its_rows(above, rows, stamp_column, options)
    is_told = options.column_names or options.header_line
    if stamp_column == 0 and options.channel_blocks and not is_told:
        header = header_from_blocks([*earlier, *above], rows) or header
    places: list[Place] = []
    if delimiter == " ":
        width = len(header.names) if header else max(usual_width(rows), numeric_reach(rows))
        places = places_of(rows, width, header, above)
        rows = [placed(row, places) for row in rows]
    table = DatedTable(above, rows, header, {}, places=places, wider=wider)
    table = _with_times(table, [*earlier, *above] if stamp_column is None else [], options)
    width = max(usual_width(rows), len(header.names) if header else 0)
    return table if table.roles and max(table.roles.values()) < width > 1 else None


def _first_dated(rows: Sequence[SplitLine]) -> tuple[int | None, int]:
    """The column that most dates are in, and the first row that is like the rest in it."""
    dated = Counter(row.kinds.index(DATE) for row in rows if DATE in row.kinds)
    column = dated.most_common(1)[0][0] if dated else None
    is_usual = [row.kind(column or 0) == (DATE if dated else NUMBER) for row in rows]
    return column, is_usual.index(True) if any(is_usual) else 0


def _without_next_preamble(rows: list[SplitLine], stamp_column: int | None) -> list[SplitLine]:
    """`Serial,4411,2` after the last row belongs to the download that was joined on."""
    end = len(rows)
    while stamp_column is not None and end > 1 and rows[end - 1].kind(0) == TEXT:
        if re.search(r"\d\D\d+\D\d", rows[end - 1].cell(stamp_column)):
            break
        end -= 1
    return rows[:end] if len(rows) - end <= _MOST_SETTINGS else rows


def _header_and_its_rows(
    above: list[SplitLine], rows: list[SplitLine], stamp_column: int | None, options: LogOptions
) -> tuple[Header | None, list[SplitLine], list[SplitLine]]:
    """Sets aside the rows with more numbers than a header that fits the first row has names."""
    first = rows[0]

    def is_wider(row: SplitLine, width: int) -> bool:
        return len(row.cells) > len(first.cells) and NUMBER in row.kinds[width:]

    fitting = [row for row in rows if not is_wider(row, first.width)]
    if len(fitting) < len(rows) and not options.column_names:
        header = _header_above(above, fitting, stamp_column, options)
        named = header.named_width if header else 0
        if first.width <= named <= len(first.cells):
            wider = [row for row in rows if is_wider(row, named)]
            return header, [row for row in rows if not is_wider(row, named)], wider
    return _header_above(above, rows, stamp_column, options), rows, []


def _header_above(
    above: list[SplitLine], rows: list[SplitLine], stamp_column: int | None, options: LogOptions
) -> Header | None:
    used, numeric = used_columns(rows), numeric_columns(rows)
    header = find_header(above, used, stamp_column, options.header_line, numeric)
    if options.column_names:
        lines = (header.first_line, header.last_line) if header else (0, 0)
        return header_of(options.column_names, *lines)
    if header and stamp_column is not None:
        return _with_missing_name(header, rows, stamp_column)
    return header


def _with_missing_name(header: Header, rows: Sequence[SplitLine], stamp_column: int) -> Header:
    """Mends a header that is one name short: over row labels, or over a date and its time."""
    row = next(row for row in rows if len(row.cells) == usual_width(rows))
    named = header.named_width
    if named != row.width - 1 or len(header.names) != named:
        return header
    here, before, after = (_name(header, stamp_column + step) for step in (0, -1, 1))
    if stamp_column == 1 and is_time_name(before) and not is_time_name(here):
        return header.with_blank(0)
    if row.kinds[stamp_column:].startswith("dc") and is_time_name(here) and not is_time_name(after):
        return header.with_blank(stamp_column + 1)
    return header


def numeric_reach(rows: Sequence[SplitLine]) -> int:
    """How many columns there are up to the last that is mostly numbers."""
    return max(numeric_columns(rows) & used_columns(rows), default=-1) + 1


def _with_times(table: DatedTable, preamble: list[SplitLine], options: LogOptions) -> DatedTable:
    """By the columns' names and dates; by a start and the time since; or else by position."""
    header, rows = table.header, table.rows
    names = (header or header_of([])).widened(max(len(row.cells) for row in rows)).names
    try:
        roles = time_columns_of(names, rows, options, "")
    except NoTimeColumnError:
        return table
    may_be_elapsed = roles.keys() <= {"excel"} and options.time_format is None
    if header and may_be_elapsed and (elapsed := find_elapsed(header, rows, preamble, options)):
        return replace(table, roles={"elapsed": elapsed.column}, elapsed=elapsed)
    if not roles and header is None and (roles := time_by_position(rows, (0, 1))):
        # Geokon's loggers: the logger's name, year, day, hhmm and seconds.
        second = roles["hhmm"] + 1
        if all(_SECONDS.fullmatch(row.cell(second)) for row in rows if row.width > second):
            roles |= {"second": second} if usual_width(rows) > second + 1 else {}
    return replace(table, roles=roles)
