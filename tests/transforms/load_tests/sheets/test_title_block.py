"""Expected values are as the titles write them: 1 tf is 9.80665 kN."""

import pytest
from load_test_sheets import LOADS, SETTLEMENTS, csv
from openpyxl import Workbook
from pytest import approx

from kentledge.flows.standalone.load_test_file import interpret_load_tests
from kentledge.schemas.site.load_tests import LoadTest, RecordKeys
from kentledge.schemas.site.pile import Pile
from kentledge.schemas.tables.load_tests import LoadTests
from kentledge.transforms.load_tests.particulars import contradictions
from kentledge.transforms.load_tests.sheets import files
from kentledge.transforms.load_tests.sheets.title_block import TitleBlock, title_block

READINGS = csv({"Stage": range(7), "Load (kN)": LOADS, "Movement (mm)": SETTLEMENTS})
PULLED = "Uplift load test\nPile ID,T7,Diameter (mm),400\nWorking load (kN),500,Jack,2\n\n"


def titles(text):
    found = files.tests_in_file(text.encode(), "t.csv", RecordKeys())
    return [title_block(headers) for headers in found.tests.values()]


@pytest.mark.parametrize(
    "title",
    [
        "Pull-out test\nPile No :,T7,,Date,today\nDia of pile :,400 mm,,Safe load :,50 MT\n",
        "Pile No: T7   Diameter: 0.4 m\nType of test: tension\nWorking load,50,tf\n",
        "말뚝 인발시험\n말뚝번호,T7\n말뚝직경,Φ400mm\n설계하중,50 tf/본\n",
        "引抜き試験\n杭番号：T7\n杭径：400mm\n設計荷重：50tf\n",
        "单桩竖向抗拔静载试验\n桩号,T7\n桩径(mm),400\n设计荷载(tf),50\n",
    ],
)
def test_a_title_block_is_read(title):
    expected = TitleBlock("T7", approx(0.4), None, approx(490.3325), "tension")
    assert titles(f"{title}\n{READINGS}") == [expected]


@pytest.mark.parametrize(
    "title",
    [
        "Reaction for the test,4 tension piles,Bored pile 900 mm",
        "Compression / tension test",
        "Dia of ram,300 mm,Test load,900 kN",
        "Diameter,400",
        "Pile No,Diameter,Working load",
    ],
)
def test_what_is_not_plainly_of_the_pile_is_passed_over(title):
    assert titles(f"{title}\n\n{READINGS}") == [TitleBlock()]


def test_a_square_pile_has_a_width():
    assert titles(f"Pile size,350 x 350 mm\n\n{READINGS}") == [TitleBlock(width_m=approx(0.35))]


def test_each_table_has_its_own_title():
    found = titles(f"{PULLED}{READINGS}\nPile No,T8\n{READINGS}")
    assert [(title.pile, title.direction) for title in found] == [("T7", "tension"), ("T8", None)]


def described(folder, pile, **test):
    (folder / "t.csv").write_text(PULLED + READINGS)
    found = interpret_load_tests(folder / "t.csv", pile, test)
    about = found.tables[LoadTests].select("test_id", "diameter_m", "working_load_kn", "direction")
    return about.row(0), {f["key"] for f in found.findings if f.code == "title_block_overruled"}


def test_the_title_supplies_what_is_not_stated(tmp_path):
    assert described(tmp_path, {}, limits={"creep": "1 mm"}) == (("T7", 0.4, 500, "tension"), set())


def test_what_is_stated_wins_with_a_warning(tmp_path):
    found = described(tmp_path, {"diameter": "0.5 m"}, working_load="1 MN", direction="compression")
    assert found == (("T7", 0.5, 1000, "compression"), {"diameter", "working_load", "direction"})


@pytest.mark.parametrize(("name", "count"), [("tp01", 0), ("TP-2", 1), ("TP-10", 1)])
def test_a_site_is_warned_of_another_piles_sheet(name, count):
    pile = Pile.model_validate({"id": "TP-1", "diameter": "400 mm"})
    keys = LoadTest.model_validate({"id": "first", "pile": "TP-1", "file": "t.csv"})
    assert len(list(contradictions(TitleBlock(name), pile, keys))) == count


def test_a_summary_is_no_test_and_a_levels_column_names_none(tmp_path):
    book = Workbook()
    book.active.append(["Pile Ref", "Test load (kN)", "Max settlement (mm)"])
    for number in (1, 2, 3):
        book.active.append([f"M{number}", 1200, 50])
        page = book.create_sheet(f"M{number}")
        page.append(["Spun pile 400 mm"])
        page.append([])
        page.append(["Load (kN)", "Settlement (mm)", "Pile (mm)"])
        for load_kn, moved_mm in zip(LOADS, SETTLEMENTS, strict=True):
            page.append([load_kn, moved_mm, 100 + 25 * (moved_mm // 25)])
    book.save(tmp_path / "t.xlsx")
    found = interpret_load_tests(tmp_path / "t.xlsx", {})
    assert (found.test_ids, found.errors) == (["M1", "M2", "M3"], [])


@pytest.mark.parametrize(
    ("title", "has_several"),
    [
        ("Working load: 2 000 kN", False),
        ("Working load: 2000 kN (204 tf)\nDesign load: 2800 kN", False),
        ("Design load: 1000 kN (tension) / 2000 kN (compression)", True),
        ("Design load (tension): 1000 kN\nDesign load (compression): 2000 kN", True),
        ("Working load: 1000 kN\nRevised working load: 2000 kN", True),
        ("Safe load: 1000 kN\nWorking load: 2000 kN", True),
    ],
)
def test_of_several_working_loads_the_greatest_is_taken_with_a_warning(
    tmp_path, title, has_several
):
    (tmp_path / "t.csv").write_text(f"Test pile diameter: 400 mm\n{title}\n{READINGS}")
    found = interpret_load_tests(tmp_path / "t.csv", {})
    assert found.tables[LoadTests].select("diameter_m", "working_load_kn").row(0) == (0.4, 2000)
    assert ("several_working_loads" in [one.code for one in found.findings]) == has_several


@pytest.mark.parametrize("load", ["2.000 kN", "2,0 MN", "2.000,0 kN"])
def test_a_title_has_the_decimal_mark_of_its_readings(load):
    readings = "Last (kN);Setzung (mm)\n0;0,00\n500;1,50\n1.000;3,60\n1.500;6,50\n"
    found = titles(f"Diameter;0,600 m\nWorking load;{load}\n{readings}")
    assert found == [TitleBlock(None, approx(0.6), None, approx(2000))]


@pytest.mark.parametrize(
    ("title", "direction"),
    [
        ("Uplift test on pile T1 using two reaction piles", "tension"),
        ("STATIC TENSION LOAD TEST ON ANCHOR PILE TP-3", "tension"),
        ("Static load test against uplift anchors", None),
    ],
)
def test_a_title_may_name_the_test_and_then_its_reaction(title, direction):
    assert titles(f"{title}\n\n{READINGS}") == [TitleBlock(direction=direction)]
