"""The load at 10% D of a test that stopped short. benchmarks/extrapolation.py measures the rule."""

import math
from dataclasses import replace

import numpy as np

from kentledge.schemas.findings import criteria as codes
from kentledge.transforms.load_tests.capacity import Capacity, Construction, noted, series
from kentledge.transforms.load_tests.curve import TIE_TOLERANCE, Curve

_LEAST_POINTS = 4
# Of QL/EA: halfway between an even friction alone (1/2) and a base alone (1).
_SHORTENING_SHARE = 0.75
_MOST_SHORTENING = 0.75  # of the last settlement: a curve that has bent has moved its toe


def extrapolate(
    curve: Curve,
    target_mm: float,
    bound: Capacity,
    shortening_mm_per_kn: float = 0.0,
    *,
    least_reach: float = 0.25,
    greatest_growth: float = 1.5,
    share: float = 2 / 3,
) -> Capacity:
    """The ground answers to the toe's movement, which is the head's less the pile's shortening.

    Each further doubling of that movement adds what the last one added. Where the shortening is
    unknown, each doubling of the head's settlement adds `share` of that. The interval runs from no
    further gain to the curve's last slope, which no curve that softens can pass.

    `bound` stands, with the reason, unless the test got `least_reach` of the way and its last
    doubling of settlement multiplied the load by no more than `greatest_growth`.
    """
    last_kn, half_kn = float(curve.load_kn[-1]), curve.load_at(curve.last_mm / 2)
    refusal = None
    if curve.last_mm < least_reach * target_mm * (1 - TIE_TOLERANCE):
        refusal = codes.TOO_EARLY_TO_EXTRAPOLATE()
    elif np.count_nonzero(curve.load_kn > 0) < _LEAST_POINTS:
        refusal = codes.TOO_FEW_TO_EXTRAPOLATE()
    elif last_kn > greatest_growth * half_kn * (1 + TIE_TOLERANCE):
        refusal = codes.TOO_STEEP_TO_EXTRAPOLATE()
    if refusal:
        return noted(bound, refusal)
    doublings = math.log2(target_mm / curve.last_mm)
    estimate = last_kn + share * max(last_kn - half_kn, 0.0) * doublings
    if shortening_mm_per_kn:
        estimate = _by_toe_movement(curve, target_mm, shortening_mm_per_kn)
    by_power = last_kn * (last_kn / half_kn) ** doublings
    high = max(curve.on_last_slope(target_mm), by_power, curve.greatest_kn)
    estimate = min(max(estimate, curve.greatest_kn), high)
    drawing = [
        series("used", [half_kn, last_kn], [curve.last_mm / 2, curve.last_mm]),
        series(
            "line", np.linspace(last_kn, estimate, 8), np.geomspace(curve.last_mm, target_mm, 8)
        ),
        series("line", [curve.greatest_kn, high], [target_mm, target_mm]),
        series("result", estimate, target_mm),
    ]
    return replace(
        bound,
        status="extrapolated",
        capacity_kn=estimate,
        settlement_mm=target_mm,
        high_kn=high,
        construction=Construction(drawing),
    )


def _by_toe_movement(curve: Curve, target_mm: float, shortening_mm_per_kn: float) -> float:
    last_kn = float(curve.load_kn[-1])
    elastic = min(
        _SHORTENING_SHARE * shortening_mm_per_kn, _MOST_SHORTENING * curve.last_mm / last_kn
    )
    toe_mm = np.maximum.accumulate(curve.settlement_mm - elastic * curve.load_kn)
    gain_kn = max(last_kn - float(np.interp(toe_mm[-1] / 2, toe_mm, curve.load_kn)), 0.0)
    further = np.geomspace(1, target_mm / toe_mm[-1], 60)
    loads = last_kn + gain_kn * np.log2(further)
    return float(np.interp(target_mm, toe_mm[-1] * further + elastic * loads, loads))
