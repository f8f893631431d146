"""Quality tests on one gauge's readings, after QARTOD's manuals. Times are in microseconds."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from kentledge.schemas.inputs import ROLE_RANGES
from kentledge.schemas.readings import Finding
from kentledge.schemas.site.sensor import Sensor
from kentledge.schemas.units import quantity
from kentledge.transforms.arrays import Array, Integers, Mask
from kentledge.transforms.monitoring.clock import SECOND

# Readings further apart say nothing of each other. It also bounds what a new row can re-flag.
REACH = 3 * 3600 * SECOND
_FAILING_SPIKE = 3.0
_USUAL_GAP_RATIO = 10
_LEAST_CHANGES = 3  # of a moving gauge within the window: one spike makes only two


@dataclass(frozen=True)
class Thresholds:
    """In the role's unit."""

    spike: float
    rate_per_s: float
    movement: float  # a change that a working neighbour of a stuck gauge shows
    suspect_range: tuple[float, float] | None = None
    flat_line_s: float = 6 * 3600.0
    gap_s: float | None = None


# Rates are beyond anything physical, so that a caisson's drop or a vented chamber passes.
DEFAULTS = {
    "depth": Thresholds(spike=0.3, rate_per_s=5.0, movement=0.05),
    "elevation": Thresholds(spike=0.3, rate_per_s=5.0, movement=0.05),
    "air_pressure": Thresholds(spike=30.0, rate_per_s=500.0, movement=1.0),
    "water_pressure": Thresholds(spike=30.0, rate_per_s=500.0, movement=1.0),
    "edge_pressure": Thresholds(spike=1500.0, rate_per_s=2e4, movement=20.0),
    "water_load": Thresholds(spike=1e4, rate_per_s=1e6, movement=200.0),
    "edge_reaction": Thresholds(spike=5e4, rate_per_s=1e6, movement=500.0),
    "bearing_width": Thresholds(spike=5.0, rate_per_s=50.0, movement=0.5),
    "bearing_area": Thresholds(spike=1e3, rate_per_s=1e4, movement=100.0),
    "barometer": Thresholds(spike=1.0, rate_per_s=5.0, movement=0.1),
    "tide": Thresholds(spike=1.5, rate_per_s=5.0, movement=0.1),
    "inside_water_level": Thresholds(spike=1.5, rate_per_s=5.0, movement=0.1),
    "tilt": Thresholds(spike=0.5, rate_per_s=10.0, movement=0.02),
}


def _pair(texts: tuple[str, str] | None, unit: str) -> tuple[float, float] | None:
    return (quantity(texts[0], unit), quantity(texts[1], unit)) if texts else None


def range_of(sensor: Sensor) -> tuple[float, float]:
    return _pair(sensor.limits.range, sensor.base_unit) or ROLE_RANGES[sensor.role]


def thresholds_of(sensor: Sensor) -> Thresholds:
    limits, unit, default = sensor.limits, sensor.base_unit, DEFAULTS[sensor.role]
    return replace(
        default,
        suspect_range=_pair(limits.suspect_range, unit),
        spike=quantity(limits.spike, unit) if limits.spike else default.spike,
        rate_per_s=quantity(limits.rate, f"{unit}/s") if limits.rate else default.rate_per_s,
        flat_line_s=limits.flat_line_s or default.flat_line_s,
        gap_s=limits.gap_s,
    )


def findings(times: Integers, values: Array, limits: Thresholds) -> np.ndarray:
    """A `Finding` per reading, for values in range at increasing times. Gaps are tested apart."""
    found = np.full(len(values), Finding.GOOD, np.uint8)
    if not len(values):
        return found
    steps, intervals = np.diff(values), np.diff(times)
    sizes = np.abs(steps)
    # Marked in rising order of `Finding`, so that the gravest stays.
    found[_too_fast(sizes, intervals, limits.rate_per_s)] = Finding.RATE_OF_CHANGE
    found[_flat(times, sizes, intervals, limits.flat_line_s * SECOND)] = Finding.FLAT_LINE
    if bounds := limits.suspect_range:
        found[(values < bounds[0]) | (values > bounds[1])] = Finding.SUSPECT_RANGE
    spikes, heights = _spikes(steps, sizes, intervals, limits.spike)
    found[spikes] = np.where(
        heights > _FAILING_SPIKE * limits.spike, Finding.SPIKE, Finding.SUSPECT_SPIKE
    )
    return found


def _too_fast(sizes: Array, intervals: Integers, rate_per_s: float) -> Integers:
    if not len(sizes):
        return np.empty(0, np.int64)
    large = np.flatnonzero(sizes > rate_per_s * intervals.min() / SECOND)
    is_fast = (sizes[large] > rate_per_s * intervals[large] / SECOND) & (intervals[large] <= REACH)
    return np.asarray(large[is_fast] + 1)


def _spikes(
    steps: Array, sizes: Array, intervals: Integers, limit: float
) -> tuple[Integers, Array]:
    """A spike goes out and comes back, and so a step is none. Its height is the lesser move."""
    out = np.flatnonzero(sizes[:-1] > limit)
    heights = np.minimum(sizes[out], sizes[out + 1])
    is_near = np.maximum(intervals[out], intervals[out + 1]) <= REACH
    is_spike = (heights > limit) & (steps[out] * steps[out + 1] < 0) & is_near
    return out[is_spike] + 1, heights[is_spike]


def _flat(times: Integers, sizes: Array, intervals: Integers, duration: float) -> Integers:
    still = np.flatnonzero(sizes == 0)
    still = still[intervals[still] <= REACH]
    is_first = np.diff(still, prepend=-2) > 1
    since = np.maximum.accumulate(np.where(is_first, still, 0))
    return np.asarray(still[times[still + 1] - times[since] >= duration] + 1)


def after_gap(times: Integers, gap_s: float | None) -> Integers:
    """The first of each run of distinct times after a silence.

    With no stated limit, a silence is beyond the reach and ten times the interval before it.
    """
    intervals = np.diff(times)
    if gap_s is not None:
        return np.flatnonzero(intervals > gap_s * SECOND) + 1
    long = np.flatnonzero(intervals[1:] > REACH) + 1
    return np.asarray(long[intervals[long] > _USUAL_GAP_RATIO * intervals[long - 1]] + 1)


def is_moving(times: Integers, values: Array, movement: float, duration_s: float) -> Mask:
    """Whether a gauge changed several times, and by `movement`, in the time up to each row."""
    window = f"{round(duration_s * SECOND)}i"
    rows = pl.DataFrame({"time": times, "value": pl.Series(values, nan_to_null=True)})
    known = rows.drop_nulls()
    if known.is_empty():
        return np.zeros(len(times), bool)
    value = pl.col("value")
    changes = (value.diff() != 0) & (pl.col("time").diff() <= REACH)
    has_moved = known.select(
        (value.rolling_max_by("time", window) - value.rolling_min_by("time", window) > movement)
        & (changes.fill_null(False).cast(pl.Int32).rolling_sum_by("time", window) >= _LEAST_CHANGES)
    ).to_series()
    # Where the gauge has no sound reading, its last one speaks for it.
    known_times = known["time"].to_numpy()
    last = np.searchsorted(known_times, times, side="right") - 1
    is_recent = (last >= 0) & (times - known_times[last] <= REACH)
    return np.asarray(has_moved.to_numpy()[last] & is_recent)
