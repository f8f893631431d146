import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import openpyxl
import pytest
from live_page import caisson_site
from markupsafe import Markup
from playwright.sync_api import sync_playwright
from sites import only_analyses

from kentledge.flows import api
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.reports.printed.report import report
from kentledge.warehouse.snapshot import open_snapshot

TF = 9.80665
HOSTILE = "=말뚝 杭 <script>alert(1)</script> $x^$ & ../'\""


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def opened(browser, site):
    """The report's page, and all that it asked for or complained of."""
    page, events = browser.new_page(offline=True), []
    page.set_default_timeout(120_000)
    address = (site / "exports" / "report.html").as_uri()
    page.on("request", lambda request: request.url != address and events.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda happening: events.append(str(happening)))
    page.goto(address)
    return page, events


def sheet(site, title):
    header, *rows = openpyxl.load_workbook(site / "exports" / "results.xlsx")[title].rows
    return [{name.value: cell for name, cell in zip(header, row, strict=True)} for row in rows]


def stamps(site):
    return {path.name: path.stat().st_mtime_ns for path in (site / "exports").iterdir()}


@pytest.mark.system
def test_the_report_opens_offline_with_its_three_answers_on_one_page(browser, demo):
    page, events = opened(browser, demo)
    assert events == []
    titles = page.locator("h2").all_text_contents()
    assert titles[:3] == ["What was found", "What to design with", "What to beware of"]
    assert titles[titles.index("Contents") + 1 :][:2] == ["1 Caissons", "2 Load tests"]
    assert [title[:11] for title in titles[-2:]] == ["Appendix A.", "Appendix B."]
    advice = page.locator(".advice").first.inner_text()
    assert "Zhang and Einstein (1998), with 5.40 in place of 4.83" in advice
    assert "Driven piles in compression" in advice
    assert "Paik" not in advice  # only what the site's own tests support
    assert page.locator("#continued").count() == 0
    assert page.locator("figure > svg").count() == page.locator("figure").count() > 20
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
    marked = " ".join(page.locator("section > h3:has(.simulated)").all_text_contents())
    assert [name in marked for name in ("TP-1", "E1", "Amalia", "Paik")] == [1, 1, 0, 0]
    targets = "links => links.map(a => !!document.getElementById(a.hash.slice(1)))"
    assert set(page.locator("a").evaluate_all(targets)) == {True}

    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1009})  # A4 within its margins
    box = page.locator(".opening").first.bounding_box()
    assert box["y"] + box["height"] < 1009


@pytest.mark.system
@pytest.mark.parametrize("system", ["si", "us"])
def test_nothing_is_cut_off_in_print(browser, demo, system):
    with open_snapshot(Layout(demo)) as snapshot:
        html = report(snapshot, UnitSystem(system)).decode()
    page = browser.new_page(offline=True, viewport={"width": 688, "height": 1009})
    page.emulate_media(media="print")
    page.set_content(html.replace("marine deposit", "soft grey marine deposit with shells"))
    beyond = "all => all.filter(x => x.getBoundingClientRect().right > 689).map(x => x.innerText)"
    assert page.locator("table, caption, p, li, figure").evaluate_all(beyond) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 688


def test_the_report_is_written_as_an_engineer_would(demo):
    with open_snapshot(Layout(demo)) as snapshot:
        body = report(snapshot, UnitSystem("us")).decode().partition("<body>")[2]
    words = Markup(body.replace("<", " <")).striptags()
    assert re.findall(r"(?<![/\w])[a-z]+_\w+|\^", words) == []
    # The published set that the site's test does not update is left out.
    assert "tests of Paik and Sagong (2003)" in words
    assert "tests of Sagong and Paik (2004)" not in words
    # A criterion keeps its name, and a formula its own units.
    assert set(re.findall(r"\b\d[\d.,]*\s(?:kN|kPa|mm|m)\b(?! [A-Z(])", words)) <= {"25 mm"}


def test_a_site_of_logs_shows_its_gauges_and_no_published_tests(tmp_path, kentledge, with_exports):
    site = 'name = "Logs"\ntimezone = "+09:00"\n[[source]]\nid = "a"\nfiles = "*.csv"\n'
    (tmp_path / "site.toml").write_text(site)
    log = "time,pore_pressure\n2026-01-01 00:00,1\n2026-01-01 06:00,2\n"
    (tmp_path / "a.csv").write_text(log)
    summary = kentledge("run", tmp_path, "--direct").out
    page = tmp_path / "exports" / "report.html"
    html = page.read_text("utf-8")
    assert "What did pore_pressure read?" in html
    assert ">1 Jan 00:00<" in html  # on the site's clock
    assert "sagong" not in (html + summary).lower()

    (tmp_path / "site.toml").write_text(site + '[report]\nrevision = "<B>"\n')
    assert kentledge("run", tmp_path, "--direct").status == 0
    assert "<dt>Revision</dt><dd>&lt;B&gt;</dd>" in page.read_text("utf-8")
    (tmp_path / "a.csv").write_text(log + "2026-01-01 12:00,800\n")
    kentledge("run", tmp_path, "--direct")
    assert ">800<" in page.read_text("utf-8")  # a tick of the new reading


