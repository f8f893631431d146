"""`[[pile]]`."""

import math
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from kentledge.schemas.keys import (
    Area,
    Force,
    Length,
    Name,
    Section,
    in_unit,
    positive,
)
from kentledge.schemas.site.pile_analysis import PreboredKeys
from kentledge.schemas.site.rock import SocketKeys
from kentledge.schemas.site.soil import SoilPileKeys
from kentledge.schemas.units import UnitError, quantity

_LARGEST_DIAMETER_M = 30.0


class PileSection(Section):
    """A length of a tested pile that differs from the rest, such as a casing."""

    base_m: Length
    """The depth at which it ends. It starts at the head, or where the one before it ends."""
    diameter_m: Length | None = None
    """Its diameter; by default the pile's."""
    axial_stiffness_kn: Annotated[Force, positive] | None = None
    """Its modulus times its area; by default the pile's, in proportion to the area."""


class PileKeys(SocketKeys, PreboredKeys, SoilPileKeys):
    """What a tested pile and a designed one share."""

    diameter_m: Annotated[Length, Field(le=_LARGEST_DIAMETER_M)]
    """The diameter. Given `width` or `area` instead, it is that of a circle of equal area."""
    width_m: Length | None = None
    """The side of a square pile. With `area`, an H pile's width or a barrette's thickness."""
    area_m2: Area | None = None
    """The base area of a pile that is neither round nor square."""
    perimeter_m: Length | None = None
    """The perimeter that friction acts on, where the section does not give it."""
    length_m: Length | None = None
    """Length below ground level."""
    axial_stiffness_kn: Annotated[Force, positive] | None = None
    """Young's modulus times the section's area."""
    stiffness_slope_kn: Annotated[float, in_unit("kN")] = 0.0
    """Change in the secant `axial_stiffness` with each microstrain, such as "-4 MN"."""

    @property
    def base_area_m2(self) -> float:
        return math.pi * self.diameter_m**2 / 4

    @property
    def shaft_perimeter_m(self) -> float:
        if self.perimeter_m:
            return self.perimeter_m
        if self.width_m and not self.bore_diameter_m:
            # Friction acts on the square around an H pile, and on a barrette's rectangle.
            return 2 * (self.width_m + max(self.width_m, (self.area_m2 or 0.0) / self.width_m))
        return math.pi * (self.bore_diameter_m or self.diameter_m)

    @model_validator(mode="after")
    def _open_end_has_a_wall(self) -> Self:
        if self.open_ended and not 0 < 2 * (self.wall_thickness_m or 0) < self.diameter_m:
            raise ValueError("open_ended: needs a wall_thickness of less than half the diameter")
        return self

    @model_validator(mode="before")
    @classmethod
    def _equivalent_diameter(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        given = [key for key in ("diameter", "width", "area") if key in keys]
        if given == ["width", "area"]:
            given = ["area"]
        if len(given) > 1:
            raise ValueError(f"give only one of {' and '.join(given)}")
        if given in ([], ["diameter"]):
            return keys
        try:
            size = quantity(keys[given[0]], "m" if given == ["width"] else "m2")
        except UnitError as error:
            raise ValueError(f"{given[0]}: {error}") from None
        area = size**2 if given == ["width"] else abs(size)
        return keys | {"diameter": f"{math.sqrt(4 * area / math.pi)!r} m"}


class Pile(PileKeys):
    id: Name
    """The name that load tests refer to."""
    ground: Name | None = None
    """The `id` of the pile's ground profile."""
    sections: list[PileSection] = []
    """Changes of section, from the top down, for interpreting its load tests. Below the last,
    the pile has its own diameter and stiffness."""

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        bases = [section.base_m for section in self.sections]
        if any(upper >= lower for upper, lower in pairwise(bases)):
            raise ValueError("sections: list them from the top down")
        if self.length_m and max(bases, default=0.0) > self.length_m:
            raise ValueError(f"sections: {bases[-1]:g} m is below the toe")
        if self.length_m and self.sleeved_length_m >= self.length_m:
            raise ValueError("sleeved_length: must be less than the pile's length")
        if not self.axial_stiffness_kn and any(s.axial_stiffness_kn for s in self.sections):
            raise ValueError("sections: a section's axial_stiffness needs the pile's own too")
        return self
