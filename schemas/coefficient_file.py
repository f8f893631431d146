"""The coefficient file: `coefficient_fits` as versioned JSON, for `design --calibration`."""

import json
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    model_validator,
)


def _from_text(cell: object) -> object:
    """The tables hold lists as JSON text."""
    return json.loads(cell) if isinstance(cell, str) else cell


# Pairs of kN and mm.
_Curve = Annotated[
    list[tuple[NonNegativeFloat, NonNegativeFloat]] | None,
    BeforeValidator(_from_text),
]


_Findings = Annotated[list[dict[str, Any]] | None, BeforeValidator(_from_text)]


class _Record(BaseModel):
    # Later releases may add fields without raising the format's version.
    model_config = ConfigDict(extra="ignore", frozen=True, allow_inf_nan=False)


class Coefficient(_Record):
    """A row of `coefficient_fits`, with the run that fitted it."""

    dataset: str
    model: str
    parameter: str
    value: float
    low: float | None = None
    high: float | None = None
    n: int
    confidence: float | None = None
    range_of: str | None = None
    range_low: float | None = None
    range_high: float | None = None
    basis: str | None = None
    calibration_id: str | None = None
    is_simulated: bool
    note: str | None = None
    findings: _Findings = None
    run_id: int
    fitted_at: datetime
    product_version: str
    site_file_hash: str


class CalibrationTest(_Record):
    """A row of `calibration_tests`."""

    dataset: str
    source: str
    test_id: str
    pile_id: str
    component: str | None = None
    installation: str | None = None
    direction: Literal["compression", "tension"] | None = None
    layer: str | None = None
    criterion: str | None = None
    low_kn: PositiveFloat | None = None
    high_kn: PositiveFloat | None = None
    failure_kn: PositiveFloat | None = None
    failed_by: str | None = None
    overburden_kn: PositiveFloat | None = None
    extrapolated_kn: PositiveFloat | None = None
    curve: _Curve = None
    diameter_m: PositiveFloat | None = None
    length_m: PositiveFloat | None = None
    socket_length_m: NonNegativeFloat | None = None
    ucs_shaft_kpa: PositiveFloat | None = None
    ucs_base_kpa: PositiveFloat | None = None
    ground: str | None = None
    is_used: bool
    is_comparable: bool
    note: str | None = None
    findings: _Findings = None
    is_simulated: bool

    @model_validator(mode="after")
    def _has_its_size(self) -> Self:
        if self.component and not self.diameter_m:
            raise ValueError("a test with a component needs its diameter")
        return self


class SoilCase(_Record):
    """A row of `soil_cases`. A design fits its methods for soil to these again."""

    calibration_id: str
    dataset: str
    site: str
    test_id: str
    pile_id: str
    installation: str | None = None
    direction: Literal["compression", "tension"]
    diameter_m: PositiveFloat
    length_m: PositiveFloat | None = None
    component: str | None = None
    criterion: str | None = None
    low_kn: PositiveFloat | None = None
    high_kn: PositiveFloat | None = None
    failure_kn: PositiveFloat | None = None
    failed_by: str | None = None
    extrapolated_kn: PositiveFloat | None = None
    curve: _Curve = None
    method: str | None = None
    shaft_fine_kn: NonNegativeFloat | None = None
    shaft_coarse_kn: NonNegativeFloat | None = None
    base_fine_kn: NonNegativeFloat | None = None
    base_coarse_kn: NonNegativeFloat | None = None
    shaft_fine_m2: NonNegativeFloat | None = None
    shaft_coarse_m2: NonNegativeFloat | None = None
    base_fine_m2: NonNegativeFloat | None = None
    base_coarse_m2: NonNegativeFloat | None = None
    between_site_share: Annotated[float, Field(ge=0, lt=1)] | None = None
    note: str | None = None
    findings: _Findings = None
    is_simulated: bool

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        loads_kn = self.shaft_fine_kn, self.shaft_coarse_kn, self.base_fine_kn, self.base_coarse_kn
        is_shown = self.criterion and self.low_kn and self.low_kn <= (self.high_kn or self.low_kn)
        if (self.component or self.method) and not is_shown:
            raise ValueError("a case needs its criterion, and loads that ascend")
        if self.method and (None in loads_kn or not any(loads_kn)):
            raise ValueError("a case with a method needs its predictions")
        return self


class CoefficientFile(_Record):
    format_version: Literal[1] = 1
    site: str
    coefficients: list[Coefficient]
    tests: list[CalibrationTest] | None = None  # None in a file from before they were carried
    soil_cases: list[SoilCase] = []

    def datasets(self, model: str) -> list[str]:
        return list(dict.fromkeys(c.dataset for c in self.coefficients if c.model == model))

    def parameters(self, dataset: str, model: str) -> dict[str, Coefficient]:
        return {
            c.parameter: c for c in self.coefficients if (c.dataset, c.model) == (dataset, model)
        }
