import json
import math
from pathlib import Path

import pytest
from pytest import approx

from kentledge.flows.design.contract import Request
from kentledge.flows.design.files import answer_to
from kentledge.schemas.coefficient_file import Coefficient, CoefficientFile
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import caissons
from kentledge.schemas.findings import sinking as codes
from kentledge.schemas.findings.stored import cells

EXAMPLE = Path(__file__).parents[3] / "examples" / "caisson_sinking.toml"
CLAY = {"name": "clay", "base": "30 m", "unit_weight": "19.81 kN/m3"}
CAISSON = {
    "length": "20 m",
    "width": "10 m",
    "edge_area": "10 m2",
    "edge_resistance": "100 kPa",
    "water_cell_area": "100 m2",
    "target_depth": "20 m",
    "lifts": [{"weight": "50000 kN"}],
}
CONSTANT_FORCE = {"a": 400 / math.sqrt(250), "b": -1.5}  # 24,000 kN at every depth


def designed(caisson=(), layer=CLAY | {"undrained_strength": "50 kPa"}, **keys):
    ground = {"water_table": "0 m", "layers": [layer]}
    document = {"caisson": CAISSON | dict(caisson), "ground": ground} | keys
    return answer_to("caisson_sinking", document, Request(Path("sinking.toml")))


def test_the_example(kentledge, tmp_path):
    done = kentledge("design", EXAMPLE, "--json", "--plot", tmp_path / "sinking.svg")
    row = next(row for row in json.loads(done.out)["diagram"] if row["depth_m"] == 10)
    stress_kpa, strength_kpa = (1.8 * 9.80665 - 9.81) * 5, 11.2 * 9.80665
    friction_kn = 36 * 10**-1.6 * math.sqrt(stress_kpa * strength_kpa) * 130 * 10
    spare_kn = (30_000 - 80 * 39) * 9.80665 - (9.81 * 18 + 5) * 846
    assert row["margin_kn"] == approx(spare_kn - friction_kn)
    assert row["skin_friction_high_kn"] == approx(1.25 * friction_kn)
    assert (done.status, "one site" in done.err) == (0, True)
    assert "whole resistance" in (tmp_path / "sinking.svg").read_text(encoding="utf-8")


def test_where_it_sticks_and_the_ballast_by_hand():
    values = designed(kn=CONSTANT_FORCE).values
    assert values["stick_depth_m"] == approx(25_000 / 1_962)
    assert values["may_stick_depth_m"] == approx(19_000 / 1_962)
    assert values["ballast_kn"] == approx(1_962 * 20 - 25_000)
    assert values["ballast_high_kn"] == approx(1_962 * 20 - 19_000)


def test_an_open_caisson_by_hand():
    keys = {"type": "open", "section_area": "80 m2", "unit_weight": "25 kN/m3"}
    answer = designed(keys | {"lifts": [{"height": "25 m"}]}, kn=CONSTANT_FORCE)
    assert answer.values["margin_kn"] == approx(25_000 - 80 * 20 * 9.81)
    assert "no ballast, across the whole band" in answer.lines[-1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"layer": CLAY}, r"layers\[clay\].undrained_strength"),
        ({"caisson": {"target_depth": "31 m"}}, "end above"),
        ({"caisson": {"lifts": [{"weight": "1 kN"}] * 2}}, r"lifts\[2\].depth"),
        ({"caisson": {"lifts": [{"height": "5 m"}]}}, "section_area"),
        ({"dataset": "E1"}, "needs --calibration"),
        ({"from_depth": "25 m"}, "target_depth"),
    ],
)
def test_mistakes_name_their_key(keys, message):
    with pytest.raises(UsageError, match=f"sinking.toml: .*{message}"):
        designed(**keys)


IN_STIFF_CLAY = {
    "caisson": {
        "type": "open",
        "diameter": "12 m",
        "section_area": "34.6 m2",
        "edge_area": "5 m2",
        "edge_resistance": "100 kPa",
        "target_depth": "40 m",
        "lifts": [{"height": "24 m"}, {"height": "17 m", "depth": "20 m"}],
    },
    "ground": {
        "water_table": "1 m",
        "layers": [
            CLAY | {"base": "45 m", "unit_weight": "19 kN/m3", "undrained_strength": "80 kPa"}
        ],
    },
}


def test_the_alpha_method_governs_where_the_law_lets_friction_fall():
    spare_kn = 34.6 * (41 * 2.5 * 9.80665 - 39 * 9.81) - 500
    by_alpha_kn = 0.4 * 80 * math.pi * 12 * 40
    answer = answer_to("caisson_sinking", IN_STIFF_CLAY, Request(Path("sinking.toml")))
    assert answer.values["margin_kn"] == approx(spare_kn - by_alpha_kn)
    assert [stage["model"] for stage in answer.values["stages"]] == ["kn", "layers"]
    assert codes.KN_FRICTION_FALLS.among(answer.findings)
    chosen = answer_to("caisson_sinking", IN_STIFF_CLAY | {"model": "kn"}, Request(Path("s.toml")))
    assert chosen.values["stages"][-1]["margin_kn"] > 0
    (worse,) = codes.OTHER_MODEL_WORSE.among(chosen.findings)
    assert round(worse["lacking_kn"]) == 27_213


