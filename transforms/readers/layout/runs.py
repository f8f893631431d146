"""Stretches of rows that hold figures, between rows of words."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from kentledge.transforms.readers.layout.header_rows import is_numbering
from kentledge.transforms.readers.text.records import (
    CLOCK,
    DATE,
    NO_READING,
    NUMBER,
    TEXT,
    SplitLine,
    unit_in_cell,
)
from kentledge.transforms.readers.values.header_text import bare_unit, is_multiple_of_unit, is_unit
from kentledge.transforms.readers.values.names import (
    is_plain_time_name,
    is_time_name,
)

CAMPBELL_FORMATS = ("TOA5", "TOACI1")
_FEWEST_NUMBERED = 3  # gauges; 1, 2 alone could be a reading


@dataclass(frozen=True)
class Run:
    above: list[SplitLine]  # since the run before
    rows: list[SplitLine]


def names_a_time(row: SplitLine) -> bool:
    """Whether this could be a log's header."""
    if DATE in row.kinds or CLOCK in row.kinds or row.width <= 1 or row.is_damaged:
        return False
    cells = zip(row.cells, row.kinds, strict=True)
    names = [cell for cell, kind in cells if kind == TEXT and is_time_name(cell)]
    if names and NUMBER in row.kinds and not is_numbering(row):
        return any(map(is_plain_time_name, names))
    return bool(names)


def holds_figures(row: SplitLine) -> bool:
    kinds = row.kinds
    figures = kinds.count(NUMBER) + kinds.count(CLOCK)
    is_header = kinds.startswith(TEXT) and (row.cell(0) in CAMPBELL_FORMATS or names_a_time(row))
    if row.is_damaged or is_header:
        return False
    return DATE in kinds or figures > 1 or (figures > 0 and TEXT not in kinds and len(kinds) > 1)


def runs_in(
    records: Iterable[SplitLine],
    longest: int | None = None,
    is_dated: Callable[[SplitLine], bool] | None = None,
) -> Iterator[Run]:
    """A run ends at a row that could be a header. The last may have no rows."""
    above: list[SplitLine] = []
    rows: list[SplitLine] = []
    aside: list[SplitLine] = []
    for record in records:
        is_heading = not rows and TEXT in record.kinds and _numbers_gauges(record)
        if not rows and aside and _carries_on_header(record, aside[-1]):
            is_heading, record = True, replace(record, is_heading=not is_numbering(record))
        if (holds_figures(record) and not is_heading) or (is_dated and is_dated(record)):
            above += [] if rows else aside
            rows.append(record)
            aside = []
            if len(rows) == longest:
                yield Run(above, rows)
                above, rows = [], []
            continue
        aside.append(record)
        if rows and _may_head_a_table(record):
            yield Run(above, rows)
            above, rows = [], []
    yield Run(above, rows) if rows else Run(aside, [])


def _may_head_a_table(row: SplitLine) -> bool:
    return row.kinds.count(TEXT) > 1 or names_a_time(row) or _has_gap(row) or marks_data(row)


def marks_data(row: SplitLine) -> bool:
    return row.width == 1 and row.cell(0).casefold() == "[data]"


def _numbers_gauges(row: SplitLine) -> bool:
    return row.kinds.count(NUMBER) >= _FEWEST_NUMBERED and is_numbering(row)


def _carries_on_header(row: SplitLine, above: SplitLine) -> bool:
    """`,,1,2,3` or `,,0 min,30 min` below a merged heading; or units such as `,t,0.01 mm`."""
    numbers = {c: row.cells[c] for c, kind in enumerate(row.kinds) if kind == NUMBER}
    if (
        not numbers
        or DATE in row.kinds
        or above.last_line + 1 != row.line
        or TEXT not in above.kinds
    ):
        return False
    first = above.kinds.index(TEXT)
    if first in numbers or (row.cell(first) and not is_unit(bare_unit(row.cell(first)) or "m")):
        return False
    is_under_merged = not all(map(above.cell, numbers))
    are_names = is_numbering(row) or all(map(unit_in_cell, numbers.values()))
    return (is_under_merged and are_names) or all(map(is_multiple_of_unit, numbers.values()))


def _has_gap(row: SplitLine) -> bool:
    """The header of an index and one named column."""
    return row.kinds == " " + TEXT


def used_columns(rows: Sequence[SplitLine]) -> set[int]:
    """Those that more than the odd row fills."""
    counts = Counter(c for row in rows for c, cell in enumerate(row.cells) if cell)
    return {column for column, count in counts.items() if 4 * count > len(rows)}


def numeric_columns(rows: Sequence[SplitLine]) -> set[int]:
    """Those with more numbers than words."""
    balance: Counter[int] = Counter()
    for row in rows:
        for column, kind in enumerate(row.kinds):
            balance[column] += (kind == NUMBER) - (kind in (TEXT, DATE, CLOCK))
    return {column for column, excess in balance.items() if excess > 0}


def usual_width(rows: Sequence[SplitLine]) -> int:
    counts = Counter(len(row.cells) for row in rows)
    return max(counts, key=lambda width: (counts[width], -width))


def has_reading(row: SplitLine) -> bool:
    return NUMBER in row.kinds or NO_READING in row.kinds
