import math

import pytest
from rock import calibrated

from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.site.site import Site
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.tables.load_tests import LoadTestCapacity, LoadTestFriction, LoadTests
from kentledge.transforms.calibration.capacities import Capacities
from kentledge.transforms.calibration.characteristic import characteristic_table
from kentledge.transforms.calibration.rock.coefficients import read_fitted
from kentledge.transforms.calibration.rock.site_cases import site_tests

SAND = {"name": "sand", "base": "10 m", "unit_weight": "20 kN/m3"}
ROCK = {"name": "rock", "base": "30 m", "unit_weight": "20 kN/m3", "ucs": "6 MPa", "gsi": 40}


def capacity(component, load_kn, status="measured", test_id="T", **more):
    row = {"test_id": test_id, "component": component, "criterion": "10%D", "status": status}
    return row | {"capacity_kn": load_kn, "is_simulated": False} | more


def row_of_tests(**changes):
    row = {"test_id": "T", "pile_id": "P", "kind": "top_down", "diameter_m": 1.0, "length_m": 14.0}
    return row | {"ground_id": "G", "is_simulated": False} | changes


def read_tests(site, rows, test, friction=()):
    tables = {LoadTestCapacity: rows, LoadTests: [test], LoadTestFriction: friction}
    return site_tests(site, lambda table: table.frame(tables.get(table, ())), site.calibration)


def cases_of(rows, pile=(), calibration=(), **test):
    site = Site.model_validate(
        {
            "name": "site",
            "ground": [{"id": "G", "water_table": "0 m", "layers": [SAND, ROCK]}],
            "pile": [{"id": "P", "diameter": "1 m", **dict(pile)}],
            "calibration": dict(calibration),
        }
    )
    (read,) = read_tests(site, rows, row_of_tests(**test))
    reasons = [read.left_out, *(case.left_out for case in read.cases)]
    usable = {case.component: case for case in read.cases if not case.left_out}
    return usable, list(dict.fromkeys(reason.kind for reason in reasons if reason))


SPLIT = [
    capacity("total", 9000),
    capacity("shaft", 6000),
    capacity("socket", 5000, "peak"),
    capacity("base", 3000),
]


def test_friction_in_the_soil_stays_out():
    cases, left_out = cases_of(SPLIT)
    loads = {component: case.capacity.load_kn for component, case in cases.items()}
    assert (loads, left_out) == ({"shaft": 5000, "base": 3000, "total": 8000}, [])
    assert cases["shaft"].socket.shaft[0].area_m2 == pytest.approx(4 * math.pi)


def test_what_is_no_socket_in_compression_is_named():
    assert cases_of(SPLIT, length_m=6.0) == ({}, [codes.PILE_IN_SOIL])
    assert cases_of(SPLIT, ground_id=None) == ({}, [codes.NO_GROUND])
    assert cases_of(SPLIT, direction="tension") == ({}, [codes.SOCKET_IN_TENSION])


def test_loads_that_include_the_soil_carry_an_estimate_of_it():
    cases, left_out = cases_of([SPLIT[0], SPLIT[1]])
    assert (list(cases), left_out) == (["whole_shaft", "total"], [])
    assert cases["total"].capacity.warnings == (codes.INCLUDES_OVERBURDEN,)
    # 0.5 x 10 kN/m3 x 5 m = 25 kPa, on 10 m of a 1 m pile.
    assert cases["total"].overburden_kn == pytest.approx(25 * 10 * math.pi)


@pytest.mark.parametrize(
    ("calibration", "expected"),
    [({}, (4000, True, ())), ({"use_extrapolated": True}, (7000, False, (codes.EXTRAPOLATED,)))],
)
def test_an_extrapolated_capacity_is_a_lower_bound_unless_asked_for(calibration, expected):
    rows = [capacity("socket", 7000, "extrapolated", lower_bound_kn=4000)]
    shown = cases_of(rows, calibration=calibration)[0]["shaft"].capacity
    assert (shown.load_kn, shown.is_lower_bound, shown.warnings) == expected


STOPPED = capacity("total", None, "not_reached", lower_bound_kn=6000)
BRACKET = {"is_bracketed": True, "capacity_low_kn": 4000, "capacity_high_kn": 5000}


