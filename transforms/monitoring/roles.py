"""What a log's column probably measures, from its heading and unit. Only a draft uses this."""

from kentledge.schemas import units
from kentledge.transforms.readers.roles import CAISSON, LOAD, Role, roles_of
from kentledge.transforms.readers.values.header_text import words_of

_RAW_UNITS = ("hz", "digits")  # a vibrating wire's, which a calibration turns into the role's


def is_raw(unit: str | None) -> bool:
    return any(units.is_convertible(unit or "", raw) for raw in _RAW_UNITS)


def likely_role(label: str, unit: str | None) -> str | None:
    """`label` is the heading without its unit.

    >>> likely_role("CuttingEdge_3", "tf/m2"), likely_role("Edge 3", "tf")
    ('edge_pressure', 'edge_reaction')
    >>> likely_role("Pore water pressure", "kPa"), likely_role("AirTemp", None)
    (None, None)
    """
    words = words_of(label)
    return next((role.key for role in roles_of(words, CAISSON) if _suits(unit, role, words)), None)


def _suits(unit: str | None, role: Role, words: str) -> bool:
    if not unit or is_raw(unit):
        return role.key != "water_pressure" or not LOAD.answers_to(words)
    is_head = role.key == "water_pressure" and units.is_convertible(unit, "m")
    return is_head or units.is_convertible(unit, role.units[0])
