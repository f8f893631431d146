"""The arithmetic of the codes, by hand, through `api.design` and its JSON alone.

Every pile is 0.8 m across, and has stated factors of 0.5 on its shaft and 0.4 on its base.
In sand of N = 20, the Korean road-bridge rule gives 2.5 N = 50 kPa and 200 N = 4,000 kPa.
In rock of 4 MPa, Gupton and Logan give 0.2 qu = 800 kPa, and Coates 3 qu = 12,000 kPa.
"""

import json
import math

import pytest
from pytest import approx

from kentledge.flows import api

PERIMETER_M, AREA_M2 = 0.8 * math.pi, 0.16 * math.pi
SAND_KN = 50 * 10 * PERIMETER_M, 4000 * AREA_M2  # shaft and base, 10 m long
ROCK_KN = 800 * 3 * PERIMETER_M, 12_000 * AREA_M2  # a socket of 3 m
MEAN_LOAD_FACTOR = (2 * 1.25 + 1.75) / 3  # AASHTO's, where the dead load is twice the live
SAND = '{ name = "sand", base = "14 m", unit_weight = "20 kN/m3", soil = "sand", spt_n = 20 }'
ROCK = '{ name = "rock", base = "8 m", unit_weight = "23 kN/m3", ucs = "4 MPa", rqd = 95 }'
FACTORS = "resistance_factors = { shaft = 0.5, base = 0.4 }"
FILES = {
    "soil": ("pile_capacity", 'method = "korea_road_bridge_2008"', SAND),
    "rock": (
        "rock_socket",
        'shaft_method = "gupton_logan_1984"\nbase_method = "coates_1967"',
        ROCK,
    ),
}
LENGTHS = {"soil": 'length = "10 m"', "rock": 'length = "3 m"'}
IN_EITHER = pytest.mark.parametrize(("ground", "parts_kn"), [("soil", SAND_KN), ("rock", ROCK_KN)])


@pytest.fixture
def design(tmp_path):
    def run(ground, keys="", pile="", *, is_sized=False, failures_kn=()):
        kind, methods, layer = FILES[ground]
        lines = [f'kind = "{kind}"', methods, FACTORS, keys, "[pile]", 'diameter = "0.8 m"', pile]
        lines += ['installation = "prebored"'] * (ground == "soil")
        lines += [LENGTHS[ground]] * (not is_sized)
        lines += ["[ground]", 'water_table = "0 m"', f"layers = [{layer}]"]
        (tmp_path / "design.toml").write_text("\n".join(lines), "utf-8")
        calibration = tmp_path / "coefficients.json"
        calibration.write_text(json.dumps(coefficients(failures_kn)), "utf-8")
        return api.design(tmp_path / "design.toml", calibration if failures_kn else None)

    return run


def coefficients(failures_kn):
    """A site where piles like the one in sand failed at these loads."""
    like = {"calibration_id": "c", "dataset": "Site", "site": "Site", "is_simulated": False}
    like |= {"installation": "prebored", "direction": "compression", "diameter_m": 0.8}
    like |= {"length_m": 10, "component": "total", "criterion": "10%D", "failed_by": "10%D"}
    like |= {"method": "korea_road_bridge_2008"}
    like |= dict.fromkeys(("shaft_fine_kn", "base_fine_kn", "shaft_fine_m2", "base_fine_m2"), 0)
    like |= {"shaft_coarse_kn": SAND_KN[0], "shaft_coarse_m2": 10 * PERIMETER_M}
    like |= {"base_coarse_kn": SAND_KN[1], "base_coarse_m2": AREA_M2}
    cases = [
        like
        | {"test_id": f"T{n}", "pile_id": f"P{n}", "low_kn": kn, "high_kn": kn, "failure_kn": kn}
        for n, kn in enumerate(failures_kn)
    ]
    return {"site": "Site", "coefficients": [], "tests": [], "soil_cases": cases}


@IN_EITHER
def test_shaft_and_base_add_up_each_with_its_own_factor(design, ground, parts_kn):
    shaft_kn, base_kn = parts_kn
    found = design(ground)
    assert (found["shaft"]["nominal_kn"], found["base"]["nominal_kn"]) == approx(parts_kn)
    assert found["nominal_kn"] == approx(shaft_kn + base_kn)
    assert found["factored_kn"] == approx(0.5 * shaft_kn + 0.4 * base_kn)
    found = design(ground, 'components = "shaft"')
    assert (found["nominal_kn"], found["factored_kn"]) == approx((shaft_kn, 0.5 * shaft_kn))


