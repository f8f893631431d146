"""A log with one JSON object a line. Its keys are the columns."""

import json
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from kentledge.schemas.findings import files as codes
from kentledge.schemas.findings import rejects as why
from kentledge.schemas.site.reading import LogOptions
from kentledge.transforms.readers.formats.frames import FrameLog
from kentledge.transforms.readers.formats.long_format import may_name_sensors
from kentledge.transforms.readers.layout.headers import header_of
from kentledge.transforms.readers.limits import (
    LONGEST_NAME,
    check_columns,
    check_count,
    check_extent,
)
from kentledge.transforms.readers.remarks import Remarks
from kentledge.transforms.readers.tables import LogBlock, Reject
from kentledge.transforms.readers.text.decoding import TextFile, lines_of
from kentledge.transforms.readers.text.records import shown

# Numbers stay as they are written, and are then read as in any other log.
_decode = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str).decode
_DEEPEST = 8  # objects within objects
_LONGEST_LIST = 64  # a multiplexer's channels; a longer list is a waveform
_NOT_READ = "[...]"


def is_json_lines(first_lines: list[str]) -> bool:
    lines = [line.strip() for line in first_lines if line.strip()]
    return 2 * sum(line.startswith("{") and '":' in line for line in lines) >= max(1, len(lines))


def _cells(entry: dict[str, object], prefix: str = "", depth: int = 0) -> Iterator[tuple[str, str]]:
    """{"vw1": {"hz": 2500}} has the column vw1.hz."""
    for key, member in entry.items():
        value = _as_object(member) if isinstance(member, list) else member
        if isinstance(value, dict) and depth < _DEEPEST:
            yield from _cells(value, f"{prefix}{key}.", depth + 1)
        elif value is not None:
            text = value if isinstance(value, str) else str(value is True).lower()
            yield (
                _valid(prefix + key),
                _NOT_READ if isinstance(value, list | dict) else _valid(text),
            )


def _as_object(items: list[object]) -> object:
    """[1.5, 2.5] by position; [{"id": "A", "hz": 2500}] by name, since the order may change."""
    objects = [item for item in items if isinstance(item, dict)]
    if not objects:
        is_short = len(items) <= _LONGEST_LIST
        return {str(place): item for place, item in enumerate(items, 1)} if is_short else items
    for key in filter(may_name_sensors, objects[0]):
        named = {o[key]: o | {key: None} for o in objects if isinstance(o.get(key), str)}
        if len(named) == len(items):
            return named
    return items


def _valid(text: str) -> str:
    """JSON can spell half of a surrogate pair, which is not text."""
    return text if text.isascii() else text.encode(errors="replace").decode()


def json_blocks(text: TextFile, options: LogOptions, remarks: Remarks) -> Iterator[LogBlock]:
    """A last line with no line end is whole if its last bracket is there."""
    columns: dict[str, list[str | None]] = {}
    numbers: list[int] = []
    rejects, reason = [], why.NOT_JSON()
    lines = (line for chunk in text.chunks() for line in lines_of(chunk.data))
    for number, line in enumerate(lines, 1):
        if not line.strip():
            remarks.other_lines["blank"] += 1
        elif (entry := _object(line)) is None:
            rejects.append(Reject(number, reason, shown(line)))
        else:
            cells = {}
            for key, cell in _cells(entry):
                check_count(len(key), LONGEST_NAME, "characters in a key", text.name, number)
                cells[key] = cell
                check_columns(len(cells), text.name, number)
            check_extent(len(numbers) + 1, len(columns.keys() | cells), text.name)
            columns |= {key: [None] * len(numbers) for key in cells if key not in columns}
            for key, column in columns.items():
                column.append(cells.get(key))
            numbers.append(number)
    if not columns:
        yield LogBlock(pl.Series(dtype=pl.Datetime("us")), pl.DataFrame(), {}, rejects=rejects)
        return
    for key in (key for key, column in columns.items() if _NOT_READ in column):
        remarks.doubt(codes.LIST_NOT_STORED(key=key))
    header = header_of(list(columns))
    frame = pl.DataFrame(
        list(columns.values()), dict.fromkeys(header.names, pl.String), orient="col"
    )
    whole = frame, pl.Series(numbers, dtype=pl.Int64)
    for block in FrameLog(
        header, frame, lambda: iter([whole]), text.name, options, remarks
    ).blocks():
        yield replace(block, rejects=sorted([*rejects, *block.rejects], key=lambda r: r.line))
        rejects = []


def _object(line: str) -> dict[str, object] | None:
    try:
        entry = _decode(line.rstrip(", "))
    except (ValueError, RecursionError):
        return None
    return entry if isinstance(entry, dict) else None
