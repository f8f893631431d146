"""Today's results against those that d778425 gave, so that a refactoring shows what it changed.

The expected values are that release's own output for `d778425/site` and `d778425/designs`: they
show a change, and do not show that a value is right. `intended.toml` declares the changes we mean.
"""

import json
import shutil
import tomllib
from pathlib import Path

import pytest
import reference
from rock import export_coefficients

from kentledge.flows import api

HERE = Path(__file__).parent
RELEASE = HERE / "d778425"
TABLES = sorted(path.stem for path in (RELEASE / "tables").glob("*.csv"))
DESIGNS = sorted(path.stem for path in (RELEASE / "designs").glob("*.toml"))
INTENDED = tomllib.loads((HERE / "intended.toml").read_text("utf-8")).get("difference", [])
# Plastic steps amplify rounding: another processor's BLAS kernels moved this answer by 0.11%.
TOLERANCES = {"pile_fem": 0.005}
MOST_LINES = 60


@pytest.fixture(scope="module")
def site(once):
    def run(folder):
        shutil.copytree(RELEASE / "site", folder, dirs_exist_ok=True)
        with pytest.MonkeyPatch.context() as patch:
            # The version is part of a calibration's id, and a new one would hide any other cause.
            patch.setattr("kentledge.flows.run.context.product_version", lambda: "0.1.0")
            api.run(folder)
        export_coefficients(folder)

    return once("reference", run)


def compare(name, was, now):
    declared = [entry for entry in INTENDED if name in entry["of"]]
    found = reference.differences(was, now, TOLERANCES.get(name, reference.RELATIVE))
    if lines := reference.faults(list(found), declared):
        heading = f"{name} differs in {len(lines)} places; see tests/released/intended.toml"
        pytest.fail("\n  ".join([heading, *lines[:MOST_LINES]]), pytrace=False)


def recorded(name):
    return json.loads((RELEASE / "answers" / f"{name}.json").read_text("utf-8"))


@pytest.mark.parametrize("table", TABLES)
def test_a_table_is_as_it_was(site, table):
    rows, key = reference.read_table(RELEASE / "tables" / f"{table}.csv")
    compare(table, reference.keyed(rows, key), reference.keyed(reference.rows_of(site, table), key))


def test_the_same_tests_under_the_same_version_keep_their_calibration_ids(site):
    ids = {f"[{name}]": key for key, name in reference.calibration_names(site).items()}
    compare("calibration_ids", recorded("calibration_ids"), ids)


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.system] * (n == "pile_fem")) for n in DESIGNS]
)
def test_a_design_answers_as_it_did(request, name):
    site = request.getfixturevalue("site") if name.startswith("site_") else None
    compare(name, recorded(name), reference.answer(RELEASE / "designs" / f"{name}.toml", site))


def is_explained(entry):
    page = " ".join((HERE.parents[1] / "docs" / "upgrading.md").read_text("utf-8").split())
    words = entry["upgrading"].split()
    return len(words) >= 5 and " ".join(words) in page


def test_each_intended_difference_is_explained_to_the_user():
    invented = {"upgrading": "Every pile now carries twice as much", "of": ["no_such_design"]}
    entries, names = [*INTENDED, invented], {*TABLES, *DESIGNS, "calibration_ids"}
    assert [entry for entry in entries if not is_explained(entry)] == [invented]
    assert [entry for entry in entries if set(entry["of"]) - names] == [invented]


def test_the_comparison_lists_what_changed_and_what_is_wrongly_declared():
    was = {"kn": 100.0, "mm": 2.0, "gone": None, "note": "a", "rows": [{"method": "a", "x": 1}]}
    now = {"kn": 101.0, "mm": 2.000001, "new": 1, "note": "b"}
    now["rows"] = [{"method": "b", "x": 1}, {"method": "a", "x": None}]
    found = list(reference.differences(*(reference.condensed(one, {}) for one in (was, now))))
    assert reference.faults(found, []) == [
        "kn: was 100.0, now 101.0 (+1.000%)",
        "gone: was None, now (absent)",
        "rows[a].x: was 1, now None",
        "rows[b]: was (absent), now present",
    ]
    assert reference.faults(found, [{"now": {"kn": 101}, "at": ["rows[*", "gone"]}]) == []
    assert reference.faults(found, [{"now": {"kn": 102, "mm": 3}, "at": ["*", "mm"]}]) == [
        "mm: declared, but nothing differs there",
        "kn: declared as 102, but is 101.0",
        "mm: declared as 3, but is as it was",
    ]
