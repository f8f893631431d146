"""Hand calculations from the formulas and tables of the CPT methods."""

import numpy as np
import pytest
from pytest import approx
from unit_resistances import base_kpa, shaft_kpa

from kentledge.transforms.methods.soil import cpt

A = np.array
# A pipe whose bore is 16 cones wide and 0.8 D: Are = 1 - tanh(1.2) x 0.64.
PIPE = {"diameter_m": 0.714, "inner_diameter_m": 0.5712}
ARE = 1 - 0.8336546 * 0.64


@pytest.mark.parametrize(("height", "fading"), [(32, 0.25), (0.5, 1)])
@pytest.mark.parametrize(("ic", "kc"), [(2.0, 1), (2.1, 1.0733), (2.45, 2.158825)])
def test_the_unified_friction_in_sand_and_silt(height, fading, ic, kc):
    """Lehane et al. (2020), at a height in diameters. Kc = 3.93 Ic^2 - 14.78 Ic + 14.78."""
    radial_kpa = 11_000 / 44 * ARE**0.3 * fading + 1100 * 110**-0.33 / 20
    inputs = PIPE | {"qt_kpa": 11_000 / kc, "class_ic": ic, "height_m": 0.714 * height}
    by_hand = radial_kpa * 0.554309  # tan 29 deg
    assert shaft_kpa("unified_cpt", "sand", **inputs) == approx(by_hand)
    assert shaft_kpa("unified_cpt", "sand", **inputs, is_tension=True) == approx(0.75 * by_hand)


@pytest.mark.parametrize(
    ("inputs", "by_hand"),
    [
        ({"height_m": 0.2}, 140),
        ({"height_m": 4.8}, 70),
        ({"height_m": 4.8, "is_tension": True}, 70),
        ({"height_m": 4.8, "is_sensitive": 1}, 35),
    ],
)
def test_the_unified_friction_in_clay(inputs, by_hand):
    """Lehane et al. (2022): 0.07 Fst qt max(1, h / D*)^-0.25, and here D* = 0.3 m."""
    clay = {"qt_kpa": 2000, "class_ic": 2.55, "inner_diameter_m": 0.4}
    assert shaft_kpa("unified_cpt", "clay", **clay, **inputs) == approx(by_hand)


def test_the_unified_base():
    """(0.2 + 0.6 (D* / D)^2) qt in clay, and (0.12 + 0.38 Are) Kc qp in sand and silt."""
    pipe = {"diameter": "0.714 m", "open_ended": True, "wall_thickness": "71.4 mm"}
    clay, sand = ({"soil": soil, "cone_resistance": "2 MPa"} for soil in ("clay", "sand"))
    assert base_kpa("unified_cpt", clay, **pipe) == approx((0.2 + 0.6 * 0.36) * 2000)
    assert base_kpa("unified_cpt", sand, **pipe) == approx((0.12 + 0.38 * ARE) * 2000)
    assert cpt.unified_base(A(2000), A(2000), A(2.1), 0.5, 0) == approx(1000 * 1.0733)


@pytest.mark.parametrize(
    ("ic", "is_tension", "by_hand"),
    [(2, False, 3.031433), (2, True, 0.8 * 3.031433), (2.1, True, 3.277560)],  # Ic^1.6
)
def test_doan_and_lehane(ic, is_tension, by_hand):
    """0.008 Ic^1.6 (qt / 101)^0.8 x 101, where 32^0.8 = 16; and a base of 0.11 Ic qt."""
    found = shaft_kpa("doan_lehane_2021", "sand", qt_kpa=3232, ic=ic, is_tension=is_tension)
    assert found == approx(0.008 * 16 * 101 * by_hand, rel=1e-5)
    assert cpt.doan_lehane_base(A(5000), A(ic)) == approx(550 * ic)


