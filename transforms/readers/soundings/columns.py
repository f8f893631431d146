"""Which column of a sounding's table holds what, and its values in our units."""

import math
from collections.abc import Iterator, Sequence

import polars as pl

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import soundings as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.soil import SoundingColumn, SoundingFile
from kentledge.schemas.units import is_known
from kentledge.transforms.readers.roles import SOUNDING, Role
from kentledge.transforms.readers.soundings.sounding import is_void, scale
from kentledge.transforms.readers.tables import Sheet, SheetColumn
from kentledge.transforms.readers.values.names import match_column

# The key under which the user can name each column, and state its unit.
KEYS = {
    "depth_m": "depth",
    "qc_kpa": "cone_resistance",
    "fs_kpa": "sleeve_friction",
    "u2_kpa": "pore_pressure",
    "spt_n": "blows",
}
_IN_ONE_UNIT = {"qt_kpa": "qc_kpa", "length_m": "depth_m", "level_m": "depth_m"}
_UNITS = {role.key: role.units[0] for role in SOUNDING if role.units}


class SoundingColumns:
    """A sheet's columns by the key of their role. It remembers which of them were read."""

    def __init__(self, sheet: Sheet, keys: SoundingFile) -> None:
        self.sheet, self._keys = sheet, keys
        self.found: dict[str, SheetColumn] = {}
        self._read: dict[str, str | None] = {}  # by the column's name: the unit that is stated
        by_name = {column.name: column for column in sheet.columns}
        named = {key: name for key in KEYS if (name := self._stated(key).column)}
        for key, wanted in named.items():
            if match := match_column(wanted, list(by_name)):
                self.found[key] = by_name[match]
        for role in SOUNDING:
            if role.key not in {*named, *self.found} and (column := self._called(role)):
                self.found[role.key] = column
        for key in ("fs_kpa", "u2_kpa"):
            if key in named and key not in self.found and "qc_kpa" in self.found:
                raise InputError(keys.file, f"{KEYS[key]}: no column {named[key]!r}")

    def has(self, key: str) -> bool:
        """Whether the column is there, and has a unit if it needs one."""
        return key in self.found and (key not in _UNITS or is_known(self._unit(key) or "?"))

    def values(self, key: str) -> pl.Series:
        """Null where a cell is void or there is no such column, and NaN where it is no number."""
        if key not in self.found:
            return pl.Series([None] * len(self.sheet.lines), dtype=pl.Float64)
        column, stated = self.found[key], self._stated_unit(key)
        self._read[column.name] = stated
        cells = zip(column.numbers, column.text, strict=True)
        numbers = [None if is_void(text) else math.nan if x is None else x for x, text in cells]
        times = 1.0
        if key in _UNITS:
            times = scale(self._unit(key), _UNITS[key], self._keys.file, repr(column.name))
            times *= column.read_as(stated).multiple
        return pl.Series(numbers, dtype=pl.Float64) * times

    def if_usable(self, key: str) -> pl.Series:
        """The same, for a column that the sounding can do without."""
        return self.values(key if self.has(key) else "")

    def findings(self, wanted: Sequence[str]) -> Iterator[Finding]:
        """Names every column of numbers that was not read. `wanted` are pressures that it lacks."""
        place = self.found.get("location")
        unused = []
        for column in self.sheet.columns:
            if column.name in self._read:
                yield from column.doubts(self._read[column.name])
            elif column is not place and 2 * column.numbers.count() > column.text.count():
                unused.append(column)
        may_be_wanted = [
            column.name
            for column in unused
            if wanted and (column.measures("kPa") or column in map(self.found.get, wanted))
        ]
        if may_be_wanted:
            yield codes.SOUNDING_COLUMNS_UNUSED(columns=may_be_wanted)
        if others := [column.name for column in unused if column.name not in may_be_wanted]:
            yield codes.OTHER_SOUNDING_COLUMNS(columns=others)

    def _called(self, role: Role) -> SheetColumn | None:
        """Of several, the one whose header is the shortest: "qc" before "Cone resistance"."""
        taken = {column.name for column in self.found.values()}
        alike = [
            column
            for column in self.sheet.columns
            if column.name not in taken
            and role.answers_to(column.words.removesuffix(" pct"))
            and not (role.units and _is_other_quantity(column, role))
        ]
        twins = [column for column in self.sheet.columns if column.name.endswith(" #2")]
        if role.key in KEYS and (twin := _twin_among(alike, twins)):
            both = f"{twin[0].name!r} and {twin[1].name!r}"
            raise InputError(
                self._keys.file, f"{both} hold the same thing: set {KEYS[role.key]}.column"
            )
        return min(alike, key=lambda column: len(column.words), default=None)

    def _stated(self, key: str) -> SoundingColumn:
        return getattr(self._keys, KEYS.get(key, ""), SoundingColumn())

    def _stated_unit(self, key: str) -> str | None:
        """qt with no unit of its own is in that of qc."""
        if key not in _IN_ONE_UNIT or self.found[key].header.unit:
            return self._stated(key).unit
        like = _IN_ONE_UNIT[key]
        return self._stated(like).unit or (self.found[like].unit if like in self.found else None)

    def _unit(self, key: str) -> str | None:
        return self.found[key].read_as(self._stated_unit(key)).unit


def _is_other_quantity(column: SheetColumn, role: Role) -> bool:
    """Such as the force on the cone, in kN."""
    return is_known(column.header.unit or "?") and not column.measures(*role.units)


def _twin_among(
    alike: Sequence[SheetColumn], repeats: Sequence[SheetColumn]
) -> tuple[SheetColumn, SheetColumn] | None:
    """Returns two columns under one header and in one unit, as two soundings side by side have."""
    for column in alike:
        for other in (*alike, *repeats):
            words = other.words.removesuffix(" 2") if other.name.endswith(" #2") else other.words
            if other is not column and (words, other.unit) == (column.words, column.unit):
                return column, other
    return None
