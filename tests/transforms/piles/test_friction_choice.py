"""A pile 20 m long in dry ground of 20 kN/m3, so s'v = 20 z. Expected values are by hand."""

import pytest
from pytest import approx

from kentledge.schemas.design.pile_settlement import PileSettlementDesign
from kentledge.schemas.findings.methods import TOO_STRONG_FOR_CLAY
from kentledge.schemas.findings.piles import FRICTION_FROM_ANGLE
from kentledge.transforms.piles import settlement

BOTH = {"undrained_strength": "100 kPa", "friction_angle": "30 deg"}


def findings(keys):
    layer = {"name": "clay", "base": "40 m", "unit_weight": "20 kN/m3"} | keys
    pile = {"diameter": "0.6 m", "length": "20 m", "modulus": "30 GPa"}
    ground = {"water_table": "50 m", "layers": [layer]}
    return settlement.solve(PileSettlementDesign(pile=pile, ground=ground)).findings


def test_both_frictions_are_named():
    """mu = 0.3464 and K = 0.5 on a mean s'v of 200 kPa.

    API's alpha su is 50 (z / 5)^0.25 down to 5 m, and 50 (z / 5)^0.5 below.
    """
    (found,) = FRICTION_FROM_ANGLE.among(findings(BOTH))
    assert found["drained_kpa"] == approx(34.641, rel=1e-4)
    assert found["other_kpa"] == approx((250 / 1.25 + 250 * (8 - 1) / 1.5) / 20, rel=1e-3)


@pytest.mark.parametrize(
    "keys",
    [
        {"undrained_strength": "100 kPa"},
        {"friction_angle": "30 deg"},
        BOTH | {"friction_angle": "0 deg"},
        BOTH | {"unit_friction": "50 kPa"},
        BOTH | {"friction_curve": "api_clay"},
        BOTH | {"k0": 1.0},  # 69 kPa, against 68
    ],
    ids=str,
)
def test_there_is_no_warning_where_the_choice_is_made_or_does_not_matter(keys):
    assert not FRICTION_FROM_ANGLE.among(findings(keys))


def test_a_strength_beyond_any_clay_s_is_used_with_a_warning():
    assert TOO_STRONG_FOR_CLAY.among(findings({"undrained_strength": "5 MPa"}))
    assert not TOO_STRONG_FOR_CLAY.among(findings({"undrained_strength": "0.5 MPa"}))
