"""The force balance of Hong, Yea and Kim (2004), window by window, with its uncertainty."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from kentledge.schemas.findings import caissons as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.stored import cells
from kentledge.schemas.units import ATMOSPHERE_KPA
from kentledge.transforms import ground
from kentledge.transforms.arrays import Array, Integers, Mask
from kentledge.transforms.caisson.gauges import Fault
from kentledge.transforms.caisson.observed import Observed
from kentledge.transforms.caisson.periods import times_of
from kentledge.transforms.caisson.record import DOWNWARD, CaissonRecord
from kentledge.transforms.caisson.series import carried_forward, median

_MOST_RISE_M = 0.5  # more than a survey's error or a tilt explains
_MOST_WELL_RISE_M = 3.0  # over the water outside; a well is topped up by less, against heave
_MOST_AIR_EXCESS_KPA = 70.0  # most of an atmosphere: absolute and gauge pressure are mixed up
_MOST_UNKNOWN_SHARE = 0.1  # of the windows; judgement: a short outage changes no result
_MOST_NEGATIVE_SHARE = 0.2  # of the windows; judgement: casting stops take fewer
_TERMS = {"water": "water_load", "air": "air_pressure", "edge": "edge_reaction"}
_NO_SENSOR = {
    "water": codes.NO_BALLAST_SENSOR,
    "air": codes.NO_AIR_SENSOR,
    "edge": codes.NO_EDGE_SENSOR,
}


def balance(observed: Observed, limit_kn: Array) -> pl.DataFrame:
    """Returns the columns of `caisson_balance`, less its id and `is_simulated`.

    `limit_kn` is the force to break away that is expected in each window.
    """
    record, mean, forces = observed.record, observed.mean, observed.forces_kn
    caisson, windows = record.caisson, record.line.windows
    weight_kn, buoyancy_kn, depth_m, other_kn = map(
        mean, (record.weight_kn, record.buoyancy_kn, record.depth_m, record.other_load_kn)
    )
    driving_kn = weight_kn + other_kn - buoyancy_kn + forces["water"] - forces["air"]
    is_known = windows.any(np.isfinite(record.friction_kn()))
    friction_kn = np.where(is_known, driving_kn - forces["edge"], np.nan)
    is_sinking = record.sinking.is_sinking & np.isfinite(depth_m)
    breakaway_kn, sliding_kn = observed.moves.by_window(len(windows))
    of_gain_kn = record.edge_gain.half_width * forces["edge"]
    uncertainty_kn = np.hypot(observed.uncertainty_kn, of_gain_kn)
    if observed.is_area_in_doubt and "edge_area" not in caisson.tolerances.model_fields_set:
        # All that is known then is that F lies between nil and the whole downward force.
        bound_kn = np.maximum(np.abs(friction_kn), np.abs(forces["edge"]))
        uncertainty_kn = np.hypot(uncertainty_kn, bound_kn)
    remarks = [
        (codes.READ_AT_DIFFERENT_TIMES(), observed.is_read_apart),
        (codes.CASTING_HOURS_UNKNOWN(), mean(record.pouring_kn) > 0),
        (codes.AREA_IN_DOUBT(), is_known & observed.is_area_in_doubt),
    ]
    has_cells = bool(caisson.sensors_for("edge_pressure"))
    wall_m2 = caisson.perimeter_m * np.where(depth_m > 0, depth_m, np.nan)
    air_kpa = forces["air"] / caisson.plan_area_m2
    return pl.DataFrame(
        {
            "time": times_of(windows.keys),
            "depth_m": depth_m,
            "self_weight_kn": weight_kn,
            "water_load_kn": forces["water"],
            "other_load_kn": other_kn,
            "air_uplift_kn": forces["air"],
            "buoyancy_kn": buoyancy_kn,
            "edge_reaction_kn": forces["edge"],
            "bearing_area_m2": mean(record.bearing_area_m2 if has_cells else record.unknown),
            "skin_friction_kn": friction_kn,
            "skin_friction_uncertainty_kn": np.where(is_known, uncertainty_kn, np.nan),
            "unit_skin_friction_kpa": friction_kn / wall_m2,
            "breakaway_friction_kn": breakaway_kn,
            "sliding_friction_kn": sliding_kn,
            "sinking_rate_m_per_day": np.where(
                np.isnan(depth_m), np.nan, record.sinking.rate_m_per_day
            ),
            "is_sinking": is_sinking,
            "is_negative_friction": friction_kn < 0,
            "sinking_margin_kn": _margin_kn(observed, driving_kn, limit_kn),
            "air_pressure_kpa": air_kpa + (np.nan if caisson.type == "open" else 0.0),
            "hydrostatic_pressure_kpa": mean(record.hydrostatic_kpa),
            "tilt_deg": record.tilt_deg(),
            "rest_days": windows.last(observed.rests.days),
            "held_friction_kn": observed.held_kn,
            "stuck_days": observed.stuck.days,
            **{f"{name}_gauges": _count(observed, name) for name in ("depth", *DOWNWARD)},
            **_notes(record, forces | {"weight": weight_kn}, friction_kn, remarks),
        }
    ).fill_nan(None)


def _margin_kn(observed: Observed, driving_kn: Array, limit_kn: Array) -> Array:
    """Cells may show only an upper bound on the edge's resistance, which counts once it sticks."""
    depth_m = carried_forward(observed.record.depth_m)
    is_counted = observed.edge.is_known(depth_m) | ("edge" not in observed.record.gauges)
    is_counted |= observed.stuck.days[observed.record.line.windows.of] > 0
    edge_kn = observed.mean(observed.edge.force_kn(depth_m) * is_counted)
    limit_kn = np.where(observed.held_kn > limit_kn, observed.held_kn, limit_kn)
    return np.asarray(driving_kn - limit_kn - edge_kn - observed.stuck.hard_edge_kn)


