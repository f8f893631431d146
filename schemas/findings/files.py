"""Reading logs and sheets. A warning about a log is also one of its `doubts`."""

from kentledge.schemas.findings.finding import error, note, warning


def _set(key: str, value: str) -> str:
    return f"set {key} = {value} in site.toml (--{key.replace('_', '-')} on the command line)"


# In brackets after another finding

FOUND_IN = note(
    "found_in",
    "{place}",
    manual=("After another message: the file, sheet or member that it is about.", ""),
)
IN_MORE_FILES = note(
    "in_more_files", "and {count:,} more of the source's files; see the table files"
)

# What was passed over

PREAMBLE = note("preamble", "passed over as a preamble: {count:line}")
REMARK_LINES = note(
    "remark_lines", "passed over as totals or remarks: line {lines}<< and {more:,} more>>"
)
REMARKS_AMONG_ROWS = note("remarks_among_rows", "lines of totals or comments were passed over")
OTHER_TABLE = note(
    "other_table", "the dated table at line {line} was passed over: it is not the log"
)
OTHER_ARRAY = note(
    "other_array", "array {array_id} was passed over", "give it a source with that array_id"
)
PART_PASSED_OVER = note(
    "part_passed_over",
    "{part} {name!r} was passed over: {cause}",
    manual=("A workbook's sheet, an archive's member or a TDMS group holds no log.", ""),
)
COLUMN_NOT_STORED = note(
    "column_not_stored", "column {column!r} holds no plain numbers, and is not stored"
)
LABELLED_READING = warning(
    "labelled_reading",
    "line {lines}<< and {more:,} more>> may hold a reading, but was passed over as a remark",
    "if it is a reading, write it as the other rows are; if not, delete it",
)
LIST_NOT_STORED = warning(
    "list_not_stored", "{key!r} holds a list that is not stored", "give each value a key"
)

# The state of a file

UNFINISHED_LINE = note(
    "unfinished_line",
    "the last line has no line end: a run waits for it, and then stores it as suspect",
)
UNFINISHED_SEGMENT = note(
    "unfinished_segment", "its last segment is unfinished; the whole values in it were read"
)
EDIT_DROPPED_READINGS = note(
    "edit_dropped_readings",
    "the edit took out rows or columns; their readings are in superseded_readings",
)
FILE_WITHDRAWN = note(
    "file_withdrawn", "withdrawn by site.toml; its readings are in superseded_readings"
)

# Text and numbers

UNKNOWN_ENCODING = warning(
    "unknown_encoding",
    "some names are in an unknown encoding",
    _set("encoding", '"cp874" or the like'),
)
ENCODING_GUESSED = warning(
    "encoding_guessed",
    "the encoding is a guess: it was read as {encoding}, and could be {rival}",
    "check the names, and " + _set("encoding", '"{encoding}" or "{rival}"'),
)
DECIMAL_MARK_ASSUMED = warning(
    "decimal_mark_assumed",
    "the mark in {number} was read as a decimal mark, though it could mark thousands",
    _set("decimal", '"{mark}" or "{other}"'),
)
TRIANGLE_SIGNS = warning(
    "triangle_signs",
    "line {line}: {cell!r} under {column!r} is stored as missing, and any ▲ as a minus sign",
    "if they mean down and up, write - and + in their place",
)

# Units

UNIT_IN_CELL = warning(
    "unit_in_cell",
    "line {line}: {cell!r} under {column!r} is stored as missing, because its unit is not the"
    " column's<< ({unit})>>",
    "give each unit a column of its own",
)
UNIT_COLUMN_CHANGES = warning(
    "unit_column_changes",
    "line {line}: {column!r} changes from {before} to {after}, and the values are stored as"
    " written",
    "split the file, or " + _set("sensor_column", '"{column}"'),
)
BLANK_DEPTH_UNIT = warning(
    "blank_depth_unit",
    "the UNIT row is blank under {headings}; depths were read in m",
    "write the unit there",
)
STATED_UNIT_CHANGES = warning(
    "stated_unit_changes",
    "line {line}: the unit above the table changes from {before} to {after}, and the values are"
    " stored as written",
    "put the units in the columns' names",
)
MULTIPLIER = note("multiplier", "{column!r} has the multiplier {factor:g}, which is not applied")
SENSOR_MULTIPLIER = warning(
    "sensor_multiplier",
    "column {column!r} has the multiplier {factor:g}, and its values are used as written, in"
    " {unit}",
    "give its sensor a linear calibration",
)
_WRONG_UNIT = (
    'column {column!r} is logged in {logged}, but site.toml gives unit = "{unit}" for {name!r};'
    " those readings are stored, and not used"
)
WRONG_UNIT = error("wrong_unit", _WRONG_UNIT, "correct the unit in site.toml or in the file")
SECOND_UNIT = warning(
    "second_unit", _WRONG_UNIT, "check that the gauge's other column holds all its readings"
)

# Columns and sensors

