"""Standing still is evidence: how long the caisson has stood, and what its wall has held."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from kentledge.transforms.arrays import Array, Integers, Mask
from kentledge.transforms.caisson.record import CaissonRecord
from kentledge.transforms.caisson.series import SD_PER_MAD, Groups, noise, running_median

# All of these are judgement.
LEAST_MOVEMENT_M = 0.03  # more than a survey's error, or the creep under a new lift
_FREED_M = 0.08  # the least drop; a smaller step may be a gauge that was levelled again
_NOISE_SLOTS = 48
_PUMPING_DAYS = 2.5 / 24
_LEAST_ADDED = 0.01  # of the self weight; a smaller change of ballast may be its gauges'
_CASTING_DAYS = (5.0, 7.0)  # for the formwork before a pour, and for the concrete after it
_AT_LIFT_M = 0.25  # from the depth at which a lift is planned


@dataclass(frozen=True)
class Rests:
    """By slot."""

    first: Integers  # the slot in which the edge reached its present depth
    held_kn: Array  # the greatest F since then
    is_pushed: Mask  # whether ballast or jack loads were added since then
    added_kn: Array  # those that were added in the last few hours, or since the reading before
    is_casting: Mask  # whether it is left to stand for a lift
    days: Array  # since even a small movement; NaN where the depth is unknown


def rests(record: CaissonRecord) -> Rests:
    """For a screened record."""
    first, moved = (_arrivals(record.depth_m, m) for m in (_FREED_M, LEAST_MOVEMENT_M))
    days = np.where(np.isnan(record.depth_m), np.nan, record.moment - record.moment[moved])
    friction_kn = np.where(record.pouring_kn > 0, np.nan, record.friction_kn())
    if not record.misses_peaks:
        # One hour's F may be a gauge's fault, and the greatest of many is high by their noise.
        friction_kn = running_median(friction_kn, 5) - slot_noise_kn(friction_kn)
    load_kn = record.ballast_kn()
    is_pushed = load_kn + greatest_since(first, -load_kn) > _LEAST_ADDED * record.weight_kn
    before = np.searchsorted(record.moment, record.moment - _PUMPING_DAYS) - 1
    added_kn = load_kn - load_kn[before.clip(0)]
    added_kn = np.where(added_kn > _LEAST_ADDED * record.weight_kn, added_kn, 0.0)
    held_kn, is_casting = (
        greatest_since(first, friction_kn),
        _is_lift_near(record, days) & ~is_pushed,
    )
    return Rests(first, held_kn, is_pushed, added_kn, is_casting, days)


def _arrivals(depth_m: Array, within_m: float) -> Integers:
    """Returns the slot in which the edge came within that distance of each slot's depth."""
    first, read = np.arange(len(depth_m)), np.flatnonzero(np.isfinite(depth_m))
    if len(read):
        reached_m = isotonic_regression(running_median(depth_m[read], 3)).x
        steps_m = np.diff(depth_m[read])
        # A caisson does not rise, so the rises show the noise.
        least_m = max(within_m, 2 * noise(steps_m[steps_m < 0]))
        first[read] = read[np.searchsorted(reached_m, reached_m - least_m)]
    return first


def greatest_since(first: Integers, values: Array) -> Array:
    """Returns, for each slot, the greatest value from its `first` slot on."""
    greatest = values.copy()
    for start in np.unique(first[first < np.arange(len(first))]):
        slots = np.flatnonzero(first == start)
        greatest[slots] = np.fmax.accumulate(values[start : slots[-1] + 1])[slots - start]
    return greatest


def _is_lift_near(record: CaissonRecord, rest_days: Array) -> Mask:
    is_near = np.zeros(len(record.moment), bool)
    for lift, cast in zip(record.lifts, record.cast_days, strict=True):
        is_near |= (record.moment > cast - _CASTING_DAYS[0]) & (
            record.moment < cast + _CASTING_DAYS[1]
        )
        if lift.depth_m:
            is_waiting = (record.moment < cast) & (rest_days < sum(_CASTING_DAYS))
            is_near |= is_waiting & (np.abs(record.depth_m - lift.depth_m) < _AT_LIFT_M)
    return is_near


def slot_noise_kn(friction_kn: Array) -> Array:
    """Returns the noise of each slot's F, from nearby slots, as it grows with the edge's load."""
    bends_kn, is_known = friction_kn + np.nan, np.isfinite(friction_kn)
    bends_kn[np.flatnonzero(is_known)[1:-1]] = np.abs(np.diff(friction_kn[is_known], 2))
    blocks = Groups(np.arange(len(bends_kn)) // _NOISE_SLOTS)
    return np.asarray(SD_PER_MAD * np.nan_to_num(blocks.median(bends_kn))[blocks.of] / np.sqrt(6))
