"""How a load test's sheet, or a catalogue of capacities, is read."""

from kentledge.schemas.findings.finding import Kind, error, note, warning

# Doubts
STRESS_ASSUMED = warning(
    "stress_assumed",
    "the water table or the unit weight of {test}<< and {more:,} more>> is assumed. That can raise "
    "a method that uses effective stress",
    "give the columns Water table and Unit weight",
)
HEADER_MULTIPLIES = warning(
    "header_multiplies",
    "the numbers of {column!r} are multiplied by {multiple:g}, as the header says",
    "if that was done already, take it out of the header",
)
HEADER_UNIT_OVERRULED = warning(
    "header_unit_overruled",
    "{column!r} is read in {unit}, as you state, though its header says otherwise",
    "check the unit, and state none if the header is right",
)
UNKNOWN_CRITERION = warning(
    "unknown_criterion",
    "the criterion {criterion!r} is not known. It may be a fitted asymptote, so the capacity is "
    "taken as between half of that load and all of it",
    'write the criterion, such as "10%D", "Davisson" or "25 mm", or "max load" if the pile held',
)
LOAD_MAY_BE_SHARE = warning(
    "load_may_be_share",
    "{column!r} is taken as the whole load, though its header speaks of a share or a multiple",
    "if it is not, add a column of the total",
)
MOVEMENT_MAY_BE_INCREMENT = warning(
    "movement_may_be_increment",
    "{column!r} is taken as the whole movement, though its header speaks of one stage",
    "if it is each stage's own, add a column of the running total",
)
GREATER_COLUMN_UNUSED = warning(
    "greater_column_unused",
    "{column!r} is not used, though it grows larger than {used!r}",
    "if it is the {role}, name it with {setting}",
)
DIALS_MAY_BE_TIMES = warning(
    "dials_may_be_times",
    "{columns!r} rise from left to right at every stage, so they could be one dial's readings in "
    "time, but they are averaged as dials",
    "if they are not, name the last with {setting}",
)
TELLTALE_AMBIGUOUS = warning(
    "telltale_ambiguous",
    "several columns could be the {role:name}, and none is used",
    "choose with {setting}",
)
DIAL_STUCK = warning(
    "dial_stuck", "{column!r} hardly moves, and is left out", "check that it is a working dial"
)
DIAL_FROZEN = warning(
    "dial_frozen",
    "{column!r} stands still from line {line}, and is taken to follow the other dials there",
    "check whether it stuck or ran out of travel",
)
DIALS_FROZEN = warning(
    "dials_frozen",
    "no dial follows the load from line {line}, at {load_kn:,.0f}. Such readings are only lower "
    "bounds on the movement, so the curve leaves out {count:row}, and the pile cannot pass",
    "if the dials stuck or ran out of travel, give a level's readings or test the pile again",
)
LOAD_MAY_BE_BOTH_WAYS = warning(
    "load_may_be_both_ways",
    "{column!r} is taken as the cell's load in one direction, as you state, though its header "
    "speaks of a total. If it is the two directions together, every capacity is doubled",
    "check it, and head the column Cell load if it is right",
)
TITLE_BLOCK_OVERRULED = warning(
    "title_block_overruled",
    "the sheet's title block gives the {key:name} as {value}, which is overruled",
    "check which is right, and that this is the pile's own sheet",
)
SEVERAL_WORKING_LOADS = warning(
    "several_working_loads",
    "the title block gives several working loads, and the greatest, {load_kn:,.0f}, is taken",
    "state the working load",
)
FROM_TITLE_BLOCK = note(
    "from_title_block", "the {key:name} is taken from the sheet's title block, as {value}"
)
DIALS_DISAGREE = warning(
    "dials_disagree",
    "the gauges disagree: {high!r} and {low!r} differ by {spread_mm:.1f} where the mean, which is "
    "used, is {mean_mm:.1f}",
    "check them, and name only the sound ones",
)
ZEROED_UNDER_LOAD = warning(
    "zeroed_under_load",
    "movements are counted from the first row, though it carries {load_kn:,.0f}",
    'if they count from no load, set zero to "as_written"',
)
MOVEMENT_BACK_AT_ZERO = warning(
    "movement_back_at_zero",
    "the movement is back at exactly zero on line {line}, which is read as a load cycle",
    "if another test starts there, name the tests in a column",
)
SHEET_OVERRULED = warning(
    "sheet_overruled",
    "the sheet's {key:name} of <<{size_m:g}>><<{stiffness_kn:g}>> is overruled",
    "check which value is right",
)
CATALOGUE_COLUMNS_UNUSED = warning(
    "catalogue_columns_unused",
    "not used: {columns!r}",
    "rename any that is needed. Capacities are forces headed Total, Shaft, Socket or Base; the "
    "pile's columns are Diameter, Width, Area, Length, Socket length and UCS; and the soil's are "
    "qc, fs, su and SPT N, each perhaps with Shaft or Base",
)
RIVAL_COLUMNS = warning(
    "rival_columns",
    "{used!r} is used, and not {unused!r}, which may hold the same thing",
    "rename or delete the column that is not wanted",
)
SECTION_OVERRULED = warning(
    "section_overruled",
    "the width or area of {test!r}<< (and {more:,} more)>> is not used, as it does not agree with "
    "the diameter",
    "if the pile is not round, leave its diameter blank",
)
CATALOGUE_REJECTED = error(
    "catalogue_rejected",
    "every row is rejected; line {line}: {reason}",
    "correct the rows, or their headers",
)

