"""A design file with `kind = "caisson_sinking"`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from kentledge.schemas.keys import Length, Name, Section, in_unit
from kentledge.schemas.site.caisson import Body, LiftKeys, StressBasis
from kentledge.schemas.site.ground import Layer, Profile


class PlannedCaisson(Body):
    lifts: Annotated[list[LiftKeys], Field(min_length=1)]
    """The lifts from the bottom up. Each but the first needs the `depth` at which it is cast."""

    @model_validator(mode="after")
    def _can_be_sunk(self) -> Self:
        if self.target_depth_m is None:
            raise ValueError("target_depth: this key is required")
        if self.lifts[0].depth_m:
            raise ValueError("lifts[1].depth: the first lift is cast before sinking starts")
        previous_m = 0.0
        for number, lift in enumerate(self.lifts, 1):
            self.check_lift(number, lift)
            if number > 1 and lift.depth_m is None:
                raise ValueError(f"lifts[{number}].depth: give the edge's depth when it is cast")
            if (lift.depth_m or 0.0) < previous_m:
                raise ValueError(f"lifts[{number}].depth: is above that of the lift before")
            previous_m = lift.depth_m or 0.0
        return self


class StatedLaw(Section):
    a: Annotated[float, Field(gt=0, le=1e4)]
    """Kn at a depth of 1 m."""
    b: Annotated[float, Field(ge=-5, le=5)]
    """The exponent in Kn = a z^b, with z in m."""
    band: Annotated[float, Field(ge=1, le=10)] = 1.25
    """The band runs from the friction over this factor to the friction times it."""
    stress_basis: StressBasis = "mean"
    """Stress and strength as means over the embedded depth, or as they are at the edge."""


class CaissonSinkingDesign(Section):
    """Whether a planned caisson sinks under its own weight, and the ballast that it needs."""

    caisson: PlannedCaisson
    """The caisson."""
    ground: Profile
    """The ground. Each layer needs `unit_friction`, `undrained_strength` or `friction_angle`."""
    model: Literal["less_favourable", "layers", "kn"] | None = None
    """Which friction governs. By default the greater at each depth, or your own `kn` if given."""
    from_depth_m: Length = 2.0
    """Where the diagram starts. The law is unbounded towards the surface."""
    air_excess_kpa: Annotated[float, in_unit("kPa")] = 0.0
    """Chamber pressure minus the water pressure at the edge. A negative value gives a warning."""
    dataset: Name | None = None
    """With `--calibration`, the caisson whose law to use; by default the site's pooled law."""
    kn: StatedLaw | None = None
    """Your own law, in place of the published one."""

    @property
    def governing(self) -> str:
        return self.model or ("kn" if self.kn else "less_favourable")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        target_m, top_m = self.caisson.target_depth_m or 0.0, 0.0
        if target_m <= self.from_depth_m:
            raise ValueError(f"caisson.target_depth: not below from_depth, {self.from_depth_m:g} m")
        if target_m > self.ground.layers[-1].base_m:
            raise ValueError("ground.layers: they end above caisson.target_depth")
        for layer in self.ground.layers:
            if top_m < target_m and not layer.undrained_strength_kpa and self.governing == "kn":
                raise ValueError(f"ground.layers[{layer.name}].undrained_strength: Kn needs it")
            if top_m < target_m:
                self._check_edge(layer)
            top_m = layer.base_m
        if self.air_excess_kpa and self.caisson.type == "open":
            raise ValueError("air_excess: an open caisson has no air")
        return self

    def _check_edge(self, layer: Layer) -> None:
        if self.caisson.edge_resistance_kpa is None and layer.edge_resistance_kpa is None:
            raise ValueError(
                "caisson.edge_resistance: this key is required, unless each layer has its own; "
                '"0 kPa" for a free edge'
            )
        if layer.edge_resistance_kpa and not self.caisson.edge_area_m2:
            raise ValueError("caisson.edge_area: needed for edge_resistance")
