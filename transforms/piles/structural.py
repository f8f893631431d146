"""The limits that a pile's own material sets: on the friction in rock, and on the load."""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from kentledge.schemas.design.pile_settlement import DesignPile, PileSettlementDesign
from kentledge.schemas.findings import piles as codes
from kentledge.schemas.findings.designs import STATED_SECTION
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.ground import Layer, Profile
from kentledge.schemas.units import KPA_PER_MPA
from kentledge.transforms.arrays import known
from kentledge.transforms.piles import friction
from kentledge.transforms.piles.strength import IN_PLACE, Section

Row = dict[str, Any]
BEYOND_SECTION = "beyond_section"  # a point's status
# The weakest grades in ordinary use for piles, C20 and S235. A lower stress needs no warning.
_WEAKEST_CONCRETE_KPA, _WEAKEST_STEEL_KPA = 20e3, 235e3


def structural_capacity(pile: DesignPile) -> tuple[float | None, str]:
    """The unfactored axial load that the section carries [kN], and its basis or what it lacks.

    >>> keys = {"diameter": "1 m", "length": "9 m", "modulus": "30 GPa"}
    >>> round(structural_capacity(DesignPile(**keys, concrete_strength="28 MPa"))[0])
    18692
    """
    if pile.structural_capacity_kn:
        return pile.structural_capacity_kn, str(STATED_SECTION())
    strength = Section.of(pile, pile.diameter_m).strength("structural_capacity")
    return known(strength.crushing_kn), str(strength.basis)


def _follows_ucs(layer: Layer) -> bool:
    return bool(layer.ucs_kpa) and friction.wall_friction(layer, np.ones(1)).origin == friction.ROCK


def rock_layers(design: PileSettlementDesign, measured: Collection[str] = ()) -> list[Layer]:
    """Those along the pile whose friction comes from their ucs, and not from a test."""
    along = friction.layers_along(design.ground, design.pile.length_m)
    return [layer for layer, _, _ in along if _follows_ucs(layer) and layer.name not in measured]


def capped_layers(design: PileSettlementDesign, measured: Collection[str] = ()) -> list[Layer]:
    """Those where the concrete is weaker than the rock, so that it fails first."""
    concrete_kpa = design.pile.concrete_strength_kpa or math.inf
    return [layer for layer in rock_layers(design, measured) if (layer.ucs_kpa or 0) > concrete_kpa]


def capped_ground(design: PileSettlementDesign, measured: Collection[str] = ()) -> Profile:
    """The ground as the wall's friction sees it: with no rock stronger than the concrete."""
    capped, weaker = capped_layers(design, measured), {"ucs_kpa": design.pile.concrete_strength_kpa}
    layers = [
        layer.model_copy(update=weaker) if layer in capped else layer
        for layer in design.ground.layers
    ]
    return design.ground.model_copy(update={"layers": layers})


def friction_findings(
    design: PileSettlementDesign, measured: Collection[str] = ()
) -> Iterator[Finding]:
    if not design.pile.concrete_strength_kpa and (rock := rock_layers(design, measured)):
        ucs_mpa = max(layer.ucs_kpa or 0.0 for layer in rock) / KPA_PER_MPA
        yield codes.FRICTION_NOT_CAPPED(layers=[layer.name for layer in rock], ucs_mpa=ucs_mpa)


def within_section(pile: DesignPile, values: Row) -> Row:
    """A solver's values, with the capacity limited by the section's and the points beyond marked.

    The solvers' pile never breaks, so a load that would break it has no settlement to give.
    """
    limit_kn, basis = structural_capacity(pile)
    ground_kn = values["capacity_kn"]
    values = values | {
        "ground_capacity_kn": ground_kn,
        "structural_capacity_kn": limit_kn,
        "structural_basis": basis,
    }
    if limit_kn is None:
        return values

    def checked(point: Row, asked: str | None = None) -> Row:
        if (point["load_kn"] or 0.0) <= limit_kn or point["status"] == "beyond_capacity":
            return point
        kept = dict.fromkeys(point) | {asked: point[asked]} if asked else point
        return kept | {"status": BEYOND_SECTION}

    whole = [checked(point) for point in values["full_curve"]]
    has_loads = values["curve"] is not values["full_curve"]
    return values | {
        "capacity_kn": None if ground_kn is None else min(ground_kn, limit_kn),
        "curve": [checked(point, "load_kn") for point in values["curve"]] if has_loads else whole,
        "at_tenth_diameter": checked(values["at_tenth_diameter"]),
        "at_settlements": [checked(point) for point in values["at_settlements"]],
        "full_curve": whole,
        "forces": [profile for profile in values["forces"] if profile["load_kn"] <= limit_kn],
    }


def section_findings(design: PileSettlementDesign, values: Row) -> Iterator[Finding]:
    """`values` are those of `within_section`."""
    limit_kn, ground_kn = values["structural_capacity_kn"], values["ground_capacity_kn"]
    asked = [*(values["curve"] if design.loads_kn else []), *values["at_settlements"]]
    if limit_kn is None:
        points = asked or values["full_curve"]
        carried = [p["load_kn"] for p in points if p["shaft_kn"] is not None]
        yield from _unchecked(design.pile, max(carried, default=0.0))
    elif beyond := [p["load_kn"] for p in asked if (p["load_kn"] or 0.0) > limit_kn]:
        yield codes.LOAD_BEYOND_SECTION(load_kn=min(beyond), section_kn=limit_kn)
    elif (ground_kn or 0.0) > limit_kn:
        yield codes.GROUND_BEYOND_SECTION(ground_kn=ground_kn, section_kn=limit_kn)


def _unchecked(pile: DesignPile, load_kn: float) -> Iterator[Finding]:
    section = Section.of(pile, pile.diameter_m)
    stress_kpa = load_kn / section.area_m2
    if section.is_steel:
        key, needed_kpa, weakest_kpa = "yield_strength", stress_kpa, _WEAKEST_STEEL_KPA
    else:
        key, weakest_kpa = "concrete_strength", _WEAKEST_CONCRETE_KPA
        needed_kpa = stress_kpa / IN_PLACE
    if needed_kpa > weakest_kpa:
        yield codes.SECTION_STRESS_HIGH(
            load_kn=load_kn,
            stress_mpa=stress_kpa / KPA_PER_MPA,
            needed_mpa=needed_kpa / KPA_PER_MPA,
            key=f"pile.{key}",
        )
