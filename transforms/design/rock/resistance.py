"""Nominal and factored resistance of sockets, by a published or a calibrated method."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kentledge.schemas.design.answer import MethodResult
from kentledge.schemas.findings import designs as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.methods import NOT_IN_ROCK
from kentledge.transforms.arrays import Array, Mask, known
from kentledge.transforms.calibration.fits import Fit
from kentledge.transforms.calibration.likeness import LIKE_DIAMETER, credited, likeness, over_range
from kentledge.transforms.calibration.reliability import Target, fitted_factors
from kentledge.transforms.calibration.rock.coefficients import Fitted
from kentledge.transforms.calibration.rock.plain_fits import regressors
from kentledge.transforms.methods.predictions import Parts, is_beyond, predict
from kentledge.transforms.methods.registry import Component, Method, describe_range
from kentledge.transforms.methods.rock.sockets import Socket

# A site's tests hold for rock within this ratio of their strength. That is about one class of rock:
# ISRM's weak and medium strong classes span factors of 5 and 2.
LIKE_ROCK = 2.5
_LIKE_TESTED = {"ucs_kpa": LIKE_ROCK, "diameter_m": LIKE_DIAMETER}
_LIKE_LENGTH = 2.0  # only warned of


@dataclass(frozen=True)
class Resistance:
    """For each layer, by one method."""

    formula_kn: Array  # nominal, even where the method does not apply
    factor: Array
    is_in_range: Mask
    findings: Sequence[tuple[Finding, ...]]
    likeness: Array  # to the ground of the site's tests, from 0 to 1
    if_alike_kn: Array  # the factored resistance, if it were just like that ground

    @property
    def nominal_kn(self) -> Array:
        """A layer counts for nothing where its method does not apply."""
        return np.where(self.is_in_range, self.formula_kn, 0.0)

    @property
    def factored_kn(self) -> Array:
        return np.where(self.is_in_range, self.factor * self.formula_kn, 0.0)


class Layers:
    """The side's layers, or the bases, of some sockets. A method applies to each on its own."""

    def __init__(self, sockets: Sequence[Socket], component: Component) -> None:
        self.sockets, self.component = sockets, component
        each = [(i, s, part) for i, s in enumerate(sockets) for part in s.parts(component)]
        self.owner = np.array([index for index, _, _ in each], np.int64)
        self.names = [part.layer or "" for _, _, part in each]
        alone = [Socket(s.diameter_m, s.socket_length_m, (part,), (part,)) for _, s, part in each]
        self.parts = Parts(alone, component)
        self._resistances: dict[Basis, Resistance] = {}

    def by(self, basis: "Basis") -> Resistance:
        if basis not in self._resistances:
            self._resistances[basis] = basis.resistance(self)
        return self._resistances[basis]

    def combined(self, values: Array | Mask) -> Array:
        """Returns, for each socket, the sum over its side's layers or the least of its bases."""
        if self.component == "shaft":
            return np.bincount(self.owner, values, len(self.sockets)).astype(float)
        least = np.full(len(self.sockets), np.inf)
        with np.errstate(invalid="ignore"):
            np.minimum.at(least, self.owner, values)
        return np.where(np.isinf(least), 0.0, least)


