"""What a kind of design is given and returns.

Each kind is a module with `KEYS`, the model of its file, and `design(file, request)`.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from kentledge.schemas.coefficient_file import CoefficientFile
from kentledge.schemas.findings.finding import Finding, gravest_first, needing_action
from kentledge.schemas.findings.stored import as_dict
from kentledge.schemas.units import UnitSystem


@dataclass(frozen=True)
class Request:
    path: Path
    calibration: CoefficientFile | None = None
    units: UnitSystem = field(default_factory=UnitSystem)
    plot: Path | None = None  # where to draw the result


@dataclass(frozen=True)
class Answer:
    values: dict[str, Any]  # for `--json`: SI, with unit suffixes
    lines: list[str]  # for the terminal, in the request's units
    findings: list[Finding] = field(default_factory=list)
    is_complete: bool = True  # False makes the exit status 1

    def as_json(self) -> dict[str, Any]:
        findings = gravest_first(self.findings)
        warnings = [finding.with_subject() for finding in needing_action(findings)]
        listed = [as_dict(finding) | {"subject": finding.subject or None} for finding in findings]
        return self.values | {"warnings": warnings, "findings": listed}
