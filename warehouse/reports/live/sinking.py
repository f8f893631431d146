"""A caisson's sinking diagram and friction, on its layers, with the forecast and the alarms."""

import polars as pl

from kentledge.schemas.findings.finding import gravest_first
from kentledge.schemas.findings.stored import problems_in
from kentledge.schemas.site.caisson import Caisson
from kentledge.schemas.site.ground import Ground
from kentledge.schemas.tables.alarms import Alarms
from kentledge.schemas.tables.caisson import (
    CaissonBalance,
    CaissonDrops,
    CaissonForecast,
    CaissonLayers,
    CaissonStages,
)
from kentledge.schemas.tables.ledger import Problems
from kentledge.warehouse.reports.live import charts
from kentledge.warehouse.reports.live.charts import Chart
from kentledge.warehouse.reports.live.display import Display, Grid
from kentledge.warehouse.reports.live.sections import Notice, Section
from kentledge.warehouse.reports.subjects.caisson_today import shown_layers
from kentledge.warehouse.snapshot import Snapshot

_MOST_EVENTS = 100
_ROOM_BELOW = 1.05  # of the greatest depth drawn
_STAGES = {
    "lift": "Lifts cast",
    "top_m": "From",
    "base_m": "To",
    "stick_depth_m": "Sticks without ballast at",
    "ballast_kn": "Ballast",
    "shortfall_kn": "Still lacking with full cells",
    "ballast_high_kn": "Ballast if friction is high",
    "shortfall_high_kn": "Still lacking then",
    "restart_margin_kn": "Margin after a stoppage",
    "is_extrapolated": "Extrapolated",
    "note": "Note",
}
_LAYERS = {
    "layer": "Layer",
    "top_m": "From",
    "base_m": "To",
    "penetration_m": "Wall in it",
    "layer_friction_kpa": "Friction",
    "layer_friction_low_kpa": "95% low",
    "layer_friction_high_kpa": "95% high",
    "design_friction_kpa": "Design value",
    "note": "Note",
}
_DROPS = {
    "time": "When",
    "depth_m": "Depth",
    "drop_m": "Drop",
    "rest_days": "Days at rest",
    "breakaway_friction_kn": "Friction to break away",
    "sliding_friction_kn": "Sliding friction",
}
_ALARMS = {"level": "Level", "start_time": "From", "end_time": "To", "message": "What happened"}


def sinking(snapshot: Snapshot, caisson: Caisson, ground: Ground, display: Display) -> Section:
    balance, forecast, stages, layers, alarms = (
        snapshot.table(table).filter(caisson_id=caisson.id)
        for table in (CaissonBalance, CaissonForecast, CaissonStages, CaissonLayers, Alarms)
    )
    balance, forecast = balance.sort("time"), forecast.sort("depth_m", "lift")
    layers = shown_layers(layers)
    section = Section(f"Caisson {caisson.id}", is_simulated=bool(balance["is_simulated"].any()))
    problems = snapshot.table(Problems).filter(subject=caisson.id)
    section.notices = [
        Notice(text, "action") for text in problems.filter(severity="error")["message"]
    ]
    section.remarks = list(
        map(display.worded, gravest_first(problems_in(problems.remove(severity="error"))))
    )
    if depths := [*balance["depth_m"].drop_nulls(), *forecast["depth_m"]]:
        drawn = _diagram(balance, forecast, display), _friction(balance, layers, display)
        section.charts = [chart for chart in drawn if chart.data]
        for chart in section.charts:
            side = "left" if chart is drawn[0] else "right"  # away from the points
            _draw_layers(chart, ground, max(*depths, 1.0) * _ROOM_BELOW, side, display)
    else:
        section.notices.append(Notice("No depth is known yet, so there is no diagram."))
    drops = snapshot.table(CaissonDrops).filter(caisson_id=caisson.id)
    section.grids = [
        display.grid("Forecast, lift by lift", stages.sort("top_m", "lift"), _STAGES),
        display.grid("Friction by layer", layers.sort("top_m"), _LAYERS),
        _newest("Drops and restarts", drops.sort("time"), _DROPS, display),
        _newest("Alarms", alarms.sort("start_time"), _ALARMS, display),
    ]
    return section


def _newest(title: str, events: pl.DataFrame, headings: dict[str, str], display: Display) -> Grid:
    note = f"The newest {_MOST_EVENTS} of {events.height:,}." * (events.height > _MOST_EVENTS)
    return display.grid(title, events.tail(_MOST_EVENTS).reverse(), headings, note)


