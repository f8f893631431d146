"""Proof tests: every expected value is read from the sheet by hand."""

import numpy as np
import pytest
from load_test_sheets import LOADS, SETTLEMENTS, interpreted
from pytest import approx

from kentledge.schemas.errors import UsageError
from kentledge.schemas.tables import load_test_acceptance as proof
from kentledge.schemas.tables.load_tests import LoadTestCurves, LoadTests

PROOF = {
    "Load (kN)": [0, 750, 1500, 750, 0, 750, 1500, 2250, 3000, 1500, 0],
    "Settlement (mm)": [0, 1.35, 3.1, 2.1, 0.6, 1.9, 3.25, 5.3, 8.0, 5.6, 2.1],
}
PLUNGE = {"Load (kN)": [0, 400, 800, 1200, 1400], "Settlement (mm)": [0, 1.7, 4.1, 8.5, 48]}


def checked(folder, sheet=PROOF, working="1500 kN", **limits):
    found = interpreted(folder, sheet, working_load=working, limits=limits)
    checks = {row["quantity"]: row for row in found.tables[proof.LoadTestChecks].to_dicts()}
    return found.tables[LoadTests]["verdict"].item(), checks


def test_gross_and_net_settlement_and_recovery(tmp_path):
    verdict, checks = checked(tmp_path)
    assert verdict is None
    assert {name: c["value"] for name, c in checks.items() if c["value"]} == approx(
        {
            "load_carried": 3000,
            "gross_settlement_at_working_load": 3.1,
            "net_settlement_at_working_load": 0.6,
            "recovery_at_working_load": 100 * 2.5 / 3.1,
            "gross_settlement_at_test_load": 8.0,
            "net_settlement_at_test_load": 2.1,
            "recovery_at_test_load": 100 * 5.9 / 8,
        }
    )
    cycles = interpreted(tmp_path, PROOF).tables[proof.LoadTestCycles]
    assert cycles["recovery_mm"].to_list() == approx([2.5, 5.9])


@pytest.mark.parametrize(
    ("working", "limits", "verdict"),
    [
        ("1500 kN", {"working_settlement": "3.1 mm", "test_net_settlement": "0.25 in"}, "pass"),
        ("1500 kN", {"working_settlement": "3 mm"}, "fail"),
        ("1500 kN", {"working_net_settlement": "0.5 mm"}, "fail"),
        ("1500 kN", {"test_settlement": "7.9 mm"}, "fail"),
        ("1500 kN", {"recovery": 0.7}, "pass"),
        ("1500 kN", {"recovery": 0.75}, "fail"),
        ("1500 kN", {"creep_rate": "0.25 mm/h"}, "undecided"),  # the sheet has no times
        ("1500 kN", {"test_load": "3750 kN"}, "undecided"),
        ("2000 kN", {"working_settlement": "4.7 mm"}, "pass"),  # 4.62 mm, interpolated
        ("2000 kN", {"working_net_settlement": "3 mm"}, "pass"),  # as 3000 kN leave only 2.1 mm
        ("2000 kN", {"working_net_settlement": "1 mm"}, "undecided"),
        ("4000 kN", {"working_settlement": "20 mm"}, "undecided"),
        ("4000 kN", {"working_settlement": "6 mm"}, "fail"),
    ],
)
def test_the_verdict(tmp_path, working, limits, verdict):
    assert checked(tmp_path, PROOF, working, **limits)[0] == verdict


@pytest.mark.parametrize(
    ("working", "verdict"), [("800 kN", "pass"), ("900 kN", "undecided"), ("1000 kN", "fail")]
)
def test_a_pile_that_gives_way_must_carry_half_as_much_again(tmp_path, working, verdict):
    """It gives way between 1,200 and 1,400 kN, and needs 1,200, 1,350 or 1,500."""
    assert checked(tmp_path, PLUNGE, working, test_settlement="100 mm")[0] == verdict


@pytest.mark.parametrize(("factor", "verdict"), [(None, "fail"), (1.2, "pass"), (2, "fail")])
def test_a_stated_factor_replaces_one_and_a_half(tmp_path, factor, verdict):
    """The pile fails at 1,100 kN, which is 1.375 times its working load."""
    sheet = {"Load (kN)": LOADS, "Settlement (mm)": SETTLEMENTS}
    keys = {"safety_factor": factor, "limits": {"working_settlement": "20 mm"}}
    found = interpreted(tmp_path, sheet, working_load="800 kN", **keys)
    assert found.tables[LoadTests]["verdict"].item() == verdict


def test_a_pile_that_plunges_under_the_test_load_fails(tmp_path):
    sheet = {"Load (kN)": [0, 400, 800, 1200, 1200], "Settlement (mm)": [0, 2, 4, 9, 60]}
    assert checked(tmp_path, sheet, "800 kN", test_load="1200 kN")[0] == "fail"
    assert checked(tmp_path, PLUNGE, "700 kN", test_load="1400 kN")[0] == "fail"


