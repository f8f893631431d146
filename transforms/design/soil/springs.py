"""A method's friction along a pile, as the settlement solvers take it."""

import math
from itertools import pairwise

import numpy as np

from kentledge.transforms.arrays import Array
from kentledge.transforms.design.limits import share_of
from kentledge.transforms.design.settlement import Segment
from kentledge.transforms.design.soil.method_curve import MethodCurve
from kentledge.transforms.ground import boundaries_m, layer_index
from kentledge.transforms.methods.soil.curves import IS_SHAFT
from kentledge.transforms.methods.soil.resistance import PileInSoil

_LONGEST_SEGMENT_M = 2.0


def segments(placed: PileInSoil, curve: MethodCurve, shaft_kn: Array) -> list[Segment]:
    """Returns the friction in lengths of up to 2 m. `shaft_kn` is that in fine and coarse soil.

    The friction is per area of a round pile of its diameter, and follows the method's own profile.
    """
    pile, column = placed.pile, placed.column
    fine, coarse = share_of(shaft_kn, np.nan_to_num(curve.terms.load_kn[0, IS_SHAFT]))
    unit_kpa = placed.friction(curve.model.method).unit_kpa
    unit_kpa = unit_kpa * np.where(column.values["is_fine"] == 1, fine, coarse)
    unit_kpa = unit_kpa * pile.perimeter_m / (math.pi * pile.diameter_m)
    fixed_m = np.minimum([*boundaries_m(column.profile), pile.sleeved_to_m], pile.length_m)
    pieces = []
    for top_m, bottom_m in pairwise(np.unique(fixed_m).tolist()):
        layer = column.profile.layers[int(layer_index(column.profile, bottom_m))]
        count = math.ceil((bottom_m - top_m) / _LONGEST_SEGMENT_M)
        for upper_m, lower_m in pairwise(np.linspace(top_m, bottom_m, count + 1).tolist()):
            mean_kpa = float(unit_kpa @ placed.soil_length_m(upper_m, lower_m)) / (
                lower_m - upper_m
            )
            pieces.append(Segment(lower_m, layer, mean_kpa, layer.modulus_kpa or math.inf))
    return pieces
