"""`kind = "pile_capacity"`. Expected values are hand calculations."""

import json
import math
from pathlib import Path

import pytest
from rock import write_coefficients
from soil import CLAY, UNIFIED_KN, UNIFIED_SHAFT_KN, write_site

EXAMPLE = Path(__file__).parents[3] / "examples" / "pile_capacity.toml"
PILE = 'installation = "driven"\ndiameter = "0.5 m"\n'
AS_TESTED = PILE + 'length = "20 m"\n'
SAND_ON_ROCK = """water_table = "0 m"
layers = [
  { name = "sand", base = "10 m", unit_weight = "20 kN/m3", soil = "sand", spt_n = 20 },
  { name = "rock", base = "20 m", unit_weight = "23 kN/m3", ucs = "5 MPa" },
]
"""
FACTORS = "resistance_factors = { shaft = 0.5, base = 0.4 }\n"


@pytest.fixture
def design(tmp_path, kentledge):
    def run(keys="", pile=AS_TESTED, ground=CLAY, calibration=None, kind="pile_capacity", status=0):
        path = tmp_path / f"{kind}.toml"
        path.write_text(f'kind = "{kind}"\n{keys}\n[pile]\n{pile}\n[ground]\n{ground}')
        options = ["--calibration", calibration] if calibration else []
        finished = kentledge("design", path, "--json", *options)
        assert finished.status == status, finished.err
        return json.loads(finished.out) if finished.out else finished.err

    return run


@pytest.fixture(scope="module")
def calibrations(tmp_path_factory):
    """Coefficient files of sites whose piles fail at these shares of the Unified method's load."""
    files = {}
    for name, shares in {"weak": [0.5, 0.55, 0.6], "lucky": [1.8]}.items():
        folder = write_site(tmp_path_factory.mktemp(name), [s * UNIFIED_KN for s in shares])
        files[name] = write_coefficients(folder, "soil")
    return files


def row(values, name, component="total"):
    return next(m for m in values["methods"] if (m["method"], m["component"]) == (name, component))


def test_every_method_is_listed_and_the_least_scattered_leads(design):
    values = design()
    assert values["soil"]["method"] == "unified_cpt"
    assert row(values, "unified_cpt")["published"]["nominal_kn"] == pytest.approx(
        UNIFIED_KN, rel=1e-4
    )
    assert row(values, "lcpc_1982", "shaft")["published"]["nominal_kn"] == pytest.approx(
        35 * 10 * math.pi
    )
    assert row(values, "lcpc_1982")["published"]["resistance_factor"] < 0.2  # an assumed prior
    assert values["soil"]["low_kn"] < values["nominal_kn"] < values["soil"]["high_kn"]
    # With a known log scatter of 0.36 it would be 1.42 / 1.08 x exp(-3 x 0.374) = 0.43.
    assert 0.3 < values["factored_kn"] / values["nominal_kn"] < 0.43
    assert values["is_adequate"] is None
    assert any("not checked" in warning for warning in values["warnings"])


def test_mixed_ground_is_no_surer_than_the_published_totals(design):
    """The widened log scatter is 0.30 in clay and 0.31 in sand, so a 95% band is e^0.6 or more."""
    sand = '{ name = "sand", base = "24 m", unit_weight = "20 kN/m3", soil = "sand", '
    sand += 'cone_resistance = "15 MPa" }'
    soil = design(ground=CLAY.replace('"30 m"', '"14 m"').replace("}]", f"}}, {sand}]"))["soil"]
    assert soil["high_kn"] / soil["nominal_kn"] > math.exp(0.6)


def test_the_length_is_the_shortest_that_carries_the_load(design):
    values = design('load = "500 kN"\ndiameters = ["0.4 m", "0.6 m"]', PILE)
    needed_m = values["required_length_m"]
    assert values["is_adequate"]
    assert 500 <= values["factored_kn"] < 504
    assert not design('load = "500 kN"', f'{PILE}length = "{needed_m - 0.1} m"')["is_adequate"]
    narrow, own, wide = (row["required_length_m"] for row in values["diameters"])
    assert narrow > own == needed_m > wide


def test_no_design_exceeds_what_the_site_s_failures_allow(design, calibrations):
    keys = f'load = "800 kN"\nmethod = "unified_cpt"\n{FACTORS}'
    values = design(keys, calibration=calibrations["weak"], status=0)
    assert values["factored_kn"] == pytest.approx(0.75 * 0.5 * UNIFIED_KN, rel=1e-3)
    assert (values["governs"], values["is_adequate"]) == ("tests", False)
    assert [test["test_id"] for test in values["tests"]] == ["T1", "T2", "T3"]
    assert design(calibration=calibrations["weak"])["factored_kn"] <= values["factored_kn"]


def test_a_lucky_test_raises_a_like_pile_and_not_one_in_other_soil(design, calibrations):
    assert design(calibration=calibrations["lucky"])["factored_kn"] > 1.3 * design()["factored_kn"]
    soft = CLAY.replace("1.5 MPa", "0.4 MPa").replace("100 kPa", "25 kPa")
    values = design(ground=soft, calibration=calibrations["lucky"])
    assert values["factored_kn"] == pytest.approx(design(ground=soft)["factored_kn"])
    assert any("cannot raise it" in warning for warning in values["warnings"])


