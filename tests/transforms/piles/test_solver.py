"""The load-transfer solver against closed forms, hand calculations and two peers."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from piles import BASE, TruePile, column, settle
from pytest import approx

from kentledge.schemas.errors import UsageError
from kentledge.transforms.piles.friction import jung_2017_mu

WALL_M2 = math.pi * 0.6 * 20
RIGID = {"axial_stiffness": "1e9 MN"}
FIFTY = {"unit_friction": "50 kPa"}
SAND = {"friction_angle": "30 deg"}


@pytest.mark.parametrize("stiffness_mn", [30, 700, 7000, 1e6])
@pytest.mark.parametrize("spring_kpa_per_mm", [0.5, 20, 2000])
@pytest.mark.parametrize("base_kn_per_mm", [0, 100, 1e5])
def test_linear_springs_give_the_closed_form(stiffness_mn, spring_kpa_per_mm, base_kn_per_mm):
    """An elastic bar on Winkler springs: K = EA l (W + tanh lL) / (1 + W tanh lL)."""
    result = settle(
        {"unit_friction": f"{spring_kpa_per_mm * 1000} kPa", "elastic_slip": "1000 mm"},
        pile={
            "axial_stiffness": f"{stiffness_mn} MN",
            "base": {"stiffness": f"{base_kn_per_mm} kN/mm", "capacity": "1e9 kN"},
        },
        loads=["100 kN"],
    )
    bar_kn = stiffness_mn * 1000
    decay = math.sqrt(spring_kpa_per_mm * 1000 * math.pi * 0.6 / bar_kn)
    omega, tanh = base_kn_per_mm * 1000 / (bar_kn * decay), math.tanh(decay * 20)
    head_kn_per_m = bar_kn * decay * (omega + tanh) / (1 + omega * tanh)
    assert result["curve"][0]["settlement_mm"] == approx(1e5 / head_kn_per_m, rel=0.002)
    above = decay * (20 - np.array(result["depth_m"]))
    force = np.sinh(above) + omega * np.cosh(above)
    assert result["forces"][0]["force_kn"] == approx(100 * force / force[0], abs=0.2)


def test_api_clay_agrees_with_openpile():
    """openpile 1.0.3's settlements, from `benchmarks/load_transfer.py --values`."""
    openpile_mm = {
        170: 0.3651,
        850: 1.8384,
        1700: 4.0225,
        2550: 6.8926,
        3060: 9.0722,
        3400: 11.1257,
    }
    layers = [
        {"base": f"{base} m", "unit_weight": f"{weight} kN/m3", "undrained_strength": f"{cu} kPa"}
        | {"friction_curve": "api_clay"}
        for base, weight, cu in ((8, 17, 30), (20, 18, 60), (40, 19, 110))
    ]
    pile = {"diameter": "0.8 m", "length": "30 m", "axial_stiffness": None, "modulus": "30 GPa"}
    pile["base"] = {"curve": "api", "capacity": f"{9 * 110 * math.pi * 0.16} kN"}
    result = settle(*layers, pile=pile, water_table="0 m", loads=[f"{q} kN" for q in openpile_mm])
    assert column(result["curve"], "settlement_mm") == approx([*openpile_mm.values()], rel=0.005)


@pytest.mark.parametrize("curve", ["bilinear", "hyperbolic"])
def test_yielding_springs_agree_with_an_integrator(curve):
    true = TruePile(1.0, 12.0, 1.0, 100.0, 1500.0, curve == "hyperbolic")
    settlement_mm, (base_kn, _, load_kn) = true.respond(np.array([0.1, 1, 2.5, 3.8, 8, 14.9]))
    result = settle(
        SAND | {"adhesion": "12 kPa", "friction_curve": curve},
        pile={"base": BASE | {"curve": curve}},
        loads=[f"{load} kN" for load in load_kn],
        settlements=[f"{settlement} mm" for settlement in settlement_mm],
    )
    assert column(result["curve"], "settlement_mm") == approx(settlement_mm, rel=5e-4)
    assert column(result["curve"], "base_kn") == approx(base_kn, rel=5e-4)
    assert column(result["at_settlements"], "load_kn") == approx(load_kn, rel=5e-4)


