"""What a column's header says: its label, its unit, and a power of ten that goes with the unit.

Logs, sheets, catalogues and soundings all read their headers here.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from kentledge.schemas.units import is_convertible, is_known

_UNIT_WORDS = """
m mm cm um km in inch inches ft feet foot meter meters metre metres millimeter millimeters
millimetre millimetres n kn mn gn t tf ton tons tonf tonne tonnes kg kgf g mg ug lb lbs lbf kip kips
pa hpa kpa mpa gpa bar mbar barg bara atm ksc psi psia psig ksi psf ksf tsf pcf torr mmhg inhg
mws cmws mmws mwc mh2o cmh2o mmh2o fth2o inh2o s sec secs second seconds ms min mins minute minutes
h hr hrs hour hours d day days deg degree degrees degc degf degk c f k celsius rad mrad arcsec
strain microstrain microstrains ue ustrain ustr με ε hz khz digit digits dg ohm ohms kohm ω kω
v mv uv kv volt volts millivolt millivolts ma w kw l ml ppm ppt psu ntu ph rpm db count counts
톤 분 초 도 分 秒 度 吨 千牛 毫米 米 分钟 千帕 兆帕 graden mt мм кн тс мин
"""
_UNITS = frozenset(_UNIT_WORDS.split())
_LONGEST_NAME = 200
_LONGEST_SYMBOL = 6  # characters of a unit that is not in the list, such as °Brix or %RH
# After a bare space or underscore, "N", "t", "in" and "Min" are more often north, top, inner and
# minimum than units.
_SUFFIX = re.compile(
    r"(.*\S)[ _]+(m|MN|mn|(?i:mm|cm|ft|kn|tf|tonf?|tons|kgf|kips?|lbf|[hkm]pa|m?bar|psi|[kt]sf|hz"
    r"|deg[cf]?|°[cf]|[uμµ][eε]|microstrain|(?:tf?|kgf?|kn)/c?m[23²³]))"
)
_DEPTH = re.compile(r"(?:^|[ @-])\d[\d.]* (?:m|ft)$")  # where a gauge is, not what it measures
_DURATION = re.compile(r"(.*(?:time|elapsed|duration|hold))[ _]+(s|sec|min|h|hr)", re.IGNORECASE)
BRACKETED = re.compile(r"[(\[{<（［【]\s*([^()\[\]{}<>（）［］【】]*?)\s*[)\]}>）］】]")
_AFTER_MARK = re.compile(r"(.*?\S)\s*(?:,|\s/|\sin\s|\s-\s|:|\n)\s*(\S+(?: [CF])?)(?:\s+\(.*\))?")
_AFTER_SLASH = re.compile(r"([^/]{2,})/(\S{2,}|m)")
_LAST_TON = re.compile(r"(?i)(.*?\S)[\s_,/]+(mt|(?:us|short|long|metric)[ _]?tons?)")
_BRACKETED_OR_NESTED = re.compile(r"[(\[【]([^()\[\]【】]*(?:\([^()]*\))?)[)\]】]")
# An instrument's accuracy or range is written with a unit too, and is not the column's.
_PRECISION = re.compile(
    r"(?i)[,;]?\s*(?:±|\+/?-|\b(?:accuracy|resolution|precision|to(?: the)? nearest|least count)\b"
    r"|정밀도|精度)[\s:=]*(?:±|\+/?-)?\s*\d[\d.,/]*\s*[^\s()\[\],;]*"
)
_SUPERSCRIPTS = re.compile(r"(?<=10)[⁻⁰¹²³⁴⁵⁶]+")
_POWER = r"(10\^-?\d|10-\d|1[eE][-+]?\d|1/10{1,6}|0[.,]0{0,5}1|1[, ]000|10{1,6})(?![\d.,])"
# Within a unit. Each form gives the power and the unit, in one order or the other.
_TIMES_UNIT = re.compile(rf"[xX×*]\s*{_POWER}\s*(.*)")
_UNIT_TIMES = re.compile(rf"(.+?)\s*[xX×*]\s*{_POWER}")
_COUNT = re.compile(rf"{_POWER}\s*[x×*]?\s*(\D.*)?")
_PARTS = re.compile(r"(mm) ?/ ?(10{1,3})")  # a dial's divisions; "kN/10" could mean either
_THOUSANDS = re.compile(r"['’]000s? ?(\D+)")
# At the end of a label, next to the unit. X10 alone may be a gauge's name, and so may Box10.
_LABEL_TIMES = re.compile(
    rf"(?:[×*]|(?<=[ (\[_])x|(?<=[ (\[])X(?= )|(?i:(?<=load)|(?<=force))x) ?{_POWER}[)\]]?$"
)
_TIMES_LABEL = re.compile(rf"(?<![\w.-]){_POWER} ?[x×]$")
_LABEL_OVER = re.compile(r"(?<=[^\W\d]{4}) ?[/÷] ?(10{1,6})$")  # "Load/10" is a tenth of it
_LABEL_COUNT = re.compile(r"(?<=\s)((?:0[.,]0{0,3}1|1/10{1,3}) ?mm)$")
_MILLIONTHS = re.compile(r"[μu](?:m/m)?")


@dataclass(frozen=True)
class HeaderText:
    label: str  # without its unit and multiplier
    unit: str | None
    multiple: float = 1.0  # of the unit, that the column counts in
    is_beside_unit: bool = False  # "Load x10 (kN)" may also mean that it was multiplied already


@lru_cache(maxsize=8192)
def fold(name: str) -> str:
    """A name without its letter case, spacing and character width."""
    return re.sub(r"[\s_\u200b\ufeff]+", "", unicodedata.normalize("NFKC", name).casefold())


@lru_cache(maxsize=8192)
def label_and_unit(name: str) -> tuple[str, str | None]:
    """Splits "Load (kN)", "Load [kN]", "Load, kN" or "load_kn". The unit stays as it is written.

    >>> label_and_unit("Settlement (mm) ±0.01 mm"), label_and_unit("Dial (0.01 mm)")
    (('Settlement', 'mm'), ('Dial', '0.01 mm'))
    """
    name = name.strip()
    if len(name) > _LONGEST_NAME:
        return name, None
    text = re.sub(r"\s*(?:\(\s*\)|\[\s*\])", "", _PRECISION.sub("", name)).strip() or name
    # Of two units, the plain one is the column's: "Dial (0.01 mm) (mm)" names a kind of dial.
    brackets = sorted(
        BRACKETED.finditer(text), key=lambda m: (is_multiple_of_unit(m[1]), -m.start())
    )
    for match in brackets:
        is_square = match[0][0] in "[［" and re.search(r"[^\W\d]{2}", match[1])
        label = f"{text[: match.start()].rstrip(' _,')} {text[match.end() :].strip()}".strip()
        if label and (is_square or is_unit(match[1])):
            return label, match[1]
    if _DEPTH.search(text):
        return text, None
    for pattern in (_AFTER_MARK, _SUFFIX, _DURATION, _AFTER_SLASH):
        if (found := pattern.fullmatch(text)) and is_unit(found[2]):
            return found[1].rstrip(" _"), found[2]
    return text, None


@lru_cache(maxsize=8192)
def read_header(label: str, unit: str | None) -> HeaderText:
    """`unit` is as the file writes it, in the header or in a row of its own.

    A power of ten counts only as a part of the unit, or with a sign of multiplication next to it.

    >>> [read_header(*label_and_unit(h)).multiple for h in ("Load x10 (kN)", "TP10-6 (mm)")]
    [10.0, 1.0]
    """
    label, unit = _plain(label), unit and _plain(unit)
    if not (unit and is_known(_split(unit)[0] or "?")):
        label, unit = _unit_in_label(label, unit)
    unit, multiple = _split(unit) if unit else (None, 1.0)
    beside = _LABEL_TIMES.search(label) or _TIMES_LABEL.search(label) or _LABEL_OVER.search(label)
    if multiple != 1 or not beside:
        return HeaderText(label, unit, multiple)
    rest = label.replace(beside[0], " ", 1).strip(" ([")
    if _value(beside[1]) == 1e-6 and not is_convertible(unit or "?", "m"):
        return HeaderText(rest, "microstrain")
    return HeaderText(rest, unit, _value(beside[1]), is_beside_unit=True)


@lru_cache(maxsize=8192)
def words_of(label: str) -> str:
    """Returns a label in lower case, with its words and numbers set apart.

    >>> words_of("CuttingEdge_3"), words_of("Pore pressure (u2)")
    ('cutting edge 3', 'pore pressure u 2')
    """
    label = unicodedata.normalize("NFKC", label)
    label = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", label)
    return " ".join(re.sub(r"[_.,#:()\[\]\-]", " ", label).casefold().split())


def multiplier_of(name: str, unit: str | None) -> float | None:
    """Returns the power of ten that a log's channel counts in, if it has one."""
    label, own = label_and_unit(name)
    multiple = read_header(label, unit or own).multiple
    return None if multiple == 1 else multiple


