"""What surrounds a run's steps: the site file, the lock, the time limit and the notices."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from kentledge.flows.notify import running
from kentledge.flows.notify.delivery import beat
from kentledge.flows.notify.disk import disk_fault
from kentledge.flows.notify.failures import record, record_error
from kentledge.flows.notify.notices import has_dead_logger
from kentledge.flows.notify.outbox import remember_recipients
from kentledge.flows.notify.time_limit import TimeLimit
from kentledge.flows.progress import log, progress_bar
from kentledge.flows.progress.console import tell
from kentledge.flows.run import due
from kentledge.flows.run.tasks import DirectRunner, Runner
from kentledge.flows.sites.site_file import SiteFile, read_site_file
from kentledge.schemas.errors import KentledgeError, UsageError
from kentledge.schemas.site.site import Site
from kentledge.schemas.units import SystemName, UnitSystem
from kentledge.warehouse.draft import writer_lock
from kentledge.warehouse.layout import Layout, site_folder
from kentledge.warehouse.reports.text.summary import summarise
from kentledge.warehouse.results import has_errors
from kentledge.warehouse.snapshot import open_snapshot, sharing_snapshot

_SITE_FILE_LIMIT_S = 600.0  # until the site's own limit is known; reading takes under a second


@dataclass(frozen=True)
class Report:
    summary: list[str]
    has_errors: bool
    has_changed: bool
    export_faults: tuple[str, ...] = ()


@dataclass(frozen=True)
class RunOptions:
    units: SystemName | None = None
    time_limit_s: float | None = None
    period_s: float | None = None  # of the schedule that started the run
    is_unattended: bool = False
    owns_process: bool = False  # the time limit then ends the process, and otherwise raises


@dataclass(frozen=True)
class Session:
    """One run of one site, which holds the writer's lock."""

    site_file: SiteFile
    units: UnitSystem
    limit: TimeLimit
    needs_run: bool
    runner: Runner

    @property
    def layout(self) -> Layout:
        return Layout(self.site_file.folder)

    def report(self, export_faults: Sequence[str]) -> Report:
        with open_snapshot(self.layout) as snapshot:
            summary = summarise(snapshot, self.units, self.needs_run)
            summary += [f"  error: {fault}" for fault in export_faults]
            has_failed = has_errors(snapshot) or bool(export_faults)
            return Report(summary, has_failed, self.needs_run, tuple(export_faults))


Steps = Callable[[Session], Report]


def run_session(path: Path, steps: Steps, options: RunOptions | None = None) -> Report:
    """Calls `steps` within the time limit. The outcome is noted for `status`, and sent."""
    options, layout, site = options or RunOptions(), Layout(site_folder(path)), None
    with log.kept_in(layout.site):
        try:
            first_limit_s = options.time_limit_s or _SITE_FILE_LIMIT_S
            limit = TimeLimit(layout.site, first_limit_s, options.owns_process)
            limit.enter("reading site.toml")
            site_file = limit.keep(partial(read_site_file, path), from_outside=False)
            site = site_file.site
            limit_s = options.time_limit_s or site.time_limit_s
            limit = TimeLimit(layout.site, limit_s, options.owns_process)
            units = UnitSystem(options.units or site.units)
            report = limit.keep(partial(_under_lock, site_file, steps, units, limit))
        except (KentledgeError, OSError) as error:
            if not isinstance(error, UsageError):
                log.logger.error("the run failed", exc_info=error)
            record_error(layout, site, error, options.is_unattended, options.period_s)
            raise
        except Exception as error:
            fault = KentledgeError(log.fault(error))
            record_error(layout, site, fault, options.is_unattended, options.period_s)
            raise fault from error
        return _send_outcome(layout, site, report, options)


def run_each(
    sites: Iterable[Path], steps: Steps, options: RunOptions
) -> Iterator[Report | Exception]:
    """One site after another: its report, or what stopped it."""
    for site in sites:
        tell(f"{site}:")
        try:
            yield run_session(site, steps, options)
        except (KentledgeError, OSError) as error:
            yield error


def _under_lock(site_file: SiteFile, steps: Steps, units: UnitSystem, limit: TimeLimit) -> Report:
    layout, site = Layout(site_file.folder), site_file.site

    def wait() -> None:
        tell("waiting for another run of this site to finish")
        limit.enter("waiting for another run")

    with writer_lock(layout, wait):
        limit.enter("looking for new files")
        remember_recipients(layout, site)
        # Before the work, which may kill this run too.
        if (killed := running.unfinished(layout)) and not killed.is_reported(layout):
            tell(f"warning: {killed.describe(site.clock)}")
            record(layout, site, killed.describe(site.clock))
        with running.marked(layout, limit.left_s), sharing_snapshot(layout), progress_bar.shown():
            needs_run = due.needs_run(site_file)
            return steps(Session(site_file, units, limit, needs_run, DirectRunner(limit)))


def _send_outcome(layout: Layout, site: Site, report: Report, options: RunOptions) -> Report:
    failure, part = "; ".join(report.export_faults), "exports"
    if fault := disk_fault(layout):
        failure, part = fault, "run"
        report = replace(report, summary=[*report.summary, f"  error: {fault}"], has_errors=True)
    record(layout, site, failure, part, options.period_s)
    if not report.has_errors:
        beat(site, is_stale=partial(has_dead_logger, layout))
    return report
