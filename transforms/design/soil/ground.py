"""What the soil carries, with the toe at any depth. Under a socket's top it carries no more."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np

from kentledge.schemas.errors import UsageError
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.calibration.soil.model import SoilModel, best_supported
from kentledge.transforms.design.brief import Brief
from kentledge.transforms.design.evidence import Evidence
from kentledge.transforms.design.limits import Limit, share_of
from kentledge.transforms.design.ramps import BaseRamp, Handover, bridged, handovers
from kentledge.transforms.design.soil.method_curve import MethodCurve
from kentledge.transforms.ground import boundaries_m
from kentledge.transforms.methods.registry import soil_methods
from kentledge.transforms.methods.soil import resistance
from kentledge.transforms.methods.soil.curves import IS_SHAFT, Resistances, toe_depths_m, toe_step_m
from kentledge.transforms.methods.soil.resistance import PileInSoil
from kentledge.transforms.soil.column import SoilColumn

_ABOVE_ROCK_M = 0.01  # where the soil's own base is read, for a toe that has just left it


class SoilGround:
    """`rock_base_kn` is the base on the rock below, which no soil above it can raise."""

    def __init__(
        self, brief: Brief, column: SoilColumn, evidence: Evidence, rock_base_kn: float = math.inf
    ) -> None:
        self.brief, self.column, self.evidence = brief, column, evidence
        self.top_m = math.inf if brief.rock_top_m is None else brief.rock_top_m
        self.models = _models(brief, evidence)
        self._rock_base_kn = rock_base_kn
        self._pile = PileInSoil(column, brief.pile)
        self._piles: dict[float, PileInSoil] = {}
        self._parts: dict[tuple[str, str, float], resistance.Part] = {}
        step_m, end_m = toe_step_m(column), min(brief.bottom_m, self.top_m + brief.diameter_m)
        grid_m = np.round(np.arange(1, max(end_m / step_m, 1) + 1e-6) * step_m, 6)
        self.ramp = BaseRamp(grid_m, step_m, brief.diameter_m)
        depths_m = toe_depths_m(column, brief.diameter_m)
        self.depths_m: Array = depths_m[~brief.is_in_rock(depths_m)]  # those that a search tries

    def pile_at(self, depth_m: float) -> PileInSoil:
        depth_m = min(depth_m, self.top_m)
        if depth_m not in self._piles:
            self._piles[depth_m] = self._pile.with_toe_at(depth_m)
        return self._piles[depth_m]

    @cached_property
    def candidates(self) -> list[SoilModel]:
        """The named method, or else every one that gives some friction in this ground."""
        named = [m for m in self.models if m.method.name == self.brief.keys.soil_method]
        pile, needs_friction = self.pile_at(self.brief.bottom_m), "shaft" in self.brief.components
        able = [
            m for m in self.models if pile.friction(m.method).unit_kpa.any() or not needs_friction
        ]
        return list(dict.fromkeys([*named, *able])) or self.models[:1]

    def as_published(
        self, model: SoilModel, depths_m: Array, components: Sequence[str]
    ) -> MethodCurve:
        """Returns what the method itself gives. A toe in rock has no base in soil."""
        has_base = ~self.brief.is_in_rock(depths_m) & ("base" in components)
        terms = Resistances.of(
            (
                self._part(model, "shaft", depth_m) if "shaft" in components else None,
                self._part(model, "base", depth_m) if is_on_soil else None,
            )
            for depth_m, is_on_soil in zip(depths_m.tolist(), has_base.tolist(), strict=True)
        )
        return MethodCurve(
            self.brief, model, terms, self.evidence.soil_fitted.get("calibration_id")
        )

    def as_designed(self, model: SoilModel, depths_m: Array) -> MethodCurve:
        """Returns the same, with a base that changes gradually near weaker ground and rock."""
        curve = self.as_published(model, depths_m, self.brief.components)
        if "base" not in self.brief.components:
            return curve
        base_kn = self.ramp.at(depths_m, self._base_kn(model, depths_m), self._grid_bases_kn[model])
        base_kn *= 1 - self.brief.base_on_rock(depths_m)[:, None]
        load_kn, area_m2 = curve.terms.load_kn.copy(), curve.terms.area_m2.copy()
        load_kn[:, ~IS_SHAFT] = np.where(np.isnan(load_kn[:, ~IS_SHAFT]), np.nan, base_kn)
        shares = share_of(base_kn, base_kn.sum(axis=1, keepdims=True))
        area_m2[:, ~IS_SHAFT] = shares * self.brief.pile.base_area_m2
        return replace(curve, terms=replace(curve.terms, load_kn=load_kn, area_m2=area_m2))

    @cached_property
    def on_grid(self) -> "Choice":
        return Choice(self, self.ramp.grid_m)

    @cached_property
    def handovers(self) -> list[Handover]:
        return handovers(self.on_grid.is_leading)

    def bridged(self, depths_m: Array, values: Array, on_grid: Array) -> Array:
        return bridged(self.ramp, self.handovers, depths_m, values, on_grid)

    @cached_property
    def entries_m(self) -> list[float]:
        """The depths at which a toe enters a stronger soil."""
        if "base" not in self.brief.components:
            return []
        choice, edges_m = self.on_grid, boundaries_m(self.column.profile)
        entries_m = []
        for model, leads in zip(self.candidates, choice.is_leading, strict=True):
            rises_m = self.ramp.entries_m(self._grid_bases_kn[model].sum(axis=1), edges_m)
            entries_m += np.intersect1d(rises_m, self.ramp.grid_m[leads]).tolist()
        return [depth_m for depth_m in entries_m if depth_m < self.top_m]

    @cached_property
    def _grid_bases_kn(self) -> dict[SoilModel, Array]:
        return {model: self._base_kn(model, self.ramp.grid_m) for model in self.candidates}

    def _base_kn(self, model: SoilModel, depths_m: Array) -> Array:
        """Returns the base on fine and on coarse soil. Where the method has none, it is nothing."""
        parts = Resistances.of((None, self._part(model, "base", z)) for z in depths_m.tolist())
        base_kn = np.nan_to_num(parts.load_kn[:, ~IS_SHAFT])
        most_kn = np.where(self.brief.is_in_rock(depths_m), self._rock_base_kn, np.inf)
        total_kn = base_kn.sum(axis=1)
        return np.asarray(base_kn * share_of(np.minimum(total_kn, most_kn), total_kn)[:, None])

    def _part(self, model: SoilModel, component: str, depth_m: float) -> resistance.Part:
        deepest_m = self.top_m - (_ABOVE_ROCK_M if component == "base" else 0.0)
        key = model.method.name, component, min(depth_m, deepest_m)
        if key not in self._parts:
            pile = self.pile_at(key[2])
            if component == "base":
                self._parts[key] = pile.base(model.method)
            elif key[2] <= pile.pile.sleeved_to_m:
                self._parts[key] = resistance.Part(0.0, is_in_range=True)
            else:
                self._parts[key] = pile.shaft(model.method)
        return self._parts[key]


class Choice:
    """At each depth, the best supported of the methods that apply; of equals, the least."""

    def __init__(self, ground: SoilGround, depths_m: Array) -> None:
        self.curves = [ground.as_designed(model, depths_m) for model in ground.candidates]
        factored_kn = np.array([curve.limit.factored_kn for curve in self.curves])
        self.is_leading: Mask = np.isfinite(factored_kn)  # by method and depth
        if any(curve.is_named for curve in self.curves):
            self.is_leading &= np.array([[curve.is_named] for curve in self.curves])
        for applies in np.unique(self.is_leading, axis=1).T:
            best = best_supported(list(compress(ground.candidates, applies)))
            alike = (self.is_leading == applies[:, None]).all(axis=0)
            self.is_leading[np.ix_([model not in best for model in ground.candidates], alike)] = (
                False
            )
        self.index = np.where(self.is_leading, factored_kn, np.inf).argmin(axis=0)
        self.limit = Limit(
            self.least([curve.limit.nominal_kn for curve in self.curves]), self.least(factored_kn)
        )

    @property
    def first(self) -> MethodCurve:
        """The method of the first pile."""
        return self.curves[int(self.index[0])]

    def least(self, values: Sequence[Array] | Array) -> Array:
        """Returns the least among the leading methods; NaN where none applies."""
        return np.asarray(np.fmin.reduce(np.where(self.is_leading, values, np.nan), axis=0))

    def of_chosen(self, values: Sequence[Array | Mask]) -> Array:
        """Returns, at each depth, the value of the method with the least factored resistance."""
        return np.asarray(np.array(values)[self.index, np.arange(len(self.index))])


def _models(brief: Brief, evidence: Evidence) -> list[SoilModel]:
    """Returns a model of every method for this kind of pile."""
    installation, named = brief.pile.installation, brief.keys.soil_method
    methods = {n: m for n, m in soil_methods().items() if installation in m.installations}
    if named and named not in methods:
        raise UsageError(
            f"method: {named!r} is not a method for {installation} piles in soil; "
            f"there are: {', '.join(methods)}"
        )
    share = evidence.soil_fitted.get("between_site_share")
    return [SoilModel(m, installation, evidence.soil_dataset, share) for m in methods.values()]
