"""A solver's response as plain values, for `design --json`."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from kentledge.schemas.design.pile_settlement import PileSettlementDesign
from kentledge.schemas.findings import piles as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.piles.response import Response, States
from kentledge.transforms.piles.structural import section_findings, within_section

Row = dict[str, Any]
_MOST_PROFILES = 50


def response_values(
    design: PileSettlementDesign, response: Response, tested_to_mm: float = math.inf
) -> Row:
    """Points beyond `tested_to_mm`, where the springs' test ended, are marked as extrapolated."""
    curve, settlements = response.curve, np.array(design.settlements_mm, float)
    whole = _points(curve, tested_to_mm)
    loaded = _points(response.at_loads, tested_to_mm) if design.loads_kn else []
    for point, load_kn in zip(loaded, design.loads_kn, strict=True):
        point["load_kn"] = load_kn
        if point["settlement_mm"] is None and response.capacity_kn is not None:
            # A hyperbola never quite gets to its capacity.
            is_beyond = load_kn >= response.capacity_kn * (1 - 1e-5)
            point["status"] = "beyond_capacity" if is_beyond else "not_reached"
    settled = _points(curve.where(curve.settlement_mm, settlements), tested_to_mm)
    for point, settlement_mm in zip(settled, design.settlements_mm, strict=True):
        point["settlement_mm"] = settlement_mm
    values = {
        "solver": design.solver,
        "curve": loaded or whole,
        "capacity_kn": response.capacity_kn,
        "shaft_capacity_kn": response.shaft_capacity_kn,
        "base_capacity_kn": response.base_capacity_kn,
        "at_tenth_diameter": _points(response.at_tenth_diameter, tested_to_mm)[0],
        "at_settlements": settled,
        "full_curve": whole,
        "depth_m": response.depth_m.tolist(),
        "forces": _forces(response),
    }
    return within_section(design.pile, values)


def _points(states: States, tested_to_mm: float) -> list[Row]:
    columns = (states.load_kn, states.settlement_mm, states.base_kn, states.toe_mm)
    points = []
    for load, settlement, base, toe in zip(*(np.ravel(c).tolist() for c in columns), strict=True):
        point = {
            "load_kn": load,
            "settlement_mm": settlement,
            "shaft_kn": load - base,
            "base_kn": base,
            "shaft_share": (load - base) / load if load > 0 else None,
            "toe_settlement_mm": toe,
            "status": "extrapolated" if settlement > tested_to_mm else "carried",
        }
        if not math.isfinite(load + settlement):
            point = dict.fromkeys(point) | {"status": "not_reached"}
        points.append(point)
    return points


def _forces(response: Response) -> list[Row]:
    """Against depth: under the loads that are carried, or else at 10% of the diameter."""
    for states in (response.at_loads, response.at_tenth_diameter):
        profiles = states.force_kn.reshape(len(response.depth_m), -1).T
        profiles = profiles[np.isfinite(profiles).all(axis=1)]
        if len(profiles):
            kept = profiles[:: math.ceil(len(profiles) / _MOST_PROFILES)].tolist()
            return [{"load_kn": forces[0], "force_kn": forces} for forces in kept]
    return []


def load_findings(design: PileSettlementDesign, values: Row) -> Iterator[Finding]:
    points = values["curve"] if design.loads_kn else []
    if beyond := [p["load_kn"] for p in points if p["status"] == "beyond_capacity"]:
        yield codes.LOAD_BEYOND_CAPACITY(**_least_of(beyond), capacity_kn=values["capacity_kn"])
    tenth_mm = 100 * design.pile.diameter_m
    if failing := [p["load_kn"] for p in points if (p["settlement_mm"] or 0) > tenth_mm]:
        yield codes.LOAD_BEYOND_TENTH(**_least_of(failing))
    if unknown := [p["load_kn"] for p in points if p["status"] == "not_reached"]:
        yield codes.LOAD_NOT_REACHED(**_least_of(unknown))
    points = [*points, *values["at_settlements"]]
    if untested := [p["load_kn"] for p in points if p["status"] == "extrapolated"]:
        yield codes.LOAD_BEYOND_TEST(**_least_of(untested))
    yield from section_findings(design, values)


def _least_of(loads_kn: list[float]) -> Row:
    return {"load_kn": min(loads_kn), "more": len(loads_kn) - 1 or None}
