"""The cases of a calibration in rock: each with its socket, as arrays, and as stored rows."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import groupby

import numpy as np
import polars as pl

from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings.earlier import reason_left_out
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.calibration.capacities import Capacity, Row
from kentledge.transforms.calibration.tested_piles import (
    Case,
    Dataset,
    PileTest,
    TestedPile,
    capacity_from_row,
)
from kentledge.transforms.methods.predictions import Parts, Prediction, predict
from kentledge.transforms.methods.registry import Component, Method
from kentledge.transforms.methods.rock.sockets import (
    Part,
    Socket,
    mean_strength_kpa,
    uniform_socket,
)

# A test that is left out for one of these reasons says nothing of a single socket in compression.
_OF_ANOTHER_KIND = (
    codes.SOCKET_IN_TENSION,
    codes.TEST_OF_GROUP,
    codes.PILE_IN_SOIL,
    codes.COPY_OF_TEST,
    codes.NOT_READ_WHOLE,
)


@dataclass(frozen=True)
class CaseInRock(Case):
    """Its component may also be `layer`, or `whole_shaft`, which has the soil above the rock."""

    socket: Socket
    overburden_kn: float = 0.0  # an estimate of the friction above the socket that it includes

    @property
    def covers(self) -> tuple[Component, ...]:
        """The parts of the socket that carry it. A pile that only rests on rock has no side."""
        side: tuple[Component, ...] = () if self.socket.socket_length_m == 0 else ("shaft",)
        if self.component == "total":
            return (*side, "base")
        return ("base",) if self.component == "base" else side

    def row(self) -> Row:
        socket = self.socket
        parts = {"shaft": list(map(_stored, socket.shaft)), "base": list(map(_stored, socket.base))}
        return super().row() | {
            "layer": socket.shaft[0].layer if self.component == "layer" else None,
            "overburden_kn": self.overburden_kn or None,
            "socket_length_m": socket.socket_length_m,
            "ucs_shaft_kpa": mean_strength_kpa(socket.shaft),
            "ucs_base_kpa": mean_strength_kpa(socket.base),
            "ground": json.dumps(parts, ensure_ascii=False),
        }


RockTest = PileTest[CaseInRock]
RockDataset = Dataset[CaseInRock]


class Sample:
    """One component's cases, as arrays."""

    def __init__(self, cases: Iterable[CaseInRock], component: str) -> None:
        self.component = component
        self.cases = [case for case in cases if case.component == component]
        capacities, sockets = [c.capacity for c in self.cases], [c.socket for c in self.cases]
        self.resistance_kn: Array = np.array([c.load_kn for c in capacities], float)
        self.is_lower_bound: Mask = np.array([c.is_lower_bound for c in capacities], bool)
        is_bounded = np.array([c.is_bounded for c in capacities], bool)
        self.is_bracket: Mask = self.is_lower_bound & is_bounded
        self.diameter_m: Array = np.array([s.diameter_m for s in sockets], float)
        self.socket_length_m: Array = np.array([s.socket_length_m for s in sockets], float)
        self.area_m2: Array = np.full(len(self.cases), np.nan)
        self.ucs_kpa: Array = np.full(len(self.cases), np.nan)
        self._parts: dict[Component, Parts] = {}
        if component != "total":
            parts = self.parts("shaft" if component == "shaft" else "base")
            self.area_m2 = parts.total(parts.area_m2)
            self.ucs_kpa = parts.mean("ucs_kpa")

    def parts(self, component: Component) -> Parts:
        if component not in self._parts:
            self._parts[component] = Parts([case.socket for case in self.cases], component)
        return self._parts[component]

    def predict(self, method: Method) -> Prediction:
        return predict(method, self.parts(method.component))


