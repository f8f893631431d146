"""Whatever happened to a simulated site, its results are those of a rebuild from its files."""

import shutil
import tempfile
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

import polars as pl
import pytest
from caisson_records import Make, generate, site_file, write_log, write_site
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)
from piles import GROUND, PileSite, TruePile
from polars.testing import assert_frame_equal
from sites import Site, only_analyses

from kentledge.flows import api
from kentledge.flows.analyses.registry import ANALYSES
from kentledge.schemas.tables.ledger import Files, Problems
from kentledge.transforms.caisson.alarms.rows import identified
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.snapshot import open_snapshot
from kentledge.warehouse.storage import source_parts

pytestmark = pytest.mark.system  # each test makes several runs

MAKE = Make(days=24, minutes=120, tide=1.5, has_stoppages=False, failures={"CF1": ("dead", 0.7)})
LEVELS = '\n[caisson.alarms]\nair_pressure = { warning = "80 kPa" }\n'
PIECES = 4
CAISSON_STEPS = ("caisson_windows", "caissons", "alarms")
ROCK = """
[[ground]]
id = "R"
water_table = "0 m"
layers = [{{ name = "rock", base = "40 m", unit_weight = "24 kN/m3", ucs = "{ucs}" }}]
[calibration]
resamples = 100
"""
# The first choice of each is how the site begins. None removes the thing; another id renames it.
CHOICES = {
    "caisson": ("C", None, "C2"),
    "second caisson": (None, "D"),
    "finished": ("", "finished = 2025-09-15", "finished = 2999-01-01"),
    "target": ('target_depth = "20 m"', 'target_depth = "6 m"', ""),
    "window": ("", 'window = "12 h"'),
    "levels": (LEVELS, "", LEVELS.replace("80", "60")),
    "water table": ('"0.0 m"', '"1.5 m"'),
    "timezone": ("Asia/Seoul", "UTC"),
    "name": ('name = "Simulated"', 'name = "Other"', 'name = "Simulated"\nunits = "tf"'),
    "source keys": (
        "simulated = true",
        "",
        "exclude = [{ from = 2025-09-08, until = 2025-09-10, reason = 'a trial' }]",
        'clock_corrections = [{ from = 2025-09-05, offset = "1 h" }]',
    ),
    "has source": (True, False),
    "test": ("T", None, "T2"),
    "pile": ("P", "P2"),
    "pile keys": (PileSite.PILE, 'length = "20 m"', 'ground = "R"\nlength = "20 m"'),
    "group": ("X", None, "X2"),
    "ucs": ("10 MPa", "30 MPa"),
}
EDITS = [(key, value) for key, values in CHOICES.items() for value in (*values[1:], values[0])]


@cache
def record():
    log, _, lifts = generate(MAKE)
    return log, lifts


def caisson_text(state, source_keys):
    log, lifts = record()
    head, caisson = site_file(MAKE, log.columns, lifts).split("[[caisson]]")
    head = head.replace('name = "Simulated"', state["name"]).replace(
        '"0.0 m"', state["water table"]
    )
    head, source = head.replace("Asia/Seoul", state["timezone"]).split("[[source]]")
    if not state["has source"]:
        return head
    text = f"{head}[[source]]{source}".replace("simulated = true", source_keys)
    keys = "\n".join(state[key] for key in ("finished", "target", "window", "levels"))
    for name, own in ((state["caisson"], keys), (state["second caisson"], "")):
        if name:
            text += "\n[[caisson]]" + caisson.replace('"C"', f'"{name}"') + own
    return text.replace('"s"', f'"{state["source"]}"')


def pile_text(state):
    def test(name, file):
        return (
            f'[[load_test]]\nid = "{name}"\npile = "{state["pile"]}"\nfile = "{file}.csv"\n'
            f'load = {{ column = "Load (kN)" }}\nsimulated = true\n{PileSite.GAUGES}\n'
        )

    text = (GROUND + ROCK.format(ucs=state["ucs"])).replace('"G"', '"S"')
    if not state["test"]:
        return text
    keys = state["pile keys"].replace('"G"', '"S"')
    text += f'[[pile]]\nid = "{state["pile"]}"\ndiameter = "600 mm"\n{keys}\n'
    text += test(state["test"], "test") + test("U", "centre")
    if state["group"]:
        text += f'[[pile_group]]\nid = "{state["group"]}"\nspacing_ratio = 3\ncentre_piles = 1\n'
        text += f'edge_piles = 4\nsettlement = "5 mm"\nisolated = "{state["test"]}"\n'
        text += 'centre = { alone = "U" }\n'
    return text


