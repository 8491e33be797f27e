"""A folder of products as one lazy dataset along time."""

import logging
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import Any
from uuid import uuid4

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK
from xarray.core import indexing

from nephoscope._util.arguments import typed
from nephoscope._util.arrays import UNDETERMINED, Array, unknown
from nephoscope._util.threads import LIBRARY_LOCK
from nephoscope.cf import DEGREES
from nephoscope.errors import InputError, suggestion
from nephoscope.inputs.catalogue import Paths
from nephoscope.inputs.layout import GRID_MAPPING
from nephoscope.inputs.products import StoredProduct, find_products, meaning
from nephoscope.scene import Scene
from nephoscope.slot import Slot

_log = logging.getLogger("nephoscope")


@typed
def open_products(folder: Paths, *, chain: str | None = None) -> xr.Dataset:
    """The NetCDF products in a folder, files or globs as one Dataset along `time`.

    Pixels are read when they are used; with dask, a slot at a time. Class maps are float32, with
    NaN where not determined. A variable is NaN in a slot that lacks it. The products must share
    a grid. `chain` takes those of one chain only.
    """
    products, errors = find_products(folder)
    for error in errors:
        raise error
    chains = {product.chain for product in products}
    if chain is not None:
        if chain not in chains:
            raise InputError(f"There is no product of '{chain}'. {suggestion(chain, chains)}")
        products = [product for product in products if product.chain == chain]
    slots = _slots(products)
    dataset = _frame(products).assign_coords(time=_times(slots))
    dimensions = ("time", *(("y", "x") if "y" in dataset.dims else ("latitude", "longitude")))
    shape = tuple(dataset.sizes[name] for name in dimensions)
    for name, givers in _givers(products).items():
        stack = _Stack(name, [givers.get(slot) for slot in slots], shape)
        attributes, encoding = _shared([g.variables[name] for g in givers.values()]), {}
        if stack.dtype.kind == "M":
            attributes.pop("units", None)
        elif stack.stored == np.uint8:
            encoding = {"dtype": "uint8", "_FillValue": UNDETERMINED}
        if GRID_MAPPING in dataset.coords:
            attributes["grid_mapping"] = GRID_MAPPING
        lazy = indexing.CopyOnWriteArray(indexing.LazilyIndexedArray(stack))  # type: ignore[arg-type]
        dataset[name] = xr.Variable(dimensions, lazy, attributes, encoding)
    if find_spec("dask") is None:
        return dataset
    chunked = dataset.chunk({"time": 1}, token=uuid4().hex)
    return chunked.assign_coords(dataset.coords)


class _Stack(BackendArray):
    """One variable of every slot. It holds paths and no pixels, so it can go to dask's workers."""

    def __init__(
        self, name: str, givers: Sequence[StoredProduct | None], shape: tuple[int, ...]
    ) -> None:
        self.name, self.givers, self.shape = name, givers, shape
        self.stored = self._read(next(filter(None, givers)), slice(0, 1), slice(0, 1)).dtype
        # A bit set has no mark for unknown, and needs none unless a slot lacks it.
        as_stored = self.stored.kind == "M" or (self.stored == np.uint16 and all(givers))
        self.dtype = self.stored if as_stored else np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.BASIC, self._part
        )

    def _part(self, key: tuple[Any, ...]) -> Array:
        picked = [range(size)[index] for size, index in zip(self.shape, key, strict=True)]
        spans = [span if isinstance(span, range) else range(span, span + 1) for span in picked]
        values = np.empty([len(span) for span in spans], self.dtype)
        region = [slice(span.start, span.stop, span.step) for span in spans[1:]]
        blank = np.datetime64("NaT", "ns") if self.dtype.kind == "M" else np.nan
        for image, index in zip(values, spans[0] if values.size else (), strict=False):
            if (giver := self.givers[index]) is None:
                image[:] = blank
                continue
            image[:] = read = self._read(giver, *region)
            if read.dtype == np.uint8:
                image[unknown(read)] = blank
        return values.reshape([len(span) for span in picked if isinstance(span, range)])

    def _read(self, giver: StoredProduct, rows: slice, columns: slice) -> Array:
        # xarray's own lock, since `to_netcdf` writes from other threads while this one reads.
        with LIBRARY_LOCK, NETCDF4_PYTHON_LOCK:
            return giver.open().crop(rows, columns).array(self.name)


def _slots(products: Sequence[StoredProduct]) -> list[Slot]:
    by_time: dict[Any, StoredProduct] = {}
    for product in products:
        if (other := by_time.setdefault(product.slot.time, product)).slot != product.slot:
            raise InputError(
                f"{other.path.name} and {product.path.name} have the same time, but another "
                "platform or sector. Choose one with a glob, such as "
                f"'{product.path.parent}/*{product.path.name.partition('_')[2]}'."
            )
    return [product.slot for product in by_time.values()]


def _times(slots: Sequence[Slot]) -> tuple[str, Array, dict[str, str]]:
    times = np.array([slot.time.replace(tzinfo=None) for slot in slots], "datetime64[ns]")
    return "time", times, {"standard_name": "time", "long_name": "start of the slot"}


def _frame(products: Sequence[StoredProduct]) -> xr.Dataset:
    """The grid that all share, with the global attributes that hold for all."""
    first: Scene = products[0].open()
    headers, simulated = [], False
    for product in products:
        scene = product.open()
        if not first.grid.same_as(scene.grid):
            raise InputError(
                f"{products[0].path.name} is on a {first.grid}, but {product.path.name} is on a "
                f"{scene.grid}. Choose products of one grid with chain=... or a glob, or make "
                "them with a step such as regrid.nearest."
            )
        headers.append({"platform": scene.platform, "sector": scene.sector})
        simulated |= bool(scene.notes.get("simulated"))
    positions = DEGREES if any(product.has_positions for product in products) else ()
    frame = first.to_dataset(positions).drop_vars("time")
    if len({header["platform"] for header in headers}) > 1:
        frame.attrs = {k: v for k, v in frame.attrs.items() if not k.startswith("satellite_")}
    for key in headers[0].keys() - _shared(headers).keys():
        frame.attrs.pop(key, None)
    frame.attrs |= {"simulated": "true"} if simulated else {}
    # As a coordinate, the projection is neither averaged nor dropped.
    return frame.set_coords(list(frame.data_vars))


def _givers(products: Sequence[StoredProduct]) -> dict[str, dict[Slot, StoredProduct]]:
    givers: dict[str, dict[Slot, StoredProduct]] = {}
    for product in products:
        for name, attributes in product.variables.items():
            known = givers.setdefault(name, {})
            if other := known.get(product.slot):
                raise InputError(
                    f"The chains '{other.chain}' and '{product.chain}' both give {name} for "
                    f"{product.slot}. Choose one, as in chain='{product.chain}'."
                )
            first = next(iter(known.values()), product)
            if meaning(first.variables[name]) != meaning(attributes):
                raise InputError(
                    f"{name} has other units or classes in {product.path.name} than in "
                    f"{first.path.name}. Choose products with chain=... or a glob."
                )
            known[product.slot] = product
    for name, known in givers.items():
        if len(chains := sorted({product.chain for product in known.values()})) > 1:
            _log.warning("%s comes from several chains: %s.", name, ", ".join(chains))
    return givers


def _shared(described: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The attributes that are the same in all. A step's notes on one slot are not."""
    return {
        key: value
        for key, value in described[0].items()
        if all(key in other and np.array_equal(other[key], value) for other in described)
    }
