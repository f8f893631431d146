"""What the user states of a pile and its test, against what the sheet's title block says."""

import math
import re
from collections.abc import Iterator

from kentledge.schemas.findings import sheets as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.templates import Amount
from kentledge.schemas.site.load_tests import LoadTest, RecordKeys
from kentledge.schemas.site.pile import Pile
from kentledge.transforms.load_tests.sheets.title_block import SAME_VALUE, TitleBlock
from kentledge.transforms.readers.values.header_text import fold


def completed(keys: RecordKeys, title: TitleBlock) -> tuple[RecordKeys, list[Finding]]:
    """Returns the keys with the sheet's working load, unless they state one."""
    if keys.working_load_kn or not title.working_load_kn:
        return keys, []
    taken = codes.FROM_TITLE_BLOCK(key="working_load", value=Amount(title.working_load_kn, "kN"))
    if title.has_several_loads:
        taken = codes.SEVERAL_WORKING_LOADS(load_kn=title.working_load_kn)
    return keys.model_copy(update={"working_load_kn": title.working_load_kn}), [taken]


def contradictions(title: TitleBlock, pile: Pile, keys: RecordKeys) -> Iterator[Finding]:
    # A sheet's "size" may be either of a square pile's two measures.
    sizes_m = pile.diameter_m, pile.width_m, pile.bore_diameter_m
    for key, written, stated, unit in (
        ("diameter", title.diameter_m, sizes_m, "m"),
        ("width", title.width_m, (pile.width_m, pile.diameter_m * math.sqrt(math.pi) / 2), "m"),
        ("working_load", title.working_load_kn, (keys.working_load_kn,), "kN"),
    ):
        if written and not any(
            math.isclose(written, own or 0, rel_tol=SAME_VALUE) for own in stated
        ):
            yield codes.TITLE_BLOCK_OVERRULED(key=key, value=Amount(written, unit))
    if title.pile and isinstance(keys, LoadTest):  # without a site, the user names no pile
        names = {_plain(name) for name in (keys.pile, keys.id, keys.test_name) if name}
        if _plain(title.pile) not in names:
            yield codes.TITLE_BLOCK_OVERRULED(key="pile", value=title.pile)


def _plain(name: str) -> str:
    """TP-01 and tp1 are one name."""
    return re.sub(r"\W|(?<!\d)0+(?=\d)", "", fold(name))
