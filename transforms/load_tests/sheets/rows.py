"""Which rows of a load test's sheet are sound."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from kentledge.schemas import checks, inputs
from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.readers.tables import Reject, Sheet

_EXACTLY_ZERO_MM = 1e-6  # far below any dial's division, and above rounding in floats
# The later reason stands where a row has two.
_REASONS = {
    ("movement", checks.REQUIRED): codes.MOVEMENT_MISSING(),
    ("load", inputs.LOAD_SIGN): codes.LOAD_WRONG_SIGN(),
    ("load", checks.REQUIRED): codes.LOAD_MISSING(),
}


def malformed_rows(
    tests: Sequence[tuple[Array, list[Array]]],
) -> tuple[list[dict[int, Finding]], list[checks.CheckCount]]:
    """For each test's loads and sets of dials, the rows that fail the schema, with the reason.

    All go through it as one frame, since a call costs more than interpreting a test.
    """
    if not tests:
        return [], []
    loads, movements = [], []
    for load_kn, sides in tests:
        loads.append(load_kn / np.max(load_kn, initial=1e-12, where=np.isfinite(load_kn)))
        movements.append(np.sum([np.fmax.reduce(dials, axis=1) for dials in sides], axis=0))
    columns = {"load": np.concatenate(loads), "movement": np.concatenate(movements)}
    frame, schema = pl.DataFrame(columns, nan_to_null=True), inputs.load_test_rows()
    found = checks.failures(schema, frame)
    rows = {(failure.column, failure.rule): failure.rows for failure in found}
    starts = np.cumsum([0, *map(len, loads)])
    faults: list[dict[int, Finding]] = [{} for _ in tests]
    for rule, reason in _REASONS.items():
        for row in rows.get(rule, ()):
            test = int(np.searchsorted(starts, row, side="right")) - 1
            faults[test][int(row - starts[test])] = reason
    return faults, checks.counts(schema, "load tests", frame.height, found)


def goes_back(load_kn: Array, movement_mm: Array) -> Mask:
    """The rows at which the pile comes well back up, though its load has not fallen."""
    is_back = -np.diff(movement_mm) > np.maximum(1.0, 0.25 * np.abs(movement_mm[:-1]))
    is_loading = (np.diff(load_kn) >= 0) & (load_kn[1:] >= np.maximum.accumulate(load_kn)[1:])
    return np.append(False, is_back & is_loading)


def restarts(load_kn: Array, movement_mm: Array) -> Mask:
    """The rows at which a pile that had moved far is exactly where it began, and loaded again."""
    is_loaded_later = np.maximum.accumulate(load_kn[::-1])[::-1] > 0.2 * load_kn.max()
    has_moved = np.maximum.accumulate(movement_mm) > max(5.0, 0.2 * movement_mm.max())
    return np.asarray((np.abs(movement_mm) < _EXACTLY_ZERO_MM) & has_moved & is_loaded_later)


def is_zeroed_again(load_kn: Array, movement_mm: Array) -> Mask:
    """The rows at which the set left by a load cycle vanishes, with no change of load."""
    vanishes = (movement_mm[:-1] > 1.0) & (np.abs(movement_mm[1:]) < _EXACTLY_ZERO_MM)
    return np.append(False, vanishes & (np.diff(load_kn) >= 0))


def outlier_rows(load_kn: Array, movement_mm: Array) -> dict[int, Finding]:
    """Single rows that no pile could give between their neighbours, such as 125 for 12.5."""
    q, s = load_kn, movement_mm
    outliers = {}
    for row in np.flatnonzero(goes_back(q, s)).tolist():
        is_last = row == len(s) - 1
        if row > 1 and s[row - 2] <= s[row] and q[row - 2] <= q[row - 1]:
            outliers[row - 1] = codes.MOVEMENT_SPIKE()
        elif is_last or s[row + 1] >= s[row - 1]:
            outliers[row] = codes.MOVEMENT_DIP()
    towers = (q[1:-1] > 3 * q[2:]) & (q[2:] >= q[:-2]) & (q[2:] > 0.02 * q[1:-1])
    for row in (np.flatnonzero(towers & (s[2:] > s[1:-1]) & (s[1:-1] >= s[:-2])) + 1).tolist():
        outliers[row] = codes.LOAD_SPIKE()
    return outliers


class RejectedRowError(Exception):
    """A row of a catalogue that cannot be used."""

    def __init__(self, reason: Finding) -> None:
        super().__init__(reason)
        self.reason = reason


def rejected(sheet: Sheet, row: int, reason: Finding) -> Reject:
    text = ",".join(column.text[row] or "" for column in sheet.columns)
    return Reject(sheet.lines[row], reason, text)
