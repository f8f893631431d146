import math
from importlib.metadata import EntryPoint

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rock import prediction, profile, unit_kpa

from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import methods as codes
from kentledge.schemas.site.rock import OwnMethod, SocketKeys
from kentledge.transforms.methods import registry
from kentledge.transforms.methods.predictions import Parts, fingerprint, predict
from kentledge.transforms.methods.registry import find_method, register_method, registered_methods
from kentledge.transforms.methods.rock.sockets import layered_socket, uniform_socket

ROCK = {"ucs": "4 MPa", "gsi": 50, "mi": 10}


@pytest.fixture
def own_registry(monkeypatch):
    monkeypatch.setattr(registry, "_METHODS", registered_methods())
    yield
    registry.plugin_failures.cache_clear()


@pytest.mark.parametrize(
    ("name", "ucs_kpa", "inputs", "by_hand_kpa"),
    [
        ("aashto_lrfd_side", 10_132.5, {}, 1013.25),
        ("aashto_lrfd_side", 90_000, {"concrete_strength_kpa": 40_530}, 2026.5),
        ("aashto_lrfd_side_fractured", 10_132.5, {"rqd": 70}, 0.65 * 0.55 * 1013.25),
        ("aashto_lrfd_side_fractured", 10_132.5, {"rqd": 60, "has_closed_joints": 1}, 477.49),
        ("williams", 10_000, {}, 1850.8),
        ("williams_1980", 10_000, {}, 440 * 2.29087),  # 10^0.36
        (
            "horvath_1983_grooved",
            8000,
            {"groove_height_m": 0.04, "groove_path_ratio": 1.25},
            2270.8,
        ),
        ("fhwa_1999_weak_smooth", 2000, {"alpha": 0.2, "joint_factor": 0.8}, 320),
        ("fhwa_1999_weak_rough", 2000, {"kf": 0.7, "joint_factor": 0.8}, 560),
        ("cfem_1992_concrete", 50_000, {"concrete_strength_kpa": 30_000}, 1500),
        ("aashto_1996_chart", 9000, {"side_friction_kpa": 700}, 700),
        ("carter_kulhawy_1988_base", 10_000, {"m": 3.5, "s": 0.01}, 7000),
        ("cfem_1992_base", 10_000, {"ksp": 0.2}, 10_800),
        ("cfem_1992_base", 10_000, {"ksp": 0.2, "socket_length_m": 9}, 18_000),
        ("fhwa_1999_jointed", 10_000, {"ksp": 0.2, "socket_length_m": 9}, 20_400),
        ("aashto_lrfd_tip", 10_000, {}, 25_000),
        # Intact and unloaded, so A = qu and qp = qu (1 + sqrt(mi + 1)), or else the cap.
        ("aashto_lrfd_tip_jointed", 1e4, {"gsi": 100, "mi": 0.44, "effective_stress_kpa": 0}, 22e3),
        ("aashto_lrfd_tip_jointed", 1e4, {"gsi": 100, "mi": 8, "effective_stress_kpa": 0}, 25e3),
        # GSI 20: s = 0, a = 0.55, mb = 0.5743; and D = 50 mm has no size effect.
        (
            "sagong_paik_2004",
            10_000,
            {"gsi": 20, "mi": 10, "overburden_kpa": 200, "diameter_m": 0.05},
            428.6,
        ),
    ],
)
def test_formulas_that_the_papers_do_not_tabulate(name, ucs_kpa, inputs, by_hand_kpa):
    assert unit_kpa(name, ucs_kpa, **inputs) == pytest.approx(by_hand_kpa, rel=2e-4)


@pytest.mark.parametrize(("alias", "factor"), [("clean", 0.45), ("rough", 0.6)])
def test_rowe_and_armitage_is_carter_and_kulhawy(alias, factor):
    method = find_method(registered_methods(), f"rowe_armitage_1987_{alias}")
    assert method.name.startswith("carter_kulhawy")
    assert unit_kpa(method.name, 9000) == pytest.approx(3000 * factor, rel=0.01)


def test_a_case_out_of_range_or_lacking_an_input_says_so():
    rock = {"gsi": 50, "mi": 10, "overburden_kpa": 200}
    result = prediction(
        "sagong_paik_2004",
        uniform_socket(1, 2, 100_000, None, **rock),
        uniform_socket(1, 2, 150_000, None, **rock),
        uniform_socket(1, 2, 5000, None, overburden_kpa=200),
        uniform_socket(1, 2, None, 5000),
    )
    assert result.is_in_range.tolist() == [True, False, False, False]
    assert np.isnan(result.resistance_kn).tolist() == [False, False, True, True]
    assert [[str(finding) for finding in found] for found in result.findings] == [
        [],
        ["outside its range (ucs: 0.5 to 100 MPa); use another method"],
        ["lacks gsi, mi"],
        ["not in rock"],
    ]


def test_side_resistance_is_summed_layer_by_layer():
    ground = profile((10, {}), (12, {"ucs": "2 MPa"}), (13, {}), (30, {"ucs": "8 MPa"}))
    socket = layered_socket(ground, 1.0, 10, 16, SocketKeys())
    by_hand = 0.2 * math.pi * (2 * 2000 + 3 * 8000)
    assert prediction("gupton_logan_1984", socket).resistance_kn == pytest.approx([by_hand])


