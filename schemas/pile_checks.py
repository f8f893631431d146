"""Keys for the checks that every design of a single pile shares."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from kentledge.schemas.keys import Area, Depth, Force, Section, Settlement, positive
from kentledge.schemas.materials import PileModulus, YieldStrength
from kentledge.schemas.site.rock import Fraction

PartialFactor = Annotated[float, Field(ge=1, le=10)]


class Reinforcement(Section):
    area_m2: Area | None = None
    """The area of the longitudinal bars."""
    ratio: Annotated[float, Field(gt=0, le=0.08)] | None = None
    """That area over the section's, such as 0.01, in place of `area`."""
    yield_strength_kpa: YieldStrength
    """The bars' yield strength."""
    transverse: Literal["spiral", "ties"] = "spiral"
    """What confines the bars: a "spiral", or "ties", which carry a little less."""

    @model_validator(mode="after")
    def _has_one_amount(self) -> Self:
        if (self.area_m2 is None) == (self.ratio is None):
            raise ValueError("give either area or ratio")
        return self


class StructureKeys(Section):
    reinforcement: Reinforcement | None = None
    """The longitudinal bars. Without them the section is taken as plain concrete."""
    structural_resistance_kn: Annotated[Force, positive] | None = None
    """The section's factored axial resistance, from your own structural design. It takes the
    place of the one computed from `concrete_strength`."""
    modulus_kpa: PileModulus | None = None
    """Young's modulus of the pile, for its settlement; by default from `concrete_strength`."""


class PartialFactors(Section):
    """EN 1997-1's factors. The defaults are its set R2 for bored piles; see your national annex."""

    shaft: PartialFactor = 1.1
    """On a calculated shaft resistance."""
    base: PartialFactor = 1.1
    """On a calculated base resistance."""
    total: PartialFactor = 1.1
    """On a resistance from load tests."""
    correlation: PartialFactor = 1.4
    """The correlation factor on a calculated resistance; 1.4 is for one ground profile."""
    model: PartialFactor = 1.0
    """A model factor on a calculated resistance."""


class CheckKeys(Section):
    service_load_kn: Annotated[Force, positive] | None = None
    """The unfactored load, under which the settlement is found."""
    settlement_limit_mm: Annotated[Settlement, positive] | None = None
    """The most that the head may settle under `service_load`."""
    least_embedment_m: Depth | None = None
    """How far a sized toe goes into the layer on whose base it relies. By default it is one
    diameter, and nothing for a pile that is driven to rock."""
    tested_factor: Fraction = 0.7
    """Your code's resistance factor for statically tested piles. No calibrated factor exceeds it,
    and no design exceeds this factor times the lowest comparable failure load."""
    safety_factor: PartialFactor = 3.0
    """The nominal resistance over the allowable load."""
    en1997: PartialFactors = PartialFactors()
    """The partial factors of the design resistance by EN 1997-1."""

    @model_validator(mode="after")
    def _limit_has_its_load(self) -> Self:
        if self.settlement_limit_mm and not self.service_load_kn:
            raise ValueError("settlement_limit: needs service_load")
        return self
