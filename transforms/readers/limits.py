"""Sizes past which a file is refused, well above what loggers write."""

from typing import NamedTuple

from kentledge.schemas.errors import InputError

LONGEST_LINE_BYTES = 1 << 20
MOST_COLUMNS = 4096
MOST_PREAMBLE_LINES = 2000
LARGEST_UNPACKED_WORKBOOK_BYTES = 512 << 20
MOST_SHEET_CELLS = 20_000_000
LARGEST_WHOLE_FILE_BYTES = 256 << 20  # of any file but a log in delimited text
LARGEST_DUTCH_CPT_BYTES = 16 << 20  # GEF or BRO; a CPT to 100 m takes about 2 MiB
MOST_CPT_RECORDS = 200_000  # in those formats: readings, or elements of XML
MOST_SOUNDING_LINES = 3_000_000  # an AGS4 file may hold all of a site's soundings
LONGEST_NAME = 10_000  # characters in a column's name
MOST_ARCHIVE_MEMBERS = 1000
_TEXT_PER_CELL = 64  # bytes; a time stamp or a sensor's name is shorter


class WorkbookLimits(NamedTuple):
    """What reading one workbook may take. They grow with the file, as a real table's needs do."""

    memory_bytes: int
    processor_s: int
    characters: int

    @classmethod
    def of(cls, size: int) -> "WorkbookLimits":
        # The fixed parts let a stray cell stretch a sheet to MOST_SHEET_CELLS, at 32 bytes a cell.
        return cls((1536 << 20) + 60 * size, 20 + 10 * size // 10**6, 8_000_000 + 50 * size)

    @property
    def lack_of_memory(self) -> str:
        return (
            "its cells need more memory than there is, or than the limit of"
            f" {self.memory_bytes >> 20:,} MiB for a workbook of its size; look for a long text"
            " repeated in many cells, or a cell far from the table"
        )


def largest_unpacked(size: int) -> int:
    """Of an archive of this size. A log packs to between a fifth and a fiftieth."""
    return min(LARGEST_UNPACKED_WORKBOOK_BYTES, (16 << 20) + 100 * size)


def check_text(text_bytes: int, cells: int, size: int, file: str) -> None:
    """A Parquet file keeps a text once, however many rows repeat it."""
    limit = WorkbookLimits.of(size).characters + _TEXT_PER_CELL * cells
    if text_bytes > limit:
        cause = f"its cells hold more than {limit:,} bytes of text, the limit for its size"
        raise InputError(file, f"{cause}; look for a long text that is repeated in many rows")


def check_columns(count: int, file: str, line: int | None = None, what: str = "columns") -> None:
    check_count(count, MOST_COLUMNS, what, file, line)


def check_whole_file(
    size: int, file: str, kind: str, limit: int = LARGEST_WHOLE_FILE_BYTES
) -> None:
    if size > limit:
        raise InputError(file, f"{size >> 20:,} MiB; the limit for {kind} is {limit >> 20} MiB")


def check_count(count: int, limit: int, what: str, file: str, line: int | None = None) -> None:
    if count > limit:
        raise InputError(file, f"{count:,} {what}; the limit is {limit:,}", line)


def check_extent(height: int, width: int, file: str) -> None:
    check_columns(width, file)
    if height * width > MOST_SHEET_CELLS:
        cause = f"a sheet spans {height:,} rows and {width:,} columns"
        raise InputError(file, f"{cause}; the limit is {MOST_SHEET_CELLS:,} cells")
