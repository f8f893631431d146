"""What a site's tests must and must not allow a socket. All data are made up.

The pile is 1 m wide and 14 m long, the last 4 m in rock. Expected values are by hand.
"""

import json
import math
from itertools import count
from pathlib import Path

import polars as pl
import pytest
from rock import write_coefficients
from sites import only_analyses

from kentledge.flows import api
from kentledge.flows.analyses import rock as rock_step
from kentledge.flows.design.contract import Request
from kentledge.flows.design.files import answer_to, read_coefficients
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.tables.rock import Recommendations

pytestmark = pytest.mark.system

HEADER = "Test,Pile,Criterion,Total (kN)\n"
SITE = """name = "site"
[[ground]]
id = "G"
water_table = "2 m"
layers = [
  {{ name = "soil", base = "10 m", unit_weight = "19 kN/m3" }},
  {{ name = "rock", base = "60 m", unit_weight = "23 kN/m3", {rock} }},
]
[[pile]]
id = "P1"
diameter = "1 m"
length = "14 m"
ground = "G"
"""


@pytest.fixture
def site(tmp_path, monkeypatch):
    """Runs a site with a catalogue, and with a load test of P1 for each named sheet."""
    only_analyses(monkeypatch.setattr, "load_tests", "rock")
    numbers = count()

    def run(catalogue=None, rock='ucs = "5 MPa"', **sheets):
        folder, text = tmp_path / f"site{next(numbers)}", SITE.format(rock=rock)
        folder.mkdir()
        if catalogue:
            (folder / "catalogue.csv").write_text(catalogue)
            text += '[[reported_capacities]]\nfile = "catalogue.csv"\n'
        for name, sheet in sheets.items():
            (folder / f"{name}.csv").write_text(sheet)
            text += f'[[load_test]]\nid = "{name}"\npile = "P1"\nfile = "{name}.csv"\n'
        (folder / "site.toml").write_text(text)
        write_coefficients(folder, "rock")
        return folder

    return run


def designed(calibration=None, pile=(), rock=(), top="10 m", **keys):
    layers = [
        {"name": "soil", "base": top, "unit_weight": "19 kN/m3"},
        {"name": "rock", "base": "22 m", "unit_weight": "23 kN/m3", "ucs": "5 MPa"} | dict(rock),
    ]
    document = keys | {
        "pile": {"diameter": "1 m", "length": "14 m"} | dict(pile),
        "ground": {"water_table": "2 m", "layers": layers},
    }
    request = Request(Path("socket"), calibration and read_coefficients(calibration))
    answer = answer_to("rock_socket", document, request)
    json.dumps(answer.values, allow_nan=False)
    return answer.values, "\n".join([*answer.lines, *map(Finding.with_subject, answer.findings)])


def test_a_pile_that_held_in_fractured_rock_proves_only_its_load(site):
    keys, rock = 'ucs = "20 MPa", rqd = 20', {"ucs": "20 MPa", "rqd": 20}
    untested_kn = designed(rock=rock)[0]["factored_kn"]
    light, _ = designed(site(HEADER + "T1,P1,10%D,>1000\n", keys), rock=rock)
    assert (light["factored_kn"], light["governs"]) == (pytest.approx(untested_kn), "rock_quality")
    heavy, _ = designed(site(HEADER + "T1,P1,10%D,>12000\n", keys), rock=rock)
    assert heavy["factored_kn"] == pytest.approx(0.7 * 12_000)


def test_a_failure_in_fractured_rock_does_not_stand_for_worse_rock(site):
    folder = site(HEADER + "T1,P1,10%D,30000\n", 'ucs = "20 MPa", rqd = 45')
    alike, _ = designed(folder, rock={"ucs": "20 MPa", "rqd": 40})
    assert alike["limits"]["rock_quality"]["factored_kn"] is None
    for worse in ({"ucs": "20 MPa", "rqd": 5}, {"ucs": "20 MPa", "rqd": 45, "gsi": 15}):
        untested_kn = designed(rock=worse)[0]["factored_kn"]
        assert designed(folder, rock=worse)[0]["factored_kn"] == pytest.approx(untested_kn)


def test_a_tension_test_that_speaks_against_the_side_is_named(site):
    # The factored side is 0.369 x 8,613 = 3,175 kN.
    rows = "T1,P1,10%D,tension,1000\nT2,P1,10%D,tension,3300\n"
    _, text = designed(site("Test,Pile,Criterion,Direction,Total (kN)\n" + rows))
    assert "\nT1 pulled out under less than the factored side" in text


def test_a_codes_factors_are_never_passed_over_in_silence():
    factors = {"shaft": 0.55, "base": 0.5}
    _, text = designed(resistance_factors=factors, base_method="teng_1962_upper")
    assert "shaft: the answer does not use resistance_factors" in text
    assert "support a factor of 0.01 on teng_1962_upper, and you gave 0.5" in text


def test_a_side_formula_that_ignores_weak_concrete_is_warned_of():
    keys = {"pile": {"concrete_strength": "20 MPa"}, "rock": {"ucs": "150 MPa"}}
    assert "weaker than the rock" in designed(shaft_method="carter_kulhawy_1988_rough", **keys)[1]
    values, text = designed(**keys)
    assert "weaker than the rock, and" not in text
    by_hand = math.sqrt(101.325 * 20_000) * 4 * math.pi
    assert values["shaft"]["nominal_kn"] == pytest.approx(0.963 * by_hand, rel=1e-3)


