"""The balance's margin, uncertainty and doubts, by hand.

The caisson is 20 x 10 m and weighs 50,000 kN, with 10 m2 of edge and 100 m2 of ballast cells.
`FORCES` are 20,000 kN of air, 2,000 of water and 5,000 at the edge, which leave 27,000.
"""

import math
from datetime import UTC, date

import numpy as np
import polars as pl
import pytest
from caissons import UNIFORM, caisson_of, log, readings
from pytest import approx

from kentledge.transforms.caisson import balance
from kentledge.transforms.caisson.observed import Observed
from kentledge.transforms.caisson.periods import Calendar
from kentledge.transforms.caisson.record import CaissonRecord
from kentledge.transforms.caisson.screening.screen import screen
from kentledge.transforms.caisson.statistics import gauge_statistics

FORCES = {"Depth": 10, "AP": 100, "WP": 20, "CF": 500}
EXACT = dict.fromkeys(("weight", "plan_area", "water_cell_area", "edge_area", "gauge"), 0)
EXACT["edge_gain"] = 0
CAST = {"cast": date(2025, 9, 1), "weight": "50000 kN"}
OPEN = {"type": "open", "section_area": "80 m2", "unit_weight": "24 kN/m3", "water_cell_area": None}
OPEN |= {"inside": "flooded", "lifts": [{"cast": date(2025, 9, 1), "height": "15 m"}]}
UNCERTAINTY, Z = "skin_friction_uncertainty_kn", 1.959964


def day(hours=24, **changes):
    """A gauge that is changed to None is left out."""
    return log(hours, **{k: v for k, v in (FORCES | changes).items() if v is not None})


def balanced(*logs, is_area_in_doubt=False, sensor_keys=None, **keys):
    """The windows and the number of warnings. It broke away at 20,000 kN in the first window."""
    caisson = caisson_of([name for one in logs for name in one.columns], sensor_keys, **keys)
    statistics = pl.concat(
        gauge_statistics(
            caisson,
            [(s, readings(one, s)) for s in caisson.sensors if s.columns[0] in one.columns],
            Calendar.of(caisson, UTC),
        )
        for one in logs
    )
    screen(record := CaissonRecord(caisson, UNIFORM, UTC, statistics))
    observed = Observed(record)
    observed.is_area_in_doubt = is_area_in_doubt
    table = balance.balance(observed, np.full(len(record.line.windows), 20_000.0))
    found = balance.findings(observed, table)
    return table, sum(finding.severity == "warning" for finding in found)


def first(column, *logs, **keys):
    return balanced(*logs, **keys)[0][column][0]


def test_the_margin_is_what_the_last_breakaway_and_the_edge_leave():
    table, _ = balanced(day(48, CF=1500), edge_resistance="300 kPa")
    assert table["sinking_margin_kn"].to_list() == approx([32_000 - 20_000 - 3000] * 2)
    table, _ = balanced(day(48), edge_resistance="300 kPa")  # it holds more than that at rest
    assert table["sinking_margin_kn"].to_list() == approx([32_000 - 27_000 - 3000] * 2)
    table, _ = balanced(day(Depth=0.5, CF=3199.95))
    by_hand = {"sinking_margin_kn": 12_000, "air_pressure_kpa": 100, "skin_friction_kn": 0.5}
    by_hand |= {"unit_skin_friction_kpa": 0.5 / 30, "is_negative_friction": False, "note": None}
    assert table.select(*by_hand).row(0, named=True) == approx(by_hand)


def test_an_open_caisson_has_no_air_and_its_buoyancy_is_uncertain():
    """It weighs 15 x 80 x 24 kN, and displaces 10 x 80 x 9.81."""
    rows = day(AP=None, WP=None, CF=None, ER=5000)
    table, warnings = balanced(rows, **OPEN, tolerances=EXACT | {"weight": 0.02})
    assert table[UNCERTAINTY][0] == approx(0.02 * math.hypot(28_800, 7848), rel=1e-4)
    assert table["skin_friction_kn"][0] == approx(28_800 - 7848 - 5000)
    assert table.select("air_pressure_kpa", "air_gauges", "edge_gauges").row(0) == (None, 0, 1)
    assert warnings == 0


def test_single_gauges_take_their_stated_tolerances_and_a_lone_cell_a_cov_of_half():
    """2% of the weight, 1% of each gauge, and 0.5%, 2% and 5% of the three areas.

    Cells that read 15% low are out by 15 / 85 of their reading.
    """
    by_hand = math.hypot(1000, 200, 20, 100, 40, 250, Z * 2500, 5000 * 15 / 85)
    assert first(UNCERTAINTY, day()) == approx(by_hand, rel=1e-4)
    by_hand = math.hypot(0.3 * 20_000, 0.3 * 2000, 0.2 * 5000, Z * 2500)
    tolerances = EXACT | {"gauge": 0.3, "edge_area": 0.2}
    assert first(UNCERTAINTY, day(), tolerances=tolerances) == approx(by_hand, rel=1e-4)


@pytest.mark.parametrize(("weight", "by_hand"), [(0, 12.706 * 1000), (0.02 * Z, 2.7764 * 1414.2)])
def test_the_degrees_of_freedom_follow_welch_and_satterthwaite(weight, by_hand):
    """Two cells give 1,000 kN on one degree of freedom. As much again, known, makes it four."""
    rows = day(CF=None, CF1=400, CF2=600)
    found = first(UNCERTAINTY, rows, tolerances=EXACT | {"weight": weight})
    assert found == approx(by_hand, rel=1e-4)


