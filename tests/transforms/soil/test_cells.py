"""Which cells a column has, and what each takes from the layers and the soundings."""

import numpy as np
import polars as pl
import pytest
from pytest import approx
from soil import profile

from kentledge.schemas.errors import UsageError
from kentledge.transforms.soil.classes import CLASSES, code_of
from kentledge.transforms.soil.column import profile_rows, soil_column

NAN = np.nan


def at(column, name, *depths_m):
    return [column.values[name][column.cell_below(depth_m)] for depth_m in depths_m]


def cpt(*depths_m):
    """Each reading is its own depth."""
    names = ("depth_m", "qc_kpa", "qt_kpa", "fs_kpa", "u2_kpa")
    return pl.DataFrame(dict.fromkeys(names, np.array(depths_m, float)))


def test_cells_are_50_mm_thick_and_end_with_each_layer():
    column = soil_column(profile((0.12, {}), (0.2, {})))
    assert column.edges_m == approx([0, 0.05, 0.1, 0.12, 0.15, 0.2])
    assert column.values["depth_m"] == approx([0.025, 0.075, 0.11, 0.135, 0.175])
    assert column.thickness_m(0.06, 0.13) == approx([0, 0.04, 0.02, 0.01, 0])
    assert column.thickness_m(-1, 1) == approx([0.05, 0.05, 0.02, 0.03, 0.05])
    assert column.thickness_m(0.01, 0.02) == approx([0.01, 0, 0, 0, 0])
    assert column.thickness_m(0.08, 0.06).sum() == column.thickness_m(0.3, 0.4).sum() == 0
    assert column.between(0.3, 0.4)[1].size == 0
    assert [column.cell_below(depth_m) for depth_m in (0, 0.11, 0.12, 0.2)] == [0, 2, 3, 4]


def test_a_finer_cpt_has_a_cell_for_each_reading():
    column = soil_column(profile((0.2, {})), cpt(0.07, 0.09, 0.11, 0.13))
    assert column.edges_m == approx([0, 0.05, 0.08, 0.1, 0.12, 0.15, 0.2])
    column = soil_column(profile((0.2, {})), cpt(0.12, 0.16, 0.2, 0.24))
    assert column.edges_m == approx([0, 0.05, 0.1, 0.14, 0.18, 0.2])
    column = soil_column(profile((0.2, {})), cpt(0.02, 0.12))
    assert column.edges_m == approx([0, 0.05, 0.07, 0.1, 0.15, 0.2])


def test_a_very_deep_ground_has_10_000_cells():
    assert len(soil_column(profile((400, {}), (800, {}))).is_rock) == 10_000


def test_a_cone_reaches_a_quarter_metre_beyond_its_ends_and_half_a_spacing_into_a_gap():
    column = soil_column(profile((10, {})), cpt(2, 2.1, 2.2, 4, 4.1, 4.2))
    found = at(column, "qt_kpa", 1.72, 1.77, 2.02, 2.07, 2.22, 2.27, 3.92, 3.97, 4.42, 4.47)
    assert found == approx([NAN, 2, 2, 2.1, 2.2, NAN, NAN, 4, 4.2, NAN], nan_ok=True)


def test_a_table_of_few_rows_reaches_halfway_to_the_next():
    column = soil_column(profile((10, {})), cpt(2, 4))
    found = at(column, "qt_kpa", 0.97, 1.02, 2.97, 3.02, 4.97, 5.02)
    assert found == approx([NAN, 2, 2, 4, 4, NAN], nan_ok=True)
    found = at(soil_column(profile((10, {})), cpt(2)), "qt_kpa", 2.22, 2.27)
    assert found == approx([2, NAN], nan_ok=True)


