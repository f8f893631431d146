"""Which of the rows above a table holds its names, and which its units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from kentledge.transforms.readers.text.records import (
    CLOCK,
    DATE,
    NO_READING,
    NUMBER,
    TEXT,
    SplitLine,
)
from kentledge.transforms.readers.values.header_text import bare_unit, is_unit, label_and_unit
from kentledge.transforms.readers.values.names import is_plain_time_name, is_time_name

_ROWS_SEARCHED = 16  # above the first reading; no logger's header is taller
UNIT_LABEL = re.compile(
    r"\W*(?:units?|y_unit_label|einheit|unité|단위|単位|单位)\W*", re.IGNORECASE
)
_TIME_PATTERN = re.compile(r"yy|hh|dd|jj", re.IGNORECASE)
_ASSIGNMENT = re.compile(r"\s*\w[\w /]* =[^,;\t\x1f]*$")
_SETTING = re.compile(
    r"export|report|print|creat|download|start|install|작성|출력|:$", re.IGNORECASE
)
_SETTING_LABEL = re.compile(r"(?i)\b(?:rate|interval|period|serial|version|firmware|factor)\b")
_COMMENT = re.compile(r"#.|//|[;%!*]")
_SERIAL_LABEL = re.compile(
    r"(?i)\W*(?:s/?n|serial[ _]?(?:no|number|#)?s?|serien\w*"
    r"|시리얼.*|일련 ?번호|製造番号|シリアル.*)\W*$"
)
_SERIAL_NUMBER = re.compile(r"(?i)s/?n\W*\w*\d+|[a-z]{0,3}-?\d{5,}")
RULE = re.compile(r"[-=_+|:\s,;]+")


@dataclass(frozen=True)
class Body:
    """What the rows of readings show of the table's columns."""

    used: set[int]  # the columns that they fill
    stamp_column: int | None
    numeric: set[int] | None = None  # those with numbers, where that is known

    def stamp_cell(self, row: SplitLine) -> str:
        return "" if self.stamp_column is None else row.cell(self.stamp_column)

    def is_named_by(self, row: SplitLine) -> bool:
        """Whether the row gives each column a name of its own."""
        cells = [row.cell(column) for column in self.used]
        return all(cells) and len(set(cells)) == len(cells)


def is_numbering(row: SplitLine) -> bool:
    """Gauges numbered 1, 2, 3 under a heading that spans them."""
    numbers = [cell for cell, kind in zip(row.cells, row.kinds, strict=True) if kind == NUMBER]
    numbers = [cell.strip("()") for cell in numbers]
    if len(numbers) <= 1 or numbers[0] != "1" or not all(map(str.isdecimal, numbers)):
        return False
    return DATE not in row.kinds and all(
        b == "1" or b == str(int(a[:9]) + 1) for a, b in pairwise(numbers)
    )


def names_row(rows: Sequence[SplitLine], body: Body) -> int | None:
    """The position of the row of names, by the first rule that finds one."""
    candidates = _rows_of_words(rows, body)
    if not candidates:
        return None
    for rule in (_row_that_names_the_time, _row_without_figures):
        if (at := rule(rows, candidates, body)) is not None:
            return at
    return candidates[-1]


def _rows_of_words(rows: Sequence[SplitLine], body: Body) -> list[int]:
    """Those below a preamble's last `key = value`, less the rows of units."""
    settings = [at for at, row in enumerate(rows) if _ASSIGNMENT.match(row.text)]
    nearby = range(max(0, len(rows) - _ROWS_SEARCHED, *(at + 1 for at in settings)), len(rows))
    wordy = [at for at in nearby if _is_wordy(rows[at], rows[at : at + 2][-1], body)]
    wordy = [at for at in wordy if not _sets_a_quantity(rows[at], body)]
    named = [
        at
        for at in wordy
        if not (at - 1 in wordy and is_unit_row(rows[at], rows[at - 1], body))
        and not (at - 2 in wordy and _holds_only_units(rows[at], body))
        and not _is_preamble(rows[at], rows[at + 1 :], body)
    ]
    # Serial numbers serve as names only where there are no others.
    return [at for at in named if not lists_serials(rows[at], body, at - 1 in named)] or named


def lists_serials(row: SplitLine, body: Body, is_below_names: bool) -> bool:
    """`S/N,A41,A42`; or in any language `Numer,A40211,A40212`, just below the names."""
    if _SERIAL_LABEL.match(row.cell(0)) or labels_serials(row):
        return True
    is_unlabelled = not is_time_name(body.stamp_cell(row))
    return is_below_names and is_unlabelled and holds_serial_numbers(row, body)


def labels_serials(row: SplitLine) -> bool:
    """`,S/N,22A0417,21C0988`: the label may stand over any of the time's columns."""
    label, *serials = [cell for cell in row.cells if cell] or [""]
    are_numbers = bool(serials) and all(re.search(r"\d", cell) for cell in serials)
    return are_numbers and bool(_SERIAL_LABEL.match(label))


def holds_serial_numbers(row: SplitLine, body: Body) -> bool:
    cells = [row.cell(column) for column in body.used - {body.stamp_column}]
    return bool(cells) and all(map(_SERIAL_NUMBER.fullmatch, cells))


