"""Headers of several rows, with merged cells, above simulated readings."""

import pytest
from log_files import read

from kentledge.schemas.site.reading import SheetOptions
from kentledge.transforms.readers.sheets import read_sheets
from kentledge.transforms.readers.values.header_text import label_and_unit, multiplier_of

HEADERS = {
    "{},Load,Settlement,\n,,Dial 1,Dial 2\n,kN,mm,\n": "Load=kN|Dial 1=mm|Dial 2=mm",
    "{},Load,Settlement,\n,,1,2\n,kN,mm,mm\n": "Load=kN|Settlement 1=mm|Settlement 2=mm",
    "{},Load,Settlement,\n,,0 min,30 min\n,kN,mm,mm\n": "Load=kN|0 min=mm|30 min=mm",
    "{},Load,Settlement,\n,,N,S\n,t,0.01 mm,0.01 mm\n": "Load=t|N=0.01 mm|S=0.01 mm",
    "{},Load,Dial,\n,,A,B\n,x10 kN,1/100 mm,1/100 mm\n": "Load=x10 kN|A=1/100 mm|B=1/100 mm",
    "{},Head,,\n,Load,Settlement,\n,(kN),A (mm),B (mm)\n": "Load=kN|A (mm)=mm|B (mm)=mm",
    ",,Settlement,\n{},Load,A,B\n,kN,mm,mm\n": "Load=kN|A=mm|B=mm",
}


@pytest.mark.parametrize("header", HEADERS)
def test_three_rows_are_read_alike_in_a_sheet_and_in_a_log(header):
    expected = dict(pair.split("=") for pair in HEADERS[header].split("|"))
    rows = "".join(f"{{0}}{n}{{1}},{n}00,{n}.5,{n}.75\n" for n in range(1, 6))
    text = header.format("Stage") + rows.format("", "")
    (sheet,) = read_sheets(text.encode(), "sheet", SheetOptions())
    assert ({c.name: c.unit for c in sheet.columns[1:]}, len(sheet.lines)) == (expected, 5)
    found = read(header.format("Time") + rows.format("2025-09-13 0", ":00"))
    assert (found.units, found.rejects, len(found.lines)) == (expected, {}, 5)


def test_like_names_under_two_headings_are_told_apart():
    text = "Load,Head,,Toe\n,Dial 1,Dial 2,Dial 3\nkN,mm,mm,mm\n0,0,0,0\n100,1.5,1.6,0.5\n"
    (sheet,) = read_sheets(text.encode(), "sheet", SheetOptions())
    assert [c.label for c in sheet.columns] == ["Load", "Head Dial 1", "Head Dial 2", "Toe Dial 3"]
    assert sheet.columns[3].name == "Dial 3"


def test_a_merged_unit_does_not_pass_to_another_quantity():
    found = read("Time,VW1,\n,Freq,Temp\n,Hz,\n2025-09-13 01:00,2500.5,12.5\n")
    assert found.units == {"Freq": "Hz", "Temp": None}


@pytest.mark.parametrize(
    ("name", "factor", "unit"),
    [
        ("Load x10 (kN)", 10, "kN"),
        ("Load (×10³ kN)", 1000, "×10³ kN"),
        ("Load (x1,000 kN)", 1000, "x1,000 kN"),
        ("Load (10 kN)", 10, "10 kN"),
        ("Dial (0,01 mm)", 0.01, "0,01 mm"),
        ("Dial (mm/100)", 0.01, "mm/100"),
        ("Dial (10-2 mm)", 0.01, "10-2 mm"),
        ("Cell (1000 kN)", None, None),
        ("Strain (0.1 m)", None, None),
        ("Tilt X10", None, None),
        ("Flux100", None, None),
    ],
)
def test_a_multiplier_stays_with_its_unit(name, factor, unit):
    assert (multiplier_of(name, None), label_and_unit(name)[1]) == (factor, unit)
