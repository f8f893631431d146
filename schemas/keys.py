"""What every section of a site file or design file is made of."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Annotated

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    model_validator,
)

from kentledge.schemas.units import check_tons, quantity

_UNIT_SUFFIX = re.compile(r"_(kn_per_mm|m_per_day|kpa_per_min|kn_m3|m2|mm|m|kn|kpa|deg|s)$")


class Section(BaseModel):
    """A table of a TOML file. The attribute `length_m` is the key `length`, held in metres."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
        alias_generator=lambda name: _UNIT_SUFFIX.sub("", name),
    )

    @model_validator(mode="before")
    @classmethod
    def _tons_are_plain(cls, keys: object) -> object:
        """The outermost table is checked first, so this sees the whole file."""
        check_tons(_quantities_in(keys))
        return keys


def _quantities_in(value: object, key: str = "") -> Iterator[str]:
    """The texts that start with a number, and the units."""
    if isinstance(value, dict):
        for name, entry in value.items():
            yield from _quantities_in(entry, name)
    elif isinstance(value, list):
        for entry in value:
            yield from _quantities_in(entry, key)
    elif isinstance(value, str) and (key == "unit" or value.lstrip("+-. ")[:1].isdigit()):
        yield value


def in_unit(unit: str) -> BeforeValidator:
    """Reads a string such as "9000 tf" into `unit`, and refuses a bare number."""
    return BeforeValidator(partial(quantity, to=unit))


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


one_or_more = BeforeValidator(_as_list)
positive = Field(gt=0)
not_negative = Field(ge=0)

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Names = Annotated[list[Name], one_or_more, Field(min_length=1)]
Level = Annotated[float, in_unit("m")]
Depth = Annotated[Level, not_negative]
Length = Annotated[Level, positive]
Settlement = Annotated[float, in_unit("mm"), not_negative]
Area = Annotated[float, in_unit("m2"), positive]
Force = Annotated[float, in_unit("kN"), not_negative]
Pressure = Annotated[float, in_unit("kPa"), not_negative]
Angle = Annotated[float, in_unit("deg"), Field(ge=0, lt=90)]
Stiffness = Annotated[float, in_unit("kN/mm"), positive]
Duration = Annotated[float, in_unit("s"), positive]
