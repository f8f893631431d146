"""The files are invented. Each holds the same three readings, unless its test says otherwise."""

import io
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kentledge.schemas.errors import InputError
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.site.soil import CptFile, SptFile
from kentledge.transforms.readers.soundings.files import read_cpt, read_spt
from kentledge.transforms.soil.soundings import cpt_table

READINGS = [(1.0, 2000, 40, 10), (1.02, 2500, 50, 20), (1.04, 3000, 60, 30)]
CSV = "Depth (m),qc (MPa),fs (kPa),u2 (kPa)\n1.00,2.0,40,10\n1.02,2.5,50,20\n1.04,3.0,60,30\n"
AGS = """"GROUP","SCPG"
"HEADING","LOCA_ID","SCPG_TESN","SCPG_CAR"
"UNIT","","",""
"DATA","C1","1","0.75"

"GROUP","SCPT"
"HEADING","LOCA_ID","SCPG_TESN","SCPT_DPTH","SCPT_RES","SCPT_FRES","SCPT_PWP2"
"UNIT","","","m","MN/m2","MN/m2","kN/m2"
"DATA","C0","1","1.00","9.0","0.09","9"
"DATA","C1","1","1.00","2.0","0.04","10"
"DATA","C1","1","1.02","2.5","0.05","20"
"DATA","C1","1","1.04","3.0","0.06","30"

"GROUP","ISPT"
"HEADING","LOCA_ID","ISPT_TOP","ISPT_MAIN","ISPT_NPEN","ISPT_NVAL","ISPT_ERAT"
"UNIT","","m","","mm","","%"
"DATA","C1","1.5","12","450","12","75"
"DATA","C1","3.0","50","270","",""
"""
GEF = """#GEFID= 1, 1, 0
#COLUMN= 5
#COLUMNINFO= 1, m, sondeerlengte, 1
#COLUMNINFO= 2, MPa (megaPascal), conusweerstand, qc, 2
#COLUMNINFO= 3, MPa, waterspanning, 6
#COLUMNINFO= 4, MPa, wrijving, 3
#COLUMNINFO= 5, m, diepte, 11
#COLUMNVOID= 2, 999.999
#COLUMNSEPARATOR= ;
#RECORDSEPARATOR= !
#MEASUREMENTVAR= 3, 0.75, -, oppervlaktequotiënt
#MEASUREMENTVAR= 13, 1.0, m, voorgeboord
#EOH=
0.50;0.1;0;0;0.50;!
1.01;2.0;0.01;0.04;1.00;!
1.03;2.5;0.02;0.05;1.02;!
1.05;3.0;0.03;0.06;1.04;!
"""
BRO = """<?xml version="1.0" encoding="UTF-8"?>
<CPT_O xmlns="urn:a" xmlns:c="urn:c" xmlns:swe="urn:s"><conePenetrometerSurvey>
<c:conePenetrometer><c:coneSurfaceQuotient uom="1">0.75</c:coneSurfaceQuotient></c:conePenetrometer>
<c:conePenetrationTest><c:cptResult><swe:encoding>
<swe:TextEncoding decimalSeparator="." tokenSeparator="," blockSeparator=";"/></swe:encoding>
<c:values>1.04,-999999,3.0,0.06,0.03;1.00,-999999,2.0,0.04,0.01;1.02,-999999,2.5,0.05,0.02;</c:values>
</c:cptResult></c:conePenetrationTest>
<c:parameters><c:penetrationLength>ja</c:penetrationLength><c:depth>nee</c:depth>
<c:coneResistance>ja</c:coneResistance><c:localFriction>ja</c:localFriction>
<c:porePressureU2>ja</c:porePressureU2></c:parameters>
</conePenetrometerSurvey></CPT_O>
"""


def cpt(text, **keys):
    data = text if isinstance(text, bytes) else text.encode()
    return read_cpt(data, CptFile.model_validate({"file": "cpt", **keys}), "C1")


def spt(text):
    return read_spt(text.encode(), SptFile(file="spt"), "C1")


def workbook():
    book, data = openpyxl.Workbook(), io.BytesIO()
    for name, times in (("C0", 2), ("C1", 1)):
        sheet = book.create_sheet(name)
        sheet.append(["depth_m", "qc_kpa", "fs_kpa", "u2_kpa"])
        for depth, *values in READINGS:
            sheet.append([depth, *(times * value for value in values)])
    book.save(data)
    return data.getvalue()


