"""The rule for a test that stopped short, by hand. Each curve ends at 1,000 kN and 20 mm."""

from dataclasses import replace

import numpy as np
import pytest
from drawings import drawn
from load_test_sheets import curve
from pytest import approx

from kentledge.transforms.load_tests.capacity import Capacity
from kentledge.transforms.load_tests.criteria.extrapolation import extrapolate

BOUND = Capacity("not_reached")


def short(half_kn=850):
    return curve([0, 300, 600, half_kn, 1000], [0, 2, 5, 10, 20])


def test_each_doubling_adds_two_thirds_of_what_the_last_did():
    """Two doublings of 100 kN. The last slope, of 15 kN/mm, gives the upper end."""
    found = extrapolate(short(), 80, BOUND)
    assert (found.capacity_kn, found.settlement_mm, found.high_kn) == approx((1200, 80, 1900))
    assert drawn(found, "used") == [850, 10, 1000, 20]
    line = drawn(found, "line")
    assert [*line[:2], *line[-6:]] == approx([1000, 20, 1200, 80, 1000, 80, 1900, 80])


def test_a_curve_that_ends_level_has_a_power_law_for_its_upper_end():
    found = extrapolate(curve([0, 300, 500, 800, 990, 1000], [0, 2, 5, 10, 15, 20]), 80, BOUND)
    assert found.high_kn == approx(1000 * 1.25**2)


def test_the_estimate_is_never_under_a_load_that_was_carried():
    assert extrapolate(replace(short(), carried_kn=1150), 40, BOUND).capacity_kn == 1150
    assert extrapolate(short(1000), 40, BOUND).capacity_kn == 1000
    assert extrapolate(short(1000), 40, BOUND, 0.001).capacity_kn == approx(1000)


@pytest.mark.parametrize(
    ("measured", "target_mm", "status"),
    [
        (short(), 81, "not_reached"),  # under a quarter of the way
        (short(670), 40, "extrapolated"),
        (short(660), 40, "not_reached"),  # the last doubling added over half
        (curve([0, 600, 850, 1000], [0, 5, 10, 20]), 40, "not_reached"),  # under four points
    ],
)
def test_when_the_rule_applies(measured, target_mm, status):
    assert extrapolate(measured, target_mm, BOUND).status == status


@pytest.mark.parametrize("shortening", [0.02, 0.5])
def test_shortening_takes_three_quarters_of_the_settlement_at_most(shortening):
    """That is 0.015 mm/kN. The toe's next doubling, to 10 mm, gives 1,100 kN at 26.5 mm."""
    load = np.array([0, 700, 800, 900, 1000])
    measured = curve(load, [0, 0.625, 1.25, 2.5, 5] + 0.015 * load)
    found = extrapolate(measured, 26.5, BOUND, shortening, greatest_growth=2)
    assert found.capacity_kn == approx(1100, rel=1e-4)
