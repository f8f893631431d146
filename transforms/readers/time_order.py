"""Time that runs backwards or jumps within a log, and its likely cause.

Times are integer microseconds since 1970. A step is judged on the corrected clock, so that summer
time and `clock_corrections` raise no doubt; its cause is sought in the stamps as they are written.
"""

from copy import deepcopy
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta

import numpy as np
import polars as pl

from kentledge.schemas.findings import files as codes
from kentledge.schemas.findings.finding import Finding, Kind
from kentledge.transforms.arrays import Integers
from kentledge.transforms.readers.remarks import Doubts
from kentledge.transforms.readers.tables import LogBlock

_EPOCH, _TICK = datetime(1970, 1, 1), timedelta(microseconds=1)
_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)
_NOON = 12
# A clock that has lost power starts again on 1 January 2000. Its first row comes within the month,
# and it is put right within years. A file that spans 2000 by itself makes no leap from 2010.
_RESTART = (datetime(1999, 12, 31), datetime(2000, 2, 1))
_RESTARTED_UNTIL, _LEAP_FROM = datetime(2005, 1, 1), datetime(2010, 1, 1)
_SWAP_STEP = timedelta(days=25)  # the least by which a swapped day and month move a date
_SWAP_GAP = timedelta(days=10)  # the longest pause between readings that a swap is to explain
_JUMP = timedelta(days=365)  # a wrong year; a shorter gap is a logger that was switched off
_JUMP_INTERVALS = 50  # so that a yearly survey does not jump
_INTERVALS_MISSED = 3  # a cause is likely if it leaves a step of at most so many intervals
_STEPS_WEIGHED = range(5, 1000)  # the fewest and the most that give the logging interval
_MOST_STEPS_JUDGED = 500  # in a block; one of each kind is reported
_ROWS_REMEMBERED = 200_000  # to recognise the rows that a second download repeats
_CHANNELS_REMEMBERED = 64


def _ticks(moment: datetime) -> int:
    return (moment - _EPOCH) // _TICK


def _moment(ticks: int) -> datetime:
    return _EPOCH + int(ticks) * _TICK


@dataclass
class TimeHistory:
    """What the rows so far have shown. It is kept between runs, as the file grows."""

    last: list[int] = field(default_factory=list)  # the last row's logged time, true time and line
    channels: list[str] = field(default_factory=list)  # of that row
    part: str | None = None
    span: list[int] = field(default_factory=list)  # the earliest and the latest true time
    interval: int = 0
    balance: int = 0  # steps forward, less steps back: a log may be written newest first
    has_24_hours: bool = False
    is_reset: bool = False
    doubts: Doubts = field(default_factory=dict)


@dataclass(frozen=True)
class _Step:
    """From a row to the one that should be later."""

    before: datetime
    after: datetime
    following: datetime | None
    interval: timedelta
    has_24_hours: bool

    def is_closed_by(self, shift: timedelta) -> bool:
        left = self.after + shift - self.before
        return timedelta() < left <= _INTERVALS_MISSED * max(self.interval, _HOUR)


def _swapped(moment: datetime) -> list[datetime]:
    try:
        return [moment, moment.replace(month=moment.day, day=moment.month)]
    except ValueError:
        return [moment]


def _is_swap(step: _Step) -> bool:
    """9 December, then 13 September. Readings that are a month apart all through are not one."""
    change = step.after - step.before
    is_forward = change > timedelta()
    if abs(change) < _SWAP_STEP or (is_forward and step.interval > _DAY + _HOUR):
        return False
    longest = _DAY + _HOUR if is_forward else _SWAP_GAP
    pairs = ((a, b) for a in _swapped(step.before) for b in _swapped(step.after))
    return any(timedelta() <= b - a <= longest for a, b in pairs)


