"""What a method for piles in soil is made of."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Literal

from kentledge.schemas.site.soil import Installation
from kentledge.transforms.arrays import Array

Formula = Callable[..., Array]
Soil = Literal["fine", "coarse", "any"]  # fine: clay, and silt that does not drain
NO_CRITERION = "unstated"

# The glossary: a formula's arguments take these names. Each maps to the words of a message.
# A shaft formula gets a value for each cell. A base formula gets the mean under the toe.
GROUND_INPUTS = {
    "soil": "soil",
    "qc_kpa": "cone_resistance",
    "qt_kpa": "cone_resistance",
    "u2_kpa": "a CPT with pore pressure",
    "ic": "cone_resistance with sleeve_friction",
    "class_ic": "soil, or sleeve_friction",
    "is_fine": "soil",
    "is_sensitive": "sensitive",  # 1 or 0; between them near the limit on a CPT's chart
    "spt_n": "spt_n",
    "n60": "spt_n",
    "density": "density or spt_n",  # its place in DENSITIES; a count may fall between two
    "undrained_strength_kpa": "undrained_strength",
    "effective_stress_kpa": "effective stress",
    "depth_m": "depth",
}
# Means about the toe, as each method defines them: see `toe.py`.
TOE_INPUTS = {
    "qp_kpa": "cone_resistance",
    "toe_ic": "cone_resistance with sleeve_friction",
    "qca_kpa": "cone_resistance",
    "qeg_kpa": "a CPT with pore pressure",
    "np_blows": "spt_n",
    "korean_blows": "spt_n",
    "meyerhof_n60": "spt_n",
    "bearing_length_m": "length",
}
PILE_INPUTS = {
    "height_m": "length",  # above the toe
    "above_lowest_diameter": "length",  # the share of a cell that is over 1 D above the toe
    "length_m": "length",
    "diameter_m": "diameter",
    "inner_diameter_m": "wall_thickness",  # 0 for a closed end
    "kind": "installation",
    "is_steel": "material",
    "is_tension": "direction",
}
SOIL_INPUTS = GROUND_INPUTS | TOE_INPUTS | PILE_INPUTS


@dataclass(frozen=True)
class Statistics:
    """A method's published accuracy, as the mean and COV of measured / predicted."""

    component: Literal["shaft", "base", "total"]
    soil: Soil
    bias: float
    cov: float
    n: int
    source: str
    installations: tuple[Installation, ...]
    is_fitted: bool = False  # whether the method was fitted to these same tests
    between_site_share: float | None = None  # of the variance, where it has been measured
    stratum_share: float = 0.5  # of that share, the part that differs among a site's soils

    @staticmethod
    def inverted(mean: float, cov: float) -> float:
        """The mean of measured / predicted, from that of predicted / measured, if lognormal."""
        return (1 + cov**2) / mean


@dataclass(frozen=True)
class SoilMethod:
    """Each formula gives a unit resistance in kPa, and NaN in soil that it does not cover."""

    name: str
    source: str
    installations: tuple[Installation, ...]
    shaft: Mapping[Soil, Formula]
    base: Mapping[Soil, Formula]
    formulas: Mapping[str, str]  # in words, by component
    checked: str
    covers: str = "any soil"
    criterion: str = NO_CRITERION  # that of the resistance which it predicts
    diameters_m: tuple[float, float] = (0.0, math.inf)
    statistics: tuple[Statistics, ...] = field(default=())
    has_tension_rule: bool = False
    has_open_end_rule: bool = False

    def rules(self, component: str) -> Mapping[Soil, Formula]:
        return self.shaft if component == "shaft" else self.base

    @cached_property
    def shaft_needs_length(self) -> bool:
        """Whether the friction at a depth changes with the depth of the toe."""
        names = (name for rule in self.shaft.values() for name in arguments(rule))
        return any(PILE_INPUTS.get(name) == "length" for name in names)

    @property
    def needs_cone(self) -> bool:
        names = {name for rule in self.shaft.values() for name in arguments(rule)}
        return not names.isdisjoint({"qc_kpa", "qt_kpa"})

    def inputs(self, component: str) -> str:
        names = (name for rule in self.rules(component).values() for name in arguments(rule))
        words = (SOIL_INPUTS[name] for name in names if name not in PILE_INPUTS)
        return ", ".join(dict.fromkeys(words))

    @property
    def validity(self) -> str:
        low_m, high_m = self.diameters_m
        sizes = f"; diameter {low_m:g} m or more" if low_m else ""
        sizes = f"; diameter {low_m:g} to {high_m:g} m" if math.isfinite(high_m) else sizes
        return f"{', '.join(self.installations)} piles in {self.covers}{sizes}"


@cache
def arguments(formula: Formula) -> tuple[str, ...]:
    """The inputs that it takes. Its coefficients, which have defaults, are not among them."""
    parameters = inspect.signature(formula).parameters.values()
    return tuple(p.name for p in parameters if p.default is p.empty)
