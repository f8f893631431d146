"""Scores and calibrates the methods for piles in soil, on the site's tests."""

from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from kentledge.flows.analyses.contract import Context, Outcome
from kentledge.flows.analyses.isolation import isolated
from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.schemas.tables.base import Results, Table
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
from kentledge.transforms.methods.listing import soil_method_table
from kentledge.transforms.methods.registry import soil_methods

if TYPE_CHECKING:
    from kentledge.transforms.calibration.soil.cases import SoilTest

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
    from kentledge.transforms.calibration.soil.site_cases import site_tests

    site, failures = context.site, list[Finding]()
    when = context.product_version, context.now, context.run_id
    with isolated("soil", failures):
        tests = site_tests(site, context.table, site.calibration)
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
    from kentledge.transforms.calibration.soil.calibrate import SoilStudy, soil_studies
    from kentledge.transforms.calibration.study import with_history

    methods = soil_methods()
    studies = soil_studies(name, tests, methods, settings, version)
    tables = with_history(SoilStudy, studies, stored.table, now, run_id)
    tables[DesignMethods] = soil_method_table(methods.values())
    reasons = [
        (test.pile.test_id, reason)
        for test in tests
        if (reason := test.why_unused) and not (has_rock and reason.kind == codes.NO_GROUND)
    ]
    return Outcome(tables, [found.about(found["tests"][0]) for found in codes.left_out(reasons)])
