"""A test that pushes or pulls at the pile's head."""

import numpy as np

from kentledge.schemas.findings import criteria as criteria
from kentledge.schemas.findings import gauges as gauges
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.load_tests import WEIGHT_NOT_LIFTED
from kentledge.schemas.units import MM_PER_M
from kentledge.transforms.arrays import Array, Integers
from kentledge.transforms.load_tests.capacity import not_applicable
from kentledge.transforms.load_tests.components import Components, net_of_weight, soft_toe_note
from kentledge.transforms.load_tests.criteria.creep import held_stages
from kentledge.transforms.load_tests.criteria.registry import REFERENCE, Evidence, all_criteria
from kentledge.transforms.load_tests.curve import Curve, curve_through
from kentledge.transforms.load_tests.instrumented.gauges import level_means
from kentledge.transforms.load_tests.instrumented.loaded_length import LoadedLength
from kentledge.transforms.load_tests.instrumented.soft_toe import soft_toe_mm, unseen_onset
from kentledge.transforms.load_tests.instrumented.transfer import (
    NoTransferError,
    Transfer,
    load_transfer,
)
from kentledge.transforms.load_tests.instrumented.weighing import weigh
from kentledge.transforms.load_tests.pile_section import shortening_mm_per_kn
from kentledge.transforms.load_tests.result import Interpretation

_LESS_WEIGHT = criteria.LESS_WEIGHT()
_TELLTALE_ERROR = 1.15  # a telltale's shortening over a free column's, beyond its own error


def interpret_top_down(result: Interpretation) -> None:
    record, pile, keys = result.record, result.pile, result.keys
    curve = _curve(result, record.settlement_mm, result.virgin)
    holds = []
    if record.minutes is not None:
        holds = held_stages(record.load_kn, record.settlement_mm, record.minutes, result.virgin)
    with_creep = None
    if (points := _to_end_of_long_hold(result)) is not None:
        with_creep = _curve(result, record.settlement_mm, points)
        if with_creep.reaches(pile.diameter_m * MM_PER_M / 10):
            result.virgin = points  # the shaft and the base are read there too
    weight_kn = result.lifted_weight_kn(pile.length_m or 0.0) if result.is_tension else 0.0
    failure = _transfer(result, weight_kn) if record.levels else None
    evidence = Evidence(result.is_tension, _toe_curve(result), with_creep)
    totals = all_criteria(curve, result.pile_with_stiffness, keys, holds, evidence)
    result.add("total", totals, criteria.WITH_WEIGHT() if result.is_tension else None)
    whole = _curve(result, record.settlement_mm, result.virgin)
    parts = Components(whole, pile, keys, [name for name in totals if totals[name].is_elastic])
    if result.is_tension:
        _tension(result, parts, weight_kn)
    elif result.transfers:
        _compression(result, parts, result.transfers[0])
    elif failure:
        for component in ("shaft", "base"):
            result.add(component, {REFERENCE: not_applicable(failure)})


def _to_end_of_long_hold(result: Interpretation) -> Integers | None:
    """The virgin points and the end of a long last hold, if the pile moved on in it."""
    moved_mm, last = result.record.settlement_mm, result.virgin[-1]
    for hold in result.holds:
        if hold.is_long and hold.point > last and moved_mm[hold.point] > moved_mm[last]:
            return np.append(result.virgin, hold.point)
    return None


def _toe_curve(result: Interpretation) -> Curve | None:
    toe_mm = result.record.toe_mm
    if toe_mm is None or not np.isfinite(toe_mm[result.virgin]).all():
        return None
    result.findings += _against_free_column(result, toe_mm)
    return _curve(result, toe_mm, result.virgin)


def _curve(result: Interpretation, moved_mm: Array, points: Integers) -> Curve:
    load_kn = result.record.load_kn
    return curve_through(load_kn[points], moved_mm[points], float(load_kn.max()))