def is_unit(text: str) -> bool:
    """Whether the text looks like a unit, be it one that can be converted or not."""
    return _is_plain_unit(text) or is_multiple_of_unit(text)


def bare_unit(cell: str) -> str | None:
    """A cell of a row of units, without its brackets."""
    match = BRACKETED.fullmatch(cell.strip())
    unit = match[1] if match else cell.strip()
    return None if unit in ("", "-", "–") else unit


def is_multiple_of_unit(text: str) -> bool:
    """Whether it is a multiple of a unit, such as `x10 kN`, `0.01 mm` or `mm/100`."""
    if len(text) > _LONGEST_NAME or not any(map(str.isdigit, text)):
        return False
    unit, multiple = _split(_plain(text))
    return multiple != 1 and _is_plain_unit(unit or "?")


def _split(text: str) -> tuple[str | None, float]:
    """Returns the unit, and the multiplier that is a part of it."""
    unit, multiple = text.strip(), 1.0
    if found := _TIMES_UNIT.fullmatch(unit):
        unit, multiple = found[2], _value(found[1])
    elif found := _UNIT_TIMES.fullmatch(unit):
        unit, multiple = found[1], _value(found[2])
    elif found := _PARTS.fullmatch(unit):
        unit, multiple = found[1], 1 / float(found[2])
    elif found := _THOUSANDS.fullmatch(unit):
        unit, multiple = found[1], 1000.0
    elif (found := _COUNT.fullmatch(unit)) and _is_one_count(found[1], found[2] or ""):
        unit, multiple = found[2] or "", _value(found[1])
    if _MILLIONTHS.fullmatch(unit) or (multiple == 1e-6 and unit.casefold() in ("", "ε", "strain")):
        return "microstrain", 1.0
    return re.sub(r"\.(?=\w\.|$)|(?<=\b\w)\.(?=\w$)", "", unit) or None, multiple  # "M.T.", "in."


