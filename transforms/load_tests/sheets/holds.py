"""A stage's readings in time that stand across the columns, such as 0, 30 and 60 minutes."""

import re
import unicodedata
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import polars as pl

from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.units import factor, is_convertible
from kentledge.transforms.arrays import Array
from kentledge.transforms.load_tests.sheets import relations
from kentledge.transforms.load_tests.sheets.account import Account, quoted
from kentledge.transforms.load_tests.sheets.candidates import Candidates, names
from kentledge.transforms.load_tests.sheets.headers import Headers, listed
from kentledge.transforms.readers.roles import DIAL
from kentledge.transforms.readers.tables import SheetColumn

_DURATION = re.compile(r"(?<![\d.,])(\d+(?:[.,]\d+)?)[ _]?([^\W\d_]+|['′])")
_CLOCK = re.compile(r"(?<!\d)(\d{1,2}):(\d\d)(?!\d)")
_D1 = re.compile(r"[dg] \d+")  # short for a dial or a gauge
_BEARINGS = ({0, 120, 240}, {0, 90, 180, 270}, {45, 135, 225, 315}, {0, 180})  # of dials
# These are judgement. Each share is of the last reading, between it and the first.
_WIDE_SHARE = 0.07  # the dials of a level head seldom differ by more, and in order
_GROWING_SHARE = 0.02  # enough to matter, if it doubles with the load as creep does
_LEAST_COLUMNS = 3  # of two dials, one is the lower one half of the time
_LEAST_LAST_TIME = 10  # headers that end at a lower number count dials


@dataclass(frozen=True)
class Holds:
    minutes: list[float]
    dials: list[list[SheetColumn]]  # each dial's columns, in order of time


def holds_in_headers(headers: Headers, columns: list[SheetColumn]) -> Holds | None:
    """Where two or more headers each name a time."""
    by_time: dict[float, list[SheetColumn]] = {}
    for column in columns:
        if (minutes := _minutes(column.name)) is not None:
            by_time.setdefault(minutes, []).append(column)
    if len(by_time) <= 1:
        return None
    times = sorted(by_time)
    timed = [column for time in times for column in by_time[time]]
    if len({len(group) for group in by_time.values()}) > 1 or len({c.unit for c in timed}) > 1:
        raise headers.error(
            f"{listed(timed)} are readings in time, but not of the same dials in one unit: name "
            f"the last readings with {headers.setting('settlement')}"
        )
    return Holds(times, [list(dial) for dial in zip(*(by_time[t] for t in times), strict=True)])


def headed_by_times(columns: list[SheetColumn]) -> list[SheetColumn]:
    """Two or more whose headers are a time and nothing else, such as "30 min"."""
    timed = [c for c in columns if _DURATION.fullmatch(c.name) and _minutes(c.name) is not None]
    return timed if len(timed) > 1 else []


def _minutes(header: str) -> float | None:
    """
    >>> [_minutes(name) for name in ("Dial 1 at 30 min", "1.5 h", "15分", "0:30", "Dial 1 S")]
    [30.0, 90.0, 15.0, 30.0, None]
    """
    header = unicodedata.normalize("NFKC", header)
    if clock := _CLOCK.search(header):
        return 60.0 * int(clock[1]) + int(clock[2])
    parts = []
    for number, word in _DURATION.findall(header):
        unit = "min" if word in "'′" else re.sub("(후|後|后)$", "", word)
        # After a dial's number, S and D are more often south and a fourth dial.
        if unit not in ("S", "D", "d", "H") and is_convertible(unit, "min"):
            parts.append(float(number.replace(",", ".")) * factor(unit, "min"))
    return sum(parts) if parts else None


def last_reading(dial: list[SheetColumn], account: Account) -> SheetColumn:
    """Each row's last, since the holds may differ in length."""
    account.note([column.name for column in dial], codes.COLUMN_IS_TIMED())
    cells = pl.DataFrame({str(at): column.numbers for at, column in enumerate(reversed(dial))})
    return replace(dial[-1], numbers=cells.select(pl.coalesce(pl.all())).to_series())


def settle_untimed_holds(found: Candidates, load_kn: Array) -> None:
    """Columns that follow each other like readings in time, under headers that name no time.

    Dials on a head that tilts can do the same, so a second sign is needed to use the last alone.
    """
    group = found.chosen
    if len(group) <= 1 or (succession := relations.succession_of(group, load_kn)) is None:
        return
    are_timed = _count_minutes([found.words(readings) for readings in group])
    says_dials = any(re.search(DIAL, found.words(readings)) for readings in group)
    if says_dials and not (are_timed and len(group) >= _LEAST_COLUMNS):
        return
    if succession.rebounds or are_timed:
        dial = [found.columns[readings] for readings in group]
        found.columns[group[-1]] = last_reading(dial, found.account)
        found.drop(group[:-1], codes.COLUMN_IS_TIMED())
        found.account.note([group[-1].name], codes.LAST_READING_USED())
        return
    is_named = all(re.search(found.role.words, found.words(readings)) for readings in group)
    is_pair = len(group) < _LEAST_COLUMNS
    is_pair_of_dials = is_pair and (is_named or all(_D1.fullmatch(found.words(c)) for c in group))
    if is_pair_of_dials or succession.keeps_order or not _is_wide(succession.shares):
        return
    if not (is_pair or (is_named and len(found.stems(group)) == 1)):
        cause = (
            f"{quoted(names(group))} rise from left to right at every stage, so they could be one "
            "dial's readings in time"
        )
        raise found.refusal(cause, ", naming the last alone, or all of them if they are dials")
    setting = found.headers.setting(found.role.key)
    found.account.findings.append(codes.DIALS_MAY_BE_TIMES(columns=names(group), setting=setting))


def _is_wide(shares: Array) -> bool:
    early = float(np.median(shares[: len(shares) // 2]))
    return bool(np.median(shares) > _WIDE_SHARE or shares[-1] > max(_GROWING_SHARE, 2 * early))


def _count_minutes(headers: list[str]) -> bool:
    """As S0, S30 and S60 do. Dials are numbered 1, 2, 3, or 101, 102, or by their bearings."""
    digits = [re.findall(r"\d{1,4}", header) for header in headers]
    if not all(digits):
        return False
    numbers = [int(found[-1]) for found in digits]
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    is_spread = numbers[-1] >= max(_LEAST_LAST_TIME, 2 * numbers[0]) and max(steps) > 1
    return min(steps) > 0 and is_spread and set(numbers) not in _BEARINGS
