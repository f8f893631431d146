"""Methods that take strength and effective stress. Each formula gives a unit resistance in kPa."""

from typing import NamedTuple

import numpy as np

from kentledge.schemas.site.soil import DENSITIES
from kentledge.schemas.units import ATMOSPHERE_KPA
from kentledge.transforms.arrays import Array
from kentledge.transforms.methods.registry import register_soil_method
from kentledge.transforms.methods.soil.method import SoilMethod, Statistics
from kentledge.transforms.soil.classes import by_class, is_of_family, look_up
from kentledge.transforms.soil.steps import bridged

_FHWA_BARE_TOP_M = 1.5  # clay shrinks away from the pile above this
_FHWA_STRONGEST = 2.5  # su / pa; anything stronger is designed as weak rock
_LEAST_KPA = 1e-9  # keeps a ratio finite at ground level
_FHWA_MOST_BASE_KPA = 3830.0  # 80 ksf
_SOFT_CLAY_KPA, _SOFT_CLAY_SHARE = 24.0, 0.67  # the base of 1999 is reduced in softer clay
_WIDE_BASE_M = 1.27  # and in sand, for a wider pile
_GEC10_SHALLOW_M = 2.286  # 7.5 ft; above this, beta would grow without limit
_GEC10_NC_BY_STRENGTH_KPA = {24.0: 6.5, 48.0: 8.0, 96.0: 9.0}


def _fhwa_clay_kpa(alpha: Array, strength_kpa: Array, depth_m: Array) -> Array:
    friction_kpa = np.where(depth_m < _FHWA_BARE_TOP_M, 0.0, alpha * strength_kpa)
    return np.where(strength_kpa > _FHWA_STRONGEST * ATMOSPHERE_KPA, np.nan, friction_kpa)


def oneill_reese_alpha(
    undrained_strength_kpa: Array, depth_m: Array, above_lowest_diameter: Array
) -> Array:
    """alpha su. alpha is 0.55 to su / pa = 1.5, and falls to 0.45 at 2.5. O'Neill and Reese (1999).

    The top 1.5 m and the lowest diameter carry nothing.

    >>> round(float(oneill_reese_alpha(*np.array([200.0, 5.0, 1.0]))), 1)
    100.5
    """
    alpha = 0.55 - 0.1 * np.maximum(undrained_strength_kpa / ATMOSPHERE_KPA - 1.5, 0.0)
    return above_lowest_diameter * _fhwa_clay_kpa(alpha, undrained_strength_kpa, depth_m)


def gec10_alpha(undrained_strength_kpa: Array, depth_m: Array) -> Array:
    """alpha su, with alpha = 0.30 + 0.17 pa / su, taken as at most 1. FHWA GEC 10 (2018)."""
    alpha = 0.30 + 0.17 * ATMOSPHERE_KPA / np.maximum(undrained_strength_kpa, _LEAST_KPA)
    return _fhwa_clay_kpa(np.minimum(alpha, 1.0), undrained_strength_kpa, depth_m)


def oneill_reese_beta(n60: Array, effective_stress_kpa: Array, depth_m: Array) -> Array:
    """beta s'v, at most 200 kPa. O'Neill and Reese (1999).

    beta = 1.5 - 0.245 sqrt(z), held in 0.25 to 1.2, and scaled by N60 / 15 below N60 = 15.
    """
    beta = np.clip(1.5 - 0.245 * np.sqrt(depth_m), 0.25, 1.2) * np.minimum(n60 / 15, 1.0)
    return np.asarray(np.minimum(beta * effective_stress_kpa, 200.0))


def chen_kulhawy_angle_deg(n1_60: Array) -> Array:
    """phi = 27.5 + 9.2 log (N1)60."""
    return np.asarray(27.5 + 9.2 * np.log10(np.maximum(n1_60, 1.0)))


def chen_kulhawy_ratio(angle_deg: Array, ocr: Array) -> Array:
    """K = (1 - sin phi) OCR^(sin phi), at most Kp."""
    sine = np.sin(np.radians(angle_deg))
    return np.asarray(np.minimum((1 - sine) * ocr**sine, (1 + sine) / (1 - sine)))


def chen_kulhawy_beta(n60: Array, effective_stress_kpa: Array) -> Array:
    """beta = K tan(phi), with a preconsolidation stress of 0.47 pa N60^0.6.

    (N1)60 = N60 sqrt(pa / s'v), at most 2 N60, after Liao and Whitman (1986).
    """
    stress = np.maximum(effective_stress_kpa, _LEAST_KPA) / ATMOSPHERE_KPA
    angle_deg = chen_kulhawy_angle_deg(n60 * np.minimum(stress**-0.5, 2.0))
    ratio = chen_kulhawy_ratio(angle_deg, np.maximum(0.47 * n60**0.6 / stress, 1.0))
    return np.asarray(ratio * np.tan(np.radians(angle_deg)))


