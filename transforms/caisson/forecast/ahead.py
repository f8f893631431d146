"""What a caisson's own record says of the rest of its sinking."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import polars as pl

from kentledge.schemas.findings import sinking as codes
from kentledge.schemas.findings.caissons import WELL_TOO_HIGH
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.caisson import ARRIVED_WITHIN_M, STUCK_DAYS
from kentledge.schemas.units import WATER_UNIT_WEIGHT_KN_M3
from kentledge.transforms.caisson.balance import about_well
from kentledge.transforms.caisson.forecast.diagram import Plan
from kentledge.transforms.caisson.friction.layers import LEAST_MOVEMENTS
from kentledge.transforms.caisson.friction.models import Models
from kentledge.transforms.caisson.friction.wall import (
    BORROWED,
    COMPUTED,
    DESIGNED,
    UNKNOWN,
    Borrowed,
)
from kentledge.transforms.caisson.movements import unseen_rise
from kentledge.transforms.caisson.observed import Observed
from kentledge.transforms.caisson.record import CaissonRecord
from kentledge.transforms.caisson.series import median

_LEAST_MOVEMENTS, _LEAST_SPAN_M = 8, 2.0  # or fewer, as drops are, over this much depth
_BLIND_DAYS = 2.0  # with no depth or no driving force, beyond the time between depths
_RECENT_DAYS, _RECENT_AIR_DAYS = 30.0, 14.0
_HIGH_WATER_QUANTILE, _LEAST_TIDE_M = 0.98, 0.1  # all but a stray value; a lesser rise is not noted
_NOT_REACHED = {
    DESIGNED: codes.AHEAD_AS_DESIGNED,
    BORROWED: codes.AHEAD_AS_OTHER_CAISSON,
    COMPUTED: codes.AHEAD_BY_ALPHA_BETA,
    UNKNOWN: codes.AHEAD_AS_SO_FAR,
}


def plan_ahead(
    record: CaissonRecord, balance: pl.DataFrame, models: Models, borrowed: Borrowed
) -> tuple[Plan, list[Finding]] | None:
    """The plan and what it assumes. None with too few movements, or no depth left to sink."""
    caisson, profile_m = record.caisson, record.profile.layers[-1].base_m
    if caisson.finished or not _has_moved_enough(models.observed):
        return None
    depth_m = float(record.depth_m[np.isfinite(record.depth_m)][-1])
    base_m = min(caisson.target_depth_m or profile_m, profile_m)
    if not 0 < depth_m < base_m - ARRIVED_WITHIN_M:
        return None
    name = models.chosen(base_m)
    notes = [codes.FORECAST_MODEL(model=name, errors=models.comparison())]
    if not models.observed.has_reaction:
        notes = [codes.FORECAST_FROM_BOUNDS()]
    if name == "layers":
        notes += _layer_notes(models, borrowed, base_m)
    notes += _doubts(models)
    notes += _about_rest(record, balance)
    notes += (found for found in about_well(record) if found.kind != WELL_TOO_HIGH)
    if base_m != caisson.target_depth_m:
        notes.append(codes.ENDS_WITH_PROFILE(base_m=base_m))
    if not caisson.target_depth_m:
        notes.append(codes.NO_TARGET_DEPTH())
    order, cast_depths_m = _cast_depths_m(record, notes)
    hard_kn = models.observed.stuck.hard_edge_kn[balance["depth_m"].is_not_null().arg_true()[-1]]
    edge = models.observed.edge.raised(depth_m, hard_kn)
    notes += edge.findings(depth_m, base_m)
    plan = Plan(
        body=caisson,
        profile=record.profile,
        lifts=[record.lifts[i] for i in order],
        cast_depths_m=cast_depths_m,
        top_m=depth_m,
        base_m=base_m,
        friction=partial(models.band, name, borrowed=borrowed),
        edge=edge,
        is_edge_in_band=not models.observed.has_reaction,
        air_excess_kpa=_air_excess_kpa(record, balance, notes),
        restart_gain=models.restart_gain,
        other_load_kn=_lasting_load_kn(record, notes),
        water_rise_m=_water_rise_m(record, notes),
    )
    return plan, notes


def _has_moved_enough(observed: Observed) -> bool:
    depths_m = observed.depths_m
    if len(depths_m) < (LEAST_MOVEMENTS if observed.has_reaction else 1):
        return False
    return len(depths_m) >= _LEAST_MOVEMENTS or bool(np.ptp(depths_m) >= _LEAST_SPAN_M)


def _about_rest(record: CaissonRecord, balance: pl.DataFrame) -> Iterator[Finding]:
    is_known = np.isfinite(record.driving_kn() + record.depth_m)
    days = record.moment[-1] - max(record.moment[is_known], default=0.0)
    if days > _BLIND_DAYS + record.gauges["depth"].interval_days:
        yield codes.FORECAST_IS_OLD(days=days)
    now = balance.drop_nulls("depth_m").row(-1, named=True)
    if now["held_friction_kn"] and (now["stuck_days"] or 0.0) >= STUCK_DAYS:
        yield codes.STAYS_STUCK(held_kn=now["held_friction_kn"])


def _layer_notes(models: Models, borrowed: Borrowed, base_m: float) -> Iterator[Finding]:
    wall, ahead = models.wall, dict[str, list[str]]()
    sources = wall.expected(borrowed).sources
    for layer, top_m, source in zip(wall.profile.layers, wall.bounds_m, sources, strict=False):
        if models.observed.depths_m.max() <= top_m < base_m:
            ahead.setdefault(source, []).append(layer.name)
    for source, names in ahead.items():
        yield _NOT_REACHED[source](layers=names)
    if models.is_lubricated:
        yield codes.STAYS_LUBRICATED()
    elif models.may_be_lubricated:
        yield codes.LUBRICATION_PLANNED()


def _doubts(models: Models) -> Iterator[Finding]:
    if models.is_area_in_doubt:
        yield codes.BAND_FOR_AREA()
    if not models.observed.has_reaction:
        return
    if models.observed.record.misses_peaks:
        yield codes.BAND_FOR_PEAKS(share=unseen_rise(models.observed.moves))
    if (gain := models.restart_gain) is None:
        yield codes.RESTART_NOT_MEASURED()
    elif round(gain, 2):
        yield codes.RESTART_ALLOWED_FOR(gain=gain)


def _cast_depths_m(record: CaissonRecord, notes: list[Finding]) -> tuple[list[int], list[float]]:
    """The order of the lifts, and the edge's depth when each is cast."""
    is_placed = np.isfinite(record.depth_m)
    days, depths_m = record.moment[is_placed], record.depth_m[is_placed]
    # Progress is counted up to the last sinking, so that a present stoppage does not stall it.
    ends = record.moment[record.line.windows.ends]
    moved, today = max(ends[record.sinking.is_sinking], default=ends[-1]), ends[-1]
    since = max(moved - _RECENT_DAYS, days[0])
    pace = max(depths_m[-1] - np.interp(since, days, depths_m), 0.0) / max(moved - since, 1.0)
    found, is_dated = [], False
    for lift, day in zip(record.lifts, record.cast_days, strict=True):
        if day <= today:
            found.append(0.0)
        elif lift.depth_m is None:
            found.append(float(depths_m[-1] + pace * (day - today)))
            is_dated = True
        else:
            found.append(lift.depth_m)
    if is_dated:
        notes.append(codes.LIFTS_BY_DATE(pace_m=pace))
    # Lifts with dates keep their order; one with only a depth goes where that puts it.
    dated = np.isfinite(record.cast_days)
    places_m = np.where(dated, np.maximum.accumulate(found), found)
    order = np.argsort(places_m, kind="stable")
    return order.tolist(), places_m[order].tolist()


