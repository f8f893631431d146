"""A set of group efficiencies, published or a site's own, read at a design's spacing."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from kentledge.schemas.coefficient_file import CoefficientFile
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import pile_groups as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.stored import findings_of

Key = tuple[str, str, str]  # efficiency, position and component
MODEL = "group_efficiency"  # in `coefficient_fits`, where a parameter is a Key joined by colons
SETTLEMENT = "settlement_mm"
CAP: Key = ("eta4", "cap", "total")
STEPS = ("eta1", "eta2", "eta3")
_SAME_SPACING = 0.01  # of a site's group, whose spacing is a measurement


@dataclass(frozen=True)
class Efficiencies:
    name: str
    by_spacing: Mapping[float, Mapping[Key, float]]
    settlement_mm: float | None = None  # at which a site's were found
    is_simulated: bool = False
    findings: tuple[Finding, ...] = ()

    @property
    def is_published(self) -> bool:
        return self.settlement_mm is None

    def weights(self, spacing_ratio: float) -> dict[float, float]:
        """The one or two tabulated spacings that a design's lies between, with their weights."""
        known = sorted(self.by_spacing)
        tolerance = 1e-9 if self.is_published else _SAME_SPACING
        for ratio in known:
            if math.isclose(ratio, spacing_ratio, rel_tol=tolerance):
                return {ratio: 1.0}
        if not known[0] < spacing_ratio < known[-1]:
            span = f"{known[0]:g} to {known[-1]:g}" if known[1:] else f"{known[0]:g}"
            raise UsageError(
                f"spacing_ratio: {spacing_ratio:g} is outside the range of {self.name}, which was "
                f"measured at {span} diameters; efficiencies are not extrapolated"
            )
        above = int(np.searchsorted(known, spacing_ratio))
        share = (spacing_ratio - known[above - 1]) / (known[above] - known[above - 1])
        return {known[above - 1]: 1 - share, known[above]: share}

    def product(
        self, spacing_ratio: float, position: str, component: str, steps: Sequence[str]
    ) -> tuple[float, set[Finding]]:
        """The product of the steps' efficiencies, and what stood in for any that is lacking.

        It is the product that is interpolated. The factors swing against each other from one
        spacing to the next, so a product of interpolated ones can far exceed both neighbours.
        """
        total, substitutes = 0.0, set()
        for ratio, weight in self.weights(spacing_ratio).items():
            for place in ((position, component), (position, "total"), ("all", "total")):
                if (value := _chained(self.by_spacing[ratio], place, steps)) is not None:
                    break
            else:
                raise UsageError(self._lack(position, component, steps))
            total += weight * value
            if place[1] != component:
                substitutes.add(codes.EFFICIENCY_OF_WHOLE_PILE())
            if place[0] != position:
                substitutes.add(codes.EFFICIENCY_OF_MEAN_PILE(position=position))
        return total, substitutes

    def cap(self, spacing_ratio: float) -> float:
        weights = self.weights(spacing_ratio)
        if any(CAP not in self.by_spacing[ratio] for ratio in weights):
            raise UsageError(f"efficiencies: {self.name} has no eta4; see group_efficiencies")
        return sum(weight * self.by_spacing[ratio][CAP] for ratio, weight in weights.items())

    def _lack(self, position: str, component: str, steps: Sequence[str]) -> str:
        if self.is_published:
            return f"single_pile: {self.name} needs the loads on its shaft and base, not a total"
        return (
            f"efficiencies: the tests of {self.name} do not give {' x '.join(steps)} for the "
            f"{component} load of {position} piles; see group_efficiencies"
        )


def _chained(
    values: Mapping[Key, float], place: tuple[str, str], steps: Sequence[str]
) -> float | None:
    """Each step may be known singly, or only in a product with the next."""
    if not steps:
        return 1.0
    for count in range(1, len(steps) + 1):
        value = values.get(("_".join(steps[:count]), *place))
        if value is not None and (rest := _chained(values, place, steps[count:])) is not None:
            return value * rest
    return None


def chosen_efficiencies(
    names: Sequence[str],
    published: Mapping[str, Mapping[float, Mapping[Key, float]]],
    calibration: CoefficientFile | None,
) -> Efficiencies:
    own = calibration.datasets(MODEL) if calibration else []
    if len(names) == 1 and names[0] in published and names[0] not in own:
        return Efficiencies(names[0], published[names[0]])
    if unknown := [name for name in names if name not in own]:
        sites = f"any of {', '.join(own)}" if own else "a site's pile_group, with --calibration"
        raise UsageError(
            f"efficiencies: {unknown[0]!r} cannot be used; give one of {', '.join(published)}, "
            f"or {sites}"
        )
    assert calibration
    return _site_efficiencies(names, calibration)


def _site_efficiencies(names: Sequence[str], calibration: CoefficientFile) -> Efficiencies:
    """One of a site's groups, or several at different spacings."""
    by_spacing: dict[float, dict[Key, float]] = {}
    settlements_mm, findings, is_simulated = set(), list[Finding](), False
    for name in names:
        rows = calibration.parameters(name, MODEL)
        about = rows.pop(SETTLEMENT, None)
        if (
            about is None
            or not about.range_low
            or any(len(key.split(":")) != len(CAP) for key in rows)
        ):
            raise UsageError(
                f"--calibration: the efficiencies of {name} are not as a run wrote them"
            )
        if about.range_low in by_spacing:
            raise UsageError(f"efficiencies: two are at a spacing of {about.range_low:g}")
        parts = {key: key.split(":") for key in rows}
        by_spacing[about.range_low] = {
            (e, p, c): rows[key].value for key, (e, p, c) in parts.items()
        }
        settlements_mm.add(about.value)
        findings += [own.about(name) for row in rows.values() for own in findings_of(vars(row))]
        is_simulated |= about.is_simulated
    if len(settlements_mm) > 1:
        raise UsageError("efficiencies: these groups were compared at different settlements")
    name = " and ".join(names)
    distinct = tuple(dict.fromkeys(findings))
    return Efficiencies(name, by_spacing, settlements_mm.pop(), is_simulated, distinct)
