"""What follows from a cone's readings, and from a blow count."""

import numpy as np
from numpy.typing import ArrayLike

from kentledge.schemas.units import ATMOSPHERE_KPA
from kentledge.transforms.arrays import Array
from kentledge.transforms.soil.steps import bridged

USUAL_AREA_RATIO = 0.8
STANDARD_ENERGY_RATIO = 60.0  # per cent
# The upper Ic of Robertson's zones 7 to 4, each with the class that it is taken as.
BEHAVIOUR_ZONES = {"gravelly sand": 1.31, "sand": 2.05, "silty sand": 2.60, "clayey silt": 2.95}
# The edges of Robertson's chart. A reading beyond one is classed as if it lay on it.
_LEAST_QTN, _FRICTION_RATIOS = 1.0, (0.1, 10.0)
_LEAST_STRESS_KPA = 1.0  # at the surface, Qtn would be infinite
_HALVINGS = 16  # of the exponent's range, which leaves Ic within 0.0001


def corrected_resistance_kpa(qc_kpa: Array, u2_kpa: Array, area_ratio: float) -> Array:
    """qt = qc + (1 - a) u2; qc itself where u2 was not measured.

    >>> float(corrected_resistance_kpa(np.array(1000.0), np.array(400.0), 0.75))
    1100.0
    """
    return np.asarray(qc_kpa + (1 - area_ratio) * np.nan_to_num(u2_kpa))


def robertson_2009(
    qt_kpa: Array, fs_kpa: Array, total_kpa: Array, effective_kpa: Array
) -> tuple[Array, Array, Array]:
    """Qtn, Fr in per cent, and the soil behaviour type index Ic (Robertson 2009).

    Fr = 100 fs / (qt - sv); Qtn = ((qt - sv) / pa) (pa / s'v)^n;
    Ic = sqrt((3.47 - log Qtn)^2 + (log Fr + 1.22)^2); n = 0.381 Ic + 0.05 s'v / pa - 0.15 <= 1.
    n is found by halving its range, since repeated substitution diverges near the surface.

    >>> round(float(robertson_2009(*np.array([1000.0, 40.0, 200.0, 100.0]))[2]), 2)
    3.2
    """
    stress = np.maximum(effective_kpa, _LEAST_STRESS_KPA) / ATMOSPHERE_KPA
    net_kpa = np.maximum(qt_kpa - total_kpa, _LEAST_STRESS_KPA)
    ratio = np.clip(100 * fs_kpa / net_kpa, *_FRICTION_RATIOS)
    friction_term = (np.log10(ratio) + 1.22) ** 2
    log_net, log_stress = np.log10(net_kpa / ATMOSPHERE_KPA), np.log10(stress)

    def chart(exponent: Array) -> tuple[Array, Array]:
        log_qtn = np.maximum(log_net - exponent * log_stress, np.log10(_LEAST_QTN))
        return log_qtn, np.sqrt((3.47 - log_qtn) ** 2 + friction_term)

    exponent, step = np.full(np.shape(net_kpa), 0.5), 0.25
    for _ in range(_HALVINGS):
        wanted = 0.381 * chart(exponent)[1] + 0.05 * stress - 0.15
        exponent, step = exponent + np.where(wanted > exponent, step, -step), step / 2
    log_qtn, index = chart(exponent)
    return np.where(np.isnan(index), np.nan, 10**log_qtn), ratio, index


def is_sensitive(qtn: Array, friction_ratio: Array) -> Array:
    """Returns 1 in zone 1 of Robertson's chart, Qtn < 12 exp(-1.4 Fr), and 0 well outside it.

    The test is that of Lehane et al. (2022). An unknown reading gives 0.
    """
    return np.nan_to_num(1 - bridged(qtn, 12 * np.exp(-1.4 * friction_ratio), 0.0, 1.0))


def n60(blows: ArrayLike, energy_ratio: ArrayLike) -> Array:
    """N60 = N ER / 60, with no correction for the rods, the sampler or the borehole.

    >>> float(n60(20, 75))
    25.0
    """
    return np.asarray(np.asarray(blows, float) * np.asarray(energy_ratio) / STANDARD_ENERGY_RATIO)
