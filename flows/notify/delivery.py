"""One call to a webhook, a heartbeat address or a mail server.

A fault is named by its status, or by the system's own reason: an error's text could show a secret.
"""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from kentledge.flows.notify.bodies import Notice, body_of
from kentledge.flows.progress import log
from kentledge.flows.progress.console import printable
from kentledge.schemas.site.notify import BodyFormat, Email, NotifySections

if TYPE_CHECKING:
    import ssl

HEARTBEAT_VARIABLE = "KENTLEDGE_HEARTBEAT"
PASSWORD_VARIABLE = "KENTLEDGE_SMTP_PASSWORD"
_TIMEOUT_S = 10
_BUSY = (408, 429, 502, 503, 504)  # statuses that say nothing of the notice itself
_SMTP_PORTS = {"starttls": 587, "ssl": 465, "none": 25}
_SUBJECT_CHARACTERS = 120
_PERMANENT = 500  # and above; a lower reply asks for another try (RFC 5321, 4.2.1)
_CLOSING = 421
Refusals = Mapping[str, tuple[int, bytes]]  # the reply, by address


@dataclass(frozen=True)
class Fault:
    cause: str
    is_refusal: bool = False  # of this notice: the next may well be taken
    owed_to: tuple[str, ...] | None = None  # where others have taken a mail: who is to get it yet
    bounced: Mapping[str, str] = field(default_factory=dict)  # refused for good; the cause of each


def post(address: str, body_format: BodyFormat, notice: Notice) -> Fault | None:
    body = body_of(notice, body_format)
    return _call("POST", address, json=body, headers={"Idempotency-Key": notice.id})


def beat(site: NotifySections, is_stale: Callable[[], bool]) -> None:
    if not (address := os.environ.get(HEARTBEAT_VARIABLE) or site.heartbeat):
        return
    if is_stale():
        log.warn("no heartbeat is sent, as a caisson's logger is silent")
    elif fault := _call("GET", address):
        log.warn(f"the heartbeat failed ({fault.cause})")


def _trust() -> "ssl.SSLContext":
    """Returns the usual authorities, with those of SSL_CERT_FILE beside them and not in place."""
    import ssl

    import certifi

    context, usual = ssl.create_default_context(), ssl.get_default_verify_paths()
    for file in (certifi.where(), usual.openssl_cafile):
        with suppress(OSError):
            context.load_verify_locations(cafile=file)
    with suppress(OSError):
        context.load_verify_locations(capath=usual.openssl_capath)
    return context


def _cause_of(error: BaseException) -> str:
    """Returns the kind of error, with the deepest reason that the system gave for it."""
    cause, deeper = type(error).__name__, error
    while True:
        if isinstance(deeper, OSError) and deeper.strerror:
            cause = f"{type(deeper).__name__}: {deeper.strerror}"
        if reason := getattr(deeper, "verify_message", None):
            cause = f"{type(deeper).__name__}: its certificate is not trusted: {reason}"
        if not (following := deeper.__cause__ or deeper.__context__):
            return cause
        deeper = following


def _call(method: str, address: str, **content: Any) -> Fault | None:
    import httpx

    def withhold(_: logging.LogRecord) -> bool:
        return False

    logger = logging.getLogger("httpx")  # it logs each address
    logger.addFilter(withhold)
    try:
        is_remote = httpx.URL(address).host not in ("127.0.0.1", "localhost", "::1")
        with httpx.stream(
            method, address, timeout=_TIMEOUT_S, trust_env=is_remote, verify=_trust(), **content
        ) as response:
            status = response.status_code
    except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError) as error:
        return Fault(_cause_of(error))
    finally:
        logger.removeFilter(withhold)
    return None if response.is_success else Fault(f"status {status}", status not in _BUSY)


def mail(email: Email, notice: Notice, owed_to: Sequence[str] | None) -> Fault | None:
    """`owed_to` is given where the other recipients have the notice already."""
    import smtplib

    password = os.environ.get(PASSWORD_VARIABLE, "")
    if email.user and not password:
        return Fault(f"{PASSWORD_VARIABLE} is not set")
    if not (to := [name for name in email.to if owed_to is None or name in owed_to]):
        return None
    try:
        refused = _submit(email, password, notice, to)
    except smtplib.SMTPAuthenticationError:
        return Fault("the user or password was not accepted")
    except smtplib.SMTPRecipientsRefused as error:
        refused = error.recipients
        if owed_to is None:  # nobody has it
            return Fault("; ".join(_replies(refused).values()), is_refusal=True)
    except smtplib.SMTPResponseException as error:
        reply = _reply(error.smtp_code, error.smtp_error)
        return Fault(reply, isinstance(error, smtplib.SMTPDataError))
    except smtplib.SMTPException as error:  # their texts are the library's own
        return Fault(f"{type(error).__name__}: {error}")
    except (OSError, ValueError) as error:
        return Fault(_cause_of(error))
    if not (replies := _replies(refused)):
        return None
    bounced = {name: replies[name] for name, (code, _) in refused.items() if code >= _PERMANENT}
    # A server that closes the connection has not answered for those after it.
    has_all = all(code != _CLOSING for code, _ in refused.values())
    owed = [name for name in to if name not in bounced and (name in refused or not has_all)]
    return Fault("; ".join(replies.values()), True, tuple(owed), bounced)


def _reply(code: int, words: bytes | str) -> str:
    text = words.decode(errors="replace") if isinstance(words, bytes) else words
    return f"status {code} {' '.join(printable(text).split())[:_SUBJECT_CHARACTERS]}".strip()


def _replies(refused: Refusals) -> dict[str, str]:
    return {name: f"{name}: {_reply(*reply)}" for name, reply in refused.items()}


def _submit(email: Email, password: str, notice: Notice, to: Sequence[str]) -> Refusals:
    import smtplib
    from contextlib import closing
    from email.message import EmailMessage
    from email.policy import SMTP
    from email.utils import formatdate

    message, text = EmailMessage(SMTP.clone(cte_type="7bit")), printable(notice.text)
    # One line, and no =?...?= word, which would be decoded and could hold a line break.
    message["Subject"] = " ".join(text.replace("=?", "= ?").split())[:_SUBJECT_CHARACTERS]
    message["From"], message["To"] = email.sender, ", ".join(email.to)
    message["Date"], message["Auto-Submitted"] = formatdate(localtime=True), "auto-generated"
    message["Message-ID"] = f"<{notice.id}.kentledge@{email.sender.partition('@')[2]}>"
    message.set_content(text)
    port, context = email.port or _SMTP_PORTS[email.security], _trust()
    server = (
        smtplib.SMTP_SSL(email.host, port, timeout=_TIMEOUT_S, context=context)
        if email.security == "ssl"
        else smtplib.SMTP(email.host, port, timeout=_TIMEOUT_S)
    )
    with closing(server):
        if email.security == "starttls":
            server.starttls(context=context)
        if email.user:
            server.login(email.user, password)
        refused = server.send_message(message, email.sender, to)
        with suppress(OSError):  # the message is taken by now
            server.quit()
    return refused
