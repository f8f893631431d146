"""Panels for an instrumented or bi-directional test: forces, t-z and q-z curves, the cell."""

from collections.abc import Callable
from functools import partial

import polars as pl
from matplotlib.axes import Axes

from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.columns import scaled
from kentledge.warehouse.reports.figures.canvas import COLOURS, downward

_MOST_STAGES = 8


def axis(name: str, unit: str, units: UnitSystem) -> str:
    return f"{name} ({units.label(unit)})"


def panels(
    forces: pl.DataFrame,
    friction: pl.DataFrame,
    base: pl.DataFrame,
    cells: pl.DataFrame,
    units: UnitSystem,
) -> list[Callable[[Axes], None]]:
    """Those for which one test's rows have something to show."""
    wanted = [
        (_draw_forces, forces.filter(pl.col("depth_m").max() > 0)),
        (_draw_friction, friction.filter(kind="segment").drop_nulls("movement_mm")),
        (_draw_base, base.drop_nulls("movement_mm")),
        (_draw_cell, cells),
    ]
    return [partial(draw, frame, units) for draw, frame in wanted if frame.height]


def _draw_forces(forces: pl.DataFrame, units: UnitSystem, axes: Axes) -> None:
    stages = forces.partition_by("point")
    for stage in stages[:: -(len(stages) // _MOST_STAGES + 1)]:
        stage = stage.sort("depth_m")
        for rows, style in ((stage, "-"), (stage.filter(origin="gauge"), ".")):
            points = scaled(rows, "force_kn", units), scaled(rows, "depth_m", units)
            axes.plot(*points, style, color=COLOURS[0], linewidth=0.9)
    axes.locator_params(nbins=5)
    downward(axes, axis("Axial force", "kN", units), axis("Depth", "m", units))


def _draw_friction(friction: pl.DataFrame, units: UnitSystem, axes: Axes) -> None:
    for segment in friction.partition_by("top_m"):
        top, bottom = (segment[end][0] * units.scale("m") for end in ("top_m", "bottom_m"))
        axes.plot(
            scaled(segment, "movement_mm", units),
            scaled(segment, "unit_skin_friction_kpa", units),
            label=f"{top:.3g}–{bottom:.3g} {units.label('m')}",
        )
    axes.set(xlabel=axis("Movement", "mm", units), ylabel=axis("Unit friction", "kPa", units))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, fontsize=7)


def _draw_base(base: pl.DataFrame, units: UnitSystem, axes: Axes) -> None:
    resistance = scaled(base, "unit_base_resistance_kpa", units)
    axes.plot(resistance, scaled(base, "movement_mm", units), ".-", label="computed")
    if base["telltale_mm"].count():
        axes.plot(resistance, scaled(base, "telltale_mm", units), ".--", label="telltale")
        axes.legend(loc="lower left", frameon=False)
    axes.locator_params(nbins=5)
    downward(axes, axis("Base resistance", "kPa", units), axis("Toe movement", "mm", units))


def _draw_cell(cells: pl.DataFrame, units: UnitSystem, axes: Axes) -> None:
    load = scaled(cells, "load_kn", units)
    axes.plot(load, scaled(cells, "upward_mm", units), label="upward")
    axes.plot(load, -scaled(cells, "downward_mm", units), label="downward")
    for end, sign, colour in (("head", 1, COLOURS[0]), ("toe", -1, COLOURS[1])):
        if cells[f"{end}_movement_mm"].count():
            moved = sign * scaled(cells, f"{end}_movement_mm", units)
            axes.plot(load, moved, "--", color=colour, linewidth=0.9, label=end)
    axes.locator_params(nbins=5)
    axes.set(xlabel=axis("Load in the cell", "kN", units), ylabel=axis("Movement", "mm", units))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
