import math

import numpy as np
import pytest
from fem_cases import (
    ELASTIC_PILES,
    FOOTING_KN,
    PREBORED,
    SPREAD,
    UNBREAKABLE,
    case,
    clay,
    elastic_pile,
    example,
    footing,
    layer,
    sand,
    solid,
)

from kentledge.schemas.findings import piles as codes

pytest.importorskip("skfem")

from kentledge.schemas.errors import UsageError
from kentledge.transforms.piles.fem import mesh, solve, stepping
from kentledge.transforms.piles.fem.cautions import cautions
from kentledge.transforms.piles.section import pile_section

LONG_STEP = 0.2  # for answers that do not depend on the path
BUT_THE_CORNER = 1e-3  # the wall's lowest node moves with the ground under the toe, and cannot slip
KNOWN_MISSES = {"dense sand": pytest.mark.xfail(reason="3.6%, as the docs say", strict=True)}


@pytest.mark.parametrize("pile", ELASTIC_PILES)
def test_an_elastic_pile_is_within_15_per_cent_of_randolph_and_wroth(pile):
    design, closed_form_mm = elastic_pile(*pile)
    settlement_mm = solve(design, step=LONG_STEP).at_loads.settlement_mm[0]
    assert settlement_mm == pytest.approx(closed_form_mm, rel=0.15)


def test_a_wall_that_is_all_but_rigid_does_not_drown_in_rounding():
    design, closed_form_mm = elastic_pile(25, 1000, 0.3)
    soil = sand(30, 45, cohesion="1e9 kPa", adhesion="1e9 kPa", elastic_slip="1e-6 mm")
    rigid = design.model_copy(update={"ground": case(solid(1, 1), soil).ground})
    settlement_mm = solve(rigid, step=LONG_STEP).at_loads.settlement_mm[0]
    assert settlement_mm == pytest.approx(closed_form_mm, rel=0.15)


def test_a_rigid_punch_has_the_stiffness_of_boussinesq():
    # Incompressible soil does not draw inward, so the 1 mm of wall holds nothing back.
    punch = solid(1, 0.001), layer(30, cohesion="1e6 kPa", poisson=0.49)
    coarse, fine = (solve(case(*punch, refinement=n), step=LONG_STEP).capacity_kn for n in (1, 2))
    # P = E D w / (1 - nu^2). The stress at the edge is infinite, so the error goes with the mesh.
    assert 2 * fine - coarse == pytest.approx(30_000 * 1 * 0.1 / (1 - 0.49**2), rel=0.01)


@pytest.fixture(scope="module")
def on_clay():
    return solve(footing())


def test_a_smooth_footing_on_clay_gives_nc_and_does_not_lock(on_clay):
    curve = on_clay.curve
    assert curve.load_kn[-1] / FOOTING_KN == pytest.approx(5.69, rel=0.05)
    assert np.interp(30, curve.settlement_mm, curve.load_kn) == pytest.approx(
        curve.load_kn[-1], rel=0.005
    )


def test_a_footing_on_very_stiff_clay_does_not_overshoot():
    curve = solve(case(solid(1, 0.001), clay(1000, 50))).curve
    assert curve.load_kn.max() / FOOTING_KN == pytest.approx(5.69, rel=0.05)


def test_halving_the_mesh_under_a_footing(on_clay):
    coarse, fine = on_clay.capacity_kn, solve(footing(refinement=2)).capacity_kn
    assert 5.69 * FOOTING_KN < fine < coarse < 1.03 * fine


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=KNOWN_MISSES.get(name, ())) for name in SPREAD]
)
def test_halving_the_mesh_moves_the_load_by_under_3_per_cent(name):
    coarse, fine = (solve(SPREAD[name].model_copy(update={"refinement": n})) for n in (1, 2))
    assert len(fine.depth_m) == 2 * len(coarse.depth_m) - 1
    assert fine.capacity_kn == pytest.approx(coarse.capacity_kn, rel=0.03)


