"""What the page asks of a site. No answer leaves anything open or locked."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field, NaiveDatetime, ValidationError

from kentledge.flows.notify import attempts
from kentledge.flows.sites.site_file import SiteFile, read_site_file
from kentledge.schemas.digests import digest
from kentledge.schemas.errors import KentledgeError
from kentledge.schemas.site.site import Site
from kentledge.schemas.units import UnitSystem
from kentledge.transforms.readers.values.names import match_column
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.reports.live import pages
from kentledge.warehouse.reports.live.display import Display
from kentledge.warehouse.reports.live.gauge_charts import gauge_charts, span_between
from kentledge.warehouse.reports.live.gauges import EPOCH, MICROSECOND, Catalogue, Gauge, Span
from kentledge.warehouse.reports.live.sections import Notice
from kentledge.warehouse.reports.live.settings import Settings
from kentledge.warehouse.snapshot import Snapshot, open_snapshot
from kentledge.warehouse.storage.parts import damage_to, describe_damage, parts_of

_MOST_BUCKETS = 1500  # one for each pixel of a wide chart
_FEWEST_BUCKETS = 200
_LATEST = datetime(9000, 1, 1)
LocalTime = Annotated[NaiveDatetime, Field(ge=datetime(1000, 1, 1), le=_LATEST)]


class BadRequestError(KentledgeError):
    """The browser asked for something that is not there."""


class Query(BaseModel):
    """All that the browser can say: gauges by their keys, and numbers."""

    gauges: str = Field(alias="g")
    start: LocalTime | None = Field(None, alias="from")
    end: LocalTime | None = Field(None, alias="to")
    days: float | None = Field(None, gt=0, le=36_525)  # back from the newest reading
    width: int = _MOST_BUCKETS
    at: int = Field(0, ge=-(10**16), le=10**17)  # UTC microseconds, from the 1650s to the 5130s


@dataclass(frozen=True)
class _Selection:
    query: Query
    settings: Settings
    catalogue: Catalogue
    gauges: list[Gauge]
    span: Span
    display: Display


def _display(site: Site) -> Display:
    return Display(UnitSystem(site.units), site.clock, datetime.now(UTC))


def _stamp(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_mtime_ns, status.st_size


@lru_cache(maxsize=16)
def _catalogue(layout: Layout, stamp: tuple[int, ...]) -> Catalogue:
    """Opening the database takes longer than most zooms. A run gives it a new `stamp`."""
    with open_snapshot(layout) as snapshot:
        return Catalogue(snapshot)


def edition(folder: Path) -> str:
    """Changes with each run that publishes or fails, and with the site file."""
    layout = Layout(folder)
    attempt = attempts.last(layout)
    return digest(
        _stamp(layout.database), _stamp(folder / "site.toml"), attempt and attempt.failure
    )


def page(folder: Path, name: str, token: str) -> str:
    """What is wrong with the site is said on the page, which recovers when it is put right."""
    layout, title, content = Layout(folder), folder.resolve().name, {"edition": edition(folder)}
    notices: list[Notice] = []
    try:
        site_file = read_site_file(folder)
        title, display = site_file.site.name, _display(site_file.site)
        settings = Settings(site_file.site, match_column)
        notices += _run_notices(layout, display)
        with open_snapshot(layout) as snapshot:
            notices += _warehouse_notices(snapshot, site_file)
            content |= pages.content_of(name, snapshot, settings, display)
    except (KentledgeError, OSError) as error:
        notices.append(Notice(f"Nothing can be shown: {error}", "warning"))
    return pages.render(name, title, token, notices, content)


def _run_notices(layout: Layout, display: Display) -> Iterator[Notice]:
    if attempt := attempts.last(layout):
        when = display.time(attempt.time)
        if attempt.failure:
            yield Notice(f"The run of {when} failed: {attempt.failure}", "action")
        if attempt.overdue_at and attempt.overdue_at < display.now:
            yield Notice(f"The schedule has not run since {when}.", "action")


def _warehouse_notices(snapshot: Snapshot, site_file: SiteFile) -> Iterator[Notice]:
    layout = snapshot.layout
    if snapshot.meta.get("settings") != site_file.settings_hash:
        yield Notice(
            "site.toml or Kentledge has changed since the last run."
            " The next run brings these results up to date."
        )
    published_ns = layout.database.stat().st_mtime_ns
    for part in parts_of(snapshot):
        if damage := damage_to(layout.parts, part, unchanged_until_ns=published_ns):
            advice = f"Delete nothing, and run `kentledge repair {layout.site}`"
            yield Notice(f"{describe_damage(part, damage)}. {advice}", "action")
            return


def _select(folder: Path, given: Mapping[str, str]) -> _Selection:
    try:
        query = Query.model_validate(dict(given))
    except ValidationError as error:
        fault = error.errors()[0]
        raise BadRequestError(f"{fault['loc'][0]}: {fault['msg']}") from None
    site = read_site_file(folder).site
    catalogue = _catalogue(Layout(folder), _stamp(Layout(folder).database))
    keys, display = set(query.gauges.split(",")), _display(site)
    gauges = [gauge for key, gauge in catalogue.gauges.items() if key in keys]
    if not (whole := catalogue.whole_span(gauges)):
        raise BadRequestError("No readings of these gauges are stored. Choose others.")
    if query.days:
        whole = whole[1] - timedelta(days=query.days), whole[1]
    span = span_between(query.start, query.end, whole, display)
    return _Selection(query, Settings(site, match_column), catalogue, gauges, span, display)


def series(folder: Path, given: Mapping[str, str]) -> dict[str, Any]:
    chosen = _select(folder, given)
    buckets = min(max(chosen.query.width, _FEWEST_BUCKETS), _MOST_BUCKETS)
    charts = gauge_charts(
        chosen.catalogue, chosen.gauges, chosen.span, buckets, chosen.settings, chosen.display
    )
    asked = chosen.query.start, chosen.query.end
    ends = [chosen.display.on_axis(a or b) for a, b in zip(asked, chosen.span, strict=True)]
    return {"span": sorted(ends), "charts": list(charts)}


def reading(folder: Path, given: Mapping[str, str]) -> list[str]:
    chosen = _select(folder, given)
    moment = EPOCH + chosen.query.at * MICROSECOND
    return chosen.catalogue.described(chosen.gauges[0], moment, chosen.display)


def readings_csv(folder: Path, given: Mapping[str, str]) -> Iterator[bytes]:
    chosen = _select(folder, given)
    return chosen.catalogue.csv(chosen.gauges, chosen.span, chosen.display)
