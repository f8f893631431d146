"""The methods that a socket's design may use, and the pair that it does."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import designs as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.units import KPA_PER_MPA
from kentledge.transforms.calibration.capacities import Row
from kentledge.transforms.calibration.fits import Fit
from kentledge.transforms.calibration.rock.coefficients import Fitted, read_fitted
from kentledge.transforms.calibration.rock.plain_fits import LAWS
from kentledge.transforms.calibration.rock.site_update import assumed_fit
from kentledge.transforms.design.brief import Brief
from kentledge.transforms.design.rock.resistance import Basis, Layers
from kentledge.transforms.design.rock.rock_quality import CODE_FACTORS
from kentledge.transforms.methods.registry import (
    COMPONENTS,
    Component,
    Method,
    find_method,
    power_law,
)
from kentledge.transforms.methods.rock.sockets import layered_socket, spans, uniform_socket

# The published tests are of drilled sockets, so a driven pile takes a code's formula and factor.
_DRIVEN_BASE = "aashto_lrfd_tip"


class SocketMethods:
    """`published` and `calibrated` are rows of `coefficient_fits`. Length plays no part."""

    def __init__(
        self,
        brief: Brief,
        methods: Mapping[str, Method],
        published: Sequence[Row],
        calibrated: Sequence[Row],
    ) -> None:
        self._brief, self._methods, self.findings = brief, methods, list[Finding]()
        self.published: dict[str, Basis] = {}
        self.calibrated: dict[str, Basis] = {}
        self.chosen: dict[Component, Basis] = {}
        self.usual_kpa: dict[Component, float] = {}  # by the published recommendation, at 1 MPa
        for component in COMPONENTS:
            first = read_fitted(published, component)
            unaided = self._calibrated(component, first)
            usual = unaided[first[0].recommended]
            unit = Layers([uniform_socket(1.0, 2.0, KPA_PER_MPA, KPA_PER_MPA)], component)
            self.usual_kpa[component] = (unit.by(usual).nominal_kn / unit.parts.area_m2)[0]
            if component not in brief.rock_components:
                continue
            self.published |= self._published(component, first)
            sources = self._sources(read_fitted(calibrated, component) or first, component)
            for name, basis in self._calibrated(component, sources).items():
                self.calibrated[name] = _with_fallback(basis, unaided, usual)
            self.chosen[component] = self._choose(component, sources[0], usual)

    def _of(self, component: Component) -> Iterator[Method]:
        return (method for method in self._methods.values() if method.component == component)

    def _published(self, component: Component, sources: Sequence[Fitted]) -> dict[str, Basis]:
        """A method that no published test can check starts from the assumed prior."""
        code_factor = getattr(self._brief.keys.resistance_factors, component, None)
        bases = {}
        for method in self._of(component):
            fit, source = _first_fit(method, sources) or (assumed_fit(method), None)
            bases[method.name] = Basis(method, False, self._brief.target, fit, source, code_factor)
        return bases

    def _calibrated(self, component: Component, sources: Sequence[Fitted]) -> dict[str, Basis]:
        """Each method as the first dataset that fitted it has it, and the first dataset's laws."""
        bases, target = {}, self._brief.target
        for method in self._of(component):
            if fitted := _first_fit(method, sources):
                bases[method.name] = Basis(method, True, target, *fitted)
        for fit in filter(None, (sources[0].fit(f"{component}_{law}") for law in LAWS)):
            exponent, diameter_exponent = np.append(fit.regression.coefficients, 0.0)[1:3]
            powers = {"exponent": exponent, "diameter_exponent": diameter_exponent}
            function = partial(power_law, factor=fit.multiplier, **powers)
            method = Method(fit.name, component, function, sources[0].dataset, fit.formula)
            bases[fit.name] = Basis(method, True, target, fit, sources[0])
        return bases

    def _sources(self, fitted: Sequence[Fitted], component: Component) -> list[Fitted]:
        """Returns the named dataset first. A simulated one is used only where it is named."""
        dataset = self._brief.keys.dataset
        named = [source for source in fitted if source.dataset == dataset]
        if dataset and not named:
            self._say(component, codes.NOT_CALIBRATED(dataset=dataset))
        for skipped in (source for source in fitted if source.is_simulated and not dataset):
            self._say(component, codes.SIMULATED_NOT_USED(dataset=skipped.dataset))
        sources = named + [s for s in fitted if not s.is_simulated and s.dataset != dataset]
        if not sources:
            raise UsageError(f"the coefficient file holds no real calibration for the {component}")
        return sources

    def _choose(self, component: Component, lead: Fitted, usual: Basis) -> Basis:
        keys = self._brief.keys
        if asked := getattr(keys, f"{component}_method"):
            return self._named(component, asked)
        if self._brief.is_driven:
            basis = self.published[_DRIVEN_BASE]
            seated = replace(basis.method, valid={})  # a driven toe needs no socket
            factor = basis.code_factor or CODE_FACTORS[component]
            return replace(basis, method=seated, code_factor=factor)
        if keys.resistance_factors:
            self._say(component, codes.FACTORS_NOT_USED(component=component))
        rivals = {n: b for n, b in self.calibrated.items() if b.method.component == component}
        layers = self._in_every_layer(component)
        usable = [name for name, basis in rivals.items() if layers.by(basis).factored_kn.any()]
        name = lead.recommended
        if name not in (usable or rivals):
            reasons = layers.by(rivals[name]).findings[0] if name in rivals else None
            name = max(
                usable or rivals,
                key=lambda n: (rivals[n].source is lead, rivals[n].fit.factor(self._brief.target)),
            )
            finding = codes.RECOMMENDED_NOT_USED(
                recommended=lead.recommended, reasons=reasons, method=name
            )
            self._say(component, finding)
        elif name != usual.method.name:
            finding = codes.CHOSEN_BY_TESTS(
                dataset=lead.dataset, method=name, usual=usual.method.name
            )
            self._say(component, finding)
        # In unlike ground the tests have no say in the choice of method either.
        return replace(rivals[name], fallback=usual) if rivals[name].fallback else rivals[name]

    def _named(self, component: Component, asked: str) -> Basis:
        method = find_method(self._methods, asked)
        name = method.name if method else asked
        coded = self.published.get(name)
        basis = coded if coded and coded.code_factor else self.calibrated.get(name, coded)
        if basis is None or basis.method.component != component:
            bases = (self.published | self.calibrated).items()
            names = ", ".join(name for name, other in bases if other.method.component == component)
            raise UsageError(
                f"{component}_method: {asked!r} is not a {component} method; there are: {names}"
            )
        return basis

    def _in_every_layer(self, component: Component) -> Layers:
        """Returns sockets that end in the middle of each layer, to try the methods on."""
        brief, top_m = self._brief, self._brief.rock_top_m or 0.0
        ground, pile = brief.keys.ground, brief.keys.pile
        toes_m = [(upper + lower) / 2 for _, upper, lower in spans(ground, top_m, brief.bottom_m)]
        sockets = [layered_socket(ground, brief.diameter_m, top_m, toe_m, pile) for toe_m in toes_m]
        return Layers(sockets, component)

    def _say(self, component: Component, finding: Finding) -> None:
        self.findings.append(finding.about(component))


def _with_fallback(basis: Basis, published: Mapping[str, Basis], usual: Basis) -> Basis:
    """A site's fit falls back on the same method in `usual`'s dataset, or else on `usual`."""
    if basis.source is None or basis.source.is_published:
        return basis
    same = published.get(basis.method.name)
    is_alike = same and same.source is usual.source and not same.fit.is_law
    return replace(basis, fallback=same if is_alike else usual)


def _first_fit(method: Method, sources: Sequence[Fitted]) -> tuple[Fit, Fitted] | None:
    for source in sources:
        if fit := source.fit(method.same_as or method.name):
            if not method.same_as and fit.formula != method.formula:
                raise UsageError(
                    f"method {method.name!r} is {method.formula} here, but was calibrated as "
                    f"{fit.formula}: declare it alike in both places, or calibrate again"
                )
            return fit, source
    return None
