"""Users' words in a picture: never markup, and never a row of empty boxes."""

from __future__ import annotations

import itertools
import math
import textwrap
import unicodedata
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from PIL import Image, ImageDraw, ImageFont

TITLE_LETTERS, LEGEND_LETTERS = 72, 24
_BUNDLED = "DejaVu Sans"
_SYLLABLE = "HANGUL SYLLABLE "


def lettering(text: str) -> tuple[str, dict[str, Any]]:
    """Text that the installed fonts can draw, and the Text properties to draw it with.

    Where no font has Korean it is romanised; any other missing character becomes "?".
    """
    letters = _drawable(text)
    families = dict.fromkeys([_BUNDLED, *(font[0] for _, font in letters)])
    style = {"fontfamily": list(families), "parse_math": False, "usetex": False}
    return "".join(letter for letter, _ in letters), style


def wrapped(text: str, letters: int) -> str:
    return textwrap.fill(text, letters, max_lines=3, placeholder=" …")


@lru_cache(maxsize=256)
def stamp(line: str, size: int) -> Image.Image:
    """A line of text as a mask, `size` pixels to the em."""
    runs = [
        ("".join(letter for letter, _ in run), _typeface(font[1], size))
        for font, run in itertools.groupby(_drawable(line), lambda pair: pair[1])
    ]
    starts = [0, *itertools.accumulate(font.getlength(text) for text, font in runs)]
    mask = Image.new("L", (math.ceil(starts[-1]) + 1, round(1.3 * size)))
    for start, (text, font) in zip(starts, runs, strict=False):
        ImageDraw.Draw(mask).text((start, size), text, 255, font, anchor="ls")
    return mask


@cache
def _typeface(path: str, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(path, size)


def _drawable(text: str) -> list[tuple[str, tuple[str, str]]]:
    """Each letter or what stands for it, with the family and the file of its font."""
    letters = []
    for letter in unicodedata.normalize("NFC", text):
        if letter.isspace():
            letters.append(("\n" if letter == "\n" else " ", _bundled()))
        elif letter.isprintable() and (font := _font_with(letter)):
            letters.append((letter, font))
        else:
            name = unicodedata.name(letter, "")
            spelled = name.removeprefix(_SYLLABLE).lower() if _SYLLABLE in name else "?"
            letters.append((spelled, _bundled()))
    return letters


@cache
def _bundled() -> tuple[str, str]:
    """matplotlib's own font, found without importing it unless a distribution has moved it."""
    spec = find_spec("matplotlib")
    path = Path((spec and spec.origin) or "").parent / "mpl-data/fonts/ttf/DejaVuSans.ttf"
    if path.is_file():
        return _BUNDLED, str(path)
    from matplotlib import font_manager

    return _BUNDLED, str(font_manager.findfont(_BUNDLED))


@cache
def _font_with(letter: str) -> tuple[str, str] | None:
    if letter <= "ÿ" or letter == "…":
        return _bundled()
    from matplotlib import font_manager

    # Last Resort has a box for every character; Computer Modern has its symbols in odd places.
    fonts = sorted(
        (font.name != _BUNDLED, font.name, font.fname)
        for font in font_manager.fontManager.ttflist
        if (font.weight, font.style, font.stretch) == (400, "normal", "normal")
        and not font.name.startswith(("Last Resort", "cm"))
    )
    return next(((family, path) for _, family, path in fonts if _has(path, letter)), None)


def _has(path: str, letter: str) -> bool:
    from matplotlib import font_manager

    try:
        return bool(font_manager.get_font(path).get_char_index(ord(letter)))
    except (OSError, RuntimeError):
        return False
