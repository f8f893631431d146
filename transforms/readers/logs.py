"""A log file of any format, as blocks of rows."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import IO

import polars as pl
from pydantic import TypeAdapter, ValidationError

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import files as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.reading import LogOptions
from kentledge.transforms.readers.formats import archives, tdms
from kentledge.transforms.readers.formats.ags import is_ags, monitoring_blocks
from kentledge.transforms.readers.formats.delimited import DelimitedLog, Position
from kentledge.transforms.readers.formats.json_lines import is_json_lines, json_blocks
from kentledge.transforms.readers.formats.parquet import parquet_blocks
from kentledge.transforms.readers.formats.workbooks import (
    Worksheet,
    read_worksheets,
    workbook_format,
)
from kentledge.transforms.readers.layout.layouts import NoLogError
from kentledge.transforms.readers.layout.preamble import Loggers
from kentledge.transforms.readers.limits import check_whole_file
from kentledge.transforms.readers.remarks import Remarks
from kentledge.transforms.readers.tables import LogBlock, Reject
from kentledge.transforms.readers.text.decoding import NotTextError, TextFile
from kentledge.transforms.readers.text.records import CELL_SEPARATOR
from kentledge.transforms.readers.values.conventions import settled_by
from kentledge.transforms.readers.values.header_text import multiplier_of


@cache
def _positions() -> TypeAdapter[Position]:
    return TypeAdapter(Position)


@dataclass(frozen=True)
class _Part:
    """A workbook's sheet, an archive's member or a TDMS file's group."""

    name: str
    size: int
    blocks: Callable[[Remarks], Iterable[LogBlock]]


