"""Load tests."""

from kentledge.schemas.findings.finding import warning

ROW_REJECTED = warning(
    "row_rejected",
    "line {line} is rejected: {reason}<< (and {more:,} more: see rejects)>>",
    "correct it if it is a reading, since a lost row can change a capacity",
)
