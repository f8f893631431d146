"""The laws, their validation and the forecast. All records are simulated."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from caissons import UNIFORM, analyse, analyse_simulated, friction_errors, log
from pytest import approx

from kentledge.schemas.tables.caisson import (
    CaissonBalance,
    CaissonForecast,
    CaissonLayers,
    CaissonScores,
    CaissonStages,
)
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.transforms.caisson.analysis import compare_caissons
from kentledge.transforms.caisson.friction.coefficients import published_friction_kpa
from kentledge.transforms.caisson.friction.laws import fit_line
from kentledge.transforms.simulation.caisson import Scenario, simulate

FAILING = Scenario(
    seed=11, failures={"AP1": ("drift", 60.0), "WP3": ("stuck", 100.0), "CF1": ("zero", 80.0)}
)


@pytest.fixture(scope="module")
def failing():
    simulated = simulate(FAILING)
    return simulated, analyse_simulated(FAILING, simulated)


def constant_force(force_kn=24_000, days=20, **keys):
    """Sinks 0.25 m a day from 3 m, with air at the water's pressure and no ballast."""
    depth = 3 + np.arange(24 * days) / 96
    edge = (50_000 - 200 * 9.81 * depth - force_kn) / 10
    rows = log(len(depth), Depth=depth, AP=9.81 * depth, CF=edge, WP=0)
    return analyse(rows, **keys)


def test_friction_and_law_come_back_though_a_gauge_of_each_role_fails(failing):
    simulated, result = failing
    assert (np.abs(friction_errors(result, simulated)) < 0.02).mean() >= 0.95
    assert result.fit()["a"]["value"] == approx(36, rel=0.05)
    assert result.fit()["b"]["value"] == approx(-1.6, abs=0.03)


def test_a_constant_force_has_closed_form_laws():
    """fs = 400 / z kPa, with s'v = 5 z and cu = 50."""
    result = constant_force()
    by_hand = {"kn": (400 / np.sqrt(250), -1.5), "alpha": (8, -1), "beta": (80, -2)}
    for model, law in by_hand.items():
        assert [result.fit(model)[name]["value"] for name in "ab"] == approx(law)
    assert result.fit("lambda")["a"]["basis"] == "mean"


def test_the_published_methods_by_hand():
    friction = published_friction_kpa(UNIFORM, np.array([10.0]), "mean")
    by_hand = [36 * 10**-1.6 * 50, 0.4 * 50, 0.325 * 50, 0.245 * 150]
    assert [kpa[0] for kpa in friction.values()] == approx(by_hand)


def test_caissons_are_predicted_from_each_other():
    first, second = constant_force(24_000), constant_force(20_000, id="D")
    tables = compare_caissons("Site", [first.analysed, second.analysed])
    scores = tables[CaissonScores].filter(pl.col("method").is_in(["kn", "constant_force"]))
    assert scores.filter(validation="forward")["ratio_median"].to_list() == approx([1] * 4)
    others = scores.filter(validation="other_caissons")["ratio_median"].to_list()
    assert others == approx([20 / 24] * 2 + [24 / 20] * 2)
    pooled = tables[CoefficientFits].filter(model="kn_pooled", parameter="a")["value"].item()
    assert pooled == approx(np.sqrt(24_000 * 20_000) / 60 / np.sqrt(250))


def test_layers_and_their_seeded_monte_carlo(failing):
    simulated, result = failing
    layers = result.table(CaissonLayers)
    assert layers["layer"].to_list() == [stratum.name for stratum in FAILING.ground]
    errors = (layers["kn_monte_carlo_mean"] - layers["kn_mean"]) / layers["kn_sd"]
    assert 0 < errors.abs().max() < 3.5 / np.sqrt(500)
    assert layers.equals(analyse_simulated(FAILING, simulated).table(CaissonLayers))


def test_friction_against_rate():
    rates = np.random.default_rng(0).uniform(0.1, 0.4, 20)
    depth, friction = 3 + np.cumsum(np.repeat(rates, 24)) / 24, np.repeat(20e3 + 8e3 * rates, 24)
    line = analyse(log(480, Depth=depth, AP=50, WP=0, CF=4_000 - friction / 10)).fit(
        "friction_rate"
    )
    assert (line["intercept"]["value"], line["slope"]["value"]) == approx((20e3, 8e3))


