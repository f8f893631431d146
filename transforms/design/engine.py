"""The limits on a pile, at any lengths. A given pile and a sized one both pass through here."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.design.brief import SAME_LEVEL_M, Brief
from kentledge.transforms.design.comparisons import Comparison, held_by_tests, limit_of_tests
from kentledge.transforms.design.evidence import Evidence
from kentledge.transforms.design.limits import Limit, Part, least, scaled_to, total
from kentledge.transforms.design.rock.ground import RockGround
from kentledge.transforms.design.rock.method_choice import SocketMethods
from kentledge.transforms.design.rock.trials import RockTrials
from kentledge.transforms.design.settlement import Segment, Settled, held_to_curves, settle
from kentledge.transforms.design.soil.ground import SoilGround
from kentledge.transforms.design.soil.trials import SoilTrials
from kentledge.transforms.soil.column import SoilColumn


@dataclass(frozen=True)
class Design:
    """`column` is given if soil is counted, and `socket_methods` if rock is."""

    brief: Brief
    evidence: Evidence
    column: SoilColumn | None
    socket_methods: SocketMethods | None

    def resized(self, diameter_m: float) -> Self:
        brief = self.brief.resized(diameter_m)
        return type(self)(brief, self.evidence, self.column, self.socket_methods)

    @cached_property
    def rock(self) -> RockGround | None:
        methods = self.socket_methods
        return RockGround(self.brief, methods, self.evidence) if methods else None

    @cached_property
    def soil(self) -> SoilGround | None:
        if self.column is None or self.brief.rock_top_m == 0:
            return None
        below_kn = self.rock.base_at_top_kn if self.rock else np.inf
        return SoilGround(self.brief, self.column, self.evidence, below_kn)

    def at(self, length_m: float) -> "Trials":
        return Trials(self, np.array([length_m], float))

    @cached_property
    def trials(self) -> "Trials":
        """Every length that a search tries, since a pile can weaken as it nears a weak layer."""
        depths_m = [ground.depths_m for ground in (self.soil, self.rock) if ground]
        everything_m = np.concatenate(depths_m)
        return Trials(self, everything_m if len(everything_m) else np.array([self.brief.bottom_m]))

    def embedment_m(self, depths_m: Array) -> Array:
        """Returns how far each toe is into the layer on whose base it relies; perhaps infinite."""
        entries_m = [z for ground in (self.soil, self.rock) if ground for z in ground.entries_m]
        entries_m = [-np.inf, *sorted(entries_m)]
        above = np.searchsorted(entries_m, depths_m + SAME_LEVEL_M) - 1
        return np.asarray(depths_m - np.array(entries_m)[above])


class Trials:
    """Piles of one design, with their toes at some depths."""

    def __init__(self, design: Design, depths_m: Array) -> None:
        self.design, self.depths_m, brief = design, depths_m, design.brief
        self.soil = SoilTrials(design.soil, depths_m) if design.soil else None
        self.rock = RockTrials(design.rock, depths_m, self.soil) if design.rock else None
        grounds = [ground for ground in (self.soil, self.rock) if ground]
        self.comparisons: list[Comparison] = [c for ground in grounds for c in ground.comparisons]
        parts = {name: part for ground in grounds for name, part in ground.parts.items()}
        self.limits = {"ground": total(ground.limit for ground in grounds)}
        if self.rock:
            above = [self.soil.limit] if self.soil else []
            self.limits["rock_quality"] = total([self.rock.quality_limit, *above])
        self.limits["tests"] = limit_of_tests(self.comparisons, parts, brief.target.greatest_factor)
        everywhere, strength = np.ones(len(depths_m)), brief.strength
        self.limits["structure"] = Limit(
            strength.crushing_kn * everywhere, strength.factored_kn * everywhere
        )
        self.limit = least(self.limits)
        # What each part is taken to carry, once fractures and failed tests are allowed for.
        held = held_by_tests(self.comparisons, parts)
        allowed = least(self.limits | {"parts": total(held.values())}, without=["structure"])
        self.parts: Mapping[Part, Limit] = scaled_to(held, allowed)

    @property
    def may_be_sized(self) -> Mask:
        """Whether the search may stop at each toe: within a method's range, and well embedded."""
        brief = self.design.brief
        is_in_range = brief.is_in_rock(self.depths_m) | (
            self.soil.is_in_range if self.soil else False
        )
        embedded_m = self.design.embedment_m(self.depths_m)
        return np.asarray(is_in_range & (embedded_m >= brief.least_embedment_m - SAME_LEVEL_M))

    def carries(self, ground_kn: Array | None = None) -> Mask:
        """Whether each pile carries the load; perhaps with another resistance of the ground."""
        factored_kn = self.limit.factored_kn
        if ground_kn is not None:
            factored_kn = np.minimum(ground_kn, least(self.limits, without=["ground"]).factored_kn)
        # A pile that is found in a search must not then fail alone, by a rounding error.
        return np.asarray(factored_kn * (1 + 1e-9) >= (self.design.brief.keys.load_kn or np.inf))

    @property
    def is_strong_enough(self) -> bool:
        """Whether the first pile carries any load that is given."""
        return not self.design.brief.keys.load_kn or bool(self.carries()[0])

    @property
    def is_stiff_enough(self) -> bool:
        """Whether the first pile keeps within any settlement limit that is given."""
        limit_mm = self.design.brief.keys.settlement_limit_mm
        return not limit_mm or bool(self.settled and self.settled.settlement_mm <= limit_mm)

    @cached_property
    def settled(self) -> Settled | None:
        """The first pile's settlement under the service load, from its parts' nominal loads."""
        brief = self.design.brief
        keys, loads_kn = brief.keys, {name: p.nominal_kn[0] for name, p in self.parts.items()}
        if not keys.service_load_kn or np.isnan(self.limit.nominal_kn[0]):
            return None
        segments = []
        if self.soil:
            segments += self.soil.segments(loads_kn.get(Part("soil", "shaft"), 0.0))
        elif brief.rock_top_m:  # above the socket the pile only shortens
            segments.append(Segment(brief.rock_top_m, keys.ground.layers[0]))
        rock = self.rock if brief.is_in_rock(self.depths_m)[0] else None
        if rock:
            segments += rock.segments(loads_kn.get(Part("rock", "shaft"), 0.0))
        base_kn = sum(load_kn for part, load_kn in loads_kn.items() if part.component == "base")
        settled = settle(brief, segments, base_kn, rock.bearing() if rock else None)
        return held_to_curves(settled, self.comparisons, self.parts, keys)
