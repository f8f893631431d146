"""A caisson as it stands. Each figure says when it is from, as any of them may be old."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

import polars as pl

from kentledge.schemas.clock import to_utc
from kentledge.schemas.findings.stored import findings_of
from kentledge.schemas.site.caisson import Caisson
from kentledge.schemas.tables.alarms import Alarms, alarm_message
from kentledge.schemas.tables.caisson import (
    CaissonBalance,
    CaissonGaugeFaults,
    CaissonGaugeStatistics,
    CaissonStages,
    CaissonToday,
)
from kentledge.schemas.tables.ledger import Problems
from kentledge.warehouse.reports.charts import caissons as charts
from kentledge.warehouse.reports.charts.chart import Rule
from kentledge.warehouse.reports.live.charts import LiveChart, live_chart
from kentledge.warehouse.reports.live.display import Display, in_words
from kentledge.warehouse.reports.live.gauges import Catalogue
from kentledge.warehouse.reports.live.sections import Fact, Notice, Section, Tone
from kentledge.warehouse.reports.subjects.caisson_today import today_lines
from kentledge.warehouse.reports.vocabulary import standing_warnings
from kentledge.warehouse.snapshot import Snapshot

# Data this old are marked, and a gauge this far behind the others is silent, as in `status`.
OLD = timedelta(days=1)
_MOST_ENDED_ALARMS = 5
Row = dict[str, Any]


def caisson_state(
    snapshot: Snapshot, catalogue: Catalogue, caisson: Caisson, display: Display
) -> Section:
    health = snapshot.view("sensor_health").filter(caisson_id=caisson.id)
    balance = snapshot.table(CaissonBalance).filter(caisson_id=caisson.id).sort("time")
    faults = snapshot.table(CaissonGaugeFaults).filter(caisson_id=caisson.id, is_left_out=True)
    is_finished = bool(caisson.finished and to_utc(caisson.finished, display.clock) <= display.now)
    section = Section(f"Caisson {caisson.id}", is_simulated=bool(health["is_simulated"].any()))
    section.subtitle = f"Sinking finished on {caisson.finished:%Y-%m-%d}" if is_finished else ""
    errors = snapshot.table(Problems).filter(severity="error", subject=caisson.id)["message"]
    section.notices = [Notice(message, "action") for message in errors]
    newest = max(health["last_value_time"].drop_nulls(), default=None)
    if newest is None:
        section.notices.append(Notice("No reading of its gauges is stored yet.", "warning"))
        return section
    is_old = not is_finished and abs(display.now - newest) > OLD
    alarms = snapshot.table(Alarms).filter(caisson_id=caisson.id)
    section.notices += _alarms(alarms, caisson, newest if is_old else None, display)
    statistics = snapshot.table(CaissonGaugeStatistics).filter(caisson_id=caisson.id)
    stages = snapshot.table(CaissonStages).filter(caisson_id=caisson.id).sort("top_m", "lift")
    depths = _depths(statistics, faults, caisson)
    today = snapshot.table(CaissonToday).filter(caisson_id=caisson.id).to_dicts()
    section.facts = [
        *(_today_facts(today[0], display) if today else [_depth_fact(depths, display)]),
        *_advance_facts(depths, caisson, display),
        *_balance_facts(balance, caisson, display),
        _forecast_fact(stages, is_finished, display),
        Fact(
            "Newest reading", display.age(newest), display.time(newest), "warning" if is_old else ""
        ),
    ]
    warnings = [found for found in standing_warnings(snapshot.table) if found.subject == caisson.id]
    section.add_findings(warnings, display)
    section.remarks += _gauge_remarks(health, faults, newest, display)
    about = [finding for stage in stages.head(1).to_dicts() for finding in findings_of(stage)]
    section.notes += [f"About the forecast: {display.worded(finding)}." for finding in about]
    section.charts = list(_history(balance, caisson, display))
    section.gauges = [key for key, g in catalogue.gauges.items() if g.caisson_id == caisson.id]
    return section


def _alarms(
    alarms: pl.DataFrame, caisson: Caisson, old: datetime | None, display: Display
) -> Iterator[Notice]:
    is_open = pl.col("end_time").is_null()
    # "action" sorts first, and says all that the warning of the same event would.
    still = alarms.filter(is_open).sort("level", "start_time")
    still = still.unique(("kind", "source_id", "channel"), keep="first", maintain_order=True)
    for alarm in still.to_dicts():
        since, message = display.time(alarm["start_time"]), alarm_message(alarm, display.show)
        yield Notice(f"{alarm['level'].title()} since {since}: {message}", alarm["level"])
    if old:
        start = "" if still.height else "No alarm is open, but no new data are coming in. "
        yield Notice(f"{start}The last reading is of {display.time(old)}.", "warning")
    elif still.is_empty() and not any(levels for _, levels in caisson.alarms):
        yield Notice(
            "No open alarms. Only silence and sticking are watched: site.toml sets no alarm levels."
        )
    elif still.is_empty():
        yield Notice("No open alarms.", "good")
    ended = alarms.filter(pl.col("end_time") >= display.now - OLD).sort("end_time", descending=True)
    for alarm in ended.head(_MOST_ENDED_ALARMS).to_dicts():
        period = f"{display.time(alarm['start_time'])} to {display.time(alarm['end_time'])}"
        yield Notice(f"Ended {alarm['level']}, {period}: {alarm_message(alarm, display.show)}")
    if (more := ended.height - _MOST_ENDED_ALARMS) > 0:
        yield Notice(f"And {more:,} more that ended in the last 24 hours: see Sinking.")


def _depths(statistics: pl.DataFrame, faults: pl.DataFrame, caisson: Caisson) -> pl.DataFrame:
    """Each working gauge's hourly depth. The balance has only means over whole windows."""
    hours = statistics.filter(pl.col("role").is_in(["depth", "elevation"]), pl.col("n") > 0)
    for fault in faults.filter(pl.col("role").is_in(["depth", "elevation"])).to_dicts():
        is_its = (pl.col("source_id") == fault["source_id"]) & (
            pl.col("channel") == fault["channel"]
        )
        is_then = pl.col("time").is_between(fault["start_time"], fault["end_time"], "left")
        hours = hours.filter(~(is_its & is_then))
    below_ground = pl.lit(caisson.ground_level_m, pl.Float64) - pl.col("mean")
    depth = pl.when(role="depth").then("mean").otherwise(below_ground)
    return hours.with_columns(depth=depth).drop_nulls("depth").sort("last_time")


