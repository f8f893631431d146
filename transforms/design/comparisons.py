"""What a site's load tests allow a design, in any ground."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from kentledge.schemas.findings import designs as codes
from kentledge.schemas.findings.calibration import NO_INSTALLATION
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.arrays import Array
from kentledge.transforms.calibration.likeness import LIKE_DIAMETER, likeness
from kentledge.transforms.calibration.tested_piles import AnyCase, Case
from kentledge.transforms.design.brief import Brief
from kentledge.transforms.design.limits import Limit, Part, share_of, total

_SAME_SIZE = 1.1  # a repeat of a design has its diameter and length within this ratio


class Match(NamedTuple):
    """How a tested pile's ground compares with some trial piles'. Each ground measures it."""

    covers: frozenset[Part]  # the design's parts that the test stands for
    is_whole: bool  # whether those are all the parts in its ground
    is_same_kind: bool
    scale: Array  # their predicted resistance in the trial pile, over the tested pile's
    fading: Array  # 1 or more; see `fading`
    likeness: Array  # from 0 to 1: how far the test may raise the trial pile
    sameness: Array  # from 0 to 1: how far it is a test of this very design
    is_placed: bool  # whether its ground is unknown, and is taken to be the design's


@dataclass(frozen=True)
class Comparison:
    """One load that a test showed, against each of some trial piles."""

    case: Case
    match: Match
    size: Array  # the trial pile's over the tested: the lesser of width and length

    @classmethod
    def of(cls, case: Case, match: Match, brief: Brief, depths_m: Array) -> Self:
        """Adds to the ground's measures those of the pile's own size and direction."""
        pile = case.pile
        width = brief.diameter_m / (pile.diameter_m or np.nan)
        length = depths_m / (pile.length_m or np.nan)
        is_same_kind = match.is_same_kind and pile.is_tension == brief.pile.is_tension
        same_length = likeness(length, _SAME_SIZE) if pile.length_m else 1.0
        faded = fading(width, LIKE_DIAMETER)
        if match.is_placed and _is_undescribed(case):
            with np.errstate(divide="ignore"):
                faded = 1 / likeness(width, _SAME_SIZE**2)
        match = match._replace(
            is_same_kind=is_same_kind,
            fading=match.fading * faded,
            likeness=match.likeness * likeness(width, LIKE_DIAMETER) * is_same_kind,
            sameness=match.sameness * likeness(width, _SAME_SIZE) * same_length * is_same_kind,
        )
        return cls(case, match, np.fmin(width, length))

    @property
    def has_failed(self) -> bool:
        return bool(self.case.capacity.failure_kn)

    @property
    def load_kn(self) -> float:
        """At failure, or else the greatest that it held."""
        return self.case.capacity.failure_kn or self.case.capacity.load_kn

    @property
    def extrapolated_kn(self) -> float | None:
        """Where a whole pile that held was heading."""
        is_open = self.case.component == "total" and not self.has_failed
        return self.case.pile.extrapolated_kn if is_open else None

    @property
    def scaled_kn(self) -> Array:
        return self.load_kn * self.match.scale

    @property
    def most_scale(self) -> Array:
        """The scale by which it limits each trial pile; NaN where it sets no limit."""
        match = self.match
        is_limited = match.is_same_kind & (match.scale > 0) & np.isfinite(match.fading)
        return np.asarray(match.scale * np.where(is_limited, match.fading, np.nan))

    def rest_kn(self, parts_kn: Mapping[Part, Array]) -> Array:
        """Returns the sum of the parts that the test says nothing of."""
        others = [kn for part, kn in parts_kn.items() if part not in self.match.covers]
        return np.asarray(np.sum([np.zeros(len(self.size)), *others], axis=0))

    @property
    def is_comparable(self) -> bool:
        """For the first trial pile."""
        match = self.match
        is_like = match.likeness[0] > 0 or (match.is_placed and match.fading[0] == 1)
        return bool(match.is_same_kind and is_like and match.scale[0] > 0)

    @property
    def findings(self) -> tuple[Finding, ...]:
        if not self.match.is_same_kind:
            return (codes.OTHER_KIND_OF_PILE(),)
        if not self.is_comparable:
            return (codes.OTHER_GROUND(),)
        return (codes.GROUND_TAKEN_AS_DESIGNED(),) if self.match.is_placed else ()


def _is_undescribed(case: Case) -> bool:
    """Whether neither its kind nor its ground is known. Only its diameter then shows its kind."""
    has_ground = bool(case.left_out and case.left_out.kind == NO_INSTALLATION)
    return not (case.pile.installation or case.pile.socket_length_m or has_ground)


def fading(ratio: ArrayLike, limit: float) -> Array:
    """Returns the factor on a failure's limit, for a pile of `ratio` times its size or strength.

    A failure limits in full within the ratio `limit`. A lesser pile keeps the limit of one at that
    edge, since it cannot carry more. A greater one is freed of it gradually, with the square of
    the excess. So the limit never jumps.

    >>> fading([0.25, 0.5, 2.0, 4.0], 2.0).tolist()
    [2.0, 1.0, 1.0, 4.0]
    """
    ratio = np.asarray(ratio, float)
    with np.errstate(divide="ignore"):
        return np.asarray(np.maximum(1 / (limit * ratio), 1) * np.maximum(ratio / limit, 1) ** 2)


def most_telling(cases: Iterable[AnyCase], components: Sequence[str]) -> list[AnyCase]:
    """Where a design counts on one component, that one's own load says more than a total."""
    cases = list(cases)
    alone = {c.pile.test_id for c in cases if [c.component] == list(components)}
    return [c for c in cases if c.component != "total" or c.pile.test_id not in alone]


