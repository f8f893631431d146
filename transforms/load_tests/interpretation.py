"""One test, from its record to its capacities and its verdict."""

from dataclasses import replace

import numpy as np

from kentledge.schemas.findings import gauges
from kentledge.schemas.findings import load_tests as codes
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.site.load_tests import RecordKeys
from kentledge.schemas.site.pile import Pile
from kentledge.schemas.units import MM_PER_M
from kentledge.transforms.load_tests.acceptance import accept, load_cycles, with_unmeasured
from kentledge.transforms.load_tests.allowable import allowable_loads
from kentledge.transforms.load_tests.capacity import FAILED, Capacity, not_applicable
from kentledge.transforms.load_tests.criteria.registry import REFERENCE
from kentledge.transforms.load_tests.curve import stages, virgin_curve, wobble
from kentledge.transforms.load_tests.holds import MINUTES_PER_HOUR, at_equal_time, creep_of_holds
from kentledge.transforms.load_tests.instrumented.cell import interpret_cell
from kentledge.transforms.load_tests.instrumented.friction import friction_curves
from kentledge.transforms.load_tests.instrumented.transfer import socket_top_m
from kentledge.transforms.load_tests.particulars import completed, contradictions
from kentledge.transforms.load_tests.result import Interpretation
from kentledge.transforms.load_tests.sheets.record import LoadTestRecord
from kentledge.transforms.load_tests.top_down import interpret_top_down

_MOST_CREEP = 0.25  # of its movement: our own limit, from a stage's last reading to unloading
_LEAST_RUN_MM = 1.0  # and less than this may be the dials' own error
_CRUSHING_KPA = 250_000.0  # over the gross section: more than any pile carries


def interpret(
    record: LoadTestRecord,
    pile: Pile,
    keys: RecordKeys,
    ground: Profile | None = None,
    top_plate: LoadTestRecord | None = None,
) -> Interpretation:
    """`top_plate` is the upward side of a bi-directional test, where it has a file of its own."""
    keys, taken = completed(keys, record.title)
    plates = [record, top_plate] if top_plate else [record]
    above = top_plate and (top_plate.as_read or top_plate)
    result = as_read = _interpreted(record.as_read or record, pile, keys, ground, above)
    if any(len(plate.lines) == 1 for plate in plates):
        result = _without_capacity(as_read, plates)
    elif any(plate.as_read for plate in plates):
        result, key = _interpreted(record, pile, keys, ground, top_plate), ("total", REFERENCE)
        result.capacities[key] = _within_bounds(
            result.capacities[key], as_read.capacities[key], float(record.settlement_mm.max())
        )
    result.findings += [*taken, *contradictions(record.title, pile, keys)]
    unmeasured_kn = [plate.unmeasured_kn for plate in plates if plate.unmeasured_kn is not None]
    if line := _gave_way_unread(result):
        result.findings.append(codes.GAVE_WAY_UNREAD(line=line))
        unmeasured_kn.append(float(record.load_kn.max()))
    if unmeasured_kn and as_read.acceptance:
        result.acceptance = with_unmeasured(as_read.acceptance, min(unmeasured_kn))
    return result


def _without_capacity(as_read: Interpretation, plates: list[LoadTestRecord]) -> Interpretation:
    """For a test whose dials froze under the first load."""
    result = Interpretation(
        plates[0], as_read.pile, as_read.keys, as_read.ground, np.array([0]), as_read.socket_top_m
    )
    result.findings += [finding for plate in plates for finding in plate.findings]
    result.add("total", {REFERENCE: not_applicable(codes.NOTHING_MEASURED())})
    return result


def _gave_way_unread(result: Interpretation) -> int | None:
    """Returns the line that shows a failure which is not on the curve."""
    record = result.record
    if result.capacities["total", REFERENCE].status in FAILED or len(record.lines) == 1:
        return None
    furthest = int(record.settlement_mm.argmax())
    loaded_mm = virgin_curve(record.load_kn, record.settlement_mm)[0].last_mm
    if record.settlement_mm[furthest] > (1 + _MOST_CREEP) * loaded_mm + _LEAST_RUN_MM:
        return int(record.lines[furthest])
    return record.gave_way_line


def _within_bounds(sound: Capacity, as_read: Capacity, last_mm: float) -> Capacity:
    """Where even the lower bounds of frozen dials show a failure, it is bracketed."""
    held_kn, failed_kn = sound.lower_bound_kn, as_read.high_kn or as_read.capacity_kn
    if sound.status in FAILED or as_read.status not in FAILED or not (held_kn and failed_kn):
        return sound
    low_kn = min(held_kn, failed_kn)
    return Capacity(
        "measured",
        low_kn,
        last_mm,
        findings=(codes.FAILS_UNMEASURED(),),
        low_kn=low_kn,
        high_kn=failed_kn,
        lower_bound_kn=low_kn,
        is_bracketed=True,
    )


def _interpreted(
    record: LoadTestRecord,
    pile: Pile,
    keys: RecordKeys,
    ground: Profile | None,
    top_plate: LoadTestRecord | None,
) -> Interpretation:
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
        _extrapolated_beyond(result, record.load_kn.max() + (top_plate or record).load_kn.max())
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


def _extrapolated_beyond(result: Interpretation, both_ways_kn: float) -> None:
    """A cell measures no more than its load upward and its load downward."""
    for key, found in result.capacities.items():
        if found.status in FAILED and (found.capacity_kn or 0.0) > both_ways_kn * (1 + 1e-9):
            result.capacities[key] = replace(found, status="extrapolated")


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
