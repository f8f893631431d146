"""Invented catalogues. The expected values are written in them, or worked by hand."""

import math

import pytest
from pytest import approx

from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.site.load_tests import ReportedCapacities
from kentledge.schemas.site.pile import Pile
from kentledge.transforms.load_tests.criteria import names
from kentledge.transforms.load_tests.sheets.account import Account
from kentledge.transforms.load_tests.sheets.headers import Headers
from kentledge.transforms.load_tests.sheets.reported import read_reported, unknown_criteria
from kentledge.transforms.readers.roles import REPORTED_SOIL, REPORTED_TEST, roles_of
from kentledge.transforms.readers.sheets import read_sheets
from kentledge.transforms.readers.values.header_text import label_and_unit, words_of

PILES = {"P": Pile.model_validate({"id": "P", "width": "0.4 m", "perimeter": "1.5 m"})}
SQUARE_M = 0.4 * 2 / math.sqrt(math.pi)  # the circle with the area of a 0.4 m square


def read(header, *rows, criterion="10%D"):
    """Returns the tests, and the kinds of the findings and then of the rejects."""
    lines = [f"Test,Criterion,Total (kN),{header}", *(f"T,{criterion},900,{row}" for row in rows)]
    keys, account = ReportedCapacities(file="c.csv"), Account()
    (sheet,) = read_sheets("\n".join([*lines, ""]).encode(), keys.file, keys, reads_bounds=True)
    tests, rejects = read_reported(Headers(sheet, keys.file), PILES, set(), account)
    found = account.findings + [reject.finding for reject in rejects]
    return tests, [finding.kind for finding in found]


@pytest.mark.parametrize(
    ("header", "row", "diameter_m", "perimeter_m", "kinds"),
    [
        ("Width (mm)", "400", SQUARE_M, 1.6, []),
        ("Base area (cm2)", "1600", SQUARE_M, None, []),
        ("B (m),Area (m²)", "0.8,2.24", math.sqrt(4 * 2.24 / math.pi), 2 * (0.8 + 2.8), []),
        ("Diameter (m),Width (m)", "-,0.4", SQUARE_M, 1.6, []),
        ("Diameter (m),Width (m)", "0.5,0", 0.5, None, []),
        ("Diameter (m),Width (m)", "0.45,0.4", 0.45, 1.6, []),
        ("Diameter (m),Area (m2)", "0.5,0.196", 0.5, None, []),
        ("Diameter (m),Area (m2)", "0.5,0.018", 0.5, None, [codes.SECTION_OVERRULED]),
        ("Diameter (m),Width (m)", "0.5,round", 0.5, None, [codes.SECTION_OVERRULED]),
        ("Diameter (m),Area,B", "0.5,North,3", 0.5, None, []),
        ("Pile,Width (m)", "P,0.4", SQUARE_M, None, []),
        ("Pile,Width (m)", "P,0.3", SQUARE_M, None, [codes.SECTION_OVERRULED]),
    ],
)
def test_a_section_by_width_or_area(header, row, diameter_m, perimeter_m, kinds):
    tests, found = read(header, row)
    about = tests["T"].about
    assert (about["diameter_m"], about.get("perimeter_m")) == approx((diameter_m, perimeter_m))
    assert found == kinds


@pytest.mark.parametrize(
    ("header", "row", "kind"),
    [
        ("Width (m)", "400", codes.IMPOSSIBLE_SECTION),
        ("Width (m)", "-0.4", codes.IMPOSSIBLE_SECTION),
        ("Area (m2)", "-0.16", codes.IMPOSSIBLE_SECTION),
        ("Width (m)", "> 0.4", codes.IMPOSSIBLE_SECTION),
        ("Width", "0.4", codes.NO_REPORTED_DIAMETER),
        ("Shaft area (m2)", "25", codes.NO_REPORTED_DIAMETER),
    ],
)
def test_a_row_with_no_possible_section_is_rejected(header, row, kind):
    assert read(header, row) == ({}, [kind])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Total length (m),Pile length (m)", "21,20"),
        ("L (m),Embedment (m)", "20,19"),
        ("L,Embedded length (m)", "3,20"),
    ],
)
def test_of_two_headers_the_plainer_is_used_and_the_other_is_named(header, row):
    tests, found = read(f"D (m),{header}", f"0.5,{row}")
    assert (tests["T"].about["length_m"], found) == (20, [codes.RIVAL_COLUMNS])


@pytest.mark.parametrize(
    ("header", "key"),
    {
        "Total Pile Length L (m)": "length_m",
        "Embedded length, Le (ft)": "length_m",
        "Pile Diameter, D (mm)": "diameter_m",
        "Equivalent diameter (m)": "diameter_m",
        "Pile width B (in)": "width_m",
        "Cross-sectional area, A (m2)": "area_m2",
        "Undrained Shear Strength Cu (kPa)": "su_kpa",
        "Average cone resistance qc (MPa)": "shaft_qt_kpa",
        "SPT N at toe": "base_spt_n",
        "Ultimate bearing capacity Qu (kN)": "total",
        "Measured pile capacity, Qm (kips)": "total",
        "Failure load (kN)": "total",
        "Ultimate shaft resistance Qs (kN)": "shaft",
        "Measured base resistance, Qb (MN)": "base",
        "Predicted capacity (kN)": None,
        "Allowable bearing capacity (kN)": None,
    }.items(),
)
def test_headers_as_published_tables_write_them(header, key):
    called = roles_of(words_of(label_and_unit(header)[0]), (*REPORTED_TEST, *REPORTED_SOIL))
    assert next((role.key for role in called), None) == key


@pytest.mark.parametrize("criterion", ["Qmax", "Max. test load", "proof load", "not failed"])
def test_a_greatest_load_is_a_lower_bound(criterion):
    tests, _ = read("D (m)", "0.5", criterion=criterion)
    (capacity,) = tests["T"].capacities.values()
    assert (capacity.status, capacity.capacity_kn) == ("not_reached", None)
    assert capacity.lower_bound_kn == 900
    assert not list(unknown_criteria(tests.values(), []))


@pytest.mark.parametrize(
    ("criterion", "declared", "is_asked"),
    [
        ("ultimate", [], True),
        ("ultimate", ["Ultimate"], False),
        ("Chin-Kondner", [], False),
        ("0.1B", [], False),
        ("s=25 mm", [], False),
    ],
)
def test_a_criterion_that_is_not_known_is_asked_about(criterion, declared, is_asked):
    tests, _ = read("D (m)", "0.5", criterion=criterion)
    kinds = [finding.kind for finding in unknown_criteria(tests.values(), declared)]
    assert kinds == [codes.UNKNOWN_CRITERION] * is_asked


def test_a_criterion_that_is_not_known_may_be_an_asymptote():
    assert names.stage_of("ultimate") == names.stage_of("chin") > names.stage_of("10%D")
