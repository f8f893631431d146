"""Which columns of a sheet give the load."""

import re
from dataclasses import replace
from itertools import chain

import numpy as np
import polars as pl

from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.site.load_tests import Columns, RecordKeys
from kentledge.transforms.arrays import Array
from kentledge.transforms.load_tests.sheets import relations
from kentledge.transforms.load_tests.sheets.account import Account, quoted
from kentledge.transforms.load_tests.sheets.candidates import Candidates, names
from kentledge.transforms.load_tests.sheets.headers import Headers, listed, names_a_side
from kentledge.transforms.load_tests.sheets.movements import is_bidirectional, without_sentinels
from kentledge.transforms.load_tests.sheets.relations import Readings
from kentledge.transforms.readers import roles
from kentledge.transforms.readers.roles import Role
from kentledge.transforms.readers.tables import SheetColumn

# These are judgement.
_SLACK = 0.02  # of the total: it may come from the pump's gauge, and the parts from load cells
_ALIKE = 0.75  # the lesser travel over the greater, of cells that share a load
_BLANK_SHARE = 0.3  # of the rows: with more blanks, the load is written once for each stage
# Words by which two columns are two measures of one load, rather than two shares of it.
_INSTRUMENT = re.compile(
    r"jack|pump|pressure|ga[u]?ge|cell|applied|measured|actual|corrected|net|gross|total|mean"
    r"|average|유압|압력|잭|로드셀|하중계|보정|油圧|ジャッキ|ロードセル|荷重計|油压|千斤顶|传感器"
)
_SECOND_CELL = re.compile(r"(\b(cell|lc|jack|ram)|로드셀|잭|ロードセル|ジャッキ|千斤顶) (2|b)$")
_BOTH_WAYS = f"{roles.TOTAL_LOAD}|{roles.EQUIVALENT_LOAD}"
_ADD = ", which adds the columns that it names"
_OF_THE_CELL = rf"{roles.CELL}|\b(cell|jack)\b"
_A_SHARE = r"\b(per|each) (jack|cell|ram)\b|\bx [2-9]\b|× ?[2-9]\b|[개대본]당|[台本]当|每台"


def applied_load_kn(headers: Headers, keys: RecordKeys, taken: set[str], account: Account) -> Array:
    """Raises InputError where the sheet leaves the load open."""
    order = [roles.LOAD, roles.JACK_PRESSURE][:: -1 if keys.ram_area_m2 else 1]
    found = [(role, headers.find(role, keys.load, taken)) for role in order]
    role, called = next((pair for pair in found if pair[1]), found[0])
    if not called:
        raise headers.error(
            f"no column of loads among {listed(headers.sheet.columns)}: "
            f"name it with {headers.setting('load')}"
        )
    role = replace(role, units=("kN", "kPa"))
    called = [without_sentinels(column, role) for column in called]
    columns = called if keys.load.names else [_chosen(called, headers, role, keys, taken, account)]
    if len({column.name for column in columns}) < len(columns):
        raise headers.error(f"{headers.setting('load')} names one column twice")
    if keys.load.names and is_bidirectional(headers, keys, taken):
        doubted = [column for column in columns if re.search(_BOTH_WAYS, column.words)]
        account.findings += [codes.LOAD_MAY_BE_BOTH_WAYS(column=c.name) for c in doubted]
    taken.update(column.name for column in called + columns)
    account.use(columns, "load", keys.load.unit)
    account.note([column.name for column in columns if len(columns) > 1], codes.COLUMNS_ADDED())
    loads, units = zip(*(_values(headers, role, c, keys.load) for c in columns), strict=True)
    if "kPa" not in units:
        return np.asarray(np.sum(loads, axis=0))
    if len(columns) > 1:
        raise headers.error(f"pressures cannot be added: give {headers.setting('load')} one column")
    if keys.ram_area_m2 is None:
        raise headers.error(
            f"{columns[0].name!r} is a pressure: give {headers.setting('ram_area')}"
        )
    account.note([columns[0].name], codes.COLUMN_IS_PRESSURE(area_m2=keys.ram_area_m2))
    return np.asarray(loads[0] * keys.ram_area_m2)


def _values(headers: Headers, role: Role, column: SheetColumn, keys: Columns) -> tuple[Array, str]:
    """Positive, and on every row of a stage whose load is written once or in a merged cell."""
    if column.text.null_count() > _BLANK_SHARE * len(column.text):
        stage = column.text.is_not_null().cum_sum()
        numbers = column.numbers.to_frame("n").select(pl.col("n").first().over(stage))
        column = replace(column, numbers=numbers.to_series())
    load, unit = headers.values(role, without_sentinels(column, role), keys)
    is_negative = np.count_nonzero(load < 0) > np.count_nonzero(load > 0)
    return -load + 0.0 if is_negative else load, unit


