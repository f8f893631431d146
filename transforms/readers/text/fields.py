"""A piece of a file split into fields by polars, a row for every line."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import polars as pl

from kentledge.schemas.findings import rejects as why
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.readers.text.decoding import count_byte
from kentledge.transforms.readers.text.fixed_width import Place, with_blanks
from kentledge.transforms.readers.text.pieces import Piece
from kentledge.transforms.readers.text.records import (
    CELL_SEPARATOR,
    CONTROL,
    MOST_LINES_IN_CELL,
    record_at,
)

_NOT_TEXT = why.NOT_TEXT()
_UNPAIRED = why.UNPAIRED_QUOTE()


@dataclass(frozen=True)
class Fields:
    frame: pl.DataFrame
    widths: pl.Series | None = None  # each line's count of fields, unless all are as expected
    faults: dict[int, Finding] = field(default_factory=dict)  # lines that cannot be split, by row
    continued: list[int] = field(default_factory=list)  # rows that end a cell begun above
    unplaced: list[int] = field(default_factory=list)  # short rows between spaces, in no columns


def split_quickly(
    piece: Piece, delimiter: str, width: int, numeric: Collection[int], mark: str | None
) -> Fields | None:
    """One typed pass. None unless every line is regular and every numeric cell a plain number."""
    has_commas = mark == ","
    if delimiter == " " or b"\0" in piece.data or (has_commas and delimiter == ","):
        return None
    try:
        frame = pl.read_csv(
            piece.data,
            has_header=False,
            schema={str(c): pl.Float64 if c in numeric else pl.String for c in range(width)},
            separator=delimiter,
            quote_char=None if delimiter == CELL_SEPARATOR else '"',
            decimal_comma=has_commas,
        )
    except pl.exceptions.PolarsError:
        return None
    if frame.height != piece.line_count:
        return None

    def outside_text(character: str) -> int:
        texts = (column for column in frame if column.dtype == pl.String)
        inside = sum(int(text.str.count_matches(character, literal=True).sum()) for text in texts)
        return count_byte(piece.data, character) - inside

    # polars fills a short line with nulls, and takes 1.234 for a decimal even among commas.
    if frame[:, -1].has_nulls() and outside_text(delimiter) != (width - 1) * frame.height:
        return None
    return None if has_commas and outside_text(".") else Fields(frame)


def split_as_text(piece: Piece, delimiter: str, width: int, places: Sequence[Place] = ()) -> Fields:
    """Only lines with irregular quoting are taken apart one by one."""
    lines = piece.lines
    faults: dict[int, Finding] = {}
    continued: list[int] = []
    is_quoted = delimiter != CELL_SEPARATOR and b'"' in piece.data
    unplaced: list[int] = []
    if delimiter == " ":
        short = (lines.str.count_matches(r'"[^"]*"|\S+') < width).arg_true()
        placed = pl.Series(
            [with_blanks(line, places) for line in lines.gather(short)], dtype=pl.String
        )
        unplaced = short.filter(placed.is_null()).to_list()
        if placed.count():
            lines = lines.clone().scatter(short.filter(placed.is_not_null()), placed.drop_nulls())
            is_quoted = True
        lines = lines.str.strip_chars().str.replace_all(r"\s+", " ")
    mark = rf"\x{ord(delimiter):02x}"
    if is_quoted:
        cell = rf'(?:"[^"]*"|[^"{mark}]*)'
        odd = (~lines.str.contains(f"^{cell}(?:{mark}{cell})*$")).arg_true().to_list()
        if odd:
            lines = _requoted(lines, odd, delimiter, faults, continued)
    faults |= dict.fromkeys(lines.str.contains(CONTROL).arg_true(), _NOT_TEXT)
    if faults:
        lines = lines.clone().scatter(list(faults), "")
    bare = lines.str.replace_all(r'"[^"]*"', "") if is_quoted else lines
    widths = bare.str.count_matches(delimiter, literal=True).cast(pl.Int64) + 1
    # polars counts the fields of the first line, and passes over blank lines at the top.
    text = delimiter * (width - 1) + "-\n" + lines.str.join("\n").item() + "\n"
    frame = pl.read_csv(
        text.encode(),
        has_header=False,
        schema={str(column): pl.String for column in range(width)},
        separator=delimiter,
        quote_char='"' if is_quoted else None,
        truncate_ragged_lines=True,
    )
    return Fields(frame.slice(1), widths, faults, continued, unplaced)


def _requoted(
    lines: pl.Series,
    odd: list[int],
    delimiter: str,
    faults: dict[int, Finding],
    continued: list[int],
) -> pl.Series:
    texts: list[str] = lines.to_list()
    last = -1
    for row in odd:
        if row <= last:
            continue
        record = record_at(texts[row : row + MOST_LINES_IN_CELL], 0, delimiter, row)
        last = record.last_line
        if record.is_broken:
            faults[row] = _UNPAIRED
        cells = (cell.replace('"', '""') for cell in record.cells)
        texts[row] = delimiter.join(f'"{cell}"' if cell else "" for cell in cells)
        texts[row + 1 : last + 1] = [""] * (last - row)
        continued += range(row + 1, last + 1)
    return pl.Series(texts, dtype=pl.String)
