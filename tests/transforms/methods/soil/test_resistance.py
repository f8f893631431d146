"""Sums over a pile, by hand. In `SAND`, Brown's friction is 26.6 + 1.92 x 20 = 65 kPa."""

import math

import numpy as np
import pytest
from pytest import approx
from soil import method, placed, profile

from kentledge.transforms.methods.soil.curves import IS_SHAFT, at_depths, resistances, toe_depths_m
from kentledge.transforms.methods.soil.resistance import Part
from kentledge.transforms.soil.column import soil_column

SAND = {"soil": "sand", "spt_n": 20}
CLAY = {"undrained_strength": "50 kPa"}
CLAY_ON_SAND = profile((4, CLAY), (20, SAND))
PERIMETER_M, AREA_M2 = math.pi / 2, math.pi / 16
PIPE = {"open_ended": True, "wall_thickness": "20 mm"}


def test_a_pile_keeps_its_wall_when_it_is_resized():
    pipe = placed(CLAY_ON_SAND, 10, "driven", **PIPE).pile
    wider = pipe.resized(0.8)
    assert (pipe.inner_diameter_m, wider.inner_diameter_m) == approx((0.46, 0.76))
    assert (wider.perimeter_m, wider.base_area_m2) == approx((0.8 * math.pi, 0.16 * math.pi))
    assert pipe.resized(0.03).inner_diameter_m == 0
    assert placed(CLAY_ON_SAND, 10, "driven").pile.resized(0.8).inner_diameter_m == 0


@pytest.mark.parametrize(
    ("keys", "is_steel"),
    [
        ({}, False),
        (PIPE, True),
        (PIPE | {"wall_thickness": "80 mm", "concrete_strength": "80 MPa"}, False),
        (PIPE | {"concrete_strength": "80 MPa"}, True),  # no concrete wall is 20 mm thick
        ({"material": "steel"}, True),
    ],
)
def test_a_pipe_is_of_steel_unless_it_is_thick_and_has_a_concrete_strength(keys, is_steel):
    assert placed(CLAY_ON_SAND, 10, "driven", **keys).pile.is_steel == is_steel


def test_shaft_and_base_add_up_by_soil():
    """The Korean rule: 0.8 cu = 40 and 2.5 N = 50 kPa; a base of 200 N, or of 6 cu."""
    rule = method("korea_road_bridge_2008")
    total = placed(CLAY_ON_SAND, 10, "prebored").total(rule)
    assert total.is_in_range
    assert total.resistance_kn == approx(460 * PERIMETER_M + 4000 * AREA_M2)
    assert (total.fine_kn, total.fine_area_m2) == approx((160 * PERIMETER_M, 4 * PERIMETER_M))
    assert total.area_m2 == approx(10 * PERIMETER_M + AREA_M2)
    total = placed(CLAY_ON_SAND, 2, "prebored").total(rule)
    assert total.fine_kn == approx(80 * PERIMETER_M + 300 * AREA_M2)
    assert total.fine_area_m2 == approx(2 * PERIMETER_M + AREA_M2)


def test_a_total_is_only_as_good_as_its_worse_part():
    assert not (Part(1.0, True) + Part(2.0, False)).is_in_range
    assert Part(1.0) + Part(None) == Part(None, False, (), 0, 0, 0)


def test_the_friction_between_two_depths():
    pile, brown = placed(profile((20, SAND)), 10, "driven"), method("brown_2001")
    assert pile.shaft(brown).resistance_kn == approx(650 * PERIMETER_M)
    assert pile.shaft(brown, 2, 5).resistance_kn == approx(195 * PERIMETER_M)
    assert pile.shaft(brown, 12, 15).resistance_kn is None
    assert pile.base(brown).resistance_kn is None


@pytest.mark.parametrize(("top_m", "is_counted"), [(1.45, True), (1.55, False)])
def test_a_method_may_miss_15_per_cent_of_the_shaft(top_m, is_counted):
    lacking = placed(profile((top_m, {}), (20, SAND)), 10, "driven").shaft(method("brown_2001"))
    assert lacking.resistance_kn == (
        approx(65 * (10 - top_m) * PERIMETER_M) if is_counted else None
    )
    ground = profile((top_m, CLAY), (20, SAND))
    uncovered = placed(ground, 10, "prebored").shaft(method("korea_lh_2008"))
    assert uncovered.resistance_kn == approx(40 * (10 - top_m) * PERIMETER_M)
    assert uncovered.is_in_range == is_counted


def test_soil_beyond_a_formula_carries_nothing():
    """API does not cover loose sand. Below it, beta = 1.25 x 0.37 on a mean s'v of 90 kPa."""
    ground = profile((1, SAND | {"spt_n": 5}), (20, SAND))
    shaft = placed(ground, 8, "driven").shaft(method("api_rp2geo"))
    assert shaft.resistance_kn == approx(0.4625 * 90 * 7 * PERIMETER_M)