# What a column is, in `load_test_columns`
COLUMNS_ADDED = note("columns_added", "added")
COLUMNS_AVERAGED = note("columns_averaged", "averaged")
COLUMN_IS_PRESSURE = note("column_is_pressure", "times a ram area of {area_m2:g}")
COLUMN_IS_SUM = note("column_is_sum", "the sum of {parts!r}")
COLUMN_IS_PART = note("column_is_part", "a part of {total!r}")
COLUMN_BELOW_TOTAL = note("column_below_total", "less than {total!r}")
COLUMN_IS_BOTH_WAYS = note("column_is_both_ways", "a total, and not the cell's load")
COLUMN_IS_MEAN = note("column_is_mean", "the mean of {parts!r}")
COLUMN_IN_MEAN = note("column_in_mean", "averaged in {mean!r}")
COLUMN_IS_INCREMENTS = note("column_is_increments", "the increments of {total!r}")
COLUMN_IS_CONVERSION = note("column_is_conversion", "{column!r} in another unit")
COLUMN_IS_TIMED = note("column_is_timed", "one of a stage's readings in time")
LAST_READING_USED = note("last_reading_used", "the last is used")
COLUMN_AT_DEPTH = note("column_at_depth", "at a depth of {depth_m:g}")
COLUMN_OF_TOP_PLATE = note("column_of_top_plate", "in the top plate's file")


def _reason(code: str, message: str) -> Kind:
    return warning(code, message, manual=(f"A row is rejected: {message}.", "Correct the row."))


# Why a row of readings is rejected
LOAD_MISSING = _reason("load_missing", "the load is not a number")
LOAD_WRONG_SIGN = _reason("load_wrong_sign", "the load has the wrong sign")
MOVEMENT_MISSING = _reason("movement_missing", "no gauge of the movement has a number")
LOAD_SPIKE = _reason("load_spike", "the load is far above those of the rows before and after")
MOVEMENT_SPIKE = _reason(
    "movement_spike", "the movement is far above those of the rows before and after"
)
MOVEMENT_DIP = _reason(
    "movement_dip", "the movement is far below that of the row before, under no less load"
)

# Why a row of a catalogue is rejected
NO_TEST_NAME = _reason("no_test_name", "no test name")
NO_CRITERION = _reason("no_criterion", "no criterion: a capacity means nothing without one")
NO_REPORTED_CAPACITY = _reason("no_reported_capacity", "no capacity")
NO_REPORTED_DIAMETER = _reason(
    "no_reported_diameter",
    "no diameter, width or area with a unit, and no pile of the site to take it from",
)
IMPOSSIBLE_SECTION = _reason("impossible_section", "no pile has its width or area")
SOCKET_TOO_LONG = _reason("socket_too_long", "the socket is longer than the pile")
INNER_DIAMETER_TOO_LARGE = _reason(
    "inner_diameter_too_large", "its inner diameter is not less than its diameter"
)
IMPOSSIBLE_IC = _reason("impossible_ic", "no soil has its Ic")
IMPOSSIBLE_SOIL = warning(
    "impossible_soil",
    "{column!r}: {cause}",
    manual=("A row is rejected: no ground has its su, unit weight or N.", "Check the unit."),
)
IMPOSSIBLE_CONE_VALUES = warning(
    "impossible_cone_values",
    "{cause}",
    manual=("A row is rejected: no soil has its qc and fs.", "Check their units."),
)
TEST_NAME_TAKEN = warning(
    "test_name_taken",
    "another test is named {test!r}",
    manual=("A row is rejected: another test of the site has its name.", "Rename one of them."),
)
BOUND_NOT_ALLOWED = warning(
    "bound_not_allowed",
    "{column!r} is a bound, which only a capacity may be",
    manual=("A row is rejected: a size or a strength is written as a bound.", "Give its value."),
)
NOT_POSITIVE = warning(
    "not_positive",
    "{column!r} is not a positive number",
    manual=("A row is rejected: a quantity is not a positive number.", "Correct the cell."),
)
UNKNOWN_WORD = warning(
    "unknown_word",
    "the {column} is not one of {choices}",
    manual=(
        "A row is rejected: its direction, status or component is not known.",
        "Write one of the words that the message lists.",
    ),
)
ROWS_DISAGREE = warning(
    "rows_disagree",
    "an earlier row gives {test!r} another {quantity:name}",
    manual=(
        "A row is rejected: an earlier row describes the same test's pile or soil differently.",
        "Correct one of the two rows.",
    ),
)
CAPACITY_REPEATED = warning(
    "capacity_repeated",
    "an earlier row gives the {component} at {criterion} of {test!r}",
    manual=("A row is rejected: an earlier row gives the same capacity.", "Delete one of them."),
)
