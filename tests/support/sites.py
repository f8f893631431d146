"""Small sites for tests of ingestion and storage."""

import os
import time
from datetime import UTC, datetime, timedelta
from itertools import count

import pytest

from kentledge.flows import api
from kentledge.flows.run import due

START = datetime(2025, 9, 1)
_ticks = count()
_is_due = due.is_due


def stamp(minutes):
    return f"{START + timedelta(minutes=minutes):%Y-%m-%d %H:%M:%S}"


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)


def log(rows, header="Time,A"):
    """Rows of (minutes after START, or a time stamp; values...)."""
    lines = [[stamp(t) if isinstance(t, int) else t, *map(str, values)] for t, *values in rows]
    return "".join(",".join(line) + "\n" for line in [[header], *lines])


def caisson(*sensors):
    """The site-file text of a caisson with these sensors, each given as its keys."""
    entries = "".join(f'  {{ source = "s", {keys} }},\n' for keys in sensors)
    return f"""
[[ground]]
id = "G"
water_table = "0 m"
layers = [
  {{ name = "clay", base = "60 m", unit_weight = "18 kN/m3", undrained_strength = "100 kPa" }},
]

[[caisson]]
id = "C"
ground = "G"
diameter = "20 m"
edge_area = "30 m2"
water_cell_area = "100 m2"
lifts = [{{ cast = 2025-01-01, weight = "9000 tf" }}]
sensors = [
{entries}]
"""


class Site:
    def __init__(self, folder, source="", timezone="UTC", more=""):
        self.folder = folder
        (folder / "logs").mkdir(parents=True, exist_ok=True)
        self.configure(source, timezone, more)

    def configure(self, source="", timezone="UTC", more=""):
        head = f'name = "Test"\ntimezone = "{timezone}"\n'
        text = f'{head}[[source]]\nid = "s"\nfiles = "logs/*"\n{source}\n{more}'
        (self.folder / "site.toml").write_text(text, encoding="utf-8")

    def path(self, name):
        return self.folder / "logs" / name

    def write(self, name, content, age_s=0, mode="wb"):
        with self.path(name).open(mode) as file:
            file.write(content if isinstance(content, bytes) else content.encode())
        # Two writes within one tick of the file system's clock must still differ.
        modified = time.time_ns() - age_s * 10**9 - 10**9 + next(_ticks) * 1000
        os.utime(self.path(name), ns=(modified, modified))
        return self

    def append(self, name, content, age_s=0):
        return self.write(name, content, age_s, "ab")

    def run(self):
        return api.run(self.folder)

    def summary(self):
        return "\n".join(self.run().summary)

    def rows(self, query):
        return api.query(self.folder, query).rows()

    def column(self, query):
        return [row[0] for row in self.rows(query)]

    def values(self, channel="A"):
        return self.column(
            f"SELECT value FROM readings WHERE channel = '{channel}' ORDER BY time, 1"
        )

    def reasons(self, channel="A"):
        return self.column(
            f"SELECT flag_reason FROM readings WHERE channel = '{channel}' ORDER BY time, value"
        )

    def everything(self):
        """The readings, apart from which file brought each."""
        return self.rows("SELECT * EXCLUDE (file_id, line) FROM readings ORDER BY ALL")


def only_analyses(patch, *names):
    """Leaves the other analyses undone, to save time. `patch` is a `setattr`."""
    patch(due, "is_due", lambda name, *others: name in names and _is_due(name, *others))


def run_only(folder, *names):
    with pytest.MonkeyPatch.context() as patch:
        only_analyses(patch.setattr, *names)
        return api.run(folder)