def test_a_method_with_no_statistics_takes_the_user_s_factors_or_an_assumed_prior(design):
    """A lognormal bias with a mean of 1 and a COV of 0.55 falls below 0.19 once in 700."""
    pile = 'installation = "prebored"\ndiameter = "0.5 m"\nlength = "8 m"'
    keys, shaft_kn, base_kn = 'method = "korea_road_bridge_2008"\n', 200 * math.pi, 250 * math.pi
    bare = design(f'{keys}load = "100 kN"', pile, SAND_ON_ROCK.replace(', ucs = "5 MPa"', ""))
    assert 0.14 < bare["factored_kn"] / (shaft_kn + base_kn) < 0.19 * 4.25 / 3
    assert bare["en1997"]["design_kn"] == bare["factored_kn"]
    assert bare["allowable_kn"] == pytest.approx(bare["factored_kn"] * 3 / 4.25)
    assert bare["is_adequate"] and "prior_assumed" in [found["code"] for found in bare["findings"]]
    given = design(keys + FACTORS, pile, SAND_ON_ROCK)
    assert given["factored_kn"] == pytest.approx(0.5 * shaft_kn + 0.4 * base_kn)


def test_where_no_tests_choose_a_method_the_least_is_used(design):
    values = design("", 'installation = "bored"\ndiameter = "0.5 m"\nlength = "8 m"', SAND_ON_ROCK)
    totals = [m["calibrated"]["nominal_kn"] for m in values["methods"] if m["component"] == "total"]
    assert values["nominal_kn"] == pytest.approx(min(filter(None, totals)))


def test_soil_adds_its_friction_to_a_rock_socket(design):
    """Meyerhof's half of 0.02 pa N on 10 m, with the user's factor of 0.5."""
    pile, keys = 'diameter = "1 m"\nlength = "13 m"', f'{FACTORS}method = "meyerhof_1976"'
    socket = design(FACTORS, pile, SAND_ON_ROCK, kind="rock_socket")
    both = design(keys, pile, SAND_ON_ROCK)
    assert both["factored_kn"] - socket["factored_kn"] == pytest.approx(0.5 * 20.265 * 10 * math.pi)
    sized = design(
        f'{keys}\nload = "{both["factored_kn"] - 1} kN"', 'diameter = "1 m"', SAND_ON_ROCK
    )
    assert (sized["required_length_m"], sized["is_adequate"]) == (13, True)


def test_a_lucky_test_in_compression_does_not_raise_a_pile_in_tension(design, calibrations):
    pulled = design('direction = "tension"', calibration=calibrations["lucky"])
    assert pulled["factored_kn"] <= design('direction = "tension"')["factored_kn"] * (1 + 1e-9)


def test_tension_counts_the_shaft_alone_and_a_pipe_its_steel(design):
    pipe = 'wall_thickness = "2 mm"\nyield_strength = "100 MPa"'
    values = design('direction = "tension"', AS_TESTED + pipe)
    assert row(values, "unified_cpt")["published"]["nominal_kn"] == pytest.approx(
        UNIFIED_SHAFT_KN, rel=1e-4
    )
    assert values["factored_kn"] == pytest.approx(0.9 * 100e3 * math.pi * 0.498 * 0.002)
    assert values["governs"] == "structure"


def test_the_calibrated_friction_feeds_settlement_and_groups(
    design, calibrations, kentledge, tmp_path
):
    weak = calibrations["weak"]
    values = design("", AS_TESTED + 'modulus = "30 GPa"', CLAY, weak, "pile_settlement")
    assert values["capacity_kn"] == pytest.approx(design(calibration=weak)["nominal_kn"], rel=1e-3)
    (tmp_path / "group.toml").write_text(
        'kind = "pile_group"\nrows = 2\ncolumns = 2\nspacing_ratio = 4\ncap = "clear"\n'
        'efficiencies = "lee_2000_sand"\nsettlement = "25 mm"\n'
        'single_pile = { file = "pile_settlement.toml" }'
    )
    loads_kn = [
        json.loads(kentledge("design", tmp_path / "group.toml", "--json", *more).out)["capacity_kn"]
        for more in ([], ["--calibration", weak])
    ]
    assert loads_kn[1] / loads_kn[0] == pytest.approx(0.52, abs=0.03)


def test_strength_that_rises_with_depth_reaches_the_settlement_solver(design):
    """su = 2 z against s'v = 8.19 z, so alpha is 1."""
    ground = CLAY.replace('"100 kPa"', '"0 kPa", strength_gradient = "2 kPa/m"')
    pile = 'diameter = "0.5 m"\nlength = "20 m"\nmodulus = "30 GPa"'
    values = design("", pile, ground, kind="pile_settlement")
    assert values["shaft_capacity_kn"] == pytest.approx(400 * math.pi * 0.5)


@pytest.mark.parametrize(
    ("keys", "pile", "words"),
    [
        ("", 'diameter = "0.5 m"\nlength = "20 m"', "pile.installation"),
        ('method = "doan_lehane_2021"', AS_TESTED, "not a method for driven piles"),
        ("", PILE + 'length = "50 m"', "above the toe"),
        ("", AS_TESTED + "open_ended = true", "wall_thickness"),
    ],
)
def test_a_mistake_names_its_key(design, keys, pile, words):
    assert words in design(keys, pile, status=2)


def test_the_example_is_sized_within_its_settlement_limit_and_drawn(kentledge, tmp_path):
    finished = kentledge("design", EXAMPLE, "--plot", tmp_path / "pile.svg")
    assert finished.status == 0
    assert "this pile is enough" in finished.out
    assert "Unified CPT method, published" in (tmp_path / "pile.svg").read_text()
