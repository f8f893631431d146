"""Dials that stand still when they should move, as at the end of their travel."""

from collections.abc import Iterator

import numpy as np

from kentledge.transforms.arrays import Array, Integers, Mask
from kentledge.transforms.load_tests.curve import LOAD_NOISE, stage_ends, stages
from kentledge.transforms.load_tests.dials import working_dials

# All of these are judgement.
_JITTER_MM = 0.0201  # a transducer on its stop still flickers by two divisions
_LEAST_MISSED_MM = 0.2  # ten times that flicker
_LEAST_MISSED_DIVISIONS = 3  # rounding hides one division, and a stiffening pile a little more
_CAUGHT_UP = 0.8  # of the movement that was due: a pile may stiffen a little
_UNLOADED = 0.1  # of the greatest load so far: every pile has rebounded by then
_HALF_UNLOADED = 0.5  # before this, creep may cancel the rebound
_EARLY_REBOUND = 0.125  # of the elastic movement, by then: a quarter of what a spring gives back
_BEDDING = 0.15  # of the greatest load: dials may be zeroed under so much, or a plate not lift
# Of a scale or a level: 1/16 in, 1 mm, 1/32 in, 0.5 mm, 1/64 in, 0.001 ft, 0.01 in, and finer.
_COARSE_DIVISIONS_MM = (1.5875, 1.0, 0.79375, 0.5, 0.396875, 0.3048, 0.254, 0.25, 0.2, 0.1)


def frozen_readings(load_kn: Array, readings_mm: Array) -> Mask:
    """Returns, by row and dial, the readings that are only lower bounds on the movement.

    The first reading of a standstill is one too, as the dial may have stopped on the way to it.
    """
    is_frozen = np.zeros(readings_mm.shape, bool)
    # A stage's first reading is often taken before the pile has answered to the load.
    ends = stage_ends(load_kn, stages(load_kn))
    working = np.flatnonzero(working_dials(readings_mm))
    for dial in working:
        dial_mm, others_mm = readings_mm[:, dial], readings_mm[:, working[working != dial]]
        least_mm = max(_LEAST_MISSED_MM, _LEAST_MISSED_DIVISIONS * _division_mm(dial_mm))
        for rows in _standstills(dial_mm):
            by_load_mm = _due_to_load_mm(load_kn, dial_mm, rows, ends)
            if max(by_load_mm, _mean_change_mm(others_mm[rows])) > least_mm:
                is_frozen[rows[rows > 0], dial] = True
            if by_load_mm > least_mm and _has_lost_travel(load_kn, dial_mm, rows, ends):
                is_frozen[rows[-1] :, dial] = np.isfinite(dial_mm[rows[-1] :])
    return is_frozen


def unmeasured_rows(load_kn: Array, readings_mm: Array, is_frozen: Mask) -> Mask:
    """Returns the rows that cannot go into a curve, because no dial followed the pile."""
    is_read = np.isfinite(readings_mm) & working_dials(readings_mm)
    is_lost = np.asarray(is_frozen.any(axis=1) & ~(is_read & ~is_frozen).any(axis=1))
    if not is_lost.any():
        return is_lost
    for stage in stages(load_kn):
        if is_lost[stage.stop - 1]:  # its earlier readings would pass for the end of the hold
            is_lost[stage] = True
    # Without the peak before them, readings on the way down would look like softening.
    lost_kn = np.maximum.accumulate(np.where(is_lost, load_kn, 0.0))
    is_lost |= load_kn < (1 - LOAD_NOISE) * lost_kn
    return is_lost


def _division_mm(dial_mm: Array) -> float:
    """Returns the coarsest usual division of which every change is a multiple; 0 if it is fine."""
    steps_mm = np.diff(dial_mm[np.isfinite(dial_mm)])
    for division_mm in _COARSE_DIVISIONS_MM:
        if np.allclose(steps_mm, division_mm * np.round(steps_mm / division_mm), 0.0, 1e-3):
            return division_mm
    return 0.0


def _standstills(dial_mm: Array) -> Iterator[Integers]:
    """Yields the rows of each run of equal readings. A blank does not end a run."""
    rows = np.flatnonzero(np.isfinite(dial_mm))
    readings, start = [*dial_mm[rows].tolist(), np.inf], 0
    for index, reading in enumerate(readings):
        if abs(reading - readings[start]) > _JITTER_MM:
            if index - start > 1:
                yield rows[start:index]
            start = index


def _due_to_load_mm(load_kn: Array, dial_mm: Array, rows: Integers, ends: Integers) -> float:
    """Returns how far the load should have moved the dial, had the pile grown no stiffer."""
    first, last = rows[0], rows[-1]
    within = ends[(ends >= first) & (ends <= last)]
    if len(within) <= 1:
        return 0.0
    loaded = ends[np.isfinite(dial_mm[ends]) & (load_kn[ends] > LOAD_NOISE * load_kn.max())]
    from_zero_mm = np.abs(dial_mm - dial_mm[np.argmax(np.isfinite(dial_mm))])
    before, after = loaded[loaded <= within[0]], loaded[loaded > last]
    if not len(before):  # it has not moved yet, so only later readings show the pile's stiffness
        reached_kn = load_kn[within].max()
        if not len(after) or reached_kn <= _BEDDING * load_kn.max():
            return 0.0
        return float((from_zero_mm[after] / load_kn[after]).min() * reached_kn)
    moved_mm = from_zero_mm[before]
    peak_kn = load_kn[before].max()
    rise_kn = load_kn[within].max() - peak_kn
    if rise_kn > LOAD_NOISE * load_kn.max():
        return float(moved_mm.max() / peak_kn * rise_kn)
    is_from_peak = load_kn[within[0]] >= (1 - LOAD_NOISE) * peak_kn
    left = load_kn[within].min() / peak_kn
    if not is_from_peak or left > _HALF_UNLOADED + LOAD_NOISE:
        return 0.0
    elastic_mm = float((moved_mm / load_kn[before]).min() * peak_kn)
    return elastic_mm if left <= _UNLOADED else _EARLY_REBOUND * elastic_mm


def _has_lost_travel(load_kn: Array, dial_mm: Array, rows: Integers, ends: Integers) -> bool:
    """Whether a dial that moves again goes on from where it stopped, without catching up."""
    later = ends[(ends > rows[-1]) & np.isfinite(dial_mm[ends])]
    later = later[load_kn[later] > load_kn[rows].max()]
    if not len(later):
        return False
    due_mm = _due_to_load_mm(load_kn, dial_mm, np.append(rows, later[0]), ends)
    return bool(abs(dial_mm[later[0]] - dial_mm[rows[0]]) < _CAUGHT_UP * due_mm)


def _mean_change_mm(dials_mm: Array) -> float:
    changes = np.abs(dials_mm[-1] - dials_mm[0])
    known = changes[np.isfinite(changes)]
    return float(known.mean()) if len(known) else 0.0
