"""One test's fit, taken from a coefficient file and carried over to the pile being designed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from kentledge.schemas.coefficient_file import Coefficient, CoefficientFile
from kentledge.schemas.design.pile_settlement import PileSettlementDesign
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import earlier
from kentledge.schemas.findings import piles as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.piles import adjustment as fit
from kentledge.transforms.piles.friction import layers_along
from kentledge.transforms.piles.load_transfer import PileModel
from kentledge.transforms.piles.section import PileSection
from kentledge.transforms.piles.springs import SHAPES, Shape

_NEEDED = (fit.SLIP, fit.BASE_STIFFNESS, fit.BASE_CAPACITY, fit.BASE_DIAMETER, fit.LENGTH)
_MOST_NAMED = 12


@dataclass(frozen=True)
class Calibrated:
    dataset: str
    parameters: dict[str, Coefficient]

    @classmethod
    def chosen(cls, file: CoefficientFile, dataset: str | None) -> "Calibrated":
        known = file.datasets(fit.MODEL)
        if not known:
            raise UsageError(
                "--calibration: it holds no load-transfer fit; see the table pile_fits"
            )
        if dataset not in known and (dataset or len(known) > 1):
            more = " and others" if len(known) > _MOST_NAMED else ""
            raise UsageError(
                f"dataset: name one of the fitted tests: {', '.join(known[:_MOST_NAMED])}{more}"
            )
        dataset = dataset or known[0]
        rows = file.parameters(dataset, fit.MODEL)
        for name in _NEEDED:
            if name not in rows or rows[name].value <= 0:
                raise UsageError(f"--calibration: the fit of {dataset} has no positive {name}")
        if not {rows[fit.SLIP].basis, rows[fit.BASE_CAPACITY].basis} <= set(SHAPES):
            raise UsageError(f"--calibration: the fit of {dataset} names no known curve as basis")
        if any(row.value < 0 for row in rows.values()):
            raise UsageError(f"--calibration: the fit of {dataset} holds a negative value")
        return cls(dataset, rows)

    @property
    def undetermined(self) -> list[str]:
        return [name for name in self.parameters if fit.is_undetermined(self._findings_of(name))]

    def _findings_of(self, parameter: str) -> Iterator[Finding]:
        return earlier.load_transfer_findings(vars(self.parameters[parameter]))

    @property
    def tested_to_mm(self) -> float:
        return self.parameters[fit.SLIP].range_high or 0.0

    @property
    def is_simulated(self) -> bool:
        return self.parameters[fit.SLIP].is_simulated

    @property
    def measured_layers(self) -> set[str]:
        """Those that the gauges resolved, so that their friction is the test's own."""
        return {name.partition(":")[2] for name in self.parameters if fit.is_friction(name)} - {""}

    def determines_shaft(self, model: PileModel, section: PileSection) -> bool:
        """By the rule for one parameter, so a vague layer that carries little does not spoil it."""
        friction = {name: row for name, row in self.parameters.items() if fit.is_friction(name)}
        if any(row.high is None for row in friction.values()):
            return False
        totals_kn = []
        for end in ("low", "high"):
            values = {name: row.value for name, row in self.parameters.items()}
            values |= {name: getattr(row, end) or 0.0 for name, row in friction.items()}
            springs = fit.adjusted(model, section.perimeter_m, values, Shape(), Shape())
            totals_kn.append(springs.limit_kn.sum())
        return bool(totals_kn[1] <= fit.WIDEST_RATIO * totals_kn[0])

    def applied(self, model: PileModel, section: PileSection, has_cement: bool) -> PileModel:
        """The base's capacity goes with its area; its stiffness, as a punch's, with its width."""
        values = {
            name: row.value
            for name, row in self.parameters.items()
            if has_cement or not name.startswith(fit.ADHESION)
        }
        ratio = 2 * section.radius_m / values[fit.BASE_DIAMETER]
        values[fit.BASE_CAPACITY] *= ratio**2
        values[fit.BASE_STIFFNESS] *= ratio
        shaft, base = (SHAPES[str(self.parameters[n].basis)] for n in (fit.SLIP, fit.BASE_CAPACITY))
        return fit.adjusted(model, section.perimeter_m, values, shaft, base)

    def findings(self, design: PileSettlementDesign) -> Iterator[Finding]:
        pile, rows = design.pile, self.parameters
        if self.is_simulated:
            yield codes.SPRINGS_SIMULATED(test=self.dataset)
        if self.undetermined:
            yield codes.SPRINGS_UNDETERMINED(test=self.dataset, parameters=self.undetermined)
        # The row of the pile's length carries what was found about the fit as a whole.
        for finding in self._findings_of(fit.LENGTH):
            if finding.kind != codes.PARAMETER_GIVEN:
                yield finding.about(self.dataset)
        if pile.base:
            yield codes.BASE_FROM_FIT(test=self.dataset)
        diameter_m, length_m = rows[fit.BASE_DIAMETER].value, rows[fit.LENGTH].value
        if not (
            math.isclose(diameter_m, pile.bore_diameter_m or pile.diameter_m, rel_tol=0.02)
            and math.isclose(length_m, pile.length_m, rel_tol=0.02)
        ):
            yield codes.BASE_SCALED(test=self.dataset, diameter_m=diameter_m, length_m=length_m)
        for layer, _, _ in layers_along(design.ground, pile.length_m):
            names = [n for p in (fit.SCALE, fit.ADHESION) for n in (p, fit.of_layer(p, layer.name))]
            if not any(name in rows for name in names):
                yield codes.LAYER_NOT_FITTED(test=self.dataset, layer=layer.name)
