"""Which piles of a group are centre piles, and how far apart they stand."""

import math
from dataclasses import dataclass, field

import numpy as np

from kentledge.schemas.design.pile_group import PileGroupDesign
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import pile_groups as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.arrays import Array, Mask

_REACH = 2.55  # times the nearest pile's distance: a grid of 2 by 5 diameters is still a grid
_OPEN_DEG = 110.0  # between the 90 around a grid's inner pile and the 120 at a staggered side
_EVEN = 1.1  # spacings or angles within 10% count as equal, which allows for setting out
_LEAST_NEIGHBOURS = 3  # fewer cannot surround a pile
_ACROSS_SINE = 0.5  # a pile over 30 degrees off a row's line is in another row
_ROW_GAP = 0.2  # spacings; piles closer than this across a row stand in the same row


@dataclass(frozen=True)
class GroupLayout:
    centre_piles: int
    edge_piles: int
    spacing_ratio: float
    grid: tuple[int, int] | None  # rows and columns, where the piles form a full rectangle
    is_centre: list[bool] = field(default_factory=list)  # of each position
    findings: list[Finding] = field(default_factory=list)


def group_layout(design: PileGroupDesign) -> GroupLayout:
    if design.positions_m:
        return _from_positions(np.array(design.positions_m), design)
    assert design.spacing_ratio
    if design.rows and design.columns:
        centre = max(design.rows - 2, 0) * max(design.columns - 2, 0)
        edge = design.rows * design.columns - centre
        return GroupLayout(centre, edge, design.spacing_ratio, (design.rows, design.columns))
    centre, edge = design.centre_piles or 0, design.edge_piles or 0
    # With centre piles only one rectangle can have these counts; without, one row or two might.
    grids = [(rows, edge // 2 + 2 - rows) for rows in range(3, edge // 4 + 2)]
    fitting = (g for g in grids if (g[0] - 2) * (g[1] - 2) == centre and edge % 2 == 0)
    return GroupLayout(centre, edge, design.spacing_ratio, next(fitting, None))


def _offsets(positions_m: Array) -> tuple[Array, Array]:
    """The distance and bearing from each pile (row) to each other one."""
    east, north = np.moveaxis(positions_m[None] - positions_m[:, None], -1, 0)
    distance_m = np.hypot(east, north)
    np.fill_diagonal(distance_m, np.inf)
    return distance_m, np.degrees(np.arctan2(north, east))


def centre_piles(positions_m: Array) -> Mask:
    """The piles whose neighbours leave no side open, or stand evenly all round."""
    is_centre = []
    for distance_m, bearing_deg in zip(*_offsets(positions_m), strict=True):
        around = np.sort(bearing_deg[distance_m <= _REACH * distance_m.min()])
        gap_deg = np.diff(around, append=around[0] + 360).max()
        widest_deg = max(_OPEN_DEG, _EVEN * 360 / len(around))
        is_centre.append(len(around) >= _LEAST_NEIGHBOURS and gap_deg <= widest_deg)
    return np.array(is_centre)


def _from_positions(positions_m: Array, design: PileGroupDesign) -> GroupLayout:
    distance_m, bearing_deg = _offsets(positions_m)
    first, second = np.unravel_index(distance_m.argmin(), distance_m.shape)
    least_m, ratio = float(distance_m.min()), design.spacing_ratio
    if least_m < (design.diameter_m or 1e-6):
        raise UsageError(f"positions: piles {first + 1} and {second + 1} overlap")
    if design.diameter_m:
        # Coordinates are rounded, which must not put 2 diameters outside the table.
        measured = round(least_m / design.diameter_m, 2)
        if ratio and not math.isclose(ratio, measured, rel_tol=0.02):
            raise UsageError(f"spacing_ratio: is {ratio:g}, but the positions give {measured:g}")
        ratio = ratio or measured
    assert ratio
    nearest = distance_m.argmin(axis=1, keepdims=True)
    turn = np.radians(bearing_deg - np.take_along_axis(bearing_deg, nearest, 1))
    across_m = distance_m[(np.abs(np.sin(turn)) > _ACROSS_SINE) & np.isfinite(distance_m)]
    widest_m = max(distance_m.min(axis=1).max(), across_m.min() if len(across_m) else 0.0)
    findings = []
    if widest_m > _EVEN * least_m:
        findings.append(codes.UNEVEN_SPACING(least_m=least_m, widest_m=widest_m, ratio=ratio))
    is_centre = centre_piles(positions_m)
    grid = _grid(positions_m / least_m, math.radians(bearing_deg[first, second]))
    centre, edge = int(is_centre.sum()), int((~is_centre).sum())
    return GroupLayout(centre, edge, ratio, grid, is_centre.tolist(), findings)


def _grid(positions: Array, bearing: float) -> tuple[int, int] | None:
    """`positions` are in spacings, and `bearing` is that of a row."""
    cos, sin = math.cos(bearing), math.sin(bearing)
    turned = np.sort(positions @ np.array([[cos, -sin], [sin, cos]]), axis=0)
    rows, columns = sorted((1 + (np.diff(turned, axis=0) > _ROW_GAP).sum(axis=0)).tolist())
    return (rows, columns) if rows * columns == len(positions) else None
