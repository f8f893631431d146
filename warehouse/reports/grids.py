"""Tables as text, for every page and for the terminal. Text that is not Markup is unescaped."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Any

import polars as pl
from markupsafe import Markup

from kentledge.schemas.findings.finding import shared_and_own
from kentledge.schemas.findings.stored import findings_of
from kentledge.schemas.names import name_of, split_unit
from kentledge.schemas.units import UnitSystem, format_number
from kentledge.warehouse.reports.columns import shown
from kentledge.warehouse.reports.typography import findings_html, typeset

# A column, or a value with the two ends of its interval.
Shown = str | Sequence[str]
MOST_ROWS = 200
# By its column's name, what a text is. Any other is the user's, and is shown as it is.
_OUR_WORDS = {"component", "status", "role", "used_as", "model", "validation", "kind", "rule"}
_OUR_WORDS |= {"quantity", "efficiency", "position", "installation", "loaded_at", "format"}
_OURS_OR_THEIRS = {"method", "dataset", "criterion"}


@dataclass(frozen=True)
class Grid:
    caption: str
    headings: list[str]
    is_number: list[bool]
    rows: list[list[str]]
    simulated: list[bool]
    rows_left_out: int
    notes: Sequence[str] = ()  # what holds for every row


class Grids:
    def __init__(
        self, units: UnitSystem, clock: tzinfo = UTC, users_names: Container[str] = ()
    ) -> None:
        self.units, self.clock, self.users_names = units, clock, users_names

    def make(self, caption: str, frame: pl.DataFrame, columns: Mapping[str, Shown]) -> list[Grid]:
        """No grid for no rows, and no column that is empty throughout."""
        if frame.is_empty():
            return []
        rows = shown(frame.head(MOST_ROWS), self.units, self.clock).to_dicts()
        shared = self._write_notes(rows) if "note" in columns.values() else []
        cells = {title: [self._cell(row, what) for row in rows] for title, what in columns.items()}
        firsts = {t: c if isinstance(c, str) else c[0] for t, c in columns.items() if any(cells[t])}
        return [
            Grid(
                caption,
                [self._heading(title, column) for title, column in firsts.items()],
                [frame[column].dtype.is_numeric() for column in firsts.values()],
                [list(row) for row in zip(*(cells[title] for title in firsts), strict=True)],
                [bool(row.get("is_simulated")) for row in rows],
                frame.height - len(rows),
                shared,
            )
        ]

    def _heading(self, title: str, column: str) -> Markup:
        unit = split_unit(column)[1]
        return typeset(f"{title} ({self.units.label(unit)})" if unit else title)

    def _cell(self, row: dict[str, object], what: Shown) -> str:
        if isinstance(what, str):
            value = row[what]
            return self._worded(what, value) if isinstance(value, str) else _text(value)
        middle, low, high = (_text(row[name]) for name in what)
        if low and high:
            is_bracket = row.get("is_bracketed") or not middle
            return f"{low} to {high}" if is_bracket else f"{middle} ({low} to {high})"
        return middle or (low and f"≥ {low}")

    def _worded(self, column: str, text: str) -> str:
        if column == "formula":
            return typeset(text)
        if column in _OUR_WORDS:
            return typeset(name_of(text))
        if column in _OURS_OR_THEIRS:
            return name_of(text, self.users_names)
        return text

    def _write_notes(self, rows: list[dict[str, Any]]) -> list[str]:
        """Returns what all the notes say, to stand under the table. Each row keeps the rest."""
        shared, rests = shared_and_own([findings_of(row) for row in rows])
        for row, rest in zip(rows, rests, strict=True):
            row["note"] = findings_html(rest, self.units)
        return [findings_html([finding], self.units) for finding in shared]


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return format_number(value).replace("-", "−")
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:%Y-%m-%d %H:%M}" if isinstance(value, datetime) else str(value)
