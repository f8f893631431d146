"""A wrong unit is refused with its key, and real ground and real piles are taken."""

import re

import pytest

from kentledge.schemas.design.pile_capacity import DesignedPile
from kentledge.schemas.design.pile_settlement import DesignPile
from kentledge.schemas.errors import UsageError
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.toml_files import validate
from kentledge.transforms.load_tests.sheets.reported_soil import RejectedRowError, reported_soil

PIPE = {"diameter": "0.5 m", "length": "10 m", "wall_thickness": "12 mm"}


def ground(keys):
    layer = {"name": "A", "base": "20 m", "unit_weight": "18 kN/m3"} | keys
    return validate(Profile, {"water_table": "0 m", "layers": [layer]}, "file")


@pytest.mark.parametrize(
    "keys",
    [
        {"unit_weight": "180 kN/m3"},
        {"unit_weight": "18 tf/m3"},
        {"undrained_strength": "50 MPa"},
        {"strength_gradient": "1.5 MPa/m", "undrained_strength": "20 kPa"},
        {"ucs": "20 GPa"},
        {"ucs": "20 kPa"},
        {"spt_n": 25_000},
        {"friction_angle": "0.035 deg"},
        {"friction_angle": "85 deg"},
        {"modulus": "40 kPa"},
        {"modulus": "5000 GPa"},
        {"modulus": "40 GPa", "soil": "sand"},
        {"modulus": "20 GPa", "undrained_strength": "60 kPa"},
    ],
    ids=str,
)
def test_a_slip_in_a_layer_is_refused_by_its_key(keys):
    with pytest.raises(UsageError, match=re.escape("layers[A]") + f"(\\.|: ){next(iter(keys))}: "):
        ground(keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"unit_weight": "10.5 kN/m3", "undrained_strength": "3 kPa", "modulus": "200 kPa"},  # peat
        {"unit_weight": "31 kN/m3", "ucs": "400 MPa", "modulus": "110 GPa"},  # basalt
        {"undrained_strength": "15 MPa", "modulus": "8 GPa"},  # rock, as su = ucs / 2
        {"undrained_strength": "153 kgf/cm2"},
        {"undrained_strength": "40 kPa", "ucs": "80 kPa", "friction_angle": "0 deg"},
        {"ucs": "0.15 MPa", "spt_n": 500, "friction_angle": "62 deg"},
    ],
    ids=str,
)
def test_real_ground_is_taken(keys):
    ground(keys)


@pytest.mark.parametrize("model", [DesignedPile, DesignPile])
@pytest.mark.parametrize(
    ("key", "real", "slips"),
    [
        ("concrete_strength", ["0.5 MPa", "150 MPa"], ["30 kPa", "30 GPa"]),
        ("yield_strength", ["235 MPa", "1860 MPa"], ["355 kPa", "355 GPa"]),
        ("modulus", ["3 GPa", "210 GPa"], ["30 MPa", "210 MPa", "30000 GPa"]),
        ("cement_modulus", ["100 MPa", "20 GPa"], ["5 MPa", "5000 GPa"]),
    ],
)
def test_a_pile_s_materials_have_their_ranges(model, key, real, slips):
    for value in real:
        validate(model, PIPE | {key: value}, "file")
    for value in slips:
        with pytest.raises(UsageError, match=f"{key}: .*check its unit"):
            validate(model, PIPE | {key: value}, "file")


@pytest.mark.parametrize(
    "numbers", [{"shaft_su_kpa": 50_000.0}, {"unit_weight_kn_m3": 180.0}, {"spt_n": 25_000.0}]
)
def test_a_catalogue_s_row_has_the_same_limits(numbers):
    with pytest.raises(RejectedRowError):
        reported_soil({}, numbers, 0.5)
