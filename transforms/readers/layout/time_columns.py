"""Which columns hold a row's time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from kentledge.schemas.clock import zone
from kentledge.schemas.errors import InputError
from kentledge.schemas.site.reading import SheetOptions
from kentledge.transforms.readers.layout.stamp_text import (
    DAY_ZERO,
    FRACTION_DIGITS,
    TimeColumns,
    by_pattern,
)
from kentledge.transforms.readers.text.records import CLOCK, DATE, SplitLine
from kentledge.transforms.readers.values.header_text import fold, label_and_unit
from kentledge.transforms.readers.values.names import (
    column_called,
    is_plain_time_name,
    is_sample_time_name,
    is_time_name,
    is_transfer_name,
)
from kentledge.transforms.readers.values.stamps import HALF_DAY, is_clock, match_stamp

_PART_NAMES = {
    "year": r"year|yyyy|yr|년도?|연도|年",
    "month": r"month|mon|mo|월|月",
    "day": r"day|dd|일|日",
    "day_of_year": r"doy|dayofyear|julian(?:day)?|jday",
    "hhmm": r"hhmm|hourminute|hrmin",
    "hour": r"hours?|hh|hr|시|時",
    "minute": r"minutes?|min|분|分",
    "second": r"seconds?|secs?|ss|초|秒",
}
_ELAPSED = re.compile(r"elapsed|duration|hold|runtime|uptime|경과|유지|経過")
_SERIAL_RANGES = {"excel": (25_569, 73_051), "unix": (6e8, 4.2e9), "unix_ms": (6e11, 4.2e12)}
_HOURS_IN_DAY, _MINUTES_IN_HOUR = 24, 60
_DAYS_IN_YEAR, _DAYS_IN_MONTH, _MONTHS_IN_YEAR = 366, 31, 12
_HHMM = re.compile(r"(?:[01]?\d|2[0-3])?[0-5]\d|\d|2400")
_COMPACT = re.compile(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?")
_COMPACT_HOUR = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-4])")
_FRACTION_NAMES = {
    "ms": r"(?i)ms|msecs?|milli[ _]?sec(?:ond)?s?|millis|ミリ秒|밀리초|毫秒",
    "us": r"[uµμ]s|(?i:[uµμ]secs?|micro[ _]?sec(?:ond)?s?|micros)|マイクロ秒|[µμ]秒|微秒",
}
_EVEN_STEPS = 1.25  # the longest over the shortest, which allows for a logger's jitter


def is_unusual(time_format: str | None) -> bool:
    """Whether the pattern says more than the order of day and month, which the grammar can take."""
    usual = r"(%-?[dmb][-/. ]+%-?[dmb][-/., ]+%[Yy]|%[Yy][-/. ]+%-?m[-/. ]+%-?d|%F)"
    clock = r"([ T]+(%p )?(%-?[HI][:.]%M([:.]%S(\.%f|%\.f)?)?|%T|%R)( ?%p)?( ?%z|Z)?)?"
    return "%" in (time_format or "") and not re.fullmatch(usual + clock, time_format or "")


def _most(flags: Sequence[object]) -> bool:
    return 2 * sum(map(bool, flags)) > len(flags)


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return -1.0


class NoTimeColumnError(InputError):
    """`time_columns` names a column that the table lacks."""


def time_columns_of(
    names: Sequence[str], rows: Sequence[SplitLine], options: SheetOptions, file: str
) -> TimeColumns:
    """Of any kind of table, under the user's keys. Empty if the rows have no dates."""
    among = []
    for wanted in options.time_columns or []:
        if (column := column_called(wanted, names)) is None:
            cause = f"time_columns: no column {wanted!r} among {list(names[:20])}"
            raise NoTimeColumnError(file, cause)
        among.append(column)
    return find_time_columns(names, rows, among or None, options.time_format) if rows else {}


@dataclass(frozen=True)
class _Sample:
    """A table's first rows."""

    names: Sequence[str]
    rows: Sequence[SplitLine]
    cells: dict[int, list[str]]  # the filled ones, of each column that may hold the time
    timely: list[int]  # the columns that the header, or the user, calls a time
    is_chosen: bool  # by the user


def find_time_columns(
    names: Sequence[str],
    rows: Sequence[SplitLine],
    among: Sequence[int] | None,
    time_format: str | None,
) -> TimeColumns:
    """Empty if the rows have no dates. `among` are the columns that the user named."""
    if time_format and is_unusual(time_format) and (found := _by_pattern(rows, among, time_format)):
        return found
    columns = range(len(names)) if among is None else among
    cells = {c: filled for c in columns if (filled := [r.cells[c] for r in rows if r.cell(c)])}
    timely = [c for c in cells if among is not None or _names_a_moment(names[c])]
    sample = _Sample(names, rows, cells, timely, among is not None)
    return _time_of_sampling(sample, time_format) or _roles(sample, time_format)


