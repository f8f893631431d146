"""The report's appendix on each load test: its criteria, its fitted model, and its sheet."""

from collections.abc import Iterator

import polars as pl

from kentledge.schemas.findings.stored import problems_in
from kentledge.schemas.names import name_of, split_unit
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.tables.ledger import Problems
from kentledge.schemas.tables.load_test_sheets import LoadTestColumns
from kentledge.schemas.tables.load_tests import LoadTests
from kentledge.schemas.tables.piles import PileFitPoints, PileFits
from kentledge.warehouse.reports.charts import load_tests as charts
from kentledge.warehouse.reports.grids import Shown
from kentledge.warehouse.reports.subjects import load_test_grids
from kentledge.warehouse.reports.subjects.outline import Block, Row, Section, Source, say

_MOST_IN_DETAIL = 12  # with more tests, none has its constructions drawn
_LAST_HOLDS = 4


def sections(source: Source) -> Iterator[Section]:
    recorded = source.table(LoadTests).filter(pl.col("kind") != "reported")
    is_in_detail = recorded.height <= _MOST_IN_DETAIL
    for name, is_simulated in recorded["test_id", "is_simulated"].rows():
        table = source.of_test(name)
        blocks: list[Block] = [*load_test_grids.capacities(table, source.grids)]
        if is_in_detail:
            blocks += load_test_grids.holds(table, source.grids, _LAST_HOLDS)
            blocks += charts.constructions(table, source.units)
        blocks += _load_transfer(source, name, is_in_detail)
        blocks += load_test_grids.stiffness(table, source.grids)
        blocks += load_test_grids.how_read(table(LoadTestColumns), source.grids)
        notes = problems_in(source.rows(Problems, "subject", name).filter(severity="note"))
        blocks += [say("Note: {}.", source.worded(note)) for note in notes]
        yield Section(f"Test {name}", blocks, is_simulated)


def _load_transfer(source: Source, name: str, is_in_detail: bool) -> Iterator[Block]:
    for fit in source.rows(PileFits, "test_id", name).iter_rows(named=True):
        if fit["status"] != "fitted":
            yield say("No load-transfer model was fitted: {}.", source.note(fit))
            continue
        fits = source.rows(CoefficientFits, "dataset", name).filter(step="pile_fits")
        rows = [_parameter(source, row) for row in fits.iter_rows(named=True)]
        columns: dict[str, Shown] = {"Parameter": "words", "Layer": "layer"}
        columns |= {"Value, with its interval": ("value", "low", "high"), "Note": "note"}
        caption = say(
            "The load-transfer model, which misses the head's load by {} (RMS){}",
            source.show(fit["misfit_kn"], "kN"),
            say("; {}", source.note(fit)) if fit["note"] else "",
        )
        yield from source.grid(caption, pl.DataFrame(rows), columns)
        if is_in_detail:
            yield from charts.fitted(source.rows(PileFitPoints, "test_id", name))


def _parameter(source: Source, row: Row) -> Row:
    """Its name ends in its unit, and may be followed by a layer's."""
    parameter, _, layer = row["parameter"].partition(":")
    unit = split_unit(parameter)[1]
    scale = source.units.scale(unit) if unit else 1.0
    words = name_of(parameter) + (f" ({source.units.label(unit)})" if unit else "")
    scaled = {key: row[key] and row[key] * scale for key in ("value", "low", "high")}
    note = {"note": row["note"], "findings": row["findings"]}
    return {"words": words, "layer": layer, **note, **scaled}
