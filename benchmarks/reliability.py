"""The reliability of designs made after 0, 1, 3 or 10 simulated site tests, in rock and in soil.

Each trial draws a site and its tests; in rock it also draws 8 + 6 published tests. It designs the
tested pile by the calibration model, and finds that pile's chance of failure under the true site
and loads. The target is a reliability index of 3, which is a chance of 0.135%.

    python benchmarks/reliability.py [TRIALS]
"""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from kentledge.transforms.arrays import Array
from kentledge.transforms.calibration.capacities import Capacity
from kentledge.transforms.calibration.hierarchy import Prior, fit
from kentledge.transforms.calibration.observations import Observation, Term
from kentledge.transforms.calibration.reliability import Target
from kentledge.transforms.calibration.soil.cases import CaseInSoil
from kentledge.transforms.calibration.soil.model import SoilModel
from kentledge.transforms.calibration.tested_piles import Dataset, PileTest, TestedPile
from kentledge.transforms.methods.registry import soil_methods
from kentledge.transforms.methods.soil.curves import TERMS, Resistances

TARGET, DRIVEN_TARGET = Target(), Target(greatest_factor=0.75)
PARTS = (Term("shaft", 1.0), Term("base", 1.0))
ROCK_SCATTERS, PUBLISHED = (0.26, 0.31), (8, 6)
PROOF_LOAD = 2.0  # the predicted resistance, at which half the tests of a row stop
NEW_PILES, LOADS = 10_000, 1_000_000  # drawn for each site, and once for all
HEAVY_FREEDOM = 4  # of Student's t, for heavy tails


@dataclass(frozen=True)
class World:
    name: str
    between_site_share: float = 0.5
    correlation: float = 0.25  # of shaft and base: in the site's offsets too, unless it is 0.25
    bias: float = 1.0  # of these sites, against those that were published
    has_heavy_tails: bool = False


WORLDS = (
    World("as the model assumes"),
    World("sites alike, piles not (share 0.1)", between_site_share=0.1),
    World("shaft and base err together (0.8)", correlation=0.8),
    World("all sites 30% weaker than published", bias=0.7),
    World("heavy tails", has_heavy_tails=True),
    World("30% weaker, and heavy tails", bias=0.7, has_heavy_tails=True),
)


class Shown(NamedTuple):
    """One test: what its shaft and its base carried."""

    parts: Array
    has_failed: bool

    def capacity(self, load: float) -> Capacity:
        return Capacity(load, "10%D", is_lower_bound=not self.has_failed)


class Designed(NamedTuple):
    factored: float
    low: float  # the 95% interval for a new pile
    high: float


@dataclass(frozen=True)
class Ground:
    """A way to design, and the true log scatters and median of shaft and base about its method."""

    name: str
    design: Callable[[Sequence[Shown], np.random.Generator], Designed]
    scatters: tuple[float, float]
    median: float = 1.0


class Cell(NamedTuple):
    reliability_index: float
    error: float  # of that index
    share_used: float  # the mean design over the site's median
    cover: float  # of the 95% interval


def published_priors(generator: np.random.Generator) -> dict[str, Prior]:
    priors = {}
    for term, scatter, n in zip(PARTS, ROCK_SCATTERS, PUBLISHED, strict=True):
        logs = generator.normal(0, scatter, n)
        spread = logs.std(ddof=1)
        priors[term.component] = Prior(logs.mean(), spread, spread / math.sqrt(n), n - 1)
    return priors


def limit_of_failures(tests: Sequence[Shown], target: Target) -> float:
    least = min((test.parts.sum() for test in tests if test.has_failed), default=math.inf)
    return target.greatest_factor * float(least)


def socket(tests: Sequence[Shown], generator: np.random.Generator, is_gauged: bool) -> Designed:
    """Combines the factors and limits as `design/rock/trials.py` does, for a repeat of the test."""
    seen = []
    for index, test in enumerate(tests):
        apart = [([term], load) for term, load in zip(PARTS, test.parts, strict=True)]
        for terms, load in apart if is_gauged else [(PARTS, test.parts.sum())]:
            seen.append(Observation(str(index), terms, load, test.capacity(load).high_kn))
    posterior = fit(seen, published_priors(generator))
    parts, whole = [posterior.forecast([term]) for term in PARTS], posterior.forecast(PARTS)
    added = sum(part.factor(TARGET) * part.median_kn for part in parts)
    proven = sum(part.median_kn for part in parts)
    if not any(test.has_failed for test in tests):
        proven = min(proven, max((test.parts.sum() for test in tests), default=0.0))
    as_one = min(whole.factor(TARGET) * whole.median_kn, TARGET.greatest_factor * proven)
    factored = min(max(added, as_one), limit_of_failures(tests, TARGET))
    return Designed(float(factored), *map(float, whole.interval_kn()))


