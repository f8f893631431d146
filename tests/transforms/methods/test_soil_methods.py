"""Expected values are hand calculations from the formulas, unless a test names a publication."""

import csv
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from soil import method, placed, profile

from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings.finding import joined
from kentledge.schemas.site.rock import OwnMethod
from kentledge.transforms.methods.registry import registered_methods, soil_methods
from kentledge.transforms.methods.soil import alpha_beta, cpt, lcpc, spt
from kentledge.transforms.soil.classes import code_of

SAND, DENSE = np.array(code_of("sand")), np.array(2.0)
A = np.array


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (spt.meyerhof_shaft(A(20.0), "driven", 0.0), 40.5),
        (spt.meyerhof_base(A(20.0), A(6.0), 0.5, "driven"), 8106),
        (spt.decourt_shaft(A(15.0), SAND, "bored"), 30),
        (spt.decourt_base(A(30.0), SAND, "bored"), 6000),
        (spt.aoki_velloso_shaft(A(20.0), SAND, 0.5, "driven", False), 86.2),
        (spt.aoki_velloso_base(A(20.0), SAND, 0.5, "driven", False), 12_308),
        (spt.brown_shaft(A(20.0)), 64.9),
        (alpha_beta.oneill_reese_alpha(A(200.0), A(5.0), A(1.0)), 100.5),
        (alpha_beta.oneill_reese_clay_base(A(200.0), 10.0, 1.0), 1800),
        (alpha_beta.gec10_alpha(A(100.0), A(5.0)), 47.2),
        (alpha_beta.oneill_reese_beta(A(30.0), A(100.0), A(10.0)), 72.5),
        (alpha_beta.fhwa_sand_base(A(30.0)), 1725),
        (alpha_beta.api_alpha(50.0, A(100.0)), 35.4),
        (alpha_beta.api_sand_shaft(DENSE, SAND, A(150.0), 0.45), 69),
        (alpha_beta.api_sand_base(DENSE, SAND, A(150.0)), 6000),
        (lcpc.lcpc_shaft(A(10_000.0), SAND, "driven", False), 80),
        (lcpc.lcpc_base(A(10_000.0), SAND, "driven"), 5000),
        (cpt.eslami_fellenius_shaft(A(10_100.0), A(100.0), SAND, A(0.0)), 40),
        (cpt.eslami_fellenius_base(A(10_000.0), 0.35), 10_000),
        (cpt.unified_clay_shaft(A(1500.0), A(10.0), 0.5, 0.0), 49.7),
    ],
)
def test_unit_resistances(found, expected):
    assert float(found) == pytest.approx(expected, rel=0.003)


def test_the_unified_method_gives_the_example_in_the_manual_of_opensees():
    sand = A(39_928.0), A(1.5), A(0.0), A(203.8), A(40.0), 2.44, 2.44 - 0.089
    assert cpt.unified_shaft(*sand, False) == pytest.approx(84.3, rel=0.001)
    assert cpt.unified_shaft(*sand, True) == pytest.approx(63.2, rel=0.001)
    base_kpa = cpt.unified_base(A(50_000.0), A(50_000.0), A(1.5), 2.44, 2.44 - 0.089)
    assert base_kpa == pytest.approx(7630, rel=0.001)


def test_chen_and_kulhawy_give_the_example_of_gec_10():
    """It rounds the angle to 40 deg, and goes on from there to K = 0.49 and beta = 0.41."""
    assert alpha_beta.chen_kulhawy_angle_deg(A(21.0)) == pytest.approx(40, rel=0.01)
    ratio = alpha_beta.chen_kulhawy_ratio(A(40.0), A(1.65))
    assert (ratio, ratio * math.tan(math.radians(40))) == pytest.approx((0.49, 0.41), rel=0.01)