@pytest.mark.parametrize(
    ("toe_m", "unit_mpa"),
    [
        (11.0, 2.0 * 2),  # under 1.5 D into the rock
        (11.5, 2.5 * 2),
        (14.0, 2.0 * 8),  # resting on the stronger layer
        (18.0, 2.5 * 8),
        (18.5, 2.5 * 1),  # the weak layer is within 2 D
        (24.0, math.nan),  # and now soil is
    ],
)
def test_the_base_takes_the_weakest_rock_within_two_diameters(toe_m, unit_mpa):
    rocks = [(base, {"ucs": f"{ucs} MPa"}) for base, ucs in ((14, 2), (20, 8), (25, 1))]
    socket = layered_socket(profile((10, {}), *rocks, (40, {})), 1.0, 10, toe_m, SocketKeys())
    resistance_kn = prediction("fhwa_1999_intact", socket).resistance_kn[0]
    assert resistance_kn == pytest.approx(unit_mpa * 1000 * math.pi / 4, nan_ok=True)


def test_undrained_strength_is_rock_only_in_a_stated_socket():
    ground = profile((20, {"undrained_strength": "400 kPa"}))
    assert layered_socket(ground, 1.0, 5, 10, SocketKeys()).shaft == ()
    stated = layered_socket(ground, 1.0, 5, 10, SocketKeys(socket_length="5 m"))
    assert stated.shaft[0].inputs["ucs_kpa"] == 800


def test_the_size_effect_holds_for_one_rock_only():
    same = layered_socket(profile((12, ROCK), (30, ROCK)), 1.0, 10, 14, SocketKeys())
    mixed = layered_socket(profile((12, ROCK), (30, ROCK | {"gsi": 60})), 1.0, 10, 14, SocketKeys())
    assert prediction("sagong_paik_2004", same, mixed).is_in_range.tolist() == [True, False]
    assert [part.inputs["overburden_kpa"] for part in same.shaft] == [220, 260]


@given(st.floats(500, 2e5), st.floats(1.01, 3), st.floats(1, 100), st.floats(0.2, 3))
def test_stronger_rock_never_carries_less(ucs_kpa, times, gsi, diameter_m):
    inputs = dict.fromkeys(("alpha", "kf", "joint_factor", "m", "s", "ksp"), 0.5)
    inputs |= {"gsi": gsi, "mi": 10, "rqd": 50, "overburden_kpa": 200, "effective_stress_kpa": 100}
    sockets = [uniform_socket(diameter_m, 3, q, q, **inputs) for q in (ucs_kpa, ucs_kpa * times)]
    for name in registered_methods():
        weaker, stronger = prediction(name, *sockets).resistance_kn
        assert not stronger < weaker, name


def test_a_declared_method_is_data():
    own = OwnMethod.model_validate(
        {"name": "local", "component": "shaft", "factor": 0.4, "exponent": 0.5}
        | {"diameter_exponent": -1, "ucs_range": ["1 MPa", "5 MPa"]}
    )
    sockets = [uniform_socket(2, 1, ucs, None) for ucs in (4000, 9000)]
    result = predict(registered_methods([own])["local"], Parts(sockets, "shaft"))
    assert result.resistance_kn == pytest.approx(2 * math.pi * np.array([400, 600]))
    assert result.is_in_range.tolist() == [True, False]
    assert "local" not in registered_methods()


@pytest.mark.parametrize("name", ["coates_1967", "rowe_armitage_1987_clean", "shaft_power_law"])
def test_a_name_cannot_be_taken_twice(name):
    with pytest.raises(UsageError, match="taken"):
        registered_methods([OwnMethod(name=name, component="base", factor=1, exponent=1)])


def test_a_python_method_names_its_inputs_from_the_glossary(own_registry):
    with pytest.raises(UsageError, match=r"unknown inputs \['qu'"):
        register_method("mine", "shaft", source="", formula="")(lambda qu: qu)
    before = fingerprint(registered_methods().values())
    register_method("mine", "shaft", source="", formula="")(lambda rqd, *, factor=9: factor * rqd)
    assert unit_kpa("mine", 1000, rqd=50) == pytest.approx(450)
    assert registered_methods()["mine"].coefficient == 9
    assert fingerprint(registered_methods().values()) != before


def test_a_method_that_fails_is_a_note(own_registry):
    register_method("bad", "base", source="", formula="")(lambda ucs_kpa: {}[0])
    result = prediction("bad", uniform_socket(1, 1, 1000, 1000))
    assert not result.is_in_range[0]
    (failure,) = codes.FORMULA_FAILED.among(result.findings[0])
    assert "KeyError" in failure["error"]


def test_entry_points_are_loaded_and_a_broken_one_is_reported(own_registry, tmp_path, monkeypatch):
    (tmp_path / "firm_methods.py").write_text(
        "from kentledge.transforms.methods.registry import register_method\n"
        "register_method('firm', 'base', source='s', formula='qu')(lambda ucs_kpa: ucs_kpa)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    points = [EntryPoint(n, n, "kentledge.methods") for n in ("firm_methods", "absent_methods")]
    monkeypatch.setattr(registry, "entry_points", lambda group: points)
    registry.plugin_failures.cache_clear()
    assert unit_kpa("firm", 1234) == pytest.approx(1234)
    (failure,) = registry.plugin_failures()
    assert failure["module"] == "absent_methods"
