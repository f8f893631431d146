"""Every criterion on one load-settlement curve, side by side."""

from dataclasses import dataclass, replace

from kentledge.schemas.findings import criteria as codes
from kentledge.schemas.site.load_tests import RecordKeys
from kentledge.schemas.site.pile import Pile
from kentledge.schemas.units import MM_PER_M
from kentledge.transforms.load_tests.capacity import Capacity, not_applicable, not_reached, noted
from kentledge.transforms.load_tests.criteria import creep, fitted_criteria, shape_criteria
from kentledge.transforms.load_tests.criteria.cautions import bracketed, gaps_mm, is_elastic_at
from kentledge.transforms.load_tests.criteria.extrapolation import extrapolate
from kentledge.transforms.load_tests.criteria.settlement_criteria import (
    at_settlement,
    davisson,
    davisson_large,
    davisson_tension,
    total_at_settlement,
)
from kentledge.transforms.load_tests.curve import Curve
from kentledge.transforms.load_tests.pile_section import concrete_stiffness_kn, shortening_mm_per_kn

REFERENCE = "10%D"
YIELD_CRITERIA = ("de_beer", "s_log_t", "p_ds_dlogt")
_OF_DIAMETER = {REFERENCE: 0.1, "5%D": 0.05}
_MOST_SLENDER = 150  # length over diameter, of a long micropile


@dataclass(frozen=True)
class Evidence:
    """What a test shows beside its curve."""

    is_tension: bool = False
    toe: Curve | None = None  # the load against a telltale at the toe
    with_creep: Curve | None = None  # the curve, carried on to the end of a long last hold


def settlement_targets(pile: Pile, keys: RecordKeys) -> dict[str, float]:
    """The criteria that are a settlement [mm], which also apply to the shaft and the base."""
    targets = {name: share * pile.diameter_m * MM_PER_M for name, share in _OF_DIAMETER.items()}
    return targets | {f"{keys.fixed_settlement_mm:.4g}mm": keys.fixed_settlement_mm}


def all_criteria(
    curve: Curve,
    pile: Pile,
    keys: RecordKeys,
    holds: list[creep.Hold],
    evidence: Evidence | None = None,
) -> dict[str, Capacity]:
    evidence, window = evidence or Evidence(), keys.windows_kn.get
    found = settlement_criteria(curve, pile, keys, evidence) | {
        "chin": fitted_criteria.chin(curve, window("chin")),
        "decourt": fitted_criteria.decourt(curve, window("decourt")),
        "hansen_80": shape_criteria.hansen_80(curve, window("hansen_80")),
        "hansen_90": shape_criteria.hansen_90(curve),
        "de_beer": shape_criteria.de_beer(curve, window("de_beer"), creep.dial_noise_mm(holds)),
        "fuller_hoy": shape_criteria.fuller_hoy(curve),
        "butler_hoy": shape_criteria.butler_hoy(curve, window("butler_hoy")),
        "van_der_veen": fitted_criteria.van_der_veen(curve, window("van_der_veen")),
        "s_log_t": creep.s_log_t(holds),
        "p_ds_dlogt": creep.p_ds_dlogt(holds, window("p_ds_dlogt")),
    }
    gaps = gaps_mm(curve)
    return {name: bracketed(capacity, curve, gaps) for name, capacity in found.items()}


def settlement_criteria(
    curve: Curve, pile: Pile, keys: RecordKeys, evidence: Evidence
) -> dict[str, Capacity]:
    """Those that read the load where the curve meets a line."""
    found = _on_lines(curve, pile, keys, evidence.is_tension)
    if evidence.with_creep:
        for name, late in _on_lines(evidence.with_creep, pile, keys, evidence.is_tension).items():
            if found[name].status == "not_reached" and late.capacity_kn:
                found[name] = replace(late, findings=(codes.REACHED_BY_CREEP(),))
    stiffness_kn = pile.axial_stiffness_kn or concrete_stiffness_kn(pile)
    length_m = pile.length_m or _MOST_SLENDER * pile.diameter_m
    shortening = shortening_mm_per_kn(pile, length_m, stiffness_kn)
    targets = settlement_targets(pile, keys)
    for name, target in targets.items():
        is_read = found[name].status == "measured"
        if not (is_read and is_elastic_at(curve, target, shortening, evidence.toe)):
            continue
        # Once 10% D shows a real failure, nothing can mistake a smaller settlement for one.
        has_failed = (
            name != REFERENCE and found[REFERENCE].capacity_kn and not found[REFERENCE].is_elastic
        )
        if name in _OF_DIAMETER and not has_failed:
            found[name] = beyond_elastic(curve, curve.plunges(pile.diameter_m * MM_PER_M))
        else:  # a limit on settlement holds whatever its cause
            found[name] = noted(found[name], codes.STILL_ELASTIC())
    if found[REFERENCE].status == "not_reached" and not found[REFERENCE].is_elastic:
        known = shortening if pile.length_m else 0.0
        found[REFERENCE] = extrapolate(curve, targets[REFERENCE], found[REFERENCE], known)
    return found


def beyond_elastic(curve: Curve, has_plunged: bool, head: Curve | None = None) -> Capacity:
    """For a pile still elastic at a criterion: its later failure, or else a lower bound."""
    found = at_settlement(curve, 2 * curve.last_mm, has_plunged=has_plunged)
    if found.capacity_kn:
        later = codes.ELASTIC_THEN_FAILS(failure=found.findings)
        return replace(found, findings=(later,), is_elastic=True)
    # A pile that gave way in an earlier step has carried more since.
    last = [before for before, after in gaps_mm(head or curve) if after >= (head or curve).last_mm]
    held_kn = curve.load_at(last[0]) if last else curve.greatest_kn
    return replace(not_reached(held_kn, codes.ELASTIC_NO_FAILURE()), is_elastic=True)


def _on_lines(curve: Curve, pile: Pile, keys: RecordKeys, is_tension: bool) -> dict[str, Capacity]:
    diameter_mm = pile.diameter_m * MM_PER_M
    found = {
        name: total_at_settlement(curve, target, diameter_mm)
        for name, target in settlement_targets(pile, keys).items()
    }
    shortening = None
    if pile.length_m and pile.axial_stiffness_kn:
        shortening = shortening_mm_per_kn(pile, pile.length_m, pile.axial_stiffness_kn)
    width_mm = (pile.width_m or pile.diameter_m) * MM_PER_M
    if is_tension:
        found["davisson"] = davisson_tension(curve, width_mm, shortening)
        found["davisson_large"] = not_applicable(codes.OFFSET_FOR_COMPRESSION())
    else:
        found["davisson"] = davisson(curve, width_mm, shortening)
        found["davisson_large"] = davisson_large(curve, width_mm, shortening)
    return found