def _cause_of_fall(step: _Step) -> Kind:
    before, after = step.before, step.after
    if _is_swap(step):
        return codes.DAY_MONTH_SWAPPED
    if before - after >= _JUMP - _DAY:
        return codes.TIME_JUMPS
    is_same_day = before.date() == after.date()
    if is_same_day and not step.has_24_hours and before.hour > after.hour:
        return codes.TWELVE_HOUR_CLOCK
    if is_same_day and before.hour >= _NOON > after.hour and step.is_closed_by(_DAY):
        is_alone = step.following is None or step.following.date() > after.date()
        is_midnight = after.time() == time() and is_alone
        return codes.MIDNIGHT_MISDATED if is_midnight else codes.DATE_NOT_CHANGED
    is_sunday_night = after.strftime("%w %H") <= "0 03"
    is_summer_time = is_sunday_night and before - after <= _HOUR
    return codes.SUMMER_TIME_ENDED if is_summer_time else codes.TIME_RUNS_BACKWARDS


def _cause_of_leap(step: _Step) -> Kind | None:
    if _is_swap(step):
        return codes.DAY_MONTH_SWAPPED
    is_jump = step.after - step.before >= max(_JUMP, _JUMP_INTERVALS * step.interval)
    return codes.TIME_JUMPS if is_jump else None


