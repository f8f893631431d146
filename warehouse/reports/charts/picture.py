"""Charts as a PNG, SVG or PDF file, drawn by Matplotlib."""

import textwrap
import warnings
from datetime import UTC
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from kentledge.schemas.errors import UsageError
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.charts import scales
from kentledge.warehouse.reports.charts.chart import GREY, Chart, Picture, Series, Style
from kentledge.warehouse.reports.charts.fonts import DEFAULT_FONT, families_for
from kentledge.warehouse.reports.typography import plain

_FORMATS = (".png", ".svg", ".pdf")
_WIDTH_IN, _FIRST_ROW_IN, _ROW_IN = 11.0, 6.0, 3.8
_WIDE = 2.2  # times the width of another chart in its row
_LETTERS_IN_AN_INCH, _TICKS_IN_AN_INCH, _KEY_IN = 13, 1.2, 3.0
_LEAST_NAMED_LAYER = 0.04  # of the axis
_SETTINGS: dict[Any, Any] = {
    "font.family": [DEFAULT_FONT, "sans-serif"],
    "font.size": 9,
    "text.parse_math": False,  # a name with dollar signs stays a name
    "svg.fonttype": "none",  # the browser sets the text, in any script
    "svg.hashsalt": "kentledge",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 9,
    "grid.color": "#e4e4e4",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
}
_STYLES: dict[Style, dict[str, Any]] = {
    "line": {},
    "thick": {"linewidth": 2.2},
    "dashed": {"linestyle": "--"},
    "dotted": {"linestyle": ":"},
    "bar": {"linewidth": 12, "solid_capstyle": "butt"},
    "linked": {"marker": "."},
    "dots": {"linestyle": "", "marker": "o", "markersize": 3.5},
    "rings": {"linestyle": "", "marker": "o", "fillstyle": "none"},
    "triangles": {"linestyle": "", "marker": "^", "fillstyle": "none"},
    "diamonds": {"linestyle": "", "marker": "D"},
}


def save(picture: Picture, units: UnitSystem, path: Path) -> str:
    """Returns the letters that no installed font has, which the picture shows as boxes."""
    if path.suffix.lower() not in _FORMATS:
        raise UsageError(f"{path}: a plot's name must end in {', '.join(_FORMATS)}")
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = _figure(picture, units)
        texts = figure.findobj(Text)
        families, lacking = families_for("".join(text.get_text() for text in texts))
        for text in texts:
            text.set_fontfamily([DEFAULT_FONT, *families, "sans-serif"])
        figure.savefig(path, dpi=150)
    return "" if path.suffix.lower() == ".svg" else lacking


def _figure(picture: Picture, units: UnitSystem) -> Figure:
    rows = [[chart for chart in row if not chart.is_empty] for row in picture.rows]
    rows = [row for row in rows if row]
    heights_in = [_FIRST_ROW_IN] + [_ROW_IN] * (len(rows) - 1)
    figure = Figure(figsize=(_WIDTH_IN, sum(heights_in)), layout="constrained")
    figure.suptitle(picture.title)
    strips = figure.subfigures(len(heights_in), height_ratios=heights_in, squeeze=False)
    for strip, row in zip(strips.flat, rows, strict=False):
        widths = [_WIDE if chart.is_wide else 1.0 for chart in row]
        panels = strip.subplots(1, len(row), width_ratios=widths, squeeze=False)
        for axes, chart, width in zip(panels.flat, row, widths, strict=True):
            _draw(axes, chart, units, _WIDTH_IN * width / sum(widths))
    return figure


def _draw(axes: Axes, chart: Chart, units: UnitSystem, width_in: float) -> None:
    x_factor, y_factor = scales.factor(chart.x, units), scales.factor(chart.y, units)
    for one in chart.series:
        if not one.is_empty:
            _draw_series(axes, one, x_factor, y_factor)
    for rule in chart.rules:
        style: dict[str, Any] = {"color": rule.colour, "linewidth": 0.9, "label": plain(rule.label)}
        if rule.x is not None:
            axes.axvline(rule.x * x_factor, **style)
        elif rule.y is not None:
            axes.axhline(rule.y * y_factor, **style)
    _draw_axes(axes, chart, units, width_in)
    _draw_layers(axes, chart, y_factor)
    axes.set_title(textwrap.fill(plain(chart.caption), round(_LETTERS_IN_AN_INCH * width_in) - 6))
    handles, labels = axes.get_legend_handles_labels()
    if keys := dict(zip(labels, handles, strict=True)):
        below = -0.01 if chart.y.is_downward else -0.22
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, below)}
        axes.legend(keys.values(), keys, ncols=max(round(width_in / _KEY_IN), 1), **place)


def _draw_series(axes: Axes, one: Series, x_factor: float, y_factor: float) -> None:
    x, y, label = one.x * x_factor, one.y * y_factor, plain(one.label)
    if one.style != "area":
        # A line through one point would show nothing.
        style = _STYLES[one.style] if len(x) > 1 else {"marker": "o"} | _STYLES[one.style]
        axes.plot(x, y, color=one.colour, label=label, **style)
        return
    for polygon in np.split(np.column_stack([x, y]), np.flatnonzero(np.isnan(x + y)) + 1):
        corners = polygon[np.isfinite(polygon).all(axis=1)]
        axes.fill(*corners.T, color=one.colour, alpha=0.25, linewidth=0, label=label)


def _draw_axes(axes: Axes, chart: Chart, units: UnitSystem, width_in: float) -> None:
    x = scales.scale_of(chart, "x", units, min(max(round(_TICKS_IN_AN_INCH * width_in), 5), 8), UTC)
    y = scales.scale_of(chart, "y", units, 8, UTC)
    axes.set(xscale="log" if x.is_log else "linear", yscale="log" if y.is_log else "linear")
    for ruler, axis, scale in ((axes.xaxis, chart.x, x), (axes.yaxis, chart.y, y)):
        ruler.set_ticks([place for place, _ in scale.ticks], [label for _, label in scale.ticks])
        ruler.set_label_text(plain(scales.title(axis, units)))
    axes.minorticks_off()
    axes.set(xlim=x.ends, ylim=y.ends[::-1] if chart.y.is_downward or chart.y.names else y.ends)
    if chart.y.is_downward:
        axes.xaxis.tick_top()
        axes.xaxis.set_label_position("top")
    if chart.y.is_to_scale:
        axes.set_aspect("equal")


def _draw_layers(axes: Axes, chart: Chart, y_factor: float) -> None:
    low, high = sorted(axes.get_ylim())
    for number, (name, *ends) in enumerate(chart.layers):
        top, base = np.clip(np.array(ends, float) * y_factor, low, high)
        if number % 2:
            axes.axhspan(top, base, color="#f3efe6", linewidth=0, zorder=0)
        if base - top > _LEAST_NAMED_LAYER * (high - low):
            style: dict[str, Any] = {"ha": "right", "va": "top", "color": GREY, "style": "italic"}
            axes.text(0.99, top, name, size=8, transform=axes.get_yaxis_transform(), **style)
