"""A criterion's drawing, for comparison with points that were found by hand."""

import numpy as np


def drawn(found, role):
    """The x and y of each point that has this role, one after the other."""
    own = [one for one in found.construction.series if one.role == role]
    return [float(value) for one in own for value in np.column_stack([one.x, one.y]).ravel()]
