"""Waiting for work that may never end."""

import threading
from collections.abc import Callable
from contextvars import copy_context
from typing import TypeVar

from kentledge.schemas.errors import KentledgeError

Result = TypeVar("Result")


class OutOfTime(KentledgeError):
    pass


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """The work's result. After `seconds` it is left to itself, and OutOfTime is raised."""
    results: list[Result] = []
    errors: list[BaseException] = []

    def keep() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=copy_context().run, args=(keep,), daemon=True)
    thread.start()
    thread.join(seconds)
    if errors:
        raise errors.pop()
    if not results:
        raise OutOfTime
    return results[0]
