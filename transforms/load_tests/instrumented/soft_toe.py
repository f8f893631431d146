"""Debris under the toe, which delays the base."""

import numpy as np

from kentledge.schemas.findings import gauges as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.arrays import Array

# These are judgement, set on the simulated piles of benchmarks/load_tests.py.
_LEAST_DELAY = 0.005  # of the diameter: a shorter delay is the bedding of a sound base
_LONG_STEP = 0.0301  # of the diameter
_IDLE = 0.15  # of its greatest load: the most that a base carries through debris
_SHORTENING_ERROR = 0.2  # of the computed shortening, from the doubt on the stiffness
_RISING = 0.85  # of the base's greatest load: where its rising branch ends
_AT_LIMIT = 0.98  # the same: where it has reached its limit
_LEAST_POINTS = 3  # to show a shape
_SLIDING = 0.3  # the head's tangent stiffness over its secant
_MOST_FITTED = 150  # points, for speed


def soft_toe_mm(
    load_kn: Array, settlement_mm: Array, base_kn: Array, toe_mm: Array | None, diameter_mm: float
) -> float:
    """The head's settlement when a delayed base starts to carry load; 0 if it is not delayed.

    A sound base grows softer as it moves, and one over debris stiffer. A long pile's base is late
    too, but only because its toe has not yet moved; so where the toe's movement is unknown, the
    head must have been seen to slide.
    """
    greatest = float(base_kn.max())
    if greatest < 0.05 * load_kn.max():
        return 0.0
    share = base_kn / greatest
    moved = np.maximum.accumulate(settlement_mm if toe_mm is None else toe_mm)
    # The first of the rising branch: a base that has reached its limit says nothing of its start.
    count = max(int(np.argmax(share >= _RISING)), int(np.argmax(share > _IDLE)) + 2)
    if (
        np.count_nonzero(share[:count] > _IDLE) < _LEAST_POINTS
        and share[count:].min(initial=1) < _AT_LIMIT
    ):
        count += 1
    early = slice(0, count, count // _MOST_FITTED + 1)
    onset_mm, noise = _onset(moved[early], share[early])
    shortening = settlement_mm - moved
    at_onset = float(np.interp(onset_mm, moved, shortening))
    if onset_mm < max(_LEAST_DELAY * diameter_mm, _SHORTENING_ERROR * at_onset):
        return 0.0
    if toe_mm is None:
        surely, margin = _sliding_mm(load_kn, settlement_mm), 0.5
    else:
        surely, margin = moved - _SHORTENING_ERROR * np.abs(shortening), 0.9
    is_clear = surely >= _LEAST_DELAY * diameter_mm / 2
    secant = (share[is_clear] - noise) / (surely if toe_mm is None else moved)[is_clear]
    stiffest_later = np.maximum.accumulate(secant[::-1])[::-1]
    lags = share[is_clear] + 2 * noise + 0.01 < margin * stiffest_later * surely[is_clear]
    return onset_mm + at_onset if lags.any() else 0.0


def unseen_onset(settlement_mm: Array, base_kn: Array, diameter_mm: float) -> Finding | None:
    """A warning, where the base takes up its load within one long step."""
    share = base_kn / max(float(base_kn.max()), 1e-9)
    after = int(np.argmax(share > _IDLE))
    low_mm, high_mm = settlement_mm[max(after - 1, 0)], settlement_mm[after]
    if high_mm - low_mm < _LONG_STEP * diameter_mm or share[after - 1] > _IDLE / 3:
        return None
    return codes.SOFT_TOE_UNCERTAIN(low_mm=low_mm, high_mm=high_mm)


def _sliding_mm(load_kn: Array, settlement_mm: Array) -> Array:
    """The least that the toe can have moved: the settlement since the head began to slide."""
    earlier = np.interp(0.7 * settlement_mm, settlement_mm, load_kn)
    slides = load_kn - earlier < _SLIDING * 0.3 * load_kn
    if not slides.any():
        return np.zeros_like(settlement_mm)
    return np.asarray(np.maximum(settlement_mm - 0.7 * settlement_mm[np.argmax(slides)], 0))


def _onset(moved_mm: Array, share: Array) -> tuple[float, float]:
    """Where the best hyperbola leaves the debris's small load, and the scatter about the two."""
    latest = moved_mm[np.flatnonzero(share <= _IDLE).max(initial=-1) + 1 :]
    if not len(latest) or latest[0] <= 0:
        return 0.0, 0.0
    onsets = np.linspace(0, latest[0], 121)[:, None, None]
    halves = moved_mm[-1] * np.append(np.geomspace(0.01, 10, 30), 1e3)[:, None]
    bearing = np.maximum(moved_mm - onsets, 0)
    rising = bearing / (bearing + halves)
    errors = []
    # The debris may be squeezed evenly; an error in the gauges' zero is there from the start.
    for power in (1.0, 0.2):
        debris = np.clip(moved_mm / np.maximum(onsets, 1e-9), 0, 1) ** power
        rr, rd, dd = (
            (a * b).sum(-1) for a, b in ((rising, rising), (rising, debris), (debris, debris))
        )
        rr, rs, ds = np.maximum(rr, 1e-30), rising @ share, debris @ share
        idle = np.clip((ds - rd * rs / rr) / np.maximum(dd - rd**2 / rr, 1e-9), -0.05, _IDLE)
        is_on_debris = (moved_mm < onsets) & (moved_mm > 0.05 * onsets)
        idle *= is_on_debris.sum(axis=-1) >= _LEAST_POINTS
        fitted = ((rs - idle * rd) / rr)[..., None] * rising + idle[..., None] * debris
        errors.append(((fitted - share) ** 2).sum(-1).min(axis=1))
    error = np.minimum(*errors)
    # Too few readings leave a range of onsets, of which the earliest gives the least capacity.
    best = int(np.argmax(error <= error.min() + 1e-6))
    return float(onsets[best, 0, 0]), float(np.sqrt(error[best] / max(len(share) - 4, 1)))
