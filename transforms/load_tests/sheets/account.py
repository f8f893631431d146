"""How a sheet was read: what each column was used for, in which unit and from which zero."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.units import is_known
from kentledge.transforms.readers.tables import Sheet, SheetColumn

UNUSED = "unused"


@dataclass(frozen=True)
class ColumnUse:
    """A row of `load_test_columns`."""

    position: int
    header: str
    used_as: str
    unit: str | None
    zero_mm: float | None = None
    findings: tuple[Finding, ...] = ()


@dataclass
class Account:
    """Filled in as the columns are chosen. A column of numbers that it never hears of is unused."""

    roles: dict[str, tuple[str, str | None]] = field(default_factory=dict)  # with the stated unit
    notes: dict[str, tuple[Finding, ...]] = field(default_factory=dict)
    zeros_mm: dict[str, float] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    def use(self, columns: Iterable[SheetColumn], role: str, unit: str | None = None) -> None:
        """`unit` is the one that the keys state, if any."""
        for column in columns:
            self.roles[column.name] = role, unit
            self.findings += column.doubts(unit)

    def note(self, names: Iterable[str], note: Finding) -> None:
        for name in names:
            self.notes[name] = (*self.notes.get(name, ()), note)

    def copy(self) -> "Account":
        return Account(dict(self.roles), dict(self.notes), dict(self.zeros_mm), list(self.findings))

    def uses(self, sheet: Sheet) -> list[ColumnUse]:
        uses = []
        for position, column in enumerate(sheet.columns, 1):
            name = column.name
            role, stated = self.roles.get(name, (UNUSED, None))
            said = column.read_as(stated)
            if role != UNUSED or 2 * column.numbers.count() > column.text.count():
                unit = said.unit if stated or is_known(said.unit or "?") else None
                unit = f"{said.multiple:g} {unit}" if unit and said.multiple != 1 else unit
                zero_mm, notes = self.zeros_mm.get(name), self.notes.get(name, ())
                uses.append(ColumnUse(position, name, role, unit, zero_mm, notes))
        return uses


def use_rows(test_id: str, uses: Iterable[ColumnUse]) -> list[dict[str, Any]]:
    return [{"test_id": test_id, **vars(use)} for use in uses]


def quoted(names: Iterable[str]) -> str:
    return ", ".join(map(repr, names))
