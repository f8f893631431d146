"""A draft's caissons, with sensors from the columns that the logs have. All of it is a comment."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from kentledge.flows.standalone.inspection import Statistics
from kentledge.schemas import units
from kentledge.schemas.site.sensor import ROLE_UNITS
from kentledge.transforms.monitoring.roles import is_raw, likely_role
from kentledge.transforms.readers.values.header_text import label_and_unit
from kentledge.transforms.readers.values.names import match_column

# A gauge that never reads less may count from vacuum: the lowest usual weather at sea level.
_LEAST_ABSOLUTE_KPA = 95.0
_UNKNOWN_UNIT = "?"  # the site file refuses it, where a guess would give wrong numbers

_GROUND = """\
# Logs are stored as soon as they have a source. For a caisson's friction, take the # from these
# lines and put in your own figures. Every quantity carries its unit.
#
# [[ground]]
# id = "BH-1"
# water_table = "0 m"
# layers = [
#   { name = "clay", base = "40 m", unit_weight = "18 kN/m3", undrained_strength = "110 kPa" },
# ]"""
_BODY = (
    'ground = "BH-1"',
    'diameter = "20 m"  # or length and width, with shape = "oval" for round ends',
    'target_depth = "30 m"  # the final depth of the cutting edge',
    'edge_area = "30 m2"  # the bearing area of the cutting edge',
    'water_cell_area = "100 m2"  # the plan area of the ballast cells',
    'lifts = [{ cast = 2025-09-01, weight = "9000 tf" }]',
    '# A lift may have pour = "10 h". A planned one may have depth = "16 m" in place of cast.',
    '# ballast_capacity = "800 m3"  # the most water that the cells hold',
    '# edge_resistance = "80 tf/m2"  # what the edge still carries when it is dug out',
    '# friction_cut = "2.5 m"  # the height of the step in the wall above the edge',
    '# type = "open"  # with section_area; and inside = "dry" if it is dug in the dry',
    "# lubrication = [{ from = 2025-11-20 }]  # bentonite or air on the wall",
    '# jack_loads = [{ from = 2025-12-01, until = 2025-12-09, force = "800 tf" }]',
    '# removed_weights = [{ from = 2025-10-02, weight = "120 tf" }]',
)


@dataclass
class _Sensor:
    role: str
    source_id: str
    unit: str | None
    channels: dict[str, Statistics] = field(default_factory=dict)  # by the name to write


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def caisson_sections(sources: Mapping[str, Sequence[Statistics]]) -> list[str]:
    """`sources` has each source's columns, by its id."""
    caissons = _caissons([_sensors(name, channels) for name, channels in sources.items()])
    sections = [_GROUND]
    for number, sensors in enumerate(caissons or [[]], 1):
        name = sensors[0].source_id if len(caissons) > 1 else f"C{number}"
        lines = ["[[caisson]]", f"id = {quoted(name)}", *_BODY]
        if any(sensor.role in ("elevation", "tide") for sensor in sensors):
            lines.append('ground_level = "0 m"  # on the datum of the levels that are logged')
        remark = "guessed from the headings: check each role" if sensors else "no heading names one"
        lines += [f"sensors = [  # {remark}", *map(_sensor_line, sensors)]
        lines += [*_lacking(sensors, next(iter(sources), "log")), "]"]
        sections.append("\n".join(f"# {line}" for line in lines))
    return sections


def _sensors(source_id: str, channels: Sequence[Statistics]) -> list[_Sensor]:
    sensors: dict[tuple[str, str | None], _Sensor] = {}
    names = list(dict.fromkeys(channel.name for channel in channels))
    for channel in channels:
        label = label_and_unit(channel.name)[0]
        if role := likely_role(label, channel.unit):
            sensor = sensors.setdefault(
                (role, channel.unit), _Sensor(role, source_id, channel.unit)
            )
            name = label if match_column(label, names) == channel.name else channel.name
            sensor.channels[name] = channel
    found = {role for role, _ in sensors}
    # A caisson takes a pressure or the force that comes from it, and not both.
    twice = {"edge_reaction": "edge_pressure", "water_load": "water_pressure"}
    return [sensor for sensor in sensors.values() if twice.get(sensor.role) not in found]


def _caissons(sources: list[list[_Sensor]]) -> list[list[_Sensor]]:
    """A source, such as a survey, joins the likeliest caisson that lacks all that it measures."""

    def measured(sensors: list[_Sensor]) -> set[str]:
        return {sensor.role.replace("elevation", "depth").partition("_")[0] for sensor in sensors}

    caissons: list[list[_Sensor]] = []
    for sensors in sorted(filter(None, sources), key=lambda sensors: -len(measured(sensors))):
        name = sensors[0].source_id
        if lacking := [
            caisson for caisson in caissons if not measured(caisson) & measured(sensors)
        ]:
            max(lacking, key=lambda c: _shared_start(c[0].source_id, name)).extend(sensors)
        else:
            caissons.append(list(sensors))
    return caissons


def _shared_start(name: str, other: str) -> int:
    return len(os.path.commonprefix([name, other]))  # noqa: RUF071


def _sensor_line(sensor: _Sensor) -> str:
    unit, remark = sensor.unit or _UNKNOWN_UNIT, ""
    if is_raw(unit):
        unit, remark = _UNKNOWN_UNIT, "raw readings: add a calibration, and the unit that it gives"
    elif not sensor.unit:
        remark = f'the log gives no unit: put in one such as "{ROLE_UNITS[sensor.role]}"'
    elif sensor.role == "air_pressure":
        least = [channel.min for channel in sensor.channels.values() if channel.min is not None]
        if least and max(least) * units.factor(unit, "kPa") >= _LEAST_ABSOLUTE_KPA:
            remark = "add absolute = true if they read about 101 kPa in the open"
    keys = f"role = {quoted(sensor.role)}, source = {quoted(sensor.source_id)}"
    columns = ", ".join(map(quoted, sensor.channels))
    line = f"  {{ {keys}, columns = [{columns}], unit = {quoted(unit)} }},"
    return f"{line}  # {remark}" if remark else line


def _lacking(sensors: list[_Sensor], first_source: str) -> Iterator[str]:
    """A line to fill in for each part of the balance that no heading names."""
    roles = {sensor.role for sensor in sensors}
    source = quoted(sensors[0].source_id if sensors else first_source)
    for role, other in (
        ("depth", "elevation"),
        ("air_pressure", "air_pressure"),
        ("water_pressure", "water_load"),
        ("edge_pressure", "edge_reaction"),
    ):
        if not roles & {role, other}:
            yield f'  # {{ role = "{role}", source = {source}, columns = ["?"], unit = "?" }},'
    if not roles & {"edge_reaction", "bearing_width", "bearing_area"}:
        yield "  # Digging changes the area that edge cells act on, so log its width if you can:"
        yield f'  # {{ role = "bearing_width", source = {source}, columns = ["?"], unit = "?" }},'
