"""`[[caisson]]`."""

import math
from typing import Annotated, Generic, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from kentledge.schemas.keys import (
    Angle,
    Area,
    Depth,
    Duration,
    Force,
    Length,
    Level,
    Name,
    Pressure,
    Section,
    in_unit,
    positive,
)
from kentledge.schemas.materials import UnitWeight
from kentledge.schemas.site.sensor import Moment, Sensor
from kentledge.schemas.units import (
    KN_PER_TF,
    SECONDS_PER_DAY,
    WATER_UNIT_WEIGHT_KN_M3,
    UnitError,
    quantity,
)

ARRIVED_WITHIN_M = 0.05  # of `target_depth`
STUCK_DAYS = 3.0  # longer than a weekend; the default level of the alarm `stuck`
StressBasis = Literal["mean", "edge"]
Fraction = Annotated[float, Field(ge=0, le=0.5)]
Threshold = TypeVar("Threshold", bound=float)


def _water_kn(text: object) -> float:
    """A weight of water, which may be given as its volume."""
    try:
        return quantity(text, "m3") * WATER_UNIT_WEIGHT_KN_M3
    except UnitError:
        return quantity(text, "kN")


class CaissonSensor(Sensor):
    absolute: bool = False
    """Whether the gauges read absolute pressure. The barometer, or 101.325 kPa, is taken off."""
    lengths_m: list[Length] | None = None
    """The length of cutting edge that each edge cell stands for; equal by default."""
    positions_m: list[tuple[Level, Level]] | None = None
    """Each depth or elevation gauge's x and y in plan. Three or more give the tilt."""

    @model_validator(mode="after")
    def _keys_suit_role(self) -> Self:
        if self.absolute and not self.role.endswith("_pressure"):
            raise ValueError(f"absolute: does not apply to {self.role}")
        for key, values, roles in (
            ("lengths", self.lengths_m, ("edge_pressure",)),
            ("positions", self.positions_m, ("depth", "elevation")),
        ):
            if values is not None and self.role not in roles:
                raise ValueError(f"{key}: only for {' or '.join(roles)}")
            if values is not None and len(values) != len(self.columns):
                raise ValueError(f"{key}: give one for each of the {len(self.columns)} columns")
        if self.positions_m and not _spans_plane(self.positions_m):
            raise ValueError("positions: a tilt needs three gauges that are not in one line")
        return self


def _spans_plane(points: list[tuple[float, float]]) -> bool:
    offsets = [(x - points[0][0], y - points[0][1]) for x, y in points]
    return any(abs(x1 * y2 - x2 * y1) > 1e-6 for x1, y1 in offsets for x2, y2 in offsets)


class LiftKeys(Section):
    weight_kn: Annotated[Force, positive] | None = None
    """The lift's weight in air."""
    height_m: Length | None = None
    """The lift's height, which gives its weight with `section_area`."""
    section_area_m2: Area | None = None
    """Plan area of this lift's concrete, where it differs from the caisson's."""
    depth_m: Depth | None = None
    """Depth of the cutting edge at which the lift is to be cast, for the forecast."""

    @model_validator(mode="after")
    def _has_size(self) -> Self:
        if self.weight_kn is None and self.height_m is None:
            raise ValueError("give weight, or height with section_area")
        return self


class Lift(LiftKeys):
    cast: Moment | None = None
    """When the pour starts; a date is its 00:00. A planned lift may give only its `depth`."""
    pour_s: Duration | None = None
    """How long the pour lasts. Without it, the hours are found from the gauges if they show."""

    @model_validator(mode="after")
    def _has_place(self) -> Self:
        if self.cast is None and self.depth_m is None:
            raise ValueError("cast: give the date, or for a planned lift the depth")
        return self


class Period(Section):
    start: Moment = Field(alias="from")
    """When it begins; a date is its 00:00."""
    until: Moment | None = None
    """The first moment at which it no longer holds. Without it, it holds to the end."""

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.until and self.until.replace(tzinfo=None) <= self.start.replace(tzinfo=None):
            raise ValueError("until: is not after from")
        return self


