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
# A reading is whole without these, so a fault in one of them rejects nothing.
_AUXILIARY = ("energy_ratio", "inclination_deg")
_VOID = re.compile(r"(?i)|-+|n/?a|nan|null|#n/a|-(?:9{3,}|32768)(?:[.,][09]*)?|9{4,}(?:[.,][09]*)?")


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
        self._enter(rows, reason)
        self.rows = self.rows.filter(~pl.int_range(pl.len()).is_in(list(rows)))

    def reject_cells(self, name: str, rows: Sequence[int] | pl.Series, reason: Finding) -> None:
        """Blanks these cells, and keeps the rest of their rows."""
        self._enter(rows, reason)
        self.rows = self.rows.with_columns(self.rows[name].clone().scatter(list(rows), None))

    def _enter(self, rows: Sequence[int] | pl.Series, reason: Finding) -> None:
        """A row is listed once, for its first fault."""
        listed = {(reject.line, reject.text) for reject in self.rejects}
        refused = self.rows[list(rows)].select("line", "text").iter_rows()
        self.rejects += [Reject(n, reason, text) for n, text in refused if (n, text) not in listed]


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
    """A value of NaN stands for a cell that is no number, and is rejected."""
    columns = [pl.Series(name, column, pl.Float64) for name, column in values.items()]
    rows = pl.DataFrame([pl.Series("line", lines, pl.Int64), pl.Series("text", texts, pl.String)])
    sounding = Sounding(rows.with_columns(columns))
    for name in values:
        if name in _AUXILIARY:
            continue
        is_text = sounding.rows[name].is_nan()
        sounding.reject_cells(name, is_text.arg_true(), why.NOT_A_NUMBER(column=name))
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
