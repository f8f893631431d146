"""Where a log's rows begin, and what its columns hold."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import files as codes
from kentledge.schemas.findings import rejects as why
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.reading import LogOptions
from kentledge.transforms.readers.layout.dated_tables import (
    FEWEST_ROWS,
    DatedTable,
    dated_table,
    numeric_reach,
)
from kentledge.transforms.readers.layout.headers import Header, find_header, header_of
from kentledge.transforms.readers.layout.runs import (
    CAMPBELL_FORMATS,
    Run,
    names_a_time,
    numeric_columns,
    runs_in,
    used_columns,
    usual_width,
)
from kentledge.transforms.readers.layout.stamp_text import Start, TimeColumns, by_pattern
from kentledge.transforms.readers.layout.time_checks import (
    check_one_clock,
    check_time_of_day,
    second_time_doubt,
)
from kentledge.transforms.readers.layout.time_columns import (
    NoTimeColumnError,
    is_unusual,
    time_columns_of,
)
from kentledge.transforms.readers.limits import MOST_PREAMBLE_LINES, check_columns
from kentledge.transforms.readers.remarks import Doubts
from kentledge.transforms.readers.tables import Reject
from kentledge.transforms.readers.text.fixed_width import Place
from kentledge.transforms.readers.text.records import (
    CONTROL,
    DATE,
    NUMBER,
    TEXT,
    SplitLine,
    find_delimiter,
    records,
    shown,
)
from kentledge.transforms.readers.values.names import is_time_name

SAMPLE_ROWS = 40
LINES_SEARCHED = MOST_PREAMBLE_LINES + SAMPLE_ROWS
BINARY = "this is a binary file, of a format that is not known; export it as CSV"
_BINARY_SHARE = 0.03  # of control characters; random bytes have a tenth, and text has none
_FORMATS = {",": "CSV", ";": "CSV", "\t": "TSV"}


class NoLogError(InputError):
    """Nothing in the lines is a log, which is no fault in a workbook's cover sheet."""


@dataclass
class Layout:
    format: str
    delimiter: str
    header: Header  # as wide as a row
    roles: TimeColumns  # empty while there is a header and no row
    body_line: int
    numeric: set[int] = field(default_factory=set)
    passed_lines: list[int] = field(default_factory=list)  # between the header and the body
    header_texts: list[str] = field(default_factory=list)  # the preamble's lines included
    fills_dates: bool = False  # the date is written only where it changes
    array_id: int | None = None
    start: Start | None = None  # where the rows give the time since then
    places: list[Place] = field(default_factory=list)  # of columns between spaces
    doubts: Doubts = field(default_factory=dict)
    preamble: list[str] = field(default_factory=list)  # the lines above the header
    # Of the preamble. They are reported once, and then emptied.
    passed_tables: list[int] = field(default_factory=list)  # each one's first line
    lost: list[Reject] = field(default_factory=list)  # shaped like readings

    @property
    def width(self) -> int:
        return len(self.header.names)

    @property
    def has_fixed_width(self) -> bool:
        """Campbell's loggers never leave a field out."""
        return self.format in CAMPBELL_FORMATS or self.array_id is not None


def find_layout(
    lines: Sequence[str],
    first_line: int,
    delimiter: str,
    options: LogOptions,
    file: str,
    takes_first: bool = False,
) -> Layout | None:
    """None if no rows have time stamps. `takes_first` table, however short, that has readings."""
    tables, seen, last = _tables(lines, first_line, delimiter, options, file, takes_first)
    main = max(tables, key=lambda table: table.rank, default=None)
    waiting = [row for row in last.above if names_a_time(row)] if not last.rows else []
    if waiting and (main is None or (main.header is None and len(main.rows) < FEWEST_ROWS)):
        return _header_without_rows(waiting[-1], last.above, delimiter)
    if main is None or not (main.readings or is_time_name(main.stamp_name)):
        return None
    first = next(table for table in tables if table is main or table.leads_to(main))
    return _with_preamble(_layout(first, delimiter, options, file), first, tables, seen)


def first_download(layout: Layout, lines: Sequence[str], options: LogOptions) -> Layout:
    """What looks like a preamble may be an earlier download, saved with another delimiter."""
    above = lines[: max(0, layout.header.first_line - 1)]
    if options.header_line or not above or (delimiter := find_delimiter(above)) == layout.delimiter:
        return layout
    try:
        earlier = find_layout(above, 1, delimiter, options, "")
    except InputError:
        return layout
    if earlier is None or not (earlier.roles and earlier.header.first_line):
        return layout
    names = earlier.header.names
    shares_names = any(names[column] in layout.header.names for column in earlier.numeric)
    is_log = shares_names and any(is_time_name(names[c]) for c in earlier.roles.values())
    return first_download(earlier, above, options) if is_log else layout


