"""No formula jumps at a threshold, and a stronger soil of one class gives no clearly lower value.

An input goes up by 0.1% at a time. The steepest ramp then moves a resistance by under 2%.
"""

import numpy as np
import pytest
from pytest import approx
from soil import method, placed, profile

from kentledge.transforms.methods.soil import alpha_beta, cpt, lcpc
from kentledge.transforms.soil.classes import code_of

GROUPS = [("bored", False), ("casing", False), ("driven", False), ("driven", True)]


def sweep(low, high):
    return np.exp(np.arange(np.log(low), np.log(high), 0.001))


def greatest_step(values):
    return np.abs(np.diff(np.log(values))).max()


def greatest_fall(values):
    return (1 - values / np.maximum.accumulate(values)).max()


@pytest.mark.parametrize("soil", ["clay", "silt", "sand"])
@pytest.mark.parametrize(("kind", "is_steel"), GROUPS)
def test_lcpc_passes_gradually_from_class_to_class(soil, kind, is_steel):
    qc_kpa = sweep(200, 40_000)
    codes = np.full(len(qc_kpa), code_of(soil))
    shaft_kpa = lcpc.lcpc_shaft(qc_kpa, codes, kind, is_steel)
    for unit_kpa in (shaft_kpa, lcpc.lcpc_base(qc_kpa, codes, kind)):
        assert greatest_step(unit_kpa) < 0.02
        assert greatest_fall(unit_kpa) < 0.05


def test_the_base_of_1999_passes_gradually_out_of_soft_clay():
    unit_kpa = alpha_beta.oneill_reese_clay_base(sweep(10, 100), 20, 1)
    assert greatest_step(unit_kpa) < 0.02
    assert greatest_fall(unit_kpa) == 0


def test_api_passes_gradually_from_density_to_density():
    """Halfway from medium dense to dense, beta = 1.25 x 0.415 and Nq = 30; s'v = 100 kPa."""
    pile = placed(profile((20, {"soil": "sand", "spt_n": 31.5})), 5, "driven")
    api = method("api_rp2geo")
    assert pile.shaft(api).resistance_kn == approx(1.25 * 0.415 * 50 * 5 * np.pi / 2)
    assert pile.base(api).resistance_kn == approx(3000 * np.pi / 16)


@pytest.mark.parametrize(("ic", "share_of_clay"), [(2.5, 0), (2.525, 0.5), (2.55, 1)])
def test_the_unified_friction_rises_to_clay_s_after_ic_2_5(ic, share_of_clay):
    """Kc is 2.3925 at 2.5. At the toe, clay gives 0.07 qt, and sand qc / 44 x tan 29 deg."""
    found = cpt.unified_shaft(*np.array([2000, ic, 0, 0, 0, 0.5, 0]), False)
    sand_kpa = 2.3925 * 2000 / 44 * 0.554309
    assert found == approx(share_of_clay * 140 + (1 - share_of_clay) * sand_kpa)


def test_the_unified_base_falls_to_clay_s_before_ic_2_5():
    """A closed end takes 0.5 Kc qp in silt, and 0.8 qt in clay."""
    found = cpt.unified_base(2000, 2000, np.array([2.45, 2.5, 2.6]), 0.5, 0)
    assert found == approx([1000 * 2.158825, 1600, 1600])


def test_doan_and_lehane_s_friction_in_tension_rises_after_sand_ends():
    ic = np.array([2.05, 2.075, 2.1])
    pulled, pushed = (cpt.doan_lehane_shaft(5000, ic, flag) for flag in (True, False))
    assert pulled / pushed == approx([0.8, 0.9, 1])


@pytest.mark.parametrize("boundary_m", [9.7, 10, 10.3])
def test_lcpc_s_mean_does_not_jump_as_a_layer_leaves_its_band(boundary_m):
    """The upper layer's qc goes up by 0.5% at a time. Dropping it at once would take off 70%."""
    lower = (12, {"soil": "sand", "cone_resistance": "2 MPa"})
    means = []
    for qc_kpa in sweep(500, 12_000)[::5]:
        ground = profile((boundary_m, {"soil": "sand", "cone_resistance": f"{qc_kpa} kPa"}), lower)
        means.append(placed(ground, 10, "driven").toe.value("qca_kpa"))
    assert greatest_step(means) < 0.06
