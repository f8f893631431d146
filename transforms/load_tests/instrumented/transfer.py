"""How an instrumented pile sheds its load: forces and movement against depth."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from kentledge.schemas.findings import gauges as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.site.pile import Pile
from kentledge.schemas.units import MM_PER_M
from kentledge.transforms.arrays import Array, Integers
from kentledge.transforms.ground import boundaries_m
from kentledge.transforms.load_tests.instrumented.gauges import Reading
from kentledge.transforms.load_tests.instrumented.loaded_length import SAME_DEPTH_M, LoadedLength
from kentledge.transforms.load_tests.instrumented.stiffness import Stiffness
from kentledge.transforms.load_tests.instrumented.weighing import Weighed
from kentledge.transforms.load_tests.pile_section import elastic_length_m, stiffness_ratio

# These are judgement.
_WRONG_UNIT = 1.15  # a gauge's force over the load, beyond any error of calibration
_NOTED_ADJUSTMENT = 0.03  # of the greatest load
_NOTED_RESIDUAL = 0.005  # the same: less is the gauges' noise
_CONTINUED_DOUBT = 0.5  # of the friction that is continued below the lowest gauge
_TELLTALE_MISMATCH = (0.3, 0.5)  # a share of the shortening, and mm, that both must be passed

Forces = dict[float, Array]  # by depth


class NoTransferError(ValueError):
    """The gauges cannot tell the shaft's load from the base's."""

    def __init__(self, reason: Finding) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class Transfer:
    """Rows are points of the virgin curve; columns are depths, from the load to the far end."""

    side: LoadedLength
    depths_m: Array  # infinite at the toe of a pile of unknown length
    origins: list[str]
    force_kn: Array  # with the residual load
    extremes_kn: list[Array]  # the same, at the two ends of what is in doubt
    residual_kn: Array  # for each depth
    movement_mm: Array | None
    findings: tuple[Finding, ...]  # for the capacities that rest on it
    is_first_segment_assumed: bool  # its friction was assumed, to find the stiffness

    @property
    def points(self) -> Integers:
        return self.side.points[: len(self.force_kn)]

    @property
    def base_kn(self) -> Array:
        return self.force_kn[:, -1]

    @property
    def telltale_mm(self) -> Array | None:
        read = self.side.telltale_mm
        return None if read is None else read[: len(self.force_kn)]

    @property
    def toe_movement_mm(self) -> Array | None:
        """As computed; with no stiffness, by a telltale that was read throughout."""
        if self.movement_mm is not None:
            return self.movement_mm[:, -1]
        read = self.telltale_mm
        return read if read is not None and np.isfinite(read).all() else None

    def has_depth(self, depth_m: float) -> bool:
        return bool(np.abs(self.depths_m - depth_m).min() <= 2 * SAME_DEPTH_M)

    def at(self, values: Array, depth_m: float) -> Array:
        """Forces or movements at any depth, linear between the known ones."""
        if depth_m == self.side.end_m:
            return values[:, -1]
        distances, wanted = np.abs(self.depths_m - self.side.start_m), self.side.distance_m(depth_m)
        weights = [np.interp(wanted, distances, unit) for unit in np.eye(len(distances))]
        return np.asarray(values @ weights)

    def friction_kn(self, force_kn: Array, one_m: float, other_m: float) -> Array:
        """What the pile sheds between two depths, less any weight of its own that it lifts."""
        near, far = sorted((one_m, other_m), key=self.side.distance_m)
        shed = self.at(force_kn, near) - self.at(force_kn, far)
        if not self.side.weight_kn:
            return shed
        weight_kn = self.side.weight_kn * abs(far - near) / self.side.length_m
        return np.asarray(shed - np.clip(shed, 0.0, weight_kn))


def socket_top_m(pile: Pile, ground: Profile | None) -> float | None:
    """From the socket's length, or else the first layer that has a ucs."""
    if pile.length_m is None:
        return None
    if pile.socket_length_m:
        return max(0.0, pile.length_m - pile.socket_length_m)
    if ground:
        for layer, top in zip(ground.layers, boundaries_m(ground), strict=False):
            if layer.ucs_kpa and top < pile.length_m - SAME_DEPTH_M:
                return float(top)
    return None


