"""Signs that F is not the ground's friction, but an error in the edge's area or in a weight.

They only warn. Nothing that would lower the ballast is inferred from them.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from kentledge.schemas.findings import caissons as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.caisson.friction.coefficients import wall_strength_kpa
from kentledge.transforms.caisson.friction.laws import fit_line
from kentledge.transforms.caisson.movements import Movements
from kentledge.transforms.caisson.record import CaissonRecord
from kentledge.transforms.caisson.series import Groups, noise, running_median
from kentledge.transforms.ground import layer_index, thickness_within_m

# All of these are judgement, tuned on simulated records.
_LEAST_MOVEMENTS = 8
_SIDE, _MOST_POINTS = 5, 150  # movements on each side of a step; a longer record is averaged first
_LEAST_STEP = 0.15  # of F
_STEP_SDS = 3.0
_FOLLOWING_SHARE = 0.4  # of a change in load, that went into F and not to the edge
_MOST_OF_WEIGHT = 0.25  # of its changes, that F may follow; the cells' shared error gives less
_LEAST_SCATTER = 0.03  # of F: smaller changes of weight are lost in it
_LEAST_FALL = 0.2  # of the highest F so far
_MOST_ROUGHNESS = 0.11  # of F about a smooth course; drops themselves scatter by less
_MOST_ODD_SHARE = 0.1  # of movements, with F negative or above the ground's strength


class Plausibility(NamedTuple):
    findings: list[Finding]
    is_area_in_doubt: bool = False
    share_of_weight: float = 0.0  # of its changes, that went into F


class _Course(NamedTuple):
    slot: Array
    depth_m: Array
    force_kn: Array
    driving_kn: Array


def check(record: CaissonRecord, usual: Movements) -> Plausibility:
    if len(usual) < _LEAST_MOVEMENTS:
        return Plausibility([])
    blocks = Groups(np.arange(len(usual)) * min(_MOST_POINTS, len(usual)) // len(usual))
    columns = (
        usual.slot.astype(np.float64),
        usual.depth_m,
        usual.breakaway_kn,
        usual.breakaway_kn + usual.edge_kn,
    )
    course = _Course(*map(blocks.mean, columns))
    is_lubricated = record.is_during(record.caisson.lubrication)[course.slot.astype(int)]
    is_fixed = record.gauges["edge"].role == "edge_pressure" and "bearing" not in record.gauges
    found = []
    parts = np.split(np.arange(len(is_lubricated)), np.flatnonzero(np.diff(is_lubricated)) + 1)
    jumps, falls = _jumps(record, course, is_lubricated), _falls(course.force_kn, parts)
    for signs, kind in (
        (falls, codes.FRICTION_FALLS),
        (jumps, codes.FRICTION_JUMPS),
        (_exceeds(record, course), codes.FRICTION_OVER_STRENGTH),
    ):
        if signs.any():
            top_m, base_m = course.depth_m[signs][[0, -1]]
            is_one_depth = round(top_m, 1) == round(base_m, 1)
            found.append(kind(top_m=None if is_one_depth else top_m, base_m=base_m))
    level_kn = running_median(course.force_kn, _SIDE)
    is_halved = (level_kn < np.maximum.accumulate(level_kn) / 2) & falls
    is_odd = jumps.any() or is_halved.any() or np.mean(course.force_kn < 0) > _MOST_ODD_SHARE
    share, least_share = _share_of_weight(record, course)
    is_rough = _roughness(course, parts) > _MOST_ROUGHNESS
    if is_doubted := bool(is_fixed and (is_odd or is_rough or least_share > _MOST_OF_WEIGHT)):
        found.append(codes.EDGE_AREA_CONTRADICTED())
    elif is_fixed and not np.ptp(record.cast[usual.slot]):
        found.append(codes.EDGE_AREA_UNTESTED())
    if not is_doubted and (fall := _sudden_fall(record, course)) is not None:
        found.append(codes.FRICTION_STEP(depth_m=course.depth_m[fall]))
    return Plausibility(found, is_doubted, share)


def _steps(values: Array) -> tuple[Array, Array]:
    """At each row, the median of the rows before it and of those from it on; NaN near the ends."""
    before, after = np.full((2, len(values)), np.nan)
    if len(values) >= 2 * _SIDE:
        medians = np.median(np.lib.stride_tricks.sliding_window_view(values, _SIDE), axis=1)
        rows = slice(_SIDE, len(values) - _SIDE + 1)
        before[rows], after[rows] = medians[:-_SIDE], medians[_SIDE:]
    return before, after


def _least_step_kn(force_kn: Array, level_kn: Array) -> Array:
    scatter_kn = noise(np.diff(force_kn, 2)) / np.sqrt(6)
    return np.asarray(np.maximum(_LEAST_STEP * np.abs(level_kn), _STEP_SDS * scatter_kn))


def _sudden_fall(record: CaissonRecord, course: _Course) -> int | None:
    """Returns the row at which F falls most sharply, as it does when lubrication starts."""
    logs = np.log(course.force_kn.clip(1.0))
    # From the two rows before each to the two after it; the row itself may be half way down.
    falls = np.convolve(logs, [-0.5, -0.5, 0.0, 0.5, 0.5], "valid")
    falls = (falls - running_median(falls, 2 * _SIDE + 1))[2:-2]
    if record.caisson.lubrication or not len(falls):
        return None
    before_kn, after_kn = (level_kn[4:-4] for level_kn in _steps(course.force_kn))
    is_clear = falls > max(_LEAST_FALL, (_STEP_SDS + 1) * noise(falls))
    # It must last, and be more than the gauges' errors in a small F.
    is_clear &= (after_kn < before_kn) & (before_kn > np.median(course.force_kn) / 5)
    return int(np.argmax(falls * is_clear)) + 4 if is_clear.any() else None


def _falls(force_kn: Array, parts: list[np.ndarray]) -> Mask:
    is_low = np.zeros(len(force_kn), bool)
    for rows in (rows for rows in parts if len(rows) >= 2 * _SIDE):
        level_kn = _steps(force_kn[rows])[1]
        highest_kn = np.fmax(np.fmax.accumulate(level_kn), np.median(force_kn[rows[:_SIDE]]))
        least_kn = np.maximum(_LEAST_FALL * highest_kn, _least_step_kn(force_kn, highest_kn))
        is_low[rows] = highest_kn - level_kn > least_kn
    return is_low


def _jumps(record: CaissonRecord, course: _Course, is_lubricated: Mask) -> Mask:
    """F steps up with the downward force, by more than the depth gained can explain."""
    (before_kn, after_kn), (shallow_m, deep_m) = _steps(course.force_kn), _steps(course.depth_m)
    load_kn = -np.subtract(*_steps(course.driving_kn))
    slope = (after_kn - before_kn) / np.maximum(deep_m - shallow_m, 1e-3)
    # A stronger layer also raises F quickly, but then it goes on rising.
    later = np.append(slope[_SIDE:], np.full(_SIDE, np.inf))[: len(slope)]
    growth = np.maximum(
        2 * np.abs(before_kn) / shallow_m, np.nan_to_num(later, nan=np.inf, posinf=np.inf)
    )
    jump_kn = after_kn - before_kn - growth * np.maximum(deep_m - shallow_m, 1e-3)
    is_large = jump_kn > _least_step_kn(course.force_kn, after_kn)
    is_alike = np.equal(*_steps(is_lubricated.astype(np.float64)))
    # Below a friction cut, a new layer raises F fast and then no more.
    upper_m = shallow_m - (record.caisson.friction_cut_m or 0.0)
    is_alike &= layer_index(record.profile, upper_m) == layer_index(record.profile, deep_m)
    return np.asarray(
        is_large & is_alike & (load_kn > jump_kn / 2) & (jump_kn > _FOLLOWING_SHARE * load_kn)
    )


def _exceeds(record: CaissonRecord, course: _Course) -> Mask:
    wall_m2 = record.caisson.perimeter_m * course.depth_m
    strength_kn = wall_m2 * wall_strength_kpa(record.profile, course.depth_m)
    is_over = running_median(course.force_kn, _SIDE) > (1 + _LEAST_STEP) * strength_kn
    return np.asarray(is_over & (is_over.mean() > _MOST_ODD_SHARE))


def _share_of_weight(record: CaissonRecord, course: _Course) -> tuple[float, float]:
    """Returns the share of each lift that F takes up, and the lower end of its 95% interval.

    The edge should take all of it. Ballast is left out, since a crew adds it because F is high.
    """
    slots = course.slot.astype(int)
    if not np.ptp(record.cast[slots]):
        return 0.0, 0.0
    weight_kn = (record.driving_kn() - record.force_kn("water") - record.other_load_kn)[slots]
    layers_m = thickness_within_m(record.profile, 0.0, course.depth_m)
    smooth = np.column_stack([np.vander(course.depth_m, 3), np.log(course.depth_m), layers_m])
    both = np.column_stack([np.nan_to_num(weight_kn, nan=np.nanmean(weight_kn)), course.force_kn])
    x, y = (both - smooth @ np.linalg.lstsq(smooth, both)[0]).T
    if x.std() < _LEAST_SCATTER * np.abs(course.force_kn).mean():
        return 0.0, 0.0
    return fit_line(x, y).interval("slope")[:2]


def _roughness(course: _Course, parts: list[np.ndarray]) -> float:
    """F's departures from a course that only rises, or from a smooth one if that fits better."""
    force_kn = running_median(course.force_kn, 3)
    rising_kn = np.concatenate([isotonic_regression(force_kn[rows]).x for rows in parts])
    design = np.vander(np.log(course.depth_m), 4)
    smooth_kn = design @ np.linalg.lstsq(design, force_kn)[0]
    misfit_kn = min(np.std(force_kn - fitted_kn) for fitted_kn in (rising_kn, smooth_kn))
    return float(misfit_kn / max(np.abs(force_kn).mean(), 1.0))
