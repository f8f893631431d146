"""Criteria that find a point on the measured curve from its shape."""

import math
from dataclasses import replace

import numpy as np

from kentledge.schemas.findings import criteria as codes
from kentledge.transforms.arrays import Array
from kentledge.transforms.load_tests.capacity import (
    Capacity,
    Construction,
    not_applicable,
    not_reached,
    series,
)
from kentledge.transforms.load_tests.criteria.fitted_criteria import (
    Window,
    hansen_parabola,
    points_in,
)
from kentledge.transforms.load_tests.curve import TIE_TOLERANCE, Curve
from kentledge.transforms.load_tests.lines import CLEAR_OF_NOISE, two_lines

HOY_SLOPE_MM_PER_KN = 0.143  # 0.05 inch per US ton
_LEAST_BEND = 1.5  # the ratio of De Beer's two slopes; by judgement, a smaller one is no break
_LEAST_FOR_BREAK = 5  # points: two lines pass exactly through any four
_KINK = 4.0  # the ratio of two chords' stiffness, beyond which their corner is no smooth bend


def hansen_80(curve: Curve, window: Window = None) -> Capacity:
    """Brinch Hansen (1963): s(Qu) = 4 s(0.8 Qu), on the curve or else on his fitted parabola.

    >>> round(hansen_80(Curve(np.array([0.0, 800, 1000]), np.array([0.0, 10, 40]))).capacity_kn)
    1000
    """
    found = None if window else _settlement_ratio(curve, 0.8, 4.0)
    return found or hansen_parabola(curve, window)


def hansen_90(curve: Curve) -> Capacity:
    """Brinch Hansen (1963): s(Qu) = 2 s(0.9 Qu) [kN, mm].

    >>> round(hansen_90(Curve(np.array([0.0, 900, 1000]), np.array([0.0, 10, 20]))).capacity_kn)
    1000
    """
    why = codes.HANSEN_90_NOT_MET()
    return _settlement_ratio(curve, 0.9, 2.0) or not_reached(curve.greatest_kn, why)


def _settlement_ratio(curve: Curve, share: float, ratio: float) -> Capacity | None:
    envelope = np.maximum.accumulate(curve.load_kn)
    # The excess is linear between these settlements, so interpolating its root is exact.
    knots = np.union1d(curve.settlement_mm, curve.settlement_at(envelope / share))
    loads = np.interp(knots, curve.settlement_mm, envelope)
    excess = knots - ratio * curve.settlement_at(share * loads)
    # Bedding-in can meet the rule in the first stages, so the late curve is searched first.
    crossings = np.flatnonzero((excess[:-1] < 0) & (excess[1:] >= 0))
    late = crossings[loads[crossings + 1] >= 0.5 * curve.greatest_kn * (1 - TIE_TOLERANCE)]
    top = curve.peak_before(curve.last_mm)
    settlement = math.inf
    if len(late) or (len(crossings) and excess[-1] >= 0):
        before = late[0] if len(late) else crossings[-1]
        settlement = float(np.interp(0, excess[before : before + 2], knots[before : before + 2]))
    if top is not None and curve.settlement_mm[top] < settlement:
        load, settlement = float(curve.load_kn[top]), float(curve.settlement_mm[top])
        drawing = Construction([series("result", load, settlement)])
        return Capacity(
            "peak", load, settlement, (codes.CURVE_PEAKS_FIRST(),), construction=drawing
        )
    if math.isinf(settlement):
        return None
    load = float(np.interp(settlement, curve.settlement_mm, envelope))
    drawn = [series("used", share * load, settlement / ratio), series("result", load, settlement)]
    return Capacity("measured", load, settlement, construction=Construction(drawn))


def de_beer(curve: Curve, window: Window = None, noise_mm: float = 0.0) -> Capacity:
    """De Beer (1968): the break between two lines in the logarithms of load and settlement.

    >>> q = np.array([0.0, 250, 500, 750, 1200, 1400, 1600])
    >>> round(de_beer(Curve(q, np.maximum(q / 1000, (q / 1000) ** 4))).capacity_kn)
    1000
    """
    load, settlement, is_used = points_in(curve, window, 0.05)
    if not window and (top := curve.peak_before(curve.last_mm)) is not None:
        is_used &= settlement <= curve.settlement_mm[top]
    if is_used.sum() < _LEAST_FOR_BREAK:
        return not_applicable(codes.TOO_FEW_POINTS(least=_LEAST_FOR_BREAK))
    x = np.log(settlement[is_used])
    found = two_lines(x, np.log(load[is_used]))
    drawn = [
        series("unused", load[~is_used], settlement[~is_used]),
        series("used", load[is_used], settlement[is_used]),
    ]
    drawing = Construction(drawn, "log load", "log settlement")
    if found is None or found.first.slope <= _LEAST_BEND * max(found.second.slope, 0):
        return not_applicable(codes.NO_LOG_BREAK(), drawing)
    if (
        noise_mm
        and _off_one_line_mm(load[is_used], settlement[is_used]) < CLEAR_OF_NOISE * noise_mm
    ):
        return not_applicable(codes.LOG_BREAK_IN_NOISE(), drawing)
    for line, ends in ((found.first, [x[0], found.x]), (found.second, [found.x, x[-1]])):
        drawn.append(series("line", np.exp(line.at(np.array(ends))), np.exp(ends)))
    # Two lines meet outside a smooth bend, and so may pass a level curve's greatest load.
    yield_kn = min(math.exp(found.first.slope * found.x + found.first.intercept), curve.greatest_kn)
    drawn.append(series("result", yield_kn, math.exp(found.x)))
    return Capacity(
        "measured",
        yield_kn,
        float(curve.settlement_at(yield_kn)[0]),
        (codes.YIELD_LOAD(),),
        r_squared=found.r_squared,
        construction=drawing,
    )


