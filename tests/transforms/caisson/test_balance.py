"""The balance of small, clean records, against hand calculations.

The caisson is 20 x 10 m and weighs 50,000 kN, with 10 m2 of edge and 100 m2 of ballast cells.
"""

import math
from datetime import date, datetime

import numpy as np
import pytest
from caissons import analyse, log
from pytest import approx

from kentledge.schemas.tables.caisson import CaissonCoefficients

FORCES = {"AP": 100, "WP": 20, "CF": 500}
FRICTION_KN = 50_000 + 20 * 100 - 100 * 200 - 500 * 10


def sinking(hours):
    return 10 + (hours - 11.5) / 240


def test_one_balance_by_hand():
    gauges = {"AP1": 200.325, "AP2": 202.325, "WP1": 19, "WP2": 21, "CF1": 300, "CF2": 700}
    result = analyse(log(24, Depth=sinking, **gauges), sensor_keys={"AP": {"absolute": True}})
    by_hand = {
        "depth_m": 10,
        "self_weight_kn": 50_000,
        "water_load_kn": 2_000,
        "air_uplift_kn": 20_000,
        "edge_reaction_kn": 5_000,
        "skin_friction_kn": 27_000,
        "unit_skin_friction_kpa": 45,
        "sinking_rate_m_per_day": 0.1,
        "hydrostatic_pressure_kpa": 98.1,
        "edge_gauges": 2,
    }
    assert {column: result[column][0] for column in by_hand} == approx(by_hand)
    # Over the wall, s'v averages 50 kPa and cu is 50 kPa.
    row = result.table(CaissonCoefficients).select("alpha", "beta", "lambda_", "kn").row(0)
    assert row == approx((0.9, 0.9, 0.3, 0.9))


def test_stresses_at_the_edge():
    result = analyse(log(24, Depth=sinking, **FORCES), fit={"stress_basis": "edge"})
    assert result.table(CaissonCoefficients)["kn"][0] == approx(45 / math.sqrt(100 * 50))


def test_a_circular_plan_with_forces_logged():
    rows = log(24, Depth=sinking, AP=100, WL=1_000, ER=6_000)
    result = analyse(rows, length=None, width=None, diameter="16 m")
    friction_kn = 45_000 - 100 * math.pi * 64
    assert result["unit_skin_friction_kpa"] == approx([friction_kn / (math.pi * 160)])


def test_an_open_caisson_is_buoyant():
    lifts = [{"cast": date(2025, 9, 1), "height": "15 m"}]
    keys = {"type": "open", "section_area": "80 m2", "unit_weight": "24 kN/m3"}
    result = analyse(log(24, Depth=sinking, CF=500), lifts=lifts, water_cell_area=None, **keys)
    assert result.friction == approx([15 * 80 * 24 - 10 * 80 * 9.81 - 5_000])


def test_cells_are_weighted_by_their_lengths():
    rows = log(24, Depth=sinking, AP=100, WP=20, CF1=800, CF2=400)
    result = analyse(rows, sensor_keys={"CF": {"lengths": ["15 m", "45 m"]}})
    assert result["edge_reaction_kn"] == approx([5_000])


def test_a_barometer_replaces_the_standard_atmosphere():
    rows = log(24, Depth=sinking, Baro=98, **FORCES | {"AP": 198})
    assert analyse(rows, sensor_keys={"AP": {"absolute": True}}).friction == approx([FRICTION_KN])


def test_a_lift_counts_from_its_midnight():
    lifts = [{"cast": date(2025, 9, day), "weight": "25000 kN"} for day in (1, 2, 9)]
    result = analyse(log(48, Depth=sinking, **FORCES), lifts=lifts)
    assert result["self_weight_kn"] == [25_000, 50_000]


