"""Columns of times that were not taken: a reason to refuse a table, or to doubt its times."""

import re
from collections.abc import Sequence

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import files as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.readers.layout.runs import used_columns
from kentledge.transforms.readers.layout.stamp_text import TimeColumns
from kentledge.transforms.readers.layout.time_columns import (
    declared_offset_s,
    is_date_only,
    serial_role,
)
from kentledge.transforms.readers.text.records import CLOCK, DATE, SplitLine
from kentledge.transforms.readers.values.conventions import settled_by
from kentledge.transforms.readers.values.header_text import fold
from kentledge.transforms.readers.values.names import is_time_name, is_transfer_name
from kentledge.transforms.readers.values.stamps import match_stamp

# These date something other than the row: an extreme, a calibration, or the length of a stage.
_NOT_THE_ROWS = re.compile(
    r"max|min(?!ute)|peak|tm[xn]|calib|install|elapsed|duration|hold|경과|経過"
)


def check_time_of_day(
    names: Sequence[str], roles: TimeColumns, rows: Sequence[SplitLine], file: str
) -> None:
    """A day's rows must not all fall on its midnight for want of a clock that can be read."""
    if roles.keys() != {"date"}:
        return
    column = roles["date"]
    dates = [row.cell(column) for row in rows if match_stamp(row.cell(column))]
    clocks = [c for c in used_columns(rows) - {column} if c < len(names) and is_time_name(names[c])]
    if clocks and is_date_only(dates) and len(set(dates)) < len(dates):
        example = rows[0].cell(clocks[0])
        key = settled_by("time_format", '"%Y-%m-%d %H:%M" (its own pattern)')
        cause = f"{example!r} under {names[clocks[0]]!r} is no time of day that can be read; {key}"
        raise InputError(file, cause, rows[0].line)


def check_one_clock(
    names: Sequence[str], roles: TimeColumns, rows: Sequence[SplitLine], file: str
) -> None:
    """Tables side by side, each with its own times, must not all take those of the first."""
    stems = [re.sub(r"[\d#. ]+$", "", name) for name in names]
    for column in roles.values():
        for other in range(column + 1, len(names)):
            is_twin = stems[other] == stems[column] != "field" and other not in roles.values()
            differing = (
                row
                for row in rows
                if row.kind(other) in (DATE, CLOCK) and row.cell(other) != row.cell(column)
            )
            if is_twin and (row := next(differing, None)):
                cause = f"columns {column + 1} and {other + 1} hold different times"
                cure = "save each table apart, or choose one for all columns with time_columns"
                raise InputError(file, f"{cause}; {cure} in site.toml", row.line)


def second_time_doubt(
    names: Sequence[str], roles: TimeColumns, rows: Sequence[SplitLine]
) -> Finding | None:
    """`Received,Measured,P`: another column changes with the rows, and says another time."""
    for column, name in enumerate(names):
        kinds = (DATE, CLOCK) if is_time_name(name) else (DATE,)
        timed = [row for row in rows if row.kind(column) in kinds]
        timed = timed or [row for row in rows if _is_rival_serial(name, row.cell(column), roles)]
        if (
            column in roles.values()
            or 2 * len(timed) <= len(rows)
            or _NOT_THE_ROWS.search(fold(name))
        ):
            continue
        pairs = [(" ".join(map(row.cell, roles.values())), row.cell(column)) for row in timed]
        is_constant = len({other for _, other in pairs}) == 1 < len({own for own, _ in pairs})
        differing = [pair for pair in pairs if not _is_within(pair[1], pair[0])]
        if differing and not is_constant and not _is_local_beside_utc(names, roles, differing):
            taken = [names[c] for c in roles.values()]
            time, other_time = differing[0]
            return codes.SECOND_TIME_COLUMN(
                taken=taken, first=taken[0], time=time, other=name, other_time=other_time
            )
    return None


def _is_rival_serial(name: str, cell: str, roles: TimeColumns) -> bool:
    """`Unix time` beside a written stamp only repeats it, and `Bytes received` is no time."""
    role = serial_role(cell)
    signs = [role in roles, is_time_name(name), is_transfer_name(name)]
    return role is not None and sum(signs) > 1


def _figures(text: str) -> list[int]:
    return [int(figure) for figure in re.findall(r"\d{1,18}", text)]


def _is_within(part: str, whole: str) -> bool:
    """Whether it only repeats the stamp, its date or its time of day, in whatever order."""
    return set(_figures(part)) <= {0, *_figures(whole)}


def _is_local_beside_utc(
    names: Sequence[str], roles: TimeColumns, pairs: list[tuple[str, str]]
) -> bool:
    """The column taken names its zone, and the other differs from it by whole hours."""
    minutes = (re.findall(r"\d:(\d\d)", text)[:1] for pair in pairs for text in pair)
    is_whole_hours = all(own and own == other for own, other in zip(minutes, minutes, strict=True))
    return is_whole_hours and declared_offset_s(names, roles) is not None
