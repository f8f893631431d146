"""From readings to alarm events. Times are UTC microseconds.

A reading is judged as it comes, by its flags and by the gauges read with it. The screening behind
the balance uses hindsight, which would rewrite alarms that were already raised.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from kentledge.schemas.readings import Finding
from kentledge.schemas.site.caisson import STUCK_DAYS, Caisson, CaissonSensor
from kentledge.schemas.units import ATMOSPHERE_KPA, SECONDS_PER_DAY
from kentledge.transforms.arrays import Array, Integers
from kentledge.transforms.caisson.periods import HOUR, SECOND, ticks_of
from kentledge.transforms.caisson.series import runs
from kentledge.transforms.caisson.statistics import LAST_USABLE
from kentledge.transforms.caisson.tilt import plane_tilt_deg

MINUTE = 60 * SECOND
LOOKBACK = 3 * HOUR  # readings further apart give no rate
HOLD = 30 * MINUTE  # a level crossed again this soon continues its event
_ROLES = {
    "air_pressure": ("air_pressure",),
    "air_loss": ("air_pressure",),
    "edge_pressure": ("edge_pressure", "edge_reaction"),
    "tilt": ("tilt", "depth", "elevation"),
    "sudden_sinking": ("depth", "elevation"),
}


@dataclass
class Event:
    kind: str
    level: str
    threshold: float
    source_id: str | None
    channel: str | None
    start: int
    end: int | None
    peak: float | None


class Signal(NamedTuple):
    times: Integers
    values: Array
    channels: np.ndarray | None = None  # the gauge behind each value


def levels_of(caisson: Caisson, kind: str) -> dict[str, float]:
    levels = getattr(caisson.alarms, kind)
    given: dict[str, float] = levels.given() if levels else {}
    if kind == "stuck":
        days = {level: seconds / SECONDS_PER_DAY for level, seconds in given.items()}
        return days or {"warning": STUCK_DAYS}
    return given


def watched(caisson: Caisson) -> dict[tuple[str, str], list[CaissonSensor]]:
    """The sensors behind each kind of alarm that has levels, by kind and source."""
    watches: dict[tuple[str, str], list[CaissonSensor]] = {}
    for kind, roles in _ROLES.items():
        for sensor in caisson.sensors_for(*roles) if levels_of(caisson, kind) else ():
            if kind == "tilt" and sensor.role != "tilt" and not sensor.positions_m:
                continue
            if sensor.role != "edge_reaction" or caisson.edge_area_m2:
                watches.setdefault((kind, sensor.source), []).append(sensor)
    return watches


def unwatched(caisson: Caisson) -> list[str]:
    """The kinds that have levels but no sensor to raise them."""
    covered = {kind for kind, _ in watched(caisson)}
    return [kind for kind in _ROLES if levels_of(caisson, kind) and kind not in covered]


def too_slow(caisson: Caisson, statistics: pl.DataFrame) -> list[str]:
    """Returns the kinds that watch a rate, but whose gauges are all read too seldom to give one."""
    kinds = []
    for kind in ("air_loss", "sudden_sinking"):
        rows = statistics.filter(pl.col("role").is_in(_ROLES[kind])).sort("time")
        steps = rows.group_by("source_id", "channel").agg(step=pl.col("time").diff().median())
        shortest = min(steps["step"].drop_nulls().dt.total_microseconds(), default=0)
        if levels_of(caisson, kind) and shortest > LOOKBACK:
            kinds.append(kind)
    return kinds


def signal(
    caisson: Caisson, kind: str, sensors: Sequence[CaissonSensor], readings: Sequence[pl.DataFrame]
) -> Signal:
    """What one kind of alarm compares with its levels, from one source's readings."""
    stamps = [ticks_of(frame["time"]) for frame in readings]
    times = np.unique(np.concatenate(stamps))
    blocks, names = [], []
    for sensor, frame, own in zip(sensors, readings, stamps, strict=True):
        values = _usable(sensor, frame, np.searchsorted(times, own), len(times))
        if kind == "tilt" and sensor.positions_m:
            blocks.append(plane_tilt_deg(values, sensor.positions_m)[:, None])
            names += [""]
            continue
        if sensor.role == "edge_reaction":
            values /= caisson.edge_area_m2 or np.nan
        blocks.append(-values if sensor.role == "elevation" else values)
        names += sensor.columns
    table = np.hstack(blocks)
    if kind in ("edge_pressure", "tilt"):
        table = np.nan_to_num(np.abs(table) if kind == "tilt" else table, nan=-np.inf)
        return Signal(times, table.max(axis=1), np.array(names, object)[table.argmax(axis=1)])
    if kind == "air_pressure":
        return Signal(times, -_lower_median(-table))
    changes = [_changes(times, trace, kind == "air_loss") for trace in table.T]
    # One gauge that fails does not make a blow-out: more than half must show the change.
    return Signal(times, _lower_median(np.column_stack(changes)))


