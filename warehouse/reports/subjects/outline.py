"""What a chapter is made of, and what it is written from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl
from markupsafe import Markup

from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.stored import findings_of
from kentledge.schemas.names import name_of
from kentledge.schemas.tables.base import Table
from kentledge.schemas.units import UnitSystem, format_number
from kentledge.warehouse.reports.charts.chart import Chart
from kentledge.warehouse.reports.grids import Grid, Grids, Shown
from kentledge.warehouse.reports.typography import findings_html, typeset
from kentledge.warehouse.reports.vocabulary import Tables, standing_warnings, users_names
from kentledge.warehouse.snapshot import Snapshot

Row = dict[str, Any]
Block = Grid | Chart | str  # text is a paragraph


@dataclass(frozen=True)
class Advice:
    """One row of "What to design with"."""

    subject: str
    use: str
    limits: str
    is_simulated: bool
    is_calibration: bool = False  # of a design method, and so for piles that were not tested


@dataclass
class Section:
    """The first page gathers every section's `findings`, `advice` and `cautions`."""

    title: str
    blocks: list[Block]
    is_simulated: bool = False
    findings: list[str] = field(default_factory=list)
    advice: list[Advice] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # cautions of the least weight
    number: str = ""

    def __post_init__(self) -> None:
        self.blocks = [b for b in self.blocks if b and not (isinstance(b, Chart) and b.is_empty)]


@dataclass(frozen=True)
class Chapter:
    title: str
    number: str
    sections: list[Section]


class Source:
    """A warehouse, and how this site's numbers, times and notes are written."""

    def __init__(self, snapshot: Snapshot, units: UnitSystem) -> None:
        self.snapshot, self.table, self.units = snapshot, snapshot.table, units
        self.clock, self.time = snapshot.clock, snapshot.local_time
        self._users_names = users_names(snapshot.table)
        self.grids = Grids(units, self.clock, self._users_names)
        self._warnings = standing_warnings(snapshot.table)
        self._groups: dict[tuple[type[Table], str], dict[Any, pl.DataFrame]] = {}
        self._empty: dict[type[Table], pl.DataFrame] = {}

    def rows(self, table: type[Table], column: str, value: str) -> pl.DataFrame:
        """Each table is split once, so the work does not grow with the square of the tests."""
        if (table, column) not in self._groups:
            frame = self.snapshot.traced(table)
            self._groups[table, column] = frame.partition_by(column, as_dict=True)
            self._empty[table] = frame.clear()
        return self._groups[table, column].get((value,), self._empty[table])

    def of_test(self, test_id: str) -> Tables:
        return lambda table: self.rows(table, "test_id", test_id)

    def grid(self, caption: str, frame: pl.DataFrame, columns: Mapping[str, Shown]) -> list[Grid]:
        return self.grids.make(caption, frame, columns)

    def name(self, word: str) -> str:
        """Returns the printed name of a method, a criterion or a dataset."""
        return name_of(word, self._users_names)

    def worded(self, *findings: Finding) -> Markup:
        return findings_html(findings, self.units)

    def note(self, row: Row) -> Markup:
        return self.worded(*findings_of(row))

    def warnings(self, subject: str) -> list[Markup]:
        """A paragraph for each, to stand beside the subject's numbers."""
        own = [warning for warning in self._warnings if warning.subject == subject]
        return [say("Beware: {}", sentence(self.worded(warning))) for warning in own]

    def show(self, value: float | None, unit: str) -> Markup:
        return typeset(self.units.show(value, unit).replace(" ", "\u00a0"))

    def span(self, low: float, high: float, unit: str) -> Markup:
        if (first := self.units.number(low, unit)) == self.units.number(high, unit):
            return self.show(high, unit)
        return typeset(f"{first} to ") + self.show(high, unit)


def say(template: str, *parts: object) -> Markup:
    """Our sentence, typeset, around parts that are escaped unless they are Markup."""
    return typeset(template).format(*parts)


def listed(parts: Iterable[str], between: str = ", ") -> Markup:
    return Markup(between).join(part for part in parts if part)


def sentence(text: Markup) -> Markup:
    return text.rstrip(".") + "."


def interval(value: float, low: float | None, high: float | None, level: float | None) -> Markup:
    if low is None or high is None or level is None:
        return typeset(f"{format_number(value)}, with no interval")
    ends = f"{format_number(low)} to {format_number(high)}"
    return typeset(f"{format_number(value)} ({level:.0%}: {ends})")


def some(names: Iterable[str], most: int = 6) -> str:
    names = list(dict.fromkeys(names))
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
