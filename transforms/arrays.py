"""The array types that formulas take and return."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Integers = NDArray[np.int64]


def known(value: float | Array) -> float | None:
    """Returns the number, or None if it is NaN or infinite."""
    return float(value) if np.isfinite(value) else None
