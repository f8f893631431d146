"""A table of capacities that were reported elsewhere, each with its criterion."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from kentledge.schemas.findings import criteria as criteria
from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.load_tests import Columns
from kentledge.schemas.site.pile import Pile
from kentledge.transforms.load_tests.capacity import Capacity, Status, not_reached
from kentledge.transforms.load_tests.criteria import names
from kentledge.transforms.load_tests.sheets import reported_soil
from kentledge.transforms.load_tests.sheets.account import Account
from kentledge.transforms.load_tests.sheets.headers import Headers
from kentledge.transforms.load_tests.sheets.reported_columns import (
    COMPONENTS,
    ROLES,
    SECTION,
    choose_columns,
)
from kentledge.transforms.load_tests.sheets.reported_section import section_beside, section_of
from kentledge.transforms.load_tests.sheets.rows import RejectedRowError, rejected
from kentledge.transforms.readers.layout.catalogue_rows import bound_in
from kentledge.transforms.readers.tables import Reject, SheetColumn
from kentledge.transforms.readers.values.header_text import fold

_SIZES = ("diameter_m", "length_m", "socket_length_m", "ucs_shaft_kpa", "ucs_base_kpa")
_DIRECTIONS = {
    word: direction
    for direction, words in {
        "compression": "c compression push down 압축 圧縮 押込み 抗压",
        "tension": "t tension uplift pull up 인발 引抜 引抜き 抗拔",
    }.items()
    for word in words.split()
}
# A spreadsheet's error, such as #DIV/0!, hides a value that exists, so it is not among these.
_NO_VALUE = re.compile(r"(?i)[-–—]*|#?n[./]?a\.?|nan|none|null|no ?data|missing|없음|なし|无")
_NO_NAME = re.compile(r"#.*|[-+?\d.,]+")  # a spreadsheet's error, or a bare number
_SAME_LENGTH = 0.001  # lengths within this share of each other differ only by rounding
_STATUSES: dict[str, Status] = dict.fromkeys(("", "measured", "no", "false", "n", "0"), "measured")
_STATUSES |= dict.fromkeys(("notreached", "lowerbound", "yes", "true", "y", "1"), "not_reached")
_STATUSES |= {"peak": "peak", "extrapolated": "extrapolated"}


@dataclass
class ReportedTest:
    about: dict[str, Any]  # columns of `load_tests`
    capacities: dict[tuple[str, str], Capacity] = field(default_factory=dict)
    soil: dict[str, Any] = field(default_factory=dict)  # columns of `reported_soils`


def read_reported(
    headers: Headers, piles: Mapping[str, Pile], taken: set[str], account: Account
) -> tuple[dict[str, ReportedTest], list[Reject]]:
    """The tests by id, and the rows refused. `taken` holds the ids of the site's other tests.

    The sheet must have been read with `reads_bounds`.
    """
    columns = choose_columns(headers, account)
    scaled = {
        role.key: headers.values(role, columns[role.key], Columns())[0]
        for role in ROLES
        if role.units and role.key in columns
    }
    scaled |= {
        name: columns[name].numbers.to_numpy()
        for name in reported_soil.NUMBERS
        if name in columns and name not in scaled
    }
    tests: dict[str, ReportedTest] = {}
    rejects, overruled = [], []
    for row in range(len(headers.sheet.lines)):
        text = {name: (column.text[row] or "").strip() for name, column in columns.items()}
        try:
            values = {k: v[row] for k, v in scaled.items() if k not in reported_soil.FIELDS}
            sizes = _sizes(text, {name: values.pop(name) for name in SECTION if name in values})
            numbers, bounds = _numbers(columns, text, values)
            test_id = text.get("test") or text.get("pile")
            if not test_id:
                raise RejectedRowError(codes.NO_TEST_NAME())
            if test_id in taken:
                raise RejectedRowError(codes.TEST_NAME_TAKEN(test=test_id))
            about = _about(test_id, text, numbers, piles)
            section = _section(about, sizes, has_site_pile=about["pile_id"] in piles)
            about |= section or {}
            said = {
                k: text[k] for k in reported_soil.FIELDS if not _NO_VALUE.fullmatch(text.get(k, ""))
            }
            means = {name: float(scaled[name][row]) for name in said if name in scaled}
            soil = reported_soil.reported_soil(said, means, about.get("diameter_m"))
            _merge(tests, test_id, ReportedTest(about, _capacities(text, numbers, bounds), soil))
            overruled += [test_id] if section is None else []
        except RejectedRowError as error:
            rejects.append(rejected(headers.sheet, row, error.reason))
    if overruled:
        more = len(set(overruled)) - 1 or None
        account.findings.append(codes.SECTION_OVERRULED(test=overruled[0], more=more))
    account.findings += reported_soil.assumed_stresses({n: t.soil for n, t in tests.items()})
    return tests, rejects


def unknown_criteria(tests: Iterable[ReportedTest], declared: Iterable[str]) -> Iterator[Finding]:
    """`declared` are the criteria that the site calibrates for, which may have any name."""
    own = {name.casefold() for name in declared}
    failed_by = (name for t in tests for (_, name), c in t.capacities.items() if c.capacity_kn)
    for name in dict.fromkeys(failed_by):
        if not names.is_known(name) and name.casefold() not in own:
            yield codes.UNKNOWN_CRITERION(criterion=name)


def _numbers(
    columns: dict[str, SheetColumn],
    text: dict[str, str],
    values: dict[str, float],
) -> tuple[dict[str, float], set[str]]:
    """A row's quantities, and which of them are written as "> 5000"."""
    numbers, bounds = {}, set()
    for name, value in values.items():
        if _NO_VALUE.fullmatch(text[name]):
            continue
        if bound_in(text[name]):
            if name not in COMPONENTS:
                raise RejectedRowError(codes.BOUND_NOT_ALLOWED(column=columns[name].name))
            bounds.add(name)
        if not value > 0:
            raise RejectedRowError(codes.NOT_POSITIVE(column=columns[name].name))
        numbers[name] = float(value)
    return numbers, bounds


