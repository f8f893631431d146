"""Where gauges cannot outvote each other, the balance decides.

A true change in one force is met by the others, and leaves the friction as it was. A false one
goes straight into the friction.
"""

from itertools import combinations

import numpy as np

from kentledge.schemas.units import WATER_UNIT_WEIGHT_KN_M3
from kentledge.transforms.arrays import Array, Integers, Mask
from kentledge.transforms.caisson.gauges import NIL, Fault, Gauges
from kentledge.transforms.caisson.movements import find_drops
from kentledge.transforms.caisson.record import DOWNWARD, CaissonRecord
from kentledge.transforms.caisson.screening.agreement import (
    TILTING_TOLERANCES,
    Comparison,
    Suspect,
    day_limits,
    episodes,
    stands_out,
    suspects,
)
from kentledge.transforms.caisson.screening.faults import reads_zero
from kentledge.transforms.caisson.screening.smoothness import LEAST_DAYS, departures, fit_evidence
from kentledge.transforms.caisson.series import (
    interpolated,
    median,
    noise,
    quantile,
    ratio,
    running_median,
    spans,
)

_CLEARLY = 3.0  # how many times smaller one misfit must be than the other
_CONVINCING = 9.0  # three standard errors, squared
_OVERWHELMING = 25.0  # five of them, against a cell that strays no further than cells wander
_WANDER_STEPS = 14.0  # a sound cell may stray this many of its daily steps; tuned
_PLAIN = 2.0
_SUBMERGED_M = 1.5  # from here down the chamber needs air at every tide
_MOST_PERIODS = 6  # of one gauge, put to the balance; it bounds the cost of a long record
_DUG_UNDER_DAYS = 4  # for so long an edge cell may have no ground under it
_LEAST_REST_DAYS = 4  # to show whether a cell drifts while the caisson stands
_MOST_PEAK = 0.5  # of F: air let off, or the last digging before a drop, adds no more
_SUDDEN_DAYS = 0.25
_MOSTLY = 0.9  # of a period's slots
_COLLAPSE_MISMATCH = 0.25  # of the lost force, by which the friction's jump may differ from it
_SPIKE_SHARE, _SPIKE_MISMATCH = 0.5, 0.2  # of the friction's leap, that the gauge's must explain
# A lasting stray over the vote's limit, and over what its loosest peers explain. Tuned on
# simulated records.
_LASTING_EXCESS, _PLAIN_FROM_START, _FAIRLY_PLAIN = 1.25, 1.5, 1.2
_PAIR_TOLERANCES = {"edge": 5.0, "depth": TILTING_TOLERANCES}  # two of these part for real


def _clearly_less(first: float, second: float) -> int | None:
    if _CLEARLY * first < second:
        return 0
    return 1 if _CLEARLY * second < first else None


