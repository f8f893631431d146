"""What the readers return."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import polars as pl

from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.units import BARE_TONS, is_convertible, is_known, is_same
from kentledge.transforms.readers.values.header_text import HeaderText, read_header, words_of


@dataclass(frozen=True)
class Reject:
    line: int  # counted from 1, as an editor or spreadsheet shows it
    finding: Finding  # why; rows share one where they can, as millions may be rejected
    text: str

    @property
    def reason(self) -> str:
        return _written(self.finding)

    def row(self, file_id: int) -> dict[str, object]:
        """Returns its row of `rejects`."""
        return {
            "file_id": file_id,
            "line": self.line,
            "reason": self.reason,
            "raw_text": self.text,
            "code": self.finding.code,
        }


@lru_cache(maxsize=1024)
def _written(finding: Finding) -> str:
    return finding.text()


@dataclass(frozen=True)
class LogBlock:
    """Consecutive rows of a log, in the file's order, that share their channels."""

    times: pl.Series  # Datetime("us") as written, with no zone and no null
    values: pl.DataFrame  # a Float64 column per channel: finite, or null
    units: dict[str, str | None]  # by channel, as the file writes them
    cells: dict[str, pl.Series] = field(default_factory=dict)  # UInt8 `Cell`, where any is null
    lines: pl.Series | None = None  # Int64; the first, where a row gathers several lines
    utc_offsets_s: pl.Series | None = None  # Int32, where the time stamps carry their own
    rejects: list[Reject] = field(default_factory=list)
    is_unfinished: bool = False  # the file's last line, alone, which has no line end
    raw_text: Callable[[Sequence[int]], list[str]] | None = None  # rows' lines, by position
    file_rows: int | None = None  # how many of the file's rows were gathered, in a long file
    is_sensor_by_sensor: bool = False  # a long file, in the order of time only within each sensor
    part: str | None = None  # the sheet or the archive's member, where there are several

    def renamed(self, names: dict[str, str]) -> "LogBlock":
        if not names:
            return self
        return replace(
            self,
            values=self.values.rename(names, strict=False),
            units={names.get(name, name): unit for name, unit in self.units.items()},
            cells={names.get(name, name): cells for name, cells in self.cells.items()},
        )


@dataclass(frozen=True)
class SheetColumn:
    name: str  # the header as written, made unique
    label: str  # the header without its unit
    unit: str | None
    numbers: pl.Series  # Float64, null where the cell is not a finite number
    text: pl.Series  # String, null where the cell is empty

    @property
    def header(self) -> HeaderText:
        return read_header(self.label, self.unit)

    @property
    def words(self) -> str:
        return words_of(self.header.label)

    def read_as(self, stated_unit: str | None) -> HeaderText:
        """A unit that the user states always wins, over the header's unit and its multiplier."""
        return read_header("", stated_unit) if stated_unit else self.header

    def doubts(self, stated_unit: str | None) -> Iterator[Finding]:
        """Yields what the user should check about the unit in which it is read."""
        own, used = self.header, self.read_as(stated_unit)
        # "Dial (0.01 mm)" over readings with decimals names the dial's division, not the unit.
        has_decimals = (
            used.multiple < 1 and 2 * (self.numbers % 1 != 0).sum() > self.numbers.count()
        )
        if used.is_beside_unit or (has_decimals and not stated_unit):
            yield codes.HEADER_MULTIPLIES(column=self.name, multiple=own.multiple)
        is_other = is_known(own.unit or "?") and not is_same(own.unit or "", used.unit or "?")
        # "tons" in a header does not say which ton.
        is_settled = (own.unit or "").casefold() in BARE_TONS and "ton" in (used.unit or "").lower()
        if own.multiple != used.multiple or (is_other and not is_settled):
            yield codes.HEADER_UNIT_OVERRULED(column=self.name, unit=stated_unit)

    def measures(self, *units: str) -> bool:
        return any(is_convertible(self.header.unit or "?", unit) for unit in units)


@dataclass(frozen=True)
class Sheet:
    """A small table that need not have time stamps, such as a load test's."""

    name: str | None  # the workbook's sheet
    columns: list[SheetColumn]
    lines: pl.Series  # Int64
    times: pl.Series | None  # Datetime("us"), where the rows have unambiguous time stamps
    rejects: list[Reject]
    notes: list[Finding] = field(default_factory=list)  # what was passed over or doubted
    title: list[list[str]] = field(default_factory=list)  # the cells of the lines above the header
    remarks: dict[int, str] = field(default_factory=dict)  # by line: those that hold no reading
    is_title_block: bool = False  # only labelled figures, which are in the next table's `title`
