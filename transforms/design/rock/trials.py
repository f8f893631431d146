"""The rock about some trial piles: its limit, what fractures leave of it, and its parts."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from kentledge.schemas.design.answer import MethodResult
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.ground import Layer
from kentledge.schemas.units import KPA_PER_MPA
from kentledge.transforms.arrays import Array
from kentledge.transforms.calibration.likeness import credited
from kentledge.transforms.calibration.observations import Term
from kentledge.transforms.calibration.rock.cases import CaseInRock
from kentledge.transforms.design.comparisons import Comparison
from kentledge.transforms.design.limits import Limit, Part, least, scaled_to, share_of, total
from kentledge.transforms.design.rock import cautions, matches, rock_quality
from kentledge.transforms.design.rock.ground import ByLayer, RockGround, Sockets
from kentledge.transforms.design.rock.resistance import Basis, Layers, Resistance
from kentledge.transforms.design.settlement import Bearing, Segment
from kentledge.transforms.design.soil.trials import SoilTrials
from kentledge.transforms.methods.predictions import predict
from kentledge.transforms.methods.registry import Component
from kentledge.transforms.methods.rock.sockets import spans

_FRACTURED_STIFFNESS = 0.5  # assumed: the modulus of fractured rock over that of sound rock


def rowe_armitage_modulus_kpa(ucs_kpa: float) -> float:
    """A rock mass's modulus: E = 215 qu^0.5, in MPa (Rowe and Armitage 1987).

    >>> rowe_armitage_modulus_kpa(4000)
    430000.0
    """
    return 215 * math.sqrt(ucs_kpa / KPA_PER_MPA) * KPA_PER_MPA


class RockTrials:
    """`soil` is that about the same piles, if it is counted."""

    def __init__(self, ground: RockGround, depths_m: Array, soil: SoilTrials | None) -> None:
        self.ground, self.sockets = ground, Sockets(ground, depths_m)
        self._above = _overburden(soil, ground.top_m) if soil else matches.Overburden({})
        self.comparisons: list[Comparison] = list(
            matches.comparisons(ground, self.sockets, self._above)
        )
        self._sound = self._by_part(
            lambda layers: self._of(layers).nominal_kn, lambda layers: self._of(layers).factored_kn
        )
        added = total(self._sound.values())
        most_kn = ground.brief.target.greatest_factor * added.nominal_kn
        # Tests of the whole pile fix the sum of side and base better than either of them.
        as_one_kn = np.minimum(self._as_one_kn(added), most_kn)
        self.limit = Limit(added.nominal_kn, np.fmax(added.factored_kn, as_one_kn))
        fractured = self._by_part(
            partial(self._fractured_kn, is_factored=False),
            partial(self._fractured_kn, is_factored=True),
        )
        self.quality_limit = self._quality_limit(total(fractured.values()), added)
        self.parts = scaled_to(fractured, least({"": self.limit, "quality": self.quality_limit}))

    def _of(self, layers: Layers) -> Resistance:
        return layers.by(self.ground.chosen[layers.component])

    def _by_part(self, nominal_of: ByLayer, factored_of: ByLayer) -> dict[Part, Limit]:
        carried = self.sockets.carried
        return {
            Part("rock", component): Limit(
                carried(component, nominal_of), carried(component, factored_of)
            )
            for component in self.ground.chosen
        }

    def _summed(self, load_of: ByLayer) -> Array:
        return np.asarray(np.sum([self.sockets.carried(c, load_of) for c in self.ground.chosen], 0))

    def _held_kn(self, test: Comparison) -> Array:
        """Returns what a whole pile that held proves of each socket's rock."""
        in_soil_kn = sum(
            kn for part, kn in self._above.parts_kn.items() if part in test.match.covers
        )
        return np.asarray(test.match.likeness * np.nan_to_num(test.scaled_kn - in_soil_kn).clip(0))

    def _as_one_kn(self, added: Limit) -> Array:
        """Returns the factored resistance of side and base together; NaN with no test of both.

        Where no whole pile failed, it is held to what a like one carried. So a light proof test
        raises nothing.
        """
        ground, target = self.ground, self.ground.brief.target
        if not ground.as_one:
            return np.full(len(added.nominal_kn), np.nan)
        posterior, model = ground.as_one

        def predicted_kn(layers: Layers, stratum: str) -> Array:
            prediction = predict(ground.chosen[layers.component].method, layers.parts)
            gauged = model.strata if layers.component == "shaft" else []
            is_its = np.array(
                [(name if name in gauged else "") == stratum for name in layers.names], bool
            )
            return np.where(prediction.is_in_range & is_its, prediction.resistance_kn, 0.0)

        cells: list[tuple[Component, str]] = [("base", ""), ("shaft", "")]
        cells += [("shaft", stratum) for stratum in model.strata]
        terms = [
            Term(c, self.sockets.carried(c, partial(predicted_kn, stratum=stratum)), stratum)
            for c, stratum in cells
        ]
        forecast = posterior.forecast(terms, model.site)
        as_one_kn = forecast.factor(target) * forecast.median_kn
        whole = [
            test for test in self.comparisons if test.match.is_whole and test.match.is_same_kind
        ]
        if not any(test.has_failed for test in whole):
            held_kn = np.max([0 * as_one_kn, *map(self._held_kn, whole)], axis=0)
            as_one_kn = np.minimum(as_one_kn, target.greatest_factor * held_kn)

        def published_kn(layers: Layers) -> Array:
            basis = ground.chosen[layers.component]
            return layers.by(basis.fallback or basis).factored_kn

        alike_kn = self._summed(
            lambda layers: self._of(layers).nominal_kn * self._of(layers).likeness
        )
        return credited(as_one_kn, self._summed(published_kn), share_of(alike_kn, added.nominal_kn))

    def _fractured_kn(self, layers: Layers, *, is_factored: bool) -> Array:
        """No fractured layer counts for more than a code's formula and factor give it."""
        resistance, component = self._of(layers), layers.component
        most_kn = rock_quality.fractured_kpa(component, layers.parts.inputs) * layers.parts.area_m2
        own_kn = resistance.factored_kn if is_factored else resistance.nominal_kn
        if is_factored:
            usual = rock_quality.CODE_FACTORS[component]
            most_kn = most_kn * getattr(self.ground.brief.keys.resistance_factors, component, usual)
        return np.asarray(own_kn - self.ground.fracturing(layers) * np.fmax(own_kn - most_kn, 0.0))

    def _quality_limit(self, fractured: Limit, added: Limit) -> Limit:
        """Returns the limit that fractures set; it is infinite in sound rock.

        A pile that held more in such rock raises it as far as that pile was loaded.
        """

        def poor_kn(layers: Layers, also: CaseInRock | None = None) -> Array:
            return self._of(layers).factored_kn * self.ground.fracturing(layers, also)

        in_poor_kn = self._summed(poor_kn)
        sound_share = 1 - np.minimum(share_of(in_poor_kn, added.factored_kn), 1.0)
        nominal_kn = fractured.nominal_kn
        factored_kn = fractured.factored_kn + sound_share * (
            self.limit.factored_kn - added.factored_kn
        )
        for test in self.comparisons if in_poor_kn.any() else ():
            if test.match.is_whole and not test.has_failed and isinstance(test.case, CaseInRock):
                unproved = share_of(self._summed(partial(poor_kn, also=test.case)), in_poor_kn)
                held_kn = self._held_kn(test) * (1 - unproved)
                nominal_kn = np.maximum(nominal_kn, held_kn)
                factored_kn = np.maximum(
                    factored_kn, self.ground.brief.target.greatest_factor * held_kn
                )
        is_sound = (in_poor_kn == 0) & (fractured.factored_kn >= added.factored_kn)
        return Limit(
            np.where(is_sound, np.inf, nominal_kn), np.where(is_sound, np.inf, factored_kn)
        )

    def factored_with_kn(self, basis: Basis) -> Array:
        """Returns the factored resistance with this method in place of the chosen one."""
        part = Part("rock", basis.method.component)
        if basis.method is self.ground.chosen[part.component].method and basis.is_calibrated:
            return self.limit.factored_kn
        own_kn = self.sockets.carried(part.component, lambda layers: layers.by(basis).factored_kn)
        return own_kn + sum(
            other.factored_kn for name, other in self._sound.items() if name != part
        )

    def share_of_base_counted(self) -> float:
        layers = self.sockets.layers["base"]
        own_kn = layers.combined(self._of(layers).nominal_kn)[0]
        own_kn *= self.ground.brief.share_bearing_on_rock
        return float(self._sound[Part("rock", "base")].nominal_kn[0] / own_kn) if own_kn else 1.0

    def component_results(self, _parts: Mapping[Part, Limit]) -> dict[str, MethodResult]:
        """Returns what the first socket's side and base carry, before the other limits."""
        results = {}
        for name, part in self._sound.items():
            result = self.ground.chosen[name.component].result(self.sockets.layers[name.component])
            if result.factored_kn:
                nominal_kn, factored_kn = float(part.nominal_kn[0]), float(part.factored_kn[0])
                result = replace(result, nominal_kn=nominal_kn, factored_kn=factored_kn)
            results[str(name.component)] = result
        return results

    def segments(self, side_kn: float) -> list[Segment]:
        """Returns the first socket's friction, which adds up to `side_kn`."""
        ground, layers = self.ground, self.sockets.layers["shaft"]
        loads_kn = np.zeros(len(layers.names))
        if "shaft" in ground.chosen:
            loads_kn = self._fractured_kn(layers, is_factored=False)
        loads_kn = side_kn * share_of(loads_kn, loads_kn.sum(keepdims=True))
        waiting = list(zip(layers.sockets[0].shaft, loads_kn.tolist(), strict=True))
        toe_m, segments = float(self.sockets.depths_m[0]), []
        for layer, top_m, bottom_m in spans(ground.brief.keys.ground, ground.top_m, toe_m):
            if waiting and waiting[0][0].layer == layer.name:
                part, load_kn = waiting.pop(0)
                area_m2 = math.pi * ground.brief.diameter_m * (bottom_m - top_m)
                modulus_kpa = _modulus_kpa(layer, part.inputs["ucs_kpa"])
                segments.append(Segment(bottom_m, layer, load_kn / area_m2, modulus_kpa))
            else:
                segments.append(Segment(bottom_m, layer))
        return segments

    def bearing(self) -> Bearing | None:
        """Returns the rock under the first toe."""
        for part in self.sockets.layers["base"].sockets[0].base[:1]:
            layers = self.ground.brief.keys.ground.layers
            toe_m = self.sockets.depths_m[0]
            layer = next(
                (x for x in layers if x.name == part.layer and x.base_m > toe_m), layers[-1]
            )
            return Bearing(_modulus_kpa(layer, part.inputs["ucs_kpa"]), layer.poisson)
        return None

    def findings(self) -> Iterator[Finding]:
        return cautions.about_rock(self.ground, self.sockets)


def _overburden(soil: SoilTrials, top_m: float) -> matches.Overburden:
    at_top = SoilTrials(soil.ground, np.array([top_m])).parts
    friction_kn, base_kn = (
        float(at_top[part].nominal_kn[0]) if part in at_top else 0.0
        for part in (Part("soil", "shaft"), Part("soil", "base"))
    )
    parts_kn = {name: np.nan_to_num(part.nominal_kn) for name, part in soil.parts.items()}
    return matches.Overburden(parts_kn, friction_kn, base_kn)


def _modulus_kpa(layer: Layer, ucs_kpa: float | None) -> float:
    quality = np.array([layer.rqd, layer.gsi], float)
    fracturing = float(rock_quality.fracturing({"rqd": quality[0], "gsi": quality[1]}))
    share = 1 - (1 - _FRACTURED_STIFFNESS) * fracturing
    return layer.modulus_kpa or share * rowe_armitage_modulus_kpa(ucs_kpa or 0.0)
