"""A small table that need not have time stamps, such as a load test's."""

import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import polars as pl

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import files as codes
from kentledge.schemas.findings import rejects as why
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.reading import SheetOptions
from kentledge.transforms.readers.formats.parquet import parquet_lines
from kentledge.transforms.readers.formats.workbooks import read_worksheets, workbook_format
from kentledge.transforms.readers.layout.blank_cells import places_of
from kentledge.transforms.readers.layout.catalogue_rows import with_figures
from kentledge.transforms.readers.layout.channels import typed_unit
from kentledge.transforms.readers.layout.headers import Header, find_header, header_of, is_numbering
from kentledge.transforms.readers.layout.layouts import SAMPLE_ROWS, check_fit
from kentledge.transforms.readers.layout.runs import (
    Run,
    numeric_columns,
    runs_in,
    used_columns,
    usual_width,
)
from kentledge.transforms.readers.layout.sheet_rows import sheet_rows
from kentledge.transforms.readers.layout.stamp_text import stamp_text
from kentledge.transforms.readers.layout.time_columns import time_columns_of
from kentledge.transforms.readers.limits import check_whole_file
from kentledge.transforms.readers.remarks import about_lines
from kentledge.transforms.readers.tables import Reject, Sheet, SheetColumn
from kentledge.transforms.readers.text.decoding import TextFile, lines_of
from kentledge.transforms.readers.text.fixed_width import Place, with_names_quoted
from kentledge.transforms.readers.text.records import (
    CELL_SEPARATOR,
    NUMBER,
    TEXT,
    SplitLine,
    find_delimiter,
    shown,
    unit_in_cell,
)
from kentledge.transforms.readers.values.conventions import Conventions, Evidence
from kentledge.transforms.readers.values.header_text import fold
from kentledge.transforms.readers.values.numbers import parse_numbers
from kentledge.transforms.readers.values.stamps import Stamps

_NAMES_A_TEST = re.compile(r"(?i)(?:pile|test|말뚝|杭).*(?:\d|\b[A-Z]$)|^[A-Z]{1,3}-?\d+$")
# Rows of figures in a title block, such as "Diameter,600,Length,20". A test has more.
_MOST_PARTICULARS = 2
_LABEL_AND_VALUE = 2  # cells
_FIGURES = re.compile(r"\W*\d")  # how a number begins, even one that is mistyped


@dataclass
class _Table:
    header: Header
    title: str | None
    first_line: int
    sample: list[SplitLine]
    end_line: int | None = None
    repeated_headers: tuple[range, ...] = ()

    def holds(self, row: SplitLine) -> bool:
        return self.first_line <= row.line < (self.end_line or row.line + 1)


def read_sheets(
    data: bytes, name: str, options: SheetOptions, *, reads_bounds: bool = False
) -> list[Sheet]:
    """Every table of a file or workbook. Raises InputError rather than guess.

    With `reads_bounds`, a cell such as "> 4,000" gives its number, and keeps its sign in the text.
    """
    check_whole_file(len(data), name, "a load test's file")
    pages: dict[str | None, list[str]]
    delimiter, notes = CELL_SEPARATOR, []
    if workbook_format(data):
        pages = {s.name: lines_of(s.data) for s in read_worksheets(data, name, options.sheet)}
    elif data.startswith(b"PAR1"):
        pages = {None: parquet_lines(data, name)}
    else:
        text = TextFile(io.BytesIO(data), len(data), name, options.encoding)
        pages = {None: text.lines()}
        if text.rival_encoding:
            notes.append(codes.ENCODING_GUESSED(encoding=text.encoding, rival=text.rival_encoding))
        delimiter = options.delimiter or find_delimiter(pages[None])
    sheets = []
    for page, written in pages.items():
        if page is not None:
            is_split = any(CELL_SEPARATOR in line for line in written)
            delimiter = CELL_SEPARATOR if is_split else find_delimiter(written)
        lines = with_names_quoted(written) if delimiter == " " else written
        rows = sheet_rows(lines, delimiter, name)
        if delimiter == " ":
            rows = sheet_rows(lines, delimiter, name, _places(rows, options.header_line))
        as_written = {row.line: row for row in rows}
        if reads_bounds:
            rows = with_figures(rows)
        tables = _tables(rows, options.header_line)
        if reads_bounds and not tables:  # a catalogue's rows may hold one figure among words
            tables = _tables(rows, options.header_line, lambda row: NUMBER in row.kinds)
        for table in tables:
            header = table.header if table.header.first_line else None
            check_fit(header, table.sample, delimiter, name)
            own_name = table.title or f"line {table.header.first_line or table.first_line}"
            label = " ".join(filter(None, [page, own_name])) if len(tables) > 1 else page
            sheet = _sheet(label, table, rows, as_written, delimiter, options, name)
            is_title_block = table is not tables[-1] and all(map(_is_labelled, table.sample))
            title = _title_rows(table, tables, rows, delimiter)
            read = set(sheet.lines)
            remarks = {r.line: r.text for r in rows if table.holds(r) and r.line not in read}
            sheets.append(
                replace(sheet, title=title, remarks=remarks, is_title_block=is_title_block)
            )
    return [replace(sheet, notes=notes + sheet.notes) for sheet in sheets]