def pile_in_sand(tests: Sequence[Shown], _: np.random.Generator, method: str) -> Designed:
    load = np.array([[float(term.endswith("coarse")) for term in TERMS]])
    predicted, records = Resistances(load, load, np.ones(1, bool), [()]), []
    for index, test in enumerate(tests):
        pile = TestedPile(str(index), str(index), "site", 0.5, installation="driven")
        case = CaseInSoil(pile, "total", test.capacity(test.parts.sum()), {method: predicted})
        records.append(PileTest(pile, [case]))
    model = SoilModel(soil_methods()[method], "driven", Dataset("site", records))
    estimate = model.estimate(predicted, 0.5, False, DRIVEN_TARGET)
    factored = min(estimate.factored_kn[0], limit_of_failures(tests, DRIVEN_TARGET))
    return Designed(factored, estimate.low_kn[0], estimate.high_kn[0])


GAUGED = Ground("rock, gauged", partial(socket, is_gauged=True), ROCK_SCATTERS)
TOTALS = Ground("rock, totals", partial(socket, is_gauged=False), ROCK_SCATTERS)
# The totals of these two have a bias of about 1.05 and 1, and a COV of about 0.32 and 0.55.
UNIFIED = Ground("sand, Unified", partial(pile_in_sand, method="unified_cpt"), (0.41, 0.41), 0.965)
ASSUMED = Ground("sand, assumed", partial(pile_in_sand, method="meyerhof_1976"), (0.67, 0.67), 0.8)


def deviates(generator: np.random.Generator, world: World, count: int, correlation: float) -> Array:
    """Returns pairs of unit variance, for a shaft and a base."""
    mixing = np.linalg.cholesky([[1, correlation], [correlation, 1]])
    pairs = generator.standard_normal((count, 2)) @ mixing.T
    if world.has_heavy_tails:
        pairs *= np.sqrt((HEAVY_FREEDOM - 2) / generator.chisquare(HEAVY_FREEDOM, (count, 1)))
    return np.asarray(pairs)


@cache
def sorted_loads() -> Array:
    """Dead and live load for a factored load of one, by the statistics that the manual states."""
    generator = np.random.default_rng(0)
    dead, live = (
        bias / math.hypot(1, cov) * generator.lognormal(0, math.sqrt(math.log1p(cov**2)), LOADS)
        for bias, cov in ((1.05, 0.1), (1.15, 0.2))
    )
    return np.sort((2 * dead + live) / 4.25)


def simulate(ground: Ground, world: World, count: int, stops: bool, trials: int) -> Cell:
    generator, scatters = np.random.default_rng(count), np.array(ground.scatters)
    within, between = (1 - world.between_site_share) ** 0.5, world.between_site_share**0.5
    of_sites = 0.0 if world.correlation == World.correlation else world.correlation
    chances, used, covered = [], [], []
    for _ in range(trials):
        offsets = between * scatters * deviates(generator, world, 1, of_sites)[0]
        site = world.bias * ground.median * np.exp(offsets)
        errors = (
            within * scatters * deviates(generator, world, count + NEW_PILES, world.correlation)
        )
        piles, tests = site * np.exp(errors), []
        for index, parts in enumerate(piles[:count]):
            share = min(PROOF_LOAD / parts.sum(), 1.0) if stops and index % 2 == 0 else 1.0
            tests.append(Shown(share * parts, share == 1))
        designed, new = ground.design(tests, generator), np.sort(piles[count:].sum(axis=1))
        chances.append(1 - np.searchsorted(sorted_loads(), new / designed.factored).mean() / LOADS)
        used.append(designed.factored / np.median(new))
        covered.append(np.mean((designed.low <= new) & (new <= designed.high)))
    index = -ndtri(np.mean(chances))
    density = math.exp(-(index**2) / 2) / math.sqrt(2 * math.pi)
    error = np.std(chances) / math.sqrt(trials) / density
    return Cell(index, error, float(np.mean(used)), float(np.mean(covered)))


def main() -> None:
    trials = int(sys.argv[1]) if len(sys.argv) > 1 else 400
    print(f"Simulated, {trials} trials a cell, after 0, 1, 3 and 10 tests:")
    print("reliability index +- its error (design / median, cover of the 95% interval)")
    for world in WORLDS:
        print(world.name)
        rows = [(TOTALS, True), (UNIFIED, True), (ASSUMED, True)]
        if world is WORLDS[0]:
            rows = [(GAUGED, False), (TOTALS, False), (GAUGED, True), *rows]
        for ground, stops in rows:
            cells = (simulate(ground, world, count, stops, trials) for count in (0, 1, 3, 10))
            row = "  ".join("{:.2f} +-{:.2f} ({:.2f}, {:.0%})".format(*cell) for cell in cells)
            print(f"  {ground.name + ', some stopped' * stops:28} {row}", flush=True)


if __name__ == "__main__":
    main()
