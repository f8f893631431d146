"""Piles for the solver's tests, and simulated load tests from an integrator that is not ours."""

import math
from dataclasses import dataclass

import numpy as np
from load_test_sheets import csv
from scipy.integrate import odeint
from sites import run_only

from kentledge.flows import api
from kentledge.warehouse.exports.coefficients import coefficient_file
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.snapshot import open_snapshot

SOIL = {"name": "sand", "base": "40 m", "unit_weight": "19 kN/m3"}
PILE = {"diameter": "600 mm", "length": "20 m", "axial_stiffness": "7000 MN"}
BASE = {"stiffness": "100 kN/mm", "capacity": "1500 kN"}
GROUND = """
[[ground]]
id = "G"
water_table = "50 m"
layers = [{ name = "sand", base = "40 m", unit_weight = "19 kN/m3", friction_angle = "30 deg" }]
"""
# By hand for that ground: mu = 0.4330 / 1.25 = 0.34641, and K = 0.5, on 19 kPa a metre.
FRICTION_KPA_PER_M = 0.34641 * 0.5 * 19


def settle(*layers, pile=None, water_table="50 m", **keys):
    """`PILE`, in layers that each add their keys to `SOIL`. A key set to None is left out."""
    pile = {key: value for key, value in (PILE | (pile or {})).items() if value is not None}
    ground = {"water_table": water_table, "layers": [SOIL | layer for layer in layers]}
    return api.pile_settlement(pile=pile, ground=ground, **keys)


def column(points, key):
    return [point[key] for point in points]


@dataclass(frozen=True)
class TruePile:
    """`PILE` in `GROUND`, as a differential equation integrated from the toe up by LSODA."""

    friction_scale: float = 2.0
    adhesion_kpa: float = 0.0
    slip_scale: float = 0.75
    base_stiffness_kn_per_mm: float = 80.0
    base_capacity_kn: float = 1600.0
    is_hyperbolic: bool = False

    def _share(self, movement):
        return movement / (1 + movement) if self.is_hyperbolic else np.minimum(movement, 1)

    def respond(self, toe_mm):
        """The head's settlement, and the forces at 20, 10 and 0 m."""

        def slopes(state, height_m):
            movement_mm, force_kn = state.reshape(2, -1)
            limit = self.friction_scale * FRICTION_KPA_PER_M * (20 - height_m) + self.adhesion_kpa
            friction = limit * self._share(movement_mm / (4 * self.slip_scale))
            return np.concatenate([force_kn / 7000, math.pi * 0.6 * friction])

        slip_mm = self.base_capacity_kn / self.base_stiffness_kn_per_mm
        start = np.concatenate([toe_mm, self.base_capacity_kn * self._share(toe_mm / slip_mm)])
        movement, force = odeint(slopes, start, [0, 10, 20], mxstep=5000).T.reshape(2, -1, 3)
        return movement[:, -1], force.T

    def sheet(self, to_mm=55.0, noise_kn=0.0):
        settlement, force = self.respond(to_mm * np.linspace(0, 1, 21) ** 2.5)
        force[:, 1:] += np.random.default_rng(1).normal(0, noise_kn, (3, 20))
        columns = dict(zip(("Toe", "Middle", "Load (kN)"), force.round(1), strict=True))
        return csv(columns | {"Settlement (mm)": settlement.round(3)})


class PileSite:
    GAUGES = """gauges = [
      { depth = "10 m", column = "Middle", unit = "kN" },
      { depth = "20 m", column = "Toe", unit = "kN" },
    ]"""
    PILE = 'ground = "G"\nlength = "20 m"\naxial_stiffness = "7000 MN"'

    def __init__(self, folder):
        self.folder, self.text = folder, 'name = "Piles"\n' + GROUND

    def add(self, name, sheet, pile=PILE, test=""):
        (self.folder / f"{name}.csv").write_text(sheet, encoding="utf-8")
        self.text += f'\n[[pile]]\nid = "{name}"\ndiameter = "600 mm"\n{pile}\n'
        self.text += f'[[load_test]]\nid = "{name}"\npile = "{name}"\nfile = "{name}.csv"\n'
        self.text += f'load = {{ column = "Load (kN)" }}\nsimulated = true\n{test}\n'

    def run(self):
        (self.folder / "site.toml").write_text(self.text, encoding="utf-8")
        self.report = run_only(self.folder, "load_tests", "pile_fits", "pile_groups")
        self.coefficients = self.folder / "coefficients.json"  # the tests' runs export nothing
        with open_snapshot(Layout(self.folder)) as snapshot:
            self.coefficients.write_bytes(coefficient_file(snapshot))
        return self

    def rows(self, table, key, **where):
        rows = api.table(self.folder, table).filter(**where).iter_rows(named=True)
        return {row[key]: row for row in rows}

    def fitted(self, name):
        return self.rows("coefficient_fits", "parameter", dataset=name)
