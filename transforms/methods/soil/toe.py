"""The soil about a pile's toe, averaged as each method asks.

One rule of our own holds for every method: weaker ground near the toe lowers its mean, but
stronger ground does not raise it. Otherwise a toe in soft clay would take the base of a sand.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.soundings import GAP_AT_TOE
from kentledge.transforms.arrays import Array
from kentledge.transforms.ground import effective_stress_kpa
from kentledge.transforms.soil.column import SoilColumn
from kentledge.transforms.soil.steps import bridged

TOE_ZONE_DIAMETERS = 1.5  # above and below the toe, for the CPT methods
BEARING_ZONE_DIAMETERS = 2.0  # below it, for a method that names no zone; as FHWA's
# The soil at the toe is the median over this distance above and below it. A median keeps the edge
# of a layer sharp, and passes over a seam that is thinner than this.
_CONTACT_M = 0.2
# Readings scatter within one soil, so their mean may be this many times the value at the toe.
_SOUNDING_SCATTER = 1.25
# No reading counts for more than this many times that value: a drawn boundary is never exact, and
# one reading of the sand beyond it would outweigh all of a soft clay's.
_OTHER_SOIL = 2.0
_CLASSES = ("soil", "is_fine", "class_ic", "density")
_DECOURT_REACH_M = 1.5  # takes in the toe's count and its two neighbours, a metre apart
_KOREAN_DIAMETERS = 4.0
# LCPC keeps 0.7 to 1.3 of the first mean. A value's weight fades on the side that lowers the mean.
_LCPC_WEIGHTS = {0.6: 0.0, 0.7: 1.0, 1.2: 1.0, 1.3: 0.0}
_LCPC_LEAST_KEPT = 0.1  # of the zone; where less is kept, the first mean makes up the rest
_SAME_SAND = 0.8  # sand above the toe's layer belongs to it less and less, down to this share of N
_SLIVER_M = 1e-3


class Toe:
    """Each mean passes over cells that lack the value, and is NaN if all do."""

    def __init__(self, column: SoilColumn, depth_m: float, diameter_m: float) -> None:
        self.column, self.depth_m, self.diameter_m = column, depth_m, diameter_m
        self._found: dict[str, float] = {}
        self._contacts: dict[str, float] = {}

    def value(self, name: str) -> float:
        """An input of the glossary."""
        if name not in self._found:
            if name in _MEANS:
                self._found[name] = _MEANS[name](self)
            else:
                self._found[name] = self.contact(name) if name in _CLASSES else self._below(name)
        return self._found[name]

    @cached_property
    def known_below_m(self) -> float:
        """How far the profile goes on under the toe."""
        return float(self.column.edges_m[-1]) - self.depth_m

    def gap(self) -> Finding | None:
        """A mean would pass over a gap in a sounding, and so flatter a seam that was lost there."""
        top_m = self.depth_m - TOE_ZONE_DIAMETERS * self.diameter_m
        bottom_m = self.depth_m + BEARING_ZONE_DIAMETERS * self.diameter_m
        if gap := self.column.gap_between(top_m, bottom_m):
            kind = gap.kind
            return GAP_AT_TOE(
                sounding=kind.name, key=kind.key, top_m=gap.top_m, bottom_m=gap.bottom_m
            )
        return None

    def cells(self, values: Array, above: float, below: float) -> tuple[Array, Array]:
        """The known values within so many diameters of the toe, and their cells' thickness."""
        top_m, bottom_m = (self.depth_m + n * self.diameter_m for n in (-above, below))
        cells, thickness_m = self.column.between(top_m, bottom_m)
        is_used = ~(np.isnan(values[cells]) | self.column.is_rock[cells])
        return values[cells][is_used], thickness_m[is_used]

    def mean(self, name: str, above: float, below: float) -> float:
        return _mean(*self.cells(self.column.values[name], above, below))

    def mean_in_its_soil(self, name: str, above: float, below: float) -> float:
        """Returns the mean over the cells that are fine, or coarse, as the toe's soil is."""
        values, is_fine = self.column.values, self.value("is_fine")
        is_other = values["is_fine"] == 1 - is_fine
        own = np.minimum(values[name], _OTHER_SOIL * self.contact(name))
        return _mean(*self.cells(np.where(is_other, np.nan, own), above, below))

    def contact(self, name: str) -> float:
        """Returns the value at the toe itself. On a boundary, that is the soil below."""
        if name not in self._contacts:
            self._contacts[name] = self._median_at_toe(name)
        return self._contacts[name]

    def _median_at_toe(self, name: str) -> float:
        values, reach = self.column.values[name], _CONTACT_M / self.diameter_m
        if self.known_below_m > _SLIVER_M and not len(self.cells(values, 0, reach)[0]):
            return np.nan
        found, thickness_m = self.cells(values, reach - _SLIVER_M / self.diameter_m, reach)
        if not len(found):
            return np.nan
        order = found.argsort()
        return float(found[order][thickness_m[order].cumsum().searchsorted(thickness_m.sum() / 2)])

    def most(self, name: str) -> float:
        """Returns the most that a mean of this strength may be: about what the toe stands in."""
        column, cell = self.column, self.column.cell_below(self.depth_m)
        if column.is_read[name][cell]:
            return _SOUNDING_SCATTER * self.contact(name)
        if name != "undrained_strength_kpa":
            return float(column.values[name][cell])
        # A strength that rises with depth is that of the toe's own layer, and may count in full.
        layer = column.profile.layers[int(column.values["layer"][cell])]
        below_m = self.depth_m + self.diameter_m - column.values["depth_m"][cell]
        return float(column.values[name][cell] + layer.strength_gradient_kn_m3 * below_m)

    def held(self, mean: float, name: str, above: float, below: float) -> float:
        """Returns a method's mean over this zone, held to what the toe's own soil gives."""
        return float(np.min([mean, self.mean_in_its_soil(name, above, below), self.most(name)]))

    def strength(self, name: str, above: float, below: float) -> float:
        return self.held(self.mean(name, above, below), name, above, below)

    def _below(self, name: str) -> float:
        """At the profile's end, the soil just above the toe stands for what is under it."""
        if self.known_below_m > _SLIVER_M:
            return self.strength(name, 0, BEARING_ZONE_DIAMETERS)
        return self.strength(name, _CONTACT_M / self.diameter_m, 0)


