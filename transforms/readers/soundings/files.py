"""A CPT or an SPT from a file of any format, validated. These raise InputError."""

import codecs
import io
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandera.polars as pa
import polars as pl

from kentledge.schemas import checks
from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import rejects as why
from kentledge.schemas.findings import soundings as codes
from kentledge.schemas.inputs import cpt_rows, spt_rows
from kentledge.schemas.site.soil import (
    ENERGY_RATIOS,
    LEAST_MEAN_CONE_KPA,
    CptFile,
    SoundingFile,
    SptFile,
)
from kentledge.transforms.readers import limits
from kentledge.transforms.readers.formats.ags import is_ags
from kentledge.transforms.readers.formats.workbooks import workbook_format
from kentledge.transforms.readers.limits import check_count, check_whole_file
from kentledge.transforms.readers.soundings.ags import cpt_from_ags, spt_from_ags
from kentledge.transforms.readers.soundings.dutch import cpt_from_bro, cpt_from_gef, is_gef
from kentledge.transforms.readers.soundings.sounding import Sounding
from kentledge.transforms.readers.soundings.tabular import cpt_from_table, spt_from_table
from kentledge.transforms.readers.text.decoding import TextFile

# Beyond this share of rejects the fault is the file's, such as a unit, and not its rows'.
_MOST_REJECTED = 0.4
# Soils give 0.1 to 10%. A sounding's median outside these is a unit wrong by 1,000.
_MEDIAN_FRICTION_RATIOS = (0.0002, 0.3)
_GREATEST_DRIFT_KPA = 200.0  # twice what ISO 22476-1 allows a cone of its second class
_STEEPEST_CONE_DEG = 45.0  # a test is stopped at about 20; more is a void or a slip
_NOTABLE_SHORTENING_M = 0.05
_HEAD_BYTES = 4096
_AREA_RATIOS = (0.3, 1.0)
_OUT_OF_ORDER = why.DEPTH_OUT_OF_ORDER()


def read_cpt(data: bytes, keys: CptFile, ground: str | None = None) -> Sounding:
    """Rows of `depth_m`, `qc_kpa`, `qt_kpa`, `fs_kpa` and `u2_kpa`, from the top down."""
    _check_size(data, keys.file)
    is_xml = data.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"<") and b"cptResult" in data
    lines = data.decode("utf-8-sig", "replace").split("\n") if is_xml else _lines(data, keys)
    if is_ags(lines):
        sounding = cpt_from_ags(lines, keys, ground)
    elif is_gef(lines):
        sounding = cpt_from_gef(lines, keys.file)
    elif is_xml:
        sounding = cpt_from_bro(lines, keys.file)
    else:
        sounding = cpt_from_table(data, keys, ground)
    _reject_void_codes(sounding)
    _zero_drift(sounding)
    sounding.rows = sounding.rows.with_columns(pl.col("qc_kpa").fill_null(pl.col("qt_kpa")))
    _validate(sounding, cpt_rows(), keys.file)
    if sounding.rows.height and sounding.rows["depth_m"].diff().sign().sum() < 0:
        sounding.rows = sounding.rows.reverse()
    sounding.reject(_out_of_order(sounding.rows["depth_m"].to_list()), _OUT_OF_ORDER)
    _check_enough(sounding, keys.file)
    _make_vertical(sounding)
    _check_units(sounding.rows, keys.file)
    ratio = sounding.area_ratio = keys.area_ratio or sounding.area_ratio or None
    if ratio and not _AREA_RATIOS[0] <= ratio <= _AREA_RATIOS[1]:
        raise InputError(keys.file, f"no cone has its area ratio of {ratio:g}: set area_ratio")
    return sounding


def read_spt(data: bytes, keys: SptFile, ground: str | None = None) -> Sounding:
    """Rows of `depth_m`, `spt_n`, `is_refusal` and `energy_ratio`, from the top down."""
    _check_size(data, keys.file)
    lines = _lines(data, keys)
    if is_ags(lines):
        sounding = spt_from_ags(lines, keys, ground)
    else:
        sounding = spt_from_table(data, keys, ground)
    sounding.rows = sounding.rows.with_columns(pl.col("is_refusal").cast(pl.Boolean))
    _settle_energy(sounding)
    _validate(sounding, spt_rows(), keys.file)
    sounding.reject((~sounding.rows["depth_m"].is_first_distinct()).arg_true(), _OUT_OF_ORDER)
    sounding.rows = sounding.rows.sort("depth_m")
    _check_enough(sounding, keys.file)
    return sounding


def _check_size(data: bytes, file: str) -> None:
    check_whole_file(len(data), file, "a sounding")
    if (
        data[:_HEAD_BYTES]
        .removeprefix(codecs.BOM_UTF8)
        .lstrip(b' \t\r\n"')
        .startswith((b"<", b"#GEFID"))
    ):
        check_whole_file(len(data), file, "a CPT in XML or GEF", limits.LARGEST_DUTCH_CPT_BYTES)
    lines = max(data.count(b"\n"), data.count(b"\r"))
    check_count(lines, limits.MOST_SOUNDING_LINES, "lines", file)


def _lines(data: bytes, keys: SoundingFile) -> list[str]:
    if workbook_format(data) or data.startswith(b"PAR1"):
        return []
    # GEF's few words outside ASCII are remarks, so its encoding need not be known.
    encoding = keys.encoding or (
        "latin-1" if data.lstrip(b' \t\r\n"').startswith(b"#GEFID") else None
    )
    return TextFile(io.BytesIO(data), len(data), keys.file, encoding).lines()


