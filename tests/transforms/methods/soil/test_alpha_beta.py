"""Hand calculations from FHWA's and API's formulas, on each branch and at each limit."""

import math

import numpy as np
import pytest
from pytest import approx
from unit_resistances import PA, base_kpa, shaft_kpa

from kentledge.transforms.methods.soil import alpha_beta

OLD, NEW, API = "fhwa_alpha_beta_1999", "fhwa_alpha_beta_2018", "api_rp2geo"


@pytest.mark.parametrize(
    ("name", "strength_kpa", "depth_m", "by_hand"),
    [
        # O'Neill and Reese (1999): alpha is 0.55 to su / pa = 1.5, and 0.45 at 2.5, where it ends.
        (OLD, 100, 1.51, 55),
        (OLD, 100, 1.49, 0),
        (OLD, 2 * PA, 10, 0.5 * 2 * PA),
        (OLD, 2.49 * PA, 10, 0.451 * 2.49 * PA),
        (OLD, 2.51 * PA, 10, math.nan),
        # GEC 10 (2018): alpha = 0.30 + 0.17 pa / su, which would be 1.16 at 20 kPa.
        (NEW, 100, 10, 30 + 17.22525),
        (NEW, 20, 10, 20),
    ],
)
def test_fhwa_friction_in_clay(name, strength_kpa, depth_m, by_hand):
    found = shaft_kpa(
        name, "clay", undrained_strength_kpa=strength_kpa, depth_m=depth_m, kind="bored"
    )
    assert found == approx(by_hand, nan_ok=True)


@pytest.mark.parametrize(
    ("n60", "depth_m", "stress_kpa", "by_hand"),
    [
        (30, 4, 80, 1.01 * 80),
        (6, 4, 80, 1.01 * 80 * 6 / 15),
        (30, 1, 20, 1.2 * 20),  # not 1.255
        (30, 36, 400, 0.25 * 400),  # not 0.03
        (30, 9, 300, 200),  # not 0.765 x 300
    ],
)
def test_oneill_and_reese_in_sand(n60, depth_m, stress_kpa, by_hand):
    """beta = 1.5 - 0.245 sqrt(z), in 0.25 to 1.2, times N60 / 15 if less; at most 200 kPa."""
    found = shaft_kpa(OLD, "sand", n60=n60, depth_m=depth_m, effective_stress_kpa=stress_kpa)
    assert found == approx(by_hand)


@pytest.mark.parametrize(
    ("n60", "stress", "angle_deg", "ocr"),
    [
        (32, 1, 41.3474, 0.47 * 8),  # 32^0.6 = 8, and log 32 = 1.50515
        (32, 2.56, 39.4695, 0.47 * 8 / 2.56),  # (N1)60 = 32 / 1.6 = 20
        (20, 4, 36.7, 1),  # (N1)60 = 10. OCR would be 0.71
        (5, 0.2, 36.7, 0.47 * 2.62653 / 0.2),  # (N1)60 = 2 N60, not 2.24 N60
        (0, 1, 27.5, 1),
    ],
)
def test_chen_and_kulhawy_in_sand(n60, stress, angle_deg, ocr):
    """GEC 10: phi = 27.5 + 9.2 log (N1)60, and OCR = 0.47 N60^0.6 / stress, with that in pa."""
    angle = math.radians(angle_deg)
    beta = (1 - math.sin(angle)) * ocr ** math.sin(angle) * math.tan(angle)
    found = shaft_kpa(NEW, "sand", n60=n60, effective_stress_kpa=stress * PA)
    assert found == approx(beta * stress * PA, rel=1e-5)


def test_the_earth_pressure_is_at_most_passive():
    """At 30 deg, K = 0.5 sqrt(OCR) and Kp = 3."""
    assert alpha_beta.chen_kulhawy_ratio(np.array(30.0), np.array([16, 64])) == approx([2, 3])


def test_fhwa_bases():
    """Nc = 6 (1 + 0.2 L/D) at most 9, to 3,830 kPa; in sand, 57.5 N60 with N60 at most 50."""
    stiff, hard = ({"undrained_strength": f"{su} kPa"} for su in (200, 500))
    assert base_kpa(OLD, stiff, "bored", 1.6, diameter="0.8 m") == approx(8.4 * 200)
    for name in (OLD, NEW):
        assert base_kpa(name, stiff, "bored") == approx(1800)
        assert base_kpa(name, hard, "bored") == approx(3830)
        assert base_kpa(name, {"soil": "sand", "spt_n": 20}, "bored") == approx(1150)
        assert base_kpa(name, {"soil": "sand", "spt_n": 70}, "bored") == approx(2875)


@pytest.mark.parametrize(("ratio", "alpha"), [(0.2, 1), (0.64, 0.625), (16, 0.25)])
def test_api_in_clay(ratio, alpha):
    """alpha = 0.5 r^-0.5, at most 1, or 0.5 r^-0.25 where r = su / s'v is over 1."""
    found = shaft_kpa(API, "clay", undrained_strength_kpa=80, effective_stress_kpa=80 / ratio)
    assert found == approx(alpha * 80)
    assert base_kpa(API, {"undrained_strength": "80 kPa"}) == approx(9 * 80)


@pytest.mark.parametrize(
    ("soil", "density", "beta", "most_kpa", "nq", "most_base_kpa"),
    [
        ("silty sand", "medium dense", 0.29, 67, 12, 3000),
        ("clayey sand", "medium dense", 0.29, 67, 12, 3000),
        ("sand", "medium dense", 0.37, 81, 20, 5000),
        ("silty sand", "dense", 0.37, 81, 20, 5000),
        ("sand", "dense", 0.46, 96, 40, 10_000),
        ("sand", "very dense", 0.56, 115, 50, 12_000),
    ],
)
def test_the_table_of_api_for_sand(soil, density, beta, most_kpa, nq, most_base_kpa):
    rank = ["loose", "medium dense", "dense", "very dense"].index(density)
    assert shaft_kpa(API, soil, density=rank, inner_diameter_m=0.45) == approx(100 * beta)
    assert shaft_kpa(API, soil, density=rank) == approx(1.25 * 100 * beta)
    assert shaft_kpa(API, soil, density=rank, effective_stress_kpa=400) == approx(most_kpa)
    layer = {"soil": soil, "density": density}
    assert base_kpa(API, layer, length_m=5) == approx(100 * nq)
    assert base_kpa(API, layer, length_m=20) == approx(most_base_kpa)


def test_api_does_not_cover_loose_sand():
    assert math.isnan(shaft_kpa(API, "sand", density=0))
    assert base_kpa(API, {"soil": "sand", "density": "loose"}) is None
