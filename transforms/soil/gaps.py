"""Where a sounding has no readings. A gap is never filled from its stronger neighbour."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from kentledge.transforms.arrays import Array, Integers, Mask

_SLIVER_M = 1e-6
_LONGEST_MISS_M = 0.2  # beyond the sounding's own spacing
_NEIGHBOURS = 7  # intervals on either side, which give the spacing at a depth
_UNEVEN = 1.5  # an interval over this many spacings has lost a reading


@dataclass(frozen=True)
class SoundingKind:
    name: str
    key: str  # of the layer's mean, which stands in for its readings
    inputs: tuple[str, ...]  # the first is the strength
    reach_m: float  # how far a reading speaks for the ground beyond the last one
    unevenness: float  # the share of its spacing by which an interval may be longer
    usual_share: float  # of the intervals nearby, that are no longer than its spacing


CPT = SoundingKind(
    "CPT", "cone_resistance", ("qc_kpa", "qt_kpa", "fs_kpa", "u2_kpa"), 0.25, 0.0, 0.5
)
# A borehole's tests may alternate with samples, so only one that breaks the pattern leaves a gap.
SPT = SoundingKind("SPT", "spt_n", ("spt_n", "n60"), 1.5, 0.75, 0.75)


class Readings:
    """The depths of one quantity's readings, from the top down."""

    def __init__(self, depths_m: Array, kind: SoundingKind) -> None:
        self.depths_m, self._kind = depths_m, kind
        intervals_m = np.diff(depths_m)
        self._spacings_m = _spacings_m(intervals_m, kind.usual_share)
        allowed_m = np.maximum(_LONGEST_MISS_M, kind.unevenness * self._spacings_m)
        self._is_gap = intervals_m > self._spacings_m + allowed_m + _SLIVER_M
        self.is_short_gap: Mask = (intervals_m > _UNEVEN * self._spacings_m) & ~self._is_gap

    @property
    def gaps_m(self) -> list[tuple[float, float]]:
        """Each reading beside a gap still speaks for half of a spacing."""
        half_m = self._spacings_m / 2
        ends_m = np.column_stack([self.depths_m[:-1] + half_m, self.depths_m[1:] - half_m])
        return [(top_m, bottom_m) for top_m, bottom_m in ends_m[self._is_gap].tolist()]

    def is_in_gap(self, cells_m: Array) -> Mask:
        ends_m = np.ravel(self.gaps_m)
        return np.asarray(np.searchsorted(ends_m, cells_m) % 2 == 1)

    def for_cells(self, cells_m: Array, strengths: Array) -> Integers:
        """Returns the reading that each cell takes, or -1 for none."""
        read_m = self.depths_m
        chosen = np.searchsorted((read_m[:-1] + read_m[1:]) / 2, cells_m)
        distance_m, reach_m = np.abs(read_m[chosen] - cells_m), self._kind.reach_m
        if len(read_m) == 1:
            return np.where(distance_m <= reach_m + _SLIVER_M, chosen, -1)
        interval = (np.searchsorted(read_m, cells_m) - 1).clip(0, len(read_m) - 2)
        is_between = (cells_m > read_m[0]) & (cells_m < read_m[-1])
        half_m = self._spacings_m[interval] / 2
        is_missed = is_between & self.is_short_gap[interval] & (distance_m > half_m + _SLIVER_M)
        weaker = interval + (strengths[interval + 1] < strengths[interval])
        # A table with a row for each metre reaches half of a metre beyond its last.
        is_known = is_between | (distance_m <= np.maximum(reach_m, half_m) + _SLIVER_M)
        chosen = np.where(is_missed, weaker, chosen)
        return np.where(is_known & ~self.is_in_gap(cells_m), chosen, -1)


def _spacings_m(intervals_m: Array, usual_share: float) -> Array:
    """Returns the usual interval about each one. A sounding may change its spacing on the way."""
    if len(intervals_m) < 2:
        return intervals_m
    overall_m = np.quantile(intervals_m, usual_share)
    padded_m = np.pad(intervals_m, _NEIGHBOURS, constant_values=overall_m)
    usual_m = np.quantile(sliding_window_view(padded_m, _NEIGHBOURS), usual_share, axis=1)
    return np.asarray(np.maximum(usual_m[: len(intervals_m)], usual_m[_NEIGHBOURS + 1 :]))