def test_a_blow_count_reaches_one_and_a_half_metres_and_not_up_from_below_the_layers():
    read = pl.DataFrame({"depth_m": [3.0, 10, 20.5], "spt_n": [5.0, 7, 9], "n60": [5.0, 7, 9]})
    column = soil_column(profile((8, {}), (15, {}), (20, {})), spt=read)
    found = at(column, "spt_n", 1.47, 1.52, 4.47, 4.52, 10, 19.9)
    assert found == approx([NAN, 5, 5, NAN, 7, NAN], nan_ok=True)
    read = read.head(1).with_columns(depth_m=20.0)
    assert at(soil_column(profile((8, {}), (20, {})), spt=read), "spt_n", 19.9) == [5]


def test_density_follows_terzaghi_and_peck_unless_it_is_stated():
    """The limits are 10, 30 and 50. The last two steps are spread over the next tenth."""
    counts = (9, 10, 29, 30, 31.5, 33, 49, 50, 55)
    layers = [{"spt_n": n} for n in counts] + [{"spt_n": 5, "density": "dense"}]
    column = soil_column(profile(*enumerate(layers, 1)))
    assert at(column, "density", *range(10)) == [0, 1, 1, 1, 1.5, 2, 2, 2, 3, 2]


@pytest.mark.parametrize(
    ("layer", "ic", "class_ic", "is_fine"),
    [
        ({"soil": "sand"}, None, 2.05, 0),
        ({"soil": "sand"}, 0.9, 0.9, 0),
        ({"soil": "sand"}, 3.2, 2.05, 0),
        ({"soil": "silty sand"}, 3.2, 2.5, 0),
        ({"soil": "clayey sand"}, 3.2, 2.5, 0),
        ({"soil": "silt"}, None, NAN, 0),
        ({"soil": "silt"}, 0.9, 0.9, 0),
        ({"soil": "silt"}, 2.7, 2.7, 1),
        ({"soil": "silt", "undrained_strength": "50 kPa"}, None, NAN, 1),
        ({"soil": "clay"}, None, 2.95, 1),
        ({"soil": "clay"}, 1.5, 2.95, 1),
        ({"friction_angle": "30 deg"}, None, 2.05, 0),
        ({}, 3.2, 3.2, 1),
    ],
)
def test_a_stated_class_holds_ic_within_its_zone(layer, ic, class_ic, is_fine):
    """Sand ends at Ic 2.05, the Unified method's silt at 2.5, and clay starts at 2.95."""
    values = soil_column(profile((1, layer)), reported_ic=ic).values
    found = values["class_ic"][0], values["is_fine"][0]
    assert found == approx((class_ic, is_fine), nan_ok=True)


def test_a_layer_is_sensitive_by_its_cone_unless_it_says_otherwise():
    """At 5 m, Qtn is near 2 and Fr near 0.5%, where the boundary is at 6."""
    soft = {"cone_resistance": "0.3 MPa", "sleeve_friction": "1 kPa"}
    for layer, expected in ((soft, 1), (soft | {"sensitive": False}, 0)):
        assert at(soil_column(profile((6, layer))), "is_sensitive", 5) == [expected]


def test_a_buoyant_unit_weight_is_refused():
    with pytest.raises(UsageError):
        soil_column(profile((5, {"unit_weight": "9.7 kN/m3"}), water_table="0 m"))


def test_a_drawing_shows_the_soil_just_above_each_depth():
    column = soil_column(profile((2, {"soil": "sand", "spt_n": 20}), (4, {"ucs": "5 MPa"})))
    rows = profile_rows(column, np.array([2, 2.02]))
    assert [(row["soil"], row["n60"]) for row in rows] == [("sand", 20), ("rock", None)]


@pytest.mark.parametrize(
    ("name", "nearest"), [("gravelly silt", "sandy silt"), ("silty gravel", "gravel")]
)
def test_the_nearest_class(name, nearest):
    assert CLASSES[int(code_of(name))] == nearest


def test_a_blow_count_below_the_layers_speaks_for_none_of_them():
    read = pl.DataFrame({"depth_m": [2.5, 3.2], "spt_n": [5.0, 40], "n60": [5.0, 40]})
    column = soil_column(profile((1, {}), (2, {}), (3, {})), spt=read)
    assert at(column, "spt_n", 1.9, 2.97) == approx([NAN, 5], nan_ok=True)
