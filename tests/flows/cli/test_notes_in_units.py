"""Warnings and notes follow the chosen units wherever they are shown. JSON stays in SI."""

import json
import re
from pathlib import Path

from markupsafe import Markup
from sites import only_analyses

from kentledge.flows.view import answers
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.reports.printed.report import report
from kentledge.warehouse.snapshot import open_snapshot

# A hyperbola whose asymptote is 900 tf. It stops at 72 mm, short of 10% of 1.2 m.
SHEET = "Load (tf),Settlement (mm)\n" + "".join(
    f"{load},{load * 0.01 / (1 - load / 900):.2f}\n" for load in range(0, 801, 100)
)
SHORT = r"the allowable load of \d+ tf, which is the yield load by De Beer over 2"


def test_interpret_and_its_page(kentledge, tmp_path):
    (tmp_path / "t.csv").write_text(SHEET)
    flags = "--diameter", "1.2 m", "--working-load", "400 tf", "--units", "tf"
    finished = kentledge("interpret", tmp_path / "t.csv", *flags, "--report", tmp_path / "t.html")
    assert re.search(SHORT, finished.err)
    assert "kN" not in finished.out and "by de_beer" not in finished.out
    assert re.search(SHORT, (tmp_path / "t.html").read_text("utf-8"))


def test_design(kentledge):
    example = Path(__file__).parents[3] / "examples" / "caisson_sinking.toml"
    finished = kentledge("design", example, "--units", "us", "--json")
    assert " kip at " in finished.err and not re.search(r"\d kN", finished.err)
    assert " kN at " in " ".join(json.loads(finished.out)["warnings"])


def test_the_live_page_and_the_report(kentledge, tmp_path, monkeypatch):
    only_analyses(monkeypatch.setattr, "load_tests")
    (tmp_path / "t.csv").write_text(SHEET)
    (tmp_path / "site.toml").write_text(
        'name = "One"\nunits = "tf"\n[[pile]]\nid = "P"\ndiameter = "1.2 m"\n[[load_test]]\n'
        'id = "my_test"\npile = "P"\nfile = "t.csv"\nworking_load = "400 tf"\n'
    )
    kentledge("run", tmp_path, "--direct")
    tests, files = (
        Markup(answers.page(tmp_path, name, "token").replace("<", " <")).striptags()
        for name in ("tests", "files")
    )
    assert re.search(SHORT, tests) and re.search(f"my_test: {SHORT}", files)
    assert "at 10% of diameter At least 800 tf Extrapolated: " in tests
    assert "over 2. Less than the working load" in tests
    with open_snapshot(Layout(tmp_path)) as snapshot:
        page = report(snapshot, UnitSystem("tf")).decode()
    assert "Less than the working load of 400\u00a0tf" in page
