"""Scores and calibrates the rock-socket methods, on the published tests and on the site's."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

import polars as pl

from kentledge.flows.analyses.contract import Context, Outcome, Problem, Results
from kentledge.flows.analyses.isolation import isolated
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.schemas.tables.base import Table
from kentledge.schemas.tables.calibration_history import HISTORIES, IS_SOIL, Calibrations
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.tables.ledger import Problems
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
from kentledge.schemas.tables.soil import SoilCases
from kentledge.transforms.calibration.recorded import unread_tests
from kentledge.transforms.methods.predictions import fingerprint
from kentledge.transforms.methods.registry import plugin_failures, registered_methods

if TYPE_CHECKING:
    from kentledge.transforms.calibration.rock.site_cases import SiteTest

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
_MOST_TESTS_NAMED = 40  # in one warning; `calibration_tests` and the report have them all


def inputs(context: Context) -> object:
    site = context.site
    methods = fingerprint(registered_methods(site.calibration.methods).values()), plugin_failures()
    tested = (site.piles, site.grounds, sorted(site.group_test_ids())) if site.piles else ()
    tests = context.digest(LoadTests, LoadTestCapacity, LoadTestCurves, LoadTestFriction, SoilCases)
    unread = unread_tests(site, context.table(Problems), set(context.table(LoadTests)["test_id"]))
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
    from kentledge.transforms.calibration.rock.site_cases import stored_tests

    site, tests = context.site, context.table(LoadTests)
    capacities = Capacities(context.table(LoadTestCapacity), site.calibration)
    outcome = calibrate(
        site.name,
        stored_tests(site, context.table, site.calibration),
        site.calibration,
        context,
        version=context.product_version,
        now=context.now,
        run_id=context.run_id,
    )
    outcome.tables[CharacteristicResistances] = characteristic_table(site.name, tests, capacities)
    return outcome


def calibrate(
    name: str,
    tests: Sequence["SiteTest"],
    settings: CalibrationSettings,
    stored: Results,
    *,
    version: str,
    now: datetime,
    run_id: int,
) -> Outcome:
    from kentledge.transforms.calibration.rock.carried_tests import rows_of_tests
    from kentledge.transforms.calibration.rock.cases import Dataset, published_datasets
    from kentledge.transforms.calibration.rock.site_cases import usable_cases
    from kentledge.transforms.calibration.rock.study import (
        calibrate_all,
        method_table,
        with_history,
    )
    from kentledge.warehouse.published.rock_sockets import printed_predictions_kn, published_cases

    in_soil = set(stored.table(SoilCases).drop_nulls("method")["test_id"])
    tests = [test for test in tests if not (test.left_out and test.row["test_id"] in in_soil)]
    methods, cases = registered_methods(settings.methods), published_cases()
    published = published_datasets(cases, printed_predictions_kn())
    own = Dataset(name, usable_cases(tests), are_sites_apart=not settings.one_ground)
    calibrations = calibrate_all(published, own, methods, settings, version)
    tables = with_history(calibrations, stored.table, version=version, now=now, run_id=run_id)
    fitted = {test for c in calibrations[len(published) :] for test in c.fitted}
    shown = CalibrationTests.frame(rows_of_tests(name, tests, fitted))
    tables |= {PublishedCases: cases, DesignMethods: method_table(methods), CalibrationTests: shown}
    problems = [Problem("warning", "methods", failure) for failure in plugin_failures()]
    return Outcome(tables, [*problems, *_left_out_problems(shown.drop_nulls("diameter_m"))])


def _left_out_problems(tests: pl.DataFrame) -> Iterator[Finding]:
    """A site with no sign of rock is not told that its piles are no sockets."""
    from kentledge.transforms.calibration.rock.site_cases import NO_GROUND, NOT_IN_ROCK

    if tests["note"].is_in([NO_GROUND, NOT_IN_ROCK]).fill_null(False).all():
        return
    for (reason,), own in tests.filter(~pl.col("is_used")).group_by("note", maintain_order=True):
        first, *others = own["test_id"].unique(maintain_order=True)
        message = f"left out of a rock-socket fit: {reason}"
        if others:
            rest = len(others) - _MOST_TESTS_NAMED
            more = f" and {rest} more, in calibration_tests" if rest > 0 else ""
            message += f" (likewise {', '.join(others[:_MOST_TESTS_NAMED])}{more})"
        yield Problem("warning", first, message)
