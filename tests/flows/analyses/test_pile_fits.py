"""Fits to simulated load tests, through the pipeline and on into a design."""

import json
import math
import re

import numpy as np
import pytest
from load_test_sheets import LOADS, SETTLEMENTS, csv
from piles import BASE, FRICTION_KPA_PER_M, PileSite, TruePile, column, settle
from pytest import approx

from kentledge.flows.demo.load_tests import write
from kentledge.schemas.errors import UsageError
from kentledge.schemas.units import UnitSystem
from kentledge.transforms.piles.fitting import fit as fitting
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.reports.printed.report import report
from kentledge.warehouse.snapshot import open_snapshot

pytestmark = pytest.mark.system

TRUE = TruePile()
BONDED = TruePile(friction_scale=1.0, adhesion_kpa=30.0, is_hyperbolic=True)
UNIFORM = TruePile(friction_scale=0.0, adhesion_kpa=60.0, is_hyperbolic=True)
SPRINGS = ("slip_scale", "base_stiffness_kn_per_mm", "base_capacity_kn")
SAND = {"friction_angle": "30 deg"}
ADHESION = PileSite.PILE + '\nfit = { friction = "adhesion" }'


def plain(loads=LOADS, settlements=SETTLEMENTS):
    return csv({"Load (kN)": loads, "Settlement (mm)": settlements})


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = PileSite(tmp_path_factory.mktemp("fits"))
    site.text += write(site.folder)
    site.add("gauged", TRUE.sheet(noise_kn=10), test=site.GAUGES)
    site.add("bonded", BONDED.sheet(), ADHESION, site.GAUGES)
    site.add("unbonded", TruePile(friction_scale=0.9).sheet(), ADHESION, site.GAUGES)
    site.add("uniform", UNIFORM.sheet(), test=site.GAUGES)
    site.add("too-soft", TRUE.sheet(), PileSite.PILE.replace("7000 MN", "2500 MN"))
    site.add("head", TRUE.sheet())
    site.add("short", TRUE.sheet(to_mm=8), test=site.GAUGES)
    site.add("elastic", TRUE.sheet(to_mm=0.5))
    site.add("no-stiffness", TRUE.sheet(), 'ground = "G"\nlength = "20 m"', site.GAUGES)
    site.add(
        "brittle", plain([0, 500, 1000, 1500, 1200, 900, 700, 650], [0, 1, 2, 4, 9, 20, 40, 65])
    )
    site.add("no-length", plain(), 'ground = "G"')
    site.add("too-long", plain(), 'ground = "G"\nlength = "45 m"')
    site.add("few", plain(LOADS[:4], SETTLEMENTS[:4]))
    site.add("no-ground", plain(), "")
    return site.run()


def undetermined(site, name):
    return site.rows("pile_fits", "test_id")[name]["undetermined"]


@pytest.mark.parametrize(
    ("name", "true", "friction", "error"),
    [("gauged", TRUE, "friction_scale", 0.04), ("bonded", BONDED, "adhesion_kpa", 0.01)],
)
def test_an_instrumented_test_gives_back_its_pile(site, name, true, friction, error):
    found, fit = site.fitted(name), site.rows("pile_fits", "test_id")[name]
    for parameter in (friction, *SPRINGS):
        row, value = found[parameter], getattr(true, parameter)
        assert row["value"] == approx(value, rel=error)
        assert row["low"] < value < row["high"] and row["is_simulated"]
    curve = "hyperbolic" if true.is_hyperbolic else "bilinear"
    assert (fit["shaft_curve"], fit["base_curve"], fit["undetermined"]) == (curve, curve, None)
    assert fit["misfit_kn"] < 15


def test_an_exact_head_curve_gives_it_back_too_but_less_surely(site):
    head, gauged = site.fitted("head"), site.fitted("gauged")
    for parameter in ("friction_scale", *SPRINGS):
        assert head[parameter]["value"] == approx(getattr(TRUE, parameter), rel=0.01)
        widths = [fit[parameter]["high"] - fit[parameter]["low"] for fit in (head, gauged)]
        assert widths[0] > widths[1]
    assert "head's curve alone" in head["base_capacity_kn"]["note"]