def _diagram(balance: pl.DataFrame, forecast: pl.DataFrame, display: Display) -> Chart:
    force = charts.axis("Force", display.unit("kN"), rangemode="tozero")
    chart = Chart("Sinking diagram", {"xaxis": force})

    def add(name: str, rows: pl.DataFrame, total: pl.Expr, colour: str, **style: object) -> None:
        rows = rows.select("depth_m", total_kn=total)
        x, y = display.column(rows, "total_kn"), display.column(rows, "depth_m")
        chart.add(name, x, y, colour, **style)

    weight, friction = pl.col("self_weight_kn"), pl.col("skin_friction_kn")
    uplift = pl.col("air_uplift_kn") + pl.col("buoyancy_kn").fill_null(0)
    loaded = weight + pl.col("other_load_kn").fill_null(0)  # as in the forecast's weight
    add("Weight", balance, loaded, charts.GREY)
    add("Weight + ballast", balance, loaded + pl.col("water_load_kn"), charts.BLUE)
    add("Uplift", balance, uplift, charts.SKY)
    moving = balance.filter("is_sinking")
    add("Uplift + friction", moving, uplift + friction, charts.GREEN, mode="markers")
    peak = {"mode": "markers", "marker": {"symbol": "line-ns-open", "size": 6}}
    breakaway = moving.filter(pl.col("breakaway_friction_kn") > friction)
    add(
        "Uplift + break-away",
        breakaway,
        uplift + pl.col("breakaway_friction_kn"),
        "#332288",
        **peak,
    )
    ahead = {"line": {"dash": "dash"}, "showlegend": False}
    add("Weight, planned", forecast, weight, charts.GREY, **ahead)
    add("Uplift, forecast", forecast, pl.col("uplift_kn"), charts.SKY, **ahead)
    others = pl.col("uplift_kn") + pl.col("edge_resistance_kn").fill_null(0)
    edge = {"line": {"width": 0}, "showlegend": False}
    band = {"fill": "tonextx", "fillcolor": "rgba(204, 121, 167, 0.25)"}
    add("Low", forecast, weight - pl.col("margin_high_kn"), charts.PURPLE, **edge)
    add("High", forecast, weight - pl.col("margin_low_kn"), charts.PURPLE, **edge, **band)
    name = "Uplift + break-away + edge, forecast"
    add(name, forecast, others + friction, charts.PURPLE, line={"dash": "dash"})
    if forecast.height:
        chart.note = (
            "Dashed lines are the forecast, with its 95% band. Ballast is needed where the"
            " resistance lies to the right of the weight."
        )
    return chart


def _friction(balance: pl.DataFrame, layers: pl.DataFrame, display: Display) -> Chart:
    friction = charts.axis("Unit friction", display.unit("kPa"), rangemode="tozero")
    chart = Chart("Skin friction", {"xaxis": friction})
    chart.note = "Only a caisson that is moving shows its full friction."
    chart.note += " Read a layer's own with its interval and note, below." if layers.height else ""
    for name, is_sinking, colour, symbol in (
        ("Mean on the wall, sinking", True, charts.GREEN, "circle"),
        ("Mean on the wall, at rest or unknown", False, charts.GREY, "circle-open"),
    ):
        rows = balance.filter(pl.col("is_sinking").fill_null(False) == is_sinking)
        x, y = display.column(rows, "unit_skin_friction_kpa"), display.column(rows, "depth_m")
        times = [display.time(time) for time in rows["time"]]
        chart.add(name, x, y, colour, mode="markers", marker={"symbol": symbol}, text=times)
    wall = layers.with_columns(end_m=pl.col("top_m") + pl.col("penetration_m"))
    columns = (display.column(wall, name) for name in ("layer_friction_kpa", "top_m", "end_m"))
    ends = [((f, top), (f, end), (None, None)) for f, top, end in zip(*columns, strict=True)]
    points = [point for layer in ends for point in layer]
    x, y = [point[0] for point in points], [point[1] for point in points]
    chart.add("Each layer's own", x, y, charts.PURPLE, line={"width": 3})
    return chart


def _draw_layers(
    chart: Chart, ground: Ground, deepest_m: float, side: str, display: Display
) -> None:
    scale, top_m = display.units.scale("m"), 0.0
    ends = [deepest_m * scale, 0]
    chart.layout["yaxis"] = charts.axis("Depth", display.unit("m"), range=ends, showgrid=False)
    chart.layout["height"] = 480
    for number, layer in enumerate(ground.layers):
        if top_m < deepest_m:
            band = {"y0": top_m * scale, "y1": min(layer.base_m, deepest_m) * scale}
            fill = f"rgba(170, 140, 90, {0.16 if number % 2 else 0.06})"
            across = {"xref": "paper", "x0": 0, "x1": 1, "line": {"width": 0}}
            chart.shape(layer.name, f"bottom {side}", type="rect", fillcolor=fill, **band, **across)
        top_m = layer.base_m
