"""Rules that show only on a whole pile. Each is worked by hand from the source that it names."""

import math

import numpy as np
import pytest
from pytest import approx
from soil import method, placed, profile

from kentledge.schemas.findings import methods as codes
from kentledge.transforms.methods.registry import soil_methods

OLD, NEW = "fhwa_alpha_beta_1999", "fhwa_alpha_beta_2018"


def clay(strength_kpa):
    return {"undrained_strength": f"{strength_kpa} kPa"}


def sand(blows):
    return {"soil": "sand", "spt_n": blows}


def base_kn(name, *pile):
    return placed(*pile).base(method(name)).resistance_kn


@pytest.mark.parametrize(
    ("name", "strength_kpa", "nc"),
    [
        # GEC 10's table of Nc, which starts at 24 kPa. The second case is 123 kN.
        (NEW, 12, 6.5),
        (NEW, 24, 6.5),
        (NEW, 36, 7.25),
        (NEW, 48, 8),
        (NEW, 96, 9),
        # O'Neill and Reese (1999), as GEC 10 quotes them: 0.67 below 24 kPa. The first is 95 kN.
        (OLD, 20, 0.67 * 9),
        (OLD, 24, 0.67 * 9),
        (OLD, 25.2, 0.835 * 9),  # halfway up the ramp
        (OLD, 26.4, 9),
    ],
)
def test_fhwa_lowers_the_base_in_soft_clay(name, strength_kpa, nc):
    found = base_kn(name, profile((30, clay(strength_kpa))), 15, "bored", "1 m")
    assert found == approx(nc * strength_kpa * math.pi / 4)


def test_beta_of_2018_is_at_most_its_value_at_2_3_m():
    """GEC 10. At 7.5 ft, s'v = 43.43 kPa, (N1)60 = 45.82, phi = 42.78 deg and OCR = 8.438.

    So beta is 1.2638 down to there. A separate sum over the whole shaft gives 954 kN.
    """
    ground = profile((20, sand(30) | {"unit_weight": "19 kN/m3"}))
    pile = placed(ground, 6, "bored", "1 m")
    by_hand = 1.2638 * 19 * 2**2 / 2 * math.pi
    assert pile.shaft(method(NEW), 0, 2).resistance_kn == approx(by_hand, rel=1e-3)
    assert pile.shaft(method(NEW)).resistance_kn == approx(954, abs=0.5)


@pytest.mark.parametrize("length_m", [10, 10.01, 10.04])
def test_the_lowest_diameter_carries_nothing_in_clay_by_the_rule_of_1999(length_m):
    """GEC 10: 0.55 su, from 1.5 m down to 1 D above the toe. At 10 m that is 1,814 kN."""
    shaft = placed(profile((30, clay(100))), length_m, "bored", "1.5 m").shaft(method(OLD))
    assert shaft.resistance_kn == approx(55 * (length_m - 3) * math.pi * 1.5)


def test_a_wide_base_in_sand_is_reduced_by_the_rule_of_1999():
    """GEC 10: 57.5 x 40 x 1.27 / 2.5 kPa, on 4.909 m2."""
    assert base_kn(OLD, profile((40, sand(40))), 20, "bored", "2.5 m") == approx(5735, abs=0.5)


def test_lcpc_keeps_weak_soil_under_the_toe_in_its_mean():
    """UFC 3-220-20: qca = (1.25 x 15 + 0.25 x 1) / 1.5 = 12.67 MPa, and kc = 0.4."""
    dense = {"soil": "sand", "cone_resistance": "15 MPa"}
    ground = profile((10.5, dense), (20, {"soil": "clay", "cone_resistance": "1 MPa"}))
    assert base_kn("lcpc_1982", ground, 10, "driven") == approx(995, abs=0.5)


def test_the_korean_count_at_the_toe_takes_in_four_diameters_above_it():
    """The commentary of 2015, by way of one calculator: N = (50 + (1.5 x 10 + 0.5 x 50) / 2) / 2.

    With no count in the upper layer, it is (50 + 0.5 x 50 / 2) / 2.
    """
    name = "korea_road_bridge_2008"
    ground = profile((14.5, sand(10)), (25, sand(50)))
    assert base_kn(name, ground, 15, "prebored") == approx(1374, abs=0.5)
    ground = profile((14.5, clay(30)), (25, sand(50)))
    assert base_kn(name, ground, 15, "prebored") == approx(200 * 31.25 * math.pi / 16)


def test_the_korean_driven_base_is_at_most_15_mpa():
    """The same calculator; 300 N would be 18,000 kPa."""
    found = base_kn("korea_driven_2008", profile((25, sand(60))), 15, "driven")
    assert found == approx(15_000 * math.pi / 16)


def test_api_does_not_cover_silt():
    """Its table calls silt "not applicable"."""
    pile = placed(profile((30, {"soil": "silt", "spt_n": 35})), 20, "driven")
    total = pile.total(method("api_rp2geo"))
    assert (total.resistance_kn, total.is_in_range) == (None, False)
    assert {finding.kind for finding in total.findings} == {
        codes.SHAFT_NOT_COVERED,
        codes.TOE_NOT_COVERED,
    }


def test_meyerhof_says_which_count_it_takes():
    assert "the form with N60" in method("meyerhof_1976").checked


@pytest.mark.parametrize(
    "strong", [clay(2000), clay(50) | {"strength_gradient": "1.5 MPa/m"}], ids=["stated", "rising"]
)
def test_no_method_takes_a_strength_of_over_1_mpa_for_a_clay_s(strong):
    read = {"spt_n": 30, "cone_resistance": "3 MPa", "sleeve_friction": "90 kPa"}
    ground = profile((10, clay(80) | read), (15, strong | read))
    for one in soil_methods().values():
        pile = placed(ground, 11, one.installations[0])
        for part in (pile.shaft(one), pile.base(one)):
            assert (part.resistance_kn, part.is_in_range) == (None, False)
            assert [(f.kind, f["layer"]) for f in part.findings] == [
                (codes.TOO_STRONG_FOR_CLAY, "layer 2")
            ]
        assert not codes.TOO_STRONG_FOR_CLAY.among(pile.shaft(one, 0, 10).findings)


def test_with_a_ucs_such_a_layer_is_rock():
    ground = profile((10, clay(80)), (15, clay(2000) | {"ucs": "4 MPa"}))
    shaft = placed(ground, 11, "prebored").shaft(method("korea_road_bridge_2008"))
    assert shaft.resistance_kn == approx(0.8 * 80 * 10 * np.pi * 0.5)
