"""Fills the printed pages' templates, which escape all text that is not Markup."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from kentledge.warehouse.reports.charts.chart import Chart
from kentledge.warehouse.reports.grids import Grid


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("kentledge.warehouse.reports", "printed"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    environment.tests["grid"] = lambda block: isinstance(block, Grid)
    return environment


def render(template: str, /, **values: object) -> bytes:
    return _environment().get_template(template).render(values).encode()
