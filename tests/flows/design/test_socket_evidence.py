"""No socket is approved against its site's tests, its concrete or its rock. All data are made up.

Expected values are by hand. The published calibration is 0.963 times the side formula with a factor
of 0.369, and 5.32 qu^0.51 under the base with 0.211.
"""

import json
import math
import tomllib
from pathlib import Path

import pytest
from rock import write_coefficients
from sites import only_analyses

from kentledge.flows import api
from kentledge.flows.analyses import rock
from kentledge.flows.design.contract import Request
from kentledge.flows.design.files import answer_to, read_coefficients
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings.finding import Finding

pytestmark = pytest.mark.system

FILES = Path(__file__).with_name("sockets")
SECTION_M2 = math.pi / 4
NO_UCS = """Test,Criterion,Diameter (mm),Socket length (m),Total (kN)
T1,10%D,1000,4,4600
T3,10%D,1000,4,4300
"""


def write_site(folder, catalogue):
    folder.mkdir()
    (folder / "catalogue.csv").write_text(catalogue)
    text = f'name = "{folder.name}"\n[[reported_capacities]]\nfile = "catalogue.csv"\n'
    (folder / "site.toml").write_text(text)
    return folder


@pytest.fixture(scope="module")
def sites(once):
    catalogues = {file.stem: file.read_text() for file in FILES.glob("*.csv")} | {"no_ucs": NO_UCS}

    def make(root):
        for name, catalogue in catalogues.items():
            write_coefficients(write_site(root / name, catalogue), "rock")

    return once("evidence", make)


def designed(name, calibration=None, pile=(), rock=(), **keys):
    document = tomllib.loads((FILES / f"{name}.toml").read_text()) | keys
    del document["kind"]
    document["pile"] |= dict(pile)
    document["ground"]["layers"][-1] |= dict(rock)
    request = Request(Path(name), calibration and read_coefficients(calibration))
    answer = answer_to("rock_socket", document, request)
    json.dumps(answer.values, allow_nan=False)
    return answer.values, "\n".join([*answer.lines, *map(Finding.with_subject, answer.findings)])


def test_three_totals_that_failed_limit_the_same_pile(sites):
    values, text = designed("as_tested", sites / "totals_fail")
    assert values["limits"]["tests"]["factored_kn"] == pytest.approx(0.7 * 4300)
    assert 2800 < values["factored_kn"] <= 0.7 * 4300
    assert values["is_adequate"] is False
    assert [test["scaled_kn"] for test in values["tests"]] == pytest.approx([4600, 4900, 4300])
    assert values["en1997"]["design_kn"] == pytest.approx(4600 / 1.2 / 1.1)
    assert values["allowable_kn"] == pytest.approx(4300 / 3)
    assert "no test tells shaft from base" in text
    assert "weaker ground lies below" not in text


def test_a_slightly_different_pile_is_held_to_the_scaled_tests(sites):
    pile, stronger = {"diameter": "1.1 m", "socket_length": "4.5 m"}, {"ucs": "6 MPa"}
    values, _ = designed("as_tested", sites / "totals_fail", pile, stronger)
    side, base = 0.963 * 318.3 * math.pi, 5320 * math.pi / 4  # at 1 MPa
    scale = 1.2**0.5 * (side * 1.1 * 4.5 + base * 1.1**2) / (side * 4 + base)
    assert values["limits"]["tests"]["factored_kn"] == pytest.approx(3010 * scale, rel=1e-3)


def test_the_tests_limit_a_codes_factors_too(sites):
    code = {"shaft_method": "aashto_lrfd_side", "base_method": "aashto_lrfd_tip"}
    code["resistance_factors"] = {"shaft": 0.55, "base": 0.5}
    values, _ = designed("as_tested", sites / "totals_fail", tested_factor=0.6, **code)
    assert (values["factored_kn"], values["governs"]) == (pytest.approx(0.6 * 4300), "tests")


def test_failures_by_davissons_criterion_count(sites):
    values, text = designed("as_tested", sites / "davisson_fail")
    assert (values["factored_kn"], values["governs"]) == (pytest.approx(0.7 * 4000), "tests")
    assert 2500 < values["shaft"]["nominal_kn"] < 2 * 2700
    assert "failed (davisson)" in text


def test_tests_with_no_rock_strength_are_named_and_still_limit(sites):
    values, text = designed("as_tested", sites / "no_ucs")
    assert values["factored_kn"] == pytest.approx(0.7 * 4300)
    assert "left out of the calibration: T1, T3: its pile has a socket, but no layer" in text
    assert "T1, T3" in " ".join(api.table(sites / "no_ucs", "problems")["message"])