@pytest.mark.parametrize(("limit", "verdict"), [(4, "pass"), (3.2, "undecided"), (2.4, "fail")])
def test_a_cells_verdict_must_hold_wherever_the_friction_acts(tmp_path, limit, verdict):
    # At 600 kN the plates have moved 2 mm, and the head adds 1.5 c mm: 2.5 to 3.35 mm in all.
    sheet = {"Cell load (kN)": LOADS, "Upward (mm)": SETTLEMENTS, "Downward (mm)": SETTLEMENTS}
    pile = {"diameter": "400 mm", "length": "10 m", "axial_stiffness": "4000 MN"}
    keys = {"buoyant_weight": "0 kN", "limits": {"working_settlement": f"{limit} mm"}}
    found = interpreted(tmp_path, sheet, pile, working_load="600 kN", **keys)
    assert found.tables[LoadTests]["verdict"].item() == verdict


def test_creep_during_holds_on_a_clock_that_restarts(tmp_path):
    held, load = np.tile([0, 30, 60, 90, 120], 3), np.repeat([500, 1000, 1500], 5)
    moved = load / 400 + load / 5000 * held / 60  # 0.1 mm/h for each 500 kN
    sheet = {"Time (min)": [0, *held], "Load (kN)": [0, *load], "Settlement (mm)": [0, *moved]}
    verdict, checks = checked(tmp_path, sheet, "1000 kN", creep_rate="0.25 mm/h")
    rates = [checks[f"creep_rate_at_{at}_load"] for at in ("working", "test")]
    assert [rate["value"] for rate in rates] == approx([0.2, 0.3])
    assert ([rate["verdict"] for rate in rates], verdict) == (["pass", "fail"], "fail")
    assert checks["creep_at_test_load"]["value"] == approx(0.6)
    assert interpreted(tmp_path, sheet).tables[LoadTestCurves]["elapsed_min"][-1] == 360


def test_limits_need_a_working_load(tmp_path):
    with pytest.raises(UsageError, match="working_load is needed"):
        interpreted(tmp_path, PROOF, limits={"creep": "1 mm"})


def allowable(folder, sheet, **keys):
    rows = interpreted(folder, sheet, **keys).tables[proof.LoadTestAllowable].to_dicts()
    return {row["rule"]: (approx(row["allowable_kn"]), row["is_lower_bound"]) for row in rows}


def test_the_allowable_load(tmp_path):
    failed = {"Load (kN)": LOADS, "Settlement (mm)": SETTLEMENTS}
    assert allowable(tmp_path, failed, safety_factor=2)["factor"] == (550, False)
    assert allowable(tmp_path, PROOF, safety_factor=2) == {
        "kds": (1000, True),
        "factor": (1500, True),
    }
    assert allowable(tmp_path, PROOF, direction="tension") == {}


@pytest.mark.parametrize(("power", "expected"), [(2.0, 1000 / 2), (6.0, 1000 * 10 ** (1 / 6) / 3)])
def test_the_korean_rule_takes_the_lesser_of_yield_and_ultimate(tmp_path, power, expected):
    # The yield is at 1000 kN and 4 mm, so that 10% D comes at 10 ** (1 / power) times that load.
    moved = np.array([0, 1, 2, 3, 6, 10, 20, 40, 50])
    load = 1000 * np.minimum(moved / 4, (moved / 4) ** (1 / power))
    sheet = {"Load (kN)": load, "Settlement (mm)": moved}
    assert allowable(tmp_path, sheet)["kds"] == (expected, False)


@pytest.mark.parametrize("fault", [0.004, 0.01, "sag"])
@pytest.mark.parametrize("seed", range(4))
def test_a_load_that_wobbles_is_still_one_hold(tmp_path, fault, seed):
    """Each load creeps by 0.1 mm for each 1,000 kN and tenfold of time, from 1 to 100 minutes."""
    minutes, loads = np.geomspace(1, 100, 12), [500, 1000, 1500, 0, 1500, 1900, 2300, 2700, 0]
    load = np.repeat(loads, 12).astype(float)
    moved = np.where(load > 0, load / 400 + load / 1e4 * np.tile(np.log10(minutes), 9), 1.0)
    if fault == "sag":  # the jack is pumped up again at every few readings
        load *= 1 - 0.004 * (np.tile(np.arange(12), 9) % (3 + seed))
    else:
        load *= 1 + np.random.default_rng(seed).normal(0, fault, len(load))
    columns = {"Time (min)": np.tile(minutes, 9), "Load (kN)": load, "Settlement (mm)": moved}
    sheet = {name: np.append(0, values).round(3) for name, values in columns.items()}
    verdict, checks = checked(tmp_path, sheet, creep="0.5 mm")
    assert checks["creep_at_working_load"]["value"] == approx(0.3)
    assert checks["creep_at_test_load"]["value"] == approx(0.54)
    assert (checks["net_settlement_at_working_load"]["value"], verdict) == (1.0, "fail")
