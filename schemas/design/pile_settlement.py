"""A design file with `kind = "pile_settlement"`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from kentledge.schemas.keys import (
    Force,
    Length,
    Name,
    Section,
    Settlement,
    in_unit,
    not_negative,
    one_or_more,
    positive,
)
from kentledge.schemas.materials import ConcreteStrength, YieldStrength
from kentledge.schemas.site.ground import SoundedProfile
from kentledge.schemas.site.pile_analysis import FittedCurve, SectionKeys, a_curve
from kentledge.schemas.site.soil import SoilPileKeys

Solver = Literal["load_transfer", "fem"]
Comparison = Literal["no_cement", "constant_interface", Solver]


class BaseSpring(Section):
    """The q-z spring under the toe."""

    stiffness_kn_per_mm: Annotated[float, in_unit("kN/mm"), not_negative] | None = None
    """Its initial stiffness. The "api" curve has its own."""
    capacity_kn: Force | None = None
    """The greatest load that it carries."""
    curve: Literal[FittedCurve, "api", "measured"] | None = None
    """Its shape: "bilinear" (the default), "hyperbolic", "api", or that of the "measured" test."""
    points: Annotated[list[tuple[Settlement, Force]], a_curve] | None = None
    """A curve of your own, as pairs of the toe's movement and load."""

    @model_validator(mode="after")
    def _one_curve(self) -> Self:
        given = [key for key, value in self if value is not None]
        if (self.points or self.curve == "measured") and len(given) > 1:
            raise ValueError("points, or a measured curve, is the whole spring: give nothing else")
        if self.curve == "api" and self.stiffness_kn_per_mm is not None:
            raise ValueError("stiffness: the api curve takes its stiffness from the diameter")
        return self


class DesignPile(SectionKeys, SoilPileKeys):
    diameter_m: Annotated[Length, Field(ge=0.005, le=30)]
    """The pile's outer diameter, D."""
    length_m: Annotated[Length, Field(ge=0.001, le=500)]
    """Length below ground level, where the head is."""
    axial_stiffness_kn: Annotated[Force, positive] | None = None
    """Young's modulus times area, of the whole section. It replaces the wall and materials."""
    base: BaseSpring | None = None
    """The base's spring, for the load-transfer solver."""
    concrete_strength_kpa: ConcreteStrength | None = None
    """f'c of the concrete, or of the cement around a steel pipe. It limits the friction in rock,
    and the load on a concrete section."""
    yield_strength_kpa: YieldStrength | None = None
    """Of a steel pile. It limits the load on the section."""
    structural_capacity_kn: Annotated[Force, positive] | None = None
    """The unfactored load that the section can carry, in place of the computed one."""

    @model_validator(mode="after")
    def _has_stiffness(self) -> Self:
        if not (self.axial_stiffness_kn or self.wall_thickness_m or self.modulus_kpa):
            raise ValueError("give axial_stiffness, a pipe's wall_thickness, or a solid's modulus")
        if self.yield_strength_kpa and not (self.wall_thickness_m or self.modulus_kpa):
            raise ValueError("yield_strength: needs wall_thickness, to give the area of the steel")
        return self


class StoredTest(Section):
    site: Name
    """The folder of a site that has been run, relative to the design file."""
    test: Name
    """The `id` of one of its load tests."""


class PileSettlementDesign(Section):
    """The load-settlement curve of one pile in compression."""

    solver: Solver = "load_transfer"
    """The method: "load_transfer", or "fem", which needs the extra of that name."""
    loads_kn: Annotated[list[Force], one_or_more, Field(max_length=10_000)] = []
    """The loads whose settlement is wanted; without them the whole curve is given."""
    settlements_mm: Annotated[list[Settlement], one_or_more, Field(max_length=1000)] = []
    """Settlements of the head at which the load is wanted."""
    pile: DesignPile
    """The pile."""
    ground: SoundedProfile
    """The ground. The paths of `cpt` and `spt` are relative to this file."""
    method: Name | None = None
    """The method for soil that gives the friction and the base. With `pile.installation` and no
    `method`, the best supported one does."""
    cement: bool = True
    """False leaves out the cement around a pre-bored pile, and its adhesion."""
    interface_factor: Annotated[float, Field(gt=0, le=1)] | None = None
    """For "fem": the wall's strength as one factor on the soil's, with almost no elastic slip."""
    refinement: Annotated[int, Field(ge=1, le=3)] = 1
    """For "fem": the number of parts that each side of an element is cut into."""
    compare: Annotated[list[Comparison], one_or_more] | None = None
    """Further curves: "no_cement", "constant_interface" (a factor of 0.7), or the other solver's
    name. By default "no_cement", for a pre-bored pile by load transfer."""
    measured: StoredTest | None = None
    """A load test to show beside the result, and to take "measured" curves from."""
    dataset: Name | None = None
    """With `--calibration`: the test whose fitted parameters are used, if there are several; or a
    simulated calibration of the methods for soil."""

    @model_validator(mode="after")
    def _soil_has_its_pile(self) -> Self:
        if (self.method or self.ground.sounding_files()) and not self.pile.installation:
            raise ValueError("pile.installation: the methods for soil need it")
        if self.pile.installation and not self.cement:
            raise ValueError("cement: the methods for soil are for the pile as it was made")
        if self.pile.open_ended and not self.pile.wall_thickness_m:
            raise ValueError("pile.open_ended: needs wall_thickness")
        return self

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        compared = self.compare or []
        if self.solver != "fem" and (self.interface_factor or "constant_interface" in compared):
            raise ValueError('a constant interface factor needs solver = "fem"')
        if not self.pile.bore_diameter_m and ("no_cement" in compared or not self.cement):
            raise ValueError("pile.bore_diameter: without it there is no cement to leave out")
        curves = [layer.friction_curve for layer in self.ground.layers]
        if not self.measured and "measured" in (*curves, self.pile.base and self.pile.base.curve):
            raise ValueError('measured: a "measured" curve needs { site = "...", test = "..." }')
        return self