class BalanceCheck:
    """Judges one quantity's gauges, taking the other quantities as they now stand."""

    def __init__(self, record: CaissonRecord, gauges: Gauges) -> None:
        self.record, self.gauges, self.days = record, gauges, record.line.days
        self.others_kn, self.factor = record.unknown, record.unknown
        if gauges.name in DOWNWARD:
            self.others_kn = record.other_forces_kn(gauges.name)
            self.factor = DOWNWARD[gauges.name] * record.area_m2(gauges.name)

    def friction_kn(self, values: Array) -> Array:
        return self.others_kn + self.factor * values

    def _mean_without(self, gauge: int, rows: Mask) -> Array:
        kept = self.gauges.fault.copy()
        self.gauges.mark(rows, Fault.DISAGREES, gauge)
        mean, self.gauges.fault = self.gauges.mean(), kept
        return mean

    def settle_pairs(self, comparison: Comparison) -> None:
        gauges = self.gauges
        for pair in combinations(range(len(gauges)), 2):
            is_used = gauges.is_used
            is_shared = is_used[:, pair].all(axis=1)
            is_alone = is_shared & (is_used.sum(axis=1) == 2)
            if is_alone.any():
                apart = comparison.values[:, pair[0]] - comparison.values[:, pair[1]]
                shared = np.where(is_shared, apart, np.nan)
                self._settle_days(pair, shared, is_alone, comparison.tolerance[:, 0])
                self._settle_slots(pair, np.where(is_alone, apart, np.nan), comparison.tolerance)

    def _settle_days(
        self, pair: tuple[int, int], apart: Array, is_alone: Mask, tolerance: Array
    ) -> None:
        gauges, daily = self.gauges, self.days.median(apart)
        least = max(gauges.leniency, _PAIR_TOLERANCES.get(gauges.name, 1.0))
        # Days on which a third gauge vouched for both show how far they part for real.
        least = max(least, 4 * noise(daily[~self.days.any(is_alone)]))
        limit = day_limits(daily, self.days.mean(tolerance), least)
        for span in spans(episodes(daily, limit)):
            rows = is_alone & (self.days.of >= span.start) & (self.days.of < span.stop)
            if not rows.any():
                continue
            means = [self._mean_without(other, rows) for other in reversed(pair)]
            verdicts = (
                self._by_jump(means, pair, apart * tolerance, rows),
                self._by_chamber_pressure(means, rows),
                self._by_water_pressure(means, rows),
                self._by_smoothness(means),
                self._by_history(means, pair, rows),
            )
            sound = next((verdict for verdict in verdicts if verdict is not None), None)
            if sound is None:
                for gauge in pair:
                    gauges.mark(rows, Fault.UNSETTLED, gauge)
            else:
                gauges.mark(
                    rows & reads_zero(gauges)[:, pair[1 - sound]], Fault.ZERO, pair[1 - sound]
                )
                gauges.mark(rows, Fault.DISAGREES, pair[1 - sound])

    def _by_jump(
        self, means: list[Array], pair: tuple[int, int], apart: Array, rows: Mask
    ) -> int | None:
        """Where they parted at a stroke, the sound one leaves the friction, or itself, level."""
        first_day, last_day = self.days.of[rows][[0, -1]]
        day = self.days.of
        near = np.flatnonzero(np.isfinite(apart) & (day >= first_day - 1) & (day <= last_day + 1))
        steps = np.abs(np.diff(running_median(apart[near], 5)))
        least = max(0.4 * float(median(np.abs(apart[rows]))), 2 * noise(np.diff(apart[near])))
        if not len(steps) or steps.max() < least:
            return None
        at = steps.argmax() + 1
        reach = 1 if self.gauges.is_sparse else 3
        before, after = near[max(at - reach, 0) : at], near[at : at + reach]
        traces = [self.gauges.value[:, gauge] for gauge in pair]
        if self.gauges.name == "edge":
            traces = [
                t * median(m[after]) / median(t[after]) for t, m in zip(traces, means, strict=True)
            ]
        for candidates in ([self.friction_kn(trace) for trace in traces], traces):
            jumps = [abs(float(median(c[after]) - median(c[before]))) for c in candidates]
            if (verdict := _clearly_less(*jumps)) is not None:
                return verdict
        return None

    def _by_water_pressure(self, means: list[Array], rows: Mask) -> int | None:
        """The chamber's pressure keeps the relation to the water's that it had before."""
        if self.gauges.name != "air":
            return None
        water = self.days.mean(np.where(np.isfinite(means[0]), self.record.hydrostatic_kpa, np.nan))
        return _steadier([self.days.mean(m) for m in means], water, self.days.any(rows), 10.0)

    def _by_chamber_pressure(self, means: list[Array], rows: Mask) -> int | None:
        """The depth keeps the relation to the chamber's head of water that it had before."""
        if self.gauges.name != "depth" or not (air := self.record.gauges.get("air")):
            return None
        head_m = self.days.mean(median(air.raw, axis=1)) / WATER_UNIT_WEIGHT_KN_M3
        depths_m = [self.days.mean(mean) for mean in means]
        head_m[np.fmax(*depths_m) < self.record.profile.water_table_m + _SUBMERGED_M] = np.nan
        return _steadier(depths_m, head_m, self.days.any(rows), 1.0)

    def _by_smoothness(self, means: list[Array]) -> int | None:
        """The sound one gives the smoother friction, and smoother than the two together."""
        misfits = self._misfits([*means, (means[0] + means[1]) / 2])
        for sound in (0, 1):
            if misfits and fit_evidence(misfits[sound], misfits[1 - sound]) > _CONVINCING:
                return sound if (misfits[sound] ** 2).sum() < (misfits[2] ** 2).sum() else None
        return None

    def _by_history(self, means: list[Array], pair: tuple[int, int], rows: Mask) -> int | None:
        """Failing all else, blame a gauge at zero, or ballast that creeps beside a steady one."""
        if self.gauges.name != "water":
            return None
        at_zero = reads_zero(self.gauges)[rows][:, pair].mean(axis=0) > _MOSTLY
        has_agreed = (self.gauges.is_used[: rows.argmax()][:, pair]).all(axis=1).any()
        daily = [self.days.median(mean)[self.days.any(rows)] for mean in means]
        if has_agreed and len(daily[0]) >= LEAST_DAYS:
            creeps = [_creep(trace) for trace in daily]
            if abs(creeps[0] - creeps[1]) > noise(np.diff(daily[0] - daily[1])) / len(daily[0]):
                return _clearly_less(abs(creeps[0]), abs(creeps[1]))
        return int(at_zero[0]) if at_zero.any() else None

    def _misfits(self, means: list[Array]) -> list[Array]:
        """For each candidate, the sinking days' relative departures from F's course with depth."""
        if self.gauges.name not in DOWNWARD:
            return []
        return departures(self.record, np.column_stack([self.friction_kn(mean) for mean in means]))

    def _settle_slots(self, pair: tuple[int, int], apart: Array, tolerance: Array) -> None:
        """A brief parting is blamed on the gauge that takes the friction off its course."""
        gauges = self.gauges
        apart = np.where((gauges.fault[:, pair] == Fault.NONE).all(axis=1), apart, np.nan)
        least = max(gauges.leniency, _PAIR_TOLERANCES.get(gauges.name, 1.0))
        rows = stands_out(
            (apart - self.days.median(apart)[self.days.of])[:, None], tolerance, least
        )[:, 0]
        if not rows.any():
            return
        means = [self._mean_without(other, rows) for other in reversed(pair)]
        by_friction, by_itself = (
            np.abs(trace(means[0]) - course) - np.abs(trace(means[1]) - course)
            for trace in (self.friction_kn, np.asarray)
            for course in [self._course(trace(means[0]), rows)]
        )
        is_first_worse = np.where(np.isnan(by_friction), by_itself, by_friction) > 0
        # A gauge that missed part of the slot saw only part of the tide.
        counts = gauges.count[:, pair]
        is_partial = counts < median(np.where(counts > 0, counts, np.nan))
        is_first_worse = np.where(is_partial.sum(axis=1) == 1, is_partial[:, 0], is_first_worse)
        gauges.mark(rows & is_first_worse, Fault.SPIKE, pair[0])
        gauges.mark(rows & ~is_first_worse, Fault.SPIKE, pair[1])

    def _course(self, trace: Array, rows: Mask) -> Array:
        """`trace` bridged over `rows`."""
        moment = self.record.moment
        bridged = interpolated(moment, moment, np.where(rows, np.nan, trace), np.inf)
        return np.where(
            np.isnan(bridged),
            self.days.median(trace * np.where(rows, np.nan, 1))[self.days.of],
            bridged,
        )

    def review_vote(self, comparison: Comparison) -> None:
        """Edge cells and ballast cells can part for real, so each stray is put to the balance.

        The plainer it is beside the other gauges, the less evidence it takes to leave it out.
        """
        gauges, days = self.gauges, self.days
        gauges.fault[gauges.fault == Fault.DISAGREES] = Fault.NONE
        waiting = set(range(len(gauges)))
        while found := [s for s in suspects(gauges, comparison, 0.5) if s.gauge in waiting]:
            suspect = found[0]
            waiting.remove(suspect.gauge)
            periods = sorted(spans(suspect.days), key=lambda span: -suspect.excess[span].max())
            for rank, span in enumerate(periods):
                rows = (days.of >= span.start) & (days.of < span.stop)
                needed, evidence = _evidence_needed(suspect, span), 0.0
                if gauges.name == "edge" and self._changes_with_depth(suspect.departure, span):
                    needed = _OVERWHELMING
                # A cell that never worked has no known share, so leaving it out always misfits.
                if rank < _MOST_PERIODS and gauges.is_used[~rows, suspect.gauge].any():
                    means = [self._mean_without(suspect.gauge, rows), gauges.mean()]
                    if misfits := self._misfits(means):
                        evidence = fit_evidence(*misfits)
                    elif suspect.excess[span].max() > 1 and needed < _OVERWHELMING:
                        evidence = np.inf  # the balance is silent, so the vote stands
                if evidence > needed:
                    gauges.mark(rows, Fault.DISAGREES, suspect.gauge)

    def _changes_with_depth(self, departure: Array, span: slice) -> bool:
        """Whether a cell parts from the others only while the caisson sinks.

        A drift goes on with time. A share of the load that stays as it is at rest is the ground's.
        """
        is_sinking = self.days.any(self.record.sinking.is_sinking[self.record.line.windows.of])
        worst = span.start + int(np.nanargmax(np.abs(departure[span])))
        growing = slice(max(span.start - 1, 0), worst + 1)
        steps = np.diff(departure[growing]) * np.sign(departure[worst])
        is_resting = ~is_sinking[growing][1:] & ~is_sinking[growing][:-1] & np.isfinite(steps)
        if is_resting.sum() < _LEAST_REST_DAYS or is_resting.all():
            return False
        at_rest, rate = steps[is_resting], np.nanmean(steps)
        error = at_rest.std(ddof=1) / np.sqrt(len(at_rest))
        # A gauge that fails in one step also holds its place at rest.
        is_gradual = np.nanmax(steps) < np.nansum(steps) / 2
        return bool(is_gradual and at_rest.mean() + _CLEARLY * error < rate / 2)

    def reinstate_zeros(self) -> None:
        """An edge cell that was dug under, or a ballast cell that was emptied, told the truth."""
        gauges = self.gauges
        for i in range(len(gauges)):
            is_out = gauges.fault[:, i] == Fault.ZERO
            periods = spans(self.days.any(is_out))
            for rank, span in enumerate(sorted(periods, key=lambda span: span.start - span.stop)):
                rows = is_out & (self.days.of >= span.start) & (self.days.of < span.stop)
                is_brief = gauges.name == "edge" and span.stop - span.start <= _DUG_UNDER_DAYS
                # A failed gauge gives exactly nil, and a working one its noise.
                if is_brief and (np.ptp(gauges.raw[rows, i]) > 0 or len(periods) > 1):
                    gauges.fault[rows, i] = Fault.NONE
                    continue
                if rank >= _MOST_PERIODS:
                    continue
                without, kept, has_worked = gauges.mean(), gauges.fault.copy(), gauges.is_used[:, i]
                gauges.fault[rows, i] = Fault.NONE
                misfits = self._misfits([gauges.mean(), without])
                needed = -_CONVINCING if is_brief and span.stop < len(self.days) else _CONVINCING
                if not (has_worked.any() and misfits and fit_evidence(*misfits) > needed):
                    gauges.fault = kept

    def mark_collapses(self) -> None:
        """Every gauge falls to nil at once, and no other force takes up the load."""
        gauges = self.gauges
        if gauges.name == "water" and gauges.line.is_short:
            return
        mean = gauges.mean()
        read = np.flatnonzero(np.isfinite(self.friction_kn(mean)))
        level, friction_kn = mean[read], self.friction_kn(mean)[read]
        for span in spans(np.abs(level) < gauges.agreement.absolute):
            # The slot beside the run may be half in it, so the one beyond is the witness.
            beyond = 0 if gauges.is_sparse else 1
            inner, outer = span.start, max(span.start - 1 - beyond, 0)
            if not span.start:
                inner, outer = span.stop - 1, min(span.stop + beyond, len(read) - 1)
            lost_kn = self.factor[read[outer]] * (level[inner] - level[outer])
            is_large = abs(level[outer]) > 5 * gauges.agreement.absolute
            is_large &= gauges.name == "air" or self._is_dead(read[span], read[outer], mean)
            if (
                is_large
                and abs(ratio(friction_kn[inner] - friction_kn[outer], lost_kn) - 1)
                < _COLLAPSE_MISMATCH
            ):
                rows = np.zeros(len(mean), bool)
                rows[read[max(span.start - beyond, 0) : span.stop + beyond]] = True
                gauges.mark(rows[:, None], Fault.ZERO)

    def _is_dead(self, rows: Integers, beside: int, mean: Array) -> bool:
        """Ballast is emptied, and an edge dug out, for real; at rest the friction takes it up.

        So it is a fault only if the gauges fall at a stroke to exactly nil, and it goes on sinking.
        """
        is_sinking = self.record.sinking.is_sinking[self.record.line.windows.of]
        near = mean[np.abs(self.record.moment - self.record.moment[beside]) <= _SUDDEN_DAYS]
        is_sudden = abs(mean[beside]) > np.nanmax(np.abs(near)) / 2
        is_nil = median(np.abs(mean[rows])) < NIL
        return bool(is_nil and is_sudden and is_sinking[beside] and is_sinking[rows].mean() > 1 / 2)

    def mark_lone_spikes(self) -> None:
        """A gauge with no peer leaps and returns, and the friction leaps with it."""
        gauges = self.gauges
        if gauges.is_sparse or not (is_lone := gauges.is_used.sum(axis=1) == 1).any():
            return
        mean = gauges.mean()
        friction_kn = self.friction_kn(mean)
        course_kn = running_median(friction_kn, 7)
        leap_kn, own_kn = friction_kn - course_kn, self.factor * (mean - running_median(mean, 7))
        scatter_kn = noise(np.diff(friction_kn[np.isfinite(friction_kn)]))
        is_leap = np.abs(leap_kn) > np.maximum(6 * scatter_kn, 0.03 * np.abs(course_kn))
        # With a tide the gauge is always off its median, so it must explain the leap closely.
        share = ratio(own_kn, leap_kn)
        is_cause = ((share > _SPIKE_SHARE) & (np.abs(own_kn) > 6 * noise(own_kn))) | (
            abs(share - 1) < _SPIKE_MISMATCH
        )
        # A spike is off both its neighbours; the peak before a drop is reached by degrees.
        is_known = np.isfinite(friction_kn)
        steps_kn = (
            np.abs(np.diff(np.pad(friction_kn[is_known], 1, "edge")))
            if is_known.any()
            else np.zeros(1)
        )
        beyond_kn = np.abs(friction_kn - running_median(friction_kn, 3))[is_known]
        is_leap[is_known] &= beyond_kn > np.maximum(steps_kn[:-1], steps_kn[1:]) / 2
        # A survey may place a movement a window out.
        is_moving = np.convolve(self.record.sinking.is_sinking, np.ones(3))[1:-1] > 0
        is_moving = is_moving[self.record.line.windows.of]
        is_peak = is_moving & (np.abs(leap_kn) < _MOST_PEAK * np.abs(course_kn))
        if gauges.name != "water":
            is_leap &= ~(is_peak & (leap_kn > 0))
        for drop in find_drops(self.record)[0] if is_leap.any() else ():
            is_leap[max(drop.start - 2, 0) : drop.stop + 2] = False
        gauges.mark((is_lone & is_leap & is_cause)[:, None], Fault.SPIKE)


