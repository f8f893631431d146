"""A group's load at a design settlement: Lee and Chung's equation, and three simpler forms."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from kentledge.schemas.design.pile_group import Coefficients, PileGroupDesign
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import pile_groups as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.piles.groups.efficiencies import STEPS, Efficiencies
from kentledge.transforms.piles.groups.layout import GroupLayout

Row = dict[str, Any]
Loads = Mapping[str, float]  # of one pile: by shaft and base, or its total


def phung_1993(
    piles: int, single_kn: Loads, factors: Loads, raft_kn: float, cap_factor: float
) -> float:
    """n (beta_s delta_s Pss + beta_b delta_b Psb) + beta_c Pc. `factors` are the two products.

    >>> phung_1993(4, {"shaft": 10, "base": 5}, {"shaft": 2.0, "base": 1.0}, 50, 0.8)
    140.0
    """
    return piles * sum(factors[part] * kn for part, kn in single_kn.items()) + cap_factor * raft_kn


def liu_1985(piles: int, single_kn: Loads, factors: Loads, raft_kn: float) -> float:
    """Gs Cs n Qs + Gp Cp n Qp + Pc: Phung's form, with a cap that the piles do not affect.

    >>> liu_1985(4, {"shaft": 10, "base": 5}, {"shaft": 2.0, "base": 1.0}, 50)
    150.0
    """
    return phung_1993(piles, single_kn, factors, raft_kn, 1.0)


def converse_labarre(rows: float, columns: float, spacing_ratio: float) -> float:
    """The efficiency of a rectangular group, from its geometry alone.

    1 - theta ((c - 1) r + (r - 1) c) / (90 r c), with theta = atan(D / s) in degrees.

    >>> converse_labarre(2, 2, 1.0)
    0.5
    """
    gaps = (columns - 1) * rows + (rows - 1) * columns
    return 1 - math.degrees(math.atan(1 / spacing_ratio)) / 90 * gaps / (rows * columns)


def group_values(
    design: PileGroupDesign,
    layout: GroupLayout,
    efficiencies: Efficiencies,
    single_kn: Loads,
    raft_kn: float,
) -> tuple[Row, list[Finding]]:
    """Lee and Chung's (2003) equation 5, term by term, with its findings."""
    ratio, is_touching = layout.spacing_ratio, design.cap == "touching"
    steps = STEPS if is_touching else STEPS[:2]
    counts = {"centre": layout.centre_piles, "edge": layout.edge_piles}
    terms: list[Row] = []
    substitutes: set[Finding] = set()
    for position in filter(counts.get, counts):
        for component, load_kn in single_kn.items():
            product, used = efficiencies.product(ratio, position, component, steps)
            substitutes |= used
            terms.append(
                {
                    "position": position,
                    "component": component,
                    "piles": counts[position],
                    "efficiency": product,
                    "single_pile_kn": load_kn,
                    "load_kn": counts[position] * product * load_kn,
                }
            )
    eta4 = efficiencies.cap(ratio) if is_touching else None
    piles_kn, cap_kn = sum(term["load_kn"] for term in terms), (eta4 or 0.0) * raft_kn
    spacings = list(efficiencies.weights(ratio))
    values = {
        "capacity_kn": piles_kn + cap_kn,
        "piles_kn": piles_kn,
        "cap_kn": cap_kn,
        "centre_piles": layout.centre_piles,
        "edge_piles": layout.edge_piles,
        "spacing_ratio": ratio,
        "efficiencies": efficiencies.name,
        "is_interpolated": len(spacings) > 1,
        "terms": terms,
        "steps": list(steps),
        "eta4": eta4,
        "raft_kn": raft_kn if is_touching else None,
        "comparisons": list(_comparisons(design, layout, terms, raft_kn, eta4 or 0.0)),
        "positions": [
            {"x_m": x, "y_m": y, "position": "centre" if is_centre else "edge"}
            for (x, y), is_centre in zip(design.positions_m, layout.is_centre, strict=True)
        ],
    }
    findings = [codes.SMALL_MODELS()] if efficiencies.is_published else []
    if spacings[1:]:
        findings.append(codes.EFFICIENCIES_INTERPOLATED(low=spacings[0], high=spacings[1]))
    return values, [*findings, *sorted(substitutes, key=str), *layout.findings]


def _comparisons(
    design: PileGroupDesign, layout: GroupLayout, terms: list[Row], raft_kn: float, eta4: float
) -> Iterator[Row]:
    """Liu's and Phung's forms have one set of coefficients, wherever a pile stands. Where the file
    gives none, every pile takes those of the commoner position, which shows what that costs.
    """
    count, is_touching = layout.centre_piles + layout.edge_piles, design.cap == "touching"
    commoner = "centre" if layout.centre_piles > layout.edge_piles else "edge"
    own = [term for term in terms if term["position"] == commoner]
    single_kn = {term["component"]: term["single_pile_kn"] for term in own}

    def factors(given: Coefficients | None) -> Loads:
        if given is None:
            return {term["component"]: term["efficiency"] for term in own}
        if "total" in single_kn:
            raise UsageError("single_pile: liu and phung need the loads on its shaft and base")
        return {
            "shaft": given.group_shaft * (given.cap_shaft if is_touching else 1.0),
            "base": given.group_base * (given.cap_base if is_touching else 1.0),
        }

    def row(method: str, load_kn: float | None, note: str) -> Row:
        return {"method": method, "capacity_kn": load_kn, "note": note}

    def origin(given: Coefficients | None) -> str:
        return "the given coefficients" if given else f"every pile with the {commoner} efficiencies"

    load_kn = liu_1985(count, single_kn, factors(design.liu), raft_kn)
    yield row("liu_1985", load_kn, origin(design.liu))
    cap_factor = design.phung.cap if design.phung else eta4
    load_kn = phung_1993(count, single_kn, factors(design.phung), raft_kn, cap_factor)
    yield row("phung_1993", load_kn, origin(design.phung))
    sum_kn = count * sum(single_kn.values())
    if layout.grid:
        efficiency = converse_labarre(*layout.grid, layout.spacing_ratio)
        note = "{} by {} piles, efficiency {:.3f}, no cap".format(*layout.grid, efficiency)
        yield row("converse_labarre", efficiency * sum_kn, note) | {"efficiency": efficiency}
    else:
        note = "needs a rectangular grid, as rows and columns or as positions"
        yield row("converse_labarre", None, note) | {"efficiency": None}
    yield row("isolated_piles", sum_kn, "no group effect, no cap")