def _usable(sensor: CaissonSensor, readings: pl.DataFrame, rows: Integers, length: int) -> Array:
    values = np.full((length, len(sensor.columns)), np.nan)
    is_flat = np.zeros(values.shape, bool)
    found = readings.select(pl.col("^finding_.*$").fill_null(255)).to_numpy()
    # A spike that most gauges show together is the event itself.
    is_spike = np.isin(found, (Finding.SUSPECT_SPIKE, Finding.SPIKE))
    is_shared = is_spike.sum(axis=1) > np.maximum((found <= LAST_USABLE).sum(axis=1), 1)
    for i, findings in enumerate(found.T):
        kept = (findings <= LAST_USABLE) | (is_spike[:, i] & is_shared)
        values[rows[kept], i] = readings[f"value_{i}"].to_numpy()[kept]
        is_flat[rows[findings == Finding.FLAT_LINE], i] = True
    values[is_flat & (np.isfinite(values) & ~is_flat).any(axis=1, keepdims=True)] = np.nan
    return values - ATMOSPHERE_KPA * sensor.absolute


def _lower_median(table: Array) -> Array:
    rank = np.maximum(np.isfinite(table).sum(axis=1, keepdims=True) - 1, 0) // 2
    return np.asarray(np.take_along_axis(np.sort(table, axis=1), rank, axis=1)[:, 0])


def _changes(times: Integers, trace: Array, is_fall_rate: bool) -> Array:
    """The fall per minute over a minute or more, or else the gain over ten minutes or more."""
    read = np.flatnonzero(np.isfinite(trace))
    at, values = times[read], trace[read]
    earlier = np.searchsorted(at, at - (MINUTE if is_fall_rate else 10 * MINUTE), "right") - 1
    elapsed = (at - at[earlier]).astype(float)
    elapsed[(earlier < 0) | (elapsed > LOOKBACK)] = np.nan
    gain = np.where(np.isnan(elapsed), np.nan, values - values[earlier])
    changes = np.full(len(times), np.nan)
    changes[read] = -gain * MINUTE / elapsed if is_fall_rate else gain
    return changes


class Tracker:
    """The events of one level, from a signal that comes in pieces."""

    def __init__(self, kind: str, level: str, threshold: float, source_id: str | None) -> None:
        self.key = (kind, level, threshold, source_id)
        self.sign = -1.0 if kind == "sinking_margin" else 1.0
        self.threshold = threshold
        self.events: list[Event] = []

    def feed(self, piece: Signal, since: int | None = None) -> None:
        kept = np.isfinite(piece.values) & (since is None or piece.times >= since)
        times, values = piece.times[kept], self.sign * piece.values[kept]
        channels = None if piece.channels is None else piece.channels[kept]
        is_beyond = values > self.sign * self.threshold
        if len(times) and not is_beyond[0] and self.events and self.events[-1].end is None:
            self.events[-1].end = int(times[0])
        starts, stops = runs(is_beyond)
        if not len(starts):
            return
        is_new = np.append(True, times[starts[1:]] - times[stops[:-1]] >= HOLD)
        for start, stop in zip(starts[is_new], stops[np.roll(is_new, -1)], strict=True):
            worst = start + values[start:stop].argmax()
            end = int(times[stop]) if stop < len(times) else None
            channel = None if channels is None else channels[worst] or None
            peak = float(self.sign * values[worst])
            self._add(Event(*self.key, channel, int(times[start]), end, peak))

    def _add(self, event: Event) -> None:
        last = self.events[-1] if self.events else None
        if last is None or (last.end is not None and event.start - last.end >= HOLD):
            self.events.append(event)
            return
        last.end = event.end
        if self.sign * (event.peak or 0.0) > self.sign * (last.peak or 0.0):
            last.peak, last.channel = event.peak, event.channel


def restart(stored: Sequence[Event], changed: int) -> int:
    """From when to read again, so that no stored event is cut in two."""
    for event in sorted(stored, key=lambda event: event.start, reverse=True):
        if event.end is None or event.end + HOLD > changed:
            changed = min(changed, event.start)
    return changed


def window_events(caisson: Caisson, balance: pl.DataFrame) -> list[Event]:
    """Returns the events of the kinds that watch a column of the balance."""
    events = []
    for kind, column in (("sinking_margin", "sinking_margin_kn"), ("stuck", "stuck_days")):
        piece = Signal(ticks_of(balance["time"]), balance[column].to_numpy())
        for level, threshold in levels_of(caisson, kind).items():
            tracker = Tracker(kind, level, threshold, None)
            tracker.feed(piece)
            events += tracker.events
    return events
