"""Whether a caisson that stands still is stuck, or only left to stand."""

import numpy as np

from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.caisson.edge import EdgeResistance
from kentledge.transforms.caisson.record import CaissonRecord
from kentledge.transforms.caisson.rests import Rests
from kentledge.transforms.caisson.series import carried_forward, running_median

# All of these are judgement.
_DUG_OUT = 1.2  # a reaction or an area within this ratio of its least
_RECENT_WINDOWS = 3  # with a movement: their greatest force to break away is what is expected
_SCATTER = 0.05  # of the force, from one movement to the next
_DIGGING_DAYS = 1.0  # that it takes to dig the edge out and to add ballast


def stuck_days(
    record: CaissonRecord, rests: Rests, edge: EdgeResistance, moved_kn: Array, has_reaction: bool
) -> Array:
    """Returns, by window, for how long it has stood although it should have moved.

    `moved_kn` is the force from which it broke away in each window, if it did. Without a reaction
    to go by, the edge is taken to be dug out once the crew adds load. A caisson that was stuck
    stays so until it moves.
    """
    windows, last = record.line.windows, record.line.windows.ends
    is_dug_out = _is_dug_out(record, edge) if has_reaction else rests.is_pushed
    is_tried = windows.any(is_dug_out & ~rests.is_casting)
    spare_kn = windows.mean(record.driving_kn() - edge.force_kn(record.depth_m))
    holds_more = spare_kn > (1 + _SCATTER) * _expected(moved_kn)
    days = np.diff(record.moment[last], prepend=record.moment[0]).clip(max=record.line.window_days)
    tried_days = np.cumsum(days * (is_tried & holds_more))
    tried_days -= tried_days[windows.of[rests.first[last]]]
    return np.asarray(np.minimum(rests.days[last], tried_days + _DIGGING_DAYS) * (tried_days > 0))


def _is_dug_out(record: CaissonRecord, edge: EdgeResistance) -> Mask:
    edge_kn = edge.force_kn(record.depth_m)
    is_dug_out = running_median(record.force_kn("edge"), 3) <= _DUG_OUT * edge_kn
    if "bearing" in record.gauges and edge.area_m2:
        is_dug_out |= running_median(record.bearing_area_m2, 3) <= _DUG_OUT * edge.area_m2
    return np.asarray(is_dug_out)


def _expected(moved_kn: Array) -> Array:
    expected_kn, moved = moved_kn.copy(), np.flatnonzero(np.isfinite(moved_kn))
    for back in range(1, _RECENT_WINDOWS):
        expected_kn[moved[back:]] = np.maximum(expected_kn[moved[back:]], moved_kn[moved[:-back]])
    return carried_forward(expected_kn)
