"""A bi-directional test whose two plates are logged in separate files."""

from dataclasses import replace

from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.site.load_tests import Columns, RecordKeys
from kentledge.transforms.load_tests.sheets.account import ColumnUse
from kentledge.transforms.load_tests.sheets.headers import Headers
from kentledge.transforms.load_tests.sheets.record import LoadTestRecord
from kentledge.transforms.readers import roles

_BOTTOM = {"settlement": "downward"}
_TOP = {"settlement": "upward", roles.TOE_MOVEMENT.key: roles.HEAD_MOVEMENT.key}


def column_uses(record: LoadTestRecord, top_plate: LoadTestRecord | None) -> list[ColumnUse]:
    """How a test's sheet was read; or its two sheets, with the top plate's columns counted on."""
    if top_plate is None:
        return record.columns
    uses = [replace(use, used_as=_BOTTOM.get(use.used_as, use.used_as)) for use in record.columns]
    return uses + [
        replace(
            use,
            position=uses[-1].position + use.position,
            used_as=_TOP.get(use.used_as, use.used_as),
            findings=(codes.COLUMN_OF_TOP_PLATE(), *use.findings),
        )
        for use in top_plate.columns
    ]


def plate_keys(keys: RecordKeys, headers: Headers, *, is_top: bool) -> RecordKeys:
    """The keys that read one plate's file as a test of its own, with the gauges on its side."""
    role, named = (roles.UPWARD, keys.upward) if is_top else (roles.DOWNWARD, keys.downward)
    end, at_end = (
        (roles.HEAD_MOVEMENT, keys.head_movement)
        if is_top
        else (roles.TOE_MOVEMENT, keys.toe_movement)
    )
    if not at_end.names:
        found = [c.name for c in headers.find(end, at_end, set()) if c.measures("mm")]
        others = [c for c in headers.sheet.columns if c.measures("mm")]
        if found and len(others) > len(found):
            at_end = Columns(columns=found)
    if not named.names and (called := headers.find(role, named, set(at_end.names))):
        named = Columns(columns=[column.name for column in called], unit=named.unit)
    cell_m = keys.cell_depth_m or float("inf")
    own = {
        "settlement": named,
        "toe_movement": at_end,  # the end that this plate moves
        "gauges": [level for level in keys.gauges if (level.depth_m < cell_m) == is_top],
        "base_load": Columns() if is_top else keys.base_load,
        "direction": "compression",
        "upward_file": keys.upward_file or headers.file,  # the load is still a cell's
    }
    return keys.model_copy(
        update=own | {"upward": Columns(), "downward": Columns(), "cell_depth_m": None}
    )