@pytest.mark.parametrize(
    ("name", "shaft_kn", "base_kn"),
    [("korea_road_bridge_2008", 1178, 1374), ("korea_lh_2008", 942, 1718)],
)
def test_the_korean_rules_act_on_the_pile_and_not_on_its_bore(name, shaft_kn, base_kn):
    """2.5 N or 2 N on the shaft. 200 N or 250 N on the base, where N = (50 + 20) / 2."""
    ground = profile((15, {"soil": "sand", "spt_n": 20}), (20, {"soil": "sand", "spt_n": 50}))
    pile = placed(ground, 15, "prebored", bore_diameter="0.6 m")
    assert pile.shaft(method(name)).resistance_kn == pytest.approx(shaft_kn, rel=0.001)
    assert pile.base(method(name)).resistance_kn == pytest.approx(base_kn, rel=0.001)


def test_doan_and_lehane_s_statistics_come_back(field_files):
    """Their Table 3: calculated / measured is 1.00 with a COV of 0.29 and 0.30.

    The shaft's mean does not come back: a separate sum over their Table 2 also gives 1.054.
    """
    with (field_files / "piles" / "doan_lehane_2021.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))

    def column(name):
        return np.array([float(row[name] or "nan") for row in rows])

    is_pulled = np.array([row["loading"] == "T" for row in rows])
    shaft = cpt.doan_lehane_shaft(column("shaft_qt_kpa"), column("shaft_Ic"), is_pulled)
    base = cpt.doan_lehane_base(column("toe_qt_kpa"), column("toe_Ic"))
    for ratios, count, mean, cov in (
        (shaft / column("qs_measured_kpa"), 81, pytest.approx(1.054, abs=0.001), 0.29),
        (base / column("qb_measured_kpa"), 34, pytest.approx(1.0, abs=0.03), 0.30),
    ):
        ratios = ratios[~np.isnan(ratios)]
        assert len(ratios) == count
        assert ratios.mean() == mean
        assert ratios.std(ddof=1) / ratios.mean() == pytest.approx(cov, abs=0.03)


def test_friction_that_fades_above_the_toe_is_integrated():
    """0.07 qt pi D [D + D^0.25 (L^0.75 - D^0.75) / 0.75], and 0.8 qt on the base."""
    pile = placed(profile((30, {"soil": "clay", "cone_resistance": "1.5 MPa"})), 20, "driven")
    length_m = 0.5 + 0.5**0.25 * (20**0.75 - 0.5**0.75) / 0.75
    shaft, base = pile.shaft(method("unified_cpt")), pile.base(method("unified_cpt"))
    assert shaft.resistance_kn == pytest.approx(105 * math.pi * 0.5 * length_m, rel=1e-4)
    assert base.resistance_kn == pytest.approx(1200 * math.pi * 0.25**2)


def test_a_toe_in_clay_does_not_take_the_strength_of_the_sand_beneath():
    clay, sand = (
        {"soil": s, "cone_resistance": q} for s, q in (("clay", "1 MPa"), ("sand", "20 MPa"))
    )
    base = placed(profile((10, clay), (20, sand)), 9.6, "driven").base(method("unified_cpt"))
    assert base.resistance_kn == pytest.approx(800 * math.pi * 0.25**2)


CLAY_ON_SAND = (
    (10, {"undrained_strength": "100 kPa"}),
    (30, {"soil": "sand", "spt_n": 10}),
)


def test_a_mixed_profile_takes_each_soil_s_own_formula():
    """80 kPa in 10 m of clay and 25 kPa in 5 m of sand."""
    shaft = placed(profile(*CLAY_ON_SAND), 15, "prebored").shaft(method("korea_road_bridge_2008"))
    assert shaft.resistance_kn == pytest.approx(925 * math.pi * 0.5)
    assert shaft.fine_kn == pytest.approx(800 * math.pi * 0.5)


def test_much_soil_that_a_method_does_not_cover_puts_it_out_of_range():
    shaft = placed(profile(*CLAY_ON_SAND), 15, "prebored").shaft(method("korea_lh_2008"))
    assert shaft.resistance_kn == pytest.approx(100 * math.pi * 0.5)
    assert not shaft.is_in_range
    assert "does not cover the fine soil for 10 m between 0 and 10 m" in joined(shaft.findings)


def test_a_lacking_input_is_named_with_its_depths():
    pile = placed(profile(*CLAY_ON_SAND), 15, "driven")
    shaft = pile.shaft(method("aoki_velloso_1975"))
    assert shaft.resistance_kn is None
    assert "lacks spt_n for 10 m between 0 and 10 m" in joined(shaft.findings)
    base = pile.base(method("unified_cpt"))
    assert joined(base.findings) == "lacks cone_resistance under the toe"
    assert joined(pile.shaft(method("doan_lehane_2021")).findings) == "is for bored or cfa piles"


def test_a_thin_top_with_no_data_carries_nothing_and_says_so():
    ground = profile((1, {}), (30, {"soil": "sand", "spt_n": 20}))
    shaft = placed(ground, 11, "driven").shaft(method("brown_2001"))
    assert shaft.resistance_kn == pytest.approx(65 * 10 * math.pi * 0.5)
    assert shaft.is_in_range
    assert "no friction is counted" in joined(shaft.findings)


def test_rock_and_a_sleeve_carry_no_soil_friction():
    ground = profile((10, {"soil": "sand", "spt_n": 20}), (30, {"ucs": "20 MPa", "spt_n": 50}))
    pile = placed(ground, 14, "driven", sleeved_to="2 m")
    assert pile.shaft(method("brown_2001")).resistance_kn == pytest.approx(65 * 8 * math.pi * 0.5)
    assert joined(pile.base(method("meyerhof_1976")).findings) == "its toe is on rock"


def test_strength_rises_with_depth():
    """su = 5 z and s'v = 20 z, so alpha is 1 and the friction's mean is 25 kPa."""
    ground = profile((30, {"undrained_strength": "0 kPa", "strength_gradient": "5 kPa/m"}))
    pile = placed(ground, 10, "driven")
    assert pile.shaft(method("api_rp2geo")).resistance_kn == pytest.approx(250 * math.pi * 0.5)


def test_a_short_open_pipe_does_not_plug():
    ground = profile((30, {"soil": "sand", "density": "dense"}))
    pile = placed(ground, 6, "driven", "2 m", open_ended=True, wall_thickness="50 mm")
    shaft_kn = 0.46 * 60 * 6 * math.pi * 2
    wall_kn = 40 * 120 * math.pi * (1 - 0.95**2)
    assert pile.base(method("api_rp2geo")).resistance_kn == pytest.approx(wall_kn + 0.95 * shaft_kn)


def test_tension_has_no_base_and_less_friction_in_sand():
    ground = profile((30, {"soil": "sand", "cone_resistance": "10 MPa"}))
    pushed, pulled = (placed(ground, 12, "driven", is_tension=flag) for flag in (False, True))
    for name in ("unified_cpt", "lcpc_1982"):
        shaft_kn = pushed.shaft(method(name)).resistance_kn
        assert pulled.total(method(name)).resistance_kn == pytest.approx(0.75 * shaft_kn)


def test_rock_and_soil_methods_share_their_names():
    with pytest.raises(UsageError, match="taken"):
        registered_methods([OwnMethod(name="lcpc_1982", component="base", factor=1, exponent=1)])


_LAYER = st.fixed_dictionaries(
    {},
    optional={
        "soil": st.sampled_from(["clay", "sandy silt", "silty sand", "sandy gravel"]),
        "spt_n": st.integers(0, 100),
        "cone_resistance": st.integers(1, 60).map("{} MPa".format),
        "sleeve_friction": st.integers(0, 400).map("{} kPa".format),
        "undrained_strength": st.integers(0, 400).map("{} kPa".format),
    },
)


@given(_LAYER, _LAYER, st.floats(0.5, 25), st.sampled_from(["driven", "bored", "cfa", "prebored"]))
def test_a_resistance_is_a_number_or_has_a_reason(upper, lower, length_m, installation):
    pile = placed(profile((8, upper), (20, lower), water_table="0 m"), length_m, installation)
    for one in soil_methods().values():
        for part in (pile.shaft(one), pile.base(one)):
            load_kn = part.resistance_kn
            assert part.findings if load_kn is None else 0 <= load_kn < math.inf
            assert part.is_in_range or part.findings
