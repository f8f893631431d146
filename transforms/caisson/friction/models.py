"""Three models of the force to break away, and the choice between them on later depths."""

from typing import NamedTuple

import numpy as np
import polars as pl

from kentledge.schemas.findings import caissons as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.caisson import STUCK_DAYS
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.caisson.friction.bounds import BoundedModel, Interval, fit_bounds
from kentledge.transforms.caisson.friction.coefficients import force_per_kn
from kentledge.transforms.caisson.friction.laws import Z_95, PowerLaw, is_outlier
from kentledge.transforms.caisson.friction.layers import (
    LEAST_MOVEMENTS,
    LayerModel,
    fit_layers,
)
from kentledge.transforms.caisson.friction.wall import Borrowed
from kentledge.transforms.caisson.movements import MOST_UNSEEN_RISE, gains, unseen_rise
from kentledge.transforms.caisson.observed import Observed
from kentledge.transforms.caisson.periods import times_of
from kentledge.transforms.caisson.series import carried_forward, median, running_median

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
_SET_UP = 0.3  # of F, after a stoppage, where the record cannot show it
_STUCK_EXCESS = 0.1  # of what a stuck caisson holds: how much more it is expected to need


class Band(NamedTuple):
    """The force to break away at each depth."""

    expected_kn: Array
    low_kn: Array
    high_kn: Array
    is_extrapolated: Mask
    model: np.ndarray


def at_least(band: Band, held_kn: float, is_stuck: bool) -> Band:
    """Returns the band, given that the wall holds `held_kn` at its first depth without moving.

    A stuck caisson needs more than it holds. Whether what holds it will last cannot be known, so
    it is taken to, and the friction of the ground below is added to it.
    """
    if not held_kn > 0:
        return band
    least_kn = held_kn * (1 + _STUCK_EXCESS * is_stuck)
    raised_kn = np.maximum(band.expected_kn, least_kn)
    if is_stuck:
        raised_kn = np.maximum(raised_kn, least_kn + band.expected_kn - band.expected_kn[0])
    low_kn = band.low_kn.copy()
    low_kn[0] = max(low_kn[0], held_kn)
    high_kn = raised_kn + band.high_kn - band.expected_kn
    return band._replace(expected_kn=raised_kn, low_kn=low_kn, high_kn=high_kn)


class Models:
    def __init__(self, observed: Observed) -> None:
        record, moves, usual = observed.record, observed.moves, observed.usual
        caisson, profile = record.caisson, record.profile
        self.observed, self.caisson, self.profile = observed, caisson, profile
        self.wall, self.usual, self.breakaway = observed.wall, usual, observed.breakaway
        bearing = record.gauges.get("bearing")
        self.is_area_sparse = bool(
            bearing and bearing.is_sparse and not record.gauges["edge"].is_sparse
        )
        self.is_area_in_doubt = observed.is_area_in_doubt
        # Lubrication is counted on only once its effect has been measured.
        evidence = self.breakaway if observed.bounds is None else observed.bounds
        is_on = record.is_during(caisson.lubrication)[-1]
        self.is_lubricated = bool(is_on and evidence.is_lubricated.any())
        self.may_be_lubricated = any(
            record.day_of(x.until) > record.moment[-1] for x in caisson.lubrication
        )
        mean_kn = observed.mean(record.friction_kn())[usual.window]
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
        if not len(known) or self.is_area_in_doubt:
            return None
        return max(float(np.quantile(known, 0.75)), 0.0)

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
        return fit_layers(self.wall, self.breakaway.take(rows), expected, self.observed.edge_gain)

    def bounded_model(self, borrowed: Borrowed) -> BoundedModel | None:
        """Returns the fit to bounds, where the record gives no values."""
        bounds, expected = self.observed.bounds, self.wall.expected(borrowed)
        if bounds is None or not bounds.is_upper.any():
            return None
        return fit_bounds(self.wall, self.observed.edge, bounds, expected, self.caisson.fit.seed)

    def limits_kn(self) -> Array:
        """Returns the force to break away in each window: the latest, or else the fitted one."""
        record = self.observed.record
        if "edge" in record.gauges or not (model := self.bounded_model({})):
            return carried_forward(self.observed.moves.by_window(len(record.line.windows))[0])
        depth_m = self.observed.mean(record.depth_m)
        is_lubricated = record.line.windows.any(record.is_during(self.caisson.lubrication))
        return model.force_kn(np.nan_to_num(depth_m), is_lubricated).value + 0 * depth_m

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
        if not self.observed.has_reaction:
            return "layers"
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
        """Returns the force to break away, which is no less than the wall now holds."""
        observed, is_lubricated = self.observed, np.full(len(depth_m), self.is_lubricated)
        if model := self.bounded_model(borrowed):
            (force_kn, low_kn, high_kn), gain = model.force_kn(depth_m, is_lubricated), _SET_UP
        else:
            force_kn, low_kn, high_kn = self._measured_band(name, depth_m, borrowed)
            gain = self.restart_gain or 0.0
        high_kn = force_kn + np.hypot(high_kn - force_kn, gain * force_kn)
        if observed.has_reaction and observed.record.misses_peaks:
            rise = unseen_rise(observed.moves)
            high_kn += force_kn * (MOST_UNSEEN_RISE - rise) / (1 + rise)
        if self.may_be_lubricated and not self.is_lubricated:
            low_kn = np.minimum(low_kn, _LOWEST_SHARE * force_kn)
        now = np.flatnonzero(np.isfinite(observed.mean(observed.record.depth_m)))[-1]
        held_kn = observed.held_kn[now]
        if observed.has_reaction:  # after the last depth, it holds as much at least that deep
            later_kn = observed.mean(observed.record.friction_kn())[now + 1 :]
            held_kn = np.fmax.reduce(later_kn, initial=held_kn)
        is_outside, names = depth_m > observed.depths_m.max(), np.full(len(depth_m), name)
        band = Band(force_kn, low_kn, high_kn, is_outside, names)
        return at_least(band, held_kn, observed.stuck.days[now] >= STUCK_DAYS)

    def _measured_band(self, name: str, depth_m: Array, borrowed: Borrowed) -> Interval:
        is_lubricated = np.full(len(depth_m), self.is_lubricated)
        force_kn = half_kn = depth_m + np.nan
        if model := self._layer_model(np.ones(len(self.usual), bool), borrowed):
            edge_kn = self.observed.edge.force_kn(depth_m)
            force_kn, half_kn = model.force_kn(depth_m, is_lubricated, edge_kn)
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
        return Interval(force_kn, low_kn, high_kn)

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
