"""The installed command with its Prefect server: supervision, the password and the vacuum."""

import json
import os
import re
import shutil
import signal
import sqlite3
import stat
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
import prefect_api
import psutil
import pytest
from sites import log, stamp

from kentledge.flows.orchestration.password import login_in
from kentledge.warehouse.draft import is_being_written
from kentledge.warehouse.layout import Layout

KENTLEDGE = str(Path(sys.executable).with_name("kentledge"))
ENVIRONMENT = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
MANUAL = Path(__file__).parents[3] / "docs" / "operations.md"
PATIENCE_S = 300


@contextmanager
def listener(status_for=lambda _: 200):
    """A server on loopback, and the bodies that it was sent."""
    bodies = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            bodies.append(self.rfile.read(int(self.headers.get("Content-Length", 0))).decode())
            status, answer = status_for(self.path), b"[]"
            if self.path.endswith("/version"):
                answer = b'"3.99.0"'
            self.send_response(status)
            self.send_header("Content-Length", str(len(answer)))
            self.end_headers()
            self.wfile.write(answer)

        do_GET = do_POST

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", bodies
        finally:
            server.shutdown()


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while True:
        with suppress(httpx.TransportError, psutil.NoSuchProcess):
            if result := condition():
                return result
        assert time.monotonic() < deadline
        time.sleep(0.3)


def is_gone(process):
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


class Served:
    def __init__(self, process, site):
        self.process = process
        self.address = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
        self.password_file = site.folder / "warehouse/prefect/serve/kentledge-password"
        self.login = self.password_file.read_text().strip()
        self.api = prefect_api.client(f"{self.address}/api", self.login)

    def ask(self, kind, **query):
        return self.api.post(f"/{kind}/filter", json=query).raise_for_status().json()

    def runs(self, *states):
        return self.ask("flow_runs", flow_runs={"state": {"name": {"any_": states}}})

    def family(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def child(self, module):
        name = f"kentledge.flows.orchestration.{module}"
        return wait_for(lambda: [p for p in self.family() if name in p.cmdline()])[0]


@contextmanager
def serving(site, *words):
    command = [KENTLEDGE, "serve", str(site.folder), *words]
    with subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True) as process:
        try:
            served = Served(process, site)
            with closing(served.api):
                yield served
        finally:
            process.kill()


def age_flow_runs(database, days):
    """Moves the end of each finished run into the past, and returns their ids."""
    ended = f"{datetime.now(UTC) - timedelta(days=days):%Y-%m-%d %H:%M:%S.%f}"
    with closing(sqlite3.connect(database)) as connection, connection:
        query = "UPDATE flow_run SET end_time = ? WHERE state_name = 'Completed' RETURNING id"
        return {row[0] for row in connection.execute(query, [ended])}


def flow_run_ids(database):
    with closing(sqlite3.connect(database)) as connection:
        return {row[0] for row in connection.execute("SELECT id FROM flow_run")}


def check_the_password_guards(served):
    assert stat.S_IMODE(served.password_file.stat().st_mode) == 0o600
    assert served.login.split(":")[1] not in str([p.cmdline() for p in served.family()])
    (before,) = served.ask("deployments")
    assert before["entrypoint"] == "kentledge.flows.orchestration.flows.scheduled_run"
    path = f"/deployments/{before['id']}"
    for method, ending, body in [
        ("POST", "/pause_deployment", None),
        ("PATCH", f"/schedules/{before['schedules'][0]['id']}", {"active": False}),
        ("PATCH", "", {"entrypoint": "other.flow"}),
    ]:
        for login in (None, ("kentledge", "wrong")):
            answer = served.api.request(method, path + ending, json=body, auth=login)
            assert answer.status_code == 401
    (after,) = served.ask("deployments")
    for key in ("paused", "entrypoint", "schedules"):
        assert after[key] == before[key]


def check_the_page_logs_in(served, picture):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        program = shutil.which("chromium") or shutil.which("google-chrome")
        page = playwright.chromium.launch(executable_path=program).new_page()
        page.set_default_timeout(90_000)
        page.goto(served.address)
        page.locator("input[type=password]").fill(served.login)
        page.keyboard.press("Enter")
        page.get_by_role("link", name="Deployments").first.click()
        page.get_by_text(served.ask("deployments")[0]["name"]).first.wait_for()
        page.screenshot(path=picture)


