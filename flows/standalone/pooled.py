"""Reading other sites' results, and publishing a calibration over several of them."""

from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from kentledge.flows.analyses.contract import Outcome
from kentledge.flows.run import exporting
from kentledge.flows.run.update import store_outcome
from kentledge.schemas.errors import KentledgeError, UsageError
from kentledge.schemas.tables.base import Results, Table
from kentledge.schemas.tables.ledger import Runs
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.draft import open_draft, writer_lock
from kentledge.warehouse.layout import Layout, site_folder
from kentledge.warehouse.results import record_run
from kentledge.warehouse.snapshot import open_snapshot


class _Published:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def table(self, table: type[Table]) -> pl.DataFrame:
        with open_snapshot(self._layout) as snapshot:
            return snapshot.table(table)


def site_results(folder: Path) -> Results:
    results = _Published(Layout(site_folder(folder)))
    results.table(Runs)  # fails now if the site has not been run
    return results


def publish_calibration(
    out: Path, name: str, steps: Mapping[str, Callable[[Results, int], Outcome]]
) -> Results:
    if (out / "site.toml").exists():
        raise UsageError(f"{out} is a site: give --out a folder of its own")
    out.mkdir(parents=True, exist_ok=True)
    layout, started_at = Layout(out), datetime.now(UTC)
    with writer_lock(layout):
        with open_draft(layout) as draft:
            run_id = draft.last_run_id + 1
            for step, analyse in steps.items():
                store_outcome(draft, step, analyse(draft, run_id), run_id)
            if draft.has_new_results or draft.has_moved:
                record_run(draft, run_id, started_at)
                draft.meta |= {"name": name, "results_at": started_at.isoformat()}
                draft.publish()
        if faults := exporting.refresh(layout, UnitSystem()):
            raise KentledgeError("; ".join(faults))
    return _Published(layout)
