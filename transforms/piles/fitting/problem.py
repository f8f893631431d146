"""A load test and its pile as a least-squares problem: data, unknowns and residuals."""

import math
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import polars as pl

from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import piles as codes
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.site.pile import Pile
from kentledge.transforms.arrays import Array, Integers
from kentledge.transforms.piles import adjustment as names
from kentledge.transforms.piles.fitting.estimation import Problem
from kentledge.transforms.piles.load_transfer import PileModel, march, pile_model, toe_movements_mm
from kentledge.transforms.piles.measured import MeasuredTest
from kentledge.transforms.piles.section import PileSection, pile_section
from kentledge.transforms.piles.springs import NO_BASE, SHAPES, Shape, Spring

LEAST_ERROR = 0.01  # of the greatest load: no record, however smooth, is trusted more closely
_LEAST_POINTS, _MOST_POINTS, _MOST_LEVELS = 5, 30, 12
_ELEMENTS = 20
_GUESSED_MODULUS_KPA = 25e6  # over the whole section, where the stiffness has to be fitted
_PULL = 0.03  # towards the first guess; too weak to matter unless the data say nothing
_DELTA = 1e-5
_ROUGH_SEARCH = 3e-3  # of the settlement: a tangent from there errs by far less than LEAST_ERROR


@dataclass(frozen=True)
class Unknown:
    """The value is `guess * exp(x) - shift`, with x between the logarithms of the two factors."""

    name: str
    guess: float
    least: float
    greatest: float
    shift: float = 0.0  # lets an adhesion be zero


