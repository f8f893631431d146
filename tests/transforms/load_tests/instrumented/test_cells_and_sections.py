"""Cells with gauges, tension, residual loads and changes of section, against hand calculations.

The pile is 400 mm across and 10 m long, with EA = 4000 MN, so that a microstrain is 4 kN.
"""

import math

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from load_test_sheets import LOADS, SETTLEMENTS, csv, interpreted, row
from pytest import approx

from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import gauges as codes
from kentledge.schemas.site.pile import Pile
from kentledge.schemas.tables import load_tests as tables

Q, S = np.array(LOADS, float), np.array(SETTLEMENTS, float)
HEAD = {"Load (kN)": Q, "Settlement (mm)": S}
PLATES = {"Cell load (kN)": Q, "Upward (mm)": S, "Downward (mm)": -S}
PILE = {"diameter": "400 mm", "length": "10 m", "axial_stiffness": "4000 MN"}
WALL = 0.4 * math.pi
WEIGHTLESS = {"buoyant_weight": "0 kN"}


def gauged(shares):
    """Columns and keys for gauges that carry these shares of the load, by depth."""
    columns = {f"G{z} (ue)": share * Q / 4 for z, share in shares.items()}
    return columns, [{"depth": f"{z} m", "column": f"G{z}"} for z in shares]


def last(found, table, *columns):
    return found.tables[table].filter(point=6).select(columns).rows()


def about(found, column):
    return found.tables[tables.LoadTests][column].item()


def said(found, words):
    return any(words in warning for warning in found.warnings)


def test_gauges_on_both_sides_of_a_cell(tmp_path):
    columns, gauges = gauged({3: 0.25, 8: 0.7, 10: 0.4})
    keys = {"gauges": gauges, "cell_depth": "6 m", "strain_to_force": "stated"}
    found = interpreted(tmp_path, PLATES | columns, PILE, buoyant_weight="60 kN", **keys)
    forces = sorted(last(found, tables.LoadTestForces, "depth_m", "force_kn"))
    assert np.array(forces) == approx(
        np.array([(0, 0), (3, 300), (6, 1200), (6, 1200), (8, 840), (10, 480)])
    )
    friction = dict(last(found, tables.LoadTestFriction, "top_m", "unit_skin_friction_kpa"))
    per_metre = {0: (300 - 30) / 3, 3: (900 - 30) / 3, 6: 180, 8: 180}
    assert friction == approx({top: kn / WALL for top, kn in per_metre.items()})
    assert about(found, "friction_centroid") == approx((270 * 1.5 + 870 * 4.5) / 1140 / 6, rel=2e-3)
    assert row(found, "base")["capacity_kn"] == approx(0.4 * 1100)
    assert row(found, "shaft")["capacity_kn"] == approx(1100 - 60 + 0.6 * 1100)


@pytest.mark.parametrize("head", ["Pile head (mm)", "Top of shaft upward (mm)", "두부 변위(mm)"])
def test_a_head_telltale_gives_the_centroid(tmp_path, head):
    found = interpreted(tmp_path, PLATES | {head: S - 0.2 * Q / 400}, PILE, **WEIGHTLESS)
    assert about(found, "friction_centroid") == approx(0.8)
    assert found.tables[tables.LoadTestCurves]["settlement_mm"][-1] == approx(50 + 1.6 * 1200 / 400)


def test_a_head_that_no_friction_explains_is_not_used(tmp_path):
    found = interpreted(tmp_path, PLATES | {"Pile head (mm)": S / 2}, PILE, **WEIGHTLESS)
    assert about(found, "centroid_origin") == "assumed"
    assert said(found, "the head's movement is not used")


def test_an_assumed_centroid_gives_a_range(tmp_path):
    # From 30 to 50 mm each side goes from 1000 to 1200 kN, and the head adds 2c Q / 400.
    def total(c):
        return np.interp(40, [30 + 5 * c, 50 + 6 * c], [2000, 2400])

    found = row(interpreted(tmp_path, PLATES, PILE, **WEIGHTLESS))
    ends = found["capacity_low_kn"], found["capacity_kn"], found["capacity_high_kn"]
    assert ends == approx((0.98 * total(0.9), total(0.5), 1.02 * total(1 / 3)))
    stated = row(interpreted(tmp_path, PLATES, PILE, friction_centroid=0.7, **WEIGHTLESS))
    assert stated["capacity_kn"] == approx(total(0.7))
    assert stated["capacity_high_kn"] == approx(1.02 * total(0.7), rel=1e-3)


