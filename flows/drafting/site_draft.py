"""A first `site.toml` for the files in a folder. What needs the engineer is left as a comment."""

import fnmatch
import glob
import re
import textwrap
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from kentledge.flows.drafting.caisson_draft import caisson_sections, quoted
from kentledge.flows.drafting.editor_schemas import directive
from kentledge.flows.progress.console import printable
from kentledge.flows.sites.input_files import find_files
from kentledge.flows.standalone.inspection import Inspection, Statistics, inspect_log
from kentledge.schemas.errors import InputError, KentledgeError
from kentledge.schemas.findings import files as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.load_tests import RecordKeys
from kentledge.schemas.site.reading import LogOptions
from kentledge.transforms.load_tests.sheets.files import tests_in_file
from kentledge.transforms.load_tests.sheets.logged import looks_like_a_test
from kentledge.transforms.monitoring.files import ledger_path
from kentledge.transforms.readers.layout.layouts import NoLogError

_NOT_DATA = re.compile(r"\.(toml|md|pdf|docx?|hwpx?|pptx?|png|jpe?g|zip|dwg|py|html?|json)$", re.I)
_DOWNLOAD_DATE = re.compile(r"(?<!\d)20\d\d[-_.]?[01]\d(?:[-_. T]?\d\d){0,4}(?!\d)")
_COPY_ENDING = re.compile(r"(\.\d+)?\.(backup|bak)$", re.IGNORECASE)
_LARGEST_SHEET_BYTES = 1 << 20
_MOST_CHANNELS_LISTED = 60


@dataclass
class Draft:
    sections: list[str] = field(default_factory=list)
    sources: dict[str, list[Statistics]] = field(default_factory=dict)  # each one's columns
    warnings: list[Finding] = field(default_factory=list)
    taken_ids: set[str] = field(default_factory=set)

    @property
    def text(self) -> str:
        return "\n\n".join(self.sections) + "\n"

    def new_id(self, path: str) -> str:
        stem = re.sub(r"\W+", "-", PurePosixPath(path).stem.casefold()).strip("-_") or "log"
        name, number = stem, 1
        while name in self.taken_ids:
            number += 1
            name = f"{stem}-{number}"
        self.taken_ids.add(name)
        return name


def _quoted(text: str) -> str:
    return quoted(ledger_path(text))


def _comment(text: str) -> str:
    words = " ".join(printable(ledger_path(text)).split())
    return "\n".join(f"# {line}" for line in textwrap.wrap(words, 98, break_on_hyphens=False))


def _commented(*lines: str) -> str:
    return "\n".join(f"# {line}".rstrip() for line in lines)


def _exactly(path: str) -> str:
    """A pattern for one file. Bytes of its name that are no text can only be matched by ?."""
    return re.sub(r"[\ud800-\udfff\\]", "?", glob.escape(path))


def draft_site(folder: Path, timezone: str | None) -> Draft:
    draft = Draft()
    paths = sorted(find_files(folder, ["**"]))
    logs: dict[tuple[str, frozenset[str]], dict[str, Inspection]] = {}
    unsettled: dict[str, str] = {}
    others: list[str] = []
    for path in (path for path in paths if not _NOT_DATA.search(path)):
        try:
            found = inspect_log(folder / path, LogOptions())
        except NoLogError as error:
            others.append(_load_test(folder, path, draft) or _other_file(path, error.cause))
        except InputError as error:
            unsettled[path] = str(InputError(path, error.cause, error.line))
        except (KentledgeError, OSError) as error:
            draft.warnings.append(codes.LEFT_OUT_OF_DRAFT(path=path, cause=str(error)))
        else:
            if found.channels:
                names = frozenset(channel.name for channel in found.channels)
                logs.setdefault((_family(path), names), {})[path] = found
    draft.sections.append(_head(folder, timezone))
    for (family, _), members in logs.items():
        draft.sections.append(_source(family, members, paths, draft))
    for path, fault in unsettled.items():
        draft.warnings.append(codes.SOURCE_COMMENTED_OUT(cause=fault))
        keys = f"id = {_quoted(draft.new_id(path))}", f"files = {_quoted(_exactly(path))}"
        draft.sections.append(f"{_comment(fault)}\n{_commented('[[source]]', *keys)}")
    if not logs and not unsettled:
        draft.sections.append(_commented("[[source]]", 'id = "log"', 'files = "logs/*"'))
    if logs and not timezone:
        draft.warnings.append(codes.NO_TIMEZONE())
    draft.sections += [*others, *caisson_sections(draft.sources)]
    return draft


