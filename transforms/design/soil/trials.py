"""The soil about some trial piles: its limit, its parts and its findings."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from kentledge.schemas.design.answer import MethodResult
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.design.comparisons import Comparison
from kentledge.transforms.design.limits import Limit, Part, share_of
from kentledge.transforms.design.settlement import Segment
from kentledge.transforms.design.soil import cautions, matches, springs
from kentledge.transforms.design.soil.ground import Choice, SoilGround
from kentledge.transforms.methods.soil.curves import IS_SHAFT


class SoilTrials:
    """The soil about piles with their toes at some depths."""

    def __init__(self, ground: SoilGround, depths_m: Array) -> None:
        self.ground, self.depths_m, self.choice = ground, depths_m, Choice(ground, depths_m)
        choice, on_grid = self.choice, ground.on_grid.limit
        self.chosen = choice.first
        self.curves = {curve.name: curve for curve in choice.curves}
        in_range = choice.of_chosen([curve.terms.is_in_range for curve in choice.curves])
        self.is_in_range: Mask = in_range.astype(bool)
        nominal_kn = ground.bridged(depths_m, choice.limit.nominal_kn, on_grid.nominal_kn)
        factored_kn = ground.bridged(depths_m, choice.limit.factored_kn, on_grid.factored_kn)
        # A socket has an answer even where no method covers the soil above it.
        is_nothing = np.isnan(nominal_kn) & ground.brief.is_in_rock(depths_m)
        self.limit = Limit(*(np.where(is_nothing, 0.0, kn) for kn in (nominal_kn, factored_kn)))
        self._shares = choice.of_chosen([curve.shares for curve in choice.curves])
        self.parts: dict[Part, Limit] = {}
        for component in ground.brief.components:
            share = self._shares[:, (component == "shaft") == IS_SHAFT].sum(axis=1)
            self.parts[Part("soil", component)] = self.limit.times(share)
        self.comparisons: list[Comparison] = list(matches.comparisons(ground, choice, depths_m))

    @property
    def gain_of_next_test(self) -> Array:
        """The factor by which one more test should raise each pile's factored resistance."""
        estimates = [curve.estimate for curve in self.choice.curves]
        after_kn = self.choice.least([estimate.after_next_test_kn for estimate in estimates])
        return np.asarray(np.fmax(after_kn / self.choice.limit.factored_kn, 1.0))

    def share_of_base_counted(self) -> float:
        published = self.ground.as_published(self.chosen.model, self.depths_m, ["base"])
        own_kn, counted_kn = (
            published.terms.total_kn[0],
            self.chosen.terms.load_kn[0, ~IS_SHAFT].sum(),
        )
        return float(counted_kn / own_kn) if own_kn > 0 else 1.0

    def result(self) -> MethodResult:
        """Returns what the first pile's soil carries, before the other limits."""
        chosen = self.chosen
        result = (
            chosen.published_result() if chosen.uses_code_factors else chosen.calibrated_result()
        )
        nominal_kn, factored_kn = float(self.limit.nominal_kn[0]), float(self.limit.factored_kn[0])
        if not nominal_kn > 0:
            return result
        factor = factored_kn / nominal_kn
        return replace(
            result, nominal_kn=nominal_kn, resistance_factor=factor, factored_kn=factored_kn
        )

    def component_results(self, parts: Mapping[Part, Limit]) -> dict[str, MethodResult]:
        """`parts` are what the design takes each to carry, after the site's tests."""
        whole = replace(self.result(), low_kn=None, high_kn=None)
        return {
            name.component: replace(
                whole, nominal_kn=float(part.nominal_kn[0]), factored_kn=float(part.factored_kn[0])
            )
            for name, part in parts.items()
            if name in self.parts and self.limit.nominal_kn[0] > 0
        }

    def segments(self, shaft_kn: float) -> list[Segment]:
        """Returns the first pile's friction, which adds up to `shaft_kn`."""
        shares = self._shares[0, IS_SHAFT]
        loads_kn = shaft_kn * share_of(shares, shares.sum(keepdims=True))
        pile = self.ground.pile_at(float(self.depths_m[0]))
        return springs.segments(pile, self.chosen, loads_kn)

    def findings(self) -> Iterator[Finding]:
        return cautions.about_soil(self.ground, self.choice, float(self.depths_m[0]))
