"""Column names: those of times, and finding the one that a user means."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

from kentledge.transforms.readers.values.header_text import BRACKETED, fold, label_and_unit

_LONGEST_TIME_NAME = 60  # characters; more is a sentence that mentions a time
_TIME_NAME = re.compile(
    r"date|time|stamp|datum|zeit|heure|fecha|hora|^(?:ts|dt|utc|when)$"
    r"|일시|시간|시각|날짜|일자|측정일|계측일|년월일|日時|日付|時刻|時間|年月日|測定日|計測日|时间|日期"
)
_TIME_QUALIFIERS = r"(?:[\W\d]|and|of|day|local|utc|gmt|logger|reading|uhr|측정|계측|測定|計測)*"
_TRANSFER = re.compile(
    r"upload|download|receiv|receipt|export|import|transmi|server|sync|ingest|insert|arriv|creat"
    r"|^sent|empfang|수신|전송|업로드|受信|送信|上传|接收"
)
_SAMPLING = re.compile(
    r"sampl(?:e|ed|ing)|measure(?:d|ment)?|observ(?:ed|ation)|record(?:ed)?|logged|read(?:ing)?"
    r"|acqui(?:red|sition)|collect(?:ed|ion)|device|sensor|event|mess|관측|観測|采集|采样|测量"
)


@lru_cache(maxsize=8192)
def is_time_name(name: str) -> bool:
    folded = fold(name)
    is_setting = re.search(r"zone$|interval|format$|series|history", folded.rstrip(":"))
    return len(folded) <= _LONGEST_TIME_NAME and bool(_TIME_NAME.search(folded)) and not is_setting


def is_plain_time_name(name: str) -> bool:
    """Date or Time (UTC), but not Export date or Pump time."""
    if not is_time_name(name):
        return False
    return bool(re.fullmatch(_TIME_QUALIFIERS, _TIME_NAME.sub("", fold(BRACKETED.sub("", name)))))


def is_transfer_name(name: str) -> bool:
    """Upload time or Received: when a row was passed on, and not when it was measured."""
    return bool(_TRANSFER.search(fold(name)))


def is_sample_time_name(name: str) -> bool:
    """Time, Sample time or Measured at, but not Sensor calibration date."""
    rest, count = _SAMPLING.subn("", fold(BRACKETED.sub("", name)))
    return is_plain_time_name(rest) or (count > 0 and rest in ("", "at", "on"))


def match_column(wanted: str, names: Sequence[str]) -> str | None:
    """The exact name; else the only one differing in case, spacing or width; else in its unit."""
    if wanted in names:
        return wanted
    keys: list[Callable[[str], str]] = [fold, lambda name: fold(label_and_unit(name)[0])]
    for key in keys:
        found = {name for name in names if key(name) == key(wanted)}
        if found:
            return found.pop() if len(found) == 1 else None
    return None


def column_called(wanted: str, names: Sequence[str]) -> int | None:
    name = match_column(wanted, names)
    return None if name is None else names.index(name)


def made_unique(names: Sequence[str]) -> list[str]:
    """The second "Temp" becomes "Temp #2". A field with no name is named after its position."""
    written = set(names)
    unique: dict[str, None] = {}
    last_number: dict[str, int] = {}
    for position, name in enumerate(names, 1):
        candidate = stem = name or f"field {position}"
        while candidate in unique or (candidate != name and candidate in written):
            last_number[stem] = last_number.get(stem, 1) + 1
            candidate = f"{stem} #{last_number[stem]}"
        unique[candidate] = None
    return list(unique)