def _evidence_needed(suspect: Suspect, span: slice) -> float:
    """Against a gauge, to leave it out. Below zero, the balance has to speak for it instead."""
    excess, plainness = suspect.excess[span].max(), suspect.plainness[span].max()
    if suspect.steps[span].max() < _WANDER_STEPS:
        return _OVERWHELMING
    is_lasting = span.stop == len(suspect.days)
    # A stray that comes and goes by degrees is how ground behaves, not a gauge.
    steps = np.diff(suspect.excess[max(span.start - 1, 0) : span.stop + 1])
    if plainness > _PLAIN and (is_lasting or np.abs(steps).max(initial=0.0) > 0.4 * excess):
        return -_CONVINCING
    # A gauge that is off for nearly all of the record may rather have had odd first days.
    if (
        is_lasting
        and excess > _LASTING_EXCESS
        and (span.start > LEAST_DAYS or plainness > _PLAIN_FROM_START)
    ):
        return -1.0 if plainness > _FAIRLY_PLAIN else 2.0
    return _CONVINCING


def _steadier(traces: list[Array], witness: Array, inside: Mask, least_range: float) -> int | None:
    """Which daily trace stays, on the days `inside`, as far from `witness` as both were before."""
    excesses = [trace - witness for trace in traces]
    before = np.flatnonzero(np.isfinite(excesses[0][: inside.argmax()]))[-30:]
    expected = np.full(len(witness), np.nan_to_num(median(excesses[0][before])))
    if len(before) >= LEAST_DAYS and np.ptp(witness[before]) > least_range:
        expected = np.polyval(np.polyfit(witness[before], excesses[0][before], 1), witness)
    return _clearly_less(*(float(quantile(np.abs(e - expected)[inside], 0.8)) for e in excesses))


def _creep(trace: Array) -> float:
    """The mean change from day to day, leaving out the fillings and drainings."""
    steps = np.diff(trace)
    typical = float(np.median(steps))
    return float(steps[np.abs(steps - typical) <= 4 * noise(steps - typical) + 1e-9].mean())
