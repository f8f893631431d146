"""An interpretation as rows of the result tables."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
import polars as pl

from kentledge.schemas.findings.stored import cells
from kentledge.schemas.tables import load_test_acceptance as proof
from kentledge.schemas.tables import load_tests as tables
from kentledge.schemas.tables.base import Table, dtypes
from kentledge.schemas.tables.soil import ReportedSoils
from kentledge.transforms.load_tests.capacity import Capacity, Construction
from kentledge.transforms.load_tests.holds import running_minutes
from kentledge.transforms.load_tests.instrumented.transfer import Transfer
from kentledge.transforms.load_tests.result import Interpretation

Row = dict[str, Any]
TABLES: tuple[type[Table], ...] = (
    tables.LoadTests,
    tables.LoadTestCurves,
    tables.LoadTestCapacity,
    tables.LoadTestConstructions,
    tables.LoadTestForces,
    tables.LoadTestFriction,
    tables.LoadTestBase,
    tables.LoadTestCells,
    tables.LoadTestStiffness,
    proof.LoadTestCycles,
    proof.LoadTestHolds,
    proof.LoadTestAllowable,
    proof.LoadTestChecks,
    ReportedSoils,
)


@dataclass
class Rows:
    """The rows of any number of tests. Frames are built once, at the end."""

    columns: dict[type[Table], dict[str, list[Any]]] = field(
        default_factory=lambda: {table: {name: [] for name in dtypes(table)} for table in TABLES}
    )

    def frames(self) -> dict[type[Table], pl.DataFrame]:
        return {
            table: pl.DataFrame(columns, schema=dtypes(table), strict=False).fill_nan(None)
            for table, columns in self.columns.items()
        }

    def append(self, table: type[Table], row: Row) -> None:
        """One row; or several, where some of the values are arrays. A key left out is null."""
        if np.ndarray not in map(type, row.values()):
            self._append_one(table, row)
            return
        count = next(len(value) for value in row.values() if isinstance(value, np.ndarray))
        for name, column in self.columns[table].items():
            value = row.get(name)
            column += value.tolist() if isinstance(value, np.ndarray) else [value] * count

    def _append_one(self, table: type[Table], row: Row) -> None:
        for name, column in self.columns[table].items():
            column.append(row.get(name))

    def add_capacity(
        self, test_id: str, component: str, criterion: str, found: Capacity, is_simulated: bool
    ) -> None:
        self._append_one(
            tables.LoadTestCapacity,
            {
                "test_id": test_id,
                "component": component,
                "criterion": criterion,
                "capacity_kn": found.capacity_kn,
                "capacity_low_kn": found.low_kn,
                "capacity_high_kn": found.high_kn,
                "lower_bound_kn": found.lower_bound_kn,
                "settlement_mm": found.settlement_mm,
                "status": found.status,
                "is_bracketed": found.is_bracketed,
                "r_squared": found.r_squared,
                **cells(found.findings),
                "is_simulated": is_simulated,
            },
        )

    def add(self, test_id: str, result: Interpretation, is_simulated: bool, **about: Any) -> None:
        """`about` holds further columns of `load_tests`."""
        about |= {"test_id": test_id, "is_simulated": is_simulated}
        self.append(tables.LoadTests, _test(result) | about)
        for (component, criterion), found in result.capacities.items():
            self.add_capacity(test_id, component, criterion, found, is_simulated)
        for table, columns in chain(_columns(result), _proof(result)):
            self.append(table, columns | {"test_id": test_id})


def _test(result: Interpretation) -> Row:
    pile, rock_m, weighed = result.pile, result.socket_top_m, result.weighed
    row: Row = {
        "pile_id": pile.id,
        "kind": "bidirectional" if result.equivalent else "top_down",
        "direction": "tension" if result.is_tension else "compression",
        "diameter_m": pile.diameter_m,
        "length_m": pile.length_m,
        "socket_length_m": pile.socket_length_m
        or (pile.length_m - rock_m if pile.length_m and rock_m is not None else None),
        "axial_stiffness_kn": result.stiffness_kn,
        "soft_toe_mm": result.soft_toe_mm,
        "buoyant_weight_kn": result.weight_kn,
        "working_load_kn": result.keys.working_load_kn,
        "verdict": result.acceptance.verdict if result.acceptance else None,
        "ground_id": pile.ground,
    }
    if weighed:
        row |= {
            "stiffness_slope_kn": weighed.stiffness.slope_kn,
            "strain_to_force": weighed.origin,
            "axial_stiffness_low_kn": weighed.low * weighed.stiffness.initial_kn,
            "axial_stiffness_high_kn": weighed.high * weighed.stiffness.initial_kn,
        }
    elif result.transfers and pile.axial_stiffness_kn:
        row["stiffness_slope_kn"] = pile.stiffness_slope_kn
    if centroid := result.centroid:
        row |= {"friction_centroid": centroid.value, "centroid_origin": centroid.origin}
    return row


def _columns(result: Interpretation) -> Iterator[tuple[type[Table], Row]]:
    record = result.record
    readings: Row = {
        "point": np.arange(len(record.load_kn)),
        "line": record.lines,
        "load_kn": record.load_kn,
        "toe_movement_mm": record.toe_mm,
    }
    if record.minutes is not None:
        readings["elapsed_min"] = running_minutes(record.load_kn, record.minutes)
    if (both := result.equivalent) is None:
        yield tables.LoadTestCurves, readings | _curve(result)
    else:
        parts = {"shaft_kn": both.shaft_kn, "base_kn": both.base_kn, "is_virgin": True}
        head = {"load_kn": both.shaft_kn + both.base_kn, "settlement_mm": both.settlement_mm}
        yield tables.LoadTestCurves, {"point": np.arange(len(both.base_kn))} | head | parts
        moved = {"upward_mm": record.upward_mm, "downward_mm": record.settlement_mm}
        yield tables.LoadTestCells, readings | moved | {"head_movement_mm": record.head_mm}
    for (component, criterion), found in result.capacities.items():
        if component == "total" and (drawing := found.construction):
            yield tables.LoadTestConstructions, {"criterion": criterion} | _drawn(drawing)
    for transfer in result.transfers:
        yield from _transfer(transfer, result.pile.base_area_m2)
    yield from _friction_and_stiffness(result)


def _drawn(drawing: Construction) -> Row:
    counts = [len(drawn.x) for drawn in drawing.series]
    return {
        "series": np.repeat(np.arange(len(counts)), counts),
        "role": np.repeat([drawn.role for drawn in drawing.series], counts),
        "x": np.concatenate([drawn.x for drawn in drawing.series]),
        "y": np.concatenate([drawn.y for drawn in drawing.series]),
        "x_quantity": drawing.x_quantity,
        "y_quantity": drawing.y_quantity,
    }


def _curve(result: Interpretation) -> Row:
    record = result.record
    shaft, base = np.full((2, len(record.load_kn)), np.nan)
    if result.is_tension:
        shaft = np.maximum(record.load_kn - (result.weight_kn or 0.0), 0.0)
    elif result.transfers:
        base[result.transfers[0].points] = result.transfers[0].base_kn
        shaft = record.load_kn - base
    return {
        "settlement_mm": record.settlement_mm,
        "shaft_kn": shaft,
        "base_kn": base,
        "is_virgin": np.bincount(result.virgin, minlength=len(base)) > 0,
    }


def _transfer(transfer: Transfer, base_area_m2: float) -> Iterator[tuple[type[Table], Row]]:
    point, moved = {"point": transfer.points}, transfer.movement_mm
    forces = np.array([transfer.force_kn, *transfer.extremes_kn])
    for index, depth in enumerate(transfer.depths_m.tolist()):
        if np.isfinite(depth):
            row = {
                "depth_m": depth,
                "force_kn": transfer.force_kn[:, index],
                "force_low_kn": forces[:, :, index].min(axis=0),
                "force_high_kn": forces[:, :, index].max(axis=0),
                "residual_kn": float(transfer.residual_kn[index]),
                "movement_mm": None if moved is None else moved[:, index],
                "origin": transfer.origins[index],
            }
            yield tables.LoadTestForces, point | row
    if transfer.side.has_base:
        row = {
            "movement_mm": None if moved is None else moved[:, -1],
            "telltale_mm": transfer.telltale_mm,
            "unit_base_resistance_kpa": transfer.base_kn / base_area_m2,
        }
        yield tables.LoadTestBase, point | row


def _friction_and_stiffness(result: Interpretation) -> Iterator[tuple[type[Table], Row]]:
    for curve in result.friction:
        row = {
            "point": curve.points,
            "kind": curve.kind,
            "top_m": curve.top_m,
            "bottom_m": curve.bottom_m,
            "layer": curve.layer,
            "movement_mm": curve.movement_mm,
            "unit_skin_friction_kpa": curve.unit_friction_kpa,
        }
        yield tables.LoadTestFriction, row
    for source in result.weighed.sources if result.weighed else []:
        row = {
            "source": source.name,
            "axial_stiffness_kn": source.stiffness.initial_kn,
            "stiffness_slope_kn": source.stiffness.slope_kn,
            "refusal": source.refusal.text() if source.refusal else None,
        }
        yield tables.LoadTestStiffness, vars(source) | row


def _proof(result: Interpretation) -> Iterator[tuple[type[Table], Row]]:
    for number, cycle in enumerate(result.cycles, 1):
        row: Row = {
            "cycle": number,
            "load_kn": cycle.peak_kn,
            "gross_settlement_mm": cycle.gross_mm,
            "net_settlement_mm": cycle.net_mm,
            "recovery_mm": cycle.gross_mm - cycle.net_mm,
            "recovery": cycle.recovery,
        }
        yield proof.LoadTestCycles, row
    for hold in result.holds:
        row = {
            "hold_min": hold.minutes,
            "creep_rate_mm_per_h": hold.rate_mm_per_h,
            "late_creep_mm": hold.late_creep_mm if hold.is_long else None,
        }
        yield proof.LoadTestHolds, vars(hold) | row
    for allowable in result.allowable:
        yield proof.LoadTestAllowable, vars(allowable) | cells(allowable.findings)
    for check in result.acceptance.checks if result.acceptance else []:
        row = {"quantity": check.name, "limit_value": check.limit}
        yield proof.LoadTestChecks, vars(check) | row | cells(filter(None, [check.finding]))
