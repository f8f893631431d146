"""`[[load_test]]` and `[[reported_capacities]]`."""

from pathlib import PureWindowsPath
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from kentledge.schemas.keys import (
    Area,
    Depth,
    Force,
    Length,
    Name,
    Names,
    Section,
    Settlement,
    in_unit,
    positive,
)
from kentledge.schemas.site.load_test_limits import Limits
from kentledge.schemas.site.pile import Pile
from kentledge.schemas.site.reading import SheetOptions
from kentledge.schemas.units import UnitError, is_convertible, quantity

FittedCriterion = Literal[
    "chin", "decourt", "hansen_80", "de_beer", "butler_hoy", "van_der_veen", "p_ds_dlogt"
]
StrainToForce = Literal["head_gauge", "tangent", "stated"]


def _within_site(path: str) -> str:
    parsed = PureWindowsPath(path)
    if parsed.anchor or ".." in parsed.parts:
        raise ValueError("must lie in the site's folder, and be named relative to it")
    return parsed.as_posix()


SiteFile = Annotated[Name, AfterValidator(_within_site)]


class Columns(Section):
    """Where a sheet holds one quantity."""

    column: Name | None = None
    """The column's header."""
    columns: Names | None = None
    """The headers of several gauges, which are averaged; or of several load cells, to be added."""
    unit: Name | None = None
    """The values' unit, where the header does not give it."""

    @property
    def names(self) -> list[str]:
        return [self.column] if self.column else self.columns or []

    @model_validator(mode="after")
    def _named_once(self) -> Self:
        if self.column and self.columns:
            raise ValueError("give column or columns, not both")
        return self


def _are_in(texts: list[str], unit: str) -> bool:
    try:
        for text in texts:
            quantity(text, unit)
    except UnitError:
        return False
    return True


class GaugeLevel(Columns):
    """The gauges at one depth: strains, or forces."""

    depth_m: Depth
    """Depth below ground level."""
    residual_load_kn: Annotated[float, in_unit("kN")] | None = None
    """The compression that driving or curing left in the pile there, before the test."""
    zero_readings: list[str] = []
    """What each gauge read before the pile was installed, such as "2450 microstrain". The change
    up to the start of the test is taken as the residual load."""

    @model_validator(mode="after")
    def _has_columns(self) -> Self:
        if not self.names:
            raise ValueError("columns: this key is required")
        if self.zero_readings and len(self.zero_readings) != len(self.names):
            raise ValueError("zero_readings: give one for each column")
        if self.zero_readings and self.residual_load_kn is not None:
            raise ValueError("give residual_load or zero_readings, not both")
        if not any(_are_in(self.zero_readings, unit) for unit in ("microstrain", "kN")):
            raise ValueError("zero_readings: needs strains or forces, each with its unit")
        return self


def _measuring(*units: str) -> AfterValidator:
    def check(keys: Columns) -> Columns:
        if keys.unit and not any(is_convertible(keys.unit, unit) for unit in units):
            raise ValueError(f"unit: {keys.unit!r} cannot be converted to {' or '.join(units)}")
        return keys

    return AfterValidator(check)


Movement = Annotated[Columns, _measuring("mm")]


