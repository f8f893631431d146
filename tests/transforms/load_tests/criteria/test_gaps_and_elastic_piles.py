"""Each rule of `cautions.py` and `registry.py`, just on either side of its limit, by hand."""

import pytest
from load_test_sheets import curve
from pytest import approx

from kentledge.schemas.site.load_tests import RecordKeys
from kentledge.schemas.site.pile import Pile
from kentledge.transforms.load_tests.capacity import Capacity
from kentledge.transforms.load_tests.criteria.cautions import bracketed, gaps_mm, is_elastic_at
from kentledge.transforms.load_tests.criteria.registry import Evidence, all_criteria


@pytest.mark.parametrize(
    ("before_mm", "after_mm", "after_kn", "is_gap"),
    [
        (5, 15.5, 1100, True),  # the settlement more than trebles
        (5, 14.5, 1100, False),
        (5, 25, 1990, True),  # the stiffness falls to under a quarter of 200 kN/mm
        (5, 25, 2010, False),
        (0.5, 25, 1000.5, True),
        (5, 25, 1000, False),
        (0, 25, 1100, False),
    ],
)
def test_what_is_a_gap(before_mm, after_mm, after_kn, is_gap):
    measured = curve([0, 600, 1000, after_kn], [0, before_mm / 2, before_mm, after_mm])
    assert gaps_mm(measured) == [(before_mm, after_mm)] * is_gap


@pytest.mark.parametrize(
    ("status", "at_mm", "after_kn", "is_bracketed"),
    [
        ("measured", 5.1, 1043, True),  # the bracket is over 4% of the load
        ("measured", 24.9, 1043, True),
        ("measured", 10, 1041, False),
        ("measured", 5, 1043, False),
        ("measured", 25, 1043, False),
        ("peak", 10, 1043, False),
    ],
)
def test_what_is_bracketed(status, at_mm, after_kn, is_bracketed):
    found = bracketed(
        Capacity(status, 1020, at_mm), curve([0, 1000, after_kn], [0, 5, 25]), [(5, 25)]
    )
    assert (found.capacity_kn, found.is_bracketed) == (1000 if is_bracketed else 1020, is_bracketed)


def sloping(tangent):
    """Through 1,000 kN at 10 mm. From 9 to 11 mm its stiffness is that share of the secant."""
    low, high = 1000 - 150 * tangent, 1000 + 50 * tangent
    return curve([0, low, low, 1000, high, high], [0, 8, 9, 10, 11, 14])


@pytest.mark.parametrize(
    ("tangent", "explained", "expected"),
    [
        (0.76, 0.51, True),
        (0.74, 0.51, False),
        (0.76, 0.49, False),
        (0.41, 1.01, True),
        (0.39, 1.01, False),
        (0.41, 0.99, False),
    ],
)
def test_a_pile_is_elastic_if_it_is_straight_and_its_shortening_explains_it(
    tangent, explained, expected
):
    """`explained` is QL/EA over the settlement."""
    assert is_elastic_at(sloping(tangent), 10, explained / 100) == expected


@pytest.mark.parametrize(
    ("tangent", "toe_mm", "expected"), [(0.41, 2.4, True), (0.41, 2.6, False), (0.39, 2.4, False)]
)
def test_a_telltale_must_move_less_than_a_quarter_as_far(tangent, toe_mm, expected):
    assert is_elastic_at(sloping(tangent), 10, 0.0, curve([0, 1000], [0, toe_mm])) == expected


def test_elasticity_is_judged_only_on_the_measured_curve():
    straight = curve([0, 1000], [0, 10])
    assert [is_elastic_at(straight, at_mm, 0.006) for at_mm in (10, 20)] == [True, False]


def criteria(loads, settlements, evidence=None, **pile):
    """Of a pile 200 mm across, for which 5% and 10% D are 10 and 20 mm."""
    pile = Pile(id="P", diameter="0.2 m", **pile)
    return all_criteria(curve(loads, settlements), pile, RecordKeys(), [], evidence)


@pytest.mark.parametrize(("kn_per_mm", "status"), [(16, "not_reached"), (15.4, "measured")])
def test_a_pile_of_unknown_length_may_be_150_diameters_of_concrete(kn_per_mm, status):
    """L/EA is then 30 m / 942 MN, and half of it explains a straight line of 15.7 kN/mm."""
    found = criteria([0, 30 * kn_per_mm], [0, 30])
    assert (found["10%D"].status, found["5%D"].status) == (status, status)
    assert found["25mm"].capacity_kn == approx(25 * kn_per_mm)


def test_a_failure_at_10_per_cent_lets_the_elastic_point_at_5_stand():
    found = criteria([0, 600, 700, 728], [0, 12, 16, 30])
    assert (found["5%D"].capacity_kn, found["10%D"].capacity_kn) == approx((500, 708))


def test_an_elastic_pile_takes_its_later_plunge_or_its_last_load_before_a_gap():
    for name in ("5%D", "10%D"):
        found = criteria([0, 1500, 1501], [0, 30, 60])[name]
        assert (found.status, found.capacity_kn, found.is_elastic) == ("peak", 1501, True)
        found = criteria([0, 750, 1500, 1600], [0, 15, 30, 100])[name]
        assert (found.status, found.lower_bound_kn) == ("not_reached", 1500)


def test_davisson_in_tension_has_no_term_in_the_diameter():
    """0.005 Q + 3.81 = 2 + 0.04 (Q - 500)."""
    pile = {"length": "20 m", "axial_stiffness": "4000 MN"}
    found = criteria([0, 500, 590, 750], [0, 2, 5.6, 12], Evidence(is_tension=True), **pile)
    assert found["davisson"].capacity_kn == approx(21.81 / 0.035)
    assert found["davisson_large"].status == "not_applicable"
    assert (
        criteria([0, 500, 1000], [0, 2, 22], length="20 m")["davisson"].status == "not_applicable"
    )


def test_creep_counts_only_for_a_settlement_that_the_stages_did_not_reach():
    late = Evidence(with_creep=curve([0, 800, 1000, 1000], [0, 6, 12, 22]))
    found = criteria([0, 800, 1000], [0, 5, 12], late)
    assert (found["5%D"].capacity_kn, found["10%D"].capacity_kn) == approx((800 + 1000 / 7, 1000))


def test_a_plunge_must_last_one_and_a_half_per_cent_of_the_diameter():
    assert criteria([0, 1000, 1001], [0, 4, 6.5])["10%D"].status == "not_reached"
    assert criteria([0, 1000, 1001], [0, 4, 7.5])["10%D"].status == "peak"
