"""All that a screened record shows of the caisson's movements and rests, before any forecast."""

from functools import cached_property

import numpy as np

from kentledge.transforms.arrays import Array
from kentledge.transforms.caisson import edge, uncertainty
from kentledge.transforms.caisson.friction import plausibility
from kentledge.transforms.caisson.friction.bounds import Bounds, bounds_of, most_friction_kn
from kentledge.transforms.caisson.friction.layers import Measured, fit_layers
from kentledge.transforms.caisson.friction.wall import Wall
from kentledge.transforms.caisson.movements import movements
from kentledge.transforms.caisson.record import DOWNWARD, CaissonRecord
from kentledge.transforms.caisson.rests import rests
from kentledge.transforms.caisson.stuck import Stuck, stuck

# Times the tolerance, for the prior of the cells' error: the record must narrow it, not the prior.
_PRIOR_WIDENING = 2.0


def observe(record: CaissonRecord) -> "Observed":
    """Also corrects the record's edge cells, where it shows their shared error."""
    found = Observed(record)
    if not found.has_reaction or record.misses_peaks or not record.edge_gain.half_width:
        return found
    prior = _PRIOR_WIDENING * record.edge_gain.half_width
    model = fit_layers(found.wall, found.breakaway, found.wall.expected({}), prior)
    if model and not model.is_misfit:
        record.edge_gain = record.edge_gain.narrowed(*model.edge_error, found.signs.share_of_weight)
    return found if record.edge_gain.factor == 1 else Observed(record)


class Observed:
    def __init__(self, record: CaissonRecord) -> None:
        self.record, self.wall = record, Wall(record.caisson, record.profile)
        self.edge_gain = record.caisson.tolerances.edge_gain
        self.rests = rests(record)
        self.moves = movements(record, self.rests.held_kn)
        usual = self.moves.usual(record.caisson.fit.from_depth_m)
        self.signs = plausibility.check(record, usual)
        self.usual = usual.take(usual.depth_m <= record.profile.layers[-1].base_m)
        self.is_area_in_doubt = self.signs.is_area_in_doubt
        # Without a reaction to go by, the record gives bounds on F in place of values.
        self.has_reaction = "edge" in record.gauges and not self.is_area_in_doubt
        self.edge = edge.measured(record, self.moves, self.rests.is_pushed, self.is_area_in_doubt)
        self.weights, self.is_read_apart = record.slot_weights(record.friction_kn())
        self.forces_kn = {name: self.mean(record.force_kn(name)) for name in DOWNWARD}

    def mean(self, by_slot: Array) -> Array:
        """Returns the mean in each window, over the times at which all the forces were read."""
        return self.record.line.windows.mean(by_slot, self.weights)

    @cached_property
    def uncertainty_kn(self) -> Array:
        """By window, half of F's 95% interval, but for the error that the edge cells share."""
        record = self.record
        weight_kn = np.hypot(self.mean(record.weight_kn), self.mean(record.buoyancy_kn))
        half_kn = uncertainty.half_width_kn(record, self.forces_kn, weight_kn)
        return np.asarray(np.hypot(half_kn, self.mean(record.pouring_kn)))

    @cached_property
    def breakaway(self) -> Measured:
        """The usual movements."""
        usual, record = self.usual, self.record
        return Measured(
            usual.depth_m,
            usual.breakaway_kn,
            np.nan_to_num(self.uncertainty_kn[usual.window]),
            usual.edge_kn,
            record.is_during(record.caisson.lubrication)[usual.slot],
        )

    @cached_property
    def bounds(self) -> Bounds | None:
        return None if self.has_reaction else bounds_of(self.record, self.rests, self.edge)

    @cached_property
    def depths_m(self) -> Array:
        """Those at which a movement says something of the friction, from the top down."""
        if self.bounds is None:
            return self.usual.depth_m
        return self.bounds.depth_m[self.bounds.is_upper]

    @cached_property
    def stuck(self) -> Stuck:
        record = self.record
        moved_kn = self.moves.take(~self.moves.is_restart).by_window(len(record.line.windows))[0]
        if not self.has_reaction:
            moved_kn = most_friction_kn(record, self.edge)
        return stuck(record, self.rests, self.edge, moved_kn, self.has_reaction)

    @cached_property
    def held_kn(self) -> Array:
        """By window, the most that it has held since it last moved.

        Whatever holds a stuck caisson beyond the edge's resistance counts as the wall's.
        """
        record, windows = self.record, self.record.line.windows
        spare_kn = self.mean(record.driving_kn() - self.edge.force_kn(record.depth_m))
        spare_kn -= self.stuck.hard_edge_kn
        held_kn = np.where(self.stuck.days > 0, spare_kn, np.nan)
        for window in np.flatnonzero(np.diff(self.stuck.days) >= 0) + 1:
            held_kn[window] = np.fmax(held_kn[window], held_kn[window - 1])
        if not self.has_reaction:
            return held_kn
        has_stood = self.rests.first[windows.ends] <= windows.starts
        held_kn = np.fmax(held_kn, np.where(has_stood, self.mean(record.friction_kn()), np.nan))
        placed_kn = np.where(np.isnan(self.rests.days), np.nan, self.rests.held_kn)
        return np.asarray(np.fmax(held_kn, windows.last(placed_kn)))
