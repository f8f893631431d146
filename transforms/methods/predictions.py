"""A method applied to many sockets at once."""

import inspect
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from kentledge.schemas.findings import methods as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.methods.registry import (
    INPUTS,
    Component,
    Formula,
    Method,
    range_values,
)
from kentledge.transforms.methods.rock.sockets import Part, Socket

_RANGE_SLACK = 1e-9  # a value on a limit stays inside it after a change of units


@dataclass(frozen=True)
class Prediction:
    """For each pile. The resistance is NaN only where a finding says why."""

    resistance_kn: Array
    is_in_range: Mask
    findings: Sequence[tuple[Finding, ...]]

    def __add__(self, other: "Prediction") -> "Prediction":
        is_others = (self.is_in_range & ~other.is_in_range).tolist()
        pairs = zip(self.findings, other.findings, is_others, strict=True)
        return Prediction(
            self.resistance_kn + other.resistance_kn,
            self.is_in_range & other.is_in_range,
            [second if is_second else first for first, second, is_second in pairs],
        )


class Parts:
    """The shaft or base parts of some sockets, as arrays."""

    def __init__(self, sockets: Sequence[Socket], component: Component) -> None:
        parts = [part for socket in sockets for part in socket.parts(component)]
        counts = np.array([len(socket.parts(component)) for socket in sockets], np.int64)
        self.is_in_rock = counts > 0
        self.owner = np.repeat(np.arange(len(sockets)), counts)
        self.area_m2 = np.array([part.area_m2 for part in parts], float)
        self.inputs = {n: np.array([p.inputs.get(n) for p in parts], float) for n in INPUTS}

    def total(self, values: Array | Mask) -> Array:
        return np.bincount(self.owner, values, len(self.is_in_rock)).astype(float)

    def mean(self, name: str) -> Array:
        """An input's mean over each socket's area; NaN where it has none in rock."""
        area_m2 = np.where(self.is_in_rock, self.total(self.area_m2), np.nan)
        return self.total(self.area_m2 * self.inputs[name]) / area_m2

    def apply(self, function: Formula) -> Array:
        names = inspect.signature(function).parameters
        with np.errstate(all="ignore"):
            values = function(**{n: self.inputs[n].copy() for n in names if n in INPUTS})
        return np.broadcast_to(np.asarray(values, float), self.area_m2.shape)


def predict(method: Method, parts: Parts, multiplier: float = 1.0) -> Prediction:
    """The resistance of each socket, by the formula times `multiplier`."""
    found = np.full(len(parts.is_in_rock), None, object)  # a later finding replaces an earlier one
    unit_kpa, error = _unit_resistance(method, parts)
    unit_kpa = multiplier * unit_kpa
    if method.limit:
        ceiling_kpa = parts.apply(method.limit)
        found[parts.total(ceiling_kpa < unit_kpa) > 0] = codes.CONCRETE_GOVERNS()
        unit_kpa = np.where(ceiling_kpa < unit_kpa, ceiling_kpa, unit_kpa)
    resistance_kn = parts.total(unit_kpa * parts.area_m2)

    is_outside = np.zeros(len(found), bool)
    for name, (low, high) in method.ranges.items():
        fails = parts.total(is_beyond(parts.inputs[name], low, high)) > 0
        found[fails] = codes.OUTSIDE_RANGE(**range_values(name, low, high))
        is_outside |= fails

    is_unknown = ~(np.isfinite(resistance_kn) & (resistance_kn > 0))
    found[is_unknown] = codes.FORMULA_FAILED(error=error)
    needed = np.array([INPUTS[name] for name in method.needs])
    is_absent = np.array([parts.total(np.isnan(parts.inputs[n])) > 0 for n in method.needs]).T
    if is_absent.any():
        for lacking in np.unique(is_absent[is_absent.any(axis=1)], axis=0):
            found[(is_absent == lacking).all(axis=1)] = codes.LACKS_INPUT(inputs=needed[lacking])
        is_unknown |= is_absent.any(axis=1)
    found[~parts.is_in_rock] = codes.NOT_IN_ROCK()
    return Prediction(
        np.where(is_unknown, np.nan, resistance_kn),
        ~is_unknown & ~is_outside,
        [() if finding is None else (finding,) for finding in found.tolist()],
    )


def is_beyond(values: Array, low: float, high: float) -> Mask:
    return (values < low * (1 - _RANGE_SLACK)) | (values > high * (1 + _RANGE_SLACK))


def _unit_resistance(method: Method, parts: Parts) -> tuple[Array, str | None]:
    try:
        return parts.apply(method.function), None
    except Exception as error:  # a user's function must not stop the other methods
        return np.full(len(parts.owner), np.nan), repr(error)


def fingerprint(methods: Iterable[Method]) -> list[tuple[str, str, float]]:
    """Changes when a method does, its code included, as far as a trial on made-up rock can tell."""
    ordinary = dict.fromkeys(INPUTS, 0.7) | {"gsi": 50.0, "mi": 10.0, "overburden_kpa": 300.0}
    trial = [Part(1.0, {**ordinary, "ucs_kpa": ucs_kpa}) for ucs_kpa in (7e2, 7e3, 7e4)]
    parts = Parts([Socket(1.0, 1.0, tuple(trial))], "shaft")
    return [
        (m.name, repr((m.formula, m.source, m.ranges)), float(predict(m, parts).resistance_kn[0]))
        for m in methods
    ]