def test_the_exports_do_not_import_matplotlib():
    modules = ", ".join(f"kentledge.warehouse.reports.{m}" for m in ("printed.report", "workbook"))
    script = f"import sys, {modules}; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_the_coefficient_file_meets_its_schema_and_drives_a_design(demo):
    file, schema = (demo / "exports" / f"coefficients{end}.json" for end in ("", ".schema"))
    document = json.loads(file.read_text("utf-8"))
    jsonschema.validate(document, json.loads(schema.read_text("utf-8")))
    key = {"dataset": "paik_sagong_2003", "model": "shaft_power_law", "parameter": "a"}
    (fit,) = [entry for entry in document["coefficients"] if key.items() <= entry.items()]
    # Least squares through Paik and Sagong's eight side resistances.
    assert (round(fit["value"], 3), fit["n"], fit["run_id"]) == (0.278, 8, 1)
    example = Path(__file__).parents[3] / "examples" / "rock_socket.toml"
    assert api.design(example, file)["shaft"]["calibration_id"] == fit["calibration_id"]


def test_names_stay_text_units_convert_and_exports_follow_the_results(
    browser, tmp_path, kentledge, with_exports
):
    name = json.dumps(HOSTILE, ensure_ascii=False)
    (tmp_path / "site.toml").write_text(
        f'name = {name}\nunits = "tf"\n[[pile]]\nid = "P"\ndiameter = "0.5 m"\n'
        f'[[load_test]]\nid = {name}\npile = "P"\nfile = "t.csv"\n',
        "utf-8",
    )
    record = "Load (kN),Settlement (mm)\n0,0\n500,4\n1000,12\n1500,40\n{},60\n"
    (tmp_path / "t.csv").write_text(record.format(1700))
    assert kentledge("run", tmp_path, "--direct").status == 0

    page, events = opened(browser, tmp_path)
    assert (events, page.locator("script").count()) == ([], 0)
    assert page.locator("h1").text_content() == HOSTILE
    assert any(HOSTILE in text for text in page.locator("figcaption").all_text_contents())
    assert "kN" not in page.locator(".opening, figure").evaluate_all(
        "all => all.map(e => e.textContent).join()"
    )

    def capacity():
        rows = [row for row in sheet(tmp_path, "Capacities") if row["criterion"].value == "10%D"]
        assert (rows[0]["test id"].value, rows[0]["test id"].data_type) == (HOSTILE, "s")
        return rows[0]["capacity (tf)"].value

    assert capacity() == pytest.approx(1600 / TF)  # by hand: half way from 40 mm to 60 mm
    before = stamps(tmp_path)
    kentledge("run", tmp_path, "--direct")
    assert stamps(tmp_path) == before
    (tmp_path / "t.csv").write_text(record.format(1900))
    kentledge("run", tmp_path, "--direct")
    assert capacity() == pytest.approx(1700 / TF)


def test_a_caissons_warning_stands_beside_its_numbers(demo):
    page = (demo / "exports" / "report.html").read_text("utf-8")
    words = Markup(page.partition("<body>")[2].replace("<", " <")).striptags()
    assert re.search(r"sinking windows\. Read its warning", words)
    assert "on the wall. Beware: the friction exceeds the ground's strength" in words
    assert "Beware: AP3" not in words  # it was left out, so it bears on no result


def test_the_workbook_has_the_friction_by_layer_and_the_drops(demo):
    book = openpyxl.load_workbook(demo / "exports" / "results.xlsx", read_only=True)
    assert {"Friction by layer", "Drops"} <= set(book.sheetnames)


def test_the_report_counts_the_failed_readings_that_it_does_not_draw(tmp_path, monkeypatch):
    only_analyses(monkeypatch.setattr, "caisson_windows", "caissons")
    with open_snapshot(Layout(caisson_site(tmp_path).folder)) as snapshot:
        # One wild value, and two in an excluded period.
        assert "are not drawn below: 3 of AP (kPa)" in report(snapshot, UnitSystem()).decode()
