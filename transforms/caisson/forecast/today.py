"""Where a working caisson stands now, and what ballast it needs for this lift."""

from typing import Any

import numpy as np
import polars as pl

from kentledge.transforms.arrays import Array
from kentledge.transforms.caisson.alarms.events import levels_of
from kentledge.transforms.caisson.observed import Observed
from kentledge.transforms.caisson.periods import DAY, moment_of
from kentledge.transforms.caisson.record import CaissonRecord
from kentledge.transforms.caisson.rests import LEAST_MOVEMENT_M

Row = dict[str, Any]
_FRESH_DAYS = 2.0  # behind the other gauges; an older reading does not say what is in place


def today(observed: Observed, balance: pl.DataFrame, stages: pl.DataFrame | None) -> Row:
    """Returns the row of `caisson_today`, less its id and `is_simulated`."""
    record = observed.record
    level = min(levels_of(record.caisson, "stuck").values())
    row: Row = {"is_stuck": (balance["stuck_days"].drop_nulls()[-1:] > level).any()}
    for tilted in balance.drop_nulls("tilt_deg").tail(1).to_dicts():
        row |= {"tilt_deg": tilted["tilt_deg"], "tilt_time": tilted["time"]}
    row |= _position(observed) | _ballast(record)
    for stage in stages.head(1).to_dicts() if stages is not None else ():
        row["base_m"] = stage["base_m"]
        row["lift_to_cast"] = stage["lift"] if stage["lift"] > record.cast[-1] else None
        for end in ("", "_high"):
            needed_kn = stage[f"ballast{end}_kn"] + (stage[f"shortfall{end}_kn"] or 0.0)
            row[f"ballast_to_add{end}_kn"] = max(needed_kn - row.get("ballast_kn", 0.0), 0.0)
    return row


def _position(observed: Observed) -> Row:
    record, depth = observed.record, observed.record.gauges.get("depth")
    if not depth or (slot := _latest(depth.mean())) is None:
        return {}
    mean_m, deepest_m = depth.mean()[slot], record.deepest_m()[slot]
    has_dropped = deepest_m - mean_m > LEAST_MOVEMENT_M
    day = float(np.fmax.reduce(depth.last_moment[slot]))
    return {
        "time": moment_of(record.line.slots[0] + round(day * DAY)),
        "depth_m": deepest_m if has_dropped else mean_m,
        "rest_days": 0.0 if has_dropped else observed.rests.days[slot],
    }


def _ballast(record: CaissonRecord) -> Row:
    row: Row = {"capacity_kn": record.caisson.ballast_capacity_kn}
    water_kn = record.force_kn("water")
    if (slot := _latest(water_kn)) is None or record.moment[slot] < record.moment[-1] - _FRESH_DAYS:
        return row
    # The forecast counts a jack load that has no end in the caisson's weight.
    jacks = [jack for jack in record.caisson.jack_loads if jack.until]
    jacks_kn = sum(jack.force_kn for jack in jacks if record.is_during([jack])[-1])
    row["water_kn"] = max(water_kn[slot], 0.0)
    return row | {"ballast_kn": row["water_kn"] + jacks_kn}


def _latest(values: Array) -> int | None:
    known = np.flatnonzero(np.isfinite(values))
    return int(known[-1]) if len(known) else None
