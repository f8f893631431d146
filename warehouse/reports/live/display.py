"""Numbers in the site's units, and times on its clock."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from kentledge.schemas import names
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.stored import findings_of
from kentledge.schemas.names import counted, split_unit
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.grids import Grids

_AGES = (("day", 86400), ("hour", 3600), ("minute", 60))


def in_words(name: str) -> str:
    return name.replace("_", " ")


def printed(unit: str) -> str:
    """`tf/m2` as it is printed."""
    return re.sub(r"(?<=[mt])[23]\b", lambda power: "²" if power[0] == "2" else "³", unit)


@dataclass(frozen=True)
class Display:
    units: UnitSystem
    clock: tzinfo
    now: datetime

    def worded(self, *findings: Finding) -> str:
        """Returns the findings in the site's units. Only an error keeps its keys as typed."""
        return "; ".join(
            "".join(
                text if is_users or finding.severity == "error" else printed(names.in_words(text))
                for text, is_users in finding.pieces(self.units)
            )
            for finding in findings
        )

    def note(self, row: Mapping[str, Any]) -> str:
        return self.worded(*findings_of(row))

    def unit(self, unit: str) -> str:
        return printed(self.units.label(unit))

    def show(self, value: float, unit: str) -> str:
        return f"{self.units.number(value, unit)} {self.unit(unit)}"

    def fixed(self, value: float, unit: str, decimals: int, sign: str = "") -> str:
        """For a depth, of which three figures would hide a day's advance."""
        rounded = round(value * self.units.scale(unit), decimals) + 0.0  # no "-0.00"
        return f"{rounded:{sign},.{decimals}f} {self.unit(unit)}"

    def time(self, moment: datetime) -> str:
        return f"{moment.astimezone(self.clock):%Y-%m-%d %H:%M}"

    def age(self, moment: datetime) -> str:
        seconds = (self.now - moment).total_seconds()
        for noun, length in _AGES:
            if abs(seconds) >= 2 * length:
                amount = counted(int(abs(seconds) // length), noun)
                return f"{amount} ago" if seconds > 0 else f"{amount} ahead: check the clock"
        return "just now"

    def local(self, times: pl.Expr) -> pl.Expr:
        """What the site's clock showed, with no zone."""
        if isinstance(self.clock, ZoneInfo):
            return times.dt.convert_time_zone(self.clock.key).dt.replace_time_zone(None)
        utc = times.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
        return utc + (self.clock.utcoffset(None) or timedelta())

    def on_axis(self, moment: datetime) -> float:
        """Plotly knows no zones: it is given the site's clock as if that were UTC, in ms."""
        local = moment.astimezone(self.clock) if moment.tzinfo else moment
        return local.replace(tzinfo=UTC).timestamp() * 1000

    def column(self, frame: pl.DataFrame, name: str) -> list[float | None]:
        """For a chart: times as `on_axis` gives them, and quantities in the site's units."""
        if frame[name].dtype == pl.Datetime:
            return frame.select(self.local(pl.col(name)).dt.epoch("us") / 1000)[name].to_list()
        unit = split_unit(name)[1]
        values = frame[name].cast(pl.Float64) * (self.units.scale(unit) if unit else 1.0)
        return values.set(values.is_finite().not_(), None).to_list()

    @property
    def grids(self) -> Grids:
        return Grids(self.units, self.clock)
