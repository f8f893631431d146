"""A load test's curve, and the constructions of its criteria."""

import math
from collections.abc import Callable
from functools import partial

import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from kentledge.schemas.names import NAMES
from kentledge.schemas.tables import load_tests as tables
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.charts.load_tests import construction_axis, outcome
from kentledge.warehouse.reports.columns import scaled
from kentledge.warehouse.reports.figures import load_transfer
from kentledge.warehouse.reports.figures.canvas import COLOURS, downward, new_figure
from kentledge.warehouse.reports.figures.load_transfer import axis
from kentledge.warehouse.reports.vocabulary import Tables

Panel = Callable[[Axes], None]
MOVEMENTS = {
    "settlement_mm": "Settlement",
    "upward_mm": "Upward",
    "downward_mm": "Downward",
    "head_movement_mm": "Head",
    "toe_movement_mm": "Toe",
}
_MOST_POINTS = 400
_POINTS_KEY = "In the constructions, blue points are used and grey ones are not; ◆ is the result."
_MARKERS = "osD^v<>PX*"
_ON_THE_CURVE = ("10%D", "davisson")  # whose lines are drawn in the main panel
_STYLES: dict[str, dict[str, object]] = {
    "used": {"marker": "o", "markersize": 3.5, "linestyle": "", "color": COLOURS[0]},
    "unused": {"marker": "o", "markersize": 3.5, "linestyle": "", "color": "#b0b0b0"},
    "line": {"linewidth": 1.0, "color": COLOURS[1]},
    "result": {"marker": "D", "linestyle": "", "color": COLOURS[1]},
}


def _thinned(frame: pl.DataFrame) -> pl.DataFrame:
    every = frame.height // _MOST_POINTS + 1
    return frame.filter(
        (pl.int_range(pl.len()) % every == 0) | (pl.int_range(pl.len(), 0, -1) == 1)
    )


def _outcome(row: dict[str, object], units: UnitSystem) -> str:
    criterion = str(row["criterion"])
    return f"{NAMES.get(criterion, criterion)}: {outcome(row, units)}"


def _draw_curve(
    curve: pl.DataFrame, capacity: pl.DataFrame, drawn: pl.DataFrame, units: UnitSystem, axes: Axes
) -> None:
    record, virgin = _thinned(curve), _thinned(curve.filter("is_virgin"))
    settlement = scaled(virgin, "settlement_mm", units)
    if virgin.height < curve.height:
        points = scaled(record, "load_kn", units), scaled(record, "settlement_mm", units)
        axes.plot(*points, color="#b8b8b8", linewidth=0.7, label="as recorded")
    axes.plot(scaled(virgin, "load_kn", units), settlement, "k.-", label="virgin curve")
    for name, style in (("shaft", "--"), ("base", ":")):
        if virgin[f"{name}_kn"].is_not_null().any():
            axes.plot(scaled(virgin, f"{name}_kn", units), settlement, "k" + style, label=name)
    kn, mm = units.scale("kN"), units.scale("mm")
    totals = capacity.filter(
        (pl.col("component") == "total") & pl.col("settlement_mm").is_not_null()
    )
    totals = totals.filter((pl.col("status") != "extrapolated") | (pl.col("criterion") == "10%D"))
    for index, row in enumerate(totals.iter_rows(named=True)):
        colour = COLOURS[index % len(COLOURS)]
        is_guess = row["status"] == "extrapolated"
        if row["criterion"] in _ON_THE_CURVE:
            lines = drawn.filter(criterion=row["criterion"], role="line")
            for line in lines.partition_by("series"):
                style = "--" if is_guess else "-"
                axes.plot(line["x"] * kn, line["y"] * mm, style, color=colour, linewidth=0.9)
        point = row["capacity_kn"] * kn, row["settlement_mm"] * mm
        marker = _MARKERS[index % len(_MARKERS)]
        face = "white" if is_guess else colour
        axes.plot(*point, marker, color=colour, markerfacecolor=face, label=_outcome(row, units))
    for row in capacity.filter(criterion="10%D").iter_rows(named=True):
        if row["component"] != "total" or row["settlement_mm"] is None:
            axes.plot([], [], " ", label=f"{row['component']}, {_outcome(row, units)}")
    axes.set_xlim(left=0)
    downward(axes, axis("Load", "kN", units), axis("Settlement", "mm", units))


