"""`kentledge run`."""

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from kentledge.flows.cli.options import add_dask, add_units, duration_s
from kentledge.flows.progress.console import show, tell
from kentledge.schemas.errors import UsageError
from kentledge.warehouse.layout import Layout, site_folder

if TYPE_CHECKING:
    from kentledge.flows.run.session import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sites", metavar="SITE", nargs="+", type=Path, help="each site's folder")
    add_run_options(parser)


def add_run_options(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--direct", action="store_true", help="run the same steps without Prefect")
    add_dask(where)
    add_units(parser)
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--brief", action="store_true", help="show the results on one screen")
    length.add_argument(
        "--detail", dest="brief", action="store_false", default=False, help="show every result"
    )
    parser.add_argument(
        "--time-limit",
        type=duration_s,
        metavar="TIME",
        help="stop and report a run that takes longer, such as 30m; by default the site's, or 2h",
    )


def main(arguments: argparse.Namespace) -> int:
    return run_sites(
        list({Layout(site_folder(s)).root: s for s in arguments.sites}.values()), arguments
    )


def run_sites(sites: list[Path], arguments: argparse.Namespace) -> int:
    from kentledge.flows.notify.failures import has_nobody_at_keyboard, sent_to
    from kentledge.flows.orchestration.cluster import check_installed
    from kentledge.flows.orchestration.once import several_under_prefect, under_prefect
    from kentledge.flows.run.session import RunOptions, run_each, run_session
    from kentledge.flows.site_run import run_steps

    options = RunOptions(
        arguments.units,
        arguments.time_limit,
        owns_process=len(sites) == 1,  # else one site's time limit would end the others
        is_unattended=has_nobody_at_keyboard(),
    )
    with sent_to(sites, options.is_unattended):
        check_installed(arguments.dask)
    if len(sites) == 1:
        steps = run_steps if arguments.direct else partial(under_prefect, dask=arguments.dask)
        report = run_session(sites[0], steps, options)
        show(*_summary(sites[0], report, arguments))
        return int(report.has_errors)
    outcomes = (
        run_each(sites, run_steps, options)
        if arguments.direct
        else several_under_prefect(sites, arguments.dask, options)
    )
    failures, usage_errors = 0, 0
    for site, outcome in zip(sites, outcomes, strict=True):
        if isinstance(outcome, Exception):
            tell(f"error: {site}: {outcome}")
        else:
            show(*_summary(site, outcome, arguments), "")
        failures += isinstance(outcome, Exception) or outcome.has_errors
        usage_errors += isinstance(outcome, UsageError)
    return UsageError.exit_status if usage_errors == len(sites) else int(failures > 0)


def _summary(site: Path, report: "Report", arguments: argparse.Namespace) -> list[str]:
    """A run with errors is always shown in detail."""
    if not arguments.brief or report.has_errors:
        return report.summary
    from kentledge.flows.sites.site_file import load_site
    from kentledge.schemas.units import UnitSystem
    from kentledge.warehouse.reports.text.brief import brief
    from kentledge.warehouse.snapshot import open_snapshot

    units = UnitSystem(arguments.units or load_site(site).units)
    with open_snapshot(Layout(site_folder(site))) as snapshot:
        return [report.summary[0], "", *brief(snapshot, units)]
