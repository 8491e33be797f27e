"""One time slot on one grid."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache, partial
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from nephoscope._util.arguments import typed
from nephoscope._util.arrays import Array
from nephoscope._util.averaging import AveragingRead
from nephoscope._util.blocks import map_blocks
from nephoscope.errors import InputError, MissingVariableError
from nephoscope.field import Field, Loaded, conform
from nephoscope.geo.angles import DARK_ZENITH, radians
from nephoscope.geo.geometry import Geometry, Satellite, satellite_of
from nephoscope.geo.grid import Grid
from nephoscope.platforms import quirks_of
from nephoscope.profile import Profile
from nephoscope.slot import Slot
from nephoscope.variables import CHANNELS, MEASURED_PLACE, PLACE, as_variable

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes


class _Cell:
    """One variable of a scene, read at most once and shared by the scenes made from it."""

    def __init__(self, name: str, source: Any, shape: tuple[int, int], platform: str) -> None:
        self.name, self.source, self.shape = name, source, shape
        self.quirks = quirks_of(platform).get(name, {})
        self.divide_by_sun = isinstance(source, Field) and source.divide_by_sun
        self.chunk_rows = source.chunk_rows if isinstance(source, Field) else 1
        self.loaded: Loaded | None = None

    def whole(self) -> Loaded:
        if self.loaded is None:
            self.loaded = self.read(slice(0, self.shape[0]), slice(0, self.shape[1]))
        return self.loaded

    def read(self, rows: slice, columns: slice, *, finite: bool = True) -> Loaded:
        """A region, before any division by the sun."""
        source, variable = self.source, as_variable(self.name)
        if isinstance(source, Field) and (self.loaded is None or self.divide_by_sun):
            metadata = {**self.quirks, **source.metadata}
            part = conform(variable, source.read(rows, columns), metadata, finite=finite)
            return self._checked(part, (rows.stop - rows.start, columns.stop - columns.start))
        if self.loaded is None:
            data = source() if callable(source) else source
            self.loaded = self._checked(conform(variable, data, self.quirks), self.shape)
        return Loaded(self.loaded.values[rows, columns], self.loaded.attrs)

    def _checked(self, loaded: Loaded, shape: tuple[int, int]) -> Loaded:
        if loaded.values.shape != shape:
            raise InputError(
                f"'{self.name}' has shape {loaded.values.shape} where its grid has {shape}. "
                "Give it as rows by columns on the scene's grid."
            )
        return loaded


@typed
class Scene:
    """An immutable set of variables for one slot, each loaded on first use.

    `variables` maps a name to a 2-D array, a function that returns one, or a Field. Positions,
    angles, `land`, `elevation` and `pixel_area` are worked out when not given; view angles need
    `satellite`, which a geostationary grid implies. `notes` are JSON facts for the provenance; the
    note `simulated=True` marks every output as simulated.
    """

    slot: Slot
    grid: Grid
    satellite: Satellite | None
    files: tuple[Path, ...]
    notes: Mapping[str, Any]
    history: Sequence[Scene]
    """Inside a step with a window: the window's scenes, oldest first, ending with this one."""
    _cells: dict[str, _Cell]
    _geometry: Geometry
    _channel_names: Mapping[str, str] = MappingProxyType({})
    _profile: Callable[[], Profile] | None = None

    def __init__(
        self,
        variables: Mapping[str, Any],
        *,
        grid: Grid,
        time: datetime | str,
        platform: str = "",
        sector: str = "",
        satellite: Satellite | None = None,
        files: Iterable[Path] = (),
        notes: Mapping[str, Any] | None = None,
    ) -> None:
        slot, satellite = Slot(time, platform, sector), satellite or satellite_of(grid)
        cells = {
            name: _Cell(name, source, grid.shape, platform) for name, source in variables.items()
        }
        scan_time = cells["scan_time"].whole if "scan_time" in cells else None
        vars(self).update(
            slot=slot,
            grid=grid,
            satellite=satellite,
            files=tuple(files),
            notes=MappingProxyType(dict(notes or {})),
            history=(),
            _cells=cells,
            _geometry=Geometry(grid, slot.time, satellite, scan_time),
        )

    @property
    def time(self) -> datetime:
        """The nominal start of the observation, in UTC."""
        return self.slot.time

    @property
    def platform(self) -> str:
        return self.slot.platform

    @property
    def sector(self) -> str:
        return self.slot.sector

    @property
    def profile(self) -> Profile:
        """The air's temperature by height: an auxiliary model's, or else a standard one."""
        return self._profile() if self._profile else Profile(self.time)

    def __iter__(self) -> Iterator[str]:
        """The names of the variables that were given, without those that can be worked out."""
        return iter(self._cells)

    def __contains__(self, name: object) -> bool:
        return name in self._cells or name in self._geometry.names

    def __getitem__(self, name: str) -> xr.DataArray:
        return labelled(name, self._load(name), self.grid)

    def geolocated(self, name: str) -> xr.DataArray:
        """As `scene[name]`, with each pixel's `latitude` and `longitude` as coordinates."""
        return self[name].assign_coords(latitude=self["latitude"], longitude=self["longitude"])

    def array(self, name: str) -> Array:
        """A variable as a read-only NumPy array."""
        return self._load(name).values

    def attributes(self, name: str) -> Mapping[str, Any]:
        """A variable's CF attributes. Like `array`, this does without xarray."""
        return MappingProxyType(dict(self._load(name).attrs))

    def with_variables(self, variables: Mapping[str, Any]) -> Scene:
        """This scene with more variables, such as a Product. They shadow those of equal name."""
        cells = {
            name: _Cell(name, source, self.grid.shape, self.platform)
            for name, source in variables.items()
        }
        return self._evolve(_cells=self._cells | cells)

    def with_notes(self, **notes: Any) -> Scene:
        """This scene with more facts for the provenance."""
        return self._evolve(notes=MappingProxyType({**self.notes, **notes}))

    def crop(self, rows: slice, columns: slice) -> Scene:
        """A part of the scene, of which only that part is read. Slices may have a step."""
        down, across = range(self.grid.shape[0])[rows], range(self.grid.shape[1])[columns]
        if not (down and across and down.step > 0 and across.step > 0):
            raise InputError(f"A crop of a {self.grid} must run forward and hold some pixel.")

        def cropped(cell: _Cell) -> Field:
            def read(part_rows: slice, part_columns: slice) -> Loaded:
                spans = down[part_rows], across[part_columns]
                region = (slice(span[0], span[-1] + 1) for span in spans)
                values, attributes = cell.read(*region, finite=False)
                return Loaded(values[:: down.step, :: across.step], attributes)

            return Field(read, divide_by_sun=cell.divide_by_sun)

        fields = {name: cropped(cell) for name, cell in self._cells.items()}
        grid = self.grid.crop(rows, columns)
        if down.step == across.step == 1:
            # Windows are sized by the nominal pixel, and must not change with the crop.
            with suppress(InputError):
                vars(grid)["pixel_km"] = self.grid.pixel_km
        return self._rebuilt(fields, grid)

    def regridded(self, grid: Grid, move: Callable[[Array], Array]) -> Scene:
        """This scene on another grid; `move` takes each array there when it is first used.

        Positions, `land` and `pixel_area` are worked out afresh. Given angles and times move too.
        """

        def moved(name: str) -> Callable[[], Loaded]:
            return lambda: Loaded(move(self.array(name)), self._load(name).attrs)

        return self._rebuilt(
            {name: moved(name) for name in self if name not in PLACE - MEASURED_PLACE}, grid
        )

    def to_dataset(self, variables: Iterable[str] | None = None) -> xr.Dataset:
        """The named variables (by default all that were given) as a CF dataset."""
        from nephoscope.inputs.datasets import encode_scene

        names = [variables] if isinstance(variables, str) else variables
        return encode_scene(self, list(self if names is None else names))

    @staticmethod
    def from_dataset(dataset: xr.Dataset, *, time: datetime | str | None = None) -> Scene:
        """A scene from a CF dataset of one time, whose variables are named as ours are."""
        from nephoscope.inputs.datasets import decode_scene

        return decode_scene(dataset, time)

    @staticmethod
    def from_satpy(scene: Any) -> Scene:
        """The channels that are loaded in a satpy Scene, chosen by wavelength and in our units.

        Finer channels are averaged onto the thermal grid. Composites, and bands with a modifier
        other than `sunz_corrected`, are left out with a warning.
        """
        from nephoscope.satpy_bridge.loaded import scene_from_satpy

        return scene_from_satpy(scene)

    def plot(self, name: str | None = None, *, ax: Axes | None = None, **style: Any) -> Axes:
        """Map a variable, by default the first. `style` may give `limits` and `colours`."""
        from matplotlib import pyplot

        from nephoscope.toolkit.maps import draw_map

        ax = ax or pyplot.figure(figsize=(9, 7)).add_axes((0.08, 0.06, 0.68, 0.84))
        draw_map(ax, self, name or next(iter(self), "land"), **style)
        return ax

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickling reads every variable, since the files may not be there for whoever unpickles."""
        rest: dict[str, Any] = {
            "satellite": self.satellite,
            "files": self.files,
            "notes": dict(self.notes),
        }
        rebuild = partial(
            Scene,
            grid=self.grid,
            time=self.time,
            platform=self.platform,
            sector=self.sector,
            **rest,
        )
        return rebuild, ({name: self._load(name) for name in self},)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Scene is immutable. Use with_variables or with_notes.")

    def __repr__(self) -> str:
        return f"<Scene {self.slot}, {self.grid}: {', '.join(self) or 'no variables'}>"

    def _load(self, name: str) -> Loaded:
        cell = self._cells.get(name)
        if cell is None:
            if name in self._geometry.names:
                return self._geometry.load(name)
            raise MissingVariableError(
                f"The scene has no '{name}', only {', '.join(self) or 'its geometry'}. "
                "A step sees just the inputs and optional inputs that it declares."
            )
        if cell.divide_by_sun and cell.loaded is None:
            whole = (slice(0, size) for size in self.grid.shape)
            values, attributes = cell.read(*whole, finite=False)
            divided = map_blocks(_divided_by_sun, values, self.array("solar_zenith"))
            cell.loaded = conform(as_variable(name), divided, attributes)
        return cell.whole()

    def _evolve(self, **changes: Any) -> Scene:
        scene = object.__new__(type(self))
        vars(scene).update(vars(self) | changes)
        return scene

    def _rebuilt(self, variables: Mapping[str, Any], grid: Grid) -> Scene:
        return Scene(
            variables,
            grid=grid,
            time=self.time,
            platform=self.platform,
            sector=self.sector,
            satellite=self.satellite,
            files=self.files,
            notes=self.notes,
        )._evolve(_channel_names=self._channel_names, _profile=self._profile)


def _divided_by_sun(reflectance: Array, zenith: Array) -> Array:
    return np.where(zenith > DARK_ZENITH, np.nan, reflectance / np.cos(radians(zenith)))


# What follows is for the core alone, which uses no private method of a Scene.


def loaded(scene: Scene, name: str) -> Loaded:
    """A variable with its attributes, without xarray."""
    return scene._load(name)


def as_field(scene: Scene, name: str, *, finite: bool = True) -> Field:
    cell = scene._cells[name]
    read = partial(cell.read, finite=finite)
    return Field(read, divide_by_sun=cell.divide_by_sun, chunk_rows=cell.chunk_rows)


def averaged_read(scene: Scene, name: str, factor: int) -> Callable[[slice, slice], Loaded] | None:
    """What gives the block means of a region of a channel, if its reader can work them out."""
    cell = scene._cells[name]
    field = cell.source
    if name in CHANNELS and isinstance(field, Field) and isinstance(field.read, AveragingRead):
        means = field.read.means
        # Averaging has dealt with the infinities.
        return lambda rows, columns: conform(
            as_variable(name), means(rows, columns, factor), field.metadata, finite=False
        )
    return None


def unread_chunk_rows(scene: Scene, name: str) -> int:
    """A Field's `chunk_rows`; 0 for a variable that is in memory, or is not read in parts."""
    cell = scene._cells.get(name)
    return cell.chunk_rows if cell and cell.loaded is None and isinstance(cell.source, Field) else 0


