"""What an isolated pile or a raft carries at the design settlement: typed, tested or computed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from kentledge.schemas.design.pile_group import SinglePile
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings.finding import Finding

if TYPE_CHECKING:
    from kentledge.transforms.piles.measured import MeasuredTest


@dataclass(frozen=True)
class IsolatedLoad:
    parts_kn: Mapping[str, float]  # by shaft and base, or the total
    origin: str = "this file"
    is_simulated: bool = False
    findings: tuple[Finding, ...] = ()

    @property
    def total_kn(self) -> float:
        return sum(self.parts_kn.values())


def required_settlement_mm(settlement_mm: float | None) -> float:
    if settlement_mm is None:
        raise UsageError("settlement: needed to take a load from a test or the solver")
    return settlement_mm


def typed_load(keys: SinglePile) -> IsolatedLoad:
    typed = {"shaft": keys.shaft_kn, "base": keys.base_kn, "total": keys.total_kn}
    return IsolatedLoad({part: kn for part, kn in typed.items() if kn is not None})


def load_from_test(test: "MeasuredTest", settlement_mm: float | None, key: str) -> IsolatedLoad:
    at_mm = required_settlement_mm(settlement_mm)
    total, base = (test.load_at(at_mm, part) for part in ("total", "base"))
    if total is None:
        last_mm = test.curve["settlement_mm"][-1]
        raise UsageError(f"{key}: {test.id} stops at {last_mm:.3g} mm, short of {at_mm:g}")
    parts_kn = {"total": total} if base is None else {"shaft": total - base, "base": base}
    return IsolatedLoad(parts_kn, f"the test {test.id}", test.is_simulated)


def load_from_solver(
    name: str, values: Mapping[str, Any], findings: Sequence[Finding]
) -> IsolatedLoad:
    """`values` are those of the `pile_settlement` file `name`, solved at the one settlement."""
    (point,) = values["at_settlements"]
    at_mm = point["settlement_mm"]
    if point["status"] == "beyond_section":
        raise UsageError(f"single_pile.file: the pile's section fails before {at_mm:g} mm")
    if point["load_kn"] is None:
        raise UsageError(f"single_pile.file: the solver does not reach {at_mm:g} mm")
    parts_kn = {"shaft": point["shaft_kn"], "base": point["base_kn"]}
    named = tuple(own.about(f"{name}: {own.subject}" if own.subject else name) for own in findings)
    return IsolatedLoad(parts_kn, name, values["is_simulated"], named)
