"""A report in one HTML file, which needs no network. Only a loop in it runs a script."""

from __future__ import annotations

import base64
import io
import numbers
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import pandas as pd
from PIL import Image

import nephoscope
from nephoscope._util.files import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["HtmlReport"]

_DPI, _WIDEST = 90, 900


class HtmlReport:
    """Add its parts in order, then write it. All text is escaped."""

    def __init__(self, title: str, *, simulated: bool = False) -> None:
        self._title, self._simulated = title, simulated
        self._parts: list[dict[str, Any]] = []

    def heading(self, text: str) -> None:
        self._parts.append({"kind": "heading", "text": text})

    def text(self, text: str) -> None:
        self._parts.append({"kind": "text", "text": text})

    def code(self, summary: str, text: str) -> None:
        """Preformatted text, folded away under a summary."""
        self._parts.append({"kind": "code", "summary": summary, "text": text})

    def table(self, table: pd.DataFrame) -> None:
        rows = [[_cell(value) for value in row] for row in table.astype(object).to_numpy()]
        numeric = [pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes]
        columns = [str(column) for column in table.columns]
        self._parts.append({"kind": "table", "columns": columns, "rows": rows, "numeric": numeric})

    def figures(self, figures: Iterable[tuple[str, Figure | Path]]) -> None:
        """Captioned figures or picture files, side by side where there is room."""
        pictures = []
        for caption, figure in figures:
            picture = io.BytesIO()
            if isinstance(figure, Path):
                with Image.open(figure) as image:
                    image.thumbnail((_WIDEST, 4 * _WIDEST))
                    image.save(picture, "png")
            else:
                figure.savefig(picture, format="png", dpi=_DPI)
            pictures.append((caption, base64.b64encode(picture.getvalue()).decode()))
        self._parts.append({"kind": "figures", "pictures": pictures})

    def links(self, paths: Iterable[Path]) -> None:
        """Links to files or folders, whose paths start from the report's folder."""
        self._parts.append({"kind": "links", "paths": [path.as_posix() for path in paths]})

    def loop(self, page: Path) -> None:
        """A page that `loop.write_loop` made, copied into the report."""
        self._parts.append({"kind": "loop", "page": page.read_text(encoding="utf-8")})

    def write(self, path: Path) -> None:
        source = files(__name__).joinpath("report.html").read_text(encoding="utf-8")
        template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
        page = template.render(
            title=self._title,
            simulated=self._simulated,
            parts=self._parts,
            version=nephoscope.__version__,
        )
        with replacing(path) as draft:
            draft.write_text(page, encoding="utf-8", errors="replace")


def _cell(value: Any) -> str:
    if pd.isna(value):
        return "\N{EN DASH}"
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return f"{float(value):.3g}" if abs(float(value)) < 100 else f"{float(value):.1f}"
    return str(value)