def test_a_borrowed_rule_for_tension_lowers_only_the_sand():
    """The Korean rule for driven piles: cu = 50 kPa, and 0.75 of 2 N."""
    pile = placed(CLAY_ON_SAND, 10, "driven", is_tension=True)
    by_hand = (4 * 50 + 6 * 30) * PERIMETER_M
    assert pile.total(method("korea_driven_2008")).resistance_kn == approx(by_hand)
    assert not resistances([pile], method("korea_driven_2008")).load_kn[0, ~IS_SHAFT].any()


@pytest.mark.parametrize(
    ("name", "installation", "diameter_m", "length_m", "is_in_range"),
    [
        ("unified_cpt", "driven", 0.2, 10, True),
        ("unified_cpt", "driven", 0.19, 10, False),
        ("unified_cpt", "driven", 0.5, 1.5, True),
        ("unified_cpt", "driven", 0.5, 1.45, False),
        ("unified_cpt", "driven", 0.5, 20.1, False),
        ("unified_cpt", "bored", 0.5, 10, False),
        ("doan_lehane_2021", "bored", 0.1, 10, True),
        ("doan_lehane_2021", "bored", 1.5, 10, True),
        ("doan_lehane_2021", "bored", 1.55, 10, False),
        ("lcpc_1982", "bored", 0.1, 10, True),
    ],
)
def test_the_range_of_sizes(name, installation, diameter_m, length_m, is_in_range):
    ground = profile((20, {"cone_resistance": "10 MPa", "sleeve_friction": "60 kPa"}))
    pile = placed(ground, length_m, installation, f"{diameter_m} m")
    assert pile.shaft(method(name)).is_in_range == is_in_range
    assert pile.base(method(name)).is_in_range == is_in_range


def test_an_open_pipe_carries_the_lesser_of_a_plug_and_its_wall():
    """API: 9 su, and alpha = 1 where s'v is over 4 su. Only 1 to 1.5 m of the short pipe grips."""
    ground, api = profile((30, {"undrained_strength": "5 kPa"})), method("api_rp2geo")
    assert placed(ground, 20, "driven", **PIPE).base(api).resistance_kn == approx(45 * AREA_M2)
    short = placed(ground, 1.5, "driven", sleeved_to="1 m", **PIPE)
    by_hand = 45 * AREA_M2 * (1 - 0.92**2) + 5 * 0.5 * math.pi * 0.46
    assert short.base(api).resistance_kn == approx(by_hand)


def test_trial_toes_stop_one_and_a_half_diameters_above_the_end():
    assert toe_depths_m(soil_column(profile((2, SAND))), 0.4) == approx(np.arange(1, 15) / 10)
    # There are 600 at most, so these are 0.2 m apart.
    assert toe_depths_m(soil_column(profile((70, SAND))), 0.4) == approx(np.arange(1, 348) / 5)


def test_resistances_against_depth_keep_the_soils_apart():
    """As in the sum above. The pile of 1 m is too short, and that of 25 m is below the layers."""
    pile, rule = placed(CLAY_ON_SAND, 10, "prebored"), method("korea_road_bridge_2008")
    piles = at_depths(pile.column, pile.pile, np.array([1, 25, 2, 10]))
    found = resistances(piles, rule)
    assert found.is_in_range.tolist() == [False, False, True, True]
    assert np.isnan(found.total_kn[1])
    scale = np.array([PERIMETER_M, PERIMETER_M, AREA_M2, AREA_M2])
    assert found.load_kn[2:] / scale == approx(np.array([[80, 0, 300, 0], [160, 300, 0, 4000]]))
    assert found.area_m2[2:] / scale == approx(np.array([[2, 0, 1, 0], [4, 6, 0, 1]]))
    assert found.total_kn[3] == approx(460 * PERIMETER_M + 4000 * AREA_M2)
    assert found.load_kn[3, IS_SHAFT].sum() == approx(460 * PERIMETER_M)
    assert found.load_kn[3, ~IS_SHAFT].sum() == approx(4000 * AREA_M2)


def test_a_method_with_no_friction_anywhere_gives_no_pile_a_resistance():
    pile = placed(CLAY_ON_SAND, 10, "driven")
    found = resistances(at_depths(pile.column, pile.pile, np.array([5, 10])), method("lcpc_1982"))
    assert np.isnan(found.total_kn).tolist() == [True, True]


def test_a_method_s_own_rule_for_an_open_end_stands_however_short_the_pipe():
    """The Unified method in clay: (0.2 + 0.6 (D* / D)^2) qt, on the gross area."""
    pipe = placed(
        profile((30, {"soil": "clay", "cone_resistance": "2 MPa"})), 0.2, "driven", **PIPE
    )
    by_hand = (0.2 + 0.6 * (1 - 0.92**2)) * 2000 * AREA_M2
    assert pipe.base(method("unified_cpt")).resistance_kn == approx(by_hand)
