"""A report whose figures are also written as files, at the size at which they are printed."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.text import Text

from nephoscope.toolkit.files import replacing
from nephoscope.toolkit.html import HtmlReport

# From here on, a value without a source was chosen for Nephoscope.
# The width of two columns of a journal, which is 178 mm.
PAGE_INCHES, _DPI, _LONGEST_NAME = 7.0, 300, 60


class Wanted(NamedTuple):
    folder: Path
    html: bool
    formats: Sequence[str]
    """Each figure goes to the folder's `figures`, in each of these."""


class Report(HtmlReport):
    def __init__(self, title: str, simulated: bool, wanted: Wanted) -> None:
        super().__init__(title, simulated=simulated)
        self._wanted = wanted
        self._files: list[Path] = []

    def figures(self, figures: Iterable[tuple[str, Figure | Path]], kind: str = "") -> None:
        """A file's name is made of `kind` and the caption."""

        def saved() -> Iterator[tuple[str, Figure | Path]]:
            for caption, figure in figures:
                if self._wanted.html:
                    yield caption, figure
                if self._wanted.formats and isinstance(figure, Figure):
                    self._save(figure, self._stem(f"{kind} {caption}"))

        super().figures(saved())

    def finish(self) -> list[Path]:
        """Write report.html if it is wanted, and list all that was written."""
        page = self._wanted.folder / "report.html"
        if self._wanted.html:
            self.write(page)
        return [page] * self._wanted.html + self._files

    def _stem(self, words: str) -> str:
        base = re.sub(r"\W+", "-", words.lower())[:_LONGEST_NAME].strip("-") or "figure"
        taken = {path.stem for path in self._files}
        stems = [base, *(f"{base}-{number}" for number in range(2, len(taken) + 2))]
        return next(stem for stem in stems if stem not in taken)

    def _save(self, figure: Figure, stem: str) -> None:
        if (scale := PAGE_INCHES / figure.get_figwidth()) < 1:
            figure.set_size_inches(PAGE_INCHES, scale * figure.get_figheight())
            for text in figure.findobj(Text):
                text.set_fontsize(scale * float(text.get_fontsize()))
        for ending in self._wanted.formats:
            self._files.append(self._wanted.folder / "figures" / f"{stem}.{ending}")
            # Publishers refuse the Type 3 fonts that are the default.
            with replacing(self._files[-1]) as draft, mpl.rc_context({"pdf.fonttype": 42}):
                figure.savefig(draft, format=ending, dpi=_DPI)
