"""How long the live page waits for one gauge, on simulated logs: `view.py [MILLIONS]`.

The site has 100 million readings by default, in 24 gauges, and needs 2 GB of temporary space. Each
time is a whole request over HTTP, with the files in the system's cache. The baseline is the same
least and greatest values from the view `readings`, in DuckDB, on a connection that is already open.
"""

import sys
import tempfile
import time
from datetime import UTC
from pathlib import Path
from statistics import median
from zoneinfo import ZoneInfo

import httpx
from ingestion import MILLION, store
from simulated_logs import CHANNELS, ROWS_A_DAY, append, time_of

from kentledge.flows.view.server import serving_page
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.reports.live.gauges import Catalogue
from kentledge.warehouse.snapshot import open_snapshot

GAUGE, PIXELS, REPEATS, TARGET_S = "CF7", 1000, 5, 0.3
BASELINE = """SELECT floor((epoch("time") - epoch($1)) / $3), min(value), max(value), max(flag)
FROM readings WHERE channel = $4 AND "time" BETWEEN $1 AND $2 GROUP BY 1"""


def seconds(action, *arguments):
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        action(*arguments)
        times.append(time.perf_counter() - start)
    return median(times), max(times)


def measure(site, rows):
    middle = rows // 2
    spans = {
        "all": (0, rows - 1),
        "nine tenths": (rows // 20, rows - rows // 20),
        "a tenth": (middle, middle + rows // 10),
        "a day": (middle, middle + ROWS_A_DAY),
        "a minute": (middle, middle + 6),
    }
    with (
        open_snapshot(Layout(site)) as snapshot,
        serving_page(site, "127.0.0.1", 0) as address,
        httpx.Client(trust_env=False, timeout=60) as client,
    ):
        key = next(key for key, g in Catalogue(snapshot).gauges.items() if g.channel == GAUGE)
        series = httpx.URL(address).copy_with(path="/series")
        client.get(address).raise_for_status()  # as a browser does, before it asks for a gauge
        print(f"{rows * CHANNELS:,} simulated readings; the target is {TARGET_S} s")
        print("span          readings  median s  worst s  DuckDB s  ratio")
        for name, (first, last) in spans.items():
            ends = time_of(first), time_of(last)
            query = {"g": key, "width": PIXELS, "from": str(ends[0]), "to": str(ends[1])}
            url = series.copy_merge_params(query)
            usual, worst = seconds(client.get, url)
            count = client.get(url).raise_for_status().json()["charts"][0]["readings"]
            assert count == last - first + 1
            start, end = (t.replace(tzinfo=ZoneInfo("Asia/Seoul")).astimezone(UTC) for t in ends)
            given = [start, end, (end - start).total_seconds() / PIXELS, GAUGE]
            sql, _ = seconds(lambda p: snapshot.connection.execute(BASELINE, p).fetchall(), given)
            figures = f"{usual:9.3f} {worst:8.3f} {sql:9.3f} {usual / sql:6.2f}"
            print(f"{name:11} {count:10,} {figures}")


if __name__ == "__main__":
    rows = int(sys.argv[1] if sys.argv[1:] else 100) * MILLION
    with tempfile.TemporaryDirectory() as folder:
        append(Path(folder), 0, rows)
        store(Path(folder))
        measure(Path(folder), rows)
