"""From a sheet to the record of each test on it, in kN, mm and minutes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from kentledge.schemas.checks import CheckCount
from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.load_tests import Columns, RecordKeys
from kentledge.transforms.arrays import Array, Integers
from kentledge.transforms.load_tests.dials import Movement, movement
from kentledge.transforms.load_tests.frozen import frozen_readings, unmeasured_rows
from kentledge.transforms.load_tests.sheets.account import Account, ColumnUse
from kentledge.transforms.load_tests.sheets.headers import Headers, listed, says_tension
from kentledge.transforms.load_tests.sheets.holds import Holds
from kentledge.transforms.load_tests.sheets.loads import applied_load_kn
from kentledge.transforms.load_tests.sheets.movements import movement_dials, without_sentinels
from kentledge.transforms.load_tests.sheets.remarks import remark_of_failure
from kentledge.transforms.load_tests.sheets.rows import (
    goes_back,
    is_zeroed_again,
    malformed_rows,
    outlier_rows,
    rejected,
    restarts,
)
from kentledge.transforms.load_tests.sheets.telltales import (
    telltale_columns,
    telltale_mm,
)
from kentledge.transforms.load_tests.sheets.title_block import Direction, TitleBlock, title_block
from kentledge.transforms.readers import roles
from kentledge.transforms.readers.roles import Role
from kentledge.transforms.readers.tables import Reject, Sheet, SheetColumn
from kentledge.transforms.readers.text.records import CLOCK, DATE, kind_of

_LEAST_ROWS = 3  # the fewest that make a curve
_CLOCK = r"^(\d{1,2}):(\d\d)(?::(\d\d))?$"
_MINUTES_PER_DAY = 1440
_STILL_LOADED = 0.9  # of the greatest load: a plunging pile sheds some, and unloading sheds more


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


@dataclass(frozen=True)
class LoadTestRecord:
    lines: Integers
    load_kn: Array
    settlement_mm: Array  # in a bi-directional test, the downward movement
    upward_mm: Array | None = None
    minutes: Array | None = None
    levels: list[Level] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    rejects: list[Reject] = field(default_factory=list)
    direction: Direction = "compression"  # in tension, `settlement_mm` is the rise of the head
    columns: list[ColumnUse] = field(default_factory=list)  # how the sheet was read
    toe_mm: Array | None = None  # by a telltale; NaN where it was not read
    head_mm: Array | None = None  # the same, above a cell
    title: TitleBlock = field(default_factory=TitleBlock)
    gave_way_line: int | None = None  # of a remark which says that the pile gave way
    unmeasured_kn: float | None = None  # the first load under which the movement is not known
    as_read: "LoadTestRecord | None" = None  # with the rows of frozen dials, where any are left out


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


def validated(tests: Sequence[Logged]) -> tuple[list[Logged], list[CheckCount]]:
    """The tests with their `faults`, and what each check found."""
    columns = [(test.load_kn, [dials for _, dials in test.dials]) for test in tests]
    faults, counts = malformed_rows(columns)
    return [replace(test, faults=own) for test, own in zip(tests, faults, strict=True)], counts


def read_record(headers: Headers, keys: RecordKeys) -> LoadTestRecord:
    """All three steps, for a test on its own."""
    (test,), _ = validated([read_columns(headers, keys)])
    return record_of(test)


def record_of(test: Logged) -> LoadTestRecord:
    """From a validated test. Raises InputError where its rows make no load test."""
    assert test.faults is not None
    headers, keys, sheet = test.headers, test.keys, test.headers.sheet
    load, gauges, faults = test.load_kn, test.dials, dict(test.faults)
    for is_final in (False, True):
        rows = np.setdiff1d(np.arange(len(load)), list(faults))
        if len(rows) < _LEAST_ROWS:
            raise headers.error(
                f"a test needs {_LEAST_ROWS} rows or more with a load and a movement"
            )
        moved = [movement(load[rows], dials[rows], names, keys.zero) for names, dials in gauges]
        outliers = {} if is_final else outlier_rows(load[rows], moved[0].mean_mm)
        if not outliers:
            break
        faults |= {int(rows[row]): reason for row, reason in outliers.items()}
    _check_course(headers, sheet.lines.to_numpy()[rows], load[rows], moved[0].mean_mm)
    record = _record(test, rows, moved, faults)
    after = int(rows[np.argmax(moved[0].mean_mm)]) + 1
    if after in faults and _may_be_the_peak(test, after, record.load_kn.max()):
        record = replace(record, unmeasured_kn=float(record.load_kn.max()))
    return _without_frozen(test, rows, faults, record)


def _may_be_the_peak(test: Logged, row: int, greatest_kn: float) -> bool:
    """Whether a rejected row may be the one in which the pile gave way."""
    if np.isfinite(test.load_kn[row]):
        return bool(test.load_kn[row] >= _STILL_LOADED * greatest_kn)
    return bool(np.isfinite(test.dials[0][1][row]).any())


def _without_frozen(
    test: Logged, rows: Integers, faults: dict[int, Finding], as_read: LoadTestRecord
) -> LoadTestRecord:
    """A frozen dial follows those that still move. Where none does, the rows are left out."""
    load, lines = test.load_kn[rows], as_read.lines
    is_lost, sides, findings = np.zeros(len(rows), bool), [], []
    for names, dials in test.dials:
        is_frozen = frozen_readings(load, dials[rows])
        is_unmeasured = unmeasured_rows(load, dials[rows], is_frozen)
        is_lost |= is_unmeasured
        sides.append((names, np.where(is_frozen, np.nan, dials[rows])))
        findings += [
            codes.DIAL_FROZEN(column=name, line=lines[np.argmax(own)])
            for name, own in zip(names, is_frozen.T, strict=True)
            if (own & ~is_unmeasured).any()
        ]
    if not (findings or is_lost.any()):
        return as_read
    first, is_kept = int(np.argmax(is_lost)), ~is_lost
    if np.count_nonzero(is_kept) <= 1 or load[is_kept].max() <= 0:
        raise test.headers.error(
            "the dials stand still from here though the load changes, which leaves no reading "
            "under load: check them against the field sheet",
            int(lines[first]),
        )
    moved = [movement(load[is_kept], mm[is_kept], names, test.keys.zero) for names, mm in sides]
    record = _record(test, rows[is_kept], moved, faults)
    record = replace(record, unmeasured_kn=as_read.unmeasured_kn)
    if is_lost.any():
        findings.append(
            codes.DIALS_FROZEN(line=lines[first], load_kn=load[first], count=int(is_lost.sum()))
        )
        record = replace(record, unmeasured_kn=float(load[first]), as_read=as_read)
    return replace(record, findings=record.findings + findings)


def _record(
    test: Logged, rows: Integers, moved: list[Movement], faults: dict[int, Finding]
) -> LoadTestRecord:
    keys, sheet, load = test.keys, test.headers.sheet, test.load_kn
    lines = sheet.lines.to_numpy()[rows]
    account = _with_zeros(test, moved)
    findings = account.findings + [finding for side in moved for finding in side.findings]
    if (is_restart := restarts(load[rows], moved[0].mean_mm)).any():
        findings.append(codes.MOVEMENT_BACK_AT_ZERO(line=lines[np.argmax(is_restart)]))
    ends = {
        role: telltale_mm(load[rows], level.values[rows], level.names, keys.zero)
        for role, level in test.telltales.items()
    }
    return LoadTestRecord(
        lines,
        np.maximum(load[rows], 0.0),
        moved[0].mean_mm,
        moved[1].mean_mm if len(moved) > 1 else None,
        None if test.minutes is None else test.minutes[rows],
        [replace(level, values=level.values[rows]) for level in test.levels],
        findings,
        list(dict.fromkeys(rejected(sheet, row, why) for row, why in sorted(faults.items()))),
        test.direction,
        account.uses(sheet),
        ends.get(roles.TOE_MOVEMENT),
        ends.get(roles.HEAD_MOVEMENT),
        test.title,
        remark_of_failure(sheet),
    )


def _with_zeros(test: Logged, moved: list[Movement]) -> Account:
    account = test.account.copy()
    for (names, _), side in zip(test.dials, moved, strict=True):
        account.zeros_mm |= side.zeros_mm
        for stuck in set(names) - side.zeros_mm.keys():
            account.roles.pop(stuck, None)
            account.notes[stuck] = (codes.DIAL_STUCK(column=stuck),)
    return account


def _check_course(headers: Headers, lines: Integers, load_kn: Array, moved_mm: Array) -> None:
    if load_kn.max() <= 0 or np.ptp(load_kn) == 0:
        raise headers.error("the load never changes")
    if np.ptp(moved_mm) == 0 or moved_mm.max() <= 0:
        raise headers.error("the pile never moves")
    if np.argmax(load_kn) == 0:
        raise headers.error("the first row has the greatest load: list the rows as they were read")
    if (is_back := goes_back(load_kn, moved_mm) | is_zeroed_again(load_kn, moved_mm)).any():
        raise headers.error(
            "the movement falls back though the load does not: if a gauge was reset here, add its "
            "earlier travel to the later readings",
            int(lines[np.argmax(is_back)]),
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
            column.header.unit and len(np.unique(column.numbers.to_numpy())) > _LEAST_ROWS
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