def test_a_pile_that_held_raises_a_design_only_as_far_as_it_was_loaded(sites, tmp_path):
    exported = json.loads((sites / "one_lucky" / "coefficients.json").read_text("utf-8"))

    def ground(held_kn):
        (total,) = (test for test in exported["tests"] if test["component"] == "total")
        held = total | {"low_kn": held_kn, "high_kn": None, "failure_kn": None}
        (tmp_path / "coefficients.json").write_text(json.dumps(exported | {"tests": [held]}))
        values, _ = designed("as_tested", tmp_path)
        assert values["limits"]["tests"]["factored_kn"] is None
        return values["factored_kn"], values["shaft"]["factored_kn"] + values["base"]["factored_kn"]

    (light_kn, added_kn), (heavy_kn, _) = ground(3000), ground(27_000)
    assert light_kn == pytest.approx(added_kn)
    assert added_kn < heavy_kn < 0.7 * 27_000


def test_a_lucky_test_does_not_lift_a_design_in_other_rock(sites):
    values, text = designed("other_rock", sites / "one_lucky")
    side_kn, base_kn = 0.963 * math.sqrt(101.325 * 800) * 4 * math.pi, 5320 * 0.8**0.51 * SECTION_M2
    assert values["factored_kn"] == pytest.approx(0.369 * side_kn + 0.211 * base_kn, rel=0.003)
    assert "unlike that tested in one_lucky" in text
    assert designed("other_rock", sites / "totals_fail")[0]["factored_kn"] < 1300


def test_one_test_ranks_no_methods(sites):
    scores = api.table(sites / "one_lucky", "method_scores").filter(dataset="one_lucky")
    assert scores["rank"].null_count() == scores.height > 0
    lead = api.table(sites / "one_lucky", "recommendations").filter("is_lead")
    assert sorted(lead["method"]) == ["aashto_lrfd_side", "zhang_einstein_1998"]


def test_unlike_piles_are_no_repeats_and_factors_stop_at_the_codes(sites):
    table = api.table(sites / "unlike", "characteristic_resistances")
    assert set(table["n", "xi1"].rows()) == {(1, 1.4)}
    values, _ = designed("as_tested", sites / "unlike", reliability_index=2.33)
    assert values["shaft"]["resistance_factor"] == pytest.approx(0.7)


def test_an_old_coefficient_file_designs_and_says_what_it_lacks(sites, tmp_path):
    exported = json.loads((sites / "one_lucky" / "coefficients.json").read_text("utf-8"))
    tests = exported.pop("tests")
    (tmp_path / "coefficients.json").write_text(json.dumps(exported))
    assert "does not hold the site's load tests" in designed("as_tested", tmp_path)[1]
    tests[0]["ground"] = '{"shaft": [{"area_m2": 1}]}'
    (tmp_path / "coefficients.json").write_text(json.dumps(exported | {"tests": tests}))
    with pytest.raises(UsageError, match="test T1 is incomplete or damaged"):
        designed("as_tested", tmp_path)


def test_sites_are_separate_grounds_unless_asked(sites, kentledge, tmp_path):
    def lead(*options):
        folders = [sites / name for name in ("unlike", "davisson_fail", "one_lucky")]
        assert kentledge("calibrate", *folders, "--out", tmp_path, *options).status == 0
        advice = api.table(tmp_path, "recommendations").filter(dataset="pooled", component="base")
        return advice.row(0, named=True)

    apart, together = lead(), lead("--one-ground")
    assert (apart["n_sites"], together["n_sites"]) == (3, None)
    assert apart["between_site_share"] > 0.8  # each site's tests agree, and the sites do not


def test_a_failed_calibration_leaves_none_current(tmp_path, monkeypatch):
    site = write_site(tmp_path / "site", NO_UCS)
    only_analyses(monkeypatch.setattr, "rock")
    api.run(site)
    monkeypatch.setattr(rock, "calibrate", lambda *_, **__: 1 / 0)
    with (site / "site.toml").open("a") as file:
        file.write("[calibration]\nseed = 1\n")
    assert api.run(site).has_errors
    assert api.table(site, "calibrations")["is_current"].to_list() == [False, False]


@pytest.mark.parametrize("name", ["code_factors", "strong"])
def test_the_concrete_limits_the_design(name):
    values, _ = designed(name)
    assert values["factored_kn"] == pytest.approx(0.75 * 0.85 * 0.85 * 28_000 * SECTION_M2)
    assert values["nominal_kn"] == pytest.approx(0.85 * 28_000 * SECTION_M2)
    assert (values["governs"], values["is_adequate"]) == ("structure", False)


