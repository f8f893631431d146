"""A sheet's tests, and the columns of each, in kN, mm and minutes."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.load_tests import Columns, RecordKeys
from kentledge.transforms.arrays import Array
from kentledge.transforms.load_tests.sheets.account import Account
from kentledge.transforms.load_tests.sheets.headers import Headers, listed, says_tension
from kentledge.transforms.load_tests.sheets.holds import Holds
from kentledge.transforms.load_tests.sheets.loads import applied_load_kn
from kentledge.transforms.load_tests.sheets.movements import movement_dials, without_sentinels
from kentledge.transforms.load_tests.sheets.telltales import (
    telltale_columns,
)
from kentledge.transforms.load_tests.sheets.title_block import Direction, TitleBlock, title_block
from kentledge.transforms.readers import roles
from kentledge.transforms.readers.roles import Role
from kentledge.transforms.readers.tables import Sheet, SheetColumn
from kentledge.transforms.readers.text.records import CLOCK, DATE, kind_of

LEAST_ROWS = 3  # the fewest that make a curve
_CLOCK = r"^(\d{1,2}):(\d\d)(?::(\d\d))?$"
_MINUTES_PER_DAY = 1440


@dataclass(frozen=True)
class Level:
    """The gauges at one depth, as logged: a column each, with NaN where there is no reading."""

    depth_m: float | None  # None at the base
    names: list[str]
    values: Array
    unit: str  # microstrain, kN or kPa


@dataclass(frozen=True)
class Logged:
    """A test's columns, in kN and mm, with every row of the sheet."""

    headers: Headers
    keys: RecordKeys
    load_kn: Array
    dials: list[tuple[list[str], Array]]  # of the settlement; or downward, then upward
    levels: list[Level]
    account: Account
    direction: Direction
    minutes: Array | None
    faults: dict[int, Finding] | None = None  # by row, once validated
    telltales: dict[Role, Level] = field(default_factory=dict)
    title: TitleBlock = field(default_factory=TitleBlock)


def tests_on(headers: Headers, keys: RecordKeys) -> dict[str | None, Headers]:
    """Each test's part of a sheet, by its name. A sheet that names none holds one."""
    column = headers.test_column(keys.test_column)
    if column is None:
        return {None: headers}
    sheet, names = headers.sheet, column.text.str.strip_chars().forward_fill().backward_fill()
    groups = names.to_frame("name").with_row_index().group_by("name", maintain_order=True)
    parts: dict[str | None, Headers] = {}
    for name, rows in groups.agg("index").rows():
        part = _rows_of(sheet, rows)
        parts[name] = replace(headers, sheet=part)
    return parts


def _rows_of(sheet: Sheet, rows: list[int]) -> Sheet:
    is_run = rows == list(range(rows[0], rows[0] + len(rows)))

    def taken(cells: pl.Series) -> pl.Series:
        return cells.slice(rows[0], len(rows)) if is_run else cells.gather(rows)

    return replace(
        sheet,
        columns=[replace(c, numbers=taken(c.numbers), text=taken(c.text)) for c in sheet.columns],
        lines=taken(sheet.lines),
        times=None if sheet.times is None else taken(sheet.times),
    )


def looks_like_a_test(headers: Headers, keys: RecordKeys) -> bool:
    """Whether a workbook's sheet holds a record, rather than a cover page or a summary."""
    if headers.lists_tests():
        return False
    try:
        has_load = any(headers.find(r, keys.load, set()) for r in (roles.LOAD, roles.JACK_PRESSURE))
        movements = ((roles.SETTLEMENT, keys.settlement), (roles.DOWNWARD, keys.downward))
        return has_load and any(headers.find(role, named, set()) for role, named in movements)
    except InputError:
        return False


def read_columns(headers: Headers, keys: RecordKeys) -> Logged:
    """Raises InputError where the sheet cannot be read without guessing."""
    times = headers.sheet.times
    if times is not None and times.n_unique() > 1 and times.is_sorted(descending=True):
        headers = replace(headers, sheet=_rows_of(headers.sheet, list(range(len(times)))[::-1]))
    account = Account()
    levels, taken = _levels(headers, keys, account)
    load = applied_load_kn(headers, keys, taken, account)
    telltales = _telltales(headers, keys, taken, account)
    sides = movement_dials(headers, keys, load, taken, account)
    gauges = [_level(headers, side.role, side.keys, side.columns, None) for side in sides]
    dials = [(level.names, level.values) for level in gauges]
    title = title_block(headers)
    direction = _direction(headers, keys, title, account)
    test = Logged(
        headers, keys, load, dials, levels, account, direction, None, None, telltales, title
    )
    if sides[0].holds and len(sides) == 1 and not levels:
        return _with_a_row_per_reading(test, sides[0].holds)
    return replace(test, minutes=_minutes(headers, keys, account))


def _telltales(
    headers: Headers, keys: RecordKeys, taken: set[str], account: Account
) -> dict[Role, Level]:
    """Adds their columns to `taken`."""
    found = {}
    for role, named, columns in telltale_columns(headers, keys, taken, account.findings):
        found[role] = _level(headers, role, named, columns, None)
        account.use(columns, role.key, named.unit)
        taken.update(found[role].names)
    return found