def _chosen(
    called: list[SheetColumn],
    headers: Headers,
    role: Role,
    keys: RecordKeys,
    taken: set[str],
    account: Account,
) -> SheetColumn:
    found = Candidates.around(called, headers, role, keys.load, taken)
    is_force = headers.scale(role, called[0], keys.load)[1] == "kN"
    found.prefer_running_totals(None)
    found.drop_conversions()
    if is_force and is_bidirectional(headers, keys, taken):
        _drop_loads_of_both_ways(found)
    if is_force and not _prefer_the_sum(found):
        _refuse_cells_without_a_total(found)
    found.settle_by_headers()
    found.check_greater_columns()
    (column,) = found.enter_in(account)
    if re.search(_A_SHARE, column.words):
        account.findings.append(codes.LOAD_MAY_BE_SHARE(column=column.name))
    return column


def _drop_loads_of_both_ways(found: Candidates) -> None:
    """A cell pushes up and down with one load, which a report often doubles."""
    totals = [
        readings
        for readings in found.columns
        if re.search(_BOTH_WAYS, found.words(readings)) and not _adds_up_jacks(found, readings)
    ]
    found.drop(totals, codes.COLUMN_IS_BOTH_WAYS())
    if not found.chosen:
        found.take([c for c in found.free if re.search(_OF_THE_CELL, found.words(c))])
    if not found.chosen:
        raise found.headers.error(
            f"{quoted(names(totals))} may be the upward and the downward load together: add a "
            f"column of the cell's load in one direction, or name it with "
            f"{found.headers.setting('load')} if that is what it holds"
        )


def _adds_up_jacks(found: Candidates, total: Readings) -> bool:
    """For "Cell 1, Cell 2, Total": jacks side by side push each way with their sum."""
    others = [readings for readings in found.free if readings is not total]
    return not re.search(roles.EQUIVALENT_LOAD, found.words(total)) and any(
        len(jacks) > 1 and abs(sum(c.travel for c in jacks) - total.travel) <= _SLACK * total.travel
        for jacks in found.families(others)
    )


def _prefer_the_sum(found: Candidates) -> bool:
    """For "Load cell 1, Load cell 2, Total"."""
    others = [readings for readings in found.columns if readings.name not in found.account.notes]
    for total, parts in chain(relations.sums_in(others), relations.sums_in(others, _SLACK)):
        if not (set(parts) <= set(found.free) and found.any_chosen([total, *parts])):
            continue
        cause = f"{total.name!r} is the sum of {quoted(names(parts))}"
        if any(names_a_side(found.columns[part]) for part in parts):
            raise found.refusal(f"{cause}, but a cell pushes both ways with one load")
        is_plain = total in found.chosen or set(parts) <= set(found.chosen) or _are_alike(parts)
        if not (is_plain or re.search(roles.CUMULATIVE, found.words(total))):
            raise found.refusal(cause)
        found.take([total])
        found.drop(parts, codes.COLUMN_IS_PART(total=total.name))
        lesser = [c for c in found.chosen if c.travel < _ALIKE * total.travel]
        found.drop(lesser, codes.COLUMN_BELOW_TOTAL(total=total.name))
        found.account.note([total.name], codes.COLUMN_IS_SUM(parts=names(parts)))
        _complete(found, total, parts)
        return True
    return False


def _complete(found: Candidates, total: Readings, parts: list[Readings]) -> None:
    """A blank in the total is filled from its parts."""
    column, added = found.columns[total], np.sum([part.rising for part in parts], axis=0)
    rows = np.flatnonzero(column.text.is_null().to_numpy() & np.isfinite(added))
    if len(rows):
        numbers = column.numbers.to_numpy().astype(np.float64)
        is_known = np.isfinite(numbers + added)
        slope, offset = np.polyfit(added[is_known], numbers[is_known], 1)
        numbers[rows] = np.round(slope * added[rows] + offset, 6)
        filled = pl.Series(column.name, numbers, nan_to_null=True)
        text = column.text.fill_null(filled.cast(pl.String))
        found.columns[total] = replace(column, numbers=filled, text=text)


def _are_alike(group: list[Readings]) -> bool:
    travels = [readings.travel for readings in group]
    return min(travels) >= _ALIKE * max(travels) > 0


def _refuse_cells_without_a_total(found: Candidates) -> None:
    """Two cells side by side read the same as two in one stack, so the numbers cannot tell."""
    cells = found.chosen
    if len(cells) == 1:
        (only,) = cells
        alike = [c for c in found.free if c is not only and _are_alike([c, only])]
        is_numbered = bool(re.search(r"\b([1-9]|[ab])$", found.words(only)))
        # "Load" beside "Cell 2" is the first cell.
        is_numbered |= len(alike) == 1 and bool(_SECOND_CELL.search(found.words(alike[0])))
        if not alike or not (is_numbered or (len(alike) > 1 and relations.is_mean(only, alike))):
            return
        cells = [readings for readings in found.free if readings is only or readings in alike]
    kinds = {tuple(_INSTRUMENT.findall(found.words(cell))) for cell in cells}
    has_total = any(re.search(roles.CUMULATIVE, found.words(cell)) for cell in cells)
    is_one_load = len(kinds) == len(cells) and len(found.chosen) > 1 and _are_alike(cells)
    if not (is_one_load or (has_total and len(kinds) > 1)):
        cause = f"{quoted(names(cells))} could each be the load, or each a share of it"
        raise found.refusal(cause, _ADD)
