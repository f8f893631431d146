"""Friction by layer, drops, and the choice of model. All records are simulated."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from caissons import UNIFORM, analyse, log
from hypothesis import given, settings
from hypothesis import strategies as st
from layered_caissons import (
    analyse_sunk,
    drops_in_band,
    forecast_at,
    layer_errors,
    left_out_for_over_a_day,
)
from pytest import approx

from kentledge.schemas.findings import caissons as codes
from kentledge.schemas.findings import sinking
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.tables.caisson import (
    CaissonBalance,
    CaissonCoefficients,
    CaissonDrops,
    CaissonForecast,
    CaissonLayers,
    CaissonStages,
)
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.transforms.caisson.analysis import compare_caissons, with_forecast
from kentledge.transforms.simulation.layered_caisson import GROUNDS, Wall, Works, sink
from kentledge.warehouse.reports.charts import caissons as charts

CLAYS = Works(seed=1, readings_an_hour=1, is_dug_under=True)


@pytest.fixture(scope="module")
def clays():
    sunk = sink(CLAYS)
    return sunk, analyse_sunk(CLAYS, sunk)


def bare_profile(**third):
    layers = [
        {"name": name, "base": base, "unit_weight": "19 kN/m3"}
        for name, base in (("a", "6 m"), ("b", "12 m"), ("c", "30 m"))
    ]
    return Profile.model_validate(
        {"water_table": "0 m", "layers": [*layers[:2], layers[2] | third]}
    )


def steady(force_kn, to_m=18, profile=None, **keys):
    """The small caisson, 60 m round, going down 0.3 m a day with F a function of depth."""
    depth = np.arange(1.5, to_m, 0.3 / 4)
    rows = log(len(depth), 6, Depth=depth, AP=0, WP=0, ER=50_000 - force_kn(depth))
    return analyse(rows, profile=profile or bare_profile(), **keys)


def by_layer(kpa):
    return lambda depth: 60 * np.clip(depth[:, None] - [0, 6, 12], 0, [6, 6, 18]) @ kpa


def test_layers_by_hand():
    found = steady(by_layer([8, 29, 17])).table(CaissonLayers)
    assert found["layer_friction_kpa"].to_list() == approx([8, 29, 17], rel=0.03)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.lists(st.floats(-5_000, 30_000), min_size=4, max_size=4))
def test_any_friction_gives_ordered_results_that_are_not_negative(forces_kn):
    result = steady(lambda depth: np.interp(depth, [0, 6, 12, 18], forces_kn), target_depth="25 m")
    for table, frame in result.analysed.tables.items():
        table.checked(frame)


def test_a_friction_cut_and_lubrication_by_hand():
    """30 kPa on the lowest 2 m, and 18 kPa above, which lubrication halves from the 30th day."""

    def force_kn(depth):
        return 60 * (30 * 2 + (depth - 2) * np.where(depth < 10.49, 18, 9))

    keys = {"friction_cut": "2 m", "lubrication": [{"from": date(2025, 10, 1)}]}
    result = steady(force_kn, target_depth="22 m", tolerances={"edge_gain": 0}, **keys)
    kpa = result.table(CaissonLayers)["layer_friction_kpa"].to_list()
    assert kpa == approx([9, 9, (9 * 3.9 + 30 * 2) / 5.9], rel=0.1)
    assert forecast_at(result, 22) == approx(force_kn(np.array([22.0]))[0], rel=0.03)


def test_a_layer_not_yet_reached_takes_the_designers_friction_or_a_neighbours():
    force_kn, designed = by_layer([8, 29, 17]), bare_profile(unit_friction="40 kPa")
    own = steady(force_kn, 11, designed, target_depth="20 m")
    above_kn = 60 * 6 * (8 + 29)
    assert forecast_at(own, 20) == approx(above_kn + 60 * 8 * 40, rel=0.02)
    assert forecast_at(own, 20, "_low") < above_kn + 60 * 8 * 17
    own.analysed = with_forecast(own.analysed, [steady(force_kn, id="D").analysed])
    assert forecast_at(own, 20) == approx(above_kn + 60 * 8 * 17, rel=0.02)
    assert "another caisson's friction" in own.table(CaissonStages)["note"][0]


def test_a_friction_cut_is_not_credited_to_a_neighbour_that_has_none():
    """Layer c has 30 kPa, of which 18 are left above a step at 2 m."""

    def stepped_kn(depth):
        return by_layer([10, 45, 30])(depth) - 0.4 * by_layer([10, 45, 30])(depth - 2)

    stepped = steady(stepped_kn, 24, id="D", friction_cut="2 m")
    own = steady(by_layer([10, 45, 30]), 11, target_depth="20 m")
    own.analysed = with_forecast(own.analysed, [stepped.analysed])
    assert forecast_at(own, 20) - forecast_at(own, 12) == approx(60 * 8 * 30, rel=0.1)
    assert stepped.fit("layer_cut_share")["a"]["value"] == approx(0.6, abs=0.06)


def test_a_neighbours_friction_in_sand_grows_with_the_stress():
    """In layer c, the friction is 0.3 times 9.19 z kPa. The neighbour has been 4 m into it."""

    def force_kn(depth):
        return by_layer([8, 29, 0])(depth) + 60 * 0.3 * 9.19 * (depth.clip(12) ** 2 - 144) / 2

    sand = bare_profile(friction_angle="30 deg")
    own = steady(force_kn, 11, sand, target_depth="28 m")
    own.analysed = with_forecast(own.analysed, [steady(force_kn, 16, sand, id="D").analysed])
    assert forecast_at(own, 28) == approx(force_kn(np.array([28.0]))[0], rel=0.04)


def test_a_fall_in_friction_suggests_lubrication_and_counts_on_none():
    result = steady(lambda depth: 1_500 * depth * np.where(depth < 10, 1, 0.6), target_depth="22 m")
    assert codes.FRICTION_STEP.among(result.analysed.findings)[0]["depth_m"] == approx(10, abs=1)
    assert "lubric" not in result.table(CaissonStages)["note"][0]
    assert forecast_at(result, 22) > 0.95 * 900 * 22


@pytest.mark.parametrize("power", [-0.1, 0.2, 0.5])
def test_friction_that_levels_off_is_not_taken_for_lubrication(power):
    result = steady(lambda depth: 9_000 * depth**power)
    assert not codes.FRICTION_STEP.among(result.analysed.findings)


def test_the_forecast_takes_the_logged_water_level_and_names_high_water():
    """The water stands 2 m above the stated table, with a tide of 1 m, on 200 m2."""
    hours = np.arange(30 * 24)
    depth, tide = 2 + hours / 80, 2 + np.sin(2 * np.pi * hours / 12)
    air = 9.80665 * (depth + tide)
    rows = log(len(hours), Depth=depth, Tide=tide, AP=air, WP=0, ER=50e3 - 200 * air - 900 * depth)
    result = analyse(rows, target_depth="15 m")
    assert result.table(CaissonForecast)["uplift_kn"][-1] == approx(9.80665 * 17 * 200, rel=0.005)
    assert "is 1,96" in result.table(CaissonStages)["note"][0]


def test_a_width_read_once_a_day_misses_the_peaks_and_the_band_holds_them():
    """Digging narrows the edge until F peaks at 1,200 z kN. At the reading, F is 70% of that."""
    hours = np.arange(40 * 24)
    depth = 2 + 0.3 * (hours // 24)
    force_kn = 1_200 * depth * (0.7 + 0.3 * (hours % 24) / 23)
    rows = log(len(hours), Depth=depth, AP=0, WP=0, Width=(50_000 - force_kn) / 600 / 60)
    cells = rows.drop("Width").with_columns(CF1=600 + 0.1 * np.sin(hours), CF2=600 - np.sin(hours))
    result = analyse(cells, rows.select("time", "Width").gather_every(24), target_depth="20 m")
    assert (
        forecast_at(result, 15) < 0.8 * 1_200 * 15 < 1_200 * 15 < forecast_at(result, 15, "_high")
    )
    assert "the peaks of F" in result.table(CaissonStages)["note"][0]
    assert not result.fit("breakaway")


def test_a_forecast_that_cannot_be_made_is_warned_of():
    result = steady(lambda depth: -500 * depth, target_depth="25 m")
    assert sinking.NO_FRICTION_TO_FORECAST.among(result.analysed.findings)


def test_a_constant_force_is_chosen_where_it_predicts_best():
    result = steady(lambda depth: 20_000 + 0 * depth, target_depth="25 m")
    assert result.table(CaissonStages)["model"].to_list() == ["constant_force"]
    assert forecast_at(result, 25) == approx(20_000)


def test_a_caisson_that_misfits_its_law_is_not_pooled():
    follows = steady(lambda depth: 1_200 * depth, profile=UNIFORM)
    misfits = steady(by_layer([30, 2, 60]), profile=UNIFORM, id="D")
    fits = compare_caissons("Site", [follows.analysed, misfits.analysed])[CoefficientFits]
    assert fits.filter(model="kn_pooled", parameter="b")["value"].item() == approx(-0.5)


def test_drops_by_hand():
    """F climbs from 9,000 to 12,000 kN between drops, and to 15,000 after a week's stoppage."""
    ramps = [np.linspace(9e3, 12e3, 20)] * 12
    ramps[6] = np.append(np.full(168, 9e3), np.linspace(9e3, 15e3, 20))
    depth = 5 + 0.3 * np.repeat(np.arange(12), [len(ramp) for ramp in ramps])
    rows = log(len(depth), Depth=depth, AP=0, WP=0, ER=50_000 - np.concatenate(ramps))
    drops = analyse(rows, target_depth="10 m").table(CaissonDrops)
    assert drops["breakaway_friction_kn"].to_list() == approx([12e3] * 6 + [15e3] + [12e3] * 4)
    assert drops.select("drop_m", "sliding_friction_kn").row(0) == approx((0.3, 10_000))
    assert drops["gain"].drop_nulls().to_list() == approx([0.25])