def test_reinforcement_or_a_stated_resistance_raises_that_limit():
    bars = {"ratio": 0.04, "yield_strength": "420 MPa", "transverse": "ties"}
    values, _ = designed("strong", pile={"reinforcement": bars})
    by_hand = 0.75 * 0.8 * (0.85 * 28_000 * 0.96 + 420_000 * 0.04) * SECTION_M2
    assert values["limits"]["structure"]["factored_kn"] == pytest.approx(by_hand)
    assert values["is_adequate"]
    stated, _ = designed("strong_nofc", pile={"structural_resistance": "20 MN"})
    assert (stated["factored_kn"], stated["is_adequate"]) == (20_000, False)


def test_without_fc_the_structure_is_said_not_to_be_checked():
    values, text = designed("strong_nofc")
    assert values["limits"]["structure"]["factored_kn"] is None
    assert "structural resistance was not checked" in text


def test_fractured_rock_counts_for_what_its_own_formulas_give():
    values, _ = designed("fractured", pile={"socket_length": "4 m"})
    side_kn = 0.65 * 0.45 * math.sqrt(101.325 * 9000) * math.pi * 1.2 * 4
    # Hoek-Brown at GSI 20 and mi 7, under an effective stress of 282 - 117.7 kPa.
    mb, s, a = 0.4020, 1.379e-4, 0.5437
    passive = 164.3 + 9000 * (mb * 164.3 / 9000 + s) ** a
    base_kn = (passive + 9000 * (mb * passive / 9000 + s) ** a) * math.pi * 0.36
    assert values["nominal_kn"] == pytest.approx(side_kn + base_kn, rel=1e-3)
    assert values["factored_kn"] == pytest.approx(0.55 * side_kn + 0.5 * base_kn, rel=1e-3)
    assert (values["governs"], values["is_adequate"]) == ("rock_quality", False)


def test_a_weak_seam_loses_only_its_own_friction():
    values, text = designed("seam", pile={"socket_length": "4 m"})
    side_kn = math.sqrt(101.325 * 8000) * math.pi * 3.9
    assert values["shaft"]["nominal_kn"] == pytest.approx(0.963 * side_kn, rel=1e-3)
    assert "seam lies in the socket but is too weak" in text
    assert "0.37 rests on 8 tests. 7 of the other 12" in text
    assert values["all_published"]["resistance_factor"] == pytest.approx(0.18, abs=0.005)


def test_a_layer_outside_a_methods_range_loses_only_its_own_friction():
    layers = tomllib.loads((FILES / "seam.toml").read_text())["ground"]["layers"]
    layers[2]["ucs"] = "2 MPa"
    ground = {"water_table": "2 m", "layers": layers}
    code = {"shaft_method": "fhwa_1999_smooth", "resistance_factors": {"shaft": 0.5, "base": 0.5}}
    values, text = designed("seam", pile={"socket_length": "4 m"}, ground=ground, **code)
    by_hand = 0.5 * 0.65 * math.sqrt(101.325 * 8000) * math.pi * 3.9
    assert values["shaft"]["factored_kn"] == pytest.approx(by_hand)
    assert "seam carries nothing: outside its range" in text


def test_settlement_against_the_elastic_closed_form():
    keys = {"service_load": "2000 kN", "settlement_limit": "2 mm", "components": "shaft"}
    values, _ = designed("as_tested", None, {"modulus": "30 GPa"}, {"modulus": "500 MPa"}, **keys)
    # A free length of 10 m, on a rod with springs of k = 2 pi G / 4 along its 4 m.
    stiffness_kn, spring_kpa = 30e6 * SECTION_M2, 2 * math.pi * 200_000 / 4
    decay = math.sqrt(spring_kpa / stiffness_kn)
    by_hand = 2000 / stiffness_kn * (10 + 1 / (decay * math.tanh(4 * decay))) * 1000
    assert values["settlement"]["settlement_mm"] == pytest.approx(by_hand, rel=1e-3)
    assert values["settlement"]["load_at_limit_kn"] == pytest.approx(4000 / by_hand, rel=1e-3)


def test_settlement_can_set_the_length():
    values, _ = designed("seam", service_load="4200 kN", settlement_limit="4 mm")
    assert (values["governs"], values["is_adequate"]) == ("settlement", True)
    assert values["socket_length_m"] > 3.55  # what strength needs
    assert 3.95 < values["settlement"]["settlement_mm"] <= 4


def test_en_1997_with_the_users_factors():
    values, _ = designed("as_tested", en1997={"shaft": 1.3, "base": 1.6, "model": 1.25})
    side_kn, base_kn = (values[part]["nominal_kn"] for part in ("shaft", "base"))
    by_hand = (side_kn / 1.3 + base_kn / 1.6) / (1.4 * 1.25)
    assert values["en1997"]["design_kn"] == pytest.approx(by_hand)
    assert values["allowable_kn"] == pytest.approx(values["factored_kn"] / (4.25 / 3))
    assert designed("as_tested")[0]["en1997"]["design_kn"] == values["factored_kn"]
