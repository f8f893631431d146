"""A caisson's course, its friction and its sinking forecast."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from kentledge.warehouse.reports.charts import chart as c
from kentledge.warehouse.reports.charts.chart import Axis, Chart, Rule, Series, band, series, values
from kentledge.warehouse.reports.charts.gauges import against_time
from kentledge.warehouse.reports.typography import typeset

_DEPTH = Axis("Depth of the edge", "m", is_downward=True)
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


def history(balance: pl.DataFrame) -> Iterator[Chart]:
    def over_time(caption: str, axis: Axis, columns: dict[str, str]) -> Chart:
        lines = [
            against_time(label, balance["time"], balance[column], c.colour(number))
            for number, (column, label) in enumerate(columns.items())
        ]
        return Chart(caption, c.TIME, axis, lines, is_wide=True)

    yield over_time("How deep was it, and when did it stand still?", _DEPTH, {"depth_m": ""})
    yield over_time("How far did it lean?", Axis("Tilt", "deg"), {"tilt_deg": ""})
    acting = {column: label for column, label in _FORCES.items() if (balance[column] != 0).any()}
    yield over_time("Which forces acted on it?", Axis("Force", "kN"), acting)
    if balance["air_pressure_kpa"].count():
        pressures = {"air_pressure_kpa": "chamber", "hydrostatic_pressure_kpa": "water at the edge"}
        axis = Axis("Gauge pressure", "kPa")
        yield over_time("Did the chamber's air balance the water?", axis, pressures)


def friction(
    balance: pl.DataFrame, coefficients: pl.DataFrame, layers: pl.DataFrame, fits: pl.DataFrame
) -> Iterator[Chart]:
    fitted = coefficients.select("time", "is_fitted")
    sinking = balance.filter("is_sinking").join(fitted, "time", "left", maintain_order="left")
    sinking = sinking.with_columns(pl.col("is_fitted").fill_null(False))
    force, half = (values(sinking[f"skin_friction{end}_kn"]) for end in ("", "_uncertainty"))
    higher = sinking.filter(
        pl.col("breakaway_friction_kn") > _VISIBLY_MORE * pl.col("skin_friction_kn")
    )
    strata = list(layers["layer", "top_m", "base_m"].iter_rows())
    drawn = [
        band("95% interval", sinking["depth_m"], force - half, force + half, c.SKY),
        *_windows(sinking, "skin_friction_kn", "depth_m"),
        series("to break away", higher["breakaway_friction_kn"], higher["depth_m"], "dots", c.RED),
    ]
    force_axis = Axis("Skin friction", "kN")
    yield Chart("How did the friction grow with depth?", force_axis, _DEPTH, drawn, layers=strata)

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
    axes = Axis("Unit friction", "kPa"), Axis("Depth", "m", is_downward=True)
    yield Chart("What friction does each layer give?", *axes, drawn, layers=strata)

    drawn = _windows(sinking, "sinking_rate_m_per_day", "skin_friction_kn")
    line = {row["parameter"]: row for row in fits.filter(model="friction_rate").to_dicts()}
    if line:
        rates = np.array([line["slope"]["range_low"], line["slope"]["range_high"]])
        force = line["intercept"]["value"] + line["slope"]["value"] * rates
        drawn.append(series("straight line", rates, force, "line", c.RED))
    caption = "Does the friction follow the sinking rate? Depth acts on both."
    yield Chart(caption, Axis("Sinking rate", "m/d"), force_axis, drawn)
    drawn = _windows(sinking, "unit_skin_friction_kpa", "depth_m")
    caption = "What was the mean friction on the whole wall?"
    yield Chart(caption, Axis("Unit friction", "kPa"), _DEPTH, drawn, layers=strata)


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


def forecast(diagram: pl.DataFrame) -> Iterator[Chart]:
    depth = diagram["depth_m"]
    weight, uplift, edge, margin, low, high = (
        values(diagram[f"{name}_kn"])
        for name in (
            *("self_weight", "uplift", "edge_resistance"),
            *("margin", "margin_low", "margin_high"),
        )
    )
    ahead = Axis(_DEPTH.title, "m", is_downward=True, has_zero=False)
    drawn = [
        band("95% band", depth, weight - high, weight - low, c.RED),
        series("self weight", weight, depth, "thick", c.BLUE),
        series("uplift", uplift, depth, "line", c.GREEN),
        series("uplift + edge", uplift + edge, depth, "dashed", c.PINK),
        series("uplift + edge + friction", weight - margin, depth, "thick", c.RED),
    ]
    caption = "Where does the resistance pass the weight? There it sticks."
    yield Chart(caption, Axis("Force", "kN", has_zero=False), ahead, drawn)
    rules = [Rule("", x=0.0)]
    if len(full := diagram.filter(pl.col("shortfall_high_kn") > 0)):
        rules.append(Rule("full cells", x=-full["ballast_high_kn"][0], colour=c.BLUE))
    drawn = [band("95% band", depth, low, high, c.RED), series("", margin, depth, "thick", c.RED)]
    caption = "How much ballast does it need? As much as the margin is below zero."
    yield Chart(caption, Axis("Margin with no ballast", "kN"), ahead, drawn, rules)


def _windows(rows: pl.DataFrame, x: str, y: str) -> list[Series]:
    unused, used = rows.filter(~pl.col("is_fitted")), rows.filter("is_fitted")
    return [
        series("window not fitted", unused[x], unused[y], "dots", c.PALE),
        series("window fitted", used[x], used[y], "dots", c.BLUE),
    ]
