"""What a criterion returns."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.arrays import Array

Status = Literal["measured", "peak", "extrapolated", "not_reached", "not_applicable"]
FAILED = ("measured", "peak")  # the statuses in which the failure was seen
Role = Literal["used", "unused", "line", "result"]


@dataclass(frozen=True)
class Series:
    role: Role
    x: Array
    y: Array


def series(role: Role, x: ArrayLike, y: ArrayLike) -> Series:
    return Series(role, np.array(x, float, ndmin=1), np.array(y, float, ndmin=1))


@dataclass(frozen=True)
class Construction:
    """A criterion's drawing, in kN, mm and minutes."""

    series: list[Series]
    x_quantity: str = "load"
    y_quantity: str = "settlement"


@dataclass(frozen=True)
class Capacity:
    status: Status
    capacity_kn: float | None = None
    settlement_mm: float | None = None
    findings: tuple[Finding, ...] = ()
    low_kn: float | None = None
    high_kn: float | None = None
    lower_bound_kn: float | None = None
    r_squared: float | None = None
    construction: Construction | None = None
    is_bracketed: bool = False
    is_elastic: bool = False  # the pile reached the settlement by its own change of length


def noted(found: Capacity, *findings: Finding | None) -> Capacity:
    if not any(findings):
        return found
    return replace(found, findings=(*found.findings, *filter(None, findings)))


def not_applicable(why: Finding, construction: Construction | None = None) -> Capacity:
    return Capacity("not_applicable", findings=(why,), construction=construction)


def not_reached(
    bound_kn: float, why: Finding, construction: Construction | None = None
) -> Capacity:
    return Capacity(
        "not_reached",
        findings=(why,),
        low_kn=bound_kn,
        lower_bound_kn=bound_kn,
        construction=construction,
    )
