"""The resistance of fractured rock, which formulas in the intact strength alone cannot see."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from kentledge.transforms.arrays import Array
from kentledge.transforms.methods.registry import Component
from kentledge.transforms.methods.rock.base import aashto_lrfd_tip_jointed
from kentledge.transforms.methods.rock.shaft import aashto_lrfd_side_fractured
from kentledge.transforms.methods.rock.sockets import SOUND_GSI, SOUND_RQD, Part

# Up to the first value of each pair, rock counts as fractured, and from the second as sound.
# Below an RQD of 50, Deere's classes are poor. Up to a GSI of 30, the chart's masses are disturbed.
_POOR_AND_SOUND = {"rqd": (50.0, SOUND_RQD), "gsi": (30.0, SOUND_GSI)}
CODE_FACTORS = {"shaft": 0.55, "base": 0.50}  # AASHTO LRFD's, for drilled shafts in rock
METHODS = {"shaft": "aashto_lrfd_side_fractured", "base": "aashto_lrfd_tip_jointed"}
LEAST_RQD = 20.0  # where the table of joint factors ends
_LOGGED_TO = {"rqd": 10.0, "gsi": 5.0}  # assumed: about how closely each can be logged
_PROVING_SHARES = (0.4, 0.8)  # assumed: of a side in fractured rock, for no proof and for all
# Assumed where a layer lacks them. GSI = RQD / 2 + 1.5 JCond (Hoek, Carter and Diederichs 2013),
# with a joint rating of 10 if open and 20 if closed; mi is that of a weak sedimentary rock.
_JOINT_GSI, _USUAL_MI = 15.0, 7.0


def fracturing(
    layers: Mapping[str, ArrayLike],
    tested: Mapping[str, float | None] | None = None,
    like: ArrayLike = 1.0,
) -> Array:
    """Returns how fractured each layer is, from 0 to 1. Rock of which nothing is known is not.

    A pile has proved the `tested` rock. It stands for rock that is no worse, as far as `like`.

    >>> fracturing({"rqd": [40, 60, 80, np.nan], "gsi": np.nan}).tolist()
    [1.0, 0.5, 0.0, 0.0]
    """
    degrees = []
    for name, (poor, sound) in _POOR_AND_SOUND.items():
        values = np.asarray(layers[name], float)
        degree = np.nan_to_num(np.interp(values, [poor, sound], [1.0, 0.0]))
        if tested and (shown := tested.get(name)) is not None:
            margin = _LOGGED_TO[name]
            no_worse = np.interp(values, [shown - margin, shown - margin / 2], [0.0, 1.0])
            degree = degree * (1 - np.nan_to_num(no_worse) * np.asarray(like))
        degrees.append(degree)
    return np.asarray(np.maximum(*degrees))


def share_proved(side: Sequence[Part]) -> float:
    """Returns how far a tested side speaks for its fractured rock, from 0 to 1.

    Sound rock along most of it may have carried the whole load.
    """
    quality = {n: np.array([part.inputs.get(n) for part in side], float) for n in _POOR_AND_SOUND}
    share = np.average(fracturing(quality) > 0, weights=[part.area_m2 for part in side])
    return float(np.interp(share, _PROVING_SHARES, [0.0, 1.0]))


def fractured_kpa(component: Component, inputs: Mapping[str, Array]) -> Array:
    """Unit resistance by AASHTO LRFD's formulas for fractured and jointed rock."""
    ucs_kpa, rqd, is_closed = inputs["ucs_kpa"], inputs["rqd"], inputs["has_closed_joints"]
    if component == "shaft":
        concrete_kpa = inputs["concrete_strength_kpa"]
        return aashto_lrfd_side_fractured(ucs_kpa, np.fmax(rqd, LEAST_RQD), is_closed, concrete_kpa)
    gsi = np.where(np.isnan(inputs["gsi"]), rqd / 2 + _JOINT_GSI * (1 + is_closed), inputs["gsi"])
    mi = np.nan_to_num(inputs["mi"], nan=_USUAL_MI)
    return aashto_lrfd_tip_jointed(ucs_kpa, np.maximum(inputs["effective_stress_kpa"], 0), gsi, mi)
