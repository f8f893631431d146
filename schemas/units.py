"""Units as engineers write them. Inside the product: kN, kPa and m, with settlement in mm."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pint

KN_PER_TF = 9.80665
KPA_PER_MPA = 1000.0
MM_PER_M = 1000.0
SECONDS_PER_DAY = 86400.0
ATMOSPHERE_KPA = 101.325
WATER_UNIT_WEIGHT_KN_M3 = 9.81

# A registry of our own, in lower case and without prefixes: in pint's default one `t` is a mass,
# `ton` is 2000 lb and `mpa` is a millipascal, and each would give a plausible wrong number.
_DEFINITIONS = """
m = [length] = _ = meter = meters = metre = metres
kn = [force] = _ = kilonewton = kilonewtons
s = [time] = _ = sec = second = seconds
deg = [angle] = _ = degree = degrees = graden
strain = [strain]
hz = [frequency]
digits = [digits] = _ = digit = dg
ohm = [resistance] = _ = ohms
mm = m / 1000 = _ = millimetre = millimetres = millimeter = millimeters
cm = m / 100
um = mm / 1000
km = 1000 * m
inch = 25.4 * mm = in = inches
ft = 12 * inch = _ = foot = feet
n = kn / 1000
dan = 10 * n
mn = 1000 * kn
gn = 1000 * mn
tf = 9.80665 * kn = t = ton = tons = tonf = tonne = tonnes = mt = te = metricton = metrictons
kgf = tf / 1000 = kg
lbf = 0.45359237 * kgf = lb = lbs
kip = 1000 * lbf = _ = kips
uston = 2000 * lbf = _ = ustons = shortton = shorttons = tonus = tonsus
longton = 2240 * lbf = _ = longtons
kpa = kn / m ** 2
pa = kpa / 1000
hpa = kpa / 10 = mbar
mpa = 1000 * kpa
gpa = 1000 * mpa
bar = 100 * kpa
atm = 101.325 * kpa
ksc = kgf / cm ** 2
psi = lbf / inch ** 2
ksi = 1000 * psi
psf = lbf / ft ** 2
ksf = 1000 * psf
tsf = 2000 * psf
pcf = lbf / ft ** 3
kcf = 1000 * pcf
mws = 9.80665 * kpa = mwc = mwater
cmws = mws / 100 = cmwater
mmws = mws / 1000 = mmwater
ftwater = 0.3048 * mws
inwater = ftwater / 12
mmhg = 0.133322387415 * kpa
minute = 60 * s = min = mins = minutes
h = 60 * minute = hr = hrs = hour = hours
d = 24 * h = _ = day = days
week = 7 * d = _ = weeks
rad = 57.29577951308232 * deg = _ = radian = radians
mrad = rad / 1000
microstrain = strain / 1000000 = ue = ustrain = microstrains = ustr
kohm = 1000 * ohm
"""
_SPELLINGS = {"°": "deg", "με": "ue", "μ": "u", "ω": "ohm", "h2o": "water", "톤": "tf"}
# Whole words only: as parts of words they would change other units.
_WORDS = {
    word: unit
    for unit, words in {
        "s": "초 秒",
        "min": "분 分 分間 分钟 分鐘 мин",
        "h": "시간 時間 小时 小時",
        "tf": "トン 吨 噸 тс tấn",
        "kn": "千牛 кн",
        "mm": "毫米 мм",
        "kpa": "千帕 кпа",
        "mpa": "兆帕 мпа",
    }.items()
    for word in words.split()
}
_INCH_OR_FOOT = re.compile(r"(?i)(?:.*/)?\s*(?:in|inch|inches|ft|foot|feet)\^?[2-4²³]?(?:/.*)?")
_BARE_TON = re.compile(r"(?i)tons?(?:\s*/.*)?")
BARE_TONS = ("t", "ton", "tons")
US_TON_ADVICE = 'a ton may be metric (9.81 kN) or US (8.90 kN), so write "tf" or "US ton"'
_TERM = re.compile(r"([a-z]+)(?:\^?([1-4]))?")
_QUANTITY = re.compile(
    r"([-+]?(?:[1-9]\d{0,2}(?:,\d{3})+(?=\.)|\d*)\.?\d*(?:e[-+]?\d+)?)\s*(.*)", re.IGNORECASE
)


class UnitError(ValueError):
    """A unit that is unknown, or of the wrong kind."""


@cache
def _registry() -> "pint.UnitRegistry[Any]":
    import pint

    registry: pint.UnitRegistry[Any] = pint.UnitRegistry(None)
    for definition in _DEFINITIONS.strip().splitlines():
        registry.define(definition)
    return registry


@cache
def _parse(unit: str) -> "pint.Quantity[Any]":
    text = unicodedata.normalize("NFKC", unit).strip().lower().replace("**", "^")
    for written, known in _SPELLINGS.items():
        text = text.replace(written, known)
    registry = _registry()
    quantity = registry.Quantity(1.0)
    for position, term in enumerate(re.sub(r"\s+", "", text).replace("∕", "/").split("/")):
        match = _TERM.fullmatch(_WORDS.get(term) or re.sub(r"\(us\)$", "us", term))
        # pint reads a trailing s as a plural, which would turn milliseconds into metres.
        if not match or match[1] == "ms" or match[1] not in _unit_names():
            raise UnitError(f"unknown unit {unit!r}")
        power = int(match[2] or 1) * (-1 if position else 1)
        quantity = quantity * registry.Quantity(1.0, registry.get_name(match[1])) ** power
    return quantity


@cache
def _unit_names() -> frozenset[str]:
    return frozenset(_registry())


@lru_cache(maxsize=4096)
def is_convertible(unit: str, to: str) -> bool:
    """Whether `unit` is known and measures what `to` measures."""
    try:
        return bool(_parse(unit).dimensionality == _parse(to).dimensionality)
    except UnitError:
        return False


def is_known(unit: str) -> bool:
    return is_convertible(unit, unit)


@cache
def factor(unit: str, to: str) -> float:
    """What to multiply a value in `unit` by to have it in `to`."""
    given, wanted = _parse(unit), _parse(to)
    if given.dimensionality != wanted.dimensionality:
        raise UnitError(f"{unit!r} cannot be converted to {to}")
    return float(f"{given.to(wanted.units).magnitude:.15g}")


def is_same(unit: str, other: str) -> bool:
    """Whether two spellings name one unit, such as kN/m2 and kPa."""
    return is_convertible(unit, other) and math.isclose(factor(unit, other), 1.0, rel_tol=1e-9)


def is_inch_or_foot(unit: str) -> bool:
    """Whether the unit is one of them, or is built on one, as kip/ft2 is."""
    return bool(_INCH_OR_FOOT.fullmatch(unit))


def check_tons(texts: Iterable[str]) -> None:
    """Raises UnitError if some of a file's quantities say ton, and some inch or foot."""
    ton = length = None
    for text in texts:
        match = _QUANTITY.fullmatch(text.strip())
        unit = match[2] if match else ""
        if _BARE_TON.fullmatch(unit):
            ton = ton or text
        if is_inch_or_foot(unit):
            length = length or text
    if ton and length:
        raise UnitError(f"{ton!r} stands beside inches or feet ({length!r}); {US_TON_ADVICE}")


