"""Criteria that fit a law to the curve and follow it beyond the test."""

import math
from dataclasses import replace

import numpy as np

from kentledge.schemas.findings import criteria as codes
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.load_tests.capacity import (
    Capacity,
    Construction,
    not_applicable,
    not_reached,
    series,
)
from kentledge.transforms.load_tests.curve import TIE_TOLERANCE, Curve
from kentledge.transforms.load_tests.lines import Line, fit_line

Window = tuple[float, float] | None  # the least and greatest load of the points to fit
_LEAST_POINTS = 3
# These are judgement, set on the measured curves.
_LATE_SHARE = 0.6  # of the greatest load: the early points follow the shaft, not the asymptote
_FURTHEST = 2.0  # times the greatest load: a farther asymptote is mostly noise
_LEAST_R_SQUARED = 0.8  # below it, the law does not describe the curve
_TOO_FEW = codes.TOO_FEW_POINTS(least=_LEAST_POINTS)


def points_in(curve: Curve, window: Window, from_share: float) -> tuple[Array, Array, Mask]:
    """The loaded points, and which to fit: the window's, or those from a share of the top load."""
    is_loaded = (curve.load_kn > 0) & (curve.settlement_mm > 0)
    load, settlement = curve.load_kn[is_loaded], curve.settlement_mm[is_loaded]
    if window:
        is_used = (load >= window[0] * (1 - TIE_TOLERANCE)) & (
            load <= window[1] * (1 + TIE_TOLERANCE)
        )
    else:
        is_used = np.maximum.accumulate(load) >= from_share * curve.greatest_kn * (
            1 - TIE_TOLERANCE
        )
        is_used[-_LEAST_POINTS:] = True
    return load, settlement, is_used


def chin(curve: Curve, window: Window = None) -> Capacity:
    """Chin and Kondner: s/Q = C1 s + C2 on the late points, and Qu = 1/C1 [kN, mm].

    >>> s = np.array([0.0, 5, 10, 20, 40])
    >>> round(chin(Curve(1000 * s / (s + 5), s)).capacity_kn)
    1000
    """
    load, settlement, is_used = points_in(curve, window, _LATE_SHARE)
    if is_used.sum() < _LEAST_POINTS:
        return not_applicable(_TOO_FEW)
    line, drawing = _fit(settlement, settlement / load, is_used, "settlement", "settlement/load")
    return _asymptote(curve, 1 / line.slope if line.slope > 0 else math.inf, line, drawing, window)


def decourt(curve: Curve, window: Window = None) -> Capacity:
    """Decourt (1999): Q/s against Q on the late points, extended to the load axis [kN, mm].

    >>> s = np.array([0.0, 5, 10, 20, 40])
    >>> round(decourt(Curve(1000 * s / (s + 5), s)).capacity_kn)
    1000
    """
    load, settlement, is_used = points_in(curve, window, _LATE_SHARE)
    if is_used.sum() < _LEAST_POINTS:
        return not_applicable(_TOO_FEW)
    line, drawing = _fit(load, load / settlement, is_used, "load", "load/settlement")
    ultimate = -line.intercept / line.slope if line.slope < 0 else math.inf
    if ultimate < _FURTHEST * curve.greatest_kn:
        ends = np.array([load[is_used].min(), ultimate])
        drawing.series[-1:] = [series("line", ends, line.at(ends)), series("result", ultimate, 0)]
    return _asymptote(curve, ultimate, line, drawing, window)


