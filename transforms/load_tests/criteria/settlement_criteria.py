"""Criteria that read the load at a settlement: 10% D and its kin, and Davisson's offset lines."""

from dataclasses import replace

import numpy as np

from kentledge.schemas.findings import criteria as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.load_tests.capacity import (
    Capacity,
    Construction,
    not_applicable,
    not_reached,
    series,
)
from kentledge.transforms.load_tests.curve import Curve

_LARGE_DIAMETER_MM = 610.0  # 24 inches, above which FHWA changes Davisson's offset
_OFFSET_MM = 3.81  # Davisson's 0.15 inch


def at_settlement(curve: Curve, target_mm: float, *, has_plunged: bool = False) -> Capacity:
    """The load at a settlement, or an earlier peak, or else a lower bound."""
    line = series("line", [0, curve.greatest_kn], [target_mm, target_mm])
    if (top := curve.peak_before(target_mm)) is not None:
        fall = 1 - curve.load_at(target_mm) / curve.load_kn[top]
        found = _peak(curve, top, codes.PEAK_THEN_SOFTENS(share=fall))
    elif curve.reaches(target_mm):
        found = Capacity("measured", curve.load_at(target_mm), target_mm, _gap(curve, target_mm))
    elif has_plunged:
        found = _peak(curve, int(np.argmax(curve.load_kn)), codes.PILE_PLUNGES())
    else:
        why = codes.TEST_STOPS_SHORT(percent=int(100 * curve.last_mm / target_mm))
        return not_reached(curve.greatest_kn, why, Construction([line]))
    result = series("result", found.capacity_kn or 0.0, found.settlement_mm or 0.0)
    return replace(found, construction=Construction([line, result]))


def total_at_settlement(curve: Curve, target_mm: float, diameter_mm: float) -> Capacity:
    """As `at_settlement`. A pile that plunged well before the settlement has a peak there too."""
    has_plunged = curve.plunges(diameter_mm)
    found = at_settlement(curve, target_mm, has_plunged=has_plunged)
    if found.status == "measured" and has_plunged and curve.has_plunged_by(0.7 * target_mm):
        return replace(found, status="peak", findings=(codes.PILE_PLUNGES(),))
    return found


def _gap(curve: Curve, target_mm: float) -> tuple[Finding, ...]:
    """Says so where the load is interpolated across a long way with no reading."""
    after = int(np.clip(np.searchsorted(curve.settlement_mm, target_mm), 1, len(curve.load_kn) - 1))
    (low_mm, high_mm), loads = (
        v[after - 1 : after + 1] for v in (curve.settlement_mm, curve.load_kn)
    )
    is_far = low_mm < 0.499 * target_mm and high_mm > 1.251 * target_mm
    if is_far and np.ptp(loads) > 0.101 * loads.max():
        return (codes.NO_READING_BETWEEN(low_mm=low_mm, high_mm=high_mm),)
    return ()


def _peak(curve: Curve, point: int, why: Finding) -> Capacity:
    return Capacity("peak", float(curve.load_kn[point]), float(curve.settlement_mm[point]), (why,))


def davisson(curve: Curve, diameter_mm: float, shortening_mm_per_kn: float | None) -> Capacity:
    """Davisson (1972): s = QL/AE + 3.81 mm + D/120 [kN, mm]. D is a square or H pile's width.

    >>> curve = Curve(np.array([0.0, 1000, 1000]), np.array([0.0, 6, 30]))
    >>> round(davisson(curve, 600, 0.005).settlement_mm, 2)  # 5 + 3.81 + 5
    13.81
    """
    return _offset_limit(curve, diameter_mm, shortening_mm_per_kn, _OFFSET_MM + diameter_mm / 120)


def davisson_tension(
    curve: Curve, diameter_mm: float, shortening_mm_per_kn: float | None
) -> Capacity:
    """In tension there is no base, and so no term in D: s = QL/AE + 3.81 mm.

    >>> curve = Curve(np.array([0.0, 1000, 1000]), np.array([0.0, 6, 30]))
    >>> round(davisson_tension(curve, 600, 0.005).settlement_mm, 2)
    8.81
    """
    return _offset_limit(curve, diameter_mm, shortening_mm_per_kn, _OFFSET_MM)


def davisson_large(
    curve: Curve, diameter_mm: float, shortening_mm_per_kn: float | None
) -> Capacity:
    """FHWA's form for large piles: s = QL/AE + D/30 [kN, mm].

    >>> curve = Curve(np.array([0.0, 1000, 1000]), np.array([0.0, 6, 50]))
    >>> round(davisson_large(curve, 900, 0.005).settlement_mm, 2)  # 5 + 30
    35.0
    """
    found = _offset_limit(curve, diameter_mm, shortening_mm_per_kn, diameter_mm / 30)
    if not found.findings and diameter_mm < _LARGE_DIAMETER_MM:
        return replace(found, findings=(codes.OFFSET_FOR_WIDER_PILES(),))
    return found


def _offset_limit(
    curve: Curve, diameter_mm: float, shortening_mm_per_kn: float | None, offset_mm: float
) -> Capacity:
    if shortening_mm_per_kn is None:
        return not_applicable(codes.OFFSET_NEEDS_STIFFNESS())
    ends = np.array([0, curve.greatest_kn])
    line = series("line", ends, offset_mm + shortening_mm_per_kn * ends)
    beyond = curve.settlement_mm - offset_mm - shortening_mm_per_kn * curve.load_kn
    if beyond.max() >= 0:
        after = int(np.argmax(beyond >= 0))
        pair = slice(max(after - 1, 0), after + 1)
        crossing_mm = float(np.interp(0, beyond[pair], curve.settlement_mm[pair]))
        found = at_settlement(curve, crossing_mm)
    else:
        found = at_settlement(curve, 2 * curve.last_mm, has_plunged=curve.plunges(diameter_mm))
    if found.capacity_kn is None:
        why = codes.OFFSET_NOT_REACHED()
        return not_reached(curve.greatest_kn, why, Construction([line]))
    result = series("result", found.capacity_kn, found.settlement_mm or 0.0)
    return replace(found, construction=Construction([line, result]))
