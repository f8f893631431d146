"""What the lines above a table say of it: whose readings they are, and on which clock."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from itertools import pairwise

from kentledge.schemas.clock import zone
from kentledge.schemas.findings import files as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.readers.values.header_text import fold, is_unit
from kentledge.transforms.readers.values.names import is_time_name
from kentledge.transforms.readers.values.stamps import ZONE_HOURS, match_stamp

_SEPARATORS = re.compile(r'[\s"]*[,;\t|:=\x1f][\s",;:=\x1f]*')
_CELLS = re.compile(r"[,;\t|\x1f]")
_OWNER = re.compile(
    r"(?:(?:data)?logger|station|site|location|well|borehole|sensor|instrument|device|gau?ge|point"
    r"|piezometer|node|messstelle|standort|계측기|센서|로거|측점|위치|測点|計器|ロガー|测点)"
    r"(?:id|name|no\.?|code|명|번호|名|番号|编号)?"
)
_SERIAL = re.compile(r"(?:logger|device|sensor)?(?:serial|s/?n|serien|시리얼|製造番号).*|id|name")
_STATED_UNIT = re.compile(
    r"(?i)[^,;:=\t\x1f]*(?:units?|einheit|unité|단위|単位|单位)"
    r'[ "]*[,;:=\t\x1f][\s",;\x1f]*([^\s",;\x1f]+)'
)
_TAG = re.compile(r"(?<![\w.])[A-Z]{1,4}[-_]?\d{1,4}(?![\w.])")  # PZ-2
_CAMPBELL_FIELDS = {"station": 1, "serial": 3, "table": 7}  # of a TOA5 file's first line
_LONGEST_LINE = 300  # characters that are looked at

_ABOUT_THE_EXPORT = re.compile(r"(?i)export|creat|print|download|generat|report")
_ZONE_LABEL = r"(?i:time[ _]?zone|\btz\b|(?:utc|gmt)[ _]offset|zeitzone|시간대|タイムゾーン|时区)"
_OFFSET = r"[-+]\d\d?(?::?\d\d)?(?![\d.])"
_ZONES = [
    re.compile(form)
    for form in (
        rf"{_ZONE_LABEL}.*?\b([A-Z][a-z]+(?:/[A-Z][\w-]+)+)",
        rf"(?<![A-Za-z])((?:UTC|GMT) ?{_OFFSET})",
        rf"{_ZONE_LABEL}[^-+\d]{{1,12}}({_OFFSET}|\d\d?(?![\d.:]))",
        rf"(?i:time|zeit|시간|時刻|时间).*?(?<!\w)({'|'.join(ZONE_HOURS).upper()})(?!\w)(?<!Z)",
        r"(?<!\w)(UTC|GMT|KST|JST)(?!\w)",
    )
]
_ZONE_SAMPLES = 12  # over a file's span, so that one of them falls in summer


def stated_zone(texts: Sequence[str]) -> str | None:
    """As it is written. A line about the export gives the zone of the computer.

    >>> stated_zone(["Location =W1", "Instrument number =   UTC+1"])
    'UTC+1'
    """
    lines = [text[:_LONGEST_LINE] for text in texts if not _ABOUT_THE_EXPORT.search(text)]
    found = (match[1] for form in _ZONES for line in lines if (match := form.search(line)))
    return next((name for name in found if _zone_called(name)), None)


def _zone_called(name: str) -> tzinfo | None:
    name = name.replace(" ", "")
    hours = int(name) if name.isdecimal() else ZONE_HOURS.get(name.lower())
    with suppress(ValueError):
        return zone(name if hours is None else f"{hours:+d}")
    return None


def zone_doubt(stated: str, used: tzinfo, earliest: datetime, latest: datetime) -> Finding | None:
    """Where the two zones differ at some time within the file's span."""
    own = _zone_called(stated)
    for n in range(_ZONE_SAMPLES + 1) if own else ():
        moment = earliest + (latest - earliest) * n / _ZONE_SAMPLES
        ours, theirs = (moment.astimezone(z).utcoffset() or timedelta() for z in (used, own))
        if ours != theirs:
            hours, name = abs(ours - theirs) / timedelta(hours=1), str(own).removeprefix("UTC")
            return codes.ZONE_DIFFERS(
                stated=stated, used=str(used), hours=hours, zone=name or "UTC"
            )
    return None


