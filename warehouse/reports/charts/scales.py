"""Where a value lies along an axis, and where its ticks stand."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from typing import Literal

import numpy as np
from markupsafe import Markup, escape

from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.charts.chart import Axis, Chart, Values
from kentledge.warehouse.reports.typography import typeset

_MARGIN = 0.04  # of the span, so that no point lies on the frame
_MINUTE_STEPS = (1, 2, 5, 10, 30, 60, 180, 360, 720)
_DAY_STEPS = (1, 2, 7, 14)
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 600)
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"  # whatever the locale
Ticks = list[tuple[float, str]]


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    is_log: bool
    ticks: Ticks

    def share(self, values: Values | float) -> Values:
        """0 at the low end and 1 at the high one."""
        with np.errstate(divide="ignore", invalid="ignore"):
            places = np.log10(values) if self.is_log else np.asarray(values)
        return np.asarray((places - self.low) / (self.high - self.low), float)

    @property
    def ends(self) -> tuple[float, float]:
        """The values at the low and the high end."""
        return (10**self.low, 10**self.high) if self.is_log else (self.low, self.high)


def factor(axis: Axis, units: UnitSystem) -> float:
    """Returns what an axis's values, which are in SI, are multiplied by to be shown."""
    return units.scale(axis.unit) if axis.unit else 1.0


def title(axis: Axis, units: UnitSystem) -> Markup:
    unit = "°" if axis.unit == "deg" else axis.unit and units.label(axis.unit)
    return escape(axis.title) + (typeset(f" ({unit})") if unit else "")


def scale_of(
    chart: Chart, along: Literal["x", "y"], units: UnitSystem, most_ticks: int, clock: tzinfo
) -> Scale:
    """Returns the scale that holds the chart's series and rules, in `units`."""
    axis = getattr(chart, along)
    shown = [getattr(s, along)[np.isfinite(s.x + s.y)] for s in chart.series if s.sets_limits]
    if axis.kind != "time":
        shown.append(np.array([getattr(rule, along) for rule in chart.rules], float))
    values = np.concatenate([np.empty(0), *shown]) * factor(axis, units)
    return scale_for(axis, values, most_ticks, clock)


def scale_for(axis: Axis, values: Values, most_ticks: int, clock: tzinfo) -> Scale:
    if axis.names:
        return Scale(-0.6, len(axis.names) - 0.4, False, list(enumerate(axis.names)))
    is_log = axis.kind == "log"
    known = values[np.isfinite(values)]
    known = np.log10(known[known > 0]) if is_log else known
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    if axis.kind == "time":
        low, high = (low, high) if low < high else (low - 3600, high + 3600)
        return Scale(low, high, False, _time_ticks(low, high, most_ticks, clock))
    starts_at_zero = axis.has_zero and not is_log and low >= 0
    if axis.has_zero and not is_log:
        low, high = min(low, 0.0), max(high, 0.0)
    is_flat = math.isclose(low, high, rel_tol=1e-7)
    margin = (0.1 * abs(high) or 1.0) if is_flat else _MARGIN * (high - low)
    low, high = low if starts_at_zero else low - margin, high + margin
    ticks = (_log_ticks if is_log else _linear_ticks)(low, high, most_ticks)
    return Scale(low, high, is_log, ticks)


def _label(value: float) -> str:
    return f"{value + 0.0:,.10g}".replace("-", "−")


def _linear_ticks(low: float, high: float, most: int) -> Ticks:
    least_step = (high - low) / most
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(power * size for size in (1, 2, 5, 10, 20) if power * size >= least_step)
    counts = range(math.ceil(low / step), math.floor(high / step) + 1)
    return [(count * step, _label(count * step)) for count in counts]


def _log_ticks(low: float, high: float, most: int) -> Ticks:
    if high - low < 1:
        return [tick for tick in _linear_ticks(10**low, 10**high, most) if tick[0] > 0]
    decades = range(math.floor(low), math.ceil(high) + 1)
    for sizes in ((1, 2, 5), (1, 3), (1,)):
        marks = [size * 10.0**decade for decade in decades for size in sizes]
        marks = [mark for mark in marks if low <= math.log10(mark) <= high]
        if len(marks) <= most:
            break
    return [(mark, _label(mark)) for mark in marks[:: len(marks) // (most + 1) + 1]]


def _time_ticks(low: float, high: float, most: int, clock: tzinfo) -> Ticks:
    """On the site's clock, so that a day's tick is its midnight also across a change of clocks."""
    start, least = datetime.fromtimestamp(low, clock), timedelta(seconds=(high - low) / most)
    midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
    steps = [*(timedelta(minutes=n) for n in _MINUTE_STEPS), *map(timedelta, _DAY_STEPS)]
    if step := next((step for step in steps if step >= least), None):
        first = (start - midnight) // step
        moments = [midnight + count * step for count in range(first, first + most + 3)]
        form = "{0.day} {1} {0:%H:%M}" if step < timedelta(1) else "{0.day} {1} {0.year}"
    else:
        months = next((n for n in _MONTH_STEPS if timedelta(30 * n) >= least), _MONTH_STEPS[-1])
        first = (12 * start.year + start.month - 1) // months
        counts = (divmod(count * months, 12) for count in range(first, first + most + 3))
        moments = [datetime(year, month + 1, 1, tzinfo=clock) for year, month in counts]
        form = "{1} {0.year}"
    return [
        (moment.timestamp(), form.format(moment, _MONTHS.split()[moment.month - 1]))
        for moment in moments
        if low <= moment.timestamp() <= high
    ]
