"""What a step's `own_fit` is given."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Protocol

import pandas as pd

from nephoscope._util.arrays import Array
from nephoscope.errors import InputError
from nephoscope.scene import Scene


class Sources(Protocol):
    """The data of `nephoscope fit`. `stations` and `reference` are None if they were not given."""

    stations: Any
    reference: list[Any] | None
    changes: dict[str, Any]
    dropped: Counter[str]
    """How much was left out, by reason."""

    @property
    def has_scenes(self) -> bool: ...

    @property
    def reference_count(self) -> int:
        """How many scenes the reference has."""

    def refuse(self, *options: str) -> None:
        """Raise if "stations" or "reference" was given, which this fit does not use."""

    def step(self, *relevant: str) -> Any:
        """The step with the user's parameters. The `relevant` ones go into the record."""

    def scenes(self, needs: Sequence[str]) -> Iterator[Scene]:
        """Each slot that has these variables, as the user's chain leaves it."""

    def reports(self) -> pd.DataFrame:
        """The station reports. `hours_ahead` is their local time minus UTC."""

    def matchups(self, scenes: Iterable[Scene], name: str, also: Sequence[str]) -> pd.DataFrame:
        """Reports paired with the variable `name`: `observed`, `day`, `row` and each of `also`."""

    def reference_on(self, scene: Scene, names: Sequence[str], minutes: float) -> Array | None:
        """The first of `names` that the reference has, on the scene's grid, if it is in time."""

    def too_little(self, lack: str, cure: str) -> InputError:
        """The error for too little data, with the counts of what was dropped."""
