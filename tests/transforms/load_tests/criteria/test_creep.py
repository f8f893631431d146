"""The creep criteria on holds whose slopes and scatter are known exactly."""

import math

import numpy as np
import pytest
from drawings import drawn
from pytest import approx

from kentledge.transforms.load_tests.criteria import creep
from kentledge.transforms.load_tests.criteria.creep import Hold
from kentledge.transforms.load_tests.curve import virgin_curve

DECADES = np.arange(4.0)


def holds(slopes, off_mm=0.0):
    """Stages of 100 kN that end 1 mm apart, read at 1, 10, 100 and 1,000 minutes.

    The readings lie `off_mm` from their line, which leaves its slope alone. Their variance is
    then 2 off^2, and that of a slope a fifth of it.
    """
    off = np.outer(np.broadcast_to(off_mm, len(slopes)), [1, -1, -1, 1])
    return [
        Hold(100.0 * n, 10**DECADES, n + slope * (DECADES - 3) + off[n - 1])
        for n, slope in enumerate(slopes, 1)
    ]


def test_a_hold_s_line_in_log_time():
    (hold,) = holds([0.2], 0.01)
    assert (hold.creep_mm, hold.misfit_mm2) == approx((0.2, 4e-4))
    assert hold.error_mm(0.1) == approx(0.1 / math.sqrt(5))


def test_the_dials_noise_comes_from_the_first_two_thirds_of_the_stages():
    stages = holds([0.2] * 6, [0.01, 0.02, 0.03, 0.04, 0.5, 0.5])
    assert creep.dial_noise_mm(stages) == approx(math.sqrt(2 * 0.003 / 4))
    assert creep.dial_noise_mm(stages[:2]) == creep.dial_noise_mm(stages[:1]) == approx(2e-4**0.5)
    assert creep.dial_noise_mm([]) == 0


@pytest.mark.parametrize(
    ("early", "noise_mm", "limit"),
    [(0.1, 0, 0.2 + 0.03), (0.1, 0.1, 0.2 + 0.3 / math.sqrt(2)), (-0.1, 0, 0.03)],
)
def test_a_hold_bends_when_its_slope_doubles_by_more_than_noise(early, noise_mm, limit):
    """The margin is 0.03 mm, or three standard errors. Each half has three readings."""
    for late in (limit - 0.003, limit + 0.003):
        moved = np.cumsum([1, early - 0.05, early + 0.05, late - 0.05, late + 0.05])
        assert Hold(100, 2 * 10 ** np.arange(5.0), moved).bends(noise_mm) == (late > limit)


def test_a_bend_needs_two_readings_on_either_side():
    assert Hold(100, 10**DECADES, np.array([0, 0, 0, 1.0])).bends(0)
    assert not Hold(100, 10 ** DECADES[:3], np.array([0, 0, 1.0])).bends(0)
    assert not Hold(100, np.array([1, 2, 3, 1000]), np.array([0, 0, 0, 1.0])).bends(0)


def held(stages):
    """Each stage is its loads, the minutes since it was applied, and the clock's time then."""
    load = np.concatenate([[0], *(np.broadcast_to(kn, len(t)) for kn, t, _ in stages)]) * 1.0
    since = np.concatenate([[0], *(t for _, t, _ in stages)])
    clock = np.concatenate([[0], *(np.add(t, start) for _, t, start in stages)]) * 1.0
    top = np.concatenate([[0], *(np.full(len(t), np.max(kn)) for kn, t, _ in stages)])
    moved = top / 10 + 0.1 * np.log10(np.maximum(since, 0.1)) * (load > 0)
    return creep.held_stages(load, moved, clock, virgin_curve(load, moved)[1])


@pytest.mark.parametrize(
    ("minutes", "every"), [([1, 3, 10, 100], 0), ([1, 3, 10, 100], 100), ([0, 1, 3, 10, 100], 130)]
)
def test_time_counts_from_when_each_load_was_applied(minutes, every):
    """On a clock that restarts, or that runs on from the last reading or the stage's first."""
    found = held([(1000 * (n + 1), minutes, n * every) for n in range(4)])
    assert [hold.minutes.tolist() for hold in found] == [[1, 3, 10, 100]] * 4
    assert [hold.creep_mm for hold in found] == approx([0.1] * 4)


def test_a_stage_needs_three_readings_and_half_a_per_cent_more_load():
    stages = [(kn, [1, 10, 100], 0) for kn in (1000, 2000, 2008, 3000, 3018)]
    stages += [(4000, [1, 10], 0), (5000, [5, 5, 5], 0), (6000, [0, 1, 10], 0)]
    assert [hold.load_kn for hold in held(stages)] == [1000, 2000, 3000, 3018]
    assert held(stages[-3:-1]) == []


