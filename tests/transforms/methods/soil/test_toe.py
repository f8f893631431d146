"""The means about a toe that the methods define, by hand, in layers that are all sand.

The pile is 0.5 m across, and its toe is at 10 m.
"""

import math

import numpy as np
import polars as pl
import pytest
from pytest import approx
from soil import profile

from kentledge.transforms.methods.soil.toe import Toe
from kentledge.transforms.soil.column import soil_column


def toe(*layers, cpt=None):
    ground = profile(*((base, {"soil": "sand"} | keys) for base, keys in layers))
    return Toe(soil_column(ground, cpt), 10.0, 0.5)


def cones(*layers):
    return toe(*((base, {"cone_resistance": f"{mpa} MPa"}) for base, mpa in layers))


def counts(*layers):
    return toe(*((base, {"spt_n": blows}) for base, blows in layers))


def test_qp_is_the_mean_within_one_and_a_half_diameters():
    found = cones((9.25, 1), (9.75, 6), (10.75, 12), (20, 40))
    assert found.value("qp_kpa") == approx((0.5 * 6000 + 12_000) / 1.5)


def test_lcpc_leaves_out_what_is_far_from_the_first_mean():
    """That mean is 10 MPa, so 7 to 13 MPa are kept. All that is left out is above the toe."""
    found = cones((9.25, 1), (9.5, 6), (9.75, 14), (10, 8), (10.25, 12), (10.75, 10), (20, 40))
    assert found.value("qca_kpa") == approx(10_000)
    found = cones((9.25, 1), (9.5, 5), (9.75, 14), (10, 8), (10.75, 11), (20, 40))
    assert found.value("qca_kpa") == approx((8000 + 3 * 11_000) / 4)


def test_decourt_takes_the_toe_s_count_and_its_two_neighbours():
    found = counts((8.5, 2), (9.5, 10), (10.5, 30), (11.5, 35), (20, 60))
    assert found.value("np_blows") == approx((10 + 30 + 35) / 3)


def test_stronger_neighbours_do_not_raise_the_toe_s_count():
    """The plain mean would be (10 + 20 + 45) / 3 = 25."""
    found = counts((8.5, 2), (9.5, 10), (10.5, 20), (11.5, 45), (20, 60))
    assert found.value("np_blows") == approx(20)


def test_meyerhof_takes_ten_diameters_above_and_four_below():
    found = counts((5, 2), (8, 10), (12, 24), (20, 60))
    assert found.value("meyerhof_n60") == approx((3 * 10 + 4 * 24) / 7)
    assert found.value("bearing_length_m") == approx(2)


def sounded(**by_depth):
    depth_m = np.arange(0.025, 20, 0.05)
    read = {name: rule(depth_m) for name, rule in by_depth.items()}
    return pl.DataFrame({"depth_m": depth_m, "qc_kpa": read["qt_kpa"], **read})


@pytest.mark.parametrize(
    ("above_kpa", "below_kpa", "by_hand"),
    [
        (1000, 8000, 2000),  # 8 D above and 4 D below: (1 x 1 x 8)^(1/3)
        (1331, 1000, 1100),  # 2 D above and 4 D below: (1.331 x 1 x 1)^(1/3)
        (8000, 1000, 1.25 * 1300 - 300),  # not (8 x 1 x 1)^(1/3): qt is held to 1.25 of the toe's
    ],
)
def test_eslami_and_fellenius_take_a_geometric_mean(above_kpa, below_kpa, by_hand):
    cpt = sounded(
        qt_kpa=lambda z: 300 + np.select([z < 6, z < 10, z < 12], [100, above_kpa, below_kpa], 9e4),
        u2_kpa=lambda z: 300 + 0 * z,
        fs_kpa=lambda z: 20 + 0 * z,
    )
    assert toe((20, {}), cpt=cpt).value("qeg_kpa") == approx(by_hand)


def test_the_bearing_length_starts_under_the_last_fine_soil():
    """Within one layer, the cone shows clay (Ic over 3) at 3 to 4 m and 6 to 7 m."""

    def is_clay(z):
        return (abs(z - 3.5) < 0.5) | (abs(z - 6.5) < 0.5)

    cpt = sounded(
        qt_kpa=lambda z: np.where(is_clay(z), 700, 15_000.0),
        u2_kpa=lambda z: 0 * z,
        fs_kpa=lambda z: 50 + 0 * z,
    )
    column = soil_column(profile((20, {})), cpt)
    assert Toe(column, 10.0, 0.5).value("bearing_length_m") == approx(3)
    assert Toe(column, 5.0, 0.5).value("bearing_length_m") == approx(1)


def test_a_count_is_the_mean_over_two_diameters_below():
    """FHWA's zone. At the end of the layers, only what lies just above the toe is known."""
    assert counts((10.5, 30), (11, 10), (20, 2)).value("n60") == approx(20)
    assert counts((9.75, 5), (10, 30)).value("n60") == approx(30)


def test_nothing_known_under_the_toe_gives_no_mean():
    found = toe((10, {"cone_resistance": "10 MPa", "spt_n": 20}), (20, {}))
    for name in ("qp_kpa", "qca_kpa", "qeg_kpa", "np_blows", "meyerhof_n60", "density"):
        assert math.isnan(found.value(name)), name
