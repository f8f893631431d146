"""Tables of soundings, and of piles in soil."""

from kentledge.schemas.tables.base import Table, column, findings_column, optional

INSTALLATIONS = ("driven", "bored", "cfa", "prebored")
DIRECTIONS = ("compression", "tension")


class SoundingRow(Table, key="ground_id depth_m"):
    ground_id: str = column("The ground profile.")
    depth_m: float = column("Depth below ground level.", ge=0)
    file_id: int = column("The file that it was read from.")
    line: int = column("Its line in the file.", ge=1)
    is_simulated: bool = column("Whether the sounding is simulated.")


class CptReadings(SoundingRow, table="cpt_readings"):
    """One reading of a cone penetration test."""

    qc_kpa: float = column("Cone resistance as measured; qt where the file has only that.", ge=0)
    fs_kpa: float = optional("Sleeve friction.")
    u2_kpa: float = optional("Pore pressure behind the cone.")
    qt_kpa: float = column("Cone resistance corrected for u2, where that was measured.", ge=0)
    effective_stress_kpa: float = optional("Vertical effective stress; null below the layers.")
    qtn: float = optional("Normalised cone resistance, taken as at least 1.", gt=0)
    friction_ratio: float = optional("Normalised friction ratio in per cent, held in 0.1 to 10.")
    ic: float = optional("Robertson's soil behaviour type index.", ge=0)
    soil: str = optional("The class of soil that Ic shows. A layer's own `soil` overrides it.")


class SptReadings(SoundingRow, table="spt_readings"):
    """One standard penetration test."""

    spt_n: float = column("The blows counted.", ge=0)
    is_refusal: bool = column("Whether it was stopped short, so that N is a lower bound.")
    energy_ratio: float = column("The hammer's energy in per cent: given, or taken as 60.", gt=0)
    n60: float = column("The count at 60% energy.", ge=0)


class ReportedSoils(Table, table="reported_soils", key="test_id"):
    """What a catalogue of reported capacities says of one test's pile and soil."""

    test_id: str = column("The test.")
    site: str = optional("Its site, where the catalogue covers several.")
    installation: str = optional("How the pile was made.", isin=INSTALLATIONS)
    material: str = optional("concrete or steel.", isin=("concrete", "steel"))
    inner_diameter_m: float = optional("The bore of an open-ended pipe.", gt=0)
    water_table_m: float = optional("Depth of the water table.")
    unit_weight_kn_m3: float = optional("The soil's total unit weight.", gt=0)
    shaft_soil: str = optional("The class of the soil along the shaft.")
    shaft_spt_n: float = optional("Its mean blow count.", ge=0)
    shaft_qt_kpa: float = optional("Its mean cone resistance.", gt=0)
    shaft_fs_kpa: float = optional("Its mean sleeve friction.", ge=0)
    shaft_ic: float = optional("Its mean soil behaviour type index.", gt=0)
    shaft_su_kpa: float = optional("Its mean undrained strength.", gt=0)
    base_soil: str = optional("The class of the soil at the toe.")
    base_spt_n: float = optional("Its mean blow count.", ge=0)
    base_qt_kpa: float = optional("Its mean cone resistance.", gt=0)
    base_fs_kpa: float = optional("Its mean sleeve friction.", ge=0)
    base_ic: float = optional("Its mean soil behaviour type index.", gt=0)
    base_su_kpa: float = optional("Its mean undrained strength.", gt=0)


