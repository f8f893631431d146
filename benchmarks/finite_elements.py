"""One finite-element curve, of examples/pile_fem.toml. The target is under 60 s and 2 GB.

The baseline is the same pile by load transfer. `closed-forms`, `cement` and `mesh` print the
figures in docs/validation.md instead; `mesh` takes some minutes.
"""

import argparse
import resource
import sys
import time
from pathlib import Path

from kentledge.schemas.design.pile_settlement import BaseSpring
from kentledge.transforms.piles import settlement
from kentledge.transforms.piles.cement_effect import cement_effect
from kentledge.transforms.piles.fem import mesh, solve, stepping

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from fem_cases import ELASTIC_PILES, FOOTING_KN, SPREAD, elastic_pile, example, footing


def speed() -> None:
    design, start, cpu_start = example(), time.perf_counter(), time.process_time()
    response = solve(design)
    seconds, cpu_s = time.perf_counter() - start, time.process_time() - cpu_start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e3)
    base = BaseSpring.model_validate({"stiffness": "100 kN/mm", "capacity": "1100 kN"})
    pile = design.pile.model_copy(update={"base": base})
    start = time.perf_counter()
    settlement.solve(design.model_copy(update={"solver": "load_transfer", "pile": pile}), None)
    baseline_s = time.perf_counter() - start
    print(f"{len(response.curve.load_kn) - 1} steps to {response.capacity_kn:.0f} kN at 10% D")
    print(f"finite elements: {seconds:.1f} s ({cpu_s:.1f} s of CPU), {peak_mb:.0f} MB at peak")
    print(f"load transfer: {baseline_s:.3f} s; ratio {seconds / baseline_s:.0f}")


def closed_forms() -> None:
    for pile in ELASTIC_PILES:
        design, closed_mm = elastic_pile(*pile)
        found_mm = solve(design).at_loads.settlement_mm[0]
        print(
            f"L/D, Ep/E, nu = {pile}: {found_mm:.3f} mm, Randolph and Wroth {closed_mm:.3f} mm, "
            f"{found_mm / closed_mm - 1:+.1%}"
        )
    for parts in (1, 2):
        factor = solve(footing(refinement=parts)).capacity_kn / FOOTING_KN
        print(f"footing, refinement {parts}: Nc = {factor:.3f}, {factor / 5.69 - 1:+.1%}")


def cement() -> None:
    """Jung et al.'s three results for each wall, against the bare pile."""
    bare = solve(example(cement=False))
    cases = {
        "cement": example(),
        "cement with no bond": example(has_bond=False),
        "constant factor of 0.7": example(interface_factor=0.7),
    }
    for name, design in cases.items():
        response = solve(design)
        print(f"{name}: shaft {response.shaft_capacity_kn:.0f} kN", *response.findings)
        for row in cement_effect(response, bare):
            print(
                f"  {row['quantity']}: {row['no_cement']:.4g} to {row['cement']:.4g},",
                f"{row['change']:+.1%}; the paper {row['jung_2017_change']:+.0%}",
                flush=True,
            )


def mesh_and_steps() -> None:
    for name, design in SPREAD.items():
        usual, finer = (solve(design.model_copy(update={"refinement": n})) for n in (1, 2))
        others = {"mesh halved": finer, "steps halved": solve(design, step=stepping.STEP / 2)}
        if name == "the example":
            others["boundaries 4 times as far"] = solve(design, reach=4 * mesh.REACH)
        changes = (f"{k} {r.capacity_kn / usual.capacity_kn - 1:+.1%}" for k, r in others.items())
        print(
            f"{name}: {usual.capacity_kn:.0f} kN", *changes, *usual.findings, sep="; ", flush=True
        )


if __name__ == "__main__":
    parts = {"speed": speed, "closed-forms": closed_forms, "cement": cement, "mesh": mesh_and_steps}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts, default="speed")
    parts[parser.parse_args().part]()