def _draw_construction(
    drawn: pl.DataFrame, virgin: pl.DataFrame, title: str, units: UnitSystem, axes: Axes
) -> None:
    x_quantity, y_quantity = drawn["x_quantity"][0], drawn["y_quantity"][0]
    x_label, x_scale = construction_axis(x_quantity, units)
    y_label, y_scale = construction_axis(y_quantity, units)
    if (x_quantity, y_quantity) == ("load", "settlement"):
        points = virgin["load_kn"] * x_scale, virgin["settlement_mm"] * y_scale
        axes.plot(*points, "k.-", linewidth=0.8, markersize=3)
    for series in drawn.partition_by("series"):
        style = _STYLES[series["role"][0]]
        if y_quantity == "creep":
            style = style | {"linestyle": "-", "linewidth": 0.7, "markersize": 2}
        series = _thinned(series)
        axes.plot(series["x"] * x_scale, series["y"] * y_scale, **style)  # type: ignore[arg-type]
    axes.set(xlabel=x_label, ylabel=y_label)
    if "/" in y_quantity and (fitted := drawn.filter(pl.col("role") != "unused")["y"]).len():
        # The first stages' ratios can be far out, and would flatten the points that matter.
        low, high = fitted.to_numpy().min() * y_scale, fitted.to_numpy().max() * y_scale
        if low < high and high + 2 * (high - low) < axes.get_ylim()[1]:
            bottom = max(axes.get_ylim()[0], low - (high - low) / 2)
            axes.set_ylim(bottom, high + 2 * (high - low))
    axes.set_title(title, fontsize=9)
    axes.locator_params(nbins=5)
    for quantity, ruler, set_scale in (
        (x_quantity, axes.xaxis, axes.set_xscale),
        (y_quantity, axes.yaxis, axes.set_yscale),
    ):
        if quantity.startswith("log "):
            set_scale("log")
            ruler.set_major_locator(LogLocator(subs=(1, 3)))
            ruler.set_major_formatter(FormatStrFormatter("%g"))
            ruler.set_minor_formatter(NullFormatter())
    if y_quantity.removeprefix("log ") in ("settlement", "creep"):
        axes.invert_yaxis()


def _construction_panels(
    curve: pl.DataFrame, capacity: pl.DataFrame, drawn: pl.DataFrame, units: UnitSystem
) -> list[Panel]:
    virgin = _thinned(curve.filter("is_virgin"))
    panels: list[Panel] = []
    for row in capacity.filter(component="total").iter_rows(named=True):
        own = drawn.filter(criterion=row["criterion"])
        if own.height and not row["criterion"].endswith(("%D", "mm")):
            fit = "" if row["r_squared"] is None else f"R² {row['r_squared']:.3f}"
            title = f"{_outcome(row, units)}\n{fit}".strip()
            panels.append(partial(_draw_construction, own, virgin, title, units))
    return panels


def _title(test: pl.DataFrame) -> str:
    row = test.row(0, named=True)
    kind = ": equivalent top-down curve" if row["kind"] == "bidirectional" else ""
    kind += ": in tension" if row["direction"] == "tension" else ""
    return f"{row['test_id']}{' (simulated)' if row['is_simulated'] else ''}{kind}"


def curve_figure(
    test: pl.DataFrame,
    curve: pl.DataFrame,
    capacity: pl.DataFrame,
    drawn: pl.DataFrame,
    units: UnitSystem,
) -> Figure:
    """One test's rows of `load_tests`, its curves, capacity and constructions."""
    figure, (axes,) = new_figure(size=(8.0, 4.8))
    _draw_curve(curve, capacity, drawn, units, axes)
    if test["direction"][0] == "tension":
        axes.set_ylabel(axis("Uplift", "mm", units))
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    figure.suptitle(_title(test))
    return figure


