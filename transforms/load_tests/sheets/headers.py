"""Which column of a sheet holds what, and in which unit."""

import re
from dataclasses import dataclass

import numpy as np

from kentledge.schemas.errors import InputError
from kentledge.schemas.site.load_tests import Columns
from kentledge.schemas.units import (
    BARE_TONS,
    US_TON_ADVICE,
    factor,
    is_convertible,
    is_inch_or_foot,
    is_known,
)
from kentledge.transforms.arrays import Array
from kentledge.transforms.readers import roles
from kentledge.transforms.readers.roles import Role
from kentledge.transforms.readers.tables import Sheet, SheetColumn
from kentledge.transforms.readers.values.names import match_column

_SIDE = (
    r"\b([a-z]|[ns][ew]|left|right|north|south|east|west|front|back|rear|no|i+|iv)\b|\d|\W"
    r"|[좌우동서남북左右東西南北]|번|측"
)
_SAME_TRAVEL = 0.01  # two families of columns within this share of each other say the same


def stem_of(column: SheetColumn) -> str:
    """What is left of a header without the number or side that tells one dial from the next."""
    return re.sub(_SIDE, "", column.words)


def names_a_side(column: SheetColumn) -> bool:
    """Whether the header says upward or downward."""
    return bool(re.search(roles.SIDE_OF_CELL, column.words)) and not says_tension(column)


def says_tension(column: SheetColumn) -> bool:
    return bool(re.search(roles.TENSION, column.words))


@dataclass(frozen=True)
class Headers:
    """A sheet's columns, with errors that name the file and the key or flag that settles them."""

    sheet: Sheet
    file: str
    speaks_flags: bool = False

    def setting(self, key: str) -> str:
        return "--" + key.replace("_", "-").replace(".", "-") if self.speaks_flags else key

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(self.file, cause, line)

    def named(self, wanted: str) -> SheetColumn:
        by_name = {column.name: column for column in self.sheet.columns}
        if (name := match_column(wanted, list(by_name))) is None:
            raise self.error(f"no single column {wanted!r}; there are {listed(self.sheet.columns)}")
        return by_name[name]

    def find(self, role: Role, keys: Columns, taken: set[str]) -> list[SheetColumn]:
        """The columns that the keys name; else those whose header and unit both suit the role."""
        if keys.names:
            return [self.named(name) for name in keys.names]
        called = self._called(role, self.suited(role, taken))
        if role is roles.ELAPSED:
            return called
        return [c for c in called if not re.search(roles.DOUBTFUL, c.words)] or called

    def suited(self, role: Role, taken: set[str]) -> list[SheetColumn]:
        """The free columns of numbers whose headers do not rule the role out."""
        return [
            column
            for column in self.sheet.columns
            if column.name not in taken
            and column.numbers.count()
            and not role.is_ruled_out(column.words)
        ]

    def _called(self, role: Role, suited: list[SheetColumn]) -> list[SheetColumn]:
        """By name and unit, as "Load (kN)"; else by unit, as "F (kN)"; else by name, as "Load"."""
        in_unit = [c for c in suited if c.measures(*role.units)]
        if called := [c for c in in_unit if role.answers_to(c.words)]:
            return called
        if in_unit and role in (roles.LOAD, roles.SETTLEMENT):
            return in_unit
        unitless = [c for c in suited if not is_known(c.header.unit or "?")]
        return [c for c in unitless if role.answers_to(c.words)]

    def names_a_cell(self) -> bool:
        return any(re.search(roles.CELL, column.words) for column in self.sheet.columns)

    def has_inches_or_feet(self) -> bool:
        return any(is_inch_or_foot(column.header.unit or "") for column in self.sheet.columns)

    def lists_tests(self) -> bool:
        """Whether each row is of another pile, as in a workbook's summary."""
        return any(
            not column.numbers.count() and column.text.drop_nulls().n_unique() == len(column.text)
            for column in self._naming_tests()
        )

    def _naming_tests(self) -> list[SheetColumn]:
        """A column with a unit, such as a level's readings under "Pile", names nothing."""
        called = [c for c in self.sheet.columns if roles.TEST_NAME.answers_to(c.words)]
        return [c for c in called if not (c.numbers.count() and is_known(c.header.unit or "?"))]

    def without_rivals(
        self, role: Role, columns: list[SheetColumn], keys: Columns
    ) -> list[SheetColumn]:
        """One family of gauges, such as Dial 1 and Dial 2. Other columns must say the same."""
        if keys.names:
            return columns
        families: dict[str, list[SheetColumn]] = {}
        for column in columns:
            stem = stem_of(column) if role.units == ("mm",) else column.name
            families.setdefault(stem, []).append(column)
        chosen = max(families.values(), key=len)
        if len(families) > 1:
            ranges = [self._travel(role, family, keys) for family in families.values()]
            if not max(ranges) - min(ranges) <= _SAME_TRAVEL * max(ranges):
                summed = [c for c in columns if re.search(roles.CUMULATIVE, c.words)]
                if 0 < len(summed) < len(columns):
                    return self.without_rivals(role, summed, keys)
                raise self.error(
                    f"{listed(columns)} could each be the {role.key.replace('_', ' ')}: "
                    f"choose with {self.setting(role.key)}"
                )
        return chosen

    def _travel(self, role: Role, family: list[SheetColumn], keys: Columns) -> float:
        values = [self.values(role, column, keys)[0] for column in family]
        return float(np.mean([np.nanmax(gauge) - np.nanmin(gauge) for gauge in values]))

    def values(self, role: Role, column: SheetColumn, keys: Columns) -> tuple[Array, str]:
        """A column in the first of the role's units that suits it; NaN where it has no number."""
        scale, unit = self.scale(role, column, keys)
        return column.numbers.to_numpy().astype(np.float64) * scale, unit

    def scale(self, role: Role, column: SheetColumn, keys: Columns) -> tuple[float, str]:
        """What the column's numbers are multiplied by, and the unit that they are then in."""
        said = column.read_as(keys.unit)
        unit = self._checked(role, column, said.unit)
        for ours in role.units:
            if is_convertible(unit, ours):
                return said.multiple * factor(unit, ours), ours
        raise self.error(
            f"{column.name!r} is in {unit}, which cannot be converted to {' or '.join(role.units)}"
        )

    def _checked(self, role: Role, column: SheetColumn, unit: str | None) -> str:
        or_key = f", or give {self.setting(f'{role.key}.unit')}" if role.has_unit_key else ""
        if unit is None:
            raise self.error(f"{column.name!r} has no unit: put it in the header{or_key}")
        if unit.casefold() in BARE_TONS and self.has_inches_or_feet():
            raise self.error(
                f"{column.name!r} is in {unit} beside inches or feet; {US_TON_ADVICE} in the "
                f"header{or_key}"
            )
        return unit

    def test_column(self, wanted: str | None) -> SheetColumn | None:
        """The column that tells one test from the next, if there are several."""
        if wanted:
            return self.named(wanted)
        called = self._naming_tests()
        varying = [c for c in called if 1 < c.text.drop_nulls().n_unique() <= len(c.text) / 2]
        single = [c for c in called if c.text.drop_nulls().n_unique() == 1]
        groupings = {tuple(c.text.forward_fill().rle_id()) for c in varying}
        if len(groupings) > 1:
            raise self.error(
                f"{listed(varying)} could each name the tests: "
                f"choose with {self.setting('test_column')}"
            )
        return next(iter(varying + single), None)


def listed(columns: list[SheetColumn]) -> str:
    return ", ".join(repr(column.name) for column in columns[:20])
