"""Each time that the caisson moved: the friction from which it broke away, and as it slid.

At rest the friction is only what happens to be mobilised. Digging raises it until it reaches its
limit, so the limit is the peak before a movement, and a day's mean is less.
"""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np

from kentledge.transforms.arrays import Array, Integers, Mask
from kentledge.transforms.caisson.record import DOWNWARD, DROP_DAYS, CaissonRecord
from kentledge.transforms.caisson.rests import slot_noise_kn
from kentledge.transforms.caisson.series import (
    median,
    noise,
    running_median,
    runs,
)
from kentledge.transforms.caisson.sinking import has_advanced

STOPPAGE_DAYS = 4.0  # longer than a long weekend
_LEAST_DROP_M = 0.08  # from one hour to the next; steady sinking gives a few centimetres
_LEAD_DAYS = 3.5 / 24  # its peak is looked for from this long before
_SET_UP_M = 0.5  # of sinking, over which the gain of a stoppage wears off
_CREEP_M = 0.05  # in a window: among drops, less than this is creep at rest
_SHIFT_DAYS = 0.5  # between surveys, it is taken to have moved in its hours of highest friction
_PEAK_SDS = 3.0  # noise alone hardly takes a day's peak this far above its mean
_SAME_HOUR_SHARE, _LEAST_STEPS = 0.8, 3  # steps at one hour of the day are a survey, copied down
MOST_UNSEEN_RISE = 0.35  # of F: the mean between drops is 70 to 85% of the peak
# A drop that is fully damped stops at the sliding friction. With no damping it overshoots, and the
# sliding friction is half way back to the peak. Within this part of that range it is taken to be
# the peak over a usual ratio, so that a deep fall counts as overshoot. Both are judgement.
SLIDING_SHARES, USUAL_STATIC_RATIO = (1 / 3, 1 / 2), 1.2


@dataclass(frozen=True)
class Movements:
    """A row per drop, and per window or survey interval of other sinking, in order of time."""

    slot: Integers  # of the peak
    window: Integers
    depth_m: Array
    drop_m: Array  # NaN unless it is a drop
    rest_days: Array
    breakaway_kn: Array
    sliding_kn: Array
    after_kn: Array
    edge_kn: Array  # as it broke away
    is_sure: Mask

    def __len__(self) -> int:
        return len(self.slot)

    def take(self, rows: Mask | Integers) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def is_restart(self) -> Mask:
        return self.rest_days >= STOPPAGE_DAYS

    def usual(self, from_depth_m: float) -> Self:
        """Those that show the ground's limit: deep enough, sure, and not just after a stoppage."""
        rows = self.depth_m >= max(from_depth_m, _LEAST_DROP_M)
        restarted_m = np.maximum.accumulate(np.where(self.is_restart, self.depth_m, -np.inf))
        is_loosened = self.depth_m > restarted_m + _SET_UP_M
        for is_better in (self.is_sure, ~self.is_restart, is_loosened):
            if (rows & is_better).sum() >= max(rows.sum() / 3, 5):
                rows = rows & is_better
        return self.take(rows)

    def by_window(self, count: int) -> tuple[Array, Array]:
        """The greatest break-away friction in each window, and the mean sliding friction."""
        greatest_kn = np.full(count, np.nan)
        np.fmax.at(greatest_kn, self.window, self.breakaway_kn)
        number = np.bincount(self.window, minlength=count)
        total_kn = np.bincount(self.window, self.sliding_kn, count)
        return greatest_kn, total_kn / np.where(number, number, np.nan)


class _Span(NamedTuple):
    """The slots of one movement."""

    start: int
    stop: int
    depth_m: float
    drop_m: float = np.nan
    is_sure: bool = True


class _Trace(NamedTuple):
    """By slot."""

    friction_kn: Array
    rise_kn: Array  # to the peak within the slot
    edge_kn: Array
    advance_m: Array
    days: Array
    noise_kn: Array


class _Frictions(NamedTuple):
    slot: int
    breakaway_kn: float
    sliding_kn: float
    after_kn: float
    edge_kn: float


def movements(record: CaissonRecord, held_kn: Array) -> Movements:
    """For a screened record. None broke away under less than `held_kn`, of the slot before it."""
    friction_kn = np.where(record.pouring_kn > 0, np.nan, record.friction_kn())
    rise_kn = record.rise_to_peak_kn()
    drops, advance_m = find_drops(record)
    spans = sorted(drops + _other_spans(record, drops))
    noise_kn = slot_noise_kn(friction_kn)
    trace = _Trace(
        friction_kn, rise_kn, record.force_kn("edge"), advance_m, record.moment, noise_kn
    )
    rows, least_kn, ends = [], [], [0, *(span.stop for span in spans)]
    for span, rest_days, earliest in zip(spans, _rests_days(record, spans), ends, strict=False):
        is_drop = np.isfinite(span.drop_m)
        if found := _of_drop(trace, span, earliest) if is_drop else _of_sinking(trace, span):
            window = record.line.windows.of[span.start if is_drop else found.slot]
            place = (found.slot, window, span.depth_m, span.drop_m, rest_days)
            rows.append((*place, *found[1:], span.is_sure))
            least_kn.append(held_kn[span.start - 1] if span.start else np.nan)
    table = np.array(rows, float).reshape(-1, len(fields(Movements))).T
    types = (np.int64, np.int64, *[float] * 7, bool)
    moves = Movements(*(column.astype(kind) for column, kind in zip(table, types, strict=True)))
    peak_kn = moves.breakaway_kn
    if record.misses_peaks:
        peak_kn = peak_kn + unseen_rise(moves) * running_median(peak_kn, 5).clip(0.0)
    peak_kn = np.fmax(peak_kn, least_kn)
    edge_kn = moves.edge_kn - (peak_kn - moves.breakaway_kn)
    moves = replace(moves, breakaway_kn=peak_kn, edge_kn=edge_kn)
    return moves.take(np.isfinite(moves.depth_m) & (np.diff(moves.slot, prepend=-1) > 0))


