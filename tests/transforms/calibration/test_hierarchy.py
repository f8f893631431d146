"""The hierarchical model, against closed forms, brute force and measured piles."""

import csv
import math
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kentledge.transforms.calibration.hierarchy import PILE_CORRELATION, Forecast, Prior, fit
from kentledge.transforms.calibration.observations import Observation, Term
from kentledge.transforms.calibration.reliability import Target, fitted_factor, resistance_factor

SHAFT, BASE = Term("shaft", 1000.0), Term("base", 1000.0)
PRIORS = {"shaft": Prior(0.0, 0.26, 0.09, 7), "base": Prior(0.0, 0.33, 0.13, 5)}


def failed(load_kn, terms=(SHAFT,), pile="P", site=""):
    return Observation(pile, terms, load_kn, load_kn, site)


def median(observations, *terms, priors=PRIORS):
    return float(fit(observations, priors).forecast(terms).median_kn)


def test_with_no_tests_the_factor_is_the_published_one():
    forecast = fit([], {"shaft": Prior.published(1.1, 0.3, 8)}).forecast([SHAFT])
    spread = map(float, (forecast.scatter, forecast.standard_error, forecast.freedom))
    factored_kn = fitted_factor(*spread, Target()) * forecast.median_kn
    assert factored_kn == pytest.approx(1000 * resistance_factor(1.1, 0.3, n=8), rel=1e-4)


@pytest.mark.parametrize("freedom", [1.5, 3, 5, 7, 15])
def test_an_interpolated_factor_is_close_to_the_exact_one_or_below_it(freedom):
    for scatter in np.linspace(0.107, 0.9, 9):
        forecast = Forecast(*map(np.array, (1.0, 0.05, scatter, freedom)))
        ratio = forecast.factor(Target()) / fitted_factor(scatter, 0.05, freedom, Target())
        assert (0.999 if freedom >= 5 else 0.98) < ratio < 1.001


def test_one_test_by_the_normal_closed_form():
    # Between 0.02 + 0.01, within 0.02: a test one deviation out leaves both variances as they are.
    forecast = fit(
        [failed(1000 * math.exp(0.05**0.5))], {"shaft": Prior(0.0, 0.2, 0.1, 9)}
    ).forecast([SHAFT])
    assert math.log(forecast.median_kn / 1000) == pytest.approx(0.6 * 0.05**0.5, rel=1e-4)
    assert forecast.standard_error**2 == pytest.approx(0.03 * 0.02 / 0.05, rel=1e-4)
    assert forecast.after_tests(1).standard_error ** 2 == pytest.approx(0.0075, rel=1e-4)


@pytest.mark.parametrize(("low_kn", "high_kn"), [(2100, math.inf), (1500, 1550), (1300, 1900)])
def test_a_total_against_rejection_sampling(low_kn, high_kn):
    generator, draws = np.random.default_rng(0), 300_000
    scatter, error = np.array([[0.26], [0.33]]), np.array([[0.09], [0.13]])
    site = generator.normal(size=(2, draws)) * np.sqrt(scatter**2 / 2 + error**2)
    mixing = np.linalg.cholesky([[1, PILE_CORRELATION], [PILE_CORRELATION, 1]])
    pile = mixing @ generator.normal(size=(2, draws)) * scatter / 2**0.5
    total_kn = 1000 * np.exp(site + pile).sum(axis=0)
    kept = site[:, (total_kn > low_kn) & (total_kn < high_kn)]
    posterior = fit([Observation("P", [SHAFT, BASE], low_kn, high_kn)], PRIORS)
    for term, offsets in zip((SHAFT, BASE), kept, strict=True):
        forecast = posterior.forecast([term])
        assert math.log(forecast.median_kn / 1000) == pytest.approx(offsets.mean(), abs=0.015)
        assert forecast.standard_error == pytest.approx(offsets.std(), rel=0.08)


def test_totals_fix_the_sum_and_leave_the_split_to_the_prior():
    totals = [failed(load, (SHAFT, BASE), str(load)) for load in (480, 500, 520)]
    posterior = fit(totals, PRIORS)
    whole, part = posterior.forecast([SHAFT, BASE]), posterior.forecast([BASE])
    assert 480 < whole.median_kn < 550
    assert part.standard_error > 3 * whole.standard_error
    assert posterior.split_rests_on_prior
    assert not fit([*totals, failed(250)], PRIORS).split_rests_on_prior