def _places(rows: list[SplitLine], header_line: int | None) -> dict[int, list[Place]]:
    """For each line of readings between spaces, where its table's columns lie."""
    by_line: dict[int, list[Place]] = {}
    for table in _tables(rows, header_line):
        own = [row for row in rows if table.holds(row) and NUMBER in row.kinds]
        width = len(table.header.names) or max(len(row.cells) for row in table.sample)
        places = places_of(own, width, table.header, rows)
        by_line |= {row.line: places for row in own}
    return by_line


def _tables(
    rows: list[SplitLine],
    header_line: int | None,
    is_entry: Callable[[SplitLine], bool] | None = None,
) -> list[_Table]:
    tables: list[_Table] = []
    for run in runs_in(
        (row for row in rows if row.last_line >= (header_line or 0)), None, is_entry
    ):
        last = tables[-1] if tables else None
        found = _table_of(run, last, None if last else header_line)
        if found is None:
            continue
        header = found.header
        if last and _repeats_the_header(found, last):
            last.repeated_headers += (range(header.first_line, header.last_line + 1),)
        elif not (last and _continues(found, last)):
            if last:
                last.end_line = header.first_line or found.first_line
            tables.append(found)
    named = [table for table in tables if table.header.first_line] or tables
    return [table for table in named if len(table.sample) > 1] or named[-1:]


def _table_of(run: Run, last: _Table | None, header_line: int | None) -> _Table | None:
    above, sample = _trimmed(run, header_line)
    if not sample:
        return None
    header = find_header(above, used_columns(sample), None, header_line)
    if header is None or (last and _is_mistyped_reading(header, above, last)):
        return _Table(header_of([]), None, sample[0].line, sample)
    return _Table(header, _title(above, header), header.last_line + 1, sample)


def _has_same_names(table: _Table, last: _Table) -> bool:
    return bool(table.header.first_line) and table.header.names == last.header.names


def _repeats_the_header(table: _Table, last: _Table) -> bool:
    """As at the top of each printed page, with no other pile named above it."""
    has_same_units = table.header.units == last.header.units or not any(table.header.units)
    return _has_same_names(table, last) and has_same_units and table.title in (None, last.title)


def _continues(table: _Table, last: _Table) -> bool:
    """As the readings below a remark such as "held overnight, jack reset" do."""
    if _has_same_names(table, last):
        return False
    if not table.header.first_line:
        return bool(last.header.first_line) or len(last.sample) > len(table.sample)
    return bool(last.header.first_line) and not _heads_a_table(table.header, last)


