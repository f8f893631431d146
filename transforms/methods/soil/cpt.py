"""Methods that take the cone penetration test. Each formula gives a unit resistance in kPa."""

import math

import numpy as np

from kentledge.schemas.site.soil import Installation
from kentledge.transforms.arrays import Array
from kentledge.transforms.methods.registry import register_soil_method
from kentledge.transforms.methods.soil.lcpc import lcpc_base, lcpc_shaft
from kentledge.transforms.methods.soil.method import SoilMethod, Statistics
from kentledge.transforms.soil.classes import by_class, look_up
from kentledge.transforms.soil.steps import IC_RAMP, bridged

_CONE_DIAMETER_M = 0.0357
_SAND_IC, _UNIFIED_CLAY_IC = 2.05, 2.5
_DOAN_ATMOSPHERE_KPA = 101.0
_LEHANE_2020 = "Lehane et al. (2020), Table 3"
_LEHANE_2022 = "Lehane et al. (2022), Table 5"
_DOAN_2021 = "Doan and Lehane (2021), Table 3"


def effective_area_ratio(diameter_m: float, inner_diameter_m: float) -> float:
    """Are = 1 - tanh(0.3 sqrt(Di / d)) (Di / D)^2, with d the cone's diameter."""
    plug = math.tanh(0.3 * math.sqrt(inner_diameter_m / _CONE_DIAMETER_M))
    return 1 - plug * (inner_diameter_m / diameter_m) ** 2


def clean_sand_factor(ic: Array) -> Array:
    """Kc = 3.93 Ic^2 - 14.78 Ic + 14.78, which raises qc in silt; 1 in sand. It ends at clay."""
    ic = np.minimum(ic, _UNIFIED_CLAY_IC)
    return np.where(ic <= _SAND_IC, 1.0, 3.93 * ic**2 - 14.78 * ic + 14.78)


def unified_sand_shaft(
    qc_kpa: Array,
    effective_stress_kpa: Array,
    height_m: Array,
    diameter_m: float,
    inner_diameter_m: float,
    *,
    divisor: float = 44.0,
) -> Array:
    """[(qc / 44) Are^0.3 max(1, h/D)^-0.4 + (qc / 10) (qc / s'v)^-0.33 d / D] tan 29 deg.

    Lehane et al. (2020). The example in OpenSees' manual:

    >>> round(float(unified_sand_shaft(*np.array([39_928, 203.8, 40, 2.44, 2.351]))), 1)
    84.3
    """
    displaced = effective_area_ratio(diameter_m, inner_diameter_m) ** 0.3
    at_rest_kpa = qc_kpa / divisor * displaced * np.maximum(1, height_m / diameter_m) ** -0.4
    dilation_kpa = qc_kpa**0.67 * effective_stress_kpa**0.33 / 10 * _CONE_DIAMETER_M / diameter_m
    return np.asarray((at_rest_kpa + dilation_kpa) * math.tan(math.radians(29)))


def unified_clay_shaft(
    qt_kpa: Array,
    height_m: Array,
    diameter_m: float,
    inner_diameter_m: float,
    *,
    factor: float = 0.07,
) -> Array:
    """0.07 qt max(1, h / D*)^-0.25, with D* = sqrt(D^2 - Di^2). Lehane et al. (2022).

    >>> round(float(unified_clay_shaft(*np.array([1500, 10, 0.5, 0]))), 1)
    49.7
    """
    solid_m = math.sqrt(diameter_m**2 - inner_diameter_m**2)
    return np.asarray(factor * qt_kpa * np.maximum(1, height_m / solid_m) ** -0.25)


