"""The columns in which a catalogue of capacities describes a pile in soil."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import TypeAdapter, ValidationError

from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.materials import BlowCount, UndrainedStrength, UnitWeight
from kentledge.schemas.site.soil import SoilLayerKeys
from kentledge.transforms.load_tests.sheets.rows import RejectedRowError
from kentledge.transforms.readers.roles import REPORTED_SOIL, SOIL_MEANS
from kentledge.transforms.readers.values.header_text import fold

FIELDS = [role.key for role in REPORTED_SOIL]
NUMBERS = [role.key for role in REPORTED_SOIL if role.units or role.key.endswith(("spt_n", "ic"))]
_INSTALLATIONS = {name: name for name in ("driven", "bored", "cfa", "prebored")}
_INSTALLATIONS |= {"drilled": "bored", "drilledshaft": "bored", "acip": "cfa"}
_INSTALLATIONS |= {"항타": "driven", "현장타설": "bored", "매입": "prebored"}
_ZERO_IS_POSSIBLE = ("spt_n", "fs_kpa")
_LIMITED: dict[str, tuple[TypeAdapter[float], str | None]] = {
    "su_kpa": (TypeAdapter(UndrainedStrength), "kPa"),
    "unit_weight_kn_m3": (TypeAdapter(UnitWeight), "kN/m3"),
    "spt_n": (TypeAdapter(BlowCount), None),
}
_IC_RANGE = (0.5, 4.5)  # the corners of Robertson's chart


def reported_soil(
    text: Mapping[str, str], numbers: Mapping[str, float], diameter_m: float | None
) -> dict[str, Any]:
    """Columns of `reported_soils`, from the cells with a value. Raises RejectedRowError."""
    for name, value in numbers.items():
        is_level = name == "water_table_m" and math.isfinite(value)
        if not (value > 0 or is_level or (value == 0 and name.endswith(_ZERO_IS_POSSIBLE))):
            raise RejectedRowError(codes.NOT_POSITIVE(column=name))
        _check_range(name, value)
    given: dict[str, Any] = {**text, **numbers}
    found = {name: value for name, value in given.items() if name not in SOIL_MEANS}
    for part in ("shaft", "base"):
        own = {
            n: v for n in SOIL_MEANS if (v := given.get(f"{part}_{n}", given.get(n))) is not None
        }
        found |= {f"{part}_{name}": value for name, value in _checked(own).items()}
    if found.get("inner_diameter_m", 0) >= (diameter_m or float("inf")):
        raise RejectedRowError(codes.INNER_DIAMETER_TOO_LARGE())
    # Words that name no kind are passed over: a catalogue of sockets may have such columns too.
    found["installation"] = _INSTALLATIONS.get(fold(text.get("installation", "")).replace("-", ""))
    found["material"] = {m: m for m in ("concrete", "steel")}.get(fold(text.get("material", "")))
    return {name: value for name, value in found.items() if value is not None}


def _check_range(name: str, value: float) -> None:
    """By the limits that a layer in a site file has."""
    for ending, (kind, unit) in _LIMITED.items():
        if name.endswith(ending):
            try:
                kind.validate_python(f"{value} {unit}" if unit else value)
            except ValidationError as error:
                cause = error.errors()[0]["msg"].removeprefix("Value error, ")
                raise RejectedRowError(codes.IMPOSSIBLE_SOIL(column=name, cause=cause)) from None


def assumed_stresses(soils: Mapping[str, Mapping[str, Any]]) -> Iterator[Finding]:
    """Too low a stress makes a tested pile look better than it was."""
    lacking = [
        test_id
        for test_id, soil in soils.items()
        if any(name.startswith(("shaft_", "base_")) for name in soil)
        and not soil.keys() >= {"water_table_m", "unit_weight_kn_m3"}
    ]
    if lacking:
        yield codes.STRESS_ASSUMED(test=lacking[0], more=len(lacking) - 1 or None)


def _checked(soil: dict[str, Any]) -> dict[str, Any]:
    """By the rules for a layer's means. A description that is no class is passed over."""
    if not _IC_RANGE[0] <= soil.get("ic", _IC_RANGE[0]) <= _IC_RANGE[1]:
        raise RejectedRowError(codes.IMPOSSIBLE_IC())
    keys = {"cone_resistance": soil.get("qt_kpa"), "sleeve_friction": soil.get("fs_kpa")}
    try:
        SoilLayerKeys.model_validate({k: f"{v} kPa" for k, v in keys.items() if v is not None})
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise RejectedRowError(codes.IMPOSSIBLE_CONE_VALUES(cause=cause)) from None
    try:
        return soil | {"soil": SoilLayerKeys(soil=soil.get("soil")).soil}
    except ValidationError:
        return soil | {"soil": None}
