"""The names and units above a table's first row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise, zip_longest

from kentledge.transforms.readers.layout.header_rows import (
    RULE,
    UNIT_LABEL,
    Body,
    holds_serial_numbers,
    is_numbering,
    is_unit_row,
    labels_serials,
    lists_serials,
    names_row,
)
from kentledge.transforms.readers.text.records import DATE, NUMBER, TEXT, SplitLine
from kentledge.transforms.readers.values.header_text import bare_unit, fold, is_unit, label_and_unit
from kentledge.transforms.readers.values.names import is_time_name, made_unique

__all__ = ["Header", "find_header", "header_of", "is_numbering"]

_PREAMBLE_UNIT = re.compile(r"units?\s*[:=]\s*(\S+)", re.IGNORECASE)
_KEY_AND_VALUE = 2  # cells; a row no wider than this is a line of the preamble


@dataclass(frozen=True)
class Header:
    names: list[str]  # unique, and none empty
    units: list[str | None]
    is_named: list[bool]
    first_line: int
    last_line: int
    headings: dict[str, str] = field(default_factory=dict)  # by name: the merged cell above it

    @property
    def named_width(self) -> int:
        """Without the nameless columns at its end."""
        return max((c + 1 for c, is_named in enumerate(self.is_named) if is_named), default=0)

    def label(self, name: str) -> str:
        """Without its unit; with its heading, where `Dial 1` and `Dial 3` lie under two."""
        label, own = label_and_unit(name)[0], self.headings.get(name)
        rivals = (other for other, heading in self.headings.items() if heading != own)
        is_needed = own and any(_stem(other) == _stem(name) for other in rivals)
        return f"{label_and_unit(own)[0]} {label}" if own and is_needed else label

    def widened(self, width: int) -> "Header":
        extra = max(0, width - len(self.names))
        return Header(
            made_unique(self.names + [""] * extra),
            self.units + [None] * extra,
            self.is_named + [False] * extra,
            self.first_line,
            self.last_line,
            self.headings,
        )

    def with_blank(self, column: int) -> "Header":
        """With a nameless column put in."""
        names, units, is_named = self.names[:], self.units[:], self.is_named[:]
        names.insert(column, "")
        units.insert(column, None)
        is_named.insert(column, False)
        return replace(self, names=made_unique(names), units=units, is_named=is_named)


@lru_cache(maxsize=8192)
def _stem(name: str) -> str:
    """A gauge's name without its number or letter."""
    return re.sub(r"\d+|\b\w$", "", label_and_unit(name)[0]).strip()


def header_of(names: Sequence[str], first_line: int = 0, last_line: int = 0) -> Header:
    units = [label_and_unit(name)[1] for name in names]
    is_named = [bool(name) for name in names]
    return Header(made_unique(names), units, is_named, first_line, last_line)


@dataclass
class _Rows:
    """The rows of a header, each by what it gives."""

    names: SplitLine
    last: SplitLine
    over: SplitLine | None = None  # the row just above the names
    sub_names: SplitLine | None = None  # a second row of names, below the first
    units: SplitLine | None = None


def find_header(
    above: Sequence[SplitLine],
    used: set[int],
    stamp_column: int | None,
    header_line: int | None = None,
    numeric: set[int] | None = None,
) -> Header | None:
    """`used` are the columns that the rows below fill, and `numeric` those with numbers."""
    rows, body = [row for row in above if not row.is_damaged], Body(used, stamp_column, numeric)
    if header_line is None:
        at = names_row(rows, body)
    else:
        at = next((i for i, row in enumerate(rows) if row.last_line >= header_line), None)
    if at is None:
        return None
    names, below = rows[at], rows[at + 1 :]
    if below and below[0].cell(0) == "TS":
        return _campbell(names, below)
    found = _with_rows_below(names, below, body)
    if at > 0 and rows[at - 1].last_line + 1 == names.line and header_line is None:
        found.over = rows[at - 1]
        if at > 1 and _is_between_names_and_units(found.over, rows[at - 2], names, body):
            found.over = rows[at - 2]
        elif at > 1 and _names_the_gaps(rows[at - 2], found.over, names, body):
            found.over = _stacked(rows[at - 2], found.over)
    for rule in (
        _take_units_above,
        _drop_needless_serials,
        _drop_needless_sub_names,
        _take_gauge_names_above,
    ):
        rule(found, body)
    return _header(found, rows[:at], body)


def _is_between_names_and_units(
    row: SplitLine, above: SplitLine, below: SplitLine, body: Body
) -> bool:
    """`S/N,1834,1835`, below `,PZ-1,PZ-2` and above `Time,kPa,kPa`."""
    columns = body.used - {body.stamp_column}
    is_header = all(above.kind(c) == TEXT and _is_unit_cell(below.cell(c)) for c in columns)
    return is_header and above.last_line + 1 == row.line and lists_serials(row, body, True)


