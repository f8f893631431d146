"""Between the ledger and the ingestion of each source."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import polars as pl

from kentledge.flows.ingest.job import ROWS, TIME_RULES, UNREADABLE_ROWS, Ingested, Job
from kentledge.flows.sites.input_files import find_files
from kentledge.schemas.checks import CheckCount
from kentledge.schemas.findings import files as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.general import UNREADABLE_FILE
from kentledge.schemas.inputs import IN_RANGE
from kentledge.schemas.site.site import Site
from kentledge.schemas.tables.ledger import (
    Channels,
    Files,
    PartFindings,
    Problems,
    Rejects,
)
from kentledge.transforms.monitoring.channels import Channel, nearest_name
from kentledge.transforms.monitoring.files import FileRecord
from kentledge.transforms.monitoring.flagging import Rules
from kentledge.transforms.readers.values.header_text import multiplier_of
from kentledge.warehouse.draft import Draft
from kentledge.warehouse.snapshot import Snapshot
from kentledge.warehouse.storage import ledger as stored
from kentledge.warehouse.storage.parts import parts_of
from kentledge.warehouse.storage.renames import step_of

_HASH_SHOWN = 12


def channels_of(snapshot: Snapshot, source_id: str) -> list[Channel]:
    rows = snapshot.table(Channels).filter(pl.col("source_id") == source_id).sort("slot")
    return [Channel(*row) for row in rows.select("channel", "unit").iter_rows()]


def records_of(snapshot: Snapshot) -> list[FileRecord]:
    return [FileRecord(**row) for row in snapshot.table(Files).iter_rows(named=True)]


def jobs_for(folder: Path, site: Site, snapshot: Snapshot, now: datetime) -> list[Job]:
    jobs, everything = [], records_of(snapshot)
    for source in site.sources:
        records = [record for record in everything if record.source_id == source.id]
        known = channels_of(snapshot, source.id), parts_of(snapshot, source.id)
        seen = find_files(folder, source.files)
        jobs.append(Job(folder, site, source, now, seen, records, *known))
    return jobs


def record(draft: Draft, site: Site, job: Job, result: Ingested) -> list[CheckCount]:
    """Returns what the schemas found in the source's new rows."""
    source_id, rules = result.source_id, replace(job.rules, channels=result.channels)
    # Under new rules every stored reading is checked again.
    is_checked_again = any(part.rules_hash != job.rules.hash for part in job.parts)
    before = (0, 0) if is_checked_again else _range_counts(draft, job.rules)
    stored.replace_rows(draft, Files, source_id, Files.frame(map(vars, result.records)))
    stored.replace_rows(draft, Channels, source_id, Channels.frame(_channel_rows(site, rules)))
    stored.replace_parts(draft, source_id, result.parts, result.tallies, job.now)
    problems = [*_problems(job, result, rules, draft), *_misfiled(site, source_id, draft)]
    tables = {
        Rejects: stored.standing_rejects(draft, source_id, result.rejects, result.stale_rejects),
        Problems: Problems.of(problems),
    }
    draft.replace_step(step_of(source_id), tables, job.run_id)
    draft.has_new_results |= result.changed is not None

    counts, after = result.row_counts, _range_counts(draft, rules)
    checks = [(UNREADABLE_ROWS, counts[ROWS] + counts[UNREADABLE_ROWS], counts[UNREADABLE_ROWS])]
    checks += [(rule, counts[ROWS], counts[rule]) for rule in TIME_RULES]
    checks += [(IN_RANGE, max(after[0] - before[0], 0), max(after[1] - before[1], 0))]
    nouns = {UNREADABLE_ROWS: "row", IN_RANGE: "value"}
    return [
        CheckCount(result.source_id, f"{nouns.get(rule, 'time')} {rule}", checked, failed)
        for rule, checked, failed in checks
        if checked
    ]


def _range_counts(draft: Draft, rules: Rules) -> tuple[int, int]:
    slots = [slot for _, _, binding in rules.gauges for slot in binding.slots]
    return stored.range_counts(draft, rules.source.id, slots)


