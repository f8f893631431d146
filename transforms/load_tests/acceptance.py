"""A proof test: its load cycles, and whether the pile keeps the limits that were set for it."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from kentledge.schemas.findings import load_tests as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.load_tests import RecordKeys
from kentledge.transforms.arrays import Array
from kentledge.transforms.load_tests.capacity import FAILED, Capacity
from kentledge.transforms.load_tests.criteria.cautions import gaps_mm
from kentledge.transforms.load_tests.curve import LOAD_NOISE, Curve
from kentledge.transforms.load_tests.holds import HoldCreep

Verdict = Literal["pass", "fail", "undecided"]
_UNLOADED = 0.1  # of a cycle's peak: a seating load is often left on the jack
_LEAST_CYCLE = 0.1  # of the greatest load: a smaller cycle only beds the equipment in
_SAME_LOAD = 0.005  # a pile that fails so near the load that it must carry has not carried it
_LEAST_FACTOR = 1.5  # of the working load: our own floor, at the usual load of a proof test
_ROUNDING = 1e-9
# A limit on these is broken all the more if the pile settled further than was read.
_WORSE_WITH_SETTLEMENT = ("load_carried", "gross_settlement", "net_settlement")
_NOT_UNLOADED = codes.NOT_UNLOADED(load_kn=None, net_mm=None)


@dataclass(frozen=True)
class Cycle:
    """A loading, and the unloading after it. Settlements count from the start of the test."""

    peak_kn: float
    gross_mm: float
    left_kn: float  # the load at which the net settlement was read
    net_mm: float

    @property
    def recovery(self) -> float | None:
        return 1 - self.net_mm / self.gross_mm if self.gross_mm > 0 else None


@dataclass(frozen=True)
class Check:
    name: str
    load_kn: float
    value: float | None
    unit: str
    limit: float | None = None
    verdict: Verdict | None = None  # None where no limit is set
    finding: Finding | None = None


@dataclass(frozen=True)
class Acceptance:
    checks: list[Check]
    verdict: Verdict | None


def load_cycles(load_kn: Array, settlement_mm: Array) -> list[Cycle]:
    """Each return to no load. The net settlement is the last reading before the load rises."""
    cycles, start, peak, loads = [], 0, 0.0, [*load_kn.tolist(), np.inf]
    least_kn, noise_kn = _LEAST_CYCLE * load_kn.max(), LOAD_NOISE * load_kn.max() / 4
    lowest = np.inf
    for row, load in enumerate(loads[:-1]):
        peak = max(peak, load)
        if peak >= least_kn and load <= _UNLOADED * peak:
            lowest = min(lowest, load)
            if loads[row + 1] > lowest + noise_kn:
                gross = float(settlement_mm[start : row + 1].max())
                cycles.append(Cycle(peak, gross, load, float(settlement_mm[row])))
                start, peak, lowest = row + 1, 0.0, np.inf
    return cycles


def accept(
    curves: list[Curve],
    cycles: list[Cycle],
    holds: list[HoldCreep],
    ultimate: Capacity,
    keys: RecordKeys,
    wobble: float = 0.0,
) -> Acceptance:
    """The first curve runs through the ends of the holds, however long they were.

    Where that is the equivalent of a cell's test, the others are what it could also be. `wobble`
    is the load's scatter within a hold, as a share: a peak stands that much above the held load.
    """
    curve = curves[0]
    assert keys.working_load_kn
    limits, working_kn, test_kn = keys.limits, keys.working_load_kn, curve.greatest_kn
    checks = [_carried(curve, ultimate, keys)]
    for at, load_kn, gross_limit, net_limit in (
        (
            "working_load",
            working_kn,
            limits.working_settlement_mm,
            limits.working_net_settlement_mm,
        ),
        ("test_load", test_kn, limits.test_settlement_mm, limits.test_net_settlement_mm),
    ):
        own = [cycle for cycle in cycles if _is_same(cycle.peak_kn, load_kn, wobble)]
        # The first cycle shows the working load; the test's own is the one that moved furthest.
        cycle = (own[0] if at == "working_load" else own[-1]) if own else None
        hold = max(
            (hold for hold in holds if _is_same(hold.load_kn, load_kn, wobble)),
            key=lambda hold: hold.minutes,
            default=None,
        )
        if at == "test_load":
            gross = [_greatest(each, cycles, load_kn, gross_limit) for each in curves]
        else:
            gross = [_gross(each, load_kn, gross_limit) for each in curves]
        found = [
            _agreed(gross),
            _net(cycle, cycles, load_kn, net_limit),
            _recovery(cycle, load_kn, limits.recovery if at == "test_load" else None),
            *_creep(hold, load_kn, limits.creep_mm, limits.creep_rate_mm_per_h),
        ]
        checks += [replace(check, name=f"{check.name}_at_{at}") for check in found]
    verdicts = {check.verdict for check in checks}
    if "fail" in verdicts:
        return Acceptance(checks, "fail")
    if not limits.model_dump(exclude_none=True):
        return Acceptance(checks, None)
    return Acceptance(checks, "undecided" if "undecided" in verdicts else "pass")


def with_unmeasured(as_read: Acceptance, unmeasured_kn: float) -> Acceptance:
    """From that load on, the readings are lower bounds: they can fail a pile, but not pass it."""
    note = codes.SETTLEMENT_UNMEASURED(load_kn=unmeasured_kn)
    checks = []
    for check in as_read.checks:
        is_measured = check.load_kn < (1 - LOAD_NOISE) * unmeasured_kn
        has_failed = check.verdict == "fail" and check.name.startswith(_WORSE_WITH_SETTLEMENT)
        if is_measured or has_failed or (check.value is None and check.verdict is None):
            checks.append(check)
        else:
            verdict: Verdict | None = "undecided" if check.verdict else None
            checks.append(replace(check, value=None, verdict=verdict, finding=note))
    return Acceptance(checks, "fail" if any(c.verdict == "fail" for c in checks) else "undecided")


def _is_same(load_kn: float, wanted_kn: float, wobble: float) -> bool:
    return abs(load_kn - wanted_kn) <= (LOAD_NOISE + 2 * wobble) * wanted_kn


def _judged(check: Check, *, is_least: bool = False) -> Check:
    if check.limit is None:
        return check
    if check.value is None:
        return replace(check, verdict="undecided")
    excess = check.limit - check.value if is_least else check.value - check.limit
    return replace(check, verdict="pass" if excess <= _ROUNDING else "fail")


def _carried(curve: Curve, ultimate: Capacity, keys: RecordKeys) -> Check:
    """The pile must carry the test load and the working load, and not fail near the latter."""
    has_failed = ultimate.status in FAILED
    factor = (keys.safety_factor or _LEAST_FACTOR) if has_failed else 1.0
    needed_kn = max(factor * (keys.working_load_kn or 0.0), keys.limits.test_load_kn or 0.0)
    held_kn = (ultimate.capacity_kn if has_failed else None) or curve.greatest_kn
    check = Check("load_carried", curve.greatest_kn, held_kn, "kN", needed_kn, "pass")
    if has_failed:
        verdict: Verdict = "pass" if held_kn > (1 + _SAME_LOAD) * needed_kn else "fail"
        if ultimate.is_bracketed and held_kn >= (1 - _SAME_LOAD) * needed_kn:
            verdict = "pass"  # that load held, and the next did not
        elif ultimate.is_bracketed and (ultimate.high_kn or 0.0) > (1 + _SAME_LOAD) * needed_kn:
            verdict = "undecided"
        failure = codes.FAILS_BEYOND_LOAD if ultimate.is_bracketed else codes.FAILS_AT_LOAD
        return replace(check, verdict=verdict, finding=failure())
    if held_kn < (1 - LOAD_NOISE) * needed_kn:
        return replace(check, verdict="undecided", finding=codes.TEST_LOAD_SHORT())
    return check


def _greatest(curve: Curve, cycles: list[Cycle], load_kn: float, limit: float | None) -> Check:
    """A pile that runs away may next be read when it is unloaded, which is not on the curve."""
    greatest_mm = max([curve.last_mm, *(cycle.gross_mm for cycle in cycles)])
    return _judged(Check("gross_settlement", load_kn, greatest_mm, "mm", limit))


def _gross(curve: Curve, load_kn: float, limit: float | None) -> Check:
    check = Check("gross_settlement", load_kn, None, "mm", limit)
    is_there = np.abs(curve.load_kn - load_kn) <= LOAD_NOISE * load_kn
    if is_there.any():
        # A curve has many points near that load where it plunges there, or is cycled there.
        nearest = curve.load_kn[np.argmin(np.abs(curve.load_kn - load_kn))]
        row = int(np.argmax(curve.load_kn == nearest))
        is_last = bool(is_there[row:].all())
        return _judged(replace(check, value=float(curve.settlement_mm[-1 if is_last else row])))
    if load_kn > curve.greatest_kn:
        check = _judged(replace(check, finding=codes.CHECK_LOAD_NOT_REACHED()))
        is_over = limit is not None and curve.last_mm > limit
        return replace(check, verdict="fail") if is_over else check
    value = float(curve.settlement_at(load_kn)[0])
    for before_mm, after_mm in gaps_mm(curve):
        if before_mm < value < after_mm:
            note = codes.GAVE_WAY_IN_STEP(low_mm=before_mm, high_mm=after_mm)
            is_clear = limit is not None and not before_mm <= limit < after_mm
            return replace(_judged(replace(check, value=value if is_clear else None)), finding=note)
    return _judged(replace(check, value=value, finding=codes.BETWEEN_STAGES()))


def _agreed(checks: list[Check]) -> Check:
    """A verdict stands only if it is the same on every curve that the test allows."""
    best, *others = checks
    if not others or best.value is None:
        return best
    values = [check.value for check in checks if check.value is not None]
    low_mm, high_mm = (min(values), max(values)) if max(values) > min(values) else (None, None)
    note = codes.FROM_EQUIVALENT_CURVE(low_mm=low_mm, high_mm=high_mm)
    is_agreed = all(check.verdict == best.verdict for check in others)
    return replace(best, verdict=best.verdict if is_agreed else "undecided", finding=note)


def _net(cycle: Cycle | None, cycles: list[Cycle], load_kn: float, limit: float | None) -> Check:
    check = Check("net_settlement", load_kn, None, "mm", limit)
    if cycle:
        note = codes.LOAD_LEFT_ON(load_kn=cycle.left_kn) if cycle.left_kn else None
        return _judged(replace(check, value=cycle.net_mm, finding=note))
    check = _judged(replace(check, finding=_NOT_UNLOADED))
    greater = next((later for later in cycles if later.peak_kn > load_kn), None)
    if greater and limit is not None and greater.net_mm <= limit:
        note = codes.NOT_UNLOADED(load_kn=greater.peak_kn, net_mm=greater.net_mm)
        return replace(check, verdict="pass", finding=note)
    return check


def _recovery(cycle: Cycle | None, load_kn: float, limit: float | None) -> Check:
    share = cycle.recovery if cycle else None
    value, least = (None if x is None else 100 * x for x in (share, limit))
    note = None if cycle else _NOT_UNLOADED
    return _judged(Check("recovery", load_kn, value, "%", least, finding=note), is_least=True)


def _creep(
    hold: HoldCreep | None, load_kn: float, limit_mm: float | None, limit_mm_per_h: float | None
) -> list[Check]:
    note = codes.HOLD_LENGTH(minutes=hold.minutes) if hold else codes.NO_TIMED_HOLD()
    creep, rate = (hold.creep_mm, hold.rate_mm_per_h) if hold else (None, None)
    return [
        _judged(Check("creep", load_kn, creep, "mm", limit_mm, finding=note)),
        _judged(Check("creep_rate", load_kn, rate, "mm/h", limit_mm_per_h, finding=note)),
    ]
