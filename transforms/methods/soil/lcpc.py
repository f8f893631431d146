"""The LCPC method of Bustamante and Gianeselli (1982). Each formula gives kPa."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kentledge.schemas.units import KPA_PER_MPA
from kentledge.transforms.arrays import Array
from kentledge.transforms.soil.classes import is_of_family
from kentledge.transforms.soil.steps import bridged

# In the table, some classes end higher than the next, stronger one starts. We let a resistance
# fall by this share at most, so that better ground does not carry clearly less.
_GREATEST_FALL = 0.04


class ByGroup(NamedTuple):
    ia: float  # bored, plain or under mud, and CFA
    ib: float  # bored with a casing
    iia: float  # driven, of concrete
    iib: float  # driven, of steel


class SoilClass(NamedTuple):
    from_qc_mpa: float
    kc_bored: float
    kc_driven: float
    alpha: ByGroup
    limit_kpa: ByGroup  # for ordinary care


# fmt: off
_TABLE = {
    "soft clay": SoilClass(
        from_qc_mpa=0, kc_bored=0.40, kc_driven=0.50,
        alpha=ByGroup(ia=30, ib=90, iia=90, iib=30),
        limit_kpa=ByGroup(ia=15, ib=15, iia=15, iib=15),
    ),
    "firm clay": SoilClass(
        from_qc_mpa=1, kc_bored=0.35, kc_driven=0.45,
        alpha=ByGroup(ia=40, ib=80, iia=40, iib=80),
        limit_kpa=ByGroup(ia=35, ib=35, iia=35, iib=35),
    ),
    "silt, loose sand": SoilClass(
        from_qc_mpa=0, kc_bored=0.40, kc_driven=0.50,
        alpha=ByGroup(ia=60, ib=150, iia=60, iib=120),
        limit_kpa=ByGroup(ia=35, ib=35, iia=35, iib=35),
    ),
    "stiff clay, compact silt": SoilClass(
        from_qc_mpa=5, kc_bored=0.45, kc_driven=0.55,
        alpha=ByGroup(ia=60, ib=120, iia=60, iib=120),
        limit_kpa=ByGroup(ia=35, ib=35, iia=35, iib=35),
    ),
    "medium sand, gravel": SoilClass(
        from_qc_mpa=5, kc_bored=0.40, kc_driven=0.50,
        alpha=ByGroup(ia=100, ib=200, iia=100, iib=200),
        limit_kpa=ByGroup(ia=80, ib=35, iia=80, iib=80),
    ),
    "dense sand, gravel": SoilClass(
        from_qc_mpa=12, kc_bored=0.30, kc_driven=0.40,
        alpha=ByGroup(ia=150, ib=300, iia=150, iib=200),
        limit_kpa=ByGroup(ia=120, ib=80, iia=120, iib=120),
    ),
}
# fmt: on
_CLASSES_BY_STRENGTH = {
    "clay": ("soft clay", "firm clay", "stiff clay, compact silt"),
    "silt": ("silt, loose sand", "stiff clay, compact silt"),
    "sand": ("silt, loose sand", "medium sand, gravel", "dense sand, gravel"),
}

_Rule = Callable[[SoilClass, Array], Array]


def lcpc_shaft(qc_kpa: Array, soil: Array, kind: str, is_steel: bool) -> Array:
    """qc / alpha, up to the limit for ordinary care."""
    if kind == "driven":
        group = "iib" if is_steel else "iia"
    else:
        group = "ib" if kind == "casing" else "ia"

    def friction_kpa(row: SoilClass, cone_kpa: Array) -> Array:
        alpha, limit_kpa = getattr(row.alpha, group), getattr(row.limit_kpa, group)
        return np.asarray(np.minimum(cone_kpa / alpha, limit_kpa))

    return _by_soil(friction_kpa, qc_kpa, soil)


def lcpc_base(qca_kpa: Array, soil: Array, kind: str) -> Array:
    """kc qca."""

    def pressure_kpa(row: SoilClass, cone_kpa: Array) -> Array:
        return (row.kc_driven if kind == "driven" else row.kc_bored) * cone_kpa

    return _by_soil(pressure_kpa, qca_kpa, soil)


def _by_soil(rule: _Rule, qc_kpa: Array, soil: Array) -> Array:
    unit_kpa = np.full(np.shape(qc_kpa), np.nan)
    for family, names in _CLASSES_BY_STRENGTH.items():
        if (cells := is_of_family(soil, family)).any():
            rows = [_TABLE[name] for name in names]
            unit_kpa[cells] = _by_strength(rule, qc_kpa[cells], rows)
    return unit_kpa


def _by_strength(rule: _Rule, qc_kpa: Array, rows: list[SoilClass]) -> Array:
    """Returns the rule's value in the class that qc lies in, with no step between classes."""
    unit_kpa = rule(rows[0], qc_kpa)
    for row in rows[1:]:
        from_kpa = np.array(KPA_PER_MPA * row.from_qc_mpa)
        most_kpa = rule(row, from_kpa) / (1 - _GREATEST_FALL)
        weaker_kpa = np.where(qc_kpa < from_kpa, np.minimum(unit_kpa, most_kpa), unit_kpa)
        stronger_kpa = rule(row, np.maximum(qc_kpa, from_kpa))
        unit_kpa = bridged(qc_kpa, from_kpa, weaker_kpa, stronger_kpa)
    return unit_kpa