def _sizes(text: dict[str, str], values: dict[str, float]) -> dict[str, float]:
    """A row's width and area. Tables fill the size that does not apply with 0; a bound is NaN."""
    return {
        name: math.nan if bound_in(text[name]) else float(value)
        for name, value in values.items()
        if value != 0 and not _NO_VALUE.fullmatch(text[name])
    }


def _section(
    about: dict[str, Any], sizes: dict[str, float], *, has_site_pile: bool
) -> dict[str, float] | None:
    """Columns of `load_tests`; None where a diameter outranks sizes that do not agree with it."""
    if not sizes:
        return {}
    if "diameter_m" not in about:
        return section_of(sizes)
    section = section_beside(about["diameter_m"], sizes)
    return {} if section and has_site_pile else section


def _about(
    test_id: str, text: dict[str, str], numbers: dict[str, float], piles: Mapping[str, Pile]
) -> dict[str, Any]:
    about: dict[str, Any] = {"pile_id": text.get("pile") or test_id, "credit": text.get("credit")}
    if pile := piles.get(text.get("pile", "")):
        about |= {name: getattr(pile, name) for name in (*_SIZES[:3], "axial_stiffness_kn")}
        about["ground_id"] = pile.ground
    if direction := fold(text.get("direction", "")).strip("-"):
        if direction not in _DIRECTIONS:
            raise RejectedRowError(
                codes.UNKNOWN_WORD(column="direction", choices=["compression", "tension"])
            )
        about["direction"] = _DIRECTIONS[direction]
    about |= dict.fromkeys(_SIZES[3:], numbers.get("ucs_kpa"))
    about |= {name: numbers[name] for name in _SIZES if name in numbers}
    if about.get("length_m") and (about.get("socket_length_m") or 0) > about["length_m"] * (
        1 + _SAME_LENGTH
    ):
        raise RejectedRowError(codes.SOCKET_TOO_LONG())
    return {name: value for name, value in about.items() if value}


def _capacities(
    text: dict[str, str], numbers: dict[str, float], bounds: set[str]
) -> dict[tuple[str, str], Capacity]:
    written = text["criterion"]
    if _NO_VALUE.fullmatch(written) or _NO_NAME.fullmatch(written):
        raise RejectedRowError(codes.NO_CRITERION())
    criterion = names.standard_name(written)
    if (status := _STATUSES.get(fold(text.get("status", "")))) is None:
        choices = ["measured", "peak", "extrapolated", "not_reached"]
        raise RejectedRowError(codes.UNKNOWN_WORD(column="status", choices=choices))
    found = {}
    for column in (name for name in COMPONENTS if name in numbers):
        component = fold(text.get("component") or column) if column == "total" else column
        if component not in COMPONENTS:
            raise RejectedRowError(codes.UNKNOWN_WORD(column="component", choices=COMPONENTS))
        if status == "not_reached" or column in bounds or names.is_greatest_load(criterion):
            capacity = not_reached(numbers[column], criteria.REPORTED_LOWER_BOUND())
        else:
            capacity = Capacity(status, numbers[column], findings=(criteria.AS_REPORTED(),))
        found[component, criterion] = capacity
    if not found:
        raise RejectedRowError(codes.NO_REPORTED_CAPACITY())
    return found


def _merge(tests: dict[str, ReportedTest], test_id: str, new: ReportedTest) -> None:
    """A test may take several rows, which need not repeat its pile's sizes."""
    old = tests.get(test_id, ReportedTest({}))
    about = new.about | old.about
    if "diameter_m" not in about:
        raise RejectedRowError(codes.NO_REPORTED_DIAMETER())
    for name in (*_SIZES, "perimeter_m", "direction"):
        if new.about.get(name, about.get(name)) != about.get(name):
            raise RejectedRowError(codes.ROWS_DISAGREE(test=test_id, quantity=name))
    for name, value in new.soil.items():
        if old.soil.get(name, value) != value:
            raise RejectedRowError(codes.ROWS_DISAGREE(test=test_id, quantity=name))
    if repeated := old.capacities.keys() & new.capacities.keys():
        component, criterion = min(repeated)
        raise RejectedRowError(
            codes.CAPACITY_REPEATED(component=component, criterion=criterion, test=test_id)
        )
    capacities = old.capacities | new.capacities
    if about.get("socket_length_m", 0) >= about.get("length_m", float("inf")) * (1 - _SAME_LENGTH):
        shafts = {
            ("socket", c): found for (part, c), found in capacities.items() if part == "shaft"
        }
        capacities = shafts | capacities
    tests[test_id] = ReportedTest(about, capacities, old.soil | new.soil)
