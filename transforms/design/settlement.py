"""A designed pile's settlement under its service load, by load transfer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kentledge.schemas.design.pile_settlement import BaseSpring
from kentledge.schemas.pile_checks import CheckKeys
from kentledge.schemas.site.ground import Layer, Profile
from kentledge.schemas.units import MM_PER_M
from kentledge.transforms.design.brief import Brief
from kentledge.transforms.design.comparisons import Comparison
from kentledge.transforms.design.limits import Limit, Part, share_of, total
from kentledge.transforms.piles.load_transfer import at_loads, march, pile_model, toe_movements_mm
from kentledge.transforms.piles.section import PileSection, Ring
from kentledge.transforms.piles.springs import NO_BASE, SHAPES, Spring, base_spring

_POISSON = 0.25  # of the ground, where a layer gives none
_PILE_POISSON = 0.2
_ZETA = 4.0  # ln(radius of influence / pile's radius): Randolph and Wroth (1978) find 3 to 5


class Segment(NamedTuple):
    """A length of the pile, from the segment above down to `bottom_m`."""

    bottom_m: float
    layer: Layer
    friction_kpa: float = 0.0
    modulus_kpa: float = math.inf  # of the ground


class Bearing(NamedTuple):
    """The rock under a toe."""

    modulus_kpa: float
    poisson: float | None


@dataclass(frozen=True)
class Settled:
    settlement_mm: float  # infinite where the pile cannot carry the load
    load_at_limit_kn: float  # infinite where there is no limit
    test_id: str | None = None  # the load test that gives the settlement, if it exceeds the model's


def randolph_wroth_slip_mm(
    friction_kpa: float, radius_m: float, modulus_kpa: float, poisson: float = _POISSON
) -> float:
    """The wall's elastic movement under this friction: w = zeta tau r / G.

    >>> round(randolph_wroth_slip_mm(500, 0.5, 500_000), 1)
    5.0
    """
    return _ZETA * friction_kpa * radius_m / (modulus_kpa / (2 * (1 + poisson))) * MM_PER_M


def punch_spring(
    capacity_kn: float, diameter_m: float, modulus_kpa: float, poisson: float | None = None
) -> Spring:
    """A hyperbola that starts at a rigid punch's stiffness, E D / (1 - nu^2)."""
    nu = _POISSON if poisson is None else poisson
    stiffness_kn_per_mm = modulus_kpa * diameter_m / (1 - nu**2) / MM_PER_M
    slip_mm = capacity_kn / stiffness_kn_per_mm
    return Spring(SHAPES["hyperbolic"], capacity_kn, slip_mm)


def api_base(capacity_kn: float) -> BaseSpring:
    """API's q-z curve, which reaches the capacity at 10% of the diameter."""
    return BaseSpring.model_validate({"capacity": f"{float(capacity_kn)!r} kN", "curve": "api"})


def settle(
    brief: Brief, segments: Sequence[Segment], base_kn: float, bearing: Bearing | None
) -> Settled:
    """Treats the pile as solid and round. A base that is not on rock follows API's curve."""
    diameter_m, keys = brief.diameter_m, brief.keys
    if not (base_kn or any(segment.friction_kpa for segment in segments)):
        return Settled(math.inf, 0.0)
    base = NO_BASE
    if base_kn and bearing:
        base = punch_spring(base_kn, diameter_m, *bearing)
    elif base_kn:
        base = base_spring(api_base(base_kn), diameter_m)
    modulus_kpa = brief.axial_stiffness_kn / brief.pile.base_area_m2
    ring = Ring(0.0, diameter_m / 2, modulus_kpa, _PILE_POISSON)
    section = PileSection(segments[-1].bottom_m, (ring,), math.pi * diameter_m)
    layers = [_with_springs(segment, diameter_m / 2) for segment in segments]
    # The friction is given, so the water no longer matters.
    ground = Profile.model_construct(water_table_m=section.length_m, layers=layers)
    model, limit_mm = pile_model(section, ground, base), keys.settlement_limit_mm
    settlement_mm = float(at_loads(model, [keys.service_load_kn or 0.0]).settlement_mm[0])
    at_limit = march(model, toe_movements_mm(model, [limit_mm])) if limit_mm else None
    return Settled(
        math.inf if math.isnan(settlement_mm) else settlement_mm,
        float(at_limit.load_kn[0]) if at_limit else math.inf,
    )


def held_to_curves(
    settled: Settled,
    comparisons: Sequence[Comparison],
    parts: Mapping[Part, Limit],
    keys: CheckKeys,
) -> Settled:
    """The first trial pile settles no less than a tested one did at the same share of its capacity.

    It may settle less in proportion if it is narrower or shorter, or stands partly on other ground.
    """
    parts_kn = {name: part.nominal_kn for name, part in parts.items()}
    for test in comparisons:
        curve, scale = test.case.pile.curve, float(test.most_scale[0])
        if not (curve and test.case.component == "total" and test.match.is_whole and scale > 0):
            continue
        covered = 1 - float(share_of(test.rest_kn(parts_kn), total(parts.values()).nominal_kn)[0])
        if covered <= 0:
            continue
        stretch = [scale / covered, min(float(test.size[0]), 1.0) * covered]
        loads_kn, settlements_mm = (np.array([(0, 0), *curve]) * stretch).T
        tested_mm = float(np.interp(keys.service_load_kn or 0.0, loads_kn, settlements_mm))
        if tested_mm > settled.settlement_mm:
            settled = replace(settled, settlement_mm=tested_mm, test_id=test.case.pile.test_id)
        if limit_mm := keys.settlement_limit_mm:
            at_limit_kn = float(np.interp(limit_mm, settlements_mm, loads_kn, right=np.inf))
            settled = replace(settled, load_at_limit_kn=min(settled.load_at_limit_kn, at_limit_kn))
    return settled


def _with_springs(segment: Segment, radius_m: float) -> Layer:
    """A layer's own `elastic_slip` and t-z shape are kept."""
    layer, friction_kpa = segment.layer, segment.friction_kpa
    poisson = _POISSON if layer.poisson is None else layer.poisson
    slip_mm = randolph_wroth_slip_mm(friction_kpa, radius_m, segment.modulus_kpa, poisson)
    keys = {"base_m": segment.bottom_m, "unit_friction_kpa": friction_kpa, "friction_points": None}
    return layer.model_copy(
        update=keys | {"elastic_slip_mm": layer.elastic_slip_mm or slip_mm or None}
    )
