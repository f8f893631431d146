"""Whether a caisson that stands still is stuck, or only left to stand."""

from typing import NamedTuple

import numpy as np

from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.caisson.edge import EdgeResistance
from kentledge.transforms.caisson.record import CaissonRecord
from kentledge.transforms.caisson.rests import Rests, greatest_since
from kentledge.transforms.caisson.series import carried_forward, running_median

# All of these are judgement.
_DUG_OUT = 1.2  # a reaction or an area within this ratio of its least
_HARD = 1.5  # times its resistance: an edge that carries so much when dug out has met harder ground
_RECENT_WINDOWS = 3  # with a movement: their greatest force to break away is what is expected
_GROWTH = 0.02  # of the force, that the next movement is expected to need more
_DIGGING_DAYS = 2.5  # that it may take to dig the edge out and to add ballast, over a Sunday


class Stuck(NamedTuple):
    """By window."""

    days: Array  # for which it has stood although it should have moved
    hard_edge_kn: Array  # what its edge then carries, dug out, beyond the resistance expected


def stuck(
    record: CaissonRecord, rests: Rests, edge: EdgeResistance, moved_kn: Array, has_reaction: bool
) -> Stuck:
    """`moved_kn` is the force from which it broke away in each window, if it did.

    It is judged by the day, so that a tide changes nothing. It stays stuck until it moves.
    """
    days, windows = record.line.days, record.line.windows
    edge_kn, reaction_kn = edge.force_kn(record.depth_m), running_median(record.force_kn("edge"), 3)
    is_narrowest = _is_narrowest(record, edge)
    # Without a reaction to go by, the edge is taken to be dug out once the crew adds load.
    is_measured = has_reaction & np.isfinite(reaction_kn)
    is_dug_out = is_narrowest | np.where(
        is_measured, reaction_kn <= _DUG_OUT * edge_kn, rests.is_pushed
    )
    excess_kn = days.median(np.where(is_narrowest, reaction_kn - edge_kn, np.nan))
    is_edge_hard = excess_kn > (_HARD - 1) * days.mean(edge_kn)
    most_kn = (1 + _GROWTH * has_reaction) * days.mean(_expected(moved_kn)[windows.of])
    # A force that is not known may be any, which is no reason to hold back the alarm.
    holds_more = np.nan_to_num(days.mean(record.driving_kn() - edge_kn), nan=np.inf) > most_kn
    is_tried = days.any(is_dug_out & ~rests.is_casting) & (holds_more | is_edge_hard)
    steps = np.diff(record.moment, prepend=record.moment[0]).clip(max=1.0)
    tried_days = np.cumsum(steps * is_tried[days.of])
    tried_days = (tried_days - tried_days[days.ends[days.of[rests.first]]]).clip(0.0)
    stood_days = record.moment - record.moment[rests.first] + 0 * record.depth_m
    # The days of digging out count too, but not those of a stoppage before the crew came back.
    before_days = -greatest_since(rests.first, np.where(tried_days > 0, -stood_days, np.nan))
    digging_days = np.where(before_days <= _DIGGING_DAYS, before_days, 0.0)
    stuck_days = np.minimum(stood_days, tried_days + digging_days)
    hard_kn = greatest_since(rests.first, np.where(is_edge_hard, excess_kn, 0.0)[days.of])
    return Stuck(windows.last(stuck_days), np.nan_to_num(windows.last(hard_kn * (stuck_days > 0))))


def _is_narrowest(record: CaissonRecord, edge: EdgeResistance) -> Mask:
    if "bearing" not in record.gauges or not edge.area_m2:
        return np.zeros(len(record.moment), bool)
    return np.asarray(running_median(record.bearing_area_m2, 3) <= _DUG_OUT * edge.area_m2)


def _expected(moved_kn: Array) -> Array:
    expected_kn, moved = moved_kn.copy(), np.flatnonzero(np.isfinite(moved_kn))
    for back in range(1, _RECENT_WINDOWS):
        expected_kn[moved[back:]] = np.maximum(expected_kn[moved[back:]], moved_kn[moved[:-back]])
    return carried_forward(expected_kn)
