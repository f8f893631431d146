"""Prefect's own server, on loopback, in a child process that ends when its parent does.

Prefect would start a temporary one itself, but that runs no schedules and outlives a `kill -9`.
"""

import base64
import importlib
import os
import socket
import sys
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx
from filelock import FileLock

from kentledge.flows.orchestration.password import login_in
from kentledge.schemas import processes
from kentledge.schemas.errors import KentledgeError, UsageError

_HOST = "127.0.0.1"
_USUAL_PORT = 4200
_START_TIMEOUT_S = 240
_HEALTH_TIMEOUT_S = 5
_KEPT_HISTORY_S = 30 * 86400  # long enough to look into last month's failure
_LOGIN_VARIABLE = "PREFECT_SERVER_API_AUTH_STRING"


class LocalServer:
    def __init__(self, home: Path, is_own_home: bool, runs_schedules: bool, port: int) -> None:
        self._home, self._port = home, port
        self._is_own_home, self._runs_schedules = is_own_home, runs_schedules
        self._process: processes.Child | None = None
        self.address = f"http://{_HOST}:{port}/api"
        self._stand_in: TemporaryDirectory[str] | None = None
        chosen = os.environ.get(_LOGIN_VARIABLE)
        file = home / "kentledge-password"
        self.login = chosen or login_in(file)
        self.login_source = _LOGIN_VARIABLE if chosen else str(file)

    @property
    def log(self) -> Path:
        return self._home / "kentledge-server.log"

    def leave_lost_home(self) -> bool:
        """Takes a temporary home if its own has gone with a site. It must then be started again."""
        if not self._is_own_home or (self._home / "prefect.db").exists():
            return False
        self._stand_in = TemporaryDirectory(prefix="kentledge-", ignore_cleanup_errors=True)
        self._home = Path(self._stand_in.name)
        os.environ["PREFECT_HOME"] = str(self._home)
        return True

    def exit_status(self) -> int | None:
        """None while it runs."""
        return self._process.poll() if self._process else 1

    def is_healthy(self) -> bool:
        """Asks with the password, so that another server on the port is not taken for ours."""
        token = base64.b64encode(self.login.encode()).decode()
        try:
            return httpx.get(
                f"{self.address}/admin/version",
                headers={"Authorization": f"Basic {token}"},
                trust_env=False,
                timeout=_HEALTH_TIMEOUT_S,
            ).is_success
        except httpx.TransportError:
            return False

    def start(self) -> bool:
        """Whether it came up. A restart keeps the port and the password, and the last log."""
        if self._process:
            processes.kill(self._process)
            self._process = None
        if not _free(self._port):
            return False
        if self.log.exists():
            self.log.replace(self.log.with_suffix(".previous.log"))
        if self._launch():
            return True
        if not self._is_own_home or not _free(self._port):
            return False
        # Killed during a migration, perhaps. The history that matters is in the warehouse.
        for path in self._home.glob("prefect.db*"):
            path.unlink()
        return self._launch()

    def stop(self) -> None:
        if self._process:
            processes.stop(self._process)
            self._process = None

    def _launch(self) -> bool:
        with self.log.open("ab") as output:
            self._process = processes.start(
                __name__,
                str(self._port),
                str(int(self._runs_schedules)),
                environment=self._settings() | dict(os.environ) | {_LOGIN_VARIABLE: self.login},
                output=output,
                errors=output,
                is_apart=True,
            )
        # Both take seconds, and a second core does them side by side.
        importlib.import_module("prefect.flow_engine")
        importlib.import_module("prefect.task_engine")
        deadline = time.monotonic() + _START_TIMEOUT_S
        while self._process.poll() is None and time.monotonic() < deadline:
            if _listens(self._port) and self.is_healthy():
                return True
            time.sleep(0.1)
        self.stop()
        return False

    def _settings(self) -> dict[str, str]:
        settings = {
            "PREFECT_SERVER_UI_ENABLED": str(self._runs_schedules),
            "PREFECT_SERVER_UI_API_URL": "/api",
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(self._home / "ui"),
            "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": self.address.removesuffix("/api"),
        }
        if self._is_own_home and not self._runs_schedules:  # a single run uses no block
            settings["PREFECT_SERVER_REGISTER_BLOCKS_ON_START"] = "false"
        if self._is_own_home:  # any other database may hold the runs of the user's other flows
            settings["PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED"] = "events,flow_runs"
            settings["PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD"] = str(_KEPT_HISTORY_S)
        return settings


def _start_lock(home: Path) -> FileLock:
    """Two first starts would race on the password, and on the server's migrations."""
    return FileLock(home / "kentledge-start.lock")


@contextmanager
def local_server(
    home: Path, is_own_home: bool, runs_schedules: bool, port: int | None
) -> Iterator[LocalServer]:
    if port and not _free(port):
        raise UsageError(f"--port: {port} is in use, or cannot be opened")
    home.mkdir(parents=True, exist_ok=True)
    server = None
    try:
        with _start_lock(home):
            first = port or (runs_schedules and _free(_USUAL_PORT)) or _free(0)
            server = LocalServer(home, is_own_home, runs_schedules, first)
            is_up = server.start()
            if not is_up and not port and not _free(first):  # taken while ours was starting
                server = LocalServer(home, is_own_home, runs_schedules, _free(0))
                is_up = server.start()
            if not is_up:
                raise KentledgeError(
                    f"Prefect's server did not start: see {server.log}, or use `run --direct`"
                )
        yield server
    finally:
        if server:
            server.stop()


def _free(port: int) -> int:
    """The port if it is free, else 0. Port 0 asks the system for any."""
    with socket.socket() as probe:
        if os.name != "nt":
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((_HOST, port))
        except (OSError, OverflowError):
            return 0
        return int(probe.getsockname()[1])


def _listens(port: int) -> bool:
    """Far cheaper than a request, whose client loads every certificate."""
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0


def _vacuum_on_start(app: Any) -> None:
    """Prefect deletes old flow runs only in a server that runs schedules."""
    from prefect.server.database import provide_database_interface
    from prefect.server.services.db_vacuum import vacuum_old_flow_runs
    from prefect.settings import get_current_settings

    lifespan = app.router.lifespan_context

    @asynccontextmanager
    async def with_vacuum(app: Any) -> AsyncIterator[None]:
        async with lifespan(app):
            await vacuum_old_flow_runs(db=provide_database_interface())
            yield

    if "flow_runs" in get_current_settings().server.services.db_vacuum.enabled_vacuum_types:
        app.router.lifespan_context = with_vacuum


def _serve(port: int, runs_schedules: bool) -> None:
    processes.end_with_parent(is_graceful=True)
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=not runs_schedules, final=True)
    if not runs_schedules:
        _vacuum_on_start(app)
    uvicorn.run(app, host=_HOST, port=port, log_level="error", timeout_graceful_shutdown=2)


if __name__ == "__main__":
    _serve(int(sys.argv[1]), sys.argv[2] == "1")
