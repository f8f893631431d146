"""`kentledge inspect`."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from kentledge.schemas.errors import UsageError

if TYPE_CHECKING:
    from kentledge.flows.standalone.inspection import Inspection

# Each flag is the key of [[source]] with the same name.
_SINGLE = {
    "encoding": "such as cp949",
    "time_format": 'a strftime pattern such as "%%d/%%m/%%Y %%H:%%M", or excel or unix',
    "date_order": "dmy, mdy or ymd",
    "decimal": "the decimal mark",
    "delimiter": "a character, tab or space",
    "header_line": "the line that holds the columns' names",
    "sheet": "the workbook's sheet",
    "value_column": "with one reading a row, the column that holds it",
    "array_id": "the array of a Campbell mixed-array file",
}
_SEVERAL = {
    "missing": "values that stand for no reading, such as -9999",
    "time_columns": "the columns that hold the time stamp",
    "sensor_column": "with one reading a row, the columns that name the sensor",
    "column_names": "a name for every field of a file with no header",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [options]"
    parser.add_argument("file", type=Path, nargs="?", metavar="FILE", help="a log file")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    group = parser.add_argument_group("where the file leaves something open")
    for key, purpose in _SEVERAL.items():
        flag = "--" + key.replace("_", "-")
        group.add_argument(flag, nargs="+", action="extend", metavar="TEXT", help=purpose)
    for key, purpose in _SINGLE.items():
        group.add_argument("--" + key.replace("_", "-"), metavar="TEXT", help=purpose)


def _file_among_values(arguments: argparse.Namespace) -> Path:
    """In `--missing -9999 FILE`, the flag takes the file as one more value."""
    for key in _SEVERAL:
        words = getattr(arguments, key) or []
        if len(words) > 1 and Path(words[-1]).exists():
            return Path(words.pop())
    raise UsageError("inspect needs a FILE that exists")


def main(arguments: argparse.Namespace) -> int:
    from kentledge.flows.progress.console import show, tell
    from kentledge.flows.standalone.inspection import inspect_log
    from kentledge.schemas.site.reading import LogOptions
    from kentledge.schemas.toml_files import validate

    flags, file = vars(arguments), arguments.file or _file_among_values(arguments)
    keys = {key: flags[key] for key in (*_SINGLE, *_SEVERAL) if flags[key] is not None}
    missing = [word for words in keys.pop("missing", []) for word in words.split(",")]
    found = inspect_log(file, validate(LogOptions, keys, "options"), missing)
    for note in found.notes:
        tell(f"note: {note}")
    for doubt in found.doubts:
        tell(f"warning: {doubt}")
    if arguments.json:
        print(json.dumps(found.as_json(), indent=2, ensure_ascii=False, allow_nan=False))
    else:
        show(*_describe(found))
    return 0


def _describe(found: "Inspection") -> list[str]:
    from kentledge.warehouse.reports.text.lines import aligned

    span = f", from {found.earliest} to {found.latest}" if found.earliest else ""
    lines = [
        ", ".join(filter(None, [found.format, found.encoding])),
        f"{found.rows:,} rows{span}; {found.rejected_rows:,} rejected",
    ]
    if others := [f"{count:,} {kind}" for kind, count in found.other_lines.items()]:
        lines.append(f"other lines: {', '.join(others)}")
    lines.append("")
    rows = [
        [c.name, c.unit, f"{c.count:,}", *map(_figure, (c.min, c.max, c.mean))]
        for c in found.channels
    ]
    lines += aligned(["channel", "unit", "count", "min", "max", "mean"], rows) if rows else []
    if found.first_rejects:
        rejects = [[r.line, r.reason, r.text[:60]] for r in found.first_rejects]
        lines += ["", *aligned(["line", "rejected because of", "text"], rejects)]
    return lines


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{value:.7g}"
