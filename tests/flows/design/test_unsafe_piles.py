"""Designs that a method could be talked into. All data are made up; values are by hand."""

import json
import math
from pathlib import Path

import pytest
from pytest import approx
from rock import write_coefficients

from kentledge.flows.design.contract import Request
from kentledge.flows.design.files import answer_to, read_coefficients
from kentledge.schemas.errors import UsageError

BORED = {"installation": "bored", "diameter": "0.9 m", "concrete_strength": "30 MPa"}
SOFT = {"soil": "clay", "cone_resistance": "0.7 MPa", "sleeve_friction": "21 kPa"}
DENSE = {"soil": "sand", "cone_resistance": "25 MPa", "sleeve_friction": "150 kPa"}


def listed(layers):
    return [
        {"name": f"layer {n}", "base": f"{base} m", "unit_weight": "18 kN/m3"} | more
        for n, (base, more) in enumerate(layers)
    ]


def designed(pile, layers, calibration=None, kind="pile_capacity", **keys):
    document = keys | {"pile": pile, "ground": {"water_table": "1 m", "layers": listed(layers)}}
    return answer_to(kind, document, Request(Path("design"), calibration)).as_json()


def codes(values):
    return [found["code"] for found in values["findings"]]


def calibration(folder, catalogue, site=""):
    (folder / "tests.csv").write_text(catalogue)
    entry = '[[reported_capacities]]\nfile = "tests.csv"\n'
    (folder / "site.toml").write_text(f'name = "Made up"\n{site}{entry}')
    return read_coefficients(write_coefficients(folder, "soil", "rock"))


def three_piles(layers):
    ground = f'[[ground]]\nid = "G"\nwater_table = "1 m"\nlayers = [{layers}]\n'
    pile = 'ground = "G"\ninstallation = "bored"\ndiameter = "0.9 m"\nlength = "20 m"\n'
    return ground + "".join(f'[[pile]]\nid = "P{n}"\n{pile}' for n in (1, 2, 3))


BY_SPT = '{ name = "sand", base = "40 m", unit_weight = "18 kN/m3", soil = "sand", spt_n = 20 }'


@pytest.mark.parametrize("length_m", [11.3, 11.95, 14.05, 14.2])
def test_a_toe_in_clay_beside_sand_has_the_clays_base(length_m):
    """Doan and Lehane's 0.11 Ic qt, with an Ic of 3.2 to 3.4, is about 160 kN."""
    layers = [(12, SOFT), (14, DENSE), (40, SOFT)]
    values = designed(BORED | {"length": f"{length_m} m"}, layers)
    assert values["base"]["nominal_kn"] == approx(0.11 * 3.3 * 700 * math.pi * 0.45**2, rel=0.15)


@pytest.mark.parametrize(("keys", "length_m"), [({}, 12.9), ({"least_embedment": "2.5 m"}, 14.5)])
def test_a_sized_toe_goes_well_into_the_sand(keys, length_m):
    values = designed(BORED, [(12, SOFT), (40, DENSE)], load="800 kN", **keys)
    assert (values["length_m"], values["is_adequate"]) == (approx(length_m), True)


def test_a_failure_limits_other_lengths_in_ground_that_another_sounding_describes(tmp_path):
    tests = calibration(tmp_path, "Pile,Criterion,Total (kN)\nP1,10%D,1560\n", three_piles(BY_SPT))
    by_length = {
        length_m: designed(BORED | {"length": f"{length_m} m"}, [(40, DENSE)], tests)
        for length_m in (15, 20, 30)
    }
    as_tested_kn = by_length[20]["limits"]["ground"]["nominal_kn"]
    for values in by_length.values():
        scale = values["limits"]["ground"]["nominal_kn"] / as_tested_kn
        assert values["factored_kn"] == approx(0.7 * 1560 * scale, rel=0.01)


