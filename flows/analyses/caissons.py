"""Each caisson's balance, coefficients, laws and forecast, from the gauge statistics."""

import polars as pl

from kentledge.flows.analyses import caisson_windows
from kentledge.flows.analyses.contract import Context, Outcome
from kentledge.flows.analyses.isolation import isolated
from kentledge.schemas.findings import caissons as codes
from kentledge.schemas.site.caisson import Caisson
from kentledge.schemas.site.site import Site
from kentledge.schemas.tables.base import Table
from kentledge.schemas.tables.caisson import (
    CaissonBalance,
    CaissonCoefficients,
    CaissonDrops,
    CaissonForecast,
    CaissonGaugeFaults,
    CaissonGaugeStatistics,
    CaissonLayers,
    CaissonPredictions,
    CaissonScores,
    CaissonStages,
    CaissonToday,
)
from kentledge.schemas.tables.coefficients import CoefficientFits

TABLES: tuple[type[Table], ...] = (
    CaissonBalance,
    CaissonDrops,
    CaissonGaugeFaults,
    CaissonCoefficients,
    CaissonLayers,
    CaissonForecast,
    CaissonStages,
    CaissonToday,
    CaissonPredictions,
    CaissonScores,
    CoefficientFits,
)


def is_simulated(site: Site, caisson: Caisson) -> bool:
    return any(site.source(sensor.source).simulated for sensor in caisson.sensors)


def inputs(context: Context) -> object:
    site = context.site
    grounds = [site.ground(caisson.ground) for caisson in site.caissons]
    return grounds and (caisson_windows.inputs(context), grounds, site.name)


def analyse(context: Context) -> Outcome:
    if not (site := context.site).caissons:
        return Outcome()
    from kentledge.transforms.caisson.analysis import (
        analyse_caisson,
        compare_caissons,
        with_forecast,
    )
    from kentledge.transforms.caisson.periods import moment_of, ticks

    statistics, analysed, problems = context.table(CaissonGaugeStatistics), [], []
    due = []
    for caisson in site.caissons:
        if (
            caisson.finished
            and (end := moment_of(ticks(caisson.finished, site.clock))) > context.now
        ):
            # Until that day comes it is still being sunk, and is forecast.
            caisson = caisson.model_copy(update={"finished": None})
            due.append(end)
        if (own := statistics.filter(caisson_id=caisson.id)).is_empty():
            problems.append(codes.NO_USABLE_READINGS().about(caisson.id))
            continue
        profile = site.ground(caisson.ground)
        with isolated(caisson.id, problems):
            result = analyse_caisson(caisson, profile, site.clock, own, is_simulated(site, caisson))
            analysed.append(result)
    for i, result in enumerate(analysed):
        with isolated(name := result.record.caisson.id, problems):
            analysed[i] = with_forecast(result, analysed)
        problems += [finding.about(name) for finding in analysed[i].findings]
    frames: dict[type[Table], list[pl.DataFrame]] = {}
    for tables in [*(result.tables for result in analysed), compare_caissons(site.name, analysed)]:
        for table, frame in tables.items():
            frames.setdefault(table, []).append(frame)
    tables = {table: pl.concat(frames.get(table, [table.frame()])) for table in TABLES}
    return Outcome(tables, problems, min(due, default=None))
