"""Keys that settle how a file is read, shared by logs and load-test sheets."""

import codecs
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from kentledge.schemas.keys import Name, Names, Section

DateOrder = Literal["dmy", "mdy", "ymd"]
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise ValueError(f'unknown encoding {name!r}: try "cp949", "cp932" or "cp1252"') from None
    return codecs.lookup(name).name


def _one_character(delimiter: str) -> str:
    delimiter = _DELIMITER_NAMES.get(delimiter.lower(), delimiter)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter.isalnum():
        raise ValueError('needs one character such as ";", or "tab" or "space"')
    if delimiter in '"\r\n\0.':
        raise ValueError(f"{delimiter!r} cannot separate fields")
    return delimiter


def _pattern(time_format: str) -> str:
    if "%" not in time_format and time_format not in ("excel", "unix"):
        raise ValueError('needs a pattern such as "%d/%m/%Y %H:%M", or "excel" or "unix"')
    return time_format


class SheetOptions(Section):
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """The text encoding, such as "cp949", where it cannot be detected."""
    time_format: Annotated[str, AfterValidator(_pattern)] | None = None
    """The time stamps' strftime pattern, such as "%d/%m/%Y %H:%M"; or "excel" or "unix"."""
    date_order: DateOrder | None = None
    """"dmy", "mdy" or "ymd", where dates such as 01/02/2025 could be read in two ways."""
    time_columns: Annotated[Names, Field(max_length=6)] | None = None
    """The column or columns that hold the time stamp, where there is a choice."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where numbers such as 1,234 could be read in two ways."""
    delimiter: Annotated[str, AfterValidator(_one_character)] | None = None
    """What separates the fields: a character, "tab" or "space"."""
    header_line: Annotated[int, Field(ge=1)] | None = None
    """The line or row that holds the columns' names, counted from 1."""
    sheet: str | None = None
    """The workbook's sheet."""


class LogOptions(SheetOptions):
    sensor_column: Names | None = None
    """In a file with one reading a row, the column or columns that name the sensor."""
    value_column: Name | None = None
    """In a file with one reading a row, the column that holds it."""
    channel_blocks: bool = True
    """Whether a `.lev` or `.MON` file's `[Channel]` blocks name its columns. They never do where a
    sensor asks for a column by its place, such as "field 3"."""
    array_id: Annotated[int, Field(ge=0)] | None = None
    """The array to read from a Campbell mixed-array file; by default its commonest."""
    column_names: Names | None = None
    """A name for every field of a file with no header, its array id and time fields included."""

    @model_validator(mode="after")
    def _value_has_sensor(self) -> Self:
        if self.value_column and not self.sensor_column:
            raise ValueError("value_column needs sensor_column")
        return self
