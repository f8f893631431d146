"""Seeded simulations: the intervals cover, and the censored fit is unbiased. `-s` shows figures."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr

from kentledge.transforms.calibration.hierarchy import Prior, fit
from kentledge.transforms.calibration.observations import Observation, Term
from kentledge.transforms.calibration.regression import regress
from kentledge.transforms.calibration.reliability import resistance_factor
from kentledge.transforms.calibration.scores import STATISTICS, score

BENCHMARK = Path(__file__).parents[3] / "benchmarks" / "reliability.py"
TRIALS, SCATTER = 1000, 0.3
LAW = np.array([math.log(0.3), 0.55])


def assert_covers(label, hits, most=0.97):
    """95%, give or take three standard errors of 1,000 trials; `most` is higher if conservative."""
    rates = np.mean(hits, axis=0)
    print(f"\n{label}: {np.round(rates, 3)}")
    assert np.all((rates >= 0.93) & (rates <= most)), rates


def load_tests(generator, n, stop=math.inf):
    """Each test stops at its own planned load, about `stop` above the law in logarithms."""
    x = np.column_stack([np.ones(n), generator.uniform(0, 3.5, n)])
    capacity = x @ LAW + generator.normal(0, SCATTER, n)
    planned = x @ LAW + stop + generator.normal(0, 0.15, n)
    return x, np.minimum(capacity, planned), planned < capacity


@pytest.mark.parametrize("n", [6, 12, 40])
def test_score_intervals(n):
    generator, mean = np.random.default_rng(n), 0.15
    truth = (
        math.exp(mean + SCATTER**2 / 2),
        math.expm1(SCATTER**2) ** 0.5,
        math.hypot(mean, SCATTER),
    )
    hits = []
    for seed in range(TRIALS):
        ratios = generator.lognormal(mean, SCATTER, (n, 1))
        (row,) = score(ratios, np.ones(1, bool), resamples=1000, confidence=0.95, seed=seed)
        hits.append(
            [
                row[f"{s}_low"] <= t <= row[f"{s}_high"]
                for s, t in zip(STATISTICS, truth, strict=True)
            ]
        )
    assert_covers(f"bias, COV and RMS, n = {n}", hits, most=0.985)


@pytest.mark.parametrize(("n", "stop"), [(6, math.inf), (12, 0.1), (40, 0)])
def test_power_law_intervals(n, stop):
    """Exact without lower bounds. With them the intervals err wide, by design: a bound adds no
    degree of freedom."""
    generator, hits = np.random.default_rng(n), []
    while len(hits) < TRIALS:
        x, y, is_bound = load_tests(generator, n, stop)
        if (~is_bound).sum() >= 4:
            law, (new_x, new_y, _) = regress(x, y, is_bound), load_tests(generator, 1)
            of_law = abs(law.coefficients - LAW) <= law.confidence_margin(np.eye(2), 0.95)
            of_pile = abs(new_y - new_x @ law.coefficients) <= law.prediction_margin(new_x, 0.95)
            hits.append([*of_law, *of_pile])
    assert_covers(
        f"a, b and a new pile, n = {n}, stopping at {stop}",
        hits,
        0.97 if math.isinf(stop) else 0.985,
    )


def test_the_censored_fit_removes_the_bias():
    generator, errors = np.random.default_rng(1), []
    for _ in range(400):
        x, y, is_bound = load_tests(generator, 30, stop=0)
        ratios = y - x @ LAW
        censored = regress(x[:, :1], ratios, is_bound).coefficients[0]
        errors.append([censored, ratios[~is_bound].mean(), ratios.mean()])
    censored, dropped, as_measured = np.expm1(np.mean(errors, axis=0))
    print(f"\ncensored {censored:+.1%}, dropped {dropped:+.1%}, as measured {as_measured:+.1%}")
    assert abs(censored) < 0.015
    assert max(dropped, as_measured) < -0.1


def test_updated_intervals():
    generator, hits, part = np.random.default_rng(2), [], SCATTER / math.sqrt(2)
    for _ in range(TRIALS):
        logs = generator.normal(0, SCATTER, 8)
        prior = Prior(logs.mean(), logs.std(ddof=1), logs.std(ddof=1) / 8**0.5, 7)
        site, terms = generator.normal(0, part), [Term("shaft", 1.0)]
        *loads, new = generator.lognormal(site, part, 3)
        tests = [Observation(str(load), terms, load, load) for load in loads]
        low, high = fit(tests, {"shaft": prior}).forecast(terms).interval_kn()
        hits.append([low <= new <= high])
    assert_covers("a new pile, after two tests", hits)


@pytest.mark.parametrize(
    ("ground", "tests", "stops"),
    [("GAUGED", 0, False), ("TOTALS", 1, False), ("GAUGED", 3, True), ("TOTALS", 10, True)],
)
def test_designs_hold_their_reliability(ground, tests, stops):
    """A short run of the benchmark, also in a world that breaks the model's share between sites."""
    benchmark = runpy.run_path(BENCHMARK)
    for world in benchmark["WORLDS"][:2]:
        cell = benchmark["simulate"](benchmark[ground], world, tests, stops, 25)
        assert cell.reliability_index >= 3
        assert cell.share_used > 0.28  # and not by designing for nothing


@pytest.mark.parametrize(("ground", "least_used"), [("UNIFIED", 0.4), ("ASSUMED", 0.2)])
def test_designs_in_soil_hold_their_reliability(ground, least_used):
    """After three tests. Where the model is broken they fall a little short, as the docs say."""
    benchmark = runpy.run_path(BENCHMARK)
    cell = benchmark["simulate"](benchmark[ground], benchmark["WORLDS"][0], 3, True, 50)
    assert cell.reliability_index >= 3
    assert cell.cover >= 0.93
    assert cell.share_used > least_used


def test_factors_from_eight_tests_reach_their_reliability():
    """Designs made from many samples fail, on average, at the target's rate."""
    generator, trials = np.random.default_rng(3), 40_000
    logs = generator.normal(0, SCATTER, (trials, 8))
    scatters = logs.std(axis=1, ddof=1)
    grid = np.linspace(scatters.min(), scatters.max(), 30)
    dead, live = (
        b / math.hypot(1, v) * generator.lognormal(0, math.sqrt(math.log1p(v**2)), trials)
        for b, v in ((1.05, 0.1), (1.15, 0.2))
    )
    rates = []
    for n in (8, None):
        on_median = [
            resistance_factor(math.exp(s**2 / 2), math.expm1(s**2) ** 0.5, n=n) for s in grid
        ]
        factors = np.exp(logs.mean(axis=1)) * np.interp(scatters, grid, on_median)
        rates.append(ndtr(np.log((2 * dead + live) * factors / 4.25) / SCATTER).mean() / ndtr(-3))
    print(f"\nfailures over target: {rates[0]:.2f} with the allowance, {rates[1]:.2f} without")
    assert 0.5 < rates[0] < 1.1
    assert rates[1] > 4