class FitProblem:
    """Raises UsageError, saying what is lacking, where a test cannot be fitted."""

    def __init__(self, test: MeasuredTest, pile: Pile, ground: Profile) -> None:
        if pile.length_m is None:
            raise UsageError(codes.FIT_NEEDS_LENGTH())
        self.test, self.pile = test, pile
        curve = _fitted_points(test.curve)
        self.points = curve["point"].to_numpy()
        self.settlement_mm = curve["settlement_mm"].to_numpy()
        self.greatest_kn = float(curve["load_kn"].to_numpy().max())
        self.depths_m, self.measured_kn = _forces(curve, test.forces, pile.length_m)
        self.section, is_stiffness_known = self._section(pile.length_m)
        self.model = pile_model(
            self.section, ground, NO_BASE, elements=_ELEMENTS, cuts_m=self.depths_m.tolist()
        )
        self._nodes = np.abs(self.model.depth_m - self.depths_m[:, None]).argmin(axis=1).tolist()
        self.unknowns = self._friction_unknowns() + self._other_unknowns(is_stiffness_known)
        self.has_shaft_choice = any(map(names.names_no_curve, self.model.layers))
        shaft = pile.fit.shaft_curve or (None if self.has_shaft_choice else "bilinear")
        chosen = ([c] if c else list(SHAPES) for c in (shaft, pile.fit.base_curve))
        self.forms: list[tuple[str, ...]] = list(product(*chosen))
        bounds = np.log([[unknown.least, unknown.greatest] for unknown in self.unknowns]).T
        self.least_squares = Problem(self._residuals, *bounds)

    def _section(self, length_m: float) -> tuple[PileSection, bool]:
        pile, about = self.pile, self.test.about
        stiffness_kn = about["axial_stiffness_kn"]
        is_known = bool(stiffness_kn or pile.wall_thickness_m or pile.modulus_kpa)
        if stiffness_kn:
            # Concrete softens with strain: take its secant at two thirds of the greatest load.
            microstrain = 2 / 3 * 1e6 * self.greatest_kn / stiffness_kn
            change_kn = (about["stiffness_slope_kn"] or pile.stiffness_slope_kn) * microstrain
            stiffness_kn = max(stiffness_kn + change_kn, stiffness_kn / 2)
        elif not is_known:
            stiffness_kn = _GUESSED_MODULUS_KPA * pile.base_area_m2
        section = pile_section(pile, pile.diameter_m, length_m, stiffness_kn)
        return replace(section, perimeter_m=pile.shaft_perimeter_m), is_known

    def _friction_unknowns(self) -> list[Unknown]:
        """One for each layer that the gauges resolve, if there are several; one for the rest."""
        layers = np.array([layer.name for layer in self.model.layers])
        resolved = set(self.test.friction["layer"]) if self.pile.fit.by_layer else set()
        own = [name for name in dict.fromkeys(layers.tolist()) if name in resolved]
        groups: dict[str | None, Array] = {}
        if len(set(layers)) > 1:
            groups = {name: layers == name for name in own}
        if (rest := ~np.isin(layers, [name for name in groups if name])).any():
            groups[None] = rest.astype(float)
        wall_m2 = self.section.perimeter_m * np.diff(self.model.depth_m)
        computed_kn, half_kn = float(self.model.limit_kn.sum()), self.greatest_kn / 2
        is_scale = self.pile.fit.friction == "scale"
        if is_scale and not computed_kn:
            raise UsageError(codes.FIT_NEEDS_FRICTION())
        unknowns = []
        for layer, is_in in groups.items():
            parameter = names.SCALE if is_scale else names.ADHESION
            name = names.of_layer(parameter, layer) if layer else parameter
            if is_scale:
                unknowns.append(Unknown(name, half_kn / computed_kn, 1 / 100, 100))
            else:
                tested_kpa = half_kn / float(wall_m2.sum())
                mean_kpa = float(self.model.limit_kn @ is_in / (wall_m2 @ is_in))
                shift = max(mean_kpa, tested_kpa / 100)
                guess = max(tested_kpa, shift)
                unknowns.append(Unknown(name, guess, shift / guess, 100, shift))
        return unknowns

    def _other_unknowns(self, is_stiffness_known: bool) -> list[Unknown]:
        half_kn = self.greatest_kn / 2
        unknowns = [
            Unknown(names.SLIP, 1.0, 1 / 50, 50),
            Unknown(names.BASE_STIFFNESS, half_kn / (20 * self.pile.diameter_m), 1e-3, 300),
            Unknown(names.BASE_CAPACITY, half_kn, 1e-3, 100),
        ]
        if gap_mm := self.test.about["soft_toe_mm"]:
            unknowns.append(Unknown(names.GAP, gap_mm, 1 / 30, 5))
        if not is_stiffness_known:
            guess_kn = _GUESSED_MODULUS_KPA * self.pile.base_area_m2
            unknowns.append(Unknown(names.AXIAL_STIFFNESS, guess_kn, 1 / 10, 10))
        return unknowns

    def values(self, x: Array) -> dict[str, Array]:
        """The last axis of `x` is the unknowns'."""
        return {
            unknown.name: np.maximum(unknown.guess * np.exp(x[..., i]) - unknown.shift, 0.0)
            for i, unknown in enumerate(self.unknowns)
        }

    def _trials(self, x: Array, form: Integers) -> PileModel:
        values = self.values(x[:, None, :])
        is_hyperbola = (np.array(self.forms) == "hyperbolic")[form].astype(float)
        shaft, base = (Shape(is_hyperbola=is_hyperbola[:, [part]]) for part in (0, 1))
        model = names.adjusted(self.model, self.section.perimeter_m, values, shaft, base)
        if names.AXIAL_STIFFNESS in values:
            softer = self.unknowns[-1].guess / values[names.AXIAL_STIFFNESS]
            model = replace(model, shortening_mm_per_kn=model.shortening_mm_per_kn * softer)
        return model

    def _toes_mm(self, model: PileModel, tolerance: float = 1e-4) -> Array:
        return toe_movements_mm(model, self.settlement_mm, trials=30, tolerance=tolerance)

    def fitted_kn(self, x: Array, form: int) -> Array:
        """By depth and point, like `measured_kn`."""
        model = self._trials(x[None], np.array([form]))
        return np.asarray(march(model, self._toes_mm(model)).force_kn[self._nodes, 0])

    def _residuals(self, x: Array, form: Integers) -> tuple[Array, Array]:
        """Slopes take one more march at the same toe movements, with no search: a change of the
        head's settlement that a parameter causes is undone by moving the toe.
        """
        trials, count = x.shape
        nudges = _DELTA * np.eye(count + 2, count)  # each unknown; then the toe; then nothing
        model = self._trials((x + nudges[:, None]).reshape(-1, count), np.tile(form, count + 2))
        toe_mm = self._toes_mm(_last_trials(model, trials), _ROUGH_SEARCH)
        toes_mm = toe_mm * (1 + _DELTA * (np.arange(count + 2) == count))[:, None, None]
        states = march(model, toes_mm.reshape(-1, toe_mm.shape[1]), nodes=self._nodes)
        force = states.force_kn.reshape(len(self._nodes), count + 2, trials, -1)
        head = states.settlement_mm.reshape(count + 2, trials, -1)
        d_force, d_head = force[:, :-1] - force[:, -1:], head[:-1] - head[-1:]
        tangent = d_force[:, -1:] / np.where(d_head[-1] == 0, np.inf, d_head[-1])
        slopes = (d_force[:, :-1] - tangent * d_head[:-1]) / _DELTA
        is_read, error_kn = np.isfinite(self.measured_kn), LEAST_ERROR * self.greatest_kn
        # The tangent takes the last step of the search.
        fitted = force[:, -1] + tangent[:, 0] * (self.settlement_mm - head[-1])
        residual = fitted.transpose(1, 0, 2)[:, is_read] - self.measured_kn[is_read]
        slopes = slopes.transpose(2, 0, 3, 1)[:, is_read]
        pull = np.broadcast_to(_PULL * np.eye(count), (trials, count, count))
        return (
            np.hstack([np.nan_to_num(residual / error_kn, nan=1e3), _PULL * x]),
            np.concatenate([np.nan_to_num(slopes / error_kn), pull], axis=1),
        )


