"""The calibration, in a run's summary."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings.stored import findings_of
from kentledge.schemas.names import NAMES, name_of
from kentledge.schemas.tables.base import Results
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.tables.rock import (
    CalibrationTests,
)
from kentledge.schemas.units import UnitSystem, format_number
from kentledge.warehouse.reports.text.lines import aligned
from kentledge.warehouse.reports.vocabulary import rock_advice, rock_cautions


def summarise(results: Results, units: UnitSystem) -> list[str]:
    """The site's own tests, then the published sets that it uses."""
    advice = pl.concat(rock_advice(results.table))
    if advice.is_empty():
        return []
    fits = results.table(CoefficientFits).join(advice, on="calibration_id", how="semi")
    header = ["", "dataset", "part", "method", "tests", "coefficient", "phi", "ucs", "cite"]
    rows = [_advice_cells(row, units) for row in advice.iter_rows(named=True)]
    beta = advice["reliability_index"][0]
    return [
        f"Rock sockets (* design from this; phi for reliability index {beta:g})",
        *aligned(header, rows, "  "),
        *_law_lines(fits),
        *_caution_lines(advice, units),
        *_left_out_lines(results.table(CalibrationTests), units),
    ]


def _advice_cells(row: dict[str, Any], units: UnitSystem) -> list[str | None]:
    is_labelled = "(simulated)" in row["dataset"] or not row["is_simulated"]
    tests = str(row["n"]) + (f" ({row['n_lower_bounds']} short)" if row["n_lower_bounds"] else "")
    start = [
        "*" if row["is_lead"] else None,
        _dataset(row["dataset"]) + ("" if is_labelled else " (simulated)"),
        row["component"],
    ]
    if row["method"] is None:
        return [*start, "none fitted", tests, None, None, None, row["calibration_id"]]
    value, low, high = (format_number(row[f"coefficient{end}"]) for end in ("", "_low", "_high"))
    weakest, strongest = row["ucs_low_kpa"] / 1000, row["ucs_high_kpa"] / 1000
    return [
        *start,
        _method(row["method"]),
        tests + (f" + {row['n_prior']} published" if row["n_prior"] else ""),
        f"{value} ({low} to {high})",
        f"{row['resistance_factor']:.2f}",
        f"{units.number(weakest, 'MPa')} to " * (weakest < strongest)
        + units.show(strongest, "MPa"),
        row["calibration_id"],
    ]


def _method(method: str) -> str:
    """A user's own method keeps its name."""
    return name_of(method) if method in NAMES or method.endswith("_law") else method


def _law_lines(fits: pl.DataFrame) -> Iterator[str]:
    symbols = {"shaft_power_law": "fs", "base_power_law": "qb"}
    laws = fits.filter(pl.col("model").is_in(list(symbols)))
    for (dataset,), rows in laws.group_by("dataset", maintain_order=True):
        values = {(model, name): v for model, name, v in rows["model", "parameter", "value"].rows()}
        formulas = [
            f"{symbol} = {values[model, 'a']:.3g} qu^{values[model, 'b']:.3f}"
            for model, symbol in symbols.items()
            if (model, "a") in values
        ]
        mark = " (simulated)" if rows["is_simulated"].any() and "(simulated)" not in dataset else ""
        yield f"  {_dataset(dataset)}{mark}: {'; '.join(formulas)} (MPa)"


def _left_out_lines(tests: pl.DataFrame, units: UnitSystem) -> Iterator[str]:
    unused = tests.filter(~pl.col("is_used").any().over("test_id")).to_dicts()
    reasons = [(row["test_id"], reason) for row in unused for reason in findings_of(row)]
    yield from (f"  {finding.text(units)}" for finding in codes.left_out(reasons))


def _caution_lines(advice: pl.DataFrame, units: UnitSystem) -> Iterator[str]:
    for (dataset, finding), components in rock_cautions(advice).items():
        yield f"  {_dataset(dataset)}, {' and '.join(components)}: {finding.text(units)}"
    for row in advice.filter("is_lead").drop_nulls("n_sites").iter_rows(named=True):
        yield (
            f"  {row['dataset']}, {row['component']}: for a new site, from {row['n_sites']} tested;"
            f" about {row['between_site_share']:.0%} of the variance lies between sites"
        )


def _dataset(name: str) -> str:
    return " + ".join(NAMES.get(part, part) for part in name.split(" + "))