def load_transfer(
    side: LoadedLength,
    pile: Pile,
    weighed: Weighed | None,
    rock_m: float | None,
    residual_base_kn: float | None,
    findings: list[Finding],
) -> Transfer:
    """Adds to `findings`. Raises NoTransferError."""
    if side.strains and weighed is None:
        raise NoTransferError(codes.STRAINS_WITHOUT_STIFFNESS())
    stiffness = weighed.stiffness if weighed else None
    if stiffness is None and pile.axial_stiffness_kn:
        stiffness = Stiffness(pile.axial_stiffness_kn, pile.stiffness_slope_kn)
    levels, count = _whole_levels(side, findings)
    load_kn = side.load_kn[:count]
    gauged = {
        z: _force_kn(k, _bridged(k, side)[:count], pile, stiffness) for z, k in levels.items()
    }
    shown_kn = max(float(force.max()) * (1 - levels[z].doubt) for z, force in gauged.items())
    if shown_kn > _WRONG_UNIT * load_kn.max():
        raise NoTransferError(codes.FORCE_ABOVE_LOAD())
    residuals = _residuals(side, levels, pile, stiffness, residual_base_kn)

    def profile(sign: int, said: list[Finding]) -> tuple[Forces, Finding | None]:
        """With each doubt at its low end (-1), at its high end (1), or as best known (0)."""
        scale = (weighed.low, 1.0, weighed.high)[sign + 1] if weighed else 1.0
        scaled = [
            force * (scale if levels[z].is_strain else 1.0) * (1 + sign * levels[z].doubt)
            for z, force in gauged.items()
        ]
        balanced = _in_equilibrium(load_kn, np.column_stack(scaled), said)
        forces = {side.start_m: load_kn} | dict(zip(gauged, balanced.T, strict=True))
        _add_sleeve_base(forces, side, pile)
        if rock_m is not None and np.isfinite(side.end_m):
            _add_rock_head(forces, rock_m)
        return forces, _add_far_end(forces, side, pile, rock_m, 1 - sign * _CONTINUED_DOUBT)

    (forces, note), low, high = profile(0, findings), profile(-1, [])[0], profile(1, [])[0]
    depths = sorted(forces, key=side.distance_m)
    change, *extremes = (np.column_stack([own[z] for z in depths]) for own in (forces, low, high))
    residual = _along(residuals, depths, side)
    notes = [note] if note else []
    if (residual_kn := np.abs(residual).max()) > _NOTED_RESIDUAL * load_kn.max():
        is_gauged = any(k.residual_kn is None and k.before is not None for k in levels.values())
        kind = codes.RESIDUAL_LOAD_GAUGED if is_gauged else codes.RESIDUAL_LOAD_STATED
        findings.append(kind(load_kn=residual_kn))
        notes.append(codes.WITH_RESIDUAL_LOAD())
    movement = None
    if stiffness and pile.length_m:
        movement = _movement_mm(side, pile, stiffness, depths, change)
        findings += _against_telltale(side, movement)
    origins = [side.loaded_at, *("gauge" if z in gauged else "extrapolated" for z in depths[1:])]
    is_assumed = bool(weighed and weighed.origin == "head_gauge" and side.strains)
    return Transfer(
        side,
        np.array(depths),
        origins,
        change + residual,
        [extreme + residual for extreme in extremes],
        residual,
        movement,
        tuple(notes),
        is_assumed and side.distance_m(side.strains[0].depth_m) > SAME_DEPTH_M,
    )


def _whole_levels(side: LoadedLength, findings: list[Finding]) -> tuple[dict[float, Reading], int]:
    """The levels away from the load that last as long as the farthest, and its count of points."""
    levels = {
        side.end_m if side.distance_m(k.depth_m) >= side.length_m - SAME_DEPTH_M else k.depth_m: k
        for k in side.levels
        if side.distance_m(k.depth_m) > SAME_DEPTH_M
    }
    if not levels:
        raise NoTransferError(codes.NO_WORKING_LEVEL())
    counts = {z: int(np.flatnonzero(np.isfinite(k.values))[-1]) + 1 for z, k in levels.items()}
    count = counts[max(levels, key=side.distance_m)]
    for depth in [depth for depth in levels if counts[depth] < count]:
        del levels[depth]
        findings.append(codes.LEVEL_FAILS_EARLY(depth_m=depth))
    return levels, count


def _bridged(level: Reading, side: LoadedLength) -> Array:
    """With missed readings interpolated."""
    is_known = np.isfinite(level.values)
    filled = np.interp(side.moved_mm, side.moved_mm[is_known], level.values[is_known])
    return np.where(is_known, level.values, filled)


def _force_kn(level: Reading, values: Array, pile: Pile, stiffness: Stiffness | None) -> Array:
    if level.is_strain and stiffness:
        return stiffness_ratio(pile, level.depth_m) * stiffness.force_kn(values)
    return values


def _in_equilibrium(load_kn: Array, forces: Array, findings: list[Finding]) -> Array:
    """What a rising load adds to the force can only fall along the pile, from the load to zero.

    Two levels that noise has put in the wrong order both get their mean.
    """
    least_nearer = np.minimum.accumulate(forces, axis=1)
    most_beyond = np.maximum.accumulate(forces[:, ::-1], axis=1)[:, ::-1]
    balanced = np.clip((least_nearer + most_beyond) / 2, 0.0, load_kn[:, None])
    change = np.abs(balanced - forces).max(axis=1)
    if change.max() > _NOTED_ADJUSTMENT * load_kn.max():
        findings.append(
            codes.FORCES_BALANCED(change_kn=change.max(), load_kn=load_kn[np.argmax(change)])
        )
    return np.asarray(balanced)


