"""Keeps a file that kills the process from stopping every later run.

A mark stands on disk while a file is read. A mark that is still there at the next run shows that
the process died then, but a power cut leaves one too. So the file is first tried in a child
process, and set aside only if that dies as well.
"""

import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from kentledge.schemas import processes
from kentledge.schemas.digests import digest
from kentledge.schemas.errors import InputError, KentledgeError
from kentledge.schemas.site.reading import LogOptions, SheetOptions
from kentledge.warehouse.layout import Layout

# Many times what the slowest reader needs, which is the one for workbooks.
_TRIAL_S = 120
_TRIAL_S_PER_MB = 10
_SET_ASIDE = (
    "It is set aside, and the other files are loaded. It is tried again when it or site.toml"
    " changes; saving it as CSV may help"
)


@contextmanager
def watched(site: Path, file: Path, name: str, options: LogOptions | None) -> Iterator[None]:
    """Around the reading of a log, or with no `options` of a sheet. Raises InputError."""
    mark = Layout(site).reading_marks / digest(name)
    if mark.exists():
        _try_in_child(file, name, options)
    with suppress(OSError):  # a full disk will show itself
        mark.parent.mkdir(exist_ok=True)
        mark.touch()
    try:
        yield
    except BaseException as error:
        # Each library that is written in Rust has a class of its own for a panic.
        if isinstance(error, MemoryError) or type(error).__name__ == "PanicException":
            raise InputError(name, f"reading it failed ({error!r}). {_SET_ASIDE}") from error
        raise
    finally:
        mark.unlink(missing_ok=True)


def _try_in_child(file: Path, name: str, options: LogOptions | None) -> None:
    try:
        timeout_s = _TRIAL_S + _TRIAL_S_PER_MB * file.stat().st_size / 1e6
        request = pickle.dumps((file, name, options))
        status = processes.answer_of(__name__, request, timeout_s).returncode
    except TimeoutError:
        raise InputError(name, f"reading it does not end. {_SET_ASIDE}") from None
    except FileNotFoundError:
        return
    if status:
        raise InputError(name, f"reading it kills the process (status {status}). {_SET_ASIDE}")


def _read(file: Path, name: str, options: LogOptions | None) -> None:
    from kentledge.transforms.readers.logs import LogReader
    from kentledge.transforms.readers.sheets import read_sheets

    if options is None:
        read_sheets(file.read_bytes(), name, SheetOptions())
        return
    with file.open("rb") as stream:
        for _ in LogReader(stream, file.stat().st_size, name, options).blocks():
            pass


if __name__ == "__main__":
    with suppress(KentledgeError, OSError):  # an orderly refusal, which the run will meet itself
        _read(*pickle.load(sys.stdin.buffer))