class TimeOrder:
    """Is shown a file's blocks in turn, each with its rows' true times."""

    def __init__(self, history: TimeHistory | None = None) -> None:
        self.history = history or TimeHistory()
        self._recent: list[tuple[Integers, pl.DataFrame]] = []
        self._unfinished: Doubts = {}

    @property
    def doubts(self) -> list[Finding]:
        return list((self._unfinished | self.history.doubts).values())

    def check(self, block: LogBlock, true: Integers) -> list[int]:
        """Returns the rows that were stamped after a reset of the clock, to be rejected."""
        if not len(true) or block.lines is None:
            return []
        if not block.is_unfinished:
            return self._check(block, block.lines.to_numpy(), true)
        # The next run reads this line again.
        kept, self.history = self.history, deepcopy(self.history)
        rows = self._check(block, block.lines.to_numpy(), true)
        self._unfinished |= self.history.doubts
        self.history = kept
        return rows

    def _check(self, block: LogBlock, lines: Integers, true: Integers) -> list[int]:
        history = self.history
        channels = block.values.columns[:_CHANNELS_REMEMBERED]
        if block.part != history.part or not set(channels) & set(history.channels):
            history = self.history = TimeHistory(part=block.part, doubts=history.doubts)
            self._recent = []
        history.channels = channels
        rows = [block.times.to_physical().to_numpy(), true, lines]
        values, reset = block.values, self._reset_rows(*rows)
        if reset:
            kept = np.delete(np.arange(len(true)), reset)
            rows, values = [column[kept] for column in rows], values[kept]
        if block.is_sensor_by_sensor:
            order = np.argsort(rows[1], kind="stable")
            rows, values, history.last = [column[order] for column in rows], values[order], []
        if len(rows[0]):
            self._judge_steps(rows, values)
            self._remember(rows, values)
        history.last = [] if block.is_sensor_by_sensor else history.last
        return reset

    def _reset_rows(self, logged: Integers, true: Integers, lines: Integers) -> list[int]:
        history, rows = self.history, list[int]()
        if true.min() >= _ticks(_RESTARTED_UNTIL):
            history.is_reset = False
            return rows
        is_old = true < _ticks(_RESTARTED_UNTIL)
        edges = np.flatnonzero(np.diff(is_old, prepend=False, append=False)).tolist()
        for start, end in zip(edges[::2], edges[1::2], strict=True):
            previous = [logged[start - 1], true[start - 1]] if start else history.last
            is_restart = _RESTART[0] <= _moment(true[start]) < _RESTART[1]
            if is_restart and previous and previous[1] >= _ticks(_LEAP_FROM):
                self._report(
                    codes.CLOCK_RESET, _moment(previous[0]), _moment(logged[start]), lines[start]
                )
                rows += range(start, end)
            elif history.is_reset and not start:
                rows += range(start, end)
            elif is_restart and not previous:
                history.doubts.setdefault(codes.BEGINS_IN_2000.code, codes.BEGINS_IN_2000())
        history.is_reset = bool(rows) and rows[-1] == len(true) - 1
        return rows

    def _judge_steps(self, rows: list[Integers], values: pl.DataFrame) -> None:
        history = self.history
        carried = int(bool(history.last))
        logged, true, lines = (
            np.append(history.last[n], column) if carried else column
            for n, column in enumerate(rows)
        )
        steps = np.diff(true)
        self._learn(logged, steps)
        way = -1 if history.balance < 0 else 1
        onward = steps if way > 0 else -steps
        odd = np.flatnonzero((onward < 0) | (onward >= _SWAP_STEP // _TICK))
        for at in map(int, odd[:_MOST_STEPS_JUDGED]):
            step = self._step(logged, onward, at, way)
            cause = _cause_of_leap(step) if onward[at] > 0 else _cause_of_fall(step)
            if cause is None or cause.code in history.doubts:
                continue
            is_adjacent = lines[at + 1] == lines[at] + 1
            if onward[at] < 0 and (
                step.after > step.before
                or self._is_repeat(rows[1], values, at + 1 - carried, cause, is_adjacent)
            ):
                continue
            self._report(cause, step.before, step.after, lines[at + 1])

    def _learn(self, logged: Integers, steps: Integers) -> None:
        history = self.history
        history.balance += int(np.count_nonzero(steps > 0) - np.count_nonzero(steps < 0))
        sizes = np.sort(np.abs(steps[: _STEPS_WEIGHED.stop]))
        sizes = sizes[sizes > 0]
        if len(sizes) >= (_STEPS_WEIGHED.start if history.interval else 1):
            history.interval = int(sizes[(len(sizes) - 1) // 2])
        if not history.has_24_hours:
            hours = logged[:: 1 + len(logged) // _STEPS_WEIGHED.stop] // (_HOUR // _TICK) % 24
            history.has_24_hours = bool(((hours > _NOON) | (hours == 0)).any())

    def _step(self, logged: Integers, onward: Integers, at: int, way: int) -> _Step:
        before, after = (at, at + 1) if way > 0 else (at + 1, at)
        following = _moment(logged[after + way]) if 0 <= after + way < len(logged) else None
        interval = self.history.interval
        if onward[at] > 0:  # half of a swapped log's steps may be a month long
            interval = min([interval, *(int(s) for s in onward[max(0, at - 1) : at + 2] if s > 0)])
        moments = _moment(logged[before]), _moment(logged[after])
        return _Step(*moments, following, interval * _TICK, self.history.has_24_hours)

    def _is_repeat(
        self, true: Integers, values: pl.DataFrame, row: int, cause: Kind, is_adjacent: bool
    ) -> bool:
        """Whether the row is an earlier one again, as where two downloads overlap."""
        own = values.row(row, named=True)
        for times, earlier in [(true[:row], values), *self._recent]:
            if len(same := np.flatnonzero(times == true[row])):
                twin = earlier.row(int(same[0]), named=True)
                is_same = all(twin.get(name, value) == value for name, value in own.items())
                # Readings that never change prove nothing.
                is_steady = row > 0 and is_adjacent and values.row(row - 1, named=True) == own
                return is_same and not (is_steady and cause != codes.TIME_RUNS_BACKWARDS)
        # An earlier run read its twin, if it has one. A run reports twins that differ.
        span, interval = self.history.span, self.history.interval
        remembered = [times[0] for times, _ in self._recent]
        if not span or not span[0] <= true[row] <= min([span[1], *remembered]):
            return False
        is_on_interval = interval > 0 and (span[1] - true[row]) % interval == 0
        return not is_adjacent or (cause == codes.TIME_RUNS_BACKWARDS and bool(is_on_interval))

    def _remember(self, rows: list[Integers], values: pl.DataFrame) -> None:
        history, true = self.history, rows[1]
        history.last = [int(column[-1]) for column in rows]
        ends = [*history.span, int(true.min()), int(true.max())]
        history.span = [min(ends), max(ends)]
        self._recent.append((true[-_ROWS_REMEMBERED:], values.tail(_ROWS_REMEMBERED)))
        while len(self._recent) > _MOST_STEPS_JUDGED or (
            sum(len(times) for times, _ in self._recent) > _ROWS_REMEMBERED
        ):
            del self._recent[0]

    def _report(self, cause: Kind, before: datetime, after: datetime, line: int) -> None:
        doubt = cause(line=line, part=self.history.part, before=str(before), after=str(after))
        self.history.doubts.setdefault(cause.code, doubt)
