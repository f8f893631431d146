"""Who is told of a site's alarms and failures, and how long a run may take."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from kentledge.schemas.keys import Duration, Name, Section, one_or_more

# Far above a first run over years of logs, and short enough to learn of a hang in one shift.
USUAL_TIME_LIMIT_S = 7200.0

WebAddress = Annotated[str, Field(pattern=r"^https?://\S+$")]
MAIL_ADDRESS = r"^[^@\s,;<>]+@[^@\s,;<>]+$"
MailAddress = Annotated[str, Field(pattern=MAIL_ADDRESS)]
BodyFormat = Literal["kentledge", "slack", "teams", "mattermost"]


class Email(Section):
    host: Name
    """The SMTP server."""
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    """By default 587 for "starttls", 465 for "ssl" and 25 for "none"."""
    security: Literal["starttls", "ssl", "none"] = "starttls"
    """How the connection is encrypted. The server's certificate is always checked."""
    user: Name | None = None
    """The name to log in with. The password is read from KENTLEDGE_SMTP_PASSWORD."""
    sender: MailAddress = Field(alias="from")
    """The sender's address."""
    to: Annotated[list[MailAddress], one_or_more, Field(min_length=1)]
    """The addresses that are sent each alarm and failure."""

    @model_validator(mode="after")
    def _password_is_encrypted(self) -> Self:
        if self.user and self.security == "none":
            raise ValueError('a login needs security = "starttls" or "ssl"')
        return self


# No key here changes a result and some are secrets, so all stay out of the site's `repr`.
class NotifySections(Section):
    webhook: WebAddress | None = Field(default=None, repr=False)
    """An address that is sent each alarm and failure once, as JSON."""
    webhook_format: BodyFormat = Field(default="kentledge", repr=False)
    """The body that the webhook expects."""
    heartbeat: WebAddress | None = Field(default=None, repr=False)
    """An address that is called after each good run, so that silence is noticed from outside."""
    time_limit_s: Duration = Field(default=USUAL_TIME_LIMIT_S, repr=False)
    """A run that takes longer is stopped and reported."""
    email: Email | None = Field(default=None, repr=False)
    """Sends each alarm and failure by email."""
