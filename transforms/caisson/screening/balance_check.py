"""The balance of forces, as a check on one quantity's gauges.

A true change in one force is met by the other forces, and leaves the friction as it was. A gauge's
error goes straight into the friction. So the choice of gauges that gives the smoother friction is
the more likely one. `pairs.py`, `outliers.py`, `zeros.py` and `lone_spikes.py` all use this.
"""

import numpy as np

from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.caisson.gauges import Fault, Gauges
from kentledge.transforms.caisson.record import DOWNWARD, CaissonRecord
from kentledge.transforms.caisson.screening.smoothness import departures

# Evidence is in squared standard errors, as `smoothness.fit_evidence` returns it.
CONVINCING_EVIDENCE = 3.0**2
MOST_PERIODS_CHECKED = 6  # of one gauge; this bounds the time that a long record takes


class BalanceCheck:
    """Gives the friction that follows from one quantity, with the others as they now stand."""

    def __init__(self, record: CaissonRecord, gauges: Gauges) -> None:
        self.record, self.gauges, self.days = record, gauges, record.line.days
        self.other_forces_kn = self.kn_per_unit = record.unknown
        if gauges.name in DOWNWARD:
            self.other_forces_kn = record.other_forces_kn(gauges.name)
            self.kn_per_unit = DOWNWARD[gauges.name] * record.area_m2(gauges.name)

    def friction_kn(self, values: Array) -> Array:
        """Returns the friction in each slot, if the quantity has these values."""
        return self.other_forces_kn + self.kn_per_unit * values

    def mean_without(self, gauge: int, slots: Mask) -> Array:
        """Returns the gauges' mean as it would be with one gauge left out in these slots."""
        faults = self.gauges.fault.copy()
        self.gauges.mark(slots, Fault.DISAGREES, gauge)
        mean, self.gauges.fault = self.gauges.mean(), faults
        return mean

    def misfits(self, means: list[Array]) -> list[Array]:
        """Returns, for each mean, the daily residuals of its friction from a smooth trend.

        The list is empty if the quantity is no force, or if too few days show a trend.
        """
        if self.gauges.name not in DOWNWARD:
            return []
        return departures(self.record, np.column_stack([self.friction_kn(mean) for mean in means]))

    def slots_of(self, days: slice) -> Mask:
        return np.asarray((self.days.of >= days.start) & (self.days.of < days.stop))

    @property
    def is_sinking(self) -> Mask:
        """Whether the caisson is sinking, in each slot."""
        return self.record.sinking.is_sinking[self.record.line.windows.of]
