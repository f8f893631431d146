"""NI's TDMS files, through npTDMS. Each group of channels is a table, and its times are in UTC."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import files as codes
from kentledge.schemas.site.reading import LogOptions
from kentledge.transforms.readers.formats.frames import FrameLog
from kentledge.transforms.readers.layout.headers import Header
from kentledge.transforms.readers.layout.layouts import NoLogError
from kentledge.transforms.readers.limits import check_extent
from kentledge.transforms.readers.remarks import Remarks
from kentledge.transforms.readers.tables import LogBlock
from kentledge.transforms.readers.values.header_text import label_and_unit
from kentledge.transforms.readers.values.names import made_unique

SIGNATURE = b"TDSm"
_LABVIEW_ZERO = np.datetime64("1904-01-02")  # a waveform with no clock starts on the day before


@dataclass(frozen=True)
class _Channel:
    name: str
    values: np.ndarray
    properties: dict[str, Any]

    @property
    def timing(self) -> tuple[Any, float, float] | None:
        """A waveform's start, and in seconds its first offset and its interval."""
        start, step = (self.properties.get(key) for key in ("wf_start_time", "wf_increment"))
        offset = self.properties.get("wf_start_offset", 0.0)
        is_timed = isinstance(start, np.datetime64) and start >= _LABVIEW_ZERO
        if is_timed and isinstance(step, int | float) and isinstance(offset, int | float):
            return start, offset, step
        return None


def read_tables(data: bytes, file: str, remarks: Remarks) -> dict[str, list[_Channel]]:
    """By group. Waveforms with different starts or intervals are different tables."""
    from nptdms import TdmsFile

    tables: dict[str, dict[object, list[_Channel]]] = {}
    try:
        with TdmsFile.open(io.BytesIO(data)) as tdms:
            found = [(g.name, channel) for g in tdms.groups() for channel in g.channels()]
            check_extent(max((len(channel) for _, channel in found), default=0), len(found), file)
            for group, channel in found:
                own = _Channel(channel.name, np.asarray(channel[:]), dict(channel.properties))
                if len(own.values) and own.values.dtype.kind in "iufMOU":
                    tables.setdefault(group, {}).setdefault(own.timing, []).append(own)
            if tdms.file_status.incomplete_final_segment:
                remarks.note(codes.UNFINISHED_SEGMENT())
    except InputError:
        raise
    except Exception as error:  # the library has no error of its own for a damaged file
        raise InputError(file, f"not a TDMS file that can be read ({str(error)[:100]})") from None
    if not tables:
        raise NoLogError(file, "not a TDMS file that can be read (it holds no values)")
    parts = [(group, table) for group, timed in tables.items() for table in timed.values()]
    return dict(zip(made_unique([g for g, _ in parts]), (t for _, t in parts), strict=True))


def tdms_blocks(
    channels: list[_Channel], file: str, options: LogOptions, remarks: Remarks
) -> Iterator[LogBlock]:
    """A sample's number stands for its line."""
    height = max(len(channel.values) for channel in channels)
    if timing := channels[0].timing:
        start, offset, step = timing
        since = np.round((offset + step * np.arange(height)) * 1e6).astype("timedelta64[us]")
        channels = [_Channel("Time", start.astype("datetime64[us]") + since, {}), *channels]
    names = made_unique([channel.name for channel in channels])
    columns = [_column(c.values).alias(name) for c, name in zip(channels, names, strict=True)]
    frame = pl.DataFrame([column.extend_constant(None, height - len(column)) for column in columns])
    units = [
        str(channel.properties.get("unit_string") or "") or label_and_unit(channel.name)[1]
        for channel in channels
    ]
    header = Header(names, units, [True] * len(names), 0, 0)
    whole = frame, pl.int_range(1, height + 1, eager=True)
    try:
        log = FrameLog(header, frame, lambda: iter([whole]), file, options, remarks)
    except NoLogError:
        cause = f"the TDMS channels {names[:20]} have neither a start time nor a channel of times"
        raise NoLogError(file, cause) from None
    yield from log.blocks()


def _column(values: np.ndarray) -> pl.Series:
    if values.dtype.kind == "M":
        return pl.Series(values.astype("datetime64[us]")).dt.replace_time_zone("UTC")
    if values.dtype.kind in "OU":
        return pl.Series(values.tolist(), dtype=pl.String)
    column = pl.Series(values.astype(values.dtype.newbyteorder("=")))
    # Through text, so that a single-precision 0.1 stays 0.1.
    return (column.cast(pl.String) if column.dtype == pl.Float32 else column).cast(pl.Float64)