def _time_of_sampling(sample: _Sample, time_format: str | None) -> TimeColumns:
    """`Sample time` beside `Upload time`, unless it is only a date that several rows share."""
    names = sample.names
    if sample.is_chosen or not any(is_transfer_name(names[c]) for c in sample.cells):
        return {}
    cells = {c: filled for c, filled in sample.cells.items() if not is_transfer_name(names[c])}
    timely = [c for c in sample.timely if c in cells]
    roles = _roles(replace(sample, cells=cells, timely=timely), time_format)
    if not roles:
        return {}
    first = next(iter(roles.values()))
    is_shared = len(set(cells[first])) < len(cells[first])
    if roles.keys() == {"date"} and is_date_only(cells[first]) and is_shared:
        return {}
    return roles if "year" in roles or is_sample_time_name(names[first]) else {}


def _roles(sample: _Sample, time_format: str | None) -> TimeColumns:
    roles = _written_date(sample) or _serial(sample, time_format)
    roles = roles or _parts(sample.names, sample.cells) or _counts_hours(sample)
    roles = roles or _named_by_form(sample)
    if roles:
        roles |= _time_of_day(sample, roles)
        roles |= _fraction_of_second(sample, roles)
    return roles


def _written_date(sample: _Sample) -> TimeColumns:
    """`2025-09-01 10:30`. Of several such columns, the one that is most like the row's own."""
    cells, rows = sample.cells, sample.rows

    def faults(column: int) -> tuple[bool, bool, bool]:
        is_time_of_day = all(map(_is_time_of_day, cells[column]))  # 10.30.00 beside 01.09.2025
        has_clock = any(is_clock(rows[0].cell(c)) for c in (column + 1, column - 1) if c >= 0)
        is_unmarked = not has_clock and not is_plain_time_name(sample.names[column])
        is_constant = len(set(cells[column])) == 1 and not is_date_only(cells[column])
        return is_time_of_day, is_unmarked, is_constant

    dates = [c for c in cells if _most([r.kind(c) == DATE for r in rows if r.cell(c)])]
    dates = [c for c in dates if not re.match(DAY_ZERO, cells[c][0])]
    dates.sort(key=faults)
    if len(dates) > 1 and is_date_only(cells[dates[0]]):
        dates.sort(key=lambda c: is_date_only(cells[c]))
    return {"date": dates[0]} if dates else {}


def _is_time_of_day(cell: str) -> bool:
    return is_clock(re.sub(DAY_ZERO, "", cell))


def _counts_hours(sample: _Sample) -> TimeColumns:
    """`2025091307` or `202509130700` under any name, where every cell is such a time."""
    for column, cells in sample.cells.items():
        are_stamps = all(_COMPACT_HOUR.match(c) and _is_compact(c) for c in cells)
        if are_stamps and len(set(cells)) > 1:
            return {"date": column}
    return {}


def _named_by_form(sample: _Sample) -> TimeColumns:
    """`20250901` under `YYYYMMDD`; or under `Time (s)`, more seconds than any test has lasted."""
    for column, cells in sample.cells.items():
        name = sample.names[column]
        if "yyyymmdd" in fold(name) and _most([*map(_COMPACT.fullmatch, cells)]):
            return {"date": column}
        is_in_seconds = re.fullmatch(f"s|{_PART_NAMES['second']}", _unit_of(name))
        is_clock_name = is_sample_time_name(label_and_unit(name)[0])
        if is_in_seconds and is_clock_name and _most([serial_role(c) == "unix" for c in cells]):
            return {"unix": column}
    return {}


def serial_role(cell: str) -> str | None:
    """Returns "excel", "unix" or "unix_ms", if the number could be such a time."""
    number = _number(cell)
    return next((r for r, (low, high) in _SERIAL_RANGES.items() if low <= number <= high), None)


def _unit_of(name: str) -> str:
    return fold(label_and_unit(name)[1] or "")


def _is_compact(cell: str) -> bool:
    return bool(_COMPACT.fullmatch(cell) or _COMPACT_HOUR.fullmatch(cell))


