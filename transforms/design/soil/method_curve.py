"""What one method for soil gives some trial piles."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kentledge.schemas.design.answer import MethodResult
from kentledge.transforms.arrays import Array, known
from kentledge.transforms.calibration.soil.model import Estimate, SoilModel
from kentledge.transforms.design.brief import Brief
from kentledge.transforms.design.limits import Limit, share_of
from kentledge.transforms.methods.soil.curves import IS_SHAFT, TERMS, Resistances


@dataclass(frozen=True)
class MethodCurve:
    brief: Brief
    model: SoilModel
    terms: Resistances  # by the published formula
    calibration_id: str | None

    @property
    def name(self) -> str:
        return self.model.method.name

    @property
    def is_named(self) -> bool:
        return self.name == self.brief.keys.soil_method

    @property
    def uses_code_factors(self) -> bool:
        """The user's factors give way to the site's tests, unless the method is named as well."""
        return bool(self.brief.keys.resistance_factors) and (self.is_named or not self.model.cases)

    @cached_property
    def estimate(self) -> Estimate:
        pile = self.brief.pile
        return self.model.estimate(self.terms, pile.diameter_m, pile.is_tension, self.brief.target)

    @cached_property
    def published(self) -> Limit:
        """The formula as it stands, with the user's factors or else those of the prior."""
        if code := self.brief.keys.resistance_factors:
            factors = np.where(IS_SHAFT, code.shaft, code.base)
            return Limit(self.terms.total_kn, self.terms.load_kn @ factors)
        untested = self.model.untested(self.terms, self.brief.target)
        return Limit(self.terms.total_kn, untested.factored_kn)

    @cached_property
    def limit(self) -> Limit:
        """What a design counts on. It is NaN out of the method's range, unless that is named."""
        if self.uses_code_factors:
            limit = self.published
        else:
            limit = Limit(self.estimate.median_kn, self.estimate.factored_kn)
        is_usable = self.terms.is_in_range | self.is_named
        return Limit(
            *(np.where(is_usable, kn, np.nan) for kn in (limit.nominal_kn, limit.factored_kn))
        )

    @cached_property
    def shares(self) -> Array:
        """Of each pile's nominal resistance, the share of each of `TERMS`."""
        load_kn = np.nan_to_num(self.terms.load_kn)
        if not self.uses_code_factors:
            load_kn = load_kn * self.model.forecast(np.eye(len(TERMS))).median_kn
        return share_of(load_kn, load_kn.sum(axis=1, keepdims=True))

    def published_result(self) -> MethodResult:
        return self._result(self.published, is_calibrated=False)

    def calibrated_result(self) -> MethodResult:
        model, estimate = self.model, self.estimate
        return replace(
            self._result(Limit(estimate.median_kn, estimate.factored_kn), is_calibrated=True),
            low_kn=known(estimate.low_kn[0]),
            high_kn=known(estimate.high_kn[0]),
            dataset=model.dataset.name if model.cases else None,
            calibration_id=self.calibration_id if model.cases else None,
            n=model.piles()[0],
            n_prior=model.n_prior,
            is_simulated=bool(model.cases) and model.dataset.is_simulated,
        )

    def _result(self, limit: Limit, *, is_calibrated: bool) -> MethodResult:
        """Of the first pile."""
        is_in_range, nominal_kn = bool(self.terms.is_in_range[0]), limit.nominal_kn[0]
        factored_kn = limit.factored_kn[0] if is_in_range or self.is_named else math.nan
        return MethodResult(
            self.name,
            is_calibrated,
            known(nominal_kn),
            known(factored_kn / nominal_kn) if nominal_kn else None,
            known(factored_kn),
            is_in_range,
            self.terms.findings[0],
            self.model.method.criterion,
        )
