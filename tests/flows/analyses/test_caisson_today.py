"""A simulated caisson that is stuck, from its files to what people read."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest
from pytest import approx
from sites import Site, only_analyses
from working_caissons import GROUNDS, Job, sink, site_text

from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.reports.text.summary import summarise
from kentledge.warehouse.snapshot import open_snapshot

STUCK = Job(seed=1, ground=GROUNDS[1], pinched_at_m=8.0, stuck_days=5.0)


@pytest.fixture
def stuck(tmp_path, monkeypatch):
    """Returns a function that runs the site with every n-th reading. Its log ends today."""
    only_analyses(monkeypatch.setattr, "caisson_windows", "caissons", "alarms")

    def run(every=1, more=""):
        sunk = sink(STUCK)
        shift = timedelta((datetime.now(UTC).replace(tzinfo=None) - sunk.log["time"][-1]).days)
        log = sunk.log.with_columns(pl.col("time") + shift).reverse().gather_every(every).reverse()
        site = Site(
            tmp_path, more=site_text(replace(sunk, pours=[t + shift for t in sunk.pours])) + more
        )
        site.write("log.csv", log.write_csv(float_precision=3)).run()
        return site, sunk

    return run


def test_the_summary_begins_with_today_and_the_alarm_is_open(stuck):
    site, sunk = stuck()
    assert site.rows("SELECT level, end_time FROM alarms WHERE kind = 'stuck'") == [
        ("warning", None)
    ]
    with open_snapshot(Layout(site.folder)) as snapshot:
        lines = summarise(snapshot, UnitSystem("si"), True)
    assert lines[2] == "Caisson C, today"
    values = [line.split("  ")[-1].strip() for line in lines[3:9]]
    assert values[0].startswith(f"{sunk.truth['depth_m'][-1]:.2f} m")
    assert float(values[1].removesuffix(". It is stuck")) == approx(5, abs=0.15)
    assert values[2] == "Not measured"
    in_place_kn = float(values[3].split()[0].replace(",", ""))
    assert in_place_kn == approx(sunk.truth["load_kn"][-1], rel=0.01)
    assert values[5].startswith("No. Full cells are")


def test_an_alarm_that_a_daily_log_cannot_raise_is_warned_of(stuck):
    site, _ = stuck(48, '[caisson.alarms]\nsudden_sinking = { warning = "0.4 m" }\n')
    assert site.rows("SELECT severity FROM problems WHERE code = 'alarm_too_slow'") == [
        ("warning",)
    ]
