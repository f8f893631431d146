"""Tells a sheet's dials from the columns that were calculated from them.

Beside its dials, a sheet often has their increments, their sum, their mean, or the same readings in
another unit. All of these may be headed "settlement", and their average would be a wrong curve. So
each is recognised by its numbers, and dropped. Where the numbers cannot decide, the user is asked.
"""

import re
from itertools import permutations

import numpy as np

from kentledge.schemas.findings import sheets as codes
from kentledge.transforms.arrays import Array
from kentledge.transforms.load_tests.dials import is_unloaded
from kentledge.transforms.load_tests.sheets import relations
from kentledge.transforms.load_tests.sheets.account import quoted
from kentledge.transforms.load_tests.sheets.candidates import LEAST_MULTIPLE, Candidates, names
from kentledge.transforms.load_tests.sheets.holds import settle_untimed_holds
from kentledge.transforms.load_tests.sheets.relations import Readings
from kentledge.transforms.readers import roles

# Dials of one head differ by at most this share of their travel. It is twice the warning level.
_MOST_DIAL_SPREAD = 0.3
_ROUNDING_STEPS = 2  # last digits, by which rounding alone can set a mean apart from its dials
_NAME_OF_A_PILE = re.compile(r"(?:\b(?:tp|pile|test)|말뚝|杭|桩) (?:no )?(\d+|[a-d]\b)")
_NUMBER_OR_LETTER = re.compile(r"\d|\b[a-z]$")  # as in "Dial 3" or "Dial C"


def keep_true_dials(candidates: Candidates, load_kn: Array) -> None:
    """Leaves in `candidates.chosen` the columns to average. Raises InputError if it cannot tell."""
    is_head = candidates.role is roles.SETTLEMENT
    candidates.prefer_running_totals(load_kn)
    candidates.drop_conversions()
    if is_head:  # a cell's opening is the sum of its two movements, and is neither of them
        _choose_between_sums_and_parts(candidates)
    if not _confirm_dials_by_their_mean(candidates, load_kn):
        settle_untimed_holds(candidates, load_kn)
        candidates.settle_by_headers()
        _refuse_multiples(candidates)
        _refuse_several_piles(candidates)
    if is_head:
        candidates.check_greater_columns()


def _choose_between_sums_and_parts(candidates: Candidates) -> None:
    """A sum of dials is dropped. A sum of elastic and residual settlement is kept instead."""
    for total, parts in relations.sums_in(list(candidates.free)):
        group = [total, *parts]
        is_still_open = set(group) <= set(candidates.free) and candidates.any_chosen(group)
        if not is_still_open or _is_sum_by_chance(candidates, total, parts):
            continue
        are_dials = _move_together(parts) or _are_headed_as_a_set(candidates, total, parts)
        if are_dials and candidates.any_chosen(parts):
            candidates.drop([total], codes.COLUMN_IS_SUM(parts=names(parts)))
        elif not are_dials and total in candidates.chosen:
            candidates.drop(parts, codes.COLUMN_IS_PART(total=total.name))
        else:
            raise candidates.refusal(f"{total.name!r} is the sum of {quoted(names(parts))}")


def _is_sum_by_chance(candidates: Candidates, total: Readings, parts: list[Readings]) -> bool:
    """Among four dials on a tilting head, one may equal the sum of two others by chance.

    The sign of it is one more column with the same header, which is not the parts' mean.
    """
    group = [total, *parts]
    return any(
        not relations.is_equal(other, relations.mean_of(parts))
        for other in candidates.free
        if other not in group and candidates.stems([other]) == candidates.stems(group)
    )


def _move_together(dials: list[Readings]) -> bool:
    moved_mm = np.array([dial.rising - np.nanmin(dial.rising) for dial in dials])
    travel_mm = np.mean([dial.travel for dial in dials])
    return not (np.ptp(moved_mm, axis=0) > _MOST_DIAL_SPREAD * travel_mm).any()


def _are_headed_as_a_set(candidates: Candidates, total: Readings, parts: list[Readings]) -> bool:
    """Whether the parts share a header that the total lacks, as in "Dial 1, Dial 2, Sum"."""
    stems = candidates.stems(parts)
    return len(stems) == 1 and not stems & {"", *candidates.stems([total])}


def _confirm_dials_by_their_mean(candidates: Candidates, load_kn: Array) -> bool:
    """Looks for "A, B, Mean", and returns whether exactly the dials of that mean are now chosen.

    The dials are used rather than their mean, so that a stuck dial is noticed.
    """
    if not (found := _mean_and_dials(candidates)):
        return False
    mean, dials = found
    offset_mm = abs(abs(mean.values[0]) - abs(relations.mean_of(dials).values[0]))
    # With no row at zero load, the dials' zeros are unknown. Only the mean then counts from zero.
    has_zero_row = is_unloaded(np.nan_to_num(load_kn))
    is_only_mean_zeroed = offset_mm > _ROUNDING_STEPS * mean.step and not has_zero_row
    if is_only_mean_zeroed or not candidates.any_chosen(dials):
        candidates.take([mean])
        candidates.drop(dials, codes.COLUMN_IN_MEAN(mean=mean.name))
    else:
        candidates.take(dials)
        candidates.drop([mean], codes.COLUMN_IS_MEAN(parts=names(dials)))
    return candidates.chosen == dials


def _mean_and_dials(candidates: Candidates) -> tuple[Readings, list[Readings]] | None:
    """Returns the rightmost column that is the mean of others, with those others."""
    for mean in reversed(candidates.free):
        others = [column for column in candidates.free if column is not mean]
        for dials in [others, *candidates.families(others)]:
            if _is_placed_as_a_mean(candidates, mean, dials) and relations.is_mean(mean, dials):
                return mean, dials
    return None


def _is_placed_as_a_mean(candidates: Candidates, mean: Readings, dials: list[Readings]) -> bool:
    """A mean stands before or after its dials, and is not headed as one more of them."""
    if len(dials) <= 1 or not candidates.any_chosen([mean, *dials]):
        return False
    position, header = candidates.free.index, candidates.words(mean)
    is_between = position(dials[0]) < position(mean) < position(dials[-1])
    is_headed_as_a_dial = (
        _NUMBER_OR_LETTER.search(header)
        and re.search(candidates.role.words, header)
        and len(candidates.stems([mean, *dials])) == 1
    )
    return not (is_between or is_headed_as_a_dial)


def _refuse_several_piles(candidates: Candidates) -> None:
    """In "Load, TP1, TP2", two piles' curves would be averaged as if they were dials."""
    matches = [_NAME_OF_A_PILE.search(candidates.words(column)) for column in candidates.chosen]
    if len({match[1] for match in matches if match}) > 1:
        columns = quoted(names(candidates.chosen))
        raise candidates.refusal(f"{columns} seem to be of different piles")


def _refuse_multiples(candidates: Candidates) -> None:
    """A column of a dial's divisions would be averaged with the column of its millimetres."""
    for larger, smaller in permutations(candidates.chosen, 2):
        if larger.travel <= smaller.travel:
            continue
        if (ratio := relations.multiple_of(larger, smaller) or 0) >= LEAST_MULTIPLE:
            raise candidates.refusal(f"{larger.name!r} is {ratio:.3g} times {smaller.name!r}")
