"""Fits the load-transfer model to each load test whose pile has a ground profile."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from kentledge.flows.analyses.contract import Context, Outcome
from kentledge.flows.analyses.isolation import isolated
from kentledge.flows.progress.progress_bar import tracked
from kentledge.schemas.digests import digest, release_hash
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import general
from kentledge.schemas.findings import piles as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.stored import findings_of
from kentledge.schemas.site.ground import Ground
from kentledge.schemas.site.pile import Pile
from kentledge.schemas.tables.base import Table
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.tables.load_tests import (
    LoadTestCurves,
    LoadTestForces,
    LoadTestFriction,
    LoadTests,
)
from kentledge.schemas.tables.piles import PileFitPoints, PileFits
from kentledge.transforms.piles.adjustment import MODEL
from kentledge.transforms.piles.measured import MeasuredTest
from kentledge.warehouse.cores import on_all_cores

Rows = dict[type[Table], list[dict[str, Any]]]
TABLES: tuple[type[Table], ...] = (PileFits, CoefficientFits, PileFitPoints)
_FITS_PER_WORKER = 25  # a fit takes about 0.1 s


def _cases(context: Context) -> Iterator[tuple[str, Pile, Ground]]:
    """A group's records are not of one isolated pile, which is what the model describes."""
    site, of_groups = context.site, context.site.group_test_ids()
    for test in site.load_tests:
        pile = site.pile(test.pile)
        if pile.ground and test.id not in of_groups:
            yield test.id, pile, site.ground(pile.ground)


def inputs(context: Context) -> object:
    cases = list(_cases(context))
    tables = (LoadTests, LoadTestCurves, LoadTestForces, LoadTestFriction)
    return cases, cases and context.digest(*tables)


def analyse(context: Context) -> Outcome:
    rows: Rows = {table: [] for table in TABLES}
    problems: list[Finding] = []
    found: dict[str, Rows | None] = {}
    jobs: dict[str, Callable[[], Rows]] = {}
    for test_id, pile, ground in _cases(context):
        test = MeasuredTest.stored(context.table, test_id)
        if test is None:  # its file could not be read, which is reported already
            continue
        frames = [frame.rows() for frame in (test.curve, test.forces, test.friction)]
        key = digest(test.about | {"file_id": None}, frames, pile, ground, release_hash())
        found[test_id] = _kept(context, test_id, key)
        if found[test_id] is None:
            jobs[test_id] = partial(_fit, test, pile, ground, key)
    with on_all_cores(list(jobs.values()), _FITS_PER_WORKER) as fitted:
        for index, test_id in enumerate(tracked(jobs)):
            with isolated(test_id, problems):
                found[test_id] = fitted(index)
    for own in filter(None, found.values()):
        for table, new in own.items():
            rows[table] += new
    tables = {table: table.frame(own) for table, own in rows.items()}
    for fit in tables[PileFits].iter_rows(named=True):
        problems += [poor.about(fit["test_id"]) for poor in codes.POOR_FIT.among(findings_of(fit))]
    return Outcome(tables, problems)


def _kept(context: Context, test_id: str, key: str) -> Rows | None:
    """So that a new test costs one fit, and not one for every test on the site."""
    fits = context.table(PileFits).filter(test_id=test_id, inputs_hash=key)
    if fits.is_empty():
        return None
    coefficients = context.table(CoefficientFits).filter(dataset=test_id, model=MODEL)
    return {
        PileFits: fits.to_dicts(),
        CoefficientFits: coefficients.to_dicts(),
        PileFitPoints: context.table(PileFitPoints).filter(test_id=test_id).to_dicts(),
    }


def _as_modelled(test: MeasuredTest, pile: Pile) -> MeasuredTest:
    """The model is of a uniform pile, free of load at first, and pushed down at its head."""
    if test.about["direction"] == "tension":
        raise UsageError(codes.FIT_NEEDS_COMPRESSION())
    if pile.sections or pile.sleeved_length_m:
        raise UsageError(codes.FIT_NEEDS_UNIFORM_PILE())
    if test.about["kind"] == "bidirectional":  # its gauges answer to the cell, not to that curve
        return replace(test, forces=test.forces.clear(), friction=test.friction.clear())
    gained_kn = pl.col("force_kn") - pl.col("residual_kn").fill_null(0.0)
    return replace(test, forces=test.forces.with_columns(gained_kn))


def _fit(test: MeasuredTest, pile: Pile, ground: Ground, key: str) -> Rows:
    from kentledge.transforms.piles.fitting.fit import fit_test

    about = {"test_id": test.id, "inputs_hash": key, "is_simulated": test.is_simulated}
    try:
        fit = fit_test(_as_modelled(test, pile), pile, ground)
    except UsageError as lack:
        return {
            PileFits: [about | {"status": "not_fitted", "findings": [general.failure_of(lack)]}]
        }
    return {
        PileFits: [about | fit.summary],
        CoefficientFits: fit.coefficients,
        PileFitPoints: fit.points,
    }
