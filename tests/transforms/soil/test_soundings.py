"""The columns that are derived from a sounding, by hand."""

import polars as pl
import pytest
from pytest import approx
from soil import profile

from kentledge.transforms.readers.soundings.sounding import Sounding
from kentledge.transforms.soil.soundings import cpt_table, spt_table


def sounding(area_ratio=None, **columns):
    rows = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.Float64))
    return Sounding(rows.with_columns(line=1, text=pl.lit("")), area_ratio=area_ratio)


@pytest.mark.parametrize(
    ("area_ratio", "given_kpa", "u2_kpa", "qt_kpa", "doubts"),
    [
        (0.75, None, 400, 1100, 0),
        (None, None, 400, 1080, 1),  # the usual ratio of 0.8 is assumed
        (None, 1200, 400, 1200, 0),
        (None, None, None, 1000, 0),
        (0.5, None, -3000, 0, 0),
    ],
)
def test_qt_is_given_or_corrected(area_ratio, given_kpa, u2_kpa, qt_kpa, doubts):
    """qt = qc + (1 - a) u2."""
    read = {"qc_kpa": [1000], "qt_kpa": [given_kpa], "fs_kpa": [40], "u2_kpa": [u2_kpa]}
    table, found = cpt_table(profile((20, {})), sounding(area_ratio, depth_m=[10], **read))
    assert (table["qt_kpa"][0], len(found)) == (approx(qt_kpa), doubts)


@pytest.mark.parametrize(
    ("logged", "stated", "last_m", "n60", "doubts"),
    [(75, None, 20, 25, 0), (None, 72, 20, 24, 0), (None, None, 20, 20, 1), (75, 72, 21, 25, 1)],
)
def test_n60_takes_the_logged_energy_or_the_stated_or_60(logged, stated, last_m, n60, doubts):
    """N60 = N ER / 60. An assumed energy is a doubt, and so is a test below the layers."""
    read = sounding(depth_m=[5, 10, last_m], spt_n=[20] * 3, energy_ratio=[logged] * 3)
    table, found = spt_table(profile((20, {}), spt_energy_ratio=stated), read)
    assert (table["n60"][0], len(found)) == (approx(n60), doubts)
