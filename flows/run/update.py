"""A run's changes to the warehouse, from the opening of the draft to its publication."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

import polars as pl

from kentledge.flows.analyses.contract import Outcome
from kentledge.flows.analyses.isolation import isolated
from kentledge.flows.analyses.registry import ANALYSES
from kentledge.flows.ingest import first_load, ledger
from kentledge.flows.ingest.job import Ingested, Job
from kentledge.flows.ingest.renames import renamed_sources
from kentledge.flows.progress import log
from kentledge.flows.run import due
from kentledge.flows.run.context import RunContext
from kentledge.flows.run.losses import renew_losses
from kentledge.flows.run.tasks import StepFailed
from kentledge.flows.sites.site_file import SiteFile
from kentledge.schemas.checks import CheckCount
from kentledge.schemas.findings import general
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.tables.ledger import (
    Files,
    PartFindings,
    Problems,
    Rejects,
    RetiredParts,
    SiteFiles,
    Steps,
    Validations,
)
from kentledge.warehouse.draft import Draft, open_draft
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.results import record_run, record_validations, validate_results
from kentledge.warehouse.storage.cleanup import delete_abandoned, delete_expired, note_start
from kentledge.warehouse.storage.renames import rename_sources, retire_other_sources


def store_outcome(
    draft: Draft, step: str, outcome: Outcome, run_id: int, is_fresh: bool = True
) -> list[CheckCount]:
    """Replaces the step's rows in every table that its analysis declares."""
    module = ANALYSES[step]
    history = getattr(module, "KEPT_TABLES", ())
    if stray := set(outcome.tables) - {*module.TABLES, *history}:
        raise KeyError(f"{step} does not declare {sorted(table.__table__ for table in stray)}")
    tables = {table: table.frame() for table in module.TABLES} | outcome.tables
    result = validate_results(draft, step, tables, history, is_fresh)
    withheld = [
        general.RESULTS_WITHHELD(broken=broken).about(owner)
        for owner, broken in result.withheld.items()
    ]
    problems = Problems.of([*outcome.problems, *withheld])
    draft.replace_step(step, result.tables, run_id, is_validated=True)
    draft.replace_step(step, {Problems: problems}, run_id)
    return result.counts


