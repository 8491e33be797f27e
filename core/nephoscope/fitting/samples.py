"""Gathering pixels in bounded memory, and leaving some out to score a fit on."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from nephoscope._util.arrays import Array

# From here on, a value without a source was chosen for Nephoscope.
_MOST_PIXELS = 1_000_000
_PARTS = 4


class PixelSample:
    """Pixels of many scenes. Past a million, every scene is thinned alike, repeatably."""

    def __init__(self) -> None:
        self._parts: list[pd.DataFrame] = []
        self._rate, self._random = 1.0, np.random.default_rng(0)

    def pick(self, wanted: Array) -> tuple[Array, Array]:
        """The rows and columns of a scene's wanted pixels that are to be added."""
        count = int(np.count_nonzero(wanted))
        while sum(map(len, self._parts)) + count * self._rate > _MOST_PIXELS:
            self._rate /= 2
            self._parts = [part[self._random.random(len(part)) < 0.5] for part in self._parts]
        flat = np.flatnonzero(wanted)
        if self._rate < 1:
            flat = flat[self._random.random(count, np.float32) < self._rate]
        return np.divmod(flat, wanted.shape[1])

    def add(self, time: datetime, rows: Array, **columns: Array) -> None:
        day = np.datetime64(time.date(), "s")
        self._parts.append(pd.DataFrame({"row": rows, **columns}).assign(day=day))

    def add_known(
        self, time: datetime, wanted: Array, observed: Array, images: dict[str, Array]
    ) -> int:
        """Add wanted pixels that have an observed value, and count those that have none."""
        known = ~np.isnan(observed)
        at = self.pick(wanted & known)
        columns = {name: image[at] for name, image in images.items()}
        self.add(time, at[0], observed=observed[at], **columns)
        return int(np.count_nonzero(wanted & ~known))

    def frame(self, columns: Sequence[str] = ()) -> pd.DataFrame:
        """All that was added. If that is nothing, an empty table with these columns."""
        empty = pd.DataFrame(columns=list(columns), dtype=float)
        return pd.concat(self._parts, ignore_index=True) if self._parts else empty


class Split(NamedTuple):
    left_out: Array
    description: str


def splits(data: pd.DataFrame, unit: str = "days") -> list[Split]:
    """Up to four parts that make up the data: every fourth `day` or, of a single day, runs of rows.

    Neighbouring pixels share their errors, so a random choice would flatter a fit. The part with
    the last day or row comes first. Data that lies in one row of one day has no parts.
    """
    days = np.sort(data["day"].unique())[::-1]
    if len(days) > 1:
        groups = (days[start::_PARTS] for start in range(min(_PARTS, len(days))))
        return [
            Split(data["day"].isin(group).to_numpy(), f"{len(group)} of {len(days)} {unit}")
            for group in groups
        ]
    rows = data["row"].to_numpy()
    firsts = np.unique(np.sort(rows)[np.arange(_PARTS) * len(rows) // _PARTS])
    if len(firsts) == 1:
        firsts = np.unique([rows.min(), rows.max()])
    part = np.searchsorted(firsts, rows, "right") - 1
    return [
        Split(part == index, f"rows {first} to {rows[part == index].max()}")
        for index, first in enumerate(firsts if len(firsts) > 1 else ())
    ][::-1]


def leave_out(data: pd.DataFrame, unit: str = "days") -> Split:
    """The first of the `splits`, or nothing if there are none."""
    return next(iter(splits(data, unit)), Split(np.zeros(len(data), bool), "nothing"))