def test_sand_needs_no_undrained_strength():
    """Burland's beta is (1 - sin 30) tan 30, and s'v averages 100 kPa."""
    values = designed(layer=CLAY | {"friction_angle": "30 deg"}).values
    assert (values["law"], values["model"]) == (None, "layers")
    assert values["diagram"][-1]["skin_friction_kn"] == approx(0.5 / math.sqrt(3) * 100 * 60 * 20)


def test_no_more_ballast_is_advised_than_the_cells_hold():
    answer = designed({"ballast_capacity": "1000 m3"}, CLAY | {"unit_friction": "20 kPa"})
    lacking_kn = 1_962 * 20 + 1_000 + 20 * 60 * 20 - 50_000
    assert answer.values["ballast_kn"] == approx(9_810)
    assert answer.values["shortfall_kn"] == approx(lacking_kn - 9_810)
    assert "still lacks 4,430 kN" in answer.lines[-1]


def test_a_planned_reduction_of_the_air_is_warned_of():
    assert codes.AIR_BELOW_WATER.among(designed(air_excess="-20 kPa").findings)


def test_a_calibration_with_no_kn_law_gives_its_layers_and_their_break_away():
    fits = [
        Coefficient.model_construct(
            dataset="C", model=model, parameter=name, value=value, is_simulated=False
        )
        for model, name, value in (
            ("layer_friction", "clay", 15),
            ("breakaway", "over_sliding", 1.2),
        )
    ]
    request = Request(Path("s.toml"), CoefficientFile(site="Site", coefficients=fits))
    document = {"caisson": CAISSON, "ground": {"water_table": "0 m", "layers": [CLAY]}}
    values = answer_to("caisson_sinking", document, request).values
    assert values["diagram"][-1]["skin_friction_kn"] == approx(1.2 * 15 * 60 * 20)


@pytest.mark.parametrize(("keys", "share"), [({}, 1.0), ({"friction_cut": "2 m"}, 0.5)])
def test_measured_friction_is_carried_over_by_its_stress_and_its_friction_cut(keys, share):
    """10 kPa at a stress of 40 kPa, behind a cut that left half: 0.5 of the mean 100 kPa here."""
    measured = {"layer_friction": 10, "layer_stress": 40, "layer_cut_share": 0.5}
    fits = [
        Coefficient.model_construct(
            dataset="C", model=model, parameter="sand", value=value, is_simulated=False
        )
        for model, value in measured.items()
    ]
    sand = {"name": "sand", "base": "30 m", "unit_weight": "19.81 kN/m3"}
    ground = {"water_table": "0 m", "layers": [sand | {"friction_angle": "30 deg"}]}
    request = Request(Path("s.toml"), CoefficientFile(site="Site", coefficients=fits))
    values = answer_to("caisson_sinking", {"caisson": CAISSON | keys, "ground": ground}, request)
    assert values.values["layers"][0]["friction_kpa"] == approx(share * 50, rel=0.001)


RELEASED_NOTE = (
    "The law is a z^b, with z in m. Beware: the edge's bearing area is in doubt; the Kn law misfits"
    " this caisson: along the depth it gives 80% to 130% of the measured friction."
)
CAUTIONS = [caissons.AREA_IN_DOUBT(), caissons.KN_MISFITS(low=0.8, high=1.3, errors=None)]


@pytest.mark.parametrize(
    ("stored", "is_doubted"),
    [
        ({"note": RELEASED_NOTE}, True),
        (cells(CAUTIONS), True),
        (cells([caissons.CAISSONS_POOLED(caissons=["misfits"])]), False),
    ],
)
def test_a_calibrated_law_s_cautions_are_warnings_whichever_release_wrote_them(stored, is_doubted):
    fit = {"dataset": "C", "model": "kn", "is_simulated": False, "run_id": 1, "n": 9}
    fit |= {
        "fitted_at": "2025-09-01T00:00Z",
        "product_version": "0.1.0",
        "site_file_hash": "",
        **stored,
    }
    law = [Coefficient(parameter=k, value=v, **fit) for k, v in CONSTANT_FORCE.items()]
    calibration = CoefficientFile.model_construct(site="S", coefficients=law)
    ground = {"water_table": "0 m", "layers": [CLAY | {"undrained_strength": "50 kPa"}]}
    document = {"caisson": CAISSON, "ground": ground}
    answer = answer_to("caisson_sinking", document, Request(Path("s.toml"), calibration))
    for kind in (codes.KN_LAW_MISFITTED, codes.KN_LAW_AREA_IN_DOUBT):
        assert bool(kind.among(answer.findings)) == is_doubted
