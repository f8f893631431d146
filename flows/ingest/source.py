"""Reads what is new in a source's files into its parts. It publishes nothing, so may be retried."""

import os
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import Any, BinaryIO

from kentledge.flows.ingest.file_reading import FileReading, Progress
from kentledge.flows.ingest.job import Ingested, Job
from kentledge.flows.ingest.quarantine import watched
from kentledge.flows.ingest.store import SourceStore
from kentledge.flows.progress import log
from kentledge.flows.progress.progress_bar import tracked
from kentledge.schemas.errors import InputError
from kentledge.schemas.findings.files import FILE_WITHDRAWN
from kentledge.transforms.monitoring.files import (
    UNREADABLE,
    FileRecord,
    find_owners,
    ledger_path,
    prefix_hashes,
)
from kentledge.transforms.monitoring.repeats import Versions
from kentledge.warehouse.database import STORAGE_FAILURES

_SHRANK = "the file shrank while it was read; the next run tries it again"


class _UnreadableError(InputError):
    """The system refused the file, which may pass; its content is not at fault."""


class _Guarded:
    """Tells a fault in reading an input file from one in writing the warehouse."""

    def __init__(self, stream: BinaryIO, path: str) -> None:
        self._stream, self._path = stream, path

    def read(self, size: int = -1) -> bytes:
        try:
            return self._stream.read(size)
        except OSError as error:
            raise _UnreadableError(self._path, error.strerror or str(error)) from None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def ingest(job: Job) -> Ingested:
    return _Ingestion(job).run()


