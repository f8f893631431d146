"""Freezes a release into a folder that holds its inputs, `site/` and `designs/`.

    PYTHONPATH=tests/support RELEASE/bin/python tests/released/freeze.py FOLDER /srv/site

The Python is the release's own. The warehouse keeps the path of its site, so give a neutral one.
"""

import json
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from unittest import mock

import reference
import surface
from page_client import answers_of, client_of

from kentledge.flows.view import app
from kentledge.schemas.tables.base import all_tables

KEPT = ("site.toml", "ground", "logs", "tests", "exports/coefficients.json")
KEPT += ("warehouse/kentledge.duckdb", "warehouse/parts")
# The ledger, the messages, what every warehouse holds, and the readings: daily_values has those.
NO_RESULTS = """caisson_gauge_statistics design_methods engineering_readings files hourly_values
    meta part_findings parts problems published_cases readings rejects retired_parts runs
    site_files steps superseded_readings validations"""
KEYS = {name: table.__key__ for name, table in all_tables().items()} | {
    "daily_values": ("channel", "day"),
    "load_test_summary": ("test_id",),
    "sensor_health": ("channel",),
}


def run(site):
    command = [Path(sys.executable).with_name("kentledge"), "run", site, "--direct"]
    subprocess.run(command, check=False)  # one of the logs is meant to fail


def write_json(path, value):
    path.write_text(reference.as_json(value) + "\n", "utf-8")


def write_reference(folder, site):
    for name in ("tables", "answers"):
        (folder / name).mkdir()
    for table in surface.columns(site).keys() - NO_RESULTS.split():
        if not table.endswith("_history"):
            rows = reference.rows_of(site, table)
            reference.write_table(folder / "tables" / f"{table}.csv", rows, KEYS[table])
    ids = {f"[{name}]": key for key, name in reference.calibration_names(site).items()}
    write_json(folder / "answers" / "calibration_ids.json", ids)
    for file in (folder / "designs").glob("*.toml"):
        write_json(folder / "answers" / f"{file.stem}.json", reference.answer(file, site))


def routes(site):
    with mock.patch.object(app, "Route", wraps=app.Route) as route, client_of(site) as client:
        paths = [call.args[0] for call in route.call_args_list]
        return answers_of(client, [path for path in paths if "/assets/" not in path])


def write_warehouse(folder, site):
    """A reading is corrected first, so that there is a second run and a superseded reading."""
    log = site / "logs" / "well_simulated_1.csv"
    log.write_text(log.read_text().replace("1.255", "1.355"))
    run(site)
    with tarfile.open(folder / "site.tar.xz", "w:xz", preset=9) as archive:
        for name in KEPT:
            archive.add(site / name, name)
    columns = surface.columns(site)
    contents, computed = surface.contents(site, columns)
    computed.write_parquet(folder / "computed.parquet", compression_level=19)
    names = surface.names(site, folder / "designs")
    found = {"names": names, "routes": routes(site), "columns": columns, "contents": contents}
    (folder / "surface.json").write_text(json.dumps(found, indent=1) + "\n", "utf-8")


if __name__ == "__main__":
    folder, site = map(Path, sys.argv[1:])
    shutil.copytree(folder / "site", site)
    run(site)
    write_reference(folder, site)
    write_warehouse(folder, site)
    shutil.rmtree(site)
