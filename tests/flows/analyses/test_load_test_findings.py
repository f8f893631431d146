"""Which findings of an invented proof test ask something of the user, and which are notes."""

import json
import math
import re

import pytest
from sites import only_analyses

from kentledge.flows import api

SIGNATURE = "Tested by: A. Smith,,,Checked by: B. Jones"
PILE = "--diameter", "600 mm", "--length", "20 m"


def proof_sheet(ultimate_kn=9000):
    """Stages of an hour, with six hours at the working load of 1,200 kN and at 1.5 times it."""
    rows = ["Elapsed (min),Load (kN),Dial 1 (mm),Dial 2 (mm)", "0,0,0.00,0.00"]
    clock, crept_mm = 0, 0.0
    for load_kn in range(300, 1801, 300):
        minutes = [1, 5, 15, 30, 60] + ([120, 240, 360] if load_kn in (1200, 1800) else [])
        for minute in minutes:
            creep_mm = 0.00003 * load_kn * math.log10(minute)
            moved_mm = load_kn / 400 / (1 - load_kn / ultimate_kn) + crept_mm + creep_mm
            rows.append(f"{clock + minute},{load_kn},{1.02 * moved_mm:.2f},{0.98 * moved_mm:.2f}")
        clock, crept_mm = clock + minutes[-1], crept_mm + creep_mm
    return "\n".join([*rows, f"{clock + 10},0,1.52,1.48", "", SIGNATURE, ""])


@pytest.fixture
def problems(tmp_path, monkeypatch):
    def run(sheet, keys=""):
        only_analyses(monkeypatch.setattr, "load_tests")
        (tmp_path / "t.csv").write_text(sheet, encoding="utf-8")
        (tmp_path / "site.toml").write_text(
            'name = "Proof"\n[[pile]]\nid = "P"\ndiameter = "600 mm"\nlength = "20 m"\n'
            '[[load_test]]\nid = "T"\npile = "P"\nfile = "t.csv"\nworking_load = "1200 kN"\n'
            f'limits = {{ working_settlement = "10 mm" }}\n{keys}\n',
            encoding="utf-8",
        )
        api.run(tmp_path)
        return api.query(tmp_path, "SELECT severity, code FROM problems ORDER BY ALL").rows()

    return run


def test_an_ordinary_test_has_notes_and_no_warning(problems):
    expected = [("note", "long_hold"), ("note", "long_hold"), ("note", "remark_lines")]
    assert problems(proof_sheet()) == expected


def test_a_spoiled_reading_is_a_warning(problems):
    assert ("warning", "row_rejected") in problems(proof_sheet().replace(",900,", ",9OO,", 1))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("", [("warning", "allowable_below_working")]),
        ("safety_factor = 1.2", [("note", "kds_below_working")]),
        (
            "safety_factor = 2",
            [("note", "kds_below_working"), ("warning", "allowable_below_working")],
        ),
    ],
)
def test_only_the_users_own_rule_warns_of_a_low_allowable_load(problems, keys, expected):
    """The pile fails beyond 1,500 kN, which over 1.2 is more than the working load."""
    found = problems(proof_sheet(ultimate_kn=1930), keys)
    assert [row for row in found if row[1].endswith("below_working")] == expected


def test_interpret_gives_each_finding_its_severity_and_the_users_units(kentledge, tmp_path):
    (tmp_path / "t.csv").write_text(proof_sheet(), encoding="utf-8")
    flags = *PILE, "--working-load", "1200 kN", "--units", "us", "--report", tmp_path / "t.html"
    finished = kentledge("interpret", tmp_path / "t.csv", *flags)
    assert [line.split(":")[0] for line in finished.err.splitlines()] == ["note"] * 3
    assert "the load of 270 kip is held" in finished.err  # 1,200 kN
    assert not re.search(r"\d (kN|kPa|mm|m)\b", finished.out + finished.err)
    page = (tmp_path / "t.html").read_text("utf-8")
    assert "<h2>Notes</h2>" in page and "<h2>Warnings</h2>" not in page


@pytest.mark.parametrize("flags", [["--json"], ["--table", "load_test_capacity"]])
def test_json_lists_a_rows_findings(kentledge, tmp_path, flags):
    (tmp_path / "t.csv").write_text(proof_sheet(), encoding="utf-8")
    rows = json.loads(kentledge("interpret", tmp_path / "t.csv", *PILE, *flags).out)
    (davisson,) = (row for row in rows if row["criterion"] == "davisson")
    assert [finding["code"] for finding in davisson["findings"]] == ["offset_needs_stiffness"]
    assert davisson["note"] == davisson["findings"][0]["message"]
