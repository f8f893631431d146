"""A catalogue's rows, with a figure wherever one belongs, so that each is found in its table."""

import re
from dataclasses import replace

from kentledge.transforms.readers.text.records import NUMBER, SplitLine, kind_of
from kentledge.transforms.readers.values.numbers import is_number

_BOUND = re.compile(r"(?:[>＞]=?|[≥≧⩾])\s*(.+)|(.+?)\s*(?:\+|이상|以上)")
_LOST = re.compile(r"(?i)[-–—?]*|#.+|n[./]?a\.?|nan|none|null|missing|tb[acd]")


def bound_in(cell: str) -> str | None:
    """The number of a lower bound, as it is written."""
    match = _BOUND.fullmatch(cell.strip())
    return number if match and kind_of(number := match[1] or match[2]) == NUMBER else None


def with_figures(rows: list[SplitLine]) -> list[SplitLine]:
    """A bound gives its number. A test whose figures are all lost must not pass for a remark."""
    rows = [replace(row, cells=[bound_in(cell) or cell for cell in row.cells]) for row in rows]
    entries = [row for row in rows if NUMBER in row.kinds]
    return [
        _as_entry(row, min(entries, key=lambda entry: abs(entry.line - row.line)))
        if entries and NUMBER not in row.kinds
        else row
        for row in rows
    ]


def _as_entry(row: SplitLine, nearest: SplitLine) -> SplitLine:
    """Puts 0 in a row that has words where its neighbour has, and nothing for its figures."""
    figures = [column for column, cell in enumerate(nearest.cells) if is_number(cell)]
    words = [column for column, cell in enumerate(nearest.cells) if cell and column not in figures]
    has_words = len(words) > 1 and all(map(row.cell, words))
    if not (has_words and all(_LOST.fullmatch(row.cell(column)) for column in figures)):
        return row
    width = max(len(row.cells), len(nearest.cells))
    return replace(row, cells=["0" if c in figures else row.cell(c) for c in range(width)])
