"""The load at a settlement and at Davisson's lines, by hand."""

import pytest
from drawings import drawn
from load_test_sheets import curve
from pytest import approx

from kentledge.transforms.load_tests.criteria import settlement_criteria as criteria


def test_the_load_at_a_settlement_and_its_drawing():
    found = criteria.at_settlement(curve([0, 800, 1000], [0, 30, 50]), 40)
    assert (drawn(found, "line"), drawn(found, "result")) == ([0, 40, 1000, 40], [900, 40])


@pytest.mark.parametrize(("level_from_mm", "status"), [(27, "peak"), (30, "measured")])
def test_a_plunge_is_a_peak_if_it_starts_by_70_per_cent_of_the_settlement(level_from_mm, status):
    measured = curve([0, 900, 1000, 1000], [0, level_from_mm - 1, level_from_mm, 60])
    found = criteria.total_at_settlement(measured, 40, 400)
    assert (found.status, found.capacity_kn) == (status, 1000)


@pytest.mark.parametrize(
    ("low_mm", "high_mm", "low_kn", "is_remarked"),
    [(19, 51, 890, True), (20, 51, 890, False), (19, 50, 890, False), (19, 51, 900, False)],
)
def test_a_long_way_with_no_reading_is_remarked(low_mm, high_mm, low_kn, is_remarked):
    """From under half of the settlement to over a quarter beyond it, and over 10% of the load."""
    for beyond in (0, 1):
        loads, moved = [0, 500, low_kn, 1000, 1500], [0, 5, low_mm, high_mm, 90]
        found = criteria.at_settlement(curve(loads[: 4 + beyond], moved[: 4 + beyond]), 40)
        assert bool(found.findings) == is_remarked


def test_davisson_s_line():
    """For D = 600 mm, 0.005 Q + 3.81 + 5 meets s = 0.01 Q on the first chord."""
    found = criteria.davisson(curve([0, 2000, 2100], [0, 20, 40]), 600, 0.005)
    assert drawn(found, "result") == approx([1762, 17.62])
    assert drawn(found, "line") == approx([0, 8.81, 2100, 19.31])


def test_a_curve_that_only_just_crosses_the_line():
    """The line is at 13.81 mm for 1,000 kN, and the curve crosses it at 2 + 0.024 (Q - 500)."""
    found = criteria.davisson(curve([0, 500, 1000], [0, 2, 14]), 600, 0.005)
    assert found.capacity_kn == approx(18.81 / 0.019)


def test_a_pile_that_plunges_short_of_the_line_has_a_peak():
    found = criteria.davisson(curve([0, 1000, 1001], [0, 4, 12]), 400, 0.02)
    assert (found.status, found.capacity_kn) == ("peak", 1001)


@pytest.mark.parametrize(("diameter_mm", "is_remarked"), [(600, True), (630, False)])
def test_the_line_for_large_piles_is_meant_for_24_inches_and_more(diameter_mm, is_remarked):
    """0.005 Q + D / 30 meets s = 0.03 Q."""
    found = criteria.davisson_large(curve([0, 700, 1000], [0, 21, 30]), diameter_mm, 0.005)
    assert (found.capacity_kn, bool(found.findings)) == (approx(diameter_mm / 0.75), is_remarked)
