"""Which columns of a sheet give the pile's movement."""

import re
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np
import polars as pl

from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.site.load_tests import Columns, RecordKeys
from kentledge.transforms.arrays import Array
from kentledge.transforms.load_tests.dials import is_unloaded
from kentledge.transforms.load_tests.sheets import relations
from kentledge.transforms.load_tests.sheets.account import Account, quoted
from kentledge.transforms.load_tests.sheets.candidates import LEAST_MULTIPLE, Candidates, names
from kentledge.transforms.load_tests.sheets.headers import Headers, listed
from kentledge.transforms.load_tests.sheets.holds import (
    Holds,
    headed_by_times,
    holds_in_headers,
    last_reading,
    settle_untimed_holds,
)
from kentledge.transforms.load_tests.sheets.relations import Readings
from kentledge.transforms.readers import roles
from kentledge.transforms.readers.roles import Role
from kentledge.transforms.readers.tables import SheetColumn

_SENTINELS = (6999, 7999, 9999, 99999, 999999, 9999.9, 9999.99)  # loggers' codes for no reading
_DIAL_SENTINELS = (*_SENTINELS, 999, 999.9, 999.99)
_FAR_BEYOND = 1.5  # times the greatest other force: a force may well be 7999 kN
_DIALS_AGREE = 0.3  # of their mean's travel: twice the difference that is warned of
_OF_ONE_STAGE = (
    r"\b(this|per|each) (stage|step)\b|本级|本級|本次|금회|今回|zuwachs|\bpar[ctz]i[ae]l|приращ"
    r"|przyrost|incrément|^(δ|∆|delta) ?(s\b|sett|침하|沈下|沉降)"
)
_A_PILE = re.compile(r"(?:\b(?:tp|pile|test)|말뚝|杭|桩) (?:no )?(\d+|[a-d]\b)")


@dataclass(frozen=True)
class Dials:
    role: Role
    keys: Columns
    columns: list[SheetColumn]
    holds: Holds | None = None  # then `columns` hold each stage's last reading


def movement_dials(
    headers: Headers, keys: RecordKeys, load_kn: Array, taken: set[str], account: Account
) -> list[Dials]:
    """The dials of the settlement; or those of the downward, then the upward, movement."""
    wanted = movement_roles(headers, keys, taken)
    called = [headers.find(role, named, taken) for role, named in wanted]
    sides = []
    for (role, named), found in zip(wanted, called, strict=True):
        is_head = role is roles.SETTLEMENT
        columns = found or (headed_by_times(headers.suited(role, taken)) if is_head else [])
        if not columns:
            raise headers.error(
                f"no column of {role.key} readings among {listed(headers.sheet.columns)}: "
                f"name it with {headers.setting(role.key)}"
            )
        others = {c.name for side in called if side is not found for c in side}
        sides.append(_dials(Dials(role, named, columns), headers, load_kn, taken | others, account))
    return sides


def movement_roles(
    headers: Headers, keys: RecordKeys, taken: set[str]
) -> list[tuple[Role, Columns]]:
    wanted = [(roles.DOWNWARD, keys.downward), (roles.UPWARD, keys.upward)]
    is_stated = keys.upward.names or keys.downward.names or keys.cell_depth_m
    if is_stated or headers.names_a_cell():
        loosely = [(roles.LOWER, keys.downward), (roles.UPPER, keys.upward)]
        wanted = wanted if all(headers.find(*pair, taken) for pair in wanted) else loosely
    if not is_stated and (
        keys.settlement.names or not all(headers.find(*pair, taken) for pair in wanted)
    ):
        return [(roles.SETTLEMENT, keys.settlement)]
    return wanted


def is_bidirectional(headers: Headers, keys: RecordKeys, taken: set[str]) -> bool:
    return bool(keys.upward_file) or len(movement_roles(headers, keys, taken)) > 1


def without_sentinels(column: SheetColumn, role: Role) -> SheetColumn:
    size = np.abs(column.numbers.to_numpy())
    is_dial = role.units == ("mm",)
    is_sentinel = np.isin(size, _DIAL_SENTINELS if is_dial else _SENTINELS)
    if not is_dial:
        others = np.max(size, initial=0, where=~is_sentinel & np.isfinite(size))
        is_sentinel &= size > _FAR_BEYOND * others
    if not is_sentinel.any():
        return column
    return replace(column, numbers=column.numbers.set(pl.Series(is_sentinel), None))


def _dials(
    called: Dials, headers: Headers, load_kn: Array, taken: set[str], account: Account
) -> Dials:
    role, keys = called.role, called.keys
    holds = _holds(called, headers, taken)
    timed = {column.name for dial in holds.dials for column in dial} if holds else set()
    last = [last_reading(dial, account) for dial in holds.dials] if holds else []
    columns = last + [without_sentinels(c, role) for c in called.columns if c.name not in timed]
    if not keys.names:
        found = Candidates.around(columns, headers, role, keys, taken | timed)
        _narrow(found, load_kn)
        columns = found.enter_in(account)
    if holds and {column.name for column in columns} != {column.name for column in last}:
        holds = None
    dials = Dials(role, keys, columns, holds)
    _enter(dials, account)
    return dials


