"""The section of a pile that a catalogue gives by its width or its area."""

import math
from collections.abc import Mapping

from pydantic import ValidationError

from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.site.pile import PileKeys
from kentledge.transforms.load_tests.sheets.reported_columns import SECTION
from kentledge.transforms.load_tests.sheets.rows import RejectedRowError

_SAME_DIAMETER = 0.02  # as a share: a table may round an equivalent diameter to two figures


def section_of(sizes: Mapping[str, float]) -> dict[str, float]:
    """Returns the diameter and perimeter that `[[pile]]` gives these sizes, which `SECTION` names.

    Raises RejectedRowError.
    """
    keys = {name.partition("_")[0]: f"{size!r} {SECTION[name]}" for name, size in sizes.items()}
    try:
        pile = PileKeys.model_validate(keys)
    except ValidationError:
        raise RejectedRowError(codes.IMPOSSIBLE_SECTION()) from None
    perimeter = {"perimeter_m": pile.shaft_perimeter_m} if pile.width_m else {}
    return {"diameter_m": pile.diameter_m} | perimeter


def section_beside(diameter_m: float, sizes: Mapping[str, float]) -> dict[str, float] | None:
    """Returns the section under a stated diameter; None if the sizes describe another one.

    They may be those of a pipe's steel, or of an enlarged base.
    """
    try:
        section = section_of(sizes)
    except RejectedRowError:
        return None
    is_same = math.isclose(section["diameter_m"], diameter_m, rel_tol=_SAME_DIAMETER)
    return section | {"diameter_m": diameter_m} if is_same else None
