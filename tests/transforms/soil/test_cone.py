"""Hand calculations from Robertson (2009), and from the definitions of qt and N60."""

import math

import numpy as np
import pytest
from pytest import approx

from kentledge.transforms.soil import classes, cone

PA = 101.325


@pytest.mark.parametrize(("ratio", "limit"), [(0.5, 5.959), (1.0, 2.959), (1.5, 1.469)])
def test_the_boundary_of_sensitive_clay(ratio, limit):
    """Qtn = 12 exp(-1.4 Fr). The step is spread over the next tenth."""
    qtn = np.array([limit - 0.01, 1.05 * limit, 1.1 * limit + 0.01, np.nan])
    found = cone.is_sensitive(qtn, np.array(ratio))
    assert found[[0, 2, 3]].tolist() == [1, 0, 0]
    assert found[1] == pytest.approx(0.5, abs=0.005)  # the limits have four digits


@pytest.mark.parametrize(
    ("net_kpa", "fs_kpa", "effective_kpa", "qtn", "ratio"),
    [
        (100 * PA, PA, PA, 100, 1),  # at one atmosphere, the exponent does not matter
        (1000, 50, 200, 5, 5),  # in clay the exponent is 1
        (100 * PA, 0, PA, 100, 0.1),  # the chart's edges
        (10 * PA, 5 * PA, PA, 10, 10),
        (50, 1, 200, 1, 2),
        (-50, 0.02, 200, 1, 2),  # the net resistance and the stress are 1 kPa at least
    ],
)
def test_the_soil_behaviour_type_index(net_kpa, fs_kpa, effective_kpa, qtn, ratio):
    ic = math.hypot(3.47 - math.log10(qtn), math.log10(ratio) + 1.22)
    found = cone.robertson_2009(*np.array([net_kpa + 300.0, fs_kpa, 300, effective_kpa]))
    assert found == approx((qtn, ratio, ic), rel=1e-4)


def test_the_exponent_in_sand():
    """Backwards from Ic = 2 and Fr = 1% at s'v = 2 pa, where n = 0.762 + 0.1 - 0.15."""
    qtn = 10 ** (3.47 - math.sqrt(4 - 1.22**2))
    net_kpa = qtn * PA * 2**0.712
    found = cone.robertson_2009(*np.array([net_kpa + 300, net_kpa / 100, 300, 2 * PA]))
    assert found == approx((qtn, 1, 2), rel=2e-5)


def test_the_zones_of_the_chart():
    ic = np.array([1.30, 1.32, 2.04, 2.06, 2.59, 2.61, 2.94, 2.96, np.nan])
    zones = [
        "gravelly sand",
        *["sand"] * 2,
        *["silty sand"] * 2,
        *["clayey silt"] * 2,
        "clay",
        None,
    ]
    assert classes.names_of(classes.from_behaviour(ic)) == zones


def test_the_corrections_for_pore_pressure_and_energy():
    found = cone.corrected_resistance_kpa(np.array(1000), np.array([400, np.nan]), 0.75)
    assert found.tolist() == [1100, 1000]
    assert cone.n60(20, 75) == 25
