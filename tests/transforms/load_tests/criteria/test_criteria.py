"""Each criterion against a closed form or a hand calculation."""

import math

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from load_test_sheets import LOADS, SETTLEMENTS, curve, hyperbola
from pytest import approx

from kentledge.schemas.findings import criteria as codes
from kentledge.schemas.findings.finding import joined
from kentledge.schemas.site.load_tests import RecordKeys
from kentledge.schemas.site.pile import Pile
from kentledge.transforms.load_tests.criteria import fitted_criteria as fitted
from kentledge.transforms.load_tests.criteria import shape_criteria as shape
from kentledge.transforms.load_tests.criteria.creep import held_stages, p_ds_dlogt, s_log_t
from kentledge.transforms.load_tests.criteria.registry import all_criteria
from kentledge.transforms.load_tests.criteria.settlement_criteria import davisson, davisson_large
from kentledge.transforms.load_tests.curve import virgin_curve

BY_HAND = curve(LOADS, SETTLEMENTS)


def criteria(measured, diameter_m=0.4, **keys):
    pile = {
        "id": "P",
        "diameter": f"{diameter_m} m",
        "length": "20 m",
        "axial_stiffness": "4000 MN",
    }
    return all_criteria(measured, Pile(**pile), RecordKeys(**keys), [])


def test_settlement_criteria_interpolate_linearly():
    found = criteria(BY_HAND, fixed_settlement="1 in")
    assert found["10%D"].capacity_kn == approx(1100)
    assert found["5%D"].capacity_kn == approx(800 + 200 * 5 / 15)
    assert found["25.4mm"].capacity_kn == approx(800 + 200 * 10.4 / 15)


def test_davisson_meets_the_curve_where_the_hand_calculation_does():
    # From 600 to 800 kN, s = 0.04 Q - 17; from 800 to 1000 kN, s = 0.075 Q - 45.
    assert davisson(BY_HAND, 400, 0.005).capacity_kn == approx((17 + 3.81 + 400 / 120) / 0.035)
    assert davisson_large(BY_HAND, 400, 0.005).capacity_kn == approx((45 + 400 / 30) / 0.07)
    assert davisson(BY_HAND, 400, 0.05).status == "not_reached"
    assert davisson(BY_HAND, 400, None).findings == (codes.OFFSET_NEEDS_STIFFNESS(),)


@pytest.mark.parametrize("criterion", [fitted.chin, fitted.decourt])
def test_a_hyperbola_gives_back_its_asymptote(criterion):
    found = criterion(hyperbola(to_mm=30))
    assert (found.capacity_kn, found.r_squared) == approx((5000, 1))
    assert found.status == "extrapolated"


def test_a_window_chooses_the_points():
    bent = hyperbola()
    bent.settlement_mm[bent.load_kn > 4000] *= 3
    assert fitted.chin(bent, (1000, 3900)).capacity_kn == approx(5000)
    assert fitted.chin(bent).capacity_kn != approx(5000, rel=1e-3)
    assert fitted.chin(bent, (1, 2)).status == "not_applicable"


def test_van_der_veen_gives_back_an_exponential_law():
    settlement = np.linspace(0, 20, 9)
    found = fitted.van_der_veen(curve(3000 * (1 - np.exp(-settlement / 12)), settlement))
    assert found.capacity_kn == approx(3000, rel=1e-4)


def test_hansen_on_a_hyperbola():
    # x / (1 - x) = r k x / (1 - k x) gives x = (r k - 1) / (r k - k).
    assert shape.hansen_80(hyperbola()).capacity_kn == approx(5000 * 2.2 / 2.4, rel=2e-3)
    assert shape.hansen_90(hyperbola()).capacity_kn == approx(5000 * 0.8 / 0.9, rel=2e-3)
    assert shape.hansen_90(hyperbola(to_mm=20)).status == "not_reached"


