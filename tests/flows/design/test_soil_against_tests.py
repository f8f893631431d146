"""What a site's tests must and must not allow a pile in soil. All data are made up.

The pile is driven, 0.4 m wide and 15 m long, in uniform sand. Expected values are by hand.
"""

import json

import pytest
from rock import write_coefficients

from kentledge.flows import api
from kentledge.flows.design.contract import Request
from kentledge.flows.design.files import answer_to, read_coefficients
from kentledge.schemas.findings.finding import Finding

pytestmark = pytest.mark.system

HEADER = "Test,Pile,Criterion,Total (kN)\n"
SAND = {"name": "sand", "base": "20 m", "unit_weight": "19 kN/m3", "soil": "sand"}
PILE = {"installation": "driven", "diameter": "0.4 m", "length": "15 m"}
GROUND = """name = "site"
[[ground]]
id = "G"
water_table = "2 m"
[[ground.layers]]
name = "sand"
base = "20 m"
unit_weight = "19 kN/m3"
soil = "sand"
cone_resistance = "15 MPa"
sleeve_friction = "120 kPa"
"""


@pytest.fixture
def site(tmp_path):
    def run(catalogue, sheet=None):
        pile = "".join(f'{key} = "{value}"\n' for key, value in PILE.items())
        text = GROUND + "".join(f'[[pile]]\nid = "P{n}"\nground = "G"\n{pile}' for n in (1, 2, 3))
        (tmp_path / "catalogue.csv").write_text(HEADER + catalogue)
        text += '[[reported_capacities]]\nfile = "catalogue.csv"\n'
        if sheet:
            (tmp_path / "T.csv").write_text(sheet)
            text += '[[load_test]]\nid = "T"\npile = "P1"\nfile = "T.csv"\n'
        (tmp_path / "site.toml").write_text(text)
        return read_coefficients(write_coefficients(tmp_path, "soil", "rock"))

    return run


@pytest.fixture
def designed(tmp_path):
    def run(calibration=None, qc_mpa=15, pile=(), ground=(), **keys):
        cone = {"cone_resistance": f"{qc_mpa} MPa", "sleeve_friction": f"{8 * qc_mpa} kPa"}
        layers = {"water_table": "2 m", "layers": [SAND | cone]}
        document = keys | {"pile": PILE | dict(pile), "ground": layers | dict(ground)}
        answer = answer_to("pile_capacity", document, Request(tmp_path / "pile", calibration))
        json.dumps(answer.values, allow_nan=False)
        return answer.values, "\n".join(
            [*answer.lines, *map(Finding.with_subject, answer.findings)]
        )

    return run


def test_a_plunging_pile_limits_load_and_settlement_and_a_lost_row_is_named(site, designed):
    sheet = "Load (kN),Settlement (mm)\n0,0\n200,1\n400,2\n600,4\n700,7\n730,11\n740,16\n"
    keys = {"load": "1000 kN", "service_load": "500 kN", "settlement_limit": "2 mm"}
    values, text = designed(site("R1,P2,,500\n", sheet), **keys)
    assert values["limits"]["tests"]["factored_kn"] == pytest.approx(0.75 * 740)
    assert values["settlement"]["settlement_mm"] >= 3.0
    assert values["settlement"]["load_at_limit_kn"] <= 400
    assert values["is_adequate"] is False
    assert "catalogue.csv: it was not read whole" in text


def test_three_tests_that_agree_keep_the_method_with_the_narrowest_band(site, designed, tmp_path):
    calibration = site("T1,P1,10%D,700\nT2,P2,10%D,750\nT3,P3,10%D,800\n")
    values, text = designed(calibration, resistance_factors={"shaft": 0.6, "base": 0.6})
    advice = api.table(tmp_path, "soil_calibrations").filter("is_recommended")
    assert values["soil"]["method"] == advice["method"].item() == "unified_cpt"
    assert 0.6 * 700 < values["factored_kn"] <= 0.75 * 700
    assert values["en1997"]["design_kn"] == pytest.approx(750 / 1.2 / 1.1)
    assert "the site's tests take the place of resistance_factors" in text


def test_weaker_sand_never_carries_more_after_a_bad_test(site, designed):
    calibration = site("T1,P1,10%D,600\nT2,P2,10%D,2800\nT3,P3,10%D,2900\n")
    like, unlike = (designed(calibration, qc_mpa)[0] for qc_mpa in (8, 7))
    assert [values["tests"][0]["is_comparable"] for values in (like, unlike)] == [True, False]
    assert unlike["factored_kn"] <= like["factored_kn"]


def test_en_1997_is_held_to_lrfd_unless_the_pile_was_tested(site, designed):
    calibration = site("T1,P1,10%D,4000\n")
    assert designed(calibration)[0]["en1997"]["design_kn"] == pytest.approx(4000 / 1.4 / 1.1)
    rock = {"name": "rock", "base": "25 m", "unit_weight": "23 kN/m3", "ucs": "5 MPa"}
    socketed = {"pile": {"installation": "bored", "length": "22 m"}}
    socketed["ground"] = {"layers": [SAND, rock]}
    for values, _ in (designed(), designed(calibration, 8), designed(**socketed)):
        assert values["en1997"]["design_kn"] == values["factored_kn"]


def test_uniform_sand_has_no_weaker_ground_below(designed):
    values, text = designed(load="1000 kN")
    assert "weaker ground" not in text
    assert values["methods"][0]["required_length_m"] == values["required_length_m"]


def test_a_cpt_that_ends_at_the_toe_is_warned_of(designed, tmp_path):
    rows = "".join(f"{depth / 10},15,120\n" for depth in range(1, 151))
    (tmp_path / "cpt.csv").write_text("Depth (m),qc (MPa),fs (kPa)\n" + rows)
    ground, warning = {"cpt": "cpt.csv", "layers": [SAND]}, "cone resistance is not known to 1.5"
    assert warning in designed(ground=ground)[1]
    assert warning not in designed(ground=ground, pile={"length": "14 m"})[1]
