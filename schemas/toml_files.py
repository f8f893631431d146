"""Reading a TOML file into its model, with errors that name the key."""

import codecs
import difflib
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from kentledge.schemas.encodings import detect_encoding
from kentledge.schemas.errors import UsageError

Model = TypeVar("Model", bound=BaseModel)
_MOST_ERRORS_SHOWN = 12
_DEEPEST_NESTING = 32  # brackets, or parts of a dotted key; the files' own keys need about five
_LONGEST_NUMBER = 400  # characters; no float is larger than 309 digits
_TOKENS = re.compile(
    r'''"""(?:[^\\]|\\.)*?(?:"{3,5}|\\?\Z)|"(?:[^"\\\n]|\\.)*+"?'''  # strings, ended or not
    r"""|'''.*?(?:'{3,5}|\Z)|'[^'\n]*'?|#[^\n]*"""
    r"|[][{}.,=\n]|\w+",
    re.DOTALL,
)
_HINTS = {
    "[\u00a0\u3000]": "the line holds a no-break or full-width space: type a plain one",
    "[“”‘’]": 'the line holds curly quotation marks: type " instead',
    r"\\": "write paths with / rather than \\",
    r"= *-?[\d.]+ *[A-Za-z]+\d? *(?:[,}#]|$)": 'a quantity goes in quotation marks: "1.2 m"',
}


def decode(data: bytes, file: str) -> str:
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        if (legacy := None if is_utf16 else _in_code_page(data)) is not None:
            return legacy.replace("\r\n", "\n").replace("\r", "\n")
        line = data.count(b"\n", 0, error.start) + 1
        raise UsageError(f"{file}, line {line}: not UTF-8 text; save the file as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _in_code_page(data: bytes) -> str | None:
    """As Notepad saves it in Korea or Japan. A wrong guess would change names, so none is made."""
    found = detect_encoding(data)
    if found is None or found.encoding == "utf-8":
        return None
    try:
        text = data.decode(found.encoding)
        rival = data.decode(found.rival or found.encoding, "replace")
    except UnicodeDecodeError:
        return None
    return text if _without_comments(text) == _without_comments(rival) else None


def _without_comments(text: str) -> str:
    return _TOKENS.sub(lambda token: "" if token[0].startswith("#") else token[0], text)


def parse_toml(data: bytes, file: str) -> dict[str, Any]:
    text = decode(data, file)
    _check_limits(text, file)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        hint = next((f"; {hint}" for sign, hint in _HINTS.items() if re.search(sign, line)), "")
        raise UsageError(f"{file}: {error}{hint}") from None


def _check_limits(text: str, file: str) -> None:
    """The parser recurses at each bracket, and its memory grows as the square of a key's parts."""
    brackets = dots = 0
    for match in _TOKENS.finditer(text):
        token = match[0]
        brackets = max(brackets + (token in "[{") - (token in "]}"), 0)
        dots = 0 if token in ",=\n" else dots + (token == ".")
        if max(brackets, dots + 1) > _DEEPEST_NESTING:
            cause = f"nested too deeply; the limit is {_DEEPEST_NESTING} levels"
        elif len(token) > _LONGEST_NUMBER and token[0].isdigit():
            cause = f"a number is too long; the limit is {_LONGEST_NUMBER} digits"
        else:
            continue
        line = text.count("\n", 0, match.start()) + 1
        raise UsageError(f"{file}, line {line}: {cause}")


def validate(
    model: type[Model], document: Mapping[str, Any], file: str, named: Callable[[str], str] = str
) -> Model:
    """`file` may be empty. `named` gives what an error calls a key of the top level."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        faults = (_describe(model, document, fault, named) for fault in error.errors())
        lines = dict.fromkeys(f"{file}: {fault}" if file else fault for fault in faults)
        raise UsageError("\n".join(list(lines)[:_MOST_ERRORS_SHOWN])) from None


def _describe(
    model: type[BaseModel], document: object, fault: Mapping[str, Any], named: Callable[[str], str]
) -> str:
    place, entry = "", document
    for step in fault["loc"]:
        if isinstance(step, int):
            entry = entry[step] if isinstance(entry, list) and step < len(entry) else None
            name = (entry.get("id") or entry.get("name")) if isinstance(entry, dict) else None
            place += f"[{name or step + 1}]"
        else:
            entry = entry.get(step) if isinstance(entry, dict) else None
            place += f".{step}" if place else named(step)
    cause = str(fault["msg"]).removeprefix("Value error, ")
    if fault["type"] == "missing":
        cause = "this key is required"
    elif fault["type"] == "extra_forbidden":
        nearest = difflib.get_close_matches(fault["loc"][-1], _keys_at(model, fault["loc"][:-1]), 1)
        cause = "unknown key" + (f"; did you mean {nearest[0]!r}?" if nearest else "")
    return f"{place}: {cause}" if place else cause


def sections_in(annotation: object) -> Iterator[type[BaseModel]]:
    """The models inside a type such as `list[Layer] | None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from sections_in(argument)


def _keys_at(model: type[BaseModel], place: tuple[int | str, ...]) -> list[str]:
    for step in place:
        for name, field in model.model_fields.items():
            if step == (field.alias or name):
                model = next(sections_in(field.annotation), model)
                break
    return [field.alias or name for name, field in model.model_fields.items()]