FORMS = {
    "csv": CSV,
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "friction ratio": "z [m],Cone resistance [MPa],Rf [%],Pore pressure [kPa]\n"
    "1.00,2.0,2,10\n1.02,2.5,2,20\n1.04,3.0,2,30\n",
    "bottom up": "\n".join([CSV.split("\n")[0], *CSV.split("\n")[:0:-1]]),
    "workbook": workbook(),
    "ags": AGS,
    "gef": GEF.encode("cp1252"),
    "bro": BRO,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_format_gives_the_same_readings(form):
    sounding = cpt(FORMS[form])
    found = sounding.rows.select("depth_m", "qc_kpa", "fs_kpa", "u2_kpa").rows()
    assert found == [pytest.approx(row) for row in READINGS]
    assert not sounding.rejects
    assert sounding.area_ratio == (0.75 if form in ("ags", "gef", "bro") else None)


def test_a_bad_row_is_rejected_with_its_line():
    good = "".join(f"{1.1 + n / 50:.2f},3,60,30\n" for n in range(12))
    bad = "10.6,3,60,30\n1.07,3.O,60,30\n1.08,-4,60,30\n1.09,3,-9999,30\n"
    sounding = cpt(CSV + bad + good)
    assert [(reject.line, reject.reason) for reject in sounding.rejects] == [
        (5, "its depth is repeated or out of order"),
        (6, "qc_kpa is not a number"),
        (7, "breaks the rule: qc_kpa is from 0 to 150000 kPa"),
    ]
    assert sounding.rows.filter(line=8)["fs_kpa"].to_list() == [None]
    layers = [{"name": "sand", "base": "1.2 m", "unit_weight": "19 kN/m3"}]
    profile = Profile.model_validate({"water_table": "0 m", "layers": layers})
    *others, rejected = cpt_table(profile, sounding)[1]
    assert (rejected.severity, rejected["line"], rejected["other_lines"]) == ("warning", 5, (6, 7))
    assert {found.code: found.severity for found in others} == {
        "readings_missing": "note",
        "no_area_ratio": "warning",
        "sounding_below_layers": "note",
    }


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("qc (MPa)", "qc (kPa)", "median cone resistance is 2.5 kPa"),
        ("fs (kPa)", "fs (MPa)", "check the units"),
        ("qc (MPa)", "qc", "'qc' has no unit"),
        ("qc (MPa)", "A (MPa)", "cone_resistance"),
    ],
)
def test_a_wrong_or_missing_unit_is_an_error(old, new, words):
    with pytest.raises(InputError, match=words):
        cpt(CSV.replace(old, new))


def test_a_column_can_be_named():
    named = cpt(CSV.replace("qc (MPa)", "A"), cone_resistance={"column": "A", "unit": "MPa"})
    assert named.rows["qc_kpa"].to_list() == [2000, 2500, 3000]


def test_blow_counts_as_logs_write_them():
    cells = ["WOH", "8", "12/30", "50/10", ">50", "x", "14", "15"]
    rows = "".join(f"C1,{depth},{cell}\n" for depth, cell in enumerate(cells, 1))
    sounding = spt(f"Borehole,Depth (m),N\nC0,1,99\n{rows}")
    assert sounding.rows.select("spt_n", "is_refusal").rows()[:5] == [
        *((0, False), (8, False), (12, False), (50, True), (50, True))
    ]
    assert [reject.line for reject in sounding.rejects] == [8]


def test_a_refusal_in_ags_counts_its_blows():
    found = spt(AGS).rows.select("depth_m", "spt_n", "is_refusal", "energy_ratio").rows()
    assert found == [(1.5, 12, False, 75), (3.0, 50, True, None)]


@given(
    st.sampled_from([CSV, AGS, GEF, BRO]),
    st.integers(0, 900),
    st.text('019,;."#=<\n x', max_size=3),
)
def test_a_damaged_file_is_read_or_refused_with_a_message(text, place, noise):
    place %= len(text)
    with suppress(InputError):
        depths = cpt(text[:place] + noise + text[place + 2 :]).rows["depth_m"]
        assert depths.is_sorted()
        assert depths.is_unique().all()
