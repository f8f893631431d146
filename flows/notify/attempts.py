"""The last attempt to run a site. One that fails publishes nothing, so `runs` cannot hold it."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from pydantic import BaseModel, ValidationError

from kentledge.flows.notify import marks
from kentledge.schemas.errors import KentledgeError
from kentledge.warehouse.layout import Layout, write_whole

GRACE = timedelta(minutes=2)
_MARK_TIME = "%Y%m%dT%H%M%S%f%z"


class Attempt(BaseModel):
    time: datetime
    failure: str | None = None
    failing_since: datetime | None = (
        None  # with the cause, it names the notice, so that is sent once
    )
    part: str = "run"  # what failed: "run", "site_file" or "exports"
    overdue_at: datetime | None = None  # by when a schedule would have tried twice more


def cause_of(failure: str) -> str:
    """Returns a failure less its times, sizes and generated names, which differ from run to run.

    >>> cause_of("1.5 MB are free") == cause_of("12.0 MB are free")
    True
    """
    return re.sub(r"\btmp\w{8}|[0-9a-f]{8,}|\d[\d,.]*", "#", failure)


def _path(layout: Layout) -> Path:
    return layout.folder / "last_attempt.json"


def last(layout: Layout) -> Attempt | None:
    for mark in marks.values(layout, "failing"):
        with suppress(ValueError):
            part, stamp = mark.split(".")
            since = datetime.strptime(stamp, _MARK_TIME)
            failure = "the cause could not be written down, as on a full disk"
            return Attempt(time=since, failure=failure, failing_since=since, part=part)
    try:
        return Attempt.model_validate_json(_path(layout).read_bytes())
    except (OSError, ValidationError):
        return None


def note(layout: Layout, failure: str | None, period_s: float | None, part: str = "run") -> Attempt:
    now, before = datetime.now(UTC), last(layout)
    attempt = Attempt(time=now, part=part)
    if failure:
        attempt.failure = failure.encode(errors="backslashreplace").decode()
        attempt.failing_since = (before and before.failing_since) or now
    if period_s:
        attempt.overdue_at = now + 2 * timedelta(seconds=period_s) + GRACE
    elif before and before.overdue_at and (failure or before.overdue_at > now):
        attempt.overdue_at = before.overdue_at
    is_news = before and (before.failure or before.overdue_at != attempt.overdue_at)
    if (failure or period_s or is_news) and layout.site.is_dir():
        _save(layout, attempt)
    return attempt


def _save(layout: Layout, attempt: Attempt) -> None:
    try:
        write_whole(_path(layout), attempt.model_dump_json().encode())
    except (OSError, KentledgeError):  # a full disk must not hide the failure it caused
        since = attempt.failing_since
        wanted = [f"{attempt.part}.{since:{_MARK_TIME}}"] if since else []
    else:
        wanted = []
    if wanted != marks.values(layout, "failing"):
        marks.clear(layout, "failing")
        for mark in wanted:
            marks.put(layout, "failing", mark)
