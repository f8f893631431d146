"""How a finding's values are written into its message.

| In a template | Gives |
|---|---|
| `{load_kn}`, `{depth_m:.1f}` | The quantity in the user's units. The format holds only in SI |
| `{low_m:bare}`, `{low_m:.1f bare}` | The same with no unit, as in "3 to 5 m" |
| `{share:.0%}`, `{layer}`, `{column!r}` | As `str.format` does. Text is the user's, and stays |
| `{method:name}` | One of our words, by its printed name |
| `{count:row}`, with a noun | "1 row" or "1,200 rows" |
| An `Amount` | As a quantity, for a value whose unit varies |
| A list, or another finding | Its items with commas between them, or that finding's message |
| `<< and {others}>>` | Nothing, if a value in it is None or empty |
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from string import Formatter
from typing import Any, NamedTuple

from kentledge.schemas.names import counted, name_of, split_unit
from kentledge.schemas.units import UnitSystem, format_number

_OPTIONAL = re.compile(r"<<(.*?)>>")
_NOUN = re.compile(r"[a-z][a-z -]+")


class Piece(NamedTuple):
    text: str
    is_users: bool  # a page may typeset our own text, but never the user's


@dataclass(frozen=True)
class Amount:
    value: float
    unit: str | None


class Field(NamedTuple):
    before: str
    name: str | None
    spec: str | None
    conversion: str | None


@cache
def fields_of(template: str) -> tuple[Field, ...]:
    return tuple(Field(*field) for field in Formatter().parse(template))


@cache
def names_in(template: str) -> frozenset[str]:
    return frozenset(field.name for field in fields_of(template) if field.name)


def without_optional(template: str) -> str:
    return _OPTIONAL.sub("", template)


def is_noun(spec: str) -> bool:
    """Whether a field's format names what is counted."""
    return spec not in ("name", "bare") and bool(_NOUN.fullmatch(spec))


def fill(template: str, values: Mapping[str, Any], units: UnitSystem) -> Iterator[Piece]:
    for place, clause in enumerate(_OPTIONAL.split(template)):
        is_optional = place % 2 == 1
        if is_optional and any(values[name] in (None, "", ()) for name in names_in(clause)):
            continue
        for field in fields_of(clause):
            yield Piece(field.before, False)
            if field.name:
                yield from _written(values[field.name], field, units)


def _written(value: Any, field: Field, units: UnitSystem) -> Iterator[Piece]:
    spec = field.spec or ""
    if isinstance(value, tuple):
        for place, item in enumerate(value):
            if place:
                yield Piece("; " if hasattr(item, "pieces") else ", ", False)
            yield from _written(item, field, units)
    elif hasattr(value, "pieces"):
        yield from value.pieces(units)
    elif value is None:
        yield Piece("-", False)
    elif isinstance(value, Amount):
        yield Piece(_number(value.value, spec, value.unit, units), False)
    elif isinstance(value, str) and spec == "name":
        yield Piece(name_of(value), False)
    elif isinstance(value, str):
        yield Piece(repr(value) if field.conversion == "r" else value, True)
    else:
        yield Piece(_number(value, spec, split_unit(field.name or "")[1], units), False)


def _number(value: float, spec: str, unit: str | None, units: UnitSystem) -> str:
    digits = spec.removesuffix("bare").strip()
    if unit:
        is_as_stored = digits and units.label(unit) == unit
        number = format(value, digits) if is_as_stored else units.number(value, unit)
        return number if spec.endswith("bare") else f"{number} {units.label(unit)}"
    if is_noun(digits):
        return counted(int(value), digits)
    return format(value, digits) if digits or isinstance(value, int) else format_number(value)
