"""A flaw in a sounding never improves a design in silence. All soundings are made up.

The peer of each flawed file is the same ground without the flaw.
"""

from random import Random

import pytest
from pytest import approx

from kentledge.flows.design.contract import Request
from kentledge.flows.design.files import answer_to
from kentledge.schemas.errors import InputError
from kentledge.schemas.site.soil import CptFile, SptFile
from kentledge.transforms.readers.soundings.files import read_cpt, read_spt

HEADER = "Depth (m),qc (MPa),fs (kPa),u2 (kPa)"
PILE = {"installation": "driven", "width": "400 mm", "length": "9 m", "concrete_strength": "50 MPa"}
SEAM = range(92, 97)  # the rows from 9.2 to 9.6 m, just under the toe


def readings(seam=(0.5, 15, 150)):
    """Clay to 5 m, and then sand with a soft seam in it."""
    rows = {n: (0.8, 30, 200) if n <= 50 else (18, 110, 80) for n in range(1, 131)}
    return [[n / 10, *(seam if n in SEAM else values)] for n, values in rows.items()]


def table(rows, header=HEADER):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


@pytest.fixture
def designed(tmp_path):
    def run(rows, pile=PILE, layer=(), kind="cpt", header=HEADER, **keys):
        (tmp_path / "s.csv").write_text(table(rows, header))
        layers = [{"name": "soil", "base": "13 m", "unit_weight": "19 kN/m3", **dict(layer)}]
        file = {"file": "s.csv"} | ({"area_ratio": 0.8} if kind == "cpt" else {})
        ground = {"water_table": "1 m", kind: file, "layers": layers, "spt_energy_ratio": 60}
        document = {"load": "100 kN", "pile": pile, "ground": ground} | keys
        return answer_to("pile_capacity", document, Request(tmp_path / "design")).as_json()

    return run


def codes(values, *severities):
    return [one["code"] for one in values["findings"] if one["severity"] in severities]


@pytest.mark.parametrize(
    ("flawed", "peer"),
    [
        ((0.5, 15, -350), (0.43, 15, 0)),  # qt = 500 - 0.2 x 350
        ((-0.02, 2, 150), (0, 2, 150)),
        ((0.5, 15, "#REF!"), (0.5, 15, 0)),
    ],
)
def test_a_seam_stays_under_the_toe_whatever_its_other_cells_hold(designed, flawed, peer):
    values = designed(readings(flawed))
    assert values["factored_kn"] == approx(designed(readings(peer))["factored_kn"], rel=1e-3)
    assert "may_punch" in codes(values, "warning")


def test_a_gap_under_the_toe_is_an_error_that_sizing_avoids_and_a_mean_fills(designed):
    rows = [row for row in readings() if round(10 * row[0]) not in SEAM]
    values = designed(rows)
    assert (codes(values, "error")[0], values["is_adequate"]) == ("gap_at_toe", False)
    sized = designed(rows, {key: PILE[key] for key in PILE if key != "length"}, load="650 kN")
    diameter_m = sized["diameter_m"]
    assert sized["is_adequate"]
    assert not 9.15 - 2 * diameter_m < sized["length_m"] < 9.65 + 1.5 * diameter_m
    filled = designed(rows, layer={"cone_resistance": "0.53 MPa", "sleeve_friction": "15 kPa"})
    assert filled["factored_kn"] == approx(designed(readings())["factored_kn"], rel=1e-3)
    assert "gap_in_sounding" in codes(filled, "warning")


