"""Lines with too few or too many fields: ragged, or damaged?"""

import re
from collections.abc import Collection
from functools import lru_cache

import polars as pl

from kentledge.schemas.findings import rejects as why
from kentledge.schemas.findings.finding import Finding, Kind
from kentledge.transforms.readers.layout.layouts import Layout
from kentledge.transforms.readers.text.fields import Fields
from kentledge.transforms.readers.text.pieces import Piece
from kentledge.transforms.readers.text.records import BLANK, TEXT, record_at

_ROWS_COMPARED = 2000


@lru_cache(maxsize=256)
def wrong_width(kind: Kind, count: int, width: int) -> Finding:
    """Returns one finding for all the rows that have this count of fields."""
    return kind(count=count, width=width)


def misfits(
    piece: Piece, fields: Fields, layout: Layout, is_dated: pl.Series, channels: Collection[int]
) -> dict[int, Finding]:
    """The reason to reject each dated row that does not fit the header."""
    widths, width = fields.widths, layout.width
    if widths is None:
        return {}
    reasons = {}
    long = (is_dated & (widths > width)).arg_true()
    for row, text in zip(long, piece.lines.gather(long), strict=True):
        if not _ends_in_remarks(text, layout):
            reasons[row] = wrong_width(why.TOO_MANY_FIELDS, widths[row], width)
    needed = max((*channels, *layout.roles.values())) + 1
    is_short = is_dated & (widths < needed)
    for count in widths.filter(is_short).unique():
        rows = (is_short & (widths == count)).arg_true()
        if not (layout.has_fixed_width or piece.is_unfinished):
            longer = (is_dated & (widths > count) & (widths <= width)).arg_true()
            nearby = longer.slice(max(0, longer.search_sorted(rows[0]) - _ROWS_COMPARED // 2))
            others = fields.frame[nearby.head(_ROWS_COMPARED)]
            rows = rows.filter(_look_damaged(fields.frame[rows, count - 1], others, count - 1))
        reasons |= dict.fromkeys(rows, wrong_width(why.TOO_FEW_FIELDS, count, width))
    for row in fields.unplaced:
        if is_short[row]:
            reasons[row] = wrong_width(why.CELL_MISSING, widths[row], width)
    return reasons


def _ends_in_remarks(text: str, layout: Layout) -> bool:
    """Whether the cells beyond the header are empty, or words typed beside the table."""
    delimiter, width = layout.delimiter, layout.width
    if named := layout.header.named_width:  # less the blank that a trailing delimiter makes
        width = max(named - 1, *layout.numeric, *layout.roles.values()) + 1
    if '"' not in text and text.rstrip(delimiter + " ").count(delimiter) < width:
        return delimiter != " "
    record = record_at([text], 0, delimiter)
    if record.width <= width:
        return True
    is_words = set(record.kinds[width:]) <= {TEXT, BLANK} and delimiter != " "
    has_clock = re.search(r"\d\d:\d\d", "".join(record.cells[width - 1 :]))
    return is_words and not has_clock and not layout.has_fixed_width


def _look_damaged(last_cells: pl.Series, others: pl.DataFrame, column: int) -> pl.Series:
    """A writer that drops empty cells leaves the last one whole, and in its own column."""
    cells = last_cells.str.strip_chars()
    usual = others.to_series(column).str.strip_chars().replace("", None).drop_nulls()
    if (numbers := usual.filter(_numbers(usual).is_finite())).len():
        usual = numbers
    if usual.is_empty():
        return pl.repeat(False, len(cells), eager=True)
    values = _numbers(cells)
    is_damaged = cells.str.contains(r"^[-+]$|\d[.,]$")
    for part in (r"^[-+]?([^.,]*)", r"([.,]\d*)$"):
        lengths, least = (c.str.extract(part).str.len_chars().fill_null(0) for c in (cells, usual))
        is_shorter = (lengths < least.min()) & (values.is_finite() | numbers.is_empty())
        # 9.5 after 10.5 has lost nothing: a cut takes the decimals first.
        is_damaged |= is_shorter & (part.endswith("$") | ~cells.str.contains(r"[.,]\d"))
    own = _distance(values, usual)
    for later in others[:, column + 1 :]:
        is_damaged |= (own > 1) & (_distance(values, later) == 0)
    return is_damaged.fill_null(False) & (cells != "").fill_null(False)


def _numbers(cells: pl.Series) -> pl.Series:
    return cells.str.strip_chars().str.replace(",", ".").cast(pl.Float64, strict=False)


def _distance(values: pl.Series, cells: pl.Series) -> pl.Series:
    """How far outside the cells' range, in widths of that range or tenths of its size."""
    numbers = _numbers(cells).fill_nan(None).drop_nulls().to_numpy()
    if not len(numbers):
        return values * float("nan")
    low, high = float(numbers.min()), float(numbers.max())
    scale = max(high - low, 0.1 * abs(high), 1e-9)
    return ((values - values.clip(low, high)).abs() / scale).floor()
