"""How alike a tested socket's rock and a designed one's are.

A test is scaled to the design by area and by the root of the rock's strength. A total is first
shared between side and base as their published unit resistances are.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kentledge.schemas.units import KPA_PER_MPA
from kentledge.transforms.arrays import Array
from kentledge.transforms.calibration.characteristic import LIKE
from kentledge.transforms.calibration.likeness import likeness
from kentledge.transforms.calibration.rock.cases import CaseInRock
from kentledge.transforms.design.comparisons import Comparison, Match, fading, most_telling
from kentledge.transforms.design.limits import Part, share_of
from kentledge.transforms.design.rock.ground import RockGround, Sockets
from kentledge.transforms.design.rock.resistance import LIKE_ROCK, Layers
from kentledge.transforms.methods.registry import COMPONENTS, Component
from kentledge.transforms.methods.rock.sockets import mean_strength_kpa

_SCALING_EXPONENT = 0.5  # of ucs, as in the recommended side and base formulas


class Overburden(NamedTuple):
    """The nominal resistance of the soil above a design's rock."""

    parts_kn: dict[Part, Array]  # for each trial pile
    friction_kn: float = 0.0  # down to the rock
    base_kn: float = 0.0  # of a toe at the top of the rock


def comparisons(ground: RockGround, sockets: Sockets, soil: Overburden) -> Iterator[Comparison]:
    cases = [case for case in ground.cases if case.component != "layer"]
    designed = _Designed(ground, sockets) if cases else None
    for case in most_telling(cases, list(ground.chosen)):
        # A total stands for the whole pile, whether or not that had a side.
        covers = [c for c in ground.chosen if c in _tested(case) or _is_whole_pile(case)]
        if designed and covers and not _ends_in_soil(case, ground.top_m):
            match = designed.match(case, covers, soil)
            yield Comparison.of(case, match, ground.brief, sockets.depths_m)


def _is_whole_pile(case: CaseInRock) -> bool:
    return case.component == "total" and not case.pile.is_tension


def _tested(case: CaseInRock) -> list[Component]:
    return [c for c in case.covers if c == "shaft" or not case.pile.is_tension]


def _ends_in_soil(case: CaseInRock, top_m: float) -> bool:
    """Whether a pile of unknown ground is too short to reach the design's rock."""
    socket, length_m = case.socket, case.pile.length_m or math.inf
    return socket.socket_length_m is None and not (socket.shaft or socket.base) and length_m < top_m


def _index(area_m2: Array | float, ucs_kpa: Array | float) -> Array:
    """Returns what a resistance is taken to be in proportion to."""
    return np.asarray(area_m2 * (ucs_kpa / KPA_PER_MPA) ** _SCALING_EXPONENT)


