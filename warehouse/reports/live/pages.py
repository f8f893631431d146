"""The pages as HTML. The templates escape all text."""

from collections.abc import Callable
from functools import cache
from typing import Any

import jinja2

from kentledge.schemas.names import counted
from kentledge.schemas.tables.ledger import Problems, Runs
from kentledge.schemas.tables.load_tests import LoadTests
from kentledge.warehouse.reports.live.caisson_state import caisson_state
from kentledge.warehouse.reports.live.display import Display
from kentledge.warehouse.reports.live.gauge_charts import grouped
from kentledge.warehouse.reports.live.gauges import Catalogue
from kentledge.warehouse.reports.live.ledger import ledger, source_state
from kentledge.warehouse.reports.live.load_tests import load_test
from kentledge.warehouse.reports.live.sections import Notice, Section
from kentledge.warehouse.reports.live.settings import Settings
from kentledge.warehouse.reports.live.sinking import sinking
from kentledge.warehouse.snapshot import Snapshot

TITLES = {
    "": "Today",
    "gauges": "Gauges",
    "sinking": "Sinking",
    "tests": "Load tests",
    "files": "Files",
}
_NO_CAISSON = "This site has no caisson."
Content = dict[str, Any]


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("kentledge.warehouse.reports.live", "assets"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["vars"] = vars
    return environment.get_template("page.html")


def render(page: str, name: str, token: str, notices: list[Notice], content: Content) -> str:
    return _template().render(
        page=page, titles=TITLES, name=name, token=token, notices=notices, **content
    )


def content_of(page: str, snapshot: Snapshot, settings: Settings, display: Display) -> Content:
    content = _PAGES[page](snapshot, settings, display)
    about = f"Times are on the site's clock ({settings.site.timezone or 'UTC'})."
    if last := max(snapshot.table(Runs)["finished_at"], default=None):
        about = f"Last updated {display.time(last)}, {display.age(last)}. {about}"
    errors = snapshot.table(Problems).filter(severity="error").height
    return content | {"about": about, "errors": counted(errors, "error") if errors else ""}


def _today(snapshot: Snapshot, settings: Settings, display: Display) -> Content:
    site, catalogue = settings.site, Catalogue(snapshot)
    # Those that are still being sunk come first.
    caissons = sorted(site.caissons, key=lambda caisson: caisson.finished is not None)
    sections = [caisson_state(snapshot, catalogue, caisson, display) for caisson in caissons]
    sections += [
        source_state(snapshot, catalogue, source.id, display)
        for source in site.sources
        if not site.sensors_of(source.id)
    ]
    sections = sections or _test_sections(snapshot, display)
    return {"sections": sections, "absent": "" if site.caissons else _NO_CAISSON}


def _gauges(snapshot: Snapshot, settings: Settings, display: Display) -> Content:
    groups = grouped(list(Catalogue(snapshot).gauges.values()), settings)
    return {"groups": groups, "absent": "" if groups else "No logger readings are stored."}


def _sinking(snapshot: Snapshot, settings: Settings, display: Display) -> Content:
    site = settings.site
    caissons = sorted(site.caissons, key=lambda caisson: caisson.finished is not None)
    sections = [sinking(snapshot, c, site.ground(c.ground), display) for c in caissons]
    return {"sections": sections, "absent": "" if sections else _NO_CAISSON}


def _test_sections(snapshot: Snapshot, display: Display) -> list[Section]:
    return [load_test(snapshot, test, display) for test in snapshot.table(LoadTests).to_dicts()]


def _tests(snapshot: Snapshot, settings: Settings, display: Display) -> Content:
    sections = _test_sections(snapshot, display)
    return {"sections": sections, "absent": "" if sections else "No load test is stored."}


def _files(snapshot: Snapshot, settings: Settings, display: Display) -> Content:
    return {"sections": ledger(snapshot, settings.site, display)}


_PAGES: dict[str, Callable[[Snapshot, Settings, Display], Content]] = {
    "": _today,
    "gauges": _gauges,
    "sinking": _sinking,
    "tests": _tests,
    "files": _files,
}
