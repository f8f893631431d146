"""From the gauges in a pile to one sound reading at each level."""

from dataclasses import dataclass, replace

import numpy as np

from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import gauges as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.load_tests import RecordKeys
from kentledge.schemas.site.pile import Pile
from kentledge.schemas.units import UnitError, quantity
from kentledge.transforms.arrays import Array, Integers, Mask
from kentledge.transforms.load_tests.dials import expected_first, is_unloaded, starts_from_zero
from kentledge.transforms.load_tests.instrumented.wild_readings import (
    after_jumps,
    roughness,
    spikes,
)
from kentledge.transforms.load_tests.lines import fit_line
from kentledge.transforms.load_tests.pile_section import stiffness_ratio
from kentledge.transforms.load_tests.sheets.logged import Level
from kentledge.transforms.load_tests.sheets.record import LoadTestRecord

_WEAK = 0.3  # of its neighbour's reading: no bending of a test pile leaves a gauge so little
_CRUSHING_MICROSTRAIN = 5000.0  # well past the 3,500 at which concrete crushes
# These are judgement, set on simulated gauges with each kind of fault.
_FOLLOWS = 0.6  # correlation with the load or the settlement, above which a gauge works
_SOUND = 0.9  # the same, above which it can speak against a partner that leaps
_IGNORES = 0.3  # the same, below which it does not
_PROPORTIONAL = 0.995  # R2 of a gauge against its level's mean, above which noise is small
_WIDE_SPREAD = 0.5  # of the mean: more than the bending of a test pile explains
_LEAST_READINGS = 3
_ODD = 0.25  # of its partners' median: more than gauge factors and a little bending explain
_CLEAR_OF_ROUGHNESS = 4.0  # two gauges that differ by less may only be noisy
_OUT_OF_ORDER = 0.08  # of the greatest level: more than a level's noise and small bulges explain
_LATE = 0.7  # of the greatest load: from here on, an error of the zero matters little


@dataclass(frozen=True)
class Reading:
    """A level's mean: a strain, or a force in kN. It counts from the start of the test."""

    depth_m: float  # infinite at the toe of a pile of unknown length
    name: str
    values: Array
    is_strain: bool
    doubt: float = 0.0  # a share of it, where its gauges disagree
    before: float | None = None  # what it showed at the start, where it has an earlier zero
    residual_kn: float | None = None  # as the user gives it


def is_late(load_kn: Array) -> Mask:
    return np.asarray(load_kn >= _LATE * load_kn.max())


def _working_gauges(level: Level, record: LoadTestRecord, ceiling: float) -> Array:
    """A level's gauges, from zero and positive under load, with NaN where they have failed."""
    values = level.values.copy()
    _drop_frozen(values, record)
    values[np.abs(values - values[0]) > ceiling] = np.nan
    if np.isfinite(values).any():
        values = _zeroed(values, record.load_kn)
        values[np.abs(values) > ceiling] = np.nan
        _drop_wild(values, record)
        _drop_failures(values, record)
    return values


def _level_mean(
    names: list[str], values: Array, load_kn: Array, findings: list[Finding]
) -> tuple[Array, float] | None:
    """The mean of the working gauges, and its doubt; None if all died.

    A gauge that dies on the way is carried on in the proportion that it had to the others.
    """
    for name, gauge in zip(names, values.T, strict=True):
        if (lost := np.count_nonzero(np.isnan(gauge))) == len(gauge):
            findings.append(codes.PILE_GAUGE_DEAD(gauge=name))
        elif lost:
            findings.append(codes.PILE_GAUGE_FAILS(gauge=name, lost=lost, readings=len(gauge)))
    works = np.flatnonzero(np.isfinite(values).any(axis=0))
    names, values = [names[index] for index in works], values[:, works]
    if not values.size:
        return None
    shares = _shares(values)
    doubt = _odd_gauge(names, values, load_kn, findings)
    if not doubt and np.ptp(shares) > _WIDE_SPREAD:
        findings.append(codes.PILE_GAUGES_DISAGREE(gauges=names, share=None))
    weights = np.isfinite(values) @ shares
    return np.nansum(values, axis=1) / np.where(weights > 0, weights, np.nan), doubt


