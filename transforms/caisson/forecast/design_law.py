"""A design before construction: which Kn law it rests on."""

import math
from dataclasses import dataclass
from typing import Any

from kentledge.schemas.coefficient_file import Coefficient, CoefficientFile
from kentledge.schemas.design.caisson_sinking import CaissonSinkingDesign, StatedLaw
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import caissons as codes
from kentledge.schemas.findings.earlier import law_findings
from kentledge.schemas.site.caisson import StressBasis
from kentledge.transforms.caisson.friction.coefficients import (
    HONG_2004_A,
    HONG_2004_B,
)
from kentledge.transforms.caisson.friction.laws import Z_95, PowerLaw

PUBLISHED = "Hong, Yea and Kim (2004)"


@dataclass(frozen=True)
class ChosenLaw:
    law: PowerLaw
    basis: StressBasis
    source: str
    band: str
    is_simulated: bool = False
    is_misfit: bool = False
    is_area_in_doubt: bool = False

    def values(self) -> dict[str, Any]:
        top_m, base_m = self.law.depths_m or (None, None)
        return {
            "a": self.law.a[0],
            "b": self.law.b[0],
            "source": self.source,
            "stress_basis": self.basis,
            "band": self.band,
            "fitted_from_m": top_m,
            "fitted_to_m": base_m,
            "is_simulated": self.is_simulated,
        }


def choose_law(file: CaissonSinkingDesign, calibration: CoefficientFile | None) -> ChosenLaw | None:
    """None for a calibration that has friction by layer, but no Kn law."""
    if calibration:
        if file.kn:
            raise UsageError("kn: give it or --calibration, not both")
        return _calibrated(calibration, file.dataset)
    if file.dataset:
        raise UsageError("dataset: needs --calibration")
    stated = file.kn or StatedLaw(a=HONG_2004_A, b=HONG_2004_B)
    law = PowerLaw.stated(stated.a, stated.b, None, {"window_log_sd": math.log(stated.band) / Z_95})
    band = f"{1 / stated.band:.0%} to {stated.band:.0%} of the friction"
    if file.kn:
        return ChosenLaw(law, stated.stress_basis, "the design file", band)
    return ChosenLaw(law, "mean", PUBLISHED, f"{band}, as the paper found on its own caissons")


def _laws(calibration: CoefficientFile) -> dict[tuple[str, str], dict[str, Coefficient]]:
    """By dataset and model."""
    return {
        (name, model): parameters
        for model in ("kn", "kn_pooled")
        for name in calibration.datasets(model)
        if {"a", "b"} <= (parameters := calibration.parameters(name, model)).keys()
        and parameters["a"].value > 0
    }


def _calibrated(calibration: CoefficientFile, dataset: str | None) -> ChosenLaw | None:
    laws, layered = _laws(calibration), calibration.datasets("layer_friction")
    if (dataset in layered and (dataset, "kn") not in laws) or (
        layered and not laws and not dataset
    ):
        return None
    if not laws:
        raise UsageError(f"the calibration of {calibration.site!r} holds no caisson's Kn law")
    keys = [key for key in laws if key[0] == dataset][:1] if dataset else _default(laws)
    if len(keys) != 1:
        raise UsageError(f"dataset: give one of {', '.join(repr(name) for name, _ in laws)}")
    (name, model), a, b = keys[0], laws[keys[0]]["a"], laws[keys[0]]["b"]
    scatter = {k: c.value for k, c in calibration.parameters(name, f"{model}_scatter").items()}
    depths_m = None if a.range_low is None or a.range_high is None else (a.range_low, a.range_high)
    findings = law_findings(a.model_dump())
    return ChosenLaw(
        PowerLaw.stated(a.value, b.value, depths_m, scatter),
        "edge" if a.basis == "edge" else "mean",
        f"caisson {name}" if model == "kn" else f"the caissons of {name}",
        "the fit's 95% band, with the errors of its measurements" if scatter else "not known",
        a.is_simulated,
        bool(codes.KN_MISFITS.among(findings)),
        bool(codes.AREA_IN_DOUBT.among(findings)),
    )


def _default(laws: dict[tuple[str, str], dict[str, Coefficient]]) -> list[tuple[str, str]]:
    """Measured before simulated, then pooled before single."""
    keys = [key for key, law in laws.items() if not law["a"].is_simulated] or list(laws)
    return [key for key in keys if key[1] == "kn_pooled"] or keys