def _channel_rows(site: Site, rules: Rules) -> Iterator[dict[str, object]]:
    owners = [(s, caisson.id) for caisson in site.caissons for s in caisson.sensors]
    readers = {slot: s for s, _, binding in reversed(rules.gauges) for slot in binding.slots}
    for slot, channel in enumerate(rules.channels):
        sensor = readers.get(slot)
        yield {
            "source_id": rules.source.id,
            "slot": slot,
            "channel": channel.name,
            "unit": channel.unit,
            "caisson_id": next((caisson for s, caisson in owners if s is sensor), None),
            "role": sensor and sensor.role,
            "engineering_unit": sensor and sensor.base_unit,
            "scale": rules.scales.get(slot),
            "is_simulated": rules.source.simulated,
        }


def _of_files(records: list[FileRecord]) -> Iterator[Finding]:
    """One finding for all the files that share it, as a logger's daily files do."""
    paths: dict[Finding, list[str]] = {}
    for file in records:
        for finding in file.found() if file.status != "replaced" else ():
            paths.setdefault(finding, []).append(file.path)
    for finding, (first, *others) in paths.items():
        found = finding.about(first)
        yield found.with_aside(codes.IN_MORE_FILES(count=len(others))) if others else found


def _misfiled(site: Site, source_id: str, draft: Draft) -> Iterator[Finding]:
    for own, other in stored.copies_in_other_sources(draft, source_id):
        name = own["content_hash"][:_HASH_SHOWN]
        if not any(entry.startswith(name) for s in site.sources for entry in s.withdraw):
            found = codes.FILE_IN_TWO_SOURCES(
                source=other["source_id"], path=other["path"], content_hash=name
            )
            yield found.about(own["path"])


def _wrong_units(rules: Rules, draft: Draft) -> Iterator[Finding]:
    """Only a warning while the same gauge is also logged in the right unit."""
    findings = draft.table(PartFindings).filter(source_id=rules.source.id)
    last = dict(findings.group_by("slot").agg(pl.col("last_time").max()).iter_rows())
    for sensor, name, binding in rules.gauges:
        for slot in (slot for slot in binding.contradicting if slot in last):
            channel = rules.channels[slot]
            twins = [
                s for s in binding.slots if s in last and rules.channels[s].name != channel.name
            ]
            is_also_right = any(last[twin] >= last[slot] for twin in twins)
            kind = codes.SECOND_UNIT if is_also_right else codes.WRONG_UNIT
            found = kind(column=channel.name, logged=channel.unit, unit=sensor.unit, name=name)
            yield found.about(rules.source.id)


def _multipliers(rules: Rules) -> Iterator[Finding]:
    """`P x10` may mean that the values are ten times the pressure, or a tenth of it."""
    for sensor, name, binding in rules.gauges:
        for channel in (rules.channels[slot] for slot in binding.slots):
            factor = multiplier_of(channel.name, channel.unit)
            if factor and not sensor.conversions_of(name):
                found = codes.SENSOR_MULTIPLIER(
                    column=channel.name, factor=factor, unit=sensor.unit
                )
                yield found.about(rules.source.id)


def _problems(job: Job, result: Ingested, rules: Rules, draft: Draft) -> Iterator[Finding]:
    source = job.source
    if not job.seen and not result.records:
        yield codes.NO_FILE_MATCHES(patterns=source.files).about(source.id)
    for file in result.records:
        if file.status == "failed" and file.error:
            cause = file.error.removeprefix(file.path).lstrip(":, ")  # the subject names the file
            yield UNREADABLE_FILE(cause=cause).about(file.path)
    yield from _of_files(result.records)
    if not rules.channels:
        return
    yield from _multipliers(rules)
    yield from _wrong_units(rules, draft)
    bindings = rules.named | {name: binding for _, name, binding in rules.gauges}
    for name, binding in bindings.items():
        if not binding.slots and not binding.contradicting:
            nearest = nearest_name(name, rules.channels)
            yield codes.NO_SUCH_COLUMN(column=name, nearest=nearest).about(source.id)
    conflicts = draft.table(PartFindings).filter(source_id=source.id, finding="conflict")
    if conflicts.height:
        first = min(conflicts["first_time"]).astimezone(job.clock.zone)
        count = conflicts["readings"].sum()
        found = codes.CONFLICTING_READINGS(count=count, first=f"{first:%Y-%m-%d %H:%M}")
        yield found.about(source.id)