class LogReader:
    """Reads the first `size` bytes of a stream, and raises InputError rather than guess.

    The attributes are final once `blocks` is exhausted. `resume` then lets a reader of the same
    file, grown, begin at the new lines; where it is None, the file is read from its start.
    `doubts` are those of the whole file, wherever the reader began.
    """

    def __init__(
        self,
        stream: IO[bytes],
        size: int,
        name: str,
        options: LogOptions,
        resume: str | None = None,
    ) -> None:
        self._stream, self._size, self._name, self._options = stream, size, name, options
        self._earlier = resume
        self._is_member = False
        self._loggers: Loggers | None = None  # shared by an archive's members
        self.format = "text"
        self.encoding: str | None = None
        self.resume: str | None = None
        self.remarks = Remarks()

    @property
    def notes(self) -> list[Finding]:
        return self.remarks.notes

    @property
    def doubts(self) -> list[Finding]:
        return list(self.remarks.doubts.values())

    def blocks(self) -> Iterator[LogBlock]:
        names: dict[str, str | None] = {}
        for block in self._blocks():
            names |= block.units
            yield block
        for name, unit in names.items():
            if factor := multiplier_of(name, unit):
                self.remarks.note(codes.MULTIPLIER(column=name, factor=factor))

    def _blocks(self) -> Iterator[LogBlock]:
        self._stream.seek(0)
        head = self._stream.read(min(4, self._size))
        if head == b"PAR1":
            self.format = "Parquet"
            data = self._whole("a Parquet file")
            return parquet_blocks(data, self._name, self._options, self.remarks)
        if head == tdms.SIGNATURE:
            return self._tdms(self._whole("a TDMS file"))
        if not (workbook_format(head) or archives.may_be_archive(head)):
            return self._text()
        data = self._whole("a workbook or an archive")
        if archives.may_be_archive(head) and (kind := archives.archive_format(data)):
            return self._archive(data, kind)
        self.format = str(workbook_format(head))
        return self._workbook(data)

    def _whole(self, kind: str) -> bytes:
        check_whole_file(self._size, self._name, kind)
        self._stream.seek(0)
        return self._stream.read(self._size)

    def _start(self) -> Position | None:
        try:
            return _positions().validate_json(self._earlier) if self._earlier else None
        except ValidationError:  # another release wrote it
            return None

    def _text(self) -> Iterator[LogBlock]:
        text = TextFile(self._stream, self._size, self._name, self._options.encoding)
        if start := self._start():
            text.encoding = text.encoding or start.encoding
        log, first_lines = None, text.first_lines()
        if is_ags(first_lines):
            self.format = "AGS4"
            check_whole_file(self._size, self._name, "an AGS4 file")
            blocks = monitoring_blocks(text, self._options, self.remarks)
        elif is_json_lines(first_lines):
            self.format = "JSON lines"
            check_whole_file(self._size, self._name, "JSON lines")
            blocks = json_blocks(text, self._options, self.remarks)
        else:
            log = DelimitedLog(text.chunks, self._name, self._options, self.remarks, start=start)
            log.loggers = self._loggers or log.loggers
            has_header = log.begin()
            self.format = log.layout.format if has_header else self.format
            blocks = log.blocks() if has_header else iter(())
        of_names = Remarks()
        for block in blocks:
            _doubt_encoding(text, "".join(block.units), of_names)
            yield block
        self.remarks.add(of_names)
        if log and (position := log.position()):
            position.encoding = text.encoding
            position.doubts = position.doubts | of_names.doubts
            self.resume = _positions().dump_json(position).decode()
        self.encoding = text.encoding or "utf-8"

    def _workbook(self, data: bytes) -> Iterator[LogBlock]:
        sheets = read_worksheets(data, self._name, self._options.sheet)

        def blocks(sheet: Worksheet, remarks: Remarks) -> Iterable[LogBlock]:
            name = f"{self._name}, sheet {sheet.name!r}" if len(sheets) > 1 else self._name
            # A spreadsheet that opened a CSV with the wrong delimiter has it all in one column.
            delimiter = CELL_SEPARATOR if CELL_SEPARATOR.encode() in sheet.data else None
            log = DelimitedLog(sheet.chunks, name, self._options, remarks, delimiter)
            return log.blocks() if log.begin() else ()

        parts = (_Part(sheet.name, len(sheet.data), partial(blocks, sheet)) for sheet in sheets)
        return self._joined(parts, "sheet")

    def _archive(self, data: bytes, kind: str) -> Iterator[LogBlock]:
        if self._is_member:
            raise InputError(self._name, "this is an archive within an archive; unpack it first")
        loggers, self.format = Loggers(), kind

        def blocks(name: str, stream: IO[bytes], size: int, remarks: Remarks) -> Iterator[LogBlock]:
            place = f"{self._name}, member {name!r}" if name else self._name
            reader = LogReader(stream, size, place, self._options)
            reader.remarks, reader._is_member, reader._loggers = remarks, True, loggers
            yield from reader._blocks()
            self.format, self.encoding = f"{reader.format} in {kind}", reader.encoding

        for_each = archives.members(data, self._name)
        if kind == "gzip":
            return (block for member in for_each for block in blocks(*member, self.remarks))
        return self._joined((_Part(m[0], m[2], partial(blocks, *m)) for m in for_each), "member")

    def _tdms(self, data: bytes) -> Iterator[LogBlock]:
        self.format = "TDMS"
        tables = tdms.read_tables(data, self._name, self.remarks)
        if wanted := self._options.sheet:
            if wanted not in tables:
                raise InputError(
                    self._name, f"sheet: no group {wanted!r} among {list(tables)[:30]}"
                )
            tables = {wanted: tables[wanted]}
        parts = (
            _Part(name, len(table), partial(tdms.tdms_blocks, table, self._name, self._options))
            for name, table in tables.items()
        )
        return self._joined(parts, "group")

    def _joined(self, parts: Iterable[_Part], noun: str) -> Iterator[LogBlock]:
        """Every part that is a log. If none has rows, the largest says why."""
        logs: dict[str, list[LogBlock]] = {}
        refusal, largest = None, -1
        for part in parts:
            remarks, error = Remarks(), None
            try:
                logs[part.name] = list(part.blocks(remarks))
                place = codes.FOUND_IN(place=f"{noun} {part.name!r}")
                self.remarks.add(remarks, place if len(logs) > 1 else None)
            except (NoLogError, NotTextError) as fault:
                error = fault
                self.remarks.note(
                    codes.PART_PASSED_OVER(part=noun, name=part.name, cause=fault.cause)
                )
            if part.size > largest:
                refusal, largest = error, part.size
        has_rows = any(len(block.times) for blocks in logs.values() for block in blocks)
        if refusal and not has_rows:
            raise refusal
        self._check_parts_agree(logs, noun)
        for name, blocks in logs.items():
            label = f"{noun} {name!r}" if len(logs) > 1 else None
            for block in blocks:
                rejects = _found_in(label, block.rejects) if label else block.rejects
                if len(block.times) or rejects or not has_rows:
                    yield replace(block, rejects=rejects, part=label or block.part)

    def _check_parts_agree(self, logs: dict[str, list[LogBlock]], noun: str) -> None:
        """Parts may follow one another in time, or hold different channels."""
        filled = [(name, b) for name, blocks in logs.items() for b in blocks if len(b.times)]
        spans = [b.times.to_physical().to_numpy() for _, b in filled]
        order = sorted((span.min(), span.max(), n) for n, span in enumerate(spans))
        for at, (_, end, first) in enumerate(order):
            for start, _, second in order[at + 1 :]:
                if start > end:
                    break
                (name, block), (other_name, other) = (filled[n] for n in sorted((first, second)))
                if name != other_name and (channel := _disagreement(block, other)):
                    cure = settled_by("sheet", f'"{name}"')
                    cure = "unpack it, and give each its own source" if noun == "member" else cure
                    cause = f"{noun}s {name!r} and {other_name!r} both hold {channel!r}"
                    raise InputError(self._name, f"{cause} for the same period; {cure}")


def _found_in(part: str, rejects: list[Reject]) -> list[Reject]:
    place = codes.FOUND_IN(place=part)
    placed = cache(lambda finding: finding.with_aside(place))
    return [Reject(reject.line, placed(reject.finding), reject.text) for reject in rejects]


def _disagreement(block: LogBlock, other: LogBlock) -> str | None:
    """A channel of both, if their rows differ where their times overlap."""
    if not (shared := [c for c in block.values.columns if c in other.values.columns]):
        return None
    rows, others = (
        b.values.select(pl.selectors.by_name(shared), b.times.alias("\0")).filter(
            b.times.is_between(span.times.min(), span.times.max())
        )
        for b, span in ((block, other), (other, block))
    )
    return None if rows.sort("\0").equals(others.sort("\0")) else shared[0]


def _doubt_encoding(text: TextFile, names: str, remarks: Remarks) -> None:
    if "\ufffd" in names:
        remarks.doubt(codes.UNKNOWN_ENCODING())
    elif text.rival_encoding and not names.isascii():
        remarks.doubt(codes.ENCODING_GUESSED(encoding=text.encoding, rival=text.rival_encoding))
