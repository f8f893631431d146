"""Hansen, De Beer and the two tangents, by hand on curves of a few straight chords."""

import numpy as np
import pytest
from drawings import drawn
from load_test_sheets import curve
from pytest import approx

from kentledge.transforms.load_tests.criteria import shape_criteria as shape


def test_hansen_s_two_rules():
    """Beyond 800 kN, s = 0.2 Q - 152. That is 2 x 0.009 Q, or 4 x 0.008 Q."""
    measured = curve([0, 800, 1000], [0, 8, 48])
    assert shape.hansen_80(measured).capacity_kn == approx(152 / 0.168)
    found, load_kn = shape.hansen_90(measured), 152 / 0.182
    assert drawn(found, "result") == approx([load_kn, 0.018 * load_kn])
    assert drawn(found, "used") == approx([0.9 * load_kn, 0.009 * load_kn])


def test_hansen_on_three_chords():
    """s = 0.2 Q - 161 on the last chord, and s(0.9 Q) = 0.018 Q - 8 on the one before."""
    found = shape.hansen_90(curve([0, 500, 850, 1000], [0, 2, 9, 39]))
    assert found.capacity_kn == approx(145 / 0.164)


@pytest.mark.parametrize(
    ("step_kn", "by_hand"),
    [
        (450, (164 - 1840 / 340) / (0.2 - 3.6 / 340)),  # 0.2 Q - 152 = 12 + 4 (0.9 Q - 460) / 340
        (550, 274 / (0.5 - 1.8 / 550)),  # 1 + 0.5 (Q - 550) = 1.8 Q / 550
    ],
)
def test_bedding_in_under_half_the_load_is_passed_over(step_kn, by_hand):
    found = shape.hansen_90(curve([0, step_kn, step_kn + 10, 800, 1000], [0, 1, 6, 8, 48]))
    assert found.capacity_kn == approx(by_hand)


def test_an_early_root_stands_only_if_the_rule_holds_to_the_end():
    """Each further 10% of the load trebles the settlement: 1 + (Q - 300) / 15 = 0.006 Q."""
    steps = np.arange(10)
    found = shape.hansen_90(curve([0, *300 * 1.1**steps], [0, *3.0**steps]))
    assert found.capacity_kn == approx(19 / (1 / 15 - 0.006))
    assert shape.hansen_90(curve([0, 300, 310, 1000], [0, 1, 6, 10])).status == "not_reached"


def test_a_peak_stands_if_it_comes_before_hansen_s_point():
    found = shape.hansen_90(curve([0, 500, 1000, 800], [0, 5, 10, 30]))
    assert (found.status, found.capacity_kn, found.settlement_mm) == ("peak", 1000, 10)
    found = shape.hansen_90(curve([0, 800, 1000, 800], [0, 8, 48, 90]))
    assert (found.status, found.capacity_kn) == ("measured", approx(152 / 0.182))


def two_powers(power, loads=(250, 500, 750, 1200, 1600)):
    """s = 2 (Q / 1000) to 1,000 kN, and 2 (Q / 1000)^power beyond."""
    ratio = np.array([0, *loads]) / 1000
    return curve(1000 * ratio, 2 * np.maximum(ratio, ratio**power))


def test_de_beer_s_lines():
    found = shape.de_beer(two_powers(2, (70, 90, 500, 750, 1200, 1600)))
    assert (found.capacity_kn, found.settlement_mm) == approx((1000, 1.5 + 1.38 * 250 / 450))
    assert drawn(found, "line") == approx([90, 0.18, 1000, 2, 1000, 2, 1600, 5.12])
    assert drawn(found, "unused") == approx([70, 0.14])  # under 5% of the greatest load


def test_de_beer_needs_five_points_and_slopes_that_differ_by_half():
    assert shape.de_beer(two_powers(1.55)).capacity_kn == approx(1000)
    assert shape.de_beer(two_powers(1.45)).status == "not_applicable"
    assert shape.de_beer(two_powers(2, (500, 750, 1200, 1600))).status == "not_applicable"


