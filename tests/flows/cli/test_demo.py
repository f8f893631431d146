"""The main job from end to end, on the example site."""

import shutil
import subprocess
import sys

import pytest

from kentledge.flows import api

pytestmark = pytest.mark.system


def test_amaliahaven_carries_its_published_load(demo):
    # By hand from Duffy et al.'s stage ends, at 45.1 mm.
    query = "SELECT total_kn, is_simulated FROM load_test_summary WHERE test_id LIKE 'Amalia%'"
    assert api.query(demo, query).row(0) == (pytest.approx(7317, abs=1), False)


def test_the_summary_marks_what_is_simulated(demo):
    summary = (demo / "summary.txt").read_text("utf-8")
    for name in ("Caisson E1", "Caisson W1", "Caisson N1", "TP-1"):
        assert f"{name} (simulated)" in summary
    assert "fs = 0.278 qu^0.584; qb = 5.35 qu^0.506" in summary  # Paik and Sagong's tests


def test_the_demo_fits_one_screen_and_hides_no_caveat(demo, tmp_path, kentledge, with_exports):
    lines = kentledge("demo", shutil.copytree(demo, tmp_path / "copy"), "--direct").out.splitlines()
    assert len(lines) <= 40
    headings = ("Needs attention", "Caissons today", "Load tests", "What to design with")
    assert [h for line in lines for h in headings if line.startswith(h)] == list(headings)
    assert any("N1, the cells hold it" in line and "top of the band" in line for line in lines)
    assert any("Kn = 36.3 z^-1.61" in line for line in lines)


def test_a_copied_site_runs_again_to_the_same_results(demo, tmp_path):
    copy = shutil.copytree(demo, tmp_path / "copy")
    api.run(copy)
    assert not api.run(copy).has_changed
    for table in ("coefficient_fits", "caisson_balance", "load_test_capacity", "sensor_health"):
        assert api.table(copy, table).equals(api.table(demo, table)), table


def test_help_loads_no_heavy_library():
    script = (
        "import sys, contextlib\nfrom kentledge.flows.cli import COMMANDS, main\n"
        "for name in COMMANDS:\n"
        "    with contextlib.suppress(SystemExit): main([name, '--help'])\n"
        "sys.exit(', '.join({'polars', 'prefect', 'duckdb', 'numpy'} & set(sys.modules)) or 0)"
    )
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (finished.returncode, finished.stderr) == (0, "")


def test_amaliahaven_has_its_load_at_a_twentieth_of_the_diameter(demo):
    query = (
        "SELECT capacity_kn FROM load_test_capacity WHERE test_id LIKE 'Amalia%' AND criterion = ?"
    )
    # 22.6 mm lies between the record's stages of 5,482 and 6,406 kN.
    assert 5482 < api.query(demo, query, ["5%D"]).item() < api.query(demo, query, ["25mm"]).item()
