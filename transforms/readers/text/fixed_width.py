"""Columns that are set apart by spaces alone, where only its place shows which cell is blank."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

_WORD = re.compile(r'"[^"]*"|\S+')
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_FIGURES = re.compile(r"[-+.\s]*\d[-+\d.,eE\s]*")
_HAS_FIGURE_CELL = re.compile(r"(?:^\s*|\s{2})[-+]?\d[\d.,]*(?:\s|$)")
_BLANK = '""'


@dataclass(frozen=True)
class Place:
    """Where a column's cells have begun and ended, in characters."""

    starts: list[int]
    ends: list[int]

    def holds(self, start: int, end: int) -> bool:
        return start in self.starts or end in self.ends


def column_places(lines: Sequence[str], width: int) -> list[Place]:
    """From the lines that have every cell. None unless they are padded into straight columns."""
    texts = [line.expandtabs() for line in lines]
    rows = [[word.span() for word in _WORD.finditer(text)] for text in texts]
    places = [
        Place(sorted({start for start, _ in spans}), sorted({end for _, end in spans}))
        for spans in zip(*(row for row in rows if len(row) == width), strict=True)
    ]
    is_straight = all(left.ends[-1] < right.starts[0] for left, right in pairwise(places))
    return places if is_straight and any("  " in text.strip() for text in texts) else []


def name_places(line: str, names: Sequence[str]) -> list[Place]:
    """From a row of names, with which the cells must then begin or end."""
    text, end, places = line.expandtabs(), 0, []
    for name in names:
        if (start := text.find(name, end)) < 0:
            return []
        end = start + len(name)
        places.append(Place([start], [end]))
    return places if "  " in text.strip() else []


def with_names_quoted(lines: list[str]) -> list[str]:
    """Quotes a name that has a space in it, such as `Pore 2`, where wider gaps part the columns."""
    widths = Counter(len(line.split()) for line in lines if _FIGURES.fullmatch(line))
    width = max(widths, key=widths.__getitem__, default=0)
    quoted = []
    for line in lines:
        names = _WIDE_GAP.split(line.strip())
        is_header = len(names) == width < len(line.split()) and not _HAS_FIGURE_CELL.search(line)
        is_header = is_header and width > 1 and '"' not in line
        quoted.append("  ".join(f'"{name}"' for name in names) if is_header else line)
    return quoted


def with_blanks(line: str, places: Sequence[Place]) -> str | None:
    """The line with "" for each blank cell before its last; None if a cell is in no one column."""
    cells: list[str] = []
    for word in _WORD.finditer(line.expandtabs()):
        start, end = word.span()
        over = [
            c for c, place in enumerate(places) if start < place.ends[-1] and end > place.starts[0]
        ]
        if len(over) != 1 or over[0] < len(cells) or not places[over[0]].holds(start, end):
            return None
        cells += [_BLANK] * (over[0] - len(cells)) + [word[0]]
    return " ".join(cells)
