"""Ordinary caissons raise no warnings, and faulty ones do. All records are simulated."""

from dataclasses import replace

import polars as pl
import pytest
from layered_caissons import analyse_sunk

from kentledge.schemas.findings import caissons as codes
from kentledge.schemas.findings.finding import needing_action
from kentledge.transforms.simulation.layered_caisson import GROUNDS, Works, sink

WORKS = Works(readings_an_hour=1)


@pytest.mark.parametrize(
    ("ground", "noted"),
    [
        ("sands", codes.NO_KN_WITHOUT_STRENGTH),
        ("clays", codes.KN_MISFITS),
        ("mixed", codes.NEGATIVE_AT_REST),
    ],
)
def test_an_ordinary_caisson_has_only_notes(ground, noted):
    works = replace(WORKS, ground=GROUNDS[ground])
    findings = analyse_sunk(works, sink(works)).analysed.findings
    assert needing_action(findings) == []
    assert noted.among(findings)


def test_negative_friction_while_sinking_is_a_warning():
    works = replace(WORKS, weight_error=0.15)
    assert codes.NEGATIVE_FRICTION.among(analyse_sunk(works, sink(works)).analysed.findings)


@pytest.mark.parametrize(("days", "kind"), [(3, codes.FRICTION_GAPS), (30, codes.FRICTION_UNKNOWN)])
def test_only_a_long_gap_in_the_friction_is_a_warning(days, kind):
    sunk = sink(WORKS)
    is_out = pl.int_range(pl.len()).is_between(24 * 10, 24 * (10 + days))
    log = sunk.log.with_columns(pl.when(~is_out).then(pl.col("^AP.*$")))
    assert kind.among(analyse_sunk(WORKS, replace(sunk, log=log)).analysed.findings)
