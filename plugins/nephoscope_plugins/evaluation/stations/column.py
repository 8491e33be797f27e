"""A column of text that can say which line a bad cell is on."""

import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import Array


@attrs.frozen
class Column:
    """Row i holds `texts[codes[i]]`. Reports repeat themselves, so each text is parsed once."""

    path: Path
    heading: str
    texts: list[str]
    codes: Array
    lines: Array
    counted: str = "line"
    unit: str = ""
    """What the file says of it outside its heading, as in a row of units."""

    @classmethod
    def of(
        cls,
        path: Path,
        heading: str,
        cells: Sequence[str] | Array,
        lines: Array,
        counted: str = "line",
    ) -> Self:
        codes, texts = pd.factorize(np.asarray(cells, object))
        return cls(path, heading, [_trimmed(text) for text in texts], codes, lines, counted)

    def map(self, parse: Callable[[str], Any], dtype: Any = float) -> Array:
        """`parse` of every row."""
        parsed: Array = np.array([parse(text) for text in self.texts], dtype)[self.codes]
        return parsed

    def rows(self, keep: Array) -> Self:
        codes, used = pd.factorize(self.codes[keep])
        texts = [self.texts[code] for code in used]
        return attrs.evolve(self, texts=texts, codes=codes, lines=self.lines[keep])

    def blanked(self, where: Array) -> Self:
        codes = np.where(where, len(self.texts), self.codes)
        return attrs.evolve(self, texts=[*self.texts, ""], codes=codes)

    def joined(self, other: Self, mark: str = " ") -> Self:
        """Both columns' texts with a mark between."""
        width = len(other.texts)
        codes, pairs = pd.factorize(self.codes * width + other.codes)
        texts = [self.texts[pair // width] + mark + other.texts[pair % width] for pair in pairs]
        return attrs.evolve(other, texts=texts, codes=codes)

    def place(self, wrong: Array) -> str:
        """The first row that is `wrong`, as the start of a message."""
        row = int(np.argmax(wrong))
        text = self.texts[self.codes[row]][:60]
        return f"{self.path}, {self.counted} {self.lines[row]}: {self.heading} '{text}'"

    def refuse(self, wrong: Array, why: str) -> None:
        if wrong.any():
            raise ns.InputError(f"{self.place(wrong)} {why}")

    def fault(self, text: str, why: str) -> ns.InputError:
        return ns.InputError(f"{self.place(self.map(text.__eq__, bool))} {why}")


def _trimmed(text: str) -> str:
    if not (text := text.strip()).isascii():
        text = unicodedata.normalize("NFC", text.strip("\ufeff\u200b"))
    # ="007" is how people keep a spreadsheet from dropping zeros.
    return text[2:-1] if text[:2] == '="' and text.endswith('"') else text
