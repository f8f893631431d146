"""One test, from its record to its capacities and its verdict."""

from kentledge.schemas.findings import gauges as gauges
from kentledge.schemas.findings import load_tests as codes
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.site.load_tests import RecordKeys
from kentledge.schemas.site.pile import Pile
from kentledge.schemas.units import MM_PER_M
from kentledge.transforms.load_tests.acceptance import accept, load_cycles
from kentledge.transforms.load_tests.allowable import allowable_loads
from kentledge.transforms.load_tests.criteria.registry import REFERENCE
from kentledge.transforms.load_tests.curve import stages, virgin_curve, wobble
from kentledge.transforms.load_tests.holds import MINUTES_PER_HOUR, at_equal_time, creep_of_holds
from kentledge.transforms.load_tests.instrumented.cell import interpret_cell
from kentledge.transforms.load_tests.instrumented.friction import friction_curves
from kentledge.transforms.load_tests.instrumented.transfer import socket_top_m
from kentledge.transforms.load_tests.result import Interpretation
from kentledge.transforms.load_tests.sheets.record import LoadTestRecord
from kentledge.transforms.load_tests.top_down import interpret_top_down

_CRUSHING_KPA = 250_000.0  # over the gross section: more than any pile carries


def interpret(
    record: LoadTestRecord,
    pile: Pile,
    keys: RecordKeys,
    ground: Profile | None = None,
    top_plate: LoadTestRecord | None = None,
) -> Interpretation:
    """`top_plate` is the upward side of a bi-directional test, where it has a file of its own."""
    curve, points = virgin_curve(record.load_kn, record.settlement_mm)
    result = Interpretation(record, pile, keys, ground, points, socket_top_m(pile, ground))
    result.findings += record.findings + (top_plate.findings if top_plate else [])
    if curve.last_mm > pile.diameter_m * MM_PER_M:
        result.findings.append(codes.MOVEMENT_TOO_LARGE())
    if curve.greatest_kn > _CRUSHING_KPA * pile.base_area_m2:
        result.findings.append(codes.LOAD_TOO_LARGE())
    _compare_at_equal_time(result)
    if top_plate or record.upward_mm is not None:
        curve = interpret_cell(result, top_plate)
    else:
        interpret_top_down(result)
        result.cycles = load_cycles(record.load_kn, record.settlement_mm)
    result.friction = friction_curves(result.transfers, pile, ground)
    if result.friction and pile.area_m2 and not (pile.perimeter_m or pile.width_m):
        result.findings.append(gauges.CIRCULAR_PERIMETER())
    totals = {name: found for (part, name), found in result.capacities.items() if part == "total"}
    result.allowable = allowable_loads(totals, keys, result.is_tension, result.findings)
    if keys.working_load_kn:
        holds = [] if result.equivalent else result.holds  # a cell's load is not the head's
        curves = [curve, *result.other_curves]
        share = wobble(record.load_kn, stages(record.load_kn))
        result.acceptance = accept(curves, result.cycles, holds, totals[REFERENCE], keys, share)
    return result


def _compare_at_equal_time(result: Interpretation) -> None:
    load_kn, moved_mm = result.record.load_kn, result.record.settlement_mm
    if result.record.minutes is None:
        return
    result.holds = creep_of_holds(load_kn, moved_mm, result.record.minutes)
    result.virgin = at_equal_time(load_kn, moved_mm, result.virgin, result.holds)
    result.findings += [
        codes.LONG_HOLD(
            load_kn=hold.load_kn, hours=hold.minutes / MINUTES_PER_HOUR, creep_mm=hold.late_creep_mm
        )
        for hold in result.holds
        if hold.is_long
    ]
