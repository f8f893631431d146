"""The manual is run, not only read."""

import re
import runpy
import tomllib
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from kentledge.flows import api

TF = 9.80665
ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_the_reference_pages_are_current():
    for name, text in runpy.run_path(ROOT / "docs" / "generate.py")["pages"]().items():
        assert (ROOT / "docs" / name).read_text("utf-8") == text, "run `make docs`"


@pytest.mark.parametrize("kind", ["pile_capacity", "rock_socket"])
def test_every_key_of_a_pile_s_answer_is_in_the_manual(kind):
    manual = (ROOT / "docs" / "design-answers.md").read_text("utf-8")
    answer = api.design(ROOT / "examples" / f"{kind}.toml")
    assert [key for key in answer if f"`{key}`" not in manual] == []


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, path, anchor))
    assert broken == []


@pytest.mark.parametrize("query", [query for page in PAGES for query in blocks(page, "sql")])
def test_every_query_finds_rows_in_the_demo(demo, query):
    assert api.query(demo, query).height > 0


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs" / "queries.md").read_text("utf-8")
    assert [name for name in api.__all__ if f"`{name}" not in manual] == []


def test_every_subpackage_goes_into_the_wheel():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    folders = {
        ".".join(["kentledge", *file.parent.relative_to(ROOT).parts])
        for top in setup["package-dir"].values()
        for file in (ROOT / top).rglob("*.py")
    }
    assert set(setup["packages"]) == folders


def test_getting_started_leads_from_raw_files_to_coefficients(tmp_path):
    page = ROOT / "docs" / "getting-started.md"
    (tmp_path / "site.toml").write_text(blocks(page, "toml")[0])
    headers = dict(re.findall(r"^  (\w+/\S+) +(.*)$", page.read_text("utf-8"), re.M))
    log = []
    for hour in range(24 * 40):
        # Simulated from Hong, Yea and Kim's Kn = 36 z^-1.6, with the force balance by hand.
        depth = 2 + hour / 120
        stress, strength = (1.8 * TF - 9.81) * depth / 2, 11.2 * TF
        friction = 130 * depth * 36 * depth**-1.6 * (stress * strength) ** 0.5
        air, water = 9.81 * depth, 20 * depth
        edge = (15000 * TF + 420 * water - 846 * air - friction) / 39 / TF
        values = (depth, air, air, water, water, edge, edge)
        stamp = datetime(2025, 9, 1) + timedelta(hours=hour)
        log.append(f"{stamp:%d/%m/%Y,%H:%M}," + ",".join(f"{value:.3f}" for value in values))
    sheet = ["0,0,0", "400,5,6", "800,21,22", "1000,99,101", "1200,139,141"]
    for (name, header), rows in zip(headers.items(), (log, sheet), strict=True):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text("\n".join([header, *rows, ""]))
    assert not api.run(tmp_path).has_errors
    law = api.query(tmp_path, "SELECT value FROM coefficient_fits WHERE model = 'kn'")["value"]
    assert law.to_list()[:2] == pytest.approx([36, -1.6], rel=0.01)
    assert api.table(tmp_path, "load_test_summary")["total_kn"][0] == pytest.approx(1100 * TF)