def test_de_beer_stops_at_a_peak():
    rising = two_powers(2)
    found = shape.de_beer(curve([*rising.load_kn, 1300], [*rising.settlement_mm, 20]))
    assert (found.capacity_kn, drawn(found, "unused")) == (approx(1000), [1300, 20])


def test_de_beer_s_break_must_be_three_times_the_noise():
    """The furthest point from one power law, which NumPy fits here with weights of s^2."""
    measured = two_powers(3)
    load, moved = measured.load_kn[1:], measured.settlement_mm[1:]
    law = np.polyfit(np.log(load), np.log(moved), 1, w=moved)
    off_mm = np.abs(moved - np.exp(np.polyval(law, np.log(load)))).max()
    assert shape.de_beer(measured, None, 0.33 * off_mm).status == "measured"
    assert shape.de_beer(measured, None, 0.34 * off_mm).status == "not_applicable"


def test_fuller_and_hoy_between_two_chords():
    """The roots of their stiffnesses are 3 and 2, and the tangent's 2.5: midway between them."""
    measured = curve([0, 1000, 1090, 1130], [0, 5, 15, 25])
    found, at_mm = shape.fuller_hoy(measured, slope_mm_per_kn=0.16), 5 + 77.5 / 9
    assert (found.capacity_kn, found.settlement_mm) == approx(((1045 + 1110) / 2, at_mm))
    ends = [1077.5 - 6.25 * at_mm, 0, 1077.5 + 6.25 * (25 - at_mm), 25]
    assert drawn(found, "line") == approx(ends)


@pytest.mark.parametrize(
    ("last_kn", "status", "is_corner"),
    [(113, "measured", False), (112, "measured", True), (70, "peak", True)],
)
def test_a_fourfold_change_of_stiffness_is_a_corner(last_kn, status, is_corner):
    found = shape.fuller_hoy(curve([0, 90, last_kn], [0, 10, 20]))
    assert (found.status, found.capacity_kn == 90) == (status, is_corner)


def test_a_curve_that_starts_steeper_than_the_tangent_has_no_such_point():
    assert shape.fuller_hoy(curve([0, 60, 100], [0, 10, 20])).status == "not_applicable"
    assert shape.fuller_hoy(curve([0, 60, 100], [0, 0, 20])).status == "not_applicable"
    assert shape.fuller_hoy(curve([0, 60, 100], [0, 0.5, 20])).capacity_kn == 60


BENT = curve([0, 100, 200, 240, 1000, 1020], [0, 0.6, 1, 2, 14, 44])


@pytest.mark.parametrize(
    ("measured", "window", "initial"),
    [
        (BENT, None, 260 / 50_000),  # sum(Q s) / sum(Q^2), to a fifth of the greatest load
        (BENT, (200, 240), 680 / 97_600),
        (BENT, (240, 2000), 14_480 / 1_057_600),  # not beyond the tangent's point
        (curve([0, 400, 1000, 1020], [0, 2, 14, 44]), None, 0.005),  # the first point at least
    ],
)
def test_butler_and_hoy_s_initial_line(measured, window, initial):
    """It meets the tangent where initial x Q = 14 + 0.143 (Q - 1000)."""
    found, load_kn = shape.butler_hoy(measured, window), 129 / (0.143 - initial)
    assert found.capacity_kn == approx(load_kn)
    assert drawn(found, "line") == approx([0, 0, load_kn, initial * load_kn, 1000, 14])


def test_butler_and_hoy_need_a_straight_start_and_the_tangent():
    assert shape.butler_hoy(BENT, (300, 400)).status == "not_applicable"
    assert shape.butler_hoy(curve([0, 200, 1000, 1020], [0, 3, 14, 44])).status == "not_applicable"
    found = shape.butler_hoy(curve([0, 500, 1000], [0, 2, 6]))
    assert (found.status, found.lower_bound_kn) == ("not_reached", None)