def _tables(
    lines: Sequence[str],
    first_line: int,
    delimiter: str,
    options: LogOptions,
    file: str,
    takes_first: bool,
) -> tuple[list[DatedTable], list[SplitLine], Run]:
    """Those with time stamps, up to one that is surely the log; the lines seen; the last run."""
    tables: list[DatedTable] = []
    seen: list[SplitLine] = []
    last, start = Run([], []), 0

    def fits_pattern(row: SplitLine) -> bool:
        pattern = options.time_format or ""
        return is_unusual(pattern) and any(by_pattern(cell, pattern) for cell in row.cells[:20])

    for last in runs_in(records(lines, delimiter, first_line), SAMPLE_ROWS, fits_pattern):
        for row in (*last.above, *last.rows[:1]):
            check_columns(len(row.cells), file, row.line)
        seen += last.above
        table = dated_table(seen[:start], seen[start:], last.rows, delimiter, options)
        seen += last.rows
        if table:
            tables.append(table)
            start = len(seen)
            is_enough = table.readings > (0 if takes_first else SAMPLE_ROWS // 2)
            is_enough &= takes_first or table.is_plainly_a_log or len(last.rows) == SAMPLE_ROWS
            if is_enough or len(tables) > SAMPLE_ROWS:
                break
    return tables, seen, last


def _header_without_rows(names: SplitLine, rows: list[SplitLine], delimiter: str) -> Layout | None:
    """A logger's new file."""
    if any(NUMBER in row.kinds for row in rows if row.line > names.line + 1):
        return None
    header = find_header(rows, used_columns([names]), None) or header_of(names.cells)
    return Layout(_format(rows, delimiter), delimiter, header, {}, header.last_line + 1)


def _format(above: Sequence[SplitLine], delimiter: str) -> str:
    marked = (row.cell(0) for row in above if row.cell(0) in CAMPBELL_FORMATS)
    return next(marked, _FORMATS.get(delimiter, "text"))


def _layout(table: DatedTable, delimiter: str, options: LogOptions, file: str) -> Layout:
    rows, roles = table.rows, table.roles
    header = (table.header or header_of([])).widened(usual_width(rows))
    check_fit(table.header, rows, delimiter, file, bool(options.column_names))
    if table.wider and delimiter == ",":
        _check_commas(len(header.names), rows + table.wider, file)
    body_line = _body_line(table, header)
    layout = Layout(
        _format(table.above, delimiter),
        delimiter,
        header,
        roles,
        body_line,
        numeric_columns(rows).intersection(range(len(header.names))) - set(roles.values()),
        [row.line for row in table.above if 0 < header.last_line < row.line < body_line],
        [row.text for row in table.above if row.line < body_line],
        fills_dates=_is_date_written_once(roles, rows),
        start=table.elapsed.start(options, file) if table.elapsed else None,
        places=table.places,
    )
    if not options.time_columns:
        check_time_of_day(header.names, roles, rows, file)
        check_one_clock(header.names, roles, rows, file)
    layout.doubts = {doubt.code: doubt for doubt in _doubts(table, layout, options) if doubt}
    return layout


def _body_line(table: DatedTable, header: Header) -> int:
    """Rows of serial numbers or factors may follow the names; a damaged first row is the body's."""
    for row in table.above:
        has_label = row.kind(table.stamp_column) in (TEXT, " ") and not re.search(
            r"\d", row.cell(0)
        )
        if row.line > header.last_line > 0 and not (has_label and _is_labelled_row(row)):
            return row.line
    return table.rows[0].line


def _is_date_written_once(roles: TimeColumns, rows: Sequence[SplitLine]) -> bool:
    if "date" not in roles or "clock" not in roles:
        return False
    undated = [row for row in rows if row.cell(roles["clock"]) and not row.cell(roles["date"])]
    dates = [row.cell(roles["date"]) for row in rows if row.cell(roles["date"])]
    return bool(undated) and len(set(dates)) == len(dates)


def _doubts(table: DatedTable, layout: Layout, options: LogOptions) -> Iterator[Finding | None]:
    names, line = layout.header.names, table.rows[0].line
    if not options.time_columns and not layout.has_fixed_width:
        yield second_time_doubt(names, layout.roles, table.rows)
    if table.elapsed and table.elapsed.seconds_each is None:
        yield codes.ELAPSED_AS_SECONDS(column=names[table.elapsed.column])
    reach = numeric_reach(table.rows)
    if table.header and len(table.header.names) < reach:
        yield codes.TOO_FEW_NAMES(line=line, names=len(table.header.names), fields=reach)


def _with_preamble(
    layout: Layout, table: DatedTable, tables: list[DatedTable], seen: list[SplitLine]
) -> Layout:
    """No line that is shaped like a reading is passed over in silence."""
    model, column = table.rows[0], table.stamp_column
    others = [t for t in tables if t.rows[0].line < model.line and t.header and t.readings]
    layout.passed_tables = [other.rows[0].line for other in others]
    passed = {row.line for other in others for row in other.rows}
    before = [row for row in seen if row.line not in passed]
    before = [row for row in before if row.line < (layout.header.first_line or layout.body_line)]
    layout.preamble = [row.text for row in before]
    layout.lost = [
        Reject(row.line, why.ROW_ABOVE_HEADER(), shown(row.text))
        for row in before
        if _is_like(row, model, column)
    ]
    return layout


def _is_like(row: SplitLine, model: SplitLine, stamp_column: int) -> bool:
    if model.kind(stamp_column) != DATE:  # a serial number, or a year
        own, usual = row.cell(stamp_column), model.cell(stamp_column)
        return row.kinds == model.kinds and (len(own), own[:2]) == (len(usual), usual[:2])
    is_setting = stamp_column > 0 and (row.width != model.width or is_time_name(row.cell(0)))
    begins_alike = row.kinds.startswith(model.kinds[: stamp_column + 1])
    return begins_alike and not is_setting and NUMBER in row.kinds[stamp_column:]


def _is_labelled_row(row: SplitLine) -> bool:
    return not row.is_damaged and row.width > 1 and bool(row.cell(0) or NUMBER not in row.kinds)


def check_fit(
    header: Header | None,
    rows: Sequence[SplitLine],
    delimiter: str,
    file: str,
    is_given: bool = False,
) -> None:
    """Refuses rows whose cells cannot be put under their names."""
    if header is None:
        return
    named, width = len(header.names), usual_width(rows)
    filled = max(row.width for row in rows if len(row.cells) == width)
    counts = f"the header has {named} names and the rows have {filled} fields"
    if is_given and not filled <= named <= width:
        raise InputError(file, counts.replace("the header", "column_names"), rows[0].line)
    if delimiter == " " and named != width:
        cause = f"{counts}, with only spaces between them"
        raise InputError(
            file, f"{cause}; save it with tabs, or for a log set column_names", rows[0].line
        )
    if delimiter == ",":
        _check_commas(named, rows, file)


def _check_commas(named: int, rows: Sequence[SplitLine], file: str) -> None:
    """`1,5` or `1,234.5` without quotation marks makes two fields of one number."""
    beyond = [row for row in rows if NUMBER in row.kinds[named:]]
    if 2 * len(beyond) > len(rows) or len(beyond) > 1:
        figures = [c for r in rows for c, k in zip(r.cells, r.kinds, strict=True) if k == NUMBER]
        has_groups = all(re.search(r"(?:^|,)-?\d{1,3},\d{3}(?!\d)", row.text) for row in beyond)
        is_spliced = any(len(re.findall(r"[-/]\d\d?[-/]", row.text)) > 1 for row in beyond)
        if not is_spliced and (has_groups or not any("." in figure for figure in figures)):
            raise InputError(
                file,
                f"the header has {named} names and this row has {beyond[0].width} fields, so a"
                " comma may lie inside a number; save the file with quotation marks or semicolons,"
                " or for a log name every field with column_names",
                beyond[0].line,
            )


def is_binary(lines: Sequence[str]) -> bool:
    """Not NULs alone, with which a logger may reserve a file."""
    top = "".join(line[:2000] for line in lines[:SAMPLE_ROWS])
    return len(re.findall(CONTROL, top)) > _BINARY_SHARE * len(top) and bool(top.strip("\0"))


def no_log(lines: Sequence[str], delimiter: str, options: LogOptions, file: str) -> InputError:
    """Why `find_layout` found nothing."""
    if is_binary(lines):
        return NoLogError(file, BINARY)
    runs = [run for run in runs_in(records(lines, delimiter), SAMPLE_ROWS) if run.rows]
    if not runs:
        cause = f"no table of time stamps and numbers in the first {MOST_PREAMBLE_LINES:,} lines"
        keys = "set its encoding, delimiter or time_format in site.toml"
        return NoLogError(file, f"{cause}; if this is a log, {keys}")
    run = max(runs, key=lambda run: len(run.rows))
    header = find_header(run.above, used_columns(run.rows), None, options.header_line)
    names = options.column_names or (header.names if header else [])
    try:
        time_columns_of(names, [], options, file)
    except NoTimeColumnError as error:
        return NoLogError(file, error.cause)
    row = run.rows[0]
    keys = "time_format (--time-format)" + (" and time_columns" if header else " or column_names")
    cause = f"no column holds a date that can be read, in {' | '.join(row.cells[:5])[:100]!r}"
    return NoLogError(file, f"{cause}; set {keys} in site.toml", row.line)
