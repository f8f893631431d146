"""Invented load-test sheets. Each holds the same three simulated stages."""

import pytest

from kentledge.schemas.errors import InputError
from kentledge.schemas.site.reading import SheetOptions
from kentledge.transforms.readers.sheets import read_sheets

HEADER, BODY = "Load (kN),S (mm)\n", "0,0\n500,1.5\n1000,3.5\n"
SHEETS = {
    "a row of units": "Load,S\nkN,mm\n" + BODY,
    "particulars and results": (
        f"Pile,P1\nDiameter,600\nDate,2025-09-01\n\n{HEADER}{BODY}\nMax load,1000\nUltimate,1250\n"
    ),
    "figures in the title": f"Diameter,600,Length,20\nCut-off,1.5,Toe,-18.5\n{HEADER}{BODY}",
    "numbered dials": "Load (kN),Dial (mm),\n,1,2\n0,0,0\n500,1.5,1\n1000,3.5,3\n",
    "gauges named by depth": "Load,S,Strain,\nkN,mm,0 m,5 m\n0,0,0,0\n500,1.5,5,4\n1000,3.5,9,8\n",
    "subtitles": f"{HEADER}Loading,\n0,0\n500,1.5\nheld overnight,jack reset\n1000,3.5\nTotal,5\n",
    "a header on each page": f"{HEADER}0,0\n500,1.5\n\n{HEADER}1000,3.5\n",
    "stages in words": f"Step,{HEADER}First time,0,0\nHalf,500,1.5\nMax,1000,3.5\n",
    "Korean, with maxima": (
        "정재하시험,,,\n단계,하중,침하량(mm),\n,(kN),좌,우\n1,0,0,0\n2,500,1.5,1\n3,1000,3.5,3\n"
        "최대,1000,3.5,3\n"
    ),
    "spaces": "Applied load (kN)   Head settlement (mm)\n" + BODY.replace(",", "  "),
    "German": "Last [kN];Setzung [mm]\n0;0\n500;1,5\n1.000;3,5\n",
    "units beside the numbers": "Load,S\n0 kN,0 mm\n500 kN,1.5 mm\n1000 kN,3.5 mm\n",
}


def sheets(text, **options):
    return read_sheets(text.encode(), "sheet", SheetOptions(**options))


@pytest.mark.parametrize("name", SHEETS)
def test_layout(name):
    (sheet,) = sheets(SHEETS[name])
    first = {column.unit: column.numbers.to_list() for column in reversed(sheet.columns)}
    assert (first["kN"], first["mm"], sheet.rejects) == ([0, 500, 1000], [0, 1.5, 3.5], [])
    assert "m" not in first


@pytest.mark.parametrize("top", ["S0,about 0,0\n", "A,0,0\nA,x,1\n"])
def test_words_in_an_early_row_do_not_make_it_the_header(top):
    (sheet,) = sheets(f"Stage,{HEADER}{top}S1,500,1.5\nS2,1000,3.5\n")
    assert [column.label for column in sheet.columns] == ["Stage", "Load", "S"]


def test_tests_one_below_another_are_told_apart():
    found = sheets(f"Pile P1\n{HEADER}{BODY}\nPile P2\n{HEADER}{BODY}")
    assert [(s.name, s.lines.to_list()) for s in found] == [
        ("Pile P1", [3, 4, 5]),
        ("Pile P2", [9, 10, 11]),
    ]


def test_doubtful_dates_are_set_aside_with_a_note():
    text = f"Date,Time,{HEADER}01/09/2025,10:00,0,0\n,11:00,500,1.5\n"
    (sheet,) = sheets(text)
    assert sheet.times is None
    assert "date_order" in sheet.notes[0].text()
    assert sheets(text, date_order="dmy")[0].times.dt.hour().to_list() == [10, 11]


def test_unquoted_thousands_are_refused():
    with pytest.raises(InputError, match=r"line 4: .* comma may lie inside a number"):
        sheets(f"{HEADER}0,0\n500,1.5\n1,000,3.5\n1,500,4.5\n")


def test_a_guessed_encoding_is_noted():
    data = f"力(kN),S (mm)\n{BODY}".encode("gbk")  # these bytes are a Korean syllable too
    assert "encoding is a guess" in read_sheets(data, "sheet", SheetOptions())[0].notes[0].text()
    assert read_sheets(data, "sheet", SheetOptions(encoding="gbk"))[0].notes == []


@pytest.mark.parametrize(
    ("footer", "code"),
    [
        ("Tested by,J. Kim,2025-09-01", "remark_lines"),
        ("Ultimate,1250", "remark_lines"),
        ("Rebound,0,2.5", "labelled_reading"),
    ],
)
def test_only_a_footer_that_may_be_a_reading_is_a_warning(footer, code):
    text = f"Stage,{HEADER}1,0,0\n2,500,1.5\n3,1000,3.5\n4,1500,6.5\n\n{footer}\n"
    (sheet,) = read_sheets(text.encode(), "sheet", SheetOptions())
    assert [(note.code, note["lines"]) for note in sheet.notes] == [(code, (7,))]
