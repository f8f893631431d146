"""What the name of a criterion means, as a catalogue of capacities may write it."""

import re
from enum import IntEnum

from kentledge.transforms.readers.values.header_text import fold

_ON_THE_CURVE = ("davisson", "davisson_large", "hansen_90", "de_beer", "fuller_hoy", "butler_hoy")
_BY_CREEP = ("s_log_t", "p_ds_dlogt")
_ASYMPTOTES = ("chin", "decourt", "van_der_veen", "hansen_80", "mazurkiewicz")
_NAMES = ("10%D", "5%D", *_ON_THE_CURVE, *_BY_CREEP, *_ASYMPTOTES)
_SPELLINGS = {fold(name): name for name in _NAMES} | {"chinkondner": "chin", "décourt": "decourt"}
_SPELLINGS |= dict.fromkeys(("0.1d", "0.1b", "d/10", "b/10", "10%b"), "10%D")
_SPELLINGS |= dict.fromkeys(("0.05d", "0.05b", "d/20", "b/20", "5%b"), "5%D")
_A_SETTLEMENT = re.compile(
    r"(?:s=)?\d[\d.]*(?:mm|cm|in|inch|%[db])|[db]/\d+|yield(?:load)?|항복(?:하중)?"
)
_MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "in": 25.4, "inch": 25.4}
_GREATEST_LOAD = re.compile(
    r"[pq]\.?max|(?:max\.?|maximum|greatest|highest|final)(?:test|applied)?(?:load)?"
    r"|(?:test|proof)load|proof(?:test)?|no(?:tfailed|failure|treached)|최대(?:시험)?하중|最大荷重"
)


class Stage(IntEnum):
    """The order in which criteria are met along a load-settlement curve."""

    EARLY = 0
    TENTH = 1
    ASYMPTOTE = 2


def standard_name(written: str) -> str:
    return _SPELLINGS.get(re.sub(r"-|(?<=\d\d)%$", "", fold(written)), written)


def is_greatest_load(criterion: str) -> bool:
    """Whether it names the greatest load of a test, which is no failure."""
    return bool(_GREATEST_LOAD.fullmatch(fold(criterion)))


def is_known(criterion: str) -> bool:
    return fold(criterion) in _SPELLINGS or bool(_A_SETTLEMENT.fullmatch(fold(criterion)))


def stated_settlement_mm(criterion: str) -> float | None:
    """Returns the settlement that a name such as "25 mm" states.

    >>> stated_settlement_mm("s = 1 in"), stated_settlement_mm("10%D")
    (25.4, None)
    """
    match = re.fullmatch(r"(?:s=)?(\d+(?:\.\d+)?)(mm|cm|in|inch)", fold(criterion))
    return float(match[1]) * _MM_PER_UNIT[match[2]] if match else None


def stage_of(criterion: str) -> Stage:
    """A name that is not known, such as "ultimate", may be that of an asymptote."""
    name = standard_name(criterion)
    if name in _ASYMPTOTES or not is_known(name):
        return Stage.ASYMPTOTE
    return Stage.TENTH if name == "10%D" else Stage.EARLY
