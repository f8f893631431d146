"""Finding the gauge that parts from its peers, where three or more can outvote it.

Sound gauges differ, edge cells greatly, so each is judged by how far it has moved from the place
that it held among them in its first days, against how far the others have moved from theirs.
"""

from typing import NamedTuple

import numpy as np

from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.caisson.gauges import NIL, Fault, Gauges
from kentledge.transforms.caisson.screening.faults import reads_empty
from kentledge.transforms.caisson.series import (
    SD_PER_MAD,
    median,
    noise,
    quantile,
    ratio,
    running_median,
    spans,
)

TILTING_TOLERANCES = 6.0  # how far a tilt may take one depth gauge from the others
_BASELINE_DAYS = 5
_LOOKAHEAD_DAYS = 14
_PEER_SCATTERS = 3.5
_SPIKE_SDS = 10.0
_NOISE_SDS = 6.0
_STEP_RANGES = 2.0  # a slot's range up to this many times the gauge's step is that step
_ZERO_ERROR_TOLERANCES = 5.0  # the most that a ballast gauge's zero is taken to be out
_STEP_LAG_DAYS = 4
_LEAST_VOTERS = 3  # gauges; two cannot outvote each other
_FEW_PAIRS = 3  # of peers, among which one faulty peer spoils most
_LEAST_NOISE_DAYS = 7  # to show the noise from day to day
_LEAST_RAMP_DAYS = 10  # to tell a drift from the variation before it
_GRADUAL_SHARE = 0.25  # of an excursion, there the day before: it grew, and did not step
_GROSS_TOLERANCES = {"water": 7.0, "depth": 30.0}
_GROSS_TOLERANCES |= dict.fromkeys(("air", "barometer", "tide", "inside"), 4.0)


class Comparison(NamedTuple):
    """In tolerances, so that 1 is the least difference that matters."""

    values: Array  # each gauge's departure from the median, its first days' difference taken off
    spreads: Array  # the range of each gauge's readings within the slot
    tolerance: Array  # in the role's unit, as a column


def compare(gauges: Gauges) -> Comparison:
    """Also settles whether the gauges differ by shares or by offsets."""
    values, shares = rival = _levelled(gauges, is_proportional=False)
    gauges.is_proportional = False
    if gauges.name in ("edge", "water"):
        rival = _levelled(gauges, is_proportional=True)
        if _scatter(rival[0]) <= 1.4 * _scatter(values):
            (values, shares), rival, gauges.is_proportional = rival, (values, shares), True
    level = median(values, axis=1)
    # A reaction near nil would otherwise make any noise look large.
    tolerance = gauges.tolerance(np.fmax(np.abs(level), median(np.abs(level)) / 3))[:, None]
    spreads = np.where(gauges.is_used & (gauges.count > 1), gauges.spread, np.nan)
    departures = values - level[:, None]
    if gauges.name == "water":
        # The first days cannot tell a zero error from an error of gain, so either excuses a gauge.
        other = rival[0] - median(rival[0], axis=1)[:, None]
        excused = departures.clip(np.minimum(other, 0), np.maximum(other, 0))
        most = _ZERO_ERROR_TOLERANCES * gauges.agreement.absolute
        excused = np.where(reads_empty(gauges), 0.0, excused)
        departures = excused.clip(departures - most, departures + most)
    return Comparison(departures / tolerance, spreads / shares / tolerance, tolerance)


