"""The report's first page: what was found, what to design with, and what to beware of."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from markupsafe import escape

from kentledge.schemas.findings.finding import Finding, needing_action
from kentledge.schemas.findings.stored import problems_in
from kentledge.schemas.tables.ledger import Problems
from kentledge.warehouse.reports.subjects.outline import Advice, Section, Source, say, sentence
from kentledge.warehouse.reports.vocabulary import standing_warnings

# What fits on one sheet of A4 under the title block, as measured in Chromium with a wide font.
_LINES, _FINDING_LINES, _ADVICE_LINES = 50, 14, 26
_LETTERS_IN_A_LINE, _LETTERS_IN_A_CELL = 105, 42
_MARK_LETTERS = 12  # "simulated", and the section's number
_TITLE_BLOCK = {
    "project": "Project",
    "revision": "Revision",
    "prepared_by": "Prepared by",
    "checked_by": "Checked by",
}


@dataclass(frozen=True)
class Entry:
    content: str | Advice
    section: Section | None = None
    is_error: bool = False

    @property
    def lines(self) -> int:
        if isinstance(self.content, Advice):
            cells = (self.content.use, self.content.limits)
            return max(math.ceil((_letters(cell) + 5) / _LETTERS_IN_A_CELL) for cell in cells)
        return math.ceil((_letters(self.content) + _MARK_LETTERS) / _LETTERS_IN_A_LINE)


@dataclass(frozen=True)
class Answer:
    shown: list[Entry]
    rest: list[Entry]  # these stand on the next page


def title_block(source: Source) -> dict[str, str]:
    given = json.loads(source.snapshot.meta.get("title_block", "{}"))
    return {title: given.get(key) or "" for key, title in _TITLE_BLOCK.items()}


def answers(source: Source, sections: Sequence[Section]) -> dict[str, Answer]:
    """The cautions take all the room that the other two leave. Real data is advised first."""
    found = _cut([Entry(text, s) for s in sections for text in s.findings], _FINDING_LINES)
    rows = [(row, section) for section in sections for row in section.advice]
    rows.sort(key=lambda pair: pair[0].is_simulated)
    advice = _cut([Entry(*pair) for pair in rows], _ADVICE_LINES)
    room = _LINES - sum(entry.lines for entry in (*found.shown, *advice.shown))
    return {
        "findings": found,
        "advice": advice,
        "cautions": _cut(_cautions(source, sections), room),
    }


def _cautions(source: Source, sections: Sequence[Section]) -> list[Entry]:
    """Errors come first, and last the faulty gauges and lines that have been left out."""
    standing = standing_warnings(source.table)
    subjects: dict[Finding, list[str]] = {}
    for problem in needing_action(problems_in(source.table(Problems))):
        subjects.setdefault(problem.about(""), []).append(problem.subject)
    errors, warnings, settled = list[Entry](), list[Entry](), list[Entry]()
    for problem, names in subjects.items():
        text = say("{}: {}", ", ".join(dict.fromkeys(names)), sentence(source.worded(problem)))
        if problem.severity == "error":
            errors.append(Entry(text, is_error=True))
        else:
            (warnings if problem.about(names[0]) in standing else settled).append(Entry(text))
    own = [Entry(text, section) for section in sections for text in section.cautions]
    settled += [Entry(text, section) for section in sections for text in section.remarks]
    return [*errors, *own, *warnings, *settled]


def _letters(text: str) -> int:
    return len(escape(text).striptags())


def _cut(entries: list[Entry], lines: int) -> Answer:
    """The first entry is always shown."""
    fitting = sum(total <= lines for total in accumulate(entry.lines for entry in entries))
    return Answer(entries[: fitting or 1], entries[fitting or 1 :])
