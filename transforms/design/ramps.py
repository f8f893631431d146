"""No resistance jumps with the pile's length: a step is spread over its favourable side."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kentledge.transforms.arrays import Array, Mask

# A base that changes by less than this share in one diameter is not at a step, and is left alone.
_GRADUAL_CHANGE = 0.25
# A toe enters a bearing layer where its base rises by this ratio in one step of the search, or
# by the second at a boundary that the user has drawn.
_SHARP_RISE, _RISE_AT_BOUNDARY = 1.25, 1.02
_ROUNDING = 1e-6


@dataclass(frozen=True)
class BaseRamp:
    """Takes the base from that of weaker ground to the toe's own, over one diameter.

    The base is the mean, over all distances up to one diameter, of the least base that lies
    within that distance of the toe. `grid_m` are evenly spaced depths at which it is known.
    """

    grid_m: Array
    step_m: float
    diameter_m: float

    def on_grid(self, base_kn: Array) -> Array:
        """`base_kn` has a row for each depth of the grid. Its columns are the terms of a sum."""
        steps = max(int(self.diameter_m / self.step_m + _ROUNDING), 1)
        rows, least_kn, summed_kn = np.arange(len(base_kn)), base_kn, np.zeros_like(base_kn)
        for step in range(1, steps + 1):
            allowance = 1 + _GRADUAL_CHANGE * step * self.step_m / self.diameter_m
            for neighbours in (rows - step, rows + step):
                nearby_kn = allowance * base_kn[neighbours.clip(0, rows[-1])]
                is_less = nearby_kn.sum(axis=1) < least_kn.sum(axis=1)
                least_kn = np.where(is_less[:, None], nearby_kn, least_kn)
            summed_kn += least_kn
        return summed_kn / steps

    def at(self, depths_m: Array, own_kn: Array, grid_kn: Array) -> Array:
        """Returns the base at any depths, from the method's values there and on the grid."""
        terms = [np.interp(depths_m, self.grid_m, term) for term in self.on_grid(grid_kn).T]
        ramped_kn = np.column_stack(terms)
        is_less = ramped_kn.sum(axis=1) < own_kn.sum(axis=1) * (1 - _ROUNDING)
        return np.where(is_less[:, None], ramped_kn, own_kn)

    def entries_m(self, base_kn: Array, boundaries_m: Array) -> list[float]:
        """Returns the depths at which a toe enters a stronger layer."""
        layer = np.searchsorted(boundaries_m, self.grid_m + _ROUNDING)
        rise = np.where(np.diff(layer) > 0, _RISE_AT_BOUNDARY, _SHARP_RISE)
        return list(self.grid_m[1:][base_kn[1:] > rise * base_kn[:-1]].tolist())


class Handover(NamedTuple):
    """Two neighbouring depths of the grid, between which other methods take over."""

    above: int
    below: int


def handovers(is_used: Mask) -> list[Handover]:
    """`is_used` has a row for each method, and a column for each depth of the grid."""
    has_method = is_used.sum(axis=0) > 0
    changes = (is_used[:, 1:] != is_used[:, :-1]).any(axis=0) & has_method[1:] & has_method[:-1]
    return [Handover(index, index + 1) for index in np.flatnonzero(changes).tolist()]


def bridged(
    ramp: BaseRamp, changes: list[Handover], depths_m: Array, values: Array, on_grid: Array
) -> Array:
    """Returns the values, rising over one diameter from the lesser side of each handover."""
    for change in changes:
        low, high = sorted(change, key=lambda index: on_grid[index])
        direction = np.sign(high - low)
        beyond_m = direction * (depths_m - ramp.grid_m[high])
        share = np.clip(beyond_m / ramp.diameter_m, 0.0, 1.0)
        is_favoured = (beyond_m > -ramp.step_m) & (values > on_grid[low])
        values = np.where(is_favoured, on_grid[low] + share * (values - on_grid[low]), values)
    return values
