"""Gauges against time, a chart for each quantity, with flags, levels, lifts and exclusions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import cycle

import numpy as np
import polars as pl

from kentledge.schemas.names import counted
from kentledge.schemas.readings import Finding, Flag
from kentledge.schemas.site.caisson import Caisson, CaissonSensor
from kentledge.schemas.units import ATMOSPHERE_KPA
from kentledge.warehouse.reports.live import charts
from kentledge.warehouse.reports.live.charts import Json, LiveChart
from kentledge.warehouse.reports.live.display import Display, in_words, printed
from kentledge.warehouse.reports.live.gauges import Catalogue, Gauge, Span, flag_words
from kentledge.warehouse.reports.live.settings import Settings
from kentledge.warehouse.reports.live.thinning import Readings, Thinned, is_on_line

_MOST_DOTS = 200  # with no more readings than this, each one has its dot on the line
_AROUND_ONE_READING = timedelta(minutes=30)
_MARKS = {Flag.SUSPECT: ("diamond-open", charts.AMBER), Flag.FAIL: ("x-thin-open", charts.RED)}
_LEVEL_STYLES = {"warning": (charts.AMBER, "start"), "action": (charts.RED, "end")}


@dataclass(frozen=True)
class Group:
    """Gauges that share an axis."""

    title: str
    gauges: list[Gauge]

    @property
    def is_simulated(self) -> bool:
        return any(gauge.is_simulated for gauge in self.gauges)


def _order(gauge: Gauge) -> tuple[bool, bool, str]:
    """The page opens on the first group, which should not be a logger's count of its records."""
    return gauge.role is None, gauge.unit == "RN", gauge.caisson_id or ""


def grouped(gauges: Sequence[Gauge], settings: Settings) -> list[Group]:
    groups: dict[tuple[str, str | None], list[Gauge]] = {}
    for gauge in sorted(gauges, key=_order):
        title = f"{gauge.source_id}: as logged" + (f", in {gauge.unit}" if gauge.unit else "")
        if gauge.role:
            sensor = settings.sensor_of(gauge)
            title = f"{gauge.caisson_id}: {in_words(gauge.role)}"
            title += ", absolute" if sensor and sensor.absolute else ""
        groups.setdefault((title, gauge.role), []).append(gauge)
    return [Group(title, members) for (title, _), members in groups.items()]


def span_between(
    start: datetime | None, end: datetime | None, whole: Span, display: Display
) -> Span:
    """From times on the site's clock. One that came twice, or not at all, is taken widely."""

    def moments(local: datetime) -> list[datetime]:
        both = (local.replace(tzinfo=display.clock, fold=fold) for fold in (0, 1))
        return [moment.astimezone(whole[0].tzinfo) for moment in both]

    first = min(moments(start)) if start else whole[0]
    last = max(moments(end)) if end else whole[1]
    first, last = sorted((first, last))
    return (
        (first, last) if first < last else (first - _AROUND_ONE_READING, last + _AROUND_ONE_READING)
    )


def gauge_charts(
    catalogue: Catalogue,
    gauges: Sequence[Gauge],
    span: Span,
    buckets: int,
    settings: Settings,
    display: Display,
) -> Iterator[Json]:
    for group in grouped(gauges, settings):
        first = group.gauges[0]
        downward = {"autorange": "reversed"} if first.role == "depth" else {}
        chart = charts.against_time(group.title, printed(first.shown_unit(display)), **downward)
        # Readings with no value are ticks along the foot.
        foot = {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True}
        chart.layout["yaxis2"] = foot
        count = drawn = 0
        for gauge, colour in zip(group.gauges, cycle(charts.LINES)):
            thinned = catalogue.thinned(gauge, span, buckets)
            _draw(chart, gauge, thinned, colour, display)
            count, drawn = count + thinned.count, drawn + len(thinned.readings.times)
        if caisson := settings.caisson_of(first):
            chart.lifts(caisson, span, display)
            _draw_levels(chart, caisson, first, settings.sensor_of(first), display)
        _draw_exclusions(chart, group.gauges, span, settings, display)
        chart.note = f"{counted(count, 'reading')}, all drawn." if count else "No readings here."
        if drawn < count:
            chart.note = f"{count:,} readings, drawn as {drawn:,} highs, lows and flags."
        yield vars(chart) | {"is_simulated": group.is_simulated, "readings": count}


