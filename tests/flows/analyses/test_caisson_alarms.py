"""Alarms on a simulated log of one reading every ten minutes."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pytest import approx
from receivers import add_webhook, receiver
from sites import Site, caisson, log, only_analyses

SENSORS = (
    'role = "depth", columns = ["D"], unit = "m"',
    'role = "air_pressure", columns = ["A1", "A2"], unit = "kPa"',
    'role = "water_pressure", columns = ["W"], unit = "kPa"',
    'role = "edge_pressure", columns = ["C1", "C2"], unit = "kPa"',
    'role = "tilt", columns = ["T"], unit = "deg"',
)
LEVELS = """edge_resistance = "400 kPa"
[caisson.alarms]
air_pressure = { warning = "110 kPa", action = "120 kPa" }
air_loss = { warning = "3 kPa/min" }
edge_pressure = { action = "900 kPa" }
tilt = { warning = "0.3 deg" }
sudden_sinking = { warning = "200 mm" }
sinking_margin = { warning = "1000 kN" }
"""
START = datetime(2025, 9, 1, tzinfo=UTC)


def write(site, columns, start):
    stamps = [f"{start + timedelta(minutes=10 * i):%Y-%m-%d %H:%M}" for i in range(432)]
    rows = zip(stamps, *columns.values(), strict=True)
    return site.write("log.csv", log(rows, ",".join(["Time", *columns])))


def quiet():
    levels = {"A1": 100, "A2": 100, "W": 20, "C1": 500, "C2": 500, "T": 0.1}
    return {"D": 10 + np.arange(432) / 1000} | {
        k: np.full(432, v, float) for k, v in levels.items()
    }


@pytest.fixture
def watched(tmp_path, monkeypatch):
    only_analyses(monkeypatch.setattr, "caisson_windows", "caissons", "alarms")
    return Site(tmp_path, more=caisson(*SENSORS) + LEVELS)


def test_each_kind_is_one_event_with_a_start_and_an_end(watched):
    columns = quiet()
    for gauge in ("A1", "A2"):
        columns[gauge][10:30], columns[gauge][15:20], columns[gauge][50] = 115, 125, 40
    columns["A1"][60] = 300  # one gauge's spike is no event
    columns["C2"][70:80] = 950
    columns["T"][90:100] = -0.4
    columns["D"][110:] += 0.25
    columns["W"][150:200] = np.nan
    for cell in ("C1", "C2"):
        columns[cell][288:] = 420
    write(watched, columns, START).run()
    found = watched.rows(
        "SELECT kind, level, start_time, end_time, peak FROM alarms WHERE end_time IS NOT NULL"
        " OR kind = 'sinking_margin' ORDER BY start_time"
    )
    step = timedelta(minutes=10)
    assert [(k, level, (a - START) / step, p) for k, level, a, _, p in found] == [
        ("air_pressure", "warning", 10, 125),
        ("air_pressure", "action", 15, 125),
        ("air_loss", "warning", 50, 6),
        ("edge_pressure", "action", 70, 950),
        ("tilt", "warning", 90, 0.4),
        ("sudden_sinking", "warning", 110, approx(0.251)),
        ("silent_sensor", "warning", 149, 8.5),
        ("sinking_margin", "warning", 288, approx(20 * 30)),
    ]
    assert [(row[3] - START) / step for row in found[:-1]] == [30, 20, 51, 80, 100, 111, 200]


def test_a_logger_that_stops_leaves_an_open_alarm(watched):
    summary = write(watched, quiet(), datetime.now(UTC) - timedelta(hours=72 + 8)).summary()
    assert watched.rows("SELECT kind, level, end_time FROM alarms") == [
        ("silent_sensor", "warning", None)
    ]
    assert "every gauge of s silent for more than 6" in summary


def test_a_log_that_ends_with_the_sinking_is_no_silence(watched):
    watched.configure(more=caisson(*SENSORS) + "finished = 2025-09-04")
    write(watched, quiet(), START).run()
    assert watched.rows("FROM alarms") == []


@pytest.mark.parametrize("more", ["", 'target_depth = "10.2 m"\n'])
def test_a_silent_logger_needs_attention_until_the_caisson_is_finished(watched, kentledge, more):
    with receiver() as hook:
        watched.configure(more=caisson(*SENSORS) + more)
        add_webhook(watched, hook)
        write(watched, quiet(), datetime.now(UTC) - timedelta(days=18)).run()
        said = kentledge("status", watched.folder)
        assert (said.status, "Silent sensors: none" in said.out) == (1, False)
        assert (len(hook.received), hook.beats) == (2, 0)
        file = watched.folder / "site.toml"
        file.write_text(file.read_text() + f"finished = {datetime.now(UTC).date() - timedelta(16)}")
        watched.run()
        assert (kentledge("status", watched.folder).status, hook.beats) == (0, 1)


def test_a_logger_that_was_never_heard_is_silent(watched):
    watched.run()
    assert watched.rows("SELECT DISTINCT kind, end_time FROM alarms") == [("silent_sensor", None)]


def test_like_alarms_of_two_sites_have_ids_of_their_own(watched, tmp_path):
    start = datetime.now(UTC) - timedelta(hours=72 + 8)
    with receiver() as hook:
        for site in (watched, Site(tmp_path / "other", more=caisson(*SENSORS) + LEVELS)):
            add_webhook(site, hook)
            write(site, quiet(), start).run()
    assert len({notice["details"]["alarm_id"] for notice in hook.received}) == 1
    assert len({notice["id"] for notice in hook.received}) == 2