def test_hansen_80_follows_his_parabola_to_its_peak():
    settlement = np.linspace(0, 30, 16)
    found = shape.hansen_80(curve(np.sqrt(settlement) / (2e-5 * settlement + 1e-3), settlement))
    assert found.status == "extrapolated"
    assert (found.capacity_kn, found.settlement_mm) == approx((1 / (2 * math.sqrt(2e-8)), 50))


def test_de_beer_finds_the_break_between_two_power_laws():
    load = np.arange(0, 2001, 200.0)
    settlement = 6 * np.where(load < 1300, (load / 1300) ** 1.1, (load / 1300) ** 4)
    assert shape.de_beer(curve(load, settlement)).capacity_kn == approx(1300)


def test_fuller_hoy_on_a_hyperbola():
    # ds/dQ = s50 Qu / (Qu - Q)^2
    expected = 5000 - math.sqrt(5 * 5000 / 0.143)
    assert shape.fuller_hoy(hyperbola(points=15)).capacity_kn == approx(expected, rel=3e-3)
    assert shape.fuller_hoy(BY_HAND).status == "not_reached"


def test_butler_hoy_by_hand():
    # The tangent at (1000, 14) meets s = 0.005 Q where 0.005 Q = 14 + 0.143 (Q - 1000).
    measured = curve([0, 200, 400, 800, 1000, 1020], [0, 1, 2, 6, 14, 44])
    assert shape.fuller_hoy(measured).capacity_kn == 1000
    assert shape.butler_hoy(measured).capacity_kn == approx(129 / 0.138)


def test_a_straight_line_has_no_capacity():
    found = criteria(curve(np.arange(9) * 500, np.arange(9) * 1.5))
    assert {name for name, capacity in found.items() if capacity.capacity_kn} == set()
    assert all(capacity.findings for capacity in found.values())


@pytest.mark.parametrize(
    ("loads", "settlements", "status", "expected"),
    [
        ([0, 600, 1000, 900, 850], [0, 4, 12, 25, 60], "peak", 1000),
        ([0, 600, 1000, 850], [0, 4, 12, 25], "peak", 1000),  # stops short, after its peak
        ([0, 600, 1000, 1002], [0, 4, 12, 30], "peak", 1002),  # plunges
        ([0, 600, 1000, 1000], [0, 4, 12, 60], "peak", 1000),  # plunges past 10% D
        ([0, 600, 1000, 970], [0, 4, 8, 8.6], "not_reached", None),  # the jack sags
        ([0, 600, 1000, 996, 1100], [0, 4, 30, 50, 70], "measured", 998),  # a dip of 4 kN
        ([0, 600, 1000, 1200, 900], [0, 4, 30, 50, 90], "measured", 1100),  # peaks later
        ([0, 600, 900, 800, 1100], [0, 4, 10, 20, 40], "measured", 1100),  # recovers
    ],
)
def test_the_peak_rule(loads, settlements, status, expected):
    found = criteria(curve(loads, settlements))["10%D"]
    assert (found.status, found.capacity_kn) == (status, expected and approx(expected))


def test_noise_on_a_plateau_is_seldom_a_peak():
    random, settlement = np.random.default_rng(0), np.linspace(0, 50, 41)
    plateau = np.minimum(settlement * 200, 1000)
    noisy = [curve(plateau * random.normal(1, 0.015, 41), settlement) for _ in range(200)]
    assert sum(measured.peak_before(40) is not None for measured in noisy) <= 10


def test_a_short_test_is_extrapolated_by_its_last_doubling():
    # 10 to 20 mm added 150 kN, and 40 mm is one more doubling. The last slope is 15 kN/mm.
    short = curve([0, 300, 600, 850, 1000], [0, 2, 5, 10, 20])
    found = all_criteria(short, Pile(id="P", diameter="0.4 m"), RecordKeys(), [])["10%D"]
    assert found.status == "extrapolated"
    assert found.capacity_kn == approx(1100)
    assert (found.low_kn, found.lower_bound_kn, found.high_kn) == approx((1000, 1000, 1300))


