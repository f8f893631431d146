"""Alarms, as events."""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any

from kentledge.schemas.tables.base import Table, column, optional

KINDS = (
    "air_pressure",
    "air_loss",
    "edge_pressure",
    "tilt",
    "sudden_sinking",
    "sinking_margin",
    "silent_sensor",
    "stuck",
)

# By kind: what is said, and the unit of the threshold and the peak.
ALARM_WORDS = {
    "air_pressure": ("chamber pressure above", "kPa"),
    "air_loss": ("chamber pressure falling faster than", "kPa/min"),
    "edge_pressure": ("edge pressure above", "kPa"),
    "tilt": ("tilt above", "deg"),
    "sudden_sinking": ("sudden sinking of more than", "m"),
    "sinking_margin": ("sinking margin below", "kN"),
    "silent_sensor": ("silent for more than", "h"),
    "stuck": ("dug out and holding more than expected, but at rest for more than", "d"),
}


class Alarms(Table, table="alarms", key="alarm_id", ascending=["start_time end_time"]):
    """One period in which a caisson was beyond one alarm level."""

    alarm_id: str = column("Names the event and its level; it stays the same from run to run.")
    caisson_id: str = column("The caisson.")
    kind: str = column("What was watched.", isin=KINDS)
    source_id: str = optional("The source whose readings raised it.")
    channel: str = optional("The gauge, where a single one is at issue.")
    level: str = column("warning or action.", isin=("warning", "action"))
    start_time: datetime = column("The first reading beyond the level, or the last before silence.")
    end_time: datetime = optional("The first reading back within the level; null while open.")
    is_lapsed: bool = column("Whether it ended only because the log or the sinking did.")
    threshold: float = optional("The level, in `unit`.")
    peak: float = optional("The worst value, in `unit`; null for a silence that has not ended.")
    unit: str = column("The unit of `threshold` and `peak`.")
    message: str = column("The event in words.")
    is_simulated: bool = column("Whether any of the caisson's sources is simulated.")


def alarm_message(alarm: Mapping[str, Any], show: Callable[[float, str], str]) -> str:
    """Returns what happened, from a row of `alarms`. `show` writes a value with its unit."""
    words, unit = ALARM_WORDS[alarm["kind"]]
    message = f"{words} {show(alarm['threshold'], unit)}"
    if alarm["kind"] == "silent_sensor":
        return f"{alarm['channel'] or 'every gauge'} of {alarm['source_id']} {message}"
    if alarm["peak"] is None:
        return message
    at = f" at {alarm['channel']}" if alarm["channel"] else ""
    return f"{message}, at worst {show(alarm['peak'], unit)}{at}"
