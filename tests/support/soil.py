"""Small grounds and piles for tests of the methods for soil."""

import math

import numpy as np

from kentledge.schemas.site.ground import SoundedProfile
from kentledge.schemas.site.pile import PileKeys
from kentledge.transforms.calibration import tested_piles
from kentledge.transforms.calibration.capacities import Capacity
from kentledge.transforms.calibration.soil.cases import CaseInSoil
from kentledge.transforms.calibration.soil.model import SoilModel
from kentledge.transforms.methods.registry import soil_methods
from kentledge.transforms.methods.soil.curves import TERMS, Resistances
from kentledge.transforms.methods.soil.resistance import PileInSoil, SoilPile
from kentledge.transforms.soil.column import soil_column


def profile(*layers, water_table="100 m", **keys):
    """Layers of 20 kN/m3, each as its base in m and its keys."""
    listed = [
        {"name": f"layer {number}", "base": f"{base} m", "unit_weight": "20 kN/m3", **more}
        for number, (base, more) in enumerate(layers, 1)
    ]
    return SoundedProfile.model_validate({"water_table": water_table, "layers": listed, **keys})


def placed(ground, length_m, installation, diameter="0.5 m", is_tension=False, **keys):
    pile = PileKeys.model_validate({"diameter": diameter, "installation": installation, **keys})
    return PileInSoil(soil_column(ground), SoilPile.of(pile, length_m, is_tension=is_tension))


def method(name):
    return soil_methods()[name]


def predicted(**terms_kn):
    """One pile's prediction, from some of `TERMS`. Each acts on 1 m2."""
    load_kn = np.array([[terms_kn.get(term, 0.0) for term in TERMS]])
    return Resistances(load_kn, np.sign(load_kn), np.ones(1, bool), [()])


def soil_model(soil_method, prediction, ratios, sites=None):
    """The method, after like piles 0.5 m across have failed at `ratios` times `prediction`."""
    kind, tests = soil_method.installations[0], []
    for number, ratio in enumerate(ratios):
        name, site = f"T{number}", sites[number] if sites else "site"
        pile = tested_piles.TestedPile(name, name, site, 0.5, installation=kind)
        capacity = Capacity(ratio * float(prediction.total_kn[0]), "10%D", False)
        case = CaseInSoil(pile, "total", capacity, {soil_method.name: prediction})
        tests.append(tested_piles.PileTest(pile, [case]))
    return SoilModel(soil_method, kind, tested_piles.Dataset.of("site", tests, is_one_ground=False))


CLAY = """water_table = "0 m"
layers = [{ name = "clay", base = "30 m", unit_weight = "18 kN/m3", soil = "clay", \
cone_resistance = "1.5 MPa", undrained_strength = "100 kPa" }]
"""
CLAY_SITE = f'[[ground]]\nid = "G"\n{CLAY}'
# The Unified method by hand, for a closed pile 0.5 m across and 20 m long in that clay.
UNIFIED_SHAFT_KN = 105 * math.pi * 0.5 * (0.5 + 0.5**0.25 * (20**0.75 - 0.5**0.75) / 0.75)
UNIFIED_KN = UNIFIED_SHAFT_KN + 1200 * math.pi * 0.25**2


def write_site(folder, loads_kn, installation="driven", name="Clay site", more=""):
    """Such piles, each with a reported total at 10% D."""
    folder.mkdir(exist_ok=True)
    made = f'installation = "{installation}"\n' if installation else ""
    piles = "".join(
        f'[[pile]]\nid = "P{n}"\nground = "G"\ndiameter = "0.5 m"\nlength = "20 m"\n{made}'
        for n in range(1, len(loads_kn) + 1)
    )
    rows = "".join(f"T{n},P{n},10%D,{load}\n" for n, load in enumerate(loads_kn, 1))
    (folder / "tests.csv").write_text(f"Test,Pile,Criterion,Total (kN)\n{rows}")
    listed = f'[[reported_capacities]]\nfile = "tests.csv"\n{more}'
    (folder / "site.toml").write_text(f'name = "{name}"\n{CLAY_SITE}{piles}{listed}')
    return folder
