"""Tells a true reading of zero from a dead gauge. The limits were tuned on simulated records."""

import numpy as np

from kentledge.transforms.arrays import Array, Integers, Mask
from kentledge.transforms.caisson.gauges import NIL, Fault
from kentledge.transforms.caisson.screening.balance_check import (
    CONVINCING_EVIDENCE,
    MOST_PERIODS_CHECKED,
    BalanceCheck,
)
from kentledge.transforms.caisson.screening.smoothness import fit_evidence
from kentledge.transforms.caisson.series import median, ratio, spans

_DUG_UNDER_DAYS = 4  # for so long, an edge cell may have no ground under it
_LEAST_FALL_TOLERANCES = 5.0  # a smaller fall to zero is not judged
_MOST_MISMATCH = 0.25  # of the lost force, by which the friction's jump may differ from it
_SUDDEN_DAYS = 0.25  # a gauge that still read half of its level so shortly before fell suddenly


def restore_true_zeros(check: BalanceCheck) -> None:
    """Takes back into use an edge cell that was dug under, or a ballast cell that was emptied."""
    gauges = check.gauges
    for gauge in range(len(gauges)):
        is_zero = gauges.fault[:, gauge] == Fault.ZERO
        periods = spans(check.days.any(is_zero))
        longest_first = sorted(periods, key=lambda days: days.start - days.stop)
        for rank, days in enumerate(longest_first):
            slots = is_zero & check.slots_of(days)
            is_brief = gauges.name == "edge" and days.stop - days.start <= _DUG_UNDER_DAYS
            # A dead gauge reads exactly zero, and a working one shows its noise or comes back.
            if is_brief and (np.ptp(gauges.raw[slots, gauge]) > 0 or len(periods) > 1):
                gauges.fault[slots, gauge] = Fault.NONE
            elif rank < MOST_PERIODS_CHECKED:
                is_likely_true = is_brief and days.stop < len(check.days)
                needed = -CONVINCING_EVIDENCE if is_likely_true else CONVINCING_EVIDENCE
                _restore_if_smoother(check, gauge, slots, needed)


def _restore_if_smoother(check: BalanceCheck, gauge: int, slots: Mask, needed: float) -> None:
    gauges = check.gauges
    has_worked = gauges.is_used[:, gauge].any()
    mean_without, faults = gauges.mean(), gauges.fault.copy()
    gauges.fault[slots, gauge] = Fault.NONE
    misfits = check.misfits([gauges.mean(), mean_without])
    if not (has_worked and misfits and fit_evidence(*misfits) > needed):
        gauges.fault = faults


def mark_common_zeros(check: BalanceCheck) -> None:
    """Marks the slots in which all gauges fall to zero, and no other force takes up their load.

    That is a fault of the logger or of its power, which no vote among the gauges can find.
    """
    gauges = check.gauges
    if gauges.name == "water" and gauges.line.is_short:
        return
    mean = gauges.mean()
    known = np.flatnonzero(np.isfinite(check.friction_kn(mean)))
    level, friction_kn = mean[known], check.friction_kn(mean)[known]
    # The slot next to a run of zeros may be half in it, so the slot beyond is compared.
    margin = 0 if gauges.is_sparse else 1
    for zeros in spans(np.abs(level) < gauges.agreement.absolute):
        if zeros.start:
            inside, outside = zeros.start, max(zeros.start - 1 - margin, 0)
        else:
            inside, outside = zeros.stop - 1, min(zeros.stop + margin, len(known) - 1)
        if not abs(level[outside]) > _LEAST_FALL_TOLERANCES * gauges.agreement.absolute:
            continue
        if gauges.name != "air" and not _look_dead(check, known[zeros], known[outside], mean):
            continue
        lost_kn = check.kn_per_unit[known[outside]] * (level[inside] - level[outside])
        if abs(ratio(friction_kn[inside] - friction_kn[outside], lost_kn) - 1) < _MOST_MISMATCH:
            slots = np.zeros(len(mean), bool)
            slots[known[max(zeros.start - margin, 0) : zeros.stop + margin]] = True
            gauges.mark(slots[:, None], Fault.ZERO)


def _look_dead(check: BalanceCheck, zeros: Integers, outside: int, mean: Array) -> bool:
    """Whether the gauges fell suddenly to exactly zero while the caisson went on sinking.

    Nothing less is a fault: ballast is truly emptied and an edge truly dug out, and at rest the
    friction then takes up the load.
    """
    moment, is_sinking = check.record.moment, check.is_sinking
    recent = mean[np.abs(moment - moment[outside]) <= _SUDDEN_DAYS]
    is_sudden = abs(mean[outside]) > np.nanmax(np.abs(recent)) / 2
    is_exactly_zero = median(np.abs(mean[zeros])) < NIL
    keeps_sinking = is_sinking[outside] and is_sinking[zeros].mean() > 1 / 2
    return bool(is_exactly_zero and is_sudden and keeps_sinking)
