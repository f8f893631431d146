"""The classes of soil, as numbers that can stand in an array. NaN is an unknown class."""

from collections.abc import Mapping, Sequence

import numpy as np

from kentledge.schemas.site.ground import Layer
from kentledge.schemas.site.soil import ADJECTIVES
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.soil.cone import BEHAVIOUR_ZONES

# The word nearest to the noun names the greater admixture.
CLASSES = (
    *("gravel", "gravelly sand", "sand", "silty sand", "clayey silty sand", "clayey sand"),
    *("silty clayey sand", "silt", "sandy silt", "clayey sandy silt", "clayey silt"),
    *("sandy clayey silt", "clay", "sandy clay", "silty sandy clay", "silty clay"),
    "sandy silty clay",
)
_CODES = {name: float(code) for code, name in enumerate(CLASSES)}


def code_of(name: str) -> float:
    """The nearest class. Gravel in a finer soil counts as sand."""
    *adjectives, noun = name.split()
    if name not in _CODES and noun != "sand":
        adjectives = ["sandy" if word == "gravelly" else word for word in adjectives]
    adjectives = [word for word in dict.fromkeys(adjectives) if ADJECTIVES[word] != noun]
    nearest = (" ".join([*adjectives[start:], noun]) for start in range(len(adjectives) + 1))
    return next(_CODES[name] for name in nearest if name in _CODES)


def implied_by_strength(layer: Layer) -> float:
    if layer.undrained_strength_kpa is not None:
        return _CODES["clay"]
    return _CODES["sand"] if layer.friction_angle_deg else np.nan


def from_behaviour(ic: Array) -> Array:
    codes = np.array([_CODES[name] for name in (*BEHAVIOUR_ZONES, "clay")])
    zones = np.searchsorted(list(BEHAVIOUR_ZONES.values()), np.nan_to_num(ic))
    return np.where(np.isnan(ic), np.nan, codes[zones])


def by_class(values: Mapping[str, float]) -> Array:
    """A table for `look_up`. A class that is not named takes the value of its nearest one."""

    def value(name: str) -> float:
        words = name.split()
        endings = (" ".join(words[start:]) for start in range(len(words)))
        return next((values[ending] for ending in endings if ending in values), values["sand"])

    return np.array([*map(value, CLASSES), np.nan])


def look_up(table: Array, soil: Array) -> Array:
    return np.asarray(table[np.where(np.isnan(soil), len(CLASSES), soil).astype(int)])


_FAMILIES = ("clay", "silt", "sand")
_FAMILY_OF = by_class({family: number for number, family in enumerate(_FAMILIES)})


def is_of_family(soil: Array, family: str) -> Mask:
    """Returns where the soil is a "clay", a "silt" or a "sand". Gravel counts as sand."""
    return np.asarray(look_up(_FAMILY_OF, soil) == _FAMILIES.index(family))


def is_contradicted(stated: Array, ic: Array) -> Mask:
    """Returns where a cone shows sand in what is stated to be clay.

    A clay's formula would give such a seam, or a boundary drawn too low, many times its friction.
    """
    return np.asarray(is_of_family(stated, "clay") & (ic < BEHAVIOUR_ZONES["sand"]))


def stated_in(layers: Sequence[Layer]) -> Array:
    return np.array([code_of(layer.soil) if layer.soil else np.nan for layer in layers])


def names_of(soil: Array) -> list[str | None]:
    return list(look_up(np.array([*CLASSES, None]), soil).tolist())