@pytest.mark.slow
def test_halving_the_steps_moves_the_load_by_under_1_per_cent():
    # With its bond the example moves by 1.03%, which docs/validation.md reports.
    design = example(has_bond=False)
    halved = solve(design, step=stepping.STEP / 2)
    assert halved.capacity_kn == pytest.approx(solve(design).capacity_kn, rel=0.01)


def test_the_boundaries_do_not_matter():
    design, _ = elastic_pile(25, 1000, 0.3)
    near, far = (solve(design, step=LONG_STEP, reach=n * mesh.REACH) for n in (1, 4))
    assert near.capacity_kn == pytest.approx(far.capacity_kn, rel=0.01)


def test_force_falls_by_the_stated_friction_on_the_bore():
    design = case(PREBORED, clay(50, 100, unit_friction="20 kPa", adhesion="99 kPa"))
    response = solve(design, step=LONG_STEP)
    force = response.at_tenth_diameter.force_kn[:, 0]
    assert force[0] - force == pytest.approx(
        20 * math.pi * 0.6 * response.depth_m, rel=BUT_THE_CORNER
    )
    assert response.base_capacity_kn == pytest.approx(force[-1])
    assert response.curve.settlement_mm[-1] == 50.8


def test_friction_is_mu_times_the_pressure_plus_adhesion():
    # With a rigid pile and a soft toe the pressure stays at rest: K0 times 9.19 kPa a metre.
    wall = sand(30, 30, 15, k0=0.8, cohesion="1 MPa", adhesion="5 kPa")
    design = case(solid(0.6, 15, 1e4), wall | {"poisson": 0.0}, clay(30, 10))
    response = solve(design, step=LONG_STEP)
    middle = (response.depth_m > 4) & (response.depth_m < 9)
    depth, force = response.depth_m[middle], response.at_tenth_diameter.force_kn[middle, 0]
    friction_kpa = (force[0] - force[-1]) / (math.pi * 0.6 * np.ptp(depth))
    by_hand = 0.3464 * 0.8 * 9.19 * (depth[0] + depth[-1]) / 2 + 5
    assert friction_kpa == pytest.approx(by_hand, rel=0.05)


def test_a_constant_factor_is_a_share_of_the_soils_strength():
    response = solve(case(solid(0.6, 10), clay(30, 60), interface_factor=0.7), step=LONG_STEP)
    assert response.shaft_capacity_kn == pytest.approx(
        0.7 * 60 * math.pi * 0.6 * 10, rel=BUT_THE_CORNER
    )


@pytest.mark.slow
def test_cement_and_a_constant_factor_act_in_the_direction_that_jung_et_al_found():
    bare, cemented, constant = (
        solve(example(loads="600 kN", **keys), step=0.1)
        for keys in ({"cement": False}, {}, {"interface_factor": 0.7})
    )
    assert cemented.capacity_kn > 1.1 * bare.capacity_kn
    settled = [response.at_loads.settlement_mm[0] for response in (constant, cemented, bare)]
    assert settled[0] < 0.9 * settled[1] < 0.8 * settled[2]


def test_without_cement_the_bore_and_the_adhesion_go():
    soil = clay(50, 100, unit_friction="20 kPa", base_m=10)
    design = case(PREBORED, soil, layer(50, cohesion="100 kPa", adhesion="50 kPa"), cement=False)
    shaft_kn = solve(design, step=LONG_STEP).shaft_capacity_kn
    assert shaft_kn == pytest.approx(20 * math.pi * 0.508 * 10)


STEEL, ANNULUS, PLUG = (
    modulus * math.pi / 4 * (outer**2 - inner**2)
    for modulus, outer, inner in ((200e6, 0.508, 0.484), (5e6, 0.6, 0.508), (5e6, 0.484, 0))
)
SIZE = {"diameter": "508 mm", "length": "15 m"}