class _Designed:
    """Of each trial socket: what a test is compared with."""

    def __init__(self, ground: RockGround, sockets: Sockets) -> None:
        self._ground, self._length_m = ground, sockets.length_m
        self._usual_kpa = ground.methods.usual_kpa

        def predicted_kn(layers: Layers) -> Array:
            basis = ground.chosen.get(layers.component)
            counts = layers.by(basis).is_in_range if basis else True
            index = _index(layers.parts.area_m2, layers.parts.inputs["ucs_kpa"])
            return np.asarray(self._usual_kpa[layers.component] * index * counts)

        self._predicted_kn = {c: sockets.carried(c, predicted_kn) for c in COMPONENTS}
        side, first = (
            sockets.layers["shaft"],
            ground.on_grid.layers["shaft"].parts.inputs["ucs_kpa"],
        )
        force_kn = side.combined(side.parts.area_m2 * side.parts.inputs["ucs_kpa"])
        side_kpa = share_of(force_kn, side.combined(side.parts.area_m2))
        self._ucs_kpa: dict[Component, Array] = {
            # A socket of no length is about to enter the first rock.
            "shaft": np.where(side_kpa > 0, side_kpa, first[0] if len(first) else 0.0),
            "base": sockets.at_toe(lambda layers: layers.parts.inputs["ucs_kpa"]),
        }

    def match(self, case: CaseInRock, covers: list[Component], soil: Overburden) -> Match:
        ground, pile, side_m = self._ground, case.pile, case.socket.socket_length_m
        if side_m is None and pile.length_m:
            side_m = max(pile.length_m - ground.top_m, 0.0)
        tested_kn = np.sum([self._tested_kn(case, c, side_m) for c in _tested(case)], axis=0)
        predicted_kn = np.sum([self._predicted_kn[c] for c in covers], axis=0)
        width = case.socket.diameter_m / ground.brief.diameter_m
        if _is_whole_pile(case) and ground.brief.is_driven and "shaft" in ground.brief.components:
            # No method counts its side in rock, so that is credited only as far as it was tested.
            tested_side_kn = self._tested_kn(case, "shaft", side_m) / width
            predicted_kn += np.minimum(self._predicted_kn["shaft"], tested_side_kn)
        scale, parts = share_of(predicted_kn, tested_kn), {Part("rock", c) for c in covers}
        designed_kn, in_soil_kn = predicted_kn, 0.0
        if _has_soil(case) and soil.parts_kn:
            # A shorter socket loses only the rock's share of the load.
            above = {
                p: kn
                for p, kn in soil.parts_kn.items()
                if _is_whole_pile(case) or p.component == "shaft"
            }
            designed_kn, in_soil_kn = predicted_kn + sum(above.values()), soil.friction_kn * width
            scale = np.fmax(scale, share_of(designed_kn, tested_kn + in_soil_kn))
            parts |= set(above)
        if side_m and "base" in _tested(case) and not ground.brief.is_driven:
            # A design takes only a part of the base of so short a socket. That must not put the
            # tested pile itself below its own test.
            lacking = max(1 - side_m / case.socket.diameter_m, 0.0)
            lost_kn = lacking * (self._tested_kn(case, "base", side_m) - soil.base_kn * width**2)
            as_designed = share_of(designed_kn, tested_kn + in_soil_kn - lost_kn)
            scale = np.fmax(scale, np.minimum(as_designed, min(1 / width**2, 1.0)) * (lacking > 0))
        strengths = {c: mean_strength_kpa(case.socket.parts(c)) for c in _tested(case)}
        ratios = {c: self._ucs_kpa[c] / (kpa or math.nan) for c, kpa in strengths.items()}
        is_placed = not all(strengths.values())
        same = [likeness(ratio, LIKE[f"ucs_{c}_kpa"]) for c, ratio in ratios.items()]
        same_length = likeness(
            share_of(self._length_m, np.array(side_m or 0.0)), LIKE["socket_length_m"]
        )
        is_here = ground.dataset.site_of(pile) == ground.dataset.home
        # A test speaks for the design through whichever of its side and base is the more alike.
        faded = np.min([fading(r, LIKE_ROCK) for r in ratios.values()], axis=0) ** _SCALING_EXPONENT
        return Match(
            covers=frozenset(parts),
            is_whole=covers == list(ground.chosen),
            is_same_kind=not ground.brief.is_driven or pile.installation in (None, "driven"),
            scale=scale,
            fading=np.ones(len(scale)) if is_placed else faded,
            likeness=np.max([likeness(ratio, LIKE_ROCK) for ratio in ratios.values()], axis=0),
            sameness=np.prod(same, axis=0) * same_length * (is_here and covers == _tested(case)),
            is_placed=is_placed,
        )

    def _tested_kn(self, case: CaseInRock, component: Component, side_m: float | None) -> Array:
        """Returns the tested part's usual resistance. Rock that is unknown is the design's."""
        socket, everywhere = case.socket, np.ones(len(self._length_m))
        if parts := socket.parts(component):
            index = sum(_index(part.area_m2, part.inputs["ucs_kpa"] or 0.0) for part in parts)
            return np.asarray(self._usual_kpa[component] * index * everywhere)
        length_m = self._length_m if side_m is None else side_m
        height_m = length_m if component == "shaft" else socket.diameter_m / 4
        area_m2 = math.pi * socket.diameter_m * height_m
        return self._usual_kpa[component] * _index(area_m2, self._ucs_kpa[component])


def _has_soil(case: CaseInRock) -> bool:
    """Whether its load includes, or may include, friction above the socket."""
    is_unknown = not (case.pile.length_m and case.socket.socket_length_m is not None)
    return case.component in ("total", "whole_shaft") and bool(case.overburden_kn or is_unknown)
