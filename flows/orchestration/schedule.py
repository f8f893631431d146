"""A deployment for each site, and the queue of its runs on the Prefect server."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import State, StateType
from prefect.client.schemas.responses import SetStateStatus
from prefect.exceptions import ObjectNotFound
from prefect.states import Completed, Pending
from prefect.types.entrypoint import EntrypointType

from kentledge.flows.orchestration.flows import scheduled_run
from kentledge.flows.orchestration.tasks import slug
from kentledge.flows.orchestration.timetable import Timetable
from kentledge.schemas.digests import digest

_UNDER_WAY = (StateType.PENDING, StateType.RUNNING, StateType.CANCELLING)


class Deployment:
    def __init__(
        self,
        client: SyncPrefectClient,
        folder: Path,
        name: str,
        timetable: Timetable,
        dask: str | None,
    ) -> None:
        self.folder, self.timetable = folder, timetable
        self.name = f"{slug(name)}-{digest(str(folder))[:6]}"
        self._client, self._dask = client, dask
        self.register()

    def register(self) -> None:
        """Creates or renews the deployment, and queues a run for now."""
        deployment: Any = scheduled_run.to_deployment(
            self.name,
            schedules=[self.timetable.schedule()],
            paused=False,
            parameters={
                "site": str(self.folder),
                "timetable": self.timetable.model_dump(),
                "dask": self._dask,
            },
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        self.id: UUID = deployment.apply()
        self._client.create_flow_run_from_deployment(self.id)

    def is_active(self) -> bool:
        """Whether its schedule is on. One that was deleted, or lost, is registered again."""
        try:
            found = self._client.read_deployment(self.id)
        except ObjectNotFound:
            self.register()
            return True
        return not found.paused and any(schedule.active for schedule in found.schedules)

    def delete(self, deployment_id: UUID) -> None:
        """Deletes itself or a forerunner, with the runs that would be late for ever."""
        self._skip(self._due(deployment_id), "the site is no longer there")
        with suppress(ObjectNotFound):
            self._client.delete_deployment(deployment_id)

    def pause(self) -> None:
        self._client.pause_deployment(self.id)

    def claim_newest(self) -> UUID | None:
        """One run reads all that has arrived, so the older ones that are due are skipped."""
        due = self._due()
        if not due:
            return None
        *older, newest = due
        self._skip(older, "a later run does its work")
        answer: Any = self._client.set_flow_run_state(newest.id, Pending())
        return newest.id if answer.status == SetStateStatus.ACCEPT else None

    def skip_scheduled(self) -> None:
        """A run that a person has asked for waits its turn."""
        scheduled = [run for run in self._due() if run.auto_scheduled]
        self._skip(scheduled, "another run of this site has not finished")

    def is_cancelled(self, run_id: UUID) -> bool:
        try:
            state = self._client.read_flow_run(run_id).state_type
        except ObjectNotFound:
            return False
        return state in (StateType.CANCELLING, StateType.CANCELLED)

    def close_unfinished(self, ending: State[Any]) -> None:
        """A run whose process is gone would stay Running for good, and never be vacuumed."""
        unfinished = FlowRunFilter.model_validate(
            {"deployment_id": {"any_": [self.id]}, "state": {"type": {"any_": _UNDER_WAY}}}
        )
        for run in self._client.read_flow_runs(flow_run_filter=unfinished):
            self._client.set_flow_run_state(run.id, ending, force=True)

    def _due(self, deployment_id: UUID | None = None) -> list[Any]:
        now = datetime.now(UTC)
        runs = self._client.get_scheduled_flow_runs_for_deployments([deployment_id or self.id], now)
        return sorted(runs, key=lambda run: run.next_scheduled_start_time or now)

    def _skip(self, runs: Iterable[Any], reason: str) -> None:
        for run in runs:
            skipped: State[Any] = Completed(name="Skipped", message=reason)
            self._client.set_flow_run_state(run.id, skipped, force=True)
