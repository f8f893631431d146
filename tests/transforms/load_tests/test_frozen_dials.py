"""Dials that stand still. Expected values are read from the sheets by hand."""

import numpy as np
import pytest
from load_test_sheets import LOADS, SETTLEMENTS, interpreted, row
from pytest import approx

from kentledge.schemas.tables.load_tests import LoadTestCurves, LoadTests

LOAD = [0, 200, 400, 600, 800, 1000, 1200, 1400]
TRUE_MM = [0, 0.91, 2.03, 3.52, 5.64, 8.87, 14.25, 25.06]
STOPPED_MM = [*TRUE_MM[:5], 8.1, 8.1, 8.1]


def proof(folder, sheet, limit="30 mm", working="400 kN"):
    found = interpreted(folder, sheet, working_load=working, limits={"test_settlement": limit})
    codes = {finding.code for finding in found.findings if "frozen" in finding.code}
    return found, found.tables[LoadTests]["verdict"].item(), codes


def sheet(*dials, load=LOAD):
    return {"Load (kN)": load} | {f"Dial {n} (mm)": mm for n, mm in enumerate(dials, 1)}


@pytest.mark.parametrize(
    "columns",
    [
        sheet(STOPPED_MM),
        sheet([50 - mm for mm in STOPPED_MM]),
        sheet([*TRUE_MM[:5], 8.1, 8.11, 8.09]),
        sheet([*TRUE_MM[:5], 8.1, None, 8.1]),
        sheet(STOPPED_MM, [*TRUE_MM[:4], 5.1, 5.1, 5.1, 5.1]),
        sheet([*STOPPED_MM, 7.9, 6.2], load=[*LOAD, 600, 0]),
    ],
    ids=["rising", "falling", "flickering", "with a blank", "one after the other", "unloaded"],
)
def test_only_the_load_before_the_standstill_counts_as_held(tmp_path, columns):
    found, verdict, codes = proof(tmp_path, columns)
    assert (verdict, "dials_frozen" in codes) == ("undecided", True)
    assert (row(found)["status"], row(found)["lower_bound_kn"]) == ("not_reached", 800)
    assert found.tables[LoadTestCurves]["load_kn"].max() == 800


def test_a_lower_bound_can_still_fail_the_pile(tmp_path):
    assert proof(tmp_path, sheet(STOPPED_MM), "8 mm")[1] == "fail"


def test_a_standstill_beyond_a_tenth_of_the_diameter_brackets_the_failure(tmp_path):
    """40 mm come no later than halfway from 30 to 50 mm, at 1,100 kN: under 1.5 x 800."""
    columns = sheet([*SETTLEMENTS, 50], load=[*LOADS, 1400])
    found, verdict, _ = proof(tmp_path, columns, "99 mm", "800 kN")
    assert (row(found)["capacity_kn"], row(found)["capacity_high_kn"]) == (1000, approx(1100))
    assert verdict == "fail"


@pytest.mark.parametrize(
    ("moved_mm", "held_kn"),
    [
        ([0, 0.91, 2.03, 2.03, 2.03, 8.87, 14.25, 25.06], 1400),
        ([0, 0, 0, 3.52, 5.64, 8.87, 14.25, 25.06], 1400),
        ([0, 0.91, 2.03, 3.52, 3.52, 3.52, 5.01, 7.2], 400),
    ],
    ids=["catches up", "starts late", "loses its travel"],
)
def test_a_dial_that_moves_again(tmp_path, moved_mm, held_kn):
    found, verdict, _ = proof(tmp_path, sheet(moved_mm))
    assert (row(found)["lower_bound_kn"], verdict) == (held_kn, "undecided")


def test_one_frozen_dial_follows_the_others(tmp_path):
    found, verdict, codes = proof(tmp_path, sheet(TRUE_MM, STOPPED_MM, TRUE_MM), "25 mm")
    assert found.tables[LoadTestCurves]["settlement_mm"].to_list() == approx(TRUE_MM)
    assert (verdict, codes) == ("fail", {"dial_frozen"})


def timed(moved_mm):
    return {"Time (min)": 30 * np.arange(len(moved_mm))} | sheet(
        moved_mm.round(2), load=np.repeat(LOAD, 3)[2:]
    )


def test_a_hold_in_which_the_dial_stops_is_left_out_whole(tmp_path):
    moved_mm = np.outer(TRUE_MM, [0.9, 0.97, 1]).ravel()[2:]  # 7.98, 8.60, 8.87 at 1,000 kN
    found, verdict, _ = proof(tmp_path, timed(np.minimum(moved_mm, 8.3)))
    assert (row(found)["lower_bound_kn"], verdict) == (800, "undecided")


def test_a_stage_may_begin_with_the_last_reading_of_the_one_before(tmp_path):
    moved_mm = np.repeat(TRUE_MM, 3)[1:-1]
    assert proof(tmp_path, timed(moved_mm))[1:] == ("pass", set())


@pytest.mark.parametrize("division_mm", [0.01, 0.1, 0.5, 1.0])
@pytest.mark.parametrize("divisions", [1.4, 2.6, 4.3, 9.0])
def test_a_stiff_pile_on_a_coarse_dial_is_not_frozen(tmp_path, division_mm, divisions):
    moved_mm = division_mm * np.round(np.linspace(0, divisions, len(LOAD)))
    assert proof(tmp_path, sheet(moved_mm.round(2)))[1:] == ("pass", set())


def test_a_cells_frozen_plate(tmp_path):
    columns = {"Cell load (kN)": LOAD, "Upward (mm)": STOPPED_MM, "Downward (mm)": TRUE_MM}
    found, verdict, _ = proof(tmp_path, columns)
    assert (row(found, "base")["lower_bound_kn"], verdict) == (800, "undecided")


@pytest.mark.parametrize("stages", [3, 4, 7])
def test_dials_that_freeze_under_the_first_load_show_nothing(tmp_path, stages):
    found, verdict, codes = proof(tmp_path, sheet([0, *[0.91] * stages], load=LOAD[: stages + 1]))
    assert (verdict, codes) == ("undecided", {"dials_frozen"})
    assert (row(found)["status"], row(found)["lower_bound_kn"]) == ("not_applicable", None)


@pytest.mark.parametrize("cell", [None, "off scale", 9999])
def test_a_lost_last_reading_may_hide_a_failure(tmp_path, cell):
    assert proof(tmp_path, sheet([*TRUE_MM[:-1], cell]), "20 mm")[1] == "undecided"


@pytest.mark.parametrize(("half_mm", "verdict"), [(15.0, "undecided"), (14.6, "pass")])
def test_a_dial_on_its_stop_shows_no_rebound_at_half_the_load(tmp_path, half_mm, verdict):
    columns = sheet([0, 2, 4.4, 8.4, 15, half_mm, 12], load=[0, 250, 500, 750, 1000, 500, 0])
    assert proof(tmp_path, columns)[1] == verdict


def test_one_measured_stage_is_still_a_lower_bound(tmp_path):
    found, verdict, _ = proof(tmp_path, sheet([0, 2, 5, 5, 5], load=LOAD[:5]))
    assert (verdict, row(found)["lower_bound_kn"]) == ("undecided", 200)
