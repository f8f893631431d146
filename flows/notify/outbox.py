"""What has been sent and what waits, and, in a file of their own, the secret addresses."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from kentledge.flows.notify import marks
from kentledge.flows.notify.bodies import Notice
from kentledge.schemas.errors import KentledgeError
from kentledge.schemas.site.notify import MAIL_ADDRESS, Email, NotifySections
from kentledge.schemas.toml_files import decode, parse_toml
from kentledge.warehouse.layout import Layout, put_in_place, write_whole

_RECIPIENT_KEYS = {"webhook", "webhook_format", "email"}
# A line with one of those keys, or the table of email up to the next table.
_RECIPIENT_PART = re.compile(
    r"^[ \t]*(?:(?:webhook\w*|email)[ \t]*=[^\r\n]*|\[email\](?s:.*?)(?=^[ \t]*\[|\Z))",
    re.MULTILINE,
)


class Queue(BaseModel):
    delivered: list[str] = []  # and those passed over or dismissed
    pending: list[Notice] = []
    refusals: dict[str, str] = {}  # the cause, by the id of a pending notice
    owed: dict[str, list[str]] = {}  # by the id of a mail that the other recipients have taken
    bounced: dict[str, str] = {}  # the cause, by an address that refused its last mail for good
    fault: str | None = None  # why the last call failed, if that was no fault of one notice
    has_seen_alarms: bool = True

    def settle(self, ids: list[str]) -> None:
        settled = set(ids)
        self.delivered = list(dict.fromkeys([*self.delivered, *ids]))
        self.pending = [notice for notice in self.pending if notice.id not in settled]
        self.refusals = {key: cause for key, cause in self.refusals.items() if key not in settled}
        self.owed = {key: names for key, names in self.owed.items() if key not in settled}


class Outbox(Queue):
    """The webhook's queue stands at the top, as release 0.1.0 wrote it."""

    email: Queue = Queue(has_seen_alarms=False)
    address: str | None = Field(default=None, exclude=True)  # read from 0.1.0, and never written

    def queues(self) -> dict[str, Queue]:
        return {"webhook": self, "email": self.email}


def _path(layout: Layout) -> Path:
    return layout.folder / "outbox.json"


def outbox_of(layout: Layout) -> Outbox:
    try:
        outbox = Outbox.model_validate_json(_path(layout).read_bytes())
    except (OSError, ValidationError):
        outbox = Outbox(has_seen_alarms=False)
    for channel, queue in outbox.queues().items():
        queue.settle(marks.values(layout, f"sent-{channel}"))
    return outbox


def save(layout: Layout, outbox: Outbox) -> bool:
    path, content = _path(layout), outbox.model_dump_json().encode()
    try:
        if not path.exists() or path.read_bytes() != content:
            write_whole(path, content)
    except (OSError, KentledgeError):
        return False
    for channel in outbox.queues():
        marks.clear(layout, f"sent-{channel}")
    return True


def save_delivery(layout: Layout, outbox: Outbox, channel: str, notice: Notice) -> None:
    outbox.queues()[channel].settle([notice.id])
    if not save(layout, outbox):
        marks.put(layout, f"sent-{channel}", notice.id)


def _recipients_path(layout: Layout) -> Path:
    return layout.folder / "recipients.json"


def last_recipients(layout: Layout) -> NotifySections:
    """Those of the last site file that loaded, so that one which does not can be reported."""
    with suppress(OSError, ValidationError):
        return NotifySections.model_validate_json(_recipients_path(layout).read_bytes())
    with suppress(ValidationError):
        if address := outbox_of(layout).address:
            return NotifySections(webhook=address)
    return _in_broken_file(layout)


def _in_broken_file(layout: Layout) -> NotifySections:
    """For a site file that has never loaded. Each part that names a recipient is read alone."""
    keys: dict[str, object] = {}
    with suppress(OSError, KentledgeError):
        text = decode((layout.site / "site.toml").read_bytes(), "site.toml")
        for part in _RECIPIENT_PART.findall(text):
            with suppress(KentledgeError, ValidationError):
                found = keys | parse_toml(part.encode(), "site.toml")
                if isinstance(email := found.get("email"), dict):
                    found["email"] = _without_mistakes(email)
                NotifySections.model_validate(found)
                keys = found
    return NotifySections.model_validate(keys)


def _without_mistakes(email: dict[str, Any]) -> dict[str, Any]:
    """An unknown key or a malformed address must not keep the news from the other addresses."""
    known = {field.alias or name for name, field in Email.model_fields.items()}
    given = email["to"] if isinstance(email.get("to"), list) else [email.get("to")]
    to = [address for address in given if re.fullmatch(MAIL_ADDRESS, str(address))]
    return {key: value for key, value in email.items() if key in known} | {"to": to}


def remember_recipients(layout: Layout, site: NotifySections) -> None:
    path = _recipients_path(layout)
    content = site.model_dump_json(include=_RECIPIENT_KEYS, by_alias=True, exclude_defaults=True)
    aside = path.with_name(f".{path.name}.new")
    with suppress(OSError, KentledgeError):
        if content == (path.read_text("utf-8") if path.exists() else "{}"):
            return
        layout.folder.mkdir(exist_ok=True)
        aside.unlink(missing_ok=True)
        with open(aside, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(content.encode())
        put_in_place(aside, path)
