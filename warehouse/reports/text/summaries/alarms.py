"""The alarms, in a run's summary."""

from collections.abc import Iterator

import polars as pl

from kentledge.schemas.tables.alarms import Alarms, alarm_message
from kentledge.schemas.tables.base import Results
from kentledge.schemas.units import UnitSystem

_OPEN_SHOWN = 6


def summarise(results: Results, units: UnitSystem) -> Iterator[str]:
    if (table := results.table(Alarms)).is_empty():
        return
    still_open = table.filter(pl.col("end_time").is_null()).sort("level", maintain_order=True)
    label = " (simulated)" if table["is_simulated"].all() else ""
    yield f"Alarms{label}: {len(still_open):,} open, {len(table) - len(still_open):,} ended"
    for alarm in still_open.head(_OPEN_SHOWN).iter_rows(named=True):
        yield f"  {alarm['caisson_id']}, {alarm['level']}: {alarm_message(alarm, units.show)}"
    if len(still_open) > _OPEN_SHOWN:
        yield f"  and {len(still_open) - _OPEN_SHOWN:,} more, in the table alarms"