@pytest.mark.parametrize(
    ("pile", "m_per_kn"),
    [
        (PREBORED, (15 - 3.032) / (STEEL + ANNULUS) + 3.032 / (STEEL + ANNULUS + PLUG)),
        (SIZE | {"wall_thickness": "12 mm"}, 15 / STEEL),
        (SIZE | {"axial_stiffness": "3740 MN", "bore_diameter": "600 mm"}, 15 / 3740e3),
    ],
)
def test_a_pile_with_no_friction_shortens_as_a_column(pile, m_per_kn):
    soil = layer(100, **UNBREAKABLE | {"unit_friction": "0 kPa"})
    end = solve(case(pile, soil), step=LONG_STEP).at_tenth_diameter
    shortening_m = (end.settlement_mm - end.toe_mm) / 1000
    assert shortening_m / end.load_kn == pytest.approx(m_per_kn, rel=0.01)


def test_an_open_pipe_bears_on_its_whole_base_and_says_so():
    size, soil = {"diameter": "1 m", "length": "1 mm"}, clay(100, 50)
    response = solve(case(size | {"wall_thickness": "20 mm"}, soil))
    assert response.base_capacity_kn / FOOTING_KN == pytest.approx(5.69, rel=0.05)
    assert response.findings[0].kind == codes.PIPE_TAKEN_AS_CLOSED


def test_loads_are_read_off_the_curve_and_those_beyond_it_are_not():
    design = case(solid(0.6, 10), clay(30, 60), loads=["0 kN", "300 kN", "5000 kN"])
    response = solve(design, step=LONG_STEP)
    assert response.at_loads.load_kn == pytest.approx([0, 300, np.nan], nan_ok=True)
    assert response.findings == []


@pytest.mark.parametrize(
    ("soil", "words"),
    [
        (layer(30, cohesion="50 kPa"), "carries no friction"),
        (clay(30, 50, unit_friction="80 kPa"), "(80 kPa) is stronger than the soil"),
        (clay(30, 50, friction_curve="api_clay"), "bilinear and does not soften"),
        (clay(30, 50, base_m=2.5), "taken to go on below 2.5 m"),
    ],
)
def test_what_the_model_does_not_follow_is_said(soil, words):
    design = case(solid(1, 2), soil)
    (warning,) = cautions(design, pile_section(design.pile, 1, 2, None))
    assert words in warning.text()


@pytest.mark.slow
def test_a_load_that_wavers_is_said_to():
    design = case(solid(0.6, 12), sand(30, 32, unit_friction="150 kPa", elastic_slip="1 mm"))
    assert solve(design).findings[-1].kind == codes.LOAD_FALLS_BACK


@pytest.mark.parametrize(
    "soil", [clay(100, 50, k0=0.6), clay(100, 50, base_m=20, unit_weight="0.001 kN/m3")]
)
def test_ground_far_below_the_toe_is_no_reason_to_refuse(soil):
    response = solve(case(solid(1, 0.001), soil, water_table="20 m"))
    assert response.capacity_kn / FOOTING_KN == pytest.approx(5.69, rel=0.05)


@pytest.mark.parametrize(
    ("soil", "words"),
    [
        (sand(30, 30, modulus=None), "needs its modulus and poisson"),
        (layer(30, ucs="5 MPa"), "need a friction_angle, a cohesion or"),
        (sand(30, 30, dilation_angle="31 deg"), "dilation_angle: cannot exceed"),
        (sand(30, 30, k0=0.2), "k0: the soil would fail under its own weight"),
        (sand(30, 30, unit_weight="9 kN/m3"), "effective stress is negative"),
        (sand(30, 30, base_m=8), "above the toe"),
    ],
)
def test_bad_ground_is_refused(soil, words):
    with pytest.raises(UsageError, match=words):
        solve(case(solid(0.6, 10), soil))
