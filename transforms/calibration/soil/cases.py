"""The cases of a calibration in soil: each with every method's prediction, and as stored rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings.earlier import reason_left_out
from kentledge.transforms.arrays import Array
from kentledge.transforms.calibration.capacities import Row
from kentledge.transforms.calibration.tested_piles import (
    Case,
    Dataset,
    PileTest,
    TestedPile,
    capacity_from_row,
)
from kentledge.transforms.methods.soil.curves import TERMS, Resistances
from kentledge.transforms.methods.soil.method import SoilMethod
from kentledge.transforms.methods.soil.resistance import PileInSoil


class Placed(NamedTuple):
    """A tested pile in its ground. A catalogue gives the shaft's soil apart from the toe's."""

    along: PileInSoil
    under: PileInSoil

    def whole(self, method: SoilMethod) -> Resistances:
        base = None if self.along.pile.is_tension else self.under.base(method)
        return Resistances.of([(self.along.shaft(method), base)])


@dataclass(frozen=True)
class CaseInSoil(Case):
    """Its component may also be `fine_layers` or `coarse_layers`, from gauges."""

    predicted: Mapping[str, Resistances]  # of this one pile, by each method for its kind
    placed: Placed | None = None  # a coefficient file does not hold it

    def is_taken_by(self, method: str) -> bool:
        return method in self.predicted and bool(self.predicted[method].is_in_range[0])


SoilTest = PileTest[CaseInSoil]
SoilDataset = Dataset[CaseInSoil]


def rows_of(test: SoilTest) -> Iterator[Row]:
    """Yields a row of `soil_cases` for each method that takes a case, or one that says why not."""
    site = {"site": test.pile.site}
    if not test.cases:
        yield test.pile.row() | site | {"findings": [test.left_out]}
    for case in test.cases:
        if case.left_out:
            yield case.row() | site
        for method in filter(case.is_taken_by, case.predicted):
            terms = case.predicted[method]
            loads = {f"{t}_kn": kn for t, kn in zip(TERMS, terms.load_kn[0].tolist(), strict=True)}
            areas = {f"{t}_m2": m2 for t, m2 in zip(TERMS, terms.area_m2[0].tolist(), strict=True)}
            yield case.row() | site | {"method": method} | loads | areas


def tests_from_rows(rows: Sequence[Row]) -> Iterator[SoilTest]:
    """Yields the tests of a coefficient file."""
    by_test: dict[tuple[str, str], dict[str | None, list[Row]]] = {}
    for row in rows:
        shown = by_test.setdefault((row["site"], row["test_id"]), {})
        shown.setdefault(row["component"], []).append(row)
    for shown in by_test.values():
        first = next(iter(shown.values()))[0]
        cases = [_case_from_rows(group) for component, group in shown.items() if component]
        pile = TestedPile.from_row(first, first["site"])
        yield PileTest(pile, cases, None if cases else reason_left_out(first))


def _case_from_rows(rows: Sequence[Row]) -> CaseInSoil:
    def terms(row: Row, unit: str) -> Array:
        return np.array([[row[f"{term}_{unit}"] or 0.0 for term in TERMS]])

    first = rows[0]
    predicted = {
        row["method"]: Resistances(terms(row, "kn"), terms(row, "m2"), np.ones(1, bool), [()])
        for row in rows
        if row["method"]
    }
    pile, capacity = TestedPile.from_row(first, first["site"]), capacity_from_row(first)
    reason = None if predicted else reason_left_out(first) or codes.NO_GROUND()
    return CaseInSoil(pile, first["component"], capacity, predicted, left_out=reason)