def test_what_a_test_never_reached_is_not_determined(site):
    assert undetermined(site, "short") == "base_capacity_kn"
    capacity = site.fitted("short")["base_capacity_kn"]
    assert capacity["high"] is None and "no upper bound" in capacity["note"]
    assert capacity["low"] == approx(8 * 80, rel=0.15)  # what the base was seen to carry
    assert undetermined(site, "elastic") == ", ".join(["friction_scale", *SPRINGS])


def test_a_head_curve_determines_nothing_of_a_pile_stated_too_soft(site):
    assert undetermined(site, "too-soft") == ", ".join(["friction_scale", *SPRINGS])
    assert "axial_stiffness may be too low" in site.rows("pile_fits", "test_id")["too-soft"]["note"]


def test_an_adhesion_is_never_negative(site):
    row = site.fitted("unbonded")["adhesion_kpa"]
    assert (row["value"], row["low"]) == (0, 0) and "none is needed" in row["note"]


def test_a_stiffness_that_is_not_given_is_fitted(site):
    found = site.fitted("no-stiffness")
    assert found["axial_stiffness_kn"]["value"] == approx(7e6, rel=0.02)
    assert found["friction_scale"]["value"] == approx(2, rel=0.01)


def test_the_demos_pile_is_found_within_the_intervals(site):
    """Its springs are not the model's: parabolic, and softening from 520 to 416 kPa in the rock."""
    found, rock_kpa = site.fitted("TP-1"), 0.65 * math.sqrt(3000 * 101.325)
    base_kn = 12_000 * math.pi / 4
    true = {"base_capacity_kn": base_kn, "base_stiffness_kn_per_mm": base_kn / 25, "toe_gap_mm": 20}
    for parameter, value in true.items():
        assert found[parameter]["low"] < value < found[parameter]["high"]
    assert 416 < found["friction_scale:mudstone"]["value"] * rock_kpa < 520


def test_a_test_that_lacks_inputs_is_no_error(site):
    lacking = site.rows("pile_fits", "test_id", status="not_fitted")
    reasons = {"no-length": "length", "too-long": "above the toe", "few": "5 loaded points"}
    assert lacking.keys() == reasons.keys()
    assert all(reason in lacking[name]["note"] for name, reason in reasons.items())
    assert not site.report.has_errors
    assert "few, not fitted" in "\n".join(site.report.summary)


def test_a_poor_fit_is_a_warning(site):
    problems = site.rows("problems", "subject", step="pile_fits")
    assert list(problems) == ["uniform", "too-soft", "brittle"]  # none is the pile described
    assert "fits poorly" in problems["brittle"]["message"]
    warnings = settle(SAND, calibration=site.coefficients, dataset="brittle")["warnings"]
    assert any("fits poorly" in warning for warning in warnings)


@pytest.mark.parametrize("dataset", ["short", "too-soft", "brittle"])
def test_a_coefficient_file_with_notes_alone_gives_the_same_design(site, tmp_path, dataset):
    """Before 0.2.0 the sentences were all that a file held."""
    file = json.loads(site.coefficients.read_text("utf-8"))
    for row in file["coefficients"]:
        sentences = [
            re.sub(r"^load transfer: |; check .*", "", finding["message"])
            for finding in row.pop("findings") or []
        ]
        row["note"] = "; ".join(sentences) or None
    (tmp_path / "old.json").write_text(json.dumps(file), encoding="utf-8")
    old, new = (
        settle(SAND, calibration=path, dataset=dataset)
        for path in (tmp_path / "old.json", site.coefficients)
    )
    assert old["calibration"]["undetermined"] == new["calibration"]["undetermined"]
    assert (old["capacity_kn"], old["warnings"]) == (new["capacity_kn"], new["warnings"])


