"""A fit as rows of `coefficient_fits`, and back from the coefficient file."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings.earlier import formula_of
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.calibration.capacities import Row
from kentledge.transforms.calibration.fits import Fit
from kentledge.transforms.calibration.hierarchy import Prior
from kentledge.transforms.calibration.regression import Regression
from kentledge.transforms.methods.registry import Component

_LETTERS = "abc"
_IN_LAYER = " in "  # between an updated model's name and a layer's; no method's name has a space
_PRIOR = ("mean", "scatter", "standard_error", "freedom", "between_site_share")
PUBLISHED_PRECEDENCES = (3, 4)  # with a stated criterion, and without


def model_name(fit: Fit) -> str:
    return fit.name + ("_updated" if fit.is_updated else "")


def coefficient_rows(fit: Fit, confidence: float) -> Iterator[Row]:
    """`<model>` holds the coefficients; `<model>_scatter` holds what a design needs besides."""
    yield from _rows(model_name(fit), fit, confidence)
    for layer, own in fit.strata.items():
        yield from _rows(f"{model_name(fit)}{_IN_LAYER}{layer}", own, confidence)


def _rows(model: str, fit: Fit, confidence: float) -> Iterator[Row]:
    regression = fit.regression
    fitted = dict(zip(_LETTERS, fit.estimates(confidence), strict=False))
    meanings = dict.fromkeys(fitted, codes.FITTED_LAW(formula=fit.formula))
    if fit.published_coefficient is not None:
        value, low, high = (fit.published_coefficient * end for end in fitted["a"])
        fitted = {"coefficient": (value, low, high), "multiplier": fitted["a"]}
        meanings = {
            "coefficient": codes.PUBLISHED_AS(coefficient=fit.published_coefficient),
            "multiplier": codes.MULTIPLIES(formula=fit.formula),
        }
    for parameter, (value, low, high) in fitted.items():
        yield {"model": model, "parameter": parameter, "value": value, "n": fit.n} | {
            "low": low,
            "high": high,
            "confidence": confidence,
            "findings": [meanings[parameter]],
            **_range("ucs_kpa", fit),
        }
    scatter = {
        "log_scatter": regression.scatter,
        "degrees_of_freedom": regression.degrees_of_freedom,
        **{name: regression.covariance[place] for name, place in _covariances(len(fit.centre))},
    }
    if fit.prior:
        scatter |= {f"prior_{name}": getattr(fit.prior, name) for name in _PRIOR}
    if fit.n_sites:
        scatter["n_sites"] = fit.n_sites
    shared = {"model": f"{model}_scatter", "n": fit.n}
    for parameter, value in scatter.items():
        yield shared | {"parameter": parameter, "value": float(value)}
    for name, (low, high) in fit.ranges.items():
        middle = {"parameter": name, "value": math.sqrt(low * high)}
        yield shared | middle | {"findings": [codes.MIDDLE_OF_RANGE()]} | _range(name, fit)
    if fit.n_prior is not None:
        yield shared | {"parameter": "n_prior", "value": float(fit.n_prior)}
    if fit.share:
        yield shared | {"parameter": "between_site_share", "confidence": 0.95} | fit.share._asdict()


def recommendation_row(component: str, fit: Fit, precedence: int, warnings: str | None) -> Row:
    """The real dataset with the least value here is the one to design from."""
    named = {"model": f"{component}_recommended", "parameter": fit.name}
    return named | {"value": float(precedence), "n": fit.n, "note": warnings}


@dataclass(frozen=True)
class Fitted:
    """What one dataset's calibration says about one component."""

    dataset: str
    calibration_id: str | None
    criterion: str | None
    is_simulated: bool
    recommended: str
    precedence: float
    findings: list[Finding]
    models: Mapping[str, Mapping[str, Row]]

    @property
    def is_published(self) -> bool:
        return self.precedence in PUBLISHED_PRECEDENCES

    def fit(self, name: str) -> Fit | None:
        """The named method's fit: the updated one, where there is one."""
        model = next((m for m in (f"{name}_updated", name) if m in self.models), None)
        if model is None:
            return None
        start = model + _IN_LAYER
        layers = [m for m in self.models if m.startswith(start) and "multiplier" in self.models[m]]
        try:
            fit, *strata = (
                _read_fit(name, self.models[m], self.models[f"{m}_scatter"])
                for m in (model, *layers)
            )
            names = (layer.removeprefix(start) for layer in layers)
            return replace(fit, strata=dict(zip(names, strata, strict=True)))
        except (KeyError, ValueError, TypeError) as error:
            raise UsageError(
                f"the coefficient file's fit {model} of {self.dataset} is incomplete or damaged "
                f"({error}); export the file again"
            ) from None


def read_fitted(rows: Sequence[Row], component: Component) -> list[Fitted]:
    """Each dataset that recommends a method for this component, the best founded first."""
    models: dict[str, dict[str, dict[str, Row]]] = {}
    for row in rows:
        models.setdefault(row["dataset"], {}).setdefault(row["model"], {})[row["parameter"]] = row
    found = [
        Fitted(
            row["dataset"],
            row["calibration_id"],
            row["basis"],
            row["is_simulated"],
            row["parameter"],
            row["value"],
            codes.from_codes(row["note"]),
            models[row["dataset"]],
        )
        for row in rows
        if row["model"] == f"{component}_recommended"
    ]
    return sorted(found, key=lambda fitted: (fitted.is_simulated, fitted.precedence))


def _read_fit(name: str, fitted: Mapping[str, Row], scatter: Mapping[str, Row]) -> Fit:
    is_law = "a" in fitted
    first = fitted["a" if is_law else "multiplier"]
    powers = [fitted[letter]["value"] for letter in _LETTERS[1:] if letter in fitted]
    coefficients = np.array([math.log(first["value"]), *powers])
    covariance = np.zeros((len(coefficients), len(coefficients)))
    for parameter, place in _covariances(len(coefficients)):
        covariance[place] = covariance[place[::-1]] = scatter[parameter]["value"]
    freedom = scatter["degrees_of_freedom"]["value"]
    if freedom < 1 or covariance.diagonal().min() < 0:
        raise ValueError("its scatter is impossible")
    return Fit(
        name,
        formula_of(first),
        Regression(coefficients, covariance, scatter["log_scatter"]["value"], freedom),
        None if is_law else fitted["coefficient"]["value"] / first["value"],
        first["n"],
        {
            key: (float(row["range_low"]), float(row["range_high"]))
            for key, row in scatter.items()
            if row["range_of"]
        },
        np.eye(len(coefficients))[0],
        n_prior=_count(scatter, "n_prior"),
        prior=_read_prior(scatter),
        n_sites=_count(scatter, "n_sites"),
    )


def _count(scatter: Mapping[str, Row], name: str) -> int | None:
    return int(scatter[name]["value"]) if name in scatter else None


def _read_prior(scatter: Mapping[str, Row]) -> Prior | None:
    if "prior_mean" not in scatter:
        return None
    prior = Prior(*(scatter[f"prior_{name}"]["value"] for name in _PRIOR))
    if not (prior.scatter > 0 and prior.freedom >= 1 and 0 <= prior.between_site_share < 1):
        raise ValueError("its prior is impossible")
    return prior


def _covariances(count: int) -> Iterator[tuple[str, tuple[int, int]]]:
    for i, j in combinations_with_replacement(range(count), 2):
        yield f"covariance_{_LETTERS[i]}{_LETTERS[j]}", (i, j)


def _range(name: str, fit: Fit) -> Row:
    low, high = fit.ranges[name]
    return {"range_of": name, "range_low": low, "range_high": high}
