"""What a fit found."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from nephoscope._util.arrays import Array


def rmse(errors: Array) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


@attrs.define
class Outcome:
    values: pd.DataFrame = attrs.Factory(pd.DataFrame)
    document: dict[str, Any] | None = None
    """The content of the step's TOML file; None if that file is `values` as CSV."""
    scores: list[dict[str, Any]] = attrs.Factory(list)
    tables: dict[str, pd.DataFrame] = attrs.Factory(dict)
    notes: list[str] = attrs.Factory(list)
    warnings: list[str] = attrs.Factory(list)
    """Notes that the user must not miss."""

    def score(
        self, part: str, left_out: str, n: int, measure: str, fitted: float, default: float
    ) -> None:
        self.scores.append(
            {
                "part": part,
                "left_out": left_out,
                "n": int(n),
                "measure": measure,
                "fitted": float(fitted),
                "default": float(default),
            }
        )

    def score_errors(
        self, part: str, left_out: str, units: str, fitted: Array, default: Array
    ) -> None:
        """RMSE and bias of two sets of errors, over the same cases. `default` may be all NaN."""
        both = np.isfinite(fitted) & (np.isfinite(default) | np.isnan(default).all())
        fitted, default = fitted[both], default[both]
        ours, theirs = rmse(fitted), rmse(default)
        self.score(part, left_out, both.sum(), f"rmse_{units}", ours, theirs)
        self.score(part, left_out, both.sum(), f"bias_{units}", fitted.mean(), default.mean())
        if ours > theirs:
            self.warnings.append(
                f"On the data left out, the fit of {part} does worse than the default: an RMSE of "
                f"{ours:.3g} against {theirs:.3g}. Add data before you rely on it."
            )
