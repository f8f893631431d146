"""What a page is made of."""

from dataclasses import dataclass, field
from typing import Literal

from kentledge.warehouse.reports.live.charts import Chart
from kentledge.warehouse.reports.live.display import Grid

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
    charts: list[Chart] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)
    gauges: list[str] = field(default_factory=list)  # the keys of those to link to
