"""Array helpers in which NaN is a missing value, and nothing known gives NaN without a warning."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from kentledge.transforms.arrays import Array, Integers, Mask

SD_PER_MAD = 1.4826


def ratio(top: ArrayLike, bottom: ArrayLike) -> Array:
    divisor = np.asarray(bottom, float)
    return np.asarray(np.asarray(top, float) / np.where(divisor != 0, divisor, np.nan))


def quantile(values: Array, level: float, axis: int = 0) -> Array:
    """As `np.nanquantile`, which is a hundred times slower along a short axis."""
    if not values.shape[axis]:
        return np.asarray(values.sum(axis) + np.nan)
    ordered = np.sort(values, axis)
    rank = level * np.maximum(np.isfinite(ordered).sum(axis, keepdims=True) - 1, 0)
    below, above = (
        np.take_along_axis(ordered, side(rank).astype(int), axis) for side in (np.floor, np.ceil)
    )
    return np.asarray((below + (above - below) * (rank % 1)).squeeze(axis))


def median(values: Array, axis: int = 0) -> Array:
    return quantile(values, 0.5, axis)


def noise(values: Array) -> float:
    """The standard deviation about zero that the median size implies; 0 if nothing is known."""
    return SD_PER_MAD * float(np.nan_to_num(median(np.abs(values))))


def running_median(values: Array, length: int) -> Array:
    """Over the known values. It leaves steps and monotonic stretches exactly as they are."""
    result = values.copy()
    if (is_known := np.isfinite(values)).any():
        padded = np.pad(values[is_known], length // 2, "edge")
        result[is_known] = np.median(sliding_window_view(padded, length), axis=1)
    return result


def runs(is_set: Mask) -> tuple[Integers, Integers]:
    """Where each run of True starts, and where it has stopped."""
    changes = np.flatnonzero(np.diff(is_set, prepend=False, append=False))
    return changes[::2], changes[1::2]


def spans(is_set: Mask) -> list[slice]:
    return [slice(start, stop) for start, stop in zip(*runs(is_set), strict=True)]


def carried_forward(values: Array) -> Array:
    latest = np.maximum.accumulate(np.where(np.isfinite(values), np.arange(len(values)), 0))
    return np.asarray(values[latest])


def interpolated(at: Array, times: Array, values: Array, reach: float) -> Array:
    """Linear between known values that are no more than `reach` apart."""
    is_known = np.isfinite(values)
    times, values = times[is_known], values[is_known]
    if not len(times):
        return np.full(len(at), np.nan)
    padded = np.concatenate([[-np.inf], times, [np.inf]])
    gap = (
        padded[np.searchsorted(padded, at, "left")]
        - padded[np.searchsorted(padded, at, "right") - 1]
    )
    return np.where(gap <= reach, np.interp(at, times, values), np.nan)


class Groups:
    """Consecutive rows that share a key."""

    def __init__(self, keys: Integers) -> None:
        self.keys, self.starts, self.of = np.unique(keys, return_index=True, return_inverse=True)

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def ends(self) -> Integers:
        """The last row of each."""
        return np.append(self.starts[1:], len(self.of)) - 1

    def count(self, is_set: Mask) -> Integers:
        return np.add.reduceat(is_set.astype(np.int64), self.starts)

    def any(self, is_set: Mask) -> Mask:
        return self.count(is_set) > 0

    def mean(self, values: Array, weights: Array | float = 1.0) -> Array:
        weight = np.where(np.isfinite(values), weights, 0.0)
        total = np.add.reduceat(np.nan_to_num(values) * weight, self.starts)
        mean = ratio(total, np.add.reduceat(weight, self.starts))
        # Clipping undoes rounding, so that a constant's mean is that constant.
        least, greatest = (
            np.fmin.reduceat(values, self.starts),
            np.fmax.reduceat(values, self.starts),
        )
        return np.asarray(np.clip(mean, least, greatest))

    def median(self, values: Array) -> Array:
        place = np.arange(len(self.of)) - self.starts[self.of]
        padded = np.full((len(self), place.max() + 1, *values.shape[1:]), np.nan)
        padded[self.of, place] = values
        return median(padded, axis=1)

    def first(self, values: Array) -> Array:
        rows = np.where(np.isfinite(values), np.arange(len(values)), len(values))
        return np.asarray(np.append(values, np.nan)[np.minimum.reduceat(rows, self.starts)])

    def last(self, values: Array) -> Array:
        rows = np.where(np.isfinite(values), np.arange(len(values)), -1)
        return np.asarray(np.append(values, np.nan)[np.maximum.reduceat(rows, self.starts)])
