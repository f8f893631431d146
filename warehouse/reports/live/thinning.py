"""Few enough readings to draw, with no peak and no flag lost. Times are UTC microseconds."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kentledge.schemas.readings import Finding

# Readings with one finding that are all drawn. A browser draws this many marks with no delay.
MOST_FLAGGED = 2000
# A silence of this many logging intervals breaks the line: a daily survey may skip a long weekend.
_INTERVALS_IN_A_GAP = 4.5
_STEPS_SAMPLED = 1000  # of each part, for its usual interval
_PIECES_AT_ONCE = 3  # so that one is thinned while others are read


class Readings(NamedTuple):
    times: NDArray[np.int64]  # ascending
    values: NDArray[np.float64]  # NaN where there is none
    findings: NDArray[np.uint8]

    def take(self, rows: NDArray[Any]) -> "Readings":
        return Readings(self.times[rows], self.values[rows], self.findings[rows])


@dataclass(frozen=True)
class Thinned:
    readings: Readings
    count: int  # before thinning
    gap: float  # kept readings that lie further apart are not to be joined


def is_on_line(readings: Readings) -> NDArray[np.bool_]:
    """Those that `engineering_readings` calls usable."""
    found = readings.findings
    is_usable = (found <= int(Finding.RATE_OF_CHANGE)) | (found == int(Finding.SUSPECT_RANGE))
    return np.asarray(is_usable & np.isfinite(readings.values))


def thin(pieces: Iterable[Callable[[], Readings]], start: int, end: int, buckets: int) -> Thinned:
    """The least and greatest reading of each finding in each bucket of time.

    Each piece is thinned as soon as it is read, so memory does not grow with the span.
    """
    edges = np.linspace(start, end, buckets + 1)[1:-1].astype(np.int64)

    def reduced(read: Callable[[], Readings]) -> tuple[Readings, int, float]:
        piece = read()
        return _thinned(piece, edges), len(piece.times), _usual_step(piece.times)

    nothing = Readings(np.empty(0, np.int64), np.empty(0), np.empty(0, np.uint8))
    with ThreadPoolExecutor(_PIECES_AT_ONCE) as pool:
        kept, counts, steps = zip((nothing, 0, 0.0), *pool.map(reduced, pieces), strict=True)
    count, step = sum(counts), max(steps)
    readings = _thinned(Readings(*map(np.concatenate, zip(*kept, strict=True))), edges)
    # The extremes of neighbouring buckets may lie two widths apart.
    spread = 2 * (end - start) / buckets if len(readings.times) < count else 0.0
    return Thinned(readings, count, _INTERVALS_IN_A_GAP * step + spread)


def _usual_step(times: NDArray[np.int64]) -> float:
    rows = np.arange(1, len(times), len(times) // _STEPS_SAMPLED + 1)
    return float(np.median(times[rows] - times[rows - 1])) if len(rows) else 0.0


def _thinned(readings: Readings, edges: NDArray[np.int64]) -> Readings:
    if not len(readings.times):
        return readings
    kept, found = [], readings.findings
    for finding in range(int(found.min()), int(found.max()) + 1):
        rows = np.flatnonzero(found == finding)
        if len(rows) > (MOST_FLAGGED if finding > Finding.GOOD else 2 * len(edges)):
            cuts = np.searchsorted(rows, np.searchsorted(readings.times, edges))
            values = readings.values if len(rows) == len(found) else readings.values[rows]
            rows = rows[_extremes(values, cuts)]
        kept.append(rows)
    return readings.take(np.unique(np.concatenate(kept)))


def _extremes(values: NDArray[np.float64], cuts: NDArray[np.intp]) -> list[int]:
    """With the first and the last, so that a line ends at the newest reading."""
    rows = [0, len(values) - 1]
    for first, last in pairwise(np.unique([0, *cuts, len(values)]).tolist()):
        bucket = values[first:last]
        least, greatest = int(bucket.argmin()), int(bucket.argmax())
        rows += [first + least, first + greatest]
        if math.isnan(bucket[least]) and not np.isnan(bucket).all():  # argmin stops at a NaN
            rows += [first + int(np.nanargmin(bucket)), first + int(np.nanargmax(bucket))]
    return rows