def test_mu_is_that_of_jungs_table():
    """Table 1 prints 0.343 for the weathered soil's 39 degrees, which its equation 3 belies."""
    assert jung_2017_mu([28, 29, 32, 39]) == approx([0.340, 0.343, 0.351, 0.350], abs=5e-4)


def test_friction_acts_on_the_bore_and_the_bond_goes_with_the_cement():
    # By hand: s'v is 57 kPa at the water table and 213.23 at the toe; its integral is 2382.455.
    friction_kn_per_m = 0.34641 * 0.5 * 2382.455
    result = settle(
        SAND | {"adhesion": "20 kPa"},
        pile={"diameter": "500 mm", "bore_diameter": "600 mm", "base": BASE},
        water_table="3 m",
        loads="500 kN",
    )
    bare = result["comparisons"]["no_cement"]
    assert result["shaft_capacity_kn"] == approx(math.pi * 0.6 * (friction_kn_per_m + 400), 1e-5)
    assert bare["shaft_capacity_kn"] == approx(math.pi * 0.5 * friction_kn_per_m, 1e-5)
    assert bare["curve"][0]["settlement_mm"] > result["curve"][0]["settlement_mm"]


def test_steel_and_cement_shorten_as_one_section():
    pile = {"diameter": "508 mm", "wall_thickness": "12 mm", "bore_diameter": "600 mm"}
    pile |= {"axial_stiffness": None, "base": BASE}
    result = settle({"unit_friction": "0 kPa"}, pile=pile, loads="1000 kN")
    # By hand: 3,739.75 MN of steel, 400.30 around it, and 919.92 inside the lowest 3.032 m.
    shortening_mm = 1000 * (16.968 / 4140.05 + 3.032 / 5059.97)
    assert result["curve"][0]["settlement_mm"] == approx(10 + shortening_mm, rel=1e-5)


@pytest.mark.parametrize(
    ("layer", "friction_kpa"),
    [
        (FIFTY | SAND | {"adhesion": "9 kPa"}, 50),
        (SAND | {"k0": 1.0}, 0.34641 * 190),
        ({"ucs": "4 MPa"}, 0.65 * math.sqrt(4000 * 101.325)),
        ({"undrained_strength": "0.01 kPa", "friction_angle": "0 deg"}, 0.01),
    ],
)
def test_each_source_of_friction(layer, friction_kpa):
    assert settle(layer)["shaft_capacity_kn"] == approx(friction_kpa * WALL_M2, rel=1e-4)


def test_a_load_beyond_capacity_has_no_settlement():
    capacity_kn = 50 * WALL_M2 + 1500
    loads = [f"{load} kN" for load in (capacity_kn + 0.01, 0, capacity_kn)]
    result = settle(FIFTY, pile=RIGID | {"base": BASE}, loads=loads)
    assert column(result["curve"], "status") == ["beyond_capacity", "carried", "carried"]
    assert column(result["curve"], "settlement_mm") == [None, 0, approx(15, rel=1e-4)]
    assert "beyond the pile's capacity" in result["warnings"][0]


def test_a_rigid_pile_traces_its_softening_spring():
    softening = {"residual_ratio": 0.6, "residual_slip": "12 mm"}
    result = settle(FIFTY | softening, pile=RIGID, settlements=["2 mm", "8 mm", "40 mm"])
    assert column(result["at_settlements"], "load_kn") == approx(
        np.array([25, 40, 30]) * WALL_M2, rel=1e-4
    )
    assert result["capacity_kn"] == approx(50 * WALL_M2, rel=1e-4)
    assert max(column(result["curve"], "load_kn")) == approx(result["capacity_kn"])


