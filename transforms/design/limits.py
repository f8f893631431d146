"""A nominal and a factored resistance, for each of some trial piles."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kentledge.transforms.arrays import Array
from kentledge.transforms.methods.registry import Component


class Part(NamedTuple):
    """One of the four things that can carry a pile."""

    ground: str  # soil or rock
    component: Component


@dataclass(frozen=True)
class Limit:
    """It is infinite where it does not apply, and NaN where there is no answer."""

    nominal_kn: Array
    factored_kn: Array

    def __add__(self, other: "Limit") -> "Limit":
        return Limit(self.nominal_kn + other.nominal_kn, self.factored_kn + other.factored_kn)

    def times(self, share: Array) -> "Limit":
        return Limit(share * self.nominal_kn, share * self.factored_kn)


def total(limits: Iterable[Limit]) -> Limit:
    first, *others = limits
    return sum(others, start=first)


def least(limits: Mapping[str, Limit], *, without: Sequence[str] = ()) -> Limit:
    kept = [limit for name, limit in limits.items() if name not in without]
    return Limit(
        np.min([limit.nominal_kn for limit in kept], axis=0),
        np.min([limit.factored_kn for limit in kept], axis=0),
    )


def governing(limits: Mapping[str, Limit]) -> str:
    """For the first trial pile. In a tie, the limit that is listed first."""
    return min(limits, key=lambda name: round(float(limits[name].factored_kn[0]), 6))


def share_of(part_kn: Array, whole_kn: Array) -> Array:
    """Returns the ratio, or 0 where the whole is nothing."""
    return np.asarray(np.divide(part_kn, np.where(whole_kn > 0, whole_kn, np.inf)))


def scaled_to(parts: Mapping[Part, Limit], whole: Limit) -> dict[Part, Limit]:
    """Returns the parts in the same proportions, so that they add up to `whole`."""
    added = total(parts.values())
    return {
        name: Limit(
            share_of(part.nominal_kn, added.nominal_kn) * whole.nominal_kn,
            share_of(part.factored_kn, added.factored_kn) * whole.factored_kn,
        )
        for name, part in parts.items()
    }
