"""The two promises, against each release: its names still work, and its warehouse still opens.

Each folder is named after the commit that wrote it, and holds what that commit gave. Both write
warehouse format 1. `freeze.py` wrote d778425. The site of eafd315 is a shortened example site, run
twice, with its simulated logs then taken away.
"""

import json
import re
import tarfile
from dataclasses import dataclass
from pathlib import Path

import duckdb
import polars as pl
import pytest
import surface
from page_client import answers_of, client_of, words
from polars.testing import assert_frame_equal

from kentledge.flows import api

pytestmark = pytest.mark.system

HERE = Path(__file__).parent
SURFACES = {
    commit: json.loads((HERE / commit / "surface.json").read_text("utf-8"))
    for commit in ("eafd315", "d778425")
}
KEPT = ("calibrations", "calibration_cases", "runs")
LOGGED = ("readings", "superseded_readings", "engineering_readings", "rejects", "channels")
# As each release printed them: a design, a part of its answer, and these values of that part.
# Soil is fitted again from the file's tests, as docs/upgrading.md says: it was 1,962.570 kN.
CITED = ("calibration_id", "method", "nominal_kn")
DESIGNS = {
    "eafd315": [("rock_socket", "shaft", "d275d339117b", "aashto_lrfd_side", 15809.34)],
    "d778425": [
        ("site_socket_as_tested", "shaft", "550a424eace1", "aashto_lrfd_side", 6483.929),
        ("site_driven_as_tested", "soil", "soil-37ad0feab2c1", "unified_cpt", 1939.369),
    ],
}


@dataclass
class Release:
    commit: str
    site: Path

    @property
    def surface(self):
        return SURFACES[self.commit]

    @property
    def designs(self):
        return HERE / self.commit / "designs"

    def stored(self, query):
        """Straight from the file, by none of today's code."""
        with duckdb.connect(self.site / "warehouse" / "kentledge.duckdb", read_only=True) as file:
            return file.execute(query).fetchall()

    def history(self):
        """A calibration stops being the current one when a release adds a method."""
        columns, found = self.surface["columns"], {}
        tables = [name for name in columns if name.endswith("_history") or name in KEPT]
        for table, rows in surface.frames(self.site, tables).items():
            renewed = ("is_current", "run_id") if table == "calibrations" else ()
            found[table] = set(rows.select(n for n in columns[table] if n not in renewed).rows())
        return found

    def check_contents(self, tables):
        columns = {table: self.surface["columns"][table] for table in tables}
        checksums, computed = surface.contents(self.site, columns)
        assert checksums == {table: self.surface["contents"][table] for table in tables}
        was = pl.read_parquet(HERE / self.commit / "computed.parquet")
        for name in (name for name in was.columns if name.partition(".")[0] in tables):
            then, now = (frame[name][0].to_frame(name) for frame in (was, computed))
            assert_frame_equal(now, then, rel_tol=1e-10, abs_tol=1e-10)


@pytest.fixture(params=SURFACES)
def release(request, tmp_path):
    with tarfile.open(HERE / request.param / "site.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return Release(request.param, tmp_path)


def test_every_released_name_is_still_there(release):
    now = surface.names(release.site, release.designs)
    assert set(release.surface["names"]) - set(now) == set()


def test_every_released_route_answers_before_a_new_run(release):
    routes = SURFACES["d778425"]["routes"]
    with client_of(release.site) as client:
        now = answers_of(client, routes)
    assert [(path, one) for path in routes for one in routes[path] if one not in now[path]] == []


def test_the_warehouse_opens_whole(release):
    release.check_contents(release.surface["contents"])


def test_status_shows_the_stored_messages_before_a_new_run(release, kentledge):
    problems = release.stored("SELECT subject || ': ' || message FROM problems")
    rejects = release.stored("SELECT reason FROM rejects")
    shown = kentledge("status", release.site).out
    assert problems and rejects
    assert [text for (text,) in problems + rejects if text not in shown] == []


@pytest.mark.parametrize(
    ("route", "query"),
    [
        ("/files", "SELECT message FROM problems UNION SELECT reason FROM rejects"),
        ("/sinking", "SELECT message FROM alarms"),
        ("/tests", "SELECT note FROM load_test_capacity WHERE component = 'total'"),
    ],
    ids=["files", "sinking", "tests"],
)
def test_the_page_shows_the_stored_messages_before_a_new_run(release, route, query):
    messages = [text for (text,) in release.stored(query) if text]
    with client_of(release.site) as client:
        shown = words(client.get(route).text)
    assert messages
    assert [text for text in messages if not is_shown(text, shown)] == []


def is_shown(message, page):
    """The page prints a key's name in plain words, and sets signs in its own type."""
    pieces = (re.findall(r"[a-z]+|\d+", piece) for piece in re.split(r"\w+_\w+", message.lower()))
    return bool(re.search(".{1,60}".join(r"\W*".join(piece) for piece in pieces), page.lower()))


def test_a_run_keeps_every_reading_column_and_calibration(release, with_comments):
    history = release.history()
    errors = "SELECT subject FROM problems WHERE severity = 'error' ORDER BY 1"
    failed = api.query(release.site, errors).rows()
    assert api.run(release.site).has_errors == bool(failed)
    assert api.query(release.site, errors).rows() == failed
    release.check_contents(LOGGED)
    assert [table for table, rows in release.history().items() if history[table] - rows] == []
    columns = surface.columns(release.site)
    for table, types in release.surface["columns"].items():
        assert types.items() <= columns[table].items()


@pytest.mark.parametrize("calibration", [".", "exports/coefficients.json"])
def test_the_calibration_still_designs(release, calibration):
    for name, part, *was in DESIGNS[release.commit]:
        now = api.design(release.designs / f"{name}.toml", release.site / calibration)[part]
        assert [now[key] for key in CITED] == pytest.approx(was)
