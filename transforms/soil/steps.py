"""No resistance jumps at a threshold: a source's step is spread over its favourable side."""

import numpy as np
from numpy.typing import ArrayLike

from kentledge.transforms.arrays import Array

# A ramp is this share of its threshold wide: less than two soundings of one soil differ by.
RAMP_SHARE = 0.1
# Ic is a logarithm. This much of it is about such a share of the cone's resistance.
IC_RAMP = 0.05


def bridged(
    x: ArrayLike, limit: ArrayLike, below: ArrayLike, above: ArrayLike, width: float | None = None
) -> Array:
    """Returns `below` where x is under the limit and `above` where it is over, with no step.

    The lower of the two holds at the limit, and the higher is reached `width` away from it. So the
    result is never more than the source's.

    >>> bridged([9, 10, 10.5, 11], 10, below=2, above=4).tolist()
    [2.0, 2.0, 3.0, 4.0]
    >>> bridged([9, 9.5, 10, 11], 10, below=4, above=2).tolist()
    [4.0, 3.0, 2.0, 2.0]
    """
    widths_past = np.subtract(x, limit) / (width or np.multiply(RAMP_SHARE, limit))
    rises = np.greater(above, below)
    share_above = np.clip(np.where(rises, widths_past, widths_past + 1), 0.0, 1.0)
    return np.asarray((1 - share_above) * below + share_above * above)