def _odd_gauge(names: list[str], values: Array, load_kn: Array, findings: list[Finding]) -> float:
    """Warns of a gauge far from its partners, and returns the share by which it moves the mean.

    It stays in the mean: under bending it is right, and the gauge opposite makes up for it.
    """
    late = values[is_late(load_kn) & np.isfinite(values).all(axis=1)]
    if len(names) <= 1 or not len(late):
        return 0.0
    sizes = late.mean(axis=0)
    odd = int(np.argmax(np.abs(sizes - np.median(sizes))))
    partners = np.delete(sizes, odd)
    if partners.min() <= 0:
        return 0.0
    if len(partners) == 1:
        return _odd_pair(names, sizes, roughness(values[:, 0] - values[:, 1]), findings)
    excess = float(sizes[odd] / np.median(partners) - 1)
    if abs(excess) <= _ODD:
        return 0.0
    shift = float(partners.mean() / sizes.mean() - 1)
    side = "above" if excess > 0 else "below"
    findings.append(
        codes.PILE_GAUGE_OUTLIER(gauge=names[odd], share=abs(excess), side=side, shift=shift)
    )
    return abs(shift)


def _odd_pair(names: list[str], sizes: Array, noise: float, findings: list[Finding]) -> float:
    """Of two gauges, neither is the odd one: the truth may be either of them, or their mean."""
    apart = float(np.ptp(sizes))
    if sizes.min() <= 0 or apart <= max(_ODD * sizes.min(), _CLEAR_OF_ROUGHNESS * noise):
        return 0.0
    doubt = apart / float(sizes.sum())
    findings.append(codes.PILE_GAUGES_DISAGREE(gauges=names, share=doubt))
    return doubt


def _shares(values: Array) -> Array:
    """Each gauge's reading over the level's mean, where noise lets that be told from 1."""
    shared = values[np.isfinite(values).all(axis=1)]
    shares = np.ones(values.shape[1])
    if len(shared) >= _LEAST_READINGS and shared.max() > 0.1 * np.nanmax(values):
        lines = [fit_line(shared.mean(axis=1), gauge) for gauge in shared.T]
        if max(line.r_squared for line in lines) > _PROPORTIONAL:
            shares = np.clip([line.slope for line in lines], 0.5, 1.5)
    return shares


