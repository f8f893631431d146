"""Three models of the force to break away, and the choice between them on later depths."""

from typing import NamedTuple

import numpy as np
import polars as pl

from kentledge.schemas.findings import caissons as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.caisson.friction.coefficients import force_per_kn
from kentledge.transforms.caisson.friction.laws import Z_95, PowerLaw, is_outlier
from kentledge.transforms.caisson.friction.layers import (
    LEAST_MOVEMENTS,
    LayerModel,
    Measured,
    fit_layers,
)
from kentledge.transforms.caisson.friction.plausibility import Plausibility
from kentledge.transforms.caisson.friction.wall import Borrowed, Wall
from kentledge.transforms.caisson.movements import Movements, gains
from kentledge.transforms.caisson.periods import times_of
from kentledge.transforms.caisson.record import CaissonRecord
from kentledge.transforms.caisson.series import median, running_median

_MODELS = ("layers", "kn", "constant_force")
# These are judgement, tuned on simulated records.
_TRIALS, _TRIAL_M = 3, 4.0  # each predicts this far below the depths that it is fitted to
_MARGIN = 0.6  # the layers know what lies ahead, so a rival's error must be this share of theirs
_GROWING_POWER = 0.35  # F grows with depth if it does so at least as z to this power
_MISFIT, _MISFIT_PARTS = 0.1, 8  # of ln F, as the median over one of this many parts of the depth
_POOR_ERROR = 0.25  # root mean square of ln(predicted / measured)
_PROVEN_M = 4.0  # of depth over which a law has held, before its own band is trusted
_MOST_UNCERTAINTY = 0.5  # of F
_LOWEST_SHARE = 1 / 3  # of the expected F, for the lower end of a wide band
_UNSEEN_PEAK = 0.3  # of F, between readings of the bearing area: a day's mean is 70 to 85% of it


class Band(NamedTuple):
    """The force to break away at each depth."""

    expected_kn: Array
    low_kn: Array
    high_kn: Array
    is_extrapolated: Mask
    model: np.ndarray


