"""The workbook: a sheet for each table that a designer works from."""

import io
from datetime import datetime

import polars as pl
import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from kentledge.schemas.findings.stored import in_units
from kentledge.schemas.tables.base import all_tables, descriptions
from kentledge.schemas.tables.ledger import Runs
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.definitions import purpose_of
from kentledge.warehouse.reports.columns import heading, shown
from kentledge.warehouse.snapshot import Snapshot

SHEETS = {
    "Recommendations": "recommendations",
    "Piles in soil": "soil_calibrations",
    "Capacities": "load_test_capacity",
    "Scores": "method_scores",
    "Coefficients": "coefficient_fits",
    "Resistance factors": "resistance_factors",
    "Characteristic": "characteristic_resistances",
    "Predictions": "method_predictions",
    "Soil cases": "soil_cases",
    "CPT": "cpt_readings",
    "SPT": "spt_readings",
    "Caisson balance": "caisson_balance",
    "Caisson coefficients": "caisson_coefficients",
    "Friction by layer": "caisson_layers",
    "Drops": "caisson_drops",
    "Sinking forecast": "caisson_stages",
    "Alarms": "alarms",
    "Problems": "problems",
}
_ALWAYS = ("Capacities", "Scores", "Coefficients", "Resistance factors")
_MOST_ROWS = 50_000  # beyond this a spreadsheet is the wrong tool, and slows every run
_WIDEST = 60


def workbook(snapshot: Snapshot, units: UnitSystem) -> bytes:
    output, clock = io.BytesIO(), snapshot.clock
    # Each cell is written by its type, so no text is ever taken for a formula or a link.
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        writer = _Writer(book)
        glossary = []
        for title, name in SHEETS.items():
            table = all_tables()[name]
            frame = in_units(snapshot.table(table), units)
            if frame.is_empty() and title not in _ALWAYS:
                continue
            headings = [heading(column, units) for column in frame.columns]
            writer.sheet(title, headings, shown(frame.tail(_MOST_ROWS), units, clock))
            cut = f" Only the last {_MOST_ROWS:,} rows." if frame.height > _MOST_ROWS else ""
            glossary.append((title, "", f"{purpose_of(table)} From the table {name}.{cut}"))
            glossary += [
                (title, heading(c, units), text)
                for c, text in descriptions(table).items()
                if c in frame.columns
            ]
        run = snapshot.table(Runs).row(-1, named=True)
        about = (
            f"{snapshot.meta['name']}: run {run['run_id']}, Kentledge {run['product_version']}."
            f" Times are in {clock}. A coefficient keeps the units of its own formula."
        )
        rows = pl.DataFrame([("", "", about), *glossary], orient="row")
        writer.sheet("About", ["sheet", "column", "meaning"], rows)
    return output.getvalue()


class _Writer:
    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self.book = book
        self.bold = book.add_format({"bold": True, "bottom": 1})
        self.time = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        self.whole = book.add_format({"num_format": "#,##0"})
        self.decimal = book.add_format({"num_format": "0.000"})

    def sheet(self, title: str, headings: list[str], frame: pl.DataFrame) -> None:
        sheet = self.book.add_worksheet(title)
        for column, (text, series) in enumerate(zip(headings, frame, strict=True)):
            sheet.write_string(0, column, text, self.bold)
            cells = series.to_list()
            longest = (
                max(map(len, filter(None, cells)), default=0) if series.dtype == pl.String else 0
            )
            least = 16 if series.dtype == pl.Datetime else 9
            sheet.set_column(column, column, min(max(len(text) + 2, longest, least) + 1, _WIDEST))
            for row, cell in enumerate(cells, start=1):
                self._cell(sheet, row, column, cell)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, frame.height, len(headings) - 1)

    def _cell(self, sheet: Worksheet, row: int, column: int, cell: object) -> None:
        if isinstance(cell, str):
            # The library takes text of this shape for ready-made rich-text XML.
            is_markup = cell.startswith("<r>") and cell.endswith("</r>")
            sheet.write_string(row, column, cell + " " * is_markup)
        elif isinstance(cell, bool):
            sheet.write_boolean(row, column, cell)
        elif isinstance(cell, datetime):
            sheet.write_datetime(row, column, cell, self.time)
        elif isinstance(cell, int):
            sheet.write_number(row, column, cell)
        elif isinstance(cell, float):
            style = self.whole if abs(cell) >= 1000 else self.decimal if abs(cell) >= 0.01 else None
            sheet.write_number(row, column, cell, style)