@pytest.mark.system
def test_serve_ingests_guards_its_server_and_survives_each_death(site, tmp_path):
    site.write("a.csv", log([(0, 1)]))
    with (
        listener() as (webhook, notices),
        serving(site, "--every", "5s", "--webhook", webhook) as served,
    ):
        wait_for(lambda: served.runs("Completed"))
        assert "Test: run 1 added 1 reading" in str(served.ask("artifacts"))
        steps = {"ingest-s", "fit-method-coefficients", "publish"}
        wait_for(lambda: steps <= {run["name"] for run in served.ask("task_runs")})
        check_the_password_guards(served)
        check_the_page_logs_in(served, tmp_path / "page.png")
        assert not notices

        served.child("server").kill()
        wait_for(lambda: "Prefect's server was killed by signal 9" in "".join(notices))
        site.append("a.csv", f"{stamp(1)},2\n")
        wait_for(lambda: site.values() == [1, 2])

        # A frozen run: those that fall due meanwhile are skipped. Then it is killed.
        last = served.child("run_process")
        wait_for(lambda: not last.is_running())
        run = served.child("run_process")
        run.suspend()
        skipped = len(served.runs("Skipped"))
        wait_for(lambda: len(served.runs("Skipped")) >= skipped + 2)
        run_id = run.cmdline()[-1]
        run.kill()
        wait_for(lambda: "a run was killed by signal 9" in "".join(notices))
        wait_for(lambda: run_id in str(served.runs("Crashed")))
        assert {json.loads(notice)["type"] for notice in notices} == {"failure"}

        run = served.child("run_process")
        wait_for(lambda: run.num_threads() > 1)  # past the interpreter's own start
        run.suspend()
        family = served.family()
        served.process.kill()
        wait_for(lambda: all(is_gone(process) for process in family))
    assert not is_being_written(Layout(site.folder))

    # A restart after a long stop, with a month-old history and runs that are hours late.
    database = served.password_file.with_name("prefect.db")
    old = age_flow_runs(database, days=31)
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute(
            "UPDATE flow_run SET auto_scheduled = 0, next_scheduled_start_time ="
            " datetime(next_scheduled_start_time, '-5 hours') WHERE id IN"
            " (SELECT id FROM flow_run WHERE state_type = 'SCHEDULED' LIMIT 5)"
        )
        query = "SELECT id FROM flow_run WHERE state_type = 'SCHEDULED' AND NOT auto_scheduled"
        late = {row[0] for row in connection.execute(query)}
    assert old
    assert len(late) == 5
    with serving(site, "--every", "1h") as again:
        assert again.login == served.login
        wait_for(lambda: not old & flow_run_ids(database))
        wait_for(lambda: again.runs("Completed"))
        assert late <= {run["id"] for run in again.runs("Skipped")}
        assert len(again.runs("Completed")) == 1
        assert not again.runs("Late", "Pending", "Running")
        family = again.family()
        again.process.send_signal(signal.SIGTERM)
        assert again.process.wait(60) == 0
        assert not any(process.is_running() for process in family)


@pytest.mark.system
def test_serve_ends_a_frozen_run_and_replaces_a_frozen_server(site, capfd):
    site.write("a.csv", log([(0, 1)]))
    site_file = site.folder / "site.toml"
    usual = site_file.read_text()
    site_file.write_text(f'time_limit = "2 s"\n{usual}')
    with listener() as (webhook, notices), serving(site, "--webhook", webhook) as served:
        frozen = [served.child("run_process"), served.child("server")]
        wait_for(lambda: frozen[0].num_threads() > 1)
        for process in frozen:
            process.suspend()
        wait_for(lambda: not any(process.is_running() for process in frozen))
        wait_for(lambda: served.runs("Crashed"))
        assert len(notices) == 2  # one for each cause
        told = capfd.readouterr().err
        assert "a run hung past its time limit of 2 s" in told
        assert "Prefect's server stopped answering" in told

        # A run that is asked for on the server, and cancelled there.
        site_file.write_text(usual)
        (deployment,) = served.ask("deployments")
        answer = served.api.post(f"/deployments/{deployment['id']}/create_flow_run", json={})
        asked = answer.raise_for_status().json()
        run = served.child("run_process")
        run.suspend()
        state = {"state": {"type": "CANCELLING"}, "force": True}
        served.api.post(f"/flow_runs/{asked['id']}/set_state", json=state).raise_for_status()
        wait_for(lambda: served.runs("Cancelled"))
        assert not run.is_running()


