"""The one way to start a child process, and for the child to end when its parent does."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import IO

Child = subprocess.Popen[bytes]
Stream = IO[bytes] | int | None
PIPE, NOWHERE = subprocess.PIPE, subprocess.DEVNULL

_STOP_TIMEOUT_S = 10  # a server closes its database in about 2 s
_PR_SET_PDEATHSIG = 1  # from linux/prctl.h


def start(
    module: str,
    *words: str,
    environment: Mapping[str, str] | None = None,
    output: Stream = None,
    errors: Stream = None,
    is_apart: bool = False,
) -> Child:
    """Runs a module of ours. Any user can read `words`, so they hold no secret.

    `environment` is added to ours. A child that `is_apart` is out of the reach of Ctrl-C, so that
    its parent can stop each child in its turn.
    """
    # The child must find Kentledge where we did, but import no file of the current folder (-P).
    path = {"PYTHONPATH": os.pathsep.join(filter(os.path.isabs, sys.path))}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *words],
        env={**os.environ, **path, **(environment or {})},
        stdin=PIPE,
        stdout=output,
        stderr=errors,
        start_new_session=is_apart,
    )


def answer_of(
    module: str, request: bytes, timeout_s: float | None = None
) -> subprocess.CompletedProcess[bytes]:
    """Runs a module to its end, with `request` as its input. Raises TimeoutError."""
    with start(module, output=PIPE, errors=PIPE) as child:
        try:
            output, errors = child.communicate(request, timeout_s)
        except subprocess.TimeoutExpired:
            raise TimeoutError from None
        finally:
            child.kill()
    return subprocess.CompletedProcess(module, child.returncode, output, errors)


def stop(child: Child) -> None:
    """Asks first, and then kills."""
    with suppress(subprocess.TimeoutExpired):
        child.communicate(timeout=_STOP_TIMEOUT_S)
    kill(child)


def kill(child: Child) -> None:
    """Kills a child that is apart, and whatever it has started, such as Dask's workers."""
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()
    child.wait()
    if child.stdin:
        with suppress(OSError):
            child.stdin.close()


def how_it_ended(status: int) -> str:
    if status < 0:
        return f"was killed by signal {-status}"
    return f"ended with exit status {status}"


def listen_to_parent(on_end: Callable[[], None], on_byte: Callable[[], None] | None = None) -> None:
    """Call in the child. The system closes the parent's end of our input at any death.

    The pipe is first moved off standard input. On Windows, importing numpy looks at standard
    input, and waits for any thread that is reading it (numpy's report 24290).
    """
    pipe = os.dup(0)
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)

    def listen() -> None:
        while os.read(pipe, 1):
            if on_byte:
                on_byte()
        on_end()

    threading.Thread(target=listen, daemon=True).start()


def end_with_parent(is_graceful: bool) -> None:
    """Call in the child, before any slow import."""
    if sys.platform == "linux":
        import ctypes

        # The thread below cannot act in a process that is stopped, or stuck in native code.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))

    def end() -> None:
        if is_graceful:
            signal.raise_signal(signal.SIGTERM)
            threading.Event().wait(_STOP_TIMEOUT_S)
        os._exit(1)

    listen_to_parent(end)