def _direction(
    headers: Headers, keys: RecordKeys, title: TitleBlock, account: Account
) -> Direction:
    """Only the headers in use count, since a compression test may log its anchor piles' uplift."""
    used = {name: role for name, (role, _) in account.roles.items()}
    if "upward" in used.values() or keys.upward_file:
        return keys.direction or "compression"
    is_pulled = any(
        says_tension(column)
        for column in headers.sheet.columns
        if used.get(column.name) in ("load", "settlement")
    )
    direction = keys.direction or ("tension" if is_pulled else title.direction or "compression")
    if title.direction not in (None, direction):
        account.findings.append(codes.TITLE_BLOCK_OVERRULED(key="direction", value=title.direction))
    elif direction == "tension" and not (keys.direction or is_pulled):
        account.findings.append(codes.FROM_TITLE_BLOCK(key="direction", value=direction))
    return direction


def _with_a_row_per_reading(test: Logged, holds: Holds) -> Logged:
    """Readings in time go from across the columns to down the rows, and keep their line."""
    headers, named = test.headers, test.keys.settlement
    values = np.array(
        [[headers.values(roles.SETTLEMENT, c, named)[0] for c in dial] for dial in holds.dials]
    ).T  # by row, time and dial
    is_read = np.isfinite(values).any(axis=2)
    is_read[~is_read.any(axis=1), -1] = True  # so that a row with no reading is rejected
    rows, times = np.nonzero(is_read)
    return replace(
        test,
        headers=replace(headers, sheet=_rows_of(headers.sheet, rows.tolist())),
        load_kn=test.load_kn[rows],
        dials=[([dial[-1].name for dial in holds.dials], values[rows, times])],
        minutes=np.array(holds.minutes)[times],
        telltales={role: replace(k, values=k.values[rows]) for role, k in test.telltales.items()},
    )


def _levels(headers: Headers, keys: RecordKeys, account: Account) -> tuple[list[Level], set[str]]:
    levels = []
    for level in sorted(keys.gauges, key=lambda level: level.depth_m):
        columns = headers.find(roles.GAUGES, level, set())
        levels.append(_level(headers, roles.GAUGES, level, columns, level.depth_m))
        account.use(columns, "gauges", level.unit)
        account.note(levels[-1].names, codes.COLUMN_AT_DEPTH(depth_m=level.depth_m))
    taken = {name for level in levels for name in level.names}
    if keys.base_load.names or not levels:
        spoken_for = {headers.named(name).name for name in keys.load.names}
        columns = headers.find(roles.BASE_LOAD, keys.base_load, spoken_for)
        if not (keys.base_load.names or keys.base_load.unit):
            columns = [c for c in columns if c.header.unit]
            columns = [c for c in columns if not re.search("pore", c.words)]
        taken.update(column.name for column in columns)
        if columns:
            columns = [without_sentinels(column, roles.BASE_LOAD) for column in columns]
            columns = headers.without_rivals(roles.BASE_LOAD, columns, keys.base_load)
            levels.append(_level(headers, roles.BASE_LOAD, keys.base_load, columns, None))
            account.use(columns, "base_load", keys.base_load.unit)
    return levels, taken


def _level(
    headers: Headers,
    role: Role,
    keys: Columns,
    columns: list[SheetColumn],
    depth_m: float | None,
) -> Level:
    columns = [without_sentinels(column, role) for column in columns]
    values, units = zip(*(headers.values(role, column, keys) for column in columns), strict=True)
    if len(set(units)) > 1:
        raise headers.error(f"{listed(columns)} do not measure the same thing")
    return Level(depth_m, [column.name for column in columns], np.column_stack(values), units[0])


def _minutes(headers: Headers, keys: RecordKeys, account: Account) -> Array | None:
    """A column of elapsed time; else the time stamps; else a column of times of day."""
    columns = headers.find(roles.ELAPSED, keys.elapsed, set(account.roles))
    for column in columns:
        is_meant = keys.elapsed.names or keys.elapsed.unit
        if is_meant or (
            column.header.unit and len(np.unique(column.numbers.to_numpy())) > LEAST_ROWS
        ):
            try:
                elapsed = headers.values(roles.ELAPSED, column, keys.elapsed)[0]
            except InputError:
                if is_meant:
                    raise
            else:
                account.use([column], "elapsed", keys.elapsed.unit)
                return elapsed
    if (times := headers.sheet.times) is not None:
        account.use(filter(_holds_stamps, headers.sheet.columns), "time")
        stamps = times.dt.epoch("ms").to_numpy().astype(np.float64) / 60_000
        return np.asarray(stamps - stamps[np.argmax(np.isfinite(stamps))])
    for column in headers.sheet.columns:
        if column.text.str.contains(_CLOCK).sum() > len(column.text) / 2:
            account.use([column], "time")
            parts = column.text.str.extract_groups(_CLOCK).struct.unnest().cast(pl.Float64)
            hours, minutes, seconds = parts.to_numpy().T
            clock = 60 * hours + minutes + np.nan_to_num(seconds) / 60
            midnights = np.cumsum(np.diff(clock, prepend=0) < -_MINUTES_PER_DAY / 2)
            return np.asarray(clock + _MINUTES_PER_DAY * midnights)
    return None


def _holds_stamps(column: SheetColumn) -> bool:
    first = next(iter(column.text.drop_nulls().head(1)), "")
    return kind_of(first) in (DATE, CLOCK)
