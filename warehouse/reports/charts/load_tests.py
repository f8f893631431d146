"""A load test's curve, the constructions of its criteria, and how the pile sheds its load."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from kentledge.schemas.names import name_of
from kentledge.schemas.tables import load_tests as tables
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.charts import chart as c
from kentledge.warehouse.reports.charts.chart import (
    Axis,
    Chart,
    Picture,
    Series,
    Style,
    series,
    values,
)
from kentledge.warehouse.reports.vocabulary import Tables

LOAD, DEPTH = Axis("Load", "kN"), Axis("Depth", "m", is_downward=True)
SETTLEMENT = Axis("Settlement", "mm", is_downward=True)
AXIAL_FORCE = Axis("Axial force", "kN")
MOVEMENTS = {
    "settlement_mm": "Settlement",
    "upward_mm": "Upward",
    "downward_mm": "Downward",
    "head_movement_mm": "Head",
    "toe_movement_mm": "Toe",
}
PARTS = ("total", "shaft", "socket", "base", "above_cell", "below_cell")
_MOST_STAGES = 7
_CHARTS_IN_A_ROW = 3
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


def _construction_axis(quantity: str, units: UnitSystem) -> tuple[str, float]:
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


def result(capacity: pl.DataFrame, units: UnitSystem) -> str:
    """Returns the capacity of each part at 10% of the diameter, in words."""
    rows = {row["component"]: row for row in capacity.filter(criterion="10%D").to_dicts()}
    parts = [f"{name_of(part)} {_held_first(rows[part], units)}" for part in PARTS if part in rows]
    return f"at 10% of the diameter, {', '.join(parts)}" if parts else "no capacity"


def _held_first(row: dict[str, Any], units: UnitSystem) -> str:
    """What the pile was seen to carry comes before any extrapolation."""
    if row["status"] == "extrapolated" and row["lower_bound_kn"]:
        held, guess = (units.show(row[f"{n}_kn"], "kN") for n in ("lower_bound", "capacity"))
        return f"over {held} (extrapolated: {guess})"
    return outcome(row, units)


def curve(table: Tables, units: UnitSystem, *, has_every_criterion: bool = True) -> Chart:
    """The load-settlement curve. Here and below, `table` gives the rows of one test."""
    test, points = table(tables.LoadTests).row(0, named=True), table(tables.LoadTestCurves)
    virgin = points.filter("is_virgin")
    moved, lines = virgin["settlement_mm"], []
    if virgin.height < points.height:
        lines.append(
            series("as recorded", points["load_kn"], points["settlement_mm"], colour=c.PALE)
        )
    total = series("virgin curve", virgin["load_kn"], moved, "linked", c.BLACK)
    lines.append(replace(total, point_names=[f"line {n}" if n else "" for n in virgin["line"]]))
    lines.append(series("shaft", virgin["shaft_kn"], moved, "dashed", c.BLACK))
    lines.append(series("base", virgin["base_kn"], moved, "dotted", c.BLACK))
    lines += _criteria(table, units, has_every_criterion)
    is_tension = test["direction"] == "tension"
    caption = "How far did the pile " + ("rise" if is_tension else "settle") + " under load?"
    caption += " The equivalent top-down curve." * (test["kind"] == "bidirectional")
    moves = replace(SETTLEMENT, title="Uplift") if is_tension else SETTLEMENT
    return Chart(caption, LOAD, moves, lines, is_wide=has_every_criterion)


def _criteria(table: Tables, units: UnitSystem, has_every_criterion: bool) -> Iterator[Series]:
    """Each criterion's point on the curve. Only the two usual ones are drawn if extrapolated."""
    is_usual = pl.col("criterion").is_in(_ON_THE_CURVE)
    is_shown = is_usual | ((pl.col("status") != "extrapolated") & has_every_criterion)
    totals = table(tables.LoadTestCapacity).filter(is_shown, component="total")
    has_point = pl.col("capacity_kn").is_not_null() & pl.col("settlement_mm").is_not_null()
    totals = totals.filter(is_usual | has_point).sort(~is_usual, maintain_order=True)
    drawn = table(tables.LoadTestConstructions).filter(is_usual, role="line")
    for number, row in enumerate(totals.iter_rows(named=True)):
        colour, is_guess = c.colour(number), row["status"] == "extrapolated"
        for line in drawn.filter(criterion=row["criterion"]).partition_by("series"):
            style: Style = "dashed" if is_guess else "line"
            yield series("", line["x"], line["y"], style, colour, sets_limits=False)
        # The colours run out before the criteria do.
        mark: Style = "diamonds" if number <= len(c.COLOURS) else "triangles"
        label = f"{name_of(row['criterion'])}: {outcome(row, units)}"
        place = row["capacity_kn"], row["settlement_mm"]
        yield series(label, *place, "rings" if is_guess else mark, colour)


