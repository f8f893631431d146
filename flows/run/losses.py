"""Readings that were lost with a damaged part. The warning stands until they are read again."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import polars as pl
from pydantic import TypeAdapter

from kentledge.schemas.findings import general
from kentledge.schemas.tables.ledger import Problems
from kentledge.transforms.monitoring.stored import tally
from kentledge.warehouse.draft import Draft
from kentledge.warehouse.storage.parts import overlapping, parts_of, scan_part

STEP = "lost readings"


@dataclass(frozen=True)
class LostPart:
    part: str
    source_id: str
    earliest: datetime
    latest: datetime
    readings: int


def renew_losses(draft: Draft, run_id: int, new: Iterable[LostPart] = ()) -> None:
    if not (new := list(new)) and draft.meta.get("lost_parts", "[]") == "[]":
        return
    adapter = TypeAdapter(list[LostPart])
    known = [*adapter.validate_json(draft.meta.get("lost_parts", "[]")), *new]
    missing = {lost: count for lost in known if (count := lost.readings - _found(draft, lost)) > 0}
    draft.meta["lost_parts"] = adapter.dump_json(list(missing)).decode()
    warnings = Problems.of(
        general.READINGS_LOST(
            count=count,
            first=draft.local_time(lost.earliest),
            last=draft.local_time(lost.latest),
            part=lost.part,
        ).about(lost.source_id)
        for lost, count in missing.items()
    )
    draft.replace_step(STEP, {Problems: warnings}, run_id)


def _found(draft: Draft, lost: LostPart) -> int:
    is_within = pl.col("time").is_between(lost.earliest, lost.latest)
    return sum(
        row["readings"]
        for part in overlapping(parts_of(draft, lost.source_id), lost.earliest, lost.latest)
        if (rows := scan_part(draft.layout.parts, part).filter(is_within).collect()).height
        for row in tally(rows, part.slots, {})
    )
