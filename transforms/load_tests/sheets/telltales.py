"""Which columns of a sheet give the movement of the toe, or of the head above a cell."""

import numpy as np

from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.load_tests import Columns, RecordKeys
from kentledge.transforms.arrays import Array
from kentledge.transforms.load_tests.dials import Zero, movement
from kentledge.transforms.load_tests.sheets.headers import Headers, Role, stem_of
from kentledge.transforms.load_tests.sheets.movements import movement_roles
from kentledge.transforms.readers.tables import SheetColumn

# A plate of the cell; something that is not the pile; or a change of length, not a movement.
_NOT_AN_END = (
    r"\b(plate|cell|beam|anchor|reaction|lateral|horizontal|depth|level|elevation|diam\w*|net"
    r"|residual|elastic|rebound|compression|shortening|incr\w*|rate|predicted|calc\w*|computed)\b"
    r"|상판|하판|잔류|탄성|압축|수평|残留|弾性|圧縮|水平|残余|压缩|本级"
)
TOE = Role(
    "toe_movement",
    ("mm",),
    r"\b(toe|tip|base|(pile|shaft) bottom|bottom of (pile|shaft))\b|선단|先端|桩端|桩底",
    _NOT_AN_END,
)
HEAD = Role(
    "head_movement",
    ("mm",),
    r"\b(head|tos|(pile|shaft) top|top of (pile|shaft))\b|두부|말뚝 ?머리|杭頭|桩顶",
    _NOT_AN_END,
)


def telltale_columns(
    headers: Headers, keys: RecordKeys, taken: set[str], findings: list[Finding]
) -> list[tuple[Role, Columns, list[SheetColumn]]]:
    """Those that the keys name, or whose headers say so, and that the test's dials do not need."""
    dials = movement_roles(headers, keys, taken)
    spoken_for = taken | {headers.named(n).name for _, named in dials for n in named.names}
    wanted = [(TOE, keys.toe_movement), (HEAD, keys.head_movement)][: len(dials)]
    found = []
    for role, named in wanted:
        columns = headers.find(role, named, spoken_for)
        if not named.names:
            columns = [c for c in columns if named.unit or headers.measures(c, "mm")]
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
