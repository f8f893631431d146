"""What a warehouse holds of each load test, before its ground is known to be rock or soil."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings.files import LABELLED_READING
from kentledge.schemas.findings.finding import gravest_first
from kentledge.schemas.findings.load_tests import ROW_REJECTED
from kentledge.schemas.findings.stored import problems_in
from kentledge.schemas.site.ground import Ground
from kentledge.schemas.site.pile import Pile
from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.schemas.site.site import Site
from kentledge.schemas.tables.base import Table
from kentledge.schemas.tables.ledger import Problems
from kentledge.schemas.tables.load_tests import (
    LoadTestCapacity,
    LoadTestCurves,
    LoadTestFriction,
    LoadTests,
)
from kentledge.schemas.tables.soil import ReportedSoils
from kentledge.transforms.calibration.capacities import Capacities, Capacity, Row
from kentledge.transforms.calibration.tested_piles import AnyCase, PileTest, TestedPile

Stored = Callable[[type[Table]], pl.DataFrame]
_MOST_POINTS = 30  # of a curve; a logger may record thousands
_COMPONENTS = ("total", "shaft", "socket", "base")


@dataclass(frozen=True)
class Record:
    pile: TestedPile
    row: Row  # of `load_tests`
    keys: Pile | None  # as the site file gives the pile
    ground: Ground | None
    reported: Row  # of `reported_soils`; empty unless a catalogue describes its soil
    capacities: dict[str, Capacity]  # by component
    segments: pl.DataFrame | None  # of `load_test_friction`
    is_in_group: bool

    def friction_at_capacity(self, perimeter_m: float) -> list[tuple[float, float, float]]:
        """Returns each gauged segment's top, bottom and friction when the shaft was at capacity."""
        if self.segments is None or "shaft" not in self.capacities:
            return []
        length_m = pl.col("bottom_m") - pl.col("top_m")
        shaft_kn = (length_m * pl.col("unit_skin_friction_kpa")).sum().over("point") * perimeter_m
        miss_kn = (shaft_kn - self.capacities["shaft"].load_kn).abs()
        nearest = self.segments.filter(pl.col("point") == pl.col("point").get(miss_kn.arg_min()))
        return nearest.select("top_m", "bottom_m", "unit_skin_friction_kpa").rows()


def read_records(site: Site, stored: Stored, settings: CalibrationSettings) -> Iterator[Record]:
    piles, in_groups = {pile.id: pile for pile in site.piles}, site.group_test_ids()
    capacities = Capacities(stored(LoadTestCapacity), settings)
    catalogued = {row["test_id"]: row for row in stored(ReportedSoils).iter_rows(named=True)}
    gauged = stored(LoadTestFriction).filter(kind="segment").partition_by("test_id", as_dict=True)
    curves = _head_curves(stored(LoadTestCurves))
    for row in stored(LoadTests).sort("test_id").iter_rows(named=True):
        test_id, keys = row["test_id"], piles.get(row["pile_id"])
        reported = catalogued.get(test_id, {})
        pile = TestedPile(
            test_id,
            row["pile_id"],
            reported.get("site") or site.name,
            row["diameter_m"],
            row["length_m"],
            row["socket_length_m"],
            reported.get("installation") or (keys.installation if keys else None),
            row["direction"] == "tension",
            row["is_simulated"],
            curves.get(test_id) or capacities.reported_curve(test_id),
            capacities.extrapolated_kn(test_id),
        )
        yield Record(
            pile,
            row,
            keys,
            site.ground(row["ground_id"]) if row["ground_id"] else None,
            reported,
            {name: shown for name in _COMPONENTS if (shown := capacities.of(test_id, name))},
            gauged.get((test_id,)),
            test_id in in_groups,
        )


def unread_tests(site: Site, stored: Stored) -> list[PileTest[AnyCase]]:
    """Returns each test that could not be read, and each catalogue that lost a row."""
    read = set(stored(LoadTests)["test_id"])
    names = [test.id for test in site.load_tests if test.id not in read]
    names += [catalogue.file for catalogue in site.reported_capacities]
    problems = problems_in(stored(Problems).filter(pl.col("subject").is_in(names)))
    causes = {}
    for problem in reversed(gravest_first(problems)):
        if problem.severity == "error" or problem.kind in (ROW_REJECTED, LABELLED_READING):
            causes[problem.subject] = problem.about("")
    return [
        PileTest(TestedPile(name, name, site.name, None), (), codes.NOT_READ_WHOLE(cause=cause))
        for name, cause in sorted(causes.items())
    ]


def _head_curves(curves: pl.DataFrame) -> dict[str, list[list[float]]]:
    """Returns, by test, pairs of kN and mm up to the greatest load."""
    by_test = {}
    virgin = curves.filter("is_virgin").sort("test_id", "point")
    for (test_id,), rows in virgin.partition_by("test_id", as_dict=True).items():
        points = rows.select("load_kn", "settlement_mm").to_numpy()
        rising = np.maximum.accumulate(points[: points[:, 0].argmax() + 1].clip(0))
        kept = np.unique(np.linspace(0, len(rising) - 1, _MOST_POINTS).round().astype(int))
        by_test[str(test_id)] = rising[kept].round(4).tolist()
    return by_test
