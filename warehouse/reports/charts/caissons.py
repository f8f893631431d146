"""A caisson's course, its friction and its sinking forecast."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from kentledge.schemas.names import name_of
from kentledge.warehouse.reports.charts import chart as c
from kentledge.warehouse.reports.charts.chart import (
    Axis,
    Chart,
    Rule,
    Series,
    Style,
    band,
    series,
    values,
)
from kentledge.warehouse.reports.charts.gauges import against_time
from kentledge.warehouse.reports.typography import typeset

Strata = Sequence[tuple[str, float, float]]  # each layer's name, top and base
_DEPTH = Axis("Depth of the edge", "m", is_downward=True)
_FRICTION, _UNIT_FRICTION = Axis("Skin friction", "kN"), Axis("Unit friction", "kPa")
_MODELS: dict[str, Style] = {"kn": "line", "layers": "dashed"}
_VISIBLY_MORE = 1.05  # nearer than this, two dots would only hide each other
_FORCES = {
    "self_weight_kn": "self weight",
    "skin_friction_kn": "skin friction",
    "air_uplift_kn": "air uplift",
    "edge_reaction_kn": "edge reaction",
    "water_load_kn": "ballast water",
    "buoyancy_kn": "buoyancy",
    "other_load_kn": "other loads",
}


def _over_time(balance: pl.DataFrame, caption: str, axis: Axis, columns: dict[str, str]) -> Chart:
    lines = [
        against_time(label, balance["time"], balance[column], c.colour(number))
        for number, (column, label) in enumerate(columns.items())
    ]
    return Chart(caption, c.TIME, axis, lines, is_wide=True)


def depth(balance: pl.DataFrame) -> Chart:
    caption = "How deep was it, and when did it stand still? The mean of each window."
    return _over_time(balance, caption, _DEPTH, {"depth_m": ""})


def tilt(balance: pl.DataFrame) -> Chart:
    return _over_time(balance, "How far did it lean?", Axis("Tilt", "deg"), {"tilt_deg": ""})


def forces(balance: pl.DataFrame) -> Chart:
    acting = {column: label for column, label in _FORCES.items() if (balance[column] != 0).any()}
    return _over_time(balance, "Which forces acted on it?", Axis("Force", "kN"), acting)


def air(balance: pl.DataFrame) -> Chart:
    """It is empty for a caisson with no air gauges."""
    columns = {"air_pressure_kpa": "chamber", "hydrostatic_pressure_kpa": "water at the edge"}
    caption, axis = "Did the chamber's air balance the water?", Axis("Gauge pressure", "kPa")
    return _over_time(
        balance, caption, axis, columns if balance["air_pressure_kpa"].count() else {}
    )


def sinking_windows(balance: pl.DataFrame, coefficients: pl.DataFrame) -> pl.DataFrame:
    """Returns the balance's rows in which the caisson sank, each with `is_fitted`."""
    fitted = coefficients.select("time", "is_fitted")
    sinking = balance.filter("is_sinking").join(fitted, "time", "left", maintain_order="left")
    return sinking.with_columns(pl.col("is_fitted").fill_null(False))


def total_friction(sinking: pl.DataFrame, strata: Strata) -> Chart:
    force, half = (values(sinking[f"skin_friction{end}_kn"]) for end in ("", "_uncertainty"))
    higher = _with_breakaway(sinking)
    drawn = [
        band("95% interval", sinking["depth_m"], force - half, force + half, c.SKY),
        *_windows(sinking, "skin_friction_kn", "depth_m"),
        series("to break away", higher["breakaway_friction_kn"], higher["depth_m"], "dots", c.RED),
    ]
    return Chart("How did the friction grow with depth?", _FRICTION, _DEPTH, drawn, layers=strata)


def _with_breakaway(sinking: pl.DataFrame) -> pl.DataFrame:
    sliding = pl.col("skin_friction_kn")
    return sinking.filter(pl.col("breakaway_friction_kn") > _VISIBLY_MORE * sliding)


def mean_friction(sinking: pl.DataFrame, strata: Strata) -> Chart:
    drawn = _windows(sinking, "unit_skin_friction_kpa", "depth_m")
    caption = "What was the mean friction on the whole wall? It is in full only while sinking."
    return Chart(caption, _UNIT_FRICTION, _DEPTH, drawn, layers=strata)


def layer_friction(layers: pl.DataFrame, strata: Strata) -> Chart:
    top = values(layers["top_m"])
    base = top + values(layers["penetration_m"])
    mean, low, high = (values(layers[f"layer_friction{e}_kpa"]) for e in ("", "_low", "_high"))
    designed = np.where(np.isfinite(mean), values(layers["design_friction_kpa"]), np.nan)
    drawn = [
        band("95% interval", [z0, z1], [x0, x0], [x1, x1], c.SKY)
        for z0, z1, x0, x1 in zip(top, base, low, high, strict=True)
    ]
    drawn.append(c.segments("measured", (mean, top), (mean, base), "thick", c.BLUE))
    drawn.append(c.segments("designed", (designed, top), (designed, base), "dashed", c.RED))
    axes = _UNIT_FRICTION, replace(_DEPTH, title="Depth")
    return Chart("What friction does each layer give?", *axes, drawn, layers=strata)


