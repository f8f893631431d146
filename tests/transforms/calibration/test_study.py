from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import polars as pl
import pytest
from pydantic import ValidationError
from rock import PAIK, SAGONG, calibrated, published, published_tables, rock_case, shaft_cases
from scipy.optimize import minimize

from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.schemas.tables.calibration_history import (
    CalibrationCases,
    Calibrations,
    ScoreHistory,
)
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.tables.rock import (
    MethodFits,
    MethodPredictions,
    MethodScores,
    PowerLawBands,
    Recommendations,
    ResistanceFactors,
)
from kentledge.schemas.units import UnitSystem
from kentledge.transforms.calibration.rock.calibrate import RockStudy
from kentledge.transforms.calibration.rock.datasets import rock_studies
from kentledge.transforms.calibration.study import with_history
from kentledge.transforms.methods.registry import registered_methods
from kentledge.transforms.methods.rock.sockets import uniform_socket
from kentledge.warehouse.reports.charts import calibration as charts
from kentledge.warehouse.reports.charts.svg import draw

UCS = np.geomspace(1, 40, 24)
NOISE = np.exp(np.random.default_rng(0).normal(0, 0.1, 24))


def aashto_mpa(ucs_mpa):
    return np.sqrt(0.101325 * np.asarray(ucs_mpa))


def lead(tables):
    return tables[Recommendations].filter("is_lead", component="shaft").row(0, named=True)


def test_a_ranking_on_six_tests_shows_its_weakness():
    scores = published_tables()[MethodScores].filter(
        "is_comparable", dataset=PAIK, component="base"
    )
    assert scores["probability_best"].sum() == pytest.approx(1)
    assert scores["probability_best"].max() < 0.7
    assert scores.filter(rank_low=1).height >= 3


def test_the_same_formula_under_two_names_is_fitted_once():
    fits = published_tables()[MethodFits]["method"]
    assert "horvath_kenney_1979" in fits
    assert "fhwa_1999_smooth" not in fits
    twin = published_tables()[MethodScores].filter(dataset=PAIK, method="fhwa_1999_smooth")
    assert twin["n", "probability_best"].row(0) == (4, None)


def test_efficiency_does_not_depend_on_the_coefficient():
    factors = published_tables()[ResistanceFactors].filter(
        pl.col("method").str.starts_with("carter"), dataset=PAIK, procedure="form"
    )
    smooth, _, rough = factors.to_dicts()
    assert smooth["efficiency"] == pytest.approx(rough["efficiency"])
    assert smooth["published_factor"] / rough["published_factor"] == pytest.approx(1.9 / 0.63)
    assert smooth["efficiency"] == pytest.approx(smooth["published_factor"] / smooth["bias"])


def updated_by_two_equal_tests(ratio):
    """The side's coefficient from the closed-form marginal posterior, by a general optimiser.

    The tests' mean is normal with the offset's variance plus half the pile's, and their difference
    with twice the pile's. Each variance has a scaled inverse chi-squared prior with 7 degrees.
    """
    (paik,) = (dataset for dataset in published() if dataset.name == PAIK)
    sides = [(c.capacity.load_kn, *c.socket.shaft) for c in paik.cases if c.component == "shaft"]
    errors = np.log([kn / p.area_m2 / (101.325 * p.inputs["ucs_kpa"]) ** 0.5 for kn, p in sides])
    assert len(errors) == 8
    miss, priors = np.log(ratio) - errors.mean(), errors.var(ddof=1) * np.array([0.5 + 1 / 8, 0.5])

    def deviance(logs):
        offset, pile = priors * np.exp(logs)
        of_mean = offset + pile / 2
        return miss**2 / of_mean + np.log(of_mean * pile) + 7 * (logs + np.exp(-logs)).sum()

    offset, pile = priors * np.exp(minimize(deviance, [0, 0], tol=1e-10).x)
    return np.exp(errors.mean() + miss * offset / (offset + pile / 2))


