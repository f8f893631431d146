"""A standard penetration test's count, as logs write it."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from kentledge.transforms.readers.soundings.sounding import is_void, number

REFUSAL_BLOWS = 50.0  # what a test counts as if it stopped before its main drive
MAIN_DRIVE_MM, _SEATING_MM = 300.0, 150.0
_SEATING_STOPS_AT = 25.0  # blows, in BS EN ISO 22476-3
_COUNT = re.compile(
    r"(?i)(?:N ?= ?)?(?P<over>[>≥＞]=?)? ?(?P<blows>\d+(?:\.\d+)?)(?P<plus>\+)?(?: ?blows)?"
    r"(?: ?(?:/|for) ?(?P<driven>\d+(?:\.\d+)?) ?(?P<unit>mm|cm|in|\")?)?"
)
_SHORT_DRIVE = re.compile(r"(?i)(\d+) ?(?:blows )?for ?(\d+) ?mm")
_OWN_WEIGHT = re.compile(r"(?i)wo[hr]|자침|自沈")  # the rods sank under their own weight
_REFUSED = re.compile(r"(?i)r|ref\.?|refusal|refused|관입불가|貫入不能")
_WHOLE_DRIVES = {None: (30.0, 300.0), "mm": (300.0,), "cm": (30.0,), "in": (12.0,), '"': (12.0,)}


class Blows(NamedTuple):
    n: float | None  # None where there is none, and NaN where it cannot be read
    is_refusal: bool = False  # it was stopped short, so the count is a lower bound


def blow_count(cell: str | None) -> Blows:
    """A test that was stopped short, such as "50/10", counts as its 50 blows and no more.

    >>> [tuple(blow_count(cell)) for cell in ("50 (12,13/50 for 110mm)", "0 (50 for 40mm/)", "WOH")]
    [(50.0, True), (50.0, True), (0.0, False)]
    """
    if is_void(cell):
        return Blows(None)
    text, _, drives = (part.strip() for part in (cell or "").partition("("))
    if _OWN_WEIGHT.fullmatch(text):
        return Blows(0.0)
    if _REFUSED.fullmatch(text):
        return Blows(REFUSAL_BLOWS, True)
    if not (match := _COUNT.fullmatch(text)):
        return Blows(number(cell))
    whole = _WHOLE_DRIVES[match["unit"] and match["unit"].lower()]
    is_short = match["driven"] is not None and float(match["driven"]) not in whole
    blows = Blows(float(match["blows"]), bool(is_short or match["over"] or match["plus"]))
    stops = [(float(count), float(mm)) for count, mm in _SHORT_DRIVE.findall(drives)]
    if any(count >= _SEATING_STOPS_AT and mm < MAIN_DRIVE_MM for count, mm in stops):
        return Blows(blows.n or REFUSAL_BLOWS, True)
    return blows


def exceeds_its_report(row: Mapping[str, str]) -> bool:
    """Whether a row of ISPT gives a greater count than its own report of a whole test."""
    given, reported = blow_count(row.get("ISPT_NVAL")), blow_count(row.get("ISPT_REP"))
    if given.n is None or reported.n is None or reported.is_refusal:
        return False
    return given.n > reported.n


def ags_blows(row: Mapping[str, str]) -> Blows:
    """From a row of ISPT. A refusal may show in its penetration, or only in its report."""
    given, reported = blow_count(row.get("ISPT_NVAL")), blow_count(row.get("ISPT_REP"))
    counts = given.n, number(row.get("ISPT_MAIN")), reported.n
    count = next((count for count in counts if count is not None), None)
    driven_mm = number(row.get("ISPT_NPEN"))  # it includes the seating drive
    is_short = driven_mm is not None and driven_mm < MAIN_DRIVE_MM + _SEATING_MM
    if driven_mm is None and given.n is None and counts[1] is not None:
        is_short = True  # a whole test would have its ISPT_NVAL
    seating = number(row.get("ISPT_SEAT")) or 0.0
    is_stopped = reported.is_refusal or (is_short and seating >= _SEATING_STOPS_AT)
    if is_stopped and (not count or math.isnan(count)):
        return Blows(REFUSAL_BLOWS, True)
    return Blows(count, bool(count) and (given.is_refusal or is_stopped or is_short))
