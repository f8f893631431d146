"""The 95% interval of each window's F, from the gauges' scatter and the stated tolerances."""

import numpy as np
from scipy.special import stdtrit

from kentledge.transforms.arrays import Array, Integers
from kentledge.transforms.caisson.friction.laws import Z_95
from kentledge.transforms.caisson.gauges import Gauges
from kentledge.transforms.caisson.record import DOWNWARD, CaissonRecord
from kentledge.transforms.caisson.series import ratio

_LONE_CELL_COV = 0.5  # assumed of one edge cell about the whole edge's mean


def half_width_kn(record: CaissonRecord, forces: dict[str, Array], weight_kn: Array) -> Array:
    """Adds independent errors in quadrature, with Welch and Satterthwaite's degrees of freedom."""
    stated = record.caisson.tolerances
    of_area = {
        "air_pressure": stated.plan_area,
        "water_pressure": stated.water_cell_area,
        "edge_pressure": stated.edge_area,
    }
    variance = (stated.weight / Z_95 * weight_kn) ** 2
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
