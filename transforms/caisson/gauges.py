"""The gauges of one quantity, side by side: a row per slot and a column per gauge."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from kentledge.schemas.site.caisson import CaissonSensor
from kentledge.transforms.arrays import Array, Integers, Mask
from kentledge.transforms.caisson.periods import DAY, Calendar, ticks_of
from kentledge.transforms.caisson.series import Groups, median, ratio

QUANTITIES = {
    "depth": ("depth", "elevation"),
    "air": ("air_pressure",),
    "water": ("water_pressure", "water_load"),
    "edge": ("edge_pressure", "edge_reaction"),
    "bearing": ("bearing_width", "bearing_area"),
    "barometer": ("barometer",),
    "tide": ("tide",),
    "inside": ("inside_water_level",),
    "tilt": ("tilt",),
}
NIL = 1e-9  # in any role's unit: only floating-point rounding is smaller
SHORT_RECORD_DAYS = 7
_YOUNG_RECORD_DAYS = 21  # too few to show how far edge cells wander
_SHARE_DAYS = 45  # a lost edge cell's share is taken from this long before and after


class Fault(IntEnum):
    NONE = 0
    NO_READINGS = 1
    STUCK = 2
    ZERO = 3
    SPIKE = 4
    DISAGREES = 5
    UNSETTLED = 6  # this and the next are doubts: the gauge is still used
    CONSTANT = 7


class Agreement(NamedTuple):
    """Gauges closer than this, in the role's unit, are never said to disagree."""

    absolute: float
    relative: float
    short_record_factor: float  # a few days do not show how far sound gauges differ


_AGREEMENT = {
    "depth": Agreement(0.05, 0.0, 5),
    "elevation": Agreement(0.05, 0.0, 5),
    "air_pressure": Agreement(1.0, 0.005, 5),
    "water_pressure": Agreement(1.0, 0.02, 8),
    "water_load": Agreement(50.0, 0.02, 12),
    "edge_pressure": Agreement(2.0, 0.03, 15),
    "edge_reaction": Agreement(50.0, 0.03, 15),
    "bearing_width": Agreement(0.02, 0.05, 15),
    "bearing_area": Agreement(1.0, 0.05, 15),
    "barometer": Agreement(0.5, 0.0, 2),
    "tide": Agreement(0.1, 0.0, 2),
    "inside_water_level": Agreement(0.1, 0.0, 2),
    "tilt": Agreement(0.02, 0.0, 5),
}


class Timeline:
    """The slots in which any gauge was read, grouped into windows and into days."""

    def __init__(self, statistics: pl.DataFrame, calendar: Calendar) -> None:
        self.calendar = calendar
        self.slots = np.unique(ticks_of(statistics["time"]))
        self.windows = Groups(calendar.window_starts(self.slots))
        self.days = Groups(calendar.day_starts(self.slots))
        self.is_short = len(self.days) < SHORT_RECORD_DAYS
        self.slot_days, self.window_days = calendar.slot / DAY, calendar.window / DAY

    def in_days(self, times: Integers) -> Array:
        return np.asarray((times - self.slots[0]) / DAY)


@dataclass(frozen=True)
class Gauge:
    sensor: CaissonSensor
    channel: str


