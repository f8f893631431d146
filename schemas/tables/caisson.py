"""A caisson's gauges, force balance, friction coefficients and forecast."""

from datetime import datetime

from kentledge.schemas.tables.base import Table, column, findings_column, optional

_CAISSON = "The caisson."
_WINDOW = "The window's start."
_DEPTH = "Depth of the cutting edge below ground level."
_SIMULATED = "Whether any of the data were simulated."
_METHOD = "The law or design method that predicts."
_MODEL = "The model of the friction that was used."
_SHORTFALL = "The force still lacking with full cells; null without ballast_capacity."
_VALIDATION = (
    "What it was fitted to: other_caissons; forward (the upper half of this caisson's depth, "
    "predicting the lower); later_depths (the force to break away, from the depths above it, "
    "which chooses the forecast's model); or published (nothing on this site)."
)
MODELS = ("layers", "kn", "constant_force")
FAULTS = ("no_readings", "stuck", "zero", "spike", "disagrees", "unsettled", "constant")


class CaissonGaugeStatistics(
    Table,
    table="caisson_gauge_statistics",
    key="time caisson_id role source_id channel",
    ascending=["first_time last_time", "least mean greatest"],
):
    """One gauge's usable readings in one hour, or less where windows are not whole hours."""

    caisson_id: str = column(_CAISSON)
    role: str = column("What the gauge measures; it sets the unit: m, m2, kPa, kN or deg.")
    source_id: str = column("The gauge's source.")
    channel: str = column("The gauge's column.")
    time: datetime = column("The period's start.")
    first_time: datetime = column("Time of its first usable reading.")
    last_time: datetime = column("Time of its last usable reading.")
    n: int = column("Number of usable readings.", ge=0)
    mean: float = column("Their mean. Absolute pressures are still absolute.")
    least: float = column("The least of them.")
    greatest: float = column("The greatest of them.")
    is_flat: bool = column("Whether any of them was flagged as a flat line.")
    at_peak: float = optional("Its reading when the friction was greatest, if one log shows that.")


class CaissonBalance(Table, table="caisson_balance", key="caisson_id time"):
    """The vertical forces on a caisson in one window, as means over the same times."""

    caisson_id: str = column(_CAISSON)
    time: datetime = column(_WINDOW)
    depth_m: float = optional(_DEPTH)
    self_weight_kn: float = optional("Weight in air of the lifts cast so far.", ge=0)
    water_load_kn: float = optional("Weight of the ballast water.")
    other_load_kn: float = optional("Jack loads, less removed weights.")
    air_uplift_kn: float = optional("Gauge air pressure times plan area; 0 for an open caisson.")
    buoyancy_kn: float = optional(
        "Buoyancy of an open caisson's walls; 0 for a pneumatic one.", ge=0
    )
    edge_reaction_kn: float = optional("Reaction under the cutting edge.")
    bearing_area_m2: float = optional("The area on which the edge's pressure was taken to act.")
    skin_friction_kn: float = optional("F, what the other forces leave; null if any is unknown.")
    skin_friction_uncertainty_kn: float = optional("Half-width of F's 95% interval.", ge=0)
    unit_skin_friction_kpa: float = optional("F over the embedded wall's area.")
    breakaway_friction_kn: float = optional("The greatest F from which it moved; null at rest.")
    sliding_friction_kn: float = optional("F while it moved; null at rest.")
    sinking_rate_m_per_day: float = optional("Rate of advance of the edge.")
    is_sinking: bool = column("Whether it is known to have sunk, so that F is the limiting value.")
    is_negative_friction: bool = column("Whether F is below zero.")
    sinking_margin_kn: float = optional(
        "Weight and ballast, less uplift, the edge's resistance where that is known, and the "
        "greater of the latest break-away F and held_friction_kn."
    )
    air_pressure_kpa: float = optional("Gauge pressure in the chamber.")
    hydrostatic_pressure_kpa: float = optional("Water pressure at the edge, with any logged tide.")
    tilt_deg: float = optional("Tilt from depth gauges with positions, or the greatest tiltmeter.")
    depth_gauges: int = column("Number of depth or elevation gauges used.", ge=0)
    air_gauges: int = column("Number of air-pressure gauges used.", ge=0)
    water_gauges: int = column("Number of ballast gauges used.", ge=0)
    edge_gauges: int = column("Number of edge gauges used.", ge=0)
    note: str = optional("Why F is unknown or in doubt, and which gauges were left out.")
    is_simulated: bool = column(_SIMULATED)
    findings: str = findings_column()
    rest_days: float = optional("At the window's end, the time since it last moved.", ge=0)
    held_friction_kn: float = optional("The greatest F since then. Breaking away takes more.")
    stuck_days: float = optional("That time, as far as it was dug out and held too much.", ge=0)


