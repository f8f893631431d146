"""Findings in tables and files. The message is stored too, in SI, for whoever reads them in SQL."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from functools import lru_cache
from typing import Any

import polars as pl

from kentledge.schemas.findings.finding import Finding, Kind, Severity, all_kinds, joined
from kentledge.schemas.findings.general import EARLIER_RELEASE
from kentledge.schemas.findings.templates import Amount, names_in
from kentledge.schemas.units import UnitSystem

Row = Mapping[str, Any]


def as_dict(finding: Finding) -> dict[str, Any]:
    """Returns the finding as JSON gives it."""
    return {
        "code": finding.code,
        "severity": finding.severity,
        "message": finding.text(),
        "values": {name: _to_json(value) for name, value in finding.values},
    }


def from_dict(entry: Row) -> Finding:
    """A finding that this release cannot word again keeps its code and its stored message."""
    kind, values = all_kinds().get(entry["code"]), entry.get("values") or {}
    if kind and kind.severity == entry["severity"] and names_in(kind.template) <= values.keys():
        return kind(**{name: _from_json(value) for name, value in values.items()})
    return as_written(entry["message"], entry["severity"], entry["code"])


def as_written(message: str, severity: Severity, code: str = EARLIER_RELEASE.code) -> Finding:
    return Kind(code, severity, "{text}")(text=message)


def _to_json(value: object) -> object:
    if isinstance(value, tuple):
        return [_to_json(item) for item in value]
    if isinstance(value, Amount):
        return asdict(value)
    return as_dict(value) if isinstance(value, Finding) else value


def _from_json(value: object) -> object:
    if isinstance(value, list):
        return [_from_json(item) for item in value]
    if isinstance(value, dict):
        return from_dict(value) if "code" in value else Amount(**value)
    return value


def cells(findings: Iterable[Finding]) -> dict[str, str | None]:
    """Returns a row's `note` and `findings`. `Table.frame` does this for a list of findings."""
    note, encoded = _encoded(tuple(dict.fromkeys(findings)))
    return {"note": note, "findings": encoded}


@lru_cache(maxsize=4096)  # most rows of a table repeat a few findings
def _encoded(findings: tuple[Finding, ...]) -> tuple[str | None, str | None]:
    if not findings:
        return None, None
    return joined(findings), json.dumps(list(map(as_dict, findings)), ensure_ascii=False)


@lru_cache(maxsize=4096)
def _decoded(encoded: str) -> tuple[Finding, ...]:
    return tuple(map(from_dict, json.loads(encoded)))


def findings_of(row: Row) -> tuple[Finding, ...]:
    """Returns a stored row's findings. A row of an earlier release has only its note."""
    if stored := row.get("findings"):
        return _decoded(stored) if isinstance(stored, str) else tuple(map(from_dict, stored))
    return (as_written(row["note"], "note"),) if row.get("note") else ()


def problem_row(finding: Finding) -> dict[str, Any]:
    """Returns the finding as a row of `problems`."""
    row = as_dict(finding)
    details = json.dumps(row.pop("values"), ensure_ascii=False)
    return row | {"subject": finding.subject, "details": details}


def problems_in(rows: pl.DataFrame) -> list[Finding]:
    """Returns the findings that rows of `problems` hold."""
    findings = []
    for row in rows.iter_rows(named=True):
        code, values = row["code"] or EARLIER_RELEASE.code, json.loads(row["details"] or "{}")
        findings.append(from_dict(row | {"code": code, "values": values}).about(row["subject"]))
    return findings


def in_units(rows: pl.DataFrame, units: UnitSystem) -> pl.DataFrame:
    """Returns the rows with their notes or messages in the user's units, and with no JSON."""
    if "details" in rows.columns:
        messages = [finding.text(units) for finding in problems_in(rows)]
        return rows.drop("details").with_columns(message=pl.Series(messages, dtype=pl.String))
    if "findings" in rows.columns:
        encoded = rows["findings"].drop_nulls().unique()
        notes = {entry: joined(_decoded(entry), units) for entry in encoded}
        note = pl.col("findings").replace_strict(notes, default=pl.col("note"))
        return rows.with_columns(note=note if notes else "note").drop("findings")
    return rows