def test_the_extrapolation_allows_for_the_piles_shortening():
    # Q = 600 + 100 log2(toe), and the head settles by a further 0.75 QL/EA.
    toe = np.append(0, np.geomspace(1 / 8, 16, 8))
    load = np.append(0, 600 + 100 * np.log2(toe[1:]))
    found = criteria(curve(load, toe + 0.00375 * load))["10%D"].capacity_kn
    assert found == approx(600 + 100 * math.log2(40 - 0.00375 * found), rel=1e-4)


@pytest.mark.parametrize(
    ("settlements", "why"), [([0, 5, 10, 15, 20], "too steep"), ([0, 1, 2, 4, 8], "too early")]
)
def test_otherwise_it_gives_only_a_lower_bound(settlements, why):
    found = criteria(curve([0, 300, 600, 850, 1000], settlements))["10%D"]
    assert (found.status, found.capacity_kn, found.low_kn) == ("not_reached", None, 1000)
    assert why in joined(found.findings)


@pytest.mark.parametrize("at_a_reading", [False, True])
def test_measured_curves_cut_at_4_per_cent_meet_the_aim(field_files, at_a_reading):
    ratios, covered, count = [], 0, 0
    for test in pl.read_csv(field_files / "load-curves.csv").partition_by("test"):
        whole, diameter = curve(test["load_kn"], test["settlement_mm"]), test["diameter_m"][0]
        if not whole.reaches(100 * diameter):
            continue
        kept = whole.settlement_mm[whole.settlement_mm <= 40 * diameter]
        kept = kept if at_a_reading else np.append(kept, 40 * diameter)
        found = criteria(curve([whole.load_at(s) for s in kept], kept), diameter)["10%D"]
        truth, count = whole.load_at(100 * diameter), count + 1
        if found.capacity_kn:
            ratios.append(found.capacity_kn / truth)
            covered += found.low_kn <= truth <= found.high_kn
    assert count == 8
    assert len(ratios) >= count / 2
    assert max(ratios) <= 1.25
    assert covered >= 0.9 * len(ratios)


def timed(slope_of, clock):
    """Eight stages of 200 kN, each straight in log time."""
    held = np.array([1, 2, 5, 10, 30, 60.0])
    load = np.append(0, np.repeat(np.arange(1, 9) * 200.0, 6))
    within = np.tile(held, 8)
    settlement = np.append(0, load[1:] / 40 + slope_of(load[1:]) * np.log10(within))
    minutes = np.append(0, within + (60 * (load[1:] / 200 - 1) if clock == "running" else 0))
    return held_stages(load, settlement, minutes, virgin_curve(load, settlement)[1])


@pytest.mark.parametrize("clock", ["running", "restarting"])
def test_creep_criteria_find_the_break(clock):
    holds = timed(lambda load: 1e-4 * load + 3e-3 * np.maximum(load - 1100, 0), clock)
    assert holds[0].creep_mm == approx(0.02)
    assert p_ds_dlogt(holds).capacity_kn == approx(1100)
    assert (s_log_t(holds).capacity_kn, s_log_t(holds).high_kn) == (1000, 1200)


def test_creep_in_proportion_to_the_load_is_no_yield():
    holds = timed(lambda load: 2e-4 * load, "running")
    assert p_ds_dlogt(holds).status == s_log_t(holds).status == "not_reached"
    assert p_ds_dlogt([]).status == s_log_t([]).status == "not_applicable"


@given(st.lists(st.tuples(st.integers(0, 900), st.integers(0, 40)), min_size=2, max_size=14))
def test_no_record_gives_an_absurd_number(steps):
    load, settlement = np.cumsum([(0, 0), (50, 1), *steps], axis=0).T.astype(float)
    load[len(load) // 2] *= 0.8
    measured, _ = virgin_curve(load, settlement)
    assert np.all(np.diff(measured.settlement_mm) >= 0)
    for found in criteria(measured).values():
        has_value = found.status in ("measured", "peak", "extrapolated")
        assert 0 < found.capacity_kn <= 2.01 * load.max() if has_value else found.findings
        assert has_value == (found.capacity_kn is not None)