@IN_EITHER
def test_the_allowable_load_is_never_more_than_lrfd_allows(design, ground, parts_kn):
    assert design(ground, "safety_factor = 4")["allowable_kn"] == approx(sum(parts_kn) / 4)
    by_hand = (0.5 * parts_kn[0] + 0.4 * parts_kn[1]) / MEAN_LOAD_FACTOR
    assert design(ground, "safety_factor = 2")["allowable_kn"] == approx(by_hand)


@IN_EITHER
def test_en_1997_on_a_calculated_resistance(design, ground, parts_kn):
    """Rd = (Rs / gamma_s + Rb / gamma_b) / (xi x the model factor)."""
    keys = "en1997 = { shaft = 1.3, base = 1.6, correlation = 1.35, model = 1.4 }"
    found = design(ground, keys)["en1997"]
    assert found["characteristic_kn"] == approx(sum(parts_kn) / 1.89)
    assert found["design_kn"] == approx((parts_kn[0] / 1.3 + parts_kn[1] / 1.6) / 1.89)


@pytest.mark.parametrize(
    ("failures_kn", "by_hand"),
    [
        ([3000], 3000 / 1.4),
        ([3000, 3100], 3050 / 1.3),
        ([2600, 3400], 2600 / 1.2),
        ([3000, 3100, 3200], 3100 / 1.2),
        ([2600, 3400, 3600], 2600 / 1.05),
        ([3000, 3100, 3200, 3300], 3150 / 1.1),
        ([3000, 3100, 3200, 3300, 3400], 3000),
    ],
)
def test_en_1997_on_load_tests(design, failures_kn, by_hand):
    """EN 1997-1:2004, 7.6.2.2 and Table A.9: Rk = min(mean / xi1, least / xi2)."""
    found = design("soil", "en1997 = { total = 2.5 }", failures_kn=failures_kn)["en1997"]
    assert (found["characteristic_kn"], found["design_kn"]) == approx((by_hand, by_hand / 2.5))


@pytest.mark.parametrize(
    ("bars", "by_hand_kpa"),
    [
        ("", 0.75 * 0.85 * 0.85 * 8000),
        ('ratio = 0.01, yield_strength = "300 MPa"', 0.75 * 0.85 * (6732 + 3000)),
        ('ratio = 0.01, yield_strength = "300 MPa", transverse = "ties"', 0.6 * (6732 + 3000)),
    ],
)
def test_the_concrete_s_resistance(design, bars, by_hand_kpa):
    """AASHTO: 0.75 k [0.85 f'c (Ag - As) + fy As], with k = 0.85, or 0.80 with ties."""
    pile = 'concrete_strength = "8 MPa"\n' + (bars and f"reinforcement = {{ {bars} }}")
    found = design("rock", pile=pile)
    assert (found["governs"], found["factored_kn"]) == ("structure", approx(by_hand_kpa * AREA_M2))
    # KDS 11 50 15, 4.1.4.3: a long-term stress of 0.25 f'c.
    assert found["allowable_kn"] == approx(2000 * AREA_M2)


@pytest.mark.parametrize("ground", FILES)
def test_a_stated_structural_resistance_limits_every_format(design, ground):
    found = design(ground, pile='structural_resistance = "500 kN"')
    assert (found["factored_kn"], found["en1997"]["design_kn"]) == (500, 500)
    assert found["allowable_kn"] == approx(500 / MEAN_LOAD_FACTOR)


def test_a_steel_pipe_s_resistance(design):
    """AASHTO: 0.60 fy on the wall's area."""
    found = design("soil", pile='wall_thickness = "10 mm"\nyield_strength = "240 MPa"')
    by_hand = 0.6 * 240_000 * math.pi * 0.79 * 0.01
    assert found["limits"]["structure"]["factored_kn"] == approx(by_hand)


@pytest.mark.parametrize(
    ("ground", "load_kn", "key", "length_m"),
    [
        ("soil", 1430, "required_length_m", 10),  # (1430 - 804.2) / 62.83 = 9.96 m
        ("rock", 5420, "required_socket_length_m", 3),  # (5420 - 2412.7) / 1005.3 = 2.99 m
    ],
)
def test_the_shortest_pile_for_a_load(design, ground, load_kn, key, length_m):
    found = design(ground, f'load = "{load_kn} kN"', is_sized=True)
    assert (found[key], found["length_m"], found["is_adequate"]) == (length_m, length_m, True)
    assert design(ground, f'load = "{load_kn + 20} kN"')["is_adequate"] is False
    assert design(ground, f'load = "{10 * load_kn} kN"', is_sized=True)[key] is None
