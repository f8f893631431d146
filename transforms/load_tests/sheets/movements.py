"""Finds the columns of a sheet that give the pile's movement.

The headers are read first: they say whether the test is loaded at the head or by a cell in the
pile, and which columns may be dials. `true_dials.py` then checks those columns by their numbers.
"""

import re
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.site.load_tests import Columns, RecordKeys
from kentledge.transforms.arrays import Array
from kentledge.transforms.load_tests.sheets.account import Account
from kentledge.transforms.load_tests.sheets.candidates import Candidates
from kentledge.transforms.load_tests.sheets.headers import Headers, listed
from kentledge.transforms.load_tests.sheets.holds import (
    Holds,
    headed_by_times,
    holds_in_headers,
    last_reading,
)
from kentledge.transforms.load_tests.sheets.true_dials import keep_true_dials
from kentledge.transforms.readers import roles
from kentledge.transforms.readers.roles import Role
from kentledge.transforms.readers.tables import SheetColumn

_SENTINELS = (6999, 7999, 9999, 99999, 999999, 9999.9, 9999.99)  # loggers' codes for no reading
_DIAL_SENTINELS = (*_SENTINELS, 999, 999.9, 999.99)
# A force may truly be 7999 kN. So it is a sentinel only above this multiple of all other forces.
_FORCE_SENTINEL_RATIO = 1.5
_WORDS_FOR_AN_INCREMENT = (
    r"\b(this|per|each) (stage|step)\b|本级|本級|本次|금회|今回|zuwachs|\bpar[ctz]i[ae]l|приращ"
    r"|przyrost|incrément|^(δ|∆|delta) ?(s\b|sett|침하|沈下|沉降)"
)


@dataclass(frozen=True)
class Dials:
    """The columns that are averaged to give one movement."""

    role: Role
    keys: Columns  # what the user stated of them
    columns: list[SheetColumn]
    # Set where a row has a column for each time of a hold. `columns` then give its last reading.
    holds: Holds | None = None


def movement_dials(
    headers: Headers, keys: RecordKeys, load_kn: Array, taken: set[str], account: Account
) -> list[Dials]:
    """Returns the dials of the settlement, or those of the downward and the upward movement.

    `taken` names the columns that already have another use.
    """
    movements = movement_roles(headers, keys, taken)
    by_header = {role.key: headers.find(role, stated, taken) for role, stated in movements}
    dials = []
    for role, stated in movements:
        columns = by_header[role.key]
        if not columns and role is roles.SETTLEMENT:
            columns = headed_by_times(headers.suited(role, taken))
        if not columns:
            raise headers.error(
                f"no column of {role.key} readings among {listed(headers.sheet.columns)}: "
                f"name it with {headers.setting(role.key)}"
            )
        other_side = {c.name for key, side in by_header.items() if key != role.key for c in side}
        proposed = Dials(role, stated, columns)
        dials.append(_checked(proposed, headers, load_kn, taken | other_side, account))
    return dials


def movement_roles(
    headers: Headers, keys: RecordKeys, taken: set[str]
) -> list[tuple[Role, Columns]]:
    """Returns the movements that the test measures, each with what the user stated of it."""

    def has_columns(movements: list[tuple[Role, Columns]]) -> bool:
        return all(headers.find(role, stated, taken) for role, stated in movements)

    two_sides = [(roles.DOWNWARD, keys.downward), (roles.UPWARD, keys.upward)]
    is_cell_stated = keys.upward.names or keys.downward.names or keys.cell_depth_m
    # "Upper" and "lower" can mean much else, so they count only where a cell is known to exist.
    if (is_cell_stated or headers.names_a_cell()) and not has_columns(two_sides):
        two_sides = [(roles.LOWER, keys.downward), (roles.UPPER, keys.upward)]
    if is_cell_stated or (not keys.settlement.names and has_columns(two_sides)):
        return two_sides
    return [(roles.SETTLEMENT, keys.settlement)]


def is_bidirectional(headers: Headers, keys: RecordKeys, taken: set[str]) -> bool:
    return bool(keys.upward_file) or len(movement_roles(headers, keys, taken)) > 1


def without_sentinels(column: SheetColumn, role: Role) -> SheetColumn:
    """Returns the column with a blank in place of each code for no reading, such as 9999."""
    size = np.abs(column.numbers.to_numpy())
    is_dial = role.units == ("mm",)
    is_sentinel = np.isin(size, _DIAL_SENTINELS if is_dial else _SENTINELS)
    if not is_dial:
        greatest_other = np.max(size, initial=0, where=~is_sentinel & np.isfinite(size))
        is_sentinel &= size > _FORCE_SENTINEL_RATIO * greatest_other
    if not is_sentinel.any():
        return column
    return replace(column, numbers=column.numbers.set(pl.Series(is_sentinel), None))


def _checked(
    proposed: Dials, headers: Headers, load_kn: Array, taken: set[str], account: Account
) -> Dials:
    """Returns the dials that remain once the numbers have been checked against the headers."""
    role, stated = proposed.role, proposed.keys
    holds = _holds(proposed, headers, taken)
    timed_dials = holds.dials if holds else []
    timed_names = {column.name for dial in timed_dials for column in dial}
    ends_of_holds = [last_reading(dial, account) for dial in timed_dials]
    untimed = [without_sentinels(c, role) for c in proposed.columns if c.name not in timed_names]
    columns = ends_of_holds + untimed
    if not stated.names:  # columns that the user has named are never overruled
        candidates = Candidates.around(columns, headers, role, stated, taken | timed_names)
        keep_true_dials(candidates, load_kn)
        columns = candidates.enter_in(account)
    if {column.name for column in columns} != {column.name for column in ends_of_holds}:
        holds = None
    dials = Dials(role, stated, columns, holds)
    _record_use(dials, account)
    return dials


def _holds(proposed: Dials, headers: Headers, taken: set[str]) -> Holds | None:
    """Returns the columns that are headed by the times of a hold, if there are any."""
    role, columns = proposed.role, proposed.columns
    if role is roles.SETTLEMENT and not proposed.keys.names:
        # A header such as "30 min" need not say settlement, so every free column in mm is tried.
        names = {column.name for column in columns}
        columns = [c for c in headers.suited(role, taken) if c.name in names or c.measures("mm")]
    return holds_in_headers(headers, [without_sentinels(column, role) for column in columns])


def _record_use(dials: Dials, account: Account) -> None:
    """Enters the dials in the account that tells the user how the sheet was read."""
    for columns in dials.holds.dials if dials.holds else [dials.columns]:
        account.use(columns, dials.role.key, dials.keys.unit)
    if len(dials.columns) > 1:
        account.note([column.name for column in dials.columns], codes.COLUMNS_AVERAGED())
    account.findings += [
        codes.MOVEMENT_MAY_BE_INCREMENT(column=column.name)
        for column in dials.columns
        if re.search(_WORDS_FOR_AN_INCREMENT, column.words)
    ]
