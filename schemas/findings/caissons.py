"""A caisson's gauges, its force balance, and the friction that is fitted to it."""

from kentledge.schemas.findings.finding import note, warning

# What site.toml lacks

NO_USABLE_READINGS = warning(
    "no_usable_readings", "no usable readings yet", "check its sensors' sources and columns"
)
_UNKNOWN = "the friction is unknown, as "
NO_BALLAST_SENSOR = warning(
    "no_ballast_sensor",
    _UNKNOWN + "no sensor gives the water load",
    "add water_pressure or water_load, or drop water_cell_area if there is no ballast",
)
NO_AIR_SENSOR = warning(
    "no_air_sensor",
    _UNKNOWN + "no sensor gives the air pressure",
    'add air_pressure, or set type = "open" for an open caisson',
)
NO_EDGE_SENSOR = warning(
    "no_edge_sensor",
    _UNKNOWN + "no sensor gives the edge reaction",
    "add edge_pressure or edge_reaction",
)
NO_LIFTS = warning(
    "no_lifts", _UNKNOWN + "there are no lifts to give the self weight", "add lifts with dates"
)
NO_DEPTH_SENSOR = warning("no_depth_sensor", "no sensor gives the depth", "add depth or elevation")
LIFT_NOT_DATED = warning(
    "lift_not_dated",
    "the edge has passed {depth_m:g}, where a lift with no date was planned",
    "its weight is not in the balance until it has a `cast` date",
)
ALARM_WITHOUT_SENSOR = warning(
    "alarm_without_sensor",
    "alarms.{alarm} has levels, but no sensor can raise it",
    "add the sensor, or remove the levels",
)
ALARM_TOO_SLOW = warning(
    "alarm_too_slow",
    "alarms.{alarm} can never open, as its gauges are read more than three hours apart",
    "log them more often, or remove the levels",
)
FRICTION_BOUNDED = note(
    "friction_bounded",
    "no sensor gives the edge reaction, so the balance has no friction. The layers and the forecast"
    " rest on the loads under which it moved and stood",
)
BELOW_GROUND_PROFILE = warning(
    "below_ground_profile",
    "no coefficients below {base_m:g}, where the ground profile ends",
    "add the deeper layers",
)

# The water inside an open caisson

_FLOODED = "the well is taken to be flooded to the water table, so the walls are buoyant"
WELL_FLOODED = note("well_flooded", _FLOODED)
WELL_MAY_BE_DRY = warning(
    "well_may_be_dry",
    f"{_FLOODED}. If it is dug in the dry, as it can be in clay, the friction is far too low",
    'give inside = "flooded" or "dry", or log inside_water_level',
)
WELL_DRY = note("well_dry", "the well is taken to be dry, so the walls have no buoyancy")
WELL_AS_LOGGED = note(
    "well_as_logged", "the buoyancy follows inside_water_level, which stays at its last level"
)
WELL_NOTES = (WELL_FLOODED, WELL_DRY, WELL_AS_LOGGED)
WELL_TOO_HIGH = warning(
    "well_too_high",
    "the water in the well is typically {rise_m:.1f} above that outside",
    "check that inside_water_level is a level on the datum of ground_level, and not a depth",
)

# Faulty gauges

GAUGE_SILENT = note("gauge_silent", "{channel} gave no usable readings")
GAUGE_STUCK = note("gauge_stuck", "{channel} was stuck")
GAUGE_AT_ZERO = note("gauge_at_zero", "{channel} dropped to zero")
GAUGE_SPIKED = note("gauge_spiked", "{channel} spiked")
GAUGE_DRIFTED = note("gauge_drifted", "{channel} drifted or stepped away from the other gauges")
GAUGES_DISAGREE = note(
    "gauges_disagree",
    "{channel} disagreed with the only other gauge, and nothing shows which is right",
)
GAUGE_CONSTANT = note(
    "gauge_constant", "{channel} stayed exactly constant, with no other gauge to use"
)
EDGE_CELLS_CORRECTED = warning(
    "edge_cells_corrected",
    "the edge cells together read about {share:.0%} too {side}, and are corrected for it",
    "check their calibration and the bearing area, or set tolerances.edge_gain to 0",
)
GAUGE_LEFT_OUT = warning(
    "gauge_left_out",
    "{fault} ({first} to {last}<<, in {periods} periods>>): left out",
    "check the gauge",
)
GAUGE_STILL_USED = warning(
    "gauge_still_used",
    "{fault} ({first} to {last}<<, in {periods} periods>>): still used",
    "check the gauge, and exclude that period if it was wrong",
)

