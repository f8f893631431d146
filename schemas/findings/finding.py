"""A finding is data: a kind, a subject and values. Logic reads the kind; the text comes last."""

import importlib
import math
import pkgutil
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from numbers import Integral, Real
from typing import Any, Literal

from kentledge.schemas.findings import templates
from kentledge.schemas.findings.templates import Amount, Piece
from kentledge.schemas.units import UnitSystem

Severity = Literal["error", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "note")
SI = UnitSystem()
_DIGITS_KEPT = 9  # so that the order in which threads add does not change a stored finding
_KINDS: dict[str, "Kind"] = {}


@dataclass(frozen=True)
class Kind:
    """One thing that can be found. Call it with its values to make a `Finding`.

    `cause` and `remedy` are templates, which `templates.py` describes. The manual shows them,
    or else `manual`: a cause and a remedy for a message that is mostly values.
    """

    code: str
    severity: Severity
    cause: str
    remedy: str = ""
    manual: tuple[str, str] | None = None

    @cached_property
    def template(self) -> str:
        joint = "; " if ": " in self.cause else ": "
        return self.cause + joint + self.remedy if self.remedy else self.cause

    def __call__(self, **values: object) -> "Finding":
        if missing := templates.names_in(self.template) - values.keys():
            raise TypeError(f"the finding {self.code} needs {sorted(missing)}")
        return Finding(self, tuple((name, _plain(values[name])) for name in sorted(values)))

    def among(self, findings: Iterable["Finding"]) -> list["Finding"]:
        """Returns those of this kind."""
        return [finding for finding in findings if finding.code == self.code]


@dataclass(frozen=True)
class Finding:
    kind: Kind
    values: tuple[tuple[str, Any], ...]
    subject: str = ""  # the id of a caisson, test or source, or a file's path

    @property
    def code(self) -> str:
        return self.kind.code

    @property
    def severity(self) -> Severity:
        return self.kind.severity

    def __getitem__(self, name: str) -> Any:
        return dict(self.values)[name]

    def about(self, subject: str) -> "Finding":
        return replace(self, subject=subject)

    def with_aside(self, aside: "Finding") -> "Finding":
        """Returns the finding, of the same kind, with another in brackets after its message."""
        values = dict(self.values)
        values["asides"] = (*values.get("asides", ()), aside)
        return replace(self, values=tuple(sorted(values.items())))

    def pieces(self, units: UnitSystem) -> Iterator[Piece]:
        values = dict(self.values)
        template = self.kind.template + (" ({asides})" if "asides" in values else "")
        return templates.fill(template, values, units)

    def text(self, units: UnitSystem = SI) -> str:
        return "".join(piece.text for piece in self.pieces(units))

    def with_subject(self, units: UnitSystem = SI) -> str:
        """Returns the message, after its subject if it has one."""
        return f"{self.subject}: {self.text(units)}" if self.subject else self.text(units)

    def __str__(self) -> str:
        return self.text()


def _plain(value: object) -> object:
    """Returns a value that can be hashed, and that JSON gives back unchanged."""
    if value is None or isinstance(value, bool | Finding | Amount):
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(f"{float(value):.{_DIGITS_KEPT}g}") if math.isfinite(value) else None
    if isinstance(value, Iterable):
        return tuple(map(_plain, value))
    raise TypeError(f"a finding cannot hold {value!r}")


def error(code: str, cause: str, remedy: str = "", manual: tuple[str, str] | None = None) -> Kind:
    """There is no answer, or it cannot be relied on."""
    return _declared(Kind(code, "error", cause, remedy, manual))


def warning(code: str, cause: str, remedy: str = "", manual: tuple[str, str] | None = None) -> Kind:
    """The number may be wrong, and the user can do something about it."""
    return _declared(Kind(code, "warning", cause, remedy, manual))


def note(code: str, cause: str, remedy: str = "", manual: tuple[str, str] | None = None) -> Kind:
    """An assumption, or something that does not apply. It asks nothing of the user."""
    return _declared(Kind(code, "note", cause, remedy, manual))


def _declared(kind: Kind) -> Kind:
    if kind.severity != "note" and not (kind.remedy or kind.manual):
        raise ValueError(f"{kind.code} must say what the user can do")
    if _KINDS.setdefault(kind.code, kind) != kind:
        raise ValueError(f"two kinds of finding have the code {kind.code}")
    return kind


@cache
def all_kinds() -> dict[str, Kind]:
    """Returns every kind that this package declares, by its code."""
    package = importlib.import_module(__package__)
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{__package__}.{module.name}")
    return dict(_KINDS)


def gravest_first(findings: Iterable[Finding]) -> list[Finding]:
    """Returns each finding once: the errors, then the warnings, then the notes."""
    return sorted(dict.fromkeys(findings), key=lambda found: SEVERITIES.index(found.severity))


def needing_action(findings: Iterable[Finding]) -> list[Finding]:
    """Returns the errors and the warnings."""
    return [finding for finding in findings if finding.severity != "note"]


def shared_and_own(
    rows: Sequence[Sequence[Finding]],
) -> tuple[list[Finding], list[list[Finding]]]:
    """Returns the findings that every row has, and what is then left of each row's."""
    shared = [finding for finding in rows[0] if all(finding in row for row in rows)]
    return shared, [[finding for finding in row if finding not in shared] for row in rows]


def joined(findings: Iterable[Finding], units: UnitSystem = SI) -> str:
    """Returns the findings as one line, for a table's cell."""
    return "; ".join(finding.text(units) for finding in findings)