def quantity(text: object, to: str) -> float:
    """The value of a string such as "9000 tf", in the unit `to`."""
    match = None
    if isinstance(text, str):
        match = _QUANTITY.fullmatch(unicodedata.normalize("NFKC", text).replace("−", "-").strip())
    if not match or not match[2] or not any(character.isdigit() for character in match[1]):
        number = text if isinstance(text, int | float) else (match[1] if match else "") or 1
        raise UnitError(f'needs a number and its unit, such as "{number} {to}"; got {text!r}')
    if match[2].startswith(","):
        raise UnitError(f"the comma in {text!r} could mark decimals or thousands: leave it out")
    value = float(match[1].replace(",", "")) * factor(match[2], to)
    if not math.isfinite(value):
        raise UnitError(f"{text!r} is not a finite number")
    return value


SystemName = Literal["si", "tf", "us"]
_SHOWN: dict[str, dict[str, str]] = {
    "si": {},
    "tf": {"kN": "tf", "MN": "tf", "kPa": "tf/m2", "MPa": "kgf/cm2", "kN/m3": "tf/m3"}
    | {"kN/mm": "tf/mm", "kPa/min": "tf/m2/min"},
    "us": {"kN": "kip", "MN": "kip", "kPa": "ksf", "MPa": "ksi", "kN/m3": "pcf", "m": "ft"}
    | {"mm": "in", "m2": "ft2", "m/d": "ft/d", "kN/mm": "kip/in", "kPa/min": "ksf/min"},
}


@dataclass(frozen=True)
class UnitSystem:
    """How results are shown. What is stored stays in SI."""

    name: SystemName = "si"

    def label(self, unit: str) -> str:
        return _SHOWN[self.name].get(unit, unit)

    def scale(self, unit: str) -> float:
        return 1.0 if self.label(unit) == unit else factor(unit, self.label(unit))

    def number(self, value: float | None, unit: str) -> str:
        return format_number(None if value is None else value * self.scale(unit))

    def show(self, value: float | None, unit: str) -> str:
        return "-" if value is None else f"{self.number(value, unit)} {self.label(unit)}"


def format_number(value: float | None) -> str:
    """Three significant figures, or all the whole digits where there are more."""
    if value is None:
        return "-"
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    magnitude = math.floor(math.log10(abs(float(f"{value:.3g}"))))  # 9.999 is written as 10.0
    return f"{value:,.{min(6, max(0, 2 - magnitude))}f}"
