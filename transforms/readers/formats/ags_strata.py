"""A borehole's strata in an AGS4 file, with the tests that were made in each."""

import math
from dataclasses import dataclass
from statistics import median

from kentledge.schemas.errors import InputError
from kentledge.schemas.units import UnitError, factor
from kentledge.transforms.readers.formats.ags import Group, read_groups
from kentledge.transforms.readers.formats.ags_inclination import Inclination
from kentledge.transforms.readers.soundings.blows import ags_blows
from kentledge.transforms.readers.values.names import made_unique, match_column

_LONGEST_NAME = 60
_SAME_DEPTH_M = 0.011  # depths are written to the centimetre


@dataclass(frozen=True)
class Stratum:
    name: str  # unique
    geology: str  # its code, or else its description
    base_m: float
    ucs_kpa: float | None  # the median of its specimens
    rqd: float | None  # the mean of its core runs, by length
    spt_n: float | None  # the median of its tests


@dataclass(frozen=True)
class _Borehole:
    groups: dict[str, Group]
    file: str
    location: str
    assumed: set[str]

    def rows(self, name: str) -> dict[int, dict[str, str]]:
        rows = self.groups.get(name, Group()).rows
        return {line: row for line, row in rows.items() if row.get("LOCA_ID") == self.location}

    def number(self, name: str, line: int, heading: str, unit: str | None) -> float | None:
        group = self.groups[name]
        if not (text := group.rows[line].get(heading)):
            return None
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf:
            raise InputError(self.file, f"{heading} is {text!r}, not a number of 0 or more", line)
        try:
            return value * (factor(self._unit(group, heading, unit), unit) if unit else 1)
        except UnitError as error:
            raise InputError(self.file, f"the UNIT row under {heading}: {error}", line) from None

    def _unit(self, group: Group, heading: str, wanted: str) -> str:
        """AGS4 gives depths in metres. A strength could as well be in kPa as in MPa."""
        if wanted == "m" and not group.units.get(heading):
            self.assumed.add(heading)
            return "m"
        return group.units.get(heading, "")

    def depth_m(self, name: str, line: int, *headings: str) -> float:
        for heading in headings:
            if (depth := self.number(name, line, heading, "m")) is not None:
                return depth
        raise InputError(self.file, f"{headings[-1]} is empty", line)

    def tests(
        self, name: str, heading: str, unit: str | None, *depths: str
    ) -> list[tuple[float, float]]:
        """Each one's depth and result."""
        results = {line: self.number(name, line, heading, unit) for line in self.rows(name)}
        return [
            (self.depth_m(name, line, *depths), result)
            for line, result in results.items()
            if result is not None
        ]

    def blows(self) -> list[tuple[float, float]]:
        """Each SPT's depth and count."""
        counts = {line: ags_blows(row).n for line, row in self.rows("ISPT").items()}
        for line in (line for line, count in counts.items() if count and not count >= 0):
            self.number("ISPT", line, "ISPT_NVAL", None)  # raises, if that is where the fault lies
        return [
            (self.depth_m("ISPT", line, "ISPT_TOP"), count)
            for line, count in counts.items()
            if count is not None and count >= 0
        ]


def read_strata(
    lines: list[str], file: str, location: str, assumed: set[str] | None = None
) -> list[Stratum]:
    """From GEOL, RUCS, CORE and ISPT. A test on a boundary belongs to the stratum below it.

    `assumed` is given each heading of a depth that has no unit, and was read in metres.
    """
    groups = read_groups(lines, file, ("GEOL", "RUCS", "CORE", "ISPT", "HORN"))
    for reject in (reject for group in groups.values() for reject in group.rejects):
        raise InputError(file, reject.reason, reject.line)
    logged = groups.get("GEOL", Group()).rows.values()
    locations = list(dict.fromkeys(row.get("LOCA_ID", "") for row in logged))
    if (match := match_column(location, locations)) is None:
        known = ", ".join(locations[:30]) or "none"
        raise InputError(
            file, f"GEOL has no location {location!r}; set ags_location to one of: {known}"
        )
    hole = _Borehole(groups, file, match, set() if assumed is None else assumed)
    spans = _spans(hole)
    strengths = hole.tests("RUCS", "RUCS_UCS", "kPa", "SPEC_DPTH", "SAMP_TOP")
    blows = hole.blows()
    tops, bases = (hole.tests("CORE", "CORE_RQD", None, end) for end in ("CORE_TOP", "CORE_BASE"))
    runs = [(top, base, rqd) for (top, rqd), (base, _) in zip(tops, bases, strict=True)]
    inclination = Inclination(groups, match)
    names = made_unique([geology for _, _, geology in spans])
    return [
        Stratum(
            name,
            geology,
            inclination.depth_m(base),
            _median_within(strengths, top, base),
            _mean_by_length(runs, top, base),
            _median_within(blows, top, base),
        )
        for name, (top, base, geology) in zip(names, spans, strict=True)
    ]


def _spans(hole: _Borehole) -> list[tuple[float, float, str]]:
    rows = hole.rows("GEOL")
    depths = sorted(
        (hole.depth_m("GEOL", line, "GEOL_TOP"), hole.depth_m("GEOL", line, "GEOL_BASE"), line)
        for line in rows
    )
    spans, reached = [], 0.0
    for top, base, line in depths:
        if base == top:  # a remark on one level, such as a joint
            continue
        if abs(top - reached) > _SAME_DEPTH_M or base < top:
            cause = f"the stratum from {top:g} to {base:g} m does not carry on from {reached:g} m"
            raise InputError(hole.file, cause, line)
        geology = rows[line].get("GEOL_GEOL") or rows[line].get("GEOL_DESC") or "stratum"
        spans.append((top, base, geology[:_LONGEST_NAME].strip()))
        reached = base
    return spans


def _median_within(tests: list[tuple[float, float]], top: float, base: float) -> float | None:
    results = [result for depth, result in tests if top <= depth < base]
    return median(results) if results else None


def _mean_by_length(
    runs: list[tuple[float, float, float]], top: float, base: float
) -> float | None:
    """A run counts where its middle lies, so that rock's RQD never passes to the soil above."""
    inside = [(end - start, rqd) for start, end, rqd in runs if top <= (start + end) / 2 < base]
    length = sum(part for part, _ in inside)
    return round(sum(part * rqd for part, rqd in inside) / length, 6) if length > 0 else None
