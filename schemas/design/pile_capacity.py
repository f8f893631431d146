"""A design file with `kind = "pile_capacity"`."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from kentledge.schemas.design.rock_socket import CodeFactors
from kentledge.schemas.keys import Force, Length, Name, one_or_more, positive
from kentledge.schemas.materials import YieldStrength
from kentledge.schemas.pile_checks import CheckKeys, StructureKeys
from kentledge.schemas.site.ground import SoundedProfile
from kentledge.schemas.site.pile import PileKeys
from kentledge.schemas.site.rock import Fraction, MethodKeys

Diameter = Annotated[Length, Field(ge=0.05, le=20)]


class DesignedPile(PileKeys, StructureKeys):
    length_m: Length | None = None
    """Depth of the toe. Without it, the pile is as long as `load` needs."""
    yield_strength_kpa: YieldStrength | None = None
    """Of a steel pipe or H pile, for its structural resistance."""


class PileCapacityDesign(CheckKeys, MethodKeys):
    """A single pile's axial resistance, in soil, in rock, or in soil over a rock socket."""

    pile: DesignedPile
    """The pile. It needs an `installation`, unless the ground has rock: then it is bored."""
    ground: SoundedProfile
    """The ground. The paths of `cpt` and `spt` are relative to this file."""
    load_kn: Annotated[Force, positive] | None = None
    """The factored load, with the pile's own weight. The length that it needs is found."""
    direction: Literal["compression", "tension"] = "compression"
    """"compression", or "tension", which only the soil along the shaft carries."""
    diameters_m: Annotated[list[Diameter], one_or_more, Field(max_length=12)] = []
    """Other diameters for which the length is wanted."""
    components: Annotated[list[Literal["shaft", "base"]], one_or_more, Field(min_length=1)] = [
        "shaft",
        "base",
    ]
    """What is relied on."""
    soil_method: Name | None = None
    """The method for soil to design with; by default the best supported. `method = "name"` is
    read as this too."""
    shaft_method: Name | None = None
    """The method for a rock socket's side; by default the recommended one."""
    base_method: Name | None = None
    """The method for a base on rock; by default the recommended one."""
    dataset: Name | None = None
    """The calibrated dataset to use. A simulated one is used only if it is named here."""
    resistance_factors: CodeFactors | None = None
    """A code's factors for the published formulas, in place of those from published tests."""
    tested_factor: Fraction | None = None  # type: ignore[assignment]
    """Your code's resistance factor for statically tested piles, which no design exceeds: by
    default 0.75 for driven piles, 0.70 for others, and 0.60 in tension."""

    @model_validator(mode="before")
    @classmethod
    def _method_by_name(cls, keys: object) -> object:
        if isinstance(keys, dict) and isinstance(keys.get("method"), str):
            return {k: v for k, v in keys.items() if k != "method"} | {
                "soil_method": keys["method"]
            }
        return keys

    @model_validator(mode="after")
    def _pile_can_be_placed(self) -> Self:
        pile, layers = self.pile, self.ground.layers
        has_rock = any(layer.ucs_kpa for layer in layers)
        faults = {
            "give pile.length, or a load to size the pile for": not (
                pile.length_m or pile.socket_length_m or self.load_kn
            ),
            'pile.installation: needs "driven", "bored", "cfa" or "prebored"': not (
                pile.installation or has_rock
            ),
            "pile.yield_strength: is for steel, with a pipe's wall_thickness or an H pile's area": (
                pile.yield_strength_kpa
                and (pile.material == "concrete" or not (pile.wall_thickness_m or pile.area_m2))
            ),
            "pile.socket_length: is greater than pile.length": (
                (pile.socket_length_m or 0.0) > (pile.length_m or math.inf)
            ),
            "pile.socket_length: no layer has a ucs": pile.socket_length_m and not has_rock,
            f"ground.layers: they end at {layers[-1].base_m:g} m, above the toe": (
                (pile.length_m or 0.0) > layers[-1].base_m
            ),
            "diameters: needs a load to size them for": self.diameters_m and not self.load_kn,
            "components: in tension only the shaft carries": (
                self.direction == "tension" and "shaft" not in self.components
            ),
        }
        for fault in (fault for fault, applies in faults.items() if applies):
            raise ValueError(fault)
        return self
