"""What every format of sounding is read into."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from kentledge.schemas.checks import CheckCount
from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import rejects as why
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.units import UnitError, factor
from kentledge.transforms.readers.tables import Reject
from kentledge.transforms.readers.values.names import match_column

# Each quantity, with the unit that it is kept in.
CPT_UNITS = {"depth_m": "m", "qc_kpa": "kPa", "qt_kpa": "kPa", "fs_kpa": "kPa", "u2_kpa": "kPa"}
_VOID = re.compile(r"(?i)|-+|n/?a|nan|null|#n/a|-(?:9{3,}|32768)(?:[.,][09]*)?|9{4,}(?:[.,][09]*)?")
_BLOWS = re.compile(
    r"(?i)(?:N ?= ?)?(?P<over>[>≥＞]=?)? ?(?P<blows>\d+(?:\.\d+)?)(?P<plus>\+)?"
    r"(?: ?(?:/|for) ?(?P<driven>\d+(?:\.\d+)?) ?(?:mm|cm|in|\")?)?"
)
_OWN_WEIGHT = re.compile(r"(?i)wo[hr]|자침|自沈")  # the rods sank under their own weight
_WHOLE_DRIVES = (30.0, 300.0)  # in cm and in mm


@dataclass
class Sounding:
    """`rows` has `line`, `text`, and a Float64 column for each quantity."""

    rows: pl.DataFrame
    rejects: list[Reject] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)
    area_ratio: float | None = None
    checks: list[CheckCount] = field(default_factory=list)
    file: str | None = None

    def reject(self, rows: Sequence[int] | pl.Series, reason: Finding) -> None:
        """Moves rows, by their position, to the rejects."""
        refused = self.rows[list(rows)].select("line", "text")
        self.rejects += [Reject(line, reason, text) for line, text in refused.iter_rows()]
        self.rows = self.rows.filter(~pl.int_range(pl.len()).is_in(list(rows)))


def is_void(cell: str | None) -> bool:
    return bool(_VOID.fullmatch((cell or "").strip()))


def number(cell: str | None) -> float | None:
    """None for a cell that is empty or marked as void, and NaN for one that is no number."""
    if is_void(cell):
        return None
    try:
        value = float(cell or "")
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def blow_count(cell: str | None) -> tuple[float | None, bool]:
    """N, and whether the test was stopped short. "50/10" counts as its 50 blows, and no more."""
    if is_void(cell):
        return None, False
    text = (cell or "").strip()
    if _OWN_WEIGHT.fullmatch(text):
        return 0.0, False
    if not (match := _BLOWS.fullmatch(text)):
        return number(text), False
    is_short = match["driven"] is not None and float(match["driven"]) not in _WHOLE_DRIVES
    return float(match["blows"]), bool(is_short or match["over"] or match["plus"])


def scale(unit: str | None, to: str, file: str, column: str, line: int | None = None) -> float:
    if not unit:
        raise InputError(file, f"{column} has no unit: put it in the header, or state it", line)
    try:
        return factor(unit, to)
    except UnitError as error:
        raise InputError(file, f"{column}: {error}", line) from None


def gathered(
    lines: Sequence[int], texts: Sequence[str], values: Mapping[str, Sequence[float | None]]
) -> Sounding:
    """A row is rejected if one of its values is NaN, which stands for a cell that is no number."""
    columns = [pl.Series(name, column, pl.Float64) for name, column in values.items()]
    rows = pl.DataFrame([pl.Series("line", lines, pl.Int64), pl.Series("text", texts, pl.String)])
    sounding = Sounding(rows.with_columns(columns))
    for name in values:
        sounding.reject(sounding.rows[name].is_nan().arg_true(), why.NOT_A_NUMBER(column=name))
    return sounding


def chosen_location(names: Sequence[str], stated: str | None, ground: str | None, file: str) -> str:
    """The stated one; else the only one; else the ground's."""
    names = list(dict.fromkeys(names))
    if stated is None and len(names) == 1:
        return names[0]
    if found := match_column(stated or ground or "", names):
        return found
    known = ", ".join(names[:30]) or "none"
    wanted = f"no sounding {stated or ground!r}" if stated or ground else "several soundings"
    raise InputError(file, f"holds {wanted}; set location to one of: {known}")
