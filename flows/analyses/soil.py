"""Scores and calibrates the methods for piles in soil, on the site's tests."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

import polars as pl

from kentledge.flows.analyses.contract import Context, Outcome, Problem, Results
from kentledge.flows.analyses.isolation import isolated
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.schemas.tables.base import Table
from kentledge.schemas.tables.calibration_history import HISTORIES
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.tables.load_tests import (
    LoadTestCapacity,
    LoadTestCurves,
    LoadTestFriction,
    LoadTests,
)
from kentledge.schemas.tables.rock import (
    DesignMethods,
    MethodFits,
    MethodPredictions,
    MethodScores,
    ResistanceFactors,
)
from kentledge.schemas.tables.soil import (
    CptReadings,
    ReportedSoils,
    SoilCalibrations,
    SoilCases,
    SoilProfiles,
    SptReadings,
)
from kentledge.transforms.methods.registry import soil_methods

if TYPE_CHECKING:
    from kentledge.transforms.calibration.soil.tested_piles import SoilTest

TABLES: tuple[type[Table], ...] = (
    DesignMethods,
    SoilCases,
    SoilCalibrations,
    SoilProfiles,
    MethodPredictions,
    MethodScores,
    MethodFits,
    ResistanceFactors,
    CoefficientFits,
)
KEPT_TABLES: tuple[type[Table], ...] = tuple(HISTORIES.values())
_MOST_TESTS_NAMED = 40  # in one warning; `soil_cases` has them all


def inputs(context: Context) -> object:
    site = context.site
    methods = [(method.name, method.formulas) for method in soil_methods().values()]
    if not (site.load_tests or site.reported_capacities):
        return methods
    tables = (
        LoadTests,
        LoadTestCapacity,
        LoadTestCurves,
        LoadTestFriction,
        ReportedSoils,
        CptReadings,
        SptReadings,
    )
    tested = site.piles, site.grounds, sorted(site.group_test_ids())
    return site.name, site.calibration, tested, context.digest(*tables), methods


def analyse(context: Context) -> Outcome:
    from kentledge.transforms.calibration.soil.tested_piles import soil_tests

    site, failures = context.site, list[Finding]()
    when = context.product_version, context.now, context.run_id
    with isolated("soil", failures):
        tests = soil_tests(site, context.table, site.calibration)
        has_rock = len(tests) < context.table(LoadTests).height
        return calibrate(site.name, tests, site.calibration, context, *when, has_rock=has_rock)
    # With no tests, no calibration in the history stands in the current tables any more.
    return Outcome(calibrate(site.name, [], site.calibration, context, *when).tables, failures)


def calibrate(
    name: str,
    tests: Sequence["SoilTest"],
    settings: CalibrationSettings,
    stored: Results,
    version: str,
    now: datetime,
    run_id: int,
    *,
    has_rock: bool = False,
) -> Outcome:
    """With tests in rock, it is their step that names a test whose ground is unknown."""
    from kentledge.transforms.calibration.rock.site_cases import NO_GROUND
    from kentledge.transforms.calibration.soil.study import (
        calibrate_all,
        method_table,
        with_history,
    )

    methods = soil_methods()
    calibrations = calibrate_all(name, tests, methods, settings, version)
    tables = with_history(calibrations, stored.table, version=version, now=now, run_id=run_id)
    tables[DesignMethods] = method_table(methods)
    cases = tables[SoilCases].remove((pl.col("note") == NO_GROUND) & has_rock)
    return Outcome(tables, list(_left_out_problems(cases)))


def _left_out_problems(cases: pl.DataFrame) -> Iterator[Finding]:
    unused = cases.filter(pl.col("method").count().over("test_id") == 0)
    for (reason,), own in unused.group_by("note", maintain_order=True):
        first, *others = own["test_id"].unique(maintain_order=True)
        message = f"calibrates no method for soil: {reason}"
        if others:
            rest = len(others) - _MOST_TESTS_NAMED
            more = f" and {rest} more, in soil_cases" if rest > 0 else ""
            message += f" (likewise {', '.join(others[:_MOST_TESTS_NAMED])}{more})"
        yield Problem("warning", first, message)
