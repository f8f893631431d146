"""Logs that give their start above the table, and the time since then on each row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import polars as pl

from kentledge.schemas.errors import InputError
from kentledge.schemas.site.reading import LogOptions
from kentledge.transforms.readers.layout.headers import Header
from kentledge.transforms.readers.layout.stamp_text import Start
from kentledge.transforms.readers.text.records import SplitLine
from kentledge.transforms.readers.values.conventions import Conventions, Evidence
from kentledge.transforms.readers.values.header_text import fold, label_and_unit
from kentledge.transforms.readers.values.names import column_called
from kentledge.transforms.readers.values.stamps import Stamps, is_clock, match_stamp

_NAME = re.compile(
    r"xvalue|t|(?:rel\w*|run|test|scan)?time|.*elapsed.*|sec(?:ond)?s?|zeit|temps"
    r"|(?:경과)?시간|(?:経過)?時間|时间"
)
_SECONDS_EACH = {
    r"ms|msec|milliseconds?": 1e-3,
    r"s|secs?|seconds?|초|秒": 1.0,
    r"min|mins|minutes?|분|分": 60.0,
    r"h|hrs?|hours?": 3600.0,
    r"d|days?": 86_400.0,
}
_START = re.compile(r"start|trigger|begin|t0|시작|開始|トリガ|开始")
_PLAIN = re.compile(
    r"(?:test|측정|測定|試験)?(?:date|time|datum|zeit|일시|日時|日付|時刻|[/&]|and)+"
)
_LABEL_AND_VALUE = re.compile(r"\W*([^\d:=]{1,40}?)\s*[:=]\s*('?\d.*)")
_HIOKI_START = ("triggertime", "トリガ時刻")
_FIRST_EXCEL_SERIAL = 25_569  # 1970; a column that begins above it holds dates
_SPAN = re.compile(r"\d+:[0-5]\d:[0-5]\d(?:[.,]\d+)?")


@dataclass(frozen=True)
class Elapsed:
    column: int
    seconds_each: float | None  # None if the file gives no unit
    start_text: str
    start_line: int
    first_x: float  # LabVIEW's X0: the elapsed time at `start_text`

    def start(self, options: LogOptions, file: str) -> Start:
        """Raises InputError where the order of day and month is open."""
        text, lines = self.start_text, pl.Series([self.start_line])
        stamps = Stamps(pl.Series([text]))
        conventions = Conventions(file, options, lambda _: [Evidence(lines, stamps, [])])
        times, offsets = conventions.times(stamps, lines)
        if not isinstance(moment := times[0], datetime):
            raise InputError(file, f"the start, {text!r}, is not a possible time", self.start_line)
        each = self.seconds_each or 1.0
        moment -= timedelta(seconds=self.first_x * each)
        return Start(moment, each, None if offsets is None else offsets[0])


def find_elapsed(
    header: Header, rows: Sequence[SplitLine], above: Sequence[SplitLine], options: LogOptions
) -> Elapsed | None:
    """`above` is every line above the rows."""
    if (column := _column(header, rows, options)) is None:
        return None
    settings = {fold(label): (value, row.line) for row in above for label, value in _setting(row)}
    if (start := _start(settings)) is None:
        return None
    is_hioki = not settings.keys().isdisjoint(_HIOKI_START)
    if is_hioki and not options.date_order:  # '25-09-13 or 25-09-13, the year first
        start = re.sub(r"^'?(?=\d\d-\d\d-\d\d )", "20", start[0]), start[1]
    name = fold(header.names[column])
    unit = fold(header.units[column] or name)
    each = next((s for form, s in _SECONDS_EACH.items() if re.fullmatch(form, unit)), None)
    if not each and (name == "xvalue" or is_hioki or ":" in rows[0].cell(column)):
        each = 1.0
    first_x = _seconds(settings["x0"][0]) if "x0" in settings else None
    return Elapsed(column, each, *start, first_x or 0.0)


def _column(header: Header, rows: Sequence[SplitLine], options: LogOptions) -> int | None:
    chosen = [column_called(name, header.names) for name in options.time_columns or []]
    for column, name in enumerate(header.names):
        is_named = chosen == [column] if chosen else _NAME.fullmatch(fold(label_and_unit(name)[0]))
        if is_named and _counts_up([row.cell(column) for row in rows], name):
            return column
    return None


def _seconds(cell: str) -> float | None:
    try:
        parts = [float(part) for part in cell.replace(",", ".").split(":")]
    except ValueError:
        return None
    total = sum(part * 60**power for power, part in enumerate(reversed(parts)))
    return total if abs(total) < timedelta(days=36_500).total_seconds() else None


def _counts_up(cells: list[str], name: str) -> bool:
    """Under a bare Time, 10:00:00 is a time of day, and 0:00:00 the start."""
    numbers = [number for cell in cells if (number := _seconds(cell)) is not None]
    if 2 * len(numbers) <= len(cells):
        return False
    if any(":" in cell for cell in cells):
        is_span = numbers[0] == 0 or bool(re.search("elapsed|경과|経過", fold(name)))
        if not is_span or not _SPAN.fullmatch(cells[0]):
            return False
    elif numbers[0] >= _FIRST_EXCEL_SERIAL:
        return False
    steps = [b - a for a, b in pairwise(numbers)]
    return not steps or 2 * sum(step > 0 for step in steps) > len(steps)


def _setting(row: SplitLine) -> list[tuple[str, str]]:
    """`Start,2025-09-13,09:00:00`, `Date,2025/09/13,2025/09/13` or `Start time: 2025-09-13`."""
    label, *cells = (cell for cell in row.cells if cell)
    if inline := _LABEL_AND_VALUE.fullmatch(label):
        label, cells = inline[1], [inline[2], *cells]
    if not cells:
        return []
    # LabVIEW writes 19 decimals of a second.
    first, second, *_ = *(re.sub(r"(:\d\d[.,]\d{6})\d+", r"\1", cell) for cell in cells), ""
    is_split = match_stamp(first) and is_clock(second)
    return [(label.strip(" #:="), f"{first} {second}" if is_split else first)]


def _start(settings: dict[str, tuple[str, int]]) -> tuple[str, int] | None:
    """A trigger's time is the zero of the elapsed time, where a start is given too."""
    for is_wanted in (re.compile("trigger|トリガ").search, _START.search, _PLAIN.fullmatch):
        found = [pair for label, pair in settings.items() if is_wanted(label)]
        clock = next((text for text, _ in found if is_clock(text) and not match_stamp(text)), None)
        plain = [pair for label, pair in settings.items() if clock and _PLAIN.fullmatch(label)]
        for text, line in found + plain:
            if (match := match_stamp(text)) and (match["hour"] or clock):
                return text if match["hour"] else f"{text} {clock}", line
    return None
