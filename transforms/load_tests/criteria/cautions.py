"""Where a point on the curve is not what it seems: across a gap, or on a pile still elastic."""

from dataclasses import replace

import numpy as np

from kentledge.schemas.findings import criteria as codes
from kentledge.transforms.load_tests.capacity import Capacity
from kentledge.transforms.load_tests.curve import TIE_TOLERANCE, Curve

# A gap is one step in which the pile gives way. These are judgement: no step of the 22 measured
# curves that holds 10% D is one.
_GAP_GROWTH = 3.0  # the settlement after the step, over that before it
_GAP_SOFTENING = 4.0  # the secant stiffness before the step, over the stiffness within it
_NARROW_BRACKET = 0.04  # of the load: interpolation cannot be further out than this
# The curve's tangent stiffness over its secant; 1 on a straight line.
_STRAIGHT = 0.75
_STILL_RISING = 0.4  # an elastic pile that spends its friction from the head down gives 0.5
_IDLE_TOE = 0.25  # of the head's settlement


def gaps_mm(curve: Curve) -> list[tuple[float, float]]:
    """The settlements on either side of each step in which the pile gave way."""
    rise, moved, s = np.diff(curve.load_kn), np.diff(curve.settlement_mm), curve.settlement_mm
    is_gap = (
        (s[1:-1] > 0)
        & (s[2:] > _GAP_GROWTH * (1 + TIE_TOLERANCE) * s[1:-1])
        & (rise[1:] > 0)
        & (curve.load_kn[1:-1] * moved[1:] > _GAP_SOFTENING * rise[1:] * s[1:-1])
    )
    return [(float(s[i + 1]), float(s[i + 2])) for i in np.flatnonzero(is_gap)]


def bracketed(found: Capacity, curve: Curve, gaps: list[tuple[float, float]]) -> Capacity:
    """A capacity that was interpolated across a gap becomes the lesser load, with the bracket."""
    if found.status != "measured" or found.settlement_mm is None:
        return found
    for before_mm, after_mm in gaps:
        if before_mm * (1 + TIE_TOLERANCE) < found.settlement_mm < after_mm * (1 - TIE_TOLERANCE):
            low, high = curve.load_at(before_mm), curve.load_at(after_mm)
            if high - low > _NARROW_BRACKET * high:
                return replace(
                    found,
                    capacity_kn=low,
                    settlement_mm=before_mm,
                    low_kn=low,
                    high_kn=high,
                    lower_bound_kn=low,
                    is_bracketed=True,
                    findings=(codes.ONLY_BRACKETED(low_mm=before_mm, high_mm=after_mm),),
                )
    return found


def is_elastic_at(
    curve: Curve, settlement_mm: float, shortening_mm_per_kn: float, toe: Curve | None = None
) -> bool:
    """Whether the pile's own shortening, and not the ground's failure, explains a settlement.

    `shortening_mm_per_kn` is L/EA, and `toe` the load against a telltale at the toe.
    """
    load = curve.load_at(settlement_mm)
    start, end = 0.9 * settlement_mm, min(1.1 * settlement_mm, curve.last_mm)
    if load <= 0 or end <= start:
        return False
    tangent = (curve.load_at(end) - curve.load_at(start)) / (end - start) * settlement_mm / load
    if toe is not None:
        is_idle = toe.settlement_at(load)[0] < _IDLE_TOE * settlement_mm
        return bool(is_idle and tangent >= _STILL_RISING)
    # Friction that is spread evenly halves the shortening of a free column.
    explained = shortening_mm_per_kn * load / settlement_mm
    return (tangent >= _STRAIGHT and 2 * explained >= 1) or (
        tangent >= _STILL_RISING and explained >= 1
    )