def test_air_let_off_for_minutes_is_in_the_force_to_break_away():
    """For five minutes before the drop, 20 kPa less on 200 m2 adds 4,000 kN."""
    minutes = np.arange(24 * 60)
    air = 100 - 20 * ((minutes >= 620) & (minutes < 625))
    rows = log(len(minutes), 1 / 60, Depth=5 + 0.3 * (minutes >= 625), AP=air, WP=0, ER=20_000)
    assert analyse(rows).table(CaissonDrops)["breakaway_friction_kn"].to_list() == approx([14_000])


def test_each_layer_and_each_drop_come_back_and_the_law_is_named_a_misfit(clays):
    sunk, result = clays
    errors = layer_errors(CLAYS, result)
    assert len(errors) == 3
    assert all(abs(error) < 0.2 and is_held for error, is_held in errors)
    found = result.table(CaissonDrops)["breakaway_friction_kn"]
    assert np.median(np.abs(found / sunk.drops["breakaway_kn"] - 1)) < 0.05
    assert result.fit("breakaway")["restart_gain"]["value"] == approx(CLAYS.set_up, abs=0.1)
    assert codes.KN_MISFITS.among(result.analysed.findings)
    assert left_out_for_over_a_day(result).is_empty()


@pytest.mark.parametrize("is_surveyed", [False, True])
def test_a_forecast_in_sand_and_its_figures(is_surveyed):
    works = replace(CLAYS, ground=GROUNDS["sands"], final_depth_m=20)
    sunk = sink(works)
    result = analyse_sunk(works, sunk, 14, is_surveyed=is_surveyed)
    assert forecast_at(result, 18) == approx(Wall(works).breakaway_kn(18), rel=0.15)
    assert drops_in_band(sunk, result, 14).mean() >= 0.9
    tables = compare_caissons("Site", [result.analysed]) | result.analysed.tables
    sinking = charts.sinking_windows(tables[CaissonBalance], tables[CaissonCoefficients])
    figures = [
        charts.total_friction(sinking, ()),
        charts.mean_friction(sinking, ()),
        charts.layer_friction(tables[CaissonLayers], ()),
        charts.friction_and_rate(sinking, {}),
    ]
    assert not any(chart.is_empty for chart in figures)


