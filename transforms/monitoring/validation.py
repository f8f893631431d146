"""Applies the schemas of `schemas/inputs.py` to a log."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import polars as pl

from kentledge.schemas import inputs
from kentledge.schemas.checks import failures
from kentledge.schemas.findings import rejects as why
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.source import EARLIEST_PLAUSIBLE
from kentledge.transforms.arrays import Array, Integers
from kentledge.transforms.readers.tables import LogBlock, Reject


def implausible_rows(times: pl.Series, not_before: datetime, now: datetime) -> dict[int, str]:
    """The rule that each failing row's time (UTC, without a zone) breaks, by position."""
    bounds = not_before.replace(tzinfo=None), now.astimezone(UTC).replace(tzinfo=None)
    found = failures(inputs.log_times(*bounds), times.to_frame("time"))
    return {row: failure.rule for failure in found for row in failure.rows}


def reasons_for(broken: dict[int, str], not_before: datetime) -> dict[int, Finding]:
    reasons = {
        inputs.AFTER_RESET: why.TIME_TOO_EARLY(earliest=f"{not_before:%Y-%m-%d}"),
        inputs.NOT_IN_FUTURE: why.TIME_IN_FUTURE(),
    }
    return {row: reasons[rule] for row, rule in broken.items()}


def out_of_range(gauges: Sequence[Array], ranges: Sequence[tuple[float, float]]) -> list[Integers]:
    """For each gauge, the positions of its values that fail. NaN is no reading.

    The gauges, all of one length, go through end to end: pandera is slow on many columns.
    """
    outside = [np.zeros(0, np.int64)] * len(gauges)
    for ends in set(ranges):
        alike = [n for n, own in enumerate(ranges) if own == ends]
        values = [pl.Series("value", gauges[n], nan_to_null=True) for n in alike]
        frame = pl.concat(values, rechunk=False).to_frame()
        for failure in failures(inputs.log_values(*ends), frame):
            gauge, row = np.divmod(failure.rows.to_numpy().astype(np.int64), len(gauges[0]))
            for place, n in enumerate(alike):
                outside[n] = row[gauge == place]
    return outside


def reject_rows(block: LogBlock, reasons: dict[int, Finding]) -> LogBlock:
    if not reasons:
        return block
    rows = sorted(reasons)
    if block.raw_text:
        texts = block.raw_text(rows)
    else:
        cells = block.values.select(block.times.alias("\0"), pl.all())[rows].iter_rows()
        texts = [",".join("" if cell is None else str(cell) for cell in row) for row in cells]
    lines = [0] * len(rows) if block.lines is None else block.lines.gather(rows).to_list()
    rejects = [Reject(n, reasons[row], t) for n, row, t in zip(lines, rows, texts, strict=True)]
    keep = pl.Series(~np.isin(np.arange(len(block.times)), rows))
    return replace(
        block,
        times=block.times.filter(keep),
        values=block.values.filter(keep) if block.values.width else block.values,
        cells={name: cells.filter(keep) for name, cells in block.cells.items()},
        lines=None if block.lines is None else block.lines.filter(keep),
        utc_offsets_s=None if block.utc_offsets_s is None else block.utc_offsets_s.filter(keep),
        rejects=sorted([*block.rejects, *rejects], key=lambda reject: reject.line),
        raw_text=None,
    )


def validate_block(block: LogBlock, now: datetime) -> LogBlock:
    """Validation for a file on its own, whose time zone is not known."""
    broken = implausible_rows(block.times, EARLIEST_PLAUSIBLE, now)
    return reject_rows(block, reasons_for(broken, EARLIEST_PLAUSIBLE))