def test_a_toe_that_lags_the_plate_asks_for_the_cells_depth(tmp_path):
    assert said(interpreted(tmp_path, PLATES | {"Toe (mm)": S / 2}, PILE), "check cell_depth")


@pytest.mark.parametrize("rows", [slice(None), [0, 2, 3, 4, 5, 6]])
def test_the_plates_may_be_in_separate_files(tmp_path, rows):
    above, upper_gauges = gauged({3: 0.25})
    below, lower_gauges = gauged({10: 0.4})
    head = {"Pile head (mm)": S - 0.2 * 0.6 * Q / 400}
    keys = {"gauges": upper_gauges + lower_gauges, "cell_depth": "6 m"} | WEIGHTLESS
    together = interpreted(tmp_path, PLATES | head | above | below, PILE, **keys)
    top = {"Load (kN)": Q, "Upward (mm)": S} | head | above
    (tmp_path / "top.csv").write_text(csv({name: cells[rows] for name, cells in top.items()}))
    bottom = {"Load (kN)": Q, "Movement (mm)": -S} | below
    apart = interpreted(tmp_path, bottom, PILE, upward_file=tmp_path / "top.csv", **keys)
    assert about(apart, "friction_centroid") == approx(0.8)
    for component in ("total", "shaft", "base"):
        assert row(apart, component)["capacity_kn"] == approx(
            row(together, component)["capacity_kn"]
        )


def test_a_tension_test_has_a_shaft_less_its_weight_and_no_base(tmp_path):
    columns, gauges = gauged({5: 0.6})
    sheet = {"Tension load (kN)": Q, "Uplift (mm)": S} | columns
    found = interpreted(tmp_path, sheet, PILE, gauges=gauges)
    weight = (24 - 9.81) * 10 * 0.04 * math.pi
    assert about(found, "direction") == "tension"
    assert set(found.capacity["component"]) == {"total", "shaft"}
    assert row(found, "shaft")["capacity_kn"] == approx(1100 - weight)
    friction = last(found, tables.LoadTestFriction, "unit_skin_friction_kpa")
    assert np.ravel(friction) == approx((np.array([480, 720]) - weight / 2) / (5 * WALL))
    # From 600 to 800 kN, s = 0.04 Q - 17, and the line is 0.0025 Q + 3.81.
    assert row(found, "total", "davisson")["capacity_kn"] == approx(
        np.interp(0, [3 - 1 - 3.81, 7 - 1.5 - 3.81], [400, 600])
    )


TOE = 2000 - 25 - 0.5 * Q / 4  # it read 2000 in the casting yard, and 100 kN were left in it
EARLIER = {"Load (kN)": [0, *Q], "Settlement (mm)": [0, *S], "A (ue)": [2000, *TOE]}


@pytest.mark.parametrize(
    ("sheet", "level", "keys"),
    [
        (HEAD | {"A (ue)": TOE}, {"residual_load": "100 kN"}, {}),
        (HEAD | {"A (ue)": TOE}, {}, {"residual_base_load": "100 kN"}),
        (HEAD | {"A (ue)": TOE}, {"zero_readings": ["2000 microstrain"]}, {}),
        (HEAD | {"A (ue)": 2000 - TOE}, {}, {"gauge_zero": "as_written"}),
        (EARLIER, {}, {}),
    ],
)
def test_a_residual_load_moves_capacity_from_the_shaft_to_the_base(tmp_path, sheet, level, keys):
    gauges = [{"depth": "10 m", "column": "A"} | level]
    found = interpreted(tmp_path, sheet, PILE, gauges=gauges, **keys)
    assert row(found, "base")["capacity_kn"] == approx(550 + 100)
    assert row(found, "shaft")["capacity_kn"] == approx(550 - 100)
    kinds = codes.RESIDUAL_LOAD_STATED, codes.RESIDUAL_LOAD_GAUGED
    assert [own["load_kn"] for own in found.findings if own.kind in kinds] == approx([100], abs=0.5)


