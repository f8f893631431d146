"""`kentledge repair`: checks every part, and brings back what it can."""

from collections.abc import Iterator
from datetime import UTC, datetime

import polars as pl

from kentledge.flows.ingest.job import Job
from kentledge.flows.ingest.source import ingest
from kentledge.flows.run import losses
from kentledge.flows.run.update import Update
from kentledge.flows.sites.site_file import SiteFile
from kentledge.schemas.findings import general
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.names import counted
from kentledge.schemas.tables.ledger import PartFindings, Problems, RetiredParts
from kentledge.transforms.monitoring.files import UNREADABLE, ledger_path
from kentledge.transforms.monitoring.stored import tally
from kentledge.warehouse.draft import Draft, open_draft, writer_lock
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.snapshot import open_snapshot
from kentledge.warehouse.storage.backups import set_aside
from kentledge.warehouse.storage.cleanup import listed_parts
from kentledge.warehouse.storage.parts import Part, names_in, overlapping, parts_of, scan_part
from kentledge.warehouse.storage.recovery import Survey, relist_parts, restore_database

_STEP = "repair"


def repair(site_file: SiteFile) -> tuple[list[str], bool]:
    """What was found and done, and whether every reading is known to be back."""
    layout = Layout(site_file.folder.resolve())
    with writer_lock(layout):
        if not (layout.database.exists() or layout.backups.exists() or names_in(layout.parts)):
            return ["there is no warehouse yet"], True
        lines = list(restore_database(layout))
        with open_draft(layout) as draft:
            before = parts_of(draft)
            survey = relist_parts(draft)
            lines += [f"{counted(survey.checked, 'part')} checked", *survey.notes]
            unlisted = names_in(layout.parts) - listed_parts(draft)
            if layout.database.exists() and parts_of(draft) == before and not unlisted:
                lines.append("every part is sound")
            else:
                if survey.adopted:
                    lines.append(f"{counted(len(survey.adopted), 'part')} listed again")
                _rebuild(site_file, draft, survey, before)
        with open_snapshot(layout) as published:
            unlisted = names_in(layout.parts) - listed_parts(published)
            missing = published.traced(Problems).filter(pl.col("step").is_in([_STEP, losses.STEP]))
        for name in unlisted:
            set_aside(layout, layout.parts / name)
        if unlisted:
            lines.append(f"{counted(len(unlisted), 'unlisted part')} moved to {layout.set_aside}")
    found = [f"{subject}: {message}" for subject, message in missing["subject", "message"].rows()]
    return [*lines, *(found or ["no reading is missing"])], not found


def _rebuild(site_file: SiteFile, draft: Draft, survey: Survey, before: list[Part]) -> None:
    had_ledger, now = draft.layout.database.exists(), datetime.now(UTC)
    run = Update(site_file, draft, survey.last_run_id + 1)
    jobs = list(run.jobs.values())
    _count_findings(draft, survey.adopted, jobs)
    displaced = {part.part for part in before} & {part.part for part in survey.spare}
    retired = [{"part": name, "retired_at": now} for name in displaced]
    draft.append(RetiredParts, RetiredParts.frame(retired))
    for job in jobs:
        _ask_for_gaps(job, survey)
    run.start_afresh()  # the run that follows a repair does every analysis again
    run.enter(map(ingest, run.jobs_with_work()))
    lost = [
        losses.LostPart(p.part, p.source_id, p.earliest, p.latest, n)
        for p, n in survey.damaged.items()
    ]
    losses.renew_losses(draft, run.run_id, lost)
    if (unknown := Problems.of(_unknown_parts(survey, had_ledger))).height:
        draft.replace_step(_STEP, {Problems: unknown}, run.run_id)
    for part in survey.damaged:
        set_aside(draft.layout, draft.layout.parts / part.part)
    run.publish()


def _count_findings(draft: Draft, parts: list[Part], jobs: list[Job]) -> None:
    scales = {job.source.id: job.rules.scales for job in jobs}
    rows = [
        row | {"part": part.part, "source_id": part.source_id}
        for part in parts
        for row in tally(
            scan_part(draft.layout.parts, part).collect(),
            part.slots,
            scales.get(part.source_id, {}),
        )
    ]
    draft.append(PartFindings, PartFindings.frame(rows))


def _ask_for_gaps(job: Job, survey: Survey) -> None:
    lost = [part for part in survey.damaged if part.source_id == job.source.id]
    job.spare_parts = [part for part in survey.spare if part.source_id == job.source.id]
    present = set(map(ledger_path, job.seen))
    for record in job.records:
        if record.earliest and record.latest and overlapping(lost, record.earliest, record.latest):
            job.read_again.add(record.file_id)
            if record.path not in present:  # so that it counts as unread if it comes back
                record.content_hash, record.modified_ns = "", UNREADABLE
        # Else its rows would be put aside for a reading that may not bring them back.
        record.settings_hash = record.settings_hash or job.settings_hash


def _unknown_parts(survey: Survey, had_ledger: bool) -> Iterator[Finding]:
    if survey.unknown and not had_ledger:
        yield general.PARTS_SET_ASIDE(count=len(survey.unknown)).about("warehouse/set_aside")