def _residuals(
    side: LoadedLength,
    levels: dict[float, Reading],
    pile: Pile,
    stiffness: Stiffness | None,
    base_kn: float | None,
) -> dict[float, float]:
    """The force before the test, in the direction of the load, at the depths where it is known."""
    sign = -1.0 if side.loaded_at == "head" and not side.has_base else 1.0  # given as compression
    known = {}
    for depth, level in levels.items():
        if level.residual_kn is not None:
            known[depth] = sign * level.residual_kn
        elif level.before is not None:
            known[depth] = float(_force_kn(level, np.array(level.before), pile, stiffness))
    if not side.has_base:
        known[side.end_m] = 0.0
    elif base_kn is not None:
        known[side.end_m] = base_kn
    return known


def _along(known: dict[float, float], depths: list[float], side: LoadedLength) -> Array:
    """Linear between the known depths, from none at the load, and constant beyond the last."""
    order = sorted(known, key=side.distance_m)
    distances, wanted = ([min(side.distance_m(z), 1e9) for z in own] for own in (order, depths))
    return np.asarray(np.interp(wanted, [0.0, *distances], [0.0, *(known[z] for z in order)]))


def _continued(forces: Forces, near: float, far: float, depth_m: float) -> Array:
    """The force at a depth, if the friction between two levels went on beyond the nearer."""
    return forces[near] + (forces[near] - forces[far]) * (depth_m - near) / (near - far)


def _add_sleeve_base(forces: Forces, side: LoadedLength, pile: Pile) -> None:
    """A sleeve that holds no gauge is taken to carry no friction."""
    base_m = pile.sleeved_length_m
    if not base_m or any(0 < depth <= base_m + SAME_DEPTH_M for depth in forces):
        return
    if side.loaded_at == "head":
        forces[base_m] = forces[side.start_m]
    elif side.loaded_at == "top_plate":
        forces[base_m] = np.minimum(forces[min(forces)], side.weight_kn * base_m / side.length_m)


def _add_rock_head(forces: Forces, rock_m: float) -> None:
    """Friction jumps at the rock's head, so a segment across it is split there, not averaged."""
    above = sorted((depth for depth in forces if depth < rock_m), reverse=True)
    below = sorted(depth for depth in forces if depth > rock_m)
    if not (above and below) or any(abs(z - rock_m) <= SAME_DEPTH_M for z in forces):
        return
    if pair := next((own for own in (above, below) if len(own) > 1), None):
        force = _continued(forces, pair[0], pair[1], rock_m)
        ends = forces[above[0]], forces[below[0]]
        forces[rock_m] = np.clip(force, np.minimum(*ends), np.maximum(*ends))


def _add_far_end(
    forces: Forces, side: LoadedLength, pile: Pile, rock_m: float | None, share: float
) -> Finding | None:
    """`share` of the lowest segment's friction goes on to the toe. A free end has no force."""
    toe_m, diameter_m = side.end_m, pile.diameter_m
    if toe_m in forces:
        return None
    far, near = sorted(forces, key=side.distance_m)[-2:]
    if not side.has_base:
        forces[toe_m] = 0 * forces[near]
        return None
    gap_m = toe_m - near
    if rock_m is not None and far < rock_m - SAME_DEPTH_M and gap_m > diameter_m / 2:
        raise NoTransferError(codes.NO_LEVEL_IN_SOCKET())
    if gap_m > max(0.25 * side.length_m, 3 * diameter_m) * 1.001:
        raise NoTransferError(codes.NO_LEVEL_NEAR_TOE(gap_m=gap_m))
    forces[toe_m] = np.maximum(_continued(forces, near, far, near + share * gap_m), 0)
    return codes.FRICTION_CONTINUED(length_m=gap_m)


def _movement_mm(
    side: LoadedLength, pile: Pile, stiffness: Stiffness, depths: list[float], force_kn: Array
) -> Array:
    strain = stiffness.microstrain(force_kn) * 1e-6
    lengths_m = [elastic_length_m(pile, *ends) for ends in pairwise(depths)]
    shortening = np.cumsum((strain[:, 1:] + strain[:, :-1]) / 2 * lengths_m, axis=1)
    moved = side.moved_mm[: len(force_kn), None]
    return np.asarray(moved - MM_PER_M * np.pad(shortening, ((0, 0), (1, 0))))


def _against_telltale(side: LoadedLength, movement_mm: Array) -> list[Finding]:
    row, measured = side.last_telltale_row(), side.measured_shortening_mm()
    if row is None or measured is None or row >= len(movement_mm):
        return []
    computed = float(movement_mm[row, 0] - movement_mm[row, -1])
    share, least_mm = _TELLTALE_MISMATCH
    if abs(computed - measured) <= max(share * abs(measured), least_mm):
        return []
    return [
        codes.TELLTALE_DISAGREES(
            computed_mm=computed, load_kn=side.load_kn[row], measured_mm=measured
        )
    ]