def _last_trials(model: PileModel, count: int) -> PileModel:
    """The model of the last trials alone, which is quicker to cut out than to build."""

    def cut(values: Any) -> Any:
        return values[..., -count:, :] if isinstance(values, np.ndarray) else values

    shapes = {id(shape): shape for shape in (*model.shapes, model.base.shape)}
    shapes = {key: replace(own, is_hyperbola=cut(own.is_hyperbola)) for key, own in shapes.items()}
    base = model.base
    return PileModel(
        model.depth_m,
        model.layers,
        tuple(shapes[id(shape)] for shape in model.shapes),
        Spring(shapes[id(base.shape)], *map(cut, (base.limit_kn, base.slip_mm, base.gap_mm))),
        *map(cut, (model.limit_kn, model.slip_mm, model.shortening_mm_per_kn)),
    )


def _fitted_points(curve: pl.DataFrame) -> pl.DataFrame:
    """A logger's many points are thinned evenly along the curve."""
    curve = curve.filter(pl.col("settlement_mm") > 0, pl.col("load_kn") > 0)
    if curve.height < _LEAST_POINTS:
        raise UsageError(codes.FIT_NEEDS_POINTS(least=_LEAST_POINTS, points=curve.height))
    if curve.height <= _MOST_POINTS:
        return curve
    points = curve.select("load_kn", "settlement_mm").to_numpy()
    along = np.hypot(*np.diff(points / points.max(axis=0), axis=0, prepend=0).T).cumsum()
    kept = np.searchsorted(along, np.linspace(along[0], along[-1], _MOST_POINTS))
    return curve[np.unique(kept.clip(max=curve.height - 1))]


def _forces(curve: pl.DataFrame, gauges: pl.DataFrame, length_m: float) -> tuple[Array, Array]:
    """The depths of the head and the gauge levels, and their forces; NaN where one was not read."""
    levels = sorted({depth for depth in gauges["depth_m"] if depth > 0})
    levels = levels[:: -math.ceil(len(levels) / _MOST_LEVELS) or 1][::-1]
    read = {(p, z): kn for p, z, kn in gauges.select("point", "depth_m", "force_kn").iter_rows()}
    below = [[read.get((point, depth), np.nan) for point in curve["point"]] for depth in levels]
    return np.minimum([0.0, *levels], length_m), np.array([curve["load_kn"].to_list(), *below])
