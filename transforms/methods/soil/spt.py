"""Methods that take the blow count. Each formula gives a unit resistance in kPa."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from kentledge.schemas.units import ATMOSPHERE_KPA
from kentledge.transforms.arrays import Array
from kentledge.transforms.methods.registry import register_soil_method
from kentledge.transforms.methods.soil.method import SoilMethod
from kentledge.transforms.soil.classes import by_class, look_up

_MOST_FRICTION_KPA = 100.0
_ONE_CALCULATOR = "second-hand: one Korean pile calculator"
_KOREAN_TOE = "N is the mean of the toe's count and of the mean over 4 D above it"


def korean_sand_shaft(spt_n: Array, *, factor: float = 2.5) -> Array:
    """2.5 N (road bridges) or 2 N (LH), at most 100 kPa."""
    return np.minimum(factor * spt_n, _MOST_FRICTION_KPA)


def korean_clay_shaft(undrained_strength_kpa: Array, *, factor: float = 0.8) -> Array:
    """0.8 cu (pre-bored) or cu (driven), at most 100 kPa."""
    return np.minimum(factor * undrained_strength_kpa, _MOST_FRICTION_KPA)


def korean_sand_base(
    korean_blows: Array, *, factor: float = 200.0, limit_kpa: float = 12_000.0
) -> Array:
    """200 N to 12,000 kPa (road bridges); 250 N (LH) or 300 N (driven), to 15,000 kPa."""
    return np.minimum(factor * korean_blows, limit_kpa)


def korean_clay_base(undrained_strength_kpa: Array, *, factor: float = 6.0) -> Array:
    """6 cu, at most 12,000 kPa."""
    return np.minimum(factor * undrained_strength_kpa, 12_000.0)


def meyerhof_shaft(
    n60: Array, kind: str, inner_diameter_m: float, *, factor: float = 0.02
) -> Array:
    """0.02 pa N60 where the pile displaces much soil, and half that otherwise. Meyerhof (1976).

    >>> round(float(meyerhof_shaft(np.array(20.0), "driven", 0.0)), 1)
    40.5
    """
    share = 1.0 if kind == "driven" and not inner_diameter_m else 0.5
    return share * np.minimum(factor * ATMOSPHERE_KPA * n60, _MOST_FRICTION_KPA)


def meyerhof_base(
    meyerhof_n60: Array,
    bearing_length_m: Array,
    diameter_m: float,
    kind: str,
    *,
    factor: float = 0.4,
) -> Array:
    """0.4 pa N60 Lb / D, at most 4 pa N60; a third of it for a pile that is not driven."""
    driven_kpa = (
        factor * ATMOSPHERE_KPA * meyerhof_n60 * np.minimum(bearing_length_m / diameter_m, 10)
    )
    return np.asarray(driven_kpa / (1 if kind == "driven" else 3))


class BySoil(NamedTuple):
    clay: float
    silt: float
    sand: float


class DecourtFactors(NamedTuple):
    alpha: BySoil  # on the base
    beta: BySoil  # on the shaft


_DECOURT_FACTORS = {
    "driven": DecourtFactors(alpha=BySoil(1.0, 1.0, 1.0), beta=BySoil(1.0, 1.0, 1.0)),
    "bored": DecourtFactors(alpha=BySoil(0.85, 0.60, 0.50), beta=BySoil(0.80, 0.65, 0.50)),
    "bentonite": DecourtFactors(alpha=BySoil(0.85, 0.60, 0.50), beta=BySoil(0.90, 0.75, 0.60)),
    "cfa": DecourtFactors(alpha=BySoil(0.30, 0.30, 0.30), beta=BySoil(1.0, 1.0, 1.0)),
}
_DECOURT_FACTORS["casing"] = _DECOURT_FACTORS["bored"]  # the table has no row for it
_DECOURT_K_KPA = by_class({"clay": 120, "silt": 200, "sandy silt": 250, "sand": 400})
_SHAFT_BLOWS = (3.0, 50.0)


@cache
def _by_class(row: BySoil) -> Array:
    return by_class(row._asdict())


def decourt_shaft(spt_n: Array, soil: Array, kind: str, *, factor: float = 10.0) -> Array:
    """beta 10 (N / 3 + 1), with N held in 3 to 50. Decourt and Quaresma (1978), beta of 1996."""
    beta = look_up(_by_class(_DECOURT_FACTORS[kind].beta), soil)
    return np.asarray(beta * factor * (np.clip(spt_n, *_SHAFT_BLOWS) / 3 + 1))


def decourt_base(np_blows: Array, soil: Array, kind: str) -> Array:
    """alpha K Np."""
    alpha = look_up(_by_class(_DECOURT_FACTORS[kind].alpha), soil)
    return alpha * look_up(_DECOURT_K_KPA, soil) * np_blows


class AokiSoil(NamedTuple):
    k_kpa: float
    a_percent: float


_AOKI_TABLE = {
    "sand": AokiSoil(k_kpa=1000, a_percent=1.4),
    "silty sand": AokiSoil(k_kpa=800, a_percent=2.0),
    "clayey silty sand": AokiSoil(k_kpa=700, a_percent=2.4),
    "clayey sand": AokiSoil(k_kpa=600, a_percent=3.0),
    "silty clayey sand": AokiSoil(k_kpa=500, a_percent=2.8),
    "silt": AokiSoil(k_kpa=400, a_percent=3.0),
    "sandy silt": AokiSoil(k_kpa=550, a_percent=2.2),
    "clayey sandy silt": AokiSoil(k_kpa=450, a_percent=2.8),
    "clayey silt": AokiSoil(k_kpa=230, a_percent=3.4),
    "sandy clayey silt": AokiSoil(k_kpa=250, a_percent=3.0),
    "clay": AokiSoil(k_kpa=200, a_percent=6.0),
    "sandy clay": AokiSoil(k_kpa=350, a_percent=2.4),
    "silty sandy clay": AokiSoil(k_kpa=300, a_percent=2.8),
    "silty clay": AokiSoil(k_kpa=220, a_percent=4.0),
    "sandy silty clay": AokiSoil(k_kpa=330, a_percent=3.0),
}
_AOKI_K_KPA = by_class({name: row.k_kpa for name, row in _AOKI_TABLE.items()})
_AOKI_PERCENT = by_class({name: row.a_percent for name, row in _AOKI_TABLE.items()})


def aoki_velloso_base(
    spt_n: Array, soil: Array, diameter_m: float, kind: str, is_steel: bool
) -> Array:
    """K N / F1. F1 is 1.75 for steel, 1 + D / 0.8 for precast, 2 for CFA and 3 for bored piles.

    Aoki and Velloso (1975).
    """
    driven = 1.75 if is_steel else 1 + diameter_m / 0.8
    return look_up(_AOKI_K_KPA, soil) * spt_n / {"driven": driven, "cfa": 2.0}.get(kind, 3.0)


def aoki_velloso_shaft(
    spt_n: Array, soil: Array, diameter_m: float, kind: str, is_steel: bool
) -> Array:
    """a K N / (2 F1)."""
    base_kpa = aoki_velloso_base(spt_n, soil, diameter_m, kind, is_steel)
    return look_up(_AOKI_PERCENT, soil) / 100 * base_kpa / 2


def brown_shaft(n60: Array) -> Array:
    """26.6 + 1.92 N60, with N60 held in 3 to 50. Brown (2001), from FHWA GEC 12, Table 7-10."""
    return 26.6 + 1.92 * np.clip(n60, *_SHAFT_BLOWS)


for _method in (
    SoilMethod(
        "korea_road_bridge_2008",
        "Commentary on the Korean design code for road bridges (2008)",
        ("prebored",),
        {"coarse": korean_sand_shaft, "fine": korean_clay_shaft},
        {"coarse": korean_sand_base, "fine": korean_clay_base},
        {
            "shaft": "2.5 N or 0.8 cu, at most 100 kPa",
            "base": f"200 N or 6 cu, at most 12,000 kPa. {_KOREAN_TOE}",
        },
        f"{_ONE_CALCULATOR}. The commentary may allow 125 kPa in sand; the lower cap is used",
    ),
    SoilMethod(
        "korea_lh_2008",
        "Guideline of the Korea Land and Housing Corporation (2008)",
        ("prebored",),
        {"coarse": partial(korean_sand_shaft, factor=2.0)},
        {"coarse": partial(korean_sand_base, factor=250.0, limit_kpa=15_000.0)},
        {"shaft": "2 N, at most 100 kPa", "base": f"250 N, with N at most 60. {_KOREAN_TOE}"},
        f"{_ONE_CALCULATOR}. Its rule for clay looks mistyped there, and is left out",
        "sand and gravel",
    ),
    SoilMethod(
        "korea_driven_2008",
        "The Korean rule for driven piles that stands beside those for pre-bored ones",
        ("driven",),
        {
            "coarse": partial(korean_sand_shaft, factor=2.0),
            "fine": partial(korean_clay_shaft, factor=1.0),
        },
        {"coarse": partial(korean_sand_base, factor=300.0, limit_kpa=15_000.0)},
        {
            "shaft": "2 N or cu, at most 100 kPa",
            "base": f"300 N, at most 15,000 kPa. {_KOREAN_TOE}",
        },
        f"{_ONE_CALCULATOR}. The base's limit is read as 15,000 or 18,000 kPa; the lower is used",
        "any soil, with the toe in sand or gravel",
    ),
    SoilMethod(
        "meyerhof_1976",
        "Meyerhof (1976)",
        ("driven", "bored", "cfa"),
        {"coarse": meyerhof_shaft},
        {"coarse": meyerhof_base},
        {
            "shaft": "0.02 pa N60, at most 100 kPa; half of it unless driven with a closed end",
            "base": "0.4 pa N60 Lb/D, at most 4 pa N60; a third of it unless driven",
        },
        "second-hand: one program. This is the form with N60, and not AASHTO's, which takes "
        "(N1)60. The cap of 100 kPa, the mean of N from 10 D above the toe to 4 D below it, and "
        "the third for bored piles are from memory",
        "sand and gravel",
    ),
    SoilMethod(
        "decourt_quaresma_1978",
        "Decourt and Quaresma (1978), with the factors of 1996",
        ("driven", "bored", "cfa"),
        {"any": decourt_shaft},
        {"any": decourt_base},
        {"shaft": "beta 10 (N/3 + 1)", "base": "alpha K Np, with K from 120 to 400 kPa"},
        "second-hand: one program. Another confirms K of 250 kPa in sandy silt, and the limits of "
        "3 and 50 on N. The mean for Np is from memory",
    ),
    SoilMethod(
        "aoki_velloso_1975",
        "Aoki and Velloso (1975)",
        ("driven", "bored", "cfa"),
        {"any": aoki_velloso_shaft},
        {"any": aoki_velloso_base},
        {"shaft": "a K N / F2", "base": "K N / F1, with K from 200 to 1,000 kPa"},
        "second-hand: two independent programs, which agree on K, a and F",
    ),
    SoilMethod(
        "brown_2001",
        "Brown (2001), for preliminary lengths",
        ("driven",),
        {"any": brown_shaft},
        {},
        {"shaft": "26.6 + 1.92 N60"},
        "second-hand: a transcription of FHWA GEC 12, Table 7-10",
    ),
):
    register_soil_method(_method)
