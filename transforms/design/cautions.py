"""The findings that any designed pile can have. Rock and soil each add their own."""

import math
from collections.abc import Iterator
from statistics import median

import numpy as np

from kentledge.schemas.findings import designs as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.design.brief import SAME_LEVEL_M
from kentledge.transforms.design.comparisons import Comparison, failures
from kentledge.transforms.design.engine import Trials
from kentledge.transforms.design.limits import governing, least
from kentledge.transforms.methods.rock.sockets import rock_head_m

_REAL_FALL = 0.99  # of the most that a shorter pile carries; less is more than rounding
_NOTABLE_SHARE = 0.9  # of the method's base, below which a toe is said to be near weaker ground
# A test this many times as strong as the median of the others widens the scatter by more than it
# raises the mean. At the second ratio it is more than like piles differ by.
_STRONGER, _MUCH_STRONGER = 1.15, 1.5
_MOST_NAMED = 3


def about(pile: Trials, required_m: float | None) -> Iterator[Finding]:
    """Yields all that there is to say of the first trial pile."""
    design, brief = pile.design, pile.design.brief
    rock = pile.rock if brief.is_in_rock(pile.depths_m)[0] else None
    yield from design.evidence.findings(has_soil=bool(pile.soil))
    if pile.soil:
        yield from pile.soil.findings()
    if rock:
        yield from rock.findings()
    elif not brief.rock_components and pile.depths_m[0] > (
        rock_head_m(brief.keys.ground) or math.inf
    ):
        yield codes.ROCK_NOT_COUNTED()
    if np.isnan(pile.limit.nominal_kn[0]):
        return
    if math.isinf(brief.strength.factored_kn):
        yield brief.strength.basis
    yield from _about_toe(pile)
    yield from _about_tests(pile)
    yield from _about_load(pile, required_m)


def _about_toe(pile: Trials) -> Iterator[Finding]:
    brief = pile.design.brief
    if "base" not in brief.components:
        return
    carrier = pile.rock if brief.is_in_rock(pile.depths_m)[0] else pile.soil
    if carrier and (share := carrier.share_of_base_counted()) < _NOTABLE_SHARE:
        yield codes.TOE_NEAR_WEAKER_GROUND(share=share)
        for name in _names(_failed_at_this_depth(pile)):
            yield codes.TEST_NEAR_WEAKER_GROUND(test=name)
    embedded_m, least_m = pile.design.embedment_m(pile.depths_m)[0], brief.keys.least_embedment_m
    if least_m and embedded_m < least_m - SAME_LEVEL_M:
        yield codes.SHALLOW_EMBEDMENT(embedded_m=max(embedded_m, 0.0), least_m=least_m)


def _failed_at_this_depth(pile: Trials) -> list[Comparison]:
    """Returns the failed tests of this pile's length that are scaled down to it."""
    within_m, depth_m = pile.design.brief.diameter_m, pile.depths_m[0]
    return [
        test
        for test in pile.comparisons
        if test.has_failed
        and abs((test.case.pile.length_m or math.inf) - depth_m) < within_m
        and test.most_scale[0] < _NOTABLE_SHARE * test.size[0]
    ]


def _about_tests(pile: Trials) -> Iterator[Finding]:
    factored_kn = pile.limit.factored_kn[0]
    failed = [test for test in pile.comparisons if test.has_failed]
    unlike = (test for test in failed if test.case.component == "total" and not test.is_comparable)
    is_tension = pile.design.brief.pile.is_tension
    lower = [t for t in unlike if t.load_kn < factored_kn and t.case.pile.is_tension == is_tension]
    if lower:
        yield codes.FAILED_UNDER_LESS(tests=_names(lower))
    pulled = [test for test in failed if test.case.pile.is_tension and not is_tension]
    if low := [test for test in pulled if 0 < test.scaled_kn[0] < _covered_kn(pile, test)]:
        yield codes.PULLED_OUT_LOW(tests=_names(low))
    yield from _about_stronger_tests(pile.comparisons)
    if governing(pile.limits) == "tests":
        limiting = [(kn[0], test) for test, kn in failures(pile.comparisons) if kn[0] > 0]
        _, test = min(limiting, key=lambda pair: pair[0])
        if test.match.is_placed:
            share = test.scaled_kn[0] / pile.limits["ground"].nominal_kn[0]
            yield codes.LIMITED_BY_PLACED_TEST(test=test.case.pile.test_id, share=share)


def _covered_kn(pile: Trials, test: Comparison) -> float:
    covered = (part for name, part in pile.parts.items() if name in test.match.covers)
    return sum(float(part.factored_kn[0]) for part in covered)


def _about_stronger_tests(comparisons: list[Comparison]) -> Iterator[Finding]:
    """Names the tests whose strength costs the design more than it gives."""
    fitted = [c for c in comparisons if not c.case.left_out and c.most_scale[0] > 0]
    ratios: dict[str, float] = {}
    for component in dict.fromkeys(test.case.component for test in fitted):
        alike = [test for test in fitted if test.case.component == component]
        loads_kn = [test.case.capacity.load_kn * float(test.match.scale[0]) for test in alike]
        # Against the weaker half, so that two strong tests do not hide each other.
        usual_kn = median(sorted(loads_kn)[: (len(loads_kn) + 1) // 2])
        for test, load_kn in zip(alike, loads_kn, strict=True):
            if any(other.has_failed for other in alike if other is not test):
                test_id = test.case.pile.test_id
                ratios[test_id] = max(ratios.get(test_id, 0.0), load_kn / usual_kn)
    for test_id in sorted(ratios, key=ratios.__getitem__, reverse=True)[:_MOST_NAMED]:
        if (ratio := ratios[test_id]) > _STRONGER:
            kind = codes.MUCH_STRONGER_TEST if ratio > _MUCH_STRONGER else codes.STRONGER_TEST
            yield kind(test=test_id, ratio=ratio)


def _about_load(pile: Trials, required_m: float | None) -> Iterator[Finding]:
    brief = pile.design.brief
    load_kn, service_kn = brief.keys.load_kn, brief.keys.service_load_kn
    if not pile.is_stiff_enough:
        yield codes.SETTLES_TOO_MUCH()
    if service_kn and load_kn and service_kn > load_kn:
        yield codes.SERVICE_LOAD_GREATER()
    if not load_kn:
        if service_kn and service_kn * brief.target.load_factor > pile.limit.factored_kn[0]:
            yield codes.STRENGTH_NOT_CHECKED(factor=brief.target.load_factor)
    elif brief.strength.factored_kn < load_kn:
        yield codes.SECTION_TOO_WEAK()
    elif required_m is None:
        if not (brief.stated_length_m and pile.is_strong_enough and pile.is_stiff_enough):
            yield codes.NO_LENGTH_IS_ENOUGH()
    else:
        if not pile.is_strong_enough:
            yield codes.PILE_TOO_WEAK()
        if _weakens_below(pile.design.trials, required_m):
            yield codes.WEAKER_GROUND_BELOW()


def _weakens_below(trials: Trials, depth_m: float) -> bool:
    is_longer = trials.depths_m >= depth_m
    nominal_kn = least(trials.limits, without=["structure"]).nominal_kn[is_longer]
    is_weaker = nominal_kn < _REAL_FALL * np.fmax.accumulate(nominal_kn)
    return bool((is_weaker & ~trials.carries()[is_longer]).any())


def _names(tests: list[Comparison]) -> list[str]:
    return list(dict.fromkeys(test.case.pile.test_id for test in tests))
