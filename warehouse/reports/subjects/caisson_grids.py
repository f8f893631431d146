"""The tables of one caisson, for the terminal, the report and the live page."""

from dataclasses import replace

import polars as pl

from kentledge.schemas.findings.stored import findings_of
from kentledge.schemas.tables.alarms import alarm_message
from kentledge.schemas.tables.caisson import is_determined
from kentledge.warehouse.reports.grids import Grid, Grids, Shown
from kentledge.warehouse.reports.typography import findings_html

_FRICTIONS = [f"layer_friction{end}_kpa" for end in ("", "_low", "_high")]


def forecast(stages: pl.DataFrame, grids: Grids) -> list[Grid]:
    """`stages` are rows of `caisson_stages`, or those of a design, which have no notes."""
    columns = {"Lifts": "lift", "From": "top_m", "To": "base_m", "Least margin": "margin_kn"}
    columns |= {"May stick at": "may_stick_depth_m", "Sticks at": "stick_depth_m"}
    columns |= {"Ballast": "ballast_kn", "Ballast, high": "ballast_high_kn"}
    if (stages["shortfall_high_kn"].fill_null(0) > 0).any():
        columns |= {"Lacking": "shortfall_kn", "Lacking, high": "shortfall_high_kn"}
    columns |= {"Margin to restart at top": "restart_margin_kn"}
    columns |= {"Beyond the fit": "is_extrapolated"}
    rows = stages.to_dicts() if "findings" in stages.columns else []
    found = dict.fromkeys(finding for row in rows for finding in findings_of(row))
    notes = [findings_html([finding], grids.units) for finding in found]
    caption = "Sinking forecast, lift by lift. “High” is the top of the band"
    return [replace(grid, notes=notes) for grid in grids.make(caption, stages, columns)]


def shown_layers(rows: pl.DataFrame) -> pl.DataFrame:
    """Returns `caisson_layers` with no friction where it is not determined, as its note says."""
    frictions = rows.select(_FRICTIONS).iter_rows()
    is_shown = pl.Series([x[0] is None or is_determined(*x) for x in frictions], dtype=pl.Boolean)
    return rows.with_columns(pl.when(is_shown).then(name).alias(name) for name in _FRICTIONS)


def layers(rows: pl.DataFrame, grids: Grids) -> list[Grid]:
    columns: dict[str, Shown] = {"Layer": "layer", "Wall in it": "penetration_m"}
    columns |= {"Measured, 95%": _FRICTIONS, "Designed": "design_friction_kpa", "Note": "note"}
    return grids.make("Sliding friction by layer", shown_layers(rows), columns)


def drops(rows: pl.DataFrame, grids: Grids, which: str) -> list[Grid]:
    """`which` says how the rows were chosen."""
    columns = {"When": "time", "Depth": "depth_m", "Drop": "drop_m", "Rest (days)": "rest_days"}
    columns |= {"To break away": "breakaway_friction_kn", "Sliding": "sliding_friction_kn"}
    return grids.make(f"Drops and restarts: {which}", rows, columns)


def alarms(events: pl.DataFrame, grids: Grids) -> list[Grid]:
    events = events.sort("end_time", "start_time", descending=True)
    messages = [alarm_message(event, grids.units.show) for event in events.iter_rows(named=True)]
    events = events.with_columns(message=pl.Series(messages, dtype=pl.String))
    columns = {"Caisson": "caisson_id", "Level": "level", "From": "start_time", "To": "end_time"}
    return grids.make("Alarms: the open, then the latest", events, columns | {"Event": "message"})
