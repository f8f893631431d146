"""Alarms and failures, sent once each by webhook and email, and again until delivered."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime, timedelta, tzinfo
from functools import partial
from typing import Any

import polars as pl
from filelock import FileLock, Timeout

from kentledge.flows.notify.attempts import Attempt, cause_of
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
from kentledge.flows.progress import log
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

Deliver = Callable[[Notice, Sequence[str] | None], Fault | None]


def send(layout: Layout, site: Site | None, attempt: Attempt) -> None:
    """`site` is None when the site file does not load."""
    _send(layout, site, partial(_failure_notices, attempt=attempt))


def send_stop(layout: Layout, site: Site | None) -> None:
    """Tells that `serve` was stopped. That is no failure, but the site is no longer run."""
    now = datetime.now(site.clock if site else UTC)
    text = f"`serve` was stopped at {now:%Y-%m-%d %H:%M %Z}, so the site is no longer run"
    _send(layout, site, lambda name: [_notice(name, "stopped", str(now), text, {"since": now})])


def _send(layout: Layout, site: Site | None, news: Callable[[str], list[Notice]]) -> None:
    if not layout.site.is_dir():
        return
    recipients = site or last_recipients(layout)
    remember_recipients(layout, recipients)
    channels = _channels(recipients)
    if not channels and not outbox_of(layout).address:
        return
    name, clock = (site.name, site.clock) if site else (layout.root.name, UTC)
    # What is left at a timeout, the next run sends.
    with suppress(Timeout), _locked(layout), log.kept_in(layout.site):
        outbox, stored = outbox_of(layout), _stored_notices(layout, name, clock)
        for channel in channels:
            _enqueue(outbox.queues()[channel], news(name), stored)
        to = recipients.email.to if recipients.email else ()
        outbox.email.bounced = {k: cause for k, cause in outbox.email.bounced.items() if k in to}
        save(layout, outbox)
        for channel, deliver in channels.items():
            _empty(layout, outbox, channel, deliver)


def has_recipients(layout: Layout, site: Site | None) -> bool:
    return bool(_channels(site or last_recipients(layout)))


def has_dead_logger(layout: Layout) -> bool:
    """Whether an unfinished caisson's logger is silent at the action level."""
    with open_snapshot(layout) as snapshot:
        alarms = snapshot.table(Alarms).filter(kind="silent_sensor", level="action")
    return not alarms.filter(pl.col("end_time").is_null(), pl.col("channel").is_null()).is_empty()


def dismiss(layout: Layout) -> list[str]:
    """Gives up the undelivered notices, and returns their texts."""
    texts: list[str] = []
    if any(queue.pending or queue.bounced for queue in outbox_of(layout).queues().values()):
        with _locked(layout):
            remember_recipients(layout, last_recipients(layout))
            outbox = outbox_of(layout)
            for queue in outbox.queues().values():
                texts += [notice.text for notice in queue.pending]
                texts += queue.bounced.values()
                queue.settle([notice.id for notice in queue.pending])
                queue.bounced = {}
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
        body_format = recipients.webhook_format
        channels["webhook"] = lambda notice, _: post(address, body_format, notice)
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
        # Two sites can have alarms that are alike in all else.
        named = notice.model_copy(update={"id": digest(notice.id, notice.site, str(layout.root))})
        fault = deliver(named, queue.owed.get(notice.id))
        queue.fault = fault.cause if fault and not fault.is_refusal else None
        if fault is None or fault.owed_to is not None:
            earlier = queue.bounced if notice.id in queue.owed else {}
            queue.bounced = earlier | dict(fault.bounced if fault else {})
        if fault:
            again = "" if fault.owed_to == () else "; the next run will send the notice again"
            log.warn(f"the {channel} failed ({fault.cause}){again}")
        if fault is None or fault.owed_to == ():
            save_delivery(layout, outbox, channel, notice)
            continue
        if fault.is_refusal:
            queue.refusals[notice.id] = fault.cause
        if fault.owed_to:
            queue.owed[notice.id] = list(fault.owed_to)
        save(layout, outbox)
        if not fault.is_refusal:
            return


def _notice(site: str, kind: str, key: object, text: str, details: dict[str, Any]) -> Notice:
    text = without_brackets(f"{site}: {text}")
    return Notice(id=digest(kind, key), type=kind, site=site, text=text, details=details)


def _failure_notices(site: str, attempt: Attempt) -> list[Notice]:
    if not attempt.failure:
        return []
    details = {"since": attempt.failing_since, "message": attempt.failure}
    text = f"the run failed: {attempt.failure}"
    key = str(attempt.failing_since), cause_of(attempt.failure)
    return [_notice(site, "failure", key, text, details)]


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
