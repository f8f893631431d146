"""Storing a step's results. Those of a test or caisson that break their schema are withheld."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import UTC, datetime

import polars as pl

from kentledge.schemas import checks
from kentledge.schemas.digests import product_version, release_hash
from kentledge.schemas.tables.base import Table, dtypes, schema_of
from kentledge.schemas.tables.ledger import Problems, Runs, Validations
from kentledge.warehouse.draft import Draft, rows_in_common
from kentledge.warehouse.snapshot import Snapshot

Tables = dict[type[Table], pl.DataFrame]
# The first of these that a table has says whose a row is.
_OWNER_COLUMNS = ("group_id", "test_id", "caisson_id", "dataset")
_PASSED_CHECKS_KEPT_RUNS = 1000


@dataclass
class Validated:
    tables: Tables
    counts: list[checks.CheckCount] = field(default_factory=list)
    withheld: dict[str, str] = field(default_factory=dict)  # by owner, the first rule broken


def validate_results(
    stored: Snapshot, step: str, tables: Tables, history: Collection[type[Table]], is_fresh: bool
) -> Validated:
    """Raises ValueError for a bad row that has no owner. `history` never loses a stored row."""
    result = Validated({table: table.typed(frame) for table, frame in tables.items()})
    for table, frame in result.tables.items():
        if frame.height and (table in history or not is_fresh):
            frame = _new_rows(table, stored.traced(table).filter(step=step), frame)
        if frame.is_empty():
            continue
        found = checks.failures(schema_of(table), frame)
        result.counts += checks.counts(schema_of(table), table.__table__, frame.height, found)
        for failure in found:
            broken = f"{table.__table__} breaks the rule: {failure.description}"
            owner = _owner_column(table)
            if not owner or frame[owner].gather(failure.rows).has_nulls():
                raise ValueError(broken)
            for name in frame[owner].gather(failure.rows).unique(maintain_order=True):
                result.withheld.setdefault(name, broken)
    for table, frame in result.tables.items():
        if result.withheld and (owner := _owner_column(table)):
            is_theirs = pl.col(owner).is_in(list(result.withheld))
            kept = [_kept(stored, table, step).filter(is_theirs)] if table in history else []
            result.tables[table] = pl.concat([*kept, frame.remove(is_theirs)])
    return result


def _kept(stored: Snapshot, table: type[Table], step: str) -> pl.DataFrame:
    """The step's stored history. For an owner whose results are withheld, none of it is current."""
    rows = stored.traced(table).filter(step=step).select(list(dtypes(table)))
    return rows.with_columns(is_current=False) if "is_current" in rows.columns else rows


def _owner_column(table: type[Table]) -> str | None:
    return next((name for name in _OWNER_COLUMNS if name in dtypes(table)), None)


def _new_rows(table: type[Table], stored: pl.DataFrame, frame: pl.DataFrame) -> pl.DataFrame:
    """With any stored rows that they would repeat."""
    kept = rows_in_common(stored, frame)
    if not kept or not table.__key__:
        return frame[kept:]
    repeated = frame[:kept].join(frame[kept:], on=table.__key__, how="semi", nulls_equal=True)
    return pl.concat([repeated, frame[kept:]])


def has_errors(snapshot: Snapshot) -> bool:
    return "error" in snapshot.table(Problems)["severity"]


def record_run(draft: Draft, run_id: int, started_at: datetime, **facts: object) -> None:
    """`facts` are columns of `runs`."""
    row = {
        "run_id": run_id,
        "started_at": started_at,
        "finished_at": datetime.now(UTC),
        "status": "failed" if has_errors(draft) else "done",
        "product_version": product_version(),
        "build": release_hash(),
        "site_file_hash": "",
        "files_read": 0,
        "readings_added": 0,
        "rows_rejected": 0,
    }
    draft.append(Runs, Runs.frame([row | facts]))


def record_validations(draft: Draft, run_id: int, rows: pl.DataFrame) -> None:
    expired = f"rows_failed = 0 AND run_id <= {run_id - _PASSED_CHECKS_KEPT_RUNS}"
    draft.append(Validations, rows, replacing=expired)
