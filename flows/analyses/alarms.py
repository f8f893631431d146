"""Alarm events, reading again only what has changed."""

from datetime import timedelta
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from kentledge.flows.analyses import caissons
from kentledge.flows.analyses.caissons import is_simulated
from kentledge.flows.analyses.contract import Context, Outcome
from kentledge.schemas.findings.caissons import ALARM_TOO_SLOW, ALARM_WITHOUT_SENSOR
from kentledge.schemas.site.caisson import Caisson, CaissonSensor
from kentledge.schemas.tables.alarms import Alarms
from kentledge.schemas.tables.base import Table
from kentledge.schemas.tables.caisson import CaissonBalance, CaissonGaugeStatistics
from kentledge.schemas.units import UnitSystem

if TYPE_CHECKING:
    from kentledge.transforms.caisson.alarms.events import Event

TABLES: tuple[type[Table], ...] = (Alarms,)


def inputs(context: Context) -> object:
    return context.site.caissons and (caissons.inputs(context), context.site.units)


def analyse(context: Context) -> Outcome:
    if not context.site.caissons:
        return Outcome()
    from kentledge.transforms.caisson.alarms.events import too_slow, unwatched
    from kentledge.transforms.caisson.alarms.rows import identified
    from kentledge.transforms.caisson.periods import moment_of, ticks

    rows, times, problems = [], [], []
    for caisson in context.site.caissons:
        own, due = _alarms_of(context, caisson)
        rows += [row | {"is_simulated": is_simulated(context.site, caisson)} for row in own]
        times += [moment_of(time) for time in due if time > ticks(context.now)]
        problems += [
            ALARM_WITHOUT_SENSOR(alarm=kind).about(caisson.id) for kind in unwatched(caisson)
        ]
        slow = too_slow(
            caisson, context.table(CaissonGaugeStatistics).filter(caisson_id=caisson.id)
        )
        problems += [ALARM_TOO_SLOW(alarm=kind).about(caisson.id) for kind in slow]
    rows = identified(rows, context.table(Alarms).to_dicts())
    table = Alarms.frame(rows).sort("start_time", "alarm_id")
    return Outcome({Alarms: table}, problems, min(times, default=None))


def _alarms_of(context: Context, caisson: Caisson) -> tuple[list[dict[str, Any]], list[int]]:
    """A caisson's rows, and the times at which they change with nothing new."""
    from kentledge.transforms.caisson.alarms import events
    from kentledge.transforms.caisson.alarms import rows as alarms
    from kentledge.transforms.caisson.alarms.silence import silences
    from kentledge.transforms.caisson.periods import ticks

    now, balance = ticks(context.now), context.table(CaissonBalance).filter(caisson_id=caisson.id)
    statistics = context.table(CaissonGaugeStatistics).filter(caisson_id=caisson.id)
    found, due, lapses = events.window_events(caisson, balance), list[int](), list[int]()
    for source_id in dict.fromkeys(sensor.source for sensor in caisson.sensors):
        if span := context.span(source_id):
            own, last = statistics.filter(source_id=source_id), ticks(span[1])
            silent, opening = silences(caisson, source_id, own, (ticks(span[0]), last), now)
            found, due = found + silent, due + opening
            lapses.append(last + alarms.LAPSE)
        elif casts := [ticks(x.cast, context.site.clock) for x in caisson.lifts if x.cast]:
            # A logger that has never been heard has been silent since the first lift.
            own, since = statistics.clear(), min(casts)
            silent, opening = silences(caisson, source_id, own, (since, since), now)
            found, due = found + silent, due + opening
    for (kind, source_id), sensors in events.watched(caisson).items():
        found += _watch(context, caisson, kind, source_id, sensors)
    # A real logger's silence lasts until the user ends it. A simulated log simply stops.
    lapse = max(lapses, default=now) if is_simulated(context.site, caisson) else None
    finished = ticks(caisson.finished, context.site.clock) if caisson.finished else None
    if finished is not None and finished > now:
        due, finished = [*due, finished], None
    arrived, units = alarms.arrival(caisson, balance), UnitSystem(context.site.units)
    rows = [
        alarms.alarm_row(
            caisson.id,
            event,
            alarms.closing_time(event.kind, finished, arrived),
            lapse if lapse is not None and lapse <= now else None,
            units,
        )
        for event in found
    ]
    due += [] if lapse is None else [lapse]
    return [row for row in rows if row], [] if finished is not None else due


def _watch(
    context: Context, caisson: Caisson, kind: str, source_id: str, sensors: list[CaissonSensor]
) -> list["Event"]:
    from kentledge.transforms.caisson.alarms import events
    from kentledge.transforms.caisson.alarms import rows as alarms
    from kentledge.transforms.caisson.periods import moment_of, ticks

    stored = []
    if not context.is_fresh_start:
        rows = context.table(Alarms).filter(caisson_id=caisson.id, kind=kind, source_id=source_id)
        stored = alarms.stored_events(rows)
    if not (span := context.span(source_id)):
        return []
    if not (changed := context.changed_span(source_id)):
        return stored
    since = events.restart(stored, ticks(changed[0]))
    start, end = moment_of(since), max(span[1], changed[1]) + timedelta(microseconds=1)
    levels = events.levels_of(caisson, kind).items()
    trackers = [events.Tracker(kind, level, threshold, source_id) for level, threshold in levels]
    for first, last in pairwise([start, *context.batches(source_id, start, end), end]):
        lead_in = moment_of(ticks(first) - events.LOOKBACK)
        readings = [context.readings(sensor, lead_in, last) for sensor in sensors]
        piece = events.signal(caisson, kind, sensors, readings)
        for tracker in trackers:
            tracker.feed(piece, ticks(first))
    kept = [event for event in stored if event.start < since]
    return kept + [event for tracker in trackers for event in tracker.events]