@pytest.mark.parametrize(
    ("rows", "low_high_failure"),
    [
        ([capacity("total", 5000, criterion="davisson")], (5000, 10_000, 5000)),
        ([capacity("total", 5000, criterion="chin")], (2500, 5000, 5000)),
        ([STOPPED | {"criterion": "davisson"}], (6000, math.inf, None)),
        ([STOPPED, capacity("total", 5000, criterion="davisson")], (6000, 12_000, 6000)),
        ([STOPPED, capacity("total", 2000, criterion="de_beer")], (6000, math.inf, None)),
        ([capacity("total", 4500, **BRACKET)], (4000, 5000, 4000)),
    ],
)
def test_each_test_counts_for_what_it_shows(rows, low_high_failure):
    shown = cases_of(rows)[0]["total"].capacity
    assert (shown.load_kn, shown.high_kn, shown.failure_kn) == low_high_failure


@pytest.mark.parametrize(
    ("test", "reason"),
    [
        ({"length_m": None}, codes.NO_PILE_LENGTH),
        ({"length_m": 35.0}, codes.ROCK_NOT_LOGGED),
        ({"length_m": 6.0, "socket_length_m": 2.0}, codes.SOCKET_WITHOUT_UCS),
    ],
)
def test_unknown_rock_is_reported(test, reason):
    cases, left_out = cases_of(SPLIT, **test)
    assert not cases
    assert left_out == [reason]


def test_a_reported_strength_outranks_the_boreholes():
    socket = cases_of(SPLIT, socket_length_m=4.0, ucs_shaft_kpa=9000)[0]["shaft"].socket
    assert (socket.shaft[0].inputs["ucs_kpa"], socket.shaft[0].inputs["gsi"]) == (9000, 40)
    assert socket.base[0].inputs["ucs_kpa"] == 6000


def test_friction_acts_on_the_piles_own_perimeter():
    cases, _ = cases_of(SPLIT, pile={"perimeter": "4 m"})
    assert cases["shaft"].socket.shaft[0].area_m2 == pytest.approx(16)


def test_gauged_layers_get_offsets_of_their_own():
    weak = ROCK | {"name": "weak", "base": "12 m"}
    ground = {"id": "G", "water_table": "0 m", "layers": [SAND, weak, ROCK]}
    pile = {"id": "P", "diameter": "1 m"}
    site = Site.model_validate({"name": "site", "ground": [ground], "pile": [pile]})
    friction = [
        {"test_id": "T", "point": point, "kind": "segment", "top_m": top, "bottom_m": bottom}
        | {"unit_skin_friction_kpa": share * friction_kpa}
        for point, share in enumerate((0.5, 1.0, 0.9))
        for top, bottom, friction_kpa in ((0, 10, 20), (10, 12, 500), (12, 14, 1000))
    ]
    rows = [capacity("shaft", 3200 * math.pi), capacity("socket", 3000 * math.pi)]
    cases = read_tests(site, rows, row_of_tests(), friction)[0].cases
    assert [case.capacity.load_kn / math.pi for case in cases] == pytest.approx([3000, 1000, 2000])
    rows = calibrated(cases)[CoefficientFits].to_dicts()
    fit = read_fitted(rows, "shaft")[0].fit("aashto_lrfd_side")
    # The formula gives 780 kPa in both. Each layer moves towards its own measurement.
    assert 500 < 780 * fit.strata["weak"].multiplier < 700
    assert 780 < 780 * fit.strata["rock"].multiplier < 1000
    assert fit.n == 1


def test_only_like_piles_share_correlation_factors():
    tests = [
        row_of_tests(test_id="A", pile_id="A"),
        row_of_tests(test_id="A again", pile_id="A"),
        row_of_tests(test_id="B", pile_id="B", length_m=15.0),
        row_of_tests(test_id="long", pile_id="C", length_m=20.0),
        row_of_tests(test_id="simulated", pile_id="D", is_simulated=True),
        row_of_tests(test_id="pulled", pile_id="E", direction="tension"),
    ]
    rows = [capacity("total", 2800, test_id=test["test_id"]) for test in tests]
    rows[1] = capacity("total", None, "not_reached", "A again", lower_bound_kn=1000)
    rows[2] = capacity("total", None, "not_reached", "B", lower_bound_kn=2500)
    capacities = Capacities(LoadTestCapacity.frame(rows), Site(name="site").calibration)
    table = characteristic_table("site", LoadTests.frame(tests), capacities)
    assert dict(table["tests", "characteristic_kn"].rows()) == pytest.approx(
        {"A, B": 2650 / 1.3, "long": 2000, "simulated": 2000, "pulled": 2000}
    )
