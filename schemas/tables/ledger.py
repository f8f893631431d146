"""The ledger: what was ingested, when, and what became of it."""

from collections.abc import Iterable
from datetime import datetime

import polars as pl

from kentledge.schemas.findings.finding import SEVERITIES, Finding
from kentledge.schemas.findings.stored import problem_row
from kentledge.schemas.tables.base import Table, column, findings_column, optional


class Runs(Table, table="runs", key="run_id"):
    """One run that found something new and published it."""

    run_id: int = column("The run, counted from 1.")
    started_at: datetime = column("When it started.")
    finished_at: datetime = column("When it published.")
    status: str = column("done, or failed if some file or analysis did.", isin=("done", "failed"))
    product_version: str = column("The release of Kentledge that ran.")
    site_file_hash: str = column("SHA-256 of the site file; `site_files` holds its text.")
    files_read: int = column("Files that were new or had changed.")
    readings_added: int = column("Growth in the number of readings.")
    rows_rejected: int = column("Growth in the number of rejected rows.")
    build: str = optional("Tells apart two builds of one release, as `kentledge --version` does.")


class SiteFiles(Table, table="site_files", key="site_file_hash"):
    """One version of the site file."""

    site_file_hash: str = column("SHA-256 of the file.")
    text: str = column("Its text, without the webhook's address.")
    run_id: int = column("The first run that used it.")


class Files(Table, table="files", key="file_id"):
    """One input file. Growing or being renamed keeps its row; any other change adds one."""

    file_id: int = column("The file.")
    path: str = column("Where it was last seen, relative to the site's folder.")
    source_id: str = optional("The source that it belongs to; null for a load test's file.")
    status: str = column(
        "loaded; failed; or replaced: other content has its path, or it failed and has gone.",
        isin=("loaded", "failed", "replaced"),
    )
    error: str = optional("Why it could not be read.")
    note: str = optional("What was passed over, assumed or doubted in reading it, one a line.")
    doubts: str = optional("Doubts that could change a number, one a line; `problems` lists them.")
    format: str = optional("The format detected.")
    encoding: str = optional("The text encoding detected.")
    size_bytes: int = column("Its size when last read.")
    modified_ns: int = column("Its modification time then, in nanoseconds since 1970.")
    content_hash: str = column("XXH3-128 of those bytes.")
    rows: int = optional("Well-formed rows read, before repeats are dropped.")
    earliest: datetime = optional("The time of its earliest row.")
    latest: datetime = optional("The time of its latest row.")
    original_file_id: int = column("The first version of a file that has been edited; else itself.")
    is_waiting: bool = column("Whether its last line is unfinished and not yet stored.")
    settings_hash: str = optional("Identifies the settings that it was read with.")
    resume: str = optional("Where and how to go on reading when it grows.")
    first_run_id: int = column("The run that first read it.")
    run_id: int = column("The run that last read it.")
    ingested_at: datetime = column("When it was last read.")
    findings: str = findings_column()


class Rejects(Table, table="rejects"):
    """One line of an input file that was not loaded."""

    file_id: int = column("The file.")
    line: int = column("The line, or a workbook's row, counted from 1.")
    reason: str = column("Why it was rejected.")
    raw_text: str = optional("The line as written.")
    code: str = optional("A fixed word for the kind of reason. The manual lists them.")


class Problems(Table, table="problems"):
    """One error, warning or note that still stands."""

    severity: str = column("error, warning or note.", isin=SEVERITIES)
    subject: str = column("The file, source, caisson or test concerned.")
    message: str = column("The cause, and what settles it, in SI units.")
    code: str = column("A fixed word for the kind of finding. The manual lists them.")
    details: str = optional("The values that the message is written from, as JSON.")

    @classmethod
    def of(cls, findings: Iterable[Finding]) -> pl.DataFrame:
        return cls.frame(map(problem_row, findings))


class Validations(Table, table="validations", key="run_id step subject rule"):
    """One check that a run made. A check that found nothing is kept for 1,000 runs."""

    run_id: int = column("The run.")
    step: str = column("The step whose input or result was checked.")
    subject: str = column("The source, the load tests, or the result table.")
    rule: str = column("What must hold.")
    rows_checked: int = column(
        "The rows or readings checked: those that were new or had changed.", ge=0
    )
    rows_failed: int = column("How many were rejected, flagged or withheld for it.", ge=0)


class Channels(Table, table="channels", key="source_id slot"):
    """One numeric column of a source. A column whose unit changed has a row for each unit."""

    source_id: str = column("The source.")
    slot: int = column("The channel's number in the source's parts.")
    channel: str = column("The column's name.")
    unit: str = optional("Its unit, as logged.")
    caisson_id: str = optional("The caisson whose sensor reads it.")
    role: str = optional("That sensor's role.")
    engineering_unit: str = optional("The role's unit.")
    scale: float = optional("From logged to engineering values; null where it is calibrated.")
    is_simulated: bool = column("Whether the source is simulated.")


class Parts(Table, table="parts", key="part", ascending=["earliest latest"]):
    """One immutable Parquet file of readings. A source's parts do not overlap in time."""

    part: str = column("The file's name in `warehouse/parts`.")
    source_id: str = column("The source.")
    earliest: datetime = column("The time of its first row.")
    latest: datetime = column("The time of its last row.")
    rows: int = column("Its rows.")
    slots: int = column("The channels that it has columns for, from slot 0.")
    clock_hash: str = column("Identifies the time zone and clock corrections applied.")
    rules_hash: str = column("Identifies the conversions and quality limits applied.")
    size_bytes: int = optional("The file's size.")
    checksum: str = optional("XXH3-128 of the file.")


class RetiredParts(Table, table="retired_parts"):
    """A replaced part, kept for a week for connections that are still open."""

    part: str = column("The file's name in `warehouse/parts`.")
    retired_at: datetime = column("When it was replaced.")


class PartFindings(Table, table="part_findings", key="part slot finding"):
    """The readings of one channel in one part that share a finding."""

    part: str = column("The part.")
    source_id: str = column("The source.")
    slot: int = column("The channel's slot.")
    finding: str = column("Why they have their flag, as in `readings.flag_reason`.")
    flag: int = column("Their QARTOD flag.")
    readings: int = column("How many there are.")
    first_time: datetime = column("The time of the first.")
    last_time: datetime = column("The time of the last.")
    last_value: float = optional("The last one's value, as logged.")
    last_engineering_value: float = optional("The last one's value, in the role's unit.")


class Steps(Table, table="steps", key="step"):
    """What a step of the pipeline last worked from, so that it is not repeated."""

    step: str = column("The step.")
    inputs_hash: str = column("Identifies its inputs.")
    settings_hash: str = optional("Identifies the site file and release; null after a failure.")
    due: datetime = optional("When it must run again, even with nothing new.")
    run_id: int = column("The run in which it last ran.")


class Meta(Table, table="meta", key="key"):
    """One fact about the warehouse itself, such as its `format_version`."""

    key: str = column("The fact's name.")
    value: str = column("Its value.")