@pytest.mark.parametrize("gauge", FORCES)
def test_a_missing_term_leaves_the_friction_unknown(gauge):
    gap = [FORCES[gauge]] * 24 + [np.nan] * 24 + [FORCES[gauge]] * 24
    result = analyse(log(72, Depth=sinking, **FORCES | {gauge: gap}))
    assert result.friction == [approx(FRICTION_KN), None, approx(FRICTION_KN)]
    assert result["note"][1].startswith("no ")
    without = analyse(log(24, Depth=sinking, **{k: v for k, v in FORCES.items() if k != gauge}))
    assert without.friction == [None]
    assert "no sensor gives" in without.analysed.findings[0].text()


def test_negative_friction_is_flagged_and_kept():
    result = analyse(log(24, Depth=sinking, **FORCES | {"CF": 4_000}))
    assert (result.friction, result["is_negative_friction"]) == (approx([-8_000]), [True])


def test_the_uncertainty_by_hand():
    """Four cells with a standard deviation of 115.47 kPa, and Student's t of 3.182."""
    none = dict.fromkeys(("weight", "plan_area", "water_cell_area", "edge_area", "gauge"), 0)
    none["edge_gain"] = 0
    rows = log(24, Depth=sinking, AP=100, WP=20, CF1=400, CF2=400, CF3=600, CF4=600)
    column = "skin_friction_uncertainty_kn"
    assert analyse(rows, tolerances=none)[column] == approx([3.182 * 115.47 / 2 * 10], rel=1e-3)
    rows = log(24, Depth=sinking, AP=100, WP=20, CF1=500, CF2=500)
    stated = none | {"weight": 0.03, "plan_area": 0.1}
    assert analyse(rows, tolerances=stated)[column] == approx([math.hypot(1500, 2000)], rel=1e-3)


def test_forces_are_averaged_over_the_same_times():
    """The edge's logger misses the high tide, which the air's sees."""
    tide = np.where(np.arange(24) < 12, 10, -10)
    air = log(24, Depth=sinking, AP=100 + tide, WP=20)
    edge = log(72, 1 / 3, CF=np.repeat(500 - 20 * tide, 3)).tail(36)
    assert analyse(air, edge).friction == approx([FRICTION_KN])


def test_a_daily_survey_of_elevation_with_the_tide():
    survey = log(4, 24, Level=lambda hours: -18 - hours / 240)
    result = analyse(survey, log(72, Tide=2, **FORCES), ground_level="-8 m")
    middles = [10 + (day * 24 + 11.5) / 240 for day in range(3)]
    assert result["depth_m"][:3] == approx(middles)
    assert result["sinking_rate_m_per_day"][:3] == approx([0.1] * 3)
    assert result["hydrostatic_pressure_kpa"][0] == approx(9.81 * (middles[0] + 10))


def test_corner_gauges_give_the_depth_and_the_tilt():
    places = [(-10, -5), (10, -5), (10, 5), (-10, 5)]
    corners = {
        f"Depth{i}": sinking(np.arange(24)) + 0.003 * x + 0.004 * y
        for i, (x, y) in enumerate(places)
    }
    keys = {"Depth": {"positions": [(f"{x} m", f"{y} m") for x, y in places]}}
    result = analyse(log(24, **corners, **FORCES), sensor_keys=keys)
    assert result["depth_m"] == approx([10])
    assert result["tilt_deg"] == approx([math.degrees(math.atan(0.005))])


@pytest.mark.parametrize("every_h", [1 / 6, 1, 6])
def test_only_days_of_sinking_have_coefficients(every_h):
    def depth(hours):
        return np.interp(hours, [8, 17, 56, 65, 80, 89], [5, 5.2, 5.2, 5.205, 5.205, 5.4])

    result = analyse(log(round(96 / every_h), every_h, Depth=depth, **FORCES))
    assert result["is_sinking"] == [True, False, False, True]
    assert len(result.table(CaissonCoefficients)) == 2


def test_noise_at_rest_is_not_sinking():
    depth = 10 + np.random.default_rng(0).normal(0, 0.01, 24 * 20)
    assert not any(analyse(log(len(depth), Depth=depth, **FORCES))["is_sinking"])


