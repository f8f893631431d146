"""What the summary, the report and the live page all say of a caisson, in the same words."""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from kentledge.schemas.units import UnitSystem

Row = Mapping[str, Any]
_OVERFULL = 1.05  # of the cells' capacity; by judgement, full cells may read this much too high


class Line(NamedTuple):
    label: str
    value: str
    detail: str = ""
    needs_attention: bool = False
    has_caveat: bool = False  # the value would mislead without its detail


def today_lines(row: Row, units: UnitSystem, time: Callable[[datetime], str]) -> list[Line]:
    """From a row of `caisson_today`. `time` writes a moment on the site's clock."""
    depth, rest = Line("Depth", "Not measured"), Line("Days since it moved", "Not known")
    if row["depth_m"] is not None:
        shown = f"{row['depth_m'] * units.scale('m'):,.2f} {units.label('m')}"
        depth = Line("Depth", shown, f"At {time(row['time'])}")
    if row["rest_days"] is not None:
        why = "It is stuck" if row["is_stuck"] else ""
        rest = Line(rest.label, f"{row['rest_days']:.1f}", why, row["is_stuck"])
    tilt = Line("Tilt", "Not measured")
    if row["tilt_deg"] is not None:
        tilt = Line("Tilt", f"{row['tilt_deg']:.2f}°", f"Mean from {time(row['tilt_time'])}")
    return [depth, rest, tilt, _in_place(row, units), _to_add(row, units), _cells(row, units)]


def _in_place(row: Row, units: UnitSystem) -> Line:
    if row["ballast_kn"] is None:
        return Line("Ballast in place", "Not measured")
    line = Line("Ballast in place", units.show(row["ballast_kn"], "kN"))
    if row["capacity_kn"] and row["water_kn"] > _OVERFULL * row["capacity_kn"]:
        detail = "More than the cells hold: check the gauges and the cells' area"
        return line._replace(detail=detail, needs_attention=True)
    if jacks_kn := row["ballast_kn"] - row["water_kn"]:
        return line._replace(detail=f"Of this, {units.show(jacks_kn, 'kN')} are jack loads")
    return line


def _to_add(row: Row, units: UnitSystem) -> Line:
    if row["base_m"] is None:
        return Line("Ballast to add", "No forecast")
    when = f"Once lift {row['lift_to_cast']} is cast" if row["lift_to_cast"] else "For this lift"
    detail = f"{when}, to reach {units.show(row['base_m'], 'm')}"
    if row["ballast_kn"] is None:
        detail += ", less what is in place"
    if high_kn := row["ballast_to_add_high_kn"]:
        detail += f"; up to {units.show(high_kn, 'kN')} at the top of the band"
    return Line(
        "Ballast to add", units.show(row["ballast_to_add_kn"], "kN"), detail, has_caveat=True
    )


def _cells(row: Row, units: UnitSystem) -> Line:
    label = "The cells hold it"
    if row["base_m"] is None:
        return Line(label, "No forecast")
    if row["capacity_kn"] is None:
        return Line(label, "Not known", "Their capacity is not given")
    room_kn = max(row["capacity_kn"] - (row["water_kn"] or 0.0), 0.0)
    if (lacking_kn := row["ballast_to_add_kn"] - room_kn) > 0:
        return Line(label, "No", f"Full cells are {units.show(lacking_kn, 'kN')} short", True)
    if row["water_kn"] is None:
        return Line(label, "Not known", "The water in them is not measured")
    if row["is_stuck"]:
        return Line(label, "Not known", "It is stuck, and may need far more", True)
    detail = f"They have room for {units.show(room_kn, 'kN')} more"
    if row["ballast_to_add_high_kn"] > room_kn:
        detail += ", which is less than the top of the band"
        return Line(label, "Yes", detail, has_caveat=True)
    return Line(label, "Yes", detail)