@dataclass(frozen=True, eq=False)
class Basis:
    """A method with the fit that gives its factor and, if `is_calibrated`, its coefficient."""

    method: Method
    is_calibrated: bool
    target: Target
    fit: Fit
    source: Fitted | None = None  # None where the fit is an assumed one
    code_factor: float | None = None
    fallback: "Basis | None" = None  # the published one, where this rests on a site's tests

    def resistance(self, layers: Layers) -> Resistance:
        """In ground unlike the tested, a site's tests may lower it but never raise it."""
        own = self._by_fit(self.fit, layers.parts)
        for name, fit in self.fit.strata.items():
            stratum, is_its = self._by_fit(fit, layers.parts), np.array(layers.names, str) == name
            own = replace(
                own,
                formula_kn=np.where(is_its, stratum.formula_kn, own.formula_kn),
                factor=np.where(is_its, stratum.factor, own.factor),
            )
        own = replace(own, if_alike_kn=own.factored_kn)
        if not self.fallback:
            return own
        like = own.likeness
        for name, limit in _LIKE_TESTED.items():
            ratio = over_range(layers.parts.inputs[name], *self.fit.ranges[name])
            like = like * likeness(ratio, limit)
        published = layers.by(self.fallback)
        nominal_kn = credited(own.formula_kn, published.nominal_kn, like)
        factored_kn = credited(own.factor * own.formula_kn, published.factored_kn, like)
        factor = factored_kn / np.where(nominal_kn > 0, nominal_kn, np.inf)
        return replace(own, formula_kn=nominal_kn, factor=factor, likeness=like)

    def result(self, layers: Layers) -> MethodResult:
        """Returns what it gives one socket. Out of range, the formula's value is only shown."""
        resistance = layers.by(self)
        applies = bool(layers.combined(resistance.nominal_kn)[0])
        nominal_kn = layers.combined(resistance.nominal_kn if applies else resistance.formula_kn)[0]
        factored_kn = layers.combined(resistance.factored_kn)[0]
        is_set_aside = (
            not resistance.likeness.any()
            and factored_kn < layers.combined(resistance.if_alike_kn)[0]
        )
        used = self.fallback if self.fallback and is_set_aside else self
        source = None if self.code_factor else used.source
        outside = [describe_range(*span) for span in used.extrapolations(layers)] if source else []
        return MethodResult(
            used.method.name,
            self.is_calibrated,
            known(nominal_kn) or None,
            round(float(factored_kn / nominal_kn), 12) if applies else None,
            float(factored_kn) if applies else None,
            applies,
            tuple(dict.fromkeys(_notes(resistance, layers.names, applies))),
            criterion=source.criterion if source else None,
            dataset=source.dataset if source else None,
            calibration_id=source.calibration_id if source else None,
            is_simulated=bool(source and source.is_simulated),
            outside_calibration=outside,
        )

    def extrapolations(self, layers: Layers) -> Iterator[tuple[str, float, float]]:
        """Yields the calibrated ranges that some layer lies outside."""
        for name, (low, high) in self.fit.ranges.items():
            # An update has the published tests behind it too, so it reaches beyond the site's own.
            ratio = _LIKE_TESTED.get(name, _LIKE_LENGTH) if self.fit.prior else 1.0
            if is_beyond(layers.parts.inputs[name], low / ratio, high * ratio).any():
                yield name, low, high

    def _by_fit(self, fit: Fit, parts: Parts) -> Resistance:
        median = 1.0 if fit.is_law else fit.multiplier
        nominal = predict(self.method, parts, median if self.is_calibrated else 1.0)
        ones = np.ones(len(parts.is_in_rock))
        factor = ones * (self.code_factor or self._factor(fit, parts))
        if not (self.code_factor or self.is_calibrated):
            # The same factored resistance either way, which keeps a structural limit in force.
            factor *= predict(self.method, parts, median).resistance_kn / nominal.resistance_kn
        load_kn = nominal.resistance_kn
        return Resistance(load_kn, factor, nominal.is_in_range, nominal.findings, ones, load_kn)

    def _factor(self, fit: Fit, parts: Parts) -> Array | float:
        """A law is less sure away from the middle of its data, so its factor falls there."""
        if not fit.is_law:
            return fit.factor(self.target)
        spread = fit.regression
        x = regressors(parts.mean("ucs_kpa"), parts.mean("diameter_m"), len(fit.centre))
        errors = spread.standard_error(x)
        return fitted_factors(spread.scatter, errors, spread.degrees_of_freedom, self.target)


def _notes(resistance: Resistance, names: Sequence[str], applies: bool) -> Iterator[Finding]:
    if not names:
        yield NOT_IN_ROCK()
    for name, findings, counts in zip(
        names, resistance.findings, resistance.is_in_range, strict=True
    ):
        if applies and not counts:
            yield codes.LAYER_NOT_COUNTED(layer=name, reasons=findings)
        else:
            yield from findings
