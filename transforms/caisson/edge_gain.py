"""The error that all the edge cells share, since they sample only a few points of the edge.

A lift or ballast changes the edge's reaction by a known force, and leaves the force to break away
as it was. So whatever part of that force follows the reaction is an error of the cells.
"""

from typing import NamedTuple, Self

_CLEAR_SDS = 2.5  # judgement: 1.96, and a quarter more for what the fit's model leaves out


class EdgeGain(NamedTuple):
    factor: float  # on the cells' readings
    half_width: float  # of the 95% interval that is left, as a share of the corrected reaction

    @classmethod
    def unknown(cls, tolerance: float) -> Self:
        """Cells that read 15% low are 17.6% of their reading out."""
        return cls(1.0, tolerance / (1 - tolerance))

    def narrowed(self, error: float, sd: float, share_of_weight: float) -> Self:
        """`error` is the fitted true reaction over the reading, less one.

        That fit assumes layered ground. So a correction is no more than twice what the lifts show
        by themselves, as the share of their weight that F takes up. It grows from nothing as the
        error becomes clear.

        >>> [round(x, 3) for x in EdgeGain(1.0, 0.176).narrowed(-0.13, 0.02, -0.15)]
        [0.889, 0.078]
        """
        is_clear = abs(error) > _CLEAR_SDS * sd
        corrected = error - (_CLEAR_SDS * sd) ** 2 / error if is_clear else 0.0
        shown = 2 * share_of_weight
        corrected = min(max(corrected, min(shown, 0.0)), max(shown, 0.0))
        half_width = (abs(error - corrected) + _CLEAR_SDS * sd) / (1 + corrected)
        return type(self)(1 + corrected, min(half_width, self.half_width))