def only(scene: Scene, names: Iterable[str]) -> Scene:
    wanted = set(names)
    return scene._evolve(_cells={n: cell for n, cell in scene._cells.items() if n in wanted})


def unload(scene: Scene, names: Iterable[str]) -> None:
    """Free the memory of those variables that can be read again from their files."""
    for name in names:
        if isinstance(scene._cells[name].source, Field):
            scene._cells[name].loaded = None


def with_history(scene: Scene, history: Sequence[Scene]) -> Scene:
    return scene._evolve(history=history)


def with_profile(scene: Scene, load: Callable[[], Profile] | Scene) -> Scene:
    """The scene with a profile that is loaded on first use, or with that of another scene."""
    return scene._evolve(_profile=load._profile if isinstance(load, Scene) else cache(load))


def with_files(scene: Scene, files: Iterable[Path]) -> Scene:
    return scene._evolve(files=tuple(files))


def with_channel_names(scene: Scene, names: Mapping[str, str]) -> Scene:
    return scene._evolve(_channel_names=names)


def channel_names(scene: Scene) -> Mapping[str, str]:
    """The agency's names, as the readers of the scene's files state them."""
    return scene._channel_names


def labelled(name: str, loaded: Loaded, grid: Grid | None) -> xr.DataArray:
    """A DataArray with dimensions y and x, and their coordinates where the grid has axes."""
    import xarray as xr

    axes = {} if grid is None or grid.kind == "swath" else {"y": grid.y, "x": grid.x}
    return xr.DataArray(loaded.values, axes, ("y", "x"), name, dict(loaded.attrs))
