"""A load test's curve, the constructions of its criteria, and how the pile sheds its load."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from kentledge.schemas.names import name_of
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.charts import chart as c
from kentledge.warehouse.reports.charts.chart import Axis, Chart, Series, Style, series, values

_LOAD, _DEPTH = Axis("Load", "kN"), Axis("Depth", "m", is_downward=True)
_SETTLEMENT = Axis("Settlement", "mm", is_downward=True)
_MOST_STAGES = 7
_ON_THE_CURVE = ("10%D", "davisson")  # whose lines are drawn with the curve
_ROLES: dict[str, tuple[str, Style, str]] = {
    "unused": ("not used", "dots", c.PALE),
    "used": ("used", "dots", c.BLUE),
    "line": ("", "line", c.RED),
    "result": ("result", "diamonds", c.RED),
}
# What a construction plots: its label, and the unit that multiplies it and that divides it.
_QUANTITIES: dict[str, tuple[str, str | None, str | None]] = {
    "load": ("Load", "kN", None),
    "settlement": ("Settlement", "mm", None),
    "settlement/load": ("s / Q", "mm", "kN"),
    "load/settlement": ("Q / s", "kN", "mm"),
    "sqrt(settlement)/load": ("√s / Q", "√mm", "kN"),
    "-ln(1-Q/Qu)": ("−ln(1 − Q/Qu)", None, None),
    "creep slope": ("dS / d(log t)", "mm", None),
    "creep": ("Creep in the stage", "mm", None),
    "time": ("Time", "min", None),
}


def construction_axis(quantity: str, units: UnitSystem) -> tuple[str, float]:
    """Its title, and what its stored values are multiplied by."""
    name, over, under = _QUANTITIES[quantity.removeprefix("log ")]
    if over is None:
        return name, 1.0
    root = "√" if over.startswith("√") else ""
    over = over.removeprefix("√")
    label, scale = root + units.label(over), units.scale(over) ** (0.5 if root else 1)
    if under:
        label, scale = f"{label}/{units.label(under)}", scale / units.scale(under)
    return f"{name} ({label})", scale


def outcome(row: dict[str, Any], units: UnitSystem) -> str:
    """A row of `load_test_capacity` in words, with what kind of value it is."""
    value, status, bound = row["capacity_kn"], name_of(row["status"]), row["lower_bound_kn"]
    if value is None:
        return status + (f", over {units.show(bound, 'kN')}" if bound else "")
    if row["is_bracketed"] and row["capacity_high_kn"]:
        low = row["capacity_low_kn"] or value
        return f"between {units.number(low, 'kN')} and {units.show(row['capacity_high_kn'], 'kN')}"
    return units.show(value, "kN") + ("" if status == "measured" else f" ({status})")


def curve(
    test: dict[str, Any], points: pl.DataFrame, capacity: pl.DataFrame, drawn: pl.DataFrame
) -> Chart:
    virgin = points.filter("is_virgin")
    moved, lines = virgin["settlement_mm"], []
    if virgin.height < points.height:
        lines.append(
            series("as recorded", points["load_kn"], points["settlement_mm"], colour=c.PALE)
        )
    lines.append(series("virgin curve", virgin["load_kn"], moved, "linked", c.BLACK))
    lines.append(series("shaft", virgin["shaft_kn"], moved, "dashed", c.BLACK))
    lines.append(series("base", virgin["base_kn"], moved, "dotted", c.BLACK))
    marked = capacity.filter(pl.col("criterion").is_in(_ON_THE_CURVE), component="total")
    for row in marked.iter_rows(named=True):
        colour = c.colour(_ON_THE_CURVE.index(row["criterion"]))
        is_guess, label = row["status"] == "extrapolated", name_of(row["criterion"])
        for line in drawn.filter(criterion=row["criterion"], role="line").partition_by("series"):
            style: Style = "dashed" if is_guess else "line"
            lines.append(series("", line["x"], line["y"], style, colour, sets_limits=False))
        if row["capacity_kn"] and row["settlement_mm"] is not None:
            label += ", extrapolated" * is_guess + ", bracketed" * bool(row["is_bracketed"])
            place = row["capacity_kn"], row["settlement_mm"]
            lines.append(series(label, *place, "rings" if is_guess else "diamonds", colour))
    is_tension = test["direction"] == "tension"
    caption = "How far did the pile " + ("rise" if is_tension else "settle") + " under load?"
    caption += " The equivalent top-down curve." * (test["kind"] == "bidirectional")
    moves = replace(_SETTLEMENT, title="Uplift") if is_tension else _SETTLEMENT
    return Chart(caption, _LOAD, moves, lines)


def constructions(
    points: pl.DataFrame, capacity: pl.DataFrame, drawn: pl.DataFrame, units: UnitSystem
) -> Iterator[Chart]:
    """Of each criterion that gave a value, and that the curve does not show."""
    virgin = points.filter("is_virgin")
    for row in capacity.filter(component="total").drop_nulls("capacity_kn").iter_rows(named=True):
        own = drawn.filter(criterion=row["criterion"])
        if own.height and not row["criterion"].endswith(("%D", "mm", "davisson")):
            fit = "" if row["r_squared"] is None else f", with R² = {row['r_squared']:.3f}"
            caption = f"What does {name_of(row['criterion'])} give? {outcome(row, units)}{fit}."
            yield _construction(caption, own, virgin, units)


def _construction(
    caption: str, drawn: pl.DataFrame, virgin: pl.DataFrame, units: UnitSystem
) -> Chart:
    across, up = drawn["x_quantity"][0], drawn["y_quantity"][0]
    (x_title, x_scale), (y_title, y_scale) = (construction_axis(q, units) for q in (across, up))
    lines = []
    if (across, up) == ("load", "settlement"):
        place = virgin["load_kn"] * x_scale, virgin["settlement_mm"] * y_scale
        lines.append(series("virgin curve", *place, "linked", c.BLACK))
    for own in drawn.partition_by("series"):
        label, style, colour = _ROLES[role := own["role"][0]]
        # The first stages' ratios can be far out, and would flatten the points that matter.
        sets_limits = not ("/" in up and role == "unused")
        place = own["x"] * x_scale, own["y"] * y_scale
        lines.append(series(label, *place, "line" if up == "creep" else style, colour, sets_limits))
    is_downward = up.removeprefix("log ") in ("settlement", "creep")
    x = Axis(x_title, kind="log" if across.startswith("log ") else "linear")
    y = Axis(y_title, kind="log" if up.startswith("log ") else "linear", is_downward=is_downward)
    return Chart(caption, x, y, lines)


def forces(rows: pl.DataFrame) -> Chart:
    lines = []
    for stage in _some_stages(rows.filter(pl.col("depth_m").max() > 0)):
        gauges = stage.filter(origin="gauge")
        lines.append(series("", stage["force_kn"], stage["depth_m"]))
        lines.append(series("gauge level", gauges["force_kn"], gauges["depth_m"], "dots"))
    caption = "Where does the pile shed its load? One line for each of several stages."
    return Chart(caption, Axis("Axial force", "kN"), _DEPTH, lines)


def _some_stages(rows: pl.DataFrame) -> list[pl.DataFrame]:
    """Evenly spread, and ending on the last."""
    points = rows["point"].unique().sort()
    chosen = points.reverse().gather_every(len(points) // _MOST_STAGES + 1)
    own = rows.filter(pl.col("point").is_in(chosen.to_list()))
    return own.sort("point", "depth_m", maintain_order=True).partition_by("point")


def friction(rows: pl.DataFrame, units: UnitSystem) -> Chart:
    lines = []
    for number, own in enumerate(rows.filter(kind="segment").partition_by("top_m")):
        label = f"{units.number(own['top_m'][0], 'm')} to {units.show(own['bottom_m'][0], 'm')}"
        style: Style = "line" if number <= len(c.COLOURS) else "dashed"
        place = own["movement_mm"], own["unit_skin_friction_kpa"]
        lines.append(series(label, *place, style, c.colour(number)))
    caption = "How much friction does each length of the shaft take up?"
    return Chart(caption, Axis("Movement", "mm"), Axis("Unit friction", "kPa"), lines)


def base(rows: pl.DataFrame) -> Chart:
    resistance = rows["unit_base_resistance_kpa"]
    lines = [
        series("computed", resistance, rows["movement_mm"], "linked"),
        series("telltale", resistance, rows["telltale_mm"], "dashed", c.RED),
    ]
    axes = Axis("Base resistance", "kPa"), Axis("Toe movement", "mm", is_downward=True)
    return Chart("How much does the base carry as it moves?", *axes, lines)


def cell(rows: pl.DataFrame) -> Chart:
    load = rows["load_kn"]
    lines = [
        series("above the cell", load, rows["upward_mm"]),
        series("head", load, rows["head_movement_mm"], "dashed"),
        series("below the cell", load, -values(rows["downward_mm"]), colour=c.RED),
        series("toe", load, -values(rows["toe_movement_mm"]), "dashed", c.RED),
    ]
    axes = Axis("Load in the cell", "kN"), Axis("Upward movement", "mm")
    return Chart("How far did each side of the cell move?", *axes, lines)


def fitted(points: pl.DataFrame) -> Iterator[Chart]:
    """From one test's rows of `pile_fit_points`."""

    def both(rows: pl.DataFrame, down: str) -> list[Series]:
        return [
            series("measured", rows["measured_kn"], rows[down], "dots"),
            series("fitted", rows["fitted_kn"], rows[down], colour=c.RED),
        ]

    head = both(points.filter(depth_m=0.0).sort("point"), "settlement_mm")
    yield Chart("Does the load-transfer model follow the curve?", _LOAD, _SETTLEMENT, head)
    if points["depth_m"].n_unique() > 1:
        lines = [line for stage in _some_stages(points) for line in both(stage, "depth_m")]
        yield Chart("Does it follow the gauges?", Axis("Axial force", "kN"), _DEPTH, lines)
