"""Users' words in a picture: never markup, and never a row of empty boxes."""

from __future__ import annotations

import textwrap
import unicodedata
from functools import cache
from typing import Any

TITLE_LETTERS, LEGEND_LETTERS = 72, 24
_BUNDLED = "DejaVu Sans"
_SYLLABLE = "HANGUL SYLLABLE "


def lettering(text: str) -> tuple[str, dict[str, Any]]:
    """Text that the installed fonts can draw, and the Text properties to draw it with.

    Where no font has Korean it is romanised; any other missing character becomes "?".
    """
    letters, families = [], {_BUNDLED: None}
    for letter in unicodedata.normalize("NFC", text):
        if letter.isspace():
            letters.append("\n" if letter == "\n" else " ")
        elif letter.isprintable() and (family := _family_with(letter)):
            letters.append(letter)
            families[family] = None
        else:
            name = unicodedata.name(letter, "")
            letters.append(name.removeprefix(_SYLLABLE).lower() if _SYLLABLE in name else "?")
    return "".join(letters), {"fontfamily": list(families), "parse_math": False, "usetex": False}


def wrapped(text: str, letters: int) -> str:
    return textwrap.fill(text, letters, max_lines=3, placeholder=" …")


@cache
def _family_with(letter: str) -> str | None:
    from matplotlib import font_manager

    # Last Resort has a box for every character; Computer Modern has its symbols in odd places.
    fonts = sorted(
        (font.name != _BUNDLED, font.name, font.fname)
        for font in font_manager.fontManager.ttflist
        if (font.weight, font.style, font.stretch) == (400, "normal", "normal")
        and not font.name.startswith(("Last Resort", "cm"))
    )
    return next((family for _, family, path in fonts if _has(path, letter)), None)


def _has(path: str, letter: str) -> bool:
    from matplotlib import font_manager

    try:
        return bool(font_manager.get_font(path).get_char_index(ord(letter)))
    except (OSError, RuntimeError):
        return False
