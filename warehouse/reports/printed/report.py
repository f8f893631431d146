"""The report: one HTML file that needs no network and runs no script."""

from collections.abc import Callable, Iterable
from itertools import count
from string import ascii_uppercase

from kentledge.schemas.tables.ledger import Runs
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.charts.chart import Chart
from kentledge.warehouse.reports.charts.svg import Drawing, draw
from kentledge.warehouse.reports.printed.templates import render
from kentledge.warehouse.reports.subjects import (
    caissons,
    load_test_details,
    load_tests,
    logs,
    opening,
    rock,
    soil,
)
from kentledge.warehouse.reports.subjects.outline import Chapter, Section, Source
from kentledge.warehouse.snapshot import Snapshot

FIGURE_BUDGET_BYTES = 6_000_000  # with the tables, the report stays under 10 MB
Contents = dict[str, Callable[[Source], Iterable[Section]]]
_CHAPTERS: Contents = {
    "Caissons": caissons.sections,
    "Load tests": load_tests.sections,
    "Rock sockets": rock.sections,
    "Piles in soil": soil.sections,
    "Logs and alarms": logs.sections,
}
_APPENDICES: Contents = {
    "Each load test in detail": load_test_details.sections,
    "Published tests that this site uses": rock.published_sections,
}


def report(snapshot: Snapshot, units: UnitSystem) -> bytes:
    source = Source(snapshot, units)
    chapters = _chapters(source)
    sections = [section for chapter in chapters for section in chapter.sections]
    run = snapshot.table(Runs).row(-1, named=True)
    drawings = _drawn(source, sections)
    return render(
        "report.html",
        name=snapshot.meta["name"],
        title_block=opening.title_block(source),
        run=run,
        time=f"{source.time(run['finished_at'])} ({source.clock})",
        **opening.answers(source, sections),
        has_simulated=any(section.is_simulated for section in sections),
        chapters=chapters,
        drawing=lambda chart: drawings[id(chart)],
        figures=count(1),
        tables=count(1),
        next=next,
    )


def _chapters(source: Source) -> list[Chapter]:
    chapters = []
    for titles, numbers in ((_CHAPTERS, map(str, count(1))), (_APPENDICES, iter(ascii_uppercase))):
        for title, sections_of in titles.items():
            if sections := [section for section in sections_of(source) if section.blocks]:
                number = next(numbers)
                for place, section in enumerate(sections, start=1):
                    section.number = f"{number}.{place}"
                chapters.append(Chapter(title, number, sections))
    return chapters


def _drawn(source: Source, sections: list[Section]) -> dict[int, Drawing | str]:
    """By the chart's id, its drawing, or the reason why there is none.

    Every section gets its first figure before any gets its second, in case the budget runs out.
    """
    groups = ([b for b in section.blocks if isinstance(b, Chart)] for section in sections)
    numbered = (pair for group in groups for pair in enumerate(group))
    drawings, size = dict[int, Drawing | str](), 0
    for _, chart in sorted(numbered, key=lambda pair: pair[0]):
        if size > FIGURE_BUDGET_BYTES:
            drawings[id(chart)] = "This figure is left out, to keep the report small."
            continue
        try:
            drawings[id(chart)] = drawing = draw(chart, source.units, source.clock)
            size += len(drawing.svg)
        except (ValueError, ArithmeticError) as error:
            drawings[id(chart)] = f"This figure could not be drawn: {error}"
    return drawings