def _count(observed: Observed, name: str) -> Integers:
    record = observed.record
    if not (gauges := record.gauges.get(name)):
        return np.zeros(len(record.line.windows), np.int64)
    counted = (observed.weights > 0) | gauges.is_sparse
    return np.asarray(record.line.windows.any(gauges.is_used & counted[:, None]).sum(axis=1))


def _notes(
    record: CaissonRecord,
    forces: dict[str, Array],
    friction_kn: Array,
    doubts: list[tuple[Finding, Mask]],
) -> dict[str, pl.Series]:
    """Returns the columns `note` and `findings`."""
    windows = record.line.windows
    is_lacking = {name: np.isnan(force_kn) for name, force_kn in forces.items()}
    is_explained = np.any(list(is_lacking.values()), axis=0)
    remarks = [
        (codes.NO_LIFT_YET(), is_lacking["weight"]),
        *((codes.TERM_MISSING(term=term), is_lacking[name]) for name, term in _TERMS.items()),
        (codes.TERM_MISSING(term="depth"), ~windows.any(np.isfinite(record.depth_m))),
        (codes.FORCES_NOT_TOGETHER(), np.isnan(friction_kn) & ~is_explained),
        *doubts,
        (codes.NEGATIVE_IN_WINDOW(), friction_kn < 0),
        (
            codes.STANDARD_ATMOSPHERE(pressure_kpa=ATMOSPHERE_KPA),
            windows.any(record.lacks_barometer),
        ),
    ]
    for gauges in record.gauges.values():
        for fault in map(Fault, np.unique(gauges.fault[gauges.fault != Fault.NONE])):
            kind = codes.LEFT_OUT_OF_WINDOW if fault < Fault.UNSETTLED else codes.DOUBTED_IN_WINDOW
            for gauge, is_hit in zip(
                gauges.gauges, windows.any(gauges.fault == fault).T, strict=True
            ):
                remarks.append((kind(channel=gauge.channel, fault=fault.name.lower()), is_hit))
    notes: list[list[Finding]] = [[] for _ in range(len(windows))]
    for finding, applies in remarks:
        for window in np.flatnonzero(applies):
            notes[window].append(finding)
    rows = list(map(cells, notes))
    return {key: pl.Series([row[key] for row in rows], dtype=pl.String) for key in cells(())}


