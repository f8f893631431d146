"""What the rows of a log, a load test and a sounding must be. Every one of them passes here."""

from datetime import datetime, timedelta
from functools import cache, lru_cache

import pandera.polars as pa
import polars as pl

from kentledge.schemas.site.soil import ENERGY_RATIOS, GREATEST_CONE_KPA, GREATEST_SLEEVE_KPA

# In each role's unit. They are wider than any caisson gives, so that only a fault falls outside.
# A sensor's `limits.range` replaces its role's.
ROLE_RANGES: dict[str, tuple[float, float]] = {
    "depth": (-100.0, 300.0),
    "elevation": (-6000.0, 6000.0),
    "air_pressure": (-20.0, 1200.0),
    "water_pressure": (-20.0, 1500.0),
    "edge_pressure": (-500.0, 5e4),
    "water_load": (-2e3, 5e6),
    "edge_reaction": (-5e3, 5e6),
    "bearing_width": (-0.1, 100.0),
    "bearing_area": (-10.0, 2e4),
    "barometer": (55.0, 112.0),
    "tide": (-6000.0, 6000.0),
    "inside_water_level": (-6000.0, 6000.0),
    "tilt": (-45.0, 45.0),
}
# Wide enough for a wrong time zone, which shifts readings but should not reject them.
CLOCK_LEAD = timedelta(days=1)
# Of a test's greatest load: an unloaded cell may read a little below zero.
LEAST_LOAD_RATIO = -0.02
DEEPEST_SOUNDING_M = 300.0
# An unloaded sleeve drifts a little below zero. A cone that is zeroed on the sea bed can read a
# suction of one atmosphere and the whole depth of water.
SLEEVE_RANGE_KPA = (-10.0, GREATEST_SLEEVE_KPA)
PORE_PRESSURE_RANGE_KPA = (-9000.0, 20_000.0)
MOST_BLOWS = 300.0  # a test stops at 50 or 100, but some logs extrapolate

AFTER_RESET = "is after not_before"
NOT_IN_FUTURE = "is not in the future"
IN_RANGE = "is in its role's physical range"
LOAD_SIGN = "has the sign of the test's other loads"


@lru_cache(maxsize=8)
def log_times(not_before: datetime, now: datetime) -> pa.DataFrameSchema:
    """The times of a log's rows, in UTC without a zone. A row that fails is rejected."""
    checks = [
        pa.Check.ge(not_before, error=AFTER_RESET),
        pa.Check.le(now + CLOCK_LEAD, error=NOT_IN_FUTURE),
    ]
    return pa.DataFrameSchema({"time": pa.Column(pl.Datetime("us"), checks)})


@lru_cache(maxsize=64)
def log_values(least: float, greatest: float) -> pa.DataFrameSchema:
    """The readings of the gauges that share a range, in their role's unit.

    A reading that fails is kept, flagged `range`, and not used. Its row's other readings stand.
    """
    check = pa.Check.in_range(least, greatest, error=IN_RANGE)
    return pa.DataFrameSchema({"value": pa.Column(pl.Float64, check, nullable=True)})


@cache
def load_test_rows() -> pa.DataFrameSchema:
    """The rows of any number of load tests. A row that fails is rejected."""
    return pa.DataFrameSchema(
        {
            "load": pa.Column(
                pl.Float64,
                pa.Check.ge(LEAST_LOAD_RATIO, error=LOAD_SIGN),
                description="The load, over the greatest of its test.",
            ),
            "movement": pa.Column(
                pl.Float64, description="A reading of the movement, in mm; null if a side has none."
            ),
        }
    )


def _within(low: float, high: float, unit: str, *, nullable: bool = True) -> pa.Column:
    words = f"is from {low:g} to {high:g} {unit}"
    return pa.Column(pl.Float64, pa.Check.in_range(low, high, error=words), nullable=nullable)


@cache
def cpt_rows() -> pa.DataFrameSchema:
    """The readings of a cone penetration test. A cell that fails is rejected."""
    return pa.DataFrameSchema(
        {
            "depth_m": _within(0, DEEPEST_SOUNDING_M, "m", nullable=False),
            "qc_kpa": _within(0, GREATEST_CONE_KPA, "kPa", nullable=False),
            "qt_kpa": _within(0, GREATEST_CONE_KPA, "kPa"),
            "fs_kpa": _within(*SLEEVE_RANGE_KPA, "kPa"),
            "u2_kpa": _within(*PORE_PRESSURE_RANGE_KPA, "kPa"),
        }
    )


@cache
def spt_rows() -> pa.DataFrameSchema:
    """The standard penetration tests of a borehole. A cell that fails is rejected."""
    return pa.DataFrameSchema(
        {
            "depth_m": _within(0, DEEPEST_SOUNDING_M, "m", nullable=False),
            "spt_n": _within(0, MOST_BLOWS, "blows", nullable=False),
            "energy_ratio": _within(*ENERGY_RATIOS, "%"),
        }
    )
