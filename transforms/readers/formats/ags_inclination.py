"""The vertical depths of an inclined borehole in an AGS4 file."""

import math
from collections.abc import Mapping
from contextlib import suppress

from kentledge.transforms.readers.formats.ags import Group

# HORN_INCL is measured from the horizontal. No ground is investigated at a flatter angle than this,
# so a smaller one, and above all 0, was measured from the vertical.
_FLATTEST_DEG = 20.0


class Inclination:
    """From the group HORN. A hole is vertical wherever that does not describe it."""

    def __init__(self, groups: Mapping[str, Group], location: str) -> None:
        self._sections: list[tuple[float, float, float]] = []  # top, base, and depth per length
        for row in groups.get("HORN", Group()).rows.values():
            if row.get("LOCA_ID") == location:
                with suppress(ValueError):
                    angle_deg = abs(float(row.get("HORN_INCL", "")))
                    from_vertical = angle_deg if angle_deg < _FLATTEST_DEG else 90 - angle_deg
                    ends = float(row.get("HORN_TOP") or 0), float(row.get("HORN_BASE") or "inf")
                    if angle_deg < 180 - _FLATTEST_DEG:
                        self._sections.append((*ends, math.cos(math.radians(from_vertical))))

    def depth_m(self, along_m: float) -> float:
        lost_m = sum(
            (1 - share) * max(min(along_m, base_m) - top_m, 0.0)
            for top_m, base_m, share in self._sections
        )
        return round(along_m - lost_m, 4) if lost_m > 0 else along_m
