"""Keys for piles in soil: what a layer is, its CPT and SPT, and how a pile was made."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from kentledge.schemas.keys import Depth, Level, Name, Pressure, Section, in_unit
from kentledge.schemas.materials import BlowCount
from kentledge.schemas.site.reading import SheetOptions

Installation = Literal["driven", "bored", "cfa", "prebored"]
SOILS = ("clay", "silt", "sand", "gravel")
ADJECTIVES = {"clayey": "clay", "silty": "silt", "sandy": "sand", "gravelly": "gravel"}
DENSITIES = ("loose", "medium dense", "dense", "very dense")
# No cone is built for more than 150 MPa, and no sleeve for more than a few.
GREATEST_CONE_KPA, GREATEST_SLEEVE_KPA = 150_000.0, 5000.0
# Less is softer than any soil that a pile stands in: a mean this low is MPa written as kPa.
LEAST_MEAN_CONE_KPA = 50.0
# In per cent of the hammer's free fall. Measured hammers give 30 to 100.
ENERGY_RATIOS = (20.0, 100.0)


def _soil_name(name: str) -> str:
    *adjectives, noun = re.split(r"[\s_,-]+", name.strip().lower())
    if noun not in SOILS or any(ADJECTIVES.get(word, noun) == noun for word in adjectives):
        raise ValueError(
            f"needs one of {', '.join(SOILS)}, perhaps after {', '.join(ADJECTIVES)}, "
            f'such as "silty sand"; got {name!r}'
        )
    return " ".join([*adjectives, noun])


SoilName = Annotated[str, AfterValidator(_soil_name)]


class SoilLayerKeys(Section):
    soil: SoilName | None = None
    """"clay", "silt", "sand" or "gravel", or a finer class such as "silty sand". By default it is
    found from the CPT; with no CPT, a layer that has an `undrained_strength` is clay, and one
    that has only a `friction_angle` is sand."""
    strength_gradient_kn_m3: Annotated[float, in_unit("kPa/m"), Field(ge=0)] = 0.0
    """The rise of `undrained_strength` below the layer's top, such as "1.5 kPa/m"."""
    spt_n: BlowCount | None = None
    """The layer's mean SPT blow count, as counted. An `spt` file overrides it."""
    cone_resistance_kpa: Pressure | None = None
    """The layer's mean cone resistance, qt. A `cpt` file overrides it."""
    sleeve_friction_kpa: Pressure | None = None
    """The layer's mean sleeve friction."""
    density: Literal["loose", "medium dense", "dense", "very dense"] | None = None
    """A sand's density, for API's method: "loose", "medium dense", "dense" or "very dense".
    By default it is found from N60."""
    sensitive: bool | None = None
    """Whether a clay is sensitive. By default it is found from the CPT."""

    @model_validator(mode="after")
    def _cone_is_possible(self) -> Self:
        cone_kpa, sleeve_kpa = self.cone_resistance_kpa, self.sleeve_friction_kpa
        if cone_kpa is not None and not LEAST_MEAN_CONE_KPA <= cone_kpa <= GREATEST_CONE_KPA:
            raise ValueError(f"cone_resistance: no soil gives {cone_kpa:g} kPa; check the unit")
        if sleeve_kpa is not None and sleeve_kpa > min(cone_kpa or 1e9, GREATEST_SLEEVE_KPA):
            raise ValueError(f"sleeve_friction: no soil gives {sleeve_kpa:g} kPa; check the unit")
        return self


class SoundingColumn(Section):
    column: Name | None = None
    """The column's header."""
    unit: Name | None = None
    """Its unit, where the header gives none."""


class SoundingFile(SheetOptions):
    file: Name
    """The file. Its path alone may stand in place of this whole table."""
    location: Name | None = None
    """Which sounding of several: a LOCA_ID, a sheet, or a name in a column. By default the
    ground's `id`."""
    depth: SoundingColumn = SoundingColumn()
    """The depths, where their header is not recognised."""
    ground_level_m: Level | None = None
    """The level of the ground, for a table that gives levels in place of depths."""
    simulated: bool = False
    """Marks the readings as simulated."""

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, keys: Any) -> Any:
        return {"file": keys} if isinstance(keys, str) else keys


class CptFile(SoundingFile):
    cone_resistance: SoundingColumn = SoundingColumn()
    """The measured cone resistance, qc, where its header is not recognised."""
    sleeve_friction: SoundingColumn = SoundingColumn()
    """The sleeve friction, likewise."""
    pore_pressure: SoundingColumn = SoundingColumn()
    """The pore pressure behind the cone, u2, likewise."""
    area_ratio: Annotated[float, Field(ge=0.3, le=1)] | None = None
    """The cone's net area ratio. By default the file's, or else 0.8."""


class SptFile(SoundingFile):
    blows: SoundingColumn = SoundingColumn()
    """The blow counts, where their header is not recognised."""


class SoundingKeys(Section):
    cpt: CptFile | None = None
    """A cone penetration test against depth: CSV, a workbook, AGS4, GEF or BRO XML."""
    spt: SptFile | None = None
    """Standard penetration tests against depth: CSV, a workbook or AGS4."""
    spt_energy_ratio: Annotated[float, Field(ge=ENERGY_RATIOS[0], le=ENERGY_RATIOS[1])] | None = (
        None
    )
    """The hammer's energy in per cent, where the file gives none; by default 60."""

    def sounding_files(self) -> list[str]:
        return [keys.file for keys in (self.cpt, self.spt) if keys]


class SoilPileKeys(Section):
    installation: Installation | None = None
    """How it was made: "driven", "bored", "cfa" or "prebored". This decides which methods for
    piles in soil apply."""
    open_ended: bool = False
    """Whether a pipe's toe is open. It then needs `wall_thickness`."""
    material: Literal["concrete", "steel"] | None = None
    """"concrete" or "steel". By default it is steel if it has a `yield_strength`, a `modulus` of
    100 GPa or more, or a `wall_thickness`. A wall of 40 mm or more with a `concrete_strength` is
    concrete, even beside a `yield_strength`."""
    support: Literal["none", "bentonite", "casing"] = "none"
    """What held a bored pile's hole open: "none", "bentonite" or "casing"."""
    sleeved_length_m: Depth = 0.0
    """The depth down to which a sleeve keeps the ground off the pile. It has no friction there."""
    sleeved_to_m: Depth = 0.0
    """Another name for `sleeved_length`."""

    @model_validator(mode="before")
    @classmethod
    def _one_sleeve(cls, keys: Any) -> Any:
        """Both keys then hold the same depth, whichever was given."""
        names = ("sleeved_length", "sleeved_to")
        given = [keys[name] for name in names if name in keys] if isinstance(keys, dict) else []
        return dict.fromkeys(names, given[0]) | keys if given else keys

    @model_validator(mode="after")
    def _sleeves_agree(self) -> Self:
        if not math.isclose(self.sleeved_length_m, self.sleeved_to_m):
            raise ValueError("sleeved_length and sleeved_to are one depth: give one of them")
        return self
