"""What an analysis is given and what it returns. Each analysis is a module with two functions.

`inputs(context)` returns whatever its results depend on; it is skipped while the `repr` of that
stays the same. `analyse(context)` returns an `Outcome`. Its lines of the run's
summary are in `warehouse/reports/text/summaries/`.

`TABLES` declares the tables that it writes. Its rows in one that it does not return are removed,
and so are its rows in all of them when it fails. A module that writes history, such as the
calibrations that a design may cite, declares those tables apart, as `KEPT_TABLES`: their rows
survive both. A table that is in neither is refused.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Protocol

import polars as pl

from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.sensor import Sensor
from kentledge.schemas.site.site import Site
from kentledge.schemas.tables.base import Results, Table


@dataclass
class Outcome:
    """Each frame replaces the rows that this analysis last wrote to that table."""

    tables: dict[type[Table], pl.DataFrame] = field(default_factory=dict)
    problems: list[Finding] = field(default_factory=list)  # stand until it runs again
    due: datetime | None = None  # run again then, even with nothing new


@dataclass(frozen=True)
class InputFile:
    file_id: int
    data: bytes


class Context(Results, Protocol):
    site: Site
    folder: Path
    now: datetime
    run_id: int
    product_version: str

    def digest(self, *tables: type[Table]) -> str:
        """Changes when these tables' contents do."""

    def file_digest(self, path: str) -> str | None:
        """Changes when the bytes of a file named in `site.toml` do; None if it is unreadable."""

    def reading(self, path: str) -> AbstractContextManager[InputFile]:
        """A file named in `site.toml`, entered in `files`. Raises InputError.

        Parse it within the block: a file that kills the process there is then set aside.
        """

    def readings_digest(self) -> str:
        """Changes when any stored reading or flag does."""

    def span(self, source_id: str) -> tuple[datetime, datetime] | None:
        """The times of a source's first and last stored rows."""

    def changed_span(self, source_id: str) -> tuple[datetime, datetime] | None:
        """Bounds every reading or flag changed since this analysis last ran; None if none did.

        It is the whole `span` when `is_fresh_start`.
        """

    @property
    def is_fresh_start(self) -> bool:
        """Nothing stored earlier can be reused: a first run, a new site file or version."""

    def readings(self, sensor: Sensor, start: datetime, end: datetime) -> pl.DataFrame:
        """A sensor's readings with start <= time < end, in order of time.

        Columns: `time` (UTC), then per gauge `value_<i>` (Float64 in the role's unit, calibrated,
        null if missing) and `finding_<i>` (UInt8 `Finding`, null where the row lacks that gauge),
        with i counting `sensor.columns` from 0. Conflicting rows repeat a time.
        """

    def batches(self, source_id: str, start: datetime, end: datetime) -> Iterator[datetime]:
        """Times after `start` and before `end` that cut a source into pieces which fit memory."""
