"""A bi-directional test: each side at its own movement, and the total on the equivalent curve."""

import math
from dataclasses import replace

import numpy as np

from kentledge.schemas.findings import criteria as criteria
from kentledge.schemas.findings import gauges as gauges
from kentledge.schemas.findings import load_tests as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.units import MM_PER_M
from kentledge.transforms.arrays import Integers
from kentledge.transforms.load_tests.capacity import Capacity, noted
from kentledge.transforms.load_tests.components import (
    Capacities,
    Components,
    added,
    allowing_for,
    net_of_weight,
    soft_toe_note,
)
from kentledge.transforms.load_tests.criteria.registry import (
    Evidence,
    all_criteria,
    settlement_criteria,
)
from kentledge.transforms.load_tests.curve import Curve, curve_through, virgin_curve
from kentledge.transforms.load_tests.holds import at_equal_time, creep_of_holds
from kentledge.transforms.load_tests.instrumented.bidirectional import (
    Centroid,
    assumed_centroid,
    at_equal_slip,
    equivalent_top_down,
    measured_centroid,
)
from kentledge.transforms.load_tests.instrumented.gauges import level_means
from kentledge.transforms.load_tests.instrumented.loaded_length import SAME_DEPTH_M, LoadedLength
from kentledge.transforms.load_tests.instrumented.soft_toe import soft_toe_mm
from kentledge.transforms.load_tests.instrumented.transfer import (
    NoTransferError,
    Transfer,
    load_transfer,
)
from kentledge.transforms.load_tests.instrumented.weighing import weigh
from kentledge.transforms.load_tests.pile_section import (
    CONCRETE_DOUBT,
    concrete_stiffness_kn,
    elastic_length_m,
    shortening_mm_per_kn,
)
from kentledge.transforms.load_tests.result import Interpretation
from kentledge.transforms.load_tests.sheets.record import LoadTestRecord

# These are judgement.
_NEAR_TOE_DIAMETERS = 2.0  # friction below a cell so near the toe is counted with the base
_TOE_FRICTION = 3.0  # at most, over the mean above the cell; friction from none at the head gives 2
_CONSTRUCTION_DOUBT = 0.02  # of a total, either way: as on simulated piles tested in both ways
_CENTROID_MISMATCH = 0.1
_TOE_LAG = (1.15, 1.0)  # times a free column's shortening, and mm on top: a telltale's error
_UPWARD = criteria.AT_UPWARD_MOVEMENT()
_DOWNWARD = criteria.AT_DOWNWARD_MOVEMENT()


def interpret_cell(result: Interpretation, top_plate: LoadTestRecord | None) -> Curve:
    """Adds to the result, and returns the equivalent top-down curve."""
    record, pile, keys = result.record, result.pile, result.keys
    depth_m = keys.cell_depth_m or pile.length_m or 0.0
    weight_kn = result.lifted_weight_kn(depth_m)
    if top_plate is None:
        assert record.upward_mm is not None
        top_plate = replace(record, settlement_mm=record.upward_mm)
    else:  # read as a test of its own, whose far end is the head
        top_plate = replace(top_plate, head_mm=top_plate.toe_mm)
    lifted = _virgin(top_plate)
    if record.upward_mm is None:
        result.record = record = _with_upward(record, top_plate, lifted, result.findings)
    # Where one reading holds both sides, the forces above and below belong to one stage.
    is_paired = np.array_equal(record.load_kn, top_plate.load_kn)
    upper = _upper(result, top_plate, result.virgin if is_paired else lifted, depth_m, weight_kn)
    lower = _lower(result, depth_m)
    result.weighed = weigh([upper, lower], pile, keys.strain_to_force, result.findings)
    above, below = _transfer(result, upper), _transfer(result, lower)
    shaft = net_of_weight(_curve(top_plate, lifted), weight_kn)
    base = _curve(record, result.virgin)
    total = _total(result, shaft, base, upper, above)
    _sides(result, Components(shaft, pile, keys), Components(base, pile, keys), above, below)
    result.findings += _against_toe_telltale(result, lower)
    return total


def _virgin(record: LoadTestRecord) -> Integers:
    load_kn, moved_mm = record.load_kn, record.settlement_mm
    holds = [] if record.minutes is None else creep_of_holds(load_kn, moved_mm, record.minutes)
    return at_equal_time(load_kn, moved_mm, virgin_curve(load_kn, moved_mm)[1], holds)