def time_figure(readings: pl.DataFrame, units: UnitSystem) -> Figure:
    """Load and movement against time, or against the reading's number on a sheet with no times."""
    figure, (top, bottom) = new_figure(1, 2, (8.0, 3.8))
    is_timed = readings["elapsed_min"].count() > 1
    shown = _thinned(readings.drop_nulls("elapsed_min") if is_timed else readings)
    x = shown["elapsed_min"] / 60 if is_timed else shown["point"] + 1
    top.plot(x, scaled(shown, "load_kn", units), ".-", markersize=3, color="k", linewidth=0.9)
    for column, label in MOVEMENTS.items():
        if column in shown.columns and shown[column].count():
            moved = scaled(shown, column, units)
            bottom.plot(x, moved, ".-", markersize=3, linewidth=0.9, label=label.lower())
    top.sharex(bottom)
    top.tick_params(labelbottom=False)
    top.set(ylabel=axis("Load", "kN", units))
    bottom.set(xlabel="Time (h)" if is_timed else "Reading", ylabel=axis("Movement", "mm", units))
    bottom.invert_yaxis()
    if len(bottom.lines) > 1:
        bottom.legend(frameon=False, ncols=4)
    figure.align_ylabels()
    return figure


def _grid(title: str, panels: list[Panel], columns: int = 3) -> Figure:
    rows = math.ceil(len(panels) / columns)
    columns = math.ceil(len(panels) / rows)  # four panels make a square
    height = 2.7 * rows if rows > 1 else 4.5
    figure, cells = new_figure(columns, rows, (max(3.3 * columns, 6), height))
    for panel, axes in zip(panels, cells, strict=False):
        panel(axes)
    for axes in cells[len(panels) :]:
        axes.remove()
    figure.suptitle(title)
    return figure


def transfer_figure(
    test: pl.DataFrame,
    forces: pl.DataFrame,
    friction: pl.DataFrame,
    base: pl.DataFrame,
    cells: pl.DataFrame,
    units: UnitSystem,
) -> Figure:
    title = _title(test).removesuffix(": equivalent top-down curve")
    return _grid(title, load_transfer.panels(forces, friction, base, cells, units))


_CURVE_TABLES = (tables.LoadTestCurves, tables.LoadTestCapacity, tables.LoadTestConstructions)
_TRANSFER_TABLES = (
    tables.LoadTestForces,
    tables.LoadTestFriction,
    tables.LoadTestBase,
    tables.LoadTestCells,
)


def everything_figure(table: Tables, units: UnitSystem) -> Figure:
    """The curve above all its constructions, from tables that hold one test."""
    curve, capacity, drawn = map(table, _CURVE_TABLES)
    forces, friction, base, cells = map(table, _TRANSFER_TABLES)
    panels = _construction_panels(curve, capacity, drawn, units)
    panels += load_transfer.panels(forces, friction, base, cells, units)
    rows = 2 + math.ceil(len(panels) / 3)
    figure, (placeholder,) = new_figure(size=(10.5, 2.7 * rows))
    placeholder.remove()
    grid = figure.add_gridspec(rows, 3)
    main, key = figure.add_subplot(grid[:2, :2]), figure.add_subplot(grid[:2, 2])
    _draw_curve(curve, capacity, drawn, units, main)
    if table(tables.LoadTests)["direction"][0] == "tension":
        main.set_ylabel(axis("Uplift", "mm", units))
    key.axis("off")
    key.legend(*main.get_legend_handles_labels(), loc="upper left", frameon=False)
    for index, panel in enumerate(panels):
        axes = figure.add_subplot(grid[2 + index // 3, index % 3])
        axes.set_prop_cycle(color=COLOURS)
        panel(axes)
    figure.supxlabel(_POINTS_KEY, fontsize=8)
    figure.suptitle(_title(table(tables.LoadTests)))
    return figure
