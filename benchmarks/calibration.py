"""A calibration of 10,000 simulated rock sockets: every method, 2,000 resamples.

The target is under 10 s and 1 GB. The baseline resamples one method at a time in plain numpy, and
does nothing else.
"""

import resource
import sys
import time
from datetime import UTC, datetime

import numpy as np

from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.schemas.tables.rock import MethodScores
from kentledge.transforms.calibration.capacities import Capacity
from kentledge.transforms.calibration.rock.calibrate import RockStudy
from kentledge.transforms.calibration.rock.cases import CaseInRock, RockTest, published_datasets
from kentledge.transforms.calibration.rock.datasets import rock_studies
from kentledge.transforms.calibration.study import with_history
from kentledge.transforms.calibration.tested_piles import PileTest, TestedPile
from kentledge.transforms.methods.registry import registered_methods
from kentledge.transforms.methods.rock.sockets import uniform_socket
from kentledge.warehouse.published.rock_sockets import published_cases

PILES, RESAMPLES, BASELINE_METHODS = 10_000, 2_000, 3
INPUTS = dict.fromkeys(("alpha", "joint_factor", "kf", "m", "s", "ksp"), 0.3) | {
    "mi": 10.0,
    "overburden_kpa": 300.0,
    "effective_stress_kpa": 170.0,
    "concrete_strength_kpa": 35_000.0,
    "groove_height_m": 0.02,
    "groove_path_ratio": 1.1,
    "side_friction_kpa": 700.0,
    "presumptive_pressure_kpa": 4000.0,
}


def simulated_tests(generator: np.random.Generator) -> list[RockTest]:
    """Each pile has a shaft, a base and a total. A fifth of the tests stop short."""
    tests = []
    for index in range(PILES):
        log_ucs, diameter_m, length_m, gsi = generator.uniform((0, 0.5, 1, 20), (4, 2, 8, 80))
        ucs_kpa = 1000 * np.exp(log_ucs)
        socket = uniform_socket(diameter_m, length_m, ucs_kpa, ucs_kpa, gsi=gsi, rqd=gsi, **INPUTS)
        areas_m2 = np.array([socket.shaft[0].area_m2, socket.base[0].area_m2])
        loads_kn = areas_m2 * (300, 5000) * generator.lognormal(log_ucs / 2, 0.3, 2)
        is_short = index % 5 == 0
        pile = TestedPile(f"S{index}", f"S{index}", "simulated", diameter_m, is_simulated=True)
        cases = [
            CaseInRock(pile, component, Capacity(load_kn, "10%D", is_short), socket)
            for component, load_kn in zip(
                ("shaft", "base", "total"), (*loads_kn, loads_kn.sum()), strict=True
            )
        ]
        tests.append(PileTest(pile, cases))
    return tests


def baseline_s_per_method(generator: np.random.Generator, cases: int) -> float:
    ratios, start = generator.lognormal(0, 0.3, cases), time.perf_counter()
    for _ in range(BASELINE_METHODS * RESAMPLES):
        drawn = generator.choice(ratios, cases)
        _ = drawn.mean(), drawn.std(ddof=1), np.mean(np.log(drawn) ** 2)
    return (time.perf_counter() - start) / BASELINE_METHODS


def main() -> None:
    generator = np.random.default_rng(0)
    tests, methods = simulated_tests(generator), registered_methods()
    start = time.perf_counter()
    published = published_datasets(published_cases(), {})
    settings = CalibrationSettings(resamples=RESAMPLES)
    studies = rock_studies(published, "simulated", tests, methods, settings, "")
    tables = with_history(RockStudy, studies, lambda t: t.frame(), datetime.now(UTC), run_id=1)
    rows = sum(table.checked(frame).height for table, frame in tables.items())
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e3)
    scores = tables[MethodScores].filter(dataset="simulated")
    baseline_s = baseline_s_per_method(generator, round(scores["n"].mean())) * scores.height
    print(f"{PILES:,} simulated piles, {len(methods)} methods, {RESAMPLES:,} resamples")
    print(f"calibration: {seconds:.1f} s, {peak_mb:.0f} MB at peak, {rows:,} validated rows")
    print(
        f"baseline: {baseline_s:.1f} s for {scores.height} scores, scaled from {BASELINE_METHODS};"
        f" ratio {seconds / baseline_s:.2f}"
    )


if __name__ == "__main__":
    main()