@pytest.mark.parametrize("criterion", ["Chin", "ultimate"])
@pytest.mark.system
def test_en_1997_does_not_take_an_asymptote_as_a_failure(tmp_path, criterion):
    rows = "".join(f"P{n},{criterion},{load}\n" for n, load in ((1, 2400), (2, 2600), (3, 2800)))
    tests = calibration(tmp_path, "Pile,Criterion,Total (kN)\n" + rows, three_piles(BY_SPT))
    sand = {"soil": "sand", "spt_n": 20}
    values = designed(BORED | {"length": "20 m"}, [(40, sand)], tests)
    assert values["en1997"]["design_kn"] == approx(2600 / 2 / 1.2 / 1.1)


def test_a_very_strong_test_that_lowers_a_socket_is_named(tmp_path):
    rows = "".join(f"R{n},10%D,1,4,5,{kn}\n" for n, kn in enumerate((8500, 9000, 9500, 22_000), 1))
    header = "Test,Criterion,Diameter (m),Socket length (m),UCS (MPa),Socket (kN)\n"
    pile, layers = {"diameter": "1 m", "length": "14 m"}, [(10, {}), (50, {"ucs": "5 MPa"})]
    values = designed(pile, layers, calibration(tmp_path, header + rows), "rock_socket")
    (named,) = (found for found in values["findings"] if found["code"] == "much_stronger_test")
    assert (named["values"]["test"], named["severity"]) == ("R4", "warning")


def test_the_rock_quality_has_no_step_and_is_not_assumed_in_silence():
    def socket(**quality):
        layers = [(10, {}), (50, {"ucs": "30 MPa", **quality})]
        return designed({"diameter": "1.2 m", "length": "14 m"}, layers, kind="rock_socket")

    poor, fair, between, sound = (socket(rqd=rqd)["factored_kn"] for rqd in (49, 50, 60, 70))
    assert poor < fair < 1.02 * poor and fair < between < sound
    assert "no_rqd" in codes(socket()) and "no_rqd" not in codes(socket(rqd=70))


def test_one_section_crushes_at_one_load_and_a_sleeve_has_two_names():
    pile = {"diameter": "1 m", "length": "10 m", "concrete_strength": "28 MPa"}
    layers = [(30, {"ucs": "100 MPa", "rqd": 90})]
    socket = designed(pile, layers, kind="rock_socket")
    settled = designed(pile | {"modulus": "30 GPa"}, layers, kind="pile_settlement")
    by_hand = approx(0.85 * 28_000 * math.pi / 4)
    assert (socket["nominal_kn"], settled["structural_capacity_kn"]) == (by_hand, by_hand)
    pile, layers = BORED | {"length": "20 m"}, [(40, DENSE)]
    whole, *sleeved = (
        designed(pile | sleeve, layers)["nominal_kn"]
        for sleeve in ({}, {"sleeved_to": "8 m"}, {"sleeved_length": "8 m"})
    )
    assert sleeved[0] == sleeved[1] < whole


def test_a_pile_driven_to_hard_rock_stops_there_and_its_section_governs():
    pile = {"installation": "driven", "width": "350 mm", "concrete_strength": "50 MPa"}
    layers = [(15, {"undrained_strength": "20 kPa"}), (30, {"ucs": "80 MPa", "rqd": 80})]
    values = designed(pile, layers, load="2500 kN")
    assert (values["length_m"], values["governs"], values["is_adequate"]) == (15, "structure", True)
    assert values["factored_kn"] == approx(0.75 * 0.85 * 0.85 * 50_000 * 0.35**2)
    assert codes(values)[0] == "driven_to_rock"


def test_an_h_pile_takes_its_yield_strength():
    pile = {"installation": "driven", "width": "305 mm", "area": "141 cm2", "length": "20 m"}
    values = designed(pile | {"material": "steel", "yield_strength": "355 MPa"}, [(40, DENSE)])
    assert values["limits"]["structure"]["factored_kn"] == approx(0.6 * 355_000 * 0.0141)


@pytest.mark.parametrize("slip", [{"undrained_strength": "50 MPa"}, {"unit_weight": "180 kN/m3"}])
def test_impossible_ground_is_refused(slip):
    with pytest.raises(UsageError, match=f"{next(iter(slip))}: .* is more than"):
        designed(BORED, [(40, {"undrained_strength": "50 kPa"} | slip)], load="900 kN")


