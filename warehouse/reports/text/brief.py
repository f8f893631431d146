"""A site on one screen. It says what the report's first page says, without the limits."""

from collections.abc import Iterator, Sequence

from kentledge.schemas.tables.caisson import CaissonToday
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.subjects import caissons, load_tests, logs, opening, rock, soil
from kentledge.warehouse.reports.subjects.caisson_today import today_lines
from kentledge.warehouse.reports.subjects.outline import Section, Source
from kentledge.warehouse.reports.text.lines import aligned, at_most, joined
from kentledge.warehouse.reports.text.summaries import load_tests as tests
from kentledge.warehouse.reports.typography import plain
from kentledge.warehouse.snapshot import Snapshot

_MOST_ADVISED = 5


def brief(snapshot: Snapshot, units: UnitSystem) -> list[str]:
    source = Source(snapshot, units)
    sections = [logs.alarms(source), logs.rejects(source)]
    sections += [
        s for subject in (caissons, load_tests, rock, soil) for s in subject.sections(source)
    ]
    site = snapshot.layout.site
    rest = [
        f"The report, with the limits of each value: {site / 'exports' / 'report.html'}",
        f"The live page: kentledge view {site}",
        f"All of it as text: kentledge run {site} --detail",
    ]
    return joined(
        [
            _attention(source, sections),
            list(_caissons_today(source)),
            tests.summarise(snapshot, units),
            _advice(sections),
            rest,
        ]
    )


def _attention(source: Source, sections: Sequence[Section]) -> list[str]:
    lines = [f"  {plain(entry.content)}" for entry in opening.cautions(source, sections)]
    return ["Needs attention", *at_most(lines, "the report")] if lines else ["No warnings"]


def _caissons_today(source: Source) -> Iterator[str]:
    """A column for each figure. The ballast to add also has its band, and a warning its cause."""
    header, rows, details = ["Caissons today"], [], []
    for row in source.table(CaissonToday).iter_rows(named=True):
        name, lines = row["caisson_id"], today_lines(row, source.units, source.time)
        header[1:] = [line.label for line in lines]
        rows.append([f"  {name}" + " (simulated)" * row["is_simulated"], *(x.value for x in lines)])
        explained = [line for line in lines if line.needs_attention or line.has_caveat]
        details += [f"  {name}, {line.label.lower()}: {line.detail}" for line in explained]
    if rows:
        yield from aligned(header, rows)
        yield from details


def _advice(sections: Sequence[Section]) -> list[str]:
    lines = [
        f"  {plain(row.subject)}{' (simulated)' * row.is_simulated}: {plain(row.use)}"
        for row, _ in opening.advice(sections)
    ]
    return ["What to design with", *at_most(lines, "the report", _MOST_ADVISED)] if lines else []