def _reject_void_codes(sounding: Sounding) -> None:
    """Codes for no reading that are within a cone's range: 99.99 MPa, or 9.999 on row after row."""
    for name in ("qc_kpa", "qt_kpa"):
        kpa = sounding.rows[name].round(3)
        is_repeated = (kpa == kpa.shift(1)) | (kpa == kpa.shift(-1))
        is_code = kpa.is_in([99_900.0, 99_990.0, 99_999.0]) | ((kpa == 9_999) & is_repeated)
        sounding.reject_cells(name, is_code.arg_true(), why.NOT_A_NUMBER(column=name))


def _zero_drift(sounding: Sounding) -> None:
    """In very soft soil, a cone whose zero has drifted reads a little below nothing."""
    names = ("qc_kpa", "qt_kpa")
    has_drifted = {name: pl.col(name).is_between(-_GREATEST_DRIFT_KPA, 0, "left") for name in names}
    if lines := sounding.rows.filter(pl.any_horizontal(has_drifted.values()))["line"].to_list():
        sounding.notes.append(codes.ZERO_DRIFT(count=len(lines), line=lines[0]))
        sounding.rows = sounding.rows.with_columns(
            pl.when(has_drifted[name]).then(0.0).otherwise(name).alias(name) for name in names
        )


def _settle_energy(sounding: Sounding) -> None:
    """A fraction becomes per cent. An impossible ratio is as if none were given."""
    ratio = sounding.rows["energy_ratio"]
    ratio = ratio * 100 if (ratio.fill_nan(None) <= 1).all() else ratio
    is_possible = ratio.is_between(*ENERGY_RATIOS)
    if lines := sounding.rows["line"].filter(~is_possible).to_list():
        sounding.notes.append(codes.IMPOSSIBLE_ENERGY(line=lines[0]))
    sounding.rows = sounding.rows.with_columns(energy_ratio=pl.when(is_possible).then(ratio))


def _make_vertical(sounding: Sounding) -> None:
    """Where the rows have an inclination, their depths are lengths along the rods."""
    if "inclination_deg" not in sounding.rows.columns:
        return
    angle, along_m = pl.col("inclination_deg").abs(), pl.col("depth_m")
    angle = pl.when(angle <= _STEEPEST_CONE_DEG).then(angle).forward_fill().fill_null(0.0)
    depth_m = (along_m.diff().fill_null(along_m) * angle.radians().cos()).cum_sum()
    length_m = sounding.rows["depth_m"][-1]
    sounding.rows = sounding.rows.with_columns(depth_m=depth_m.round(6)).drop("inclination_deg")
    if (last_m := sounding.rows["depth_m"][-1]) < length_m - _NOTABLE_SHORTENING_M:
        sounding.notes.append(codes.INCLINED(along_m=length_m, depth_m=last_m))


def _validate(sounding: Sounding, schema: pa.DataFrameSchema, file: str) -> None:
    sounding.file, depth_m = file, sounding.rows["depth_m"]
    if (depth_m < 0).any() and not (depth_m > 0).any():
        sounding.rows = sounding.rows.with_columns(depth_m.abs())
        sounding.notes.append(codes.NEGATIVE_DEPTHS())
    found = checks.failures(schema, sounding.rows)
    sounding.checks = checks.counts(schema, file, sounding.rows.height, found)
    for failure in found:
        assert failure.column
        reason = why.RULE_BROKEN(column=failure.column, rule=failure.rule)
        sounding.reject_cells(failure.column, failure.rows, reason)
    sounding.rows = sounding.rows.drop_nulls(
        [n for n, c in schema.columns.items() if not c.nullable]
    )


def _out_of_order(depths_m: Sequence[float]) -> list[int]:
    """The fewest rows without which the depth rises, so that one mistyped depth costs one row."""
    ends: list[float] = []
    lengths = []
    for depth_m in depths_m:
        place = bisect_left(ends, depth_m)
        ends[place : place + 1] = [depth_m]
        lengths.append(place + 1)
    wanted, left = len(ends), []
    for row in reversed(range(len(lengths))):
        if lengths[row] == wanted:
            wanted -= 1
        else:
            left.append(row)
    return left[::-1]


def _check_enough(sounding: Sounding, file: str) -> None:
    sounding.rejects.sort(key=lambda reject: reject.line)
    refused = len(sounding.rejects)
    kept = sounding.rows.remove(pl.col("text").is_in([r.text for r in sounding.rejects])).height
    if not kept + refused:
        raise InputError(file, "it holds no readings")
    if refused > _MOST_REJECTED * (kept + refused):
        ((commonest, _),) = Counter(reject.finding for reject in sounding.rejects).most_common(1)
        first = next(reject for reject in sounding.rejects if reject.finding == commonest)
        hint = "is it one sounding?" if commonest == _OUT_OF_ORDER else "check the units"
        cause = f"{first.reason}; {refused} of {kept + refused} rows cannot be used: {hint}"
        raise InputError(file, cause, first.line)


def _check_units(rows: pl.DataFrame, file: str) -> None:
    cone_kpa = float(np.median(rows["qc_kpa"].to_numpy()))
    if cone_kpa < LEAST_MEAN_CONE_KPA:
        raise InputError(file, f"its median cone resistance is {cone_kpa:g} kPa: check the unit")
    loaded = rows.filter(pl.col("fs_kpa") > 0, pl.col("qc_kpa") > 0)
    if loaded.height:
        ratio = float(np.median((loaded["fs_kpa"] / loaded["qc_kpa"]).to_numpy()))
        if not _MEDIAN_FRICTION_RATIOS[0] <= ratio <= _MEDIAN_FRICTION_RATIOS[1]:
            cause = f"its sleeve friction is {100 * ratio:.2g}% of its cone resistance"
            raise InputError(file, f"{cause}, which no soil gives: check their units")