def limit_of_tests(
    comparisons: Sequence[Comparison], parts: Mapping[Part, Limit], factor: float
) -> Limit:
    """Returns `factor` times the least load at which a pile failed, scaled to each trial pile.

    A part that the test does not cover counts at the design's own value.
    """
    nominal_kn = factored_kn = np.full(len(next(iter(parts.values())).nominal_kn), np.inf)
    for comparison, most_kn in failures(comparisons):
        rest_kn = comparison.rest_kn({name: part.nominal_kn for name, part in parts.items()})
        nominal_kn = np.fmin(nominal_kn, most_kn + rest_kn)
        rest_kn = comparison.rest_kn({name: part.factored_kn for name, part in parts.items()})
        factored_kn = np.fmin(factored_kn, factor * most_kn + rest_kn)
    return Limit(nominal_kn, factored_kn)


def held_by_tests(
    comparisons: Sequence[Comparison], parts: Mapping[Part, Limit]
) -> dict[Part, Limit]:
    """Returns the parts, each lowered to what a failure of that part alone allows."""
    held = dict(parts)
    for comparison, most_kn in failures(comparisons):
        covered = [name for name in held if name in comparison.match.covers]
        if covered and not comparison.match.is_whole:
            covered_kn = total(held[name] for name in covered).nominal_kn
            share = np.fmin(share_of(most_kn, covered_kn), 1.0)
            held |= {name: held[name].times(share) for name in covered}
    return held


def failures(comparisons: Sequence[Comparison]) -> Iterator[tuple[Comparison, Array]]:
    """Yields each test that sets a limit, with the most that it allows the parts that it covers.

    A pile that held sets one only where its capacity was extrapolated. A pile that failed as a
    whole is judged as a whole, and not by its weaker part as well.
    """
    as_whole = {c.case.pile.test_id for c in comparisons if c.match.is_whole and c.has_failed}
    for comparison in comparisons:
        load_kn = comparison.load_kn if comparison.has_failed else comparison.extrapolated_kn
        if load_kn and (comparison.match.is_whole or comparison.case.pile.test_id not in as_whole):
            yield comparison, load_kn * comparison.most_scale
