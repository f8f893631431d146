"""Writing to standard output and standard error."""

import errno
import os
import re
import sys
from contextlib import suppress
from typing import TextIO

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
# A closed pipe, the same on Windows, and a closed terminal.
_READER_GONE = (errno.EPIPE, errno.EINVAL, errno.EIO)


def printable(text: str) -> str:
    """A file's or user's text cannot drive the terminal."""
    return _CONTROL.sub("\ufffd", text)


def show(*lines: str) -> None:
    """Results, on standard output. A reader who has left, as `head` does, stops nothing."""
    try:
        print(printable("\n".join(lines)), flush=True)
    except OSError as error:
        if error.errno not in _READER_GONE:
            raise
        _discard(sys.stdout)


def tell(message: str) -> None:
    """Progress and warnings, on standard error. No fault in writing them may fail a run."""
    try:
        print(printable(message), file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """What is still buffered, and what libraries write later, would fail too."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())
