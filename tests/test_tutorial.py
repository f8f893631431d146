"""The tutorial's commands print what it shows, and the manual's figures can be drawn."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from kentledge.flows import api

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
SAMPLES = runpy.run_path(ROOT / "docs" / "tutorial_files.py")


def lines(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def is_shown(expected, output):
    """Whole lines, in order and with none between them, except where the page has `...`."""
    parts = (r"(?:.*\n)*" if line == "..." else re.escape(line) + "\n" for line in lines(expected))
    return re.fullmatch("".join(parts), "\n".join(lines(output)) + "\n")


@pytest.mark.system
@pytest.mark.usefixtures("with_exports")
def test_the_commands_print_what_the_tutorial_shows(kentledge, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples" / "tutorial", tmp_path / "tutorial")
    monkeypatch.chdir(tmp_path)
    steps = re.findall(r"^```console\n\$ kentledge ([^\n]*)\n(.*?)^```", PAGE, re.M | re.S)
    assert len(steps) == PAGE.count("$ kentledge") > 0
    for command, expected in steps:
        finished = kentledge(*shlex.split(command))
        assert finished.status == 0, finished.err
        assert is_shown(expected, finished.out), f"{command}\n{finished.out}"

    # The page's hand calculation, and the simulated pile's own capacities.
    fits = api.table("tutorial", "coefficient_fits")
    for_peaks_kn = 21_870 * (fits.filter(parameter="over_sliding")["value"].item() - 1)
    assert for_peaks_kn == pytest.approx(100, abs=10)
    ballast_kn = api.table("tutorial", "caisson_stages")["ballast_kn"].max()
    assert ballast_kn == pytest.approx(5770 + for_peaks_kn, 0.01)
    found, truth = api.table("tutorial", "load_test_summary"), SAMPLES["PILE"].true_capacities_kn()
    for part in ("total", "shaft", "base"):
        assert f"{truth[part]:,.0f}" in PAGE
        assert found[f"{part}_kn"][0] == pytest.approx(truth[part], rel=0.01)


def test_the_sample_files_are_current():
    for name, text in SAMPLES["sample_files"]().items():
        assert (SAMPLES["FOLDER"] / name).read_text("utf-8") == text, "run `make docs`"


def test_the_figures_say_what_the_product_computes_today(tmp_path):
    """Only the words and numbers are compared: positions move with matplotlib's version."""
    runpy.run_path(ROOT / "docs" / "draw_figures.py")["draw"](tmp_path)

    def labels(folder):
        texts = {path.name: path.read_text("utf-8") for path in folder.glob("*.svg")}
        return {name: re.findall(r">([^<>]*[a-z][^<>]*)</text>", t) for name, t in texts.items()}

    assert all(labels(tmp_path).values())
    assert labels(tmp_path) == labels(ROOT / "docs" / "figures"), "run `make docs`"


def test_the_readme_lists_every_page():
    table = (ROOT / "README.md").read_text("utf-8").partition("## The manual")[2]
    assert [p.name for p in (ROOT / "docs").glob("*.md") if f"(docs/{p.name})" not in table] == []