# One window of the balance

NO_LIFT_YET = note("no_lift_yet", "no lift is cast yet")
TERM_MISSING = note(
    "term_missing",
    "no {term:name}",
    manual=("A window has no reading of the water load, air pressure, edge reaction or depth.", ""),
)
FORCES_NOT_TOGETHER = note("forces_not_together", "the forces are never known together")
READ_AT_DIFFERENT_TIMES = note(
    "read_at_different_times", "air and edge were read at different times"
)
CASTING_HOURS_UNKNOWN = note("casting_hours_unknown", "a lift was cast at hours that are not known")
NEGATIVE_IN_WINDOW = note("negative_in_window", "negative friction")
STANDARD_ATMOSPHERE = note("standard_atmosphere", "{pressure_kpa:g} stands in for the barometer")
LEFT_OUT_OF_WINDOW = note("left_out_of_window", "{channel} left out ({fault:name})")
DOUBTED_IN_WINDOW = note("doubted_in_window", "{channel} in doubt ({fault:name})")

# The balance as a whole

_UNKNOWN_IN = "the friction is unknown in {count} of {windows} windows"
FRICTION_GAPS = note("friction_gaps", _UNKNOWN_IN)
FRICTION_UNKNOWN = warning(
    "friction_unknown", _UNKNOWN_IN, "see each window's note in caisson_balance for what is missing"
)
NEGATIVE_FRICTION = warning(
    "negative_friction",
    "the friction is negative in {count} of {windows} windows",
    "check the edge's area and gauges, and the lifts' weights",
)
NEGATIVE_AT_REST = note(
    "negative_at_rest",
    "the friction is negative in {count} of {windows} windows, but only at rest, when the ground"
    " may hold it down, or within its uncertainty",
)
DEPTH_DECREASES = warning(
    "depth_decreases",
    "the depth decreases by over {rise_m:g}",
    "check whether it is an elevation, or was re-zeroed",
)
AIR_FAR_FROM_WATER = warning(
    "air_far_from_water",
    "the chamber pressure is typically {difference_kpa:.0f} {side} the water pressure at the edge",
    "check the gauges' `absolute` and `unit`, and water_table",
)

# Signs that F is not the ground's friction

_AT = "(at <<{top_m:.1f bare} to >>{base_m:.1f})"
_SUSPECTS = "check the edge's area or gauges, and the lifts' weights"
FRICTION_STEP = warning(
    "friction_step",
    "the friction falls in a step at {depth_m:.1f}, as if lubrication began there",
    f"give `lubrication` if it did, or else {_SUSPECTS}",
)
FRICTION_FALLS = warning(
    "friction_falls",
    f"the friction falls with depth {_AT}, which ground seldom explains",
    _SUSPECTS,
)
FRICTION_JUMPS = warning(
    "friction_jumps",
    f"the friction jumps with a lift or the ballast {_AT}, which the ground cannot cause",
    _SUSPECTS,
)
FRICTION_OVER_STRENGTH = warning(
    "friction_over_strength", f"the friction exceeds the ground's strength {_AT}", _SUSPECTS
)

# The edge's bearing area

EDGE_AREA_CONTRADICTED = warning(
    "edge_area_contradicted",
    "the record does not bear out a fixed edge_area. Edge cells read contact pressure, and the"
    " bearing area changes with digging, so F and all that follows from it may be far out",
    "log bearing_width or bearing_area",
)
EDGE_AREA_UNTESTED = warning(
    "edge_area_untested",
    "F rests on a fixed edge_area, which no new lift has tested yet. If digging changes the"
    " bearing area, F is further out than its interval says",
    "log bearing_width",
)
BEARING_LOGGED_SELDOM = warning(
    "bearing_logged_seldom",
    "{role} is logged less often than edge_pressure: F is less certain between its readings, and"
    " the force to break away more so",
    "log both at the same times",
)
# These two mark the rows that the warnings above bear on.
AREA_IN_DOUBT = note("area_in_doubt", "the edge's bearing area is in doubt")
AREA_READ_SELDOM = note(
    "area_read_seldom", "the bearing area is read less often than the edge's pressure"
)