def _scatter(values: Array) -> float:
    """Of the sounder gauges, and over the first half of the record, before most faults."""
    sizes = quantile(np.abs(values - median(values, axis=1)[:, None]), 0.6, axis=1)
    known = sizes[np.isfinite(values).sum(axis=1) > 1]
    return float(known[: len(known) // 2 + 1].mean()) if len(known) else 0.0


def _levelled(gauges: Gauges, is_proportional: bool) -> tuple[Array, Array]:
    values, days = gauges.used(), gauges.line.days.of
    shares, offsets = np.ones(len(gauges)), np.zeros(len(gauges))
    is_compared = gauges.is_used & (gauges.is_used.sum(axis=1, keepdims=True) > 1)
    if gauges.name == "water" and (is_compared & ~reads_empty(gauges)).any():
        is_compared &= ~reads_empty(gauges)
    if is_proportional:
        is_compared &= (median(values, axis=1) > 3 * gauges.agreement.absolute)[:, None]
    first_day = days[is_compared.argmax(axis=0)]
    length = 1 if gauges.line.is_short else _BASELINE_DAYS
    is_early = is_compared & (days[:, None] < first_day + length)
    rows = is_early.any(axis=1)
    early = np.where(is_early, values, np.nan)[rows]
    # A gauge that joins late is placed among the others once they are levelled.
    for _ in range(3):
        level = median(values[rows] / shares - offsets, axis=1)[:, None]
        if is_proportional:
            shares = np.nan_to_num(median(ratio(early, level)), nan=1.0).clip(0.002)
        else:
            offsets = np.nan_to_num(median(early - level))
    if gross := _GROSS_TOLERANCES.get(gauges.name):
        # These read one quantity, so a gauge far off from the start has no place to keep.
        typical = np.nan_to_num(median(np.where(is_early[rows], level, np.nan)))
        sizes = np.abs((shares - 1) * typical + offsets) / gauges.tolerance(typical)
        is_pair = is_early.any(axis=0).sum() == 2
        is_gross = sizes > (gross / 2 if is_pair else max(gross, 5 * np.median(sizes)))
        shares[is_gross], offsets[is_gross] = 1.0, 0.0
    return values / shares - offsets, shares


class Suspect(NamedTuple):
    """A gauge that departs from the others. Each array has a value for each day."""

    gauge: int
    days: Mask  # on which it departs
    over_limit: Array  # its departure, divided by the vote's limit
    over_scatter: Array  # the same, divided by what the most scattered other gauges would explain
    in_daily_steps: Array  # the same, divided by how far a sound gauge's share moves in a day
    departure: Array  # from the median of its peers, in tolerances, with its sign


def mark_disagreements(gauges: Gauges, comparison: Comparison) -> None:
    """Day by day. The worst gauge goes first, so that it cannot hide or imitate another."""
    for _ in range(2 * len(gauges)):
        if not (found := suspects(gauges, comparison, 1.0)):
            return
        gauges.mark(found[0].days[gauges.line.days.of], Fault.DISAGREES, found[0].gauge)


def suspects(gauges: Gauges, comparison: Comparison, strictness: float) -> list[Suspect]:
    """Each gauge that parts from two or more others, the worst first."""
    days = gauges.line.days
    daily = days.median(np.where(gauges.is_used, comparison.values, np.nan))
    tolerance = days.mean(comparison.tolerance[:, 0])
    found, least = [], max(gauges.leniency, TILTING_TOLERANCES * (gauges.name == "depth"))
    step = _daily_step(daily) if gauges.name == "edge" else 0.0
    for i in range(len(gauges)) if len(gauges) >= _LEAST_VOTERS else ():
        residual, closest, loosest = _residual_and_limits(daily, i)
        floor = day_limits(residual, tolerance, least)
        if (is_faulty := episodes(residual, np.fmax(strictness * closest, floor))).any():
            of_closest, of_loosest = (
                np.abs(residual) / np.fmax(limit, floor) for limit in (closest, loosest)
            )
            steps = np.nan_to_num(np.abs(residual) / max(step, NIL))
            excesses = np.nan_to_num(of_closest), np.nan_to_num(of_loosest)
            found.append(Suspect(i, is_faulty, *excesses, steps, residual))
    return sorted(found, key=lambda suspect: -suspect.over_limit.max())


def _daily_step(daily: Array) -> float:
    """Returns the daily step of a typical gauge's random walk, apart from its noise.

    A random walk's variance grows with the days between two readings, and that of noise does not.
    """
    by_lag = [
        (SD_PER_MAD * median(np.abs(daily[lag:] - daily[:-lag]))) ** 2
        for lag in (1, _STEP_LAG_DAYS)
    ]
    return float(np.sqrt(np.fmax(median(by_lag[1] - by_lag[0]), 0.0) / (_STEP_LAG_DAYS - 1)))


def _residual_and_limits(daily: Array, gauge: int) -> tuple[Array, Array, float]:
    peers = np.delete(daily, gauge, axis=1)
    left, right = np.triu_indices(peers.shape[1], 1)
    squares = (peers[:, left] - peers[:, right]) ** 2
    has_peers = np.isfinite(squares).any(axis=1)
    residual = np.where(has_peers, daily[:, gauge] - median(peers, axis=1), np.nan)
    # How far the closer pairs of peers have parted, up to each day and over the whole record.
    by_pair = np.sqrt(ratio(np.nancumsum(squares, axis=0), np.isfinite(squares).cumsum(axis=0)))
    so_far = quantile(by_pair, 0.2 if len(left) <= _FEW_PAIRS else 0.4, axis=1)
    ahead = so_far[np.arange(len(so_far)).clip(_LOOKAHEAD_DAYS).clip(max=len(so_far) - 1)]
    # A peer that fails later must not excuse this gauge now.
    closest = np.fmin(np.fmax(so_far[-1], ahead), 4 * ahead)
    return residual, _PEER_SCATTERS * closest, _PEER_SCATTERS * float(quantile(by_pair[-1], 0.7))


def day_limits(residual: Array, tolerance: Array, least: float) -> Array:
    """Beyond the noise from day to day, whether that grows with the level or not."""
    limits, is_known = np.full(len(residual), least), np.isfinite(residual)
    for scale in (np.ones(len(residual)), tolerance) if is_known.sum() >= _LEAST_NOISE_DAYS else ():
        sd = noise(np.diff((residual * scale)[is_known])) / np.sqrt(2)
        limits = np.fmax(limits, _NOISE_SDS * sd / scale)
    return limits


def episodes(residual: Array, limit: Array) -> Mask:
    """From where each excursion beyond `limit` began to grow, until it is back within half."""
    is_faulty = np.zeros(len(residual), bool)
    for span in spans(np.abs(residual) > limit):
        start, stop = span.start, span.stop
        if is_faulty[stop - 1]:
            continue
        share = residual / residual[start]
        if start and share[start - 1] > _GRADUAL_SHARE:
            # The first days are where its place among the others is known from.
            while start > _BASELINE_DAYS and share[start - 1] > 0.1 / abs(residual[span.start]):
                start -= 1
        while stop < len(residual) and not abs(residual[stop]) < limit[span.start] / 2:
            stop += 1
        is_faulty[start + _days_before_ramp(residual[start:stop]) : stop] = True
    return is_faulty


def _days_before_ramp(residual: Array) -> int:
    """Returns how many days came before a steady drift began. They still show the gauge's place."""
    days = np.flatnonzero(np.isfinite(residual))
    if len(days) < _LEAST_RAMP_DAYS:
        return 0
    onsets, values = days[: -3 : 1 + len(days) // 200], residual[days] - residual[days].mean()
    ramps = np.maximum(days - onsets[:, None], 0.0)
    ramps -= ramps.mean(axis=1, keepdims=True)
    explained = (ramps @ values) ** 2 / (ramps**2).sum(axis=1)
    onset, sizes = int(onsets[explained.argmax()]), np.abs(residual[days])
    is_ramp = explained.max() > 0.9 * (values @ values)
    return onset if is_ramp and sizes[days <= onset].max() < sizes.max() / 4 else 0


def stands_out(departures: Array, tolerance: Array, least: float) -> Mask:
    """Beyond the noise, whether that grows with the level or not. A fifth may be spikes."""
    is_out = np.abs(departures) > least
    for sizes in (np.abs(departures), np.abs(departures) * tolerance):
        sds = quantile(sizes, 0.8) / 1.28
        is_out &= sizes > _SPIKE_SDS * np.fmax(sds, median(sds))
    return np.asarray(is_out)


def _steps(values: Array) -> Array:
    """How far each gauge moves from the slot before to the slot after."""
    padded = np.pad(values, ((1, 1), (0, 0)), "edge")
    return np.nan_to_num(np.abs(padded[2:] - padded[:-2]))


def mark_spikes(gauges: Gauges, comparison: Comparison) -> None:
    """Slot by slot: a range that no peer shows, then a mean that is off the day's course."""
    spreads = np.where(gauges.is_used, comparison.spreads, np.nan)
    excess = (
        spreads - quantile(spreads, 0.4 if len(gauges) >= _LEAST_VOTERS else 0.0, axis=1)[:, None]
    )
    is_wide = stands_out(excess, comparison.tolerance, 2 * gauges.leniency) & (excess > 0)
    if gauges.name == "edge":
        # A cell whose share has grown also swings more than its peers.
        is_wide &= excess > spreads / 2
    gauges.mark(is_wide & (excess > _STEP_RANGES * _steps(comparison.values)), Fault.SPIKE)
    days, values = gauges.line.days, np.where(gauges.is_used, comparison.values, np.nan)
    # A cell that takes up or sheds load stays at its new level, and a spike does not.
    leaps = np.abs(values - np.column_stack([running_median(v, 5) for v in values.T]))
    values[gauges.is_used.sum(axis=1) < _LEAST_VOTERS] = np.nan
    place = days.median(values)[days.of]
    values -= place
    values -= median(values, axis=1)[:, None]
    is_spike = stands_out(values, comparison.tolerance, gauges.leniency)
    is_spike &= np.abs(values) * comparison.tolerance > 3.5 * gauges.resolution
    is_spike &= leaps > np.abs(values) / 2
    if gauges.name == "edge":
        is_spike &= leaps > np.abs(place) / 2
    is_minority = 2 * is_spike.sum(axis=1) < gauges.is_used.sum(axis=1)
    gauges.mark(is_spike & is_minority[:, None], Fault.SPIKE)
