"""From the readings of several dial gauges to one movement."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.arrays import Array, Mask

Zero = Literal["first_row", "as_written"]
# All of these are judgement, from how tests are run; no standard gives them.
_UNLOADED = 0.002  # of the greatest load: a load cell's drift at no load
_SEATING = 0.06  # of the greatest load: a seating load is commonly up to 5%
_STUCK = 0.05  # of the busiest gauge's travel: no tilt of the head explains so little
_DISAGREEMENT = 0.15  # of the mean: more than a level head gives
_DISAGREEMENT_MM = 0.5  # less than this changes no capacity
_ZEROED_MM = 0.05  # five divisions of a dial
# A first reading over what the next stages' stiffness predicts. The first stage is the stiffest,
# so far less is usual; far more is a dial's arbitrary starting point.
_FROM_ZERO_RATIOS = (0.05, 3.0)


@dataclass(frozen=True)
class Movement:
    mean_mm: Array  # positive under load
    zeros_mm: dict[str, float]  # by working gauge: its reading that counts as no movement
    findings: list[Finding]


def is_unloaded(load_kn: Array) -> bool:
    """Whether the record starts with no load."""
    return bool(load_kn[0] <= _UNLOADED * load_kn.max())


def expected_first(load_kn: Array, values: Array) -> Array:
    """What each gauge (column) would show at the first load, had it been zeroed at none."""
    later = int(np.argmax(load_kn >= (load_kn[0] + load_kn.max()) / 2 * 0.999))
    rise = load_kn[later] - load_kn[0]
    return np.asarray((values[later] - values[0]) * load_kn[0] / rise if rise > 0 else values[0])


def starts_from_zero(load_kn: Array, values: Array) -> bool:
    """Whether a loaded first row already counts from zero, its zero row having been left out."""
    expected = float(expected_first(load_kn, values).mean())
    first = float(values[0].mean())
    least, most = _FROM_ZERO_RATIOS
    return not is_unloaded(load_kn) and expected > 0 and least < first / expected < most


def movement(
    load_kn: Array, readings_mm: Array, names: list[str], zero: Zero | None = None
) -> Movement:
    """The mean of the working gauges (columns)."""
    findings = []
    is_working = working_dials(readings_mm)
    for index in np.flatnonzero(~is_working):
        findings.append(codes.DIAL_STUCK(column=names[index]))
    names = [name for name, works in zip(names, is_working, strict=True) if works]
    gauges = readings_mm[:, is_working]
    signs = np.array([_direction(load_kn, gauge) for gauge in gauges.T])
    gauges, zeros = _filled(gauges * signs), np.zeros(len(names))
    if zero == "first_row" or (zero is None and not starts_from_zero(load_kn, gauges)):
        is_loaded = load_kn[0] > _SEATING * load_kn.max()
        if zero is None and is_loaded and abs(gauges[0].mean()) > _ZEROED_MM:
            findings.append(codes.ZEROED_UNDER_LOAD(load_kn=load_kn[0]))
        gauges, zeros = gauges - gauges[0], gauges[0] * signs + 0.0
    mean = gauges.mean(axis=1)
    spread = np.ptp(gauges, axis=1)
    is_advancing = mean >= np.maximum.accumulate(mean)
    disagrees = is_advancing & (spread > np.maximum(_DISAGREEMENT * mean, _DISAGREEMENT_MM))
    if disagrees.any():
        worst = int(np.argmax(spread * disagrees))
        high, low = names[gauges[worst].argmax()], names[gauges[worst].argmin()]
        findings.append(
            codes.DIALS_DISAGREE(high=high, low=low, spread_mm=spread[worst], mean_mm=mean[worst])
        )
    return Movement(np.round(mean, 9), dict(zip(names, zeros.tolist(), strict=True)), findings)


def working_dials(readings_mm: Array) -> Mask:
    travel = np.array([_travel(gauge) for gauge in readings_mm.T])
    return np.asarray(travel >= _STUCK * travel.max())


def _travel(gauge: Array) -> float:
    known = gauge[np.isfinite(gauge)]
    return float(np.ptp(known)) if len(known) else 0.0


def _direction(load_kn: Array, gauge: Array) -> float:
    """1 if the reading rises as the pile is loaded, and -1 if it falls."""
    is_known = np.isfinite(gauge)
    loads, readings = load_kn[is_known], gauge[is_known]
    moved = readings[loads >= 0.5 * loads.max()] - readings[0]
    return -1.0 if np.median(moved) < 0 else 1.0


def _filled(gauges: Array) -> Array:
    """A gauge that misses a reading follows the others, so that the mean does not jump."""
    if np.isfinite(gauges).all():
        return gauges
    steps = np.diff(gauges, axis=0)
    counts = np.isfinite(steps).sum(axis=1)
    course = np.append(0.0, np.cumsum(np.nansum(steps, axis=1) / np.maximum(counts, 1)))
    rows = np.arange(len(gauges))
    filled = gauges.copy()
    for gauge in filled.T:
        is_known = np.isfinite(gauge)
        offset = np.interp(rows, rows[is_known], (gauge - course)[is_known])
        gauge[~is_known] = (course + offset)[~is_known]
    return filled
