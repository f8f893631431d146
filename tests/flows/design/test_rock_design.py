import json
import math
from pathlib import Path

import pytest

from kentledge.flows.design.contract import Request
from kentledge.flows.design.files import answer_to
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings.finding import Finding

EXAMPLE = Path(__file__).parents[3] / "examples" / "rock_socket.toml"
SAND = {"name": "sand", "base": "10 m", "unit_weight": "20 kN/m3"}
ROCK = {"name": "rock", "base": "22 m", "unit_weight": "20 kN/m3", "ucs": "4 MPa"}


def designed(pile=(), layers=(SAND, ROCK), **keys):
    ground = {"water_table": "0 m", "layers": list(layers)}
    document = {"pile": {"diameter": "1 m", **dict(pile)}, "ground": ground} | keys
    return answer_to("rock_socket", document, Request(Path("socket.toml")))


def test_the_example(kentledge, tmp_path):
    done = kentledge("design", EXAMPLE, "--json", "--plot", tmp_path / "socket.svg")
    values = json.loads(done.out)
    methods = {row["method"]: row for row in values["methods"]}
    by_hand = math.pi * 1.2 * 3 * (math.sqrt(101.325 * 3000) + math.sqrt(101.325 * 8000))
    side = methods["aashto_lrfd_side"]
    assert side["published"]["nominal_kn"] == pytest.approx(by_hand)
    assert side["published"]["factored_kn"] == pytest.approx(side["calibrated"]["factored_kn"])
    by_hand = 4830 * 8**0.51 * math.pi * 0.36
    assert methods["zhang_einstein_1998"]["published"]["nominal_kn"] == pytest.approx(by_hand)
    assert methods["sagong_paik_2004"]["published"]["factored_kn"] is None  # two rock layers
    assert methods["cfem_1992_base"]["published"]["note"] == "lacks chart.ksp"
    assert (done.status, values["is_adequate"]) == (0, True)
    assert "Socket length (m)" in (tmp_path / "socket.svg").read_text(encoding="utf-8")


def test_the_length_for_a_load_by_hand():
    answer = designed(
        load="6000 kN",
        shaft_method="gupton_logan_1984",
        base_method="coates_1967",
        resistance_factors={"shaft": 0.5, "base": 0.25},
    )
    # (6000 - 0.25 x 12,000 x pi / 4) / (0.5 x 800 x pi) = 2.8996 m
    assert answer.values["required_socket_length_m"] == answer.values["socket_length_m"] == 2.9


def test_sensitivity_by_hand():
    answer = designed({"socket_length": "3 m"}, [SAND, ROCK | {"gsi": 50, "mi": 10}])
    ratios = {
        (row["method"], row["parameter"], row["change"]): row["ratio"]
        for row in answer.values["sensitivity"]
    }
    assert ratios["aashto_lrfd_side", "ucs", "+20%"] == pytest.approx(1.2**0.5)
    assert ratios["zhang_einstein_1998", "diameter", "-20%"] == pytest.approx(0.64)
    strength_kpa = 4000 * 0.05**0.18

    def root(gsi, overburden_kpa):
        mb, s = 10 * math.exp((gsi - 100) / 28), math.exp((gsi - 100) / 9)
        return math.sqrt(mb * overburden_kpa / strength_kpa + s)

    by_hand = {("gsi", "+5"): root(55, 230), ("depth", "+20%"): root(50, 276)}
    for change, value in by_hand.items():
        assert ratios["sagong_paik_2004", *change] == pytest.approx(value / root(50, 230))


def test_calibration_does_not_raise_the_concrete_limit():
    good = ROCK | {"ucs": "90 MPa", "gsi": 85, "mi": 25}
    pile = {"socket_length": "6 m", "concrete_strength": "30 MPa"}
    answer = designed(pile, [SAND, good], shaft_method="sagong_paik_2004", components="shaft")
    assert answer.values["nominal_kn"] == pytest.approx(0.85 * 30_000 * math.pi / 4)
    warnings = "\n".join(map(Finding.with_subject, answer.findings))
    assert "outside the range calibrated on sagong_paik_2004 (ucs: 1.1 to 60.7 MPa)" in warnings
    assert "no failure criterion" in warnings


def test_weaker_ground_below_the_toe():
    layers = [SAND, ROCK | {"base": "16 m"}, SAND | {"base": "30 m"}]
    answer = designed({"length": "15 m"}, layers, load="3800 kN")
    assert answer.values["base"]["factored_kn"] is None
    # The base counts in full down to 3 diameters above the sand: (3,800 - 1,790) / 711 = 2.83 m.
    assert answer.values["required_socket_length_m"] == 2.85
    assert "NOT enough" in "\n".join(answer.lines)
    warnings = "\n".join(map(Finding.with_subject, answer.findings))
    assert "base: counts for nothing" in warnings
    assert "weaker ground lies below" in warnings


def test_a_load_that_no_socket_carries():
    answer = designed(load="900 MN")
    assert (answer.is_complete, answer.values["required_socket_length_m"]) == (False, None)


def test_a_declared_method_is_calibrated_on_the_published_tests():
    own = {"name": "local", "component": "shaft", "factor": 9, "exponent": 0.5}
    answer = designed({"length": "13 m"}, method=[own], shaft_method="local")
    root_law = next(r for r in answer.values["methods"] if r["method"] == "aashto_lrfd_side")
    assert answer.values["shaft"]["nominal_kn"] == pytest.approx(
        root_law["calibrated"]["nominal_kn"]
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "give pile.length"),
        ({"pile": {"length": "8 m"}}, "above the rock"),
        ({"pile": {"length": "25 m"}}, "they end at 22 m"),
        ({"pile": {"length": "5 m", "socket_length": "6 m"}}, "greater than pile.length"),
        ({"load": "1 MN", "layers": [SAND]}, "no layer has a ucs"),
        ({"load": "1 MN", "shaft_method": "coates_1967"}, "not a shaft method"),
        ({"load": "1 MN", "dataset": "mine"}, "there are: paik_sagong_2003"),
    ],
)
def test_mistakes_are_named(keys, message):
    with pytest.raises(UsageError, match=rf"socket\.toml: .*{message}"):
        designed(**keys)
