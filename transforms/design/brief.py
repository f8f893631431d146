"""What a design is asked for: one pile of one diameter in its ground, with the user's rules."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from kentledge.schemas.design.pile_capacity import DesignedPile, PileCapacityDesign
from kentledge.schemas.design.rock_socket import RockSocketDesign
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import designs as codes
from kentledge.schemas.site.ground import SoundedProfile
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.calibration.reliability import Target, tested_factor
from kentledge.transforms.methods.registry import COMPONENTS, Component
from kentledge.transforms.methods.rock.sockets import rock_head_m
from kentledge.transforms.methods.soil.resistance import SoilPile
from kentledge.transforms.piles.strength import Section, Strength

SAME_LEVEL_M = 1e-6


@dataclass(frozen=True)
class Brief:
    keys: PileCapacityDesign
    diameter_m: float
    counts_soil: bool = True
    counts_rock: bool = True

    @classmethod
    def of(cls, keys: PileCapacityDesign) -> Self:
        return cls(keys, keys.pile.diameter_m)

    @classmethod
    def of_socket(cls, keys: RockSocketDesign) -> Self:
        """A `rock_socket` is a bored pile whose soil is not counted."""
        pile = DesignedPile.model_construct(**dict(keys.pile))
        ground = SoundedProfile.model_construct(**dict(keys.ground))
        whole = PileCapacityDesign.model_construct(**dict(keys) | {"pile": pile, "ground": ground})
        return cls(whole, pile.diameter_m, counts_soil=False)

    def resized(self, diameter_m: float) -> Self:
        return replace(self, diameter_m=diameter_m)

    @cached_property
    def pile(self) -> SoilPile:
        """Its shape and kind. Its length is for each trial to set."""
        keys = self.keys.pile
        keys = keys.model_copy(update={"installation": keys.installation or "bored"})
        is_tension = self.keys.direction == "tension"
        return SoilPile.of(keys, 0.0, is_tension=is_tension).resized(self.diameter_m)

    @cached_property
    def components(self) -> list[Component]:
        if self.pile.is_tension:
            return ["shaft"]
        return [component for component in COMPONENTS if component in self.keys.components]

    @cached_property
    def target(self) -> Target:
        keys, pile = self.keys, self.pile
        most = keys.tested_factor or tested_factor(pile.installation, pile.is_tension)
        return Target(keys.reliability_index, keys.load_ratio, greatest_factor=most)

    @property
    def is_driven(self) -> bool:
        return self.pile.installation == "driven"

    @cached_property
    def rock_components(self) -> list[Component]:
        """Rock takes no tension, and a driven pile only stands on it."""
        if self.pile.is_tension or not self.counts_rock:
            return []
        return [c for c in self.components if c == "base" or not self.is_driven]

    @cached_property
    def rock_top_m(self) -> float | None:
        """Where the socket starts; None if no rock is counted."""
        pile = self.keys.pile
        if not self.rock_components:
            return None
        if pile.length_m and pile.socket_length_m:
            return pile.length_m - pile.socket_length_m
        return rock_head_m(self.keys.ground)

    @property
    def bottom_m(self) -> float:
        return self.keys.ground.layers[-1].base_m

    @cached_property
    def stated_length_m(self) -> float | None:
        pile, top_m = self.keys.pile, self.rock_top_m
        length_m = pile.length_m
        if not length_m and pile.socket_length_m:
            length_m = (rock_head_m(self.keys.ground) or 0.0) + pile.socket_length_m
        if length_m and length_m > self.bottom_m + SAME_LEVEL_M:
            raise UsageError(
                f"ground.layers: they end at {self.bottom_m:g} m, above the toe at {length_m:g} m"
            )
        if length_m and top_m and not self.counts_soil and length_m < top_m:
            raise UsageError(f"pile.length: the toe is above the rock, which starts at {top_m:g} m")
        return length_m

    def is_in_rock(self, depths_m: Array) -> Mask:
        top_m = np.inf if self.rock_top_m is None else self.rock_top_m
        return np.asarray(depths_m >= top_m - SAME_LEVEL_M)

    def base_on_rock(self, depths_m: Array) -> Array:
        """Returns the share of each toe's base that is the rock's; the rest is the soil's.

        It grows over the first diameter in rock. Driving seats a toe, so there it is whole at once.
        """
        if self.rock_top_m is None or self.is_driven:
            return self.is_in_rock(depths_m).astype(float)
        head_m = rock_head_m(self.keys.ground)
        head_m = self.rock_top_m if head_m is None else min(head_m, self.rock_top_m)
        share = np.clip((depths_m - head_m) / self.diameter_m + SAME_LEVEL_M, 0.0, 1.0)
        return np.asarray(share * self.is_in_rock(depths_m))

    @property
    def share_bearing_on_rock(self) -> float:
        """Of the toe's area. A driven pipe bears on its wall alone, since its plug is soil."""
        return 1 - self.is_driven * (self.pile.inner_diameter_m / self.diameter_m) ** 2

    @property
    def least_embedment_m(self) -> float:
        stated_m = self.keys.least_embedment_m
        return self.diameter_m if stated_m is None else stated_m

    @cached_property
    def section(self) -> Section:
        return Section.of(self.keys.pile, self.diameter_m)

    @cached_property
    def strength(self) -> Strength:
        """A stated resistance is for the stated diameter alone."""
        stated_kn = self.keys.pile.structural_resistance_kn
        if stated_kn and self.diameter_m == self.keys.pile.diameter_m:
            return Strength(codes.STATED_SECTION(), factored_kn=stated_kn)
        return self.section.strength("structural_resistance", is_tension=self.pile.is_tension)

    @property
    def axial_stiffness_kn(self) -> float:
        stated_kn = self.keys.pile.axial_stiffness_kn
        if stated_kn and self.diameter_m == self.keys.pile.diameter_m:
            return stated_kn
        return self.section.modulus_kpa * self.section.area_m2
