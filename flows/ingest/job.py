"""The ingestion of one source, as plain data that can go to a worker and come back."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from kentledge.schemas.clock import zone
from kentledge.schemas.digests import digest
from kentledge.schemas.inputs import AFTER_RESET, NOT_IN_FUTURE
from kentledge.schemas.site.reading import LogOptions
from kentledge.schemas.site.site import Site
from kentledge.schemas.site.source import Source
from kentledge.transforms.monitoring.channels import Channel
from kentledge.transforms.monitoring.clock import Clock
from kentledge.transforms.monitoring.files import FileRecord, Seen, ledger_path
from kentledge.transforms.monitoring.flagging import Rules
from kentledge.warehouse.storage.parts import Part

# The keys of `Ingested.row_counts`: the well-formed rows, and those that broke each rule.
ROWS, UNREADABLE_ROWS, TIME_RULES = "rows", "is well formed", (AFTER_RESET, NOT_IN_FUTURE)


class Job:
    def __init__(
        self,
        folder: Path,
        site: Site,
        source: Source,
        now: datetime,
        seen: dict[str, Seen],
        records: list[FileRecord],
        channels: list[Channel],
        parts: list[Part],
    ) -> None:
        self.folder, self.source, self.now = folder, source, now
        self.seen, self.records, self.parts = seen, records, parts
        self.clock = Clock(
            zone(source.timezone or site.timezone or "UTC"), source.clock_corrections
        )
        self.rules = Rules(source, site.sensors_of(source.id), channels, site.clock)
        self.run_id = self.first_file_id = 0  # given once the run is sure to go ahead
        self.is_retrying_failures = False
        self.title = source.id  # on the terminal and in the log
        # Files to read from their start, and parts to fill the gaps from, best first.
        self.read_again = {r.file_id for r in records if r.is_withdrawn and not self.withdraws(r)}
        self.spare_parts: list[Part] = []
        self.loose_parts: list[Part] = []  # other workers' parts, to be merged row by row

    @cached_property
    def settings_hash(self) -> str:
        """Of what decides how a file's bytes are read. A change has the files read again."""
        given = self.source.model_dump(include={*LogOptions.model_fields}, exclude_defaults=True)
        return digest(sorted(given.items()), self.clock.hash, self.source.not_before)

    @cached_property
    def log_options(self) -> LogOptions:
        """A site that asks for a column by its place keeps the names that it was written for."""
        columns = (column for sensor in self.rules.sensors for column in sensor.columns)
        if any(re.fullmatch(r"field \d+", column) for column in columns):
            return self.source.model_copy(update={"channel_blocks": False})
        return self.source

    def withdraws(self, record: FileRecord) -> bool:
        return record.content_hash.startswith(tuple(self.source.withdraw))

    def has_work(self) -> bool:
        return bool(self.paths_to_read() or self.gone_unfinished())

    def gone_unfinished(self) -> list[int]:
        """Files that had failed, or were waited for, and have been taken away."""
        pending = [r for r in self.records if r.status == "failed" or r.is_waiting]
        seen = {ledger_path(path) for path in self.seen} if pending else set()
        return [record.file_id for record in pending if record.path not in seen]

    def paths_to_read(self) -> list[str]:
        current = {record.path: record for record in self.records if record.status != "replaced"}
        return [
            path
            for path, seen in self.seen.items()
            if not (record := current.get(ledger_path(path)))
            or not seen.is_as(record)
            or record.file_id in self.read_again
            or record.settings_hash != self.settings_hash
            or (record.status == "failed" and self.is_retrying_failures)
            or (record.is_waiting and record.has_rested(self.source, self.now))
        ]


@dataclass
class Ingested:
    source_id: str
    records: list[FileRecord]
    channels: list[Channel]
    parts: list[Part]
    tallies: dict[str, list[dict[str, Any]]]  # of the new parts
    changed: tuple[datetime, datetime] | None
    files_read: int
    rejects: list[dict[str, Any]]
    stale_rejects: dict[int, int]  # by file, the first line whose earlier rejects no longer hold
    row_counts: Counter[str]

    def errors(self) -> list[str]:
        return [
            record.error for record in self.records if record.status == "failed" and record.error
        ]