def _off_one_line_mm(load_kn: Array, settlement_mm: Array) -> float:
    """How far the points lie from one power law. Logarithms magnify the first readings' noise."""
    x, y, weights = np.log(load_kn), np.log(settlement_mm), settlement_mm**2
    weights = weights / weights.sum()
    x = x - weights @ x
    power = (weights * x) @ y / max(float((weights * x) @ x), 1e-300)
    return float(np.abs(settlement_mm - np.exp(weights @ y + power * x)).max())


def fuller_hoy(curve: Curve, *, slope_mm_per_kn: float = HOY_SLOPE_MM_PER_KN) -> Capacity:
    """Fuller and Hoy (1970): the load at which the curve's slope is 0.143 mm/kN.

    >>> fuller_hoy(Curve(np.array([0.0, 200, 1000, 1020]), np.array([0.0, 1, 14, 44]))).capacity_kn
    1000.0
    """
    load, settlement = curve.load_kn, curve.settlement_mm
    touch = int(np.argmax(load - settlement / slope_mm_per_kn))  # where a ruler would rest
    if touch == len(load) - 1:
        return not_reached(curve.greatest_kn, codes.TANGENT_NOT_REACHED())
    if touch == 0 or settlement[touch] <= 0:
        return not_applicable(codes.STEEPER_THAN_TANGENT())
    around = slice(touch - 1, touch + 2)
    load_kn = _touching_load(load[around], settlement[around], 1 / slope_mm_per_kn)
    is_corner = load_kn == load[touch]
    settlement_mm = float(settlement[touch] if is_corner else curve.settlement_at(load_kn)[0])
    ends = np.array([0.0, curve.last_mm])
    tangent = series("line", load_kn + (ends - settlement_mm) / slope_mm_per_kn, ends)
    drawing = Construction([tangent, series("result", load_kn, settlement_mm)])
    is_peak = is_corner and touch == curve.peak_before(curve.last_mm)
    return Capacity("peak" if is_peak else "measured", load_kn, settlement_mm, construction=drawing)


def _touching_load(load: Array, settlement: Array, stiffness: float) -> float:
    """Between two chords' middles. The root of a hyperbola's stiffness is linear in the load."""
    chords = np.diff(load) / np.maximum(np.diff(settlement), 1e-12)
    if not 0 < chords[1] < chords[0] < _KINK * (1 + TIE_TOLERANCE) * chords[1]:
        return float(load[1])
    middles = (load[1:] + load[:-1]) / 2
    return float(np.interp(-math.sqrt(stiffness), -np.sqrt(chords), middles))


def butler_hoy(curve: Curve, window: Window = None) -> Capacity:
    """Butler and Hoy: where Fuller and Hoy's tangent meets the curve's initial line [kN, mm].

    >>> curve = Curve(np.array([0.0, 200, 1000, 1020]), np.array([0.0, 1, 14, 44]))
    >>> round(butler_hoy(curve).capacity_kn)  # 0.005 Q = 14 + 0.143 (Q - 1000)
    935
    """
    touch = fuller_hoy(curve)
    if touch.capacity_kn is None or touch.settlement_mm is None:
        # Its load lies before the tangent's, so the greatest load is no lower bound on it.
        return replace(touch, low_kn=None, lower_bound_kn=None)
    load, settlement, is_used = points_in(curve, window or (0.0, 0.2 * curve.greatest_kn), 0.0)
    is_used &= settlement <= touch.settlement_mm
    is_used[0] |= window is None
    if not is_used.any():
        return not_applicable(codes.EMPTY_WINDOW())
    initial = float(load[is_used] @ settlement[is_used] / (load[is_used] @ load[is_used]))
    if initial * touch.capacity_kn > touch.settlement_mm * (1 + TIE_TOLERANCE):
        return not_applicable(codes.NO_INITIAL_LINE())
    offset = touch.settlement_mm - HOY_SLOPE_MM_PER_KN * touch.capacity_kn
    load_kn = offset / (initial - HOY_SLOPE_MM_PER_KN)
    corner = (load_kn, initial * load_kn)
    drawn = [
        series("used", load[is_used], settlement[is_used]),
        series("line", [0, corner[0], touch.capacity_kn], [0, corner[1], touch.settlement_mm]),
        series("result", *corner),
    ]
    settlement_mm = float(curve.settlement_at(load_kn)[0])
    return Capacity("measured", load_kn, settlement_mm, construction=Construction(drawn))