class JackLoad(Period):
    force_kn: Force
    """The downward force of the jacks, or of kentledge."""


class RemovedWeight(Period):
    weight_kn: Force
    """The weight taken off, such as formwork, a bulkhead or plant."""


class Body(Section):
    """What the site file and the design file both say of a caisson."""

    type: Literal["pneumatic", "open"] = "pneumatic"
    """An open caisson has no air, and its walls are buoyant: it needs `section_area`."""
    inside: Literal["flooded", "dry"] | None = None
    """An open caisson's well: "flooded" (the default), or "dry", which gives no buoyancy."""
    length_m: Length | None = None
    """Outer length of a rectangular or oval plan."""
    width_m: Length | None = None
    """Outer width of a rectangular or oval plan."""
    shape: Literal["rectangle", "oval", "ellipse"] = "rectangle"
    """The plan that `length` and `width` describe. An oval has straight sides and round ends."""
    diameter_m: Length | None = None
    """Outer diameter of a circular plan."""
    stated_plan_area_m2: Area | None = Field(None, alias="plan_area")
    """The area inside the outer wall's face, for any other plan; with `perimeter`."""
    stated_perimeter_m: Length | None = Field(None, alias="perimeter")
    """The length round the outer wall, for any other plan; with `plan_area`."""
    edge_area_m2: Area | None = None
    """Bearing area of the cutting edge. A logged `bearing_width` or `bearing_area` replaces it."""
    friction_cut_m: Length | None = None
    """Height of the wall's step above the edge. The friction above it is fitted separately."""
    ballast_capacity_kn: Annotated[float, BeforeValidator(_water_kn), Field(ge=0)] | None = None
    """The most water that the cells hold, as a weight or a volume. No more than this is advised."""
    water_cell_area_m2: Area | None = None
    """Plan area of the ballast cells. Leave it out where there is no ballast."""
    section_area_m2: Area | None = None
    """Plan area of the concrete in a lift."""
    unit_weight_kn_m3: UnitWeight = 2.5 * KN_PER_TF
    """Unit weight of the concrete, for lifts given by height: 2.5 tf/m3 by default."""
    target_depth_m: Length | None = None
    """Final depth of the cutting edge. Without it, forecasts run to the last layer's base."""
    edge_resistance_kpa: Pressure | None = None
    """Pressure left under the edge once it is dug out. A layer's own key replaces it."""

    def _plan(self) -> tuple[float, float]:
        """Area and perimeter."""
        if self.stated_plan_area_m2 and self.stated_perimeter_m:
            return self.stated_plan_area_m2, self.stated_perimeter_m
        if self.diameter_m:
            return math.pi * self.diameter_m**2 / 4, math.pi * self.diameter_m
        short, long = sorted([self.length_m or 0.0, self.width_m or 0.0])
        if self.shape == "oval":
            straight = long - short
            return straight * short + math.pi * short**2 / 4, 2 * straight + math.pi * short
        if self.shape == "ellipse":  # Ramanujan's first approximation of the perimeter
            root = math.sqrt((3 * long + short) * (long + 3 * short))
            return math.pi * long * short / 4, math.pi * (3 * (long + short) - root) / 2
        return long * short, 2 * (long + short)

    @property
    def plan_area_m2(self) -> float:
        return self._plan()[0]

    @property
    def perimeter_m(self) -> float:
        return self._plan()[1]

    def section_of(self, lift: LiftKeys) -> float:
        return lift.section_area_m2 or self.section_area_m2 or 0.0

    def weight_of(self, lift: LiftKeys) -> float:
        volume_m3 = (lift.height_m or 0.0) * self.section_of(lift)
        return lift.weight_kn or volume_m3 * self.unit_weight_kn_m3

    def check_lift(self, number: int, lift: LiftKeys) -> None:
        if not self.section_of(lift) and (lift.weight_kn is None or self.type == "open"):
            need = "buoyancy" if lift.weight_kn else "weight"
            raise ValueError(f"lifts[{number}].section_area: needed for the lift's {need}")
        if self.section_of(lift) > self.plan_area_m2:
            raise ValueError(f"lifts[{number}].section_area: larger than the caisson's plan")

    @model_validator(mode="after")
    def _has_plan(self) -> Self:
        sides = [self.length_m, self.width_m]
        stated = [self.stated_plan_area_m2, self.stated_perimeter_m]
        plans = [plan for plan in (sides, [self.diameter_m], stated) if any(plan)]
        if len(plans) != 1 or not all(plans[0]):
            raise ValueError("give length and width, or diameter, or plan_area and perimeter")
        if self.shape != "rectangle" and not all(sides):
            raise ValueError("shape: goes with length and width")
        # No plan holds more than a circle does; 1% is for rounding.
        if self.plan_area_m2 > 1.01 * self.perimeter_m**2 / (4 * math.pi):
            raise ValueError("plan_area: more than that perimeter can enclose")
        areas = {"edge_area": self.edge_area_m2, "water_cell_area": self.water_cell_area_m2}
        for key, area in areas.items():
            if area and area > self.plan_area_m2:
                raise ValueError(f"{key}: larger than the plan, of {self.plan_area_m2:.4g} m2")
        if self.edge_resistance_kpa and not self.edge_area_m2:
            raise ValueError("edge_area: needed for edge_resistance")
        if self.inside and self.type != "open":
            raise ValueError('inside: only for type = "open"')
        return self


