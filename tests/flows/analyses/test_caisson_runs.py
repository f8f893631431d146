"""Simulated caissons through the command, from a generator that the product does not share."""

import json
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from caisson_records import Make, beside_truth, generate, site_file, write_log, write_site
from polars.testing import assert_frame_equal
from pytest import approx
from sites import only_analyses

from kentledge.flows import api
from kentledge.flows.run.context import RunContext
from kentledge.flows.standalone.pooled import site_results
from kentledge.schemas.tables import caisson as tables
from kentledge.schemas.tables.alarms import Alarms
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.exports.coefficients import coefficient_file
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.reports.printed.report import report
from kentledge.warehouse.snapshot import open_snapshot
from kentledge.warehouse.storage import source_parts

pytestmark = pytest.mark.system

EXAMPLE = Path(__file__).parents[3] / "examples" / "caisson_sinking.toml"
MAKES = {
    "no noise": Make(days=40, noise=0, ballast="constant"),
    "daily forces": Make(minutes=1440, gives_forces=True, is_circular=True, noise=0.5),
    "two gauges": Make(
        gauges=2,
        tide=1.5,
        is_absolute=True,
        failures={"AP1": ("drift", 0.3), "WP2": ("zero", 0.5), "CF1": ("stuck", 0.4)},
    ),
    "ten minutes": Make(
        days=40,
        minutes=10,
        works_by_day=True,
        depth_gauges=4,
        failures={
            "AP2": ("spikes", 0.2),
            "WP1": ("dead", 0.5),
            "CF3": ("drift", 0.3),
            "Depth2": ("stuck", 0.6),
        },
    ),
}


@pytest.fixture(autouse=True)
def _caissons_only(monkeypatch):
    only_analyses(monkeypatch.setattr, "caisson_windows", "caissons", "alarms")


@pytest.mark.parametrize("make", MAKES.values(), ids=MAKES)
def test_friction_and_law_come_back(make, kentledge, tmp_path):
    truth = write_site(tmp_path, make)
    assert kentledge("run", tmp_path, "--direct").status == 0
    table = site_results(tmp_path).table
    days = beside_truth(table(tables.CaissonBalance), truth)
    assert (days.filter("sank")["error"].abs() < 0.02).fill_null(False).mean() >= 0.95
    assert days["is_sinking"].to_list() == days["sank"].to_list()
    law = dict(table(CoefficientFits).filter(model="kn").select("parameter", "value").rows())
    assert law == {"a": approx(make.a, rel=0.05), "b": approx(make.b, abs=0.03)}
    assert set(table(tables.CaissonGaugeFaults)["channel"]) <= set(make.failures)


def test_ingesting_piece_by_piece_gives_a_rebuild_and_reads_only_the_news(tmp_path, monkeypatch):
    # Storage reports changes by the part, so the parts are kept as small as a fast log's days.
    monkeypatch.setattr(source_parts, "TAIL_CELLS", 100)
    monkeypatch.setattr(source_parts, "COMPACTED_CELLS", 0)
    make = Make(days=20, minutes=30, tide=1.5, failures={"CF1": ("stuck", 0.8)})
    log, _, lifts = generate(make)
    levels = '[caisson.alarms]\nair_pressure = { warning = "80 kPa" }'
    whole, growing = tmp_path / "whole", tmp_path / "growing"
    for folder, rows in ((whole, len(log)), (growing, 48 * 16)):
        write_log(folder, log.head(rows))
        (folder / "site.toml").write_text(site_file(make, log.columns, lifts, levels))
        api.run(folder)
    read, readings = [], RunContext.readings

    def watched(context, sensor, start, end):
        read.append(end - start)
        return readings(context, sensor, start, end)

    monkeypatch.setattr(RunContext, "readings", watched)
    # A day, a day that ends within an hour, then the last day before the one that precedes it.
    for start, stop in ((768, 816), (816, 863), (912, 960), (863, 912)):
        read.clear()
        write_log(growing, log[start:stop], f"from {start}")
        api.run(growing)
        assert timedelta(hours=23) < max(read) < timedelta(days=3)
    kinds = [kind for name, kind in vars(tables).items() if name.startswith("Caisson")]
    for kind in (*kinds, CoefficientFits, Alarms):
        rebuilt = site_results(whole).table(kind)
        assert not rebuilt.is_empty()
        assert_frame_equal(site_results(growing).table(kind), rebuilt, check_exact=True)


def test_a_site_is_drawn_and_its_law_is_used_for_design(kentledge, tmp_path):
    write_site(tmp_path, replace(MAKES["no noise"], minutes=360), 'target_depth = "20 m"')
    assert "Caisson C (simulated)" in kentledge("run", tmp_path, "--direct").out
    with open_snapshot(Layout(tmp_path)) as snapshot:
        (tmp_path / "coefficients.json").write_bytes(coefficient_file(snapshot))
        page = report(snapshot, UnitSystem("tf")).decode()
    marked = page.count('Caisson C <span class="simulated">simulated</span>. ')
    assert marked == page.count("<figure") == page.count('role="img"') > 10
    assert "K<sub>n</sub> = 20.0 z<sup>−1.40</sup>" in page

    done = kentledge("design", EXAMPLE, "--json", "--calibration", tmp_path)
    values = json.loads(done.out)
    assert (values["law"]["a"], values["law"]["b"]) == approx((20, -1.4), rel=0.002)
    diagram = pl.DataFrame(values["diagram"]).filter(pl.col("depth_m") > 3)
    assert np.array_equal(diagram["is_extrapolated"], diagram["depth_m"] >= 13)
    assert "simulated data" in done.err
