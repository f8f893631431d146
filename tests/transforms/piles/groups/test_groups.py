"""Lee and Chung's equation, the layouts that it is applied to, and the forms beside it."""

import math
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from piles import column
from pytest import approx

from kentledge.flows import api
from kentledge.schemas.errors import UsageError

EXAMPLE = {
    "centre_piles": 1,
    "edge_piles": 4,
    "spacing_ratio": 4,
    "efficiencies": "lee_2000_sand",
    "single_pile": {"shaft": "1.25 kN", "base": "0.66 kN"},
    "raft": "11.3 kN",
}
NO_COUNTS = {"centre_piles": None, "edge_piles": None}


def group(**keys):
    return api.pile_group(**{k: v for k, v in (EXAMPLE | keys).items() if v is not None})


def placed(points, spacing_m=2.0, **keys):
    positions = [[f"{x * spacing_m:.3f} m", f"{y * spacing_m:.3f} m"] for x, y in points]
    layout = NO_COUNTS | {"positions": positions, "diameter": "0.5 m", "spacing_ratio": None}
    return group(**layout | keys)


def others(result):
    return {row["method"]: row["capacity_kn"] for row in result["comparisons"]}


def test_the_papers_example_by_its_own_equation():
    result = group()
    assert [result[key] for key in ("capacity_kn", "piles_kn", "cap_kn")] == approx(
        [30.39, 19.09, 11.3], abs=0.005
    )
    assert not result["is_interpolated"]
    assert "small models" in result["warnings"][0]


def test_the_two_layer_set():
    # By hand from Table 3 at 2d.
    centre, edge = 0.2 * 3.6 * 1.25 + 0.7 * 2.8 * 0.66, 2.4 * 0.8 * 1.25 + 0.6 * 1.0 * 0.66
    result = group(efficiencies="lee_2001_two_layer", spacing_ratio=2)
    assert (result["piles_kn"], result["cap_kn"]) == approx((centre + 4 * edge, 0.5 * 11.3))


def test_a_cap_that_is_clear_drops_eta3_and_the_raft():
    centre, edge = 2.1 * 2.3 * 1.25 + 0.9 * 0.66, 1.7 * 1.25 + 0.66
    assert group(cap="clear", raft=None)["capacity_kn"] == approx(centre + 4 * edge)


@given(st.integers(2, 4), st.floats(0.01, 0.99))
def test_between_spacings_the_load_is_between_its_neighbours(below, share):
    low, high = (group(spacing_ratio=ratio)["capacity_kn"] for ratio in (below, below + 1))
    result = group(spacing_ratio=below + share)
    assert result["capacity_kn"] == approx(low + share * (high - low))
    assert (
        result["is_interpolated"] and result["findings"][1]["code"] == "efficiencies_interpolated"
    )


def test_the_other_forms_by_hand():
    given = {"group_shaft": 1.5, "group_base": 0.9, "cap_shaft": 0.8, "cap_base": 1.2}
    found = others(group(edge_piles=8, spacing_ratio=3, liu=given, phung=given | {"cap": 0.7}))
    piles_kn = 9 * (1.2 * 1.25 + 1.08 * 0.66)
    assert found["liu_1985"] == approx(piles_kn + 11.3)
    assert found["phung_1993"] == approx(piles_kn + 0.7 * 11.3)
    # theta is 18.435 degrees, so 1 - 18.435 x 12 / (90 x 9) = 0.7269.
    assert found["converse_labarre"] == approx(0.7269 * 9 * 1.91, rel=1e-4)


def test_without_coefficients_every_pile_is_of_the_commoner_kind():
    found = others(group(spacing_ratio=5))
    assert found["phung_1993"] == approx(5 * (1.4 * 1.3 * 1.25 + 1.1 * 0.6 * 0.66) + 1.3 * 11.3)
    assert found["converse_labarre"] is None  # five piles are no rectangle


@given(st.integers(1, 6), st.integers(2, 6), st.floats(0, 6.3), st.sampled_from([1, 1.5, 2.5]))
def test_a_grid_is_classified_however_it_is_turned(rows, columns, turn, stretch):
    cos, sin = math.cos(turn), math.sin(turn)
    grid = [(x, y * stretch) for x, y in product(range(columns), range(rows))]
    result = placed([(9000 + x * cos - y * sin, x * sin + y * cos) for x, y in grid])
    assert result["centre_piles"] == max(rows - 2, 0) * (columns - 2)
    assert result["spacing_ratio"] == 4
    assert others(result) == approx(others(group(**NO_COUNTS, rows=rows, columns=columns)))
    assert ("uneven" in result["warnings"][-1]) == (stretch > 1 and rows > 1)


def ring(count):
    turns = [2 * math.pi * i / count for i in range(count)]
    return [(math.cos(turn), math.sin(turn)) for turn in turns]


@pytest.mark.parametrize(
    ("points", "centre"),
    [
        *(([(0, 0), *ring(count)], [(0, 0)]) for count in (3, 4, 5, 6)),
        (ring(6), []),
        # Staggered rows of 3, 2 and 3: the short row's piles are inside the hull, but open-sided.
        ([(x + y % 2 / 2, 0.866 * y) for y in range(3) for x in range(3 - y % 2)], []),
        # An L, two piles thick: only the pile in its angle has no open side.
        ([p for p in product(range(4), repeat=2) if min(p) < 2], [(1, 1)]),
    ],
)
def test_other_layouts(points, centre):
    kinds = column(placed(points)["positions"], "position")
    assert [p for p, kind in zip(points, kinds, strict=True) if kind == "centre"] == centre


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"spacing_ratio": 1.99}, "outside the range"),
        ({"spacing_ratio": 5.01}, "measured at 2 to 5"),
        ({"efficiencies": "lee"}, "one of lee_2000_sand, lee_2001_two_layer"),
        ({"raft": None}, 'or say cap = "clear"'),
        ({"raft": 11.3}, "raft: needs a number and its unit"),
        ({"edge_piles": 0}, "edge_piles"),
        ({"centre_piles": -1}, "centre_piles"),
        ({"centre_piles": [[0, 0]]}, "under positions"),
        ({"rows": 3, "columns": 3}, "or rows and columns"),
        ({"single_pile": {"shaft": "1 kN"}}, "give shaft and base"),
        ({"single_pile": {"total": "1 kN"}}, "not a total"),
        ({"single_pile": {"file": "absent.toml"}}, "single_pile.file: absent.toml"),
    ],
)
def test_mistakes_are_named(keys, message):
    with pytest.raises(UsageError, match=message):
        group(**keys)


def test_positions_must_make_sense():
    with pytest.raises(UsageError, match="piles 1 and 3 overlap"):
        placed([(0, 0), (1, 0), (0, 0.1)])
    with pytest.raises(UsageError, match="is 3, but the positions give 4"):
        placed([(0, 0), (1, 0)], spacing_ratio=3)
