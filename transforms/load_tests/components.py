"""The capacity of one part of the resistance: the shaft, the socket or the base."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kentledge.schemas.findings import criteria as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.load_tests import RecordKeys
from kentledge.schemas.site.pile import Pile
from kentledge.schemas.units import MM_PER_M
from kentledge.transforms.arrays import Array
from kentledge.transforms.load_tests.capacity import Capacity, not_applicable, not_reached, noted
from kentledge.transforms.load_tests.criteria.cautions import bracketed, gaps_mm
from kentledge.transforms.load_tests.criteria.registry import beyond_elastic, settlement_targets
from kentledge.transforms.load_tests.criteria.settlement_criteria import at_settlement
from kentledge.transforms.load_tests.curve import Curve, curve_through
from kentledge.transforms.load_tests.lines import scatter

Capacities = dict[str, Capacity]  # by criterion
_GAUGE_NOISE = 0.005  # of the greatest load, as on the simulated piles
_NOTED_SCATTER = 0.015  # of a capacity: half the 3% that the split aims at
_NOTED_RANGE = 0.05  # of a lower bound


@dataclass(frozen=True)
class Components:
    """Reads the parts of one load at the settlement criteria."""

    whole: Curve  # that load, against its movement
    pile: Pile
    keys: RecordKeys
    elastic: Collection[str] = ()  # the criteria at which the pile is still elastic

    def on_curve(self, part: Curve, shift_mm: float = 0.0) -> Capacities:
        diameter_mm, gaps = self.pile.diameter_m * MM_PER_M, gaps_mm(self.whole)
        has_plunged = self.whole.plunges(diameter_mm) and part.plunges(diameter_mm)
        found = {}
        for name, target in settlement_targets(self.pile, self.keys).items():
            if name in self.elastic:
                read = beyond_elastic(part, has_plunged, self.whole)
            else:
                read = at_settlement(part, target + shift_mm, has_plunged=has_plunged)
                read = bracketed(read, part, gaps)
            is_idle = read.capacity_kn is not None and read.capacity_kn <= 0
            found[name] = not_applicable(codes.PART_CARRIES_NOTHING()) if is_idle else read
        return found

    def from_gauges(
        self, loads_kn: Sequence[Array], moved_mm: Array, shift_mm: float = 0.0
    ) -> Capacities:
        """`loads_kn` holds the part as best known, and then at the ends of what is in doubt."""
        noise_kn = _GAUGE_NOISE * self.whole.greatest_kn
        best, *extremes = (
            curve_through(np.maximum(load, 0.0), moved_mm, noise_kn=noise_kn) for load in loads_kn
        )
        scatter_kn = scatter(moved_mm, loads_kn[0])
        least_kn = 2 * max(scatter_kn, noise_kn)
        return {
            name: _with_scatter(_with_interval(found, best, extremes, least_kn), scatter_kn)
            for name, found in self.on_curve(best, shift_mm).items()
        }


def _with_interval(
    found: Capacity, best: Curve, extremes: list[Curve], least_kn: float
) -> Capacity:
    """`least_kn` is what noise alone leaves open, either way."""
    if found.capacity_kn and (at_mm := found.settlement_mm) is not None:
        shifts = [0.0, *(curve.load_at(at_mm) - best.load_at(at_mm) for curve in extremes)]
        shifts += [] if found.is_bracketed else [-least_kn, least_kn]
        low, high = found.low_kn or found.capacity_kn, found.high_kn or found.capacity_kn
        return replace(found, low_kn=max(low + min(shifts), 0.0), high_kn=high + max(shifts))
    if bound := found.lower_bound_kn:
        shifts = [0.0, *(curve.greatest_kn - best.greatest_kn for curve in extremes)]
        low, high = max(bound + min(shifts), 0.0), bound + max(shifts)
        is_wide = high - low > _NOTED_RANGE * bound
        span = codes.PART_LOAD_RANGE(low_kn=low, high_kn=high) if is_wide else None
        return noted(replace(found, low_kn=low), span)
    return found


def _with_scatter(found: Capacity, scatter_kn: float) -> Capacity:
    if not found.capacity_kn or scatter_kn < _NOTED_SCATTER * found.capacity_kn:
        return found
    return noted(found, codes.GAUGES_SCATTER(share=scatter_kn / found.capacity_kn))


def added(one: Capacities, other: Capacities) -> Capacities:
    """Two lengths of one shaft, each at its own movement. If either fell short, so does the sum."""
    return {name: _sum(one[name], other[name]) for name in one}


def _sum(*parts: Capacity) -> Capacity:
    values = [part.capacity_kn or part.lower_bound_kn or 0.0 for part in parts]
    pairs = list(zip(parts, values, strict=True))
    low = sum(value if part.low_kn is None else part.low_kn for part, value in pairs)
    if not all(part.capacity_kn for part in parts):
        return replace(not_reached(sum(values), codes.CELL_SIDE_SHORT()), low_kn=low)
    high = sum(part.high_kn or value for part, value in pairs)
    return Capacity(
        "peak" if all(part.status == "peak" for part in parts) else "measured",
        sum(values),
        max(part.settlement_mm or 0.0 for part in parts),
        low_kn=low if high > low else None,
        high_kn=high if high > low else None,
        is_bracketed=any(part.is_bracketed for part in parts),
    )


def allowing_for(parts: Capacities, changes_kn: dict[str, float]) -> Capacities:
    """With intervals that take in a load which may belong to the part, or (if negative) may not."""
    found = dict(parts)
    for name, change_kn in changes_kn.items():
        part = parts[name]
        if value := part.capacity_kn:
            low_kn = max((part.low_kn or value) + min(change_kn, 0.0), 0.0)
            high_kn = (part.high_kn or value) + max(change_kn, 0.0)
            found[name] = replace(part, low_kn=low_kn, high_kn=high_kn)
    return found


def net_of_weight(lifting: Curve, weight_kn: float) -> Curve:
    """The friction on a pile that is lifted, where the load first has to lift its weight."""
    friction = np.maximum(lifting.load_kn - weight_kn, 0.0)
    return Curve(friction, lifting.settlement_mm, carried_kn=lifting.greatest_kn - weight_kn)


def soft_toe_note(shift_mm: float, pile: Pile) -> Finding | None:
    if not shift_mm:
        return None
    share = shift_mm / (pile.diameter_m * MM_PER_M)
    return codes.SOFT_TOE(settlement_mm=shift_mm, share=share)
