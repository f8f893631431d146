"""A chart as inline SVG, at the size at which it is printed on A4.

The report is renewed at every run and may hold hundreds of figures. Libraries take far longer
over each: docs/architecture.md has the comparison.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np
from markupsafe import Markup, escape

from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.charts import scales
from kentledge.warehouse.reports.charts.chart import Axis, Chart, Series, Values
from kentledge.warehouse.reports.charts.scales import Scale

# In CSS pixels. A4 leaves 688 between its margins, and the text is 11 high.
_WIDE, _NARROW, _HEIGHT, _TIME_HEIGHT, _ROW_HEIGHT = 688, 336, 250, 165, 17
_LETTER = 6.2
_HALF_A_DATE = 38  # the label of a tick at the frame's right end
_LONGEST_NAME = 48
_FAR = 1e4  # how far outside the frame a line is still followed
_MARKS = {
    "dots": "h0",
    "linked": "h0",
    "rings": "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "triangles": "m0-4.5l4 7.5h-8z",
    "diamonds": "m0-5l5 5l-5 5l-5-5z",
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(frozen=True)
class Drawing:
    svg: Markup
    keys: list[tuple[Markup, str]]  # a sample of each series, and its label


@dataclass(frozen=True)
class _Frame:
    chart: Chart
    units: UnitSystem
    x: Scale
    y: Scale
    width: int
    height: int

    def across(self, values: Values | float) -> Values:
        return self.x.share(values) * self.width

    def down(self, values: Values | float) -> Values:
        share = self.y.share(values)
        is_downward = self.chart.y.is_downward or self.chart.y.names
        return (share if is_downward else 1 - share) * self.height

    def place(self, x: Values | float, y: Values | float) -> tuple[Values, Values]:
        """Of values in SI."""
        chart, units = self.chart, self.units
        return self.across(x * scales.factor(chart.x, units)), self.down(
            y * scales.factor(chart.y, units)
        )


def draw(chart: Chart, units: UnitSystem, clock: tzinfo) -> Drawing:
    width = _WIDE if chart.is_wide else _NARROW
    height = _TIME_HEIGHT if chart.x.kind == "time" else _HEIGHT
    height = _ROW_HEIGHT * len(chart.y.names) + 48 if chart.y.names else height
    is_on_top = chart.y.is_downward and chart.x.kind != "time"
    top, bottom = (38, 8) if is_on_top else (8, 38)
    y = scales.scale_of(chart, "y", units, max(height // 36, 5), clock)
    longest = min(max((len(label) for _, label in y.ticks), default=1), _LONGEST_NAME)
    # Figures against time share one margin, so that their dates stand above each other.
    left = max(round(_LETTER * longest) + 26, 70 if chart.x.kind == "time" else 0)
    inner = width - left - (_HALF_A_DATE if chart.x.kind == "time" else 20)
    x = scales.scale_of(chart, "x", units, max(inner // 70 + 1, 5), clock)
    frame = _Frame(chart, units, x, y, inner, height - top - bottom)
    size = f'width="{frame.width}" height="{frame.height}"'
    parts = [
        f'<svg class="chart" viewBox="0 0 {width} {height}" role="img">',
        f'<g transform="translate({left} {top})">',
        *_layers(frame),
        *_axes(frame, is_on_top, left, clock),
        f"<svg {size}>",
        *(_path(one, *frame.place(one.x, one.y), chart.x.kind == "time") for one in chart.series),
        *_rules(frame),
        f'</svg><rect class="frame" {size}/></g></svg>',
    ]
    # Safe as markup: each name in it was escaped, and the rest is numbers.
    return Drawing(Markup(_NOT_XML.sub("\ufffd", "".join(parts))), _keys(chart))


def _title(axis: Axis, units: UnitSystem) -> str:
    opened = re.sub("<(su[bp])>", r'<tspan class="\1">', str(scales.title(axis, units)))
    return re.sub("</su[bp]>", "</tspan>", opened)


def _axes(frame: _Frame, is_on_top: bool, left: int, clock: tzinfo) -> Iterator[str]:
    across = [(float(frame.across(value)), label) for value, label in frame.x.ticks]
    down = [(float(frame.down(value)), label) for value, label in frame.y.ticks]
    lines = [f"M{x:.1f} 0v{frame.height}" for x, _ in across]
    lines += [f"M0 {y:.1f}h{frame.width}" for y, _ in down]
    yield f'<path class="grid" d="{"".join(lines)}"/>'
    ticks_y, title_y = (-6, -24) if is_on_top else (frame.height + 14, frame.height + 32)
    yield from (f'<text x="{x:.1f}" y="{ticks_y}">{escape(label)}</text>' for x, label in across)
    for y, label in down:
        yield f'<text class="end" x="-5" y="{y + 4:.1f}">{escape(_cut(label))}</text>'
    title = _title(frame.chart.x, frame.units)
    if frame.chart.x.kind == "time":
        start, end = (datetime.fromtimestamp(t, clock) for t in (frame.x.low, frame.x.high))
        title = escape(f"{start:%Y-%m-%d} to {end:%Y-%m-%d} ({clock})")
    yield f'<text x="{frame.width // 2}" y="{title_y}">{title}</text>'
    turned = f"translate({12 - left} {frame.height // 2})rotate(-90)"
    yield f'<text transform="{turned}">{_title(frame.chart.y, frame.units)}</text>'


def _cut(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _layers(frame: _Frame) -> Iterator[str]:
    for number, (name, *ends) in enumerate(frame.chart.layers):
        top, base = frame.place(0.0, np.array(ends, float))[1].clip(0, frame.height)
        if number % 2:
            size = f'width="{frame.width}" height="{base - top:.1f}"'
            yield f'<rect class="layer" y="{top:.1f}" {size}/>'
        if base - top > 2 * _LETTER:
            place = f'x="{frame.width - 4}" y="{top + 11:.1f}"'
            yield f'<text class="end quiet" {place}>{escape(_cut(name))}</text>'


def _rules(frame: _Frame) -> Iterator[str]:
    for rule in frame.chart.rules:
        x, y = frame.place(rule.x or 0.0, rule.y or 0.0)
        line = f"M0 {y:.1f}h{frame.width}" if rule.x is None else f"M{x:.1f} 0v{frame.height}"
        yield f'<path class="rule" color="{rule.colour}" d="{line}"/>'


def _path(one: Series, x: Values, y: Values, is_time: bool = False) -> str:
    is_known = np.isfinite(x + y)
    pieces = np.cumsum(~is_known)[is_known]
    x, y = (np.round(v[is_known].clip(-_FAR, _FAR), 1) for v in (x, y))
    paths = {}
    if one.style not in _MARKS or one.style == "linked":
        rows = _peaks(x, y) if is_time and one.style != "area" else _moves(x, y, pieces)
        paths["line" if one.style == "linked" else one.style] = _line(
            x[rows], y[rows], pieces[rows]
        )
    if mark := _MARKS.get(one.style):
        _, rows = np.unique(np.round(x) + 1j * np.round(y), return_index=True)
        marks = (f"M{a:g} {b:g}{mark}" for a, b in zip(x[rows], y[rows], strict=True))
        paths["dots" if one.style == "linked" else one.style] = "".join(marks)
    return "".join(f'<path class="{c}" color="{one.colour}" d="{d}"/>' for c, d in paths.items())


def _line(x: Values, y: Values, pieces: Values) -> str:
    """Each piece opens with a stroke of no length, so that a lone point shows."""
    opens = np.diff(pieces, prepend=-1) != 0
    points = zip(x.tolist(), y.tolist(), opens.tolist(), strict=True)
    return "".join(f"M{a:g} {b:g}h0" if first else f"L{a:g} {b:g}" for a, b, first in points)


def _moves(x: Values, y: Values, pieces: Values) -> np.ndarray:
    """The points that lie in another pixel than the one before, or in another piece."""
    steps = (np.diff(np.round(v), prepend=np.inf) != 0 for v in (x, y, pieces.astype(float)))
    return np.flatnonzero(np.logical_or.reduce(list(steps)))


def _peaks(x: Values, y: Values) -> np.ndarray:
    """The ends, and the least and greatest in each column of pixels: no spike is lost."""
    if not len(x):
        return np.empty(0, int)
    order = np.lexsort((y, np.floor(x)))
    firsts = np.flatnonzero(np.diff(np.floor(x)[order], prepend=-np.inf))
    return np.unique([0, len(x) - 1, *order[firsts], *order[firsts - 1]])


def _keys(chart: Chart) -> list[tuple[Markup, str]]:
    samples = {}
    for one in chart.series:
        if one.label and not one.is_empty:
            x, y = ([11], [6]) if one.style in _MARKS else ([1, 21], [6, 6])
            x, y = ([1, 21, 21, 1], [1, 1, 11, 11]) if one.style == "area" else (x, y)
            x, y = ([3, 19], [6, 6]) if one.style == "linked" else (x, y)
            samples[one.label] = _path(one, np.array(x, float), np.array(y, float))
    for rule in (rule for rule in chart.rules if rule.label):
        samples[rule.label] = f'<path class="rule" color="{rule.colour}" d="M1 6h20"/>'
    return [
        (Markup(f'<svg class="chart" viewBox="0 0 22 12" aria-hidden="true">{path}</svg>'), label)
        for label, path in samples.items()
    ]