TOO_FEW_NAMES = warning(
    "too_few_names",
    "line {line}: the header has {names} names and the rows have {fields} fields, so values may"
    " stand under the wrong name",
    "name every field with column_names",
)
COLUMNS_CHANGED = warning(
    "columns_changed",
    "line {line}: from here rows have {count} fields in place of {width}, and are rejected",
    "if the logger's columns changed, put their new names above",
)
SENSORS_TAKE_TURNS = warning(
    "sensors_take_turns",
    "the rows take turns under {column!r}, as those of several sensors do, but they share their"
    " channels",
    _set("sensor_column", '"{column}"'),
)
AGS_REFERENCES = warning(
    "ags_references",
    "some rows differ only in MOND_REF: it is added to their names where it tells sensors apart,"
    " and elsewhere they share a channel",
    "to choose, " + _set("sensor_column", "{columns}"),
)
LOGGERS_KEPT_APART = warning(
    "loggers_kept_apart",
    "line {line}: a table of {new!r} follows one of {old!r}, with the same columns; its"
    " {column!r} is stored as {stored!r}",
    "give each logger a file of its own, or one name if they are one",
)
LOGGERS_STORED_AS_ONE = warning(
    "loggers_stored_as_one",
    "line {line}: {new!r} follows {old!r}, with the same columns, and they are stored as one",
    "if they are two loggers, split the file",
)

# Times

SECOND_TIME_COLUMN = warning(
    "second_time_column",
    "the times were taken from {taken!r} ({time}), and {other!r} ({other_time}) was passed over",
    _set("time_columns", '"{other}" or "{first}"'),
)
ELAPSED_AS_SECONDS = warning(
    "elapsed_as_seconds",
    "{column!r} has no unit, and was read as seconds",
    "write it as '{column} (s)'",
)
TIMES_NOT_USED = warning(
    "times_not_used",
    "the time stamps were not used: {cause}",
    manual=(
        "A sheet's dates can be read in more than one way, so nothing that needs times is done.",
        "Set date_order or time_format, as the message says.",
    ),
)
ZONE_STATED = note(
    "zone_stated", "the file gives its time zone as {zone}; a run warns if timezone differs"
)
ZONE_DIFFERS = warning(
    "zone_differs",
    "the file gives its time zone as {stated}, but it was read in {used}, which differs by"
    " {hours:g} h",
    'if the file is right, set timezone = "{zone}" for its source',
)
SKIPPED_HOUR = warning(
    "skipped_hour",
    "some time stamps lie in the hour that summer time skips",
    'if the logger keeps standard time all year, give its source a fixed timezone such as "+01:00"',
)
BEGINS_IN_2000 = warning(
    "begins_in_2000",
    "the log begins in January 2000, as if the logger's clock was reset",
    "see clock_corrections and not_before",
)
_FALLS = "line {line}<< of {part}>>: time runs backwards, from {before} to {after}; "
_JUMPS = "line {line}<< of {part}>>: time jumps, from {before} to {after}; "
CLOCK_RESET = warning(
    "clock_reset",
    _FALLS + "the logger's clock was reset",
    "its rows are rejected until clock_corrections gives their true time",
)
DAY_MONTH_SWAPPED = warning(
    "day_month_swapped",
    _JUMPS
    + "day and month seem to be swapped in some rows, as Excel does with days up to the 12th",
    "use the logger's own file, or correct those dates",
)
MIDNIGHT_MISDATED = warning(
    "midnight_misdated",
    _FALLS + "0:00 seems to be written on the day that has just ended, so that row is stored a day"
    " early",
    "write 24:00, or the next day's date",
)
DATE_NOT_CHANGED = warning(
    "date_not_changed",
    _FALLS + "the date seems not to have been changed at midnight, so the rows after it are stored"
    " a day early",
    "write the new date",
)
TWELVE_HOUR_CLOCK = warning(
    "twelve_hour_clock",
    _FALLS + "this seems to be a 12-hour clock without AM and PM, so some rows are stored 12 hours"
    " out",
    "export the times on a 24-hour clock",
)
SUMMER_TIME_ENDED = warning(
    "summer_time_ended",
    _FALLS + "the clock seems to have gone back at the end of summer time",
    'give the source a timezone that does so, such as "Europe/Berlin"',
)
TIME_RUNS_BACKWARDS = warning(
    "time_runs_backwards",
    _FALLS + "the rows are out of order, or the clock was set back",
    "see clock_corrections",
)
TIME_JUMPS = warning(
    "time_jumps",
    _JUMPS + "a year is wrong, or the clock was reset",
    "see clock_corrections and not_before",
)

# A source as a whole

NO_FILE_MATCHES = warning(
    "no_file_matches", "no file matches {patterns}", "add the files, or correct the source's files"
)
NO_SUCH_COLUMN = warning(
    "no_such_column",
    "no file has a column {column!r}; the nearest is {nearest!r}",
    "correct the name in site.toml",
)
FILE_IN_TWO_SOURCES = warning(
    "file_in_two_sources",
    "the source {source} has loaded the same content, as {path}",
    'give the source that it does not belong to withdraw = ["{content_hash}"]',
)
CONFLICTING_READINGS = warning(
    "conflicting_readings",
    "{count:,} readings share a time with a different value, from {first}; they are kept and not"
    " used",
    "see clock_corrections",
)

# A first site.toml, from `kentledge init`

LEFT_OUT_OF_DRAFT = warning(
    "left_out_of_draft",
    "{path} was not read: {cause}",
    manual=("`kentledge init` could not open a file.", "Correct it, and give it a source by hand."),
)
SOURCE_COMMENTED_OUT = warning(
    "source_commented_out",
    "{cause}; its source is commented out",
    manual=(
        "`kentledge init` found a log that cannot be read without guessing.",
        "Give its source the key that the message names, and remove the comment marks.",
    ),
)
NO_TIMEZONE = warning("no_timezone", "timezone is UTC", "set it to that of the loggers' clocks")