@pytest.mark.parametrize(("window", "count"), [("10 min", 288), ("6 h", 8), ("2 d", 1)])
def test_other_windows(window, count):
    result = analyse(log(288, 1 / 6, Depth=sinking, **FORCES), window=window)
    assert result.friction == approx([FRICTION_KN] * count)
    assert all(result["is_sinking"])


@pytest.mark.parametrize("bearing", [{"Width": [0.1, 0.2] * 12}, {"Area": [6, 12] * 12}])
def test_a_logged_bearing_area_replaces_the_fixed_one(bearing):
    """The reaction is 6,000 kN in every hour; the two means would multiply to 6,750."""
    rows = log(24, Depth=sinking, AP=100, WP=20, CF=[1000, 500] * 12, **bearing)
    result = analyse(rows, edge_area=None)
    assert (result["edge_reaction_kn"], result["bearing_area_m2"]) == (approx([6_000]), approx([9]))


@pytest.mark.parametrize(
    ("keys", "area_m2", "perimeter_m"),
    [
        ({"shape": "oval"}, 100 + 25 * math.pi, 20 + 10 * math.pi),
        ({"shape": "ellipse"}, 50 * math.pi, 48.4422),  # 40 E(3/4), the elliptic integral
        ({"length": None, "width": None, "plan_area": "180 m2", "perimeter": "70 m"}, 180, 70),
    ],
)
def test_other_plans(keys, area_m2, perimeter_m):
    result = analyse(log(24, Depth=sinking, **FORCES), **keys)
    by_hand = (47_000 - 100 * area_m2) / perimeter_m / 10
    assert result["unit_skin_friction_kpa"] == approx([by_hand], rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"plan_area": "180 m2", "perimeter": "70 m"}, "or plan_area and perimeter"),
        ({"length": None, "width": None, "plan_area": "180 m2", "perimeter": "7 m"}, "enclose"),
        ({"lifts": [{"weight": "1 kN"}]}, "give the date"),
        ({"ballast_capacity": "5 m"}, "cannot be converted to kN"),
        ({"lubrication": [{"from": date(2025, 9, 2), "until": date(2025, 9, 1)}]}, "not after"),
    ],
)
def test_mistakes_in_the_keys(keys, message):
    with pytest.raises(ValueError, match=message):
        analyse(log(24, Depth=sinking, **FORCES), **keys)


def test_jack_loads_and_removed_weight():
    keys = {
        "jack_loads": [{"from": date(2025, 9, 2), "until": date(2025, 9, 3), "force": "3000 kN"}],
        "removed_weights": [{"from": datetime(2025, 9, 3, 12), "weight": "1000 kN"}],
    }
    result = analyse(log(72, Depth=sinking, **FORCES), **keys)
    assert result.friction == approx([FRICTION_KN + load for load in (0, 3_000, -500)])


@pytest.mark.parametrize(
    "lift", [{"cast": date(2025, 9, 3)}, {"cast": datetime(2025, 9, 3, 9), "pour": "8 h"}]
)
def test_a_pour_is_spread_over_its_hours(lift):
    """The edge takes up 40,000 kN from 09:00 to 17:00, and the friction stays as it was."""
    lifts = [{"cast": date(2025, 9, 1), "weight": "50000 kN"}, lift | {"weight": "40000 kN"}]
    edge = np.interp(np.arange(120), [57, 65], [500, 4_500])
    result = analyse(log(120, Depth=10, **FORCES | {"CF": edge}), lifts=lifts)
    assert result.friction == approx([FRICTION_KN] * 5)


def test_a_pour_that_the_gauges_do_not_show_is_in_the_uncertainty():
    lifts = [{"cast": date(2025, 9, day), "weight": "50000 kN"} for day in (1, 3)]
    result = analyse(log(120, Depth=10, **FORCES), lifts=lifts)
    assert result["skin_friction_uncertainty_kn"][2] > 50_000
    assert "hours that are not known" in result["note"][2]