def unified_shaft(
    qt_kpa: Array,
    class_ic: Array,
    is_sensitive: Array,
    effective_stress_kpa: Array,
    height_m: Array,
    diameter_m: float,
    inner_diameter_m: float,
    is_tension: bool,
) -> Array:
    pile = height_m, diameter_m, inner_diameter_m
    sand = unified_sand_shaft(clean_sand_factor(class_ic) * qt_kpa, effective_stress_kpa, *pile)
    clay = unified_clay_shaft(qt_kpa, *pile) * (1 - 0.5 * is_sensitive)
    sand = sand * (0.75 if is_tension else 1.0)
    return bridged(class_ic, _UNIFIED_CLAY_IC, sand, clay, IC_RAMP)


def unified_base(
    qp_kpa: Array, qt_kpa: Array, class_ic: Array, diameter_m: float, inner_diameter_m: float
) -> Array:
    """On the gross area: (0.12 + 0.38 Are) qp in sand, and (0.2 + 0.6 (D* / D)^2) qt in clay.

    >>> round(float(unified_base(*np.array([50_000, 50_000, 1.5, 2.44, 2.351]))), -1)
    7630.0
    """
    sand = (0.12 + 0.38 * effective_area_ratio(diameter_m, inner_diameter_m)) * qp_kpa
    clay = (0.2 + 0.6 * (1 - (inner_diameter_m / diameter_m) ** 2)) * qt_kpa
    return bridged(class_ic, _UNIFIED_CLAY_IC, sand * clean_sand_factor(class_ic), clay, IC_RAMP)


def doan_lehane_shaft(
    qt_kpa: Array, ic: Array, is_tension: bool, *, factor: float = 0.008
) -> Array:
    """0.008 Ic^1.6 (qt / pa)^0.8 pa, and 0.8 of it for tension in sand. Doan and Lehane (2021).

    >>> round(float(doan_lehane_shaft(np.array(10_100.0), np.array(2.0), False)), 1)
    97.5
    """
    pull = bridged(ic, _SAND_IC, np.where(is_tension, 0.8, 1.0), 1.0, IC_RAMP)
    scaled = (qt_kpa / _DOAN_ATMOSPHERE_KPA) ** 0.8
    return np.asarray(factor * pull * ic**1.6 * scaled * _DOAN_ATMOSPHERE_KPA)


def doan_lehane_base(qp_kpa: Array, toe_ic: Array, *, factor: float = 0.11) -> Array:
    """0.11 Ic qt, both as means within 1.5 D of the toe."""
    return factor * toe_ic * qp_kpa


# Cs in per cent. The comments give the authors' names for the classes.
_ESLAMI_PERCENT = by_class(
    {
        "clay": 5.0,
        "silty clay": 2.5,  # "silty clay, stiff clay and silt"
        "silt": 2.5,
        "sandy silt": 1.5,
        "silty sand": 1.0,  # "fine sand or silty sand"
        "clayey sand": 1.0,
        "sand": 0.4,
    }
)
_ESLAMI_SENSITIVE_PERCENT = 8.0
_ESLAMI_WIDE_M = 0.4  # a wider base is reduced


def eslami_fellenius_shaft(qt_kpa: Array, u2_kpa: Array, soil: Array, is_sensitive: Array) -> Array:
    """Cs (qt - u2). Eslami and Fellenius (1997), with Cs from FHWA GEC 12, Table 7-11."""
    percent = np.where(is_sensitive == 1, _ESLAMI_SENSITIVE_PERCENT, look_up(_ESLAMI_PERCENT, soil))
    return np.asarray(percent / 100 * np.maximum(qt_kpa - u2_kpa, 0.0))


def eslami_fellenius_base(qeg_kpa: Array, diameter_m: float) -> Array:
    """The geometric mean of qt - u2; over 3 D, with D in m, for a pile wider than 0.4 m."""
    wide_ct = 1 / (3 * max(diameter_m, _ESLAMI_WIDE_M))
    return qeg_kpa * bridged(diameter_m, _ESLAMI_WIDE_M, 1.0, wide_ct)


