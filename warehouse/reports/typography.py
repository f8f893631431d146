"""Formulas, units and notes as HTML, with real superscripts and symbols. All text is escaped."""

import re
from collections.abc import Iterable

from markupsafe import Markup, escape

from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.names import in_words
from kentledge.schemas.units import UnitSystem

_SUBSCRIPTED = "qu pa fs qb qc qt qp qca su cu Kn Nc Nq Np Ksp Kf Ic N60 mb sD aE Fst Cs Ct u2 Lb"
_SYMBOLS = {word: f"{word[0]}<sub>{word[1:]}</sub>" for word in _SUBSCRIPTED.split()} | {
    "s'v": "σ′<sub>v</sub>",
    "f'c": "f′<sub>c</sub>",
    "Are": "A<sub>re</sub>",
    "alpha": "α",
    "beta": "β",
    "gamma": "γ",
    "lambda": "λ",
    "phi": "φ",
    "+/-": "±",
}
_TOKEN = re.compile(
    r"\^(?P<power>\([^()]*\)|[-−]?\d+(?:\.\d+)?|[a-z]\b)"
    rf"|(?<!\w)(?P<symbol>{'|'.join(map(re.escape, _SYMBOLS))})(?!\w)"
    r"|\b(?P<unit>c?m|ft)(?P<exponent>[23])\b"
    r"|(?P<minus>(?<![^\s(])-(?=\d)|(?<= )-(?= ))"
    r"|(?P<times>(?<= )x(?= ))"
    r"|(?P<degrees>(?<=\d) deg\b)"
)
_SIGNS = {"minus": "−", "times": "×", "degrees": "°"}
_TYPED = str.maketrans("−\u00a0", "- ")


def typeset(ours: str) -> Markup:
    """Our own text, such as `0.65 pa (qu/pa)^0.5` or `tf/m2`."""
    html, end = [], 0
    for match in _TOKEN.finditer(ours):
        html += [escape(ours[end : match.start()]), _token(match)]
        end = match.end()
    return Markup().join([*html, escape(ours[end:])])


def _token(match: re.Match[str]) -> Markup:
    if power := match["power"]:
        return Markup("<sup>{}</sup>").format(typeset(power.strip("()")))
    if match["symbol"]:
        return Markup(_SYMBOLS[match["symbol"]])
    if match["unit"]:
        return Markup(match["unit"] + {"2": "²", "3": "³"}[match["exponent"]])
    return Markup(_SIGNS[str(match.lastgroup)])


def plain(text: str) -> str:
    """Returns typeset text without its HTML, for a terminal or a picture."""
    if not isinstance(text, Markup):
        return text.translate(_TYPED)
    with_powers = re.sub(r"<sup>(.*?)</sup>", _as_power, str(text))
    return Markup(re.sub("<[^>]*>", "", with_powers)).unescape().translate(_TYPED)


def _as_power(match: re.Match[str]) -> str:
    return f"^({match[1]})" if re.search("[ /]", match[1]) else f"^{match[1]}"


def findings_html(findings: Iterable[Finding], units: UnitSystem) -> Markup:
    return Markup("; ").join(
        Markup().join(
            escape(text) if is_users else typeset(in_words(text))
            for text, is_users in finding.pieces(units)
        )
        for finding in findings
    )