def _time_of_day(sample: _Sample, roles: TimeColumns) -> TimeColumns:
    """`10:30` or `1030`, in the nearest column, where the date has none."""
    names, cells, first = sample.names, sample.cells, next(iter(roles.values()))
    is_by_parts = "year" in roles
    if not is_by_parts and not is_date_only(cells[first]):
        return {}
    nearest = sorted(cells.keys() - set(roles.values()), key=lambda c: (abs(c - first), c))
    rest = {c: cells[c] for c in nearest}
    if shown := _shown_clock(names, sample.rows, rest, sample.timely):
        return shown
    # In a table of one row a day, "Hours" and "Pump time" are readings.
    if not (is_by_parts or sample.is_chosen) and 1 < len(set(cells[first])) == len(sample.rows):
        rest = {c: rest[c] for c in rest if _names_time_of_day(names[c])}
    return _clock_in_numbers(names, rest, sample.timely, is_by_parts)


def _fraction_of_second(sample: _Sample, roles: TimeColumns) -> TimeColumns:
    """Numbers just after the time: `Date,Time,ms`, or under any name if they act as such."""
    for column, cells in sample.cells.items():
        if column - 1 not in roles.values() or column in roles.values():
            continue
        numbers = [_number(cell) for cell in cells]
        for role, digits in FRACTION_DIGITS.items():
            fits = [0 <= number < 10**digits and number.is_integer() for number in numbers]
            is_named = _is_fraction_name(sample.names[column], role) and _most(fits)
            if is_named or (all(fits) and _spaces_rows_evenly(sample, roles, column, 10**digits)):
                return {role: column}
        if all(0 <= n < 1 for n in numbers) and _spaces_rows_evenly(sample, roles, column, 1):
            return {"fraction": column}
    return {}


def _is_fraction_name(name: str, role: str) -> bool:
    """`ms` or `Time (μs)`. μS is a conductivity."""
    label, bracket, unit = name.strip(" )]）").replace("[", "(").replace("（", "(").rpartition("(")
    is_bare = not bracket or is_plain_time_name(label) or not label
    return is_bare and bool(re.fullmatch(_FRACTION_NAMES[role], unit.strip()))


def _spaces_rows_evenly(sample: _Sample, roles: TimeColumns, column: int, whole: int) -> bool:
    """0, 500, 0, 500 beside seconds that each come twice."""
    pairs = [([*map(row.cell, roles.values())], _number(row.cell(column))) for row in sample.rows]
    steps = [
        (b - a + whole * (then != now), then == now) for (then, a), (now, b) in pairwise(pairs)
    ]
    if {is_within for _, is_within in steps} != {True, False}:
        return False
    sizes = [size for size, _ in steps]
    return 0 < max(sizes) <= _EVEN_STEPS * min(sizes)


def time_by_position(rows: Sequence[SplitLine], years: Sequence[int]) -> TimeColumns:
    """Year, day of year and hhmm with no names, the year in one of these columns."""
    for year in years:
        stamps = [",".join(row.cells[year : year + 3]) for row in rows]
        found = [re.fullmatch(r"(?:19[89]|20\d)\d,(\d{1,3}),(\d{1,4})", stamp) for stamp in stamps]
        pairs = [(int(match[1]), int(match[2])) for match in found if match]
        valid = [(d, t) for d, t in pairs if 1 <= d <= _DAYS_IN_YEAR and _HHMM.fullmatch(str(t))]
        # 2025,9,1 could as well be a year, a month and a day.
        is_plain = any(d > _MONTHS_IN_YEAR or not 1 <= t <= _DAYS_IN_MONTH for d, t in valid)
        if 2 * len(valid) > len(rows) and is_plain:
            return {"year": year, "day_of_year": year + 1, "hhmm": year + 2}
    return {}


def _names_a_moment(name: str) -> bool:
    is_duration = _unit_of(name) in ("s", "sec", "min", "h", "hr", "분", "초")
    is_epoch = bool(re.search("unix|epoch", fold(name)))
    return is_epoch or (is_time_name(name) and not is_duration and not _ELAPSED.search(fold(name)))


def is_date_only(cells: Sequence[str]) -> bool:
    def is_midnight(cell: str) -> bool:
        match = match_stamp(cell)
        if match is None:
            return cell.isdigit() and len(cell) <= len("YYYYMMDD")
        return not match["hour"] or bool(re.search(r"[ T]0?0:00(:00)?$", cell))

    return all(is_midnight(cell) or not (match_stamp(cell) or _number(cell) > 0) for cell in cells)


def _by_pattern(
    rows: Sequence[SplitLine], among: Sequence[int] | None, time_format: str
) -> TimeColumns:
    width = min(20, max(len(row.cells) for row in rows))
    spans = [range(c, c + count) for count in (1, 2, 3) for c in range(width - count + 1)]
    for span in [among] if among else spans:
        if _most([by_pattern(" ".join(map(row.cell, span)), time_format) for row in rows[:9]]):
            return {f"pattern {position}": column for position, column in enumerate(span)}
    return {}