def test_two_tests_move_the_published_bias_but_fit_nothing_alone():
    before, tables = (
        lead(published_tables()),
        calibrated(shaft_cases([4, 9], 1.3 * aashto_mpa([4, 9]))),
    )
    alone, updated = tables[MethodFits].filter(dataset="site", method=before["method"]).to_dicts()
    assert alone["coefficient"] is None
    assert alone["note"] == "not fitted: it needs 3 measured capacities and has 2"
    by_hand = updated_by_two_equal_tests(1.3)
    assert updated["coefficient"] == pytest.approx(by_hand, rel=1e-5)
    assert (lead(tables)["dataset"], lead(tables)["is_updated"]) == ("site", True)
    assert tables[CoefficientFits].filter(dataset="site", model="shaft_power_law").is_empty()


def test_a_total_beside_its_own_parts_adds_nothing():
    socket = uniform_socket(1.0, 3.0, 4000.0, 4000.0)
    loads_kn = {"shaft": 8000, "base": 7000, "total": 15_000}
    cases = [rock_case("T", component, load_kn, socket) for component, load_kn in loads_kn.items()]
    alone, with_all = lead(calibrated(cases[:1])), lead(calibrated(cases))
    assert with_all["coefficient_high"] == pytest.approx(alone["coefficient_high"])


def test_a_site_unlike_the_published_ones_is_flagged():
    tables = calibrated(shaft_cases([4, 9], 0.3 * aashto_mpa([4, 9])))
    assert "site_disagrees" in lead(tables)["warnings"]


def test_a_sites_own_law_is_recovered_and_recommended():
    tables = calibrated(shaft_cases(UCS, 0.5 * UCS**0.75 * NOISE))
    a, b = tables[CoefficientFits].filter(dataset="site", model="shaft_power_law").to_dicts()
    assert a["low"] < 0.5 < a["high"] < 0.6
    assert 0.7 < b["low"] < 0.75 < b["high"]
    assert (a["range_low"], a["range_high"]) == pytest.approx((1000, 40_000))
    assert lead(tables)["method"] == "shaft_power_law"
    refused = tables[MethodFits].filter(dataset="site", method="shaft_diameter_law")
    assert "diameter varies by less" in refused["note"].item()


def test_a_neat_law_on_four_tests_does_not_displace_the_update():
    ucs = np.array([1.0, 2, 4, 30])
    advice = lead(calibrated(shaft_cases(ucs, 0.1 * ucs**0.8)))
    assert (advice["dataset"], advice["is_updated"]) == ("site", True)


def test_the_diameter_effect_is_recovered():
    diameters = np.tile([0.5, 1.0, 2.0], 8)
    tables = calibrated(shaft_cases(UCS, 0.3 * UCS**0.5 * diameters**-0.4, diameters))
    fit = tables[CoefficientFits].filter(dataset="site", model="shaft_diameter_law")
    assert fit["value"].to_list() == pytest.approx([0.3, 0.5, -0.4])


def test_identical_ratios_do_not_give_a_factor_without_scatter():
    factors = calibrated(shaft_cases(UCS, aashto_mpa(UCS)))[ResistanceFactors]
    row = factors.filter(dataset="site", method="aashto_lrfd_side", is_updated=False)
    assert row["cov"].to_list() == pytest.approx([0.1] * 3)


def test_lower_bounds_are_fitted_but_not_scored():
    measured = shaft_cases(UCS[:5], aashto_mpa(UCS[:5]) * NOISE[:5])
    bounds = shaft_cases(UCS[:3], 1.4 * aashto_mpa(UCS[:3]), prefix="B", is_lower_bound=True)
    without, tables = calibrated(measured), calibrated(measured + bounds)
    key = {"dataset": "site", "method": "aashto_lrfd_side"}
    assert tables[MethodScores].filter(**key)["n"].item() == 5
    stopped = tables[MethodPredictions].filter(**key, case_id="B0")
    assert stopped["measured_kn", "lower_bound_kn"].row(0) == (None, bounds[0].capacity.load_kn)
    plain, censored = (t[MethodFits].filter(**key)["coefficient"][0] for t in (without, tables))
    assert censored > 1.15 * plain