def _curve(record: LoadTestRecord, points: Integers) -> Curve:
    load_kn = record.load_kn
    return curve_through(load_kn[points], record.settlement_mm[points], float(load_kn.max()))


def _with_upward(
    record: LoadTestRecord, top_plate: LoadTestRecord, lifted: Integers, findings: list[Finding]
) -> LoadTestRecord:
    """The bottom plate's record, with the top plate's movement beside it for the stored table."""
    if np.array_equal(record.load_kn, top_plate.load_kn):
        return replace(record, upward_mm=top_plate.settlement_mm, head_mm=top_plate.head_mm)
    findings.append(
        codes.PLATES_READ_APART(above_kn=top_plate.load_kn.max(), below_kn=record.load_kn.max())
    )
    return replace(record, upward_mm=_curve(top_plate, lifted).settlement_at(record.load_kn))


def _upper(
    result: Interpretation, plate: LoadTestRecord, rows: Integers, depth_m: float, weight_kn: float
) -> LoadedLength:
    levels = [k for k in plate.levels[::-1] if k.depth_m is not None and k.depth_m < depth_m]
    return LoadedLength(
        "top_plate",
        depth_m,
        0.0,
        rows,
        plate.load_kn[rows],
        plate.settlement_mm[rows],
        level_means(plate, levels, result.pile, result.keys, rows, result.findings),
        None if plate.head_mm is None else plate.head_mm[rows],
        has_base=False,
        weight_kn=weight_kn,
    )


def _lower(result: Interpretation, depth_m: float) -> LoadedLength:
    record, rows, toe_m = result.record, result.virgin, result.pile.length_m or depth_m
    levels = [k for k in record.levels if k.depth_m is None or k.depth_m >= depth_m]
    return LoadedLength(
        "bottom_plate",
        depth_m,
        toe_m,
        rows,
        record.load_kn[rows],
        record.settlement_mm[rows],
        level_means(record, levels, result.pile, result.keys, rows, result.findings),
        None if record.toe_mm is None else record.toe_mm[rows],
    )


def _transfer(result: Interpretation, side: LoadedLength) -> Transfer | None:
    if not side.levels or side.length_m <= SAME_DEPTH_M:
        return None
    base_kn, rock_m = result.keys.residual_base_load_kn, result.socket_top_m
    try:
        found = load_transfer(side, result.pile, result.weighed, rock_m, base_kn, result.findings)
    except NoTransferError as error:
        where = "below" if side.has_base else "above"
        result.findings.append(gauges.NO_GAUGE_FORCES(side=where, reason=error.reason))
        return None
    result.transfers.append(found)
    return found


def _stiffnesses_kn(result: Interpretation) -> list[float]:
    """The best value, and then the ends of its range unless it was stated."""
    if (weighed := result.weighed) and weighed.origin != "stated":
        return [weighed.stiffness.initial_kn * k for k in (1.0, weighed.low, weighed.high)]
    if result.stiffness_kn:
        return [result.stiffness_kn]
    concrete_kn = concrete_stiffness_kn(result.pile)
    result.findings.append(codes.STIFFNESS_ASSUMED(stiffness_mn=concrete_kn / 1000))
    return [concrete_kn * math.exp(2 * sign * CONCRETE_DOUBT) for sign in (0, -1, 1)]


def _measured_centroid(
    upper: LoadedLength, above: Transfer | None, column_mm_per_kn: float
) -> Centroid | None:
    friction_kn, found = upper.load_kn - upper.weight_kn, None
    if upper.telltale_mm is not None:
        shortening_mm = upper.moved_mm - upper.telltale_mm
        found = measured_centroid(friction_kn, shortening_mm, column_mm_per_kn, "telltale")
    if found is None and above:
        # The mean of the friction above each depth is what shortens the pile.
        depths = above.depths_m
        shed = np.column_stack([above.friction_kn(above.force_kn, 0.0, z) for z in depths])
        mean_kn = (shed[:, 1:] + shed[:, :-1]) / 2 @ -np.diff(depths) / upper.length_m
        found = measured_centroid(shed[:, 0], mean_kn, 1.0, "gauges")
    return found