# Friction by layer

LAYER_BARELY_MEASURED = note(
    "layer_barely_measured", "little of it is measured, so the value leans on the expected one"
)
LAYER_NOT_DETERMINED = note(
    "layer_not_determined",
    "not determined",
    manual=("A layer's friction may be anything from zero to several times its value.", ""),
)
LAYER_FROM_BOUNDS = note(
    "layer_from_bounds", "it is fitted to bounds on the friction, and leans on the expected value"
)
LUBRICATION_LEAVES = note("lubrication_leaves", "lubrication leaves {share:.0%} of the friction")
LAYERS_MISFIT = note(
    "layers_misfit", "layers misfit this caisson: {share:.0%} of its F is in none of them"
)
MODEL_ERRORS = note(
    "model_errors",
    "errors on its later depths: friction by layer {layers:.0%}<<, the Kn law {kn:.0%}>>"
    "<<, a constant force {constant_force:.0%}>>",
)
MODELS_NOT_COMPARED = note("models_not_compared", "too few depths yet to compare models")
NO_MODEL_PREDICTS = warning(
    "no_model_predicts",
    "no model has predicted its friction well ({errors})",
    "check the layers and `lubrication`, and go by the top of the band",
)

# The laws against depth. The forecast uses friction by layer unless a law predicts better.

NO_KN_WITHOUT_STRENGTH = note(
    "no_kn_without_strength",
    "no alpha, lambda or Kn without undrained_strength ({layers}); the friction by layer and the"
    " forecast need none",
)
NO_KN_YET = note(
    "no_kn_yet",
    "no Kn law yet: it needs three sinking windows with positive friction, from {depth_m:g} down"
    " and 5% apart in depth",
)
KN_MISFITS = note(
    "kn_misfits",
    "the Kn law misfits this caisson<<: along the depth it gives {low:.0%} to {high:.0%} of the"
    " measured friction>><< ({errors})>>",
)
KN_ONLY_IN_CLAY = note(
    "kn_only_in_clay", "the Kn law covers only the layers with an undrained strength"
)
# Why a law of `coefficient_fits` is not to be relied on.
LAW_CAUTIONS = (AREA_IN_DOUBT, KN_MISFITS, KN_ONLY_IN_CLAY)
POWER_LAW = note(
    "power_law",
    "the law is a z^b, with z in m; the intervals cover the scatter between windows, and the"
    " errors that all share, of about {share:.0%} in F",
)
WINDOWS_WITHOUT_FRICTION = note(
    "windows_without_friction", "windows with no positive friction are left out ({count})"
)
WINDOWS_OFF_LAW = note("windows_off_law", "windows far off the law are left out ({count})")
CAISSONS_POOLED = note("caissons_pooled", "it pools {caissons}")

# What a row of `coefficient_fits` means

RATE_LINE = note("rate_line", "F = intercept + slope x rate, in kN and m/d; depth acts on both")
RATE_POWER = note("rate_power", "Kn varies as the rate to this power, at one depth")
LAYER_FRICTION = note(
    "layer_friction", "the layer's mean sliding friction in kPa, without lubrication"
)
HAS_FRICTION_CUT = note("has_friction_cut", "the wall has a friction cut")
LAYER_STRESS = note(
    "layer_stress", "the mean effective stress in kPa, where layer_friction was measured"
)
LAYER_CUT_SHARE = note(
    "layer_cut_share", "layer_friction, over the friction on a wall with no friction cut"
)
OVER_SLIDING = note("over_sliding", "the force to break away, over the sliding F")
OVER_MEAN = note("over_mean", "the force to break away, over a window's mean F")
RESTART_GAIN = note(
    "restart_gain", "the gain in the force to break away after a stoppage: the upper quartile"
)
