"""The one search for a pile's length."""

from bisect import bisect_left

import numpy as np

from kentledge.transforms.arrays import Array
from kentledge.transforms.design.engine import Design, Trials


def shortest_strong_m(trials: Trials, ground_kn: Array | None = None) -> float | None:
    """Returns the shortest length that carries the load, whatever it settles."""
    return next(
        iter(trials.depths_m[trials.carries(ground_kn) & trials.may_be_sized].tolist()), None
    )


def required_length_m(design: Design) -> float | None:
    """Returns the shortest pile that carries the load within the settlement limit.

    Among the lengths that are strong enough, a longer one is taken to settle less.
    """
    trials, limit_mm = design.trials, design.brief.keys.settlement_limit_mm
    strong_m: list[float] = trials.depths_m[trials.carries() & trials.may_be_sized].tolist()

    def is_stiff_enough(length_m: float) -> bool:
        return design.at(length_m).is_stiff_enough

    first = 0
    if limit_mm and strong_m and not is_stiff_enough(strong_m[0]):
        first = bisect_left(strong_m, True, key=is_stiff_enough)
    return strong_m[first] if first < len(strong_m) else None


def best_length_m(design: Design) -> float:
    """Returns the pile to show where none will do.

    That is the longest that is strong enough, or else the shortest that carries the most.
    """
    trials = design.trials
    may_be_sized = trials.may_be_sized
    if (is_strong := trials.carries() & may_be_sized).any():
        return float(trials.depths_m[is_strong][-1])
    factored_kn = np.nan_to_num(trials.limit.factored_kn) * may_be_sized
    return float(trials.depths_m[factored_kn.argmax() if factored_kn.any() else -1])
