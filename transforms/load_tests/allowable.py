"""The allowable load that a test gives."""

from dataclasses import dataclass
from statistics import median_low

from kentledge.schemas.findings import load_tests as codes
from kentledge.schemas.findings.finding import Finding, Kind
from kentledge.schemas.site.load_tests import RecordKeys
from kentledge.transforms.load_tests.capacity import FAILED, Capacity
from kentledge.transforms.load_tests.criteria.registry import REFERENCE, YIELD_CRITERIA

# KDS 11 50 15, 4.1.1.4
_ON_YIELD = 2.0
_ON_ULTIMATE = 3.0


@dataclass(frozen=True)
class Allowable:
    rule: str
    allowable_kn: float
    is_lower_bound: bool
    yield_kn: float | None
    ultimate_kn: float | None
    findings: tuple[Finding, ...]  # what governs comes first


def kds_allowable_kn(yield_kn: float, ultimate_kn: float) -> float:
    """KDS 11 50 15, 4.1.1.4: the lesser of the yield load / 2 and the ultimate load / 3.

    >>> round(kds_allowable_kn(240, 346))
    115
    """
    return min(yield_kn / _ON_YIELD, ultimate_kn / _ON_ULTIMATE)


def allowable_loads(
    totals: dict[str, Capacity], keys: RecordKeys, is_tension: bool, findings: list[Finding]
) -> list[Allowable]:
    """The ultimate load is that at 10% D. An extrapolated one counts as the load carried."""
    reference = totals[REFERENCE]
    is_reached = reference.status in FAILED
    shown_kn = reference.capacity_kn if is_reached else reference.lower_bound_kn
    if not shown_kn:
        return []
    ultimate_kn = shown_kn if is_reached else None
    basis = codes.ULTIMATE_OVER_FACTOR if is_reached else codes.GREATEST_OVER_FACTOR
    loads = [] if is_tension else [_korean(totals, shown_kn, ultimate_kn, basis)]
    if factor := keys.safety_factor:
        governs = (basis(factor=factor),)
        loads.append(
            Allowable("factor", shown_kn / factor, not is_reached, None, ultimate_kn, governs)
        )
    for load in loads:
        if not load.is_lower_bound and load.allowable_kn < (keys.working_load_kn or 0.0):
            is_second_opinion = load.rule == "kds" and keys.safety_factor
            kind = codes.KDS_BELOW_WORKING if is_second_opinion else codes.ALLOWABLE_BELOW_WORKING
            findings.append(kind(load_kn=load.allowable_kn, basis=load.findings[0]))
    return loads


def _korean(
    totals: dict[str, Capacity], shown_kn: float, ultimate_kn: float | None, basis: Kind
) -> Allowable:
    yields = [(kn, name) for name in YIELD_CRITERIA if (kn := totals[name].capacity_kn)]
    # The criteria are judged together: the middle one of three, or the lesser of two.
    yield_kn, criterion = median_low(yields) if yields else (None, "")
    allowable_kn = kds_allowable_kn(yield_kn or shown_kn, shown_kn)
    if yield_kn and allowable_kn == yield_kn / _ON_YIELD:
        governs = codes.YIELD_OVER_FACTOR(criterion=criterion, factor=_ON_YIELD, load_kn=None)
        return Allowable("kds", allowable_kn, False, yield_kn, ultimate_kn, (governs,))
    notes = [basis(factor=_ON_ULTIMATE)]
    by_yield = {"factor": _ON_YIELD, "load_kn": (yield_kn or shown_kn) / _ON_YIELD}
    if ultimate_kn is None and yield_kn:
        notes.append(codes.YIELD_OVER_FACTOR(criterion=criterion, **by_yield))
    elif ultimate_kn is None:
        notes.append(codes.GREATEST_AS_YIELD(**by_yield))
    elif yield_kn is None:
        notes.append(codes.NO_YIELD_LOAD())
    return Allowable("kds", allowable_kn, ultimate_kn is None, yield_kn, ultimate_kn, tuple(notes))