def _is_one_count(power: str, unit: str) -> bool:
    """(10 kN) and (0.01 mm) are. (1000 kN) is a cell's range, (0.1 m) a place, (10 min) a time."""
    if re.fullmatch(r"10[\^-].+|1[eE/].+", power):
        return True
    if _value(power) < 1:
        return bool(unit) and fold(unit) not in ("m", "ft", "s", "min", "h", "hz")
    return power == "10" and fold(unit) in ("n", "kn")


def _unit_in_label(label: str, unit: str | None) -> tuple[str, str | None]:
    """Finds a unit that can be converted, where only its context shows that it is one."""
    for match in reversed(list(_BRACKETED_OR_NESTED.finditer(label))):
        if is_known(_split(match[1].replace("_", " "))[0] or "?"):
            return label.replace(match[0], " ").strip(), match[1].replace("_", " ")
    if found := _LAST_TON.fullmatch(label):
        return found[1], found[2].replace("_", " ")
    if found := _LABEL_COUNT.search(label):
        return label[: found.start()].strip(), found[1]
    return label, unit


def _is_plain_unit(text: str) -> bool:
    folded = fold(text).replace("μ", "u").replace("uε", "ue")
    if folded.startswith(("°", "%", "‰", "º")):
        return len(folded) <= _LONGEST_SYMBOL
    if folded in ("x10-6", "×10-6", "10-6"):
        return True
    terms = re.split(r"[/∕·*.]", folded)
    power = r"\^?-?[1-4]$" if len(terms) > 1 else r"(?<=m)\^?[23]$|(?<=ft)\^?[23]$"
    known = [re.sub(power, "", term) in _UNITS for term in terms]
    return all(known) or (
        "/" in folded and known[-1] and len(terms[0]) < _LONGEST_SYMBOL and folded != "n/a"
    )


def _value(power: str) -> float:
    """
    >>> [_value(power) for power in ("10^3", "10-2", "1/100", "0,1", "1,000")]
    [1000.0, 0.01, 0.01, 0.1, 1000.0]
    """
    if exponent := re.fullmatch(r"10(?:\^|(?=-))(-?\d)", power):
        return 10.0 ** int(exponent[1])
    if power.startswith("1/"):
        return 1 / float(power[2:])
    return float(power.replace(",", ".") if power[0] == "0" else re.sub("[, ]", "", power))


def _plain(text: str) -> str:
    """NFKC alone would turn 10³ into 103."""
    return unicodedata.normalize("NFKC", _SUPERSCRIPTS.sub(r"^\g<0>", text)).replace("−", "-")
