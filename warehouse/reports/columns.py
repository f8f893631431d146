"""A result table's columns in the units that they are shown in."""

from datetime import tzinfo

import polars as pl

from kentledge.schemas.names import split_unit
from kentledge.schemas.units import UnitSystem


def heading(column: str, units: UnitSystem, title: str | None = None) -> str:
    name, unit = split_unit(column)
    title = title or name.replace("_", " ").strip()
    return f"{title} ({units.label(unit)})" if unit else title


def shown(frame: pl.DataFrame, units: UnitSystem, clock: tzinfo) -> pl.DataFrame:
    """With the same names, in `units`, and with times on the site's clock."""
    columns = []
    for series in frame:
        if unit := split_unit(series.name)[1]:
            series = series * units.scale(unit) if units.scale(unit) != 1 else series
        elif series.dtype == pl.Datetime:
            local = [t and t.astimezone(clock).replace(tzinfo=None) for t in series]
            series = pl.Series(series.name, local, pl.Datetime("us"))
        columns.append(series)
    return pl.DataFrame(columns)