def test_a_proof_load_counts_only_if_it_was_demanding():
    light, heavy = (median([Observation("P", [SHAFT], q, math.inf)], SHAFT) for q in (100, 1500))
    assert light == pytest.approx(1000)
    assert heavy > median([failed(1500)], SHAFT) > 1200


def test_a_pile_counts_once():
    split = [failed(1300), failed(800, [BASE])]
    once = median(split, SHAFT)
    assert median([*split, failed(2100, (SHAFT, BASE))], SHAFT) == pytest.approx(once)
    assert median([*split, failed(1300)], SHAFT) == pytest.approx(once, rel=0.01)


def test_a_stratum_has_its_own_offset():
    clay, sand = Term("shaft", 1000.0, "clay"), Term("shaft", 1000.0, "sand")
    tests = [failed(1400, [clay], pile) for pile in "ABC"]
    assert median(tests, clay) > 1.1 * median(tests, sand) > 1.2 * 1000


def test_the_assumed_prior_has_a_bias_of_one_and_a_cov_of_0_55():
    forecast = fit([], {"shaft": Prior.assumed()}).forecast([SHAFT], site=None)
    assert forecast.median_kn == pytest.approx(1000 / math.hypot(1, 0.55))  # a lognormal's median
    assert math.expm1(forecast.scatter**2) == pytest.approx(0.55**2)


def test_a_weak_shaft_is_flagged_beside_a_strong_base():
    tests = [failed(300), failed(3300, [BASE]), failed(2000, (SHAFT, BASE), "other")]
    tests += [failed(300, pile="third"), failed(3300, [BASE], "third")]
    assert fit(tests, PRIORS).disagrees_with_prior("shaft")
    assert not fit([failed(1000), failed(3300, [BASE])], PRIORS).disagrees_with_prior("shaft")


@pytest.mark.parametrize("share", [0.1, 0.85])
def test_the_share_between_sites_is_estimated(share):
    generator = np.random.default_rng(1)
    logs = generator.normal(0, 0.26 * share**0.5, (40, 1))
    logs = logs + generator.normal(0, 0.26 * (1 - share) ** 0.5, (40, 5))
    tests = [failed(1000 * math.exp(y), pile=i, site=s) for (s, i), y in np.ndenumerate(logs)]
    assert fit(tests, PRIORS).between_site_share("shaft").value == pytest.approx(share, abs=0.12)


@given(
    st.lists(st.tuples(st.floats(-4, 4), st.sampled_from([1, 1.5, math.inf]), st.integers(0, 2)))
)
def test_any_tests_give_a_finite_forecast_in_any_order(shown):
    kinds = ([SHAFT], [BASE], [SHAFT, BASE])
    tests = [
        Observation(str(i), kinds[kind], 1000 * math.exp(y), 1000 * math.exp(y) * width)
        for i, (y, width, kind) in enumerate(shown)
    ]
    forward = median(tests, SHAFT, BASE)
    assert 10 < forward < 1e7
    assert median(tests[::-1], SHAFT, BASE) == pytest.approx(forward, rel=1e-3)


@pytest.mark.parametrize(("method", "most"), [("Unified", 0.20), ("API11", 0.32)])
def test_one_site_test_on_measured_clay_piles(field_files, method, most):
    """Lehane et al. (2022): each site is left out of the prior, and then given one of its tests."""
    with (field_files / "piles" / "lehane_2022_clay.csv").open(encoding="utf-8") as file:
        rows = [r for r in csv.DictReader(file) if r[method]]
    tests = [failed(1000 * float(r[method]), pile=r["n"], site=r["site"]) for r in rows]
    errors, hits = [], []
    vague = {"shaft": Prior(mean=0.0, scatter=0.4, standard_error=2.0, freedom=3)}
    for known, new in (pair for pair in permutations(tests, 2) if pair[0].site == pair[1].site):
        others = [test for test in tests if test.site != new.site]
        forecast = fit([*others, known], vague).forecast([SHAFT], new.site)
        low_kn, high_kn = forecast.interval_kn()
        errors.append(math.log(new.low_kn / forecast.median_kn))
        hits.append(low_kn <= new.low_kn <= high_kn)
    print(f"\n{method}: RMS {np.sqrt(np.mean(np.square(errors))):.3f}, covers {np.mean(hits):.3f}")
    assert np.sqrt(np.mean(np.square(errors))) <= most
    assert np.mean(hits) >= 0.9
