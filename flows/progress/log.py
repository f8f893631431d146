"""Logging. Tracebacks go to a rotating file in the site's folder, and not to the terminal."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from logging.handlers import RotatingFileHandler
from pathlib import Path

from kentledge.flows.progress import progress_bar
from kentledge.flows.progress.console import tell
from kentledge.warehouse.layout import Layout

_FILE = "kentledge.log"
_MOST_BYTES, _OLD_FILES = 1_000_000, 3
_FORMAT = logging.Formatter("%(asctime)s %(levelname)s %(message)s")
_site: ContextVar[Path | None] = ContextVar("site", default=None)

logger = logging.getLogger("kentledge")


class _SiteFile(logging.Handler):
    """The file is opened for each record, as runs of several sites may share a process."""

    def emit(self, record: logging.LogRecord) -> None:
        if site := _site.get():
            with suppress(OSError):  # a full disk must not hide the fault that is logged
                file = RotatingFileHandler(
                    Layout(site).folder / _FILE,
                    "a",
                    _MOST_BYTES,
                    _OLD_FILES,
                    "utf-8",
                    errors="backslashreplace",
                )
                file.setFormatter(_FORMAT)
                file.handleError = lambda record: None  # type: ignore[method-assign]
                file.emit(record)
                file.close()


class _Terminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(_FORMAT.format(record))


logger.setLevel(logging.INFO)
logger.addHandler(_SiteFile())
logger.propagate = False


@contextmanager
def kept_in(site: Path) -> Iterator[None]:
    token = _site.set(site)
    try:
        yield
    finally:
        _site.reset(token)


@contextmanager
def shown() -> Iterator[None]:
    """For `--verbose`."""
    logger.addHandler(handler := _Terminal())
    try:
        yield
    finally:
        logger.removeHandler(handler)


def progress(step: str) -> None:
    tell(f"  {step}")
    progress_bar.begin(step)
    logger.info(step)


def warn(message: str) -> None:
    tell(f"warning: {message}")
    logger.warning(message)


def retrying(error: BaseException, pause_s: float) -> None:
    tell(f"warning: {error}; trying again in {pause_s:g} s")
    logger.warning("trying again in %g s", pause_s, exc_info=error)


def fault(error: BaseException) -> str:
    """Logs an error that no input should cause, and returns the words for the user."""
    logger.error("a fault in Kentledge", exc_info=error)
    where = f"warehouse/{_FILE} has" if _site.get() else "--verbose shows"
    return f"a fault in Kentledge, not in your files ({error!r}); {where} the traceback"