def test_intervals_allow_for_correlated_days():
    """With a lag-one correlation of 0.8, a textbook interval would cover about half the time."""
    random, x, hits = np.random.default_rng(0), np.linspace(0, 1, 60), []
    root = np.linalg.cholesky(0.8 ** np.abs(np.subtract.outer(*[np.arange(60)] * 2)))
    for _ in range(100):
        _, low, high = fit_line(x, 2 * x + root @ random.normal(size=60)).interval("slope")
        hits.append(low < 2 < high)
    assert 0.89 <= np.mean(hits) < 1


@pytest.mark.slow
def test_the_uncertainty_covers_the_truth_at_its_stated_rate():
    """Weights and areas err within their tolerances, and the cells are a sample of the edge."""
    scenario, covered = Scenario(days=8, final_depth_m=4, has_tolerance_errors=True), []
    for seed in range(120):
        simulated = simulate(replace(scenario, seed=seed))
        balance = analyse_simulated(scenario, simulated).table(CaissonBalance)
        errors = (balance["skin_friction_kn"] - simulated.truth["skin_friction_kn"]).abs()
        covered.append((errors <= balance["skin_friction_uncertainty_kn"]).mean())
    assert np.mean(covered) == approx(0.95, abs=0.04)  # two standard errors


def test_a_forecast_at_half_depth_brackets_the_rest(failing):
    simulated, _ = failing
    days = int((simulated.truth["depth_m"] < 12.5).sum())
    half = simulated.log.drop("Tide").head(days * 24)
    forecast = analyse_simulated(FAILING, simulated, half, target_depth="25 m").table(
        CaissonForecast
    )
    rest = simulated.truth.slice(days).filter("is_sinking")
    low, high = (
        np.interp(rest["depth_m"], forecast["depth_m"], forecast[f"skin_friction_{end}_kn"])
        for end in ("low", "high")
    )
    truth = rest["skin_friction_kn"].to_numpy()
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9
    assert (high / low).max() < 1.25
    assert forecast["is_extrapolated"].all()


def test_the_forecast_by_hand():
    """The margin is 50,000 - 24,000 - 1,000 - 1,962 z, and 10,000 more from the second lift."""
    lifts = [
        {"cast": date(2025, 9, 1), "weight": "50000 kN"},
        {"cast": date(2026, 1, 1), "weight": "10000 kN", "depth": "14 m"},
    ]
    result = constant_force(lifts=lifts, target_depth="17 m", edge_resistance="100 kPa")
    first, second = result.table(CaissonStages).to_dicts()
    assert first["stick_depth_m"] == approx(25_000 / 1_962)
    assert first["ballast_kn"] == approx(1_962 * 14 - 25_000)
    assert first["ballast_high_head_m"] == approx((1_962 * 14 - 25_000) / 981)
    assert (second["stick_depth_m"], second["ballast_kn"]) == (None, 0)
    assert second["margin_kn"] == approx(35_000 - 1_962 * 17)


def test_a_planned_lift_with_no_depth_is_placed_by_its_date():
    lifts = [{"cast": date(2025, 9, day), "weight": "25000 kN"} for day in (1, 1, 29)]
    stages = constant_force(lifts=lifts, target_depth="17 m").table(CaissonStages)
    assert stages["base_m"][0] == approx(3 + 28 / 4, abs=0.01)


def test_a_planned_lift_needs_no_date_and_ballast_stops_at_the_capacity():
    lifts = [
        {"depth": "16 m", "weight": "9000 kN"},
        {"cast": date(2025, 9, 1), "weight": "50000 kN"},
    ]
    keys = {"target_depth": "17 m", "edge_resistance": "100 kPa", "ballast_capacity": "2000 kN"}
    result = constant_force(lifts=lifts, **keys)
    first, second = result.table(CaissonStages).to_dicts()
    assert (first["base_m"], first["ballast_kn"], second["shortfall_kn"]) == (16, 2_000, 0)
    assert first["shortfall_kn"] == approx(1_962 * 16 - 25_000 - 2_000)
    assert "to lack up to 4,392 kN" in result.analysed.findings[-1].text()


def test_the_interval_of_kn_holds_the_errors_that_windows_share():
    """With no scatter between windows, it is the balance's own uncertainty."""
    result = constant_force()
    share = np.median(result["skin_friction_uncertainty_kn"]) / 24_000
    a = result.fit()["a"]
    assert np.log([a["high"] / a["value"], a["value"] / a["low"]]) == approx([share] * 2)