class Tolerances(Section):
    """Half-widths of 95% intervals, as fractions: 0.02 is 2% either way."""

    weight: Fraction = 0.02
    """Of the self weight, and of an open caisson's buoyancy."""
    plan_area: Fraction = 0.005
    """Of the area on which the air acts."""
    water_cell_area: Fraction = 0.02
    """Of the ballast cells' area."""
    edge_area: Fraction = 0.05
    """Of the edge's bearing area. By default it grows if the record contradicts that area."""
    edge_gain: Fraction = 0.15
    """Of the error that all the edge cells share. It narrows as the record shows that error."""
    gauge: Fraction = 0.01
    """Of a gauge's reading, where a role has a single gauge and so shows no scatter."""


class FitSettings(Section):
    from_depth_m: Depth = 2.0
    """Shallower windows are left out of the fits."""
    sinking_rate_m_per_day: Annotated[float, in_unit("m/d"), positive] = 0.01
    """The least rate at which a window counts as sinking."""
    stress_basis: StressBasis = "mean"
    """Stress and strength as means over the embedded depth, or as they are at the edge."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Seeds the Monte Carlo draws of each layer's Kn."""


class Levels(Section, Generic[Threshold]):
    warning: Threshold | None = None
    """The level that opens a warning."""
    action: Threshold | None = None
    """The level that calls for action."""

    def given(self) -> dict[str, float]:
        levels = {"warning": self.warning, "action": self.action}
        return {name: value for name, value in levels.items() if value is not None}


class AlarmLevels(Section):
    """Only `stuck` and `silent_sensor` have default levels; the others are off until given."""

    air_pressure: Levels[Pressure] | None = None
    """Gauge pressure in the working chamber."""
    air_loss: Levels[Annotated[float, in_unit("kPa/min"), positive]] | None = None
    """Rate of fall of the chamber pressure, such as "5 kPa/min"."""
    edge_pressure: Levels[Pressure] | None = None
    """Pressure on any one edge cell."""
    tilt: Levels[Angle] | None = None
    """Tilt, from tiltmeters or from depth gauges with `positions`."""
    sudden_sinking: Levels[Length] | None = None
    """Depth gained in ten minutes, or between readings that are up to three hours apart."""
    sinking_margin: Levels[Annotated[float, in_unit("kN")]] | None = None
    """The downward force that is to spare. This alarm opens when it falls below the level."""
    stuck: Levels[Duration] | None = None
    """Time at rest, although it is dug out and holds more than was expected: 3 d by default."""
    silent_sensor: Levels[Duration] | None = None
    """Time without a usable reading: 6 h and 24 h by default, and more for slow logs."""

    @model_validator(mode="after")
    def _action_is_graver(self) -> Self:
        for kind, levels in self:
            if levels and len(levels.given()) == 2:
                sign, side = (-1, "above") if kind == "sinking_margin" else (1, "below")
                if sign * levels.action < sign * levels.warning:
                    raise ValueError(f"{kind}: the action level is {side} the warning level")
        return self