class _Ingestion:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.paths = {record.file_id: record.path for record in job.records}
        self.store = SourceStore(job, self.paths)
        self.records = {record.file_id: replace(record) for record in job.records}
        self.at_path = {r.path: r.file_id for r in job.records if r.status != "replaced"}
        self.next_id = job.first_file_id
        self.rejects: list[dict[str, Any]] = []
        self.stale_rejects: dict[int, int] = {}
        self.row_counts = Counter[str]()

    def run(self) -> Ingested:
        paths = self.job.paths_to_read()
        current = {path: self.records[file_id] for path, file_id in self.at_path.items()}
        owners = find_owners(paths, self.job.seen, current, self._begun_by)
        for path, record in owners.items():
            record.path = self.paths[record.file_id] = ledger_path(path)
            if record.has_only_text and self._holds_all_its_readings(path, record):
                # It is read afresh, as under new settings, to give its notes their codes. Today's
                # reader may take other times from it, so its old readings must not stay.
                record.settings_hash = ""
        reread = [
            self._versions(record)
            for record in owners.values()
            if record.settings_hash != self.job.settings_hash and record.earliest
        ]
        if reread:
            self.store.withdraw(reread)
        self.store.retime()
        for part in self.job.loose_parts:
            self.store.add(self.store.parts.read(part)[0])
        # Renamed files first, so that what was in them is settled before their successors come.
        for path in tracked(sorted(paths, key=lambda path: path not in owners)):
            self._take(path, owners.get(path))
            self.next_id += self.next_id in self.records
        for file_id in self.job.gone_unfinished():
            record = self.records[file_id]
            if record.run_id != self.job.run_id:
                record.is_waiting = False
                record.status = "replaced" if record.status == "failed" else record.status
        self._withdraw_named_files()
        for part in self.job.spare_parts:
            self.store.fill_from(part)
        self.store.finish()
        store = self.store
        return Ingested(
            self.job.source.id,
            list(self.records.values()),
            list(store.rules.channels),
            store.parts.listed,
            store.flag_counts,
            store.changed_period,
            len(paths),
            self.rejects,
            self.stale_rejects,
            self.row_counts,
        )

    def _withdraw_named_files(self) -> None:
        for record in self.records.values():
            if self.job.withdraws(record) and not record.is_withdrawn and record.earliest:
                self.store.withdraw([self._versions(record)])
                record.set_findings([FILE_WITHDRAWN()])

    def _holds_all_its_readings(self, path: str, record: FileRecord) -> bool:
        """Whether reading the file afresh loses nothing: it was never rewritten."""
        is_first_version = record.original_file_id == record.file_id and not record.is_withdrawn
        return is_first_version and self._begun_by(path, [record]) is not None

    def _begun_by(self, path: str, records: list[FileRecord]) -> FileRecord | None:
        records = [record for record in records if record.rows]
        if records:
            with suppress(OSError), (self.job.folder / path).open("rb") as stream:
                hashes = prefix_hashes(stream, (record.size_bytes for record in records))
                begun = [r for r in records if hashes.get(r.size_bytes) == r.content_hash]
                return max(begun, key=lambda record: record.size_bytes, default=None)
        return None

    def _versions(self, record: FileRecord) -> Versions:
        assert record.earliest and record.latest
        lineage = record.original_file_id
        file_ids = [r.file_id for r in self.records.values() if r.original_file_id == lineage]
        return Versions(tuple(file_ids), record.earliest, record.latest)

    def _new_record(self, name: str) -> FileRecord:
        file_id, job = self.next_id, self.job
        self.paths[file_id] = name
        return FileRecord(file_id, name, job.source.id, file_id, job.run_id, job.run_id, job.now)

    def _take(self, path: str, owner: FileRecord | None) -> None:
        name = ledger_path(path)
        modified_ns = UNREADABLE
        try:
            try:
                stream = (self.job.folder / path).open("rb")
            except FileNotFoundError:
                return
            except OSError as error:
                raise _UnreadableError(name, error.strerror or str(error)) from None
            with stream, self.store.all_or_nothing():
                status = os.fstat(stream.fileno())
                modified_ns = status.st_mtime_ns
                guarded: Any = _Guarded(stream, name)
                with watched(self.job.folder, self.job.folder / path, name, self.job.source):
                    self._read(guarded, name, status.st_size, modified_ns, owner)
        except STORAGE_FAILURES:
            raise
        except Exception as error:
            failure = error if isinstance(error, InputError) else InputError(name, log.fault(error))
            record = owner or self._new_record(name)
            is_same_settings = record.settings_hash == self.job.settings_hash
            self.records[record.file_id] = replace(
                record,
                status="failed",
                error=str(failure),
                modified_ns=UNREADABLE if isinstance(failure, _UnreadableError) else modified_ns,
                is_waiting=False,
                resume=record.resume if is_same_settings else None,
                settings_hash=self.job.settings_hash,
                run_id=self.job.run_id,
            )

    def _read(
        self, stream: BinaryIO, name: str, size: int, modified_ns: int, owner: FileRecord | None
    ) -> None:
        known_size = min(owner.size_bytes, size) if owner else 0
        hashes = prefix_hashes(stream, (known_size, size))
        if size not in hashes:
            raise _UnreadableError(name, _SHRANK)
        progress, earlier = Progress(), None
        if owner and hashes.get(owner.size_bytes) == owner.content_hash:
            record = replace(owner)
            is_read_alike = owner.settings_hash == self.job.settings_hash
            if is_read_alike and owner.file_id not in self.job.read_again:
                if size == owner.size_bytes and owner.status == "loaded" and not owner.is_waiting:
                    owner.modified_ns = modified_ns
                    return
                # Reading from the start, once, gives an earlier release's notes their codes.
                if owner.resume and not (owner.has_only_text or owner.is_withdrawn):
                    progress = Progress.of(owner.resume)
        else:
            record, earlier = self._new_record(name), self.records.get(self.at_path.get(name, 0))
        if progress.reader is None:
            record.earliest = record.latest = None
            record.set_findings([])
        if modified_ns != record.modified_ns:
            record.ingested_at = self.job.now
        record.size_bytes, record.modified_ns, record.content_hash = size, modified_ns, hashes[size]
        first_stale_line = progress.unfinished_line if progress.reader else 0
        reading = FileReading(self.job, self.store, record, progress)
        rejects = reading.read(
            stream, self._versions(earlier) if earlier and earlier.earliest else None
        )
        if os.fstat(stream.fileno()).st_size < size:
            raise _UnreadableError(name, _SHRANK)
        self.rejects += rejects
        self.row_counts += reading.row_counts
        self.records[record.file_id] = record
        if first_stale_line is not None:
            self.stale_rejects[record.file_id] = first_stale_line
        if earlier and earlier.path == name:
            earlier.status, earlier.is_waiting = "replaced", False