class Update:
    def __init__(self, site_file: SiteFile, draft: Draft, run_id: int) -> None:
        self.site_file, self.site, self.draft = site_file, site_file.site, draft
        self.now, self.run_id = datetime.now(UTC), run_id
        self.context = RunContext(self.site, draft.layout.site, draft, self.now, run_id)
        self.validations = Validations.frame()
        self._last_runs = due.last_runs(draft)
        self._has_new_settings = draft.meta.get("settings") != site_file.settings_hash
        self._counts_before = self._counts()
        self._log_checks: list[CheckCount] = []
        self._due: dict[str, str | None] = {}  # the inputs' hash, or None if they are unchanged
        self._files_read, self._is_recorded = 0, False
        self.jobs = self._jobs()

    @classmethod
    @contextmanager
    def opened(cls, site_file: SiteFile) -> Iterator["Update"]:
        """Needs the writer's lock. Leaving it unpublished discards it."""
        layout = Layout(site_file.folder.resolve())
        with open_draft(layout) as draft:
            update = cls(site_file, draft, draft.last_run_id + 1)
            # Before anything is written: after a full disk, these are in the way.
            draft.replace(RetiredParts, delete_expired(draft, update.now))
            note_start(layout, draft)
            yield update

    def _counts(self) -> tuple[int, int]:
        readings = self.draft.table(PartFindings)["readings"].sum()
        return int(readings), self.draft.table(Rejects).height

    def _jobs(self) -> dict[str, Job]:
        """One for each source, once the ledger has taken the new ids of any that are renamed."""
        where = self.context.folder, self.site, self.draft, self.now
        jobs = ledger.jobs_for(*where)
        if new_ids := renamed_sources(jobs, ledger.records_of(self.draft)):
            rename_sources(self.draft, new_ids)
            self.start_afresh()
            jobs = ledger.jobs_for(*where)
        return {job.source.id: job for job in jobs}

    def start_afresh(self) -> None:
        """Nothing that an earlier run worked out is reused."""
        self._last_runs, self._has_new_settings, self.draft.has_new_results = {}, True, True

    def jobs_with_work(self) -> list[Job]:
        jobs, file_id = [], max(self.draft.table(Files)["file_id"], default=0) + 1
        for job in self.jobs.values():
            job.run_id, job.first_file_id = self.run_id, file_id
            job.is_retrying_failures = self._has_new_settings
            if job.has_work() or self._has_new_settings:
                jobs.append(job)
                file_id += len(job.paths_to_read())
        return jobs

    def enter(self, results: Iterable[Ingested]) -> None:
        for result in first_load.joined(self.jobs, results):
            job = self.jobs[result.source_id]
            self._log_checks += ledger.record(self.draft, self.site, job, result)
            self._files_read += result.files_read
            if result.changed:
                self.context.changed[result.source_id] = result.changed
        retire_other_sources(self.draft, self.jobs, self.run_id)
        renew_losses(self.draft, self.run_id)

    def log_checks(self) -> list[CheckCount]:
        return self._log_checks

    def record_checks(self, step: str, counts: list[CheckCount]) -> None:
        rows = [vars(count) | {"run_id": self.run_id, "step": step} for count in counts]
        self.validations = pl.concat([self.validations, Validations.frame(rows)])
        for count in counts:
            if count.rows_failed:
                words = "%s: %d of %d break the rule: %s"
                log.logger.warning(
                    words, count.subject, count.rows_failed, count.rows_checked, count.rule
                )

    def is_due(self, name: str) -> bool:
        """Decided once, so that a file which changes during the run is read by the next."""
        if name not in self._due:
            is_due = due.is_due(name, self._last_runs.get(name), self.context)
            self._due[name] = due.inputs_hash(name, self.context) if is_due else None
        return self._due[name] is not None

    def analyse(self, name: str, *inputs: object) -> None:
        """If its inputs have changed. Raises StepFailed for as long as an error of it stands."""
        if self.is_due(name):
            log.progress(name.replace("_", " "))
            self._analyse(name, inputs)
        errors = self.draft.traced(Problems).filter(step=name, severity="error")
        if errors.height:
            raise StepFailed([f"{a}: {b}" for a, b in errors["subject", "message"].iter_rows()])

    def _analyse(self, name: str, inputs: tuple[object, ...]) -> None:
        last, settings = self._last_runs.get(name), self.site_file.settings_hash
        is_fresh = self.context.is_fresh_start = last is None or last.settings_hash != settings
        inputs_hash, failures = str(self._due[name]), list[Finding]()
        with isolated(name.replace("_", " "), failures):
            outcome = ANALYSES[name].analyse(self.context, *inputs)
            counts = store_outcome(self.draft, name, outcome, self.run_id, is_fresh)
            self.record_checks(name, counts)
            # What was withheld cannot be built upon, so the next run starts afresh.
            reusable = None if any(count.rows_failed for count in counts) else settings
            self._last_runs[name] = due.LastRun(
                name, inputs_hash, reusable, outcome.due, self.run_id
            )
        if failures:
            store_outcome(self.draft, name, Outcome(problems=failures), self.run_id)
            self._last_runs[name] = due.LastRun(name, inputs_hash, None, None, self.run_id)

    def publish(self) -> None:
        """May be called again after an OSError."""
        if not self._is_recorded:
            self._is_recorded = True
            self._record()
            delete_abandoned(self.draft)
        self.draft.publish()

    def _record(self) -> None:
        draft, site_file = self.draft, self.site_file
        draft.replace(Steps, Steps.frame(map(vars, self._last_runs.values())))
        if site_file.hash not in draft.table(SiteFiles)["site_file_hash"]:
            row = {"site_file_hash": site_file.hash, "text": site_file.text, "run_id": self.run_id}
            draft.append(SiteFiles, SiteFiles.frame([row]))
        draft.replace_step("site file", {Problems: Problems.of(site_file.assumed)}, self.run_id)
        record_validations(draft, self.run_id, self.validations)
        readings, rejects = self._counts()
        record_run(
            draft,
            self.run_id,
            self.now,
            site_file_hash=site_file.hash,
            files_read=self._files_read,
            readings_added=readings - self._counts_before[0],
            rows_rejected=rejects - self._counts_before[1],
        )
        draft.meta |= {
            "settings": site_file.settings_hash,
            "name": self.site.name,
            "timezone": self.site.timezone or "UTC",
            "title_block": self.site.report.model_dump_json(),
        }
        if draft.has_new_results:
            draft.meta["results_at"] = self.now.isoformat()