def _on_bored_piles(
    shaft: tuple[float, float], base: tuple[float, float], *, is_fitted: bool = False
) -> tuple[Statistics, ...]:
    """From the mean and COV of calculated / measured in Doan and Lehane's tests.

    In those tests a site's bases share 0.4 of the variance, and its different soils share none.
    """
    kinds: tuple[Installation, ...] = ("bored", "cfa")
    shared = _DOAN_2021, kinds, is_fitted
    return (
        Statistics("shaft", "any", Statistics.inverted(*shaft), shaft[1], 81, *shared, None, 1.0),
        Statistics("base", "any", Statistics.inverted(*base), base[1], 34, *shared, 0.4),
    )


register_soil_method(
    SoilMethod(
        "unified_cpt",
        "Lehane et al. (2020) for sand, and (2022) for clay",
        ("driven",),
        {"any": unified_shaft},
        {"any": unified_base},
        {
            "shaft": "sand: [(qc/44) Are^0.3 (h/D)^-0.4 + (qc/10) (qc/s'v)^-0.33 d/D] tan 29, and "
            "0.75 of it in tension; clay: 0.07 Fst qt (h/D*)^-0.25",
            "base": "sand: (0.12 + 0.38 Are) qp; clay: (0.2 + 0.6 (D*/D)^2) qt",
        },
        "recomputed: the example for sand in OpenSees' manual, within 0.1%. The limits of Ic, "
        "the factor for silt and the test for sensitive clay agree with Lehane et al. (2022). The "
        "formulas for clay are second-hand",
        criterion="10%D",
        diameters_m=(0.2, math.inf),
        statistics=(
            Statistics("total", "coarse", 1.05, 0.24, 71, _LEHANE_2020, ("driven",), True),
            Statistics("total", "fine", 0.99, 0.23, 48, _LEHANE_2022, ("driven",), True, 0.68),
        ),
        has_tension_rule=True,
        has_open_end_rule=True,
    )
)
register_soil_method(
    SoilMethod(
        "doan_lehane_2021",
        "Doan and Lehane (2021)",
        ("bored", "cfa"),
        {"any": doan_lehane_shaft},
        {"any": doan_lehane_base},
        {
            "shaft": "0.008 Ic^1.6 (qt/pa)^0.8 pa; 0.8 of it for tension in sand",
            "base": "0.11 Ic qt",
        },
        "recomputed: on the paper's own tests, calculated / measured is 1.00 for the base, as "
        "printed, and 1.05 for the shaft, where 1.00 is printed. Both COVs agree within 0.01",
        criterion="10%D",
        diameters_m=(0.1, 1.5),
        # The shaft's mean is the recomputed one, which is the less favourable.
        statistics=_on_bored_piles((1.05, 0.29), (1.00, 0.30), is_fitted=True),
        has_tension_rule=True,
    )
)
register_soil_method(
    SoilMethod(
        "lcpc_1982",
        "Bustamante and Gianeselli (1982)",
        ("driven", "bored", "cfa"),
        {"any": lcpc_shaft},
        {"any": lcpc_base},
        {"shaft": "qc / a, with a from 30 to 300; at most 15 to 120 kPa", "base": "kc qca"},
        "seen in a second source: a scan of the printed tables gives the groups, kc, the limits, "
        "and a = 90 in soft clay. Two programs differ on a in dense sand, and the higher a is used",
        statistics=_on_bored_piles((1.17, 0.48), (1.49, 0.38)),
    )
)
register_soil_method(
    SoilMethod(
        "eslami_fellenius_1997",
        "Eslami and Fellenius (1997)",
        ("driven", "bored", "cfa"),
        {"any": eslami_fellenius_shaft},
        {"any": eslami_fellenius_base},
        {"shaft": "Cs (qt - u2), with Cs from 0.4 to 8%", "base": "Ct x geometric mean of qt - u2"},
        "second-hand: Cs from FHWA GEC 12. Ct and the zone of the mean are from memory, and the "
        "soil's class comes from Ic and not from the authors' chart",
        statistics=_on_bored_piles((0.94, 0.61), (3.79, 0.46)),
    )
)
