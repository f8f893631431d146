"""What a criterion says of a capacity, or why it gives none."""

from kentledge.schemas.findings.finding import note

# At a settlement
PEAK_THEN_SOFTENS = note("peak_then_softens", "it peaks, and then softens by {share:.0%}")
PILE_PLUNGES = note("pile_plunges", "the pile plunges")
TEST_STOPS_SHORT = note("test_stops_short", "the test stops at {percent}% of that settlement")
NO_READING_BETWEEN = note(
    "no_reading_between", "no reading between {low_mm:.3g bare} and {high_mm:.3g}"
)
ONLY_BRACKETED = note(
    "only_bracketed",
    "only bracketed: no reading between {low_mm:.3g bare} and {high_mm:.3g}, so this is the last "
    "load that was shown to hold",
)
REACHED_BY_CREEP = note("reached_by_creep", "reached only by creep, in the long last hold")
STILL_ELASTIC = note("still_elastic", "the pile is still elastic there")
_ELASTIC = "the pile is still elastic at that settlement, which is its own change of length"
ELASTIC_THEN_FAILS = note("elastic_then_fails", _ELASTIC + "; later, {failure}")
ELASTIC_NO_FAILURE = note("elastic_no_failure", _ELASTIC + " and no failure")
TOO_EARLY_TO_EXTRAPOLATE = note("too_early_to_extrapolate", "too early to extrapolate")
TOO_FEW_TO_EXTRAPOLATE = note("too_few_to_extrapolate", "too few points to extrapolate")
TOO_STEEP_TO_EXTRAPOLATE = note("too_steep_to_extrapolate", "still too steep to extrapolate")

# Davisson
OFFSET_NEEDS_STIFFNESS = note(
    "offset_needs_stiffness", "needs the pile's length and axial stiffness"
)
OFFSET_NOT_REACHED = note("offset_not_reached", "the curve does not reach the offset line")
OFFSET_FOR_WIDER_PILES = note("offset_for_wider_piles", "meant for piles wider than this one")
OFFSET_FOR_COMPRESSION = note("offset_for_compression", "its offset is for a base in compression")

# Fitted laws
TOO_FEW_POINTS = note("too_few_points", "needs {least} points or more to fit")
ASYMPTOTE = note("asymptote", "an asymptote, at {ratio:.2f} times the greatest load")
PEAK_NO_ASYMPTOTE = note("peak_no_asymptote", "the curve has a peak, and so no asymptote")
CURVE_TOO_STRAIGHT = note(
    "curve_too_straight", "the curve is too straight: no asymptote within twice the greatest load"
)
POINTS_OFF_LINE = note("points_off_line", "the points do not fall on a line (R2 = {r_squared:.2f})")
ASYMPTOTE_TOO_LOW = note("asymptote_too_low", "the fitted asymptote is less than the load carried")
PARABOLA_PEAK = note("parabola_peak", "the peak of the fitted parabola")

# The curve's shape
HANSEN_80_NOT_MET = note(
    "hansen_80_not_met", "the last 20% of the load never quadruples the settlement"
)
HANSEN_90_NOT_MET = note(
    "hansen_90_not_met", "the last 10% of the load never doubles the settlement"
)
CURVE_PEAKS_FIRST = note("curve_peaks_first", "the curve peaks first")
YIELD_LOAD = note("yield_load", "a yield load")
NO_LOG_BREAK = note("no_log_break", "the logarithmic plot has no break")
LOG_BREAK_IN_NOISE = note(
    "log_break_in_noise", "the logarithmic plot's break is within the dials' noise"
)
TANGENT_NOT_REACHED = note("tangent_not_reached", "the curve never gets as steep as the tangent")
STEEPER_THAN_TANGENT = note(
    "steeper_than_tangent", "the curve is steeper than the tangent from its start"
)
EMPTY_WINDOW = note("empty_window", "no point lies in the window")
NO_INITIAL_LINE = note("no_initial_line", "the curve has no initial straight part")

# Creep
TOO_FEW_HOLDS = note("too_few_holds", "needs {least} held stages or more, each with timed readings")
NO_CREEP_BREAK = note("no_creep_break", "the creep slope has no break")
CREEP_BREAK_IN_NOISE = note(
    "creep_break_in_noise", "the creep slope has no break that stands clear of the dials' noise"
)
CREEP_NEVER_STEEPENS = note("creep_never_steepens", "no stage's creep steepens")
YIELD_BETWEEN_STAGES = note("yield_between_stages", "a yield load, between this stage and the next")

# The shaft, the socket and the base
PART_CARRIES_NOTHING = note("part_carries_nothing", "it was not shown to carry load")
PART_LOAD_RANGE = note(
    "part_load_range", "the load that it carried lies between {low_kn:,.0f bare} and {high_kn:,.0f}"
)
GAUGES_SCATTER = note("gauges_scatter", "the gauges scatter by {share:.0%} of this")
SOCKET_NOT_GAUGED = note(
    "socket_not_gauged", "no gauges tell the socket's friction from the overburden's"
)
SOFT_TOE = note("soft_toe", "soft toe: counted from {settlement_mm:.1f} ({share:.1%} of D)")
WITH_WEIGHT = note("with_weight", "in tension, with the pile's weight")
LESS_WEIGHT = note("less_weight", "in tension, less the pile's weight")

# A bi-directional test
EQUIVALENT_CURVE = note(
    "equivalent_curve",
    "equivalent top-down curve, with c = {centroid:.2f} ({origin}<<, {low:.2f} to {high:.2f}>>)",
)
EQUIVALENT_CURVE_RIGID = note(
    "equivalent_curve_rigid",
    "equivalent top-down curve, with the pile taken as rigid: its length is not given",
)
AT_UPWARD_MOVEMENT = note("at_upward_movement", "at the upward movement, less the pile's weight")
AT_DOWNWARD_MOVEMENT = note("at_downward_movement", "at the downward movement")
AT_BOTH_MOVEMENTS = note(
    "at_both_movements", "above and below the cell, each at its plate's movement"
)
CELL_SIDE_SHORT = note("cell_side_short", "one side of the cell, or both, stopped short")
FRICTION_BELOW_CELL = note(
    "friction_below_cell", "includes the friction on the {length_m:.3g} below the cell"
)

# A catalogue
AS_REPORTED = note("as_reported", "as reported")
REPORTED_LOWER_BOUND = note("reported_lower_bound", "reported as a lower bound")
