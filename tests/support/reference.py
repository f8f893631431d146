"""Result tables and design answers as nested dictionaries, to keep as text and to compare.

A key in square brackets is a row or a list's entry. Any other key is a column or a JSON key.
"""

import csv
import json
import math
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache

from kentledge.flows import api

DIGITS = 8
# Fits stop at a tolerance, so their last digits depend on the machine.
RELATIVE, ABSOLUTE = 1e-5, 1e-8
ABSENT = "(absent)"
_PROSE = re.compile(
    r"(\w+_)?(note|message|reason|warnings|refusal)|(design|structural)_basis"
    r"|band|formula|formula_check|inputs|outside_calibration|validity"
)
_BOOKKEEPING = re.compile(
    r"(run|file|alarm)_id|step|calibrated_at|product_version|settings|\w+_hash"
)
_JSON_COLUMNS = ("curve", "ground")
_ID = re.compile(r"\b(soil-)?[0-9a-f]{12}\b")
_LONG, _EVERY = 50, 10  # of a long curve, every tenth point and the last are kept


def is_compared(name, value):
    is_text = isinstance(value, str | list | None)
    return not (_BOOKKEEPING.fullmatch(name) or (is_text and _PROSE.fullmatch(name)))


@cache
def calibration_names(site):
    """An id changes with the version and with any input, so elsewhere a name stands for it."""
    rows = api.query(site, "SELECT calibration_id, dataset FROM calibrations WHERE is_current")
    return {key: f"{'soil' if 'soil-' in key else 'rock'}: {name}" for key, name in rows.rows()}


def condensed(value, names):
    if isinstance(value, dict):
        return {k: condensed(v, names) for k, v in value.items() if is_compared(k, v)}
    if isinstance(value, list):
        labels = [_label(entry) or str(place) for place, entry in enumerate(value)]
        entries = list(zip(_numbered(labels), value, strict=True))
        if len(entries) > _LONG and not _label(value[0]):
            entries = [*entries[::_EVERY], entries[-1]]
        return {label: condensed(entry, names) for label, entry in entries}
    if isinstance(value, float):
        return float(f"{value:.{DIGITS}g}")
    if isinstance(value, int | None):
        return value
    return _ID.sub(lambda match: names.get(match[0], "an id"), str(value))


def _label(entry):
    keys = ("test_id", "method", "component") if isinstance(entry, dict) else ()
    return ", ".join(entry[key] for key in keys if isinstance(entry.get(key), str))


def _numbered(labels):
    seen = Counter()
    for label in labels:
        seen[label] += 1
        yield f"[{label}]" if seen[label] == 1 else f"[{label} #{seen[label]}]"


def answer(file, site):
    """A design whose name starts with `site_` uses the site's calibration."""
    if not file.name.startswith("site_"):
        return condensed(api.design(file), {})
    # A design calibrates the published tests itself, so their ids follow today's version.
    own = {key: name for key, name in calibration_names(site).items() if "Reference" in name}
    return condensed(api.design(file, site), own)


def rows_of(site, table):
    names, rows = calibration_names(site), api.table(site, table).to_dicts()
    for row in rows:
        for name in _JSON_COLUMNS:
            if isinstance(row.get(name), str) and row[name][0] in "[{":
                row[name] = json.loads(row[name])
    return [condensed(row, names) for row in rows]


def keyed(rows, key):
    labels = [", ".join(_cell(row.get(name)) for name in key) for row in rows]
    return dict(zip(_numbered(labels), rows, strict=True))


def _cell(value):
    return value if isinstance(value, str) else "" if value is None else json.dumps(value)


def _value(cell):
    try:
        return json.loads(cell) if cell else None
    except ValueError:
        return cell


def write_table(path, rows, key):
    """The columns that tell the rows apart have a star."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(f"*{name}" if name in key else name for name in rows[0])
        writer.writerows(map(_cell, row.values()) for row in rows)


def read_table(path):
    with path.open(encoding="utf-8", newline="") as file:
        header, *lines = csv.reader(file)
    names = [name.removeprefix("*") for name in header]
    rows = [dict(zip(names, map(_value, line), strict=True)) for line in lines]
    return rows, [name[1:] for name in header if name.startswith("*")]


def as_json(value, indent=""):
    """With each row on one line."""
    if not isinstance(value, dict) or (indent and not any(map(_is_filled, value.values()))):
        return json.dumps(value, ensure_ascii=False)
    inner = indent + " "
    lines = [f"{inner}{as_json(key)}: {as_json(entry, inner)}" for key, entry in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _is_filled(value):
    return isinstance(value, dict) and bool(value)


@dataclass(frozen=True)
class Difference:
    place: str
    was: object
    now: object

    def __str__(self):
        was, now = (("present" if _is_filled(v) else v) for v in (self.was, self.now))
        is_ratio = _is_number(was) and _is_number(now) and was
        return f"{self.place}: was {was}, now {now}" + (
            f" ({now / was - 1:+.3%})" if is_ratio else ""
        )


def _is_number(value):
    return isinstance(value, int | float) and not isinstance(value, bool)


def is_same(was, now, relative=RELATIVE):
    if _is_number(was) and _is_number(now):
        return math.isclose(was, now, rel_tol=relative, abs_tol=ABSOLUTE)
    return _cell(was) == _cell(now)


def differences(was, now, relative=RELATIVE, place=""):
    """A new row is a difference. A new column or key is none."""
    if isinstance(was, dict) and isinstance(now, dict):
        for key in [*was, *(key for key in now if key not in was and key.startswith("["))]:
            inner = f"{place}{key}" if key.startswith("[") or not place else f"{place}.{key}"
            yield from differences(was.get(key, ABSENT), now.get(key, ABSENT), relative, inner)
    elif not is_same(was, now, relative):
        yield Difference(place, was, now)


def faults(found, declared):
    """The differences that nothing in `declared` allows, and the declarations that are untrue."""
    left, lines = {one.place: one for one in found}, []
    for entry in declared:
        for pattern in entry.get("at", ()):
            shape = re.compile(".*".join(map(re.escape, pattern.split("*"))))
            matched = [one.place for one in found if shape.fullmatch(one.place)]
            lines += [] if matched else [f"{pattern}: declared, but nothing differs there"]
            left = {place: one for place, one in left.items() if place not in matched}
        for place, value in entry.get("now", {}).items():
            now = next((one.now for one in found if one.place == place), "as it was")
            lines += [] if is_same(value, now) else [f"{place}: declared as {value}, but is {now}"]
            left.pop(place, None)
    return [*lines, *map(str, left.values())]
