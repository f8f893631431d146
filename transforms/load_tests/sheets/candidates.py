"""The columns that could hold one quantity, narrowed down by the relations among their numbers."""

import re
from dataclasses import dataclass, replace

import numpy as np

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.load_tests import Columns
from kentledge.schemas.units import is_known
from kentledge.transforms.arrays import Array
from kentledge.transforms.load_tests.sheets import relations
from kentledge.transforms.load_tests.sheets.account import Account
from kentledge.transforms.load_tests.sheets.headers import Headers, stem_of
from kentledge.transforms.load_tests.sheets.relations import Readings
from kentledge.transforms.readers.roles import Role
from kentledge.transforms.readers.tables import SheetColumn

LEAST_MULTIPLE = 1.9  # twice, less rounding: no tilt or calibration sets two instruments so apart
_GREATER = 1.1  # in travel; a jack's gauge may read up to 10% above a load cell
_MOST_COLUMNS = 24  # each is tried against each; a logger's further channels are only named
_OF_THE_JACK = r"stroke|\bram\b|piston|jack|extension|opening|스트로크|ストローク|行程"


@dataclass
class Candidates:
    headers: Headers
    role: Role
    keys: Columns
    account: Account
    columns: dict[Readings, SheetColumn]  # all that could hold it, from left to right
    chosen: list[Readings]  # at first, those that the headers point to
    free: list[Readings]  # those in its unit that no header and no relation has ruled out

    @classmethod
    def around(
        cls, called: list[SheetColumn], headers: Headers, role: Role, keys: Columns, taken: set[str]
    ) -> "Candidates":
        """A column with no unit, such as "Total", is tried in that of the first one called."""
        unit = headers.values(role, called[0], keys)[1]
        first, own = called[0].header, {column.name: column for column in called}
        suited = {column.name for column in headers.suited(role, taken)}
        found = cls(headers, role, keys, Account(), {}, [], [])
        for column in (own.get(column.name, column) for column in headers.sheet.columns):
            is_called, is_bare = column.name in own, not is_known(column.header.unit or "?")
            is_other = column.name in suited and len(found.columns) < _MOST_COLUMNS
            if not (is_called or (is_other and (is_bare or column.measures(unit)))):
                continue
            if is_bare and not is_called and first.unit:
                column = replace(column, unit=f"{first.multiple:g} {first.unit}".removeprefix("1 "))
            stated = keys if is_called or is_bare else Columns()
            try:
                scale = headers.scale(role, column, stated)[0]
            except InputError:
                if is_called:
                    raise
                continue
            numbers = column.numbers.to_numpy().astype(np.float64)
            readings = Readings(column.name, numbers * scale, relations.last_digit(numbers) * scale)
            found.columns[readings] = column
            found.chosen += [readings] * is_called
            found.free += [readings] * (is_called or not is_bare)
        return found

    def words(self, readings: Readings) -> str:
        return self.columns[readings].words

    def stems(self, group: list[Readings]) -> set[str]:
        return {stem_of(self.columns[readings]) for readings in group}

    def families(self, among: list[Readings]) -> list[list[Readings]]:
        """Columns whose headers differ only by a number or a side, such as Dial 1 and Dial 2."""
        families: dict[str, list[Readings]] = {}
        for readings in among:
            families.setdefault(stem_of(self.columns[readings]), []).append(readings)
        return list(families.values())

    def any_chosen(self, group: list[Readings]) -> bool:
        return any(readings in self.chosen for readings in group)

    def take(self, group: list[Readings]) -> None:
        self.chosen = [c for c in self.columns if c in self.chosen or c in group]

    def drop(self, group: list[Readings], why: Finding) -> None:
        self.account.note([c.name for c in group if c.name not in self.account.notes], why)
        self.chosen = [readings for readings in self.chosen if readings not in group]
        self.free = [readings for readings in self.free if readings not in group]

    def refusal(self, cause: str, or_else: str = "") -> InputError:
        setting = self.headers.setting(self.role.key)
        return self.headers.error(f"{cause}: choose with {setting}{or_else}")

    def prefer_running_totals(self, load_kn: Array | None) -> None:
        """For "Settlement, Cumulative"; either may also be the mean of a family of dials."""
        families = [family for family in self.families(self.free) if len(family) > 1]
        singles = [[readings] for readings in self.columns]
        for added in [[readings] for readings in self.free] + families:
            for total in singles + families:
                if set(added) & set(total) or not set(added) & set(self.free):
                    continue
                pair = relations.mean_of(total), relations.mean_of(added)
                if relations.is_running_total(*pair, load_kn):
                    self.take(total if self.any_chosen(added) else [])
                    self.drop(added, codes.COLUMN_IS_INCREMENTS(total=names(total)))

    def drop_conversions(self) -> None:
        """For "Load (kN), Load (tf)": the one with the finer last digit stays."""
        for kept in sorted(self.chosen, key=lambda readings: readings.written_step):
            unit = self._unit(kept)
            same = [c for c in self.free if self._unit(c) != unit and relations.is_equal(c, kept)]
            if kept in self.chosen:
                self.drop(same, codes.COLUMN_IS_CONVERSION(column=kept.name))

    def _unit(self, readings: Readings) -> tuple[str, float]:
        said = self.columns[readings].header
        return (said.unit or "").casefold(), said.multiple

    def settle_by_headers(self) -> None:
        """What the numbers leave open."""
        columns = [self.columns[readings] for readings in self.chosen]
        kept = {c.name for c in self.headers.without_rivals(self.role, columns, self.keys)}
        self.chosen = [readings for readings in self.chosen if readings.name in kept]

    def check_greater_columns(self) -> None:
        """The chosen column may be only a part of an unused one that outgrows it."""
        used = max(self.chosen, key=lambda readings: readings.travel)
        for other in self.free:
            if other.travel <= _GREATER * used.travel or re.search(_OF_THE_JACK, self.words(other)):
                continue
            ratio = relations.multiple_of(other, used)
            if ratio and ratio >= LEAST_MULTIPLE:
                raise self.refusal(f"{other.name!r} is {ratio:.3g} times {used.name!r}")
            self.account.findings.append(
                codes.GREATER_COLUMN_UNUSED(
                    column=other.name,
                    used=used.name,
                    role=self.role.key,
                    setting=self.headers.setting(self.role.key),
                )
            )

    def enter_in(self, account: Account) -> list[SheetColumn]:
        """The chosen columns. What was found out about the others goes into the account."""
        account.notes |= self.account.notes
        account.findings += self.account.findings
        return [self.columns[readings] for readings in self.chosen]


def names(group: list[Readings]) -> list[str]:
    return [readings.name for readings in group]
