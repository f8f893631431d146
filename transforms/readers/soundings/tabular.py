"""A sounding in a CSV file or a workbook."""

import math
import re

import polars as pl

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import soundings as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.soil import CptFile, SoundingFile, SptFile
from kentledge.transforms.readers.roles import VERTICAL_DEPTH
from kentledge.transforms.readers.sheets import read_sheets
from kentledge.transforms.readers.soundings.blows import MAIN_DRIVE_MM, Blows, blow_count
from kentledge.transforms.readers.soundings.columns import KEYS, SoundingColumns
from kentledge.transforms.readers.soundings.sounding import Sounding, chosen_location, gathered
from kentledge.transforms.readers.tables import SheetColumn

_DEPTHS = ("depth_m", "length_m", "level_m")  # the best first
_NOTABLE_LEAN_DEG = 8.0  # it shortens a depth by 1%
_CORRECTED_ENERGY = 60.0  # of a count that is given as N60, which must not be corrected again


def cpt_from_table(data: bytes, keys: CptFile, ground: str | None) -> Sounding:
    columns, is_own = _table(data, keys, ground, ("qc_kpa", "qt_kpa"))
    cone = "qc_kpa" if "qc_kpa" in columns.found else "qt_kpa"
    values = {name: columns.if_usable(name) for name in ("qc_kpa", "qt_kpa", "fs_kpa", "u2_kpa")}
    values[cone] = columns.values(cone)
    if not columns.has("fs_kpa") and columns.has("friction_ratio"):
        values["fs_kpa"] = columns.values("friction_ratio") / 100 * values[cone]
    inclination_deg = _inclination_deg(columns)
    if "depth_m" not in columns.found and columns.has("length_m") and inclination_deg.count():
        values["inclination_deg"] = inclination_deg
    lacking = [name for name in ("fs_kpa", "u2_kpa") if not values[name].count()]
    sounding = _sounding(columns, values, is_own, keys, lacking)
    depth = columns.found.get("depth_m")
    is_leaning = (inclination_deg.filter(is_own).abs() > _NOTABLE_LEAN_DEG).any()
    if depth and is_leaning and not re.match(VERTICAL_DEPTH, depth.words):
        sounding.notes.append(codes.MAY_BE_INCLINED(column=depth.name))
    return sounding


def _inclination_deg(columns: SoundingColumns) -> pl.Series:
    """From the vertical; or from two inclinometers at right angles."""
    if columns.has("inclination_deg"):
        return columns.values("inclination_deg")
    x, y = (columns.if_usable(f"inclination_{axis}_deg") * math.pi / 180 for axis in "xy")
    return (x.tan() ** 2 + y.tan() ** 2).sqrt().arctan() * 180 / math.pi


def spt_from_table(data: bytes, keys: SptFile, ground: str | None) -> Sounding:
    columns, is_own = _table(data, keys, ground, ("spt_n", "n60"))
    key = "spt_n" if "spt_n" in columns.found else "n60"
    cells = zip(columns.values(key).fill_nan(None), columns.found[key].text, strict=True)
    blows = [
        Blows(n) if n is not None and "/" not in text else blow_count(text) for n, text in cells
    ]
    is_short = (columns.if_usable("penetration_mm") < MAIN_DRIVE_MM).fill_null(False)
    values = {
        "spt_n": pl.Series([one.n for one in blows], dtype=pl.Float64),
        "is_refusal": (is_short | pl.Series([one.is_refusal for one in blows])).cast(pl.Float64),
        "energy_ratio": columns.values("energy_ratio"),
    }
    if key == "n60":
        values["energy_ratio"] = pl.Series([_CORRECTED_ENERGY] * len(blows))
    return _sounding(columns, values, is_own, keys, [])


def _table(
    data: bytes, keys: SoundingFile, ground: str | None, needed: tuple[str, str]
) -> tuple[SoundingColumns, pl.Series]:
    """The columns of the sounding's sheet, and which of its rows are the sounding's."""
    sheets = read_sheets(data, keys.file, keys)
    tables = [SoundingColumns(sheet, keys) for sheet in sheets]
    fit = [t for t in tables if t.found.keys() & set(_DEPTHS) and t.found.keys() & set(needed)]
    if not fit:
        headers = [column.name for sheet in sheets for column in sheet.columns][:20]
        raise InputError(
            keys.file,
            f"no table has columns for depth and {KEYS[needed[0]]} among {headers}; "
            f'name them, as in {KEYS[needed[0]]} = {{ column = "..." }}',
        )
    names, stated = [table.sheet.name or "" for table in fit], keys.location
    if len(fit) > 1:
        fit, stated = [fit[names.index(chosen_location(names, stated, ground, keys.file))]], None
    place = fit[0].found.get("location")
    if place is None or not place.text.count() or _is_row_number(place):
        return fit[0], pl.Series([True] * len(fit[0].sheet.lines))
    places = place.text.forward_fill().backward_fill()
    return fit[0], places == chosen_location(places.to_list(), stated, ground, keys.file)


def _is_row_number(column: SheetColumn) -> bool:
    return column.numbers.drop_nulls().n_unique() == len(column.numbers)


def _depths_m(
    columns: SoundingColumns, is_own: pl.Series, keys: SoundingFile
) -> tuple[pl.Series, list[Finding]]:
    """The letter z stands for a depth or for a level. Levels fall down the file."""
    key = next(key for key in _DEPTHS if key in columns.found)
    column, values_m = columns.found[key], columns.values(key)
    known_m = values_m.filter(is_own).drop_nans().drop_nulls()
    steps_m = known_m.diff().drop_nulls()
    may_be_levels = column.words == "z" and steps_m.sign().sum() < 0
    if keys.ground_level_m is not None and (key == "level_m" or may_be_levels):
        return (keys.ground_level_m - values_m).round(6), []
    if key == "level_m":
        raise InputError(keys.file, f"{column.name!r} holds levels: set ground_level")
    if not (may_be_levels and (known_m > 0).any()):
        return values_m, []
    level_m = known_m[0] - steps_m.sort()[len(steps_m) // 2]  # one step above the first reading
    return (level_m - values_m).round(6), [
        codes.READ_AS_LEVELS(column=column.name, level_m=level_m)
    ]


def _sounding(
    columns: SoundingColumns,
    values: dict[str, pl.Series],
    is_own: pl.Series,
    keys: SoundingFile,
    lacking: list[str],
) -> Sounding:
    sheet, (depths_m, about_depths) = columns.sheet, _depths_m(columns, is_own, keys)
    cells = [column.text.filter(is_own).fill_null("") for column in sheet.columns]
    sounding = gathered(
        sheet.lines.filter(is_own).to_list(),
        [", ".join(row) for row in zip(*cells, strict=True)],
        {
            name: one.filter(is_own).to_list()
            for name, one in ({"depth_m": depths_m} | values).items()
        },
    )
    sounding.rejects += sheet.rejects
    sounding.notes += [*sheet.notes, *about_depths, *columns.findings(lacking)]
    return sounding
