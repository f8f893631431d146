"""Runs under Prefect, for `kentledge run`."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from kentledge.flows.notify.waiting import within
from kentledge.flows.progress.console import tell
from kentledge.flows.run.due import needs_run
from kentledge.flows.run.session import Report, RunOptions, Session, run_each
from kentledge.flows.site_run import run_steps
from kentledge.flows.sites.site_file import read_site_file
from kentledge.warehouse.layout import Layout, site_folder

_LOOK_S = 60.0  # looking for new files takes about a second


@contextmanager
def _server(layout: Layout) -> Iterator[None]:
    from kentledge.flows.orchestration.environment import prefect_api

    tell("starting Prefect")
    with prefect_api(layout.folder / "prefect" / "run", runs_schedules=False):
        yield


def under_prefect(session: Session, dask: str | None) -> Report:
    """A run with nothing new starts no server."""
    if not session.needs_run:
        return run_steps(session)
    session.limit.enter("starting Prefect")
    with _server(session.layout):
        from kentledge.flows.orchestration.flows import run_as_flow

        return run_as_flow(session, dask)


def _has_work(folder: Path) -> bool:
    try:
        return within(_LOOK_S, lambda: needs_run(read_site_file(folder)))
    except Exception:
        return False  # the site's own run meets the same fault, and reports it


def several_under_prefect(
    sites: Sequence[Path], dask: str | None, options: RunOptions
) -> Iterator[Report | Exception]:
    """They share one server, whose files go to the first site with work to do."""
    folders = [site_folder(site) for site in sites]
    first = next(filter(_has_work, folders), None)
    if first is None:
        yield from run_each(folders, run_steps, options)
        return
    waiting = list(folders)
    try:
        with _server(Layout(first)):
            for outcome in _as_flows(folders, dask, options):
                waiting.pop(0)
                yield outcome
    except Exception as error:
        yield from run_each(waiting, partial(_without_prefect, error), options)


def _as_flows(
    folders: list[Path], dask: str | None, options: RunOptions
) -> Iterable[Report | Exception]:
    from kentledge.flows.orchestration.flows import run_as_flow
    from kentledge.flows.orchestration.many_sites import run_on_workers

    if dask:
        return run_on_workers(folders, dask, options)
    return run_each(folders, run_as_flow, options)


def _without_prefect(error: Exception, session: Session) -> Report:
    """Each site fails as it would alone, and one with nothing new needs no server."""
    if session.needs_run:
        raise error
    return run_steps(session)