def gec10_sand_shaft(n60: Array, effective_stress_kpa: Array, depth_m: Array) -> Array:
    """beta s'v, with beta at most its value at a depth of 2.3 m. FHWA GEC 10 (2018).

    The arrays run down one column of ground, which gives the stress at that depth.
    """
    shallow_kpa = np.interp(_GEC10_SHALLOW_M, np.ravel(depth_m), np.ravel(effective_stress_kpa))
    beta = chen_kulhawy_beta(n60, effective_stress_kpa)
    shallow_beta = chen_kulhawy_beta(n60, np.asarray(shallow_kpa))
    beta = np.where(depth_m < _GEC10_SHALLOW_M, np.minimum(beta, shallow_beta), beta)
    return np.asarray(beta * effective_stress_kpa)


def _nc_by_depth(length_m: float, diameter_m: float) -> float:
    return min(6 * (1 + 0.2 * length_m / diameter_m), 9.0)


def oneill_reese_clay_base(
    undrained_strength_kpa: Array, length_m: float, diameter_m: float
) -> Array:
    """Nc su, at most 3,830 kPa. Nc = 6 (1 + 0.2 L / D) at most 9, and 0.67 of it below 24 kPa."""
    share = bridged(undrained_strength_kpa, _SOFT_CLAY_KPA, _SOFT_CLAY_SHARE, 1.0)
    nc = share * _nc_by_depth(length_m, diameter_m)
    return np.minimum(nc * undrained_strength_kpa, _FHWA_MOST_BASE_KPA)


def gec10_clay_base(undrained_strength_kpa: Array, length_m: float, diameter_m: float) -> Array:
    """Nc su, at most 3,830 kPa. Nc is from GEC 10's table, and at most 6 (1 + 0.2 L / D)."""
    table = _GEC10_NC_BY_STRENGTH_KPA
    nc = np.interp(undrained_strength_kpa, list(table), list(table.values()))
    nc = np.minimum(nc, _nc_by_depth(length_m, diameter_m))
    return np.minimum(nc * undrained_strength_kpa, _FHWA_MOST_BASE_KPA)


def fhwa_sand_base(n60: Array, *, factor: float = 57.5) -> Array:
    """57.5 N60, with N60 at most 50."""
    return factor * np.minimum(n60, 50.0)


def oneill_reese_sand_base(n60: Array, diameter_m: float) -> Array:
    """The same, times 1.27 m / D for a wider pile."""
    return fhwa_sand_base(n60) * min(_WIDE_BASE_M / diameter_m, 1.0)


def api_alpha(undrained_strength_kpa: Array | float, effective_stress_kpa: Array) -> Array:
    """alpha su. With r = su / s'v, alpha is 0.5 r^-0.5 to r = 1 and 0.5 r^-0.25 beyond, at most 1.

    API RP 2GEO.

    >>> round(float(api_alpha(50.0, np.array(100.0))), 1)
    35.4
    """
    inverse = effective_stress_kpa / np.maximum(undrained_strength_kpa, _LEAST_KPA)
    alpha = 0.5 * inverse ** np.where(inverse < 1, 0.25, 0.5)
    return np.asarray(np.minimum(alpha, 1.0) * undrained_strength_kpa)


def api_clay_base(undrained_strength_kpa: Array, *, factor: float = 9.0) -> Array:
    return factor * undrained_strength_kpa


class ApiSand(NamedTuple):
    beta: float
    shaft_limit_kpa: float
    nq: float
    base_limit_kpa: float


# Loose soil and silt are "not applicable".
_API_TABLE = {
    "sand-silt": {
        "medium dense": ApiSand(beta=0.29, shaft_limit_kpa=67, nq=12, base_limit_kpa=3000),
        "dense": ApiSand(beta=0.37, shaft_limit_kpa=81, nq=20, base_limit_kpa=5000),
        "very dense": ApiSand(beta=0.46, shaft_limit_kpa=96, nq=40, base_limit_kpa=10_000),
    },
    "sand": {
        "medium dense": ApiSand(beta=0.37, shaft_limit_kpa=81, nq=20, base_limit_kpa=5000),
        "dense": ApiSand(beta=0.46, shaft_limit_kpa=96, nq=40, base_limit_kpa=10_000),
        "very dense": ApiSand(beta=0.56, shaft_limit_kpa=115, nq=50, base_limit_kpa=12_000),
    },
}
_IS_SAND_SILT = by_class({"sand": 0, "silty sand": 1, "clayey sand": 1})
_API_CLOSED_END = 1.25