def test_criteria_are_not_mixed_unless_asked():
    cases = shaft_cases([4, 9], [0.6, 1.0], criterion="davisson")
    apart = calibrated(cases, criterion="davisson")
    own = apart[Recommendations].filter(dataset="site")
    assert own["method", "warnings"].row(0) == (None, "too_few_cases")
    assert lead(apart)["dataset"] == PAIK
    for keys in (
        {"criterion": "davisson", "pool_with": PAIK},
        {"pool_with": SAGONG},
        {"criterion": ["10%D", "davisson"]},
    ):
        with pytest.raises(ValidationError, match="mix_criteria"):
            CalibrationSettings.model_validate(keys)
    mixed = lead(calibrated(cases, criterion="davisson", pool_with=PAIK, mix_criteria=True))
    assert (mixed["dataset"], mixed["n"]) == (f"site + {PAIK}", 10)
    assert "mixed_criteria" in mixed["warnings"]


def test_simulated_cases_change_no_real_result():
    real = shaft_cases([4, 9], [0.6, 1.0])
    simulated = shaft_cases(UCS, UCS, prefix="S", is_simulated=True)
    before, after = calibrated(real, pool_with=PAIK), calibrated(real + simulated, pool_with=PAIK)
    for table, frame in after.items():
        is_marked = pl.col("dataset").str.contains("(simulated)", literal=True)
        assert frame.filter(~is_marked).equals(before[table])
    assert after[MethodScores].filter(is_marked, component="shaft")["is_simulated"].all()
    assert lead(calibrated(simulated))["dataset"] == PAIK


def test_history_keeps_each_calibration_once():
    def run(stored, run_id, **keys):
        settings = CalibrationSettings(resamples=100, **keys)
        made = rock_studies(published()[:1], "site", [], registered_methods(), settings, "0")
        return with_history(
            RockStudy,
            made,
            lambda table: stored.get(table, table.frame()),
            now=datetime.now(UTC),
            run_id=run_id,
        )

    first = run({}, 1)
    second = run(first, 2, seed=7)
    third = run(second, 3)
    assert third[Calibrations]["seed", "first_run_id", "is_current"].rows() == [
        (0, 1, True),
        (7, 2, False),
    ]
    assert third[ScoreHistory].equals(pl.concat([first[MethodScores], second[MethodScores]]))
    assert third[MethodScores].equals(first[MethodScores])


def test_the_id_follows_the_cases():
    cases = shaft_cases([4, 9], [0.6, 1.0])
    stronger = replace(cases[1].capacity, load_kn=cases[1].capacity.load_kn + 1)
    changed = [cases[0], replace(cases[1], capacity=stronger)]
    ids = [lead(calibrated(own))["calibration_id"] for own in (cases, cases, changed)]
    assert ids[0] == ids[1] != ids[2]


def test_figures_say_what_is_a_lower_bound():
    cases = shaft_cases(UCS, aashto_mpa(UCS) * NOISE, is_simulated=True)
    held = replace(cases[0].capacity, is_lower_bound=True)
    tables = calibrated([replace(cases[0], capacity=held), *cases[1:]])
    own = {t: rows.filter(dataset="site") for t, rows in tables.items() if "dataset" in rows}
    method = own[Recommendations]["method"][0]
    drawn = [
        *charts.ranking(own[MethodScores], str),
        *charts.agreement(own[MethodPredictions].filter(method=method), method),
        *charts.power_law(own[CalibrationCases], own[PowerLawBands], 0.95),
    ]
    assert own[Recommendations]["is_simulated"].all()  # which marks the section and its figures
    drawings = [dict(map(reversed, draw(chart, UnitSystem("us"), UTC).keys)) for chart in drawn]
    assert ["lower bound" in drawing for drawing in drawings] == [False, True, True]
