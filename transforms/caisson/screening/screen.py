"""The order in which faults are looked for, and the account of those found."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from kentledge.schemas.findings import caissons as codes
from kentledge.transforms.arrays import Integers
from kentledge.transforms.caisson.gauges import Fault, Gauges
from kentledge.transforms.caisson.periods import DAY, moment_of
from kentledge.transforms.caisson.pours import spread_pours
from kentledge.transforms.caisson.record import CaissonRecord
from kentledge.transforms.caisson.screening import agreement, faults
from kentledge.transforms.caisson.screening.balance_check import BalanceCheck
from kentledge.transforms.caisson.screening.lone_spikes import mark_lone_spikes
from kentledge.transforms.caisson.screening.outliers import review_vote
from kentledge.transforms.caisson.screening.pairs import mark_faulty_of_pairs
from kentledge.transforms.caisson.screening.zeros import mark_common_zeros, restore_true_zeros
from kentledge.transforms.caisson.sinking import place_rests

_LEAST_SPIKES = 5  # slots; fewer are listed one by one, and are no period of spiking
_KINDS = {
    Fault.NO_READINGS: codes.GAUGE_SILENT,
    Fault.STUCK: codes.GAUGE_STUCK,
    Fault.ZERO: codes.GAUGE_AT_ZERO,
    Fault.SPIKE: codes.GAUGE_SPIKED,
    Fault.DISAGREES: codes.GAUGE_DRIFTED,
    Fault.UNSETTLED: codes.GAUGES_DISAGREE,
    Fault.CONSTANT: codes.GAUGE_CONSTANT,
}


def screen(record: CaissonRecord) -> None:
    """Marks the faults in `record`'s gauges."""
    for name in ("depth", "barometer", "tide", "inside"):
        if gauges := record.gauges.get(name):
            if name == "depth":
                faults.mark_depth_jumps(gauges)
            faults.mark_stuck(gauges, is_force=False)
            comparison = _vote(gauges)
            mark_faulty_of_pairs(BalanceCheck(record, gauges), comparison)
            faults.mark_flat_lines(gauges)
    if bearing := record.gauges.get("bearing"):
        faults.mark_stuck(bearing, is_force=True)
    record.locate()
    forces = [record.gauges[name] for name in ("air", "edge", "water") if name in record.gauges]
    comparisons = {}
    for gauges in forces:
        faults.mark_zeros(gauges)
        faults.mark_stuck(gauges, is_force=True)
        if gauges.name == "water":
            faults.clear_empty_ballast(gauges)
        comparisons[gauges.name] = _vote(gauges)
    spread_pours(record)
    # Votes come first, so that the balance which settles the rest is as clean as it can be.
    for gauges in sorted(forces, key=lambda gauges: gauges.name == "edge"):
        check, comparison = BalanceCheck(record, gauges), comparisons[gauges.name]
        if gauges.name != "air":
            review_vote(check, comparison)
            agreement.mark_spikes(gauges, comparison)
        mark_faulty_of_pairs(check, comparison)
        faults.mark_flat_lines(gauges)
    for gauges in forces:
        if gauges.name == "water":
            faults.clear_empty_ballast(gauges)
        check = BalanceCheck(record, gauges)
        mark_common_zeros(check)
        mark_lone_spikes(check)
        if gauges.name != "air":
            restore_true_zeros(check)
    record.sinking = place_rests(record.sinking, record.line.windows.mean(record.friction_kn()))
    for gauges in record.gauges.values():
        faults.mark_absences(gauges)


def _vote(gauges: Gauges) -> agreement.Comparison:
    comparison = agreement.compare(gauges)
    agreement.mark_disagreements(gauges, comparison)
    agreement.mark_spikes(gauges, comparison)
    return comparison


def _periods(times: Integers, gap: float, fault: Fault, slot: int) -> Iterator[Integers]:
    for period in np.split(times, np.flatnonzero(np.diff(times) > gap) + 1):
        if fault == Fault.SPIKE and len(period) < _LEAST_SPIKES:
            yield from np.split(period, np.flatnonzero(np.diff(period) > slot) + 1)
        else:
            yield period


def fault_rows(record: CaissonRecord) -> list[dict[str, Any]]:
    """A row per gauge, fault and period. Returns of a fault within a day or two are one period."""
    rows, slots = [], record.line.slots
    for gauges in record.gauges.values():
        gap = max(2.0, 2 * gauges.interval_days) * DAY
        for gauge, found in zip(gauges.gauges, gauges.fault.T, strict=True):
            for fault in map(Fault, np.unique(found[found != Fault.NONE])):
                times = slots[found == fault]
                rows += [
                    {
                        "role": gauge.sensor.role,
                        "source_id": gauge.sensor.source,
                        "channel": gauge.channel,
                        "fault": fault.name.lower(),
                        "start_time": moment_of(period[0]),
                        "end_time": moment_of(period[-1] + record.line.calendar.slot),
                        "is_left_out": fault < Fault.UNSETTLED,
                        "findings": [_KINDS[fault](channel=gauge.channel)],
                    }
                    for period in _periods(times, gap, fault, record.line.calendar.slot)
                ]
    return sorted(rows, key=lambda row: row["start_time"])
