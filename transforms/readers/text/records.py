"""Lines split into cells one by one: for the top of a file, small sheets and irregular lines."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from kentledge.transforms.readers.values.header_text import is_unit
from kentledge.transforms.readers.values.numbers import is_number, means_no_reading
from kentledge.transforms.readers.values.stamps import is_clock, match_stamp

CELL_SEPARATOR = "\x1f"  # between a workbook's cells, which are never quoted
BLANK, NUMBER, NO_READING, DATE, CLOCK, TEXT = " n-dct"
CONTROL = r"[\x00-\x08\x0b\x0c\x0e-\x1e]"
_DELIMITERS = "\t;|,"
MOST_LINES_IN_CELL = 10
_WITH_UNIT = re.compile(r"([-+−]?[\d.,]*\d) ?([^\d\s.,-]\S{0,9})")
SUMMARY = (
    r"\W*(?:(?:grand |sub)?totals?|sum(?:me)?|average|avg|mean|min(?:imum)?|max(?:imum)?|count"
    r"|std|st\.? ?dev|end of|합 ?계|소 ?계|평 ?균|최 ?[대소]|合計|平均|最[大小])(?:[^a-z]|$)"
)
_HAS_CONTROL, _IS_SUMMARY = re.compile(CONTROL).search, re.compile(SUMMARY, re.IGNORECASE).match


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> str:
    if not cell:
        return BLANK
    if is_number(cell) or unit_in_cell(cell):
        return NUMBER
    if means_no_reading(cell):
        return NO_READING
    if match_stamp(cell):
        return DATE
    return CLOCK if is_clock(cell) else TEXT


def unit_in_cell(cell: str) -> str | None:
    """The unit typed beside a number. 1F and 2D are names."""
    match = _WITH_UNIT.fullmatch(cell)
    is_name = match and len(match[2]) == 1 and match[2] not in "m%°℃" and " " not in cell
    return match[2] if match and not is_name and is_unit(match[2]) else None


@dataclass(frozen=True)
class SplitLine:
    """A line of the file and its cells. A quoted cell may carry it on to `last_line`."""

    line: int
    last_line: int
    text: str
    cells: list[str]
    is_broken: bool = False  # its quotation marks do not pair
    is_heading: bool = False  # so that a cell such as "5 m" is a name

    @cached_property
    def kinds(self) -> str:
        """A letter for each cell."""
        kinds = "".join(map(kind_of, self.cells))
        return kinds.replace(NUMBER, TEXT) if self.is_heading else kinds

    @cached_property
    def width(self) -> int:
        """Without the empty cells at its end."""
        return max((i + 1 for i, cell in enumerate(self.cells) if cell), default=0)

    @property
    def is_damaged(self) -> bool:
        return self.is_broken or bool(_HAS_CONTROL(self.text))

    @property
    def is_summary(self) -> bool:
        """A row of totals or the like."""
        return bool(_IS_SUMMARY(next(filter(None, self.cells), "")))

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def kind(self, column: int) -> str:
        return self.kinds[column] if column < len(self.cells) else BLANK


def shown(text: str) -> str:
    """A line as it is kept among the rejects."""
    return text[:2000].replace(CELL_SEPARATOR, "\t").replace("\0", "\u2400")


def _words(text: str) -> list[str]:
    """Names may be set apart by wider gaps, and a unit in brackets stays with its name."""
    if "  " in text and not re.search(r"(?:^| )[-+.]?\d", text):
        return re.split("  +", text)
    return re.findall(r"[^\W\d]\S*(?<![)\]]) [(\[][^)\]]*[)\]]|\S+", text)


def _split(text: str, delimiter: str) -> list[str] | None:
    if delimiter == " ":
        text = text.replace("\t", "  ").strip()
    if '"' not in text or delimiter == CELL_SEPARATOR:
        cells = _words(text) if delimiter == " " else text.split(delimiter)
    else:
        text = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', text)
        try:
            cells = next(
                csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=True)
            )
        except csv.Error:
            return None
    return [cell.strip() for cell in cells]


def _has_date(text: str, delimiter: str) -> bool:
    return any(match_stamp(cell) for cell in text.split(delimiter))


def record_at(lines: Sequence[str], index: int, delimiter: str, first_line: int = 1) -> SplitLine:
    """A quoted cell may run over a few lines, but never swallows another dated row."""
    line, text = first_line + index, lines[index]
    joined, dated_lines = text, None
    for extra in range(min(MOST_LINES_IN_CELL, len(lines) - index)):
        if extra:
            dated_lines = int(_has_date(text, delimiter)) if dated_lines is None else dated_lines
            dated_lines += _has_date(lines[index + extra], delimiter)
            joined += " " + lines[index + extra]
        if (dated_lines or 0) > 1:
            break
        if (cells := _split(joined, delimiter)) is not None:
            return SplitLine(line, line + extra, joined, cells)
    cells = [cell.strip(' "') for cell in text.split(delimiter)]
    return SplitLine(line, line, text, cells, is_broken=True)


def records(lines: Sequence[str], delimiter: str, first_line: int = 1) -> Iterator[SplitLine]:
    """Those that are not blank."""
    index = 0
    while index < len(lines):
        record = record_at(lines, index, delimiter, first_line)
        index = record.last_line - first_line + 1
        if any(record.cells):
            yield record


def find_delimiter(lines: Sequence[str]) -> str:
    """The one that leaves the most cells that are numbers or time stamps."""
    filled = [line[:2000] for line in lines if line.strip()]
    for sample in (filled[:100], filled):
        sample = sample[:: -(len(sample) // 12 + 1)]
        scores = {delimiter: _score(sample, delimiter) for delimiter in _DELIMITERS}
        best = max(scores, key=lambda delimiter: scores[delimiter])
        if scores[best] < 2 * len(sample) and _score(sample, " ") > max(
            2 * scores[best], len(sample)
        ):
            return " "
        if scores[best] >= len(sample):
            return best
    if scores[best] > 0:
        return best
    return max(",\t;|", key=lambda mark: max((line.count(mark) for line in filled), default=0))


def _score(lines: Sequence[str], delimiter: str) -> int:
    score = 0
    for line in lines:
        if delimiter in line and len(cells := _split(line, delimiter) or []) > 1:
            for cell in cells[:40]:
                if kind_of(cell) in (NUMBER, DATE, CLOCK):
                    score += 1
                elif re.search(r"\d[\t;|]|[\t;|][-\d]", cell):
                    score -= 1
    return score
