"""A site's load tests, as cases for the calibration of rock sockets."""

import math
from collections.abc import Iterator
from dataclasses import replace

from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.schemas.site.site import Site
from kentledge.transforms.calibration.capacities import Capacity
from kentledge.transforms.calibration.records import Record, Stored, read_records, unread_tests
from kentledge.transforms.calibration.rock.cases import CaseInRock, RockTest
from kentledge.transforms.calibration.rock.tested_sockets import (
    SAME_LEVEL_M,
    socket_of_test,
    why_rock_is_unknown,
)
from kentledge.transforms.calibration.tested_piles import PileTest
from kentledge.transforms.methods.rock.sockets import Socket, spans

# Friction above the socket is taken as beta times the effective stress, under water. It is only
# a prior for what to take off a load that includes it; no design counts on it.
_OVERBURDEN_BETA, _BUOYANT_WEIGHT_KN_M3 = 0.5, 10.0
_LEAST_SHARE_GAUGED = 0.5  # of a layer's length in the socket, for its friction to stand for it


def site_tests(site: Site, stored: Stored, settings: CalibrationSettings) -> list[RockTest]:
    """Returns every test of the site, and then those that were not read."""
    read = map(_test, read_records(site, stored, settings))
    return [*read, *unread_tests(site, stored)]


def _test(record: Record) -> RockTest:
    ground = record.ground if record.keys else None
    socket = socket_of_test(record.row, record.keys, ground)
    layers = list(_layers(record, socket))
    cases = [_case(record, *shown) for shown in (*_shown(record, socket, bool(layers)), *layers)]
    reason: Finding | None = None
    if record.pile.is_tension:
        reason = codes.SOCKET_IN_TENSION()
    elif record.is_in_group:
        reason = codes.TEST_OF_GROUP()
    elif not (socket.shaft or socket.base):
        elsewhere = codes.PILE_IN_SOIL() if ground else codes.NO_GROUND()
        reason = why_rock_is_unknown(record.row, ground) or elsewhere
    elif not cases:
        reason = codes.NO_CAPACITY()
    if reason:
        cases = [replace(case, left_out=reason) for case in cases]
    return PileTest(record.pile, cases, reason)


def _shown(
    record: Record, socket: Socket, has_layers: bool
) -> Iterator[tuple[str, Capacity, Socket]]:
    side, whole, base, total = map(record.capacities.get, ("socket", "shaft", "base", "total"))
    is_all_in_rock = _soil_m(record, socket) == 0
    if is_all_in_rock:
        side = side or whole
    if side and base and side.criterion == base.criterion:
        # The socket's own total, unless the test's is that already or says more.
        is_better = total and total.failure_kn and not (side + base).failure_kn
        if not (total and (is_better or is_all_in_rock)):
            yield from (("shaft", side, socket), ("base", base, socket))
            yield "total", side + base, socket
            return
    whole = None if side or has_layers else whole
    for component, capacity in (("shaft", side), ("base", base)):
        if capacity:
            yield component, capacity, socket
    for component, capacity in (("whole_shaft", whole), ("total", total)):
        if capacity:
            more = () if is_all_in_rock else (codes.INCLUDES_OVERBURDEN,)
            yield component, replace(capacity, warnings=(*capacity.warnings, *more)), socket


def _layers(record: Record, socket: Socket) -> Iterator[tuple[str, Capacity, Socket]]:
    """Yields each rock layer's friction, from when the whole shaft carried its capacity."""
    toe_m, is_known = record.pile.length_m, len(socket.shaft) == 1 and "socket" in record.capacities
    if not (record.ground and socket.socket_length_m and toe_m) or is_known:
        return
    segments = record.friction_at_capacity(math.pi * socket.diameter_m)
    parts = {part.layer: part for part in socket.shaft}
    for layer, top_m, bottom_m in spans(record.ground, toe_m - socket.socket_length_m, toe_m):
        within = [
            (lower_m - upper_m, friction_kpa or 0.0)
            for upper_m, lower_m, friction_kpa in segments
            if upper_m >= top_m - SAME_LEVEL_M and lower_m <= bottom_m + SAME_LEVEL_M
        ]
        gauged_m = sum(length_m for length_m, _ in within)
        if layer.name in parts and gauged_m >= _LEAST_SHARE_GAUGED * (bottom_m - top_m):
            mean_kpa = sum(length_m * friction_kpa for length_m, friction_kpa in within) / gauged_m
            if mean_kpa > 0:
                part = parts[layer.name]
                capacity = record.capacities["shaft"].part(mean_kpa * part.area_m2)
                yield "layer", capacity, replace(socket, shaft=(part,), base=())


def _case(record: Record, component: str, capacity: Capacity, socket: Socket) -> CaseInRock:
    has_soil = codes.INCLUDES_OVERBURDEN in capacity.warnings
    overburden_kn = _overburden_kn(record, socket) if has_soil else 0.0
    case = CaseInRock(record.pile, component, capacity, socket, overburden_kn)
    if not case.covers or ("shaft" in case.covers and not socket.shaft):
        return replace(case, left_out=codes.SIDE_UNKNOWN())
    if "base" in case.covers and not socket.base:
        return replace(case, left_out=codes.BASE_UNKNOWN())
    return case


def _overburden_kn(record: Record, socket: Socket) -> float:
    soil_m = _soil_m(record, socket) or 0.0
    sleeved_m = min(record.keys.sleeved_length_m, soil_m) if record.keys else 0.0
    per_m_kn = _OVERBURDEN_BETA * _BUOYANT_WEIGHT_KN_M3 * (soil_m**2 - sleeved_m**2) / 2
    return per_m_kn * math.pi * socket.diameter_m


def _soil_m(record: Record, socket: Socket) -> float | None:
    """Returns the pile's length above the socket, where that is known."""
    if not record.pile.length_m or socket.socket_length_m is None:
        return None
    soil_m = record.pile.length_m - socket.socket_length_m
    return soil_m if soil_m > SAME_LEVEL_M else 0.0
