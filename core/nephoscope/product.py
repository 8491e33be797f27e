"""What one step made."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Self

from nephoscope._util.arguments import typed
from nephoscope.errors import MissingVariableError, NephoscopeError, suggestion

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes

    from nephoscope.scene import Scene


@typed
class Product(Mapping[str, Any]):
    """Named arrays, with optional tables and notes.

    A step returns `Product(name=array, ...)`. Whoever calls the step gets those arrays back as
    DataArrays with the declared metadata, and `provenance` filled in.
    """

    def __init__(self, /, **variables: Any) -> None:
        self._variables = variables
        self.tables: Mapping[str, pd.DataFrame] = {}
        self.notes: Mapping[str, Any] = {}
        self.provenance: Mapping[str, Any] = {}
        self._scene: Scene | None = None

    def with_table(self, name: str, table: pd.DataFrame) -> Self:
        """This product with a table, such as a list of fires."""
        product = copy.copy(self)
        product.tables = {**self.tables, name: table}
        return product

    def with_notes(self, **notes: Any) -> Self:
        """This product with JSON facts on how it was made.

        They go into the provenance; plain text and numbers also become attributes of the step's
        first output. A dict under the name of an output holds attributes for that output.
        """
        product = copy.copy(self)
        product.notes = {**self.notes, **notes}
        return product

    def plot(self, name: str | None = None, **options: Any) -> Axes:
        """As `Scene.plot`; by default, the main variable."""
        return self._placed("plot").plot(name, **options)

    def to_dataset(self, variables: Iterable[str] | None = None) -> xr.Dataset:
        """As `Scene.to_dataset`; by default, all of the product's variables."""
        return self._placed("to_dataset").to_dataset(variables)

    def _placed(self, method: str) -> Scene:
        if self._scene is None:
            raise NephoscopeError(
                f"This product has no grid. Use scene.with_variables(product).{method}()."
            )
        return self._scene.with_variables(self)

    def __getitem__(self, name: str) -> Any:
        if name not in self._variables:
            raise MissingVariableError(f"The product has no '{name}'. {suggestion(name, self)}")
        return self._variables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)

    def __repr__(self) -> str:
        tables = f"; tables: {', '.join(self.tables)}" if self.tables else ""
        return f"<Product {', '.join(self)}{tables}>"
