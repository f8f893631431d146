"""Checks the vote among three or more edge cells or ballast gauges against the balance.

These gauges can differ for real, because the ground and the water load them unevenly. So a gauge
that the others outvote is left out only if that also makes the friction smoother. The further it
lies from the others, the less evidence is needed. The limits were tuned on simulated records.
"""

import numpy as np

from kentledge.transforms.arrays import Array
from kentledge.transforms.caisson.gauges import Fault
from kentledge.transforms.caisson.screening.agreement import Comparison, Suspect, suspects
from kentledge.transforms.caisson.screening.balance_check import (
    CONVINCING_EVIDENCE,
    MOST_PERIODS_CHECKED,
    BalanceCheck,
)
from kentledge.transforms.caisson.screening.smoothness import LEAST_DAYS, fit_evidence
from kentledge.transforms.caisson.series import spans

_SUSPECT_FROM = 0.5  # of the vote's limit; the balance may find a fault that the vote would pass
_OVERWHELMING_EVIDENCE = 5.0**2  # needed against a cell that behaves as sound cells do
_WEAK_EVIDENCE, _SLIGHT_EVIDENCE = 2.0, 1.0
_MOST_SOUND_STEPS = 14.0  # a sound cell's share may move by this many of its daily steps
_SUDDEN_SHARE = 0.4  # of the departure; if so much came or went in one day, it was sudden
_LASTING_OVER_LIMIT = 1.25  # times the vote's limit, for a departure that has not ended
# In multiples of the departure that the most scattered of the other gauges would explain.
_GROSS_OUTLIER, _CLEAR_OUTLIER, _MILD_OUTLIER = 2.0, 1.5, 1.2
_LEAST_REST_DAYS = 4  # to show whether a cell drifts while the caisson stands
_REST_ERRORS = 3.0  # standard errors, added to the drift that is measured at rest


def review_vote(check: BalanceCheck, comparison: Comparison) -> None:
    """Replaces the vote's marks with those that the balance supports, the worst gauge first."""
    gauges = check.gauges
    gauges.fault[gauges.fault == Fault.DISAGREES] = Fault.NONE
    unchecked = set(range(len(gauges)))
    while found := [s for s in suspects(gauges, comparison, _SUSPECT_FROM) if s.gauge in unchecked]:
        unchecked.remove(found[0].gauge)
        _review_gauge(check, found[0])


def _review_gauge(check: BalanceCheck, suspect: Suspect) -> None:
    gauges = check.gauges
    worst_first = sorted(spans(suspect.days), key=lambda days: -suspect.over_limit[days].max())
    for rank, days in enumerate(worst_first):
        slots = check.slots_of(days)
        needed, evidence = _evidence_needed(suspect, days), 0.0
        if gauges.name == "edge" and _changes_only_while_sinking(check, suspect.departure, days):
            needed = _OVERWHELMING_EVIDENCE
        # A cell that never worked has no known share, so the balance cannot judge it.
        has_worked = gauges.is_used[~slots, suspect.gauge].any()
        if rank < MOST_PERIODS_CHECKED and has_worked:
            if misfits := check.misfits([check.mean_without(suspect.gauge, slots), gauges.mean()]):
                evidence = fit_evidence(*misfits)
            elif suspect.over_limit[days].max() > 1 and needed < _OVERWHELMING_EVIDENCE:
                evidence = np.inf  # the balance can say nothing, so the vote stands
        if evidence > needed:
            gauges.mark(slots, Fault.DISAGREES, suspect.gauge)


def _evidence_needed(suspect: Suspect, days: slice) -> float:
    """Returns the evidence, in squared standard errors, that is needed to exclude this gauge.

    A negative value means that it is excluded unless the balance gives that much evidence for it.
    """
    if suspect.in_daily_steps[days].max() < _MOST_SOUND_STEPS:
        return _OVERWHELMING_EVIDENCE
    over_limit, over_scatter = suspect.over_limit[days].max(), suspect.over_scatter[days].max()
    is_lasting = days.stop == len(suspect.days)
    # A departure that comes and goes gradually is how the ground behaves, and not a gauge.
    changes = np.diff(suspect.over_limit[max(days.start - 1, 0) : days.stop + 1])
    is_sudden = np.abs(changes).max(initial=0.0) > _SUDDEN_SHARE * over_limit
    if over_scatter > _GROSS_OUTLIER and (is_lasting or is_sudden):
        return -CONVINCING_EVIDENCE
    # If a gauge is off for nearly all of the record, its first days may be what was unusual.
    is_baseline_trusted = days.start > LEAST_DAYS or over_scatter > _CLEAR_OUTLIER
    if is_lasting and over_limit > _LASTING_OVER_LIMIT and is_baseline_trusted:
        return -_SLIGHT_EVIDENCE if over_scatter > _MILD_OUTLIER else _WEAK_EVIDENCE
    return CONVINCING_EVIDENCE


def _changes_only_while_sinking(check: BalanceCheck, departure: Array, days: slice) -> bool:
    """Whether a cell's departure grows with depth, as the ground causes, and not with time."""
    worst_day = days.start + int(np.nanargmax(np.abs(departure[days])))
    growing = slice(max(days.start - 1, 0), worst_day + 1)
    steps = np.diff(departure[growing]) * np.sign(departure[worst_day])
    is_still = ~check.days.any(check.is_sinking)[growing]
    is_at_rest = is_still[1:] & is_still[:-1] & np.isfinite(steps)
    if is_at_rest.sum() < _LEAST_REST_DAYS or is_at_rest.all():
        return False
    at_rest = steps[is_at_rest]
    most_drift = at_rest.mean() + _REST_ERRORS * at_rest.std(ddof=1) / np.sqrt(len(at_rest))
    # A gauge that fails in one step is also steady at rest.
    is_gradual = np.nanmax(steps) < np.nansum(steps) / 2
    return bool(is_gradual and most_drift < np.nanmean(steps) / 2)
