"""A scene as a CF dataset, and a scene from a dataset."""

from collections.abc import Sequence
from datetime import datetime

import xarray as xr

from nephoscope.cf import DEGREES
from nephoscope.cf.datasets import at_one_time, image_of, time_of
from nephoscope.cf.grids import joined_across_seam
from nephoscope.errors import InputError
from nephoscope.geo.geometry import Satellite
from nephoscope.geo.grid import Grid
from nephoscope.inputs.layout import SATELLITE, lay_out
from nephoscope.scene import Scene
from nephoscope.slot import as_utc
from nephoscope.variables import VARIABLES


def encode_scene(scene: Scene, names: Sequence[str]) -> xr.Dataset:
    coordinates, variables, attributes = lay_out(scene, names)
    return xr.Dataset(variables, coordinates, attributes)


def decode_scene(dataset: xr.Dataset, time: datetime | str | None) -> Scene:
    dataset = at_one_time(dataset)
    images = [
        str(name)
        for name, image in dataset.data_vars.items()
        if image.ndim == 2 and "grid_mapping_name" not in image.attrs
    ]
    images = [name for name in images if name.lower() not in (*DEGREES, "lat", "lon")]
    if not images:
        raise InputError("The dataset has no 2-D variable. Select one level or band of it.")
    lead = min(images, key=lambda name: name not in VARIABLES)
    dataset = joined_across_seam(dataset, lead)
    grid, dimensions = Grid.from_dataset(dataset, lead)
    start = as_utc(time) if time else time_of(dataset)
    attributes = dataset.attrs
    return Scene(
        {
            name: image_of(dataset, name, dimensions, start)
            for name in images
            if set(dataset[name].dims) == set(dimensions)
        },
        grid=grid,
        time=start,
        platform=str(attributes.get("platform", "")),
        sector=str(attributes.get("sector", "")),
        satellite=(
            Satellite(*(float(attributes[key]) for key in SATELLITE if key in attributes))
            if SATELLITE[0] in attributes
            else None
        ),
        notes={"simulated": True} if attributes.get("simulated") == "true" else {},
    )