def _head(folder: Path, timezone: str | None) -> str:
    return (
        f"{directive('site')}\n\n"
        f"name = {_quoted(folder.resolve().name.strip() or 'Site')}\n"
        '# The zone of the loggers\' clocks: a name such as "Asia/Seoul", or "+09:00" for a clock\n'
        "# that ignores summer time.\n"
        f"timezone = {_quoted(timezone or 'UTC')}"
    )


def _family(path: str) -> str:
    """A pattern for the downloads of one logger, whose names differ only in their dates."""
    return _DOWNLOAD_DATE.sub("*", _exactly(_COPY_ENDING.sub("", path))) + "*"


def _source(family: str, members: dict[str, Inspection], paths: list[str], draft: Draft) -> str:
    source_id = draft.new_id(_DOWNLOAD_DATE.sub("", _COPY_ENDING.sub("", next(iter(members)))))
    matched = {path for path in paths if fnmatch.fnmatchcase(path.casefold(), family.casefold())}
    patterns = [family] if matched == set(members) else list(map(_exactly, members))
    files = ", ".join(map(_quoted, patterns))
    found = next(iter(members.values()))
    draft.sources[source_id] = found.channels
    times = [time for log in members.values() for time in (log.earliest, log.latest) if time]
    span = f", {min(times)} to {max(times)}" if times else ""
    channels = [
        channel.name + (f" [{channel.unit}]" if (channel.unit or "") not in channel.name else "")
        for channel in found.channels[:_MOST_CHANNELS_LISTED]
    ]
    more = ", and more" if len(found.channels) > len(channels) else ""
    return "\n".join(
        [
            _comment(f"{found.format}, {sum(log.rows for log in members.values()):,} rows{span}."),
            _comment(f"Columns: {', '.join(channels)}{more}"),
            *(_comment(f"Note: {note}") for note in found.notes + found.doubts),
            "[[source]]",
            f"id = {_quoted(source_id)}",
            f"files = {files}" if len(patterns) == 1 else f"files = [{files}]",
            "# missing = [-9999]  # values that stand for no reading",
        ]
    )


def _load_test(folder: Path, path: str, draft: Draft) -> str | None:
    keys = RecordKeys()
    try:
        if (folder / path).stat().st_size > _LARGEST_SHEET_BYTES:
            return None
        tests = tests_in_file((folder / path).read_bytes(), path, keys).tests.values()
    except (KentledgeError, OSError):
        return None
    if not any(looks_like_a_test(test, keys) for test in tests):
        return None
    name = _quoted(draft.new_id(path))
    pile = "[[pile]]", f"id = {name}", 'diameter = "1.2 m"', 'length = "25 m"', ""
    test = "[[load_test]]", f"id = {name}", f"pile = {name}", f"file = {_quoted(path)}"
    hint = _comment(f"{path} looks like a load test. Put in its pile's sizes.")
    return f"{hint}\n{_commented(*pile, *test)}"


def _other_file(path: str, cause: str) -> str:
    if path.casefold().endswith(".ags"):
        ground = "[[ground]]", 'id = "BH-1"  # its LOCA_ID', f"ags = {_quoted(path)}"
        return _commented(*ground, 'water_table = "0 m"', 'unit_weight = "19 kN/m3"')
    return _comment(f"{path} has no source: {cause}")