def test_contact_pressure_with_no_width_is_warned_of_and_its_interval_holds(clays):
    sunk, _ = clays
    result = analyse_sunk(CLAYS, sunk, edge="fixed")
    assert codes.EDGE_AREA_CONTRADICTED.among(result.analysed.findings)
    assert not result.fit("breakaway") and result.table(CaissonDrops)["gain"].is_null().all()
    assert "bearing area is in doubt" in result.fit()["a"]["note"]
    days = sunk.truth.group_by(pl.col("time").dt.date(), maintain_order=True).mean()
    balance = result.table(CaissonBalance)
    errors = (balance["skin_friction_kn"] - days["skin_friction_kn"]).abs()
    assert (errors / days["skin_friction_kn"]).median() > 0.15
    assert (errors <= balance["skin_friction_uncertainty_kn"]).mean() >= 0.9


@pytest.mark.parametrize(
    ("force_kn", "words"),
    [
        (lambda z: 1_200 * z, None),
        (lambda z: 20_000 - 600 * z, "falls with depth"),
        (lambda z: 1_200 * z * np.where(z < 10, 1, 0.6), "falls in a step"),
        (lambda z: 2_700 * z, "exceeds the ground's strength"),
    ],
)
def test_implausible_friction(force_kn, words):
    clay = {"name": "c", "base": "30 m", "unit_weight": "19 kN/m3", "undrained_strength": "35 kPa"}
    profile = Profile.model_validate({"water_table": "0 m", "layers": [clay]})
    found = [
        x for x in map(str, steady(force_kn, profile=profile).analysed.findings) if "weights" in x
    ]
    assert any(words in text for text in found) if words else not found


def test_a_lift_that_is_lighter_than_stated_makes_the_friction_jump():
    lifts = [
        {"cast": date(2025, month, 1), "weight": kn} for month, kn in ((9, "50 MN"), (10, "15 MN"))
    ]
    findings = steady(lambda depth: 1_200 * depth, lifts=lifts).analysed.findings
    assert codes.FRICTION_JUMPS.among(findings)
