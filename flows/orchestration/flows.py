"""The Prefect flows. Each runs the steps of `site_run.py`, and fails if one of them did."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.objects import State
from prefect.states import Completed, Failed

from kentledge.flows.notify.failures import sent_to
from kentledge.flows.orchestration.cluster import check_installed
from kentledge.flows.orchestration.tasks import PrefectRunner
from kentledge.flows.orchestration.timetable import Timetable
from kentledge.flows.progress.console import show, tell
from kentledge.flows.run.session import Report, RunOptions, Session, run_session
from kentledge.flows.site_run import run_steps
from kentledge.schemas.errors import KentledgeError
from kentledge.schemas.units import SystemName
from kentledge.warehouse.draft import is_being_written
from kentledge.warehouse.layout import Layout

_WITH_ERRORS = "a file or an analysis failed; the rest is stored"


class _RunHasErrors(KentledgeError):
    pass


@flow(name="kentledge-run", persist_result=False)
def site_run(site: Path, dask: str | None = None, units: SystemName | None = None) -> Report:
    """Ingests, validates, back-calculates, fits, publishes and exports one site.

    Args:
        site: The site's folder, as the machine that runs the flow sees it.
        dask: "local", or the address of a Dask scheduler, to ingest the sources on.
        units: How the summary and the exports show results. By default, as site.toml says.
    """
    with sent_to([site], is_unattended=True):
        check_installed(dask)
    options = RunOptions(units, is_unattended=True)
    return _failed_if_errors(run_session(site, partial(_as_tasks, dask=dask), options))


def run_as_flow(session: Session, dask: str | None = None) -> Report:
    """For `kentledge run`, which holds the lock already, and has found work to do."""
    reports = []

    @flow(name=site_run.name, persist_result=False)
    def run(site: str) -> None:
        reports.append(_as_tasks(session, dask))
        _failed_if_errors(reports[0])

    with suppress(_RunHasErrors):
        run(str(session.layout.site.resolve()))
    return reports[0]


@flow(name="kentledge", persist_result=False)
def scheduled_run(site: str, timetable: Timetable, dask: str | None = None) -> State[Any]:
    """What each deployment of `kentledge serve` runs."""
    folder = Path(site)
    stamp = f"{datetime.now().astimezone():%Y-%m-%d %H:%M:%S}"
    if is_being_written(Layout(folder)):
        _leave_summary(["Skipped: another run of this site has not finished."])
        return Completed(name="Skipped", message="another run of this site has not finished")
    try:
        options = RunOptions(period_s=timetable.period_s())
        report = run_session(folder, partial(_as_tasks, dask=dask), options)
    except (KentledgeError, OSError) as error:
        tell(f"{stamp} {folder}: error: {error}")
        _leave_summary([f"The run failed: {error}"])
        return Failed(message=str(error))
    _leave_summary(report.summary)
    show(f"{stamp} {report.summary[0]}" + ("; with errors" if report.has_errors else ""))
    return (
        Failed(message=_WITH_ERRORS) if report.has_errors else Completed(message=report.summary[0])
    )


def _as_tasks(session: Session, dask: str | None) -> Report:
    return run_steps(replace(session, runner=PrefectRunner(session.limit, dask)))


def _failed_if_errors(report: Report) -> Report:
    _leave_summary(report.summary)
    if report.has_errors:
        raise _RunHasErrors(_WITH_ERRORS)
    return report


def _leave_summary(lines: list[str]) -> None:
    # Indented, the whole summary is one block of code, and no name in it becomes markup.
    markdown = "\n".join(f"    {line}" for text in lines for line in text.splitlines() or [""])
    create_markdown_artifact(markdown, key="kentledge-summary", description="The run's summary")