def _today_facts(row: Row, display: Display) -> list[Fact]:
    return [
        Fact(line.label, line.value, line.detail, "warning" if line.needs_attention else "")
        for line in today_lines(row, display.units, display.time)
    ]


def _depth_fact(depths: pl.DataFrame, display: Display) -> Fact:
    if depths.is_empty():
        return Fact("Depth", "Not measured")
    hour = depths.filter(pl.col("time") == pl.col("time").max())
    depth_m, when = hour.select(pl.mean("depth"), pl.max("last_time")).row(0)
    return Fact("Depth", display.fixed(depth_m, "m", 2), f"At {display.time(when)}")


def _advance_facts(depths: pl.DataFrame, caisson: Caisson, display: Display) -> Iterator[Fact]:
    if caisson.target_depth_m:
        yield Fact("Target depth", display.fixed(caisson.target_depth_m, "m", 2))
    if depths.is_empty():
        return
    today = display.now.astimezone(display.clock).date()
    days = depths.with_columns(day=display.local(pl.col("last_time")).dt.date())
    # Gauge by gauge, so that one that joins or drops out is not taken for a movement.
    gauge = ("source_id", "channel")
    ends = days.filter(pl.col("day") < today).unique((*gauge, "day"), keep="last").sort("last_time")
    steps = ends.with_columns(
        advance=pl.col("depth").diff().over(gauge), since=pl.col("last_time").shift().over(gauge)
    ).drop_nulls("advance")
    if steps.is_empty():
        yield Fact("Advance yesterday", "Not known", "It needs readings on two earlier days")
        return
    steps = steps.filter(pl.col("day") == pl.col("day").max())
    since_day = display.local(pl.col("since")).dt.date()
    steps = steps.filter(since_day == since_day.max())
    advance_m, since, until, day, before = steps.select(
        pl.mean("advance"), pl.max("since"), pl.max("last_time"), pl.max("day"), b=since_day.max()
    ).row(0)
    is_yesterday = ((today - day).days, (day - before).days) == (1, 1)
    label = "Advance yesterday" if is_yesterday else "Last advance"
    period = f"{display.time(since)} to {display.time(until)}"
    yield Fact(label, display.fixed(advance_m, "m", 2, "+"), period)


