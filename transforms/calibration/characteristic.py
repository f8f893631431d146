"""EN 1997-1:2004's characteristic resistance from static load tests."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np
import polars as pl

from kentledge.schemas.errors import UsageError
from kentledge.schemas.tables.rock import CharacteristicResistances
from kentledge.transforms.calibration.capacities import Capacities, Capacity, Row

_CORRELATION_FACTORS = ((1.4, 1.4), (1.3, 1.2), (1.2, 1.05), (1.1, 1.0), (1.0, 1.0))  # Table A.9
# Greatest over least, within which piles count as repeats of one design. They are judgement: each
# moves a socket's resistance by about a fifth or less, which is the scatter between like piles.
LIKE = {"length_m": 1.1, "socket_length_m": 1.25, "ucs_shaft_kpa": 1.5, "ucs_base_kpa": 1.5}


def correlation_factors(piles: float) -> tuple[float, float]:
    """Returns xi1 and xi2. A part of a pile, which is one that is nearly a repeat, lies between."""
    counts = range(1, len(_CORRELATION_FACTORS) + 1)
    xi1, xi2 = (
        float(np.interp(piles, counts, xi)) for xi in zip(*_CORRELATION_FACTORS, strict=True)
    )
    return xi1, xi2


def characteristic_resistance(resistances_kn: Sequence[float]) -> float:
    """From the measured resistances of like piles, with the recommended correlation factors.

    Rk = min(mean / xi1, least / xi2), in the loads' unit: EN 1997-1:2004, 7.6.2.2 and Table A.9.

    >>> round(characteristic_resistance([4600, 4900, 4300]))
    3833
    """
    if len(resistances_kn) == 0:
        raise UsageError("a characteristic resistance needs one test or more")
    xi1, xi2 = correlation_factors(len(resistances_kn))
    return min(fmean(resistances_kn) / xi1, min(resistances_kn) / xi2)


def characteristic_table(dataset: str, tests: pl.DataFrame, capacities: Capacities) -> pl.DataFrame:
    rows = []
    for group in _like_piles(tests):
        for component in ("total", "shaft", "base"):
            by_criterion: dict[str, list[tuple[Row, Capacity]]] = {}
            for test in group:
                if capacity := capacities.of(test["test_id"], component):
                    by_criterion.setdefault(capacity.criterion, []).append((test, capacity))
            rows += [
                _row(found) | {"dataset": dataset, "component": component, "criterion": criterion}
                for criterion, found in by_criterion.items()
            ]
    return CharacteristicResistances.frame(rows)


def _row(found: Sequence[tuple[Row, Capacity]]) -> Row:
    def caution(entry: tuple[Row, Capacity]) -> tuple[bool, float]:
        """Of a pile's several tests: its least capacity, or else its greatest lower bound."""
        capacity = entry[1]
        return capacity.is_lower_bound, capacity.load_kn * (-1 if capacity.is_lower_bound else 1)

    piles: dict[str, tuple[Row, Capacity]] = {}
    for entry in sorted(found, key=caution):
        piles.setdefault(entry[0]["pile_id"], entry)
    loads_kn = [capacity.load_kn for _, capacity in piles.values()]
    xi1, xi2 = correlation_factors(len(piles))
    return {name: found[0][0][name] for name in ("diameter_m", "direction", "is_simulated")} | {
        "length_m": min((test["length_m"] for test, _ in found if test["length_m"]), default=None),
        "tests": ", ".join(sorted(test["test_id"] for test, _ in piles.values())),
        "n": len(piles),
        "n_lower_bounds": sum(capacity.is_lower_bound for _, capacity in piles.values()),
        "mean_kn": fmean(loads_kn),
        "least_kn": min(loads_kn),
        "xi1": xi1,
        "xi2": xi2,
        "characteristic_kn": characteristic_resistance(loads_kn),
    }


def _like_piles(tests: pl.DataFrame) -> Iterator[list[Row]]:
    """The factors reward repeats of one design, so unlike piles must not count as repeats."""
    direction = pl.col("direction").fill_null("compression")
    kinds = ("is_simulated", "ground_id", "direction", pl.col("diameter_m").round(2))
    ordered = tests.with_columns(direction).sort(*LIKE, "test_id", nulls_last=True)
    for _, alike in ordered.group_by(*kinds, maintain_order=True):
        groups = [alike.to_dicts()]
        for name, ratio in LIKE.items():
            groups = [part for group in groups for part in _split(group, name, ratio)]
        yield from groups


def _split(tests: Sequence[Row], name: str, ratio: float) -> Iterator[list[Row]]:
    """Runs within which a size or strength varies by `ratio` at most. Unknown ones go together."""
    group: list[Row] = []
    for test in sorted(tests, key=lambda test: test[name] or math.inf):
        if group and (test[name] or math.inf) > ratio * (group[0][name] or math.inf):
            yield group
            group = []
        group.append(test)
    yield group