class Caisson(Body):
    id: Name
    """The caisson's name in every table."""
    ground: Name
    """The `id` of its ground profile."""
    ground_level_m: Level | None = None
    """Elevation of ground level, on the datum of `elevation`, `tide` and `inside_water_level`."""
    window_s: Duration = SECONDS_PER_DAY
    """The period of one balance: whole days, or whole minutes that divide a day."""
    lifts: list[Lift] = []
    """The lifts, cast and planned."""
    jack_loads: list[JackLoad] = []
    """Periods in which jacks or kentledge press the caisson down."""
    removed_weights: list[RemovedWeight] = []
    """Weight that was counted in the lifts and then taken off."""
    lubrication: list[Period] = []
    """Periods in which bentonite or air lubricates the wall. Its effect is fitted."""
    sensors: list[CaissonSensor] = []
    """Its gauges. A role's value is the mean of its working gauges."""
    finished: Moment | None = None
    """When sinking ended. Alarms close then, and there is no forecast."""
    tolerances: Tolerances = Tolerances()
    """What the uncertainty of the friction allows for, beside the gauges' scatter."""
    fit: FitSettings = FitSettings()
    """Which windows are fitted, and how."""
    alarms: AlarmLevels = AlarmLevels()
    """Warning and action levels."""

    def sensors_for(self, *roles: str) -> list[CaissonSensor]:
        return [sensor for sensor in self.sensors if sensor.role in roles]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        window, day = round(self.window_s), round(SECONDS_PER_DAY)
        if not window or window % 60 or (window % day and day % window):
            raise ValueError("window: give whole days, or whole minutes that divide a day")
        for number, lift in enumerate(self.lifts, 1):
            self.check_lift(number, lift)
        bearing = self.sensors_for("bearing_width", "bearing_area")
        if bearing and not self.sensors_for("edge_pressure"):
            raise ValueError(f"sensors: {bearing[0].role} goes with edge_pressure")
        for role, key, value in (
            ("edge_pressure", "edge_area", bearing or self.edge_area_m2),
            ("water_pressure", "water_cell_area", self.water_cell_area_m2),
            ("elevation", "ground_level", self.ground_level_m),
            ("inside_water_level", "ground_level", self.ground_level_m),
        ):
            if value is None and self.sensors_for(role):
                raise ValueError(f"{key}: needed for the role {role}")
        return self

    @model_validator(mode="after")
    def _sensors_agree(self) -> Self:
        for pair in (
            ("edge_pressure", "edge_reaction"),
            ("water_pressure", "water_load"),
            ("bearing_width", "bearing_area"),
        ):
            if all(self.sensors_for(role) for role in pair):
                raise ValueError(f"sensors: give {pair[0]} or {pair[1]}, not both")
        if self.type == "open" and self.sensors_for("air_pressure"):
            raise ValueError("sensors: an open caisson has no air_pressure")
        if self.sensors_for("inside_water_level") and (self.type != "open" or self.inside):
            raise ValueError('sensors: inside_water_level needs type = "open", and no `inside`')
        if len({s.lengths_m is None for s in self.sensors_for("edge_pressure")}) > 1:
            raise ValueError("sensors.lengths: give them for every edge cell, or for none")
        gauges = [(s.role, s.source, column) for s in self.sensors for column in s.columns]
        for role, _, column in (gauge for gauge in gauges if gauges.count(gauge) > 1):
            raise ValueError(f"sensors: {column!r} is named twice as {role}")
        return self