@pytest.mark.parametrize(
    ("soil", "qc_kpa", "by_hand"),
    [
        ("clay", 300, [10, 300 / 90, 300 / 90, 10]),  # a = 90, in a scan of the printed table
        # Firm clay starts at 12.5 in IIB. Soft clay is held to 4% more, and here is halfway down.
        ("clay", 950, [15, 950 / 90, 950 / 90, (12.5 / 0.96 + 12.5) / 2]),
        (
            "clay",
            1050,
            [(15 + 26.25) / 2, (1050 / 90 + 13.125) / 2, (1050 / 90 + 26.25) / 2, 13.125],
        ),
        ("clay", 1200, [30, 15, 30, 15]),
        ("clay", 4000, [35, 35, 35, 35]),
        ("clay", 5100, [35, 35, 35, 35]),
        ("clay", 13_000, [35, 35, 35, 35]),
        ("silt", 900, [15, 6, 15, 7.5]),
        ("silt", 1800, [30, 12, 30, 15]),
        ("silt", 6000, [35, 35, 35, 35]),
        ("silt", 13_000, [35, 35, 35, 35]),
        ("sand", 900, [15, 6, 15, 7.5]),
        ("sand", 3000, [35, 20, 35, 25]),
        # Medium sand starts at 25 in IB and IIB, and 4.8 MPa is 0.6 of the way down to that.
        ("sand", 4800, [35, 0.4 * 25 / 0.96 + 15, 35, 0.4 * 25 / 0.96 + 15]),
        ("sand", 6000, [60, 30, 60, 30]),
        ("sand", 11_800, [80, 35, 80, 59]),
        ("sand", 13_500, [90, 45, 90, 67.5]),
        ("sand", 30_000, [120, 80, 120, 120]),
    ],
)
def test_lcpc_friction(soil, qc_kpa, by_hand):
    """Bustamante and Gianeselli (1982): qc / a up to its cap, for groups IA, IB, IIA and IIB."""
    groups = ("bored", False), ("casing", False), ("driven", False), ("driven", True)
    for (kind, is_steel), kpa in zip(groups, by_hand, strict=True):
        found = shaft_kpa("lcpc_1982", soil, qc_kpa=qc_kpa, kind=kind, is_steel=is_steel)
        assert found == approx(kpa)


@pytest.mark.parametrize(
    ("soil", "qc_mpa", "bored_kc", "driven_kc"),
    [
        ("clay", 0.9, 0.40, 0.50),
        ("clay", 3, 0.35, 0.45),
        ("clay", 6, 0.45, 0.55),
        ("silt", 3, 0.40, 0.50),
        ("silt", 6, 0.45, 0.55),
        ("sand", 8, 0.40, 0.50),
        ("sand", 13, 0.30, 0.40),
    ],
)
def test_lcpc_base(soil, qc_mpa, bored_kc, driven_kc):
    layer = {"soil": soil, "cone_resistance": f"{qc_mpa} MPa"}
    assert base_kpa("lcpc_1982", layer, "bored") == approx(bored_kc * 1000 * qc_mpa)
    assert base_kpa("lcpc_1982", layer, "driven") == approx(driven_kc * 1000 * qc_mpa)


def test_eslami_and_fellenius():
    """Cs (qt - u2), with the percentages of FHWA GEC 12, Table 7-11."""
    name, read = "eslami_fellenius_1997", {"qt_kpa": 1300, "u2_kpa": 300}
    by_hand = {"clay": 50, "silty clay": 25, "silt": 25, "sandy silt": 15, "silty sand": 10}
    by_hand |= {"clayey sand": 10, "sand": 4}
    assert {soil: shaft_kpa(name, soil, **read) for soil in by_hand} == approx(by_hand)
    assert shaft_kpa(name, "clay", **read, is_sensitive=1) == approx(80)
    assert shaft_kpa(name, "clay", qt_kpa=200, u2_kpa=300) == 0


@pytest.mark.parametrize(
    ("diameter_m", "ct"), [(0.36, 1), (0.38, (1 + 1 / 1.2) / 2), (0.4, 1 / 1.2), (0.45, 1 / 1.35)]
)
def test_eslami_and_fellenius_reduce_a_wide_base(diameter_m, ct):
    """Ct is 1, or 1 / (3 D) beyond 0.4 m. The step is spread from 0.36 to 0.4 m."""
    assert cpt.eslami_fellenius_base(A(9000), diameter_m) == approx(9000 * ct)
