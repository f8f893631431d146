"""How far a site's tests speak for another pile. Every measure here changes without a step."""

import numpy as np
from numpy.typing import ArrayLike

from kentledge.transforms.arrays import Array

# Tests speak for a pile whose diameter is within this ratio of theirs. Assumed.
LIKE_DIAMETER = 2.0


def likeness(ratio: ArrayLike, limit: float) -> Array:
    """Returns 1 while `ratio` is within the root of `limit` of one, falling to 0 at `limit`.

    `ratio` is the pile's size or strength over the tested one. An unknown ratio gives 0.

    >>> likeness([1, 1 / 2, 8**0.5, 4, 9, np.nan], 4).round(2).tolist()
    [1.0, 1.0, 0.5, 0.0, 0.0, 0.0]
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        distance = np.abs(np.log(np.asarray(ratio, float))) / np.log(limit)
    return np.asarray(np.nan_to_num(np.clip(2 * (1 - distance), 0.0, 1.0)))


def over_range(value: ArrayLike, low: ArrayLike, high: ArrayLike) -> Array:
    """Returns the value over the nearest one in a tested range, which is 1 within it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.asarray(value, float) / np.clip(np.asarray(value, float), low, high))


def credited(by_tests: Array, without_tests: Array, like: ArrayLike) -> Array:
    """Returns a resistance that tests may always lower, but raise only as far as they are alike.

    >>> credited(np.array([80.0, 200.0]), np.array([100.0, 100.0]), 0.25).tolist()
    [80.0, 125.0]
    """
    gain = by_tests - without_tests
    return np.asarray(np.where(gain > 0, without_tests + np.asarray(like) * gain, by_tests))
