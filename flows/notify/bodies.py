"""A notice, and the body that each service expects. Users' text stays text in each."""

import re
from typing import Any

from pydantic import BaseModel

from kentledge.flows.progress.console import printable
from kentledge.schemas.site.notify import BodyFormat

# Slack's limit for a text object. Mattermost and Teams take more.
_MOST_CHARACTERS = 3000


class Notice(BaseModel):
    """As it stands, the body of the format "kentledge"."""

    id: str
    type: str
    site: str
    text: str
    details: dict[str, Any] = {}


def body_of(notice: Notice, body_format: BodyFormat) -> dict[str, Any]:
    if body_format == "kentledge":
        return notice.model_dump(mode="json")
    make = {"slack": _slack, "teams": _teams, "mattermost": _mattermost}[body_format]
    return make(without_brackets(printable(notice.text)))


def without_brackets(text: str) -> str:
    """Chat services read angle brackets as links and mentions, Mattermost even in code."""
    return text.replace("<", "‹").replace(">", "›")


def _cut(text: str) -> str:
    return text if len(text) <= _MOST_CHARACTERS else text[: _MOST_CHARACTERS - 1] + "…"


def _slack(text: str) -> dict[str, Any]:
    text = _cut(text.replace("&", "&amp;"))
    block = {"type": "section", "text": {"type": "plain_text", "text": text, "emoji": False}}
    # Beside blocks, `text` is only what a push notification shows.
    return {"text": text, "mrkdwn": False, "unfurl_links": False, "blocks": [block]}


def _teams(text: str) -> dict[str, Any]:
    # A TextRun reads no Markdown, unlike a TextBlock, but it does expand {{DATE(...)}}.
    run = {"type": "TextRun", "text": _cut(re.sub(r"\{(?=\{)", "{ ", text))}
    card = {
        "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [{"type": "RichTextBlock", "inlines": [run]}],
    }
    attachment = {
        "contentType": "application/vnd.microsoft.card.adaptive",
        "contentUrl": None,
        "content": card,
    }
    return {"type": "message", "attachments": [attachment]}


def _mattermost(text: str) -> dict[str, Any]:
    # Mentions and markup are not read in a block of code, which only as long a fence can end.
    text = _cut(text)
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return {"text": f"{fence}\n{text}\n{fence}"}
