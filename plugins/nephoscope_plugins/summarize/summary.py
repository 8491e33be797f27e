"""A folder of products as one file of statistics, with maps."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.files import replacing, require_writable
from nephoscope.toolkit.maps import map_figure
from nephoscope.toolkit.netcdf import cf_layout
from nephoscope.toolkit.places import classes_of, has_statistics
from nephoscope.toolkit.products import StoredProduct, distinct_names, find_products
from nephoscope.toolkit.tables import table_stem
from nephoscope_plugins.summarize.statistics import statistics

_GROUPS = {"month": "month of the year", "hour": "hour of the day in UTC"}
_CHUNK = 512


class Summary:
    """One variable and one month or hour is in memory at a time."""

    def __init__(self, paths: list[Path], out: Path, by: str | None, only: Sequence[str]) -> None:
        if out.suffix.lower() != ".nc":
            raise ns.ChainError(f"The statistics are written as NetCDF, so {out} must end in .nc.")
        require_writable(out)
        self._products, errors = find_products(paths)
        if out.resolve() in {product.path.resolve() for product in self._products}:
            raise ns.ChainError(f"{out} is one of the products. Choose another name.")
        self._out, self._by, self.failed = out, by, dict.fromkeys(map(str, errors))
        self._first, self._simulated = self._products[0].open(), False
        self._groups = sorted({self._group(product) for product in self._products})
        self._series: dict[tuple[str, str], list[StoredProduct]] = {}
        labels = distinct_names(self._products)
        for product in self._products:
            for name, attributes in product.variables.items():
                if has_statistics(name, attributes):
                    label = labels[product.chain, name].replace(" (", "_").removesuffix(")")
                    self._series.setdefault((name, label), []).append(product)
        known = dict.fromkeys(name for name, _ in self._series)
        if lacking := [name for name in only if name not in known]:
            raise ns.ChainError(f"No product has '{lacking[0]}'. Choose from: {', '.join(known)}.")
        self._series = {key: one for key, one in self._series.items() if key[0] in (only or known)}

    def write(
        self, *, with_maps: bool, progress: Callable[[int, int], object] | None
    ) -> list[Path]:
        work = [(key, group) for key in self._series for group in self._groups]
        drawn: list[Path] = []
        with replacing(self._out) as draft:
            self._create(draft)
            for done, ((name, label), group) in enumerate(work, 1):
                series = self._series[name, label]
                own, members = (
                    series[0].variables[name],
                    [p for p in series if self._group(p) == group],
                )
                classes = classes_of(own)
                means, count = statistics(
                    self._images(members, name), self._first.grid.shape, classes
                )
                for word, values in (means | {"count": count}).items():
                    attributes = _described(name, word, own)
                    self._store(draft, f"{label}_{word}", group, values, attributes)
                    if with_maps and word in means and _is_worth_a_map(name, values, classes):
                        title = f"{attributes['long_name']}\n{self._period(members, group)}"
                        drawn.append(
                            self._draw(name, f"{label}_{word}", group, values, attributes, title)
                        )
                if progress:
                    progress(done, len(work))
        return [self._out, *drawn]

    def _group(self, product: StoredProduct) -> int:
        return getattr(product.slot.time, self._by) if self._by else 0

    def _images(self, products: Sequence[StoredProduct], name: str) -> Iterator[Array]:
        for product in products:
            try:
                scene = product.open()
                if not scene.grid.same_as(self._first.grid):
                    raise ns.ChainError(
                        f"{product.path} is on a {scene.grid}, but {self._products[0].path} is on "
                        f"a {self._first.grid}. Give the products of one grid, or make them with "
                        "a step such as regrid.nearest."
                    )
                self._simulated |= bool(scene.notes.get("simulated"))
                yield scene.array(name)
            except ns.InputError as error:
                self.failed[str(error)] = None

    def _create(self, path: Path) -> None:
        layout = cf_layout(ns.Result(self._first, (), ""))
        del layout.coordinates["time"]
        start, end = (f"{self._products[at].slot.time:%Y-%m-%dT%H:%M:%SZ}" for at in (0, -1))
        self._placing = {"grid_mapping": next(iter(layout.variables))} if layout.variables else {}
        if "latitude" in layout.coordinates and self._first.grid.kind != "latlon":
            self._placing["coordinates"] = "latitude longitude"
        with netCDF4.Dataset(path, "w") as file:
            file.setncatts(
                layout.attrs
                | {"Conventions": "CF-1.11", "source": f"Nephoscope {ns.__version__}"}
                | {"title": "Statistics of each pixel over time"}
                | {"time_coverage_start": start, "time_coverage_end": end}
            )
            items: dict[str, Any] = layout.coordinates | layout.variables
            if by := self._by:
                items[by] = (by,), np.array(self._groups, np.int32), {"long_name": _GROUPS[by]}
            for name, (dimensions, values, attributes) in items.items():
                for dimension, size in zip(dimensions, values.shape, strict=True):
                    if dimension not in file.dimensions:
                        file.createDimension(dimension, size)
                file.createVariable(name, values.dtype, dimensions).setncatts(attributes)
                file[name][...] = values

    def _store(
        self, path: Path, name: str, group: int, values: Array, attributes: Mapping[str, Any]
    ) -> None:
        axes = ("latitude", "longitude") if self._first.grid.kind == "latlon" else ("y", "x")
        outer = (self._by,) if self._by else ()
        with netCDF4.Dataset(path, "a") as file:
            if name not in file.variables:
                file.createVariable(
                    name,
                    values.dtype,
                    (*outer, *axes),
                    zlib=True,
                    complevel=1,
                    chunksizes=[1] * len(outer) + [min(size, _CHUNK) for size in values.shape],
                    fill_value=np.nan if values.dtype.kind == "f" else None,
                ).setncatts({**attributes, **self._placing})
            file[name][self._groups.index(group) if outer else ...] = values
            file.setncatts({"simulated": "true"} if self._simulated else {})

    def _period(self, members: Sequence[StoredProduct], group: int) -> str:
        first, last = members[0].slot.time, members[-1].slot.time
        part = {"month": f"{first:%B}, ", "hour": f"{group:02} UTC, "}.get(self._by or "", "")
        simulated = " (simulated)" if self._simulated else ""
        slots = f"{len(members)} slot{'s' * (len(members) > 1)}"
        return f"{part}{slots} from {first:%Y-%m-%d} to {last:%Y-%m-%d}{simulated}"

    def _draw(
        self, name: str, label: str, group: int, values: Array, own: Mapping[str, Any], title: str
    ) -> Path:
        is_mean = "cell_methods" in own
        # A mean is drawn in its variable's own colours.
        shown = name if is_mean else label
        scene = self._first.with_variables({shown: ns.Field(lambda *at: values[at], own)})
        figure = map_figure(scene, shown, limits=None if is_mean else (0, 1))
        figure.axes[0].set_title(title[0].upper() + title[1:], loc="left", parse_math=False)
        ending = f"_{self._by}{group:02}" if self._by else ""
        path = self._out.with_name(f"{table_stem(self._out.stem, label)}{ending}.png")
        with replacing(path) as draft:
            figure.savefig(draft, format="png")
        return path


def _described(name: str, word: str, own: Mapping[str, Any]) -> dict[str, Any]:
    subject = own.get("long_name", name)
    if classes_of(own) and word != "count":
        return {"long_name": f"frequency of '{word.replace('_', ' ')}' in {name}", "units": "1"}
    if word == "count":
        return {"long_name": f"number of slots in which {name} is known", "units": "1"}
    kept = {key: own[key] for key in ("units", "standard_name") if key in own}
    return {"long_name": f"mean {subject}", "cell_methods": "time: mean", **kept}


def _is_worth_a_map(name: str, values: Array, classes: Mapping[int, str]) -> bool:
    """Not quality flags, nor a class that never occurs."""
    if name.endswith("_quality"):
        return False
    return bool((values > 0 if classes else np.isfinite(values)).any())