def _serial(sample: _Sample, time_format: str | None) -> TimeColumns:
    """`20250901`, `45901.4375` or `1756722600`, under a name or a key that says it is a time."""
    cells = sample.cells
    for column in sample.timely or (list(cells) if time_format in ("excel", "unix") else []):
        # As Unix time, 2025091307 would lie in 2034.
        has_hours = time_format != "unix" and _most([*map(_COMPACT_HOUR.fullmatch, cells[column])])
        if has_hours or _most([*map(_COMPACT.fullmatch, cells[column])]):
            return {"date": column}
        for role in _SERIAL_RANGES:
            if _most([serial_role(cell) == role for cell in cells[column]]):
                return {role: column}
    return {}


def _named_parts(names: Sequence[str], columns: Sequence[int], roles: Sequence[str]) -> TimeColumns:
    found: TimeColumns = {}
    for role in roles:
        for column in columns:
            if re.fullmatch(_PART_NAMES[role], re.sub(r"\W|rtm$", "", fold(names[column]))):
                found.setdefault(role, column)
    return found


def _parts(names: Sequence[str], cells: dict[int, list[str]]) -> TimeColumns:
    roles = _named_parts(names, list(cells), ("year", "month", "day", "day_of_year"))
    if "month" not in roles and "day" in roles:
        roles["day_of_year"] = roles.pop("day")
    return roles if "year" in roles and roles.keys() & {"day", "day_of_year"} else {}


def _names_time_of_day(name: str) -> bool:
    return is_plain_time_name(name) or fold(name) in ("hour", "minute", "hhmm", "시", "분")


def _shown_clock(
    names: Sequence[str],
    rows: Sequence[SplitLine],
    cells: dict[int, list[str]],
    timely: Sequence[int],
) -> TimeColumns:
    for column in sorted(cells, key=lambda column: not is_plain_time_name(names[column])):
        is_shown = _most(
            [
                row.kind(column) == CLOCK or _is_time_of_day(row.cell(column))
                for row in rows
                if row.cell(column)
            ]
        )
        if is_shown and (column in timely or not _ELAPSED.search(fold(names[column]))):
            halves = [c for c in cells if all(re.fullmatch(HALF_DAY, t.lower()) for t in cells[c])]
            return {"clock": column} | ({"half_day": halves[0]} if halves else {})
    return {}


def _clock_in_numbers(
    names: Sequence[str], cells: dict[int, list[str]], timely: Sequence[int], is_by_parts: bool
) -> TimeColumns:
    roles = _named_parts(names, list(cells), ("hhmm", "hour", "minute", "second"))
    if roles.get("minute", len(names)) < roles.get("hour", 0):
        del roles["minute"]  # a minimum
    if "hhmm" in roles:
        return {role: roles[role] for role in ("hhmm", "second") if role in roles}
    if "hour" in roles and (
        is_by_parts or "minute" in roles or max(map(_number, cells[roles["hour"]])) <= _HOURS_IN_DAY
    ):
        return roles
    for column in (column for column in cells if column in timely):
        if role := _numeric_clock(cells[column]):
            is_minutes = role == "hhmm" and "second" in roles
            return {role: column} | ({"second": roles["second"]} if is_minutes else {})
    return {}


def _numeric_clock(cells: Sequence[str]) -> str | None:
    numbers = [_number(cell) for cell in cells]
    if _most([re.fullmatch(r"\d\d? ?[시時]", cell) for cell in cells]):
        return "clock"
    if all(cell.isdigit() for cell in cells):
        longest = max(map(len, cells))
        if longest <= len("hh") and max(numbers) <= _HOURS_IN_DAY:
            return "hour"
        is_clock_like = longest <= len("hhmmss") and all(
            number % 100 < _MINUTES_IN_HOUR for number in numbers
        )
        return ("hhmm" if longest <= len("hhmm") else "hhmmss") if is_clock_like else None
    if all(re.fullmatch(r"[012]?\d\.[0-5]\d", cell) for cell in cells) and max(numbers) > 1:
        return "clock"
    return "day_fraction" if all(0 <= number <= 1 for number in numbers) else None


def declared_offset_s(names: Sequence[str], roles: TimeColumns) -> int | None:
    """The UTC offset that a header such as "Date Time, GMT+09:00" gives its column."""
    if roles.keys() & {"unix", "unix_ms"}:
        return 0
    for column in roles.values():
        found = re.search(
            r"(?<![A-Z])(?:UTC|GMT)(?![A-Z]) ?([-+]\d\d?(?::?\d\d)?)?", names[column].upper()
        )
        try:
            offset = zone(found[1] or "+0").utcoffset(None) if found else None
        except ValueError:
            continue
        if offset is not None:
            return int(offset.total_seconds())
    return None