def unseen_rise(moves: Movements) -> float:
    """Returns how far the peaks of F lie above readings that miss them, as a share of F.

    Such readings fall anywhere between a trough and a peak. Values that are spread evenly end at
    root three times their standard deviation above their mean.
    """
    deeper_kn = moves.sliding_kn[len(moves) // 2 :]
    deeper_kn = deeper_kn[deeper_kn > 0]
    if len(deeper_kn) <= _LEAST_STEPS:
        return 0.0
    bends = np.diff(np.log(deeper_kn), 2) / np.sqrt(6)
    scatter = np.sqrt(np.mean(np.minimum(np.abs(bends), _PEAK_SDS * noise(bends)) ** 2))
    return min(float(np.sqrt(3) * scatter), MOST_UNSEEN_RISE)


def _peak(trace: _Trace, start: int, stop: int, after_kn: float) -> _Frictions:
    slot = start + int(np.nanargmax(trace.friction_kn[start:stop] + trace.rise_kn[start:stop]))
    # The greatest of a few noisy readings is about one standard deviation too high.
    peak_kn = max(trace.friction_kn[slot] + trace.rise_kn[slot] - trace.noise_kn[slot], after_kn)
    least_kn, most_kn = (after_kn + share * (peak_kn - after_kn) for share in SLIDING_SHARES)
    sliding_kn = np.clip(peak_kn / USUAL_STATIC_RATIO, least_kn, most_kn)
    return _Frictions(
        slot, peak_kn, sliding_kn, after_kn, trace.edge_kn[slot] - trace.rise_kn[slot]
    )


def _after_kn(trace: _Trace, slots: slice) -> float:
    """The lowest F in those slots, as a mean of the readings that only noise tells from it."""
    friction_kn = trace.friction_kn[slots]
    is_low = friction_kn <= np.fmin.reduce(friction_kn) + _PEAK_SDS * trace.noise_kn[slots]
    return float(friction_kn[is_low].mean()) if is_low.any() else np.nan


def _of_drop(trace: _Trace, span: _Span, earliest: int) -> _Frictions | None:
    """None without a reading from before the drop, and one from after it."""
    lead = int(np.searchsorted(trace.days, trace.days[span.start] - _LEAD_DAYS))
    start = min(max(lead, earliest - 1), span.start - 1)
    after_kn = _after_kn(trace, slice(span.stop - 1, span.stop + 1))
    if np.isnan(trace.friction_kn[start : span.start] + after_kn).all():
        return None
    return _peak(trace, start, span.stop, after_kn)


def _of_sinking(trace: _Trace, span: _Span) -> _Frictions | None:
    own = slice(span.start, span.stop)
    friction_kn, advance_m = trace.friction_kn[own], trace.advance_m[own]
    if np.isnan(friction_kn).all():
        return None
    noise_kn = trace.noise_kn[span.start]
    peak, least_kn = _peak(trace, span.start, span.stop, np.nan), _PEAK_SDS * noise_kn
    moving = _moving_slots(friction_kn, advance_m, trace.days[own], noise_kn)
    sliding_kn = friction_kn[moving].mean()
    if peak.breakaway_kn - sliding_kn <= least_kn:
        return _Frictions(
            peak.slot, sliding_kn, sliding_kn, np.nan, trace.edge_kn[own][moving].mean()
        )
    # With no logged depth, a drop still shows: F falls at a stroke from its peak.
    stop = int(np.searchsorted(trace.days, trace.days[peak.slot] + DROP_DAYS))
    after_kn = _after_kn(trace, slice(peak.slot, stop))
    if np.isnan(advance_m).all() and sliding_kn - after_kn > least_kn / 2:
        return _peak(trace, span.start, span.stop, after_kn)
    return peak._replace(sliding_kn=sliding_kn)


def find_drops(record: CaissonRecord) -> tuple[list[_Span], Array]:
    """The drops, and the advance in each slot. That is NaN where the depth is read too seldom."""
    depth, advance_m = record.gauges.get("depth"), record.unknown.copy()
    if not depth or depth.interval_days > DROP_DAYS:
        return [], advance_m
    deepest_m = record.deepest_m()
    read = np.flatnonzero(np.isfinite(deepest_m))
    depths_m, days = running_median(deepest_m[read], 3), record.moment[read]
    steps_m = np.where(np.diff(days) <= DROP_DAYS, np.diff(depths_m), np.nan)
    least_m = max(_LEAST_DROP_M, 6 * noise(np.diff(deepest_m[read], 2)) / np.sqrt(3))
    drops = [
        _Span(read[first + 1], read[last] + 1, depths_m[first], depths_m[last] - depths_m[first])
        for first, last in zip(*runs(steps_m > least_m), strict=True)
        if days[last] - days[first] <= DROP_DAYS
    ]
    hours = (24 * record.line.in_days(record.line.slots[[d.start for d in drops]])).round() % 24
    is_regular = np.bincount(hours.astype(int), minlength=1).max() > _SAME_HOUR_SHARE * len(drops)
    if len(drops) >= _LEAST_STEPS and is_regular and not median(np.abs(steps_m)):
        return [], advance_m
    advance_m[read[1:]] = steps_m
    return drops, advance_m


def _other_spans(record: CaissonRecord, drops: list[_Span]) -> list[_Span]:
    """Sinking that is no drop: by window, or from survey to survey if forces are read between."""
    windows, sinking = record.line.windows, record.sinking
    if not (depth := record.gauges.get("depth")):
        return []
    intervals = [gauges.interval_days for name, gauges in record.gauges.items() if name in DOWNWARD]
    if depth.interval_days > max(_SHIFT_DAYS / 2, 3 * max(intervals, default=np.inf)):
        read = np.flatnonzero(depth.is_used.any(axis=1))
        depths_m, least_rate = depth.mean()[read], record.caisson.fit.sinking_rate_m_per_day
        moved = has_advanced(np.diff(depths_m), np.diff(depth.slot_moment[read]), least_rate)
        return [
            _Span(read[i], read[i + 1], depths_m[i : i + 2].mean()) for i in np.flatnonzero(moved)
        ]
    is_counted = sinking.is_sinking.copy()
    is_counted[windows.of[[slot for d in drops for slot in (d.start, d.stop - 1)]]] = False
    advance_m = sinking.rate_m_per_day * record.line.window_days
    if sum(drop.drop_m for drop in drops) > advance_m[is_counted].sum():
        is_counted &= advance_m >= _CREEP_M
    bounds, depths_m = np.append(windows.starts, len(windows.of)), windows.mean(record.depth_m)
    return [
        _Span(bounds[i], bounds[i + 1], depths_m[i], is_sure=sinking.is_sure[i])
        for i in np.flatnonzero(is_counted)
    ]


def _moving_slots(friction_kn: Array, advance_m: Array, days: Array, noise_kn: float) -> Mask:
    """Those in which the depth advanced, or else those with the highest friction."""
    is_known = np.isfinite(friction_kn)
    if (is_read := is_known & np.isfinite(advance_m)).any() and advance_m[is_read].sum() > 0:
        return np.asarray(is_read & (advance_m >= advance_m[is_read].mean() / 2))
    known_kn = np.sort(friction_kn[is_known])
    if known_kn[-1] - known_kn[0] <= 2.5 * _PEAK_SDS * noise_kn:
        return is_known
    share = _SHIFT_DAYS / max(days[-1] - days[0], 2 * _SHIFT_DAYS)
    return np.asarray(friction_kn >= known_kn[-int(np.ceil(share * len(known_kn)))])


def _rests_days(record: CaissonRecord, spans: list[_Span]) -> Array:
    """Since the movement before; or less, where the caisson went down in a gap of the log."""
    is_placed = np.isfinite(record.depth_m)
    if not spans or not is_placed.any():
        return np.full(len(spans), np.nan)
    starts = [span.start for span in spans]
    ended = np.append(np.nan, record.moment[[span.stop - 1 for span in spans[:-1]]])
    reached_m = np.maximum.accumulate(record.depth_m[is_placed])
    before_m = np.interp(
        record.moment[np.maximum(np.array(starts) - 1, 0)], record.moment[is_placed], reached_m
    )
    passed = np.interp(before_m - _LEAST_DROP_M, reached_m, record.moment[is_placed])
    return np.asarray((record.moment[starts] - np.maximum(ended, passed)).clip(0.0))


def gains(moves: Movements) -> Array:
    """After each stoppage, the break-away friction over the line through its neighbours, less 1."""
    found, usual = np.full(len(moves), np.nan), moves.take(~moves.is_restart)
    for row in np.flatnonzero(moves.is_restart):
        apart_m = usual.depth_m - moves.depth_m[row]
        near = np.argsort(np.abs(apart_m))[:8]
        if len(near) >= _LEAST_STEPS and np.ptp(apart_m[near]) > 0:
            expected_kn = np.polyfit(apart_m[near], usual.breakaway_kn[near], 1)[1]
            found[row] = moves.breakaway_kn[row] / expected_kn - 1 if expected_kn > 0 else np.nan
    return found
