"""A load test as a whole: its record, its allowable load and its checks."""

from kentledge.schemas.findings.finding import note, warning

# The record
ROW_REJECTED = warning(
    "row_rejected",
    "line {line} is rejected: {reason}<< (and {more:,} more: see rejects)>>",
    "correct it if it is a reading, since a lost row can change a capacity",
)
MANY_ROWS_REJECTED = warning(
    "many_rows_rejected", "{count:,} rows are rejected in all", "correct the first, and try again"
)
MOVEMENT_TOO_LARGE = warning(
    "movement_too_large", "the pile moves by more than its diameter", "check the units"
)
LOAD_TOO_LARGE = warning(
    "load_too_large", "the load would crush a pile of this size", "check the units"
)
GAVE_WAY_UNREAD = warning(
    "gave_way_unread",
    "line {line} shows that the pile gave way, but no reading under load does. It cannot pass",
    "add the reading at which it gave way",
)
LONG_HOLD = note(
    "long_hold",
    "the load of {load_kn:,.0f} is held for {hours:.3g} h, much longer than the others. The "
    "criteria read it at their holding time; after that, it creeps by a further {creep_mm:.2f}",
)

# Tension and bi-directional tests
WEIGHT_ASSUMED = warning(
    "weight_assumed",
    "the pile's buoyant weight is not given, and is taken as {weight_kn:,.0f}, for solid concrete",
    "give buoyant_weight",
)
WEIGHT_LEFT_OUT = warning(
    "weight_left_out",
    "the pile's buoyant weight is not given, and is taken as zero, as its length is unknown",
    "give buoyant_weight, or the pile's length",
)
WEIGHT_NOT_LIFTED = warning(
    "weight_not_lifted", "the load never lifts the pile's buoyant weight", "check both"
)
PLATES_READ_APART = note(
    "plates_read_apart",
    "the two plates were not read at the same loads (up to {above_kn:,.0f} above, {below_kn:,.0f} "
    "below). Each has its own curve; the readings show the upward movement on first loading",
)
STIFFNESS_ASSUMED = warning(
    "stiffness_assumed",
    "the pile's axial_stiffness is not given, and is taken as {stiffness_mn:,.0f}, for solid "
    "concrete",
    "give it if it is known",
)
SHORTENING_LEFT_OUT = warning(
    "shortening_left_out",
    "the pile's length is not given, so its shortening is left out of the equivalent curve, and "
    "the totals are too high",
    "give the length",
)
HEAD_MOVEMENT_NOT_USED = warning(
    "head_movement_not_used",
    "the head's movement is not used, as no friction could give that shortening",
    "check it, the cell's depth and the pile's axial_stiffness",
)
CENTROID_ASSUMED = warning(
    "centroid_assumed",
    "the centroid of the friction above the cell is assumed at {centroid:.2f} of the cell's depth, "
    "and could lie from {low:.2f} to {high:.2f}, which the totals' intervals span",
    "give the head's movement, gauges or friction_centroid",
)
CENTROID_NOT_AS_STATED = warning(
    "centroid_not_as_stated",
    "the stated friction_centroid of {stated:.2f} is used, but the test measures {measured:.2f}",
    "check it, or leave it out",
)

# The allowable load
ALLOWABLE_BELOW_WORKING = warning(
    "allowable_below_working",
    "the allowable load of {load_kn:,.0f}, which is {basis}, is less than the working load",
    "lower the working load, or give the safety_factor that your code requires",
)
KDS_BELOW_WORKING = note(
    "kds_below_working",
    "by KDS 11 50 15 rather than the stated factor, the allowable load of {load_kn:,.0f}, which "
    "is {basis}, is less than the working load",
)
ULTIMATE_OVER_FACTOR = note("ultimate_over_factor", "the ultimate load over {factor:g}")
GREATEST_OVER_FACTOR = note(
    "greatest_over_factor", "the greatest load, as the pile did not fail, over {factor:g}"
)
YIELD_OVER_FACTOR = note(
    "yield_over_factor", "the yield load by {criterion:name} over {factor:g}<< is {load_kn:,.0f}>>"
)
GREATEST_AS_YIELD = note(
    "greatest_as_yield", "that load, taken as the yield, over {factor:g} is {load_kn:,.0f}"
)
NO_YIELD_LOAD = note("no_yield_load", "no criterion finds a yield load")

# The checks of a proof test
FAILS_AT_LOAD = note("fails_at_load", "the pile fails at this load")
FAILS_BEYOND_LOAD = note("fails_beyond_load", "the pile fails beyond this load")
NOTHING_MEASURED = note("nothing_measured", "no movement was measured under any load")
FAILS_UNMEASURED = note(
    "fails_unmeasured", "the pile fails beyond this load, while its dials stand still"
)
SETTLEMENT_UNMEASURED = note(
    "settlement_unmeasured", "the settlement is not known in full from {load_kn:,.0f} on"
)
TEST_LOAD_SHORT = note("test_load_short", "the test stops short of that load")
CHECK_LOAD_NOT_REACHED = note("check_load_not_reached", "the test does not reach this load")
GAVE_WAY_IN_STEP = note(
    "gave_way_in_step",
    "between {low_mm:.3g bare} and {high_mm:.3g}: the pile gave way in that step",
)
BETWEEN_STAGES = note("between_stages", "interpolated between two stages")
FROM_EQUIVALENT_CURVE = note(
    "from_equivalent_curve",
    "not measured, but read from the equivalent curve<<, which allows {low_mm:.3g bare} to "
    "{high_mm:.3g}>>",
)
LOAD_LEFT_ON = note("load_left_on", "read with {load_kn:,.0f} still on the pile")
NOT_UNLOADED = note(
    "not_unloaded",
    "the pile was not unloaded from this load<<, but even {load_kn:,.0f} leaves {net_mm:.3g}>>",
)
HOLD_LENGTH = note("hold_length", "in a hold of {minutes:,.0f} min")
NO_TIMED_HOLD = note("no_timed_hold", "no timed hold at this load")
