"""The gauges and telltales in a tested pile, and the stiffness that turns strain into force."""

from kentledge.schemas.findings.finding import note, warning

# Single gauges and levels
PILE_GAUGE_DEAD = warning(
    "pile_gauge_dead",
    "the gauge {gauge!r} is dead, and is left out",
    "check its column, and take it out of the level if it is dead",
)
PILE_GAUGE_FAILS = warning(
    "pile_gauge_fails",
    "the gauge {gauge!r} fails at {lost} of {readings} readings",
    "check its column",
)
PILE_GAUGES_DISAGREE = warning(
    "pile_gauges_disagree",
    "the gauges {gauges!r} disagree widely<<: each is {share:.0%} from their mean. Both are kept, "
    "as bending may explain it, and the intervals take in either>>",
    "take a faulty one out of the level's columns",
)
PILE_GAUGE_OUTLIER = warning(
    "pile_gauge_outlier",
    "the gauge {gauge!r} reads {share:.0%} {side} its partners. It is kept, as bending may explain "
    "it",
    "leaving it out of the level's columns would change the mean by {shift:+.0%}",
)
LEVEL_OUT_OF_ORDER = warning(
    "level_out_of_order",
    "the level of {gauge!r} is left out, as with it the force would grow away from the load",
    "check its depth, and give the pile's sections if they change",
)
LEVEL_IDLE = warning(
    "level_idle",
    "the level of {gauge!r} does not respond, and is left out",
    "check its columns and their unit",
)
LEVEL_FAILS_EARLY = warning(
    "level_fails_early",
    "the level at {depth_m:g} fails before the end, and is left out",
    "check its last readings",
)

# Forces
FORCES_BALANCED = warning(
    "forces_balanced",
    "the gauges' forces are changed by up to {change_kn:,.0f}, at a load of {load_kn:,.0f}, to "
    "keep them in equilibrium",
    "check the gauges' depths and the pile's sections",
)
_RESIDUAL = (
    "the forces include a residual load of up to {load_kn:,.0f}, which was in the pile before the "
    "test"
)
RESIDUAL_LOAD_STATED = note("residual_load_stated", _RESIDUAL)
RESIDUAL_LOAD_GAUGED = warning(
    "residual_load_gauged",
    _RESIDUAL,
    'if that is drift or shrinkage, give no zero_readings and set gauge_zero to "start_of_test"',
)
WITH_RESIDUAL_LOAD = note("with_residual_load", "allows for the residual load")
FRICTION_CONTINUED = note(
    "friction_continued",
    "the lowest segment's friction is continued over the last {length_m:.3g} to the toe",
)
CIRCULAR_PERIMETER = warning(
    "circular_perimeter",
    "unit friction is over the perimeter of a circle of equal area",
    "give the perimeter",
)
SOFT_TOE_UNCERTAIN = warning(
    "soft_toe_uncertain",
    "the base takes up its load between the readings at {low_mm:.3g bare} and {high_mm:.3g}, so a "
    "soft toe is uncertain",
    "give it if it is known",
)

# No forces, and why
_CHECK_GAUGES = "Check the gauges' columns, depths and units, and the pile's axial_stiffness."
SHAFT_AND_BASE_UNKNOWN = warning(
    "shaft_and_base_unknown",
    "shaft and base cannot be told apart: {reason}",
    manual=("The gauges cannot tell the shaft's load from the base's.", _CHECK_GAUGES),
)
NO_GAUGE_FORCES = warning(
    "no_gauge_forces",
    "the gauges <<{side} the cell >>give no forces: {reason}",
    manual=(
        "The gauges of a tension test, or on one side of a cell, give no forces.",
        _CHECK_GAUGES,
    ),
)
STRAINS_WITHOUT_STIFFNESS = note(
    "strains_without_stiffness", "the strains give no stiffness: state the pile's axial_stiffness"
)
FORCE_ABOVE_LOAD = note(
    "force_above_load", "a gauge shows more than the load: check its unit and the stiffness"
)
NO_WORKING_LEVEL = note("no_working_level", "no gauge below the head works")
NO_LEVEL_IN_SOCKET = note(
    "no_level_in_socket", "no working gauges measure the friction in the socket"
)
NO_LEVEL_NEAR_TOE = note(
    "no_level_near_toe", "the lowest working gauge is {gap_m:.3g} above the toe"
)

# Telltales
TELLTALE_DISAGREES = warning(
    "telltale_disagrees",
    "the gauges make the pile's length change by {computed_mm:.3g} at {load_kn:,.0f}, but the "
    "telltale by {measured_mm:.3g}",
    "check both",
)
SHORTENING_TOO_LARGE = warning(
    "shortening_too_large",
    "by the telltale the pile's length changes by {measured_mm:.3g}, but with no friction at all "
    "it would be {most_mm:.3g}: the stiffness is too high, or the pile is damaged",
    "check axial_stiffness and the telltale",
)
TOE_LAGS_PLATE = warning(
    "toe_lags_plate",
    "the toe moves {lag_mm:.3g} less than the bottom plate, but the {length_m:.3g} between them "
    "can shorten by only {most_mm:.3g}",
    "check cell_depth and axial_stiffness",
)

# The stiffness
STIFFNESS_SOURCE = note("stiffness_source", "{stiffness_mn:,.0f} ({source:name}<<, {plate:name}>>)")
STIFFNESS_TOO_HIGH = note("stiffness_too_high", "it puts {share:.0%} of the load in the pile")
STIFFNESS_REFUSED = warning(
    "stiffness_refused",
    "the stiffness of {source} breaks equilibrium, and is refused: {reason}",
    "check axial_stiffness and the strains' unit",
)
STIFFNESS_METHOD_FAILS = warning(
    "stiffness_method_fails",
    "the {method:name} method gives no stiffness, so the other sources are weighed",
    "choose another strain_to_force, or leave it out",
)
STIFFNESS_NOT_AS_STATED = warning(
    "stiffness_not_as_stated",
    "the gauges give a stiffness of {gauged_mn:,.0f}, which is used, against the stated "
    "{stated_mn:,.0f}",
    "check axial_stiffness and the strains' unit",
)
STIFFNESS_UNCERTAIN = warning(
    "stiffness_uncertain",
    "the stiffness is taken as {stiffness_mn:,.0f}, and may lie between {low_mn:,.0f} and "
    "{high_mn:,.0f}. Its sources are: {sources}",
    "give the pile's axial_stiffness if it is known, or check the one given",
)
IMPLAUSIBLE_MODULUS = warning(
    "implausible_modulus",
    "the stiffness means a modulus of {modulus_mpa:,.0f} over the pile's section",
    "check the units of the load and the strains",
)
