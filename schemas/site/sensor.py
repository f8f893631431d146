"""A sensor entry: which columns, in what unit, and how their readings become a quantity."""

from datetime import date, datetime, time
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from kentledge.schemas import units
from kentledge.schemas.keys import Duration, Name, Names, Section

Role = Literal[
    "depth",
    "elevation",
    "air_pressure",
    "water_pressure",
    "edge_pressure",
    "water_load",
    "edge_reaction",
    "bearing_width",
    "bearing_area",
    "barometer",
    "tide",
    "inside_water_level",
    "tilt",
]
ROLE_UNITS: dict[str, str] = {
    "depth": "m",
    "elevation": "m",
    "air_pressure": "kPa",
    "water_pressure": "kPa",
    "edge_pressure": "kPa",
    "water_load": "kN",
    "edge_reaction": "kN",
    "bearing_width": "m",
    "bearing_area": "m2",
    "barometer": "kPa",
    "tide": "m",
    "inside_water_level": "m",
    "tilt": "deg",
}


def _as_moment(value: object) -> object:
    if isinstance(value, int | float):
        raise ValueError("needs a date such as 2025-09-01, or a date and time")
    if isinstance(value, date) and not isinstance(value, datetime):
        return datetime.combine(value, time())
    return value


# Without an offset, a moment is on the site's clock; a bare date is its 00:00.
Moment = Annotated[datetime, BeforeValidator(_as_moment)]


class Thermal(Section):
    column: Name
    """The temperature's column, in the same source."""
    unit: Literal["degC", "ohm"] = "degC"
    """"ohm" for a 3 kOhm thermistor logged as a resistance."""
    factor: float
    """K in + K (T - T0), in the sensor's unit per degree. Give the vendor's sign."""
    zero: float
    """T0 in degrees Celsius."""


class Barometric(Section):
    column: Name
    """The barometer's column, in the same source."""
    unit: Name
    """That column's unit."""
    zero: float
    """S0, in that unit."""
    factor: float = -1.0
    """The multiplier of (S - S0)."""


class Conversion(Section):
    start: Moment | None = Field(None, alias="from")
    """When this calibration takes over from the one before."""
    columns: Names | None = None
    """The columns it applies to; all of the sensor's by default."""
    reading: Literal["as_logged", "hz"] = "as_logged"
    """"hz" turns a vibrating wire's frequency into digits, Hz^2 / 1000, first."""
    factor: float | None = None
    """G in G (R - R0) + offset."""
    zero: float = 0.0
    """R0, in digits where `reading` is "hz"."""
    offset: float = 0.0
    """Added to the result, in the sensor's unit."""
    polynomial: Annotated[list[float], Field(min_length=2)] | None = None
    """c0, c1, c2, ... of c0 + c1 x + c2 x^2, with x = R - R0; in place of `factor`."""
    thermal: Thermal | None = None
    """A temperature correction."""
    barometric: Barometric | None = None
    """A barometric correction."""

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        if self.factor is not None and self.polynomial is not None:
            raise ValueError("give factor or polynomial, not both")
        if self.reading == "hz" and self.factor is None and self.polynomial is None:
            raise ValueError('reading = "hz" needs a factor or a polynomial')
        if self.barometric and not units.is_convertible(self.barometric.unit, "kPa"):
            raise ValueError(f"barometric.unit: {self.barometric.unit!r} is not a pressure")
        return self


class Exclusion(Section):
    start: Moment | None = Field(None, alias="from")
    """The first moment left out."""
    until: Moment | None = None
    """The first moment used again."""
    columns: Names | None = None
    """The columns left out; all of them by default."""
    reason: str = ""
    """Why, for the record."""


class Limits(Section):
    """Quality limits. Each one given replaces the role's default."""

    range: tuple[str, str] | None = None
    """Readings outside these two quantities fail."""
    suspect_range: tuple[str, str] | None = None
    """Readings outside these two quantities are suspect."""
    spike: str | None = None
    """A reading this far beyond both neighbours is suspect; three times as far, it fails."""
    rate: str | None = None
    """A faster change, such as "50 kPa/min", is suspect."""
    flat_line_s: Duration | None = None
    """A reading unchanged for this long is suspect, whatever the other gauges do."""
    gap_s: Duration | None = None
    """The first reading after a longer silence is suspect."""


class Sensor(Section):
    role: Role
    """What the gauges measure."""
    source: Name
    """The `id` of the source that logs them."""
    columns: Names
    """One column per gauge."""
    unit: Name
    """The columns' unit, or the unit that `calibration` gives."""
    calibration: Annotated[
        list[Conversion], BeforeValidator(lambda v: [v] if isinstance(v, dict) else v)
    ] = []
    """How raw readings become `unit`: one table, or a list with dates or columns."""
    exclude: list[Exclusion] = []
    """Periods left out of every calculation."""
    limits: Limits = Limits()
    """Quality limits."""

    @property
    def base_unit(self) -> str:
        return ROLE_UNITS[self.role]

    @property
    def scale(self) -> float:
        """From `unit` to the role's unit. Ballast water may be logged as a head."""
        if self.role == "water_pressure" and units.is_convertible(self.unit, "m"):
            return units.factor(self.unit, "m") * units.WATER_UNIT_WEIGHT_KN_M3
        return units.factor(self.unit, self.base_unit)

    def conversions_of(self, column: str) -> list[Conversion]:
        return [entry for entry in self.calibration if column in (entry.columns or self.columns)]

    def columns_read(self) -> list[str]:
        """The gauges' columns, and those of their corrections."""
        corrections = [
            correction.column
            for conversion in self.calibration
            for correction in (conversion.thermal, conversion.barometric)
            if correction
        ]
        return list(dict.fromkeys([*self.columns, *corrections]))

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        try:
            _ = self.scale
        except units.UnitError as error:
            raise ValueError(f"unit: {error}, as {self.role} needs") from None
        if len(set(self.columns)) < len(self.columns):
            raise ValueError("columns: a column is named twice")
        if self.base_unit != "kPa" and any(entry.barometric for entry in self.calibration):
            raise ValueError("calibration.barometric: only a pressure takes this correction")
        limits = self.limits
        for key, texts, unit in (
            ("range", limits.range or (), self.base_unit),
            ("suspect_range", limits.suspect_range or (), self.base_unit),
            ("spike", [limits.spike] if limits.spike else (), self.base_unit),
            ("rate", [limits.rate] if limits.rate else (), f"{self.base_unit}/s"),
        ):
            try:
                values = [units.quantity(text, unit) for text in texts]
            except units.UnitError as error:
                raise ValueError(f"limits.{key}: {error}") from None
            if values != sorted(values):
                raise ValueError(f"limits.{key}: give the lower limit first")
        entries: list[Conversion | Exclusion] = [*self.calibration, *self.exclude]
        for entry in entries:
            for column in set(entry.columns or ()) - set(self.columns):
                raise ValueError(f"{column!r} is not one of this sensor's columns")
        return self
