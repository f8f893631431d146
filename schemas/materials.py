"""The properties of ground and of piles, each with the range that real materials have.

The ranges are wide on purpose. They catch a wrong unit or a lost decimal point, and no more.
"""

from typing import Annotated

from pydantic import AfterValidator, Field

from kentledge.schemas.keys import Angle, Pressure, in_unit, positive
from kentledge.schemas.units import KPA_PER_MPA

_MPA, _GPA = KPA_PER_MPA, 1000 * KPA_PER_MPA
_ROUNDING = 1.001  # a value on a limit stays inside it when it is rounded in another unit

STRONGEST_CLAY_KPA = 1 * _MPA  # hard clays reach about half of this
STRONGEST_UNDRAINED_KPA = 15 * _MPA  # a weak rock may be given as su = ucs / 2
WEAKEST_UCS_KPA = 100.0  # the weakest grade of rock starts at 250 kPa
STIFFEST_SOIL_KPA = 5 * _GPA  # a dense gravel has about 1 GPa at small strains


def _within(low: float, high: float, unit: str, remedy: str) -> AfterValidator:
    """Refuses a value beyond the limits, which are in `unit`. Zero is left to the type."""

    def check(value: float) -> float:
        if value > high * _ROUNDING:
            raise ValueError(f"{_shown(value, unit)} is more than {_shown(high, unit)}; {remedy}")
        if 0 < value < low / _ROUNDING:
            raise ValueError(f"{_shown(value, unit)} is less than {_shown(low, unit)}; {remedy}")
        return value

    return AfterValidator(check)


def _shown(value: float, unit: str) -> str:
    if unit == "kPa" and value >= _GPA:
        return f"{value / _GPA:,g} GPa"
    if unit == "kPa" and value >= _MPA:
        return f"{value / _MPA:,g} MPa"
    return f"{value:,g} {unit}"


_Positive = Annotated[Pressure, positive]

# The ground
UnitWeight = Annotated[
    float,
    in_unit("kN/m3"),
    positive,
    _within(0, 40, "kN/m3", "check its decimal point and unit: soil weighs about 18 kN/m3"),
]
UndrainedStrength = Annotated[
    Pressure,
    _within(0, STRONGEST_UNDRAINED_KPA, "kPa", "write kPa for a clay, or give a ucs for a rock"),
]
RockStrength = Annotated[
    _Positive, _within(0, 600 * _MPA, "kPa", "no rock is so strong, so check its unit")
]
FrictionAngle = Annotated[
    Angle, _within(0.1, 75, "deg", "check its decimal point and unit: sand has about 35 deg")
]
# 50 blows for one centimetre, carried on to 30 cm, are 1,500.
BlowCount = Annotated[
    float, Field(ge=0), _within(0, 1500, "blows", "give the count for 30 cm, such as 25")
]
GroundModulus = Annotated[
    _Positive, _within(100, 200 * _GPA, "kPa", "check its unit: sand has about 40 MPa")
]

# The pile. The lower limits let in a column of soil and cement.
ConcreteStrength = Annotated[
    _Positive, _within(200, 300 * _MPA, "kPa", "check its unit: concrete has about 30 MPa")
]
YieldStrength = Annotated[
    _Positive, _within(10 * _MPA, 3 * _GPA, "kPa", "check its unit: steel has about 350 MPa")
]
# The upper limit lets in a pile that is modelled as rigid.
PileModulus = Annotated[
    _Positive,
    _within(
        250 * _MPA, 10_000 * _GPA, "kPa", "check its unit: concrete has about 30 GPa, and steel 200"
    ),
]
CementModulus = Annotated[
    _Positive, _within(20 * _MPA, 100 * _GPA, "kPa", "check its unit: cement has about 5 GPa")
]
