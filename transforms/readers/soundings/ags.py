"""Soundings in an AGS4 file: the groups SCPT, with SCPG, and ISPT."""

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import soundings as codes
from kentledge.schemas.site.soil import CptFile, SoundingFile
from kentledge.transforms.readers.formats.ags import Group, read_groups
from kentledge.transforms.readers.formats.ags_inclination import Inclination
from kentledge.transforms.readers.soundings.blows import ags_blows, exceeds_its_report
from kentledge.transforms.readers.soundings.sounding import (
    CPT_UNITS,
    Sounding,
    chosen_location,
    gathered,
    number,
    scale,
)
from kentledge.transforms.readers.text.records import shown

_CONE_HEADINGS = {
    "depth_m": "SCPT_DPTH",
    "qc_kpa": "SCPT_RES",
    "qt_kpa": "SCPT_QT",
    "fs_kpa": "SCPT_FRES",
    "u2_kpa": "SCPT_PWP2",
}
Rows = dict[int, dict[str, str]]
Values = dict[str, list[float | None]]


def cpt_from_ags(lines: list[str], keys: CptFile, ground: str | None) -> Sounding:
    """All the pushes at one location are one sounding."""
    groups = read_groups(lines, keys.file, ("SCPT", "SCPG", "HORN"))
    group, rows, location = _own_rows(groups, "SCPT", keys, ground)
    values = {
        name: _column(group, rows, heading, CPT_UNITS[name], keys.file)
        for name, heading in _CONE_HEADINGS.items()
    }
    sounding = _sounding(lines, group, rows, values, Inclination(groups, location))
    pushes = groups.get("SCPG", Group()).rows.values()
    ratios = [number(row.get("SCPG_CAR")) for row in pushes if row.get("LOCA_ID") == location]
    if len(known := {ratio for ratio in ratios if ratio}) > 1:
        sounding.notes.append(codes.AREA_RATIOS_DIFFER())
    sounding.area_ratio = max(known, default=None)
    if known and not all(ratios) and not keys.area_ratio:  # one push borrows another's
        sounding.notes.append(codes.NO_AREA_RATIO(ratio=sounding.area_ratio))
    return sounding


def spt_from_ags(lines: list[str], keys: SoundingFile, ground: str | None) -> Sounding:
    groups = read_groups(lines, keys.file, ("ISPT", "HORN"))
    group, rows, location = _own_rows(groups, "ISPT", keys, ground)
    counts = [ags_blows(row) for row in rows.values()]
    values: Values = {
        "depth_m": _column(group, rows, "ISPT_TOP", "m", keys.file),
        "spt_n": [count for count, _ in counts],
        "is_refusal": [float(is_short) for _, is_short in counts],
        "energy_ratio": [number(row.get("ISPT_ERAT")) for row in rows.values()],
    }
    sounding = _sounding(lines, group, rows, values, Inclination(groups, location))
    if doubted := [line for line, row in rows.items() if exceeds_its_report(row)]:
        sounding.notes.append(codes.COUNTS_DIFFER(line=doubted[0], more=len(doubted) - 1 or None))
    return sounding


def _sounding(
    lines: list[str], group: Group, rows: Rows, values: Values, inclination: Inclination
) -> Sounding:
    along_m = values["depth_m"]
    depths_m = [z if z is None else inclination.depth_m(z) for z in along_m]
    texts = [shown(lines[line - 1]) for line in rows]
    sounding = gathered(list(rows), texts, values | {"depth_m": depths_m})
    sounding.rejects += group.rejects
    if (last_m := along_m[-1]) and last_m > inclination.depth_m(last_m):
        sounding.notes.append(codes.INCLINED(along_m=last_m, depth_m=inclination.depth_m(last_m)))
    return sounding


def _own_rows(
    groups: dict[str, Group], name: str, keys: SoundingFile, ground: str | None
) -> tuple[Group, Rows, str]:
    if name not in groups or not groups[name].rows:
        raise InputError(keys.file, f"this AGS4 file has no rows in a group {name}")
    group = groups[name]
    places = [row.get("LOCA_ID", "") for row in group.rows.values()]
    location = chosen_location(places, keys.location, ground, keys.file)
    rows = {line: row for line, row in group.rows.items() if row.get("LOCA_ID", "") == location}
    return group, rows, location


def _column(group: Group, rows: Rows, heading: str, to: str, file: str) -> list[float | None]:
    values = [number(row.get(heading)) for row in rows.values()]
    if all(value is None for value in values):
        return values
    times = scale(group.units.get(heading), to, file, heading)
    return [None if value is None else value * times for value in values]
