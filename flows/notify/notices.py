"""Alarms and failures, sent once each by webhook and email, and again until delivered."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, timedelta, tzinfo
from functools import partial
from typing import Any

import polars as pl
from filelock import FileLock, Timeout

from kentledge.flows.notify.attempts import Attempt
from kentledge.flows.notify.bodies import Notice, without_brackets
from kentledge.flows.notify.delivery import Fault, mail, post
from kentledge.flows.notify.outbox import (
    Outbox,
    Queue,
    last_recipients,
    outbox_of,
    remember_recipients,
    save,
    save_delivery,
)
from kentledge.flows.terminal.text import tell
from kentledge.schemas.digests import digest
from kentledge.schemas.errors import KentledgeError
from kentledge.schemas.site.notify import NotifySections
from kentledge.schemas.site.site import Site
from kentledge.schemas.tables.alarms import Alarms
from kentledge.schemas.tables.caisson import CaissonBalance
from kentledge.schemas.tables.ledger import Problems
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.snapshot import Snapshot, open_snapshot

WEBHOOK_VARIABLE = "KENTLEDGE_WEBHOOK"
_LOCK_WAIT_S = 40  # a few of another sender's calls
_NEWS_FOR = timedelta(days=3)

Deliver = Callable[[Notice], Fault | None]


def send(layout: Layout, site: Site | None, attempt: Attempt) -> None:
    """`site` is None when the site file does not load."""
    if not layout.site.is_dir():
        return
    recipients = site or last_recipients(layout)
    remember_recipients(layout, recipients)
    channels = _channels(recipients)
    if not channels and not outbox_of(layout).address:
        return
    name, clock = (site.name, site.clock) if site else (layout.site.resolve().name, UTC)
    with suppress(Timeout), _locked(layout):  # what is left, the next run sends
        outbox, stored = outbox_of(layout), _stored_notices(layout, name, clock)
        for channel in channels:
            _enqueue(outbox.queues()[channel], _failure_notices(name, attempt), stored)
        save(layout, outbox)
        for channel, deliver in channels.items():
            _empty(layout, outbox, channel, deliver)


def dismiss(layout: Layout) -> list[str]:
    """Gives up the undelivered notices, and returns their texts."""
    texts: list[str] = []
    if any(queue.pending for queue in outbox_of(layout).queues().values()):
        with _locked(layout):
            remember_recipients(layout, last_recipients(layout))
            outbox = outbox_of(layout)
            for queue in outbox.queues().values():
                texts += [notice.text for notice in queue.pending]
                queue.settle([notice.id for notice in queue.pending])
            if not save(layout, outbox):
                raise KentledgeError(f"{layout.folder} cannot be written: nothing was dismissed")
    return list(dict.fromkeys(texts))


@contextmanager
def _locked(layout: Layout) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(layout.folder / "outbox.lock", timeout=_LOCK_WAIT_S))
        except Timeout:
            raise
        except OSError:
            pass  # a folder that takes no lock is the very thing to report
        yield


def _channels(recipients: NotifySections) -> dict[str, Deliver]:
    channels: dict[str, Deliver] = {}
    if address := os.environ.get(WEBHOOK_VARIABLE) or recipients.webhook:
        channels["webhook"] = partial(post, address, recipients.webhook_format)
    if recipients.email:
        channels["email"] = partial(mail, recipients.email)
    return channels


def _enqueue(queue: Queue, failures: list[Notice], stored: list[Notice] | None) -> None:
    if stored is not None and not queue.has_seen_alarms:
        # What had ended before anyone was listening is history.
        queue.settle([notice.id for notice in stored if notice.details.get("end_time")])
        queue.has_seen_alarms = True
    # A waiting alarm may have ended meanwhile, so today's wording replaces the queued one.
    waiting = {notice.id: notice for notice in [*queue.pending, *failures, *(stored or [])]}
    delivered = set(queue.delivered)
    queue.pending = [notice for notice in waiting.values() if notice.id not in delivered]


def _empty(layout: Layout, outbox: Outbox, channel: str, deliver: Deliver) -> None:
    queue = outbox.queues()[channel]
    for notice in sorted(queue.pending, key=lambda notice: notice.id in queue.refusals):
        fault = deliver(notice)
        if fault is None:
            save_delivery(layout, outbox, channel, notice)
            continue
        tell(
            f"warning: the {channel} failed ({fault.cause});"
            " the next run will send the notice again"
        )
        if not fault.is_refusal:
            return
        if queue.refusals.get(notice.id) != fault.cause:
            queue.refusals[notice.id] = fault.cause
            save(layout, outbox)


def _notice(site: str, kind: str, key: object, text: str, details: dict[str, Any]) -> Notice:
    text = without_brackets(f"{site}: {text}")
    return Notice(id=digest(kind, key), type=kind, site=site, text=text, details=details)


def _failure_notices(site: str, attempt: Attempt) -> list[Notice]:
    if not attempt.failure:
        return []
    details = {"since": attempt.failing_since, "message": attempt.failure}
    text = f"the run failed: {attempt.failure}"
    return [_notice(site, "failure", str(attempt.failing_since), text, details)]


def _stored_notices(layout: Layout, site: str, clock: tzinfo) -> list[Notice] | None:
    """None if the warehouse cannot be read, which the failure's own notice then says."""
    try:
        with open_snapshot(layout) as snapshot:
            errors = snapshot.traced(Problems).filter(severity="error")
            alarms = _without_old_margins(snapshot).sort("start_time")
    except Exception:
        return None
    notices = []
    for row in errors.iter_rows(named=True):
        text = f"{row['subject']}: {row['message']}"
        notices.append(_notice(site, "failure", (text, row["run_id"]), text, row))
    for row in alarms.iter_rows(named=True):
        notices.append(_notice(site, "alarm", row["alarm_id"], _alarm_text(row, clock), row))
    return notices


def _without_old_margins(snapshot: Snapshot) -> pl.DataFrame:
    """Each run revises the margins of the past, so one that ended long ago is no news."""
    newest = snapshot.table(CaissonBalance).group_by("caisson_id").agg(newest=pl.max("time"))
    alarms = snapshot.table(Alarms).join(newest, "caisson_id", "left", maintain_order="left")
    is_old = pl.col("end_time") < pl.col("newest") - _NEWS_FOR
    return alarms.remove(is_old, kind="sinking_margin").drop("newest")


def _alarm_text(alarm: dict[str, Any], clock: tzinfo) -> str:
    text = f"{alarm['level']} on {alarm['caisson_id']}"
    text += " (simulated)" if alarm["is_simulated"] else ""
    if alarm["end_time"]:
        start, end = (alarm[key].astimezone(clock) for key in ("start_time", "end_time"))
        text += f", began {start:%Y-%m-%d %H:%M} and ended {end:%Y-%m-%d %H:%M %Z}"
        text += " only because the log or the sinking did" if alarm["is_lapsed"] else ""
    return f"{text}: {alarm['message']}"
