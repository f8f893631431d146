"""The two creep criteria, from the timed readings of the held stages."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from statistics import median

import numpy as np

from kentledge.schemas.findings import criteria as codes
from kentledge.transforms.arrays import Array, Integers
from kentledge.transforms.load_tests.capacity import (
    Capacity,
    Construction,
    not_applicable,
    not_reached,
    series,
)
from kentledge.transforms.load_tests.criteria.fitted_criteria import Window
from kentledge.transforms.load_tests.curve import TIE_TOLERANCE, stages, wobble
from kentledge.transforms.load_tests.lines import CLEAR_OF_NOISE, fit_line, two_lines

_LEAST_STAGES = 4
_LEAST_READINGS = 3
_LEAST_RISE = 0.005  # of the load: with less, the same load is held again
_STEEPENING = 2.0  # the ratio of two slopes that is taken as a break, by judgement
_RESOLUTION_MM = 0.03  # a creep slope that dial gauges cannot tell from none
# What two lines must explain beyond one, in variances of a slope. Noise alone gives about
# chi-squared on 3 degrees of freedom, which passes 16 once in 1,000 times.
_CLEAR_BREAK = 16.0
_MOST_DRAWN = 30
_UNTIMED = codes.TOO_FEW_HOLDS(least=_LEAST_STAGES)


@dataclass(frozen=True)
class Hold:
    load_kn: float
    minutes: Array  # since the load was applied; positive
    settlement_mm: Array

    @cached_property
    def creep_mm(self) -> float:
        """Settlement for each tenfold of time."""
        return self.slope(slice(None))

    @cached_property
    def log_time(self) -> Array:
        return np.asarray(np.log10(self.minutes))

    @cached_property
    def misfit_mm2(self) -> float:
        """The sum of the squared distances of its readings from their line in log time."""
        off = self.settlement_mm - self.creep_mm * self.log_time
        return _squares(off)

    def error_mm(self, noise_mm: float, part: slice = slice(None)) -> float:
        """The standard error of a slope, from that of one reading."""
        return noise_mm / max(math.sqrt(_squares(self.log_time[part])), 1e-9)

    def bends(self, noise_mm: float) -> bool:
        """Whether it creeps much faster, in log time, late than early."""
        middle = int(np.searchsorted(self.minutes, (self.minutes[0] * self.minutes[-1]) ** 0.5))
        if min(middle, len(self.minutes) - middle) <= 1:
            return False
        early, late = self.slope(slice(middle + 1)), self.slope(slice(middle, None))
        margin = _margin_mm(self.error_mm(noise_mm, slice(middle, None)))
        return late > _STEEPENING * max(early, 0) + margin

    def slope(self, part: slice) -> float:
        return fit_line(self.log_time[part], self.settlement_mm[part]).slope


def dial_noise_mm(holds: list[Hold]) -> float:
    """The readings' scatter about their lines in log time, in the stages before any that bend."""
    early = holds[: max(2 * len(holds) // 3, 1)]
    freedom = sum(len(hold.minutes) - 2 for hold in early)
    return math.sqrt(sum(hold.misfit_mm2 for hold in early) / freedom) if freedom else 0.0


def _squares(values: Array) -> float:
    centred = values - math.fsum(values.tolist()) / len(values)
    return float(centred.dot(centred))


def _margin_mm(error_mm: float) -> float:
    return max(_RESOLUTION_MM, CLEAR_OF_NOISE * error_mm)


def held_stages(
    load_kn: Array, settlement_mm: Array, minutes: Array, virgin: Integers
) -> list[Hold]:
    """Each timed stage of the virgin curve that raises the load, as far as its virgin point."""
    top, runs, every = 0.0, [], stages(load_kn)
    least_rise = 1 + _LEAST_RISE + CLEAR_OF_NOISE * math.sqrt(2) * wobble(load_kn, every)
    for stage in every:
        end = int(virgin[max(int(np.searchsorted(virgin, stage.stop)) - 1, 0)])
        run = slice(stage.start, min(end + 1, stage.stop))
        times = minutes[run][np.isfinite(minutes[run])]
        is_held = len(times) >= _LEAST_READINGS and times.max() > times.min()
        if is_held and load_kn[end] > top * least_rise:
            runs.append(run)
            top = load_kn[end]
    if not runs:
        return []
    origins = _origins(runs, settlement_mm, minutes)
    holds = []
    for run, origin in zip(runs, origins, strict=True):
        held = minutes[run] - origin
        if np.count_nonzero(is_timed := held > 0) >= _LEAST_READINGS:
            load = median(load_kn[run].tolist())
            holds.append(Hold(load, held[is_timed], settlement_mm[run][is_timed]))
    return holds


def _origins(runs: list[slice], settlement_mm: Array, minutes: Array) -> Array:
    """When each load was applied.

    A clock that runs through the test leaves that open: at the stage's first reading, or at the
    reading before. The choice that makes the stages straighter in log time is taken.
    """
    first = np.array([np.fmin.reduce(minutes[run]) for run in runs])
    before = np.array([minutes[run.start - 1] if run.start else 0.0 for run in runs])
    if 2 * np.count_nonzero(first < before) > len(runs):
        return np.zeros(len(runs))  # the clock restarts with each stage

    def straightness(origins: Array) -> float:
        total = 0.0
        for run, start, origin in zip(runs, first, origins, strict=True):
            is_later = minutes[run] > start
            log_time = np.log10(minutes[run][is_later] - origin)
            total += fit_line(log_time, settlement_mm[run][is_later]).r_squared
        return total

    earlier = np.where(before < first, before, first)
    return earlier if straightness(earlier) > straightness(first) + 1e-6 else first


def p_ds_dlogt(holds: list[Hold], window: Window = None) -> Capacity:
    """The break in the plot of each stage's creep slope, dS/d(log t), against its load."""
    if window:
        low, high = window[0] * (1 - TIE_TOLERANCE), window[1] * (1 + TIE_TOLERANCE)
        holds = [hold for hold in holds if low <= hold.load_kn <= high]
    if len(holds) < _LEAST_STAGES:
        return not_applicable(_UNTIMED)
    loads = np.array([hold.load_kn for hold in holds])
    slopes = np.array([hold.creep_mm for hold in holds])
    drawing = Construction([series("used", loads, slopes)], "load", "creep slope")
    found = two_lines(loads, slopes)
    if (
        found is None
        or found.second.slope <= _STEEPENING * max(found.first.slope, 0)
        or slopes[-1] - found.first.at(loads)[-1] < _RESOLUTION_MM
    ):
        return not_reached(float(loads[-1]), codes.NO_CREEP_BREAK(), drawing)
    noise_mm = dial_noise_mm(holds)
    error_mm = median(hold.error_mm(noise_mm) for hold in holds)
    explained = (found.r_squared - fit_line(loads, slopes).r_squared) * len(slopes) * slopes.var()
    if explained < _CLEAR_BREAK * error_mm**2:
        return not_reached(float(loads[-1]), codes.CREEP_BREAK_IN_NOISE(), drawing)
    at_break = found.first.slope * found.x + found.first.intercept
    y = [found.first.at(loads)[0], at_break, found.second.at(loads)[-1]]
    drawing.series.append(series("line", [loads[0], found.x, loads[-1]], y))
    drawing.series.append(series("result", found.x, at_break))
    settlement = float(np.interp(found.x, loads, [hold.settlement_mm[-1] for hold in holds]))
    return Capacity(
        "measured",
        found.x,
        settlement,
        (codes.YIELD_LOAD(),),
        r_squared=found.r_squared,
        construction=drawing,
    )


def s_log_t(holds: list[Hold]) -> Capacity:
    """The last stage before the lines of settlement against log time steepen or bend for good."""
    if len(holds) < _LEAST_STAGES:
        return not_applicable(_UNTIMED)
    loads = np.array([hold.load_kn for hold in holds])
    slopes = np.array([hold.creep_mm for hold in holds])
    summed_loads, summed_slopes = loads.cumsum(), slopes.cumsum()
    noise_mm = dial_noise_mm(holds)

    def has_yielded(stage: int, since: int) -> bool:
        in_proportion = loads[stage] * summed_slopes[since - 1] / summed_loads[since - 1]
        margin = _margin_mm(holds[stage].error_mm(noise_mm) * doubt(stage, since))
        is_steeper = slopes[stage] > _STEEPENING * max(in_proportion, 0) + margin
        return is_steeper or bends(stage)

    @cache
    def bends(stage: int) -> bool:
        return holds[stage].bends(noise_mm)

    def doubt(stage: int, since: int) -> float:
        """The earlier slopes, which set the proportion, are noisy too."""
        return math.hypot(1, since**0.5 * loads[stage] / summed_loads[since - 1])

    count = len(holds)
    first = next(
        (k for k in range(2, count) if all(has_yielded(j, k) for j in range(k, count))), count
    )
    drawn = []
    for stage, hold in enumerate(holds):
        every = slice(None, None, len(hold.minutes) // _MOST_DRAWN + 1)
        creep = hold.settlement_mm - hold.settlement_mm[0]
        drawn.append(
            series("unused" if stage < first else "used", hold.minutes[every], creep[every])
        )
    drawing = Construction(drawn, "log time", "creep")
    if first == count:
        return not_reached(float(loads[-1]), codes.CREEP_NEVER_STEEPENS(), drawing)
    return Capacity(
        "measured",
        float(loads[first - 1]),
        float(holds[first - 1].settlement_mm[-1]),
        (codes.YIELD_BETWEEN_STAGES(),),
        low_kn=float(loads[first - 1]),
        high_kn=float(loads[first]),
        construction=drawing,
    )
