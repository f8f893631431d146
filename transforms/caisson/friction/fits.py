"""From a caisson's balance to its coefficients, their laws and its layers."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from kentledge.schemas.findings import caissons as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.caisson import Caisson
from kentledge.schemas.site.ground import Profile
from kentledge.transforms import ground
from kentledge.transforms.arrays import Mask
from kentledge.transforms.caisson.friction.coefficients import reference_stresses_kpa, stresses_kpa
from kentledge.transforms.caisson.friction.laws import (
    CONFIDENCE,
    Z_95,
    PowerLaw,
    fit_line,
    is_outlier,
)

MONTE_CARLO_DRAWS = 500
_LEAST_FOR_RATE = 10
_LEAST_RATE_SPREAD = 0.01  # of ln(rate) at one depth; below it there is nothing to fit
Row = dict[str, Any]


class Friction:
    """A caisson's sinking windows below ground with a known friction, as arrays."""

    def __init__(
        self, caisson: Caisson, profile: Profile, balance: pl.DataFrame, is_sure: Mask
    ) -> None:
        self.caisson, self.profile = caisson, profile
        rows = balance.with_columns(is_sure=pl.Series(is_sure)).filter(
            "is_sinking", pl.col("unit_skin_friction_kpa").is_not_null()
        )
        self.time, self.depth_m = rows["time"], rows["depth_m"].to_numpy()
        self.force_kn = rows["skin_friction_kn"].to_numpy()
        self.uncertainty_kn = rows["skin_friction_uncertainty_kn"].to_numpy()
        self.unit_kpa = rows["unit_skin_friction_kpa"].to_numpy()
        self.rate = rows["sinking_rate_m_per_day"].to_numpy()
        self.wall_m2 = caisson.perimeter_m * self.depth_m
        self.stresses_kpa = stresses_kpa(profile, self.depth_m, caisson.fit.stress_basis)
        self.references_kpa = reference_stresses_kpa(*self.stresses_kpa)
        self.values = {name: self.unit_kpa / kpa for name, kpa in self.references_kpa.items()}
        self.layer_index = ground.layer_index(profile, self.depth_m)
        self.layer = np.array([*(x.name for x in profile.layers), None], object)[self.layer_index]
        is_deep = self.depth_m >= caisson.fit.from_depth_m
        self.negative = int((is_deep & (self.force_kn <= 0)).sum())
        self.is_eligible = is_deep & (self.force_kn > 0)
        is_sure = self.is_eligible & rows["is_sure"].to_numpy()
        if is_sure.sum() >= max(self.is_eligible.sum() / 3, 5):
            self.is_eligible = is_sure
        self.is_fitted = self.without_outliers(self.is_eligible)
        self.laws = {name: self.law(name, self.is_fitted) for name in self.values}

    def without_outliers(self, rows: Mask) -> Mask:
        """`rows` without those that lie far off their own Kn law."""
        judged = rows & np.isfinite(self.values["kn"])
        kept = rows.copy()
        kept[judged] = ~is_outlier(np.log(self.depth_m[judged]), np.log(self.values["kn"][judged]))
        return kept

    def law(self, name: str, rows: Mask) -> PowerLaw | None:
        law = PowerLaw.fit(self.depth_m[rows], self.values[name][rows])
        if law is None:
            return None
        shared = self.uncertainty_kn[rows] / self.force_kn[rows] / Z_95
        slope = np.polyfit(np.log(self.depth_m[rows]), np.log1p(shared), 1)[0]
        return replace(
            law, measurement_sd=float(np.median(shared)), measurement_slope_sd=abs(float(slope))
        )

    def table(self) -> pl.DataFrame:
        return pl.DataFrame(
            {
                "time": self.time,
                "depth_m": self.depth_m,
                "layer": pl.Series(self.layer.tolist(), dtype=pl.String),
                "effective_stress_kpa": self.stresses_kpa[0],
                "undrained_strength_kpa": self.stresses_kpa[1],
                **{name.replace("lambda", "lambda_"): v for name, v in self.values.items()},
                "basis": [self.caisson.fit.stress_basis] * len(self.time),
                "is_fitted": self.is_fitted,
            }
        ).fill_nan(None)

    def layer_rows(self) -> list[Row]:
        """The paper's Table 4: each layer's Kn, through normal draws with its mean and scatter."""
        rows, tops = [], ground.boundaries_m(self.profile)
        for index, layer in enumerate(self.profile.layers):
            if not (inside := self.is_fitted & (self.layer_index == index)).any():
                continue
            row: Row = {
                "layer": layer.name,
                "top_m": tops[index],
                "base_m": layer.base_m,
                "n": int(inside.sum()),
                "skin_friction_kn": self.force_kn[inside].mean(),
                "unit_skin_friction_kpa": self.unit_kpa[inside].mean(),
                "sinking_rate_m_per_day": self.rate[inside].mean(),
            }
            kn = self.values["kn"][inside & np.isfinite(self.values["kn"])]
            if len(kn):
                row["kn_mean"] = kn.mean()
            if len(kn) > 1:
                random = np.random.default_rng([self.caisson.fit.seed, index])
                draws = random.normal(kn.mean(), kn.std(ddof=1), MONTE_CARLO_DRAWS)
                row["kn_sd"] = kn.std(ddof=1)
                row |= {"kn_monte_carlo_mean": draws.mean(), "kn_monte_carlo_sd": draws.std(ddof=1)}
            rows.append(row)
        return rows

    def fit_rows(self, kn_cautions: list[Finding]) -> list[Row]:
        """Rows of `coefficient_fits`, less `dataset` and `is_simulated`."""
        left_out = {
            codes.WINDOWS_WITHOUT_FRICTION: self.negative,
            codes.WINDOWS_OFF_LAW: int((self.is_eligible & ~self.is_fitted).sum()),
        }
        remarks = [kind(count=count) for kind, count in left_out.items() if count]
        rows = []
        for name, law in self.laws.items():
            if law:
                notes = remarks + kn_cautions if name == "kn" else remarks
                rows += law_rows(name, law, self.caisson.fit.stress_basis, notes)
        return rows + self._rate_rows()

    def _rate_rows(self) -> list[Row]:
        """The paper's straight line, and the effect that is left once depth is allowed for."""
        rate, force_kn = self.rate[self.is_fitted], self.force_kn[self.is_fitted]
        if len(rate) < _LEAST_FOR_RATE or rate.max() < 1.2 * rate.min():
            return []
        line = fit_line(rate, force_kn)
        note = codes.RATE_LINE()
        fits = [
            ("friction_rate", "intercept", line.interval("intercept"), note),
            ("friction_rate", "slope", line.interval("slope"), note),
        ]
        kn, log_depth = self.values["kn"][self.is_fitted], np.log(self.depth_m[self.is_fitted])
        if self.laws["kn"] and np.isfinite(kn).all():
            logs = np.log(np.column_stack([rate, kn]))
            design = np.column_stack([np.ones(len(kn)), log_depth])
            x, y = (logs - design @ np.linalg.lstsq(design, logs)[0]).T
            if x.std() > _LEAST_RATE_SPREAD:
                note = codes.RATE_POWER()
                fits.append(("kn_rate", "exponent", fit_line(x, y).interval("slope"), note))
        shared = {"n": len(rate), "confidence": CONFIDENCE, "range_of": "sinking_rate_m_per_day"}
        shared |= {"range_low": rate.min(), "range_high": rate.max()}
        keys = ("model", "parameter", "value", "low", "high", "findings")
        return [shared | dict(zip(keys, (m, p, *v, [said]), strict=True)) for m, p, v, said in fits]

    def findings(self) -> list[Finding]:
        found, base_m = [], self.profile.layers[-1].base_m
        if (self.depth_m > base_m).any():
            found.append(codes.BELOW_GROUND_PROFILE(base_m=base_m))
        reached = self.profile.layers[: self.layer_index.max(initial=-1) + 1]
        if lacking := [layer.name for layer in reached if layer.undrained_strength_kpa is None]:
            found.append(codes.NO_KN_WITHOUT_STRENGTH(layers=lacking))
        if not found and not self.laws["kn"]:
            found.append(codes.NO_KN_YET(depth_m=self.caisson.fit.from_depth_m))
        return found


def law_rows(model: str, law: PowerLaw, basis: str, remarks: list[Finding]) -> list[Row]:
    top_m, base_m = law.depths_m or (None, None)
    shared = {"n": law.n, "range_of": "depth_m", "range_low": top_m, "range_high": base_m}
    notes = [codes.POWER_LAW(share=Z_95 * law.measurement_sd), *remarks]
    rows: list[Row] = [
        {"model": model, "parameter": name, "value": value, "low": low, "high": high}
        | {"confidence": CONFIDENCE, "findings": notes}
        for name, (value, low, high) in (("a", law.a), ("b", law.b))
    ]
    if model.startswith("kn"):
        rows += [
            {"model": f"{model}_scatter", "parameter": name, "value": value}
            for name, value in law.scatter().items()
        ]
    return [row | shared | {"basis": basis} for row in rows]