def findings(observed: Observed, table: pl.DataFrame) -> Iterator[Finding]:
    """Yields what the engineer should put right or know, about the balance as a whole."""
    record = observed.record
    lacking = [
        kind()
        for name, kind in _NO_SENSOR.items()
        if name not in record.gauges and record.is_needed(name)
    ]
    if not np.isfinite(record.cast_days).any():
        lacking.append(codes.NO_LIFTS())
    is_usual = record.caisson.type == "open" and lacking == [codes.NO_EDGE_SENSOR()]
    yield from [codes.FRICTION_BOUNDED()] if is_usual else lacking
    yield from about_well(record)
    if round(read_high := 1 / record.edge_gain.factor - 1, 2):
        yield codes.EDGE_CELLS_CORRECTED(
            share=abs(read_high), side="high" if read_high > 0 else "low"
        )
    bearing = record.gauges.get("bearing")
    if bearing and bearing.interval_days > 2 * record.gauges["edge"].interval_days:
        yield codes.BEARING_LOGGED_SELDOM(role=bearing.role)
    deepest_m = np.fmax.reduce(record.depth_m)
    for lift in record.lifts:
        if not lift.cast and deepest_m > (lift.depth_m or 0.0) + _MOST_RISE_M:
            yield codes.LIFT_NOT_DATED(depth_m=lift.depth_m)
    if "depth" not in record.gauges:
        yield codes.NO_DEPTH_SENSOR()
    if not lacking and (unknown := table["skin_friction_kn"].null_count()):
        is_few = unknown <= _MOST_UNKNOWN_SHARE * len(table)
        kind = codes.FRICTION_GAPS if is_few else codes.FRICTION_UNKNOWN
        yield kind(count=unknown, windows=len(table))
    if negative := table["is_negative_friction"].sum():
        is_ordinary = _is_negative_only_at_rest(table) and not observed.is_area_in_doubt
        kind = codes.NEGATIVE_AT_REST if is_ordinary else codes.NEGATIVE_FRICTION
        yield kind(count=negative, windows=len(table))
    depths = table["depth_m"].drop_nulls().to_numpy()
    if len(depths) and (np.maximum.accumulate(depths) - depths).max() > _MOST_RISE_M:
        yield codes.DEPTH_DECREASES(rise_m=_MOST_RISE_M)
    excess = median((table["air_pressure_kpa"] - table["hydrostatic_pressure_kpa"]).to_numpy())
    if abs(excess) > _MOST_AIR_EXCESS_KPA:
        side = "above" if excess > 0 else "below"
        yield codes.AIR_FAR_FROM_WATER(difference_kpa=abs(excess), side=side)


def about_well(record: CaissonRecord) -> Iterator[Finding]:
    """Yields how much water is taken to stand in an open caisson."""
    caisson, deepest_m = record.caisson, np.fmax.reduce(record.depth_m)
    if caisson.type != "open":
        return
    if "inside" in record.gauges:
        yield codes.WELL_AS_LOGGED()
        outside_m = np.fmin(record.water_table_m, record.profile.water_table_m)
        if (rise_m := float(median(outside_m - record.inside_table_m))) > _MOST_WELL_RISE_M:
            yield codes.WELL_TOO_HIGH(rise_m=rise_m)
    elif caisson.inside == "dry":
        yield codes.WELL_DRY()
    else:
        # Only ground that keeps the water out lets a shaft be dug in the dry.
        is_sealed = ground.undrained_strength_kpa(record.profile, deepest_m) > 0
        is_in_doubt = is_sealed and deepest_m > record.profile.water_table_m and not caisson.inside
        yield codes.WELL_MAY_BE_DRY() if is_in_doubt else codes.WELL_FLOODED()


def _is_negative_only_at_rest(table: pl.DataFrame) -> bool:
    """With the ballast out for a casting stop, the ground may hold a caisson down.

    While it sinks, F is negative only by its errors.
    """
    negative = table.filter("is_negative_friction")
    beyond = negative.filter(-pl.col("skin_friction_kn") > pl.col("skin_friction_uncertainty_kn"))
    return not beyond["is_sinking"].any() and len(beyond) <= _MOST_NEGATIVE_SHARE * len(table)