class SoilCases(
    Table,
    table="soil_cases",
    key="dataset test_id component method",
    ascending=["low_kn high_kn"],
):
    """One thing that a test in soil showed, beside one method's prediction; or why it is unused."""

    calibration_id: str = column("The calibration to cite: see `calibrations`.")
    dataset: str = column("The site, or the pool of sites.")
    site: str = column("The site whose offset it informs.")
    test_id: str = column("The test.")
    pile_id: str = column("The tested pile.")
    installation: str = optional("How the pile was made.", isin=INSTALLATIONS)
    direction: str = column("compression or tension.", isin=DIRECTIONS)
    diameter_m: float = column("The diameter.", gt=0)
    length_m: float = optional("The pile's length.", gt=0)
    component: str = optional(
        "total, shaft or base; or fine_layers or coarse_layers, from gauges. Null if none."
    )
    criterion: str = optional("The calibration's failure criterion.")
    low_kn: float = optional("The least that the capacity under that criterion can be.", gt=0)
    high_kn: float = optional("The most; null for a lower bound, and the same if measured.", gt=0)
    failure_kn: float = optional("The load at which it failed; null if the pile held.", gt=0)
    failed_by: str = optional("The criterion by which it failed.")
    extrapolated_kn: float = optional("For a total that held, where its curve was heading.", gt=0)
    curve: str = optional("For a total, the head's rising curve: pairs of kN and mm, as JSON.")
    method: str = optional("The method; null where none could take it.")
    shaft_fine_kn: float = optional(
        "Predicted friction in clay, and silt that does not drain.", ge=0
    )
    shaft_coarse_kn: float = optional("Predicted friction in other soil.", ge=0)
    base_fine_kn: float = optional("Predicted base resistance, if on fine soil.", ge=0)
    base_coarse_kn: float = optional("Predicted base resistance, if on coarse soil.", ge=0)
    shaft_fine_m2: float = optional("The shaft's area in fine soil.", ge=0)
    shaft_coarse_m2: float = optional("The shaft's area in coarse soil.", ge=0)
    base_fine_m2: float = optional("The base's area, if on fine soil.", ge=0)
    base_coarse_m2: float = optional("The base's area, if on coarse soil.", ge=0)
    between_site_share: float = optional("That setting, where the user has set it.", ge=0, lt=1)
    note: str = optional("Why no method could take it.")
    is_simulated: bool = column("Whether the test is simulated.")
    findings: str = findings_column()


class SoilCalibrations(
    Table,
    table="soil_calibrations",
    key="dataset installation direction method",
    ascending=["low_kn calibrated_kn high_kn"],
):
    """One calibrated method, applied to a typical tested pile, with the value of one more test."""

    calibration_id: str = column("The calibration to cite: see `calibrations`.")
    dataset: str = column("The site, or the pool of sites.")
    installation: str = column("How the piles were made.", isin=INSTALLATIONS)
    direction: str = column("compression or tension.", isin=DIRECTIONS)
    method: str = column("The method.")
    is_recommended: bool = column("Whether it has a factor, and predicts with the least scatter.")
    n: int = column("Number of piles used, lower bounds included.", ge=1)
    n_lower_bounds: int = column("How many of those did not fail.", ge=0)
    n_prior: int = optional("Number of published tests behind the prior; null if there is none.")
    like_test_id: str = column("The test whose pile and ground the loads are for.")
    diameter_m: float = column("That pile's diameter.", gt=0)
    length_m: float = column("Its length.", gt=0)
    published_kn: float = column("Its resistance by the published formula.", gt=0)
    calibrated_kn: float = column("The calibrated one: half of such piles should exceed it.", gt=0)
    low_kn: float = column("Lower end of the interval for one new pile.", ge=0)
    high_kn: float = column("Upper end of that interval.", gt=0)
    confidence: float = column("The level of the interval.", gt=0, lt=1)
    resistance_factor: float = optional("On the calibrated resistance; null if unsupported.", ge=0)
    next_test_factor: float = optional("The factor to expect after one more pile fails.", ge=0)
    next_test_saves_m: float = optional("The length that this would save, on each pile.", ge=0)
    note: str = optional("What to know before using the row.")
    is_simulated: bool = column("Whether simulated tests enter the row.")
    findings: str = findings_column()


class SoilProfiles(Table, table="soil_profiles", key="dataset test_id depth_m"):
    """One depth of the ground at a recommended method's pile in `soil_calibrations`."""

    dataset: str = column("The site, or the pool of sites.")
    test_id: str = column("The test.")
    method: str = column("The method.")
    depth_m: float = column("Depth below ground level.", gt=0)
    soil: str = optional("The class of the soil there.")
    qt_kpa: float = optional("Cone resistance.", ge=0)
    ic: float = optional("Soil behaviour type index.", ge=0)
    n60: float = optional("Blow count at 60% energy.", ge=0)
    undrained_strength_kpa: float = optional("Undrained strength.", ge=0)
    published_kn: float = optional("Resistance with the toe there; null out of range.", ge=0)
    calibrated_kn: float = optional("The calibrated resistance.", ge=0)
    low_kn: float = optional("Lower end of the interval for one new pile.", ge=0)
    high_kn: float = optional("Upper end of that interval.", ge=0)
    is_simulated: bool = column("Whether simulated tests enter the row.")
