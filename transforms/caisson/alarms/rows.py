"""Events as rows of `alarms`, and back."""

from typing import Any

import polars as pl

from kentledge.schemas.digests import digest
from kentledge.schemas.site.caisson import ARRIVED_WITHIN_M, Caisson
from kentledge.schemas.tables.alarms import ALARM_WORDS, alarm_message
from kentledge.schemas.units import UnitSystem
from kentledge.transforms.caisson.alarms.events import Event
from kentledge.transforms.caisson.periods import DAY, HOUR, moment_of, ticks

Row = dict[str, Any]
LAPSE = 14 * DAY  # a simulated log that has been silent for this long is over
_END_ON_ARRIVAL = ("sinking_margin", "stuck")


def arrival(caisson: Caisson, balance: pl.DataFrame) -> int | None:
    """Since when the edge has stayed at its target depth."""
    if caisson.target_depth_m is None:
        return None
    is_short = pl.col("depth_m") < caisson.target_depth_m - ARRIVED_WITHIN_M
    since = balance.drop_nulls("depth_m").filter(is_short.cum_sum(reverse=True) == 0)["time"]
    return ticks(since[0]) if len(since) else None


def closing_time(kind: str, finished: int | None, arrived: int | None) -> int | None:
    """People still work in the chamber after it has arrived, so only `finished` ends every kind."""
    times = [finished, arrived if kind in _END_ON_ARRIVAL else None]
    return min((time for time in times if time is not None), default=None)


def alarm_row(
    caisson_id: str, event: Event, closed: int | None, lapsed: int | None, units: UnitSystem
) -> Row | None:
    """None for an event that begins after its kind has `closed`."""
    end = event.end
    # A silence is dated from the last reading, but is an alarm only once it outlasts its level.
    opened = event.start + event.threshold * HOUR * (event.kind == "silent_sensor")
    if closed is not None and opened >= closed:
        return None
    ends = [time for time in (end, closed, lapsed if end is None else None) if time is not None]
    row = {
        "caisson_id": caisson_id,
        "kind": event.kind,
        "source_id": event.source_id,
        "channel": event.channel,
        "level": event.level,
        "start_time": moment_of(event.start),
        "end_time": moment_of(min(ends)) if ends else None,
        "is_lapsed": bool(ends) and min(ends) != end,
        "threshold": event.threshold,
        "peak": event.peak,
        "unit": ALARM_WORDS[event.kind][1],
    }
    return row | {"message": alarm_message(row, units.show)}


def identified(rows: list[Row], stored: list[Row]) -> list[Row]:
    """The rows with their `alarm_id`, which a source's id is no part of, as that may be changed.

    Events of several sources that are otherwise alike are numbered. An id that an earlier release
    gave in another way stays, so that an upgrade sends no alarm again.
    """
    earlier, named = _by_event(stored), []
    for key, alike in _by_event(rows).items():
        before, sources = earlier.get(key, []), [row["source_id"] for row in alike]
        ids = [digest(key, number) for number in range(max(len(alike), len(before)))]
        old = {row["source_id"]: row["alarm_id"] for row in before if row["alarm_id"] not in ids}
        renamed = [alarm_id for source_id, alarm_id in old.items() if source_id not in sources]
        for row, new in zip(alike, ids, strict=False):
            alarm_id = old.get(row["source_id"]) or (renamed.pop(0) if renamed else new)
            named.append(row | {"alarm_id": alarm_id})
    return named


def _by_event(rows: list[Row]) -> dict[tuple[object, ...], list[Row]]:
    events: dict[tuple[object, ...], list[Row]] = {}
    for row in rows:
        # The worst gauge may change while an event is open, so only a silence is named after one.
        subject = row["channel"] if row["kind"] == "silent_sensor" else None
        key = row["caisson_id"], row["kind"], row["level"], subject, ticks(row["start_time"])
        events.setdefault(key, []).append(row)
    return events


def stored_events(rows: pl.DataFrame) -> list[Event]:
    """A lapsed event is open again, since its log may resume."""
    return [
        Event(
            **{key: row[key] for key in ("kind", "level", "threshold", "source_id", "channel")},
            start=ticks(row["start_time"]),
            end=ticks(row["end_time"]) if row["end_time"] and not row["is_lapsed"] else None,
            peak=row["peak"],
        )
        for row in rows.iter_rows(named=True)
    ]