def _names_the_gaps(top: SplitLine, over: SplitLine, names: SplitLine, body: Body) -> bool:
    """Whether `top` holds a name that is merged down over both rows below it."""
    gaps = [column for column in body.used if not over.cell(column) and not names.cell(column)]
    return (
        top.last_line + 1 == over.line
        and _can_group(top)
        and sum(map(bool, top.cells)) > 1
        and any(map(top.cell, gaps))
    )


def _stacked(upper: SplitLine, lower: SplitLine) -> SplitLine:
    """Two rows of headings as one, with the lower where there are both."""
    cells = [below or above for above, below in zip_longest(upper.cells, lower.cells, fillvalue="")]
    return replace(lower, line=upper.line, cells=cells)


def _take_units_above(rows: _Rows, body: Body) -> None:
    """`Unit,kPa,C` above `Time,P,T`."""
    if rows.over and UNIT_LABEL.fullmatch(rows.over.cell(0)):
        rows.units, rows.over = rows.units or rows.over, None


def _drop_needless_serials(rows: _Rows, body: Body) -> None:
    """`S/N,A41,A42` above `Time,mV,Temp`. Above `Time,mV,mV`, they tell the gauges apart."""
    if rows.over and labels_serials(rows.over) and body.is_named_by(rows.names):
        rows.over = None


def _drop_needless_sub_names(rows: _Rows, body: Body) -> None:
    """`,VW,NTC` below `Time,P,T`, which names every column. It may still give units."""
    if rows.sub_names and body.is_named_by(rows.names):
        if not rows.units and any(map(is_unit, rows.sub_names.cells)):
            rows.units = rows.sub_names
        rows.last, rows.sub_names = rows.last if rows.units else rows.names, None


def _take_gauge_names_above(rows: _Rows, body: Body) -> None:
    """`Sensor,P1,P2` above `Time,Value,Value`, or above `Time,SN40211,SN40212`."""
    if not rows.over or rows.sub_names or not body.is_named_by(rows.over):
        return
    words = [rows.names.cell(column) for column in body.used - {body.stamp_column}]
    is_shared = len(set(words)) == 1 < len(words)
    is_unitless = is_shared and not _is_unit_cell(words[0]) and not label_and_unit(words[0])[1]
    are_serials = holds_serial_numbers(rows.names, body)
    if (is_unitless or are_serials) and _names_gauges(rows.over, body.stamp_column):
        rows.names, rows.over = rows.over, None


def _header(rows: _Rows, preamble: Sequence[SplitLine], body: Body) -> Header:
    upper, lower = rows.over if rows.over and _can_group(rows.over) else None, rows.names
    if rows.sub_names:
        upper, lower = rows.names, rows.sub_names
    cells, units = _combined(upper, lower, rows.units, body.used)
    names = made_unique(cells)
    headings = _headings(upper, lower, len(cells))
    if rows.units:
        _spread_merged_units(units, lower, headings, body)
    for column, unit in (
        _unit_row_above(preamble, cells) | _preamble_units(preamble, cells)
    ).items():
        units[column] = units[column] or unit
    is_named = [bool(cell) for cell in cells]
    first_line = (upper or rows.names).line
    above = {n: h for n, h in zip(names, headings, strict=True) if h and not n.startswith(h)}
    return Header(names, units, is_named, first_line, rows.last.last_line, above)


def _spread_merged_units(
    units: list[str | None], names: SplitLine, headings: list[str], body: Body
) -> None:
    """`mm` written once, below the first of a heading's gauges. Not from `Freq` to `Temp`."""
    for column in range(1, len(units)):
        stems = {_stem(names.cell(c)) for c in (column - 1, column)}
        is_alike = len(stems) == 1 or body.stamp_column is None
        if headings[column] == headings[column - 1] != "" and is_alike:
            units[column] = units[column] or units[column - 1]


def _unit_row_above(preamble: Sequence[SplitLine], names: list[str]) -> dict[int, str]:
    """`Unit,,kN,mm` among a preamble's settings, each in its channel's column."""
    for row in reversed(preamble):
        units = {c: unit for c in range(1, row.width) if (unit := bare_unit(row.cell(c)))}
        is_aligned = row.width <= len(names) and (len(units) > 1 or row.width == len(names))
        if UNIT_LABEL.fullmatch(row.cell(0)) and is_aligned and all(map(is_unit, units.values())):
            return units
    return {}


def _campbell(names: SplitLine, below: Sequence[SplitLine]) -> Header:
    """TOA5: names, units, and how each field was processed."""
    units = [below[0].cell(column) or None for column in range(len(names.cells))]
    last = below[1] if len(below) > 1 and not below[1].cell(0) else below[0]
    plain = header_of(names.cells)
    return Header(plain.names, units, plain.is_named, names.line, last.line)