def _trimmed(run: Run, header_line: int | None) -> tuple[list[SplitLine], list[SplitLine]]:
    """The first rows of figures may be part of the header, as gauges' numbers are."""
    rows, start = run.rows[:SAMPLE_ROWS], 0
    numeric = numeric_columns(rows[len(rows) // 2 :])
    names = run.above[-1] if run.above else None
    has_header = names and all(names.kind(column) == TEXT for column in used_columns(rows))
    for row in rows[:-1]:
        depths = [c for c, cell in enumerate(row.cells) if unit_in_cell(cell)]
        is_typed = any(unit_in_cell(rows[-1].cell(column)) for column in depths)
        if depths and len(depths) == row.kinds.count(NUMBER) and not is_typed:
            row = rows[start] = replace(row, is_heading=True)
        is_partial = any(row.kind(column) != NUMBER for column in numeric)
        is_words = 2 * sum(row.kind(column) == TEXT for column in numeric) >= max(1, len(numeric))
        # Under a whole header, a row of words and numbers is a mistyped reading.
        is_words = is_words and (NUMBER not in row.kinds or not has_header)
        if not (row.line == header_line or is_words or (is_partial and is_numbering(row))):
            break
        start += 1
    return run.above + rows[:start], rows[start:]


def _title(above: list[SplitLine], header: Header | None) -> str | None:
    titles = [
        " ".join(filter(None, row.cells)) for row in above if header and _is_above(row, header)
    ]
    return next((title[:60] for title in reversed(titles) if _NAMES_A_TEST.search(title)), None)


def _is_above(row: SplitLine, header: Header) -> bool:
    """With no blank line between them, "Pile No,T8" is also taken as the top of the header."""
    is_entry = sum(map(bool, row.cells)) <= _LABEL_AND_VALUE < len(header.names)
    return row.line < header.first_line or (
        is_entry and row.line == header.first_line < header.last_line
    )


def _title_rows(
    table: _Table, tables: list[_Table], rows: list[SplitLine], delimiter: str
) -> list[list[str]]:
    """The lines between the header and the readings of the table before."""
    above = [row for row in rows if _is_above(row, table.header)]
    readings = (
        row.line
        for row in reversed(above)
        if not _is_labelled(row) and any(other.holds(row) for other in tables)
    )
    start = next(readings, 0)
    return [[row.text] if delimiter == " " else row.cells for row in above if row.line > start]


def _is_labelled(row: SplitLine) -> bool:
    """Whether each figure follows a word, as in "Diameter,600,Length,20"."""
    return NUMBER not in row.kinds.replace(" ", "").replace(TEXT + NUMBER, "")


def _is_mistyped_reading(header: Header, above: list[SplitLine], last: _Table) -> bool:
    """A reading with a word typed for one of its numbers is no header."""
    has_number = any(NUMBER in row.kinds for row in above if row.line == header.first_line)
    return has_number and not any(header.units) and bool(last.header.first_line)


def _heads_a_table(header: Header, last: _Table) -> bool:
    """Rather than being a remark between two stages."""
    shared = set(map(fold, header.names)) & set(map(fold, last.header.names))
    is_named = {fold(n) for n, named in zip(header.names, header.is_named, strict=True) if named}
    is_after_particulars = len(last.sample) <= _MOST_PARTICULARS and not any(last.header.units)
    return any(header.units) or bool(shared & is_named) or is_after_particulars


def _body(
    table: _Table, rows: list[SplitLine]
) -> tuple[list[SplitLine], list[Reject], list[Finding]]:
    """The rows of readings, the damaged ones, and what was passed over as totals or remarks."""
    width = max(len(table.header.names), usual_width(table.sample))
    rows = [row for row in rows if table.holds(row)]
    totals = {row.line for row in rows if row.is_summary and not _is_stage(row, rows)}
    body: list[SplitLine] = []
    rejects, passed = [], []
    for row in rows:
        if any(row.line in lines for lines in table.repeated_headers):
            continue
        if row.is_damaged:
            rejects.append(Reject(row.line, why.DAMAGED_LINE(), shown(row.text)))
        elif NUMBER not in row.kinds or row.line in totals:
            passed.append(row)
        elif NUMBER in row.kinds[width:] and CELL_SEPARATOR not in row.text:
            reason = why.TOO_MANY_FIELDS(count=row.width, width=width)
            rejects.append(Reject(row.line, reason, shown(row.text)))
        else:
            body.append(row)
    start = _footer_start(table, body)
    return body[:start], rejects, list(_passed_over(table, passed + body[start:], totals))


def _passed_over(table: _Table, rows: list[SplitLine], totals: set[int]) -> Iterator[Finding]:
    """A signature changes no number. A line with figures wherever the readings have them may."""
    columns = sorted(numeric_columns(table.sample))
    if len(columns) > 2:  # the first may number the stages, and hold a label here
        columns = columns[1:]
    doubtful = {
        row.line
        for row in rows
        if row.line not in totals and all(_FIGURES.match(row.cell(c)) for c in columns)
    }
    if len(columns) < 2:
        doubtful = set()
    if doubtful:
        yield about_lines(codes.LABELLED_READING, sorted(doubtful))
    if remarks := {row.line for row in rows} - doubtful:
        yield about_lines(codes.REMARK_LINES, sorted(remarks))


def _footer_start(table: _Table, body: list[SplitLine]) -> int:
    """Where results such as "Ultimate,1250" begin, below the readings."""
    numeric = numeric_columns(table.sample)
    first = min(used_columns(table.sample), default=0)
    has_labels = 2 * sum(row.kind(first) == TEXT for row in table.sample) > len(table.sample)
    usual = Counter(row.kinds.count(NUMBER) for row in table.sample).most_common(1)[0][0]

    def is_footer(row: SplitLine) -> bool:
        is_sparse = row.kinds.count(NUMBER) < usual - (first in numeric)
        label = next(kind for kind in row.kinds if kind != " ")
        return label == TEXT and (is_sparse or not has_labels)

    start = len(body)
    while start > 1 and is_footer(body[start - 1]):
        start -= 1
    # "Final" may label the last reading, so a footer stands apart.
    while start < len(body) and body[start].line == body[start - 1].last_line + 1:
        start += 1
    return start


def _is_stage(row: SplitLine, rows: list[SplitLine]) -> bool:
    """A row labelled Max is a reading, and no total, if no other row has its figures."""
    if not re.match(r"(?i)\W*(?:max|min|최 ?[대소]|最[大小])", next(filter(None, row.cells))):
        return False
    columns = [column for column, kind in enumerate(row.kinds) if kind == NUMBER]
    others = [other for other in rows if other is not row and not other.is_summary]
    return len(columns) > 1 and not all(
        any(_figure(other.cell(column)) == _figure(row.cell(column)) for other in others)
        for column in columns
    )


def _figure(cell: str) -> str:
    return re.sub(r"([.,]\d*?)0+$", r"\1", cell).rstrip(".,")


def _sheet(
    name: str | None,
    table: _Table,
    rows: list[SplitLine],
    as_written: dict[int, SplitLine],
    delimiter: str,
    options: SheetOptions,
    file: str,
) -> Sheet:
    body, rejects, notes = _body(table, rows)
    if delimiter == " ":
        width = usual_width(table.sample)
        rejects += [
            Reject(row.line, why.CELL_MISSING(count=len(row.cells), width=width), shown(row.text))
            for row in body
            if len(row.cells) < width
        ]
        body = [row for row in body if len(row.cells) >= width]
    header = table.header.widened(max((row.width for row in body), default=0))
    frame = pl.DataFrame(
        {str(c): [row.cell(c) or None for row in body] for c in range(len(header.names))},
        {str(c): pl.String for c in range(len(header.names))},
    )
    lines = pl.Series([row.line for row in body], dtype=pl.Int64)
    roles = time_columns_of(header.names, body[:SAMPLE_ROWS], options, file)
    if "date" in roles and len(roles) > 1:
        frame = frame.with_columns(pl.nth(roles["date"]).forward_fill())
    stamps = Stamps(stamp_text(frame, roles, options.time_format)) if roles else None
    figures = [cells for column, cells in enumerate(frame) if column not in roles.values()]
    conventions = Conventions(file, options, lambda _: [Evidence(lines, stamps, figures)])
    if not conventions.mark:
        conventions.settle_mark(delimiter)
    conventions.check_mark(figures, lines)
    if conventions.mark_doubt:
        notes.append(conventions.mark_doubt)
    try:
        times = _times(conventions, stamps, lines) if stamps else None
    except InputError as error:
        times = None
        notes.append(codes.TIMES_NOT_USED(cause=error.cause))
    columns = list(
        _columns(frame, header, conventions.mark or ".", [as_written[r.line] for r in body])
    )
    return Sheet(name, columns, lines, times, rejects, notes)


def _times(conventions: Conventions, stamps: Stamps, lines: pl.Series) -> pl.Series | None:
    """None where the stamps are mostly missing, or dates alone. Raises if they are ambiguous."""
    times = conventions.times(stamps, lines)[0]
    return times if 2 * times.count() > len(times) and _has_clock(times) else None


def _has_clock(times: pl.Series) -> bool:
    """Dates alone would put a day's readings at one moment."""
    known = times.drop_nulls()
    return known.dt.time().n_unique() > 1 or known.n_unique() == len(known)


def _columns(
    frame: pl.DataFrame, header: Header, mark: str, as_written: list[SplitLine]
) -> Iterator[SheetColumn]:
    for column, text in enumerate(frame):
        if header.is_named[column] or text.count():
            name = header.names[column]
            unit = header.units[column] or typed_unit(text)
            numbers = parse_numbers(text, mark, unit)[0].alias(name)
            label = header.label(name)
            cells = pl.Series(name, [row.cell(column) or None for row in as_written], pl.String)
            yield SheetColumn(name, label, unit, numbers, cells.fill_null(text))
