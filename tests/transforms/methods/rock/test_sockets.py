"""A socket's parts, by hand. It is 0.8 m across, in ground of 20 kN/m3."""

import math

import numpy as np
import pytest
from pytest import approx
from soil import profile

from kentledge.schemas.site.rock import SocketKeys
from kentledge.transforms.methods.predictions import Parts
from kentledge.transforms.methods.rock import sockets


def socket(*layers, toe_m=14):
    """From 10 m. Each layer is its base, its ucs in MPa, and any other keys."""
    rock = [(base, {"ucs": f"{mpa} MPa", **dict(*more)}) for base, mpa, *more in layers]
    return sockets.layered_socket(profile((10, {}), *rock), 0.8, 10, toe_m, SocketKeys())


def test_each_part_has_its_own_area_stress_and_joints():
    found = socket((11, 2, {"joints": "closed"}), (30, 6))
    parts = *found.shaft, *found.base
    assert found.socket_length_m == 4
    assert [part.area_m2 / math.pi for part in parts] == approx([0.8, 2.4, 0.16])
    by_hand = {
        "overburden_kpa": [210, 250, 280],
        "socket_length_m": [4, 4, 4],
        "has_closed_joints": [1, 0, 0],
    }
    assert {name: [part.inputs[name] for part in parts] for name in by_hand} == by_hand
    assert found.base[0].inputs["embedment_ratio"] == 3 / 0.8


def test_the_mean_strength_is_weighted_by_area():
    found = socket((11, 2), (30, 6))
    assert sockets.mean_strength_kpa(found.shaft) == approx(5000)
    means = Parts([found, sockets.Socket(1, None)], "shaft").mean("ucs_kpa")
    assert means == approx([5000, np.nan], nan_ok=True)


@pytest.mark.parametrize(("base_m", "kept"), [(10.38, 1), (10.42, 2)])
def test_a_layer_under_a_tenth_of_the_side_is_thin(base_m, kept):
    assert len(sockets.main_parts(socket((base_m, 2), (30, 6)).shaft)) == kept


def test_a_seam_too_weak_to_be_rock_carries_nothing():
    assert [part.inputs["ucs_kpa"] for part in socket((11, 0.4), (30, 6)).shaft] == [6000]


@pytest.mark.parametrize(("weak_from_m", "ucs_kpa"), [(15.5, 2000), (15.7, 6000)])
def test_the_base_looks_two_diameters_down(weak_from_m, ucs_kpa):
    assert socket((weak_from_m, 6), (30, 2)).base[0].inputs["ucs_kpa"] == ucs_kpa


@pytest.mark.parametrize("key", ["rqd", "gsi"])
def test_of_equally_strong_rocks_the_base_takes_the_more_broken(key):
    assert socket((14.5, 6, {key: 80}), (30, 6, {key: 40})).base[0].inputs[key] == 40


def test_a_toe_on_soil_has_no_base():
    ground = profile((10, {}), (14, {"ucs": "6 MPa"}), (30, {}))
    found = sockets.layered_socket(ground, 0.8, 10, 14, SocketKeys())
    assert (found.socket_length_m, found.base) == (4, ())


def test_the_rock_head():
    assert sockets.rock_head_m(profile((10, {}), (30, {"ucs": "6 MPa"}))) == 10
    assert sockets.rock_head_m(profile((30, {"ucs": "6 MPa"}))) == 0
    assert sockets.rock_head_m(profile((30, {}))) is None


@pytest.mark.parametrize(("base_kpa", "ratio"), [(5000, 2.5), (9000, 0)])
def test_a_toe_that_rests_on_stronger_rock_is_not_embedded_in_it(base_kpa, ratio):
    assert sockets.uniform_socket(0.8, 2, 5000, base_kpa).base[0].inputs["embedment_ratio"] == ratio
