"""A registered soil method's unit resistances in kPa, for comparison with hand calculations."""

import numpy as np
from soil import method, placed, profile

from kentledge.transforms.methods.soil.method import PILE_INPUTS, arguments
from kentledge.transforms.soil.classes import code_of

PA = 101.325
_USUAL = {
    "depth_m": 10,
    "height_m": 10,
    "above_lowest_diameter": 1.0,
    "length_m": 20,
    "diameter_m": 0.5,
    "inner_diameter_m": 0.0,
    "kind": "driven",
    "is_steel": False,
    "is_tension": False,
    "is_sensitive": 0,
    "effective_stress_kpa": 100,
}


def shaft_kpa(name, soil, **inputs):
    """Halfway down a closed, driven concrete pile of 0.5 by 20 m, unless `inputs` say otherwise."""
    rules = method(name).shaft
    formula = rules.get("any") or rules["fine" if soil.endswith("clay") else "coarse"]
    known = _USUAL | inputs | {"soil": code_of(soil)}
    given = {
        n: known[n] if n in PILE_INPUTS else np.array(known[n], float) for n in arguments(formula)
    }
    return float(formula(**given))


def base_kpa(name, layer, installation="driven", length_m=10, **pile):
    """In one dry layer of 20 kN/m3, where every way of averaging about the toe agrees."""
    found = placed(profile((length_m + 10, layer)), length_m, installation, **pile)
    base_kn = found.base(method(name)).resistance_kn
    return None if base_kn is None else base_kn / found.pile.base_area_m2
