"""What both solvers return."""

from dataclasses import dataclass, field

import numpy as np

from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.arrays import Array


@dataclass(frozen=True)
class States:
    """States of equilibrium, along the last axis. NaN marks one that was asked for in vain."""

    settlement_mm: Array
    toe_mm: Array
    force_kn: Array  # the first axis is depth, from the head to the toe

    @property
    def load_kn(self) -> Array:
        return np.asarray(self.force_kn[0])

    @property
    def base_kn(self) -> Array:
        return np.asarray(self.force_kn[-1])

    def where(self, reached: Array, wanted: Array) -> "States":
        """Interpolated to where `reached`, a quantity of these states, first gets to `wanted`."""
        highest = np.maximum.accumulate(reached)
        after = np.searchsorted(highest, wanted * (1 - 1e-9)).clip(1, len(reached) - 1)
        before = np.maximum(after - 1, 0)
        share = (wanted - reached[before]) / np.maximum(reached[after] - reached[before], 1e-300)
        share = np.where(wanted * (1 - 1e-9) <= highest[-1], share.clip(0, 1), np.nan)
        parts = (self.settlement_mm, self.toe_mm, self.force_kn)
        return States(*(v[..., before] * (1 - share) + v[..., after] * share for v in parts))


@dataclass(frozen=True)
class Response:
    depth_m: Array
    curve: States  # from no load, through the peak and any softening
    at_loads: States
    at_tenth_diameter: States
    capacity_kn: float | None  # None, like the next two, where the solver stopped short
    shaft_capacity_kn: float | None
    base_capacity_kn: float | None
    findings: list[Finding] = field(default_factory=list)
