"""The caissons, in a run's summary."""

from collections.abc import Callable, Iterator
from datetime import datetime

import polars as pl

from kentledge.schemas.findings import caissons as codes
from kentledge.schemas.findings.finding import joined
from kentledge.schemas.findings.stored import findings_of, problems_in
from kentledge.schemas.tables.base import Results
from kentledge.schemas.tables.caisson import (
    CaissonBalance,
    CaissonGaugeFaults,
    CaissonLayers,
    CaissonScores,
    CaissonStages,
    CaissonToday,
)
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.tables.ledger import Problems
from kentledge.schemas.units import UnitSystem, format_number
from kentledge.warehouse.reports.grids import Grids
from kentledge.warehouse.reports.subjects import caisson_grids
from kentledge.warehouse.reports.subjects.caisson_today import today_lines
from kentledge.warehouse.reports.text.lines import grid_lines


def today(results: Results, units: UnitSystem, time: Callable[[datetime], str]) -> Iterator[str]:
    for row in results.table(CaissonToday).iter_rows(named=True):
        yield f"Caisson {row['caisson_id']}{' (simulated)' if row['is_simulated'] else ''}, today"
        lines = today_lines(row, units, time)
        width = max(len(line.label) for line in lines)
        for label, value, detail, *_ in lines:
            yield f"  {label:{width}}  {value}{f'. {detail}' if detail else ''}"
        yield ""


def summarise(results: Results, units: UnitSystem) -> list[str]:
    lines: list[str] = []
    for balance in results.table(CaissonBalance).partition_by("caisson_id", maintain_order=True):
        name = balance["caisson_id"][0]
        is_working = name in results.table(CaissonToday)["caisson_id"]
        lines += _balance_lines(balance, units, has_depth=not is_working)
        lines += _layer_lines(results, name, units)
        lines += _law_lines(results, name, units)
        faults = results.table(CaissonGaugeFaults).filter("is_left_out", caisson_id=name)
        if found := faults.select("channel", "fault").unique(maintain_order=True).rows():
            listed = ", ".join(f"{channel} ({fault.replace('_', ' ')})" for channel, fault in found)
            lines.append(f"  left out for a time: {listed}")
        if (stages := results.table(CaissonStages).filter(caisson_id=name)).height:
            lines += grid_lines(caisson_grids.forecast(stages, Grids(units)), "  ")
        else:
            notes = problems_in(results.table(Problems).filter(subject=name, severity="note"))
            lines += [f"  {note.text(units)}" for note in notes if note.kind in codes.WELL_NOTES]
    return lines


def _balance_lines(balance: pl.DataFrame, units: UnitSystem, has_depth: bool) -> Iterator[str]:
    label = " (simulated)" if balance["is_simulated"].any() else ""
    depths, sinking = balance["depth_m"].drop_nulls(), balance.filter("is_sinking")
    at = f"edge at {units.show(depths[-1], 'm')}; " if has_depth and len(depths) else ""
    yield (
        f"Caisson {balance['caisson_id'][0]}{label}: {at}"
        f"sinking in {len(sinking):,} of {len(balance):,} windows"
    )
    if len(known := sinking.drop_nulls("skin_friction_kn")):
        last = known.row(-1, named=True)
        yield (
            f"  skin friction when last sinking: {units.number(last['skin_friction_kn'], 'kN')}"
            f" +/- {units.show(last['skin_friction_uncertainty_kn'], 'kN')}"
            f" ({units.show(last['unit_skin_friction_kpa'], 'kPa')} on the wall)"
        )
        for doubt in codes.AREA_IN_DOUBT.among(findings_of(last)):
            yield f"  {doubt}: log bearing_width or bearing_area"


def _layer_lines(results: Results, name: str, units: UnitSystem) -> Iterator[str]:
    fits = results.table(CoefficientFits).filter(dataset=name, model="breakaway")
    ratios = dict(fits.select("parameter", "value").rows())
    if round(ratios.get("over_sliding", 1), 2) > 1:
        gain = ratios.get("restart_gain")
        more = f", and {gain:.0%} more after a stoppage" if gain else ""
        times = f"{ratios['over_sliding']:.2f} times"
        yield f"  to break away it needs {times} the sliding friction{more}"
    layers = results.table(CaissonLayers).filter(caisson_id=name).drop_nulls("layer_friction_kpa")
    yield from grid_lines(caisson_grids.layers(layers, Grids(units)), "  ")


def _law_lines(results: Results, name: str, units: UnitSystem) -> Iterator[str]:
    if fits := results.table(CoefficientFits).filter(dataset=name, model="kn").to_dicts():
        a, b = sorted(fits, key=lambda fit: fit["parameter"])
        yield (
            f"  Kn = {format_number(a['value'])} z^{b['value']:.2f}"
            f" (95%: a {format_number(a['low'])} to {format_number(a['high'])},"
            f" b {b['low']:.2f} to {b['high']:.2f}), z from {a['range_low']:.1f} to"
            f" {a['range_high']:.1f} m, {a['n']} windows"
            + "; the law takes z in metres"
            * (units.label("m") != "m")
        )
        if cautions := [note for note in findings_of(a) if note.kind in codes.LAW_CAUTIONS]:
            yield f"  {joined(cautions, units)}"
    scores = results.table(CaissonScores).filter(caisson_id=name)
    for validation, words in (("other_caissons", "other caissons"), ("forward", "its upper half")):
        ranges = {
            row["method"]: f"{row['ratio_p05']:.0%} to {row['ratio_p95']:.0%}"
            for row in scores.filter(validation=validation).iter_rows(named=True)
        }
        if "kn" in ranges:
            yield (
                f"  predicted / measured, from {words}: Kn law {ranges['kn']};"
                f" a constant force {ranges['constant_force']}"
            )
            return
