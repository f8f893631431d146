"""A pile's resistance in the formats of other codes, from the same parts, tests and limits."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from kentledge.schemas.design.answer import En1997
from kentledge.schemas.findings import designs as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.pile_checks import PartialFactors
from kentledge.transforms.calibration.characteristic import correlation_factors
from kentledge.transforms.design.comparisons import Comparison
from kentledge.transforms.design.engine import Trials
from kentledge.transforms.methods.registry import Component


class TestedLoad(NamedTuple):
    """One pile's resistance, scaled to the design."""

    load_kn: float
    sameness: float  # from 0 to 1: how far it is a repeat of the design


def en1997(trials: Trials) -> En1997:
    """Returns EN 1997-1:2004's design resistance of the first pile.

    Tests of this very design stand. Others may lower the calculated value, and not raise it. Fixed
    factors ignore a method's scatter, so a value by the default ones is held to LRFD's.
    """
    brief = trials.design.brief
    factors, factored_kn = brief.keys.en1997, float(trials.limit.factored_kn[0])
    parts_kn = dict.fromkeys(brief.components, 0.0)
    for name, part in trials.parts.items():
        parts_kn[name.component] += float(part.nominal_kn[0])
    result = calculated(factors, parts_kn)
    if factors.model_dump(exclude={"total"}) == PartialFactors().model_dump(exclude={"total"}):
        result = _held(result, factored_kn, codes.EN1997_HELD_TO_LRFD())
    if loads := _tested_loads(trials):
        result = with_tests(result, loads, factors.total)
    result = _held(result, float(trials.limit.nominal_kn[0]), codes.HELD_TO_NOMINAL())
    result = _held(result, brief.strength.factored_kn, codes.STRUCTURE_GOVERNS())
    if result.design_kn > factored_kn:
        notes = (*result.note, codes.EN1997_OVER_LRFD())
        return En1997(result.characteristic_kn, result.design_kn, notes)
    return result


def calculated(factors: PartialFactors, parts_kn: Mapping[Component, float]) -> En1997:
    """Rd = (Rs / gamma_s + Rb / gamma_b) / (xi x the model factor)."""
    xi = factors.correlation * factors.model
    gammas = [getattr(factors, component) for component in parts_kn]
    design_kn = sum(kn / gamma for kn, gamma in zip(parts_kn.values(), gammas, strict=True)) / xi
    note = codes.EN1997_CALCULATED(xi=xi, gammas=gammas)
    return En1997(sum(parts_kn.values()) / xi, design_kn, (note,))


def with_tests(untested: En1997, loads: Sequence[TestedLoad], gamma: float) -> En1997:
    """Rd = min(mean / xi1, least / xi2) / gamma_t (7.6.2.2), where the tests repeat the design.

    A pile that is nearly a repeat counts in part, so the value does not jump.

    >>> loads = [TestedLoad(load_kn, 1.0) for load_kn in (4600, 4900, 4300)]
    >>> round(with_tests(En1997(3000, 2700, ()), loads, 1.1).design_kn)
    3485
    """

    def from_tests(mean_kn: float, repeats: float) -> En1997:
        xi1, xi2 = correlation_factors(repeats)
        characteristic_kn = min(mean_kn / xi1, least_kn / xi2)
        note = codes.EN1997_FROM_TESTS(xi1=xi1, xi2=xi2, gamma=gamma)
        return En1997(characteristic_kn, characteristic_kn / gamma, (note,))

    loads_kn, weights = np.array(loads).T
    least_kn, share = float(loads_kn.min()), float(weights.max())
    lowered = min(untested, from_tests(least_kn, 1), key=lambda result: result.design_kn)
    if not share:
        return lowered
    repeated = from_tests(float(np.average(loads_kn, weights=weights)), float(weights.sum()))
    return En1997(
        share * repeated.characteristic_kn + (1 - share) * lowered.characteristic_kn,
        share * repeated.design_kn + (1 - share) * lowered.design_kn,
        repeated.note,
    )


def allowable_load(trials: Trials) -> tuple[float, Finding]:
    """Returns the first pile's allowable load, which never exceeds what LRFD allows, and why."""
    brief, limit, settled = trials.design.brief, trials.limit, trials.settled
    safety_factor, load_factor = brief.keys.safety_factor, brief.target.load_factor
    loads_kn = {
        codes.BY_SAFETY_FACTOR(factor=safety_factor): limit.nominal_kn[0] / safety_factor,
        codes.BY_LOAD_FACTOR(factor=load_factor): limit.factored_kn[0] / load_factor,
        codes.BY_LONG_TERM_STRESS(): brief.strength.allowable_kn,
        codes.BY_SETTLEMENT(): settled.load_at_limit_kn if settled else math.inf,
    }
    reason = min(loads_kn, key=loads_kn.__getitem__)
    return float(loads_kn[reason]), reason


def _held(result: En1997, most_kn: float, why: Finding) -> En1997:
    if result.design_kn <= most_kn:
        return result
    return En1997(result.characteristic_kn, most_kn, (why,))


def _tested_loads(trials: Trials) -> list[TestedLoad]:
    """Returns a load for each whole pile, if one failed. Each is the least that its test shows.

    So a fitted asymptote counts for no more here than in the calibration. A pile that held less
    than the least failure shows nothing, unless it was heading for less too.
    """
    parts_kn = {name: part.nominal_kn for name, part in trials.parts.items()}
    whole = [c for c in trials.comparisons if c.match.is_whole and c.most_scale[0] > 0]
    fractured = trials.limits.get("rock_quality")
    most_kn = float(fractured.nominal_kn[0]) if fractured else math.inf

    def scaled_kn(test: Comparison, load_kn: float) -> float:
        return min(float(load_kn * test.most_scale[0] + test.rest_kn(parts_kn)[0]), most_kn)

    shown = [(test, scaled_kn(test, test.case.capacity.load_kn)) for test in whole]
    least_kn = min((load_kn for test, load_kn in shown if test.has_failed), default=None)
    piles: dict[tuple[str, str], TestedLoad] = {}
    for test, load_kn in sorted(shown, key=lambda pair: (not pair[0].has_failed, pair[1])):
        heading_kn = scaled_kn(test, test.extrapolated_kn) if test.extrapolated_kn else math.inf
        if least_kn is not None and (load_kn >= least_kn or heading_kn < least_kn):
            load_kn = load_kn if load_kn >= least_kn else heading_kn
            piles.setdefault(test.case.pile.key, TestedLoad(load_kn, test.match.sameness[0]))
    return list(piles.values())