def friction_and_rate(sinking: pl.DataFrame, line: dict[str, dict[str, Any]]) -> Chart:
    """`line` holds the rows of the model `friction_rate`, by parameter."""
    drawn = _windows(sinking, "sinking_rate_m_per_day", "skin_friction_kn")
    if line:
        rates = np.array([line["slope"]["range_low"], line["slope"]["range_high"]])
        force = line["intercept"]["value"] + line["slope"]["value"] * rates
        drawn.append(series("straight line", rates, force, "line", c.RED))
    caption = "Does the friction follow the sinking rate? Depth acts on both."
    return Chart(caption, Axis("Sinking rate", "m/d"), _FRICTION, drawn)


def law(
    coefficients: pl.DataFrame, column: str, symbol: str, fit: dict[str, dict[str, Any]]
) -> Iterator[Chart]:
    if fit:
        depths_m = np.geomspace(fit["a"]["range_low"], fit["a"]["range_high"], 40)
        fitted = fit["a"]["value"] * depths_m ** fit["b"]["value"]
        drawn = _windows(coefficients, column, "depth_m")
        drawn.append(series("fitted law", fitted, depths_m, "line", c.RED))
        caption = typeset(f"Does {symbol} follow its law?")
        yield Chart(caption, Axis(typeset(symbol), kind="log"), _DEPTH, drawn)


def sinking_diagram(
    forecast: pl.DataFrame, balance: pl.DataFrame | None = None, strata: Strata = ()
) -> Chart:
    """`forecast` has the columns of `caisson_forecast`. `balance` adds what has been measured."""
    depth = forecast["depth_m"]
    weight, uplift, edge, margin, low, high = (
        values(forecast[f"{name}_kn"])
        for name in (
            *("self_weight", "uplift", "edge_resistance"),
            *("margin", "margin_low", "margin_high"),
        )
    )
    drawn = [
        band("95% band", depth, weight - high, weight - low, c.RED),
        series("weight", weight, depth, "thick", c.BLUE),
        series("uplift", uplift, depth, "line", c.GREEN),
        series("uplift + edge", uplift + edge, depth, "dashed", c.PINK),
        series("whole resistance", weight - margin, depth, "thick", c.RED),
        *(() if balance is None else _measured_forces(balance)),
    ]
    caption = (
        "Sinking diagram: where does it stick? It needs ballast where the whole resistance"
        " (uplift, edge and friction) passes the weight."
    )
    axes = Axis("Force", "kN", has_zero=False), replace(_DEPTH, has_zero=False)
    return Chart(caption, *axes, drawn, layers=strata)


def _measured_forces(balance: pl.DataFrame) -> Iterator[Series]:
    def line(label: str, rows: pl.DataFrame, force: pl.Expr, style: Style, colour: str) -> Series:
        return series(label, rows.select(force).to_series(), rows["depth_m"], style, colour)

    weight = pl.col("self_weight_kn") + pl.col("other_load_kn").fill_null(0)  # as in the forecast
    uplift = pl.col("air_uplift_kn") + pl.col("buoyancy_kn").fill_null(0)
    sinking = balance.filter("is_sinking")
    yield line("weight", balance, weight, "thick", c.BLUE)
    yield line("weight + ballast", balance, weight + pl.col("water_load_kn"), "line", c.SKY)
    yield line("uplift", balance, uplift, "line", c.GREEN)
    yield line("uplift + friction", sinking, uplift + pl.col("skin_friction_kn"), "dots", c.ORANGE)
    breakaway = uplift + pl.col("breakaway_friction_kn")
    yield line("to break away", _with_breakaway(sinking), breakaway, "dots", c.RED)


def margin(forecast: pl.DataFrame) -> Chart:
    """A design's forecast may also hold each model's own friction."""
    depth = forecast["depth_m"]
    expected, low, high = (values(forecast[f"margin{end}_kn"]) for end in ("", "_low", "_high"))
    drawn = [band("95% band", depth, low, high, c.RED), series("", expected, depth, "thick", c.RED)]
    with_no_friction = expected + values(forecast["skin_friction_kn"])
    for model, style in _MODELS.items():
        if f"{model}_friction_kn" in forecast.columns:
            own = with_no_friction - values(forecast[f"{model}_friction_kn"])
            drawn.append(series(name_of(model), own, depth, style, c.GREY))
    is_beyond = forecast["is_extrapolated"].fill_null(False).to_numpy()
    beyond = np.where(is_beyond, expected, np.nan)
    drawn.append(series("beyond the fitted depths", beyond, depth, "dotted", c.BLACK))
    rules = [Rule("", x=0.0)]
    if len(full := forecast.filter(pl.col("shortfall_high_kn") > 0)):
        rules.append(Rule("full cells", x=-full["ballast_high_kn"][0], colour=c.BLUE))
    caption = "How much ballast does it need? It needs as much as the margin is below zero."
    axes = Axis("Margin with no ballast", "kN"), replace(_DEPTH, has_zero=False)
    return Chart(caption, *axes, drawn, rules)


def _windows(rows: pl.DataFrame, x: str, y: str) -> list[Series]:
    unused, used = rows.filter(~pl.col("is_fitted")), rows.filter("is_fitted")
    return [
        series("window not fitted", unused[x], unused[y], "dots", c.PALE),
        series("window fitted", used[x], used[y], "dots", c.BLUE),
    ]
