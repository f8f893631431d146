"""Tables, paragraphs and long lists as lines of plain text."""

import re
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from kentledge.warehouse.reports.grids import Grid
from kentledge.warehouse.reports.typography import plain

_MOST_SHOWN = 8
_NUMBER = re.compile(r"[-+<>]? ?[\d,.]+(e[-+]?\d+)?%?|-|")


def aligned(header: Sequence[str], rows: Sequence[Sequence[object]], indent: str = "") -> list[str]:
    """Returns a table as lines, with numbers to the right. None is shown as an empty cell."""
    body = [["" if c is None else " ".join(str(c).splitlines()) for c in row] for row in rows]
    widths = [max(map(cell_len, cells)) for cells in zip(header, *body, strict=True)]
    is_number = [all(_NUMBER.fullmatch(row[i]) for row in body) for i in range(len(header))]

    def line(cells: Sequence[str]) -> str:
        padded = []
        for cell, width, is_right in zip(cells, widths, is_number, strict=True):
            gap = " " * (width - cell_len(cell))
            padded.append(gap + cell if is_right else cell + gap)
        return (indent + "  ".join(padded)).rstrip()

    return [line(header), *map(line, body)]


def grid_lines(grids: Sequence[Grid], indent: str = "") -> Iterator[str]:
    """Returns the tables of the pages as plain text, each with its caption and its notes."""
    for grid in grids:
        yield indent + plain(grid.caption)
        rows = [[plain(cell) for cell in row] for row in grid.rows]
        yield from aligned([plain(title) for title in grid.headings], rows, indent + "  ")
        yield from (f"{indent}  - {plain(note)}" for note in grid.notes)


def joined(sections: list[list[str]]) -> list[str]:
    paragraphs = ("\n".join(lines).strip("\n") for lines in sections)
    return "\n\n".join(filter(None, paragraphs)).split("\n")


def at_most(lines: list[str], where_the_rest_is: str, most: int = _MOST_SHOWN) -> list[str]:
    if len(lines) <= most + 1:
        return lines
    return [*lines[:most], f"  and {len(lines) - most:,} more, in {where_the_rest_is}"]
