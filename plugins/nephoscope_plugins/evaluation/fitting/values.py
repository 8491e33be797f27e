"""What `fit` returns: a table that a step also takes in place of its file."""

import atexit
import functools
import hashlib
import shutil
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

import nephoscope as ns
from nephoscope_plugins.evaluation.fitting import output


class FittedValues(pd.DataFrame):  # type: ignore[misc]
    """As a path it is a temporary copy of the step's file, which lasts until Python ends."""

    _metadata = ["_document", "_as_fitted"]  # noqa: RUF012
    _document: dict[str, Any] | None
    _as_fitted: list[dict[str, Any]]

    @staticmethod
    def of(values: pd.DataFrame, document: dict[str, Any] | None) -> "FittedValues":
        fitted = FittedValues(values)
        fitted.attrs = values.attrs
        fitted._document, fitted._as_fitted = document, output.records(values)
        return fitted

    def __fspath__(self) -> str:
        if self._document is not None and output.records(self) != self._as_fitted:
            raise ns.ChainError(
                "this table has been changed since the fit. To change a value, write the file "
                "with out=, and edit that."
            )
        text = output.fitted_text(self, self._document, _folder()).encode(errors="replace")
        ending = "csv" if self._document is None else "toml"
        path = _folder() / f"{self.attrs['step']}-{hashlib.sha256(text).hexdigest()[:8]}.{ending}"
        if not path.exists():
            output.write_fitted(self, self._document, path)
        return str(path)


@functools.cache
def _folder() -> Path:
    folder = tempfile.mkdtemp(prefix="nephoscope-fitted-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
