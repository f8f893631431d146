"""Finds fonts for the letters that Matplotlib's own font lacks, such as Korean and Japanese."""

from collections.abc import Iterator
from contextlib import suppress

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

DEFAULT_FONT = "DejaVu Sans"
_SANS = ("sans", "gothic", "hei")  # in the name of a font that matches the default


def families_for(text: str) -> tuple[list[str], str]:
    """The families to fall back on, in order, and the letters that none of them has."""
    letters = {letter for letter in text if letter.isprintable() and not letter.isspace()}
    lacking, families = _lacking(font_manager.findfont(DEFAULT_FONT), letters), []
    for font in _installed() if lacking else ():
        if (still := _lacking(font.fname, lacking)) != lacking:
            families.append(font.name)
            if not (lacking := still):
                break
    return families, "".join(dict.fromkeys(letter for letter in text if letter in lacking))


def _installed() -> Iterator[font_manager.FontEntry]:
    manager = font_manager.fontManager
    yield from _preferred(manager.ttflist)
    # Matplotlib lists the fonts once, and would never see one that was installed on our advice.
    known = len(manager.ttflist)
    for path in sorted(set(font_manager.findSystemFonts()) - {f.fname for f in manager.ttflist}):
        with suppress(OSError, RuntimeError, NotImplementedError):
            manager.addfont(path)
    yield from _preferred(manager.ttflist[known:])


def _preferred(fonts: list[font_manager.FontEntry]) -> list[font_manager.FontEntry]:
    """A last-resort font has every letter, as a box."""
    real = [font for font in fonts if "lastresort" not in font.name.lower().replace(" ", "")]
    upright = [font for font in real if font.style == "normal"]
    return sorted(upright, key=lambda f: (not any(w in f.name.lower() for w in _SANS), f.name))


def _lacking(path: str, letters: set[str]) -> set[str]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return letters
    return {letter for letter in letters if not font.get_char_index(ord(letter))}
