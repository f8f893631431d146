"""Charts as Plotly's JSON. The page's script adds what all of them share."""

import html
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from kentledge.schemas.site.caisson import Caisson
from kentledge.warehouse.reports.live.display import Display

Json = dict[str, Any]
# Okabe and Ito's colours for colour-blind readers, and three more. Red and amber are for alarms.
BLUE, GREEN, PURPLE, SKY, GREY = "#0072b2", "#009e73", "#cc79a7", "#56b4e9", "#566070"
LINES = (BLUE, GREEN, PURPLE, SKY, "#332288", "#8c6d31", "#999933", GREY)
RED, AMBER = "#c0271c", "#b36b00"


@dataclass
class Chart:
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

    def period(self, label: str, start: float, end: float) -> None:
        ends = {"yref": "paper", "x0": start, "x1": end, "y0": 0, "y1": 1}
        fill = {"fillcolor": "rgba(86, 96, 112, 0.14)", "line": {"width": 0}}
        self.shape(label, "bottom left", type="rect", **fill, **ends)

    def lifts(self, caisson: Caisson, span: tuple[datetime, datetime], display: Display) -> None:
        start, end = map(display.on_axis, span)
        line = {"color": "#98a2b0", "width": 1, "dash": "dot"}
        cast = sorted(display.on_axis(lift.cast) for lift in caisson.lifts if lift.cast)
        for number, x in enumerate(cast, 1):
            if start <= x <= end:
                ends = {"yref": "paper", "x0": x, "x1": x, "y0": 0, "y1": 1}
                self.shape(f"L{number}", "end", type="line", line=line, **ends)


def as_text(text: str) -> str:
    """Plotly reads tags such as <a> in a label, and %{...} in a shape's."""
    return html.escape(text, quote=False).replace("%{", "%\u200b{")


def axis(title: str, unit: str, **keys: Any) -> Json:
    words = f"{title} ({unit})" if title and unit else title or unit
    return {"title": {"text": as_text(words)}, "type": "linear"} | keys


def against_time(title: str, unit: str, **y_keys: Any) -> Chart:
    return Chart(title, {"xaxis": {"type": "date"}, "yaxis": axis("", unit, **y_keys)})
