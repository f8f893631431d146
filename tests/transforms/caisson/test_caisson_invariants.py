"""What every caisson's answer obeys, on simulated records. Most seeds run in `make test-slow`."""

from dataclasses import replace
from random import Random

import polars as pl
import pytest
from working_caissons import Job, analyse_job, sink

from kentledge.schemas.findings.stored import findings_of
from kentledge.schemas.tables.caisson import (
    CaissonBalance,
    CaissonForecast,
    CaissonStages,
    CaissonToday,
)

SEEDS = [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 150))]
SCATTER = 0.1  # of the resistance: fewer readings move any estimate either way
SAYS_SO = {"forecast_from_bounds", "band_for_peaks", "edge_by_bearing_capacity"}


def drawn(seed):
    """A third are stuck, and the others' logs end at any moment of their last weeks."""
    random = Random(seed)
    job = Job.drawn(seed, gain=random.uniform(0.88, 1.12), until_m=random.uniform(9, 19))
    if seed % 3 == 0:
        job = replace(job, pinched_at_m=job.until_m - 1, stuck_days=random.uniform(1, 12))
    record = sink(job)
    rows = len(record.log) - random.randrange(700) * bool(seed % 3)
    return replace(record, log=record.log.head(rows), truth=record.truth.head(rows)), random


def spoiled(record, random):
    """The record and how to analyse it, with some of its evidence lost."""
    log, start = record.log, random.randrange(len(record.log))
    names = [name for name in log.columns if name not in ("time", "Inside")]
    kind = random.choice(["gauge", "gap", "last days", "width", "cells", "daily", "key"])
    if kind in ("gauge", "gap", "last days"):
        start = len(log) - random.randint(10, 300) if kind == "last days" else start
        is_lost = pl.int_range(pl.len()).is_between(start, start + 300)
        lost = random.sample(names, 1 if kind == "gauge" else random.randint(1, len(names)))
        log = log.with_columns(pl.when(~is_lost).then(name).alias(name) for name in lost)
    without = {"width": ("Width",), "cells": ("Width", "CF")}.get(kind, ())
    keys = {"without": without, "is_daily": kind == "daily", "is_edge_stated": kind != "key"}
    return replace(record, log=log), keys


def said(result):
    findings = [*result.analysed.findings]
    findings += [x for row in result.table(CaissonStages).to_dicts() for x in findings_of(row)]
    return {x.code for x in findings if x.severity != "note" or x.code in SAYS_SO}


@pytest.mark.parametrize("seed", SEEDS)
def test_lost_evidence_never_lowers_the_ballast_in_silence(seed):
    record, random = drawn(seed)
    worse, keys = spoiled(record, random)
    before, after = analyse_job(record, is_edge_stated=True), analyse_job(worse, **keys)
    both = before.table(CaissonForecast).join(after.table(CaissonForecast), ["lift", "depth_m"])
    if both.height and not said(after) - said(before):
        row = both.row(0, named=True)
        resistance_kn = row["skin_friction_kn"] + row["edge_resistance_kn"]
        assert row["margin_kn_right"] <= row["margin_kn"] + SCATTER * resistance_kn
        assert row["margin_low_kn_right"] <= row["margin_kn"]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_force_to_break_away_is_at_least_what_the_wall_has_held(seed):
    record, random = drawn(seed)
    result = analyse_job(record, is_daily=random.random() < 0.3)
    balance = result.table(CaissonBalance)
    held = pl.col("held_friction_kn")
    standing = balance.filter(pl.col("rest_days") > 1)
    assert standing.filter(held < pl.col("skin_friction_kn") - 1e-6).is_empty()
    assert balance.filter(pl.col("stuck_days") > 0, pl.col("sinking_margin_kn") > 1e-6).is_empty()
    was_held = pl.when(pl.col("stuck_days").shift() == 0).then(held.shift())
    assert balance.filter(
        pl.col("breakaway_friction_kn") < was_held - was_held.abs() / 100
    ).is_empty()
    for first in result.table(CaissonForecast).head(1).to_dicts():
        assert first["skin_friction_low_kn"] >= balance["held_friction_kn"][-1]
        today = result.table(CaissonToday).row(0, named=True)
        assert today["ballast_to_add_kn"] > 0 or today["lift_to_cast"] or not today["is_stuck"]