def _air_excess_kpa(record: CaissonRecord, balance: pl.DataFrame, notes: list[Finding]) -> float:
    sinking = balance.filter("is_sinking")
    excesses_kpa = (sinking["air_pressure_kpa"] - sinking["hydrostatic_pressure_kpa"]).drop_nulls()
    recent = max(round(_RECENT_AIR_DAYS / record.line.window_days), 1)
    excess_kpa = float(np.nan_to_num(median(excesses_kpa.tail(recent).to_numpy())))
    if record.caisson.type == "pneumatic":
        if round(excess_kpa):
            side = "below" if excess_kpa < 0 else "above"
            notes.append(codes.AIR_AS_BEFORE(difference_kpa=abs(excess_kpa), side=side))
        else:
            notes.append(codes.AIR_AS_BEFORE(difference_kpa=None, side="at"))
    return excess_kpa


def _water_rise_m(record: CaissonRecord, notes: list[Finding]) -> float:
    """The recent mean of a logged water level, over the stated water table."""
    if (is_read := np.isfinite(record.inside_table_m)).any():
        # A level that stays as the caisson sinks gives more buoyancy than one that follows it down.
        return record.profile.water_table_m - float(record.inside_table_m[is_read][-1])
    if record.caisson.inside == "dry" or not (is_read := np.isfinite(record.water_table_m)).any():
        return 0.0
    is_recent = is_read & (record.moment > record.moment[is_read][-1] - _RECENT_AIR_DAYS)
    rises_m = record.profile.water_table_m - record.water_table_m[is_recent]
    rise_m, caisson = float(rises_m.mean()), record.caisson
    if abs(rise_m) >= _LEAST_TIDE_M:
        side = "above" if rise_m > 0 else "below"
        notes.append(codes.WATER_AS_BEFORE(rise_m=abs(rise_m), side=side))
    if (high_m := np.quantile(rises_m, _HIGH_WATER_QUANTILE) - rise_m) >= _LEAST_TIDE_M:
        area_m2 = caisson.section_area_m2 if caisson.type == "open" else caisson.plan_area_m2
        lost_kn = WATER_UNIT_WEIGHT_KN_M3 * high_m * (area_m2 or 0.0)
        notes.append(codes.MARGIN_AT_MEAN_WATER(lost_kn=lost_kn, rise_m=high_m))
    return rise_m


def _lasting_load_kn(record: CaissonRecord, notes: list[Finding]) -> float:
    """Jacks that are on with no end, less weight that is off, or will be, for good."""
    caisson, today = record.caisson, record.moment[-1]
    jacks = [x for x in caisson.jack_loads if not x.until and record.day_of(x.start) <= today]
    load_kn = sum(x.force_kn for x in jacks)
    load_kn -= sum(x.weight_kn for x in caisson.removed_weights if not x.until)
    if load_kn:
        notes.append(codes.LASTING_LOADS())
    return load_kn