def test_a_short_gap_takes_its_weaker_neighbour(designed):
    lost = [row for row in readings() if row[0] not in (9.2, 9.3)]
    assert designed(lost)["factored_kn"] == approx(designed(readings())["factored_kn"], rel=1e-3)


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(n, marks=pytest.mark.slow) for n in range(4, 200))]
)
def test_spoiled_cells_never_improve_a_design_unflagged(designed, seed):
    random = Random(seed)
    if seed % 4 == 3:
        rows = [[n * 1.5, random.choice([3, 8, 20, 45])] for n in range(1, 9)]
        keys = {"kind": "spt", "header": "Depth (m),N", "layer": {"soil": "sand"}}
    else:
        rows, keys = readings((random.uniform(0.1, 3), 15, 150)), {}
    pile = PILE | {"length": f"{random.uniform(7.5, 10.5):.2f} m"}
    before, first = (
        designed(rows, pile, **keys),
        random.randrange(len(rows) * 2 // 3, len(rows) * 4 // 5),
    )
    column, spoil = random.randrange(len(rows[0])), random.choice(["", "x", "-9999", "-50", "1e9"])
    for row in rows[first : first + random.randint(1, max(len(rows) // 12, 1))]:
        row[column] = spoil
    after = designed(rows, pile, **keys)
    said = set(codes(after, "error", "warning")) - set(codes(before, "error", "warning"))
    assert said or (after["factored_kn"] or 0) <= 1.02 * (before["factored_kn"] or 0)
    assert not (codes(after, "error") and after["is_adequate"])


def cpt(text, **keys):
    return read_cpt(text.encode(), CptFile.model_validate({"file": "c.txt", **keys}))


def is_the_peer(sounding):
    return sounding.rows.drop("line", "text").equals(
        cpt(table(readings())).rows.drop("line", "text")
    )


@pytest.mark.parametrize(
    "header",
    [
        "Depth [m],Cone resistance (qc) in MPa,Sleeve friction (fs) in kPa,"
        "Dynamic pore pressure (u2) in kPa",
        "Depth (m),Cone (MPa),Friction (kPa),Pore 2 (kPa)",
        "Tiefe [m],Spitzendruck qc [MN/m²],Mantelreibung fs [kN/m²],Porenwasserdruck [kPa]",
        "Sondeerlengte (m),Conusweerstand (MPa),Plaatselijke wrijving (kPa),Waterspanning u2 (kPa)",
        "depth_m,qc_MPa,fs_kPa,u2_kPa",
    ],
)
def test_the_usual_headers(header):
    sounding = cpt(table(readings(), header))
    assert is_the_peer(sounding) and sounding.notes == []


def test_a_column_that_is_not_used_is_named():
    rows = [[number, *row] for number, row in enumerate(readings())]
    found = cpt(table(rows, "Rec,Depth (m),qc (MPa),fs (kPa),Piezo (kPa)")).notes
    assert [(one.severity, one["columns"]) for one in found] == [
        ("warning", ("Piezo (kPa)",)),
        ("note", ("Rec",)),
    ]


def test_levels_do_not_turn_the_profile_over():
    rows = [[round(4 - depth_m, 1), *rest] for depth_m, *rest in readings()]
    guessed = cpt(table(rows, HEADER.replace("Depth", "z")))
    assert is_the_peer(guessed) and guessed.notes[0]["level_m"] == approx(4)
    levels = table(rows, HEADER.replace("Depth", "Elevation"))
    assert is_the_peer(cpt(levels, ground_level="4 m"))
    with pytest.raises(InputError, match="set ground_level"):
        cpt(levels)


def test_columns_of_fixed_width_under_names_with_spaces():
    lines = ["  Depth      Cone  Friction    Pore 2", "      m       MPa       kPa       kPa"]
    lines += [f"{z:7.2f}{qc:10.2f}{fs:10.1f}{u2:10.1f}" for z, qc, fs, u2 in readings()]
    assert is_the_peer(cpt("\n".join(lines)))


def test_qt_with_no_unit_is_in_that_of_qc():
    stated = {"depth": {"unit": "m"}, "cone_resistance": {"column": "Cone", "unit": "MPa"}}
    sounding = cpt("from,Cone,qt\n0.1,5.0,5.1\n0.2,5.2,5.3\n0.3,5.4,5.5\n", **stated)
    assert sounding.rows["qt_kpa"].to_list() == approx([5100, 5300, 5500])


def test_an_inclined_gef_with_quoted_lines():
    """20 m along the rods at 15 degrees is 20 cos 15 = 19.32 m."""
    columns = ["1, m, length, 1", "2, MPa, cone, 2", "3, degrees, inclination, 8"]
    lines = ['"#GEFID= 1, 1, 0"', *(f'"#COLUMNINFO= {text}"' for text in columns), "#EOH="]
    sounding = cpt("\n".join([*lines, *(f"{n / 2} 5 15" for n in range(1, 41))]))
    assert sounding.rows["depth_m"][-1] == approx(19.32, abs=0.005)


def spt(*rows, more=""):
    names = '"LOCA_ID","ISPT_TOP","ISPT_SEAT","ISPT_MAIN","ISPT_NPEN","ISPT_NVAL","ISPT_REP"'
    lines = [
        '"GROUP","ISPT"',
        f'"HEADING",{names},"ISPT_ERAT"',
        '"UNIT","","m","","","mm","","","%"',
    ]
    lines += [",".join(f'"{cell}"' for cell in ("DATA", "K", *row)) for row in rows]
    return read_spt(("\n".join(lines) + f"\n\n{more}").encode(), SptFile(file="s.ags"))


@pytest.mark.parametrize(
    ("cells", "blows", "is_refusal"),
    [
        ((4, 12, 450, 12, "N=12"), 12, False),
        ((0, 0, 450, 0, "N=0"), 0, False),
        ((50, "", 340, "", "0 (50 for 40mm/,,,)"), 50, True),
        ((50, 0, 30, "", "0 (50 for 30mm/0 for 0mm)"), 50, True),
        ((25, 0, 75, 0, ""), 50, True),
        (("", "", "", "", "50 (12,13/50 for 110mm)"), 50, True),
        (("", "", 0, 50, ""), 50, True),
        (("", "", "", "", "50 BLOWS for 200mm"), 50, True),
        ((20, 38, 300, "", ""), 38, True),
    ],
)
def test_a_refusal_shows_in_the_penetration_or_the_report(cells, blows, is_refusal):
    assert spt((3, *cells, 60)).rows["spt_n", "is_refusal"].rows() == [(blows, is_refusal)]


def test_an_impossible_energy_and_an_inclined_hole():
    """12 m along a hole at 60 degrees from the horizontal is 12 sin 60 = 10.39 m."""
    hole = '"GROUP","HORN"\n"HEADING","LOCA_ID","HORN_TOP","HORN_BASE","HORN_INCL"\n'
    sounding = spt((12, 4, 12, 450, 12, "", 0), more=hole + '"DATA","K","0","14","60"\n')
    assert sounding.rows["depth_m", "energy_ratio"].rows() == [(approx(10.39, abs=0.005), None)]
    assert [found.code for found in sounding.notes] == ["inclined", "impossible_energy"]


@pytest.mark.parametrize("code", [99.99, 99.999, 9.999])
def test_a_code_for_no_reading_is_a_gap_though_a_cone_could_read_it(designed, code):
    assert codes(designed(readings((code, 999.9, 0))), "error")[0] == "gap_at_toe"


@pytest.mark.parametrize(
    ("header", "cells", "depth_m", "is_doubted"),
    [
        ("Sondeerlengte (m),Helling (graden)", "{},30", 8.660, False),  # 10 m x cos 30
        # tan = 5/12 in all, from 1/4 and 1/3, so cos = 12/13.
        ("Penetration length (m),Incl X (deg),Incl Y (deg)", "{},14.036,18.435", 9.231, False),
        ("Depth (m),Corrected depth (m),Inclination (deg)", "{0}.5,{0},30", 10, False),
        ("Tiefe (m),Neigung (°)", "{},30", 10, True),
        ("Tiefe (m),Neigung (°)", "{},2", 10, False),
    ],
)
def test_a_leaning_cone_is_corrected_or_doubted(header, cells, depth_m, is_doubted):
    text = table([[cells.format(n), 5] for n in range(1, 11)], f"{header},qc (MPa)")
    sounding = read_cpt(text.encode(), CptFile(file="c.csv"))
    assert sounding.rows["depth_m"][-1] == approx(depth_m, abs=1e-3)
    assert ("may_be_inclined" in [note.code for note in sounding.notes]) == is_doubted


@pytest.mark.parametrize(("count", "is_doubted"), [(60, True), (6, False)])
def test_a_count_above_its_own_report_is_doubted(count, is_doubted):
    text = (
        '"GROUP","ISPT"\n"HEADING","LOCA_ID","ISPT_TOP","ISPT_NVAL","ISPT_REP"\n'
        '"UNIT","","m","",""\n"TYPE","ID","2DP","0DP","X"\n'
        f'"DATA","BH1","1.50","{count}","N=6 (1,1/1,2,1,2)"\n'
    )
    notes = read_spt(text.encode(), SptFile(file="b.ags")).notes
    assert ("counts_differ" in [note.code for note in notes]) == is_doubted


@pytest.mark.parametrize(("first", "is_doubted"), [("", True), ("0.58", False)])
def test_a_push_that_borrows_anothers_area_ratio_is_doubted(first, is_doubted):
    text = (
        '"GROUP","SCPG"\n"HEADING","LOCA_ID","SCPG_TESN","SCPG_CAR"\n"UNIT","","",""\n'
        f'"DATA","C1","1","{first}"\n"DATA","C1","2","0.58"\n\n'
        '"GROUP","SCPT"\n"HEADING","LOCA_ID","SCPG_TESN","SCPT_DPTH","SCPT_RES"\n'
        '"UNIT","","","m","MPa"\n"DATA","C1","1","0.1","2"\n"DATA","C1","2","0.2","3"\n'
    )
    notes = read_cpt(text.encode(), CptFile(file="c.ags")).notes
    assert ("no_area_ratio" in [note.code for note in notes]) == is_doubted
