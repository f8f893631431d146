"""The page over HTTP on loopback, from a server in this process."""

import csv
import io
import re
import shutil
from datetime import UTC, datetime, timedelta

import httpx
import polars as pl
import psutil
import pytest
from live_page import HOURS, ODD, SPIKE_HOUR, at, caisson_site
from page_client import client_of, words
from sites import caisson, log, only_analyses

from kentledge.flows.view import answers
from kentledge.flows.view.app import is_own_host
from kentledge.schemas.tables.caisson import CaissonToday
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.reports.live.caisson_state import _forecast_fact
from kentledge.warehouse.reports.live.display import Display
from kentledge.warehouse.reports.live.gauges import Catalogue
from kentledge.warehouse.reports.live.pages import TITLES
from kentledge.warehouse.reports.subjects.caisson_today import today_lines
from kentledge.warehouse.snapshot import open_snapshot

TF = 9.80665


@pytest.fixture(scope="module")
def sunk(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        only_analyses(patch.setattr, "caisson_windows", "caissons", "alarms")
        return caisson_site(tmp_path_factory.mktemp("sunk"), 'units = "tf"\n')


@pytest.fixture(scope="module")
def client(sunk):
    with client_of(sunk.folder) as client:
        yield client


def text_of(folder, name=""):
    return words(answers.page(folder, name, "token"))


def key(site, channel):
    with open_snapshot(Layout(site.folder)) as snapshot:
        return next(k for k, g in Catalogue(snapshot).gauges.items() if g.channel == channel)


def on_axis(moment):
    return moment.replace(tzinfo=UTC).timestamp() * 1000


def downloaded(folder, query):
    text = b"".join(answers.readings_csv(folder, query)).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def test_today_has_the_figures_worked_by_hand(client):
    text = words(client.get("/").text)
    assert "Caisson C Simulated" in text
    assert f"Depth 10.72 m At {at(HOURS):%Y-%m-%d %H:%M}" in text
    assert f"Advance yesterday +0.24 m {at(47):%Y-%m-%d %H:%M} to {at(71):%Y-%m-%d %H:%M}" in text
    # 150.5 kPa of air, against 10.72 m of water at 9.81 kN/m3; 20.5 kPa of ballast on 100 m2.
    assert "Air pressure 15.3 tf/m² 4.62 tf/m² above the water pressure of 10.7 tf/m²" in text
    assert "Ballast in place 209 tf" in text
    assert re.search(r"Warning since [-\d: ]+ chamber pressure above 14.3 tf/m²", text)
    assert f"Silent gauges: WP2 (water pressure), since {at(23):%Y-%m-%d %H:%M}." in text
    assert re.search(r"Newest reading 1[23] hours ago", text)


@pytest.mark.parametrize("name", TITLES)
def test_users_text_stays_text_on_each_page(client, name):
    page = client.get(f"/{name}")
    assert page.status_code == 200 and ODD in words(page.text)
    assert "<img" not in page.text and "Nothing can be shown" not in page.text
    assert "default-src 'none'" in page.headers["content-security-policy"]
    assert "unsafe" not in page.headers["content-security-policy"]


def test_a_rejected_row_is_shown_with_its_line_and_reason(client):
    assert f"logs/a.csv {HOURS + 3} no time stamp that can be read {ODD}" in words(
        client.get("/files").text
    )


def test_a_gauge_is_drawn_with_its_flags_levels_lifts_and_exclusions(sunk, client):
    (chart,) = client.get("/series", params={"g": key(sunk, "AP (kPa)")}).json()["charts"]
    traces = {trace["name"]: trace for trace in chart["data"]}
    wild = traces["AP (kPa), fail (range)"]
    assert (wild["x"], wild["y"]) == ([on_axis(at(SPIKE_HOUR))], [pytest.approx(99_999 / TF)])
    assert max(filter(None, traces["AP (kPa)"]["y"])) == pytest.approx(251.825 / TF)
    shapes = {shape["label"]["text"]: shape for shape in chart["layout"]["shapes"]}
    assert shapes["action 30.6 tf/m² + 1 atm"]["y0"] == pytest.approx(401.325 / TF)
    assert shapes["L1"]["x0"] == on_axis(at(0))
    period = shapes["excluded: rewired"]
    assert (period["x0"], period["x1"]) == (on_axis(at(2)), on_axis(at(4)))
    query = {"g": wild["meta"]["gauge"], "at": wild["customdata"][0]}
    (said,) = client.get("/reading", params=query).json()
    assert said.endswith(f"(logged as 99999 kPa), fail (range). logs/a.csv, line {SPIKE_HOUR + 2}")


def test_the_download_has_the_span_and_keeps_text_as_text(sunk, client):
    query = {"g": key(sunk, ODD), "from": str(at(5)), "to": str(at(7))}
    text = client.get("/readings.csv", params=query).content.decode("utf-8-sig")
    rows = [(r["time"], r["channel"], r["value"]) for r in csv.DictReader(io.StringIO(text))]
    assert rows == [(str(at(hour)), f"'{ODD}", f"{hour}.0") for hour in (5, 6, 7)]


def test_readings_are_those_of_the_sql_views(site):
    """With a calibration, a sentinel, an edited file, a conflict and a column that comes later."""
    sensor = 'role = "air_pressure", columns = ["A"], unit = "kPa", calibration = { factor = 2.0 }'
    site.configure("missing = [-9999]", more=caisson(sensor))
    site.write("a.csv", log([(0, 50), (10, 51), (20, -9999), (30, "NAN"), (40, 52)])).run()
    site.write("a.csv", log([(0, 50), (10, 55), (20, -9999), (30, "NAN"), (40, 52)]))
    site.write("b.csv", log([(40, 53, 7), (50, 54, 8)], "Time,A,B")).run()
    for channel, view in (("A", "engineering_readings"), ("B", "readings")):
        rows = downloaded(site.folder, {"g": key(site, channel)})
        found = [(float(r["value"]) if r["value"] else None, r["flag_reason"]) for r in rows]
        query = f"SELECT value, flag_reason FROM {view} WHERE channel = '{channel}'"
        assert sorted(found, key=repr) == sorted(site.rows(query), key=repr)
    assert found == [(7, "not_evaluated"), (8, "not_evaluated")]


def test_a_span_with_no_readings_is_empty(sunk):
    for start in (at(5.2), at(-48)):  # within a part, and before the first
        query = {"g": key(sunk, "CF"), "from": str(start), "to": str(start + timedelta(minutes=9))}
        assert answers.series(sunk.folder, query)["charts"][0]["note"] == "No readings here."
        assert downloaded(sunk.folder, query) == []


def test_the_hour_that_comes_twice_is_all_there(site):
    site.configure(timezone="Europe/London")
    first = datetime(2025, 10, 26, tzinfo=UTC)
    stamps = [(first + timedelta(minutes=30 * n)).isoformat() for n in range(-1, 5)]
    site.write("a.csv", log(zip(stamps, range(6), strict=True))).run()
    query = {"g": key(site, "A"), "from": "2025-10-26T01:00", "to": "2025-10-26T01:30"}
    rows = [(r["time"][11:16], r["utc_offset_h"]) for r in downloaded(site.folder, query)]
    assert rows == [("01:00", "1.0"), ("01:30", "1.0"), ("01:00", "0.0"), ("01:30", "0.0")]
    assert answers.series(site.folder, query)["charts"][0]["data"][0]["y"] == [1, 2, None, 3, 4]


@pytest.mark.parametrize("path", ["", "series", "readings.csv", "edition", "assets/page.js"])
def test_nothing_is_served_without_the_token_or_under_another_name(client, path):
    for token in ({}, {"token": "wrong"}, {"token": "말뚝"}):
        answer = httpx.get(client.base_url.join(path), params=token, trust_env=False, timeout=60)
        assert answer.status_code == 403
    assert client.get(f"/{path}", headers={"Host": "elsewhere.example"}).status_code == 403


def test_which_host_names_are_its_own():
    assert all(is_own_host(h, "127.0.0.1") for h in ("localhost:9", "127.0.0.1", "[::1]:8470"))
    assert not any(is_own_host(h, "127.0.0.1") for h in ("", "192.0.2.1", "localhost.example"))
    assert is_own_host("192.0.2.1:8470", "0.0.0.0") and is_own_host("Hut:8470", "hut")
    assert not is_own_host("elsewhere.example", "0.0.0.0")


@pytest.mark.parametrize(
    "query",
    [{"g": "Depth"}, {"from": "soon"}, {"to": "9999-12-31T23:59"}, {"days": "nan"}, {"at": 10**30}],
)
def test_a_wrong_request_is_refused_in_words(sunk, client, query):
    answer = client.get("/series", params={"g": key(sunk, "Depth")} | query)
    assert (answer.status_code, "Traceback" in answer.text) == (400, False)


def test_a_copied_site_is_only_read_and_nothing_stays_open(sunk, tmp_path):
    folder = shutil.copytree(sunk.folder, tmp_path / "copy")
    before = {path: path.stat().st_mtime_ns for path in folder.rglob("*")}
    with client_of(folder) as client:
        assert "Depth 10.72 m" in words(client.get("/").text)
        answer = client.get("/series", params={"g": key(sunk, "Depth"), "days": 1}).json()
        assert answer["charts"][0]["readings"] == 25
        assert client.post("/").status_code == 405
        assert not [f for f in psutil.Process().open_files() if f.path.startswith(str(folder))]
    assert {path: path.stat().st_mtime_ns for path in folder.rglob("*")} == before


def test_it_says_what_is_lacking_or_broken(site):
    assert "has no warehouse yet: run `kentledge run" in text_of(site.folder)
    before = answers.edition(site.folder)
    site.write("a.csv", log([(0, 1.5), (10, 2.5)])).run()
    assert answers.edition(site.folder) != before
    text = text_of(site.folder)
    assert "This site has no caisson" in text and "A 2.5 2025-09-01 00:10" in text
    assert "has changed since the last run" not in text
    site.configure("missing = [-9999]")
    assert "has changed since the last run" in text_of(site.folder)
    next(Layout(site.folder).parts.iterdir()).unlink()
    assert "is missing. Delete nothing" in text_of(site.folder)
    Layout(site.folder).database.write_bytes(b"not a database")
    assert "kentledge repair" in text_of(site.folder, "gauges")
    site.configure("mising = 1")
    assert "unknown key; did you mean 'missing'?" in text_of(site.folder)


def test_a_site_of_one_test_opens_on_that_test(tmp_path, kentledge, monkeypatch):
    only_analyses(monkeypatch.setattr, "load_tests")
    pile = '[[pile]]\nid = "P"\ndiameter = "0.3 m"\n[[load_test]]\nid = "T"\npile = "P"\n'
    limits = 'working_load = "400 kN"\nlimits = { working_settlement = "4 mm" }\n'
    (tmp_path / "site.toml").write_text(f'name = "One"\n{pile}file = "t.csv"\n{limits}')
    (tmp_path / "t.csv").write_text("Load (kN),Settlement (mm)\n0,0\n400,5\n800,20\n1000,40\n")
    kentledge("run", tmp_path, "--direct")
    assert "The test does not keep the stated limits" in text_of(tmp_path)
    assert "400 5.00 mm 4.00 mm fail" in text_of(tmp_path)
    assert "Total, at 10% of diameter 900 kN Measured" in text_of(tmp_path)  # half-way, at 30 mm
    assert "No logger readings are stored" in text_of(tmp_path, "gauges")


def test_wrong_usage_starts_nothing(kentledge, sunk, client, tmp_path, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    assert kentledge("view", tmp_path, "--no-browser").status == 2
    for port in (client.base_url.port, 70_000):
        finished = kentledge("view", sunk.folder, "--no-browser", "--port", port)
        assert (finished.status, str(port) in finished.err) == (2, True)
    monkeypatch.setenv("KENTLEDGE_VIEW_TOKEN", "short")
    assert "16 or more" in kentledge("view", sunk.folder, "--no-browser").err


def test_the_ballast_needed_includes_what_the_cells_cannot_hold():
    stage = {
        "base_m": 20.0,
        "ballast_kn": 900.0,
        "ballast_high_kn": 900.0,
        "is_extrapolated": False,
    }
    stages = pl.DataFrame([stage | {"shortfall_kn": 100.0, "shortfall_high_kn": 300.0}])
    fact = _forecast_fact(stages, False, Display(UnitSystem(), UTC, datetime.now(UTC)))
    assert (fact.value, fact.tone) == ("1,000 kN", "warning")
    assert "up to 1,200 kN if friction is high. Full cells are 100 kN short" in fact.detail


def test_more_ballast_than_the_cells_hold_is_marked():
    empty = dict.fromkeys(CaissonToday.frame().columns) | {"capacity_kn": 500}
    rows = [empty | {"ballast_kn": kn, "water_kn": kn} for kn in (510, 1140)]
    assert [today_lines(row, UnitSystem(), str)[3].needs_attention for row in rows] == [False, True]


def test_a_caissons_warnings_stand_under_its_figures_in_plain_words(demo):
    text = text_of(demo)
    assert re.search(r"\d\d:\d\d Beware: the friction exceeds .* check the edge", text)
    for name in ("", "sinking", "tests", "files"):
        assert re.findall(r"(?<![/\w])[a-z]+_[a-z]+", text_of(demo, name)) == []
