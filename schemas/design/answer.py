"""The answer of a design, in any ground. The names of the fields are the keys of its JSON."""

import math
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

from kentledge.schemas.findings.finding import Finding, joined

Notes = tuple[Finding, ...]  # JSON gives them as one text, or as null


@dataclass(frozen=True)
class Resistance:
    nominal_kn: float | None
    factored_kn: float | None


@dataclass(frozen=True)
class MethodResult:
    """What one method gives the pile or one of its components, before the other limits."""

    method: str
    is_calibrated: bool
    nominal_kn: float | None
    resistance_factor: float | None
    factored_kn: float | None
    is_in_range: bool
    note: Notes
    criterion: str | None = None
    dataset: str | None = None
    calibration_id: str | None = None
    is_simulated: bool = False
    low_kn: float | None = None  # the interval for one new pile
    high_kn: float | None = None
    n: int | None = None
    n_prior: int | None = None
    outside_calibration: list[str] = field(default_factory=list)
    required_socket_length_m: float | None = None


@dataclass(frozen=True)
class ListedTest:
    test_id: str
    component: str
    load_kn: float
    failed_by: str | None
    extrapolated_kn: float | None
    is_comparable: bool
    scaled_kn: float | None
    note: Notes


@dataclass(frozen=True)
class LeftOut:
    tests: list[str]
    reason: Finding


@dataclass(frozen=True)
class Settlement:
    service_load_kn: float
    settlement_mm: float | None  # None where the pile cannot carry the load
    limit_mm: float | None
    load_at_limit_kn: float | None
    test_id: str | None


@dataclass(frozen=True)
class En1997:
    characteristic_kn: float
    design_kn: float
    note: Notes


@dataclass(frozen=True)
class SocketPlace:
    top_m: float
    length_m: float


@dataclass(frozen=True)
class PileAnswer:
    """One pile, checked."""

    diameter_m: float
    length_m: float
    installation: str
    direction: str
    is_open_ended: bool
    reliability_index: float
    load_ratio: float
    tested_factor: float
    load_kn: float | None
    required_length_m: float | None
    nominal_kn: float | None
    factored_kn: float | None
    is_adequate: bool | None  # None where no load or limit is given
    governs: str | None
    limits: dict[str, Resistance]
    structure_note: Finding
    settlement: Settlement | None
    en1997: En1997 | None
    allowable_kn: float | None
    allowable_note: Finding | None
    socket: SocketPlace | None
    soil: MethodResult | None
    shaft: MethodResult | None  # the rock's, if the toe is in rock
    base: MethodResult | None
    tests: list[ListedTest]
    left_out: list[LeftOut]
    findings: list[Finding]

    @property
    def is_complete(self) -> bool:
        """Whether there is a resistance, and a pile that carries any load which was given."""
        is_carried = self.load_kn is None or self.required_length_m or self.is_adequate
        return bool(self.nominal_kn and is_carried)


@dataclass(frozen=True)
class MethodRow:
    method: str
    component: str
    same_as: str | None
    published: MethodResult | None
    calibrated: MethodResult | None
    required_length_m: float | None = None


@dataclass(frozen=True)
class OtherDiameter:
    diameter_m: float
    required_length_m: float | None
    is_structure_checked: bool


@dataclass(frozen=True)
class NextTest:
    """What one more pile like this, loaded to failure, should be worth."""

    resistance_factor: float
    required_length_m: float | None
    saves_m: float | None


@dataclass(frozen=True)
class DepthCurve:
    """One method for soil, against the depth of the toe. A load is None where it does not apply."""

    method: str
    depth_m: list[float]
    published_kn: list[float | None]
    calibrated_kn: list[float | None]
    low_kn: list[float | None]
    high_kn: list[float | None]
    factored_kn: list[float | None]


@dataclass(frozen=True)
class Sensitivity:
    method: str
    component: str
    is_calibrated: bool
    parameter: str
    change: str
    nominal_kn: float | None
    ratio: float | None
    is_in_range: bool


@dataclass(frozen=True)
class Alternatives:
    """What other methods, sizes and tests would give. No verdict rests on these."""

    methods: list[MethodRow]
    diameters: list[OtherDiameter]
    next_test: NextTest | None
    profile: list[dict[str, float | str | None]]
    curves: list[DepthCurve]
    sensitivity: list[Sensitivity]


def as_json(value: Any) -> Any:
    """Returns an answer, or any part of one, as JSON gives it."""
    if isinstance(value, Finding):
        return value.text()
    if isinstance(value, tuple):
        return joined(value) or None
    if is_dataclass(value):
        return {entry.name: as_json(getattr(value, entry.name)) for entry in fields(value)}
    if isinstance(value, dict):
        return {key: as_json(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return list(map(as_json, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