def van_der_veen(curve: Curve, window: Window = None) -> Capacity:
    """Van der Veen (1953): the Qu that makes ln(1 - Q/Qu) most nearly linear in s [kN, mm].

    >>> s = np.array([0.0, 5, 10, 20, 40])
    >>> round(van_der_veen(Curve(1000 * (1 - np.exp(-s / 20)), s)).capacity_kn)
    1000
    """
    load, settlement, is_used = points_in(curve, window, 0.0)
    if is_used.sum() < _LEAST_POINTS + 1:
        return not_applicable(codes.TOO_FEW_POINTS(least=_LEAST_POINTS + 1))
    load, settlement = load[is_used], settlement[is_used]
    centred = settlement - settlement.mean()
    low, high = math.log(1e-9), math.log(2 * _FURTHEST)
    for _ in range(4):  # each pass searches between the last one's best neighbours
        log_excess = np.linspace(low, high, 61)
        trials = load.max() * (1 + np.exp(log_excess))
        y = np.log1p(-load / trials[:, None])
        y -= y.mean(axis=1, keepdims=True)
        best = int(np.argmax((y @ centred) ** 2 / np.maximum((y * y).sum(axis=1), 1e-300)))
        low, high = log_excess[max(best - 1, 0)], log_excess[min(best + 1, 60)]
    ultimate = float(trials[best])
    straightened = -np.log1p(-load / ultimate)
    line, drawing = _fit(settlement, straightened, load > 0, "settlement", "-ln(1-Q/Qu)")
    return _asymptote(curve, ultimate, line, drawing, window)


def hansen_parabola(curve: Curve, window: Window = None) -> Capacity:
    """Brinch Hansen (1963): sqrt(s)/Q = C1 s + C2, whose peak meets the 80% rule.

    It stands only if the test passed the point (0.8 Qu, su/4). Qu = 1 / (2 sqrt(C1 C2)) [kN, mm].

    >>> s = np.array([0.0, 10, 20, 30, 40])
    >>> round(hansen_parabola(Curve(np.sqrt(s) / (2e-5 * s + 1e-3), s)).capacity_kn)
    3536
    """
    load, settlement, is_used = points_in(curve, window, 0.8)
    if is_used.sum() < _LEAST_POINTS:
        return not_applicable(_TOO_FEW)
    y = np.sqrt(settlement) / load
    line, drawing = _fit(settlement, y, is_used, "settlement", "sqrt(settlement)/load")
    if line.slope > 0 and line.intercept > 0 and line.r_squared >= _LEAST_R_SQUARED:
        ultimate = 1 / (2 * math.sqrt(line.slope * line.intercept))
        settlement_mm = line.intercept / line.slope
        is_beyond = settlement_mm > curve.last_mm
        is_passed = settlement_mm / 4 <= curve.last_mm and 0.8 * ultimate <= curve.greatest_kn
        is_exceeded = is_beyond and ultimate < curve.greatest_kn and not window
        if is_passed and not is_exceeded:
            return Capacity(
                "extrapolated" if is_beyond else "measured",
                ultimate,
                settlement_mm,
                (codes.PARABOLA_PEAK(),),
                lower_bound_kn=min(curve.greatest_kn, ultimate) if is_beyond else None,
                r_squared=line.r_squared,
                construction=drawing,
            )
    return not_reached(curve.greatest_kn, codes.HANSEN_80_NOT_MET(), drawing)


def _fit(x: Array, y: Array, is_used: Mask, x_name: str, y_name: str) -> tuple[Line, Construction]:
    line = fit_line(x[is_used], y[is_used])
    ends = np.array([x[is_used].min(), x[is_used].max()])
    drawn = [
        series("unused", x[~is_used], y[~is_used]),
        series("used", x[is_used], y[is_used]),
        series("line", ends, line.at(ends)),
    ]
    return line, Construction(drawn, x_name, y_name)


def _asymptote(
    curve: Curve, ultimate_kn: float, line: Line, drawing: Construction, window: Window
) -> Capacity:
    why = None
    if not window and curve.peak_before(curve.last_mm) is not None:
        why = codes.PEAK_NO_ASYMPTOTE()
    elif ultimate_kn > _FURTHEST * curve.greatest_kn * (1 + TIE_TOLERANCE):
        why = codes.CURVE_TOO_STRAIGHT()
    elif line.r_squared < _LEAST_R_SQUARED:
        why = codes.POINTS_OFF_LINE(r_squared=line.r_squared)
    elif not window and ultimate_kn < 0.98 * curve.greatest_kn:
        why = codes.ASYMPTOTE_TOO_LOW()
    if why:
        return replace(not_applicable(why, drawing), r_squared=line.r_squared)
    return Capacity(
        "extrapolated",
        ultimate_kn,
        findings=(codes.ASYMPTOTE(ratio=ultimate_kn / curve.greatest_kn),),
        lower_bound_kn=min(curve.greatest_kn, ultimate_kn),
        r_squared=line.r_squared,
        construction=drawing,
    )
