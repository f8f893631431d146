"""From the columns of a test to its record: the rows that are sound, with their movements."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from kentledge.schemas.checks import CheckCount
from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.load_tests import RecordKeys
from kentledge.transforms.arrays import Array, Integers
from kentledge.transforms.load_tests.dials import Movement, movement
from kentledge.transforms.load_tests.frozen import frozen_readings, unmeasured_rows
from kentledge.transforms.load_tests.sheets.account import Account, ColumnUse
from kentledge.transforms.load_tests.sheets.headers import Headers
from kentledge.transforms.load_tests.sheets.logged import LEAST_ROWS, Level, Logged, read_columns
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
    telltale_mm,
)
from kentledge.transforms.load_tests.sheets.title_block import Direction, TitleBlock
from kentledge.transforms.readers import roles
from kentledge.transforms.readers.tables import Reject

_STILL_LOADED = 0.9  # of the greatest load: a plunging pile sheds some, and unloading sheds more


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
        if len(rows) < LEAST_ROWS:
            raise headers.error(
                f"a test needs {LEAST_ROWS} rows or more with a load and a movement"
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
    if np.count_nonzero(is_kept) > 1 and load[is_kept].max() > 0:
        moved = [movement(load[is_kept], mm[is_kept], names, test.keys.zero) for names, mm in sides]
        record = _record(test, rows[is_kept], moved, faults)
    else:
        record = _first_row(as_read)
    record = replace(record, unmeasured_kn=as_read.unmeasured_kn)
    if is_lost.any():
        findings.append(
            codes.DIALS_FROZEN(line=lines[first], load_kn=load[first], count=int(is_lost.sum()))
        )
        record = replace(record, unmeasured_kn=float(load[first]), as_read=as_read)
    return replace(record, findings=record.findings + findings)


def _first_row(record: LoadTestRecord) -> LoadTestRecord:
    """Returns what is left of a test in which nothing was measured under load."""
    return LoadTestRecord(
        record.lines[:1],
        record.load_kn[:1],
        record.settlement_mm[:1],
        None if record.upward_mm is None else record.upward_mm[:1],
        findings=record.findings,
        rejects=record.rejects,
        direction=record.direction,
        columns=record.columns,
        title=record.title,
    )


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