def course(readings: pl.DataFrame) -> list[Chart]:
    """Load and movement against time, or against the reading's number on a sheet with no times."""
    is_timed = readings["elapsed_min"].count() > 1
    x = readings["elapsed_min"] / 60 if is_timed else readings["point"] + 1
    is_known = x.is_not_null()
    x, readings = x.filter(is_known), readings.filter(is_known)
    along = Axis("Time (h)" if is_timed else "Reading")
    load = [series("", x, readings["load_kn"], "linked", c.BLACK)]
    moved = [
        series(MOVEMENTS[column].lower(), x, readings[column], "linked", c.colour(number))
        for number, column in enumerate(name for name in MOVEMENTS if name in readings.columns)
    ]
    return [
        Chart("How was it loaded?", along, LOAD, load),
        Chart("How did it move meanwhile?", along, replace(SETTLEMENT, title="Movement"), moved),
    ]


def load_transfer(table: Tables, units: UnitSystem) -> list[Chart]:
    """Returns those charts of an instrumented or bi-directional test that have data."""
    drawn = [
        _cell(table(tables.LoadTestCells)),
        _forces(table(tables.LoadTestForces)),
        _friction(table(tables.LoadTestFriction), units),
        _base(table(tables.LoadTestBase)),
    ]
    return [chart for chart in drawn if not chart.is_empty]


def whole_test(table: Tables, units: UnitSystem) -> Picture:
    """The curve, above its constructions and the load transfer."""
    test = table(tables.LoadTests).row(0, named=True)
    title = test["test_id"] + " (simulated)" * test["is_simulated"]
    title += f": {result(table(tables.LoadTestCapacity), units)}"
    rest = [*constructions(table, units), *load_transfer(table, units)]
    rows = [rest[at : at + _CHARTS_IN_A_ROW] for at in range(0, len(rest), _CHARTS_IN_A_ROW)]
    return Picture(title, [[curve(table, units)], *rows])


def constructions(table: Tables, units: UnitSystem) -> Iterator[Chart]:
    """Of each criterion that gave a value, and that the curve does not show."""
    virgin = table(tables.LoadTestCurves).filter("is_virgin")
    capacity, drawn = table(tables.LoadTestCapacity), table(tables.LoadTestConstructions)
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
    (x_title, x_scale), (y_title, y_scale) = (_construction_axis(q, units) for q in (across, up))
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


def _forces(rows: pl.DataFrame) -> Chart:
    lines = []
    for stage in _some_stages(rows.filter(pl.col("depth_m").max() > 0)):
        gauges = stage.filter(origin="gauge")
        lines.append(series("", stage["force_kn"], stage["depth_m"]))
        lines.append(series("gauge level", gauges["force_kn"], gauges["depth_m"], "dots"))
    caption = "Where does the pile shed its load? One line for each of several stages."
    return Chart(caption, AXIAL_FORCE, DEPTH, lines)


def _some_stages(rows: pl.DataFrame) -> list[pl.DataFrame]:
    """Evenly spread, and ending on the last."""
    points = rows["point"].unique().sort()
    chosen = points.reverse().gather_every(len(points) // _MOST_STAGES + 1)
    own = rows.filter(pl.col("point").is_in(chosen.to_list()))
    return own.sort("point", "depth_m", maintain_order=True).partition_by("point")


def _friction(rows: pl.DataFrame, units: UnitSystem) -> Chart:
    lines = []
    for number, own in enumerate(rows.filter(kind="segment").partition_by("top_m")):
        label = f"{units.number(own['top_m'][0], 'm')} to {units.show(own['bottom_m'][0], 'm')}"
        style: Style = "line" if number <= len(c.COLOURS) else "dashed"
        place = own["movement_mm"], own["unit_skin_friction_kpa"]
        lines.append(series(label, *place, style, c.colour(number)))
    caption = "How much friction does each length of the shaft take up?"
    return Chart(caption, Axis("Movement", "mm"), Axis("Unit friction", "kPa"), lines)


def _base(rows: pl.DataFrame) -> Chart:
    resistance = rows["unit_base_resistance_kpa"]
    lines = [
        series("computed", resistance, rows["movement_mm"], "linked"),
        series("telltale", resistance, rows["telltale_mm"], "dashed", c.RED),
    ]
    axes = Axis("Base resistance", "kPa"), Axis("Toe movement", "mm", is_downward=True)
    return Chart("How much does the base carry as it moves?", *axes, lines)


def _cell(rows: pl.DataFrame) -> Chart:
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
    yield Chart("Does the load-transfer model follow the curve?", LOAD, SETTLEMENT, head)
    if points["depth_m"].n_unique() > 1:
        lines = [line for stage in _some_stages(points) for line in both(stage, "depth_m")]
        yield Chart("Does it follow the gauges?", AXIAL_FORCE, DEPTH, lines)