@pytest.mark.parametrize(("last_kn", "count"), [(3075, 3), (3082, 4)])
def test_a_wobbling_load_must_rise_further(last_kn, count):
    """With a wobble of 0.5%, the least rise is 0.5% + 3 x 0.5% x sqrt(2), or 2.62%."""
    wobble = np.array([0.995, 1.005, 1])
    assert (
        len(held([(kn * wobble, [1, 10, 100], 0) for kn in (1000, 2000, 3000, last_kn)])) == count
    )


def broken(first, second, off_mm=0.0):
    """Six stages. The creep slope rises by so much for each kN, before and after 350 kN."""
    loads = np.arange(100, 601, 100)
    return holds(0.2 + first * loads + (second - first) * np.maximum(loads - 350, 0), off_mm)


def test_the_break_in_the_creep_slope():
    found = creep.p_ds_dlogt(broken(1e-3, 3e-3))
    assert (found.capacity_kn, found.settlement_mm, found.r_squared) == approx((350, 3.5, 1))
    assert drawn(found, "line") == approx([100, 0.3, 350, 0.55, 600, 1.3])
    assert creep.p_ds_dlogt(broken(1e-3, 3e-3), (200, 500)).capacity_kn == approx(350)
    assert creep.p_ds_dlogt(broken(1e-3, 3e-3), (200, 490)).status == "not_applicable"


@pytest.mark.parametrize(
    ("clear", "unclear"),
    [
        ((1e-3, 2.05e-3), (1e-3, 1.95e-3)),  # the slope must double
        ((-3e-4, 1e-5), (-3e-4, -1e-5)),  # and rise
        ((0, 0.031 / 250), (0, 0.029 / 250)),  # by 0.03 mm at the last stage
        # One line leaves 0.04 mm2, which is 16 variances of a slope where off = 0.079 mm.
        ((1e-3, 3e-3, 0.077), (1e-3, 3e-3, 0.081)),
    ],
)
def test_the_least_break_in_the_creep_slope(clear, unclear):
    assert creep.p_ds_dlogt(broken(*clear)).capacity_kn == approx(350)
    found = creep.p_ds_dlogt(broken(*unclear))
    assert (found.status, found.lower_bound_kn) == ("not_reached", 600)


@pytest.mark.parametrize(
    ("slopes", "off_mm", "yield_kn"),
    [
        # In proportion, the fourth slope would be 0.4. It yields beyond twice that, and 0.03.
        ([0.15, 0.15, 0.3, 0.835, 2], 0, 300),
        ([0.15, 0.15, 0.3, 0.825, 2], 0, 400),
        # With noise the margin is 3 x 0.0316 x sqrt(1 + 3 (400 / 600)^2) = 0.145.
        ([0.15, 0.15, 0.3, 0.948, 3], 0.05, 300),
        ([0.15, 0.15, 0.3, 0.942, 3], 0.05, 400),
        ([0.1, 2, 30, 400], 0, 200),  # two stages set the proportion
    ],
)
def test_the_last_stage_before_the_creep_steepens(slopes, off_mm, yield_kn):
    found = creep.s_log_t(holds(slopes, off_mm))
    assert (found.low_kn, found.capacity_kn, found.high_kn) == (yield_kn, yield_kn, yield_kn + 100)
    assert found.settlement_mm == approx(yield_kn / 100 + off_mm)


def test_creep_that_steepens_for_one_stage_only_is_no_yield():
    found = creep.s_log_t(holds([0.1, 0.2, 3, 0.4, 0.5]))
    assert (found.status, found.lower_bound_kn) == ("not_reached", 500)
    assert creep.s_log_t(holds([0.1, 0.2, 3])).status == "not_applicable"


def test_a_last_stage_that_bends_has_yielded_and_is_drawn_from_its_first_reading():
    bent = Hold(400, 10**DECADES, np.array([4, 4, 4, 4.5]))
    found = creep.s_log_t([*holds([0.1, 0.2, 0.3]), bent])
    assert found.capacity_kn == 300
    assert drawn(found, "used") == approx([1, 0, 10, 0, 100, 0, 1000, 0.5])
    assert drawn(found, "unused")[:8] == approx([1, 0, 10, 0.1, 100, 0.2, 1000, 0.3])


def test_a_logged_hold_is_drawn_with_30_points_at_most():
    minutes = np.arange(1.0, 61)
    found = creep.s_log_t([*holds([0.1, 0.2, 0.3]), Hold(400, minutes, 3 * np.log10(minutes))])
    assert drawn(found, "used")[::2] == list(range(1, 61, 3))
