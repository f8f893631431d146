"""A method's resistance against the depth of the toe, in the terms that are calibrated apart."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.methods.soil.method import SoilMethod
from kentledge.transforms.methods.soil.resistance import Part, PileInSoil, SoilPile
from kentledge.transforms.methods.soil.toe import TOE_ZONE_DIAMETERS
from kentledge.transforms.soil.column import SoilColumn

TERMS = ("shaft_fine", "shaft_coarse", "base_fine", "base_coarse")
IS_SHAFT = np.array([term.startswith("shaft") for term in TERMS])
_STEP_M = 0.1
_MOST_DEPTHS = 600


@dataclass(frozen=True)
class Resistances:
    """Of several piles: a row for each, and a column for each of `TERMS`. NaN if there is none."""

    load_kn: Array
    area_m2: Array
    is_in_range: Mask
    findings: Sequence[tuple[Finding, ...]]

    @classmethod
    def of(cls, piles: Iterable[tuple[Part | None, Part | None]]) -> "Resistances":
        """From each pile's shaft and base. One that is None does not count."""
        loads, areas, in_range, found = [], [], [], []
        for parts in piles:
            counted = [part for part in parts if part]
            is_known = all(part.resistance_kn is not None for part in counted)
            shaft, base = (part or Part(0.0) for part in parts)
            split = [_split(p.resistance_kn or 0.0, p.fine_kn) for p in (shaft, base)]
            loads.append([kn if is_known else math.nan for pair in split for kn in pair])
            areas.append([m2 for p in (shaft, base) for m2 in _split(p.area_m2, p.fine_area_m2)])
            in_range.append(is_known and all(p.is_in_range for p in counted) and sum(loads[-1]) > 0)
            found.append(tuple(dict.fromkeys(one for part in counted for one in part.findings)))
        shape = -1, len(TERMS)
        return cls(np.reshape(loads, shape), np.reshape(areas, shape), np.array(in_range), found)

    @property
    def total_kn(self) -> Array:
        return np.asarray(self.load_kn.sum(axis=1))


def _split(whole: float, fine: float) -> tuple[float, float]:
    coarse = whole - fine
    return fine, coarse if coarse > 1e-9 * whole else 0.0


def toe_step_m(column: SoilColumn) -> float:
    """Returns a tenth of a metre, or a multiple of it in a very deep profile."""
    return _STEP_M * max(math.ceil(float(column.edges_m[-1]) / _STEP_M / _MOST_DEPTHS - 1e-9), 1)


def toe_depths_m(column: SoilColumn, diameter_m: float) -> Array:
    """Returns every step at which the layers go on far enough under the toe."""
    deepest_m, step_m = (
        float(column.edges_m[-1]) - TOE_ZONE_DIAMETERS * diameter_m,
        toe_step_m(column),
    )
    return np.round(np.arange(1, math.floor(deepest_m / step_m + 1e-9) + 1) * step_m, 6)


def at_depths(column: SoilColumn, pile: SoilPile, depths_m: Array) -> list[PileInSoil]:
    return list(map(PileInSoil(column, pile).with_toe_at, depths_m.tolist()))


def resistances(piles: Sequence[PileInSoil], method: SoilMethod) -> Resistances:
    return Resistances.of(
        (pile.shaft(method), None if pile.pile.is_tension else pile.base(method)) for pile in piles
    )
