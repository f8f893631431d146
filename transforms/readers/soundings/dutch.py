"""A CPT in the Dutch formats: GEF, and the XML of the national register, BRO.

pygef reads both, but needs an older polars, and does not tell which line a bad row is on.
"""

import math
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar
from xml.etree import ElementTree

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import rejects as why
from kentledge.schemas.findings import soundings as codes
from kentledge.transforms.readers.limits import MOST_CPT_RECORDS, check_count
from kentledge.transforms.readers.soundings.sounding import (
    CPT_UNITS,
    Sounding,
    gathered,
    number,
    scale,
)
from kentledge.transforms.readers.tables import Reject
from kentledge.transforms.readers.text.records import shown

# GEF's quantity numbers and BRO's names. Depth corrected for inclination outranks the length.
_GEF = {"depth_m": (11, 1), "qc_kpa": (2,), "qt_kpa": (13,), "fs_kpa": (3,), "u2_kpa": (6,)}
_BRO = {
    "depth_m": ("depth", "penetrationLength"),
    "qc_kpa": ("coneResistance",),
    "qt_kpa": ("correctedConeResistance",),
    "fs_kpa": ("localFriction",),
    "u2_kpa": ("porePressureU2",),
}
# The inclination from the vertical: its resultant, or else a pair of its components.
_GEF_INCLINATIONS = ((8,), (9, 10), (21, 22))
_BRO_INCLINATIONS = (
    ("inclinationResultant",),
    ("inclinationEW", "inclinationNS"),
    ("inclinationX", "inclinationY"),
)
_GEF_DEPTH = 11
_GEF_AREA_RATIO, _GEF_PREDRILLED = "3", "13"  # numbers of #MEASUREMENTVAR
_GEF_KEYWORD = re.compile(r"\s*#\s*(\w+)\s*=?(.*)")
Key = TypeVar("Key")


@dataclass(frozen=True)
class _Field:
    place: int
    scale: float
    void: float | None = None

    def read(self, cells: Sequence[str]) -> float | None:
        value = number(cells[self.place])
        return None if value is None or value == self.void else value * self.scale


def is_gef(lines: list[str]) -> bool:
    return next(filter(str.strip, lines), "").lstrip(' \t"').upper().startswith("#GEFID")


def cpt_from_gef(lines: list[str], file: str) -> Sounding:
    lines = [_unquoted(line) for line in lines]
    header, end = _gef_header(lines, file)
    listed = {
        key: [[cell.strip() for cell in text.split(",")] for text in texts]
        for key, texts in header.items()
    }
    try:
        columns = {int(cells[-1]): (int(cells[0]), cells[1]) for cells in listed["COLUMNINFO"]}
        voids = {int(cells[0]): float(cells[1]) for cells in listed.get("COLUMNVOID", [])}
        facts = {cells[0]: number(cells[1]) for cells in listed.get("MEASUREMENTVAR", [])}
        width = len(listed["COLUMNINFO"])
        if not all(1 <= place <= width for place, _ in columns.values()):
            raise ValueError
    except (KeyError, IndexError, ValueError):
        raise InputError(
            file, "its #COLUMNINFO, #COLUMNVOID or #MEASUREMENTVAR is damaged"
        ) from None
    fields = {}
    for name, quantities in _GEF.items():
        if found := next((columns[q] for q in quantities if q in columns), None):
            unit = re.sub(r"\s*\(.*", "", found[1])  # "MPa (megaPascal)"
            times = scale(unit, CPT_UNITS[name], file, f"column {found[0]}")
            fields[name] = _Field(found[0] - 1, times, voids.get(found[0]))
    between = header.get("COLUMNSEPARATOR", [""])[0] or None
    after = header.get("RECORDSEPARATOR", [""])[0] or "\n"
    count = len(lines) + sum(text.count(after) for text in lines[end:])
    check_count(count, 2 * MOST_CPT_RECORDS, "lines and records", file)
    records = [
        (line, record.strip().removesuffix(between or ""))
        for line, text in enumerate(lines[end:], end + 1)
        for record in text.split(after)
    ]
    tilts = [
        _Field(columns[quantity][0] - 1, 1.0, voids.get(columns[quantity][0]))
        for quantity in _first_whole(_GEF_INCLINATIONS, columns)
        if _GEF_DEPTH not in columns
    ]
    sounding = _sounding(records, between, width, fields, tilts, file)
    sounding.area_ratio = facts.get(_GEF_AREA_RATIO)
    return _below(sounding, facts.get(_GEF_PREDRILLED))


def _unquoted(line: str) -> str:
    """A spreadsheet that saves a GEF file puts quotes around each line that has a comma."""
    text = line.strip()
    return text[1:-1].replace('""', '"') if len(text) > 1 and text[0] == text[-1] == '"' else line


