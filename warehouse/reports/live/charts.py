"""Charts as Plotly's JSON. The page's script adds what all of them share."""

import html
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal

import numpy as np

from kentledge.schemas.site.caisson import Caisson
from kentledge.warehouse.reports.charts import scales
from kentledge.warehouse.reports.charts.chart import Axis, Chart, Style, Values
from kentledge.warehouse.reports.live.display import Display
from kentledge.warehouse.reports.typography import plain

Json = dict[str, Any]
# Okabe and Ito's colours for colour-blind readers, and three more. Red and amber are for alarms.
BLUE, GREEN, PURPLE, SKY, GREY = "#0072b2", "#009e73", "#cc79a7", "#56b4e9", "#566070"
LINES = (BLUE, GREEN, PURPLE, SKY, "#332288", "#8c6d31", "#999933", GREY)
RED, AMBER = "#c0271c", "#b36b00"
_HEIGHT = 480  # of a chart that is not against time, in pixels
_STYLES: dict[Style, Json] = {
    "line": {},
    "thick": {"line": {"width": 3}},
    "bar": {"line": {"width": 12}},
    "dashed": {"line": {"dash": "dash"}},
    "dotted": {"line": {"dash": "dot"}},
    "linked": {"mode": "lines+markers"},
    "dots": {"mode": "markers"},
    "rings": {"mode": "markers", "marker": {"symbol": "circle-open", "size": 9}},
    "triangles": {"mode": "markers", "marker": {"symbol": "triangle-up-open", "size": 9}},
    "diamonds": {"mode": "markers", "marker": {"symbol": "diamond", "size": 9}},
    "area": {"fill": "toself", "opacity": 0.4, "line": {"width": 0}, "hoverinfo": "skip"},
}


@dataclass
class LiveChart:
    title: str
    layout: Json
    data: list[Json] = field(default_factory=list)
    note: str = ""

    def add(self, name: str, x: list[Any], y: list[Any], colour: str, **style: Any) -> None:
        """A trace with no point is left out, and so out of the legend."""
        if any(a is not None and b is not None for a, b in zip(x, y, strict=True)):
            line = {"color": colour, "width": 1.6} | style.pop("line", {})
            marker = {"color": colour, "size": 5} | style.pop("marker", {})
            trace = {"name": as_text(name), "x": x, "y": y, "line": line, "marker": marker}
            self.data.append(trace | {"mode": "lines" if len(x) > 1 else "markers"} | style)

    def shape(self, label: str, position: str, colour: str = GREY, /, **shape: Any) -> None:
        font = {"size": 11, "color": colour}
        text = {"text": as_text(label), "textposition": position, "font": font, "textangle": 0}
        if shape["type"] == "line":
            text |= {"xanchor": "left", "yanchor": "top" if "yref" in shape else "bottom"}
        self.layout.setdefault("shapes", []).append({"layer": "below", "label": text} | shape)

    def level(self, label: str, y: float, colour: str, position: str = "start") -> None:
        line = {"color": colour, "width": 1, "dash": "dash"}
        ends = {"xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "layer": "above"}
        self.shape(label, position, colour, type="line", line=line, **ends)
        if position == "end":
            self.layout["shapes"][-1]["label"]["xanchor"] = "right"

    def upright(self, label: str, x: float | None, colour: str) -> None:
        ends = {"yref": "paper", "x0": x, "x1": x, "y0": 0, "y1": 1}
        line = {"color": colour, "width": 1, "dash": "dot"}
        self.shape(label, "end", type="line", line=line, **ends)

    def period(self, label: str, start: float, end: float) -> None:
        ends = {"yref": "paper", "x0": start, "x1": end, "y0": 0, "y1": 1}
        fill = {"fillcolor": "rgba(86, 96, 112, 0.14)", "line": {"width": 0}}
        self.shape(label, "bottom left", type="rect", **fill, **ends)

    def lifts(self, caisson: Caisson, span: tuple[datetime, datetime], display: Display) -> None:
        start, end = map(display.on_axis, span)
        cast = sorted(display.on_axis(lift.cast) for lift in caisson.lifts if lift.cast)
        for number, x in enumerate(cast, 1):
            if start <= x <= end:
                self.upright(f"L{number}", x, "#98a2b0")


def as_text(text: str) -> str:
    """Plotly reads tags such as <a> in a label, and %{...} in a shape's."""
    return html.escape(text, quote=False).replace("%{", "%\u200b{")


def axis(title: str, unit: str, **keys: Any) -> Json:
    words = f"{title} ({unit})" if title and unit else title or unit
    return {"title": {"text": as_text(words)}, "type": "linear"} | keys


def against_time(title: str, unit: str, **y_keys: Any) -> LiveChart:
    return LiveChart(title, {"xaxis": {"type": "date"}, "yaxis": axis("", unit, **y_keys)})


def live_chart(chart: Chart, display: Display) -> LiveChart:
    """Returns a chart of the report as one that can be zoomed."""
    question, mark, remarks = plain(chart.caption).partition("?")
    layout = {"xaxis": _axis_of(chart, "x", display), "yaxis": _axis_of(chart, "y", display)}
    live = LiveChart(question + mark, layout, note=remarks.strip())
    if chart.x.kind != "time":
        live.layout["height"] = _HEIGHT
    for one in (one for one in chart.series if not one.is_empty):
        name = plain(one.label)
        is_new = bool(name) and all(trace["name"] != as_text(name) for trace in live.data)
        x, y = _shown(one.x, chart.x, display), _shown(one.y, chart.y, display)
        style = _STYLES[one.style] | {"showlegend": is_new, "legendgroup": as_text(name)}
        live.add(name, x, y, one.colour, text=list(map(as_text, one.point_names)), **style)
    y_factor = scales.factor(chart.y, display.units)
    for rule in chart.rules:
        if rule.y is not None:
            live.level(rule.label, rule.y * y_factor, rule.colour)
        elif rule.x is not None:
            live.upright(rule.label, _shown(np.array([rule.x]), chart.x, display)[0], rule.colour)
    for number, (name, top, base) in enumerate(chart.layers):
        low, high = sorted(layout["yaxis"]["range"])
        if (top := max(top * y_factor, low)) < (base := min(base * y_factor, high)):
            ends = {"xref": "paper", "x0": 0, "x1": 1, "y0": top, "y1": base, "line": {"width": 0}}
            fill = f"rgba(170, 140, 90, {0.16 if number % 2 else 0.06})"
            live.shape(name, "top right", type="rect", fillcolor=fill, **ends)
    return live


def _axis_of(chart: Chart, along: Literal["x", "y"], display: Display) -> Json:
    declared: Axis = getattr(chart, along)
    if declared.kind == "time":
        return {"type": "date"}
    scale = scales.scale_of(chart, along, display.units, 5, display.clock)
    ends = [scale.high, scale.low] if declared.is_downward else [scale.low, scale.high]
    return axis(plain(scales.title(declared, display.units)), "", type=declared.kind, range=ends)


def _shown(values: Values, declared: Axis, display: Display) -> list[float | None]:
    def shown(value: float) -> float:
        if declared.kind == "time":
            return display.on_axis(datetime.fromtimestamp(value, UTC))
        return value * factor

    factor = scales.factor(declared, display.units)
    return [shown(value) if np.isfinite(value) else None for value in values.tolist()]