def _draw(chart: LiveChart, gauge: Gauge, thinned: Thinned, colour: str, display: Display) -> None:
    readings, scale = thinned.readings, gauge.shown_scale(display)

    def points(rows: Readings) -> tuple[list[float | None], list[float | None], list[int | None]]:
        times = pl.Series("time", rows.times).cast(pl.Datetime("us", "UTC"))
        values = pl.Series(rows.values * scale).round_sig_figs(10).fill_nan(None)
        return display.column(times.to_frame(), "time"), values.to_list(), rows.times.tolist()

    line = readings.take(is_on_line(readings))
    x, y, times = points(line)
    # The line also breaks where the clocks go back.
    is_break = (np.diff(line.times) > thinned.gap) | (np.diff(np.array(x, float)) < 0)
    is_alone = np.append(True, is_break) & np.append(is_break, True)
    alone = points(line.take(is_alone)) if len(x) > _MOST_DOTS else ([], [], [])
    mode = "lines" if len(x) > _MOST_DOTS else "lines+markers"
    for row in np.flatnonzero(is_break)[::-1].tolist():
        for column in (x, y, times):
            column.insert(row + 1, None)
    own: Json = {"meta": {"gauge": gauge.key}, "legendgroup": gauge.key}
    chart.add(gauge.channel, x, y, colour, mode=mode, customdata=times, line={"width": 1.2}, **own)
    own |= {"mode": "markers", "showlegend": False}
    chart.add(gauge.channel, alone[0], alone[1], colour, customdata=alone[2], **own)
    has_value = np.isfinite(readings.values)
    own["meta"] = {"gauge": gauge.key, "is_flagged": True}
    for finding in map(Finding, np.unique(readings.findings).tolist()):
        name, is_found = f"{gauge.channel}, {flag_words(finding)}", readings.findings == finding
        if finding.flag in _MARKS:
            symbol, ink = _MARKS[finding.flag]
            x, y, times = points(readings.take(is_found & has_value))
            marker = {"symbol": symbol, "size": 7, "line": {"width": 1.2}}
            chart.add(name, x, y, ink, customdata=times, marker=marker, **own)
        x, _, times = points(readings.take(is_found & ~has_value))
        tick = {"marker": {"symbol": "line-ns-open", "size": 9}, "hoverinfo": "x+name"}
        chart.add(name, x, [0.02] * len(x), colour, customdata=times, yaxis="y2", **tick, **own)


def _draw_levels(
    chart: LiveChart, caisson: Caisson, gauge: Gauge, sensor: CaissonSensor | None, display: Display
) -> None:
    """The levels that a reading is itself compared with, moved to the gauge's own scale."""
    kind = "edge_pressure" if gauge.role == "edge_reaction" else gauge.role
    if not sensor or kind not in ("air_pressure", "edge_pressure", "tilt"):
        return
    levels = getattr(caisson.alarms, kind)
    area = caisson.edge_area_m2 if gauge.role == "edge_reaction" else 1.0
    for name, level in levels.given().items() if levels and area else ():
        label = f"{name} {display.show(level, 'deg' if kind == 'tilt' else 'kPa')}"
        label += " + 1 atm" if sensor.absolute else ""
        y = (level * area + ATMOSPHERE_KPA * sensor.absolute) * gauge.shown_scale(display)
        for sign in (1, -1) if kind == "tilt" else (1,):
            chart.level(label, sign * y, *_LEVEL_STYLES[name])


def _draw_exclusions(
    chart: LiveChart, gauges: Sequence[Gauge], span: Span, settings: Settings, display: Display
) -> None:
    periods = {repr(p): p for gauge in gauges for p in settings.exclusions_of(gauge)}
    first, last = map(display.on_axis, span)
    for period in periods.values():
        start = max(first, display.on_axis(period.start)) if period.start else first
        end = min(last, display.on_axis(period.until)) if period.until else last
        if start < end:
            what = " ".join([", ".join(period.columns or ()), "excluded"]).strip()
            chart.period(f"{what}: {period.reason}" if period.reason else what, start, end)