def _signs(change: Array, load_kn: Array) -> Array:
    """1 for each gauge that rises under load, and -1 for each that falls."""
    moved = np.nan_to_num(change)[load_kn >= 0.5 * load_kn.max()]
    # The largest readings tell the sign: a gauge over a soft toe shows only noise until late.
    largest = np.argsort(np.abs(moved), axis=0)[-max(3, len(moved) // 5) :]
    typical = np.take_along_axis(np.sign(moved), largest, axis=0).sum(axis=0)
    return np.where(typical < 0, -1.0, 1.0)


def _zeroed(values: Array, load_kn: Array) -> Array:
    """A gauge without a first reading has no zero, unless the others show that it is zero."""
    is_blank_row = np.isnan(values[0]).all() and is_unloaded(load_kn)
    first = np.zeros(values.shape[1]) if is_blank_row else values[0]
    signs = _signs(values - first, load_kn)
    values, first = values * signs, first * signs
    if not is_unloaded(load_kn):
        working = np.nan_to_num(values[:, np.isfinite(first)])
        is_small = working.size and np.abs(working[0]).max() < 0.01 * np.abs(working).max()
        if working.size and starts_from_zero(load_kn, working):
            return values
        if not is_small or (working.size and np.all(working[0] == 0)):
            # Zeroed under the seating load, which the pile was already carrying.
            upto = slice(int(np.argmax(load_kn > 1.5 * load_kn[0])) + 1)
            first = first - np.nan_to_num(expected_first(load_kn[upto], values[upto]))
        else:
            return values
    return np.asarray(values - first)


def _drop_frozen(values: Array, record: LoadTestRecord) -> None:
    """Blanks, in place, a gauge's last readings if they repeat while the pile's force changes."""
    load_kn, settlement_mm = record.load_kn, record.settlement_mm
    logged = values.copy()
    responds = [max(_response(s * g, load_kn, settlement_mm) for s in (1, -1)) for g in logged.T]
    for gauge in values.T:
        rows = np.flatnonzero(np.isfinite(gauge))
        changes = rows[gauge[rows] != gauge[rows[-1]]] if len(rows) >= _LEAST_READINGS else []
        if not len(changes):
            gauge[:] = np.nan
            continue
        frozen = rows[rows > changes[-1]]
        # A lone gauge may truly stand still, under a base at its limit, but not at zero.
        has_died = gauge[rows[-1]] == 0 and frozen[0] <= np.argmax(settlement_mm)
        for other, response in zip(logged.T, responds, strict=True):
            has_died |= response > _FOLLOWS and _span(other[frozen]) > 0.05 * _span(other)
        if has_died:
            gauge[frozen] = np.nan


def _span(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(np.ptp(known)) if len(known) else 0.0


def _drop_wild(values: Array, record: LoadTestRecord) -> None:
    """Blanks, in place, spikes and what a gauge reads after its zero has jumped."""
    for gauge in values.T:
        gauge[spikes(gauge, record.load_kn)] = np.nan
    logged = values.copy()
    follows = np.array([_response(g, record.load_kn, record.settlement_mm) for g in logged.T])
    for index, gauge in enumerate(values.T):
        if sound := [int(other) for other in np.flatnonzero(follows > _SOUND) if other != index]:
            gauge[after_jumps(gauge, np.median(logged[:, sound], axis=1))] = np.nan


def _drop_failures(values: Array, record: LoadTestRecord) -> None:
    """Blanks, in place, the readings of gauges that fall away or ignore the test."""
    follows = np.array([_response(g, record.load_kn, record.settlement_mm) for g in values.T])
    rows = np.arange(len(values))
    for index, gauge in enumerate(values.T):
        sound = [int(other) for other in np.flatnonzero(follows > _FOLLOWS) if other != index]
        if not sound or not np.isfinite(values[:, sound]).any():
            continue
        partners = np.fmin.reduce(values[:, sound], axis=1)
        is_loaded = partners > 0.2 * np.nanmax(values[:, [index, *sound]])
        is_weak = is_loaded & (gauge < _WEAK * partners)
        if follows[index] < _IGNORES or is_weak.sum() > 0.9 * is_loaded.sum():
            gauge[:] = np.nan
        elif is_weak.any():
            has_recovered = (is_loaded & ~is_weak)[np.argmax(is_weak) :].any()
            gauge[is_weak if has_recovered else rows >= np.argmax(is_weak)] = np.nan


def _response(gauge: Array, load_kn: Array, settlement_mm: Array) -> float:
    """A gauge near the head follows the load, and one near the toe the settlement."""
    return max(_correlation(gauge, load_kn), _correlation(gauge, settlement_mm))


def _correlation(gauge: Array, other: Array) -> float:
    is_known = np.isfinite(gauge) & np.isfinite(other)
    if is_known.sum() < _LEAST_READINGS:
        return 0.0
    line = fit_line(other[is_known], gauge[is_known])
    return float(np.sign(line.slope) * np.sqrt(line.r_squared))


def level_means(
    record: LoadTestRecord,
    levels: list[Level],
    pile: Pile,
    keys: RecordKeys,
    points: Integers,
    findings: list[Finding],
) -> list[Reading]:
    """The working levels at the virgin points. `levels` run from the load outwards."""
    found = (_reading(level, record, pile, keys, findings) for level in levels)
    working = [replace(level, values=level.values[points]) for level in found if level]
    load_kn, settlement_mm = record.load_kn[points], record.settlement_mm[points]
    kept = _responding(working, pile, load_kn, settlement_mm, findings)
    for is_strain in (True, False):
        while odd := _out_of_order([k for k in kept if k.is_strain == is_strain], pile, load_kn):
            kept = [level for level in kept if level is not odd]
            findings.append(codes.LEVEL_OUT_OF_ORDER(gauge=odd.name))
    return kept


def _responding(
    levels: list[Reading], pile: Pile, load_kn: Array, settlement_mm: Array, findings: list[Finding]
) -> list[Reading]:
    sizes, kept = [_greatest(_as_own_section(level, pile)) for level in levels], []
    for index, (level, top) in enumerate(zip(levels, sizes, strict=True)):
        peers = [i for i, other in enumerate(levels) if other.is_strain == level.is_strain]
        beyond = max((sizes[i] for i in peers if i > index), default=0.0)
        nearer = min((sizes[i] for i in peers if i < index), default=0.0)
        is_idle = _response(level.values, load_kn, settlement_mm) < _FOLLOWS and top < 0.1 * nearer
        if top < _WEAK * beyond or is_idle or np.isfinite(level.values).sum() < _LEAST_READINGS:
            findings.append(codes.LEVEL_IDLE(gauge=level.name))
        else:
            kept.append(level)
    return kept


def _as_own_section(level: Reading, pile: Pile) -> Array:
    """The strain that the same force gives in the pile's own section, so that levels compare."""
    return level.values * (stiffness_ratio(pile, level.depth_m) if level.is_strain else 1.0)


def _reading(
    level: Level, record: LoadTestRecord, pile: Pile, keys: RecordKeys, findings: list[Finding]
) -> Reading | None:
    scale = pile.base_area_m2 if level.unit == "kPa" else 1.0
    is_strain, load_kn = level.unit == "microstrain", record.load_kn
    ceiling = _CRUSHING_MICROSTRAIN if is_strain else 1.5 * load_kn.max() / scale
    values = _working_gauges(level, record, ceiling)
    if (found := _level_mean(level.names, values, load_kn, findings)) is None:
        return None
    mean, doubt = found
    # Rows before the first load may have been read days earlier, as the pile cured or set up.
    start = max(int(np.argmax(load_kn > 0)) - 1, 0)
    at_start = float(np.nan_to_num(mean[start])) if start else 0.0
    own = next((g for g in keys.gauges if g.depth_m == level.depth_m), None)
    before = scale * at_start if start and keys.gauge_zero != "start_of_test" else None
    if (zeros := own.zero_readings if own else []) or keys.gauge_zero == "as_written":
        before = scale * (at_start + _first_row(level, values, zeros, load_kn))
    depth_m = (pile.length_m or np.inf) if level.depth_m is None else level.depth_m
    residual_kn = own.residual_load_kn if own else None
    change = scale * (mean - at_start)
    return Reading(depth_m, level.names[0], change, is_strain, doubt, before, residual_kn)


def _first_row(level: Level, zeroed: Array, zero_readings: list[str], load_kn: Array) -> float:
    """What zeroing took off the working gauges, counted from their earlier zeros."""
    try:
        zeros = [quantity(text, level.unit) for text in zero_readings]
    except UnitError as error:
        raise UsageError(f"zero_readings of {level.names[0]!r}: {error}") from None
    signs = _signs(level.values - level.values[0], load_kn)
    taken = signs * (level.values - np.array(zeros or 0.0)) - zeroed
    return float(np.nanmedian(taken[:, np.isfinite(zeroed).any(axis=0)], axis=0).mean())


def _out_of_order(levels: list[Reading], pile: Pile, load_kn: Array) -> Reading | None:
    """The level without which the force falls most nearly all the way from the load.

    Where either of two would do, it is the one that reads too little: a bulge, a casing and a
    loose gauge all do that.
    """
    if len(levels) <= 1:
        return None
    forces = np.array([_as_own_section(level, pile) for level in levels])
    forces = forces[:, is_late(load_kn) & np.isfinite(forces).all(axis=0)]
    if not forces.size:
        return None

    def growth(sizes: Array) -> float:
        return float((sizes - np.minimum.accumulate(sizes)).sum())

    sizes = forces.mean(axis=1)
    if np.max(sizes - np.minimum.accumulate(sizes)) <= _OUT_OF_ORDER * np.abs(sizes).max():
        return None
    return levels[int(np.argmin([growth(np.delete(sizes, i)) for i in range(len(levels))]))]


def _greatest(values: Array) -> float:
    return float(np.max(values, initial=0.0, where=np.isfinite(values)))
