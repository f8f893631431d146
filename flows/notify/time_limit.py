"""A run's time limit. Nothing can interrupt native code or a blocked read from within, so:

- The command ends its own process, from a thread. Native code may keep that thread from running,
  so a second process ends it from outside a little later.
- A library's caller waits for a thread, and stops waiting. The thread ends at its next step.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TypeVar

from kentledge.flows.notify import watcher
from kentledge.flows.notify.waiting import OutOfTime, within

Result = TypeVar("Result")
_LONGEST_S = 40 * 86_400.0  # Windows cannot wait for 50 days


class TimeLimit:
    def __init__(self, folder: Path, seconds: float, owns_process: bool) -> None:
        self._folder, self._owns_process = folder, owns_process
        self._seconds = min(seconds, _LONGEST_S)
        self._end = time.monotonic() + self._seconds
        self._stage = ""

    @property
    def left_s(self) -> float:
        return max(self._end - time.monotonic(), 0)

    @property
    def _message(self) -> str:
        stage = f" ({self._stage})" if self._stage else ""
        return f"not finished within the time limit of {self._seconds:,g} s{stage}"

    def error(self) -> OutOfTime:
        return OutOfTime(self._message)

    def enter(self, stage: str) -> None:
        """Names what the run does next, unless its time is over."""
        if not self.left_s:
            raise OutOfTime(self._message)
        self._stage = stage

    def keep(self, work: Callable[[], Result], *, from_outside: bool = True) -> Result:
        if self._owns_process:
            with self._watched(from_outside):
                return work()
        try:
            return within(self.left_s, work)
        except OutOfTime:
            self._end = 0
            raise OutOfTime(self._message) from None
        except KeyboardInterrupt:
            self._end = 0
            raise

    @contextmanager
    def _watched(self, from_outside: bool) -> Iterator[None]:
        def end() -> None:
            watcher.report([self._folder], self._message)
            os._exit(OutOfTime.exit_status)

        with ExitStack() as stack:
            timer = threading.Timer(self.left_s, end)
            timer.daemon = True
            timer.start()
            stack.callback(timer.join)  # once it has begun to report, the run has failed
            stack.callback(timer.cancel)
            if from_outside:
                stack.enter_context(watcher.watching_run(self._folder, self.left_s, self._message))
            yield
