"""A step of a run, declared once for Prefect and for `--direct`. It does not import Prefect."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

import polars as pl

from kentledge.flows.ingest.job import Job
from kentledge.flows.notify.time_limit import TimeLimit
from kentledge.flows.progress import log
from kentledge.schemas.errors import KentledgeError

Result = TypeVar("Result")
# After a fault of the disk or the network, which may pass.
RETRY_PAUSES_S: Sequence[float] = (1.0, 5.0)


class StepFailed(KentledgeError):
    """A step met errors, and has stored them with what else it found. The run goes on."""

    def __init__(self, errors: Sequence[str], value: object = None) -> None:
        super().__init__(errors, value)
        self.errors, self.value = errors, value

    def __str__(self) -> str:
        return "\n".join(self.errors)

    def __repr__(self) -> str:
        return f"StepFailed({str(self)!r})"


@dataclass(frozen=True)
class Task(Generic[Result]):
    function: Callable[..., Result]
    retries: bool

    @property
    def name(self) -> str:
        return self.function.__name__.replace("_", "-")

    @property
    def pauses_s(self) -> Sequence[float]:
        return RETRY_PAUSES_S if self.retries else ()


def task(*, retries: bool = False) -> Callable[[Callable[..., Result]], Task[Result]]:
    """With `retries`, the function must be safe to call again after an OSError."""
    return lambda function: Task(function, retries)


@dataclass(frozen=True)
class Done(Generic[Result]):
    """A step that has ended. One that failed still has a value."""

    value: Result
    state: Any = None  # Prefect's, by which it draws the graph


class Runner(Protocol):
    def run(
        self, task: Task[Result], *arguments: object, after: Sequence[Done[Any]] = ()
    ) -> Done[Result]:
        """In this process, which holds the draft."""

    def run_each(
        self, task: Task[Result], jobs: Sequence[Job], *, after: Sequence[Done[Any]] = ()
    ) -> list[Done[Result]]:
        """Once for each source, perhaps on other machines."""

    def show_validations(self, rows: pl.DataFrame) -> None:
        """The run's rows of `validations`, where the orchestrator has a page."""


class DirectRunner:
    """Runs each step here and now."""

    def __init__(self, limit: TimeLimit) -> None:
        self._limit = limit

    def run(
        self, task: Task[Result], *arguments: object, after: Sequence[Done[Any]] = ()
    ) -> Done[Result]:
        pauses_s = list(task.pauses_s)
        while True:
            self._limit.enter(task.name)
            try:
                return Done(task.function(*arguments))
            except StepFailed as failure:
                value: Any = failure.value
                return Done(value)
            except OSError as error:
                if not pauses_s:
                    raise
                log.retrying(error, pauses_s[0])
                time.sleep(pauses_s.pop(0))

    def run_each(
        self, task: Task[Result], jobs: Sequence[Job], *, after: Sequence[Done[Any]] = ()
    ) -> list[Done[Result]]:
        return [self.run(task, job) for job in jobs]

    def show_validations(self, rows: pl.DataFrame) -> None:
        """There is no page."""