def _latest(balance: pl.DataFrame, column: str) -> Row | None:
    known = balance.drop_nulls(column)
    return known.row(-1, named=True) if known.height else None


def _balance_facts(balance: pl.DataFrame, caisson: Caisson, display: Display) -> Iterator[Fact]:
    def window(row: Row) -> str:
        return f"Mean from {display.time(row['time'])}"

    if row := _latest(balance, "air_pressure_kpa"):
        air, water, against = row["air_pressure_kpa"], row["hydrostatic_pressure_kpa"], ""
        if water is not None:
            side = f"{display.show(abs(air - water), 'kPa')} {'below' if air < water else 'above'}"
            against = f"{side} the water pressure of {display.show(water, 'kPa')}. "
        yield Fact("Air pressure", display.show(air, "kPa"), against + window(row))
    elif caisson.type == "pneumatic":
        yield Fact("Air pressure", "Not measured")
    now = _latest(balance, "held_friction_kn")
    row = _latest(balance, "breakaway_friction_kn")
    if now and row and now["held_friction_kn"] > row["breakaway_friction_kn"]:
        held = display.show(now["held_friction_kn"], "kN")
        yield Fact("Friction to break away", f"Over {held}", "It has held that without moving")
    elif row:
        detail = f"From the window of {display.time(row['time'])}"
        if (doubt := row["skin_friction_uncertainty_kn"]) is not None:
            detail = f"{detail}, whose balance is good to ± {display.show(doubt, 'kN')}"
        yield Fact(
            "Friction to break away", display.show(row["breakaway_friction_kn"], "kN"), detail
        )


def _forecast_fact(stages: pl.DataFrame, is_finished: bool, display: Display) -> Fact:
    if stages.is_empty():
        return Fact("Ballast needed", "No forecast", "Sinking has finished" if is_finished else "")
    stage = stages.row(0, named=True)
    # The stored ballast stops at what the cells hold, and the rest is the shortfall.
    lacking, lacking_high = stage["shortfall_kn"] or 0.0, stage["shortfall_high_kn"] or 0.0
    need, need_high = stage["ballast_kn"] + lacking, stage["ballast_high_kn"] + lacking_high
    detail = f"In all, to reach {display.show(stage['base_m'], 'm')}"
    detail += f"; up to {display.show(need_high, 'kN')} if friction is high" if need_high else ""
    if lacking:
        detail += f". Full cells are {display.show(lacking, 'kN')} short"
    elif lacking_high:
        detail += f", which is {display.show(lacking_high, 'kN')} more than the cells hold"
    detail += ". Extrapolated" if stage["is_extrapolated"] else ""
    tone: Tone = "warning" if lacking or lacking_high else ""
    return Fact("Ballast needed", display.show(need, "kN"), detail, tone)


def _gauge_remarks(
    health: pl.DataFrame, faults: pl.DataFrame, newest: datetime, display: Display
) -> Iterator[str]:
    # A column whose unit changed has several rows, of which only the last goes on.
    gauges = health.group_by("source_id", "channel", "role", maintain_order=True)
    silent = {
        (source, channel): f"{channel} ({in_words(role)}), "
        + (f"since {display.time(last)}" if last else "which never gave a value")
        for source, channel, role, last in gauges.agg(pl.max("last_value_time")).iter_rows()
        if last is None or last < newest - OLD
    }
    yield f"Silent gauges: {'; '.join(silent.values()) or 'none'}."
    left_out = [
        f"{display.note(fault)}, since {display.time(fault['start_time'])}"
        for fault in faults.filter(pl.col("end_time") >= newest.astimezone(UTC)).to_dicts()
        if (fault["source_id"], fault["channel"]) not in silent
    ]
    if left_out:
        yield f"Left out of these figures: {'; '.join(left_out)}."


def _history(balance: pl.DataFrame, caisson: Caisson, display: Display) -> Iterator[LiveChart]:
    if not (depth := charts.depth(balance)).is_empty:
        target = [Rule("target", y=caisson.target_depth_m)] if caisson.target_depth_m else []
        live = live_chart(replace(depth, rules=target), display)
        live.lifts(caisson, (balance["time"][0], balance["time"][-1]), display)
        live.note += " Any dotted lines, L1, L2, ..., are the lifts."
        yield live
    for chart in (charts.air(balance), charts.tilt(balance)):
        if not chart.is_empty:
            yield live_chart(chart, display)