def test_unequal_cells_count_for_fewer():
    """A deviation of 100 kPa, times sqrt(sum w^2) / sum w. The dead cell adds no freedom."""
    rows = day(CF=None, CF1=400, CF2=500, CF3=600, CF4=np.nan)
    keys = {"CF": {"lengths": ["0.5 m", "1 m", "1.5 m", "1 m"]}}
    table, _ = balanced(rows, sensor_keys=keys, tolerances=EXACT)
    assert table[UNCERTAINTY][0] == approx(4.3027 * 1000 * math.sqrt(3.5) / 3, rel=1e-4)
    assert (table["edge_gauges"][0], bool(table["note"][0])) == (3, True)


@pytest.mark.parametrize(("edge_kpa", "bound_kn"), [(500, 27_000), (2000, 20_000)])
def test_an_area_in_doubt_adds_the_greater_of_the_friction_and_the_edge(edge_kpa, bound_kn):
    """Unless a tolerance is stated for that area."""
    rows = day(CF=None, CF1=edge_kpa, CF2=edge_kpa)
    tolerances = {name: 0 for name in EXACT if name != "edge_area"}
    table, _ = balanced(rows, is_area_in_doubt=True, tolerances=tolerances)
    assert table[UNCERTAINTY][0] == approx(math.hypot(bound_kn, 0.5 * edge_kpa), rel=1e-4)
    assert table["note"][0]
    assert first(UNCERTAINTY, rows, is_area_in_doubt=True, tolerances=EXACT) == 0


@pytest.mark.parametrize(
    ("every_h", "widths_m", "stray_m2", "warnings"),
    [
        (24, [0.15, 0.2], 3 / math.sqrt(2), 1),
        (24, [0.15, 0.2, 0.15], 3 / math.sqrt(2), 1),
        (24, [0.15], 0, 1),
        (1, [0.15, 0.2] * 12, 0, 0),
    ],
)
def test_a_bearing_area_strays_between_rare_readings(every_h, widths_m, stray_m2, warnings):
    """The steps are 0.05 m on a perimeter of 60 m, under 500 kPa."""
    logs = day(CF=None, CF1=500, CF2=500), log(len(widths_m), every_h, Width=widths_m)
    table, found = balanced(*logs, edge_area=None, tolerances=EXACT)
    assert table[UNCERTAINTY][0] == approx(Z * 500 * stray_m2, rel=1e-4)
    assert found - table["skin_friction_kn"].has_nulls() == warnings


def planned(depth):
    return {"lifts": [CAST, {"depth": depth, "weight": "100 kN"}]}


@pytest.mark.parametrize(
    ("changes", "keys", "count"),
    [
        ({}, {}, 0),
        ({"WP": None}, {}, 1),
        ({"WP": None}, {"water_cell_area": None}, 0),
        ({"Depth": None}, {}, 1),
        ({"CF": [500] * 24 + [np.nan] * 24}, {}, 1),
        ({"CF": 3300}, {}, 0),  # negative friction, within its uncertainty
        ({"CF": None, "ER": 45_000}, {}, 1),
        ({}, {"lifts": []}, 1),
        ({}, planned("9.55 m"), 0),  # a planned lift is missed by half a metre
        ({}, planned("9.45 m"), 1),
        ({"Depth": [10] * 24 + [9.55] * 24}, {}, 0),  # the edge rises by half a metre
        ({"Depth": [10] * 24 + [9.45] * 24}, {}, 1),
        ({"AP": 98.1 + 69}, {}, 0),  # the air is 70 kPa from the water's pressure at 10 m
        ({"AP": 98.1 + 71}, {}, 1),
        ({"AP": 98.1 - 71}, {}, 1),
    ],
)
def test_how_many_warnings_a_balance_gives(changes, keys, count):
    assert balanced(day(48, **changes), **keys)[1] == count


@pytest.mark.parametrize("changes", [{"Depth": None}, {"CF": None}, {"CF": 3300}])
def test_a_window_with_a_missing_or_negative_result_has_a_remark(changes):
    assert first("note", day(**changes))


def test_a_gauge_counts_only_if_it_was_read_with_the_others():
    """The second air gauge is read only while the edge is not."""
    is_late = np.arange(24) >= 12
    rows = day(
        AP=None, AP1=100, AP2=np.where(is_late, 100, np.nan), CF=np.where(is_late, np.nan, 500)
    )
    assert first("air_gauges", rows) == 1


def test_a_gauge_that_is_read_once_a_day_counts_at_any_hour():
    logs = day(WP=None, CF=[np.nan] + [500] * 23), log(1, WP=20)
    assert first("water_gauges", *logs) == 1


def test_gauges_that_agree_show_no_scatter_though_one_misses_a_change():
    rows = day(WP=None, WP1=[20] * 12 + [21] * 12, WP2=[20] * 12 + [np.nan] * 12, CF=None, ER=5000)
    assert first(UNCERTAINTY, rows, tolerances=EXACT) == approx(0)


def test_only_the_window_in_which_a_gauge_fails_has_a_remark():
    rows = day(72, AP=None, AP1=100, AP2=100, AP3=[100] * 48 + [np.nan] * 24)
    assert [bool(note) for note in balanced(rows)[0]["note"]] == [False, False, True]
