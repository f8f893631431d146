"""What `serve` does: it starts each run that is due, and watches the runs and the server.

Prefect's own runner would replay every late run, and its runs outlive a `kill -9`.
"""

import time
from collections.abc import Callable, Sequence
from threading import Event

from prefect.client.orchestration import get_client
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings
from prefect.states import Cancelled

from kentledge.flows.orchestration.claim import Claim
from kentledge.flows.orchestration.environment import Api, explain
from kentledge.flows.orchestration.served_site import Orders, ServedSite
from kentledge.flows.progress.console import tell
from kentledge.schemas.processes import how_it_ended

_POLL_S = 10.0  # as Prefect's own runner
_REQUEST_TIMEOUT_S = 20.0  # twice the time that Prefect's server gives its database
_OUTAGE_S = 60.0  # a server that is silent for less may only be busy, or restarting


class Supervisor:
    def __init__(self, api: Api, sites: Sequence[ServedSite]) -> None:
        self._api, self._sites = api, sites
        self._failing_since: dict[ServedSite, float] = {}

    def take_turn(self) -> None:
        for site in self._sites:
            site.watch()
        server = self._api.own_server
        if server and server.leave_lost_home():
            tell("warning: Prefect's files have gone, so its server starts again with no history")
            for site in self._sites:
                site.end_run(Cancelled(message="the server was started again"))
            self._restart_server()
        elif server and (status := server.exit_status()) is not None:
            self._report(f"Prefect's server {how_it_ended(status)}; starting it again")
            self._restart_server()
        else:
            for site in self._sites:
                self._serve(site)

    def _serve(self, site: ServedSite) -> None:
        """Whatever one site meets, the others are served."""
        try:
            site.take_turn()
        except OSError as error:
            self._bear(site, f"a run could not be started: {error}")
        except Exception as error:
            self._bear(site, explain(self._api.address, error))
        else:
            self._failing_since.pop(site, None)

    def _bear(self, site: ServedSite, fault: str) -> None:
        if time.monotonic() - self._failing_since.setdefault(site, time.monotonic()) < _OUTAGE_S:
            return
        if self._api.own_server and not self._api.own_server.is_healthy():
            self._report("Prefect's server stopped answering; starting it again")
            self._restart_server()
        else:
            site.claim.report(fault, is_standing=True)

    def _restart_server(self) -> None:
        self._failing_since = {}
        if (server := self._api.own_server) and not server.start():
            self._report(f"Prefect's server did not start: its port is taken, or see {server.log}")

    def _report(self, fault: str) -> None:
        for site in self._sites:
            site.claim.report(fault, is_standing=True)

    def shut_down(self) -> None:
        for site in self._sites:
            site.end_run(Cancelled(message="`serve` was stopped"))
        for site in self._sites:
            site.shut_down()


def serve(
    api: Api, claims: Sequence[Claim], orders: Orders, pulse: Callable[[], None], is_stopped: Event
) -> None:
    """Runs each site now and then on its schedule, until Ctrl-C or SIGTERM."""
    poll_s = min(_POLL_S, orders.every_s / 4) if orders.every_s else _POLL_S
    with (
        get_client(sync_client=True, httpx_settings={"timeout": _REQUEST_TIMEOUT_S}) as client,
        # The next turn is the retry: a request that waits long would leave the runs unwatched.
        temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}),
    ):
        supervisor = Supervisor(api, [ServedSite(claim, client, orders) for claim in claims])
        try:
            while not is_stopped.is_set():
                pulse()
                supervisor.take_turn()
                time.sleep(0 if is_stopped.is_set() else poll_s)
        finally:
            supervisor.shut_down()