def _first_whole(choices: Iterable[Sequence[Key]], given: Container[Key]) -> Sequence[Key]:
    return next((keys for keys in choices if all(key in given for key in keys)), ())


def _gef_header(lines: list[str], file: str) -> tuple[dict[str, list[str]], int]:
    header: dict[str, list[str]] = {}
    for line, text in enumerate(lines, 1):
        if match := _GEF_KEYWORD.match(text):
            if match[1].upper() == "EOH":
                return header, line
            header.setdefault(match[1].upper(), []).append(match[2].strip())
    raise InputError(file, "this GEF file's header has no end, #EOH")


def cpt_from_bro(lines: list[str], file: str) -> Sounding:
    text = "\n".join(lines).lstrip()
    if "<!DOCTYPE" in text:  # BRO has none, and its entities could fill the memory
        raise InputError(file, "XML with a DOCTYPE is not a BRO file")
    check_count(text.count("<"), MOST_CPT_RECORDS, "XML tags", file)
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(file, f"not well-formed XML: {error}", error.position[0]) from None
    surveys = root.findall(".//{*}conePenetrometerSurvey")
    if len(surveys) != 1:
        raise InputError(file, f"holds {len(surveys)} BRO cone penetration tests in place of one")
    result, parameters = surveys[0].find(".//{*}cptResult"), surveys[0].find("{*}parameters")
    if result is None or parameters is None:
        raise InputError(file, "this BRO file has no cptResult, or no parameters")
    places = {
        parameter.tag.rpartition("}")[2]: place
        for place, parameter in enumerate(parameters)
        if (parameter.text or "").strip().lower() in ("ja", "true", "1")
    }
    fields = {
        name: _Field(place, 1.0 if name == "depth_m" else 1000.0)  # BRO fixes m and MPa
        for name, tags in _BRO.items()
        if (place := next((places[tag] for tag in tags if tag in places), None)) is not None
    }
    marks = next((found.attrib for found in result.iterfind(".//{*}TextEncoding")), {})
    values = (result.findtext("{*}values") or "").strip()
    after = marks.get("blockSeparator") or ";"
    check_count(values.count(after), MOST_CPT_RECORDS, "readings", file)
    blocks = values.split(after)
    line = next((n for n, row in enumerate(lines, 1) if blocks[0] in row), 1)
    records = []
    for block in blocks:
        line += block.count("\n")
        records.append((line, block.strip()))
    tags = () if "depth" in places else _first_whole(_BRO_INCLINATIONS, places)
    tilts, between = [_Field(places[tag], 1.0) for tag in tags], marks.get("tokenSeparator") or ","
    sounding = _sounding(records, between, len(parameters), fields, tilts, file)
    sounding.rows = sounding.rows.sort("depth_m", maintain_order=True)  # BRO keeps no order
    sounding.area_ratio = number(surveys[0].findtext(".//{*}coneSurfaceQuotient"))
    return _below(sounding, number(surveys[0].findtext(".//{*}predrilledDepth")))


def _sounding(
    records: Iterable[tuple[int, str]],
    between: str | None,
    width: int,
    fields: Mapping[str, _Field],
    tilts: Sequence[_Field],
    file: str,
) -> Sounding:
    if "depth_m" not in fields or not fields.keys() & {"qc_kpa", "qt_kpa"}:
        raise InputError(file, "it has no depth or no cone resistance, so it is not a CPT")
    rows, rejects = [], []
    for line, text in records:
        if len(cells := text.split(between, width)) >= width:
            rows.append((line, text, cells))
        elif text:
            reason = why.TOO_FEW_FIELDS(count=len(cells), width=width)
            rejects.append(Reject(line, reason, shown(text)))
    values = {
        name: [fields[name].read(cells) if name in fields else None for _, _, cells in rows]
        for name in CPT_UNITS
    }
    if tilts:
        values["inclination_deg"] = [_resultant_deg(tilts, cells) for _, _, cells in rows]
    sounding = gathered([row[0] for row in rows], [shown(row[1]) for row in rows], values)
    sounding.rejects += rejects
    return sounding


def _resultant_deg(tilts: Sequence[_Field], cells: Sequence[str]) -> float | None:
    """For the small angles of a cone, the components add as the sides of a right triangle."""
    angles = [angle for tilt in tilts if (angle := tilt.read(cells)) is not None]
    return math.hypot(*angles) if angles else None


def _below(sounding: Sounding, predrilled_m: float | None) -> Sounding:
    """A cone that is lowered through a drilled hole measures nothing of the soil."""
    if predrilled_m and predrilled_m > 0:
        is_in_hole = (sounding.rows["depth_m"].abs() < predrilled_m).fill_null(False)
        if is_in_hole.any():
            sounding.rows = sounding.rows.filter(~is_in_hole)
            sounding.notes.append(codes.PREDRILLED(depth_m=predrilled_m))
    return sounding