def published_datasets(
    table: pl.DataFrame, printed_kn: Mapping[tuple[str, str, str], float]
) -> list[RockDataset]:
    """Returns the datasets in a frame of `published_cases`."""
    inputs = ("rqd", "gsi", "mi", "overburden_kpa", "presumptive_pressure_kpa")
    geometry = ("diameter_m", "socket_length_m", "ucs_shaft_kpa", "ucs_base_kpa")
    tests: dict[str, list[RockTest]] = {}
    for row in table.iter_rows(named=True):
        socket = uniform_socket(**{name: row[name] for name in geometry + inputs})
        pile = TestedPile(row["case_id"], row["case_id"], row["dataset"], row["diameter_m"])
        shaft_kn, base_kn = row["shaft_kn"], row["base_kn"]
        measured = {"shaft": shaft_kn, "base": base_kn}
        measured["total"] = shaft_kn + base_kn if shaft_kn and base_kn else None
        cases = [
            CaseInRock(pile, component, Capacity(load_kn, row["criterion"], False), socket)
            for component, load_kn in measured.items()
            if load_kn
        ]
        tests.setdefault(row["dataset"], []).append(PileTest(pile, cases))
    return [
        Dataset(
            name,
            members,
            "published",
            printed_kn={key[1:]: load_kn for key, load_kn in printed_kn.items() if key[0] == name},
        )
        for name, members in tests.items()
    ]


def as_fitted(test: RockTest, fitted: Collection[str]) -> RockTest:
    """Returns the test, with a reason on each case that no fit took. `fitted` holds test ids."""
    if test.pile.test_id in fitted:
        return test
    cases = [replace(c, left_out=c.left_out or codes.NO_FIT_TAKES_IT()) for c in test.cases]
    return replace(test, cases=cases)


def rows_of(test: RockTest) -> Iterator[Row]:
    """Yields its rows of `calibration_tests`, less the dataset."""
    is_comparable = not (test.left_out and test.left_out.kind in _OF_ANOTHER_KIND)
    shared = {"source": test.pile.site, "is_comparable": is_comparable}
    if not test.cases:
        unused = {"is_used": False, "findings": [test.left_out]}
        yield test.pile.row() | shared | unused | {"socket_length_m": test.pile.socket_length_m}
    for case in test.cases:
        yield case.row() | shared | {"is_used": not case.left_out}


def tests_from_rows(rows: Sequence[Row]) -> Iterator[RockTest]:
    """Yields the tests of a coefficient file. One of another kind has no cases, unless pulled."""
    for _, group in groupby(rows, key=lambda row: (row["source"], row["test_id"])):
        shown = list(group)
        reason = reason_left_out(shown[0])
        is_pulled = reason is not None and reason.kind == codes.SOCKET_IN_TENSION
        if is_pulled:  # an earlier release stored no direction
            shown = [row | {"direction": "tension"} for row in shown]
        usable = (row for row in shown if row["component"] and (row["is_comparable"] or is_pulled))
        cases = list(map(_case_from_row, usable))
        pile = TestedPile.from_row(shown[0], shown[0]["source"])
        yield PileTest(pile, cases, None if cases else reason)


def _case_from_row(row: Row) -> CaseInRock:
    try:
        parts = json.loads(row["ground"] or "{}")
        shaft, base = (tuple(map(_part, parts.get(side, ()))) for side in ("shaft", "base"))
        return CaseInRock(
            TestedPile.from_row(row, row["source"]),
            row["component"],
            capacity_from_row(row),
            Socket(row["diameter_m"], row["socket_length_m"], shaft, base),
            row["overburden_kn"] or 0.0,
            left_out=reason_left_out(row),
        )
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise UsageError(
            f"the coefficient file's test {row['test_id']} is incomplete or damaged ({error}); "
            "export the file again"
        ) from None


def _stored(part: Part) -> Row:
    known = {name: value for name, value in part.inputs.items() if value is not None}
    return asdict(replace(part, inputs=dict(known)))


def _part(keys: Row) -> Part:
    inputs = {"ucs_kpa": keys["inputs"]["ucs_kpa"]} | keys["inputs"]
    return Part(float(keys["area_m2"]), {k: float(v) for k, v in inputs.items()}, keys["layer"])
