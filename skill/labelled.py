"""The real scenes that have a reference mask, and the fit of the mask's weights to them."""

import os
from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import nephoscope as ns
from nephoscope_plugins.cloud_mask.single_scene import training
from nephoscope_plugins.cloud_mask.single_scene.weights import Weights

SAMPLES = Path(os.environ.get("NEPHOSCOPE_SAMPLES", Path(__file__).parents[2] / "shared/samples"))
LABELLED = SAMPLES.parent / "labelled"
FOLDS = 5
_ONE_ORBIT = timedelta(minutes=20)


class Set(NamedTuple):
    folder: str
    title: str
    pixels: int
    """Drawn from each scene for the fit, so that no set outweighs the others."""
    credit: str


SETS = (
    Set(
        "landsat-sparcs",
        "Landsat 8, SPARCS; human labels",
        1000,
        "Landsat 8 scenes of the USGS SPARCS set, labelled by M. J. Hughes",
    ),
    Set(
        "viirs-belarus",
        "VIIRS, Belarus; NASA's mask",
        5000,
        "Suomi NPP passes over Belarus: NASA's VNP02IMG, with NASA's mask CLDMSK_L2",
    ),
    Set(
        "landsat-new-york",
        "Landsat 8, New York; CFMask",
        1500,
        "Landsat 8 scenes of New York from the USGS, with the USGS mask CFMask",
    ),
)


class Labelled(NamedTuple):
    of: Set
    scene: ns.Scene
    reference: ns.Scene
    fold: int
    samples: training.Samples


def labelled_scenes() -> Iterator[Labelled]:
    """Each set's orbits are dealt to the folds in turn, so the parts of an orbit stay together."""
    for one in SETS:
        references = {r.slot: r for r in ns.open(LABELLED / one.folder / "reference")}
        orbit, last = -1, None
        for scene in ns.open(LABELLED / one.folder / "scenes"):
            orbit += last is None or scene.time - last > _ONE_ORBIT
            last, reference = scene.time, references[scene.slot]
            truth = reference.array("cloud_mask")
            samples = training.draw_samples(scene, truth, one.pixels, None)
            yield Labelled(one, scene, reference, orbit % FOLDS, samples)


def goes_pixels(only: Sequence[str] = ()) -> tuple[pd.DataFrame, ns.Scene]:
    """The table of GOES pixels, and a scene of one row with all its inputs, or `only` some."""
    table = pd.read_csv(LABELLED / "goes-clouds/pixels.csv")
    table["scan_time"] = pd.to_datetime(table.pop("time")).dt.tz_localize(None)
    place = ("latitude", "longitude", "scan_time", "solar_zenith")
    names = [*place, *only] if only else table.filter(regex="^(?!ref_|ghi_|site)")
    columns = {name: table[name].to_numpy()[None] for name in names}
    grid = ns.Grid.swath(latitude=columns.pop("latitude"), longitude=columns.pop("longitude"))
    return table, ns.Scene(columns, grid=grid, time="2019-01-02", satellite=ns.Satellite(-75.2))


def weights_from(scenes: Sequence[Labelled]) -> Weights:
    return Weights(training.fit_tables(training.joined([one.samples for one in scenes])))
