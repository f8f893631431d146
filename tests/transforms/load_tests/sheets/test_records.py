"""Sheets as they come from site. Each holds the hand-calculated test of 1,100 kN."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from load_test_sheets import LOADS, SETTLEMENTS, csv, interpreted, row
from pytest import approx

from kentledge.schemas.errors import InputError
from kentledge.transforms.load_tests.curve import virgin_curve

Q, S = np.array(LOADS, float), np.array(SETTLEMENTS, float)
PLAIN = {"Load (kN)": Q, "Settlement (mm)": S}
SHEETS = {
    "korean": {
        "단계": range(7),
        "재하하중 (tf)": Q / 9.80665,
        "침하량 (mm)": S,
        "잔류침하 (mm)": S / 9,
    },
    "japanese": {"荷重 (kN)": Q, "沈下量1 (mm)": S * 1.01, "沈下量2 (mm)": S * 0.99},
    "us units": {"Load [kips]": Q / 4.4482216152605, "Movement [in]": S / 25.4},
    "negative": {"Load (kN)": -Q, "Settlement (mm)": -S},
    "dials that run both ways": {"Load (kN)": Q, "DG1 (mm)": 80 - S, "DG2 (mm)": 3.2 + S},
    "hundredths": {"Load (kN)": Q, "Dial (0.01 mm)": S * 100},
    "no zero row": {"Load (kN)": Q[1:], "Settlement (mm)": S[1:]},
    "zeroed under a seating load": {"Load (kN)": [40, *Q[1:]], "Dial (mm)": S + 12.5},
    "a mean beside its dials": PLAIN | {"Dial A (mm)": S + 5, "Dial B (mm)": S + 7},
    "other columns": PLAIN | {"Target load (kN)": Q + 9, "Toe movement (mm)": S / 2},
    "pressure beside load": {"Jack pressure (bar)": Q / 7} | PLAIN,
    "a stuck dial": {"Load (kN)": Q, "DG1 (mm)": S, "DG2 (mm)": 0 * S + 4},
    "missed readings": {"Load (kN)": Q, "DG1 (mm)": S + 2, "DG2 (mm)": [*S[:5] + 9, None, -9999]},
    "a stage's load": {"Stage": range(7), "Stage load (kN)": Q, "δ (mm)": S},
    "increments beside their sum": {
        "단계하중 (kN)": np.diff(Q, prepend=0),
        "누계하중 (kN)": Q,
        "침하량 (mm)": np.diff(S, prepend=0),
        "누적침하량 (mm)": S,
    },
    "cycles": {
        "Load (kN)": [0, 400, 800, 400, 0, 400, 800, 1000, 500, 1000, 1200, 600, 0],
        "Settlement (mm)": [0, 3, 15, 14, 11, 13, 15, 30, 28, 30, 50, 50.2, 41],
    },
    "timed": {
        "Elapsed (min)": np.tile([1, 10, 60], 7),
        "Load (kN)": np.repeat(Q, 3),
        "Settlement (mm)": np.outer(S, [0.8, 0.9, 1]).ravel(),
    },
    "load written once a stage": {
        "Load (kN)": [cell for load in Q for cell in (load, None, None)],
        "Settlement (mm)": np.outer(S, [0.8, 0.9, 1]).ravel(),
    },
}


@pytest.mark.parametrize("name", SHEETS)
def test_every_way_of_writing_it_gives_the_same_capacity(tmp_path, name):
    found = row(interpreted(tmp_path, SHEETS[name]))
    assert (found["capacity_kn"], found["status"]) == (approx(1100), "measured")


def test_jack_pressure_times_ram_area(tmp_path):
    sheet = {"Pressure (MPa)": Q / 50, "Settlement (mm)": S}
    assert row(interpreted(tmp_path, sheet, ram_area="500 cm2"))["capacity_kn"] == approx(1100)


def test_a_square_pile_takes_the_diameter_of_equal_area(tmp_path):
    found = row(interpreted(tmp_path, PLAIN, {"width": "400 mm"}))
    assert found["settlement_mm"] == approx(40 * 2 / np.sqrt(np.pi))


@pytest.mark.parametrize(
    ("sheet", "keys", "cause"),
    [
        ({"Load": Q, "Settlement (mm)": S}, {}, "'Load' has no unit.*load.unit"),
        (PLAIN | {"Load cell (kN)": Q * 0.9}, {}, "could each be the load"),
        (PLAIN | {"Displacement (mm)": S / 2}, {}, "could each be the settlement"),
        ({"Pressure (bar)": Q, "Settlement (mm)": S}, {}, "give ram_area"),
        (PLAIN, {"load": {"column": "Jack"}}, "no single column 'Jack'"),
        ({"Load (kN)": Q, "Dial (mm)": [0, 1, 3, 7, 15, 2, 9]}, {}, "line 7.*reset"),
        ({"Load (kN)": [0, 800, 0, 0, 900], "Dial (mm)": [0, 15, 11, 0, 9]}, {}, "line 5.*reset"),
        ({"Load (kN)": Q, "상부 변위 (mm)": S, "하부 변위 (mm)": S / 2}, {}, "could each be"),
        ({"Load (kN)": Q, "Settlement (mm)": 0 * S}, {}, "never moves"),
        ({"Load (kN)": Q[:2], "Settlement (mm)": S[:2]}, {}, "3 rows or more"),
    ],
)
def test_nothing_is_guessed(tmp_path, sheet, keys, cause):
    with pytest.raises(InputError, match=cause):
        interpreted(tmp_path, sheet, **keys)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("4OO,3", "the load is not a number"),
        ("-999,3", "the load has the wrong sign"),
        ("400,?", "no gauge of the movement has a number"),
        ("400,300", "the movement is far above"),
        ("4000,3", "the load is far above"),
    ],
)
def test_a_bad_row_is_rejected_and_the_rest_are_used(tmp_path, line, reason):
    found = interpreted(tmp_path, csv(PLAIN).replace("400.0,3.0", line))
    assert row(found)["capacity_kn"] == approx(1100)
    assert any(f"line 4 is rejected: {reason}" in warning for warning in found.warnings)


@pytest.mark.parametrize(("tilt", "warnings"), [(0.03, 0), (0.2, 1)])
def test_dials_that_disagree_are_reported(tmp_path, tilt, warnings):
    sheet = {"Load (kN)": Q, "DG1 (mm)": S * (1 + tilt), "DG2 (mm)": S * (1 - tilt)}
    found = interpreted(tmp_path, sheet)
    assert sum("disagree" in warning for warning in found.warnings) == warnings


@pytest.mark.parametrize(
    ("sheet", "said"),
    [
        ({"Load (kN)": [*Q, *Q * 2], "Settlement (mm)": [*S, *S]}, "another test starts"),
        ({"Load (kN)": Q[1:], "Settlement (mm)": S[1:] + 20}, "counted from the first row"),
    ],
)
def test_what_may_be_misread_is_warned_of(tmp_path, sheet, said):
    assert any(said in warning for warning in interpreted(tmp_path, sheet).warnings)


def test_the_plateau_of_a_steady_push_is_not_taken_for_holds():
    settlement = np.linspace(0, 60, 81)
    load = np.interp(settlement, [0, 4, 8, 20, 60], [0, 900, 1000, 850, 800])
    measured, _ = virgin_curve(load, settlement)
    assert measured.settlement_mm == approx(settlement)


def test_a_logged_record_comes_down_to_its_stage_ends():
    random = np.random.default_rng(0)
    knots = np.cumsum([0, *[3, 200] * 6])
    load = np.interp(np.arange(knots[-1] + 1), knots, np.repeat(Q, 2)[1:])
    reached = np.column_stack([0.7 * S + 0.3 * np.append(0, S[:-1]), S]).ravel()[1:]
    settlement = np.interp(np.arange(knots[-1] + 1), knots, reached)
    measured, _ = virgin_curve(load + random.normal(0, 1, len(load)), settlement)
    assert measured.load_kn == approx(Q, abs=4)
    assert measured.settlement_mm == approx(S, abs=0.05)


@given(
    st.lists(st.tuples(*[st.sampled_from(["", "0", "1", "-3", "250", "1e9", "x"])] * 3), max_size=9)
)
def test_any_cells_give_a_result_or_a_clear_error(tmp_path_factory, cells):
    text = "Load (kN),DG1 (mm),DG2 (mm)\n" + "".join(",".join(line) + "\n" for line in cells)
    try:
        found = interpreted(tmp_path_factory.mktemp("cells"), text)
    except InputError as error:
        assert "test.csv" in str(error)
    else:
        assert found.capacity["capacity_kn"].drop_nulls().is_finite().all()


@pytest.mark.parametrize(
    ("header", "unit", "times", "codes"),
    [
        ("Settlement (mm) ±0.01 mm", None, 1, []),
        ("Settlement (mm, resolution 0.01 mm)", None, 1, []),
        ("Settlement, mm (accuracy 0.01 mm)", None, 1, []),
        ("Dial (0.01 mm) (mm)", None, 1, []),
        ("Settlement TP10-6 (mm)", None, 1, []),
        ("Settlement of 10x10 pile (mm)", None, 1, []),
        ("Settlement (0.01 mm)", None, 0.01, []),
        ("Settlement (0.01 mm)", "mm", 1, ["header_unit_overruled"]),
        ("Settlement (mm)", "cm", 10, ["header_unit_overruled"]),
    ],
)
def test_a_multiplier_counts_only_in_the_unit_and_a_stated_unit_wins(
    tmp_path, header, unit, times, codes
):
    sheet = {"Load (kN)": Q, f'"{header}"': S / times}
    found = interpreted(tmp_path, sheet, settlement={"unit": unit} if unit else {})
    assert [finding.code for finding in found.findings] == codes
    assert found.capacity.equals(interpreted(tmp_path, PLAIN).capacity)