def results(folder):
    """Every declared table but the histories. A file goes by its path, as its number may differ."""
    tables = {table for module in ANALYSES.values() for table in module.TABLES} | {Problems}
    with open_snapshot(Layout(folder)) as snapshot:
        paths = dict(snapshot.table(Files).select("file_id", "path").rows())
        found = {table.__table__: snapshot.table(table) for table in tables}
        renewed_at = snapshot.meta.get("results_at")
    for name, frame in found.items():
        if "file_id" in frame.columns:
            path = pl.col("file_id").replace_strict(paths, default=None, return_dtype=pl.String)
            frame = frame.with_columns(path)
        found[name] = frame.sort(frame.columns)
    return found, renewed_at


class Operated(RuleBasedStateMachine):
    is_rebuilt_at_each_run = False

    def __init__(self):
        super().__init__()
        self.root = Path(tempfile.mkdtemp())
        self.site = Site(self.root / "site")
        self.state = {key: values[0] for key, values in CHOICES.items()} | {"source": "s"}
        self.renamed, self.rows, self.last = "", [0] * PIECES, None

    @initialize(pieces=st.sets(st.integers(0, PIECES - 1), min_size=2))
    def begin(self, pieces):
        for piece in pieces:
            self.write(piece, 72)
        for name, scale in (("test", 0.5), ("centre", 0.7)):
            sheet = TruePile(friction_scale=scale).sheet()
            (self.site.folder / f"{name}.csv").write_text(sheet, encoding="utf-8")
        self.run()

    def write(self, piece, more):
        self.rows[piece] = min(self.rows[piece] + more, 72)
        rows = record()[0].slice(72 * piece, self.rows[piece])
        self.site.write(f"{piece}.csv", rows.write_csv(datetime_format="%F %T"))

    @rule(start=st.integers(0, PIECES - 1), more=st.sampled_from([72, 31, 5]))
    def arrive(self, start, more):
        """The next file, a late one, or more rows of one that has been read."""
        order = [*range(start, PIECES), *range(start)]
        self.write(next((piece for piece in order if self.rows[piece] < 72), start), more)
        self.run()

    @rule(edits=st.lists(st.sampled_from(EDITS), min_size=1, max_size=3))
    def edit(self, edits):
        self.state |= dict(edits)
        self.run()

    @precondition(lambda self: self.state["has source"])
    @rule(is_declared=st.booleans())
    def rename_the_source(self, is_declared):
        old, ids = self.state["source"], set(self.last[0]["alarms"]["alarm_id"])
        self.state["source"], self.renamed = old + "2", f'renamed_from = "{old}"' * is_declared
        self.run()
        assert set(self.last[0]["alarms"]["alarm_id"]) == ids

    @rule(to_mm=st.sampled_from([8, 40, None]))
    def replace_or_delete_a_load_test(self, to_mm):
        path = self.site.folder / "test.csv"
        path.unlink(missing_ok=True)
        if to_mm:
            path.write_text(TruePile().sheet(to_mm=to_mm), encoding="utf-8")
        self.run()

    def run(self):
        text = caisson_text(self.state, f"{self.state['source keys']}\n{self.renamed}")
        (self.site.folder / "site.toml").write_text(text + pile_text(self.state), encoding="utf-8")
        self.site.run()
        before, self.last = self.last, results(self.site.folder)
        if before and any(not frame.equals(before[0][n]) for n, frame in self.last[0].items()):
            assert self.last[1] != before[1], "the exports would be left as they were"
        if self.is_rebuilt_at_each_run:
            self.compare()

    def compare(self):
        rebuilt = Path(tempfile.mkdtemp(dir=self.root)) / "site"
        made = shutil.ignore_patterns(Layout(self.site.folder).folder.name)
        api.run(shutil.copytree(self.site.folder, rebuilt, ignore=made))
        for name, frame in results(rebuilt)[0].items():
            try:
                assert_frame_equal(self.last[0][name], frame, check_exact=True)
            except AssertionError as difference:
                raise AssertionError(f"{name} is not a rebuild's: {self.state}") from difference

    def teardown(self):
        try:
            if self.last and not self.is_rebuilt_at_each_run:
                self.compare()
        finally:
            shutil.rmtree(self.root)


