"""What a pile's own section carries in axial load. Every kind of design asks here."""

import math
from dataclasses import dataclass
from typing import Self

from kentledge.schemas.design.pile_capacity import DesignedPile
from kentledge.schemas.design.pile_settlement import DesignPile
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import designs as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.pile_checks import Reinforcement
from kentledge.schemas.site.pile import PileKeys
from kentledge.schemas.units import KPA_PER_MPA
from kentledge.transforms.piles.section import STEEL_MODULUS_KPA

IN_PLACE = 0.85  # concrete in a column crushes at this share of its cylinder strength
# AASHTO LRFD's factors: on a compression-controlled section, and for its eccentricity.
_CONCRETE_FACTOR, _ECCENTRICITY = 0.75, {"spiral": 0.85, "ties": 0.80}
# AASHTO's factors on steel that is driven hard, and on steel in tension.
_DRIVEN_STEEL_FACTOR, _TENSION_FACTOR = 0.60, 0.90
_MOST_STEEL = 0.08  # of a reinforced section's area
# The long-term stress: 0.25 f'c and 8.5 MPa by KDS 11 50 15, 4.1.4.3, and 0.25 fy from memory.
_ALLOWABLE_SHARE, _ALLOWABLE_CONCRETE_KPA = 0.25, 8500.0
_USUAL_CONCRETE_KPA = 24_000.0  # a low grade for piles, for the modulus where f'c is not given
_LEAST_STEEL_MODULUS_KPA = 100e6  # halfway to steel's; no concrete comes near it
_THINNEST_CONCRETE_WALL_M = 0.04  # spun piles have 60 mm or more
# Heavy H-piles have about this much steel. The outline of the smallest, 200 mm wide, is larger.
_MOST_SOLID_STEEL_M2 = 0.039


@dataclass(frozen=True)
class Strength:
    """Each load is infinite where it is not known."""

    basis: Finding
    crushing_kn: float = math.inf
    factored_kn: float = math.inf
    allowable_kn: float = math.inf


def is_steel(keys: PileKeys | DesignPile) -> bool:
    """Goes by the first of these that is given: material, yield strength, modulus, wall.

    A steel pipe may have a `concrete_strength` too, which is that of the cement around it. A spun
    pile, whose wall is thicker, may have a `yield_strength` too, which is that of its tendons.
    """
    wall_m = keys.wall_thickness_m or 0.0
    may_be_spun = wall_m >= _THINNEST_CONCRETE_WALL_M and bool(keys.concrete_strength_kpa)
    if keys.material:
        return keys.material == "steel"
    if getattr(keys, "yield_strength_kpa", None) and not may_be_spun:
        return True
    if keys.modulus_kpa:
        return keys.modulus_kpa >= _LEAST_STEEL_MODULUS_KPA
    return wall_m > 0 and not may_be_spun


def concrete_modulus_kpa(concrete_kpa: float | None) -> float:
    """ACI 318's Ec = 4700 f'c^0.5, in MPa.

    >>> concrete_modulus_kpa(25_000)
    23500000.0
    """
    return 4700 * math.sqrt((concrete_kpa or _USUAL_CONCRETE_KPA) / KPA_PER_MPA) * KPA_PER_MPA


@dataclass(frozen=True)
class Section:
    """At the head, which carries the whole load. The cement around a pipe is not counted."""

    area_m2: float
    is_hollow: bool
    is_steel: bool
    modulus_kpa: float
    concrete_kpa: float | None
    yield_kpa: float | None
    bars: Reinforcement | None = None

    @classmethod
    def of(cls, keys: DesignedPile | DesignPile, diameter_m: float) -> Self:
        """`diameter_m` is that of a circle of the same area as the pile's outline."""
        inner_m = max(diameter_m - 2 * (keys.wall_thickness_m or math.inf), 0.0)
        of_steel, concrete_kpa = is_steel(keys), keys.concrete_strength_kpa
        usual_kpa = STEEL_MODULUS_KPA if of_steel else concrete_modulus_kpa(concrete_kpa)
        return cls(
            math.pi * (diameter_m**2 - inner_m**2) / 4,
            inner_m > 0,
            of_steel,
            keys.modulus_kpa or usual_kpa,
            concrete_kpa,
            keys.yield_strength_kpa,
            keys.reinforcement if isinstance(keys, DesignedPile) else None,
        )

    def strength(self, stated_key: str, *, is_tension: bool = False) -> Strength:
        """`stated_key` is the key that would take the place of this calculation."""
        if self.is_steel and not self.is_hollow and self.area_m2 > _MOST_SOLID_STEEL_M2:
            return Strength(codes.STEEL_AREA_UNKNOWN(stated_key=stated_key))
        lacking = self._lacking(is_tension)
        if lacking:
            return Strength(codes.SECTION_NOT_CHECKED(key=lacking, stated_key=stated_key))
        if not (self.is_steel or is_tension):
            return self._in_concrete()
        yield_kn = self.area_m2 * (self.yield_kpa or 0.0) if self.is_steel else self._bars()[1]
        factor = _TENSION_FACTOR if is_tension else _DRIVEN_STEEL_FACTOR
        return Strength(
            codes.STEEL_SECTION(), yield_kn, factor * yield_kn, _ALLOWABLE_SHARE * yield_kn
        )

    def _lacking(self, is_tension: bool) -> str | None:
        if self.is_steel:
            return None if self.yield_kpa else "yield_strength"
        if is_tension:
            return None if self.bars else "reinforcement"
        if self.bars and not self.concrete_kpa:
            raise UsageError("pile.reinforcement: needs pile.concrete_strength")
        return None if self.concrete_kpa else "concrete_strength"

    def _in_concrete(self) -> Strength:
        """It crushes at 0.85 f'c (Ag - As) + fy As, and AASHTO LRFD takes 0.75 x 0.85 of that."""
        concrete_kpa, (steel_m2, bars_kn) = self.concrete_kpa or 0.0, self._bars()
        crushing_kn = IN_PLACE * concrete_kpa * (self.area_m2 - steel_m2) + bars_kn
        factor = _CONCRETE_FACTOR * _ECCENTRICITY[self.bars.transverse if self.bars else "spiral"]
        allowable_kpa = min(_ALLOWABLE_SHARE * concrete_kpa, _ALLOWABLE_CONCRETE_KPA)
        basis = codes.PLAIN_CONCRETE(shape="hollow" if self.is_hollow else "solid")
        if self.bars:
            basis = codes.REINFORCED_CONCRETE(share=steel_m2 / self.area_m2)
        return Strength(basis, crushing_kn, factor * crushing_kn, allowable_kpa * self.area_m2)

    def _bars(self) -> tuple[float, float]:
        """Returns the bars' area and their yield load."""
        if not self.bars:
            return 0.0, 0.0
        steel_m2 = self.bars.area_m2 or (self.bars.ratio or 0.0) * self.area_m2
        if steel_m2 > _MOST_STEEL * self.area_m2:
            raise UsageError(f"pile.reinforcement.area: is over {_MOST_STEEL:.0%} of the section")
        return steel_m2, steel_m2 * self.bars.yield_strength_kpa