class CaissonToday(Table, table="caisson_today", key="caisson_id"):
    """A caisson that is not finished, as its latest readings show it."""

    caisson_id: str = column(_CAISSON)
    time: datetime = optional("When the depth was last read.")
    depth_m: float = optional("The edge's depth then.")
    rest_days: float = optional("For how long it had then stood still.", ge=0)
    is_stuck: bool = column("Whether that is long enough for the alarm `stuck`.")
    tilt_deg: float = optional("The tilt, in the latest window that has one.")
    tilt_time: datetime = optional("That window's start.")
    ballast_kn: float = optional("Water and jack loads in place, but for loads with no end.")
    lift_to_cast: int = optional("A lift that is due now. The ballast to add counts on it.", ge=0)
    base_m: float = optional("The depth at which this lift ends; null with no forecast.")
    ballast_to_add_kn: float = optional("What it needs beyond ballast_kn, to get there.", ge=0)
    ballast_to_add_high_kn: float = optional("The same at the top of the band.", ge=0)
    water_kn: float = optional("The part of ballast_kn that is water in the cells.", ge=0)
    capacity_kn: float = optional("The most water that the cells hold, if that is given.", ge=0)
    is_simulated: bool = column(_SIMULATED)


class CaissonDrops(Table, table="caisson_drops", key="caisson_id time"):
    """One sudden drop, or the first movement after a stoppage."""

    caisson_id: str = column(_CAISSON)
    time: datetime = column("Start of the hour in which it broke away.")
    depth_m: float = column("Depth of the cutting edge before it.")
    drop_m: float = optional("How far it dropped; null where the log shows no sudden drop.", ge=0)
    rest_days: float = optional("How long it had stood; null for the first movement.", ge=0)
    breakaway_friction_kn: float = column("The greatest F just before it moved.")
    sliding_friction_kn: float = column("F while it moved.")
    friction_after_kn: float = optional("F once it had come to rest again.")
    gain: float = optional("After a stoppage: break-away F over that of nearby movements, less 1.")
    is_simulated: bool = column(_SIMULATED)


class CaissonGaugeFaults(
    Table,
    table="caisson_gauge_faults",
    key="caisson_id role source_id channel fault start_time",
    ascending=["start_time end_time"],
):
    """One period in which a gauge was left out, or used in doubt."""

    caisson_id: str = column(_CAISSON)
    role: str = column("What the gauge measures.")
    source_id: str = column("The gauge's source.")
    channel: str = column("The gauge's column.")
    fault: str = column("What was found.", isin=FAULTS)
    start_time: datetime = column("Start of the first hour affected.")
    end_time: datetime = column("End of the last hour affected.")
    is_left_out: bool = column("False where the gauge was used all the same.")
    note: str = column("The finding in words.")
    is_simulated: bool = column(_SIMULATED)
    findings: str = findings_column()