@pytest.mark.parametrize("row", ["P2,#REF!,900", "P2,Chin,#REF!", "P2,10%D,"])
@pytest.mark.system
def test_a_test_that_was_not_read_leaves_no_pile_enough(tmp_path, row):
    catalogue = f"Pile,Criterion,Total (kN)\n{row}\nP1,10%D,5000\n"
    tests = calibration(tmp_path, catalogue, three_piles(BY_SPT))
    values = designed(BORED | {"length": "20 m"}, [(40, DENSE)], tests, load="100 kN")
    assert (codes(values)[0], values["is_adequate"]) == ("tests_not_read", False)


def test_a_pile_of_which_only_the_diameter_is_known_limits_only_that_diameter(tmp_path):
    tests = calibration(tmp_path, "Test,Criterion,Diameter (m),Total (kN)\nT1,10%D,0.9,500\n")
    same, wider = (
        designed(BORED | {"length": "20 m", "diameter": diameter}, [(40, DENSE)], tests)
        for diameter in ("0.9 m", "1.2 m")
    )
    assert same["factored_kn"] == approx(0.7 * 500)
    assert wider["limits"]["tests"]["factored_kn"] is None and "failed_under_less" in codes(wider)


def test_an_open_pipe_bears_on_rock_with_its_wall():
    pile = {"installation": "driven", "diameter": "0.9 m", "length": "15 m"}
    pile |= {"wall_thickness": "16 mm", "open_ended": True}
    values = designed(pile, [(15, {"undrained_strength": "30 kPa"}), (30, {"ucs": "5 MPa"})])
    assert values["base"]["nominal_kn"] == approx(2.5 * 5000 * math.pi * 0.884 * 0.016)


def test_an_outline_or_a_spun_pile_is_not_taken_as_solid_steel():
    pile = {"installation": "driven", "length": "20 m", "yield_strength": "345 MPa"}
    outline = designed(pile | {"width": "310 mm", "area": "0.096 m2"}, [(40, DENSE)])
    assert outline["limits"]["structure"]["factored_kn"] is None
    assert "steel_area_unknown" in codes(outline)
    pile |= {"diameter": "0.5 m", "wall_thickness": "80 mm", "concrete_strength": "80 MPa"}
    crushing_kn = designed(pile, [(40, DENSE)])["limits"]["structure"]["nominal_kn"]
    assert crushing_kn == approx(0.85 * 80_000 * math.pi * 0.42 * 0.08)


def test_a_sand_seam_in_a_stated_clay_is_sand(tmp_path):
    """The peer is the same sounding, with the seam drawn as a layer."""
    rows = [f"{n / 10},20,120" if 80 < n <= 90 else f"{n / 10},0.8,30" for n in range(1, 200)]
    (tmp_path / "cpt.csv").write_text("\n".join(["Depth (m),qt (MPa),fs (kPa)", *rows]))

    def through_the_seam(*soils):
        layers = [
            {"name": f"to {base}", "base": f"{base} m", "unit_weight": "18 kN/m3", "soil": soil}
            for base, soil in soils
        ]
        ground = {"water_table": "1 m", "cpt": "cpt.csv", "layers": layers}
        pile = {"installation": "driven", "diameter": "0.4 m", "length": "15 m"}
        document = {"pile": pile, "ground": ground}
        return answer_to("pile_capacity", document, Request(tmp_path / "design")).as_json()

    stated = through_the_seam((20, "clay"))
    drawn = through_the_seam((8.05, "clay"), (9.05, "sand"), (20, "clay"))
    assert stated["nominal_kn"] == approx(drawn["nominal_kn"])
    assert "sand_in_clay" in codes(stated)


def test_a_pile_that_is_sleeved_to_its_toe_keeps_its_base():
    pile = BORED | {"length": "20 m"}
    sleeved = designed(pile | {"sleeved_to": "20 m"}, [(40, DENSE)])
    assert sleeved["nominal_kn"] == approx(
        designed(pile, [(40, DENSE)], components="base")["nominal_kn"]
    )


