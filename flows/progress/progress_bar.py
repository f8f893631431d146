"""A bar under the run's steps, on a terminal only. It is wiped when the run ends."""

import sys
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

from kentledge.flows.progress.console import printable

if TYPE_CHECKING:
    from rich.progress import Progress

Item = TypeVar("Item")
_owner = threading.Lock()  # runs of several sites may share a process, and it has one terminal
_bars: list["Progress"] = []


@contextmanager
def shown() -> Iterator[None]:
    if not (sys.stderr and sys.stderr.isatty() and _owner.acquire(blocking=False)):
        yield
        return
    try:
        with _new_bar() as bar:
            bar.console.show_cursor()  # a run that is killed could not bring it back
            _bars.append(bar)
            yield
    finally:
        _bars.clear()
        _owner.release()


def _new_bar() -> "Progress":
    from rich import progress
    from rich.console import Console

    console = Console(file=sys.stderr)
    return progress.Progress(
        progress.TextColumn("  {task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
        disable=not console.is_interactive,
    )


def begin(step: str) -> None:
    """The bar pulses until the step says how much it has to do."""
    for bar in _bars[:1]:
        for task in bar.task_ids:
            bar.update(task, visible=False)
        bar.add_task(printable(step), total=None)


def tracked(items: Collection[Item]) -> Iterator[Item]:
    """Fills the present step's bar as the items are worked through."""
    for done, item in enumerate(items):
        for bar in _bars[:1]:
            for task in bar.task_ids[-1:]:
                bar.update(task, completed=done, total=len(items))
        yield item
