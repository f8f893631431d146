"""The engine's own rules, each on a few numbers. Expected values are by hand."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from kentledge.schemas.design.answer import En1997
from kentledge.transforms.calibration.capacities import Capacity
from kentledge.transforms.design import comparisons, formats, limits, settlement
from kentledge.transforms.design.comparisons import Comparison, Match
from kentledge.transforms.design.limits import Limit, Part
from kentledge.transforms.design.ramps import BaseRamp, Handover, bridged, handovers
from kentledge.transforms.design.rock import rock_quality
from kentledge.transforms.design.rock.trials import rowe_armitage_modulus_kpa

SHAFT, BASE = Part("soil", "shaft"), Part("soil", "base")
GRID_M = np.arange(1, 13) / 4
RAMP = BaseRamp(GRID_M, 0.25, 1.0)


def limit(nominal_kn, factored_kn):
    return Limit(np.array([nominal_kn], float), np.array([factored_kn], float))


def pair(found):
    return float(found.nominal_kn[0]), float(found.factored_kn[0])


def test_a_base_rises_over_one_diameter_on_the_stronger_side():
    """The weak 100 counts for 106.25, 112.5, 118.75 and 125 at one to four steps away."""
    base_kn = np.array([100.0] * 4 + [1000.0] * 8)[:, None]
    rising = [106.25, (1000 + 3 * 112.5) / 4, (2000 + 2 * 118.75) / 4, (3000 + 125) / 4, 1000]
    assert RAMP.on_grid(base_kn)[:9, 0] == approx([100] * 4 + rising)
    assert RAMP.on_grid(base_kn[::-1])[::-1] == approx(RAMP.on_grid(base_kn))
    own_kn = np.array([[1000.0], [150.0]])
    assert RAMP.at(np.array([1.375] * 2), own_kn, base_kn)[:, 0] == approx([220.3125, 150])


def test_a_base_that_rises_gradually_is_left_alone():
    base_kn = (1000 * 1.05 ** np.arange(12))[:, None]
    assert RAMP.on_grid(base_kn) == approx(base_kn)


def test_a_toe_enters_a_layer_at_a_sharp_rise_or_at_a_boundary():
    base_kn = np.cumprod([100, 1, 1.24, 1, 1.26, 1, 1.01, 1, 1.03, 1, 0.5, 1])
    assert RAMP.entries_m(base_kn, np.array([0.0, 1.75, 2.25, 2.75])) == [1.25, 2.25]


def test_where_the_method_changes_the_resistance_rises_from_the_lesser():
    is_used = np.array([[0, 1, 1, 1] + [0] * 8, [0] * 4 + [1] * 8], bool)
    assert handovers(is_used) == [Handover(3, 4)]
    on_grid = np.array([100.0] * 4 + [500.0] * 8)
    rising = [100] * 5 + [200, 300, 400] + [500] * 4
    assert bridged(RAMP, [Handover(3, 4)], GRID_M, on_grid, on_grid) == approx(rising)
    falling = bridged(RAMP, [Handover(7, 8)], GRID_M, on_grid[::-1], on_grid[::-1])
    assert falling[::-1] == approx(rising)


def test_limits_add_scale_and_govern():
    parts = {SHAFT: limit(600, 300), BASE: limit(400, 100)}
    assert pair(limits.total(parts.values())) == (1000, 400)
    named = {"ground": limit(1000, 400), "tests": limit(500, 450), "structure": limit(100, 50)}
    whole = limits.least(named, without=["structure"])
    assert (pair(whole), limits.governing(named)) == ((500, 400), "structure")
    assert pair(limits.scaled_to(parts, limit(500, 200))[BASE]) == (200, 50)


def pile_test(name, load_kn, covers, scale=1.0, fading=1.0, *, has_failed=True, heading_kn=None):
    pile = SimpleNamespace(test_id=name, extrapolated_kn=heading_kn)
    capacity = Capacity(load_kn, "10%D", not has_failed, failure_kn=load_kn if has_failed else None)
    component = "total" if len(covers) == 2 else covers[0].component
    case = SimpleNamespace(pile=pile, component=component, capacity=capacity)
    one = np.ones(1)
    match = Match(
        frozenset(covers), len(covers) == 2, True, scale * one, fading * one, one, one, False
    )
    return Comparison(case, match, one)


@pytest.mark.parametrize(
    ("tests", "by_hand"),
    [
        ([pile_test("A", 500, [SHAFT, BASE], 1.2, 1.5)], (900, 630)),
        ([pile_test("A", 300, [SHAFT])], (300 + 400, 210 + 100)),
        ([pile_test("A", 100, [SHAFT]), pile_test("A", 900, [SHAFT, BASE])], (900, 630)),
        ([pile_test("A", 100, [SHAFT]), pile_test("B", 900, [SHAFT, BASE])], (500, 170)),
        ([pile_test("A", 500, [SHAFT, BASE], has_failed=False, heading_kn=600)], (600, 420)),
        ([pile_test("A", 500, [SHAFT, BASE], has_failed=False)], (math.inf, math.inf)),
        ([pile_test("A", 500, [SHAFT, BASE], fading=math.inf)], (math.inf, math.inf)),
    ],
)
def test_the_limit_of_the_tests(tests, by_hand):
    parts = {SHAFT: limit(600, 300), BASE: limit(400, 100)}
    assert pair(comparisons.limit_of_tests(tests, parts, 0.7)) == approx(by_hand)


def test_a_part_that_failed_alone_is_lowered_alone():
    parts = {SHAFT: limit(600, 300), BASE: limit(400, 100)}
    tests = [
        pile_test("A", 300, [SHAFT]),
        pile_test("B", 500, [BASE]),
        pile_test("C", 9, [SHAFT, BASE]),
    ]
    held = comparisons.held_by_tests(tests, parts)
    assert (pair(held[SHAFT]), pair(held[BASE])) == ((300, 150), (400, 100))


def test_a_failure_keeps_its_limit_for_a_lesser_pile_and_frees_a_greater_one():
    assert comparisons.fading([0.125, 0.5, 1, 2, 6], 2.0) == approx([4, 1, 1, 1, 9])


@pytest.mark.parametrize(
    ("sameness", "untested_kn", "by_hand"),
    [(0.0, 900, 900), (0.0, 3000, 2800 / 1.4), (1.0, 900, 2000), (0.25, 900, 500 + 675)],
)
def test_en_1997_takes_a_near_repeat_in_part(sameness, untested_kn, by_hand):
    untested = En1997(untested_kn, untested_kn / 1.25, ())
    found = formats.with_tests(untested, [formats.TestedLoad(2800, sameness)], 1.25)
    assert (found.characteristic_kn, found.design_kn) == approx((by_hand, by_hand / 1.25))


def test_how_fractured_rock_is():
    layers = {"rqd": [50, 65, 70, 90, 90], "gsi": [np.nan, np.nan, np.nan, 32, 40]}
    assert rock_quality.fracturing(layers) == approx([1, 0.25, 0, 0.8, 0])
    layers = {"rqd": [40, 37.5, 35, 90], "gsi": [np.nan, np.nan, np.nan, 26.25]}
    proved = rock_quality.fracturing(layers, {"rqd": 45, "gsi": 30}, 0.8)
    assert proved == approx([0.2, 0.6, 1, 0.6])


@pytest.mark.parametrize(("rqd", "is_closed", "gsi"), [(30, 0, 30), (30, 1, 45)])
def test_a_fractured_base_with_no_gsi_takes_it_from_the_rqd(rqd, is_closed, gsi):
    """GSI = RQD / 2 + 15, or + 30 with closed joints; and mi = 7."""
    given = {
        "ucs_kpa": 9000,
        "rqd": rqd,
        "has_closed_joints": is_closed,
        "effective_stress_kpa": 150,
    }
    assumed, stated = (
        rock_quality.fractured_kpa("base", {k: np.array(v) for k, v in (given | more).items()})
        for more in ({"gsi": np.nan, "mi": np.nan}, {"gsi": gsi, "mi": 7})
    )
    assert assumed == approx(stated)


def test_the_elastic_springs():
    assert rowe_armitage_modulus_kpa(9000) == approx(645_000)
    # 4 x 100 kPa x 0.5 m over G = 26 MPa / 2.6.
    assert settlement.randolph_wroth_slip_mm(100, 0.5, 26_000, 0.3) == approx(20)
    # E D / (1 - nu^2) = 750 MPa x 2 m / 0.9375 = 1,600 kN/mm.
    assert settlement.punch_spring(8000, 2.0, 750_000).slip_mm == approx(5)
    assert settlement.punch_spring(8000, 2.0, 750_000, 0.5).slip_mm == approx(4)
