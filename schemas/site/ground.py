"""`[[ground]]`: a borehole's layers."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from kentledge.schemas.keys import Length, Level, Name, Pressure, Section
from kentledge.schemas.materials import (
    STIFFEST_SOIL_KPA,
    STRONGEST_CLAY_KPA,
    STRONGEST_UNDRAINED_KPA,
    WEAKEST_UCS_KPA,
    FrictionAngle,
    UndrainedStrength,
    UnitWeight,
)
from kentledge.schemas.site.pile_analysis import PileLayerKeys
from kentledge.schemas.site.rock import RockLayerKeys
from kentledge.schemas.site.soil import SoilLayerKeys, SoundingKeys
from kentledge.schemas.site.source import inside_site


class Layer(RockLayerKeys, PileLayerKeys, SoilLayerKeys):
    name: Name
    """The layer's name."""
    base_m: Length
    """Depth of the layer's base below ground level."""
    unit_weight_kn_m3: UnitWeight
    """Total unit weight."""
    undrained_strength_kpa: UndrainedStrength | None = None
    """Undrained shear strength, cu; with a `strength_gradient`, that at the layer's top."""
    friction_angle_deg: FrictionAngle | None = None
    """Effective friction angle."""
    cohesion_kpa: Pressure | None = None
    """Effective cohesion."""
    edge_resistance_kpa: Pressure | None = None
    """Pressure left under a caisson's edge in this layer, once that is dug out."""

    @model_validator(mode="after")
    def _gradient_has_its_start(self) -> Self:
        if self.strength_gradient_kn_m3 and self.undrained_strength_kpa is None:
            raise ValueError("strength_gradient: needs undrained_strength, at the layer's top")
        return self

    @model_validator(mode="after")
    def _is_real_ground(self) -> Self:
        """A clay may state its unconfined strength too, so a low ucs beside its su is no slip."""
        ucs_kpa, strength_kpa = self.ucs_kpa, self.undrained_strength_kpa
        if ucs_kpa and ucs_kpa < WEAKEST_UCS_KPA and strength_kpa is None:
            raise ValueError(
                f"ucs: no rock has {ucs_kpa:g} kPa; write MPa for a rock, or give an "
                "undrained_strength for a clay"
            )
        is_soil = bool(self.soil) if strength_kpa is None else strength_kpa <= STRONGEST_CLAY_KPA
        if is_soil and not ucs_kpa and (self.modulus_kpa or 0.0) > STIFFEST_SOIL_KPA:
            raise ValueError("modulus: no soil is so stiff; write MPa, or give a ucs for a rock")
        return self


class Profile(Section):
    water_table_m: Level
    """Depth of the water table; negative under open water."""
    layers: Annotated[list[Layer], Field(min_length=1)]
    """The layers, from the top down."""

    @model_validator(mode="after")
    def _layers_descend(self) -> Self:
        for upper, lower in zip(self.layers, self.layers[1:], strict=False):
            if lower.base_m <= upper.base_m:
                raise ValueError(f"layers: the base of {lower.name!r} is not below the one above")
        return self

    @model_validator(mode="after")
    def _gradients_are_possible(self) -> Self:
        top_m = 0.0
        for layer in self.layers:
            rise_kpa = layer.strength_gradient_kn_m3 * (layer.base_m - top_m)
            at_base_kpa = (layer.undrained_strength_kpa or 0.0) + rise_kpa
            if rise_kpa and at_base_kpa > STRONGEST_UNDRAINED_KPA:
                raise ValueError(
                    f"layers[{layer.name}].strength_gradient: it gives {at_base_kpa:,.0f} kPa at "
                    "the layer's base; check its unit: clay gains about 1.5 kPa/m"
                )
            top_m = layer.base_m
        return self


class SoundedProfile(SoundingKeys, Profile):
    """A profile that may have a CPT and an SPT."""


class Ground(SoundedProfile):
    id: Name
    """The name that caissons and piles refer to."""
    ags: Name | None = None
    """An AGS4 file that gives the layers. `layers` then adds keys to its strata, by name."""
    ags_location: Name | None = None
    """The borehole's LOCA_ID in that file; by default `id`."""
    unit_weight_kn_m3: UnitWeight | None = None
    """The total unit weight of each stratum in that file that has none in `layers`."""

    @model_validator(mode="after")
    def _keys_have_their_file(self) -> Self:
        if self.ags is None and (self.ags_location or self.unit_weight_kn_m3):
            raise ValueError("ags_location and unit_weight go with ags; a layer has its own weight")
        inside_site(self.sounding_files())
        return self
