"""Ultimate unit base resistance of a rock socket [kPa].

Sources are as cited by Paik and Sagong (2003), AASHTO LRFD apart.
"""

import math
from functools import partial

import numpy as np

from kentledge.transforms.arrays import Array
from kentledge.transforms.methods.checks import ONE_SOURCE, RECOMPUTED, SECOND_SOURCE
from kentledge.transforms.methods.registry import power_law, register_method
from kentledge.transforms.methods.rock.rock_mass import hoek_brown_2002

_AASHTO = "AASHTO LRFD 10.8.3.5.4c; FHWA GEC 10"
_TABLE_5 = f"{RECOMPUTED}: Paik and Sagong (2003), Table 5"
_QUOTED = f"{ONE_SOURCE}: Paik and Sagong (2003)"
_IN_A_PROGRAM = f"{SECOND_SOURCE}: an open-source pile program"
_FULL_EMBEDMENT_RATIO = 1.5
_INTACT_FACTOR = 2.5

register_method(
    "zhang_einstein_1998",
    "base",
    source="Zhang and Einstein (1998)",
    formula="4.83 qu^0.51, MPa",
    checked=_TABLE_5,
)(partial(power_law, factor=4.83, exponent=0.51))


@register_method(
    "fhwa_1999_intact",
    "base",
    source="FHWA (1999)",
    formula="2.5 qu; 2.0 qu where under 1.5 D into the bearing rock",
    checked=f"{_TABLE_5}, but for P8, where the paper takes 2.5 for a short socket",
)
def fhwa_1999_intact(
    ucs_kpa: Array, embedment_ratio: Array, *, factor: float = _INTACT_FACTOR
) -> Array:
    """qb = 2.5 qu, or 2.0 qu where the toe is under 1.5 diameters into the bearing rock.

    >>> round(float(fhwa_1999_intact(10_000, embedment_ratio=1.0)))
    20000
    """
    return factor * np.where(embedment_ratio >= _FULL_EMBEDMENT_RATIO, 1.0, 2.0 / 2.5) * ucs_kpa


for _name, _source, _factor in (
    ("teng_1962_lower", "Teng (1962)", 5.0),
    ("teng_1962_upper", "Teng (1962)", 8.0),
    ("coates_1967", "Coates (1967)", 3.0),
    ("rowe_armitage_1987", "Rowe and Armitage (1987)", 2.7),
):
    register_method(_name, "base", source=_source, formula=f"{_factor:g} qu", checked=_TABLE_5)(
        partial(power_law, factor=_factor, exponent=1.0)
    )


@register_method(
    "argema_1992",
    "base",
    source="ARGEMA (1992)",
    formula="4.5 qu, at most 10 MPa",
    checked=f"{_TABLE_5}, but for P6 to P8, where the paper leaves out the cap",
)
def argema_1992(ucs_kpa: Array, *, factor: float = 4.5, ucs_cap_kpa: float = 10_000 / 4.5) -> Array:
    """qb = 4.5 qu, at most 10 MPa.

    The cap is held as a strength, so that a calibrated factor scales both branches.

    >>> round(float(argema_1992(5000)))
    10000
    """
    return factor * np.minimum(ucs_kpa, ucs_cap_kpa)


@register_method(
    "navfac_1982",
    "base",
    source="NAVFAC (1982), doubled as the values of Paik and Sagong (2003) imply",
    formula="2 x the presumptive allowable pressure of the rock's class",
    checked=f"{_QUOTED}, without the pressures. The factor 2 is inferred from its Table 5",
)
def navfac_1982(presumptive_pressure_kpa: Array, *, factor: float = 2.0) -> Array:
    """qb = twice the presumptive allowable pressure.

    >>> round(float(navfac_1982(1900)))
    3800
    """
    return factor * presumptive_pressure_kpa


@register_method(
    "carter_kulhawy_1988_base",
    "base",
    source="Carter and Kulhawy (1988)",
    formula="qu [s^0.5 + (m s^0.5 + s)^0.5]",
    aliases=("aashto_1996_nms",),
    checked=f"{_IN_A_PROGRAM}. That AASHTO's table of Nms is this formula is inferred",
)
def carter_kulhawy_1988_base(ucs_kpa: Array, m: Array, s: Array) -> Array:
    """qb = qu [s^0.5 + (m s^0.5 + s)^0.5], with Hoek and Brown's m and s.

    >>> round(float(carter_kulhawy_1988_base(10_000, m=3.5, s=0.01)))
    7000
    """
    return np.asarray(ucs_kpa * (np.sqrt(s) + np.sqrt(m * np.sqrt(s) + s)))


def cfem_base(
    ucs_kpa: Array,
    ksp: Array,
    socket_length_m: Array,
    diameter_m: Array,
    *,
    factor: float = 3.0,
    depth_cap: float = 3.0,
) -> Array:
    """qb = 3 Ksp d qu, with the depth factor d = 1 + 0.4 L / D, at most `depth_cap`.

    >>> round(float(cfem_base(10_000, ksp=0.2, socket_length_m=2.0, diameter_m=1.0)))
    10800
    """
    depth_factor = np.minimum(1 + 0.4 * socket_length_m / diameter_m, depth_cap)
    return factor * ksp * depth_factor * ucs_kpa


for _name, _source, _cap, _checked in (
    ("cfem_1992_base", "Canadian Foundation Engineering Manual (1992)", 3.0, _IN_A_PROGRAM),
    ("fhwa_1999_jointed", "FHWA (1999), from the Canadian manual of 1985", 3.4, _QUOTED),
):
    register_method(
        _name,
        "base",
        source=_source,
        formula=f"3 Ksp d qu, d = 1 + 0.4 L/D, at most {_cap}",
        checked=_checked,
    )(partial(cfem_base, depth_cap=_cap))

register_method(
    "aashto_lrfd_tip",
    "base",
    source=_AASHTO,
    formula="2.5 qu",
    valid={"embedment_ratio": (_FULL_EMBEDMENT_RATIO, math.inf)},
    same_as="fhwa_1999_intact",
    checked=_IN_A_PROGRAM,
)(partial(power_law, factor=_INTACT_FACTOR, exponent=1.0))


@register_method(
    "aashto_lrfd_tip_jointed",
    "base",
    source=_AASHTO,
    formula="A + qu (mb A/qu + s)^a, A = s'v + qu (mb s'v/qu + s)^a; at most 2.5 qu",
    checked=f"{SECOND_SOURCE}: a transcription of GEC 10, equations 10-24 to 10-29",
)
def aashto_lrfd_tip_jointed(
    ucs_kpa: Array, effective_stress_kpa: Array, gsi: Array, mi: Array
) -> Array:
    """Two Hoek-Brown zones: the passive one beside the toe confines the one beneath it.

    qb = A + qu (mb A / qu + s)^a, at most 2.5 qu, with A = s'v + qu (mb s'v / qu + s)^a.

    >>> round(float(aashto_lrfd_tip_jointed(10_000, 0.0, gsi=100, mi=0.44)))
    22000
    """
    mb, s, a = hoek_brown_2002(gsi, mi)

    def major_stress(minor_kpa: Array) -> Array:
        return minor_kpa + ucs_kpa * (mb * minor_kpa / ucs_kpa + s) ** a

    return np.minimum(major_stress(major_stress(effective_stress_kpa)), _INTACT_FACTOR * ucs_kpa)
