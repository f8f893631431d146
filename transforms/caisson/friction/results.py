"""Each layer's own friction and each drop, as rows of their tables."""

from typing import Any

import numpy as np
import polars as pl

from kentledge.schemas.findings import caissons as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.tables.caisson import is_determined
from kentledge.transforms.caisson.friction.laws import CONFIDENCE
from kentledge.transforms.caisson.friction.layers import LayerModel, fit_layers
from kentledge.transforms.caisson.friction.models import Models
from kentledge.transforms.caisson.friction.wall import LayerFriction
from kentledge.transforms.caisson.movements import SLIDING_SHARES, Movements
from kentledge.transforms.caisson.periods import times_of
from kentledge.transforms.caisson.record import CaissonRecord
from kentledge.transforms.caisson.series import median

Row = dict[str, Any]
_KNOWN_FROM_M = 2.0  # of fitted depth in a layer, before its friction is used elsewhere


class LayerResults:
    """The layers' sliding friction, with the edge at its deepest fitted depth."""

    def __init__(self, models: Models) -> None:
        self.models, wall, usual = models, models.wall, models.usual
        self.rows: dict[float, Row] = {}  # by the layer's top
        self.known_kpa: dict[str, tuple[float, float, float]] = {}  # without lubrication
        self.known: dict[str, LayerFriction] = {}  # the same, for use on another wall
        sliding = models.breakaway._replace(force_kn=usual.sliding_kn)
        bounded, depths_m = models.bounded_model({}), models.observed.depths_m
        self.model = model = (
            None
            if bounded
            else fit_layers(wall, sliding, wall.expected({}), models.observed.edge_gain)
        )
        depth_m = float(depths_m.max(initial=0.0))
        if bounded:
            is_lubricated, doubts = models.is_lubricated, [codes.LAYER_FROM_BOUNDS()]
            doubts += filter(None, [models.area_remark])
            now = dry = list(zip(*bounded.friction_kpa(depth_m, is_lubricated), strict=True))
        elif model:
            is_lubricated, doubts = bool(sliding.is_lubricated[-1]), self._doubts(model)
            now, dry = (
                self._interval(*model.friction_kpa(depth_m, x)) for x in (is_lubricated, False)
            )
        else:
            return
        for i, layer in enumerate(wall.profile.layers):
            top_m, base_m = wall.bounds_m[i], min(layer.base_m, depth_m)
            if base_m <= top_m:
                break
            is_thin = base_m - max(top_m, depths_m.min()) < _KNOWN_FROM_M
            notes = list(doubts)
            if not is_determined(*now[i]):
                notes.insert(0, codes.LAYER_NOT_DETERMINED())
            if is_thin:
                notes.append(codes.LAYER_BARELY_MEASURED())
            if is_lubricated and model:
                notes.append(codes.LUBRICATION_LEAVES(share=model.shares[1]))
            names = ("layer_friction_kpa", "layer_friction_low_kpa", "layer_friction_high_kpa")
            self.rows[top_m] = dict(zip(names, now[i], strict=True)) | {
                "layer": layer.name,
                "top_m": top_m,
                "base_m": layer.base_m,
                "penetration_m": base_m - top_m,
                "design_friction_kpa": layer.unit_friction_kpa,
                "findings": notes,
                "n": 0,
            }
            if model and not is_thin and not doubts:
                self.known_kpa[layer.name] = dry[i]
                stress_kpa, share = wall.mean_stress_kpa(i, depth_m), model.cut_shares(depth_m)[i]
                self.known[layer.name] = LayerFriction(
                    dry[i][0], stress_kpa, float(share) if wall.cut_m else 1.0
                )

    def _doubts(self, model: LayerModel) -> list[Finding]:
        if remark := self.models.area_remark:
            return [remark]
        if model.is_misfit:
            return [codes.LAYERS_MISFIT(share=model.unexplained)]
        return []

    def _interval(self, kpa: np.ndarray, half_kpa: np.ndarray) -> list[tuple[float, float, float]]:
        usual = self.models.usual
        # A drop's sliding friction is known only to lie within a range.
        ranges = (
            SLIDING_SHARES[0]
            * (usual.breakaway_kn - usual.after_kn)
            / np.abs(usual.sliding_kn).clip(1.0)
        )
        half_kpa = np.hypot(half_kpa, np.nan_to_num(median(ranges)) * kpa)
        return list(zip(kpa, (kpa - half_kpa).clip(0.0), kpa + half_kpa, strict=True))

    def merged(self, window_rows: list[Row]) -> list[Row]:
        """With the rows that describe the windows in each layer."""
        by_top = {row["top_m"]: row for row in window_rows}
        tops = sorted(by_top.keys() | self.rows.keys())
        return [self.rows.get(top, {}) | by_top.get(top, {}) for top in tops]

    def fit_rows(self) -> list[Row]:
        """Rows of `coefficient_fits`, less `dataset` and `is_simulated`."""
        models, depth_m = self.models, self.models.usual.depth_m
        if not self.model or models.area_remark:
            return []
        notes = [codes.LAYER_FRICTION()]
        if models.wall.cut_m:
            notes.append(codes.HAS_FRICTION_CUT())
        rows: list[Row] = [
            {"model": "layer_friction", "parameter": name, "value": kpa, "low": low, "high": high}
            | {"confidence": CONFIDENCE, "findings": notes}
            for name, (kpa, low, high) in self.known_kpa.items()
        ]
        for name, known in self.known.items():
            rows.append(
                {"model": "layer_stress", "parameter": name, "value": known.stress_kpa}
                | {"findings": [codes.LAYER_STRESS()]}
            )
            if models.wall.cut_m:
                rows.append(
                    {"model": "layer_cut_share", "parameter": name, "value": known.cut_share}
                    | {"findings": [codes.LAYER_CUT_SHARE()]}
                )
        ratios = {
            "over_sliding": (models.over_sliding, codes.OVER_SLIDING),
            "over_mean": (models.over_mean, codes.OVER_MEAN),
            "restart_gain": (models.restart_gain, codes.RESTART_GAIN),
        }
        rows += [
            {"model": "breakaway", "parameter": name, "value": value, "findings": [kind()]}
            for name, (value, kind) in ratios.items()
            if value is not None
        ]
        depths = {"range_of": "depth_m", "range_low": depth_m.min(), "range_high": depth_m.max()}
        return [row | depths | {"n": len(depth_m)} for row in rows]


def drops(record: CaissonRecord, moves: Movements, models: Models) -> pl.DataFrame:
    """The columns of `caisson_drops`, less its id and `is_simulated`."""
    table = pl.DataFrame(
        {
            "time": times_of(record.line.slots[moves.slot]),
            "depth_m": moves.depth_m,
            "drop_m": moves.drop_m,
            "rest_days": moves.rest_days,
            "breakaway_friction_kn": moves.breakaway_kn,
            "sliding_friction_kn": moves.sliding_kn,
            "friction_after_kn": moves.after_kn,
            "gain": models.gains + (np.nan if models.is_area_in_doubt else 0.0),
        }
    )
    return table.filter(np.isfinite(moves.drop_m) | moves.is_restart).fill_nan(None)
