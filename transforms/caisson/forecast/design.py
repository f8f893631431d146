"""The sinking diagram before construction: by the Kn law, by layer, and what to beware of."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

import numpy as np
import polars as pl

from kentledge.schemas.coefficient_file import Coefficient, CoefficientFile
from kentledge.schemas.design.caisson_sinking import CaissonSinkingDesign
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import sinking as codes
from kentledge.schemas.findings.caissons import WELL_DRY, WELL_FLOODED
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.tables.caisson import is_determined
from kentledge.transforms.arrays import Array
from kentledge.transforms.caisson.edge import unmeasured
from kentledge.transforms.caisson.forecast.design_law import PUBLISHED, choose_law
from kentledge.transforms.caisson.forecast.diagram import Plan, ballast_warnings, diagram
from kentledge.transforms.caisson.friction.coefficients import force_per_kn, stresses_kpa
from kentledge.transforms.caisson.friction.models import Band
from kentledge.transforms.caisson.friction.wall import BORROWED, UNKNOWN, LayerFriction, Wall

LAYER_BAND = 1.5  # judgement: friction that was not measured on this wall is known no better
_PUBLISHED_PLAN_M = (47, 18)  # of the Yeongjong caissons
_FALLING = 0.95  # of the greatest F above it


class SinkingDesign:
    """A design file's two estimates of the friction, and the one that governs."""

    def __init__(self, file: CaissonSinkingDesign, calibration: CoefficientFile | None) -> None:
        self.file, self.base_m = file, file.caisson.target_depth_m or 0.0
        self.law = choose_law(file, calibration)
        self.wall = wall = Wall(file.caisson, file.ground)
        self.measured = _measured(calibration, "layer_friction", file.dataset)
        ratios = _means(_measured(calibration, "breakaway", file.dataset))
        self.over_mean, self.over_sliding = (
            ratios.get(f"over_{x}", 1.0) for x in ("mean", "sliding")
        )
        self.restart_gain = ratios.get("restart_gain")
        self.layers = [
            x
            for x, top in zip(file.ground.layers, wall.bounds_m, strict=False)
            if top < self.base_m
        ]
        unstated = {layer.name for layer in self.layers if layer.unit_friction_kpa is None}
        self.expected = wall.expected(
            {n: _layer_frictions(calibration, x) for n, x in self.measured.items() if n in unstated}
        )
        for layer, source in zip(self.layers, self.expected.sources, strict=False):
            if source == UNKNOWN:
                raise UsageError(
                    f"ground.layers[{layer.name}].undrained_strength: give it, or friction_angle "
                    "or unit_friction"
                )
        if not wall.is_clay[: len(self.layers)].all():
            self.law = None
        if file.governing == "kn" and not self.law:
            raise UsageError('model: "kn" needs a Kn law, and the calibration holds none')
        self.models = ["kn", "layers"] if self.law else ["layers"]
        self.governing = file.governing if self.law else "layers"

    def _band(self, model: str, depth_m: Array) -> Band:
        is_outside = np.zeros(len(depth_m), bool)
        if model == "less_favourable":
            by_kn, by_layer = (self._band(name, depth_m) for name in self.models)
            names = np.where(by_layer.expected_kn > by_kn.expected_kn, "layers", "kn")
            expected_kn, low_kn, high_kn = np.fmax(by_kn[:3], by_layer[:3])
            return Band(expected_kn, low_kn, high_kn, by_kn.is_extrapolated, names)
        if model == "kn" and self.law:
            law, file = self.law.law, self.file
            per_kn = force_per_kn(file.caisson, file.ground, depth_m, self.law.basis)
            force_kn = self.over_mean * law.at(depth_m) * per_kn
            factor, is_outside = law.band_factor(depth_m, False), law.is_extrapolated(depth_m)
        else:
            force_kn = self.over_sliding * self.wall.estimated_kn(self.expected, depth_m)
            factor = np.full(len(depth_m), LAYER_BAND)
        names = np.full(len(depth_m), model)
        return Band(force_kn, force_kn / factor, force_kn * factor, is_outside, names)

    def diagram(self, model: str) -> pl.DataFrame:
        caisson = self.file.caisson
        plan = Plan(
            body=caisson,
            profile=self.file.ground,
            lifts=caisson.lifts,
            cast_depths_m=[lift.depth_m or 0.0 for lift in caisson.lifts],
            top_m=self.file.from_depth_m,
            base_m=self.base_m,
            friction=lambda depth_m: self._band(model, depth_m),
            edge=unmeasured(caisson, self.file.ground),
            air_excess_kpa=self.file.air_excess_kpa,
            restart_gain=self.restart_gain,
        )
        if (table := diagram(plan)).is_empty():
            raise UsageError("ground.layers: no effective stress; check unit_weight")
        return table

    def layer_rows(self) -> list[dict[str, Any]]:
        """Each layer's mean friction with the edge at its target, and where that comes from."""
        bounds_m = self.wall.bounds_m[: len(self.layers) + 1].clip(max=self.base_m)
        forces_kn = self.wall.estimated_kn(self.expected, bounds_m)
        kpa = np.diff(forces_kn) / np.diff(bounds_m) / self.wall.perimeter_m
        measured_kpa = _means(self.measured)
        return [
            {"layer": layer.name, "friction_kpa": float(value), "source": source}
            | {"measured_kpa": measured_kpa.get(layer.name)}
            for layer, value, source in zip(self.layers, kpa, self.expected.sources, strict=False)
        ]

    def findings(self, tables: dict[str, pl.DataFrame]) -> Iterator[Finding]:
        caisson, table = self.file.caisson, tables[self.governing]
        is_simulated = any(x.is_simulated for fits in self.measured.values() for x in fits)
        if (self.law and self.law.is_simulated) or (
            is_simulated and BORROWED in self.expected.sources
        ):
            yield codes.SIMULATED_FRICTION()
        if self.law:
            yield from self._law_warnings(tables["kn"])
        others = [
            name for name in self.models if self.governing in self.models and name != self.governing
        ]
        for name in others:
            margins_kn = [float(t["margin_kn"].to_numpy().min()) for t in (tables[name], table)]
            if margins_kn[0] < min(margins_kn[1], 0.0):
                yield codes.OTHER_MODEL_WORSE(model=name, lacking_kn=-margins_kn[0])
        if caisson.friction_cut_m and self.governing != "kn":
            yield codes.NO_CREDIT_FOR_CUT()
        if caisson.type == "open":
            yield WELL_DRY() if caisson.inside == "dry" else WELL_FLOODED()
        if self.file.air_excess_kpa < 0:
            yield codes.AIR_BELOW_WATER()
        has_cells = caisson.water_cell_area_m2 or caisson.ballast_capacity_kn is not None
        if not has_cells and (table["ballast_high_kn"] > 0).any():
            yield codes.NO_BALLAST_CELLS()
        yield from ballast_warnings(caisson, table)

    def _law_warnings(self, table: pl.DataFrame) -> Iterator[Finding]:
        assert self.law
        if self.law.source == PUBLISHED:
            yield codes.PUBLISHED_KN_LAW(
                length_m=_PUBLISHED_PLAN_M[0], width_m=_PUBLISHED_PLAN_M[1]
            )
        if self.law.is_misfit:
            yield codes.KN_LAW_MISFITTED()
        if self.law.is_area_in_doubt:
            yield codes.KN_LAW_AREA_IN_DOUBT()
        if self.law.law.depths_m and table["is_extrapolated"].any():
            top_m, base_m = self.law.law.depths_m
            yield codes.BEYOND_KN_DEPTHS(top_m=top_m, base_m=base_m)
        depth_m, force_kn = table["depth_m", "skin_friction_kn"].to_numpy().T
        if force_kn[-1] < _FALLING * force_kn[peak := force_kn.argmax()]:
            yield codes.KN_FRICTION_FALLS(
                peak_kn=force_kn[peak],
                peak_m=depth_m[peak],
                last_kn=force_kn[-1],
                last_m=depth_m[-1],
            )
        unit_kpa = force_kn / (self.wall.perimeter_m * depth_m)
        if (is_over := unit_kpa > stresses_kpa(self.file.ground, depth_m, "mean")[1]).any():
            yield codes.KN_OVER_STRENGTH(top_m=depth_m[is_over][0], base_m=depth_m[is_over][-1])