def _total(
    result: Interpretation, shaft: Curve, base: Curve, upper: LoadedLength, above: Transfer | None
) -> Curve:
    pile, keys, depth_m = result.pile_with_stiffness, result.keys, upper.start_m
    diameter_mm = pile.diameter_m * MM_PER_M
    if not depth_m:
        result.findings.append(codes.SHORTENING_LEFT_OUT())
        result.equivalent = equivalent_top_down(shaft, base, diameter_mm)
        note = criteria.EQUIVALENT_CURVE_RIGID()
        result.add("total", all_criteria(result.equivalent.curve, pile, keys, []), note)
        return result.equivalent.curve
    columns = [shortening_mm_per_kn(pile, depth_m, kn) for kn in _stiffnesses_kn(result)]
    measured = [_measured_centroid(upper, above, column) for column in columns]
    otherwise = assumed_centroid(min(pile.sleeved_length_m / depth_m, 1.0))
    centroids = [found or otherwise for found in measured]
    if (stated := keys.friction_centroid) is not None:
        centroids = [Centroid(stated, stated, stated, "stated")] * len(columns)
    centroid = result.centroid = centroids[0]
    result.findings += _centroid_findings(centroid, measured[0], upper)
    result.equivalent = equivalent_top_down(shaft, base, diameter_mm, columns[0], centroid.value)
    totals = all_criteria(result.equivalent.curve, pile, keys, [])
    result.other_curves += [
        equivalent_top_down(shaft, base, diameter_mm, column, end).curve
        for column, own in zip(columns, centroids, strict=True)
        for end in sorted({own.low, own.high})
    ]
    if centroid.origin != "assumed":  # a guess need not fit the upward movement, and spans more
        other = at_equal_slip(shaft, base, diameter_mm, columns[0], centroid.value)
        result.other_curves += [other] if other.last_mm > 0 else []
    for other in result.other_curves:
        for name, found in settlement_criteria(other, pile, keys, Evidence()).items():
            totals[name] = _widened(totals[name], found, other)
    low, high = (centroid.low, centroid.high) if centroid.origin == "assumed" else (None, None)
    note = criteria.EQUIVALENT_CURVE(
        centroid=centroid.value, origin=centroid.origin, low=low, high=high
    )
    result.add("total", totals, note)
    return result.equivalent.curve


def _centroid_findings(
    used: Centroid, measured: Centroid | None, upper: LoadedLength
) -> list[Finding]:
    said = []
    if upper.telltale_mm is not None and (measured is None or measured.origin != "telltale"):
        said.append(codes.HEAD_MOVEMENT_NOT_USED())
    if used.origin == "assumed":
        said.append(codes.CENTROID_ASSUMED(centroid=used.value, low=used.low, high=used.high))
    elif measured and abs(measured.value - used.value) > _CENTROID_MISMATCH:
        said.append(codes.CENTROID_NOT_AS_STATED(stated=used.value, measured=measured.value))
    return said


def _widened(best: Capacity, other: Capacity, curve: Curve) -> Capacity:
    """`best`, with an interval that takes in what another equivalent curve gives."""
    if best.capacity_kn is None:
        if best.low_kn and other.status == "measured" and other.capacity_kn:
            least_kn = min(best.low_kn, other.capacity_kn)
            return replace(best, low_kn=least_kn, lower_bound_kn=least_kn)
        return best
    value = other.capacity_kn or curve.on_last_slope(best.settlement_mm or 0.0)
    if math.isclose(value, best.capacity_kn):
        return best  # both sides have plunged, so the pile's shortening does not matter
    doubt = 0.0 if best.is_bracketed else _CONSTRUCTION_DOUBT
    ends = [kn * (1 + sign * doubt) for kn in (value, best.capacity_kn) for sign in (-1, 1)]
    ends += filter(None, [best.low_kn, best.high_kn])
    return replace(best, low_kn=min(ends), high_kn=max(ends))


def _friction(parts: Components, transfer: Transfer, top_m: float, bottom_m: float) -> Capacities:
    forces = (transfer.force_kn, *transfer.extremes_kn)
    moved = np.maximum.accumulate(transfer.side.moved_mm[: len(transfer.force_kn)])
    return parts.from_gauges([transfer.friction_kn(f, top_m, bottom_m) for f in forces], moved)