def _against_free_column(result: Interpretation, toe_mm: Array) -> list[Finding]:
    """No pile shortens more than one that has no friction, which bounds its stiffness."""
    pile, record = result.pile, result.record
    row = result.virgin[np.argmax(record.load_kn[result.virgin])]
    if not (pile.length_m and result.stiffness_kn):
        return []
    most_mm = record.load_kn[row] * shortening_mm_per_kn(pile, pile.length_m, result.stiffness_kn)
    measured_mm = record.settlement_mm[row] - toe_mm[row]
    if measured_mm <= _TELLTALE_ERROR * most_mm:
        return []
    return [gauges.SHORTENING_TOO_LARGE(measured_mm=measured_mm, most_mm=most_mm)]


def _transfer(result: Interpretation, weight_kn: float) -> Finding | None:
    """Adds the forces to the result, or returns why there are none."""
    record, pile, keys, points = result.record, result.pile, result.keys, result.virgin
    side = LoadedLength(
        "head",
        0.0,
        pile.length_m or np.inf,
        points,
        record.load_kn[points],
        record.settlement_mm[points],
        level_means(record, record.levels, pile, keys, points, result.findings),
        None if record.toe_mm is None else record.toe_mm[points],
        has_base=not result.is_tension,
        weight_kn=weight_kn if pile.length_m else 0.0,
    )
    result.weighed = weigh([side], pile, keys.strain_to_force, result.findings)
    rock_m, base_kn = result.socket_top_m, keys.residual_base_load_kn
    try:
        transfer = load_transfer(side, pile, result.weighed, rock_m, base_kn, result.findings)
    except NoTransferError as error:
        if result.is_tension:
            result.findings.append(gauges.NO_GAUGE_FORCES(side=None, reason=error.reason))
        else:
            result.findings.append(gauges.SHAFT_AND_BASE_UNKNOWN(reason=error.reason))
        return error.reason
    result.transfers.append(transfer)
    return None


def _friction_below(transfer: Transfer, top_m: float) -> list[Array]:
    forces = (transfer.force_kn, *transfer.extremes_kn)
    return [transfer.friction_kn(force, top_m, transfer.side.end_m) for force in forces]


def _socket(result: Interpretation, parts: Components, *notes: Finding) -> None:
    if (rock_m := result.socket_top_m) is None:
        return
    for transfer in result.transfers:
        if transfer.has_depth(rock_m):
            settlement = result.record.settlement_mm[transfer.points]
            found = parts.from_gauges(_friction_below(transfer, rock_m), settlement)
            result.add("socket", found, *notes)
            return
    result.add("socket", {REFERENCE: not_applicable(criteria.SOCKET_NOT_GAUGED())})


def _tension(result: Interpretation, parts: Components, weight_kn: float) -> None:
    if weight_kn >= parts.whole.greatest_kn:
        result.add("shaft", {REFERENCE: not_applicable(WEIGHT_NOT_LIFTED())})
        return
    shaft = parts.on_curve(net_of_weight(parts.whole, weight_kn))
    result.add("shaft", shaft, _LESS_WEIGHT)
    if result.socket_top_m is not None and result.socket_top_m <= result.pile.sleeved_length_m:
        result.add("socket", shaft, _LESS_WEIGHT)
    else:
        _socket(result, parts, _LESS_WEIGHT)


def _compression(result: Interpretation, parts: Components, transfer: Transfer) -> None:
    """Shaft, socket and base, at the head's settlement."""
    pile, settlement = result.pile, result.record.settlement_mm[transfer.points]
    diameter_mm = pile.diameter_m * MM_PER_M
    result.add(
        "shaft", parts.from_gauges(_friction_below(transfer, 0), settlement), *transfer.findings
    )
    _socket(result, parts, *transfer.findings)
    shift_mm = result.keys.soft_toe_mm
    if shift_mm is None:
        load, gained = transfer.force_kn[:, 0], transfer.base_kn - transfer.residual_kn[-1]
        toe = transfer.toe_movement_mm
        shift_mm = soft_toe_mm(load, settlement, gained, toe, diameter_mm)
        result.findings += filter(None, [unseen_onset(settlement, gained, diameter_mm)])
    result.soft_toe_mm = shift_mm or None
    base = [force[:, -1] for force in (transfer.force_kn, *transfer.extremes_kn)]
    found = parts.from_gauges(base, settlement, shift_mm)
    result.add("base", found, soft_toe_note(shift_mm, pile), *transfer.findings)
