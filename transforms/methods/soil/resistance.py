"""A method applied to one pile in its soil."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from kentledge.schemas.findings import methods as codes
from kentledge.schemas.findings.finding import Finding, Kind
from kentledge.schemas.materials import STRONGEST_CLAY_KPA
from kentledge.schemas.site.pile import PileKeys
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.methods.registry import range_values
from kentledge.transforms.methods.soil.method import (
    PILE_INPUTS,
    SOIL_INPUTS,
    Formula,
    Soil,
    SoilMethod,
    arguments,
)
from kentledge.transforms.methods.soil.toe import TOE_ZONE_DIAMETERS, Toe
from kentledge.transforms.piles.strength import is_steel
from kentledge.transforms.soil.column import SoilColumn

# Soil that a method lacks an input for, or does not cover, carries nothing. Beyond this share of
# the shaft's length the method is not used. It lets a pre-drilled top or a thin seam pass.
MOST_UNCOUNTED = 0.15
# For a method with no rule of its own: the Unified method's tension over compression in sand.
BORROWED_TENSION_RATIO = 0.75
LEAST_SLENDERNESS = 3.0  # length over diameter; anything shorter is a footing
_SAME_LEVEL_M = 1e-6


@dataclass(frozen=True)
class SoilPile:
    diameter_m: float
    length_m: float
    perimeter_m: float
    installation: str
    kind: str  # the installation; or for a bored pile, "bentonite" or "casing" if it had one
    inner_diameter_m: float = 0.0  # 0 for a closed end
    is_steel: bool = False
    sleeved_to_m: float = 0.0
    is_tension: bool = False

    @classmethod
    def of(cls, keys: PileKeys, length_m: float, *, is_tension: bool = False) -> Self:
        """The methods for pre-bored piles act on the pile's own perimeter, and not the bore's."""
        assert keys.installation
        is_supported = keys.installation == "bored" and keys.support != "none"
        return cls(
            keys.diameter_m,
            length_m,
            keys.model_copy(update={"bore_diameter_m": None}).shaft_perimeter_m,
            keys.installation,
            keys.support if is_supported else keys.installation,
            keys.diameter_m - 2 * (keys.wall_thickness_m or 0.0) if keys.open_ended else 0.0,
            is_steel(keys),
            keys.sleeved_length_m,
            is_tension,
        )

    @property
    def base_area_m2(self) -> float:
        return math.pi * self.diameter_m**2 / 4

    def resized(self, diameter_m: float) -> Self:
        """Of the same shape, and the same wall."""
        wall_m = self.diameter_m - self.inner_diameter_m
        return replace(
            self,
            diameter_m=diameter_m,
            perimeter_m=self.perimeter_m * diameter_m / self.diameter_m,
            inner_diameter_m=max(diameter_m - wall_m, 0.0) if self.inner_diameter_m else 0.0,
        )


@dataclass(frozen=True)
class Part:
    """A shaft's or a base's resistance. It is None only where a finding says why."""

    resistance_kn: float | None
    is_in_range: bool = False
    findings: tuple[Finding, ...] = ()
    fine_kn: float = 0.0  # how much of it comes from fine soil
    area_m2: float = 0.0
    fine_area_m2: float = 0.0

    def __add__(self, other: "Part") -> "Part":
        own_kn, other_kn = self.resistance_kn, other.resistance_kn
        return Part(
            None if own_kn is None or other_kn is None else own_kn + other_kn,
            self.is_in_range and other.is_in_range,
            tuple(dict.fromkeys((*self.findings, *other.findings))),
            self.fine_kn + other.fine_kn,
            self.area_m2 + other.area_m2,
            self.fine_area_m2 + other.fine_area_m2,
        )


class Gap(NamedTuple):
    """Why some cells carry no friction: the input that they lack, or their kind of soil."""

    kind: Kind
    what: str | None


@dataclass(frozen=True)
class Friction:
    """The unit friction in each cell, which is 0 where one of `gaps` gives the reason."""

    unit_kpa: Array
    gaps: dict[Gap, Mask] = field(default_factory=dict)


class PileInSoil:
    """A pile at its place in a column. What the methods share is worked out once."""

    def __init__(self, column: SoilColumn, pile: SoilPile) -> None:
        self.column, self.pile = column, pile
        self.toe = Toe(column, pile.length_m, pile.diameter_m)
        self.is_within_layers = self.toe.known_below_m > -_SAME_LEVEL_M
        self.is_on_rock = bool(column.is_rock[column.cell_below(pile.length_m)])
        above_lowest_m = pile.length_m - pile.diameter_m - column.edges_m[:-1]
        self._pile_inputs: dict[str, Any] = vars(pile) | {
            "height_m": np.maximum(pile.length_m - column.values["depth_m"], 0.0),
            "above_lowest_diameter": np.clip(above_lowest_m / np.diff(column.edges_m), 0.0, 1.0),
        }
        self._frictions: dict[str, Friction] = {}
        self._frictions_at_any_length: dict[str, Friction] = {}
        self._lengths_m: dict[tuple[float, float], Array] = {}

    def with_toe_at(self, depth_m: float) -> "PileInSoil":
        """Returns this pile at another length. The two share any friction that ignores the toe."""
        other = PileInSoil(self.column, replace(self.pile, length_m=depth_m))
        other._frictions_at_any_length = self._frictions_at_any_length
        return other

    def soil_length_m(self, top_m: float = 0.0, bottom_m: float = math.inf) -> Array:
        """Of each cell, the length that grips the pile as soil."""
        top_m, bottom_m = max(top_m, self.pile.sleeved_to_m), min(bottom_m, self.pile.length_m)
        if (top_m, bottom_m) not in self._lengths_m:
            within_m = self.column.thickness_m(top_m, bottom_m)
            self._lengths_m[top_m, bottom_m] = np.where(self.column.is_rock, 0.0, within_m)
        return self._lengths_m[top_m, bottom_m]

    def total(self, method: SoilMethod) -> Part:
        return (
            self.shaft(method) if self.pile.is_tension else self.shaft(method) + self.base(method)
        )

    def shaft(self, method: SoilMethod, top_m: float = 0.0, bottom_m: float = math.inf) -> Part:
        """The friction of the soil between two depths. Rock is left to the methods for sockets."""
        length_m = self.soil_length_m(top_m, bottom_m)
        if reason := self._refusal(method) or (None if length_m.any() else codes.NOT_IN_SOIL()):
            return Part(None, findings=(reason,))
        if (too_strong := np.flatnonzero(self.column.is_too_strong & (length_m > 0))).size:
            return Part(None, findings=(self._too_strong(int(too_strong[0])),))
        friction = self.friction(method)
        found = list(self._gaps(friction, length_m))
        area_m2 = self.pile.perimeter_m * length_m
        load_kn, is_fine = friction.unit_kpa * area_m2, self.column.values["is_fine"] == 1
        uncounted_m = sum(gap["length_m"] for gap in found)
        is_whole = uncounted_m <= MOST_UNCOUNTED * length_m.sum() + _SAME_LEVEL_M
        if not load_kn.any() or (not is_whole and codes.LACKS_ON_SHAFT.among(found)):
            return Part(None, findings=tuple(found) or (codes.FORMULA_FAILED(error=None),))
        if self.pile.is_tension and not method.has_tension_rule:
            found.append(codes.NO_TENSION_RULE(ratio=BORROWED_TENSION_RATIO))
        outside = self._outside(method)
        return Part(
            float(load_kn.sum()),
            bool(is_whole) and not outside,
            (*outside, *found),
            *(float(values.sum()) for values in (load_kn[is_fine], area_m2, area_m2[is_fine])),
        )

    def _gaps(self, friction: Friction, length_m: Array) -> Iterator[Finding]:
        for gap, cells in friction.gaps.items():
            if cells.any() and (along := np.flatnonzero(cells & (length_m > 0))).size:
                top_m, bottom_m = self.column.edges_m[[along[0], along[-1] + 1]]
                what = {"input" if gap.kind == codes.LACKS_ON_SHAFT else "soil": gap.what}
                bottom_m = min(bottom_m, self.pile.length_m)
                yield gap.kind(
                    **what, length_m=length_m[along].sum(), top_m=top_m, bottom_m=bottom_m
                )

    def friction(self, method: SoilMethod) -> Friction:
        known = self._frictions if method.shaft_needs_length else self._frictions_at_any_length
        if method.name not in known:
            known[method.name] = self._friction(method)
        return known[method.name]

    def base(self, method: SoilMethod) -> Part:
        formula = self._refusal(method) or self._base_formula(method)
        if isinstance(formula, Finding):
            return Part(None, findings=(formula,))
        inputs = {
            name: self._pile_inputs[name] if name in PILE_INPUTS else np.array(self.toe.value(name))
            for name in arguments(formula)
        }
        if lacking := [n for n in inputs if n not in PILE_INPUTS and np.isnan(inputs[n])]:
            return Part(None, findings=(codes.LACKS_AT_TOE(input=SOIL_INPUTS[lacking[0]]),))
        area_m2 = self.pile.base_area_m2
        load_kn, found = float(formula(**inputs)) * area_m2, self._outside(method)
        if math.isnan(load_kn):
            return Part(None, findings=(codes.TOE_NOT_COVERED(soil=None),))
        is_in_range = not found
        if self.pile.inner_diameter_m and not method.has_open_end_rule:
            load_kn = self._open_end_kn(method, load_kn, found)
        if self.toe.known_below_m < TOE_ZONE_DIAMETERS * self.pile.diameter_m - _SAME_LEVEL_M:
            found.append(codes.LAYERS_END_NEAR_TOE(below_m=abs(self.toe.known_below_m)))
        fine = float(self.toe.value("is_fine") == 1)
        return Part(load_kn, is_in_range, tuple(found), fine * load_kn, area_m2, fine * area_m2)

    def _open_end_kn(self, method: SoilMethod, plugged_kn: float, found: list[Finding]) -> float:
        """The lesser of the plugged base, and the wall's end with the friction inside the pipe."""
        ratio = self.pile.inner_diameter_m / self.pile.diameter_m
        coring_kn = (1 - ratio**2) * plugged_kn + ratio * (self.shaft(method).resistance_kn or 0.0)
        if coring_kn < plugged_kn:
            found.append(codes.PIPE_CORES())
        return min(coring_kn, plugged_kn)

    def _base_formula(self, method: SoilMethod) -> Formula | Finding:
        """Or the reason why there is none."""
        if self.is_on_rock:
            return codes.TOE_ON_ROCK()
        if self.column.is_too_strong[cell := self.column.cell_below(self.pile.length_m)]:
            return self._too_strong(cell)
        if gap := self.toe.gap():
            return gap
        if not method.base or "any" in method.base:
            return method.base.get("any") or codes.NO_BASE_FORMULA()
        if math.isnan(is_fine := self.toe.value("is_fine")):
            return codes.LACKS_AT_TOE(input="soil")
        soil: Soil = "fine" if is_fine else "coarse"
        return method.base.get(soil) or codes.TOE_NOT_COVERED(soil=soil)

    def _friction(self, method: SoilMethod) -> Friction:
        values = self.column.values
        is_fine = values["is_fine"]
        cells_of: dict[Soil, Mask] = {"fine": is_fine == 1, "coarse": is_fine == 0}
        unit_kpa, gaps = np.zeros(len(is_fine)), dict[Gap, Mask]()
        if "any" in method.shaft:
            cells_of = {"any": np.ones(len(is_fine), bool)}
        else:
            gaps[Gap(codes.LACKS_ON_SHAFT, "soil")] = np.isnan(is_fine)
        for soil, cells in cells_of.items():
            if (formula := method.shaft.get(soil)) is None:
                gaps[Gap(codes.SHAFT_NOT_COVERED, soil)] = cells
                continue
            inputs = {n: values.get(n, self._pile_inputs.get(n)) for n in arguments(formula)}
            for name in (name for name in inputs if name in values):
                lacks, gap = (
                    cells & np.isnan(values[name]),
                    Gap(codes.LACKS_ON_SHAFT, SOIL_INPUTS[name]),
                )
                gaps[gap], cells = gaps.get(gap, False) | lacks, cells & ~lacks
            if cells.any():
                with np.errstate(invalid="ignore"):
                    unit_kpa = np.where(cells, formula(**inputs), unit_kpa)
        is_outside = gaps[Gap(codes.SHAFT_NOT_COVERED, None)] = np.isnan(unit_kpa)
        unit_kpa[is_outside | self.column.is_too_strong] = 0.0
        if self.pile.is_tension and not method.has_tension_rule:
            unit_kpa = unit_kpa * np.where(is_fine == 1, 1.0, BORROWED_TENSION_RATIO)
        return Friction(unit_kpa, gaps)

    def _too_strong(self, cell: int) -> Finding:
        layer = self.column.layer_name(cell)
        return codes.TOO_STRONG_FOR_CLAY(layer=layer, limit_kpa=STRONGEST_CLAY_KPA)

    def _refusal(self, method: SoilMethod) -> Finding | None:
        if self.pile.installation not in method.installations:
            return codes.FOR_OTHER_PILES(installations=" or ".join(method.installations))
        return None if self.is_within_layers else codes.TOE_BELOW_LAYERS()

    def _outside(self, method: SoilMethod) -> list[Finding]:
        low_m, high_m = method.diameters_m
        ranges = []
        if not low_m - _SAME_LEVEL_M <= self.pile.diameter_m <= high_m + _SAME_LEVEL_M:
            ranges.append(range_values("diameter_m", low_m, high_m))
        if self.pile.length_m < LEAST_SLENDERNESS * self.pile.diameter_m - _SAME_LEVEL_M:
            ranges.append(range_values("length in diameters", LEAST_SLENDERNESS, math.inf))
        return [codes.OUTSIDE_RANGE(**values) for values in ranges]
