"""The limits that the pile's own material sets. Every expected value is worked by hand."""

import json
import math
import tomllib

import pytest
from piles import BASE, column, settle
from pytest import approx

from kentledge.schemas.coefficient_file import Coefficient
from kentledge.schemas.design.pile_settlement import PileSettlementDesign
from kentledge.schemas.errors import UsageError
from kentledge.transforms.piles.calibrated import Calibrated
from kentledge.transforms.piles.settlement import design_model

SOCKET = """
kind = "pile_settlement"
loads = ["3000 kN", "19500 kN", "30000 kN"]
[pile]
diameter = "1.0 m"
length = "16 m"
modulus = "30 GPa"
[ground]
water_table = "2 m"
layers = [
  { name = "sand", base = "10 m", unit_weight = "19 kN/m3", friction_angle = "33 deg" },
  { name = "rock", base = "30 m", unit_weight = "24 kN/m3", ucs = "150 MPa" },
]
"""
OF_28_MPA = SOCKET.replace("[ground]", 'concrete_strength = "28 MPa"\n[ground]')
# 0.65 (101.325 q)^0.5 kPa, for the rock's 150,000 kPa and for the concrete's 28,000.
ROCK_KPA, CONCRETE_KPA = 2534.07, 1094.84
# mu = 0.35228, K = 0.45536, and the integral of s'v is 38 + 8 (38 + 111.52) / 2.
SAND_KN = 0.35228 * 0.45536 * 636.08 * math.pi
PIPE = {"axial_stiffness": None, "wall_thickness": "10 mm", "base": BASE}
PIPE_M2 = math.pi * 0.59 * 0.01


@pytest.fixture
def designed(kentledge, tmp_path):
    def run(text, *options):
        (tmp_path / "pile.toml").write_text(text, encoding="utf-8")
        return kentledge("design", tmp_path / "pile.toml", *options).out

    return run


def test_without_fc_neither_the_friction_nor_the_section_passes_in_silence(designed):
    result = json.loads(designed(SOCKET, "--json"))
    assert result["layers"][1]["unit_friction_kpa"] == approx(ROCK_KPA, rel=1e-5)
    assert result["findings"][0]["code"] == "friction_not_capped"
    assert result["findings"][0]["values"] == {"layers": ["rock"], "ucs_mpa": 150}
    # 30,000 kN on 0.7854 m2, and that over 0.85.
    assert "38.2 MPa, which needs a strength of at least 44.9 MPa" in result["warnings"][-1]
    assert "strength is not checked" in designed(SOCKET)


def test_fc_limits_the_friction_and_the_load(designed):
    result = json.loads(designed(OF_28_MPA, "--json"))
    assert result["ground_capacity_kn"] == approx(SAND_KN + 6 * math.pi * CONCRETE_KPA, rel=1e-4)
    assert result["capacity_kn"] == approx(0.85 * 28_000 * math.pi / 4)
    assert column(result["layers"], "is_limited_by_concrete") == [False, True]
    assert column(result["curve"], "status") == ["carried", "beyond_section", "beyond_capacity"]
    assert column(result["curve"], "settlement_mm")[1:] == [None, None]
    assert column(result["forces"], "load_kn") == approx([3000])
    assert "19,500 kN is more than the section can carry, 18,692 kN" in result["warnings"][-1]
    assert "THE SECTION GOVERNS" in designed(OF_28_MPA)


@pytest.mark.parametrize(
    ("layer", "friction_kpa"),
    [
        ({"ucs": "10132.5 kPa"}, 658.61),
        ({"ucs": "150 MPa", "adhesion": "50 kPa"}, CONCRETE_KPA + 50),
        ({"ucs": "150 MPa", "unit_friction": "2000 kPa"}, 2000),
    ],
)
def test_only_the_formula_in_stronger_rock_is_limited(layer, friction_kpa):
    result = settle(layer, pile={"concrete_strength": "28 MPa"})
    assert result["layers"][0]["unit_friction_kpa"] == approx(friction_kpa, rel=1e-5)
    assert result["full_curve"][-1]["status"] == "beyond_section"
    assert result["findings"][-1]["code"] == "ground_beyond_section"


@pytest.mark.parametrize(
    ("pile", "section_kn"),
    [
        (PIPE | {"yield_strength": "355 MPa"}, 355e3 * PIPE_M2),
        (PIPE | {"concrete_strength": "20 MPa"}, None),  # the cement's, which is not the section
        (PIPE | {"concrete_strength": "80 MPa", "modulus": "40 GPa"}, 0.85 * 80e3 * PIPE_M2),
        ({"concrete_strength": "28 MPa", "structural_capacity": "9 MN"}, 9000),
    ],
)
def test_each_kind_of_section(pile, section_kn):
    result = settle({"unit_friction": "10 kPa"}, pile=pile)
    assert result["structural_capacity_kn"] == approx(section_kn)


def test_a_yield_strength_is_not_applied_to_an_unknown_area():
    with pytest.raises(UsageError, match="yield_strength: needs wall_thickness"):
        settle({"unit_friction": "10 kPa"}, pile={"yield_strength": "355 MPa"})


@pytest.mark.parametrize(
    ("parameter", "friction_kpa"),
    [("friction_scale:rock", 0.5 * ROCK_KPA), ("friction_scale", 0.5 * CONCRETE_KPA)],
)
def test_friction_that_a_test_measured_in_that_rock_is_kept(parameter, friction_kpa):
    fitted = {parameter: 0.5, "slip_scale": 1, "base_diameter_m": 1}
    fitted |= {"base_capacity_kn": 1, "base_stiffness_kn_per_mm": 1}
    rows = {n: Coefficient.model_construct(value=v, basis="bilinear") for n, v in fitted.items()}
    keys = tomllib.loads(OF_28_MPA.replace('kind = "pile_settlement"', ""))
    model = design_model(PileSettlementDesign.model_validate(keys), Calibrated("T1", rows))
    in_rock = [layer.name == "rock" for layer in model.layers]
    assert model.limit_kn[in_rock].sum() == approx(6 * math.pi * friction_kpa, rel=1e-5)


def test_a_group_is_not_built_on_a_crushed_pile(kentledge, tmp_path):
    (tmp_path / "pile.toml").write_text(OF_28_MPA, encoding="utf-8")
    (tmp_path / "group.toml").write_text(
        'kind = "pile_group"\nedge_piles = 4\nspacing_ratio = 3\nefficiencies = "lee_2000_sand"\n'
        'cap = "clear"\nsettlement = "40 mm"\nsingle_pile = { file = "pile.toml" }\n',
        encoding="utf-8",
    )
    done = kentledge("design", tmp_path / "group.toml")
    assert done.status == 2 and "section fails before 40 mm" in done.err
