"""What a reader has to say about a file, beside its rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated

from pydantic import PlainSerializer, PlainValidator

from kentledge.schemas.findings.finding import Finding, Kind
from kentledge.schemas.findings.stored import as_dict, from_dict

_LINES_LISTED = 10


def _restored(entry: object) -> Finding:
    if not isinstance(entry, dict):
        raise ValueError("an earlier release kept only the text of a doubt")
    return from_dict(entry)


# Warnings by their code: the first of each kind. They are kept as JSON while a file grows.
Doubts = dict[str, Annotated[Finding, PlainValidator(_restored), PlainSerializer(as_dict)]]


def about_lines(kind: Kind, lines: Sequence[int]) -> Finding:
    """Returns a finding that lists the first of these lines, and counts the rest."""
    return kind(lines=lines[:_LINES_LISTED], more=len(lines[_LINES_LISTED:]) or None)


@dataclass
class Remarks:
    notes: list[Finding] = field(default_factory=list)  # passed over, and changing no number
    doubts: Doubts = field(default_factory=dict)  # these could change one
    # The lines that are neither a row nor a reject: header, preamble, remark, blank or continued.
    other_lines: Counter[str] = field(default_factory=Counter)
    zone: str | None = None  # as the lines above the table give it, for stamps that have none

    def note(self, *notes: Finding) -> None:
        self.notes += [note for note in dict.fromkeys(notes) if note not in self.notes]

    def doubt(self, doubt: Finding) -> None:
        self.doubts.setdefault(doubt.code, doubt)

    def add(self, other: "Remarks", place: Finding | None = None) -> None:
        self.note(*other.notes)
        for doubt in other.doubts.values():
            self.doubt(doubt.with_aside(place) if place else doubt)
        self.other_lines += other.other_lines
        self.zone = self.zone or other.zone
