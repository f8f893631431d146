from functools import partial

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from kentledge.schemas.readings import Finding
from kentledge.warehouse.reports.live.thinning import MOST_FLAGGED, Readings, thin


def pieces(readings, count):
    return [
        partial(readings.take, rows)
        for rows in np.array_split(np.arange(len(readings.times)), count)
    ]


@given(st.integers(0, 99), st.integers(2, 9000), st.integers(1, 7), st.integers(2, 40))
def test_each_bucket_keeps_its_least_and_greatest_and_every_rare_flag(seed, rows, parts, buckets):
    generator = np.random.default_rng(seed)
    times = np.cumsum(generator.integers(1, 1000, rows))
    values = np.where(generator.random(rows) < 0.01, np.nan, generator.standard_cauchy(rows))
    kinds = [Finding.GOOD, Finding.FLAT_LINE, Finding.SPIKE]
    findings = generator.choice(kinds, rows, p=[0.59, 0.4, 0.01]).astype(np.uint8)
    end = buckets * (int(times[-1]) // buckets + 1)
    thinned = thin(pieces(Readings(times, values, findings), parts), 0, end, buckets)
    kept = np.isin(times, thinned.readings.times)
    assert thinned.count == rows
    np.testing.assert_array_equal(thinned.readings.values, values[kept])
    assert kept[findings == Finding.SPIKE].all() and kept[0] and kept[-1]
    assert kept[findings == Finding.GOOD].sum() <= 3 * buckets + 2
    assert kept[findings == Finding.FLAT_LINE].sum() <= MOST_FLAGGED
    for bucket in range(buckets):
        for kind in kinds:
            own = (times // (end // buckets) == bucket) & (findings == kind) & ~np.isnan(values)
            if own.any():
                assert {values[own].min(), values[own].max()} <= set(values[own & kept])


def test_thinning_makes_no_gap_and_hides_none():
    times = np.delete(np.arange(100_000), np.s_[40_000:45_000])
    values = np.random.default_rng(0).normal(size=len(times))
    readings = Readings(times, values, np.ones(len(times), np.uint8))
    thinned = thin(pieces(readings, 3), 0, 100_000, 200)
    kept = thinned.readings.times
    assert kept[:-1][np.diff(kept) > thinned.gap] // 500 == [79]  # the last bucket before it
