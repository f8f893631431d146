"""How often a load-transfer fit's 95% intervals hold the truth, on simulated piles.

Each pile has its own springs, shapes and length of test, and noise of 1% of its greatest load on
every force. The records come from the model that is fitted, so this measures the fit, and not how
well that model describes real piles.
"""

import argparse
import time
from collections import Counter

import numpy as np
import polars as pl

from kentledge.schemas.site.ground import Profile
from kentledge.schemas.site.pile import Pile
from kentledge.schemas.tables.load_tests import LoadTestBase, LoadTestForces, LoadTestFriction
from kentledge.transforms.piles import adjustment as names
from kentledge.transforms.piles.fitting.fit import fit_test
from kentledge.transforms.piles.load_transfer import march, pile_model, toe_movements_mm
from kentledge.transforms.piles.measured import MeasuredTest
from kentledge.transforms.piles.section import pile_section
from kentledge.transforms.piles.springs import NO_BASE, SHAPES

STIFFNESS_KN, LEVELS_M, STAGES, NOISE = 7e6, (7.0, 14.0, 20.0), 16, 0.01
PILE = Pile.model_validate({"id": "P", "diameter": "600 mm", "length": "20 m"})
SAND = {"name": "sand", "base": "30 m", "unit_weight": "19 kN/m3", "friction_angle": "32 deg"}
GROUND = Profile.model_validate({"water_table": "3 m", "layers": [SAND]})
RANGES = {
    names.SCALE: (1.0, 4.0),
    names.SLIP: (0.4, 2.0),
    names.BASE_STIFFNESS: (40.0, 400.0),
    names.BASE_CAPACITY: (500.0, 3000.0),
}


def simulated(random: np.random.Generator, has_gauges: bool) -> tuple[MeasuredTest, dict]:
    truth = {name: np.exp(random.uniform(*np.log(ends))) for name, ends in RANGES.items()}
    shapes = [SHAPES[name] for name in random.choice(list(SHAPES), 2)]
    section = pile_section(PILE, PILE.diameter_m, PILE.length_m, STIFFNESS_KN)
    model = pile_model(section, GROUND, NO_BASE, cuts_m=LEVELS_M)
    model = names.adjusted(model, section.perimeter_m, truth, *shapes)
    settlement_mm = random.choice([15, 30, 60]) * (np.arange(1, STAGES + 1) / STAGES) ** 2
    nodes = np.searchsorted(model.depth_m, np.array([0.0, *LEVELS_M]) - 1e-9).tolist()
    force_kn = march(model, toe_movements_mm(model, settlement_mm), nodes=nodes).force_kn
    force_kn += random.normal(0, NOISE * force_kn.max(), force_kn.shape)
    curve = {"point": range(STAGES), "load_kn": force_kn[0], "settlement_mm": settlement_mm}
    forces = LoadTestForces.frame(
        {"point": point, "depth_m": depth, "force_kn": force}
        for depth, level in zip(LEVELS_M, force_kn[1:].tolist(), strict=True)
        for point, force in enumerate(level if has_gauges else [])
    )
    about = {"test_id": "T", "kind": "top_down", "is_simulated": True, "soft_toe_mm": None}
    about |= {"axial_stiffness_kn": STIFFNESS_KN, "stiffness_slope_kn": None}
    nothing = LoadTestFriction.frame(), LoadTestBase.frame()
    return MeasuredTest(about, pl.DataFrame(curve), forces, *nothing), truth


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--piles", type=int, default=100)
    piles = parser.parse_args().piles
    for label, has_gauges in (("head alone", False), ("three gauge levels", True)):
        random, count, seconds = np.random.default_rng(0), Counter(), 0.0
        for _ in range(piles):
            test, truth = simulated(random, has_gauges)
            start = time.process_time()
            fit = fit_test(test, PILE, GROUND)
            seconds += time.process_time() - start
            for row in fit.coefficients[: len(truth)]:
                true = truth[row["parameter"]]
                is_held = (row["low"] or 0) <= float(true) <= (row["high"] or np.inf)
                is_determined = not names.is_undetermined(row["findings"])
                count.update(all=1, held=is_held, determined=is_determined)
                count.update(both=is_held and is_determined)
        print(
            f"{label}: {piles} simulated piles, {seconds / piles:.2f} s of CPU a fit;"
            f" intervals hold the truth for {count['held'] / count['all']:.0%} of parameters;"
            f" {count['determined'] / count['all']:.0%} are called determined, and"
            f" {count['both'] / max(count['determined'], 1):.0%} of those hold it"
        )


if __name__ == "__main__":
    main()
