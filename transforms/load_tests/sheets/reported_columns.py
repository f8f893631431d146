"""Which column of a catalogue of capacities holds what."""

import re

from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.units import is_known
from kentledge.transforms.load_tests.sheets.account import Account
from kentledge.transforms.load_tests.sheets.headers import Headers, listed
from kentledge.transforms.readers.roles import REPORTED_SOIL, REPORTED_TEST, roles_of
from kentledge.transforms.readers.tables import SheetColumn

ROLES = (*REPORTED_TEST, *REPORTED_SOIL)
COMPONENTS = ("total", "shaft", "socket", "base")
SECTION = {"width_m": "m", "area_m2": "m2"}  # these stand in for a diameter
_NOT_NEEDED = r"settle|displ|movement|working|design|침하|沈下|沉降"
_MOST_NAMED = 20  # columns, in one message


def choose_columns(headers: Headers, account: Account) -> dict[str, SheetColumn]:
    """Returns a column for each role that has one. The account names those that are left."""
    candidates = _candidates(headers)
    for needed in (("test", "pile"), ("criterion",), COMPONENTS):
        if not candidates.keys() & set(needed):
            raise headers.error(
                f"no column named {' or '.join(needed)} among {listed(headers.sheet.columns)}"
            )
    chosen = {}
    for key, columns in candidates.items():
        chosen[key], *rivals = sorted(columns, key=_plainest_first)
        account.use([chosen[key]], re.sub("_(m2?|kpa)$", "", key))
        if rivals:
            unused = [rival.name for rival in rivals]
            account.findings.append(codes.RIVAL_COLUMNS(used=chosen[key].name, unused=unused))
    known = {column.name for columns in candidates.values() for column in columns}
    if unknown := [c.name for c in headers.sheet.columns if c.name not in known and _may_matter(c)]:
        account.findings.append(codes.CATALOGUE_COLUMNS_UNUSED(columns=unknown[:_MOST_NAMED]))
    return chosen


def _candidates(headers: Headers) -> dict[str, list[SheetColumn]]:
    found: dict[str, list[SheetColumn]] = {}
    for column in headers.sheet.columns:
        called = roles_of(column.words, ROLES)
        # "Socket" is a length or a force, as its unit says.
        suited = [role for role in called if column.measures(*role.units)] or called
        if suited and not _is_other_quantity(column, suited[0].key):
            found.setdefault(suited[0].key, []).append(column)
    if not any(key.endswith("qt_kpa") for key in found):  # then fs is the pile's own friction
        found = {key: columns for key, columns in found.items() if not key.endswith("fs_kpa")}
    return found


def _is_other_quantity(column: SheetColumn, key: str) -> bool:
    """Skin friction in kPa is no force, a tip in metres is a level, and an area may be a region."""
    if key in SECTION:
        return not column.measures(SECTION[key])
    return key in COMPONENTS and column.measures("kPa", "m")


def _plainest_first(column: SheetColumn) -> tuple[bool, int, int]:
    """One with a unit, and then the fewest words and letters. "Pile" qualifies nothing."""
    words = [word for word in column.words.split() if word != "pile"]
    return not is_known(column.header.unit or "?"), len(words), len("".join(words))


def _may_matter(column: SheetColumn) -> bool:
    """A force, strength or size under an unknown header may be one that the calibration needs."""
    is_quantity = column.numbers.count() > 0 and column.measures("kN", "kPa", "m")
    return is_quantity and not re.search(_NOT_NEEDED, column.words)
