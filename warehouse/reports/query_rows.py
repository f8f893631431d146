"""A query's rows as CSV or JSON."""

import csv
import json
import math
import re
from collections.abc import Iterable
from datetime import date, time
from decimal import Decimal
from typing import TextIO

Rows = Iterable[tuple[object, ...]]
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"[-+]?\d+\.?\d*([eE][-+]?\d+)?")


def shown(cell: object) -> object:
    if isinstance(cell, bool):
        return str(cell).lower()
    return f"{cell:.10g}" if isinstance(cell, float) else cell


def as_plain_text(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gains a leading apostrophe."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return "'" + cell
    return shown(cell) if isinstance(cell, bool) else cell


def write_csv(columns: list[str], rows: Rows, stream: TextIO) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(as_plain_text, columns))
    writer.writerows(map(as_plain_text, row) for row in rows)


def _plain(cell: object) -> object:
    if isinstance(cell, dict):
        return {str(key): _plain(value) for key, value in cell.items()}
    if isinstance(cell, list | tuple):
        return [_plain(value) for value in cell]
    if isinstance(cell, float | Decimal):
        return float(cell) if math.isfinite(cell) else None
    if isinstance(cell, date | time):
        return cell.isoformat()
    return cell if cell is None or isinstance(cell, int | str) else str(cell)


def write_json(columns: list[str], rows: Rows, stream: TextIO) -> None:
    names: list[str] = []
    for name in columns:
        names.append(f"{name}_{len(names) + 1}" if name in names else name)
    stream.write("[")
    for number, row in enumerate(rows):
        record = _plain(dict(zip(names, row, strict=True)))
        stream.write(("," if number else "") + "\n" + json.dumps(record, ensure_ascii=False))
    stream.write("\n]\n")