class Gauges:
    """`value` starts as `raw`, then has its datum taken off. `fault` is filled in by screening."""

    def __init__(
        self, name: str, sensors: list[CaissonSensor], statistics: pl.DataFrame, line: Timeline
    ) -> None:
        self.name, self.line, self.role = name, line, sensors[0].role
        self.gauges = [Gauge(sensor, channel) for sensor in sensors for channel in sensor.columns]
        self.agreement = _AGREEMENT[self.role]
        self.weights = np.array([w for s in sensors for w in s.lengths_m or [1] * len(s.columns)])
        shape = (len(line.slots), len(self.gauges))
        self.raw, self.least, self.greatest, self.moment, self.at_peak = np.full(
            (5, *shape), np.nan
        )
        self.last_moment, self.count = np.full(shape, np.nan), np.zeros(shape)
        self.is_flat = np.zeros(shape, bool)
        self.fault = np.zeros(shape, np.int8)
        self.is_proportional = name == "edge"
        own = statistics.filter(pl.col("role").is_in(QUANTITIES[name]))
        parts = own.partition_by("role", "source_id", "channel", as_dict=True)
        for i, gauge in enumerate(self.gauges):
            rows = parts.get((gauge.sensor.role, gauge.sensor.source, gauge.channel), own.clear())
            at = np.searchsorted(line.slots, ticks_of(rows["time"])), i
            self.raw[at], self.count[at] = rows["mean"].to_numpy(), rows["n"].to_numpy()
            self.least[at], self.greatest[at] = (
                rows["least"].to_numpy(),
                rows["greatest"].to_numpy(),
            )
            self.at_peak[at] = rows["at_peak"].to_numpy()
            self.is_flat[at] = rows["is_flat"].to_numpy()
            middle = (ticks_of(rows["first_time"]) + ticks_of(rows["last_time"])) // 2
            self.moment[at] = line.in_days(middle)
            self.last_moment[at] = line.in_days(ticks_of(rows["last_time"]))
        self.value = self.raw.copy()
        # The mean is asked for far more often than the faults change.
        self._last_mean = self.raw, self.fault.copy(), self.raw[:, 0]
        self.spread = self.greatest - self.least
        self.slot_moment = median(self.moment, axis=1)
        self.interval_days = usual_interval(self.slot_moment)

    def __len__(self) -> int:
        return len(self.gauges)

    @property
    def is_sparse(self) -> bool:
        """Whether most slots go without a reading."""
        return self.interval_days > 1.5 * self.line.slot_days

    @property
    def is_used(self) -> Mask:
        is_sound = (self.fault == Fault.NONE) | (self.fault >= Fault.UNSETTLED)
        return np.asarray(np.isfinite(self.value) & is_sound)

    def used(self) -> Array:
        return np.where(self.is_used, self.value, np.nan)

    def mark(self, is_faulty: Mask, fault: Fault, gauge: int | None = None) -> None:
        """The first reason found for leaving a gauge out is the one kept."""
        if gauge is not None:
            is_faulty = is_faulty[:, None] & (np.arange(len(self)) == gauge)
        self.fault[is_faulty & self.is_used] = fault

    def tolerance(self, level: Array) -> Array:
        return self.agreement.absolute + self.agreement.relative * np.abs(level)

    @property
    def leniency(self) -> float:
        if self.line.is_short:
            return self.agreement.short_record_factor
        is_young = self.name == "edge" and len(self.line.days) < _YOUNG_RECORD_DAYS
        return self.agreement.short_record_factor / 4 if is_young else 1.0

    @cached_property
    def resolution(self) -> float:
        """The step to which readings are rounded, where that is below the tolerance."""
        steps = np.diff(np.sort(self.least, axis=0), axis=0)
        least = np.fmin.reduce(np.where(steps > NIL, steps, np.nan), axis=0, initial=np.inf)
        is_fine = least <= self.tolerance(median(self.value.ravel()))
        return float(np.median(least[is_fine])) if is_fine.any() else 0.0

    def mean(self) -> Array:
        """The quantity in each slot. Edge cells and corners differ, so lost ones are filled in."""
        value, fault, mean = self._last_mean
        if value is not self.value or not np.array_equal(fault, self.fault):
            values = self.filled() if self.name in ("edge", "depth") else self.used()
            mean = _weighted_mean(values, self.weights)
            self._last_mean = self.value, self.fault.copy(), mean
        return mean.copy()

    def change_at_peak(self) -> Array:
        """From each slot's mean to the moment of its greatest friction; nil where not known."""
        changes = np.where(self.is_used, self.at_peak - self.raw, np.nan)
        return np.nan_to_num(_weighted_mean(changes, self.weights))

    def filled(self) -> Array:
        """Each lost gauge as the share of the mean, or offset from it, that it had nearby."""
        values, is_used = self.used(), self.is_used
        is_lost = ~is_used & is_used.any(axis=1, keepdims=True) & is_used.any(axis=0)
        if not is_lost.any():
            return values
        near_days = _SHARE_DAYS if self.name == "edge" else 0.25
        reach = max(round(near_days / max(self.interval_days, self.line.slot_days)), 1)
        share, offset = np.ones_like(values), np.zeros_like(values)
        is_witnessed = is_used & (is_used.sum(axis=1, keepdims=True) > 1)
        lost_weights, used_weight = is_lost * self.weights, is_used @ self.weights
        used_sum, mean = np.nan_to_num(values) @ self.weights, _weighted_mean(values, self.weights)
        # A share is relative to the mean, which itself holds the other lost gauges' shares.
        for _ in range(50):
            for i in np.flatnonzero(is_lost.any(axis=0) & is_witnessed.any(axis=0)):
                own, whole = (
                    _mean_near(v, is_witnessed[:, i], reach) for v in (values[:, i], mean)
                )
                if self.is_proportional:
                    share[:, i] = np.where(whole > self.agreement.absolute, ratio(own, whole), 1.0)
                else:
                    offset[:, i] = own - whole
            carried = np.maximum(
                used_weight + (lost_weights * (1 - share)).sum(1), used_weight / 50
            )
            before, mean = mean, ratio(used_sum + (lost_weights * offset).sum(1), carried)
            if np.allclose(before, mean, rtol=1e-7, equal_nan=True):
                break
        return np.where(is_lost, share * mean[:, None] + offset, values)


def usual_interval(moments: Array) -> float:
    """Days between readings; a lone reading is taken for a daily one."""
    steps = np.diff(moments[np.isfinite(moments)])
    return float(np.median(steps)) if len(steps) else 1.0


def _weighted_mean(values: Array, weights: Array) -> Array:
    return ratio(np.nan_to_num(values) @ weights, np.isfinite(values) @ weights)


def _mean_near(values: Array, is_known: Mask, reach: int) -> Array:
    """At each row, the mean of up to `reach` known values before it and as many from it on."""
    sums = np.append(0.0, np.cumsum(values[is_known]))
    before: Integers = np.cumsum(is_known) - is_known
    start, stop = np.maximum(before - reach, 0), np.minimum(before + reach, len(sums) - 1)
    return np.asarray((sums[stop] - sums[start]) / (stop - start))