def test_a_long_pile_never_has_all_its_peaks_at_once():
    result = settle(FIFTY | {"residual_ratio": 0.5}, pile={"axial_stiffness": "1000 MN"})
    assert 25 * WALL_M2 < result["capacity_kn"] < 40 * WALL_M2
    assert result["shaft_capacity_kn"] == approx(result["capacity_kn"])
    assert result["curve"][-1]["load_kn"] == approx(25 * WALL_M2)


def test_tabulated_curves_are_followed():
    points = [["1 mm", "30 kPa"], ["5 mm", "50 kPa"], ["9 mm", "10 kPa"]]
    base = {"points": [["0 mm", "0 kN"], ["2 mm", "0 kN"], ["12 mm", "500 kN"]]}
    result = settle({"friction_points": points}, pile=RIGID | {"base": base}, settlements=["7 mm"])
    (point,) = result["at_settlements"]
    assert (point["shaft_kn"], point["base_kn"]) == approx((30 * WALL_M2, 250), rel=1e-4)


def test_ground_that_carries_nothing():
    result = settle({"cohesion": "5 kPa"}, loads=["1 kN"])
    assert (result["capacity_kn"], result["curve"][0]["status"]) == (0, "beyond_capacity")
    found = [(finding["code"], finding["severity"]) for finding in result["findings"]]
    assert found[0] == ("layer_without_friction", "warning")
    assert found[-1] == ("no_base_spring", "note")
    assert "sand carries no friction" in result["warnings"][0]


_LAYER = st.fixed_dictionaries(
    {
        "unit_friction": st.sampled_from(["0 kPa", "5 kPa", "80 kPa", "2 MPa"]),
        "elastic_slip": st.sampled_from(["0.1 mm", "1 mm", "30 mm"]),
        "friction_curve": st.sampled_from(["bilinear", "hyperbolic", "api_clay", "api_sand"]),
    }
)


@settings(max_examples=15)
@given(st.lists(_LAYER, min_size=3, max_size=3), st.floats(2.5, 5), st.sampled_from([0, 1, 1e4]))
def test_any_load_under_capacity_is_carried_in_equilibrium(layers, log_stiffness, base):
    layers = [layer | {"base": f"{7 * i} m"} for i, layer in enumerate(layers, 1)]
    pile = {"axial_stiffness": f"{10**log_stiffness} MN"}
    pile["base"] = BASE | {"stiffness": f"{base} kN/mm"}
    loads = settle(*layers, pile=pile)["capacity_kn"] * np.array([1e-6, 0.3, 0.9, 0.999])
    result = settle(*layers, pile=pile, loads=[f"{load} kN" for load in loads])
    settlements = column(result["curve"], "settlement_mm")
    assert settlements == sorted(settlements)
    assert column(result["forces"], "load_kn") == approx(loads, rel=1e-6)
    assert all((np.diff(profile["force_kn"]) <= 0).all() for profile in result["forces"])


@pytest.mark.parametrize(
    ("layer", "pile", "message"),
    [
        ({}, {}, r"layers\[sand\]: friction needs"),
        (SAND | {"base": "19 m"}, {}, "end at 19 m, above the toe"),
        (SAND | {"unit_weight": "8 kN/m3"}, {}, "not the buoyant one"),
        (SAND, {"bore_diameter": "500 mm"}, "bore_diameter: is less"),
        (SAND, {"length": 20}, "pile.length: needs a number and its unit"),
        (SAND, {"base": {"capacity": "9 kN"}}, "base.stiffness: this key is required"),
        (SAND, {"axial_stiffness": None}, "give axial_stiffness"),
        ({"ucs": "90 MPa"}, {"axial_stiffness": "7 kN"}, "check the units"),
        (FIFTY | {"residual_ratio": 0.5, "residual_slip": "3 mm"}, {}, "must exceed the peak's"),
        ({"friction_points": [["2 mm", "1 kPa"], ["1 mm", "2 kPa"]]}, {}, "must increase"),
    ],
)
def test_mistakes_are_named(layer, pile, message):
    with pytest.raises(UsageError, match=message):
        settle(layer, pile=pile, water_table="0 m")
