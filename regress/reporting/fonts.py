"""The fonts that come with the libraries, and those of the machine for letters that they lack."""

import unicodedata
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from regress.core.errors import OutputWarning

BUNDLED = Path(matplotlib.get_data_path(), "fonts", "ttf")
_ALWAYS = ("STIXGeneral.ttf", "DejaVuSans.ttf")
_UPRIGHT = ("regular", "book", "roman", "normal", "medium")


class Font(NamedTuple):
    family: str
    path: Path


def foreign(text: str) -> frozenset[str]:
    """The visible letters that the bundled fonts lack."""
    letters = (letter for letter in set(text) if not letter.isascii() and ord(letter) not in _bundled())
    return frozenset(letter for letter in letters if unicodedata.category(letter) not in ("Cc", "Cf", "Cs"))


def fonts_for(letters: frozenset[str]) -> list[Font]:
    """The machine's fonts that these foreign letters need. Without any, the machine is not looked at."""
    return _search(letters)[0] if letters else []


def warn_of_missing(letters: frozenset[str]) -> None:
    if letters and (missing := sorted(_search(letters)[1])):
        shown = " ".join(missing[:10]) + " ..." * (len(missing) > 10)
        advice = "Install one that has them, such as Noto Sans CJK or Noto Sans Thai."
        warnings.warn(f"no font here has the letters {shown}, so they print as boxes. {advice}", OutputWarning, 2)


@cache
def _bundled() -> frozenset[int]:
    return frozenset(code for name in _ALWAYS for code in FT2Font(str(BUNDLED / name)).get_charmap())


@cache
def _search(letters: frozenset[str]) -> tuple[list[Font], frozenset[str]]:
    """Few fonts, by taking the one with the most letters first; and the letters that none has."""
    offers = {font: has for font, face in _installed() if (has := {c for c in letters if face.get_char_index(ord(c))})}
    chosen = []
    while offers and letters & offers[best := max(offers, key=lambda font: len(offers[font] & letters))]:
        chosen.append(best)
        letters -= offers[best]
    return chosen, letters


def _installed() -> Iterable[tuple[Font, FT2Font]]:
    """Upright outline fonts. Matplotlib's own list would lack those that were installed after it was made."""
    for path in sorted(font_manager.findSystemFonts()):
        with suppress(OSError, RuntimeError):  # a damaged file
            face = FT2Font(path)
            boxes = "lastresort" in face.family_name.lower().replace(" ", "")  # it has a box for every letter
            if face.scalable and face.style_name.lower() in _UPRIGHT and not boxes:
                yield Font(face.family_name, Path(path)), face
