"""The soundings and the calibration of piles in soil, in a run's summary."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from kentledge.schemas.findings.finding import joined
from kentledge.schemas.findings.stored import findings_of
from kentledge.schemas.names import NAMES, name_of
from kentledge.schemas.tables.base import Results
from kentledge.schemas.tables.calibration_history import IS_SOIL
from kentledge.schemas.tables.rock import MethodFits
from kentledge.schemas.tables.soil import CptReadings, SoilCalibrations, SptReadings
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.text.lines import aligned


def summarise(results: Results, units: UnitSystem) -> list[str]:
    advice = results.table(SoilCalibrations)
    lines = list(_soundings(results, units))
    for _, own in advice.group_by("dataset", "installation", "direction", maintain_order=True):
        lines += _calibration(own.to_dicts(), units)
    shown_whole = pl.col("calibration_id").is_in(advice["calibration_id"].to_list())
    lines += _parts(results.table(MethodFits).filter(IS_SOIL, ~shown_whole))
    return ["Piles in soil (* design from this)", *lines] if lines else []


def _soundings(results: Results, units: UnitSystem) -> Iterator[str]:
    for kind, table in (("CPT", CptReadings), ("SPT", SptReadings)):
        sums = pl.len(), pl.col("depth_m").max(), pl.col("is_simulated").any()
        rows = results.table(table).group_by("ground_id", maintain_order=True).agg(*sums)
        if rows.height:
            mark = " (simulated)" if rows["is_simulated"].any() else ""
            where = rows["ground_id"][0] if rows.height == 1 else f"{rows.height} grounds"
            depth = units.show(max(rows["depth_m"]), "m")
            yield f"  {kind} in {where}{mark}: {rows['len'].sum():,} readings, to {depth}"


def _parts(fits: pl.DataFrame) -> Iterator[str]:
    """Where no tested pile can be predicted whole, as in a catalogue of bases."""
    for (dataset, cited), own in fits.group_by("dataset", "calibration_id", maintain_order=True):
        mark = " (simulated)" if own["is_simulated"].any() and "(simulated)" not in dataset else ""
        rows = [
            [
                *(name_of(fit["component"]), _method(fit["method"]), str(fit["n"])),
                "{coefficient:.2f} ({coefficient_low:.2f} to {coefficient_high:.2f})".format(**fit),
                "-" if fit["resistance_factor"] is None else f"{fit['resistance_factor']:.2f}",
            ]
            for fit in own.iter_rows(named=True)
        ]
        yield f"  {dataset}{mark} (cite {cited})"
        yield from aligned(["part", "method", "tests", "multiplier", "phi"], rows, "  ")


def _method(label: str) -> str:
    """Named before the table is aligned. The label may end in "(driven)"."""
    method, space, rest = label.partition(" ")
    return NAMES.get(method, method) + space + rest


def _calibration(rows: list[dict[str, Any]], units: UnitSystem) -> Iterator[str]:
    lead, force = rows[0], units.label("kN")
    mark = " (simulated)" if lead["is_simulated"] and "(simulated)" not in lead["dataset"] else ""
    yield (
        f"  {lead['dataset']}{mark}, {lead['installation']} piles in {lead['direction']}: for one "
        f"like {lead['like_test_id']} (cite {lead['calibration_id']})"
    )
    header = ["", "method", "tests", f"published {force}", f"calibrated {force}", "phi"]
    yield from aligned(header, [_cells(row, units) for row in rows], "  ")
    if lead["note"]:
        yield f"  {name_of(lead['method'])}: {joined(findings_of(lead), units)}"
    if lead["next_test_factor"]:
        saved_m = lead["next_test_saves_m"]
        saving = f", and save {units.show(saved_m, 'm')} a pile" if saved_m else ""
        factor = lead["next_test_factor"]
        yield f"  One more test to failure should bring phi to {factor:.2f}{saving}"


def _cells(row: dict[str, Any], units: UnitSystem) -> list[str | None]:
    tests = str(row["n"]) + (f" ({row['n_lower_bounds']} short)" if row["n_lower_bounds"] else "")
    load, low, high = (
        units.number(row[f"{name}_kn"], "kN") for name in ("calibrated", "low", "high")
    )
    return [
        "*" if row["is_recommended"] else None,
        NAMES.get(row["method"], row["method"]),
        tests + (f" + {row['n_prior']} published" if row["n_prior"] else ""),
        units.number(row["published_kn"], "kN"),
        f"{load} ({low} to {high})",
        "-" if row["resistance_factor"] is None else f"{row['resistance_factor']:.2f}",
    ]