def _from_api_table(column: str, density: Array, soil: Array) -> Array:
    """Returns a column's value, between two rows if the density is; NaN if not applicable."""

    def in_soil(name: str) -> Array:
        rows = _API_TABLE[name]
        densities = [DENSITIES.index(words) for words in rows]
        values = [getattr(row, column) for row in rows.values()]
        return np.asarray(np.interp(density, densities, values, left=np.nan))

    value = np.where(look_up(_IS_SAND_SILT, soil) == 1, in_soil("sand-silt"), in_soil("sand"))
    return np.where(is_of_family(soil, "sand"), value, np.nan)


def api_sand_shaft(
    density: Array, soil: Array, effective_stress_kpa: Array, inner_diameter_m: float
) -> Array:
    """beta s'v, up to a limit; a closed end takes 1.25 beta, and the same limit. API RP 2GEO."""
    beta = _from_api_table("beta", density, soil) * (1.0 if inner_diameter_m else _API_CLOSED_END)
    limit_kpa = _from_api_table("shaft_limit_kpa", density, soil)
    return np.asarray(np.minimum(beta * effective_stress_kpa, limit_kpa))


def api_sand_base(density: Array, soil: Array, effective_stress_kpa: Array) -> Array:
    """Nq s'v, up to a limit."""
    nq = _from_api_table("nq", density, soil)
    limit_kpa = _from_api_table("base_limit_kpa", density, soil)
    return np.asarray(np.minimum(nq * effective_stress_kpa, limit_kpa))


for _method in (
    SoilMethod(
        "fhwa_alpha_beta_1999",
        "O'Neill and Reese (1999), for FHWA",
        ("bored", "cfa"),
        {"fine": oneill_reese_alpha, "coarse": oneill_reese_beta},
        {"fine": oneill_reese_clay_base, "coarse": oneill_reese_sand_base},
        {
            "shaft": "clay: alpha su, alpha 0.55 to 0.45, from 1.5 m down to 1 D above the toe; "
            "sand: (1.5 - 0.245 z^0.5) s'v, at most 200 kPa",
            "base": "clay: Nc su, Nc = 6 (1 + 0.2 L/D) at most 9, and 0.67 of it below su = 24 "
            "kPa; sand: 57.5 N60, with N60 at most 50, times 1.27 m / D for a wider pile",
        },
        "second-hand: three transcriptions. They differ on the lowest diameter and on a wide base, "
        "and the lower reading is used. The criterion is from memory",
        "sand, and clay with su up to 2.5 pa",
        "5%D",
        has_tension_rule=True,
    ),
    SoilMethod(
        "fhwa_alpha_beta_2018",
        "FHWA GEC 10 (2018), after Chen and Kulhawy",
        ("bored", "cfa"),
        {"fine": gec10_alpha, "coarse": gec10_sand_shaft},
        {"fine": gec10_clay_base, "coarse": fhwa_sand_base},
        {
            "shaft": "clay: (0.30 + 0.17 pa/su) su, with su from a CIUC test, below 1.5 m; "
            "sand: (1 - sin phi) OCR^(sin phi) tan phi s'v, with beta at most its value at 2.3 m",
            "base": "clay: Nc su, Nc = 6.5, 8 and 9 at su = 24, 48 and 96 kPa; "
            "sand: 57.5 N60, with N60 at most 50",
        },
        "recomputed: beta in GEC 10's appendix A, as one program quotes it. The rest is "
        "second-hand, and the criterion is from memory",
        "sand, and clay with su up to 2.5 pa",
        "5%D",
        has_tension_rule=True,
    ),
    SoilMethod(
        "api_rp2geo",
        "API RP 2GEO (2011), main text",
        ("driven",),
        {"fine": api_alpha, "coarse": api_sand_shaft},
        {"fine": api_clay_base, "coarse": api_sand_base},
        {
            "shaft": "clay: alpha su, alpha = 0.5 (su/s'v)^-0.5 or ^-0.25; sand: beta s'v, capped",
            "base": "clay: 9 su; sand: Nq s'v, capped",
        },
        "seen in a second source: a scan of the table for sand, and the factor of 1.25 for a "
        "closed end. The friction in clay agrees with groundhog's",
        "clay, and sand that is not loose; not silt that drains",
        statistics=(
            Statistics(
                "total", "coarse", 1.66, 0.56, 71, "Lehane et al. (2020), Table 3", ("driven",)
            ),
            Statistics(
                *("total", "fine", 1.05, 0.43, 48, "Lehane et al. (2022), Table 5", ("driven",)),
                between_site_share=0.81,
            ),
        ),
        has_tension_rule=True,
    ),
):
    register_soil_method(_method)
