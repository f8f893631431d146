"""Gauges against time."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from kentledge.schemas.names import name_of
from kentledge.schemas.site.sensor import ROLE_UNITS
from kentledge.warehouse.reports.charts.chart import TIME, Axis, Chart, Series, colour, values

# A silence of this many usual steps breaks the line: a daily survey may skip a long weekend.
_STEPS_IN_A_GAP = 4.5
_MOST_GAUGES = 4  # in one figure: more would hide each other
_MAY_BE_ABSOLUTE = ("air_pressure", "water_pressure")


def against_time(label: str, times: pl.Series, readings: pl.Series, colour: str) -> Series:
    x, y = values(times), values(readings)
    steps = np.diff(x)
    if (steps > 0).any():
        gaps = np.flatnonzero(steps > _STEPS_IN_A_GAP * np.median(steps[steps > 0])) + 1
        x, y = np.insert(x, gaps, np.nan), np.insert(y, gaps, np.nan)
    return Series(label, x, y, "linked" if len(x) < 30 else "line", colour)


def extremes(label: str, periods: pl.DataFrame, colour: str) -> Series:
    """The least and the greatest reading of each period, so that a spike shows."""
    both = periods.unpivot(["least", "greatest"], index="time").sort("time", maintain_order=True)
    return against_time(label, both["time"], both["value"], colour)


def caisson_gauges(statistics: pl.DataFrame) -> Iterator[Chart]:
    """From one caisson's rows of `caisson_gauge_statistics`."""
    roles = statistics.partition_by("role", as_dict=True)
    for role in (role for role in ROLE_UNITS if (role,) in roles):
        gauges = roles[role,].sort("source_id", "channel").partition_by("source_id", "channel")
        words, is_depth = name_of(role), role == "depth"
        axis = Axis(words.capitalize(), ROLE_UNITS[role], is_downward=is_depth, has_zero=False)
        for start in range(0, len(gauges), _MOST_GAUGES):
            own = gauges[start : start + _MOST_GAUGES]
            lines = [extremes(rows["channel"][0], rows, colour(n)) for n, rows in enumerate(own)]
            caption = (
                f"What did each {words} gauge read? Each hour's least and greatest usable value"
            )
            caption += (
                "; an absolute gauge includes the atmosphere." if role in _MAY_BE_ABSOLUTE else "."
            )
            yield Chart(caption, TIME, axis, lines, is_wide=True)