def sheet(*points):
    return "Load (kN),Settlement (mm)\n0,0\n" + "".join(f"{q},{s}\n" for q, s in points)


def test_a_pile_whose_curve_is_flat_has_failed(site):
    plunged = sheet((1000, 1), (2000, 2.5), (3000, 5), (3500, 9), (3600, 18), (3620, 32))
    values, text = designed(site(T1=plunged), load="4800 kN")
    assert values["limits"]["tests"]["factored_kn"] == pytest.approx(0.7 * 3620)
    assert values["is_adequate"] is False
    assert "failed (a flat curve)" in text


def test_a_pile_that_held_limits_by_its_extrapolation_and_its_settlement(site):
    folder = site(T1=sheet((1000, 4), (1800, 8), (2500, 15), (3000, 22), (3300, 30)))
    keys = {"load": "3000 kN", "service_load": "2150 kN", "settlement_limit": "8 mm"}
    values, text = designed(folder, **keys)
    capacities = api.table(folder, "load_test_capacity").filter(criterion="10%D")
    extrapolated_kn = capacities.filter(component="total")["capacity_kn"].item()
    assert 3300 < extrapolated_kn < 3300 + 800 * math.log2(100 / 30)  # 800 kN a doubling, at most
    assert values["limits"]["tests"]["factored_kn"] == pytest.approx(0.7 * extrapolated_kn)
    assert values["settlement"]["settlement_mm"] == pytest.approx(11.5)
    assert values["settlement"]["load_at_limit_kn"] == pytest.approx(1800)
    assert (values["is_adequate"], values["governs"]) == (False, "settlement")
    assert "going by the curve of T1" in text


def test_a_stiff_proof_test_limits_nothing(site):
    folder = site(T1=sheet((1000, 0.8), (2000, 1.7), (3000, 2.7), (4000, 3.8)))
    keys = {"service_load": "3000 kN", "settlement_limit": "10 mm"}
    values, untested = designed(folder, **keys)[0], designed(**keys)[0]
    assert values["limits"]["tests"]["factored_kn"] is None
    assert values["settlement"]["test_id"] is None
    by_model_mm = untested["settlement"]["settlement_mm"]
    assert values["settlement"]["settlement_mm"] == pytest.approx(by_model_mm, rel=1e-3)


def test_only_a_repeat_of_the_tested_pile_takes_en_1997s_value_from_it(site):
    folder = site(HEADER + "T1,P1,10%D,20000\n")
    assert designed(folder)[0]["en1997"]["design_kn"] == pytest.approx(20_000 / 1.4 / 1.1)
    for other in (
        {"pile": {"length": "11 m"}},
        {"pile": {"length": "5 m"}, "top": "1 m"},
        {"rock": {"ucs": "2.1 MPa"}},
        {"components": "shaft"},
    ):
        values, _ = designed(folder, **other)
        assert values["en1997"]["design_kn"] == values["factored_kn"]


def test_the_limit_of_a_failure_does_not_jump_where_likeness_ends(site):
    folder = site(HEADER + "T1,P1,10%D,3000\n")

    def limit_kn(**keys):
        return designed(folder, **keys)[0]["limits"]["tests"]["factored_kn"]

    assert limit_kn(rock={"ucs": "1.5 MPa"}) == pytest.approx(2100 * (2 / 5) ** 0.5)
    assert limit_kn(rock={"ucs": "13 MPa"}) == pytest.approx(2100 * (13 / 5) ** 0.5 * 13 / 12.5)


def test_what_could_not_be_read_is_named_in_the_design_and_the_pool(site, kentledge, tmp_path):
    rows = "T1,P1,,3000\nT2,P1,Davisson,20000\n"  # and no row holds two figures
    folder = site(HEADER + rows, T3="Load,Settlement\n0,0\n1000,5\n2000,40\n2100,120\n")
    values, text = designed(folder)
    assert [test["test_id"] for test in values["tests"]] == ["T2"]
    assert [left["tests"] for left in values["left_out"]] == [["T3"], ["catalogue.csv"]]
    assert "line 2 is rejected: no criterion" in text
    assert "'Load' has no unit" in text
    pooled = kentledge("calibrate", folder, "--out", tmp_path / "pool")
    assert "site/T3: it was not read whole" in pooled.err


def test_the_factor_for_tests_alone_does_not_free_a_calculated_value():
    values, text = designed(en1997={"total": 1.15}, service_load="4000 kN")
    assert values["en1997"]["design_kn"] == values["factored_kn"]
    assert "give load, to have the strength checked" in text  # 1.417 x 4,000 > 5,176
    assert "greater than load" in designed(load="3000 kN", service_load="4000 kN")[1]


def test_a_withheld_calibration_is_not_current(site, monkeypatch):
    folder, calibrate = site(HEADER + "T1,P1,10%D,9000\n"), rock_step.calibrate

    def spoiled(*arguments, **keys):
        outcome = calibrate(*arguments, **keys)
        wrong = pl.when(dataset="site").then(-1).otherwise("n").alias("n")
        outcome.tables[Recommendations] = outcome.tables[Recommendations].with_columns(wrong)
        return outcome

    monkeypatch.setattr(rock_step, "calibrate", spoiled)
    (folder / "catalogue.csv").write_text(HEADER + "T1,P1,10%D,8000\n")
    assert api.run(folder).has_errors
    history = api.table(folder, "calibrations")
    assert history.filter(dataset="site")["is_current"].to_list() == [False]
    assert history.remove(dataset="site")["is_current"].all()
