"""Decides which of two gauges is faulty when they disagree, and no third gauge can vote.

Each test below returns the position of the sound gauge in the pair, 0 or 1. It returns None if it
cannot tell. The limits are our own, and were tuned on simulated records.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from kentledge.schemas.units import WATER_UNIT_WEIGHT_KN_M3
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.caisson.gauges import Fault, Gauges
from kentledge.transforms.caisson.screening.agreement import (
    TILTING_TOLERANCES,
    Comparison,
    day_limits,
    episodes,
    stands_out,
)
from kentledge.transforms.caisson.screening.balance_check import CONVINCING_EVIDENCE, BalanceCheck
from kentledge.transforms.caisson.screening.faults import reads_zero
from kentledge.transforms.caisson.screening.smoothness import LEAST_DAYS, fit_evidence
from kentledge.transforms.caisson.series import (
    interpolated,
    median,
    noise,
    quantile,
    running_median,
    spans,
)

Pair = tuple[int, int]

# Two sound edge cells, or two depth gauges on a tilting caisson, can differ by so many tolerances.
_TRUE_DIFFERENCE = {"edge": 5.0, "depth": TILTING_TOLERANCES}
_NOISE_SDS = 4.0  # a difference within so many standard deviations is noise
_CLEAR_RATIO = 3.0  # how many times smaller one error must be than the other, to decide
_LEAST_STEP_SHARE = 0.4  # of the pair's difference; if so much came in one slot, it was a step
_SUBMERGED_M = 1.5  # from this far below the water table, the chamber needs air at every tide
_ZERO_SHARE = 0.9  # of a period's slots, in which a dead gauge reads zero
_BASELINE_DAYS = 30  # before a disagreement, which show a gauge's relation to another quantity
# That relation gets a slope only if the other quantity varied by so much in the baseline.
_LEAST_RANGE_KPA, _LEAST_RANGE_M = 10.0, 1.0


def mark_faulty_of_pairs(check: BalanceCheck, comparison: Comparison) -> None:
    """Marks the faulty gauge, wherever only two are in use and they disagree."""
    gauges = check.gauges
    for pair in combinations(range(len(gauges)), 2):
        are_both_used = gauges.is_used[:, pair].all(axis=1)
        are_alone = are_both_used & (gauges.is_used.sum(axis=1) == 2)
        if not are_alone.any():
            continue
        difference = comparison.values[:, pair[0]] - comparison.values[:, pair[1]]
        when_both = np.where(are_both_used, difference, np.nan)
        when_alone = np.where(are_alone, difference, np.nan)
        _mark_lasting_faults(check, pair, when_both, are_alone, comparison.tolerance[:, 0])
        _mark_spikes(check, pair, when_alone, comparison.tolerance)


def _least_difference(gauges: Gauges) -> float:
    """Returns the difference, in tolerances, below which two gauges agree."""
    return max(gauges.leniency, _TRUE_DIFFERENCE.get(gauges.name, 1.0))


def _mean_by_each(check: BalanceCheck, pair: Pair, slots: Mask) -> list[Array]:
    """Returns the quantity if only the first gauge is believed in `slots`, then only the second."""
    return [check.mean_without(other, slots) for other in reversed(pair)]


def _mark_lasting_faults(
    check: BalanceCheck, pair: Pair, difference: Array, are_alone: Mask, tolerance: Array
) -> None:
    gauges, days = check.gauges, check.days
    daily = days.median(difference)
    # The days on which a third gauge confirmed both show how far these two can truly differ.
    least = max(_least_difference(gauges), _NOISE_SDS * noise(daily[~days.any(are_alone)]))
    limit = day_limits(daily, days.mean(tolerance), least)
    for period in spans(episodes(daily, limit)):
        if not (slots := are_alone & check.slots_of(period)).any():
            continue
        means = _mean_by_each(check, pair, slots)
        verdicts = (  # the most reliable test first
            _sound_by_step(check, means, pair, difference * tolerance, slots),
            _sound_depth_by_air_pressure(check, means, slots),
            _sound_air_by_water_pressure(check, means, slots),
            _sound_by_smooth_friction(check, means),
            _sound_ballast_by_history(check, means, pair, slots),
        )
        sound = next((verdict for verdict in verdicts if verdict is not None), None)
        if sound is None:
            for gauge in pair:
                gauges.mark(slots, Fault.UNSETTLED, gauge)
        else:
            faulty = pair[1 - sound]
            gauges.mark(slots & reads_zero(gauges)[:, faulty], Fault.ZERO, faulty)
            gauges.mark(slots, Fault.DISAGREES, faulty)


def _clearly_smaller(first: float, second: float) -> int | None:
    if _CLEAR_RATIO * first < second:
        return 0
    return 1 if _CLEAR_RATIO * second < first else None


def _sound_by_step(
    check: BalanceCheck, means: list[Array], pair: Pair, difference: Array, slots: Mask
) -> int | None:
    """If the difference began with a step, the sound gauge is the one that shows no step."""
    gauges, day = check.gauges, check.days.of
    first_day, last_day = day[slots][[0, -1]]
    near = np.flatnonzero(np.isfinite(difference) & (day >= first_day - 1) & (day <= last_day + 1))
    steps = np.abs(np.diff(running_median(difference[near], 5)))
    size = float(median(np.abs(difference[slots])))
    least_step = max(_LEAST_STEP_SHARE * size, 2 * noise(np.diff(difference[near])))
    if not len(steps) or steps.max() < least_step:
        return None
    at, count = steps.argmax() + 1, 1 if gauges.is_sparse else 3
    before, after = near[max(at - count, 0) : at], near[at : at + count]
    readings = [gauges.value[:, gauge] for gauge in pair]
    if gauges.name == "edge":  # a cell carries its own share, so it is scaled to the whole edge
        readings = [
            cell * median(mean[after]) / median(cell[after])
            for cell, mean in zip(readings, means, strict=True)
        ]
    # The friction is asked first, because a true step in a force leaves the friction level.
    for series in ([check.friction_kn(values) for values in readings], readings):
        jumps = [abs(float(median(values[after]) - median(values[before]))) for values in series]
        if (verdict := _clearly_smaller(*jumps)) is not None:
            return verdict
    return None


def _sound_air_by_water_pressure(
    check: BalanceCheck, means: list[Array], slots: Mask
) -> int | None:
    """A sound air gauge keeps its earlier relation to the water pressure at the edge."""
    if check.gauges.name != "air":
        return None
    days = check.days
    water_kpa = days.mean(np.where(np.isfinite(means[0]), check.record.hydrostatic_kpa, np.nan))
    air_kpa = [days.mean(mean) for mean in means]
    return _keeps_its_relation(air_kpa, water_kpa, days.any(slots), _LEAST_RANGE_KPA)


def _sound_depth_by_air_pressure(
    check: BalanceCheck, means: list[Array], slots: Mask
) -> int | None:
    """A sound depth gauge keeps its earlier relation to the air pressure, as a head of water."""
    record, days = check.record, check.days
    if check.gauges.name != "depth" or not (air := record.gauges.get("air")):
        return None
    head_m = days.mean(median(air.raw, axis=1)) / WATER_UNIT_WEIGHT_KN_M3
    depths_m = [days.mean(mean) for mean in means]
    head_m[np.fmax(*depths_m) < record.profile.water_table_m + _SUBMERGED_M] = np.nan
    return _keeps_its_relation(depths_m, head_m, days.any(slots), _LEAST_RANGE_M)


def _keeps_its_relation(
    daily: list[Array], reference: Array, is_disputed: Mask, least_range: float
) -> int | None:
    """Returns the series whose offset from `reference` goes on as it did before the dispute."""
    offsets = [values - reference for values in daily]
    baseline = np.flatnonzero(np.isfinite(offsets[0][: is_disputed.argmax()]))[-_BASELINE_DAYS:]
    expected = np.full(len(reference), np.nan_to_num(median(offsets[0][baseline])))
    if len(baseline) >= LEAST_DAYS and np.ptp(reference[baseline]) > least_range:
        line = np.polyfit(reference[baseline], offsets[0][baseline], 1)
        expected = np.polyval(line, reference)
    errors = [float(quantile(np.abs(offset - expected)[is_disputed], 0.8)) for offset in offsets]
    return _clearly_smaller(*errors)


def _sound_by_smooth_friction(check: BalanceCheck, means: list[Array]) -> int | None:
    """The sound gauge gives a smoother friction than the other gauge, and than their mean."""
    if not (misfits := check.misfits([*means, (means[0] + means[1]) / 2])):
        return None
    for sound in (0, 1):
        if fit_evidence(misfits[sound], misfits[1 - sound]) > CONVINCING_EVIDENCE:
            beats_the_mean = (misfits[sound] ** 2).sum() < (misfits[2] ** 2).sum()
            return sound if beats_the_mean else None
    return None


def _sound_ballast_by_history(
    check: BalanceCheck, means: list[Array], pair: Pair, slots: Mask
) -> int | None:
    """Ballast is level between fillings. So the faulty gauge is one that drifts, or reads zero."""
    gauges, days = check.gauges, check.days
    if gauges.name != "water":
        return None
    have_agreed = gauges.is_used[: slots.argmax()][:, pair].all(axis=1).any()
    daily = [days.median(mean)[days.any(slots)] for mean in means]
    if have_agreed and len(daily[0]) >= LEAST_DAYS:
        drifts = [_drift_per_day(values) for values in daily]
        drift_error = noise(np.diff(daily[0] - daily[1])) / len(daily[0])
        if abs(drifts[0] - drifts[1]) > drift_error:
            return _clearly_smaller(abs(drifts[0]), abs(drifts[1]))
    is_at_zero = reads_zero(gauges)[slots][:, pair].mean(axis=0) > _ZERO_SHARE
    if not is_at_zero.any():
        return None
    return 1 if is_at_zero[0] else 0


def _drift_per_day(daily: Array) -> float:
    """Returns the mean change from day to day, without the days of filling and draining."""
    steps = np.diff(daily)
    typical = float(np.median(steps))
    is_ordinary = np.abs(steps - typical) <= _NOISE_SDS * noise(steps - typical) + 1e-9
    return float(steps[is_ordinary].mean())


def _mark_spikes(check: BalanceCheck, pair: Pair, difference: Array, tolerance: Array) -> None:
    """A brief disagreement is blamed on the gauge that takes the friction off its trend."""
    gauges, days = check.gauges, check.days
    difference = np.where((gauges.fault[:, pair] == Fault.NONE).all(axis=1), difference, np.nan)
    off_the_day = (difference - days.median(difference)[days.of])[:, None]
    slots = stands_out(off_the_day, tolerance, _least_difference(gauges))[:, 0]
    if not slots.any():
        return
    first, second = _mean_by_each(check, pair, slots)

    def extra_error_of_first(measure: Callable[[Array], Array]) -> Array:
        trend = _bridged(check, measure(first), slots)
        return np.asarray(np.abs(measure(first) - trend) - np.abs(measure(second) - trend))

    in_friction = extra_error_of_first(check.friction_kn)
    in_reading = extra_error_of_first(np.asarray)
    is_first_faulty = np.where(np.isnan(in_friction), in_reading, in_friction) > 0
    # A gauge that missed part of the slot saw only part of the tide.
    counts = gauges.count[:, pair]
    is_partial = counts < median(np.where(counts > 0, counts, np.nan))
    is_first_faulty = np.where(is_partial.sum(axis=1) == 1, is_partial[:, 0], is_first_faulty)
    gauges.mark(slots & is_first_faulty, Fault.SPIKE, pair[0])
    gauges.mark(slots & ~is_first_faulty, Fault.SPIKE, pair[1])


def _bridged(check: BalanceCheck, values: Array, slots: Mask) -> Array:
    """Returns the values, interpolated across `slots`. At the record's ends, the day's median."""
    moment, days = check.record.moment, check.days
    others = np.where(slots, np.nan, values)
    bridged = interpolated(moment, moment, others, np.inf)
    return np.where(np.isnan(bridged), days.median(others)[days.of], bridged)
