"""Many independent jobs, shared among the machine's cores.

The caller works from the first job on, and worker processes from the last one back. The caller does
every job that has no answer when its turn comes. So it never waits, a worker that dies costs only
time, and an error is raised in the caller, with its own traceback.

`multiprocessing` will not do: it either forks a process that has threads, or runs the top of the
caller's main module again.
"""

import os
import pickle
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

from kentledge.schemas import processes
from kentledge.schemas.processes import NOWHERE, PIPE, Child

Result = TypeVar("Result")
_MOST_WORKERS = 7  # each takes about 150 MB
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"), "1")


def core_count() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextmanager
def on_all_cores(
    jobs: Sequence[Callable[[], Result]], jobs_per_worker: int
) -> Iterator[Callable[[int], Result]]:
    """Gives a function that returns the result of the job at an index. Ask for them in order.

    A job is a `functools.partial` of a module's function. It may be run twice, so it must have no
    effect but its result. `jobs_per_worker` of them should outlast the two seconds of a start.
    """
    waiting, answers = deque(range(len(jobs))), dict[int, Result]()

    def result(index: int) -> Result:
        with suppress(ValueError, IndexError):  # a worker has taken it, or takes one just now
            waiting.remove(index)
        return answers.pop(index) if index in answers else jobs[index]()

    def feed(worker: Child) -> None:
        assert worker.stdin and worker.stdout
        # Whatever ends this, the caller does the jobs that are left.
        with suppress(Exception), worker.stdin, worker.stdout:
            while True:
                index = waiting.pop()
                worker.stdin.write(pickle.dumps(jobs[index]))
                worker.stdin.flush()
                if answer := pickle.load(worker.stdout):
                    answers[index] = answer[0]

    with ExitStack() as started:
        count = min(core_count() - 1, _MOST_WORKERS, len(jobs) // jobs_per_worker)
        with suppress(OSError):  # the system allows no more processes
            for _ in range(count):
                worker = processes.start(
                    __name__, environment=_ONE_THREAD, output=PIPE, errors=NOWHERE
                )
                feeder = threading.Thread(target=feed, args=(worker,), daemon=True)
                feeder.start()
                started.callback(_stop, worker, feeder)
        yield result


def _stop(worker: Child, feeder: threading.Thread) -> None:
    worker.kill()
    worker.wait()
    feeder.join()


def _work() -> None:
    """Ends when its pipes close, which the system sees to however the parent dies."""
    with os.fdopen(os.dup(1), "wb") as answers, suppress(EOFError):
        os.dup2(2, 1)  # what a job prints must not get among the answers
        while True:
            job, answer = pickle.load(sys.stdin.buffer), list[Any]()
            with suppress(Exception):  # the parent meets the same error, and reports it
                answer.append(job())
            answers.write(pickle.dumps(answer))
            answers.flush()


if __name__ == "__main__":
    _work()