def test_a_change_of_section(tmp_path):
    # The top 4 m are twice as wide, and so four times as stiff.
    columns, gauges = gauged({2: 0.9 / 4, 4: 0.8, 10: 0.5})
    pile = PILE | {"sections": [{"base": "4 m", "diameter": "800 mm"}]}
    found = interpreted(tmp_path, HEAD | columns, pile, gauges=gauges, strain_to_force="stated")
    forces = np.array(last(found, tables.LoadTestForces, "force_kn", "movement_mm"))
    assert forces[:, 0] == approx([1200, 1080, 960, 600])
    assert forces[-1, 1] == approx(50 - 1080 * 4 / 16000 - 780 * 6 / 4000)
    friction = last(found, tables.LoadTestFriction, "unit_skin_friction_kpa")
    assert np.ravel(friction) == approx(np.array([30, 30, 60]) / WALL)
    unaware = interpreted(tmp_path, HEAD | columns, PILE, gauges=gauges)
    assert said(unaware, "'G2 (ue)'")
    assert row(unaware, "base")["capacity_kn"] == approx(550)


def test_a_sleeve_carries_no_friction(tmp_path):
    columns, gauges = gauged({7: 0.75, 10: 0.5})
    pile, keys = PILE | {"sleeved_length": "4 m"}, {"strain_to_force": "stated"}
    found = interpreted(tmp_path, HEAD | columns, pile, gauges=gauges, **keys)
    friction = dict(last(found, tables.LoadTestFriction, "top_m", "unit_skin_friction_kpa"))
    assert friction == approx({4: 100 / WALL, 7: 100 / WALL})


def test_the_doubt_on_a_stated_stiffness_reaches_the_shaft_and_the_base(tmp_path):
    columns, gauges = gauged({5: 0.75, 10: 0.5})
    found = interpreted(tmp_path, HEAD | columns, PILE, gauges=gauges)
    low, high = 550 * math.exp(-0.15), 550 * math.exp(0.15)
    for part, ends in (("base", (low, high)), ("shaft", (1100 - high, 1100 - low))):
        own = row(found, part)
        assert (own["capacity_low_kn"], own["capacity_high_kn"]) == approx(ends)


def test_a_stated_stiffness_that_breaks_equilibrium_is_refused(tmp_path):
    columns, gauges = gauged({5: 0.75, 10: 0.5})
    pile = PILE | {"axial_stiffness": "6000 MN"}
    found = interpreted(tmp_path, HEAD | columns, pile, gauges=gauges)
    assert said(found, "6,000 MN (stated) breaks equilibrium")
    base = row(found, "base")
    assert base["capacity_low_kn"] < 550 < base["capacity_high_kn"]


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.floats(0, 1.4), min_size=3, max_size=3), st.booleans(), st.integers(0, 99))
def test_no_gauges_give_a_force_out_of_equilibrium(tmp_path_factory, shares, is_cell, seed):
    columns, gauges = gauged(dict(zip((2, 6, 9), shares, strict=True)))
    noise = np.random.default_rng(seed).normal(0, 5, (3, len(Q)))
    columns = {name: cells + own for (name, cells), own in zip(columns.items(), noise, strict=True)}
    sheet, keys = (PLATES, {"cell_depth": "4 m"}) if is_cell else (HEAD, {})
    folder = tmp_path_factory.mktemp("gauges")
    found = interpreted(folder, sheet | columns, PILE, gauges=gauges, **keys)
    for table, frame in found.tables.items():
        table.checked(frame)
    forces = found.tables[tables.LoadTestForces]
    assert forces.filter(~pl.col("force_kn").is_between(0, 200 * pl.col("point"))).is_empty()
    assert (found.tables[tables.LoadTestFriction]["unit_skin_friction_kpa"] >= -1e-9).all()


def test_the_perimeters_of_a_barrette_and_an_h_pile():
    assert Pile(id="B", width="0.8 m", area="2.24 m2").shaft_perimeter_m == approx(7.2)
    assert Pile(id="H", width="0.3 m", area="0.012 m2").shaft_perimeter_m == approx(1.2)


