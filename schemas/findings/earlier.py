"""Sentences that a release before 0.2.0 stored, and on which behaviour rested.

These texts are frozen with their releases. Nothing else in the product reads a message.
"""

from kentledge.schemas.findings import files
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.stored import Row, as_written, findings_of

_WITHDRAWN = "withdrawn by site.toml; its readings are in superseded_readings"


def file_findings(row: Row) -> tuple[Finding, ...]:
    """Returns the findings of a row of `files`. An earlier release wrote one a line."""
    if row["findings"] or not row["note"]:
        return findings_of(row)
    if row["note"] == _WITHDRAWN:
        return (files.FILE_WITHDRAWN(),)
    doubts = (row["doubts"] or "").splitlines()
    lines = dict.fromkeys(row["note"].splitlines() + doubts)
    return tuple(as_written(line, "warning" if line in doubts else "note") for line in lines)
