"""Finds the spikes of a gauge that has no other gauge to be compared with.

A spike shows in the friction too, because no other force answers it. The limits were tuned on
simulated records.
"""

import numpy as np

from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.caisson.gauges import Fault
from kentledge.transforms.caisson.movements import find_drops
from kentledge.transforms.caisson.screening.balance_check import BalanceCheck
from kentledge.transforms.caisson.series import noise, ratio, running_median

_TREND_SLOTS = 7  # in the running median that a spike stands out from
_SPIKE_SDS = 6.0  # standard deviations of the noise
_LEAST_SPIKE_SHARE = 0.03  # of the friction
# The gauge causes the friction's spike if it explains half of it and stands out itself. Under a
# tide it never stands out, so it also counts if it explains the spike to within a fifth.
_LEAST_EXPLAINED, _CLOSE_MATCH = 0.5, 0.2
_MOST_TRUE_PEAK = 0.5  # of the friction: released air, or the last digging, adds no more
_SLOTS_AROUND_DROP = 2


def mark_lone_spikes(check: BalanceCheck) -> None:
    gauges = check.gauges
    if gauges.is_sparse or not (is_alone := gauges.is_used.sum(axis=1) == 1).any():
        return
    mean = gauges.mean()
    friction_kn = check.friction_kn(mean)
    trend_kn = running_median(friction_kn, _TREND_SLOTS)
    spike_kn = friction_kn - trend_kn
    noise_kn = noise(np.diff(friction_kn[np.isfinite(friction_kn)]))
    least_kn = np.maximum(_SPIKE_SDS * noise_kn, _LEAST_SPIKE_SHARE * np.abs(trend_kn))
    is_spike = (np.abs(spike_kn) > least_kn) & _differs_from_both_neighbours(friction_kn)
    if gauges.name != "water":
        is_spike &= ~_may_be_peak_before_moving(check, spike_kn, trend_kn)
    for drop in find_drops(check.record)[0] if is_spike.any() else ():
        is_spike[max(drop.start - _SLOTS_AROUND_DROP, 0) : drop.stop + _SLOTS_AROUND_DROP] = False
    gauges.mark(
        (is_alone & is_spike & _gauge_explains(check, mean, spike_kn))[:, None], Fault.SPIKE
    )


def _differs_from_both_neighbours(friction_kn: Array) -> Mask:
    """A spike comes and goes in one slot. The true peak before a drop is reached gradually."""
    differs = np.isfinite(friction_kn)
    if differs.any():
        steps_kn = np.abs(np.diff(np.pad(friction_kn[differs], 1, "edge")))
        beyond_kn = np.abs(friction_kn - running_median(friction_kn, 3))[differs]
        differs[differs.copy()] = beyond_kn > np.maximum(steps_kn[:-1], steps_kn[1:]) / 2
    return np.asarray(differs)


def _may_be_peak_before_moving(check: BalanceCheck, spike_kn: Array, trend_kn: Array) -> Mask:
    # A survey may place a movement one window too early or too late.
    is_moving = np.convolve(check.record.sinking.is_sinking, np.ones(3))[1:-1] > 0
    is_modest_rise = (spike_kn > 0) & (spike_kn < _MOST_TRUE_PEAK * np.abs(trend_kn))
    return np.asarray(is_moving[check.record.line.windows.of] & is_modest_rise)


def _gauge_explains(check: BalanceCheck, mean: Array, spike_kn: Array) -> Mask:
    gauge_kn = check.kn_per_unit * (mean - running_median(mean, _TREND_SLOTS))
    explained = ratio(gauge_kn, spike_kn)
    stands_out = np.abs(gauge_kn) > _SPIKE_SDS * noise(gauge_kn)
    is_close_match = np.abs(explained - 1) < _CLOSE_MATCH
    return np.asarray(((explained > _LEAST_EXPLAINED) & stands_out) | is_close_match)
