"""Design methods beside the tests that score them, and the ground that they are applied to."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from kentledge.schemas.units import KPA_PER_MPA
from kentledge.warehouse.reports.charts import chart as c
from kentledge.warehouse.reports.charts.chart import Axis, Chart, Series, band, series, values
from kentledge.warehouse.reports.charts.load_tests import DEPTH
from kentledge.warehouse.reports.typography import typeset

_MOST_METHODS = 12
_SAME_DIAMETER = 0.02  # as a share of it
_MEASURES = {
    "qt_kpa": ("How hard is the ground, by the cone?", Axis(typeset("qt"), "MPa"), KPA_PER_MPA),
    "n60": ("How hard is the ground, by the SPT?", Axis(typeset("N60")), 1.0),
}
_DERIVED = {
    "ic": ("Which soil is it?", Axis(typeset("Ic"), has_zero=False), 1.0),
    "undrained_strength_kpa": ("How strong is the clay?", Axis(typeset("su"), "kPa"), 1.0),
}


def ranking(scores: pl.DataFrame, name: Callable[[str], str]) -> Iterator[Chart]:
    """From one dataset's and component's scores."""
    best = scores.filter("is_comparable", pl.col("n") > 1).sort("rank").head(_MOST_METHODS)
    if best.height > 1:
        rows, level = np.arange(best.height), f"{best['confidence'][0]:.0%} interval"
        ends = ((best[f"rms_log_error_{end}"], rows) for end in ("low", "high"))
        drawn = [
            c.segments(level, next(ends), next(ends), "thick", c.SKY),
            series("error", best["rms_log_error"], rows, "diamonds"),
        ]
        caption = (
            f"Which published {best['component'][0]} method errs least on these"
            f" {best['n'][0]} capacities?"
        )
        names = Axis("", names=[name(method) for method in best["method"]])
        yield Chart(caption, Axis("RMS of ln(measured / predicted)"), names, drawn, is_wide=True)


def agreement(predictions: pl.DataFrame, method: str) -> Iterator[Chart]:
    """From one method's predictions of one component."""
    own = predictions.filter("is_in_range", pl.col("predicted_kn") > 0)
    if own.height > 1:
        predicted = values(own["predicted_kn"])
        loads = values(own["predicted_kn", "measured_kn", "lower_bound_kn"].to_numpy().ravel())
        ends = [np.nanmin(loads[loads > 0]), np.nanmax(loads)]
        drawn = [series("equal", ends, ends, colour=c.GREY), *_tests(predicted, own, 1.0)]
        caption = (
            f"Does {method}, as published, predict the {own['component'][0]} resistance?"
            " Below the line it is unsafe."
        )
        yield Chart(caption, Axis("Predicted", "kN", "log"), Axis("Measured", "kN", "log"), drawn)


def power_law(cases: pl.DataFrame, law: pl.DataFrame, confidence: float) -> Iterator[Chart]:
    if law.is_empty():
        return
    ucs, part = law["ucs_kpa"] / KPA_PER_MPA, law["component"][0]
    drawn = [
        band(
            f"{confidence:.0%} interval of {words}",
            ucs,
            law[f"{prefix}low_kpa"] / KPA_PER_MPA,
            law[f"{prefix}high_kpa"] / KPA_PER_MPA,
            colour,
            of="y",
        )
        for prefix, colour, words in (("prediction_", c.PALE, "a new pile"), ("", c.SKY, "the law"))
    ]
    drawn.append(series("power law", ucs, law["unit_resistance_kpa"] / KPA_PER_MPA))
    drawn += _tests(cases["ucs_kpa"] / KPA_PER_MPA, cases, values(cases["area_m2"]) * KPA_PER_MPA)
    x = Axis(typeset("Rock strength qu"), "MPa", "log")
    caption = f"How does the {part} resistance grow with the rock's strength?"
    yield Chart(caption, x, Axis(f"Unit {part} resistance", "MPa", "log"), drawn)


def _tests(x: Any, rows: pl.DataFrame, divisor: Any) -> list[Series]:
    return [
        series("measured", x, values(rows["measured_kn"]) / divisor, "rings", c.RED),
        series("lower bound", x, values(rows["lower_bound_kn"]) / divisor, "triangles", c.RED),
    ]


def sounding(rows: pl.DataFrame, *, is_whole: bool = False) -> Iterator[Chart]:
    """From one ground's CPT or SPT, or from a profile. `is_whole` adds what is derived."""
    for column, (caption, axis, divisor) in (_MEASURES | (_DERIVED if is_whole else {})).items():
        if column in rows.columns and rows[column].count():
            style: c.Style = "linked" if column == "n60" else "line"
            drawn = [series("", rows[column] / divisor, rows["depth_m"], style)]
            yield Chart(caption, axis, DEPTH, drawn, layers=soil_layers(rows))


def resistance_curves(curve: Mapping[str, Any], published_label: str) -> list[Series]:
    """Returns a method's resistance against depth, and its calibration if it has one."""
    depth = curve["depth_m"]
    published = series(published_label, curve["published_kn"], depth, "dotted")
    if curve["calibrated_kn"] is None or not len(curve["calibrated_kn"]):
        return [published]
    return [
        band("one new pile", depth, curve["low_kn"], curve["high_kn"], c.SKY),
        published,
        series("calibrated", curve["calibrated_kn"], depth, "thick"),
    ]


def resistance(profile: pl.DataFrame, pile: dict[str, Any], cases: pl.DataFrame) -> Chart:
    """From rows of `soil_profiles`, their row of `soil_calibrations`, and rows of `soil_cases`."""
    drawn = resistance_curves(profile.to_dict(), "published")
    is_alike = (pl.col("diameter_m") / pile["diameter_m"] - 1).abs() < _SAME_DIAMETER
    tests = cases.filter(is_alike, method=pile["method"], component="total")
    # A pile that failed by another criterion than the curves' gives only a bound, too.
    is_measured = pl.col("high_kn").eq_missing(pl.col("low_kn"))
    read, bound = tests.filter(is_measured), tests.filter(~is_measured)
    drawn.append(series("a test: measured", read["low_kn"], read["length_m"], "rings", c.RED))
    drawn.append(series("a test: at least", bound["low_kn"], bound["length_m"], "triangles", c.RED))
    caption = (
        f"What does a pile like {pile['like_test_id']} carry with its toe at each depth?"
        " Each test is in its own ground."
    )
    toe = Axis("Depth of the toe", "m", is_downward=True)
    return Chart(caption, Axis("Resistance", "kN"), toe, drawn, layers=soil_layers(profile))


def soil_layers(rows: pl.DataFrame) -> list[tuple[str, float, float]]:
    if "soil" not in rows.columns:
        return []
    runs = rows.group_by(pl.col("soil").rle_id().alias("run"), maintain_order=True).agg(
        pl.col("soil").first(), top=pl.col("depth_m").min(), base=pl.col("depth_m").max()
    )
    return list(runs.drop_nulls("soil")["soil", "top", "base"].iter_rows())
