"""Hand calculations on the branches, tables and ranges that the papers' tests do not reach."""

import math

import numpy as np
import pytest
from pytest import approx

from kentledge.transforms.methods.predictions import Parts, predict
from kentledge.transforms.methods.registry import registered_methods
from kentledge.transforms.methods.rock.rock_mass import hoek_brown_1997, hoek_brown_2002
from kentledge.transforms.methods.rock.sockets import uniform_socket

PA, PSI = 101.325, 6.894757
METHODS = registered_methods()


def predicted(name, ucs_kpa, diameter_m=1.0, length_m=2.0, multiplier=1.0, **inputs):
    """The unit resistance, and whether it is in range."""
    method = METHODS[name]
    socket = uniform_socket(diameter_m, length_m, ucs_kpa, ucs_kpa, **inputs)
    found = predict(method, Parts([socket], method.component), multiplier)
    area_m2 = math.pi * diameter_m * (length_m if method.component == "shaft" else diameter_m / 4)
    return found.resistance_kn[0] / area_m2, found.is_in_range[0]


@pytest.mark.parametrize(
    ("gsi", "by_hand"),
    [
        (25, (10 * math.exp(-75 / 28), 0, 0.525)),
        (28, (10 * math.exp(-72 / 28), math.exp(-8), 0.5)),
    ],
)
def test_hoek_and_brown_s_step_at_gsi_25(gsi, by_hand):
    """As in Sagong and Paik (2004)."""
    assert hoek_brown_1997(np.array(gsi), np.array(10)) == approx(by_hand)


def test_the_jointed_tip_of_gec_10():
    """Equations 10-24 to 10-29, with GSI 46 and mi 10: a = 1/2 + (0.046576 - 0.001273) / 6."""
    mb, s, a = 1.453557, 0.00247875, 0.507551  # 10 exp(-54 / 28), and exp(-6)
    assert hoek_brown_2002(np.array(46), np.array(10)) == approx((mb, s, a), rel=1e-5)
    beside_kpa = 200 + 10_000 * (mb * 0.02 + s) ** a
    by_hand = beside_kpa + 10_000 * (mb * beside_kpa / 10_000 + s) ** a
    found, _ = predicted("aashto_lrfd_tip_jointed", 1e4, gsi=46, mi=10, effective_stress_kpa=200)
    assert found == approx(by_hand, rel=1e-5)


@pytest.mark.parametrize(
    ("rqd", "closed", "opened"),
    [(20, 0.45, 0.45), (30, 0.5, 0.5), (50, 0.6, 0.55), (70, 0.85, 0.55), (100, 1, 0.85)],
)
def test_aashto_s_table_for_fractured_rock(rqd, closed, opened):
    """0.65 aE pa (qu / pa)^0.5, with qu = 100 pa."""
    for flag, factor in ((1, closed), (0, opened)):
        found = predicted("aashto_lrfd_side_fractured", 100 * PA, rqd=rqd, has_closed_joints=flag)
        assert found == (approx(6.5 * PA * factor), True)


@pytest.mark.parametrize(("diameter_m", "lower", "upper"), [(0.4, 300, 400), (0.41, 230, 300)])
def test_navfac_changes_at_16_inches(diameter_m, lower, upper):
    """(3 to 4) qu^0.5 in psi below that, and else (2.3 to 3) qu^0.5; qu is 10,000 psi."""
    assert predicted("navfac_1982_lower", 1e4 * PSI, diameter_m)[0] == approx(lower * PSI)
    assert predicted("navfac_1982_upper", 1e4 * PSI, diameter_m)[0] == approx(upper * PSI)


@pytest.mark.parametrize(
    ("name", "inputs", "by_hand"),
    [
        # Paik and Sagong (2003), with qu = 9 MPa, D = 0.8 m and L = 2 m.
        ("horvath_1983_grooved", {"groove_height_m": 0.032, "groove_path_ratio": 1.25}, 2554.656),
        ("cfem_1992_base", {"ksp": 0.2}, 3 * 0.2 * 2 * 9000),
        ("navfac_1982", {"presumptive_pressure_kpa": 1900}, 3800),
        # Sagong and Paik (2004), equations 6 and 7.
        ("sagong_paik_2004_eq6", {}, 1050),
        ("sagong_paik_2004_eq7", {}, 510 * 0.8**-0.69),
    ],
)
def test_a_socket_that_is_not_one_metre_wide(name, inputs, by_hand):
    assert predicted(name, 9000, 0.8, **inputs)[0] == approx(by_hand, rel=1e-5)


def test_no_multiplier_raises_the_concrete_s_limit():
    """Sagong and Paik (2004): at 50 mm, 0.5 qu (10 x 0.3 + 1)^0.5 = qu; and f'c D / 4L."""
    rock = {"gsi": 100, "mi": 10, "overburden_kpa": 300, "concrete_strength_kpa": 24_000}
    found = [predicted("sagong_paik_2004", 1000, 0.05, 0.2, m, **rock)[0] for m in (1.2, 2)]
    assert found == approx([1200, 1500])


@pytest.mark.parametrize(
    ("name", "key", "inside", "outside"),
    [
        ("gupton_logan_1984", "ucs_kpa", 500, 490),
        ("fhwa_1999_smooth", "ucs_kpa", 5000, 4900),
        ("sagong_paik_2004_eq6", "ucs_kpa", 1100, 1090),
        ("sagong_paik_2004_eq6", "ucs_kpa", 60_700, 61_000),
        ("sagong_paik_2004_eq7", "diameter_m", 0.45, 0.44),
        ("sagong_paik_2004_eq7", "diameter_m", 1.5, 1.51),
        ("cfem_1992_concrete", "concrete_strength_kpa", 9000, 9100),
        ("aashto_lrfd_side_fractured", "rqd", 20, 19),
        ("aashto_1996_chart", "rqd", 64, 63),
        ("aashto_lrfd_tip", "length_m", 1.5, 1.49),
    ],
)
def test_the_ends_of_the_stated_ranges(name, key, inside, outside):
    usual = {"ucs_kpa": 9000, "side_friction_kpa": 700}
    found = [predicted(name, **usual | {key: value})[1] for value in (inside, outside)]
    assert found == [True, False]


def test_a_total_needs_both_its_parts_in_range():
    """0.2 qu on the side and 2.5 qu on the base, which needs 1.5 D of embedment."""
    sockets = [uniform_socket(1, length_m, 1000, 1000) for length_m in (1, 2)]
    shaft = predict(METHODS["gupton_logan_1984"], Parts(sockets, "shaft"))
    total = shaft + predict(METHODS["aashto_lrfd_tip"], Parts(sockets, "base"))
    assert total.resistance_kn == approx([825 * math.pi, 1025 * math.pi])
    assert total.is_in_range.tolist() == [False, True]
    assert [bool(found) for found in total.findings] == [True, False]


def test_the_coefficient_is_the_formula_s_factor_or_else_1():
    assert METHODS["zhang_einstein_1998"].coefficient == 4.83
    assert METHODS["carter_kulhawy_1988_base"].coefficient == 1
