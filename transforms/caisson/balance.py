"""The force balance of Hong, Yea and Kim (2004), window by window, with its uncertainty."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from scipy.special import stdtrit

from kentledge.schemas.findings import caissons as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.stored import cells
from kentledge.schemas.units import ATMOSPHERE_KPA
from kentledge.transforms.arrays import Array, Integers, Mask
from kentledge.transforms.caisson.friction.laws import Z_95
from kentledge.transforms.caisson.gauges import Fault, Gauges
from kentledge.transforms.caisson.movements import Movements
from kentledge.transforms.caisson.periods import times_of
from kentledge.transforms.caisson.record import DOWNWARD, CaissonRecord
from kentledge.transforms.caisson.series import carried_forward, median, ratio

_LONE_CELL_COV = 0.5  # assumed of one edge cell about the whole edge's mean
_MOST_RISE_M = 0.5  # more than a survey's error or a tilt explains
_MOST_AIR_EXCESS_KPA = 70.0  # most of an atmosphere: absolute and gauge pressure are mixed up
_MOST_UNKNOWN_SHARE = 0.1  # of the windows; judgement: a short outage changes no result
_MOST_NEGATIVE_SHARE = 0.2  # of the windows; judgement: casting stops take fewer
_NEAR_SURFACE_M = 3.0  # judgement: above it, F in sand is smaller than its errors
_TERMS = {"water": "water_load", "air": "air_pressure", "edge": "edge_reaction"}
_NO_SENSOR = {
    "water": codes.NO_BALLAST_SENSOR,
    "air": codes.NO_AIR_SENSOR,
    "edge": codes.NO_EDGE_SENSOR,
}


def balance(record: CaissonRecord, moves: Movements, is_area_in_doubt: bool) -> pl.DataFrame:
    """The columns of `caisson_balance`, less its id and `is_simulated`, for a screened record."""
    caisson, windows = record.caisson, record.line.windows
    by_slot = {name: record.force_kn(name) for name in DOWNWARD}
    slot_friction_kn = record.friction_kn()
    weights, is_apart = record.slot_weights(slot_friction_kn)

    def mean(values: Array) -> Array:
        return windows.mean(values, weights)

    forces = {name: mean(force_kn) for name, force_kn in by_slot.items()}
    weight_kn, buoyancy_kn, depth_m = map(
        mean, (record.weight_kn, record.buoyancy_kn, record.depth_m)
    )
    other_kn = mean(record.other_load_kn)
    driving_kn = weight_kn + other_kn - buoyancy_kn + forces["water"] - forces["air"]
    is_known = windows.any(np.isfinite(slot_friction_kn))
    friction_kn = np.where(is_known, driving_kn - forces["edge"], np.nan)
    is_sinking = record.sinking.is_sinking & np.isfinite(depth_m)
    breakaway_kn, sliding_kn = moves.by_window(len(windows))
    limit_kn = carried_forward(breakaway_kn)
    uncertainty_kn = _uncertainty_kn(record, forces, weight_kn, buoyancy_kn)
    uncertainty_kn = np.hypot(uncertainty_kn, mean(record.pouring_kn))
    if is_area_in_doubt and "edge_area" not in caisson.tolerances.model_fields_set:
        # All that is known then is that F lies between nil and the whole downward force.
        bound_kn = np.maximum(np.abs(friction_kn), np.abs(forces["edge"]))
        uncertainty_kn = np.hypot(uncertainty_kn, bound_kn)
    remarks = [
        (codes.READ_AT_DIFFERENT_TIMES(), is_apart),
        (codes.CASTING_HOURS_UNKNOWN(), mean(record.pouring_kn) > 0),
        (codes.AREA_IN_DOUBT(), is_known & is_area_in_doubt),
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
            "sinking_margin_kn": driving_kn - limit_kn - (caisson.edge_resistance_kn or 0.0),
            "air_pressure_kpa": air_kpa + (np.nan if caisson.type == "open" else 0.0),
            "hydrostatic_pressure_kpa": mean(record.hydrostatic_kpa),
            "tilt_deg": record.tilt_deg(),
            **{f"{name}_gauges": _count(record, name, weights) for name in ("depth", *DOWNWARD)},
            **_notes(record, forces | {"weight": weight_kn}, friction_kn, remarks),
        }
    ).fill_nan(None)


def _count(record: CaissonRecord, name: str, weights: Array) -> Integers:
    if not (gauges := record.gauges.get(name)):
        return np.zeros(len(record.line.windows), np.int64)
    counted = (weights > 0) | gauges.is_sparse
    return np.asarray(record.line.windows.any(gauges.is_used & counted[:, None]).sum(axis=1))


def _uncertainty_kn(
    record: CaissonRecord, forces: dict[str, Array], weight_kn: Array, buoyancy_kn: Array
) -> Array:
    """Independent errors in quadrature, with Welch and Satterthwaite's degrees of freedom."""
    stated = record.caisson.tolerances
    of_area = {
        "air_pressure": stated.plan_area,
        "water_pressure": stated.water_cell_area,
        "edge_pressure": stated.edge_area,
    }
    variance = (stated.weight / Z_95) ** 2 * (weight_kn**2 + buoyancy_kn**2)
    doubt = np.zeros(len(variance))
    for name in DOWNWARD:
        if gauges := record.gauges.get(name):
            error, count = _standard_error(gauges)
            lone = _LONE_CELL_COV if gauges.role == "edge_pressure" else stated.gauge / Z_95
            area_m2 = record.line.windows.mean(record.area_m2(name))
            scatter = np.where(count > 1, error * area_m2, lone * forces[name]) ** 2
            variance += scatter + (of_area.get(gauges.role, 0.0) / Z_95 * forces[name]) ** 2
            doubt += np.where(count > 1, ratio(scatter**2, count - 1), 0.0)
    if (bearing := record.gauges.get("bearing")) and bearing.is_sparse:
        # Between readings the area strays about as far as it does from one to the next.
        areas_m2 = (bearing.mean() * record.area_m2("bearing"))[bearing.is_used.any(axis=1)]
        stray_m2 = np.sqrt(np.mean(np.diff(areas_m2) ** 2) / 2) if len(areas_m2) > 1 else 0.0
        variance += (stray_m2 * record.line.windows.mean(record.gauges["edge"].mean())) ** 2
    freedom = np.nan_to_num(ratio(variance**2, doubt), nan=1e6).clip(1.0, 1e6)
    return np.asarray(stdtrit(freedom, 0.975) * np.sqrt(variance))


