"""The report's first page: what was found, what to design with, and what to beware of."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, Generic, TypeVar

from markupsafe import escape

from kentledge.schemas.findings.caissons import GAUGE_LEFT_OUT
from kentledge.schemas.findings.finding import Finding, needing_action
from kentledge.schemas.findings.stored import problems_in
from kentledge.schemas.tables.ledger import Problems
from kentledge.warehouse.reports.subjects.outline import (
    Advice,
    Section,
    Source,
    say,
    sentence,
    some,
)

# What fits on one sheet of A4 under the title block, as measured in Chromium with a wide font.
_LINES, _FINDING_LINES, _ADVICE_LINES = 50, 14, 26
_LETTERS_IN_A_LINE, _LETTERS_IN_A_CELL = 105, 42
_MARK_LETTERS = 12  # "simulated", and the section's number
Content = TypeVar("Content", str, Advice)
_TITLE_BLOCK = {
    "project": "Project",
    "revision": "Revision",
    "prepared_by": "Prepared by",
    "checked_by": "Checked by",
}


@dataclass(frozen=True)
class Entry(Generic[Content]):
    content: Content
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
    shown: list[Entry[Any]]
    rest: list[Entry[Any]]  # these stand on the next page


def title_block(source: Source) -> dict[str, str]:
    given = json.loads(source.snapshot.meta.get("title_block", "{}"))
    return {title: given.get(key) or "" for key, title in _TITLE_BLOCK.items()}


def answers(source: Source, sections: Sequence[Section]) -> dict[str, Answer]:
    """The cautions take all the room that the other two leave."""
    found = _cut([Entry(text, s) for s in sections for text in s.findings], _FINDING_LINES)
    advised = _cut([Entry(*pair) for pair in advice(sections)], _ADVICE_LINES)
    room = _LINES - sum(entry.lines for entry in (*found.shown, *advised.shown))
    return {
        "findings": found,
        "advice": advised,
        "cautions": _cut(cautions(source, sections), room),
    }


def advice(sections: Sequence[Section]) -> list[tuple[Advice, Section]]:
    """Measured data come before simulated, and a method's calibration before the rest."""
    rows = [(row, section) for section in sections for row in section.advice]
    return sorted(rows, key=lambda pair: (pair[0].is_simulated, not pair[0].is_calibration))


def cautions(source: Source, sections: Sequence[Section]) -> list[Entry[str]]:
    """Errors come first. What was left out bears on no result, so it comes last, and is brief."""
    subjects: dict[Finding, list[str]] = {}
    left_out = Counter[str]()
    for problem in needing_action(problems_in(source.table(Problems))):
        if problem.kind == GAUGE_LEFT_OUT:
            left_out[problem.subject] += 1
        else:
            subjects.setdefault(problem.about(""), []).append(problem.subject)
    errors, warnings = list[Entry[str]](), list[Entry[str]]()
    for problem, names in subjects.items():
        text = say("{}: {}", some(names), sentence(source.worded(problem)))
        is_error = problem.severity == "error"
        (errors if is_error else warnings).append(Entry(text, is_error=is_error))
    entries = [*errors, *(Entry(text, s) for s in sections for text in s.cautions), *warnings]
    if left_out:
        counts = some(f"{count} in {caisson}" for caisson, count in left_out.items())
        entries.append(Entry(f"Gauge faults, whose readings are left out: {counts}. Check them."))
    return entries + [Entry(text, s) for s in sections for text in s.remarks]


def _letters(text: str) -> int:
    return len(escape(text).striptags())


def _cut(entries: list[Entry[Any]], lines: int) -> Answer:
    """The first entry is always shown."""
    fitting = sum(total <= lines for total in accumulate(entry.lines for entry in entries))
    return Answer(entries[: fitting or 1], entries[fitting or 1 :])