def test_a_design_from_the_fit_repeats_the_test(site):
    settlement_mm, (_, _, load_kn) = BONDED.respond(np.array([1.0, 10.0, 90.0]))
    loads = [f"{load} kN" for load in load_kn]
    result = settle(SAND, loads=loads, calibration=site.coefficients, dataset="bonded")
    assert column(result["curve"], "settlement_mm") == approx(settlement_mm, rel=0.01)
    assert column(result["curve"], "status") == ["carried", "carried", "extrapolated"]
    assert result["is_simulated"]


def test_a_fit_is_scaled_to_a_wider_pile(site):
    pile = {"diameter": "1.2 m", "base": BASE}
    result = settle(SAND, pile=pile, calibration=site.coefficients, dataset="gauged")
    shaft_kn = 2 * FRICTION_KPA_PER_M * 200 * math.pi * 1.2
    assert result["shaft_capacity_kn"] == approx(shaft_kn, rel=0.01)
    assert result["base_capacity_kn"] == approx(4 * 1600, rel=0.01)
    assert any("scaled to this diameter" in warning for warning in result["warnings"])


def test_a_design_gives_no_capacity_that_the_test_did_not_determine(site):
    short, elastic = (
        settle(SAND, loads="1e6 kN", calibration=site.coefficients, dataset=name)
        for name in ("short", "elastic")
    )
    assert short["shaft_capacity_kn"] and elastic["shaft_capacity_kn"] is None
    assert short["capacity_kn"] is short["base_capacity_kn"] is None
    assert short["curve"][0]["status"] == "not_reached"


def test_the_fit_must_be_named_among_several(site):
    with pytest.raises(UsageError, match="dataset: name one of the fitted tests: TP-1, gauged"):
        settle(SAND, calibration=site.coefficients)


def test_measured_curves_repeat_the_test(site):
    """A layer has one measured curve, so this holds where its friction is uniform."""
    measured = {"site": str(site.folder), "test": "uniform"}
    settlement_mm, (_, _, load_kn) = UNIFORM.respond(np.array([3.0, 30.0]))
    keys = {"settlements": [f"{s} mm" for s in settlement_mm], "measured": measured}
    result = settle({"friction_curve": "measured"}, pile={"base": {"curve": "measured"}}, **keys)
    assert column(result["at_settlements"], "load_kn") == approx(load_kn, rel=0.02)
    with pytest.raises(UsageError, match="no t-z curve in a layer of this name; it has: sand"):
        settle({"name": "clay", "friction_curve": "measured"}, **keys)
    with pytest.raises(UsageError, match="no record of a test 'absent'"):
        settle(SAND, measured=measured | {"test": "absent"})


def test_each_fit_is_in_the_report(site):
    with open_snapshot(Layout(site.folder)) as snapshot:
        page = report(snapshot, UnitSystem("tf")).decode()
    fitted = site.rows("pile_fits", "test_id", status="fitted")
    assert page.count("The load-transfer model, which misses") == len(fitted)
    short = re.search(r'<h3>A\S+ Test short <span class="simulated">.*?</section>', page, re.S)[0]
    assert re.search(r"base capacity \(tf\)</td>.*not determined", short)


def test_only_a_new_test_is_fitted(tmp_path, monkeypatch):
    site, fitted, fit_test = PileSite(tmp_path), [], fitting.fit_test
    monkeypatch.setattr(
        fitting, "fit_test", lambda test, *rest: fitted.append(test.id) or fit_test(test, *rest)
    )
    site.add("first", TRUE.sheet())
    before = site.run().fitted("first")["friction_scale"]["value"]
    site.add("second", TRUE.sheet())
    assert site.run().fitted("first")["friction_scale"]["value"] == before
    assert fitted == ["first", "second"]
    site.text = site.text.replace("30 deg", "35 deg")
    assert site.run().fitted("first")["friction_scale"]["value"] > 1.1 * before
