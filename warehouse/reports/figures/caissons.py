"""The figure of a caisson's sinking design."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.columns import scaled
from kentledge.warehouse.reports.figures.canvas import COLOURS, downward, new_figure

_GREY = COLOURS[6]


def sinking_diagram(title: str, forecast: pl.DataFrame, units: UnitSystem) -> Figure:
    """`forecast` has the columns of `caisson_forecast`."""
    figure, (forces, margins) = new_figure(2, size=(9.5, 4.8))
    depth = _shown(forecast, "depth_m", units)
    weight, uplift, edge, margin, low, high = (
        _shown(forecast, f"{name}_kn", units)
        for name in (
            *("self_weight", "uplift", "edge_resistance"),
            *("margin", "margin_low", "margin_high"),
        )
    )
    forces.plot(weight, depth, color=COLOURS[0], label="self weight")
    forces.plot(uplift, depth, color=COLOURS[2], lw=1, label="uplift")
    forces.plot(uplift + edge, depth, color=COLOURS[3], lw=1, label="uplift + edge")
    forces.plot(weight - margin, depth, color=COLOURS[1], label="uplift + edge + friction")
    margins.plot(margin, depth, color=COLOURS[1])
    for model, dashes in (("kn", "dotted"), ("layers", "dashed")):
        if f"{model}_friction_kn" in forecast.columns:
            own = weight - uplift - edge - _shown(forecast, f"{model}_friction_kn", units)
            margins.plot(
                own, depth, color=_GREY, ls=dashes, label=f"by {model.replace('kn', 'Kn')}"
            )
    if len(full := forecast.filter(pl.col("shortfall_high_kn") > 0)):
        capacity = _shown(full, "ballast_high_kn", units)[0]
        margins.axvline(-capacity, color=COLOURS[0], lw=1, ls="dashed", label="full cells")
    margins.axvline(0, color="black", lw=1)
    is_outside = forecast["is_extrapolated"].fill_null(False).to_numpy()
    bands = ((forces, weight - high, weight - low), (margins, low, high))
    for axes, left, right in bands:
        if (low < high).any():
            axes.fill_betweenx(depth, left, right, color=COLOURS[1], alpha=0.2, lw=0, label="band")
        if is_outside.any():
            style: dict[str, Any] = {"color": _GREY, "alpha": 0.1, "lw": 0, "where": is_outside}
            across, label = axes.get_yaxis_transform(), "outside the fitted depths"
            axes.fill_betweenx(depth, 0, 1, transform=across, label=label, **style)
        _thousands(axes.xaxis, 5)
    force = units.label("kN")
    downward(forces, f"Force ({force})", _depth_label(units))
    downward(margins, f"Margin with no ballast ({force}); below zero it needs water", "")
    for axes in (forces, margins):
        axes.set_ylim(depth.max(), depth.min())
    return _finished(figure, title, 9)


def _shown(frame: pl.DataFrame, column: str, units: UnitSystem) -> NDArray[np.float64]:
    return np.asarray(scaled(frame, column, units).to_numpy(), float)


def _depth_label(units: UnitSystem) -> str:
    return f"Depth of the edge ({units.label('m')})"


def _thousands(axis: Any, most_ticks: int = 6) -> None:
    axis.set_major_locator(MaxNLocator(most_ticks))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def _finished(figure: Figure, title: str, legend_columns: int, **inches: float) -> Figure:
    width, height = figure.get_size_inches()
    margins = {"left": 0.65, "right": 0.3, "top": 0.8, "bottom": 0.45, "gap": 0.55} | inches
    panel = (width - margins["left"] - margins["right"] + margins["gap"]) / len(figure.axes)
    figure.set_layout_engine(None)
    figure.subplots_adjust(
        left=margins["left"] / width,
        right=1 - margins["right"] / width,
        top=1 - margins["top"] / height,
        bottom=margins["bottom"] / height,
        wspace=margins["gap"] / (panel - margins["gap"]),
    )
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="lower center", ncols=legend_columns)
    figure.suptitle(title)
    return figure
