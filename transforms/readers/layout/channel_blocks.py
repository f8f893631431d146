"""Names and units from `[Channel 1]` blocks, as Solinst's .lev and Diver's .MON files have them."""

import re
from collections.abc import Sequence
from dataclasses import replace

from kentledge.transforms.readers.layout.headers import Header, header_of
from kentledge.transforms.readers.layout.runs import marks_data, usual_width
from kentledge.transforms.readers.text.records import CLOCK, SplitLine
from kentledge.transforms.readers.values.header_text import fold

_CHANNEL = re.compile(r"(?i)\[channel (\d{1,3})\b.*")
_MEASURE = re.compile(r"[-+]?\d[\d.,]*\s+(\S.*)")
_PADDING = ' \t,;"\x1f'
Settings = dict[str, str]


def header_from_blocks(above: Sequence[SplitLine], rows: Sequence[SplitLine]) -> Header | None:
    """Returns None unless the rows follow `[Data]`, and have a column for each block."""
    start = _data_mark(above)
    if start is None:
        return None
    blocks = _blocks(above)
    times = ["Date", "Time"] if rows[0].kind(1) == CLOCK else ["Time"]
    if not blocks or len(times) + len(blocks) != usual_width(rows):
        return None
    names = [block.get("identification", "") for block in blocks]
    header = header_of(times + names, start.line, above[-1].last_line)
    stated = [None] * len(times) + [_unit(block) for block in blocks]
    units = [unit or in_name for unit, in_name in zip(stated, header.units, strict=True)]
    return replace(header, units=units)


def _data_mark(above: Sequence[SplitLine]) -> SplitLine | None:
    """Only the count of the rows may stand between it and them."""
    for row in reversed(above):
        if not row.text.strip(_PADDING).isdecimal():
            return row if marks_data(row) else None
    return None


def _blocks(above: Sequence[SplitLine]) -> list[Settings]:
    """A channel may have two: the logger's settings, and then those of these readings."""
    by_number: dict[int, Settings] = {}
    block: Settings = {}
    for row in above:
        text = row.text.strip(_PADDING)
        key, _, value = text.partition("=")
        if channel := _CHANNEL.fullmatch(text):
            block = by_number[int(channel[1])] = {}
        elif text.startswith("["):
            block = {}
        else:
            block[fold(key)] = value.strip()
    return [by_number[number] for number in sorted(by_number)]


def _unit(block: Settings) -> str | None:
    """A Diver gives it only beside its range and its reference level."""
    measures = (_MEASURE.fullmatch(block.get(key, "")) for key in ("range", "referencelevel"))
    return block.get("unit") or next((found[1] for found in measures if found), None)
