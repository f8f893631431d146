"""Figures of piles in soil: the ground beside the pile, and its resistance against depth."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from kentledge.schemas.names import NAMES
from kentledge.schemas.units import KPA_PER_MPA, UnitSystem
from kentledge.warehouse.reports.figures.canvas import COLOURS, new_figure

Row = Mapping[str, Any]
_SOIL_COLOURS = {
    "clay": "#8fb3c9",
    "silt": "#b7c9a0",
    "sand": "#f0d890",
    "gravel": "#d9a866",
    "rock": "#a39a94",
}
_MOST_POINTS = 600


def capacity_design(values: Row, units: UnitSystem) -> Figure:
    """`values` are those of `design --json`."""
    figure, (axes,) = _ground(values["profile"], values["length_m"], units, 1)
    force, length, soil = units.scale("kN"), units.scale("m"), values["soil"] or {}
    others = iter(np.resize(COLOURS[2:6], len(values["curves"])))
    for curve in values["curves"]:
        depth = _array(curve["depth_m"]) * length
        if curve["method"] == soil.get("method"):
            _resistance(axes, curve, curve["method"], units)
            if any(curve["factored_kn"]):
                factored = _array(curve["factored_kn"]) * force
                axes.plot(factored, depth, color="black", lw=2, label="factored")
        else:
            style = {"color": next(others), "lw": 0.8, "label": _published(curve["method"])}
            axes.plot(_array(curve["published_kn"]) * force, depth, **style)
    if values["load_kn"]:
        axes.axvline(values["load_kn"] * force, color=COLOURS[1], ls="--", label="factored load")
    if values["factored_kn"]:
        place = values["factored_kn"] * force, values["length_m"] * length
        axes.plot(*place, "o", color="black", label="this pile, factored")
    axes.set(xlim=(0, None), xlabel=f"Resistance ({units.label('kN')})")
    kind = f"{values['installation']} pile in {values['direction']}"
    title = f"{kind.capitalize()}, {units.show(values['diameter_m'], 'm')}"
    figure.suptitle(title + ", calibrated on simulated tests" * bool(soil.get("is_simulated")))
    return _with_legend(figure, values["profile"])


def _published(method: str) -> str:
    return f"{NAMES.get(method, method)}, published"


def _resistance(axes: Axes, curve: Row, method: str, units: UnitSystem) -> None:
    depth, force = _array(curve["depth_m"]) * units.scale("m"), units.scale("kN")
    style: Row = {"color": COLOURS[0], "marker": "_" if len(depth) == 1 else None}
    published = _array(curve["published_kn"]) * force
    axes.plot(published, depth, ls=":", label=_published(method), **style)
    if curve["calibrated_kn"]:
        load, low, high = (_array(curve[f"{n}_kn"]) * force for n in ("calibrated", "low", "high"))
        axes.plot(load, depth, label="calibrated", **style)
        axes.fill_betweenx(
            depth, low, high, color=COLOURS[0], alpha=0.15, lw=0, label="one new pile"
        )
    axes.set(xlim=(0, None), xlabel=f"Resistance ({units.label('kN')})")


def _ground(
    rows: Sequence[Row], toe_m: float | None, units: UnitSystem, more: int
) -> tuple[Figure, list[Axes]]:
    """The soil with the pile in it, a panel for each measure that is known, and `more` panels."""
    measures = {
        "qt_kpa": (f"qt ({units.label('MPa')})", units.scale("MPa") / KPA_PER_MPA),
        "ic": ("Ic", 1.0),
        "n60": ("N60", 1.0),
        "undrained_strength_kpa": (f"su ({units.label('kPa')})", units.scale("kPa")),
    }
    known = [name for name in measures if any(row.get(name) is not None for row in rows)]
    widths = [0.5, *[1.3] * len(known), *[3.6] * more]
    figure, panels = new_figure(len(widths), size=(max(1.5 + sum(widths), 5.0), 6.0))
    grid = panels[0].get_gridspec()
    assert grid
    grid.set_width_ratios(widths)
    depth = _array([row["depth_m"] for row in rows]) * units.scale("m")
    _soils(panels[0], rows, depth)
    if toe_m:
        panels[0].bar(0.5, toe_m * units.scale("m"), 0.3, color="white", ec="black", zorder=3)
    for name, axes in zip(known, panels[1:], strict=False):
        values = _array([row.get(name) for row in rows]) * measures[name][1]
        is_few = np.isfinite(values).sum() < _MOST_POINTS / 10
        axes.plot(values, depth, ".-" if is_few else "-", color=COLOURS[6], lw=0.9)
        axes.set(xlabel=measures[name][0], xlim=(1, 4) if name == "ic" else (0, None))
    for number, axes in enumerate(panels):
        axes.set_ylim(1.02 * max(depth.max(), (toe_m or 0.0) * units.scale("m")), 0)
        axes.xaxis.tick_top()
        axes.xaxis.set_label_position("top")
        axes.tick_params(labelleft=not number)
        if toe_m and number:
            axes.axhline(toe_m * units.scale("m"), color="black", lw=0.5)
    panels[0].set(xlim=(0, 1), xticks=[], ylabel=f"Depth ({units.label('m')})")
    return figure, panels[len(panels) - more :]


def _soils(axes: Axes, rows: Sequence[Row], depth: Any) -> None:
    """One band for each run of a soil."""
    nouns = _nouns(rows)
    starts = [i for i, noun in enumerate(nouns) if not i or noun != nouns[i - 1]]
    for start, end in zip(starts, [*starts[1:], len(nouns)], strict=True):
        if nouns[start]:
            top = depth[start - 1] if start else 0.0
            axes.axhspan(top, depth[end - 1], color=_SOIL_COLOURS[nouns[start]], lw=0)


def _with_legend(figure: Figure, rows: Sequence[Row]) -> Figure:
    soils = [Patch(color=c, label=n) for n, c in _SOIL_COLOURS.items() if n in _nouns(rows)]
    if handles := [*soils, *figure.axes[-1].get_legend_handles_labels()[0]]:
        figure.legend(handles=handles, loc="outside lower center", ncols=4)
    return figure


def _nouns(rows: Sequence[Row]) -> list[str]:
    return [(row["soil"] or "").rpartition(" ")[2] for row in rows]


def _array(values: Sequence[float | None]) -> Any:
    return np.array(values, float)
