"""AGS4 files: groups of quoted fields, each with its headings and units."""

import json
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import polars as pl

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import files as codes
from kentledge.schemas.findings import rejects as why
from kentledge.schemas.site.reading import LogOptions
from kentledge.transforms.readers.formats.long_format import LongColumns, widened
from kentledge.transforms.readers.layout.layouts import NoLogError
from kentledge.transforms.readers.limits import check_columns
from kentledge.transforms.readers.remarks import Remarks
from kentledge.transforms.readers.tables import LogBlock, Reject
from kentledge.transforms.readers.text.decoding import TextFile
from kentledge.transforms.readers.text.records import records, shown
from kentledge.transforms.readers.values.conventions import Conventions, Evidence
from kentledge.transforms.readers.values.numbers import parse_numbers
from kentledge.transforms.readers.values.stamps import Stamps

_FIRST_LINE = re.compile(r'\s*(?:"?GROUP"?, ?"?\w{4}"?,*\s*$|"\*\*\w{4}")')
_CHANNEL_KEYS = ("LOCA_ID", "MONG_ID", "MONG_DIS", "MOND_TYPE")


@dataclass
class Group:
    headings: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    rows: dict[int, dict[str, str]] = field(default_factory=dict)  # by line
    rejects: list[Reject] = field(default_factory=list)


def is_ags(lines: list[str]) -> bool:
    return bool(_FIRST_LINE.match(next(filter(str.strip, lines), "")))


def read_groups(lines: list[str], file: str, wanted: Collection[str]) -> dict[str, Group]:
    groups: dict[str, Group] = {}
    group = None
    if not is_ags(lines) or next(filter(str.strip, lines)).lstrip().startswith('"**'):
        raise InputError(file, 'not an AGS4 file, which begins with "GROUP"; convert AGS3 first')
    for record in records(lines, ","):
        kind, *cells = record.cells
        if kind == "GROUP":
            name = record.cell(1)
            group = groups.setdefault(name, Group()) if name in wanted else None
        elif group is None or kind == "TYPE":
            continue
        elif kind == "HEADING":
            check_columns(len(cells), file, record.line)
            group.headings = cells[: record.width - 1]
        elif kind == "UNIT":
            units = dict(zip(group.headings, cells, strict=False))
            if group.rows and any(group.units.get(h, unit) != unit for h, unit in units.items()):
                raise InputError(file, "a group comes twice, with other units", record.line)
            group.units |= units
        elif kind == "DATA" and record.width - 1 <= len(group.headings) <= len(cells):
            if record.is_damaged:
                group.rejects.append(Reject(record.line, why.DAMAGED_LINE(), shown(record.text)))
            else:
                group.rows[record.line] = _row(group.headings, cells, file, record.line)
        else:
            reason = why.NOT_AGS_DATA(width=len(group.headings))
            group.rejects.append(Reject(record.line, reason, shown(record.text)))
    return groups


def _row(headings: list[str], cells: list[str], file: str, line: int) -> dict[str, str]:
    row = dict(zip(headings, cells, strict=False))
    for heading, cell in zip(headings, cells, strict=False) if len(row) < len(headings) else ():
        if row[heading] != cell:
            cause = f"the heading {heading} comes twice, over {cell!r} and {row[heading]!r}"
            raise InputError(file, f"{cause}; rename or delete one of them", line)
    return row


def _with_references(
    frame: pl.DataFrame, keys: list[str], remarks: Remarks
) -> tuple[pl.DataFrame, list[str]]:
    """MOND_REF joins the name of a channel that has several references at one time.

    Elsewhere it only numbers the visits, and would make a channel of every reading.
    """
    reference = pl.col("MOND_REF")
    at_once = reference.n_unique().over([*keys, "MOND_DTIM"])
    counted = frame.with_columns(at_once.alias("\0"))
    if not (counted["\0"] > 1).any():
        return frame, keys
    most = pl.col("\0").max().over(keys)
    is_name = (most > 1) & (reference.n_unique().over(keys) <= 2 * most)
    named = counted.with_columns(pl.when(is_name).then(reference)).drop("\0")
    remarks.doubt(codes.AGS_REFERENCES(columns=json.dumps([*keys, "MOND_REF"])))
    return named, [*keys, "MOND_REF"]


def monitoring_blocks(text: TextFile, options: LogOptions, remarks: Remarks) -> Iterator[LogBlock]:
    """MOND. A last line with no line end is whole if its last quotation mark is there."""
    file = text.name
    lines = text.lines()
    group = read_groups(lines, file, ["MOND"]).get("MOND")
    if group is None:
        raise NoLogError(file, "this AGS4 file has no MOND group; for ground, see [[ground]] ags")
    for heading in ("LOCA_ID", "MOND_DTIM", "MOND_RDNG"):
        if heading not in group.headings:
            raise InputError(file, f"the MOND group has no heading {heading}")
    frame = pl.DataFrame(list(group.rows.values()), dict.fromkeys(group.headings, pl.String))
    numbers = pl.Series(list(group.rows), dtype=pl.Int64)
    stamps = Stamps(frame["MOND_DTIM"])
    conventions = Conventions(file, options, lambda _: [Evidence(numbers, stamps, [])])
    times, offsets = conventions.times(stamps, numbers)
    is_dated = times.is_not_null()
    reason = why.NO_TIME_STAMP()
    undated = [Reject(line, reason, shown(lines[line - 1])) for line in numbers.filter(~is_dated)]
    frame, numbers = frame.filter(is_dated), numbers.filter(is_dated)
    values, cells = parse_numbers(frame["MOND_RDNG"].replace("", None), ".", None)
    block = LogBlock(
        times.filter(is_dated),
        values.to_frame("MOND_RDNG"),
        {"MOND_RDNG": group.units.get("MOND_RDNG") or None},
        {} if cells is None else {"MOND_RDNG": cells},
        numbers,
        None if offsets is None else offsets.filter(is_dated),
        group.rejects + undated,
        raw_text=lambda rows: [shown(lines[numbers[row] - 1]) for row in rows],
    )
    keys = options.sensor_column or [key for key in _CHANNEL_KEYS if key in group.headings]
    if absent := [key for key in keys if key not in group.headings]:
        raise InputError(file, f"sensor_column: the MOND group has no heading {absent[0]}")
    if "MOND_REF" in group.headings and not options.sensor_column:
        frame, keys = _with_references(frame, keys, remarks)
    unit = "MOND_UNIT" if "MOND_UNIT" in group.headings else None
    yield from widened(block, frame, LongColumns(keys, "MOND_RDNG", unit), file)
