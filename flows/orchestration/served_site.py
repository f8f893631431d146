"""One site under `serve`: its deployment, its one run at a time, and why it is not being run."""

import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.objects import State
from prefect.states import Cancelled, Crashed

from kentledge.flows.notify import attempts
from kentledge.flows.notify.watcher import SERVE_KILLED
from kentledge.flows.orchestration import run_process
from kentledge.flows.orchestration.claim import Claim
from kentledge.flows.orchestration.schedule import Deployment
from kentledge.flows.orchestration.timetable import Timetable
from kentledge.flows.progress.console import tell
from kentledge.schemas import processes
from kentledge.schemas.errors import KentledgeError, UsageError
from kentledge.warehouse.draft import is_being_written

_GRACE_S = 60.0  # for a run to import Prefect, and to end itself at its time limit
_GONE = "{folder} or its site.toml has gone, so it is not run: put it back, or serve its new place"
_PAUSED = (
    "its deployment is paused, or has no schedule, so it is not run: resume it on Prefect's page"
)
_NO_RUNS = "its scheduled runs are not happening: see Prefect's page, or look for a run that hangs"


@dataclass(frozen=True)
class Orders:
    """What `serve` was told to do with each site."""

    every_s: float | None
    cron: str | None
    dask: str | None


@dataclass(frozen=True)
class _Run:
    id: UUID
    process: processes.Child
    started: datetime
    limit_s: float
    deadline: float  # on the monotonic clock
    is_locked_out: bool  # by another's run, so that it will skip its turn


class ServedSite:
    def __init__(self, claim: Claim, client: SyncPrefectClient, orders: Orders) -> None:
        self.claim, self._client, self._orders = claim, client, orders
        self._deployment: Deployment | None = (
            None  # none while the site has never loaded, or is gone
        )
        self._run: _Run | None = None
        self._ending: State[Any] | None = (
            None  # what the server is still to be told of the last run
        )
        self._was_there = True
        self._run_due_by = 0.0  # on the monotonic clock

    def watch(self) -> None:
        """Needs no server, so it works while that is down."""
        is_there = self.claim.is_there
        # An editor may take the file away for a moment as it saves.
        if not (is_there or self._was_there):
            self.end_run(Crashed(message="the site has gone"))
            self.claim.release()
            self.claim.report(_GONE.format(folder=self.claim.folder), is_standing=True)
        self._was_there = is_there
        if is_there and self._run:
            self._watch_run(self._run)

    def _watch_run(self, run: _Run) -> None:
        status = run.process.poll()
        if status is None and time.monotonic() < run.deadline:
            return
        if status is None:
            fault = f"a run hung past its time limit of {run.limit_s:g} s, and was killed"
        else:
            fault = f"a run {processes.how_it_ended(status)}"
        self.end_run(Crashed(message=fault))
        last = attempts.last(self.claim.layout)
        has_told_why = last and last.failure and last.time >= run.started
        if status is None or (status != 0 and not has_told_why):
            self.claim.report(fault)
        # A deployment whose `site` was edited still runs, but leaves no attempt at this site.
        was_of_this_site = last and (last.failure or last.time >= run.started)
        if not run.is_locked_out and (status != 0 or was_of_this_site):
            self._expect_run()

    def _expect_run(self) -> None:
        assert self._deployment
        wait_s = 2 * self._deployment.timetable.period_s() + attempts.GRACE.total_seconds()
        self._run_due_by = time.monotonic() + wait_s

    def take_turn(self) -> None:
        """Raises where the server does not answer."""
        if not self._was_there:
            self._retire()
            return
        try:
            self.claim.hold()
            deployment = self._deployment or self._deploy()
        except UsageError as error:
            self.claim.report(str(error), "site_file", is_standing=True)
            return
        if self._run and deployment.is_cancelled(self._run.id):
            self.end_run(Cancelled(message="cancelled on the Prefect server"))
        if self._run:
            deployment.skip_scheduled()
            return
        self._settle()
        is_active = deployment.is_active()
        self._start_run(deployment)
        if not is_active:
            self.claim.report(_PAUSED, is_standing=True)
            self._expect_run()
        elif time.monotonic() < self._run_due_by:
            self.claim.has_recovered()
        elif not self._run or self._run.is_locked_out:
            self.claim.report(_NO_RUNS, is_standing=True)

    def _deploy(self) -> Deployment:
        claim, orders, site = self.claim, self._orders, self.claim.load()
        timetable, earlier = Timetable.of(site, orders.every_s, orders.cron), claim.earlier
        deployment = Deployment(self._client, claim.folder, site.name, timetable, orders.dask)
        # A site that was renamed or moved has a new deployment. A copy leaves the original's alone.
        folder = Path(earlier.get("folder", claim.folder))
        is_own = folder == claim.folder or not (folder / "site.toml").exists()
        if is_own and earlier.get("deployment", str(deployment.id)) != str(deployment.id):
            deployment.delete(UUID(earlier["deployment"]))
        if earlier.get("state") == "serving" and folder == claim.folder and not self._run_due_by:
            claim.report(SERVE_KILLED)  # its watcher may have died with it
        claim.leave_word(str(deployment.id), "serving")
        if not is_being_written(claim.layout):
            self._ending = Crashed(message="`serve` was killed during this run")
        tell(f"serving {claim.folder} as the deployment kentledge/{deployment.name}")
        self._deployment = deployment
        self._expect_run()
        return deployment

    def _retire(self) -> None:
        if self._deployment and not self._run and not self.claim.is_there:
            self._settle()
            self._deployment.delete(self._deployment.id)
            self._deployment = None

    def _start_run(self, deployment: Deployment) -> None:
        # Should the claim or the start fail halfway, the next turn closes the run.
        self._ending = Crashed(message="its process could not be started")
        if run_id := deployment.claim_newest():
            with suppress(KentledgeError, OSError):  # the run itself reports a wrong site file
                self.claim.load()
            assert self.claim.site
            limit_s, is_locked_out = (
                self.claim.site.time_limit_s,
                is_being_written(self.claim.layout),
            )
            times = datetime.now(UTC), limit_s, time.monotonic() + limit_s + _GRACE_S
            self._run = _Run(run_id, run_process.start(run_id), *times, is_locked_out)
        self._ending = None

    def end_run(self, ending: State[Any]) -> None:
        if self._run:
            processes.kill(self._run.process)
            self._run, self._ending = None, ending

    def _settle(self) -> None:
        if self._ending and self._deployment:
            self._deployment.close_unfinished(self._ending)
            self._ending = None

    def shut_down(self) -> None:
        if self._deployment:
            self.claim.leave_word(str(self._deployment.id), "stopped")
            with suppress(Exception):  # the next `serve` puts right what a dead server is not told
                self._deployment.pause()
                self._settle()
