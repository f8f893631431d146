"""The outline of a channel's readings, for drawing. A part never changes, so it is read once."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

import polars as pl

from kentledge.schemas.digests import digest, release_hash
from kentledge.schemas.readings import Finding, State, state_column, value_column
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.storage.parts import Part

_PERIODS = 700  # in a part: about as many as a figure has pixels across
_UNREADABLE = (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException)


class Envelopes:
    def __init__(self, layout: Layout) -> None:
        self._parts, self._kept, self._used = layout.parts, layout.folder / "figures", set[Path]()

    def of(self, parts: Sequence[Part], slots: Sequence[int]) -> pl.DataFrame:
        """Each slot's `least` and `greatest` logged value in the period from `time`.

        Failed and missing readings are left out. So is a damaged part, which `status` names.
        """
        frames = []
        for part in parts:
            with suppress(*_UNREADABLE):
                if own := [slot for slot in slots if slot < part.slots]:
                    frames.append(self._of_part(part, own))
        return pl.concat(frames) if frames else pl.DataFrame(schema={"slot": pl.Int32})

    def forget_unused(self) -> None:
        with suppress(OSError):
            for path in set(self._kept.iterdir()) - self._used:
                path.unlink()

    def _of_part(self, part: Part, slots: list[int]) -> pl.DataFrame:
        path = self._kept / f"{digest(part, slots, release_hash())}.parquet"
        self._used.add(path)
        with suppress(*_UNREADABLE):
            return pl.read_parquet(path.read_bytes())
        frame = _envelope(self._parts / part.part, part.latest - part.earliest, slots)
        with suppress(OSError):
            self._kept.mkdir(exist_ok=True)
            frame.write_parquet(path)
        return frame


def _envelope(path: Path, span: timedelta, slots: list[int]) -> pl.DataFrame:
    period_us = max(span // timedelta(microseconds=_PERIODS), 1)
    ends = []
    for slot in slots:
        # A hidden or absent cell has every bit of its finding set.
        finding = pl.col(state_column(slot)) & State.FINDING
        is_drawn = finding < (int(Finding.SPIKE) << State.FINDING_SHIFT)
        value = pl.when(is_drawn).then(pl.col(value_column(slot)).cast(pl.Float64))
        ends += [value.min().alias(f"least{slot}"), value.max().alias(f"greatest{slot}")]
    scan = pl.scan_parquet(path, glob=False, hive_partitioning=False)
    period = (pl.col("time").to_physical() // period_us).alias("period")
    wide = scan.group_by(period).agg(pl.col("time").min(), *ends).collect(engine="streaming")
    return pl.concat(
        wide.select("time", least=f"least{n}", greatest=f"greatest{n}", slot=pl.lit(n, pl.Int32))
        for n in slots
    ).drop_nulls()
