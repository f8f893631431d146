"""What each load test shows of its capacity under the calibration's criterion, in any ground."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings.finding import Kind
from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.transforms.load_tests.capacity import FAILED
from kentledge.transforms.load_tests.criteria.names import Stage, stage_of, stated_settlement_mm

Row = dict[str, Any]
# Assumed: loads at Davisson's criterion, at 10% D and at a fitted asymptote each lie within this
# ratio of the next. It only sets the far end of a bracket; the test itself sets the near end.
CRITERION_RATIO = 2.0
_WIDEST_MEASUREMENT = 1.5  # high over low; a wider interval rivals the scatter between piles
# A curve that cannot gain more than this has flattened, and its pile is taken to have failed.
_FLAT_GAIN = 1.1
_NEAR_ASYMPTOTE = 1.25  # over the greatest load; a fit that reaches further says little


@dataclass(frozen=True)
class Capacity:
    """With `is_lower_bound`, it is `load_kn` or more, and no more than `upper_bound_kn`."""

    load_kn: float
    criterion: str
    is_lower_bound: bool
    warnings: tuple[Kind, ...] = ()
    upper_bound_kn: float = math.inf
    failure_kn: float | None = None  # where the pile failed by any criterion; None if it held
    failed_by: str | None = None

    @property
    def high_kn(self) -> float:
        return self.upper_bound_kn if self.is_lower_bound else self.load_kn

    @property
    def is_bounded(self) -> bool:
        """Whether the test shows more than a lower bound."""
        return math.isfinite(self.high_kn)

    def part(self, load_kn: float) -> "Capacity":
        """Returns a part of this capacity, which is known as well as the whole is."""
        share = load_kn / self.load_kn
        failure_kn = self.failure_kn and share * self.failure_kn
        return replace(
            self, load_kn=load_kn, upper_bound_kn=share * self.high_kn, failure_kn=failure_kn
        )

    def __add__(self, other: "Capacity") -> "Capacity":
        failure_kn = self.failure_kn and other.failure_kn and self.failure_kn + other.failure_kn
        return Capacity(
            self.load_kn + other.load_kn,
            self.criterion,
            self.is_lower_bound or other.is_lower_bound,
            tuple(dict.fromkeys((*self.warnings, *other.warnings))),
            self.high_kn + other.high_kn,
            failure_kn,
            self.failed_by if failure_kn else None,
        )


class Capacities:
    """From `load_test_capacity`. A test that failed by another criterion gives a bracket."""

    def __init__(self, table: pl.DataFrame, settings: CalibrationSettings) -> None:
        self._settings = settings
        self._rows: dict[tuple[str, str], dict[str, Row]] = {}
        for row in table.iter_rows(named=True):
            own = self._rows.setdefault((row["test_id"], row["component"]), {})
            own[row["criterion"].casefold()] = row

    def of(self, test_id: str, component: str) -> Capacity | None:
        rows = self._rows.get((test_id, component), {})
        wanted = [rows[n] for name in self._settings.criterion if (n := name.casefold()) in rows]
        found = [capacity for row in wanted if (capacity := self._read(row))]
        if not found:
            return self._from_other_criteria(rows)
        best = min(found, key=lambda capacity: (capacity.is_lower_bound, not capacity.failure_kn))
        if best.failure_kn or not (failure := _failure_on_the_way(rows)):
            return best
        return self._bracket(max(best.load_kn, failure["capacity_kn"]), failure["criterion"])

    def extrapolated_kn(self, test_id: str) -> float | None:
        """Where a whole pile that held was heading: at 10% D, or else to a near asymptote."""
        rows = self._rows.get((test_id, "total"), {})
        tenth, chin = rows.get("10%d", {}), rows.get("chin", {})
        if not (held_kn := tenth.get("lower_bound_kn")):
            return None
        asymptote_kn = chin.get("capacity_kn") or math.inf
        is_near = asymptote_kn <= _NEAR_ASYMPTOTE * held_kn
        load_kn = tenth["capacity_kn"] or (asymptote_kn if is_near else None)
        return load_kn and float(max(load_kn, held_kn))

    def reported_curve(self, test_id: str) -> list[list[float]] | None:
        """Returns pairs of kN and mm, from loads that are reported at stated settlements."""
        points = [
            [row["capacity_kn"], settlement_mm]
            for name, row in self._rows.get((test_id, "total"), {}).items()
            if row["status"] == "measured" and (settlement_mm := stated_settlement_mm(name))
        ]
        return np.maximum.accumulate(sorted(points)).tolist() if points else None

    def _read(self, row: Row) -> Capacity | None:
        status, criterion, load_kn = row["status"], row["criterion"], row["capacity_kn"]
        low_kn, high_kn = row["capacity_low_kn"], row["capacity_high_kn"]
        if row["is_bracketed"] and low_kn and high_kn:
            return Capacity(low_kn, criterion, True, (), high_kn, low_kn, criterion)
        if load_kn and status in FAILED:
            if low_kn and high_kn and high_kn > _WIDEST_MEASUREMENT * low_kn:
                return Capacity(low_kn, criterion, True, (), high_kn, load_kn, criterion)
            return Capacity(load_kn, criterion, False, (), load_kn, load_kn, criterion)
        if load_kn and status == "extrapolated" and self._settings.use_extrapolated:
            warnings = (codes.EXTRAPOLATED,)
            return Capacity(load_kn, criterion, False, warnings, load_kn, load_kn, criterion)
        if status in ("extrapolated", "not_reached") and (held_kn := row["lower_bound_kn"]):
            if high_kn and held_kn <= high_kn <= _FLAT_GAIN * held_kn:
                high_kn = max(high_kn, math.nextafter(held_kn, math.inf))  # it stays a bracket
                return Capacity(held_kn, criterion, True, (), high_kn, held_kn, "a flat curve")
            return Capacity(held_kn, criterion, True)
        return None

    def _from_other_criteria(self, rows: Mapping[str, Row]) -> Capacity | None:
        """The greatest load that the pile carried, or else the least that a fit gave it."""
        read = [(name, c) for name, row in rows.items() if (c := self._read(row))]
        held_kn = max((c.load_kn for _, c in read if not c.failure_kn), default=0.0)
        failed = [c for name, c in read if c.failure_kn and stage_of(name) < Stage.ASYMPTOTE]
        if failed:
            last = max(failed, key=lambda capacity: capacity.load_kn)
            return self._bracket(max(last.load_kn, held_kn), last.criterion)
        if held_kn:
            return Capacity(held_kn, self._settings.criterion[0], True)
        fitted = [row for row in rows.values() if row["capacity_kn"]]
        if least := min(fitted, key=lambda row: row["capacity_kn"], default=None):
            return self._bracket(least["capacity_kn"], least["criterion"], is_fitted=True)
        return None

    def _bracket(self, load_kn: float, failed_by: str, *, is_fitted: bool = False) -> Capacity:
        wanted = self._settings.criterion[0]
        is_later = is_fitted or stage_of(failed_by) > stage_of(wanted)
        is_earlier = not is_later and stage_of(failed_by) < stage_of(wanted)
        below = CRITERION_RATIO if is_later else 1.0 if is_earlier else math.sqrt(CRITERION_RATIO)
        low_kn, warnings = load_kn / below, (codes.OTHER_CRITERION,)
        return Capacity(
            low_kn, wanted, True, warnings, low_kn * CRITERION_RATIO, load_kn, failed_by
        )


def _failure_on_the_way(rows: Mapping[str, Row]) -> Row | None:
    """A criterion that codes count as failure, met by a test that then stopped short."""
    # Davisson's small offset is met early by a wide pile, for which there is a form of its own.
    names = ("5%d", "davisson_large" if "davisson_large" in rows else "davisson")
    met = (rows[name] for name in names if name in rows)
    return next((row for row in met if row["status"] in FAILED and row["capacity_kn"]), None)