def _sides(
    result: Interpretation,
    upper: Components,
    lower: Components,
    above: Transfer | None,
    below: Transfer | None,
) -> None:
    pile, rock_m = result.pile, result.socket_top_m
    toe_m = pile.length_m or result.keys.cell_depth_m or 0.0
    cell_m = result.keys.cell_depth_m or toe_m
    is_near_toe = toe_m - cell_m <= _NEAR_TOE_DIAMETERS * pile.diameter_m * 1.001
    shaft, socket = upper.on_curve(upper.whole), None
    if rock_m is not None and rock_m <= pile.sleeved_length_m:
        socket = shaft
    elif rock_m is not None and rock_m < cell_m and above and above.has_depth(rock_m):
        socket = _friction(upper, above, rock_m, cell_m)
    if below or not is_near_toe:
        result.add("above_cell", shaft, _UPWARD)
    if below:
        result.add("below_cell", lower.on_curve(lower.whole), _DOWNWARD)
        _from_lower_gauges(result, lower, below, shaft, socket)
        return
    missed: dict[str, float] = {}
    if is_near_toe:
        missed = _friction_under_cell_kn(shaft, toe_m - cell_m, cell_m - pile.sleeved_length_m)
        result.add("shaft", allowing_for(shaft, missed), _UPWARD)
        result.add("socket", socket or {}, _UPWARD)
    base, shift_mm = lower.whole, result.keys.soft_toe_mm
    if shift_mm is None:
        moved = base.settlement_mm
        shift_mm = soft_toe_mm(base.load_kn, moved, base.load_kn, moved, pile.diameter_m * MM_PER_M)
    result.soft_toe_mm = shift_mm or None
    result.add(
        "base" if is_near_toe else "below_cell",
        allowing_for(lower.on_curve(base, shift_mm), {name: -kn for name, kn in missed.items()}),
        _DOWNWARD,
        soft_toe_note(shift_mm, pile),
        criteria.FRICTION_BELOW_CELL(length_m=toe_m - cell_m)
        if toe_m - cell_m > SAME_DEPTH_M
        else None,
    )


def _friction_under_cell_kn(shaft: Capacities, below_m: float, above_m: float) -> dict[str, float]:
    """The most that is counted with the base, where the shaft above was brought that far."""
    if min(below_m, above_m) <= SAME_DEPTH_M:
        return {}
    share = _TOE_FRICTION * below_m / above_m
    return {name: share * found.capacity_kn for name, found in shaft.items() if found.capacity_kn}


def _from_lower_gauges(
    result: Interpretation,
    lower: Components,
    below: Transfer,
    shaft_above: Capacities,
    socket_above: Capacities | None,
) -> None:
    """Gauges below the cell tell its friction from the base, so the whole shaft is known."""
    pile, rock_m, side = result.pile, result.socket_top_m, below.side
    both = criteria.AT_BOTH_MOVEMENTS()
    friction = _friction(lower, below, side.start_m, side.end_m)
    result.add("shaft", added(shaft_above, friction), both, *below.findings)
    if socket_above:
        result.add("socket", added(socket_above, friction), both, *below.findings)
    elif rock_m is not None and rock_m >= side.start_m and below.has_depth(rock_m):
        result.add("socket", _friction(lower, below, rock_m, side.end_m), *below.findings)
    moved, toe = side.moved_mm[: len(below.force_kn)], below.toe_movement_mm
    shift_mm = result.keys.soft_toe_mm
    if shift_mm is None:
        gained, diameter_mm = below.base_kn - below.residual_kn[-1], pile.diameter_m * MM_PER_M
        shift_mm = soft_toe_mm(below.force_kn[:, 0], moved, gained, toe, diameter_mm)
    result.soft_toe_mm = shift_mm or None
    base = [force[:, -1] for force in (below.force_kn, *below.extremes_kn)]
    found = lower.from_gauges(base, moved, shift_mm)
    found = {name: noted(capacity, _DOWNWARD) for name, capacity in found.items()}
    result.add("base", found, soft_toe_note(shift_mm, pile), *below.findings)


def _against_toe_telltale(result: Interpretation, lower: LoadedLength) -> list[Finding]:
    """The toe can lag the bottom plate only by the shortening of the pile between them."""
    row, lag_mm = lower.last_telltale_row(), lower.measured_shortening_mm()
    if row is None or lag_mm is None:
        return []
    stiffness_kn = result.stiffness_kn or concrete_stiffness_kn(result.pile)
    length_m = elastic_length_m(result.pile, lower.start_m, lower.end_m)
    most_mm = MM_PER_M * lower.load_kn[row] * length_m / stiffness_kn
    if lag_mm <= _TOE_LAG[0] * most_mm + _TOE_LAG[1]:
        return []
    return [gauges.TOE_LAGS_PLATE(lag_mm=lag_mm, length_m=lower.length_m, most_mm=most_mm)]