@pytest.mark.parametrize(
    ("pile", "message"),
    [
        ({"sleeved_length": "10 m"}, "less than the pile's length"),
        ({"sections": [{"base": "5 m"}, {"base": "3 m"}]}, "from the top down"),
        ({"sections": [{"base": "12 m"}]}, "below the toe"),
    ],
)
def test_impossible_sections_are_refused(tmp_path, pile, message):
    with pytest.raises(UsageError, match=message):
        interpreted(tmp_path, HEAD, PILE | pile)


def test_the_equivalent_curves_interval_holds_an_elastic_pile(tmp_path):
    """Linear springs, k along the shaft and kb under the base, have a closed form in both tests."""
    length, stiffness, k, kb = 10.0, 1000.0, 3.0, 100.0  # m, kN m/mm, kN/mm/m, kN/mm
    decay = math.sqrt(k / stiffness)
    lifted, ratio = stiffness * decay * math.tanh(decay * length), kb / (stiffness * decay)
    tanh = math.tanh(decay * length)
    true_kn = 25 * stiffness * decay * (ratio + tanh) / (1 + ratio * tanh)
    load = 4 * Q
    sheet = {"Cell load (kN)": load, "Upward (mm)": load / lifted, "Downward (mm)": load / kb}
    sheet["Pile head (mm)"] = load / lifted / math.cosh(decay * length)
    found = interpreted(tmp_path, sheet, PILE | {"axial_stiffness": "1000 MN"}, **WEIGHTLESS)
    total = row(found, criterion="25mm")
    assert total["capacity_kn"] < 0.96 * true_kn  # the usual construction is too soft here
    assert true_kn < total["capacity_high_kn"] < 1.02 * true_kn


def test_friction_under_a_cell_near_the_toe_is_in_the_intervals(tmp_path):
    found = interpreted(tmp_path, PLATES, PILE, cell_depth="9.5 m", **WEIGHTLESS)
    most_kn = 3 * 1100 * 0.5 / 9.5
    assert row(found, "base")["capacity_low_kn"] == approx(1100 - most_kn)
    assert row(found, "shaft")["capacity_high_kn"] == approx(1100 + most_kn)


FINE_Q = np.linspace(0, 1200, 13)


def with_pairs(folder, depth, fault):
    """Two gauges at the head, and two at the toe that carry 40% of the load: 440 kN at 10% D."""
    columns = {"Load (kN)": FINE_Q, "Settlement (mm)": np.interp(FINE_Q, Q, S)}
    for z, share in ((0, 1.0), (10, 0.4)):
        strain = share * FINE_Q / 4
        columns |= {f"G{z}A (ue)": fault(strain) if z == depth else strain, f"G{z}B (ue)": strain}
    gauges = [{"depth": f"{z} m", "columns": [f"G{z}A", f"G{z}B"]} for z in (0, 10)]
    return interpreted(folder, columns, PILE, gauges=gauges)


@pytest.mark.parametrize("loads", [[1100], [1200], [700, 800], range(800, 1300, 100)])
@pytest.mark.parametrize("error", [150, -70])
def test_a_spike_or_a_jump_of_one_gauge_is_left_out(tmp_path, loads, error):
    found = with_pairs(tmp_path, 10, lambda strain: strain + error * np.isin(FINE_Q, loads))
    assert (row(found, "base")["capacity_kn"], row(found, "base")["status"]) == (
        approx(440),
        "measured",
    )
    assert said(found, f"'G10A (ue)' fails at {len(loads)} of") and not said(found, "G10B")


def test_a_spike_of_a_lone_gauge_is_no_peak(tmp_path):
    sheet = {"Load (kN)": FINE_Q, "Settlement (mm)": np.interp(FINE_Q, Q, S)}
    sheet["G (ue)"] = 0.1 * FINE_Q + 150 * (FINE_Q == 900)
    found = interpreted(tmp_path, sheet, PILE, gauges=[{"depth": "10 m", "column": "G"}])
    assert row(found, "base")["capacity_kn"] == approx(440)


@pytest.mark.parametrize(("depth", "factor"), [(10, 0.4), (10, 1.4), (0, 1.5), (0, 0.7)])
def test_two_gauges_that_disagree_widen_the_interval(tmp_path, depth, factor):
    found = with_pairs(tmp_path, depth, lambda strain: factor * strain)
    base = row(found, "base")
    assert base["capacity_low_kn"] <= 440 <= base["capacity_high_kn"]
    assert said(found, "disagree widely")
