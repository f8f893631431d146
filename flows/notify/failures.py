"""The one place where the outcome of an attempt to run a site is recorded and sent.

Every way of starting a run ends here: in `run_session`, or in `sent_to` for a failure before it.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from kentledge.flows.notify import attempts, notices
from kentledge.flows.notify.waiting import within
from kentledge.flows.progress.console import tell
from kentledge.flows.sites.site_file import load_site
from kentledge.schemas.errors import NewerFormatError, UsageError
from kentledge.schemas.site.site import Site
from kentledge.warehouse.layout import Layout, site_folder

_SITE_FILE_WAIT_S = 3  # reading it may be what hangs


def has_nobody_at_keyboard() -> bool:
    # Task Scheduler gives a program a console, so on Windows a terminal proves nothing.
    return os.name == "nt" or not (os.isatty(0) or os.isatty(2))


def record(
    layout: Layout,
    site: Site | None,
    failure: str | None,
    part: str = "run",
    period_s: float | None = None,
) -> None:
    """Notes the attempt for `status`. Its failure, and all else that is new, is sent once."""
    notices.send(layout, site, attempts.note(layout, failure, period_s, part))


def record_error(
    layout: Layout, site: Site | None, error: Exception, is_unattended: bool, period_s: float | None
) -> None:
    """Only with nobody at the keyboard is a wrong command or site file a failure to send."""
    if not isinstance(error, UsageError):
        record(layout, site, str(error) or repr(error), "run", period_s)
    elif period_s or (is_unattended and _may_write(layout, site, error)):
        record(layout, site, str(error), "site_file", period_s)


def _may_write(layout: Layout, site: Site | None, error: UsageError) -> bool:
    """A site that has never run is left as it is, unless there is someone to tell."""
    if isinstance(error, NewerFormatError):
        return False
    is_site = (layout.site / "site.toml").exists()
    return layout.folder.is_dir() or (is_site and notices.has_recipients(layout, site))


def site_if_it_loads(folder: Path) -> Site | None:
    with suppress(Exception):
        return within(_SITE_FILE_WAIT_S, lambda: load_site(folder))
    return None


@contextmanager
def never_raising() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        tell(f"warning: the failure could not be reported ({type(error).__name__})")


def report_failure(folder: Path, message: str, part: str = "run") -> None:
    """For a failure that is seen from outside the run, such as the death of its process."""
    with never_raising():
        record(Layout(folder), site_if_it_loads(folder), message, part)


@contextmanager
def sent_to(sites: Iterable[Path], is_unattended: bool) -> Iterator[None]:
    """An error in this block keeps all these sites from being run, and is a failure of each."""
    try:
        yield
    except Exception as error:
        for folder in map(site_folder, sites):
            with never_raising():
                record_error(Layout(folder), site_if_it_loads(folder), error, is_unattended, None)
        raise
