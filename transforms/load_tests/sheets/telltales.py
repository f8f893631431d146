"""Which columns of a sheet give the movement of the toe, or of the head above a cell."""

import numpy as np

from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.load_tests import Columns, RecordKeys
from kentledge.transforms.arrays import Array
from kentledge.transforms.load_tests.dials import Zero, movement
from kentledge.transforms.load_tests.sheets.headers import Headers, stem_of
from kentledge.transforms.load_tests.sheets.movements import movement_roles
from kentledge.transforms.readers.roles import HEAD_MOVEMENT, TOE_MOVEMENT, Role
from kentledge.transforms.readers.tables import SheetColumn


def telltale_columns(
    headers: Headers, keys: RecordKeys, taken: set[str], findings: list[Finding]
) -> list[tuple[Role, Columns, list[SheetColumn]]]:
    """Those that the keys name, or whose headers say so, and that the test's dials do not need."""
    dials = movement_roles(headers, keys, taken)
    spoken_for = taken | {headers.named(n).name for _, named in dials for n in named.names}
    wanted = [(TOE_MOVEMENT, keys.toe_movement), (HEAD_MOVEMENT, keys.head_movement)][: len(dials)]
    found = []
    for role, named in wanted:
        columns = headers.find(role, named, spoken_for)
        if not named.names:
            columns = [c for c in columns if named.unit or c.measures("mm")]
            free = taken | {column.name for column in columns}
            if not all(headers.find(*dial, free) for dial in dials):
                continue
            if len({stem_of(column) for column in columns}) > 1:
                findings.append(
                    codes.TELLTALE_AMBIGUOUS(role=role.key, setting=headers.setting(role.key))
                )
                continue
        if columns:
            found.append((role, named, columns))
    return found


def telltale_mm(load_kn: Array, readings_mm: Array, names: list[str], zero: Zero | None) -> Array:
    """The mean movement, positive under load, and NaN where it was not read."""
    is_read = np.isfinite(readings_mm)
    works = is_read.sum(axis=0) > 1
    if not works.any():
        return np.full(len(load_kn), np.nan)
    names = [name for name, ok in zip(names, works, strict=True) if ok]
    moved = movement(load_kn, readings_mm[:, works], names, zero).mean_mm
    return np.where(is_read.any(axis=1), moved, np.nan)
