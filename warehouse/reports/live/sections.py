"""What a page is made of."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from kentledge.schemas.findings.finding import Finding, gravest_first
from kentledge.warehouse.reports.grids import Grid
from kentledge.warehouse.reports.live.charts import LiveChart
from kentledge.warehouse.reports.live.display import Display

Tone = Literal["", "good", "warning", "action"]


@dataclass(frozen=True)
class Notice:
    text: str
    tone: Tone = ""


@dataclass(frozen=True)
class Fact:
    label: str
    value: str
    detail: str = ""
    tone: Tone = ""


@dataclass
class Section:
    """One caisson, one test, or one subject."""

    title: str
    subtitle: str = ""
    is_simulated: bool = False
    notices: list[Notice] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # they ask for nothing, and are folded away
    charts: list[LiveChart] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)
    gauges: list[str] = field(default_factory=list)  # the keys of those to link to

    def add_findings(self, findings: Iterable[Finding], display: Display) -> None:
        """Errors and warnings are in sight, and notes are not."""
        for finding in gravest_first(findings):
            text = display.worded(finding)
            if finding.severity == "note":
                self.notes.append(text)
            elif finding.severity == "warning":
                self.remarks.append(f"Beware: {text}.")
            else:
                self.notices.append(Notice(text, "action"))