def _mean(values: Array, thickness_m: Array) -> float:
    return float(values @ thickness_m / thickness_m.sum()) if len(values) else np.nan


def _toe_ic(toe: Toe) -> float:
    """A toe in fine soil takes its strength from that soil alone, and so its Ic too."""
    mean = toe.mean_in_its_soil if toe.value("is_fine") == 1 else toe.mean
    return mean("ic", TOE_ZONE_DIAMETERS, TOE_ZONE_DIAMETERS)


def _lcpc_mean(toe: Toe) -> float:
    """The mean again, without the values far from the first. Low ones under the toe stay in."""
    zone, values = (TOE_ZONE_DIAMETERS, TOE_ZONE_DIAMETERS), toe.column.values
    qc_kpa, thickness_m = toe.cells(values["qc_kpa"], *zone)
    first = _mean(qc_kpa, thickness_m)
    if not first > 0:
        return first
    depth_m, _ = toe.cells(np.where(np.isnan(values["qc_kpa"]), np.nan, values["depth_m"]), *zone)
    ratio = np.where(depth_m > toe.depth_m, np.maximum(qc_kpa / first, 1.0), qc_kpa / first)
    kept_m = thickness_m * np.interp(ratio, list(_LCPC_WEIGHTS), list(_LCPC_WEIGHTS.values()))
    lacking_m = max(_LCPC_LEAST_KEPT * thickness_m.sum() - kept_m.sum(), 0.0)
    second = _mean(np.append(qc_kpa, first), np.append(kept_m, lacking_m))
    # The plain mean in the toe's soil would undo the second mean, so only the contact holds it.
    return float(np.minimum(second, toe.most("qc_kpa")))


def _eslami_mean(toe: Toe) -> float:
    """From 8 D above the toe, or 2 D if the soil above is the stronger, to 4 D below it."""
    effective_kpa = toe.column.values["qt_kpa"] - toe.column.values["u2_kpa"]
    logs = np.log(np.maximum(effective_kpa, 1.0))
    above, below = _mean(*toe.cells(logs, 8, 0)), _mean(*toe.cells(logs, 0, 4))
    if np.isnan(below):
        return below
    pore_kpa = toe.contact("u2_kpa")

    def mean_kpa(reach: float) -> float:
        geometric_kpa = float(np.exp(_mean(*toe.cells(logs, reach, 4))))
        return max(toe.held(geometric_kpa + pore_kpa, "qt_kpa", reach, 4) - pore_kpa, 0.0)

    ratio_above = np.exp(np.nan_to_num(above - below))
    return float(bridged(ratio_above, 1.0, mean_kpa(8), mean_kpa(2)))


def _korean_blows(toe: Toe) -> float:
    """The mean of the toe's count, and of the mean count over 4 D above it.

    Soil above that has no count is taken to have none, so that leaving it out does not help.
    """
    at_toe, blows = toe.value("spt_n"), np.nan_to_num(toe.column.values["spt_n"])
    above = np.nan_to_num(_mean(*toe.cells(blows, _KOREAN_DIAMETERS, 0)))
    return float(np.minimum(at_toe, (at_toe + above) / 2))


def _bearing_length_m(toe: Toe) -> float:
    """The length in the toe's layer and in sand as dense above it, up to any finer soil."""
    values, cell = toe.column.values, toe.column.cell_below(toe.depth_m)
    as_dense = np.interp(values["n60"] / max(toe.contact("n60"), 1.0), [_SAME_SAND, 1], [0, 1])
    belongs = np.where(values["layer"] == values["layer"][cell], 1.0, np.nan_to_num(as_dense))
    belongs = np.where(values["is_fine"] == 1, 0.0, belongs)
    unbroken = np.minimum.accumulate(belongs[cell::-1])[::-1]
    return float(unbroken @ toe.column.thickness_m(0.0, toe.depth_m)[: cell + 1])


def _effective_stress_kpa(toe: Toe) -> float:
    profile = toe.column.profile
    return float(effective_stress_kpa(profile, min(toe.depth_m, profile.layers[-1].base_m)))


_MEANS: dict[str, Callable[[Toe], float]] = {
    "qp_kpa": lambda toe: toe.strength("qt_kpa", TOE_ZONE_DIAMETERS, TOE_ZONE_DIAMETERS),
    "toe_ic": _toe_ic,
    "qca_kpa": _lcpc_mean,
    "qeg_kpa": _eslami_mean,
    "np_blows": lambda toe: toe.strength("spt_n", *[_DECOURT_REACH_M / toe.diameter_m] * 2),
    "korean_blows": _korean_blows,
    "meyerhof_n60": lambda toe: toe.strength("n60", 10, 4),
    "bearing_length_m": _bearing_length_m,
    "effective_stress_kpa": _effective_stress_kpa,
}
