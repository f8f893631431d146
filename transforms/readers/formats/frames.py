"""A log whose format has columns of its own, with names and types."""

from collections.abc import Callable, Iterator

import polars as pl

from kentledge.schemas.findings import rejects as why
from kentledge.schemas.site.reading import LogOptions
from kentledge.transforms.readers.layout.channels import Channels, Rows
from kentledge.transforms.readers.layout.headers import Header
from kentledge.transforms.readers.layout.layouts import SAMPLE_ROWS, NoLogError
from kentledge.transforms.readers.layout.stamp_text import stamp_text
from kentledge.transforms.readers.layout.time_checks import second_time_doubt
from kentledge.transforms.readers.layout.time_columns import declared_offset_s, time_columns_of
from kentledge.transforms.readers.remarks import Remarks
from kentledge.transforms.readers.tables import LogBlock, Reject
from kentledge.transforms.readers.text.records import SplitLine
from kentledge.transforms.readers.values.conventions import Conventions, Evidence
from kentledge.transforms.readers.values.stamps import Stamps

Slices = Callable[[], Iterator[tuple[pl.DataFrame, pl.Series]]]  # rows, with their lines


def as_text(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(
        pl.selectors.datetime().dt.replace_time_zone(None).dt.to_string("%F %T%.f"),
        pl.selectors.time().dt.to_string("%T%.f"),
    ).cast(pl.String)


class FrameLog:
    """`top` is the table's first rows, of which there is at least one."""

    def __init__(
        self,
        header: Header,
        top: pl.DataFrame,
        slices: Slices,
        file: str,
        options: LogOptions,
        remarks: Remarks,
    ) -> None:
        self._header, self._slices, self._file, self._options = header, slices, file, options
        texts = as_text(top.head(SAMPLE_ROWS)).fill_null("").iter_rows()
        sample = [SplitLine(0, 0, "", list(row)) for row in texts]
        self._roles = time_columns_of(header.names, sample, options, file)
        if not self._roles:
            cause = f"no time stamps found among {header.names[:20]}"
            raise NoLogError(file, f"{cause}; set time_columns or time_format in site.toml")
        self._remarks = remarks
        if not options.time_columns and (
            doubt := second_time_doubt(header.names, self._roles, sample)
        ):
            remarks.doubt(doubt)
        candidates = [c for c in range(top.width) if c not in self._roles.values()]
        self._texts = [c for c in candidates if top.dtypes[c] == pl.String]
        self._channels = Channels(header, candidates)
        self._conventions = Conventions(file, options, self._survey)

    def blocks(self) -> Iterator[LogBlock]:
        if not self._conventions.mark and self._texts:
            self._conventions.settle_mark("")
        mark = self._conventions.mark or "."
        for frame, lines in self._slices():
            rows = self._rows(frame, lines)
            yield from self._channels.blocks(rows, mark, self._options, self._file, self._remarks)

    def _survey(self, is_for_dates: bool) -> Iterator[Evidence]:
        for frame, lines in self._slices():
            texts = [frame.to_series(column) for column in self._texts]
            yield Evidence(lines, self._stamps(frame) if is_for_dates else None, texts)

    def _stamps(self, frame: pl.DataFrame) -> Stamps:
        parts = as_text(frame[:, list(self._roles.values())])
        places = {role: place for place, role in enumerate(self._roles)}
        return Stamps(stamp_text(parts, places, self._options.time_format))

    def _times(self, frame: pl.DataFrame, lines: pl.Series) -> tuple[pl.Series, pl.Series | None]:
        stamp = frame.to_series(next(iter(self._roles.values())))
        if len(self._roles) == 1 and isinstance(stamp.dtype, pl.Datetime):
            times, offsets = stamp.dt.replace_time_zone(None).dt.cast_time_unit("us"), None
            if stamp.dtype.time_zone:
                ahead = stamp.dt.base_utc_offset() + stamp.dt.dst_offset()
                offsets = ahead.dt.total_seconds().cast(pl.Int32)
        else:
            times, offsets = self._conventions.times(self._stamps(frame), lines)
        declared = declared_offset_s(self._header.names, self._roles)
        if offsets is None and declared is not None:
            offsets = pl.repeat(declared, len(times), dtype=pl.Int32, eager=True)
        return times, offsets

    def _rows(self, frame: pl.DataFrame, lines: pl.Series) -> Rows:
        times, offsets = self._times(frame, lines)
        is_dated = times.is_not_null()
        undated = zip(lines.filter(~is_dated), as_text(frame.filter(~is_dated)).rows(), strict=True)
        reason = why.NO_TIME_STAMP()
        return Rows(
            frame.filter(is_dated).with_columns(pl.selectors.temporal().cast(pl.String)),
            times.filter(is_dated),
            None if offsets is None else offsets.filter(is_dated),
            lines.filter(is_dated),
            [Reject(line, reason, ",".join(c or "" for c in cells)) for line, cells in undated],
        )
