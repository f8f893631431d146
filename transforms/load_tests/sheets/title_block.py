"""What the lines above a sheet's readings say of the pile and its test."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from kentledge.schemas.units import BARE_TONS, UnitError, is_known, quantity
from kentledge.transforms.load_tests.sheets.headers import Headers
from kentledge.transforms.readers import roles
from kentledge.transforms.readers.values.header_text import label_and_unit, read_header, words_of

Direction = Literal["compression", "tension"]
SAME_VALUE = 0.02  # a tonne is often taken as 10 kN, and 24 inches as 600 mm
_SPACED_THOUSANDS = re.compile(r"(?<=\d) (?=\d{3} ?(?:kN|tf?|kips?)\b)")
_DOTTED_THOUSANDS = re.compile(r"(?<![\d.])([1-9]\d{0,2})\.(?=\d{3}(?![\d.]))")
_NUMBER = r"\d[\d,]*(?:\.\d+)?"
# A number and perhaps its unit: "750 mm", "D600", "400 x 400 mm", "1,500 kN/pile".
_AMOUNT = re.compile(rf"[ØøΦφϕ⌀D]?\s*({_NUMBER})(?:\s*[xX×*]\s*({_NUMBER}))?\s*([^\d/(]*)([/(].*)?")
_SIZE_IN_WORDS = re.compile(rf"(?<![\w.,])({_NUMBER}\s*(?:[xX×]\s*{_NUMBER}\s*)?mm)\b")
_NEXT_ENTRY = re.compile(r"\s{2,}(?=[^\s:=][^:=]*[:=])|[,;]\s+(?=[^\d:=][^:=]*[:=])")
_NAME = re.compile(r"(?=.*\d).{1,24}|[A-Z]{1,2}")


@dataclass(frozen=True)
class TitleBlock:
    """Each is None where the sheet does not say it plainly."""

    pile: str | None = None
    diameter_m: float | None = None
    width_m: float | None = None
    working_load_kn: float | None = None
    direction: Direction | None = None
    has_several_loads: bool = False  # then `working_load_kn` is the greatest


def title_block(headers: Headers) -> TitleBlock:
    has_decimal_commas = bool(headers.sheet.title) and any(
        column.text.filter(column.numbers.is_not_null()).str.contains(r",\d\d?$").any()
        for column in headers.sheet.columns
    )
    rows = [[_in_plain_figures(c, has_decimal_commas) for c in row] for row in headers.sheet.title]
    entries = [entry for row in rows for entry in _entries(row)]
    said: dict[str, list[tuple[str, str | None]]] = {role.key: [] for role in roles.TITLE_BLOCK}
    for role in roles.TITLE_BLOCK:
        for label, value in entries:
            header = read_header(*label_and_unit(label))
            if role.answers_to(words_of(header.label)) and header.multiple == 1:
                said[role.key].append((value, header.unit))
    cells = [cell for row in rows if not _is_of_reaction(row) for cell in row]
    names = [value for value, _ in said["pile"] if _NAME.fullmatch(value)]
    loads = _loads_kn(said["working_load"], headers) or _loads_kn(said["design_load"], headers)
    has_several_loads = bool(loads) and max(loads) > (1 + SAME_VALUE) * min(loads)
    sizes = [_size(value, unit, headers) for value, unit in said["size"]]
    sizes += [_size(cell, None, headers) for cell in cells if _describes_a_pile(cell)]
    diameter_m, width_m = next(filter(any, sizes), (None, None))
    return TitleBlock(
        next(iter(names), None),
        diameter_m,
        width_m,
        max(loads) if has_several_loads else next(iter(loads), None),
        _direction([value for value, _ in said["direction"]], cells + _tests_named(rows)),
        has_several_loads,
    )


def _in_plain_figures(cell: str, has_decimal_commas: bool) -> str:
    """A title writes its numbers as the readings below it do: 2.000 may be two thousand."""
    cell = _SPACED_THOUSANDS.sub("", unicodedata.normalize("NFKC", cell))
    if has_decimal_commas:
        return re.sub(r"(?<=\d),(?=\d)", ".", _DOTTED_THOUSANDS.sub(r"\1", cell))
    return cell


def _loads_kn(said: list[tuple[str, str | None]], headers: Headers) -> list[float]:
    """Each force that is given, as in "1000 kN (tension) / 2000 kN (compression)"."""
    loads = [
        _amount(part.strip(), unit if index == 0 else None, "kN", headers)
        for value, unit in said
        for index, part in enumerate(re.split(r"[/()]", value))
    ]
    return list(filter(None, loads))


def _entries(row: list[str]) -> Iterator[tuple[str, str]]:
    """Yields each possible label with its value: after a colon, or in the next cell."""
    parts = [
        part.strip()
        for cell in row
        for entry in _NEXT_ENTRY.split(cell)
        for part in re.split(r"[:=]", entry)
        if part.strip()
    ]
    for index, label in enumerate(parts[:-1]):
        value, *rest = parts[index + 1 : index + 3]
        has_unit_apart = rest and re.fullmatch(_NUMBER, value) and is_known(rest[0])
        yield label, f"{value} {rest[0]}" if has_unit_apart else value


def _amount(value: str, label_unit: str | None, to: str, headers: Headers) -> float | None:
    match = _AMOUNT.fullmatch(value)
    if not match or match[2] not in (None, match[1]):
        return None
    unit = match[3].strip() or label_unit or ""
    if unit.casefold() in BARE_TONS and headers.has_inches_or_feet():
        return None
    try:
        return quantity(f"{match[1]} {unit}", to) or None
    except UnitError:
        return None


def _size(text: str, unit: str | None, headers: Headers) -> tuple[float | None, float | None]:
    """Returns the diameter, or else the width of a square pile."""
    among_words = _SIZE_IN_WORDS.findall(text)
    value = among_words[0] if len(among_words) == 1 else text
    size_m = _amount(value, unit, "m", headers)
    is_square = re.search(rf"{roles.SQUARE}|\d ?[x×*] ?\d", text.casefold())
    return (None, size_m) if is_square else (size_m, None)


def _describes_a_pile(cell: str) -> bool:
    return bool(re.search(roles.KIND_OF_PILE, words_of(cell)))


def _is_of_reaction(row: list[str]) -> bool:
    """Anchor piles have a size too, and are in tension in a compression test."""
    return bool(re.search(roles.REACTION, words_of(" ".join(row))))


def _tests_named(rows: list[list[str]]) -> list[str]:
    """What comes before the reaction, as in "Uplift test with two reaction piles"."""
    lines = [words_of(" ".join(row)) for row in rows if _is_of_reaction(row)]
    openings = [re.split(roles.REACTION, line)[0] for line in lines]
    return [found[0] for words in openings if (found := re.match(f".*?({roles.A_TEST})", words))]


def _direction(labelled: list[str], cells: list[str]) -> Direction | None:
    """A printed form that offers both directions says neither."""
    titles = [cell for cell in cells if re.search(roles.A_TEST, words_of(cell))]
    for texts in (labelled, titles):
        words = words_of(" ".join(texts))
        is_pulled, is_pushed = re.search(roles.TENSION, words), re.search(roles.COMPRESSION, words)
        if bool(is_pulled) != bool(is_pushed):
            return "tension" if is_pulled else "compression"
    return None