def _holds_only_units(row: SplitLine, body: Body) -> bool:
    units = [unit for column in body.used if (unit := bare_unit(row.cell(column)))]
    return all(map(is_unit, units)) and any(len(unit) > 1 for unit in units)


def _sets_a_quantity(row: SplitLine, body: Body) -> bool:
    """`Scan rate,15,min`, above a log."""
    if body.stamp_column is None or is_plain_time_name(body.stamp_cell(row)):
        return False
    return row.kinds.startswith(TEXT + NUMBER + TEXT) and is_unit(row.cell(2))


def _is_preamble(row: SplitLine, below: Sequence[SplitLine], body: Body) -> bool:
    """`## Series 1 Press(bar) blue`: it does not name the time, and has two signs of a remark."""
    if body.stamp_column is None or is_plain_time_name(body.stamp_cell(row)):
        return False
    is_comment = _COMMENT.match(row.cell(0))
    signs = [
        _SETTING_LABEL.search(row.cell(0)),
        is_comment,
        is_comment and below and _COMMENT.match(below[0].cell(0)),
        NUMBER in row.kinds and not is_numbering(row),
        DATE in row.kinds or CLOCK in row.kinds,
        *(cell.endswith((":", "=")) for cell in row.cells),
        any(other.width < row.width and NUMBER in other.kinds for other in below),
    ]
    return sum(map(bool, signs)) > 1 + is_time_name(body.stamp_cell(row))


def _row_that_names_the_time(
    rows: Sequence[SplitLine], candidates: list[int], body: Body
) -> int | None:
    """`Time,P,T` above `Sensor type,VW,NTC`. No blank line may lie between them."""
    timed = [
        at
        for at in candidates
        if is_time_name(name := body.stamp_cell(rows[at]))
        and (at == candidates[-1] or is_plain_time_name(name) or not _SETTING.search(name))
    ]
    if not timed:
        return None
    block = rows[timed[-1] : candidates[-1] + 1]
    return timed[-1] if all(a.last_line + 1 == b.line for a, b in pairwise(block)) else None


def _row_without_figures(
    rows: Sequence[SplitLine], candidates: list[int], body: Body
) -> int | None:
    """`Stage,Load,Dial` above `Seating,nil,0`: a first reading may be mostly words."""
    plain = [at for at in candidates if not set(rows[at].kinds) & {NUMBER, NO_READING, CLOCK}]
    if not plain or plain[-1] < candidates[-1] - 2 or not body.is_named_by(rows[plain[-1]]):
        return None
    has_units, last_has_units = (
        any(label_and_unit(cell)[1] for cell in rows[at].cells)
        for at in (plain[-1], candidates[-1])
    )
    return plain[-1] if has_units or not last_has_units else None


def _words_in(row: SplitLine, body: Body) -> set[int]:
    """The columns to which the row could give a name. In `Time,101,102`, numbers do."""
    if is_time_name(body.stamp_cell(row)) and row.width > 1:
        return {c for c in body.used if row.kind(c) in (TEXT, NUMBER, NO_READING)}
    return {c for c in body.used if row.kind(c) == TEXT or row.cell(c) == "#"}


def _is_wordy(row: SplitLine, following: SplitLine, body: Body) -> bool:
    used, words = body.used, _words_in(row, body)
    is_stamp_unnamed = body.stamp_column is not None and not body.stamp_cell(row)
    if is_stamp_unnamed and words == used - {body.stamp_column}:  # `,P,T`
        return bool(words)
    covered = words
    if is_numbering(following) or NUMBER not in following.kinds:  # a header of two rows
        covered = words | {column for column in used if following.cell(column)}
    others = sum(row.kind(column) in (NUMBER, DATE, CLOCK) for column in used - words)
    is_enough = len(words) >= min(2, len(used)) and 2 * len(covered) > len(used)
    return is_enough and (others < len(words) or is_numbering(row))


def is_unit_row(row: SplitLine, names: SplitLine, body: Body) -> bool:
    first = row.cell(body.stamp_column or 0)
    if first == "TS" or UNIT_LABEL.fullmatch(row.cell(0)):
        return True
    if is_time_name(body.stamp_cell(row)) and not is_time_name(body.stamp_cell(names)):
        return False
    # A column of alarms or remarks has no unit, and may have any word in its place.
    for columns in filter(None, (body.used, body.numeric)):
        cells = [row.cell(c) for c in columns - {body.stamp_column} if row.cell(c) != names.cell(c)]
        if _are_units(cells, body.is_named_by(names), bool(_TIME_PATTERN.search(first))):
            return True
    return False


def _are_units(cells: list[str], are_named: bool, has_time_pattern: bool) -> bool:
    """Under names with gaps, the row may as well hold the missing names, so it needs more proof."""
    units = [unit for cell in cells if (unit := bare_unit(cell))]
    known = sum(is_unit(unit) or unit not in cells for unit in units)
    if are_named:
        return bool(units) and (2 * known >= len(units) or has_time_pattern)
    are_bearings = all(len(unit) == 1 and unit.isupper() for unit in units)  # N, S, E, W
    return not are_bearings and 3 * known > 2 * len(units)
