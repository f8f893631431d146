"""The steps of `site_run.py` as Prefect tasks, with its retries, timeouts, logs and artifacts."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import polars as pl
import prefect
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import TaskRunResult
from prefect.exceptions import MissingContextError
from prefect.task_engine import TaskRunTimeoutError
from prefect.utilities.annotations import allow_failure, quote

from kentledge.flows.ingest import first_load
from kentledge.flows.ingest.job import Job
from kentledge.flows.notify.time_limit import TimeLimit
from kentledge.flows.orchestration.cluster import task_runner_for
from kentledge.flows.progress import log
from kentledge.flows.run.tasks import Done, Result, StepFailed, Task

# A task times out this share of the time left before the run does, so that Prefect can record it.
_TIMEOUT_MARGIN = 0.02


class _RunLog(logging.Handler):
    """Passes Kentledge's log on to the task or flow that is running."""

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(MissingContextError):
            prefect.get_run_logger().log(
                record.levelno, record.getMessage(), exc_info=record.exc_info
            )


log.logger.addHandler(_RunLog())
# Prefect warns in every task that a timeout cannot stop a blocked thread. The run's limit does.
logging.getLogger("prefect.task_runs").addFilter(
    lambda record: not str(record.msg).startswith("Timeout of %s seconds configured")
)


def _may_pass(task: object, task_run: Any, state: Any) -> bool:
    return isinstance(state.data, OSError) and not isinstance(state.data, TaskRunTimeoutError)


class PrefectRunner:
    """Steps hand their frames to one another through the draft, so nothing is persisted."""

    def __init__(self, limit: TimeLimit, dask: str | None = None) -> None:
        self._limit, self._dask = limit, dask

    def _task(self, task: Task[Any], run_name: str) -> Any:
        self._limit.enter(run_name)
        return prefect.Task(
            task.function,
            name=task.name,
            task_run_name=run_name,
            retries=len(task.pauses_s),
            retry_delay_seconds=list(task.pauses_s) or 0,
            retry_condition_fn=_may_pass,
            timeout_seconds=self._limit.left_s * (1 - _TIMEOUT_MARGIN),
            cache_policy=NO_CACHE,
            persist_result=False,
        )

    def _done(self, state: Any) -> Done[Any]:
        value = state.result(raise_on_failure=False)
        if isinstance(value, TaskRunTimeoutError):
            raise self._limit.error()
        if isinstance(value, BaseException) and not isinstance(value, StepFailed):
            raise value
        return Done(value.value if isinstance(value, StepFailed) else value, state)

    def run(
        self,
        task: Task[Result],
        *arguments: object,
        after: Sequence[Done[Any]] = (),
        run_name: str | None = None,
    ) -> Done[Result]:
        # Quoted, the arguments are not searched for futures, nor copied.
        state = self._task(task, run_name or task.name)(
            *map(quote, arguments), wait_for=_upstream(after), return_state=True
        )
        return self._done(state)

    def run_each(
        self, task: Task[Result], jobs: Sequence[Job], *, after: Sequence[Done[Any]] = ()
    ) -> list[Done[Result]]:
        named = [(job, f"ingest-{slug(job.source.id)}") for job in jobs]
        if not self._dask or not jobs:
            return [self.run(task, job, after=after, run_name=name) for job, name in named]
        named = [(share, name) for job, name in named for share in first_load.split(job)]
        with task_runner_for(self._dask) as cluster:
            upstream = {"wait_for": {_run_input(done.state) for done in after}}
            futures = [
                cluster.submit(self._task(task, name), {"job": job}, dependencies=upstream)
                for job, name in named
            ]
            for future in futures:
                future.wait()
            return [self._done(future.state) for future in futures]

    def show_validations(self, rows: pl.DataFrame) -> None:
        table = rows.drop("run_id").sort("rows_failed", descending=True, maintain_order=True)
        description = "Each check of this run, with how many rows it saw and how many failed"
        create_table_artifact(table.to_dicts(), key="kentledge-validation", description=description)


def _upstream(after: Sequence[Done[Any]]) -> list[Any]:
    return [allow_failure(done.state) for done in after]


def _run_input(state: Any) -> Any:
    return TaskRunResult(id=state.state_details.task_run_id)


def slug(name: str) -> str:
    """Prefect refuses some characters in a name."""
    return "".join(character if character.isalnum() else "-" for character in name)