class CaissonCoefficients(Table, table="caisson_coefficients", key="caisson_id time"):
    """The friction coefficients of one sinking window."""

    caisson_id: str = column(_CAISSON)
    time: datetime = column(_WINDOW)
    depth_m: float = column(_DEPTH)
    layer: str = optional("The layer at the edge; null below the ground profile.")
    effective_stress_kpa: float = optional("Vertical effective stress s'v, on `basis`.")
    undrained_strength_kpa: float = optional("Undrained strength cu, on `basis`.", ge=0)
    alpha: float = optional("fs / cu.")
    beta: float = optional("fs / s'v.")
    lambda_: float = optional("fs / (s'v + 2 cu).")
    kn: float = optional("fs / sqrt(s'v cu).")
    basis: str = column("mean (over the embedded depth) or edge.")
    is_fitted: bool = column("Whether the window is in the caisson's fits.")
    is_simulated: bool = column(_SIMULATED)


def is_determined(kpa: float, low_kpa: float | None, high_kpa: float | None) -> bool:
    """Whether a layer's interval says more than "from about zero to several times its value"."""
    return low_kpa is None or high_kpa is None or low_kpa > kpa / 10 or high_kpa < 2 * kpa


class CaissonLayers(
    Table,
    table="caisson_layers",
    key="caisson_id top_m",
    ascending=["top_m base_m", "layer_friction_low_kpa layer_friction_kpa layer_friction_high_kpa"],
):
    """A layer that the edge has reached: its own friction, and the windows with the edge in it."""

    caisson_id: str = column(_CAISSON)
    layer: str = column("The layer.")
    top_m: float = column("Depth of the layer's top.", ge=0)
    base_m: float = column("Depth of the layer's base.")
    penetration_m: float = optional("The length of wall that now lies in the layer.", ge=0)
    layer_friction_kpa: float = optional("Mean sliding friction on that part of the wall.", ge=0)
    layer_friction_low_kpa: float = optional("Lower end of its 95% interval.", ge=0)
    layer_friction_high_kpa: float = optional("Upper end of its 95% interval.", ge=0)
    design_friction_kpa: float = optional("The layer's unit_friction, if it has one.", ge=0)
    note: str = optional("What to know before using the layer's friction.")
    n: int = column("Number of fitted windows with the edge in the layer.", ge=0)
    skin_friction_kn: float = optional("Their mean F, on the whole embedded wall.")
    unit_skin_friction_kpa: float = optional("Their mean fs, on the whole embedded wall.")
    sinking_rate_m_per_day: float = optional("Their mean sinking rate.")
    kn_mean: float = optional("Mean of the windows' Kn.")
    kn_sd: float = optional("Standard deviation of the windows' Kn.", ge=0)
    kn_monte_carlo_mean: float = optional("Mean of 500 seeded normal draws with those two.")
    kn_monte_carlo_sd: float = optional("Standard deviation of the draws.", ge=0)
    is_simulated: bool = column(_SIMULATED)
    findings: str = findings_column()


class CaissonPredictions(
    Table, table="caisson_predictions", key="caisson_id validation method time"
):
    """One method's prediction of the friction in a sinking window that it has not seen."""

    caisson_id: str = column(_CAISSON)
    validation: str = column(_VALIDATION)
    method: str = column(_METHOD)
    time: datetime = column(_WINDOW)
    depth_m: float = column(_DEPTH)
    predicted_kn: float = column("Predicted F.")
    measured_kn: float = column("F from the balance.")
    is_extrapolated: bool = optional("Whether it is outside the depths fitted; null if published.")
    is_simulated: bool = column(_SIMULATED)


class CaissonScores(
    Table,
    table="caisson_scores",
    key="caisson_id validation method",
    ascending=["ratio_p05 ratio_median ratio_p95"],
):
    """The distribution of predicted over measured friction, for one method on one caisson."""

    caisson_id: str = column(_CAISSON)
    validation: str = column(_VALIDATION)
    method: str = column(_METHOD)
    n: int = column("Number of windows predicted.", ge=0)
    ratio_p05: float = column("5th percentile of predicted / measured.", gt=0)
    ratio_median: float = column("Median of predicted / measured.", gt=0)
    ratio_p95: float = column("95th percentile of predicted / measured.", gt=0)
    share_within_80_125: float = column("Share of the ratios from 0.80 to 1.25.", ge=0, le=1)
    rms_log_error: float = column("Root mean square of the ratio's logarithm.", ge=0)
    is_simulated: bool = column(_SIMULATED)


