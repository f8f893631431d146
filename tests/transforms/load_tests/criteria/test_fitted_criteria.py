"""Chin, Decourt, Van der Veen and Hansen, on curves that follow their own laws."""

import math
from dataclasses import replace

import numpy as np
import pytest
from drawings import drawn
from load_test_sheets import curve
from pytest import approx

from kentledge.transforms.load_tests.criteria import fitted_criteria as fitted

EVERY_POINT = (0, 1e6)


def hyperbola(ultimate_kn, *loads):
    """s / Q = (s + 5) / Qu."""
    load = np.array([0, *loads])
    return curve(load, 5 * load / (ultimate_kn - load))


def test_chin_and_decourt_fit_the_points_from_60_per_cent_of_the_load():
    measured = hyperbola(1200, 200, 590, 600, 800, 900, 1000)
    chin, decourt = fitted.chin(measured), fitted.decourt(measured)
    assert (chin.capacity_kn, decourt.capacity_kn, chin.lower_bound_kn) == approx(
        (1200, 1200, 1000)
    )
    assert drawn(chin, "line") == approx([5, 10 / 1200, 25, 30 / 1200])
    assert drawn(chin, "unused")[::2] == approx([1, 295 / 61])
    assert drawn(decourt, "line") == approx([600, 120, 1200, 0])
    assert drawn(decourt, "result") == approx([1200, 0])
    assert drawn(decourt, "used")[::2] == [600, 800, 900, 1000]


@pytest.mark.parametrize("criterion", [fitted.chin, fitted.decourt])
def test_a_fit_takes_three_points_or_its_window(criterion):
    assert criterion(hyperbola(1200, 100, 200, 1000)).capacity_kn == approx(1200)
    assert criterion(hyperbola(1200, 200, 1000)).status == "not_applicable"
    measured = hyperbola(1200, 200, 400, 600, 800, 1000)
    found = criterion(measured, (400, 800))
    assert (found.capacity_kn, len(drawn(found, "used"))) == (approx(1200), 2 * 3)


def test_a_point_with_no_load_or_no_settlement_is_not_fitted():
    load, _, _ = fitted.points_in(curve([0, 0, 0.5, 100], [0, 0.1, 0.2, 3]), None, 0)
    assert load.tolist() == [0.5, 100]
    assert fitted.points_in(curve([0, 50, 100], [0, 0, 3]), None, 0)[0].tolist() == [100]


@pytest.mark.parametrize("criterion", [fitted.chin, fitted.decourt])
def test_an_asymptote_lies_within_twice_the_greatest_load(criterion):
    assert criterion(hyperbola(1990, 600, 800, 1000)).capacity_kn == approx(1990)
    assert criterion(hyperbola(2010, 600, 800, 1000)).status == "not_applicable"
    assert criterion(curve([0, 600, 800, 1000], [0, 6, 7, 7.5])).status == "not_applicable"


def test_an_asymptote_is_not_2_per_cent_under_a_load_that_was_carried():
    measured = hyperbola(1000, 800, 900, 950)
    assert fitted.chin(replace(measured, carried_kn=1015)).lower_bound_kn == approx(1000)
    assert fitted.chin(replace(measured, carried_kn=1025)).status == "not_applicable"
    assert fitted.chin(replace(measured, carried_kn=1025), EVERY_POINT).capacity_kn == approx(1000)


def test_a_curve_with_a_peak_has_an_asymptote_only_in_a_window():
    peaked = curve([0, 400, 600, 800, 1000, 900], [0, 2.5, 5, 10, 25, 32])
    assert fitted.chin(peaked).status == "not_applicable"
    assert fitted.chin(peaked, (400, 800)).capacity_kn == approx(1200)


@pytest.mark.parametrize(("off", "r_squared"), [(0.005, 5 / 6), (0.006, 5 / 6.44)])
def test_a_line_must_explain_80_per_cent(off, r_squared):
    """The line's sum of squares is 500 x 0.001^2, and that of the points about it 4 off^2."""
    s = np.array([10, 20, 30, 40])
    load = s / (0.02 + s / 1000 + off * np.array([1, -1, -1, 1]))
    found = fitted.chin(curve([0, *load], [0, *s]), EVERY_POINT)
    assert found.r_squared == approx(r_squared)
    assert found.capacity_kn == (approx(1000) if r_squared > 0.8 else None)


@pytest.mark.parametrize("last_mm", [7.5, 20, 90])
def test_van_der_veen_from_four_points(last_mm):
    """Q = 3000 (1 - exp(-s / 10)), from just over half of it to all but 0.01%."""
    s = np.linspace(0, last_mm, 5)
    load = 3000 * (1 - np.exp(-s / 10))
    found = fitted.van_der_veen(curve(load, s))
    assert found.capacity_kn == approx(3000, rel=1e-4)
    assert drawn(found, "line") == approx([s[1], s[1] / 10, last_mm, last_mm / 10], rel=1e-3)
    assert fitted.van_der_veen(curve(load[:4], s[:4])).status == "not_applicable"


def test_van_der_veen_finds_nothing_on_a_straight_line():
    assert fitted.van_der_veen(curve(np.arange(6) * 100, np.arange(6))).status == "not_applicable"


def parabola(*settlements):
    """sqrt(s) / Q = 2e-5 s + 1e-3, whose peak is 3,536 kN at 50 mm."""
    s = np.array([0, *settlements])
    return curve(np.sqrt(s) / (2e-5 * s + 1e-3), s)


def test_hansen_s_parabola_stands_once_a_quarter_of_its_settlement_is_passed():
    peak_kn = 1 / (2 * math.sqrt(2e-8))
    found = fitted.hansen_parabola(parabola(8, 10, 13))
    assert (found.status, found.capacity_kn) == ("extrapolated", approx(peak_kn))
    assert found.lower_bound_kn == approx(math.sqrt(13) / 0.00126)
    assert fitted.hansen_parabola(parabola(8, 10, 12)).status == "not_reached"
    assert fitted.hansen_parabola(parabola(10, 13)).status == "not_applicable"
    found = fitted.hansen_parabola(parabola(12, 13, 30, 50, 60))
    assert (found.status, found.settlement_mm, found.lower_bound_kn) == (
        "measured",
        approx(50),
        None,
    )
    assert drawn(found, "used")[::2] == [13, 30, 50, 60]  # 80% of the peak is at 12.5 mm


def test_hansen_s_peak_beyond_the_test_is_not_under_a_load_that_was_carried():
    carried = replace(parabola(20, 30, 40), carried_kn=3600)
    assert fitted.hansen_parabola(carried).status == "not_reached"
    assert fitted.hansen_parabola(carried, EVERY_POINT).lower_bound_kn == approx(3535.534)
    assert (
        fitted.hansen_parabola(replace(parabola(20, 30, 60), carried_kn=3600)).status == "measured"
    )


def test_a_straight_line_has_no_parabola():
    assert fitted.hansen_parabola(curve([0, 800, 900, 1000], [0, 8, 9, 10])).status == "not_reached"
