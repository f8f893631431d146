"""Scores and calibrates the rock-socket methods, on the published tests and on the site's."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from kentledge.flows.analyses.contract import Context, Outcome
from kentledge.flows.analyses.isolation import isolated
from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.schemas.tables.base import Results, Table
from kentledge.schemas.tables.calibration_history import HISTORIES, IS_SOIL, Calibrations
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.tables.load_tests import (
    LoadTestCapacity,
    LoadTestCurves,
    LoadTestFriction,
    LoadTests,
)
from kentledge.schemas.tables.rock import (
    CalibrationTests,
    CharacteristicResistances,
    DesignMethods,
    MethodFits,
    MethodPredictions,
    MethodScores,
    PowerLawBands,
    PublishedCases,
    Recommendations,
    ResistanceFactors,
)
from kentledge.schemas.tables.soil import ReportedSoils, SoilCases
from kentledge.transforms.calibration.records import unread_tests
from kentledge.transforms.methods.listing import rock_method_table
from kentledge.transforms.methods.predictions import fingerprint
from kentledge.transforms.methods.registry import plugin_failures, registered_methods

if TYPE_CHECKING:
    from kentledge.transforms.calibration.rock.cases import RockTest

TABLES: tuple[type[Table], ...] = (
    DesignMethods,
    PublishedCases,
    MethodPredictions,
    MethodScores,
    MethodFits,
    ResistanceFactors,
    PowerLawBands,
    Recommendations,
    CoefficientFits,
    CharacteristicResistances,
    CalibrationTests,
)
KEPT_TABLES: tuple[type[Table], ...] = tuple(HISTORIES.values())


def inputs(context: Context) -> object:
    site = context.site
    methods = fingerprint(registered_methods(site.calibration.methods).values()), plugin_failures()
    tested = (site.piles, site.grounds, sorted(site.group_test_ids())) if site.piles else ()
    tests = context.digest(
        LoadTests, LoadTestCapacity, LoadTestCurves, LoadTestFriction, ReportedSoils, SoilCases
    )
    unread: list[RockTest] = unread_tests(site, context.table)
    return site.name, site.calibration, tested, tests, unread, methods


def analyse(context: Context) -> Outcome:
    failures: list[Finding] = []
    with isolated("rock", failures):
        return _analyse(context)
    # The current tables are emptied, so no calibration in the history stands in them any more.
    return Outcome(
        {Calibrations: context.table(Calibrations).remove(IS_SOIL).with_columns(is_current=False)},
        failures,
    )


def _analyse(context: Context) -> Outcome:
    from kentledge.transforms.calibration.capacities import Capacities
    from kentledge.transforms.calibration.characteristic import characteristic_table
    from kentledge.transforms.calibration.rock.site_cases import site_tests

    site, settings = context.site, context.site.calibration
    tests = site_tests(site, context.table, settings)
    when = context.product_version, context.now, context.run_id
    outcome = calibrate(site.name, tests, settings, context, *when)
    capacities = Capacities(context.table(LoadTestCapacity), settings)
    table = characteristic_table(site.name, context.table(LoadTests), capacities)
    outcome.tables[CharacteristicResistances] = table
    return outcome


def calibrate(
    name: str,
    tests: Sequence["RockTest"],
    settings: CalibrationSettings,
    stored: Results,
    version: str,
    now: datetime,
    run_id: int,
) -> Outcome:
    from kentledge.transforms.calibration.rock.calibrate import RockStudy
    from kentledge.transforms.calibration.rock.cases import as_fitted, published_datasets, rows_of
    from kentledge.transforms.calibration.rock.datasets import rock_studies
    from kentledge.transforms.calibration.study import with_history
    from kentledge.warehouse.published.rock_sockets import printed_predictions_kn, published_cases

    in_soil = set(stored.table(SoilCases).drop_nulls("method")["test_id"])
    tests = [test for test in tests if not (test.left_out and test.pile.test_id in in_soil)]
    methods, cases = registered_methods(settings.methods), published_cases()
    published = published_datasets(cases, printed_predictions_kn())
    studies = rock_studies(published, name, tests, methods, settings, version)
    fitted = {test_id for study in studies[len(published) :] for test_id in study.fitted}
    tests = [as_fitted(test, fitted) for test in tests]
    rows = (row | {"dataset": name} for test in tests for row in rows_of(test))
    tables = with_history(RockStudy, studies, stored.table, now, run_id) | {
        PublishedCases: cases,
        DesignMethods: rock_method_table(methods.values()),
        CalibrationTests: CalibrationTests.frame(rows),
    }
    problems = [failure.about("methods") for failure in plugin_failures()]
    return Outcome(tables, [*problems, *_left_out(tests)])


def _left_out(tests: Sequence["RockTest"]) -> Iterator[Finding]:
    """A site with no sign of rock is not told that its piles are no sockets."""
    read = [test for test in tests if test.pile.diameter_m]
    elsewhere = (codes.NO_GROUND(), codes.PILE_IN_SOIL())
    if all(test.left_out in elsewhere for test in read):
        return
    reasons = [
        (test.pile.test_id, reason)
        for test in read
        for reason in (test.left_out, *(case.left_out for case in test.cases))
        if reason
    ]
    yield from (finding.about(finding["tests"][0]) for finding in codes.left_out(reasons))