class CaissonForecast(
    Table,
    table="caisson_forecast",
    key="caisson_id lift depth_m",
    ascending=[
        "skin_friction_low_kn skin_friction_kn skin_friction_high_kn",
        "margin_low_kn margin_kn margin_high_kn",
        "ballast_kn ballast_high_kn",
    ],
):
    """The sinking diagram at one depth still to be reached. Low and high bound a 95% band."""

    caisson_id: str = column(_CAISSON)
    lift: int = column("Number of lifts cast by then. A depth repeats where one is added.", ge=0)
    depth_m: float = column(_DEPTH)
    self_weight_kn: float = column("Weight in air of those lifts, with any lasting load.", ge=0)
    uplift_kn: float = column("Air uplift, or an open caisson's buoyancy.")
    edge_resistance_kn: float = column("What the edge still carries when dug out.", ge=0)
    skin_friction_kn: float = column("The force to break away, from `model`.", ge=0)
    skin_friction_low_kn: float = column("Lower end of F's band.")
    skin_friction_high_kn: float = column("Upper end of F's band.")
    restart_friction_kn: float = optional("F after a stoppage; null until one is measured.", ge=0)
    margin_kn: float = column("Self weight less the three resistances, with no ballast.")
    margin_low_kn: float = column("The margin with the upper F and edge resistance.")
    margin_high_kn: float = column("The margin with the lower F and edge resistance.")
    ballast_kn: float = column("Water to keep it sinking, up to ballast_capacity.", ge=0)
    ballast_high_kn: float = column("The same with the upper F.", ge=0)
    shortfall_kn: float = optional(_SHORTFALL, ge=0)
    shortfall_high_kn: float = optional("The same with the upper F.", ge=0)
    model: str = optional(_MODEL, isin=MODELS)
    is_extrapolated: bool = column("Whether the depth is outside those fitted.")
    is_simulated: bool = column(_SIMULATED)
    edge_resistance_low_kn: float = optional("Lower end of the edge's band.", ge=0)
    edge_resistance_high_kn: float = optional("Upper end of the edge's band.", ge=0)


class CaissonStages(
    Table,
    table="caisson_stages",
    key="caisson_id lift",
    ascending=["top_m base_m", "ballast_kn ballast_high_kn"],
):
    """The forecast from one lift to the next."""

    caisson_id: str = column(_CAISSON)
    lift: int = column("Number of lifts cast.", ge=0)
    top_m: float = column("Depth at which the stage starts.", ge=0)
    base_m: float = column("Depth at which it ends.")
    margin_kn: float = column("The least margin in it, with no ballast.")
    may_stick_depth_m: float = optional("First depth with no margin at the upper F; null if none.")
    stick_depth_m: float = optional("First depth with no margin at the expected F; null if none.")
    ballast_kn: float = column("Water to finish the stage, up to ballast_capacity.", ge=0)
    ballast_high_kn: float = column("The same with the upper F.", ge=0)
    ballast_high_head_m: float = optional("That water's height in the ballast cells.", ge=0)
    shortfall_kn: float = optional(_SHORTFALL, ge=0)
    shortfall_high_kn: float = optional("The same with the upper F.", ge=0)
    restart_margin_kn: float = optional("The margin at its start, after a stoppage.")
    model: str = optional(_MODEL, isin=MODELS)
    is_extrapolated: bool = column("Whether any of it is outside the depths fitted.")
    note: str = optional("What the forecast assumes.")
    is_simulated: bool = column(_SIMULATED)
    findings: str = findings_column()
