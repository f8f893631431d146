"""Whole sites on Dask's workers: each is one task, from its logs to its exports."""

from collections.abc import Sequence
from contextlib import redirect_stderr, suppress
from io import StringIO
from pathlib import Path

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture

from kentledge.flows.notify.failures import sent_to
from kentledge.flows.orchestration.cluster import task_runner_for
from kentledge.flows.orchestration.tasks import slug
from kentledge.flows.run.session import Report, RunOptions, run_session
from kentledge.flows.run.tasks import StepFailed
from kentledge.flows.site_run import run_steps
from kentledge.warehouse.layout import Layout


@task(name="run-site", cache_policy=NO_CACHE, persist_result=False)
def _run_site(site: str, options: RunOptions) -> Report:
    # The steps of several sites would mingle on the terminal. Each site's log has them.
    with redirect_stderr(StringIO()):
        report = run_session(Path(site), run_steps, options)
    if report.has_errors:
        raise StepFailed(report.summary[:1], report)
    return report


def _report_of(future: PrefectFuture[Report]) -> Report:
    try:
        return future.result()
    except StepFailed as failure:
        assert isinstance(failure.value, Report)
        return failure.value


def run_on_workers(
    sites: Sequence[Path], dask: str, options: RunOptions
) -> list[Report | Exception]:
    """Each site's report, or what stopped it."""
    outcomes: list[Report | Exception] = []

    @flow(name="kentledge-sites", task_runner=task_runner_for(dask), persist_result=False)
    def run() -> None:
        futures = [
            _run_site.with_options(task_run_name=slug(Layout(site).root.name)).submit(
                str(Layout(site).root), options
            )
            for site in sites
        ]
        for site, future in zip(sites, futures, strict=True):
            try:
                with sent_to([site], options.is_unattended):  # its worker may have died
                    outcomes.append(_report_of(future))
            except Exception as error:
                outcomes.append(error)
        if any(isinstance(one, Exception) or one.has_errors for one in outcomes):
            raise StepFailed(["a site failed; the others are stored"])

    with suppress(StepFailed):
        run()
    return outcomes