def _measured(
    calibration: CoefficientFile | None, model: str, dataset: str | None
) -> dict[str, list[Coefficient]]:
    """By parameter: that caisson's, or else all the site's; measured before simulated."""
    fits = [fit for fit in (calibration.coefficients if calibration else []) if fit.model == model]
    if calibration and dataset != calibration.site:
        fits = [fit for fit in fits if dataset in (None, fit.dataset)]
    fits = [fit for fit in fits if is_determined(fit.value, fit.low, fit.high)]
    found: dict[str, list[Coefficient]] = {}
    for fit in [fit for fit in fits if not fit.is_simulated] or fits:
        found.setdefault(fit.parameter, []).append(fit)
    return found


def _layer_frictions(
    calibration: CoefficientFile | None, fits: list[Coefficient]
) -> list[LayerFriction]:
    """Each measured friction, with the stress and the friction cut at which it was measured."""
    everything = calibration.coefficients if calibration else []
    values = {(x.model, x.dataset, x.parameter): x.value for x in everything}
    return [
        LayerFriction(
            fit.value,
            values.get(("layer_stress", fit.dataset, fit.parameter)),
            values.get(("layer_cut_share", fit.dataset, fit.parameter), 1.0),
        )
        for fit in fits
    ]


def _means(fits: dict[str, list[Coefficient]]) -> dict[str, float]:
    return {name: fmean(fit.value for fit in own) for name, own in fits.items()}


def overall(stages: Sequence[dict[str, Any]]) -> dict[str, float | None]:
    """The worst of the stages."""
    worst = dict.fromkeys(("margin_kn", "may_stick_depth_m", "stick_depth_m"), min)
    worst |= dict.fromkeys(("ballast_kn", "ballast_high_kn", "ballast_high_head_m"), max)
    worst |= dict.fromkeys(("shortfall_kn", "shortfall_high_kn"), max)
    return {
        key: pick((stage[key] for stage in stages if stage[key] is not None), default=None)
        for key, pick in worst.items()
    }
