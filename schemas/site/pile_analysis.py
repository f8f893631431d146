"""Keys for the settlement solvers and for pile groups."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator

from kentledge.schemas.keys import Angle, Length, Name, Pressure, Section, Settlement, positive
from kentledge.schemas.materials import CementModulus, GroundModulus, PileModulus

Slip = Annotated[Settlement, positive]
SpacingRatio = Annotated[float, Field(ge=1)]
PileCount = Annotated[int, Field(ge=0, le=100_000, strict=True)]
FittedCurve = Literal["bilinear", "hyperbolic"]
_Points = TypeVar("_Points", bound=list[tuple[float, float]])


def _check_points(points: _Points) -> _Points:
    if any(later[0] <= earlier[0] for earlier, later in pairwise(points)):
        raise ValueError("the movements must increase from one point to the next")
    if not points or points[-1][0] == 0 or (points[0][0] == 0 and points[0][1] != 0):
        raise ValueError("a curve starts from no resistance at no movement, and goes on from there")
    return points


a_curve = AfterValidator(_check_points)


class PileLayerKeys(Section):
    unit_friction_kpa: Pressure | None = None
    """The limit of friction on a pile, in place of the computed one."""
    adhesion_kpa: Pressure | None = None
    """The cement's bond, added to the computed limit of friction; none by default."""
    elastic_slip_mm: Slip | None = None
    """The slip at which friction reaches its limit: 4 mm by default, 1 mm with a `ucs`."""
    k0: Annotated[float, Field(gt=0, le=10)] | None = None
    """Horizontal over vertical effective stress; 1 - sin(`friction_angle`) by default."""
    friction_curve: Literal[FittedCurve, "api_clay", "api_sand", "measured"] | None = None
    """The t-z curve: "bilinear" (the default), "hyperbolic", "api_clay", "api_sand", or, in a
    design file, "measured": that of the layer of this name in the `measured` test."""
    friction_points: Annotated[list[tuple[Settlement, Pressure]], a_curve] | None = None
    """A t-z curve of your own, as pairs of slip and friction: `[["2 mm", "40 kPa"], ...]`."""
    residual_ratio: Annotated[float, Field(ge=0, le=1)] | None = None
    """Friction after softening, over its peak: 1 by default, and 0.9 for "api_clay"."""
    residual_slip_mm: Slip | None = None
    """The slip at which softening ends; by default twice that of the peak."""
    modulus_kpa: GroundModulus | None = None
    """Young's modulus, for the finite elements."""
    poisson: Annotated[float, Field(ge=0, le=0.5)] | None = None
    """Poisson's ratio, for the finite elements."""
    dilation_angle_deg: Angle | None = None
    """The angle of dilation, for the finite elements; 0 by default."""

    @model_validator(mode="after")
    def _one_friction_curve(self) -> Self:
        softens = self.residual_ratio is not None or self.residual_slip_mm is not None
        if self.friction_points and self.friction_curve:
            raise ValueError("give friction_points or friction_curve, not both")
        if self.friction_points and (softens or self.unit_friction_kpa is not None):
            raise ValueError("friction_points is the whole curve: it takes no limit or residual")
        if softens and self.friction_curve in ("hyperbolic", "measured"):
            raise ValueError(f"a {self.friction_curve} friction_curve takes no residual")
        if self.residual_slip_mm and self.residual_ratio is None and not self.friction_curve:
            raise ValueError("residual_slip: needs residual_ratio")
        return self


class SectionKeys(Section):
    """What a pile is made of, where its `axial_stiffness` is not given."""

    bore_diameter_m: Length | None = None
    """Diameter of a pre-bored pile's hole; friction acts on this perimeter."""
    wall_thickness_m: Length | None = None
    """The wall of a pipe."""
    modulus_kpa: PileModulus | None = None
    """Young's modulus of the pile; for a pipe, that of steel by default: 200 GPa."""
    cement_modulus_kpa: CementModulus = 5e6
    """Young's modulus of the hardened cement milk."""
    plug_length_m: Length | None = None
    """Height of the cement inside a pipe's toe; 4 D + 1 m by default in a pre-bored pile."""


class FitKeys(Section):
    friction: Literal["scale", "adhesion"] = "scale"
    """What is fitted to the shaft: a "scale" on the layers' friction, or an added "adhesion"."""
    by_layer: bool = True
    """Whether each layer that the gauges resolve gets a value of its own."""
    shaft_curve: FittedCurve | None = None
    """For layers that name no curve: "bilinear" or "hyperbolic"; by default the better fit."""
    base_curve: FittedCurve | None = None
    """The q-z curve: "bilinear" or "hyperbolic"; by default the better fit."""


class PreboredKeys(SectionKeys):
    fit: FitKeys = FitKeys()
    """How the load-transfer model is fitted to this pile's tests."""


class GroupTests(Section):
    alone: Name | None = None
    """The test with only one pile loaded, inside the group."""
    cap_clear: Name | None = None
    """The test with the whole group loaded and its cap clear of the ground."""
    cap_touching: Name | None = None
    """The test with the whole group loaded and its cap on the ground."""


class PileGroup(Section):
    """Tests that give a group's efficiencies. Each is named by the `id` of a `load_test`."""

    id: Name
    """The name of the efficiencies, in the tables and in a design file."""
    spacing_ratio: SpacingRatio
    """The piles' spacing, centre to centre, over their diameter."""
    settlement_mm: Slip
    """The settlement at which the tests' loads are compared."""
    isolated: Name | None = None
    """The test on a pile with no neighbours."""
    centre: GroupTests = GroupTests()
    """Records of the load on one centre pile."""
    edge: GroupTests = GroupTests()
    """Records of the load on one edge pile."""
    whole: GroupTests = GroupTests()
    """Records of the load on the whole group, with its cap."""
    centre_piles: PileCount = 0
    """The number of centre piles; needed with `whole`."""
    edge_piles: PileCount = 0
    """The number of corner and side piles; needed with `whole`."""
    cap: Name | None = None
    """The record of the load that the touching cap itself carries."""
    raft: Name | None = None
    """The test on a raft of the cap's size, with no piles."""
    assumed_eta4: Annotated[float, Field(ge=0, le=10)] | None = None
    """The cap's load over the raft's, where no record tells the cap's load from the piles'."""

    def named_tests(self) -> Iterator[tuple[str, str]]:
        """Each key that names a test, with that test."""
        keys = {"isolated": self.isolated, "cap": self.cap, "raft": self.raft}
        for part in ("centre", "edge", "whole"):
            keys |= {f"{part}.{stage}": test for stage, test in getattr(self, part)}
        return ((key, test) for key, test in keys.items() if test)

    @model_validator(mode="after")
    def _gives_a_ratio(self) -> Self:
        keys = [key for key, _ in self.named_tests()]
        if len(keys) < 2:
            raise ValueError("an efficiency is a ratio of two tests: name at least two")
        if any(key.startswith("whole") for key in keys) and not self.edge_piles:
            raise ValueError("edge_piles: needed with whole, to share its load among the piles")
        if self.assumed_eta4 is not None and (self.cap or not self.raft):
            raise ValueError("assumed_eta4: stands in for cap, and needs raft")
        return self


class PileAnalysisSections(Section):
    """The top-level sections of `site.toml` that these analyses read."""

    pile_groups: list[PileGroup] = Field([], alias="pile_group")
    """The sets of tests from which group efficiencies are back-calculated."""

    def group_test_ids(self) -> set[str]:
        """The load tests that are not of an isolated pile."""
        named = (pair for group in self.pile_groups for pair in group.named_tests())
        return {test for key, test in named if key != "isolated"}
