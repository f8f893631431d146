"""Keys for rock sockets and their calibration."""

from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from kentledge.schemas.keys import Length, Names, Pressure, Section, one_or_more, positive
from kentledge.schemas.materials import ConcreteStrength, RockStrength

Strength = Annotated[Pressure, positive]
Fraction = Annotated[float, Field(gt=0, le=1)]
PublishedName = Literal["paik_sagong_2003", "sagong_paik_2004"]


class ChartFactors(Section):
    """What the engineer reads from a design manual's charts and tables."""

    alpha: Fraction | None = None
    """FHWA 1999's side factor for a smooth socket in rock under 5 MPa."""
    joint_factor: Fraction | None = None
    """FHWA 1999's reduction for joints, faa/fa."""
    kf: Fraction | None = None
    """FHWA 1999's Kf for a rough socket in rock under 5 MPa."""
    side_friction_kpa: Strength | None = None
    """Unit side resistance from the chart of AASHTO 1996."""
    m: Annotated[float, positive] | None = None
    """Carter and Kulhawy's rock-mass constant m."""
    s: Fraction | None = None
    """Carter and Kulhawy's rock-mass constant s."""
    ksp: Fraction | None = None
    """The Canadian manual's factor for the spacing and aperture of joints."""
    presumptive_pressure_kpa: Strength | None = None
    """NAVFAC's recommended allowable bearing pressure for the class of rock."""


class RockLayerKeys(Section):
    ucs_kpa: RockStrength | None = None
    """Unconfined compressive strength of the intact rock."""
    gsi: Annotated[float, Field(gt=0, le=100)] | None = None
    """Geological strength index."""
    mi: Annotated[float, positive] | None = None
    """Hoek-Brown constant of the intact rock."""
    rqd: Annotated[float, Field(ge=0, le=100)] | None = None
    """Rock quality designation, in per cent."""
    joints: Literal["open", "closed"] = "open"
    """Whether the joints are "closed", or "open" (or filled with gouge), which is weaker."""
    chart: ChartFactors | None = None
    """Chart factors, for the rock-socket methods that need them."""


class Grooves(Section):
    height_m: Length
    """Mean radial height of the grooves."""
    path_ratio: Annotated[float, positive]
    """L'/L: the length measured along the grooved wall, over the socket's length."""


class SocketKeys(Section):
    socket_length_m: Length | None = None
    """Length of the pile in rock."""
    concrete_strength_kpa: ConcreteStrength | None = None
    """Compressive strength of the concrete, f'c."""
    grooves: Grooves | None = None
    """Grooves cut in the socket's wall."""


class OwnMethod(Section):
    """A method of your own: unit resistance = factor x ucs^exponent x D^diameter_exponent."""

    name: Annotated[str, StringConstraints(pattern=r"^\w[\w.-]*$")]
    """The method's name in every table: letters, digits, dots, hyphens and underscores."""
    component: Literal["shaft", "base"]
    """Whether it gives the "shaft" or the "base" resistance."""
    factor: Annotated[float, Field(gt=0, le=1000)]
    """The leading coefficient, with resistance and ucs in MPa and D in m."""
    exponent: Annotated[float, Field(ge=0, le=2)]
    """The power of ucs."""
    diameter_exponent: Annotated[float, Field(ge=-2, le=2)] = 0.0
    """The power of the diameter."""
    ucs_range_kpa: tuple[Pressure, Strength] | None = None
    """The least and greatest ucs for which it holds."""
    source: str = "the user's own"
    """Where it comes from."""

    @model_validator(mode="after")
    def _range_ascends(self) -> Self:
        if self.ucs_range_kpa and self.ucs_range_kpa[0] > self.ucs_range_kpa[1]:
            raise ValueError("ucs_range: give the least strength first")
        return self


class MethodKeys(Section):
    """What a calibration and a design share."""

    reliability_index: Annotated[float, Field(ge=1, le=5)] = 3.0
    """The target beta of the resistance factors; 2.33 is usual for redundant groups."""
    load_ratio: Annotated[float, Field(ge=0, le=100)] = 2.0
    """Dead load over live load."""
    methods: list[OwnMethod] = Field(default=[], alias="method")
    """Methods of your own, used beside the published ones."""


class CalibrationSettings(MethodKeys):
    """`[calibration]`"""

    criterion: Names = ["10%D"]
    """The failure criterion of the site's cases; or several, of which each test gives the first
    that it has."""
    pool_with: Annotated[list[PublishedName], one_or_more] = []
    """Published datasets to pool with the site's tests, as a further dataset."""
    mix_criteria: bool = False
    """Allows capacities of different or unstated criteria in one calibration."""
    use_extrapolated: bool = False
    """Takes extrapolated capacities as measured, in place of the tests' lower bounds."""
    between_site_share: Annotated[float, Field(ge=0, le=0.95)] = 0.5
    """The part of the published variance taken to lie between sites, before the tests are seen.
    The greater it is, the further a site's own tests move the published bias."""
    one_ground: bool = False
    """Makes `kentledge calibrate` treat all its sites as one ground, and not as separate ones."""
    confidence: Annotated[float, Field(ge=0.5, le=0.999)] = 0.95
    """The level of every interval."""
    resamples: Annotated[int, Field(ge=100, le=100_000)] = 2000
    """The number of bootstrap resamples."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    """The seed of the bootstrap and of the Monte Carlo draws."""

    @model_validator(mode="after")
    def _criteria_agree(self) -> Self:
        criteria = {name.casefold() for name in self.criterion}
        criteria |= {"10%d" if name == "paik_sagong_2003" else "" for name in self.pool_with}
        if len(criteria) > 1 and not self.mix_criteria:
            raise ValueError(
                "criterion and pool_with would mix failure criteria (paik_sagong_2003 is 10%D, "
                "sagong_paik_2004 states none); set mix_criteria = true to allow that"
            )
        return self