def operate(monkeypatch, sites, steps):
    # Small parts, so that a run reads again only a few days, as it does of a fast log.
    monkeypatch.setattr(source_parts, "TAIL_CELLS", 100)
    monkeypatch.setattr(source_parts, "COMPACTED_CELLS", 0)
    limits = settings(max_examples=sites, stateful_step_count=steps, phases=[Phase.generate])
    run_state_machine_as_test(Operated, settings=limits)


def test_the_results_are_a_rebuilds(monkeypatch):
    only_analyses(monkeypatch.setattr, "load_tests", "pile_groups", *CAISSON_STEPS)
    operate(monkeypatch, sites=2, steps=4)


@pytest.mark.slow
def test_the_results_of_every_analysis_are_a_rebuilds_after_each_run(monkeypatch):
    monkeypatch.setattr(Operated, "is_rebuilt_at_each_run", True)
    operate(monkeypatch, sites=5, steps=12)


@pytest.fixture
def caissons_only(monkeypatch):
    only_analyses(monkeypatch.setattr, *CAISSON_STEPS)


def filled(folder):
    return {name for name, frame in results(folder)[0].items() if not frame.is_empty()}


def test_a_caisson_that_reaches_its_target_forecasts_no_ballast(kentledge, tmp_path, caissons_only):
    log, _ = record()
    write_site(tmp_path, MAKE, f'target_depth = "{log["Depth1"][-13]} m"')
    write_log(tmp_path, log.head(12 * 16))
    assert "  Sinking forecast" in kentledge("run", tmp_path, "--direct").out
    assert {"caisson_forecast", "caisson_stages"} <= filled(tmp_path)
    write_log(tmp_path, log)
    assert "  Sinking forecast" not in kentledge("run", tmp_path, "--direct").out
    assert not {"caisson_forecast", "caisson_stages"} & filled(tmp_path)


def test_a_forecast_ends_when_finished_has_come(kentledge, tmp_path, caissons_only):
    for finished, is_forecast in (
        (datetime.now(UTC) + timedelta(9), True),
        (datetime(2025, 10, 1), False),
    ):
        write_site(tmp_path, MAKE, f"finished = {finished:%Y-%m-%d}")
        assert ("  Sinking forecast" in kentledge("run", tmp_path, "--direct").out) == is_forecast


def test_a_removed_caisson_leaves_no_balance_alarm_or_law(kentledge, tmp_path, caissons_only):
    write_site(tmp_path, MAKE, LEVELS)
    kentledge("run", tmp_path, "--direct")
    assert {"caisson_balance", "alarms", "coefficient_fits"} <= filled(tmp_path)
    site = tmp_path / "site.toml"
    site.write_text(site.read_text().partition("[[caisson]]")[0])
    assert kentledge("run", tmp_path, "--direct").status == 0
    assert filled(tmp_path) == set()


def test_an_alarms_id_outlasts_a_rename_and_an_upgrade():
    def rows(*sources):
        event = {"caisson_id": "C", "kind": "tilt", "level": "action", "channel": None}
        start = datetime(2025, 9, 1, tzinfo=UTC)
        return [event | {"source_id": source, "start_time": start} for source in sources]

    def ids(sources, stored=()):
        return [row["alarm_id"] for row in identified(rows(*sources), list(stored))]

    assert len(set(ids("ab"))) == 2
    assert ids("zb") == ids("ab") == ids("zb", identified(rows(*"ab"), []))
    released = [row | {"alarm_id": f"of {row['source_id']}"} for row in rows(*"ba")]
    assert ids("ab", released) == ids("zb", released) == ["of a", "of b"]


@pytest.mark.slow
def test_removing_and_renaming_everything_gives_a_rebuild():
    """Chance may pass some choices by, so here every one is made."""
    site = Operated()
    site.is_rebuilt_at_each_run = True
    site.begin({0, 1, 3})
    site.rename_the_source(is_declared=True)
    site.arrive(2, 72)
    site.rename_the_source(is_declared=False)
    for turn in (2, 3, 1, 0):
        site.edit([(key, each[turn]) for key, each in CHOICES.items() if turn < len(each)])
    site.teardown()
