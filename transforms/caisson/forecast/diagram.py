"""The sinking diagram: weight against resistance at each depth, lift by lift."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from kentledge.schemas.findings import sinking as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.caisson import Body, LiftKeys
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.units import WATER_UNIT_WEIGHT_KN_M3
from kentledge.transforms import ground
from kentledge.transforms.arrays import Array
from kentledge.transforms.caisson import loads
from kentledge.transforms.caisson.edge import EdgeResistance
from kentledge.transforms.caisson.friction.models import Band

_STEP_M = 0.25
_USUAL_HEAD_M = 10.0  # judgement: deeper water than this, and the cells may not hold it
_NEEDS = ["ballast_kn", "ballast_high_kn", "shortfall_kn", "shortfall_high_kn"]


@dataclass(frozen=True)
class Plan:
    body: Body
    profile: Profile
    lifts: Sequence[LiftKeys]
    cast_depths_m: Sequence[float]  # the edge's depth when each lift is added, never decreasing
    top_m: float
    base_m: float
    friction: Callable[[Array], Band]
    edge: EdgeResistance
    is_edge_in_band: bool = False  # whether that of `friction` holds the edge's error already
    air_excess_kpa: float = 0.0  # chamber pressure over the water's at the edge
    restart_gain: float | None = None
    other_load_kn: float = 0.0
    water_rise_m: float = 0.0  # over the profile's water table; for an open caisson, in its well


def diagram(plan: Plan) -> pl.DataFrame:
    """The columns of `caisson_forecast`, less its id and `is_simulated`."""
    grid = np.arange(np.ceil(plan.top_m / _STEP_M), plan.base_m / _STEP_M) * _STEP_M
    grid = np.union1d(grid, ground.boundaries_m(plan.profile))
    tops = np.clip(plan.cast_depths_m, plan.top_m, plan.base_m)
    stages = {
        number: np.union1d(grid[(grid > top) & (grid < base)], [top, base])
        for number, (top, base) in enumerate(zip(tops, [*tops[1:], plan.base_m], strict=True), 1)
        if base > top
    }
    depth_m = np.concatenate(list(stages.values()))
    cast = np.repeat(list(stages), [len(depths) for depths in stages.values()])
    water_kpa = loads.hydrostatic_kpa(depth_m, plan.profile.water_table_m - plan.water_rise_m)
    uplift_kn = loads.buoyancy_kn(plan.body, plan.lifts, cast, water_kpa)
    if plan.body.type == "pneumatic":
        uplift_kn = np.maximum(water_kpa + plan.air_excess_kpa, 0.0) * plan.body.plan_area_m2
    band, capacity_kn = plan.friction(depth_m), plan.body.ballast_capacity_kn
    weight_kn = (loads.self_weight_kn(plan.body, plan.lifts, cast) + plan.other_load_kn).clip(0.0)
    edge_kn, factor = plan.edge.force_kn(depth_m), plan.edge.band_factor(depth_m)
    spare_kn = weight_kn - uplift_kn - edge_kn
    more_kn = edge_kn * (factor - 1) * (not plan.is_edge_in_band)
    high_kn = band.expected_kn + np.hypot(band.high_kn - band.expected_kn, more_kn)
    low_kn = band.expected_kn - np.hypot(band.expected_kn - band.low_kn, more_kn / factor)
    gain = np.nan if plan.restart_gain is None else plan.restart_gain
    columns = {
        "lift": cast,
        "depth_m": depth_m,
        "self_weight_kn": weight_kn,
        "uplift_kn": uplift_kn,
        "edge_resistance_kn": edge_kn,
        "edge_resistance_low_kn": edge_kn / factor,
        "edge_resistance_high_kn": edge_kn * factor,
        "skin_friction_kn": band.expected_kn,
        "skin_friction_low_kn": band.low_kn,
        "skin_friction_high_kn": band.high_kn,
        "restart_friction_kn": band.expected_kn * (1 + gain),
        "margin_kn": spare_kn - band.expected_kn,
        "margin_low_kn": spare_kn - high_kn,
        "margin_high_kn": spare_kn - low_kn,
    }
    for end, friction_kn in (("", band.expected_kn), ("_high", high_kn)):
        needed_kn = np.maximum(friction_kn - spare_kn, 0.0)
        held_kn = np.minimum(needed_kn, np.nan if capacity_kn is None else capacity_kn)
        columns[f"ballast{end}_kn"] = np.fmin(needed_kn, held_kn)
        columns[f"shortfall{end}_kn"] = needed_kn - held_kn
    table = pl.DataFrame(columns | {"is_extrapolated": band.is_extrapolated, "model": band.model})
    return table.fill_nan(None).drop_nulls("margin_low_kn")


def stages(body: Body, table: pl.DataFrame) -> list[dict[str, Any]]:
    """Rows of `caisson_stages` from a diagram, less its id, note and `is_simulated`."""
    rows, kn_per_m = [], (body.water_cell_area_m2 or 0.0) * WATER_UNIT_WEIGHT_KN_M3
    for stage in table.partition_by("lift", maintain_order=True):
        depth_m, margin_kn, low_kn = stage["depth_m", "margin_kn", "margin_low_kn"].to_numpy().T
        most = stage[_NEEDS].max().row(0, named=True)
        gained_kn = (stage["restart_friction_kn"] - stage["skin_friction_kn"])[0]
        rows.append(
            {
                "lift": stage["lift"][0],
                "top_m": float(depth_m[0]),
                "base_m": float(depth_m[-1]),
                "margin_kn": float(margin_kn.min()),
                "may_stick_depth_m": _first_zero(depth_m, low_kn),
                "stick_depth_m": _first_zero(depth_m, margin_kn),
                **most,
                "ballast_high_head_m": most["ballast_high_kn"] / kn_per_m if kn_per_m else None,
                "restart_margin_kn": None if gained_kn is None else float(margin_kn[0] - gained_kn),
                "model": stage["model"][int(margin_kn.argmin())],
                "is_extrapolated": bool(stage["is_extrapolated"].any()),
            }
        )
    return rows


def ballast_warnings(body: Body, table: pl.DataFrame) -> Iterator[Finding]:
    """The force that is missing. Letting off air is a matter of safety, and is never advised."""
    if body.ballast_capacity_kn is None:
        head_m = (
            table["ballast_kn"].to_numpy().max()
            / WATER_UNIT_WEIGHT_KN_M3
            / (body.water_cell_area_m2 or np.inf)
        )
        if head_m > _USUAL_HEAD_M:
            yield codes.BALLAST_TOO_DEEP(head_m=head_m)
    elif len(short := table.filter(pl.col("shortfall_kn") > 0)):
        lacking_kn = short["shortfall_kn"].max()
        yield codes.STICKS_WITH_FULL_CELLS(depth_m=short["depth_m"][0], lacking_kn=lacking_kn)


def _first_zero(depth_m: Array, margin_kn: Array) -> float | None:
    if not (is_short := margin_kn < 0).any():
        return None
    if not (first := int(is_short.argmax())):
        return float(depth_m[0])
    return float(np.interp(0.0, margin_kn[[first, first - 1]], depth_m[[first, first - 1]]))
