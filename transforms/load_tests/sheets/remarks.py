"""What the words on a sheet say of how its test ended."""

import re

from kentledge.transforms.readers import roles
from kentledge.transforms.readers.tables import Sheet
from kentledge.transforms.readers.values.header_text import words_of

_REMARK_LINES_BELOW = 3  # further down, a remark may be of the next test


def remark_of_failure(sheet: Sheet) -> int | None:
    """Returns its line: beside a reading, among the readings or just below them."""
    lines = sheet.lines.to_list()
    own = range(min(lines), max(lines) + _REMARK_LINES_BELOW + 1)
    remarks = [(line, text) for line, text in sheet.remarks.items() if line in own]
    for column in sheet.columns:
        rows = (column.numbers.is_null() & column.text.is_not_null()).arg_true()
        first = rows.filter(column.text.gather(rows).is_first_distinct())
        remarks += [(lines[row], column.text[row]) for row in first]
    for line, text in sorted(remarks):
        words = words_of(text)
        if re.search(roles.GAVE_WAY, words) and not re.search(roles.DID_NOT_GIVE_WAY, words):
            return line
    return None