def test_a_sockets_settlement_is_limited_by_a_failed_test_and_by_fractures(tmp_path):
    header = "Test,Criterion,Diameter (m),Socket length (m),UCS (MPa),Socket (kN)\n"
    tests = calibration(tmp_path, header + "R1,10%D,0.9,4,10,3000\n")
    pile = BORED | {"length": "12 m", "modulus": "28 GPa", "sleeved_to": "8 m"}

    def capacity_kn(rqd, tested=None):
        layers = [(8, DENSE), (30, {"ucs": "10 MPa", "rqd": rqd})]
        return designed(pile, layers, tested, "pile_settlement")["capacity_kn"]

    side_kn = 0.65 * math.sqrt(101.325 * 10_000) * math.pi * 0.9 * 4
    assert capacity_kn(90) == approx(side_kn, rel=0.03)  # Horvath and Kenney's 0.21 is rounded
    assert capacity_kn(20) == approx(0.45 * side_kn)
    assert capacity_kn(90, tests) <= 3000 * 1.001


@pytest.mark.parametrize(("given", "is_warned"), [({}, True), ({"soil": "sand"}, False)])
def test_a_method_that_lacks_an_input_is_missed_aloud(given, is_warned):
    """With no `soil` only Brown's method applies, and it gives about three times the least."""
    pile = {"installation": "driven", "diameter": "0.7 m", "length": "4 m"}
    values = designed(pile, [(14, {"spt_n": 7} | given)], direction="tension")
    assert ("method_not_compared" in codes(values)) is is_warned


def one_failure(folder, pile, layers, rows):
    """`rows` are the criteria and loads of one test on that pile, in that ground."""

    def table(keys):
        return "{" + ", ".join(f"{key} = {json.dumps(x)}" for key, x in keys.items()) + "}"

    site = '[[ground]]\nid = "G"\nwater_table = "1 m"\n'
    site += f"layers = [{', '.join(map(table, listed(layers)))}]\n"
    site = f"pile = [{table(pile | {'id': 'P1', 'ground': 'G'})}]\n{site}"
    catalogue = "Test,Pile,Criterion,Capacity (kN)\n" + "".join(f"T1,P1,{row}\n" for row in rows)
    return calibration(folder, catalogue, site)


@pytest.mark.parametrize(("tested_m", "designed_m"), [(14, 14), (10, 10), (10, 14)])
@pytest.mark.system
def test_a_driven_pile_gets_no_more_from_its_rock_than_was_tested(tmp_path, tested_m, designed_m):
    pile = {"installation": "driven", "diameter": "0.45 m", "length": f"{tested_m} m"}
    layers = [(10, {"soil": "sand", "spt_n": 20}), (30, {"ucs": "9 MPa", "rqd": 90})]
    tested = one_failure(tmp_path, pile, layers, ["10%D,3000"])
    values = designed(pile | {"length": f"{designed_m} m"}, layers, tested)
    assert values["tests"][0]["scaled_kn"] == approx(3000, rel=0.01)


def test_a_fractured_crust_in_a_test_proves_no_fractured_socket(tmp_path):
    pile, rock = BORED | {"length": "5 m"}, {"ucs": "20 MPa"}
    crust = [(1, rock | {"rqd": 25}), (30, rock | {"rqd": 90})]
    tested, fractured = one_failure(tmp_path, pile, crust, ["10%D,30000"]), [(30, crust[0][1])]
    limits = [designed(pile, fractured, x)["limits"]["rock_quality"] for x in (None, tested)]
    assert limits[1]["nominal_kn"] <= 1.01 * limits[0]["nominal_kn"]


@pytest.mark.system
def test_a_design_settles_as_much_as_a_catalogue_reports(tmp_path):
    pile, sand = BORED | {"length": "20 m"}, [(40, {"soil": "sand", "spt_n": 20})]
    tested = one_failure(tmp_path, pile, sand, ["10 mm,900", "25 mm,1700", "10%D,2800"])
    values = designed(pile, sand, tested, service_load="900 kN", settlement_limit="5 mm")
    assert (values["settlement"]["settlement_mm"], values["is_adequate"]) == (approx(10), False)


def test_clay_three_diameters_under_a_socket_may_be_punched():
    layers = [(7.7, {"ucs": "20 MPa", "rqd": 90}), (30, {"undrained_strength": "20 kPa"})]
    assert "may_punch" in codes(designed(BORED | {"length": "5 m"}, layers))
