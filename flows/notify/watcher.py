"""A second process, which tells of a run or a `serve` that can no longer tell of itself.

It starts with every run, and so imports nothing heavy until it is needed.
"""

import os
import queue
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from kentledge.flows.notify.waiting import within
from kentledge.schemas import processes

SERVE_KILLED = "`serve` was killed, so the site is not run until it starts again"
_SERVE_FROZEN = "`serve` is frozen or suspended, so the site is not being run"
_SERVE_SILENCE_S = (
    300.0  # a turn takes seconds, or four minutes if Prefect's server is slow to start
)
_GRACE_S = 3.0  # for a run's own thread to act first
_REPORT_WAIT_S = 60.0  # a few calls to a webhook and a mail server


def report(folders: Sequence[Path], message: str) -> None:
    """Says and sends a failure. The disk, or a pipe that nobody reads, may be what hangs."""

    def say() -> None:
        from kentledge.flows.progress.console import tell

        tell(f"error: {message}")

    def send(folder: Path) -> None:
        from kentledge.flows.notify.failures import report_failure

        report_failure(folder, message)

    with suppress(Exception):
        within(_GRACE_S, say)
    for folder in folders:
        with suppress(Exception):
            within(_REPORT_WAIT_S, partial(send, folder))


@contextmanager
def _started(*words: object) -> Iterator[processes.Child | None]:
    with ExitStack() as stack:
        child = None
        with suppress(OSError):  # the system allows no more processes
            child = processes.start(
                __name__, *map(str, words), output=processes.NOWHERE, is_apart=True
            )
            stack.callback(processes.kill, child)
        yield child


@contextmanager
def watching_run(folder: Path, seconds: float, message: str) -> Iterator[None]:
    """After that time, the failure is sent and this process is killed."""
    with _started("run", os.getpid(), seconds + _GRACE_S, message, folder):
        yield


@contextmanager
def watching_serve(folders: Sequence[Path]) -> Iterator[Callable[[], None]]:
    """Gives a function to call at each turn. Its silence is sent, and so is our death."""
    with _started("serve", *folders) as child:

        def pulse() -> None:
            if child and child.stdin and child.poll() is None:
                with suppress(OSError):
                    os.write(child.stdin.fileno(), b".")

        yield pulse


def _watch(kind: str, *words: str) -> None:
    is_alive = queue.SimpleQueue[bool]()
    processes.listen_to_parent(partial(is_alive.put, False), partial(is_alive.put, True))
    if kind == "run":
        pid, seconds, message, folder = words
        try:
            is_alive.get(timeout=float(seconds))
        except queue.Empty:
            report([Path(folder)], message)
            if is_alive.empty():
                os.kill(int(pid), getattr(signal, "SIGKILL", signal.SIGTERM))
        return None
    folders = list(map(Path, words))
    while True:
        try:
            if not is_alive.get(timeout=_SERVE_SILENCE_S):
                return report(folders, SERVE_KILLED)
        except queue.Empty:
            report(folders, _SERVE_FROZEN)


if __name__ == "__main__":
    _watch(*sys.argv[1:])
    os._exit(0)
