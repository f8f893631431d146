"""Why a row is rejected. The code and the message go to `rejects`, beside the row as written."""

from kentledge.schemas.findings.finding import Kind, warning

_CORRECT_IT = "If the line holds a reading, correct it in the file."


def _reason(code: str, message: str, cause: str, remedy: str = _CORRECT_IT) -> Kind:
    return warning(code, message, manual=(f"A row is rejected: {cause}", remedy))


NO_TIME_STAMP = _reason(
    "no_time_stamp", "no time stamp that can be read", "it has no time stamp that can be read."
)
IMPOSSIBLE_TIME = _reason(
    "impossible_time",
    "the time stamp is not a possible time",
    "its date or its time of day does not exist, such as 31 April.",
)
TIME_TOO_EARLY = _reason(
    "time_too_early",
    "time before {earliest}: the logger's clock was reset (see clock_corrections and not_before)",
    "its time is before the source's not_before, as after a reset of the logger's clock.",
    "Give the true time with clock_corrections, or set an earlier not_before.",
)
TIME_IN_FUTURE = _reason(
    "time_in_future",
    "time in the future: the logger's clock is wrong (see clock_corrections)",
    "its time is more than a day ahead.",
    "Give the true time with clock_corrections.",
)
TIME_AFTER_RESET = _reason(
    "time_after_reset",
    "time falls back to 2000: the logger's clock was reset (see clock_corrections)",
    "the logger's clock lost power, and started again in January 2000.",
    "Give the true time with clock_corrections.",
)
TOO_MANY_FIELDS = _reason(
    "too_many_fields",
    "{count} fields in place of {width}: lines may be spliced",
    "it has more fields than the header. Two lines may have been joined.",
)
TOO_FEW_FIELDS = _reason(
    "too_few_fields",
    "{count} fields in place of {width}: the line may be cut",
    "it has fewer fields than the header. Its end may be lost.",
)
CELL_MISSING = _reason(
    "cell_missing",
    "{count} fields in place of {width}: the spaces do not show which cell is missing",
    "its columns are separated by spaces, and these do not show which cell is empty.",
    "Save the file with tabs or commas.",
)
NOT_TEXT = _reason("not_text", "bytes that are not text", "it holds bytes that are not text.")
UNPAIRED_QUOTE = _reason(
    "unpaired_quote", "a quotation mark without its pair", "a quotation mark is not closed."
)
DAMAGED_LINE = _reason(
    "damaged_line",
    "a damaged line",
    "it has an unclosed quotation mark, or bytes that are not text.",
)
HEADER_IN_ROW = _reason(
    "header_in_row",
    "a header begins in the middle of this line",
    "another file was joined on to it, with no line end between them.",
    "Put a line end before the header.",
)
ROW_ABOVE_HEADER = _reason(
    "row_above_header",
    "a row above the header",
    "it looks like a reading, but stands above the columns' names.",
    "Move it below the header.",
)
NO_SENSOR_NAMED = _reason(
    "no_sensor_named", "no sensor is named", "the column that names its sensor is empty."
)
NOT_JSON = _reason("not_json", "not a whole JSON object", "it is not one whole JSON object.")
NOT_AGS_DATA = _reason(
    "not_ags_data",
    "not a DATA row with the group's {width} fields",
    "in an AGS4 file, it is not a DATA row with a field for each heading.",
)
NOT_A_NUMBER = _reason(
    "not_a_number", "{column} is not a number", "a cell of a sounding holds text for a number."
)
RULE_BROKEN = _reason(
    "rule_broken",
    "breaks the rule: {column} {rule}",
    "a value of a sounding is missing or out of range. The table validations lists the rules.",
    "Correct the value, or the unit of its column.",
)
DEPTH_OUT_OF_ORDER = _reason(
    "depth_out_of_order",
    "its depth is repeated or out of order",
    "in a sounding, its depth is repeated or out of order.",
)