def _holds(called: Dials, headers: Headers, taken: set[str]) -> Holds | None:
    """A header such as "30 min" need not say settlement, so every free column in mm is tried."""
    role, among = called.role, called.columns
    if role is roles.SETTLEMENT and not called.keys.names:
        own, suited = {column.name for column in among}, headers.suited(role, taken)
        among = [c for c in suited if c.name in own or c.measures("mm")]
    return holds_in_headers(headers, [without_sentinels(column, role) for column in among])


def _enter(dials: Dials, account: Account) -> None:
    for columns in dials.holds.dials if dials.holds else [dials.columns]:
        account.use(columns, dials.role.key, dials.keys.unit)
    if len(dials.columns) > 1:
        account.note([column.name for column in dials.columns], codes.COLUMNS_AVERAGED())
    account.findings += [
        codes.MOVEMENT_MAY_BE_INCREMENT(column=column.name)
        for column in dials.columns
        if re.search(_OF_ONE_STAGE, column.words)
    ]


def _narrow(found: Candidates, load_kn: Array) -> None:
    found.prefer_running_totals(load_kn)
    found.drop_conversions()
    is_head = found.role is roles.SETTLEMENT
    if is_head:  # a cell's opening is the sum of its two movements, and is neither
        _settle_sums(found)
    if not _settle_the_mean(found, load_kn):
        settle_untimed_holds(found, load_kn)
        found.settle_by_headers()
        _refuse_multiples(found)
        _refuse_several_piles(found)
    if is_head:
        found.check_greater_columns()


def _settle_sums(found: Candidates) -> None:
    """Dials are added on the way to their mean. Elastic and residual parts add up to the whole."""
    for total, parts in relations.sums_in(list(found.free)):
        group = [total, *parts]
        # Among four dials on a tilting head, one may add up to two others by chance.
        rest = [c for c in found.free if c not in group and found.stems([c]) == found.stems(group)]
        is_among_dials = not all(relations.is_equal(c, relations.mean_of(parts)) for c in rest)
        if is_among_dials or not set(group) <= set(found.free) or not found.any_chosen(group):
            continue
        stems = found.stems(parts)
        are_dials = _agree(parts) or (len(stems) == 1 and not stems & {"", *found.stems([total])})
        if are_dials and found.any_chosen(parts):
            found.drop([total], codes.COLUMN_IS_SUM(parts=names(parts)))
        elif not are_dials and total in found.chosen:
            found.drop(parts, codes.COLUMN_IS_PART(total=total.name))
        else:
            raise found.refusal(f"{total.name!r} is the sum of {quoted(names(parts))}")


def _agree(group: list[Readings]) -> bool:
    moved = np.array([readings.rising - np.nanmin(readings.rising) for readings in group])
    spread = np.ptp(moved, axis=0)
    return not (spread > _DIALS_AGREE * np.mean([readings.travel for readings in group])).any()


def _settle_the_mean(found: Candidates, load_kn: Array) -> bool:
    """For "A, B, Mean". The dials are used, so that a stuck one is noticed."""
    for mean in reversed(found.free):
        others = [readings for readings in found.free if readings is not mean]
        for parts in [others, *found.families(others)]:
            if not (_could_average(found, mean, parts) and relations.is_mean(mean, parts)):
                continue
            start = abs(abs(mean.values[0]) - abs(relations.mean_of(parts).values[0]))
            # With no row at zero load, only the mean may be known to count from zero.
            has_own_zero = start > 2 * mean.step and not is_unloaded(np.nan_to_num(load_kn))
            if has_own_zero or not found.any_chosen(parts):
                found.take([mean])
                found.drop(parts, codes.COLUMN_IN_MEAN(mean=mean.name))
            else:
                found.take(parts)
                found.drop([mean], codes.COLUMN_IS_MEAN(parts=names(parts)))
            return found.chosen == parts
    return False


def _could_average(found: Candidates, mean: Readings, parts: list[Readings]) -> bool:
    """A mean stands before or after its dials, and is not headed as one more of them."""
    if len(parts) <= 1 or not found.any_chosen([mean, *parts]):
        return False
    place = found.free.index
    is_between = place(parts[0]) < place(mean) < place(parts[-1])
    is_numbered = re.search(r"\d|\b[a-z]$", found.words(mean)) is not None
    is_dial = is_numbered and re.search(found.role.words, found.words(mean)) is not None
    return not (is_between or (is_dial and len(found.stems([mean, *parts])) == 1))


def _refuse_several_piles(found: Candidates) -> None:
    """For "Load, TP1, TP2": two piles' curves would be averaged as dials."""
    piles = {match[1] for c in found.chosen if (match := _A_PILE.search(found.words(c)))}
    if len(piles) > 1:
        raise found.refusal(f"{quoted(names(found.chosen))} seem to be of different piles")


def _refuse_multiples(found: Candidates) -> None:
    """A dial's divisions beside its millimetres would be averaged with them."""
    for one, other in permutations(found.chosen, 2):
        if one.travel <= other.travel:
            continue
        if (ratio := relations.multiple_of(one, other) or 0) >= LEAST_MULTIPLE:
            raise found.refusal(f"{one.name!r} is {ratio:.3g} times {other.name!r}")
