"""The one record of a tested pile, in any ground, and its row in a table or a coefficient file."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, Self, TypeVar

from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.calibration.capacities import Capacity, Row

UNSTATED = "unstated"  # a criterion


@dataclass(frozen=True)
class TestedPile:
    test_id: str
    pile_id: str
    site: str
    diameter_m: float | None  # None where its file could not be read
    length_m: float | None = None
    socket_length_m: float | None = None
    installation: str | None = None
    is_tension: bool = False
    is_simulated: bool = False
    curve: Sequence[Sequence[float]] | None = None  # the head's, as pairs of kN and mm
    extrapolated_kn: float | None = None  # where it was heading, if it held

    @property
    def key(self) -> tuple[str, str]:
        """Equal for all the tests of one pile."""
        return self.site, self.pile_id

    def row(self) -> Row:
        """Returns the columns that `calibration_tests` and `soil_cases` share."""
        names = ("test_id", "pile_id", "diameter_m", "length_m", "installation", "is_simulated")
        direction = "tension" if self.is_tension else "compression"
        return {name: getattr(self, name) for name in names} | {"direction": direction}

    @classmethod
    def from_row(cls, row: Row, site: str) -> Self:
        return cls(
            row["test_id"],
            row["pile_id"],
            site,
            row["diameter_m"],
            row["length_m"],
            row.get("socket_length_m"),
            row["installation"],
            row["direction"] == "tension",
            row["is_simulated"],
            row["curve"],
            row["extrapolated_kn"],
        )


@dataclass(frozen=True)
class Case:
    """One thing that a test showed. Rock and soil each add what their methods need to know."""

    pile: TestedPile
    component: str  # total, shaft or base, or some layers of the shaft
    capacity: Capacity
    left_out: Finding | None = field(default=None, kw_only=True)  # why no fit can take it

    def row(self) -> Row:
        capacity, pile = self.capacity, self.pile
        row = pile.row() | {
            "component": self.component,
            "criterion": capacity.criterion,
            "low_kn": capacity.load_kn,
            "high_kn": capacity.high_kn if capacity.is_bounded else None,
            "failure_kn": capacity.failure_kn,
            "failed_by": capacity.failed_by,
            "findings": [self.left_out] if self.left_out else [],
        }
        if self.component == "total":
            row["curve"] = json.dumps(pile.curve) if pile.curve else None
            row["extrapolated_kn"] = None if capacity.failure_kn else pile.extrapolated_kn
        return row


def capacity_from_row(row: Row) -> Capacity:
    """Returns the capacity that `Case.row` wrote."""
    return Capacity(
        float(row["low_kn"]),
        row["criterion"],
        is_lower_bound=row["high_kn"] != row["low_kn"],
        upper_bound_kn=row["high_kn"] or math.inf,
        failure_kn=row["failure_kn"],
        failed_by=row["failed_by"],
    )


AnyCase = TypeVar("AnyCase", bound=Case)


@dataclass(frozen=True)
class PileTest(Generic[AnyCase]):
    """All that one test showed."""

    pile: TestedPile
    cases: Sequence[AnyCase] = ()
    left_out: Finding | None = None  # where that holds for the whole test

    @property
    def why_unused(self) -> Finding | None:
        """Returns the reason, if none of its cases can enter a fit."""
        reasons = [case.left_out for case in self.cases]
        return self.left_out or (reasons[0] if reasons and all(reasons) else None)

    def labelled(self, label: str, site: str | None = None) -> Self:
        """Returns the test under a name that no other site's test has, and perhaps a new site."""
        test_id = f"{label}/{self.pile.test_id}"
        pile = replace(self.pile, test_id=test_id, site=site or self.pile.site)
        return replace(self, pile=pile, cases=[replace(case, pile=pile) for case in self.cases])


@dataclass(frozen=True)
class Dataset(Generic[AnyCase]):
    """The tests that are calibrated together."""

    name: str
    tests: Sequence[PileTest[AnyCase]]
    kind: str = "site"  # or published; or pooled, which is a site's tests with published ones
    are_sites_apart: bool = False  # whether each of its sites is a ground of its own
    printed_kn: Mapping[tuple[str, str], float] = field(default_factory=dict)  # by method and test

    @classmethod
    def of(cls, name: str, tests: Sequence[PileTest[AnyCase]], *, is_one_ground: bool) -> Self:
        sites = {test.pile.site for test in tests if not test.why_unused}
        return cls(name, tests, are_sites_apart=len(sites) > 1 and not is_one_ground)

    @cached_property
    def cases(self) -> list[AnyCase]:
        """Those that a fit can take."""
        return [case for test in self.tests for case in test.cases if not case.left_out]

    @property
    def is_simulated(self) -> bool:
        return any(test.pile.is_simulated for test in self.tests)

    @cached_property
    def home(self) -> str | None:
        """The site that its forecasts are for, as `site_of` names it; None for a new site."""
        if not self.are_sites_apart:
            return ""
        return self.name if any(case.pile.site == self.name for case in self.cases) else None

    def site_of(self, pile: TestedPile) -> str:
        return pile.site if self.are_sites_apart else ""


def real_and_simulated(
    name: str, tests: Sequence[PileTest[AnyCase]], *, is_one_ground: bool
) -> list[Dataset[AnyCase]]:
    """Returns a dataset of the real tests and one of the simulated, which never join them."""
    real = [test for test in tests if not test.pile.is_simulated]
    simulated = [test for test in tests if test.pile.is_simulated]
    beside = f"{name} (simulated)" if any(not test.why_unused for test in real) else name
    return [
        Dataset.of(label, members, is_one_ground=is_one_ground)
        for label, members in ((name, real), (beside, simulated))
        if members
    ]


def criteria_of(cases: Sequence[Case]) -> list[str]:
    names = (case.capacity.criterion for case in cases)
    return sorted({name.casefold(): name for name in names}.values())
