"""Faults that show in a gauge's own trace: sticking, dropping to zero, and a depth that jumps."""

import numpy as np

from kentledge.transforms.arrays import Array, Integers, Mask
from kentledge.transforms.caisson.gauges import NIL, Fault, Gauges, usual_interval
from kentledge.transforms.caisson.series import median, noise, running_median, runs, spans

_VACUUM_KPA = -20.0  # below any gauge pressure: an absolute gauge that reads nothing
_LONG_RUN_SLOTS = 24
_LONG_RUN_DAYS = 4.0
_LONG_RUN_REPEATS = 4  # in a slow log, whose run is long by its days
_LIVELY_TURNS = 3  # reversals that show a peer to be measuring, not drifting
_DENSE_DAYS = 0.25  # a logger reads more often than this, and a person does not
_LOOKBACK_SLOTS = 24
_EMPTY_TOLERANCES = 6.0  # 0.6 m of water: zero errors, and what the pumps leave
_DEPTH_JUMP_M = 0.5
_LEFT_BEHIND_M = 0.3
_FLICKER_STEPS = 4.5  # of the last digit, within which a peer has not really moved


def reads_zero(gauges: Gauges) -> Mask:
    """Exactly nil, or under 1% of the others all day, while they are well clear of zero."""
    days, values = gauges.line.days, gauges.used()
    size = np.abs(values)
    is_live = size > np.fmax.reduce(size, axis=1, keepdims=True) / 50
    level = median(np.where(is_live, size, np.nan), axis=1)[:, None]
    is_faint = (np.abs(days.median(values)) < days.median(level) / 100)[days.of] & (
        size < level / 5
    )
    return np.asarray(((size < NIL) | is_faint) & (level > 3 * gauges.agreement.absolute))


def mark_zeros(gauges: Gauges) -> None:
    if gauges.role.endswith("_pressure"):
        is_absolute = np.array([gauge.sensor.absolute for gauge in gauges.gauges])
        gauges.mark(is_absolute & (gauges.value < _VACUUM_KPA), Fault.ZERO)
    is_zero = reads_zero(gauges)
    zeros = is_zero.sum(axis=1, keepdims=True)
    others = gauges.is_used.sum(axis=1, keepdims=True) - zeros
    # Ballast can be nil for real, so a tie is left to the balance where there is a record of it.
    is_tie_open = gauges.name == "water" and not gauges.line.is_short
    gauges.mark(is_zero & (others >= zeros + is_tie_open), Fault.ZERO)


def reads_empty(gauges: Gauges) -> Mask:
    """Ballast gauges near nil, while those in use are so too."""
    near_nil = _EMPTY_TOLERANCES * gauges.agreement.absolute
    is_low, others = np.abs(gauges.value) <= near_nil, median(gauges.used(), axis=1)
    is_all_low = (is_low | np.isnan(gauges.value)).all(axis=1)
    return np.asarray(is_low & np.where(np.isnan(others), is_all_low, others <= near_nil)[:, None])


def clear_empty_ballast(gauges: Gauges) -> None:
    """Gauges in empty cells read their zero errors, or a constant nil: neither is a fault."""
    is_still = np.isin(gauges.fault, (Fault.ZERO, Fault.STUCK, Fault.CONSTANT))
    gauges.fault[reads_empty(gauges) & is_still] = Fault.NONE


def mark_stuck(gauges: Gauges, is_force: bool) -> None:
    """A reading repeated exactly, while the peers move or after the gauge itself was noisy."""
    traces = np.where(gauges.is_used, gauges.raw, np.nan)
    changes, turns = _changes_and_turns(traces)
    for i in range(len(gauges)):
        read = np.flatnonzero(np.isfinite(traces[:, i]))
        is_repeat = (np.diff(traces[read, i]) == 0) & (gauges.spread[read[1:], i] == 0)
        starts, stops = runs(is_repeat)
        is_beyond_chance = stops - starts >= _repeats_beyond_chance(len(starts), is_repeat)
        starts, stops = starts[is_beyond_chance], stops[is_beyond_chance]
        if not len(starts):
            continue
        first, last, repeats = read[starts], read[stops], stops - starts
        duration = gauges.moment[last, i] - gauges.moment[first, i]
        is_long = (repeats >= _LONG_RUN_SLOTS) | (
            (duration >= _LONG_RUN_DAYS) & (repeats >= _LONG_RUN_REPEATS)
        )
        ranges = np.delete(_ranges(traces, first, last), i, axis=1)
        peers = np.isfinite(ranges).sum(axis=1)
        is_real = ranges > _FLICKER_STEPS * gauges.resolution
        is_moving = is_real & (ranges > gauges.tolerance(gauges.value[first, i])[:, None])
        # A drifting peer moves too, but one way only.
        is_lively = np.delete(
            (changes[last] - changes[first] > repeats[:, None] / 2)
            & (turns[last] - turns[first] >= _LIVELY_TURNS),
            i,
            axis=1,
        ) & (is_moving | (is_long[:, None] & is_real))
        is_stuck = is_moving.sum(axis=1) > np.maximum(peers / 2, 1)
        is_stuck |= is_lively.sum(axis=1) > peers / 2
        if gauges.name == "depth":
            # No tilting holds one corner still while the rest go down this far.
            is_stuck |= (ranges > _LEFT_BEHIND_M).sum(axis=1) > peers / 2
        if is_force:
            earlier = read[np.maximum(starts - _LOOKBACK_SLOTS, 0)]
            was_noisy = turns[first, i] - turns[earlier, i] > 0.4 * _LOOKBACK_SLOTS
            was_noisy &= noise(np.diff(traces[read, i])[~is_repeat]) > 2 * gauges.resolution
            is_dense = usual_interval(gauges.moment[:, i]) < _DENSE_DAYS
            is_off_zero = np.abs(gauges.value[first, i]) > gauges.agreement.absolute
            is_stuck |= was_noisy & is_long & is_off_zero & is_dense
        for start, stop in zip(first[is_stuck], last[is_stuck], strict=True):
            # The run's first reading was still a true one, unless the gauge jumped to zero.
            is_zero = traces[start, i] == 0 and gauges.name != "depth"
            span = slice(start + (not is_zero), stop + 1), i
            gauges.fault[span][np.isfinite(traces[span])] = Fault.ZERO if is_zero else Fault.STUCK