class Models:
    def __init__(
        self, record: CaissonRecord, moves: Movements, balance: pl.DataFrame, signs: Plausibility
    ) -> None:
        caisson, profile = record.caisson, record.profile
        self.caisson, self.profile, self.wall = caisson, profile, Wall(caisson, profile)
        bearing = record.gauges.get("bearing")
        self.is_area_sparse = bool(
            bearing and bearing.is_sparse and not record.gauges["edge"].is_sparse
        )
        self.is_area_in_doubt = signs.is_area_in_doubt
        usual = moves.usual(caisson.fit.from_depth_m)
        self.usual = usual = usual.take(usual.depth_m <= profile.layers[-1].base_m)
        is_lubricated = record.is_during(caisson.lubrication)
        if signs.fall_slot is not None:
            is_lubricated[signs.fall_slot :] = True
        # Lubrication is counted on only once its effect has been measured.
        self.is_lubricated = bool(is_lubricated[-1] and is_lubricated[usual.slot].any())
        self.may_be_lubricated = any(
            record.day_of(x.until) > record.moment[-1] for x in caisson.lubrication
        )
        windows = balance["skin_friction_uncertainty_kn", "skin_friction_kn"].to_numpy()
        uncertainty_kn, mean_kn = windows[usual.window].T
        self.breakaway = Measured(
            usual.depth_m,
            usual.breakaway_kn,
            np.nan_to_num(uncertainty_kn),
            usual.edge_kn,
            is_lubricated[usual.slot],
        )
        self.times = times_of(record.line.slots[usual.slot])
        self.over_sliding, self.over_mean = (
            max(float(np.nan_to_num(median(usual.breakaway_kn[kn > 0] / kn[kn > 0]))), 1.0)
            for kn in (usual.sliding_kn, mean_kn)
        )
        self.gains = np.where(moves.depth_m >= caisson.fit.from_depth_m, gains(moves), np.nan)
        self.per_kn = force_per_kn(caisson, profile, usual.depth_m, caisson.fit.stress_basis)
        self.trials = self._trials()
        self.errors = {name: self._error(kn) for name, kn in self.trials.items()}
        self.kn_misfit = self._misfit("kn")

    @property
    def restart_gain(self) -> float | None:
        """Short stoppages gain less than a casting stop does, so this is the upper quartile."""
        known = self.gains[np.isfinite(self.gains)]
        return max(float(np.quantile(known, 0.75)), 0.0) if len(known) else None

    @property
    def area_remark(self) -> Finding | None:
        """Why the bearing area keeps this caisson's friction from being used elsewhere, if so."""
        if self.is_area_in_doubt:
            return codes.AREA_IN_DOUBT()
        if self.is_area_sparse:
            return codes.AREA_READ_SELDOM()
        return None

    def _layer_model(self, rows: Mask, borrowed: Borrowed) -> LayerModel | None:
        expected = self.wall.expected(borrowed)
        expected = expected._replace(
            constant_kpa=expected.constant_kpa * self.over_sliding,
            rising_kpa=expected.rising_kpa * self.over_sliding,
        )
        return fit_layers(self.wall, self.breakaway.take(rows), expected)

    def _fitted(self, name: str, rows: Mask) -> tuple[Array, Array]:
        """The depths, and what the model takes for a power law in them, without outliers."""
        values = self.breakaway.force_kn / (self.per_kn if name == "kn" else 1.0)
        rows = rows & (values > 0)
        depth_m, values = self.breakaway.depth_m[rows], values[rows]
        is_kept = ~is_outlier(np.log(depth_m), np.log(values))
        return depth_m[is_kept], values[is_kept]

    def _simple_kn(self, name: str, rows: Mask) -> Array:
        """At every movement, by the Kn law or the constant force that `rows` give."""
        (depth_m, values), everywhere_m = self._fitted(name, rows), self.breakaway.depth_m
        if len(values) < LEAST_MOVEMENTS or not np.ptp(depth_m):
            return everywhere_m + np.nan
        line = np.polyfit(np.log(depth_m), np.log(values), int(name == "kn"))
        found = np.exp(np.polyval(line, np.log(everywhere_m)).clip(-50, 50))
        return np.asarray(found * (self.per_kn if name == "kn" else 1.0))

    def _trials(self) -> dict[str, Array]:
        """Each model's prediction of the later movements, from those above them."""
        depth_m, _, _, edge_kn, is_lubricated = self.breakaway
        found = dict(zip(_MODELS, np.full((len(_MODELS), len(depth_m)), np.nan), strict=True))
        step_m = min(_TRIAL_M, np.ptp(depth_m) / (_TRIALS + 1)) if len(depth_m) else 0.0
        for trial in range(_TRIALS, 0, -1) if step_m else ():
            # Each trial replaces the deeper predictions of the one before.
            is_seen = depth_m <= depth_m.max() - trial * step_m
            if model := self._layer_model(is_seen, {}):
                later = depth_m[~is_seen], is_lubricated[~is_seen], edge_kn[~is_seen]
                found["layers"][~is_seen] = model.force_kn(*later)[0]
            for name in ("kn", "constant_force"):
                found[name][~is_seen] = self._simple_kn(name, is_seen)[~is_seen]
        is_scored = (self.breakaway.force_kn > 0) & (found["layers"] > 0)
        return {name: np.where(is_scored & (kn > 0), kn, np.nan) for name, kn in found.items()}

    def _error(self, predicted_kn: Array) -> float:
        """Infinite for a model that could not predict every trial."""
        rows = np.isfinite(self.trials["layers"])
        if not rows.any() or np.isnan(predicted_kn[rows]).any():
            return np.inf
        logs = running_median(np.log(predicted_kn[rows] / self.breakaway.force_kn[rows]), 3)
        return float(np.sqrt(np.mean(logs**2)))

    def _misfit(self, name: str) -> tuple[float, float] | None:
        """The range of fitted over measured F along the depth, if the model misses its course."""
        force_kn = self.breakaway.force_kn
        ratios = self._simple_kn(name, force_kn > 0)[force_kn > 0] / force_kn[force_kn > 0]
        ratios = ratios[np.isfinite(ratios)]
        if (count := min(_MISFIT_PARTS, len(ratios) // LEAST_MOVEMENTS)) <= 1:
            return None
        parts = [np.median(part) for part in np.array_split(ratios, count)]
        return (min(parts), max(parts)) if np.abs(np.log(parts)).max() > _MISFIT else None

    @property
    def is_growing(self) -> bool:
        """Whether F grows with depth, as friction on more and more wall does."""
        depth_m, force_kn = self.breakaway[:2]
        third = max(len(depth_m) // 3, 1)
        deeper = (depth_m[-third:].mean() / depth_m[:third].mean()) ** _GROWING_POWER
        return bool(np.median(force_kn[-third:]) > deeper * np.median(force_kn[:third]))

    @property
    def _is_well_measured(self) -> bool:
        """Otherwise the gauges' errors could make any law look right."""
        _, force_kn, uncertainty_kn = self.breakaway[:3]
        return bool(np.median(uncertainty_kn) < _MOST_UNCERTAINTY * np.median(force_kn))

    def _is_unlike_layers(self, name: str) -> bool:
        return not self.is_growing and self._misfit(name) is None

    def chosen(self, base_m: float) -> str:
        """For depths down to `base_m`."""
        errors = self.errors.copy()
        basis, at = self.caisson.fit.stress_basis, np.linspace(self.usual.depth_m[-1], base_m)
        if np.isnan(force_per_kn(self.caisson, self.profile, at, basis)).any():
            errors["kn"] = np.inf
        rival = min(("kn", "constant_force"), key=errors.__getitem__)
        is_proven = np.ptp(self.usual.depth_m) > _PROVEN_M and self._is_well_measured
        if errors[rival] > (_MISFIT if is_proven else _MISFIT / 2):
            return "layers"
        margin = 1 / _MARGIN if self._is_unlike_layers(rival) else _MARGIN
        return rival if errors[rival] <= margin * errors["layers"] < np.inf else "layers"

    def band(self, name: str, depth_m: Array, borrowed: Borrowed) -> Band:
        everything = np.ones(len(self.usual), bool)
        is_lubricated = np.full(len(depth_m), self.is_lubricated)
        force_kn = half_kn = depth_m + np.nan
        if model := self._layer_model(everything, borrowed):
            force_kn, half_kn = model.force_kn(depth_m, is_lubricated)
        low_kn, high_kn = (
            np.maximum(force_kn - half_kn, _LOWEST_SHARE * force_kn),
            force_kn + half_kn,
        )
        if name != "layers":
            force_kn, factor = self._simple_band(name, depth_m)
            # A law that has not shown itself unlike layered ground may fail in the next layer.
            if self._is_unlike_layers(name) and np.ptp(self.usual.depth_m) > _PROVEN_M:
                low_kn, high_kn = force_kn, force_kn
            low_kn, high_kn = (
                np.fmin(low_kn, force_kn / factor),
                np.fmax(high_kn, force_kn * factor),
            )
        doubt_kn = (
            np.median(self.breakaway.uncertainty_kn[-LEAST_MOVEMENTS:]) * self.is_area_in_doubt
        )
        above_kn = np.hypot(high_kn - force_kn, (self.restart_gain or 0.0) * force_kn)
        low_kn = (force_kn - np.hypot(force_kn - low_kn, doubt_kn)).clip(0.0)
        if self.may_be_lubricated and not self.is_lubricated:
            low_kn = np.minimum(low_kn, _LOWEST_SHARE * force_kn)
        is_outside = depth_m > self.usual.depth_m.max()
        high_kn = force_kn + np.hypot(above_kn, doubt_kn)
        high_kn += _UNSEEN_PEAK * force_kn * self.is_area_sparse
        return Band(force_kn, low_kn, high_kn, is_outside, np.full(len(depth_m), name))

    def _simple_band(self, name: str, depth_m: Array) -> tuple[Array, Array]:
        """F, and a factor for its band that is no less than the trials' errors call for."""
        fitted_m, values = self._fitted(name, np.ones(len(self.usual), bool))
        factor = np.full(len(depth_m), np.exp(Z_95 * self.errors[name]))
        if name == "kn" and (law := PowerLaw.fit(fitted_m, values)):
            per_kn = force_per_kn(
                self.caisson, self.profile, depth_m, self.caisson.fit.stress_basis
            )
            return law.at(depth_m) * per_kn, np.maximum(factor, law.band_factor(depth_m, True))
        logs = np.log(self._fitted("constant_force", np.ones(len(self.usual), bool))[1])
        return np.full(len(depth_m), np.exp(logs.mean())), factor.clip(np.exp(Z_95 * logs.std()))

    def comparison(self) -> Finding:
        is_compared = np.isfinite(self.errors["layers"])
        return codes.MODEL_ERRORS(**self.errors) if is_compared else codes.MODELS_NOT_COMPARED()

    def kn_remark(self) -> Finding | None:
        """Why the Kn law is not to be relied on, if so."""
        if self.kn_misfit:
            return codes.KN_MISFITS(low=self.kn_misfit[0], high=self.kn_misfit[1], errors=None)
        if np.inf > self.errors["kn"] > max(_MISFIT, self.errors["layers"] / _MARGIN):
            return codes.KN_MISFITS(low=None, high=None, errors=self.comparison())
        return None

    def findings(self) -> list[Finding]:
        found = [remark] if (remark := self.kn_remark()) else []
        if np.inf > min(self.errors.values()) > _POOR_ERROR:
            found.append(codes.NO_MODEL_PREDICTS(errors=self.comparison()))
        return found

    def predictions(self) -> pl.DataFrame:
        """The trials, as the columns of `caisson_predictions` from `method` on."""
        shared = {"time": self.times, "depth_m": self.usual.depth_m}
        return pl.concat(
            pl.DataFrame(shared | {"measured_kn": self.usual.breakaway_kn, "predicted_kn": kn})
            .filter(np.isfinite(kn))
            .with_columns(method=pl.lit(name), is_extrapolated=True)
            for name, kn in self.trials.items()
        )
