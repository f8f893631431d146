"""The public Python API. The names in `__all__` keep working in later releases; no others do.

from kentledge.flows import api

api.run("demo-site")
api.query("demo-site", "SELECT * FROM load_test_capacity WHERE criterion = ?", ["10%D"])
"""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from kentledge.flows.design.files import design_from_file, design_from_keys
from kentledge.flows.run.session import Report, run_session
from kentledge.flows.site_run import run_steps
from kentledge.schemas.errors import InputError, KentledgeError, UsageError
from kentledge.transforms.methods.registry import register_method
from kentledge.warehouse.database import named
from kentledge.warehouse.layout import Layout, site_folder
from kentledge.warehouse.query import answer

__all__ = [
    "InputError",
    "KentledgeError",
    "Report",
    "UsageError",
    "design",
    "pile_group",
    "pile_settlement",
    "query",
    "register_method",
    "run",
    "table",
]


def run(site: str | PathLike[str]) -> Report:
    """As `kentledge run --direct`. The report has `summary`, `has_errors` and `has_changed`."""
    return run_session(Path(site), run_steps)


def query(site: str | PathLike[str], sql: str, parameters: Sequence[object] = ()) -> pl.DataFrame:
    """A read-only query. Each `?` takes the next of `parameters`."""
    with answer(Layout(site_folder(Path(site))), sql, parameters) as result:
        return result.frame()


def table(site: str | PathLike[str], name: str) -> pl.DataFrame:
    """A whole table or view."""
    return query(site, f"FROM {named(name)}")


def design(
    file: str | PathLike[str], calibration: str | PathLike[str] | None = None
) -> dict[str, Any]:
    """What `kentledge design --json` prints."""
    return design_from_file(Path(file), Path(calibration) if calibration else None).as_json()


def pile_settlement(
    *, calibration: str | PathLike[str] | None = None, **keys: Any
) -> dict[str, Any]:
    """One pile's load-settlement curve, as `design` gives it, from the keys of a design file.

    Quantities are strings with their units, and tables are dictionaries:
    `pile_settlement(loads=["400 kN"], pile={"diameter": "508 mm", ...}, ground={...})`.
    """
    return _design_from_keys("pile_settlement", keys, calibration)


def pile_group(*, calibration: str | PathLike[str] | None = None, **keys: Any) -> dict[str, Any]:
    """A group's load at the design settlement, as `design` gives it, from a design file's keys.

    `pile_group(rows=3, columns=3, spacing_ratio=4, efficiencies="lee_2000_sand",
    single_pile={"shaft": "1.25 kN", "base": "0.66 kN"}, raft="11.3 kN")`.
    """
    return _design_from_keys("pile_group", keys, calibration)


def _design_from_keys(
    kind: str, keys: dict[str, Any], calibration: str | PathLike[str] | None
) -> dict[str, Any]:
    result = design_from_keys(kind, keys, Path(kind), Path(calibration) if calibration else None)
    return result.as_json()