def _repeats_beyond_chance(run_count: int, is_repeat: Mask) -> float:
    """A rounded reading repeats by chance, and the more often the coarser it is."""
    chance = np.clip((run_count - 1) / max((~is_repeat).sum(), 1), 0.01, 0.7)
    return float(max(np.log(1e-3 / max(len(is_repeat), 1)) / np.log(chance), 2))


def mark_flat_lines(gauges: Gauges) -> None:
    """Flagged flat lines go where a working gauge reads otherwise; alone, they are in doubt."""
    is_flat = gauges.is_flat & gauges.is_used
    others = median(np.where(is_flat, np.nan, gauges.used()), axis=1)[:, None]
    gauges.mark(is_flat & (np.abs(gauges.value - others) > 2.5 * gauges.resolution), Fault.STUCK)
    is_alone = gauges.is_used.sum(axis=1, keepdims=True) == 1
    gauges.mark(is_flat & is_alone, Fault.CONSTANT)


def _changes_and_turns(traces: Array) -> tuple[Integers, Integers]:
    """Running counts, per gauge, of the readings that differ from the last and of reversals."""
    changes, turns = np.zeros((2, *traces.shape), np.int64)
    for i, trace in enumerate(traces.T):
        read = np.flatnonzero(np.isfinite(trace))
        steps = np.diff(trace[read])
        changes[read[1:], i] = steps != 0
        turns[read[2:], i] = steps[1:] * steps[:-1] < 0
    return changes.cumsum(axis=0), turns.cumsum(axis=0)


def _ranges(traces: Array, first: Integers, last: Integers) -> Array:
    bounds = np.column_stack([first, last + 1]).ravel()
    padded = np.vstack([traces, traces[-1:]])
    return np.asarray((np.fmax.reduceat(padded, bounds) - np.fmin.reduceat(padded, bounds))[::2])


def mark_depth_jumps(gauges: Gauges) -> None:
    """A caisson only goes down, so a depth that leaps and returns, or falls to nil, is false."""
    for i in range(len(gauges)):
        read = np.flatnonzero(gauges.is_used[:, i])
        raw = gauges.raw[read, i]
        has_zero = (gauges.least[read, i] == 0) | (gauges.greatest[read, i] == 0)
        for span in spans(has_zero):
            if span.start and abs(raw[span.start - 1]) > _DEPTH_JUMP_M:
                gauges.fault[read[span], i] = Fault.ZERO
        trace = gauges.used()[:, i]
        excess = trace - running_median(trace, 7)
        limit = max(gauges.agreement.absolute, 5 * noise(np.diff(trace[np.isfinite(trace)], 2)))
        is_out = np.abs(excess) > limit
        # A spike shifts its neighbours' medians by a step of the sinking; the greatest is blamed.
        if is_out.any():
            size = np.pad(np.abs(excess[np.isfinite(trace)]), 3)
            worst = np.lib.stride_tricks.sliding_window_view(size, 7).max(axis=1)
            is_out[np.isfinite(trace)] &= size[3:-3] > worst / 2
        gauges.mark(is_out, Fault.SPIKE, i)


def mark_absences(gauges: Gauges) -> None:
    """Whole windows without a reading, beyond what the gauge's own rate of logging explains."""
    windows, now = gauges.line.windows, gauges.line.in_days(gauges.line.slots)
    for i in range(len(gauges)):
        is_absent = np.isnan(gauges.raw[:, i])
        usual_days = usual_interval(gauges.moment[:, i])
        least_days = max(
            gauges.line.window_days / 4, 4 * usual_days if usual_days > _DENSE_DAYS else 0
        )
        is_whole = ~windows.any(~is_absent)[windows.of]
        has_peer = np.isfinite(gauges.raw).any(axis=1)
        gauges.fault[
            is_absent & is_whole & has_peer & (usual_days <= gauges.line.window_days), i
        ] = Fault.NO_READINGS
        starts, stops = runs(is_absent)
        is_long = now[stops - 1] - now[starts] > max(least_days, 2 * usual_days)
        for start, stop in zip(starts[is_long], stops[is_long], strict=True):
            gauges.fault[start:stop, i] = Fault.NO_READINGS
        if is_absent.all():
            gauges.fault[:, i] = Fault.NO_READINGS
