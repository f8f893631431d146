"""Sentences that a release before 0.2.0 stored, and on which behaviour rested.

These texts are frozen with their releases. Nothing else in the product reads a message.
"""

import re
from collections.abc import Iterator

from kentledge.schemas.findings import caissons, calibration, files, piles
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


_FIT_SENTENCES = {
    "given, not fitted": piles.PARAMETER_GIVEN(),
    "not determined: the test sets no bound": piles.PARAMETER_UNBOUNDED(side=None),
    "not determined: the test sets no lower bound": piles.PARAMETER_UNBOUNDED(side="lower"),
    "not determined: the test sets no upper bound": piles.PARAMETER_UNBOUNDED(side="upper"),
    "not determined: its interval spans more than a factor of two": piles.PARAMETER_VAGUE(),
    "not determined: it makes up for a slip that can fall no further": piles.PARAMETER_DISTORTED(),
    "the slip falls to next to nothing: the pile's axial_stiffness may be too low": (
        piles.SLIP_VANISHES()
    ),
}
_POOR_FIT = re.compile(r"the model fits poorly, missing by (\d+)% of the greatest load")


def load_transfer_findings(row: Row) -> Iterator[Finding]:
    """Yields the findings of a load-transfer parameter in a coefficient file of any release."""
    if row.get("findings") or not row.get("note"):
        yield from findings_of(row)
        return
    for sentence in row["note"].split("; "):
        if poor := _POOR_FIT.fullmatch(sentence):
            yield piles.POOR_FIT(share=int(poor[1]) / 100)
        else:
            yield _FIT_SENTENCES.get(sentence) or as_written(sentence, "note")


def law_findings(row: Row) -> tuple[Finding, ...]:
    """Returns the findings of a caisson's Kn law, from a coefficient file of any release."""
    if row["findings"] or not row["note"]:
        return findings_of(row)
    released = {
        "the Kn law misfits this caisson": caissons.KN_MISFITS(low=None, high=None, errors=None),
        "the edge's bearing area is in doubt": caissons.AREA_IN_DOUBT(),
    }
    return tuple(finding for sentence, finding in released.items() if sentence in row["note"])


_IN_TENSION = "it is a tension test, and the methods are for compression"


def reason_left_out(row: Row) -> Finding | None:
    """Returns why a test in a coefficient file of any release entered no fit."""
    if row["findings"] or not row["note"]:
        return next(iter(findings_of(row)), None)
    if row["note"] == _IN_TENSION:
        return calibration.SOCKET_IN_TENSION()
    return as_written(row["note"], "warning")


def formula_of(row: Row) -> str:
    """Returns the formula that a fitted coefficient belongs to, from any release."""
    if row["findings"]:
        return str(findings_of(row)[0]["formula"])
    return str(row["note"] or "").removeprefix("multiplies ")
