"""Long holds, noise, gaps and elastic piles: what must not be taken for a yield or a failure."""

import numpy as np
import pytest
from load_test_sheets import LOADS, SETTLEMENTS, interpreted, row
from pytest import approx

from kentledge.schemas.findings import load_tests as codes
from kentledge.schemas.tables.load_test_acceptance import LoadTestHolds
from kentledge.transforms.load_tests.criteria.creep import Hold, p_ds_dlogt, s_log_t

PLUNGE = {
    "Load (kN)": [0, 200, 400, 600, 800, 1000, 1200, 1400],
    "Settlement (mm)": [0, 0.8, 1.7, 2.8, 4.1, 5.8, 8.5, 48],
}
MICROPILE = {"Load (kN)": np.arange(11) * 150, "Settlement (mm)": np.arange(11) ** 1.03 * 2.85}
MINUTES = np.array([1, 15, 30, 45, 60.0])


def maintained(late_creep_mm=None):
    """Ten one-hour stages on a hyperbola whose asymptote is 16,000 kN, then 23 more hours."""
    load = np.repeat(np.arange(1, 11) * 1000.0, 5)
    held = np.tile(MINUTES, 10)
    moved = 4 * load / (16_000 - load) + 1e-5 * load * np.log10(held / 60)
    rows = np.array([held + 60 * (load / 1000 - 1), load, moved])
    if late_creep_mm:
        hours = np.arange(1, 24)
        late = [600 + 60 * hours, 0 * hours + 10_000, moved[-1] + late_creep_mm * hours / 23]
        rows = np.hstack([rows, late])
    names = ("Time (min)", "Load (kN)", "Settlement (mm)")
    return {name: np.append(0, cells) for name, cells in zip(names, rows, strict=True)}


def test_a_long_last_hold_changes_no_criterion_and_is_reported_apart(tmp_path):
    short, long = (interpreted(tmp_path, maintained(creep)) for creep in (None, 1.5))
    assert long.capacity.equals(short.capacity)
    assert row(long, "total", "chin")["capacity_kn"] == approx(16_000)
    assert long.tables[LoadTestHolds]["late_creep_mm"].drop_nulls().to_list() == approx([1.5])
    assert long.findings[0].kind == codes.LONG_HOLD and long.findings[0]["hours"] > 23.95


def test_a_pile_that_fails_in_the_long_hold_has_failed(tmp_path):
    found = row(interpreted(tmp_path, maintained(45.0)))
    assert found["capacity_kn"] == approx(10_000)
    assert "only by creep" in found["note"]


def noisy_holds(random, break_mm_per_kn):
    return [
        Hold(load, MINUTES, slope * np.log10(MINUTES) + random.normal(0, 0.025, 5))
        for load in np.arange(1, 11) * 1000.0
        for slope in [8e-6 * load + break_mm_per_kn * max(load - 6500, 0)]
    ]


@pytest.mark.parametrize("criterion", [p_ds_dlogt, s_log_t])
def test_a_break_in_creep_must_stand_clear_of_the_dials_noise(criterion):
    random = np.random.default_rng(0)
    invented = [criterion(noisy_holds(random, 0.0)).capacity_kn for _ in range(100)]
    assert sum(map(bool, invented)) <= 2
    real = [criterion(noisy_holds(random, 2e-4)).capacity_kn for _ in range(20)]
    assert real == approx([6500] * 20, abs=1000)


def test_a_plunge_in_one_step_only_brackets_the_capacity(tmp_path):
    pile = {"diameter": "450 mm", "length": "15 m", "axial_stiffness": "4800 MN"}
    found = interpreted(tmp_path, PLUNGE, pile)
    for criterion in ("10%D", "25mm", "davisson", "hansen_90"):
        own = row(found, "total", criterion)
        assert own["is_bracketed"]
        assert [own[f"capacity_{end}kn"] for end in ("low_", "", "high_")] == [1200, 1200, 1400]


def test_the_shaft_and_base_share_the_gap(tmp_path):
    sheet = PLUNGE | {"Base load (kN)": [0, 10, 30, 60, 100, 150, 210, 400]}
    found = interpreted(tmp_path, sheet, {"diameter": "450 mm"}, soft_toe="0 mm")
    base = row(found, "base")
    assert (base["is_bracketed"], base["capacity_kn"], base["capacity_high_kn"]) == (True, 210, 400)
    assert row(found, "shaft")["capacity_kn"] == approx(1000, rel=0.01)


@pytest.mark.parametrize("known", [{}, {"length": "30 m", "axial_stiffness": "1200 MN"}])
def test_a_pile_that_is_still_elastic_has_not_failed(tmp_path, known):
    sheet = MICROPILE | {"Base load (kN)": np.arange(11) * 5}
    found = interpreted(tmp_path, sheet, {"diameter": "200 mm"} | known)
    for component, bound in (("total", 1500), ("shaft", 1450)):
        own = row(found, component)
        assert (own["status"], own["lower_bound_kn"]) == ("not_reached", bound)
        assert "still elastic" in own["note"]


def test_a_straight_curve_that_shortening_cannot_explain_is_a_failure(tmp_path):
    stiff = {"diameter": "200 mm", "length": "5 m", "axial_stiffness": "1200 MN"}
    assert row(interpreted(tmp_path, MICROPILE, stiff))["status"] == "measured"
    moving = MICROPILE | {"Telltale toe (mm)": 0.8 * MICROPILE["Settlement (mm)"]}
    assert row(interpreted(tmp_path, moving, {"diameter": "200 mm"}))["status"] == "measured"


@pytest.mark.parametrize("size", [{"width": "400 mm"}, {"width": "400 mm", "area": "0.02 m2"}])
def test_davisson_takes_a_square_or_h_piles_width(tmp_path, size):
    # From 600 to 800 kN, s = 0.04 Q - 17.
    pile = size | {"length": "20 m", "axial_stiffness": "4000 MN"}
    found = interpreted(tmp_path, {"Load (kN)": LOADS, "Settlement (mm)": SETTLEMENTS}, pile)
    assert row(found, "total", "davisson")["capacity_kn"] == approx((17 + 3.81 + 400 / 120) / 0.035)
