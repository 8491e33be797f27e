"""What an output plugin supplies, and what it is given."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import attrs

from nephoscope._util.arguments import typed
from nephoscope.cf.provenance import signature

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes

    from nephoscope.scene import Scene


@typed
@attrs.frozen(eq=False, repr=False)
class Result:
    """What a chain made of one slot.

    `scene` holds the inputs and every step's outputs; `variables` names those to be written.
    `stem` starts the name of each file, and is safe for that. `provenance` is JSON data.
    `time_dimension` is the chain's `output.time_dimension`. `places` has the latitude and longitude
    of the chain's places, by name.
    """

    scene: Scene
    variables: tuple[str, ...]
    stem: str
    tables: Mapping[str, pd.DataFrame] = attrs.field(factory=dict)
    provenance: Mapping[str, Any] = attrs.field(factory=dict)
    time_dimension: bool = False
    places: Mapping[str, tuple[float, float]] = attrs.field(factory=dict, kw_only=True)

    # Else Python would walk it by asking for the variables 0, 1 and so on.
    __iter__: ClassVar[None] = None

    def __contains__(self, name: object) -> bool:
        return name in self.scene

    def __getitem__(self, name: str) -> xr.DataArray:
        return self.scene[name]

    def plot(self, name: str | None = None, **options: Any) -> Axes:
        """As `Scene.plot`; by default, the first of `variables`."""
        return self.scene.plot(name or self.variables[0], **options)

    def to_dataset(self, variables: Iterable[str] | None = None) -> xr.Dataset:
        """As `Scene.to_dataset`, with the provenance; by default, those of `variables`."""
        dataset = self.scene.to_dataset(self.variables if variables is None else variables)
        return dataset.assign_attrs(signature(self.provenance))

    def __repr__(self) -> str:
        tables = f"; tables: {', '.join(self.tables)}" if self.tables else ""
        return f"<Result {self.scene.slot}: {', '.join(self.variables)}{tables}>"


class Writer:
    """Writes Results in one format: a frozen attrs class whose fields are its options."""

    __slots__ = ()
    name: ClassVar[str]
    needs_table: ClassVar[bool] = False
    """Whether it writes nothing unless a step makes a table."""

    @property
    def inputs(self) -> Sequence[str]:
        """Variables that the format needs, whichever the chain selects."""
        return ()

    def write(self, result: Result, folder: Path) -> None:
        """Write files into an empty folder. The framework moves them once all writers are done."""
        raise NotImplementedError
