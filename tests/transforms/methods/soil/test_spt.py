"""Hand calculations from the formulas and tables of the SPT methods."""

import pytest
from pytest import approx
from unit_resistances import PA, base_kpa, shaft_kpa

BRIDGE, LH, DRIVEN = "korea_road_bridge_2008", "korea_lh_2008", "korea_driven_2008"
DECOURT, AOKI = "decourt_quaresma_1978", "aoki_velloso_1975"


def sand(blows):
    return {"soil": "sand", "spt_n": blows}


def test_korean_friction():
    """2.5 N or 0.8 cu for road bridges, 2 N by LH, and 2 N or cu if driven; at most 100 kPa."""
    assert [shaft_kpa(name, "sand", spt_n=20) for name in (BRIDGE, LH, DRIVEN)] == [50, 40, 40]
    assert shaft_kpa(LH, "sand", spt_n=60) == 100
    for name, by_hand in ((BRIDGE, [48, 100]), (DRIVEN, [60, 100])):
        assert [shaft_kpa(name, "clay", undrained_strength_kpa=cu) for cu in (60, 200)] == by_hand


@pytest.mark.parametrize(
    ("name", "installation", "layer", "by_hand"),
    [
        (BRIDGE, "prebored", sand(30), 200 * 30),
        (BRIDGE, "prebored", sand(80), 12_000),
        (BRIDGE, "prebored", {"undrained_strength": "150 kPa"}, 6 * 150),
        (LH, "prebored", sand(30), 250 * 30),
        (LH, "prebored", sand(80), 250 * 60),
        (DRIVEN, "driven", sand(30), 300 * 30),
    ],
)
def test_korean_bases(name, installation, layer, by_hand):
    assert base_kpa(name, layer, installation) == approx(by_hand)


def test_meyerhof():
    """0.02 pa N60, at most 100 kPa; and 0.4 pa N60 Lb / D, at most 4 pa N60."""
    name = "meyerhof_1976"
    assert shaft_kpa(name, "sand", n60=20) == approx(0.4 * PA)
    assert shaft_kpa(name, "sand", n60=20, kind="bored") == approx(0.2 * PA)
    assert shaft_kpa(name, "sand", n60=20, inner_diameter_m=0.4) == approx(0.2 * PA)
    assert shaft_kpa(name, "sand", n60=60) == 100
    assert base_kpa(name, sand(20), length_m=3) == approx(8 * PA * 6)
    assert base_kpa(name, sand(20)) == approx(80 * PA)
    assert base_kpa(name, sand(20), "bored") == approx(80 * PA / 3)


@pytest.mark.parametrize(
    ("installation", "support", "alphas", "betas"),
    [
        ("driven", None, (1, 1, 1), (1, 1, 1)),
        ("cfa", None, (0.3, 0.3, 0.3), (1, 1, 1)),
        ("bored", None, (0.85, 0.60, 0.50), (0.80, 0.65, 0.50)),
        ("bored", "casing", (0.85, 0.60, 0.50), (0.80, 0.65, 0.50)),
        ("bored", "bentonite", (0.85, 0.60, 0.50), (0.90, 0.75, 0.60)),
    ],
)
def test_decourt_s_factors_of_1996(installation, support, alphas, betas):
    """beta 10 (N / 3 + 1) and alpha K N, in clay, clayey silt and sand, with N = 12."""
    soils = {"clay": 120, "clayey silt": 200, "sand": 400}
    pile = {"support": support} if support else {}
    for (soil, k), alpha, beta in zip(soils.items(), alphas, betas, strict=True):
        assert shaft_kpa(DECOURT, soil, spt_n=12, kind=support or installation) == approx(50 * beta)
        found = base_kpa(DECOURT, {"soil": soil, "spt_n": 12}, installation, **pile)
        assert found == approx(alpha * k * 12)


def test_decourt_in_sandy_silt():
    assert base_kpa(DECOURT, {"soil": "sandy silt", "spt_n": 12}) == approx(250 * 12)


@pytest.mark.parametrize(("blows", "held"), [(1, 3), (24, 24), (70, 50)])
def test_decourt_and_brown_hold_the_count_between_3_and_50(blows, held):
    assert shaft_kpa(DECOURT, "sand", spt_n=blows) == approx(10 * held / 3 + 10)
    assert shaft_kpa("brown_2001", "sand", n60=blows) == approx(26.6 + 1.92 * held)


@pytest.mark.parametrize(
    ("soil", "k_kpa", "percent"),
    [
        ("sand", 1000, 1.4),
        ("silty sand", 800, 2.0),
        ("clayey silty sand", 700, 2.4),
        ("clayey sand", 600, 3.0),
        ("silty clayey sand", 500, 2.8),
        ("silt", 400, 3.0),
        ("sandy silt", 550, 2.2),
        ("clayey sandy silt", 450, 2.8),
        ("clayey silt", 230, 3.4),
        ("sandy clayey silt", 250, 3.0),
        ("clay", 200, 6.0),
        ("sandy clay", 350, 2.4),
        ("silty sandy clay", 300, 2.8),
        ("silty clay", 220, 4.0),
        ("sandy silty clay", 330, 3.0),
    ],
)
def test_the_table_of_aoki_and_velloso(soil, k_kpa, percent):
    """K N / F1 and a K N / (2 F1), with N = 6, and F1 = 3 for a bored pile."""
    assert base_kpa(AOKI, {"soil": soil, "spt_n": 6}, "bored") == approx(2 * k_kpa)
    assert shaft_kpa(AOKI, soil, spt_n=6, kind="bored") == approx(k_kpa * percent / 100)


@pytest.mark.parametrize(
    ("pile", "f1"), [({"is_steel": True}, 1.75), ({"diameter_m": 0.4}, 1.5), ({"kind": "cfa"}, 2)]
)
def test_aoki_and_velloso_by_the_kind_of_pile(pile, f1):
    assert shaft_kpa(AOKI, "sand", spt_n=10, **pile) == approx(70 / f1)