class RecordKeys(SheetOptions):
    """How a load test's sheet is read and interpreted."""

    load: Annotated[Columns, _measuring("kN", "kPa")] = Columns()
    """The load at the head or in the cell; or the jack's pressure, with `ram_area`."""
    ram_area_m2: Area | None = None
    """The area of all the jacks' rams."""
    settlement: Movement = Columns()
    """The gauges at the head."""
    elapsed: Annotated[Columns, _measuring("s")] = Columns()
    """Time since the start of the stage or of the test, where there are no time stamps."""
    zero: Literal["first_row", "as_written"] | None = None
    """Movements count from the "first_row", or are used "as_written". Detected by default."""
    test_column: Name | None = None
    """The column that names the tests, in a file of several."""
    test_name: Name | None = None
    """This test's name in that column, or its sheet's, where it is neither `id` nor `pile`."""
    base_load: Annotated[Columns, _measuring("kN", "kPa")] = Columns()
    """The measured load, or pressure, under the base."""
    gauges: list[Annotated[GaugeLevel, _measuring("microstrain", "kN")]] = []
    """The levels of strain or force gauges in the pile."""
    strain_to_force: StrainToForce | None = None
    """Where the stiffness comes from: "head_gauge", "stated" or Fellenius's "tangent" method.
    By default a stated value is used, unless the gauge at the head is at least as certain. With
    no stated value, the sources are averaged."""
    gauge_zero: Literal["as_written", "start_of_test"] | None = None
    """The value "as_written" says that the gauges count from before the pile was installed, so
    that their first readings are its residual load. "start_of_test" rules one out."""
    residual_base_load_kn: Force | None = None
    """The load that driving or curing left under the base, before the test."""
    toe_movement: Movement = Columns()
    """A telltale that gives the toe's movement."""
    soft_toe_mm: Settlement | None = None
    """The settlement at which the base starts to carry load. Detected by default; "0 mm" says
    that there is no soft toe."""
    upward: Movement = Columns()
    """A bi-directional test's upward movement, at the cell's top plate."""
    downward: Movement = Columns()
    """Its downward movement, at the bottom plate."""
    head_movement: Movement = Columns()
    """The head's upward movement in a bi-directional test. It shows where the friction acts."""
    upward_file: SiteFile | None = None
    """The top plate's sheet, with the gauges above the cell, where `file` holds only the bottom
    plate's."""
    cell_depth_m: Length | None = None
    """The cell's depth; by default it is at the toe."""
    buoyant_weight_kn: Force | None = None
    """The buoyant weight of the pile above the cell, or in tension; by default solid concrete's."""
    friction_centroid: Annotated[float, Field(gt=0, lt=1)] | None = None
    """The depth of the centroid of the friction above the cell, over the cell's depth. By
    default it is from the head's movement or the gauges, or else midway below any sleeve."""
    direction: Literal["compression", "tension"] | None = None
    """Whether the pile was pushed or pulled. By default, as the sheet says; else compression."""
    working_load_kn: Annotated[Force, positive] | None = None
    """The load that the pile is to carry in service. The test is then checked against it."""
    limits: Limits = Limits()
    """What the pile must keep to, in order to pass."""
    safety_factor: Annotated[float, Field(ge=1)] | None = None
    """The factor on the ultimate load, for an allowable load beside that of the Korean rule.
    A pile that fails below this many times its working load does not pass; by default 1.5."""
    fixed_settlement_mm: Annotated[Settlement, positive] = 25.0
    """The settlement of the fixed-settlement criterion."""
    windows_kn: dict[FittedCriterion, tuple[Force, Force]] = {}
    """The least and greatest load of the points that a criterion fits, in place of the automatic
    choice: `{ chin = ["3000 kN", "6000 kN"] }`."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        depths = [round(level.depth_m, 6) for level in self.gauges]
        if len(set(depths)) < len(depths):
            raise ValueError("gauges: list the columns of one depth together")
        if any(low >= high for low, high in self.windows_kn.values()):
            raise ValueError("windows: give the lesser load first")
        return self

    def check_limits(self) -> None:
        """Raises ValueError where there are limits, and no load to check them at."""
        if self.limits != Limits() and not self.working_load_kn:
            raise ValueError("limits: the working_load is needed too")

    def check_against(self, pile: Pile) -> None:
        """Raises ValueError where the test's keys do not fit its pile."""
        depths = {"gauges": [level.depth_m for level in self.gauges]}
        depths["cell_depth"] = [self.cell_depth_m] if self.cell_depth_m else []
        if self.gauges and pile.length_m is None:
            raise ValueError("gauges: the pile's length is needed, to place its toe")
        for key, values in depths.items():
            if values and pile.length_m and max(values) > pile.length_m * 1.001:
                raise ValueError(
                    f"{key}: {max(values):g} m is below the toe, at {pile.length_m:g} m"
                )
        if self.strain_to_force == "stated" and pile.axial_stiffness_kn is None:
            raise ValueError('strain_to_force: "stated" needs the pile\'s axial_stiffness')


class LoadTest(RecordKeys):
    id: Name
    """The test's name in every table."""
    pile: Name
    """The `id` of the tested pile."""
    file: SiteFile
    """The test's sheet, relative to the site's folder."""
    credit: str | None = None
    """Who measured it."""
    simulated: bool = False
    """Marks the record as simulated in every output."""

    @model_validator(mode="after")
    def _limits_have_a_load(self) -> Self:
        self.check_limits()
        return self


class ReportedCapacities(SheetOptions):
    file: SiteFile
    """A table of capacities reported elsewhere, relative to the site's folder."""
    credit: str | None = None
    """Who reported them."""
    simulated: bool = False
    """Marks them as simulated in every output."""


class LoadTestSections(Section):
    """The top-level sections of `site.toml` that describe piles and their tests."""

    piles: list[Pile] = Field([], alias="pile")
    """The piles."""
    load_tests: list[LoadTest] = Field([], alias="load_test")
    """The static load tests."""
    reported_capacities: list[ReportedCapacities] = []
    """Tables of capacities whose records are not at hand."""

    def load_test_files(self) -> list[str]:
        """Every file that these sections name, relative to the site's folder."""
        files = [file for t in self.load_tests for file in (t.file, t.upward_file) if file]
        return list(dict.fromkeys(files + [table.file for table in self.reported_capacities]))

    @model_validator(mode="after")
    def _tests_fit_their_piles(self) -> Self:
        piles = {pile.id: pile for pile in self.piles}
        for test in self.load_tests:
            try:
                if test.pile in piles:
                    test.check_against(piles[test.pile])
            except ValueError as error:
                raise ValueError(f"load_test[{test.id}].{error}") from None
        return self