@pytest.mark.system
def test_a_dask_run_outlives_its_reader_and_run_vacuums_its_database(site):
    site.write("a.csv", log([(0, 1)]))
    command = [KENTLEDGE, "run", str(site.folder)]
    with subprocess.Popen(
        [*command, "--dask", "local"],
        env=ENVIRONMENT | {"PREFECT_LOGGING_LEVEL": "INFO"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        try:
            process.stdout.readline()
            process.stdout.close()
            assert process.wait(PATIENCE_S) == 0
        finally:
            process.kill()
    assert site.values() == [1]

    database = site.folder / "warehouse/prefect/run/prefect.db"
    old = age_flow_runs(database, days=31)
    site.append("a.csv", f"{stamp(1)},2\n")
    with subprocess.Popen(command, env=ENVIRONMENT) as process:
        family = psutil.Process(process.pid).children
        server = wait_for(lambda: [p for p in family() if p.cmdline()[-1:] == ["0"]])[0]
        flows = f"http://127.0.0.1:{server.cmdline()[-2]}/api/flows/filter"
        assert wait_for(lambda: httpx.post(flows, trust_env=False).status_code) == 401
        assert process.wait(PATIENCE_S) == 0
    assert len(old) == len(flow_run_ids(database)) == 1
    assert not old & flow_run_ids(database)


@pytest.mark.system
@pytest.mark.parametrize(
    ("command", "status", "allowed", "advice"),
    [
        ("run", 401, ("/health",), "PREFECT_API_AUTH_STRING"),
        ("serve", 404, (), "check the address"),
        ("run", 403, ("/filter", "/version"), "PREFECT_API_AUTH_STRING"),
    ],
)
def test_a_refusal_by_a_configured_server_is_explained(site, command, status, allowed, advice):
    def status_for(path):
        return 200 if path.endswith(allowed) else status

    site.write("a.csv", log([(0, 1)]))
    with listener(status_for) as (address, _):
        settings = {
            "PREFECT_API_URL": address.replace("//", "//me:secret@") + "/api",
            "PREFECT_CLIENT_CSRF_SUPPORT_ENABLED": "false",
        }
        done = subprocess.run(
            [KENTLEDGE, command, str(site.folder)],
            env=ENVIRONMENT | settings,
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
            check=False,
        )
    assert done.returncode == 1
    assert f"the Prefect server at {address}/api refused a request ({status} " in done.stderr
    assert advice in done.stderr
    assert "Traceback" not in done.stderr
    assert "secret" not in done.stderr


@pytest.mark.system
def test_systemd_accepts_the_unit_in_the_manual(tmp_path):
    unit = re.search(r"```ini\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]
    assert {"Wants=network-online.target", "After=network-online.target"} <= set(unit.splitlines())
    path = tmp_path / "kentledge.service"
    path.write_text(unit.replace("/opt/kentledge/.venv/bin/kentledge", KENTLEDGE))
    done = subprocess.run(
        ["systemd-analyze", "verify", str(path)], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0
    assert path.name not in done.stderr  # an unknown key is only a warning


def test_a_password_is_kept_unless_it_is_damaged_or_others_could_read_it(tmp_path):
    path = tmp_path / "password"
    first = login_in(path)
    assert login_in(path) == first
    path.chmod(0o644)
    second = login_in(path)
    path.write_text("")
    assert len({first, second, login_in(path), ""}) == 4
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert list(tmp_path.iterdir()) == [path]