def _identity(texts: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    """The lines that tell one logger from another, by their labels."""
    found, columns = dict[str, str](), set(map(fold, names))
    lines = [text[:_LONGEST_LINE].strip(' \t",;#\x1f') for text in texts]
    for line, following in pairwise([*lines, ""]):
        if line.startswith("TOA"):
            cells = [cell.strip(' "') for cell in _CELLS.split(line)]
            found |= {f"TOA5 {k}": cells[c] for k, c in _CAMPBELL_FIELDS.items() if c < len(cells)}
            continue
        label, value, *_ = *_SEPARATORS.split(line), ""
        value = value or (following if line.endswith(":") else "")
        label = fold(label)
        if {label, fold(value)} & columns or is_time_name(value):
            continue
        if value and (_OWNER.fullmatch(label) or _SERIAL.fullmatch(label) or _TAG.fullmatch(value)):
            found[label] = value
        elif not value and (tags := _TAG.findall(line)):
            found["title " + fold(_TAG.sub("", line))] = " ".join(tags)
        elif not value and names and _is_title(line):
            found[f"title of {len(line.split())} words"] = line
    return found


def _is_title(line: str) -> bool:
    """`North wall`; not the month or the page of one logger's report."""
    is_words = re.fullmatch(r"[^\W\d]+(?: [^\W\d]+){0,3}", line)
    return bool(is_words) and not any(match_stamp(f"1 {word} 2025") for word in line.split())


@dataclass
class Loggers:
    """Keeps apart the tables that have the same columns, under the names of different loggers."""

    tables: list[tuple[dict[str, str], list[str]]] = field(default_factory=list)
    current: dict[str, str] = field(default_factory=dict)
    renamed: dict[str, str] = field(default_factory=dict)  # the current table's channels
    stated_units: list[str] = field(default_factory=list)  # in the last preamble that gave any
    column_units: list[str | None] = field(default_factory=list)  # of the table below it

    def follow(self, texts: Sequence[str], names: list[str], line: int) -> Finding | None:
        """Takes up a new header. Returns the doubt, if another logger had its names."""
        self.current = self.current | _identity(texts, names)
        self.renamed, doubt, unseen = {}, None, [name for name in names if not is_time_name(name)]
        for identity, earlier in self.tables:
            shared = set(unseen) & set(earlier)
            unseen = [name for name in unseen if name not in shared]
            if not shared or (label := _differing(identity, self.current)) is None:
                continue
            old, new, example = identity[label], self.current[label], min(shared)
            if _OWNER.fullmatch(label):
                self.renamed |= {name: f"{new} {name}" for name in shared}
                doubt = codes.LOGGERS_KEPT_APART(
                    line=line, new=new, old=old, column=example, stored=self.renamed[example]
                )
            else:
                doubt = codes.LOGGERS_STORED_AS_ONE(line=line, new=new, old=old)
        if unseen:
            self.tables.append((self.current, unseen))
        return doubt

    def follow_units(
        self, texts: Sequence[str], units: list[str | None], line: int
    ) -> Finding | None:
        """The doubt, if `Unit: psi` follows `Unit: kPa` and no column's unit changes with it."""
        found = (_STATED_UNIT.match(text[:_LONGEST_LINE]) for text in texts)
        if not (stated := [match[1] for match in found if match and is_unit(match[1])]):
            return None
        before, is_same_table = self.stated_units, units == self.column_units
        self.stated_units, self.column_units = stated, list(units)
        if not (before and is_same_table) or [*map(fold, before)] == [*map(fold, stated)]:
            return None
        return codes.STATED_UNIT_CHANGES(line=line, before=before, after=stated)

    def doubt_about(self, text: str, line: int) -> Finding | None:
        """Of a line among the rows, such as `Logger,PZ-2`, that no header follows."""
        other = _identity([text], []) if self.current else {}
        if (label := _differing(self.current, other)) is None:
            return None
        return codes.LOGGERS_STORED_AS_ONE(line=line, new=other[label], old=self.current[label])


def _differing(first: dict[str, str], second: dict[str, str]) -> str | None:
    """A name outranks a serial number, which changes when a logger is replaced."""
    labels = [
        label for label in first if fold(second.get(label, first[label])) != fold(first[label])
    ]
    return max(labels, key=lambda label: bool(_OWNER.fullmatch(label)), default=None)
