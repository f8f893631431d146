"""Which of a source's files are new, grown, renamed or edited."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import BinaryIO

import polars as pl
import xxhash

from kentledge.schemas.findings import files as codes
from kentledge.schemas.findings.earlier import file_findings
from kentledge.schemas.findings.finding import Finding, needing_action
from kentledge.schemas.findings.stored import cells
from kentledge.schemas.site.source import Source
from kentledge.transforms.monitoring.repeats import Versions

_HASH_CHUNK = 1 << 20
UNREADABLE = -1  # as a modification time, so that the file is tried at every run


@dataclass
class FileRecord:
    """A row of `files`."""

    file_id: int
    path: str
    source_id: str | None
    original_file_id: int
    first_run_id: int
    run_id: int
    ingested_at: datetime
    status: str = "loaded"
    error: str | None = None
    note: str | None = None
    format: str | None = None
    encoding: str | None = None
    size_bytes: int = 0
    modified_ns: int = UNREADABLE
    content_hash: str = xxhash.xxh3_128_hexdigest(b"")
    rows: int | None = None
    earliest: datetime | None = None
    latest: datetime | None = None
    is_waiting: bool = False
    settings_hash: str | None = None
    resume: str | None = None
    doubts: str | None = None
    findings: str | None = None

    def found(self) -> tuple[Finding, ...]:
        """Returns its findings, whichever release read it."""
        return file_findings(vars(self))

    def set_findings(self, findings: Iterable[Finding]) -> None:
        findings = list(dict.fromkeys(findings))
        self.findings = cells(findings)["findings"]
        self.note, self.doubts = _one_a_line(findings), _one_a_line(needing_action(findings))

    @property
    def is_withdrawn(self) -> bool:
        return bool(codes.FILE_WITHDRAWN.among(self.found()))

    @property
    def has_only_text(self) -> bool:
        """Whether an earlier release left notes on it, which have no codes."""
        return bool(self.note) and not self.findings

    def has_rested(self, source: Source, now: datetime) -> bool:
        # A file dated in the future, by a wrong clock, rests from when it was first seen so.
        modified = min(datetime.fromtimestamp(self.modified_ns / 1e9, UTC), self.ingested_at)
        return now - modified >= timedelta(seconds=source.settle_s)


def _one_a_line(findings: list[Finding]) -> str | None:
    return "\n".join(" ".join(finding.text().splitlines()) for finding in findings) or None


@dataclass(frozen=True)
class Seen:
    size: int
    modified_ns: int

    def is_as(self, record: FileRecord) -> bool:
        is_same_size = self.size == record.size_bytes or record.status == "failed"
        return is_same_size and self.modified_ns == record.modified_ns


def ledger_path(path: str) -> str:
    """A name in a legacy code page is no valid text; its bytes are shown escaped."""
    return os.fsencode(path).decode(errors="backslashreplace")


def prefix_hashes(stream: BinaryIO, sizes: Iterable[int]) -> dict[int, str]:
    """The hash of the first n bytes, for each n that the file reaches, in one pass."""
    hashes, hasher, position = dict[int, str](), xxhash.xxh3_128(), stream.seek(0)
    for size in sorted(set(sizes)):
        while position < size:
            chunk = stream.read(min(_HASH_CHUNK, size - position))
            if not chunk:
                return hashes
            hasher.update(chunk)
            position += len(chunk)
        hashes[size] = hasher.hexdigest()
    return hashes


def find_owners(
    paths: list[str],
    seen: dict[str, Seen],
    current: dict[str, FileRecord],
    begun_by: Callable[[str, list[FileRecord]], FileRecord | None],
) -> dict[str, FileRecord]:
    """Each path's record: that of the file it begins with, wherever that was; else its own.

    `current` holds the record at each path. `begun_by` picks the one whose content begins a file.
    """
    states = {ledger_path(path): state for path, state in seen.items()}
    unsure = {
        r.file_id: r for at, r in current.items() if at not in states or not states[at].is_as(r)
    }
    own = {path: current[at] for path in paths if (at := ledger_path(path)) in current}
    owners = {}
    for path, record in own.items():
        if record.file_id not in unsure or len(paths) == 1 or begun_by(path, [record]):
            owners[path] = record
            unsure.pop(record.file_id, None)
    for path in paths:
        if path not in owners and (moved := begun_by(path, list(unsure.values()))):
            owners[path] = unsure.pop(moved.file_id)
    return owners | {p: r for p, r in own.items() if p not in owners and r.file_id in unsure}


def is_edit(time: pl.Series, earlier: Versions) -> bool:
    """New content at a path is an edit if it goes over the old ground, and not if it carries on.

    A rotated file whose clock was set back overlaps only the end of the old one.
    """
    middle = earlier.earliest + (earlier.latest - earlier.earliest) / 2
    is_newest_first = time[0] > time[-1] and time[0] >= earlier.latest
    return bool(is_newest_first or (time <= middle).any())