def _with_rows_below(names: SplitLine, below: Sequence[SplitLine], body: Body) -> _Rows:
    found = _Rows(names, names)
    for row in below:
        is_next = not found.units and row.line == found.last.last_line + 1
        if is_next and found.sub_names:  # a third row of names, if two leave gaps
            is_next = not body.is_named_by(_stacked(found.names, found.sub_names))
        else:
            is_next &= found.last is names
        if DATE in row.kinds:
            break
        if NUMBER in row.kinds and not (is_next and is_numbering(row)):
            continue
        if not found.units and is_unit_row(row, found.sub_names or names, body):
            found.units = found.last = row
            if not is_unit_row(row, found.sub_names or names, replace(body, numeric=None)):
                found.units = replace(row, cells=[c if is_unit(c) else "" for c in row.cells])
        elif is_next and _may_be_sub_names(row, names, body):
            found.names = _stacked(found.names, found.sub_names) if found.sub_names else names
            found.sub_names = found.last = row
        elif RULE.fullmatch(row.text):
            found.last = row
    return found


def _may_be_sub_names(row: SplitLine, names: SplitLine, body: Body) -> bool:
    is_unlabelled = body.stamp_cell(row) in ("", body.stamp_cell(names))
    return is_unlabelled and sum(map(bool, row.cells)) > 1 and bool(row.kinds.strip(" -"))


def _names_gauges(row: SplitLine, stamp_column: int | None) -> bool:
    label = row.cell(stamp_column or 0)
    return is_time_name(label) or bool(
        re.match(r"(?i)sensor|gau?ge|channel|name|센서|계측기", label)
    )


def _can_group(row: SplitLine) -> bool:
    """Not a title, and not a line of the preamble."""
    return row.width > 1 and set(row.kinds) <= {TEXT, " "} and not row.cell(0).endswith(":")


def _combined(
    upper: SplitLine | None, lower: SplitLine, unit_row: SplitLine | None, used: set[int]
) -> tuple[list[str], list[str | None]]:
    """Each column takes its lowest name, and the heading above only where that is needed."""
    width = max(
        len(row.cells) if row is lower else row.width for row in (upper, lower, unit_row) if row
    )
    headings = _headings(upper, lower, width)
    needed = _needing_heading(upper, lower)
    names: list[str] = []
    units: list[str | None] = []
    for column, heading in enumerate(headings):
        name = lower.cell(column)
        unit = bare_unit(unit_row.cell(column)) if unit_row else None
        is_under_heading = heading and name != heading
        if is_under_heading and _is_unit_cell(name):  # `Load` above `kN`
            name, unit = heading, bare_unit(name)
        elif not name and column in used:  # a cell merged downwards, or across two units
            name = heading or (names[-1] if names and unit else "")
        elif is_under_heading and column in needed:
            name = f"{heading} {name}"
        names.append(name)
        units.append(_unit_of(unit, name, heading))
    return _told_apart_by_unit(names, units), units


def _headings(upper: SplitLine | None, lower: SplitLine, width: int) -> list[str]:
    """A merged heading is written once, above the first of its names."""
    headings, heading = [], ""
    for column in range(width):
        heading = (upper.cell(column) if upper else "") or (heading if lower.cell(column) else "")
        headings.append(heading)
    return headings


def _needing_heading(upper: SplitLine | None, lower: SplitLine) -> set[int]:
    """The columns whose own name is a number, or is another's too."""
    if not upper or sum(map(bool, upper.cells)) <= 1:
        return set()
    repeats = Counter(lower.cells if upper.width > _KEY_AND_VALUE else ())
    return {
        column
        for column in range(max(upper.width, len(lower.cells)))
        if lower.kind(column) == NUMBER or repeats[lower.cell(column)] > 1
    }


def _unit_of(stated: str | None, name: str, heading: str) -> str | None:
    if stated and not (is_time_name(stated) or UNIT_LABEL.fullmatch(stated)):
        return stated
    return label_and_unit(name)[1] or label_and_unit(heading)[1]


def _is_unit_cell(cell: str) -> bool:
    unit = bare_unit(cell)
    return unit is not None and is_unit(unit) and (len(cell) > 1 or cell in "mt%")


def _told_apart_by_unit(names: list[str], units: list[str | None]) -> list[str]:
    spellings = Counter(name for name, _ in set(zip(names, units, strict=True)))
    return [
        f"{name} ({unit})" if name and unit and spellings[name] > 1 else name
        for name, unit in zip(names, units, strict=True)
    ]


def _preamble_units(preamble: Sequence[SplitLine], names: list[str]) -> dict[int, str]:
    """A channel's name on one line and "UNIT: cm" on the next, as Solinst writes."""
    columns = {fold(name): column for column, name in enumerate(names)}
    return {
        columns[fold(row.cell(0))]: match[1]
        for row, following in pairwise(preamble)
        if fold(row.cell(0)) in columns and (match := _PREAMBLE_UNIT.fullmatch(following.cell(0)))
    }
