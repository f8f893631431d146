"""Doubts that a table's cells raise: a second sensor or a second unit within one channel."""

import re

import numpy as np
import polars as pl
from numpy.typing import NDArray

from kentledge.schemas.findings import files as codes
from kentledge.transforms.arrays import Array
from kentledge.transforms.readers.formats.long_format import may_name_sensors
from kentledge.transforms.readers.remarks import Remarks
from kentledge.transforms.readers.tables import LogBlock
from kentledge.transforms.readers.text.records import unit_in_cell
from kentledge.transforms.readers.values.header_text import fold, is_unit

_ROWS_WEIGHED = 240
# These are judgement.
_FEWEST_ROWS = 8  # fewer can take turns by chance
_FEWEST_TURNS = 3  # rows for each label
_CHANGING_SHARE = 0.25  # of the rows: one sensor may be read six times as often as the other
_SMOOTHER = 5.0  # the mean step from row to row, over that between rows of one label
_MOST_LABELS_TRIED = 8  # columns
_SERIAL = re.compile(r"s/?n|serial.*")
_STATE = re.compile(
    r"on|off|ok|true|false|yes|no|open|closed?|up|down|high|low|run(ning)?|stop(ped)?|[01](\.0)?"
)
_OF_UNITS = re.compile(r"(?i)(?:.*[._ ])?(?:units?|uom|einheit|unité)|.*(?:단위|単位|单位)")


def doubt_cells(
    text: pl.Series, name: str, unit: str | None, lines: pl.Series, remarks: Remarks
) -> None:
    """`text` are those of a channel's cells that gave no number."""
    # Beside ▼ for a fall, ▲ is a rise and no minus sign.
    if len(rows := text.str.contains(r"^\s*[▼▽]\s*\d").arg_true()):
        remarks.doubt(codes.TRIANGLE_SIGNS(line=lines[rows[0]], cell=text[rows[0]], column=name))
    endings = text.str.extract(r"^\s*[-+−]?[\d.,]*\d ?([^\d\s.,-]\S*)\s*$")
    for row in (endings.is_first_distinct() & endings.is_not_null()).arg_true()[:_ROWS_WEIGHED]:
        if unit_in_cell(text[row].strip()):
            remarks.doubt(
                codes.UNIT_IN_CELL(line=lines[row], cell=text[row], column=name, unit=unit)
            )


def doubt_unit_columns(
    columns: dict[str, pl.Series], seen: dict[str, str], lines: pl.Series, remarks: Remarks
) -> None:
    """`Time,P,Unit`, where the unit changes. `seen` keeps each such column's first unit."""
    for name in filter(_OF_UNITS.fullmatch, columns):
        cells = columns[name].cast(pl.String).str.strip_chars()
        for row in (cells.is_first_distinct() & cells.is_not_null()).arg_true()[:_ROWS_WEIGHED]:
            if is_unit(unit := cells[row]) and fold(seen.setdefault(name, unit)) != fold(unit):
                remarks.doubt(
                    codes.UNIT_COLUMN_CHANGES(
                        line=lines[row], column=name, before=seen[name], after=unit
                    )
                )


def doubt_turns(block: LogBlock, columns: dict[str, pl.Series], remarks: Remarks) -> None:
    """`Time,SN,P` or `Date,Depth,Tilt`: the rows of several sensors, read as a wide table."""
    is_doubted = codes.SENSORS_TAKE_TURNS.code in remarks.doubts
    if len(block.times) < _FEWEST_ROWS or not block.values.width or is_doubted:
        return
    values = np.array([c.head(_ROWS_WEIGHED).to_list() for c in block.values], float).T
    times = block.times.head(_ROWS_WEIGHED).to_physical().to_list()
    has_repeats = 2 * len(set(times)) <= len(times)
    for name, labels in _labels(block, values, columns, has_repeats)[:_MOST_LABELS_TRIED]:
        is_named = may_name_sensors(name) or _SERIAL.fullmatch(fold(name))
        is_key = has_repeats and len(set(zip(times, labels, strict=True))) == len(times)
        if is_named or is_key or _is_smoother_by_label(values, labels):
            remarks.doubt(codes.SENSORS_TAKE_TURNS(column=name))
            return


def _labels(
    block: LogBlock, values: Array, columns: dict[str, pl.Series], has_repeats: bool
) -> list[tuple[str, Array]]:
    """The columns whose few values come round again and again, each as numbers."""
    may_label = _take_turns(values)
    if not has_repeats:  # a gauge that flickers in its last digit is no label
        may_label &= (values == np.round(values)).all(axis=0)
    names = block.values.columns
    found = [(names[c], values[:, c]) for c in np.flatnonzero(may_label)]
    found = [(name, labels) for name, labels in found if has_repeats or not block.units[name]]
    for name in [name for name in columns if name not in block.units]:
        cells = columns[name].head(_ROWS_WEIGHED).to_list()
        numbers = {cell: number for number, cell in enumerate(cells) if cell is not None}
        labels = np.array([numbers.get(cell) for cell in cells], float)
        found += [(name, labels)] if _take_turns(labels[:, None])[0] else []
    return [(name, labels) for name, labels in found if not _is_a_state(columns[name])]


def _take_turns(values: Array) -> NDArray[np.bool_]:
    distinct = 1 + np.count_nonzero(np.diff(np.sort(values, axis=0), axis=0), axis=0)
    changes = np.count_nonzero(np.diff(values, axis=0), axis=0)
    recur = (_FEWEST_TURNS * distinct <= len(values)) & (changes >= 2 * distinct)
    is_filled = np.isfinite(values).all(axis=0)
    return np.asarray(is_filled & recur & (changes >= _CHANGING_SHARE * len(values)))


def _is_a_state(cells: pl.Series) -> bool:
    """A pump that goes on and off moves its gauges too."""
    words = cells.head(_ROWS_WEIGHED).unique().cast(pl.String)
    return all(_STATE.fullmatch(fold(word)) for word in words)


def _is_smoother_by_label(values: Array, labels: Array) -> bool:
    order = np.argsort(labels, kind="stable")
    within = np.abs(np.diff(values[order], axis=0))[np.diff(labels[order]) == 0]
    across = np.abs(np.diff(values, axis=0))
    own, mixed = (np.nan_to_num(steps).mean(axis=0) for steps in (within, across))
    return bool(((own > 0) & (mixed > _SMOOTHER * own)).any())