def _standard_error(gauges: Gauges) -> tuple[Array, Integers]:
    """Of each window's mean, from the scatter between the gauges used, and their number."""
    departures = gauges.line.windows.mean(gauges.used() - gauges.mean()[:, None])
    weights = np.isfinite(departures) * gauges.weights
    count, known = (weights > 0).sum(axis=1), np.nan_to_num(departures)
    centred = (known - ratio(known.sum(axis=1), count)[:, None]) * (weights > 0)
    variance = ratio((centred**2).sum(axis=1), np.maximum(count - 1, 0))
    return np.sqrt(variance * ratio((weights**2).sum(axis=1), weights.sum(axis=1) ** 2)), count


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


def findings(record: CaissonRecord, table: pl.DataFrame) -> Iterator[Finding]:
    """Yields what the engineer should put right or know, about the balance as a whole."""
    lacking = [
        kind()
        for name, kind in _NO_SENSOR.items()
        if name not in record.gauges and record.is_needed(name)
    ]
    if not np.isfinite(record.cast_days).any():
        lacking.append(codes.NO_LIFTS())
    yield from lacking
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
        is_ordinary = _is_negative_only_at_rest(table, record.caisson.fit.from_depth_m)
        kind = codes.NEGATIVE_AT_REST if is_ordinary else codes.NEGATIVE_FRICTION
        yield kind(count=negative, windows=len(table))
    depths = table["depth_m"].drop_nulls().to_numpy()
    if len(depths) and (np.maximum.accumulate(depths) - depths).max() > _MOST_RISE_M:
        yield codes.DEPTH_DECREASES(rise_m=_MOST_RISE_M)
    excess = median((table["air_pressure_kpa"] - table["hydrostatic_pressure_kpa"]).to_numpy())
    if abs(excess) > _MOST_AIR_EXCESS_KPA:
        side = "above" if excess > 0 else "below"
        yield codes.AIR_FAR_FROM_WATER(difference_kpa=abs(excess), side=side)


def _is_negative_only_at_rest(table: pl.DataFrame, from_depth_m: float) -> bool:
    """With the ballast out for a casting stop, the ground may hold a caisson down.

    While it sinks, F is negative only by its errors, and harmlessly only near the surface.
    """
    negative = table.filter("is_negative_friction")
    sinking = negative.filter("is_sinking")
    is_within = -sinking["skin_friction_kn"] <= sinking["skin_friction_uncertainty_kn"]
    is_shallow = sinking["depth_m"] < max(from_depth_m, _NEAR_SURFACE_M)
    is_scatter = (is_within & is_shallow).fill_null(False)
    return is_scatter.all() and len(negative) <= _MOST_NEGATIVE_SHARE * len(table)
