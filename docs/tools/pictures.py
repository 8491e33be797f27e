"""Draw the manual's pictures, all of SIMULATED scenes except the README's.

    python docs/tools/pictures.py [NAME...]

The scenes are the demo's. It has no snow, so that comes from examples/simulate_snow_and_coast.py.
The README's scene is real, and lies beside the folder that NEPHOSCOPE_SAMPLES names.
"""

import io
import os
import runpy
import sys
from datetime import timedelta
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from scipy import ndimage

import nephoscope as ns
from nephoscope.testing import make_scene
from nephoscope.toolkit.maps import draw_map, save_map
from nephoscope_plugins.demo.imager import observe
from nephoscope_plugins.demo.weather import simulate

DOCS = Path(__file__).parents[1]
MOST_BYTES = 60_000
MASK, EMISSIVITY = "cloud_mask.single_scene", "emissivity.window"


@cache
def korea():
    return [observe(weather) for weather in simulate()]


@cache
def winter():
    script = runpy.run_path(str(DOCS.parent / "examples/simulate_snow_and_coast.py"))
    days = script["fortnight"](script["CASES"]["snow"][0])
    return [make_scene(grid=script["GRID"], time=time, **seen) for time, seen, _ in days]


def made(steps, *names, world=korea):
    """A panel for each variable, at the last slot."""
    (result,) = ns.Chain(steps, output={"slots": "last"}).results(world())
    return [(result.scene, name) for name in names]


def misplaced():
    scene = korea()[-1]
    moved = {n: ndimage.shift(scene.array(n), (5, -3), order=0, cval=np.nan) for n in scene}
    before = scene.with_variables(moved)
    after = ns.use("navigate.coastline")(before)
    return [(one.crop(slice(170, 290), slice(80, 200)), "refl_nir") for one in (before, after)]


def regridded():
    step = ns.use("regrid.mean", bbox=[124, 33.5, 130.5, 38.7], resolution_degrees=0.1)
    return [(scene, "bt_11") for scene in (korea()[-1], step(korea()[-1]))]


def sunshine():
    (result,) = ns.Chain.load("solar").results(korea()[-1:])
    return [(korea()[-1], "refl_red"), (result.scene, "ghi")]


def nowcast():
    now = korea()[-1]
    moved = {name: np.roll(now.array(name), (-3, -8), (0, 1)) for name in now}
    before = make_scene(
        grid=now.grid, time=now.time - timedelta(minutes=10), platform=now.platform, **moved
    )
    now = make_scene(
        grid=now.grid, time=now.time, platform=now.platform, **{n: now.array(n) for n in now}
    )
    (result,) = ns.Chain.load("nowcast").results([before, now])
    return [(result.scene, "image")]


def fog_over_picture():
    scenes = Path(os.environ["NEPHOSCOPE_SAMPLES"]).parent / "labelled/seviri-germany/scenes"
    # Near true shape: the satellite sees Germany at a slant.
    regrid = ns.use("regrid.nearest", bbox=[5, 47.2, 15, 52.2], resolution_degrees=0.01)
    (result,) = ns.Chain.load("fog-any-hour").results(scenes)
    scene = regrid(result.scene)
    airports = {"Frankfurt": (50.03, 8.57), "Munich": (48.35, 11.79), "Leipzig": (51.42, 12.24)}
    with TemporaryDirectory() as folder:
        save_map(scene, "image", path := Path(folder, "map.png"), overlay=["fog"], places=airports)
        return Image.open(path).convert("RGB").reduce(2)


PICTURES = {
    "overview": fog_over_picture,
    "albedo": lambda: made(["albedo.calibrated"], "albedo"),
    "clear-sky": lambda: made(["clear_sky.stcm"], "bt_11", "clear_bt_11"),
    "cloud-amount": lambda: made(
        [MASK, EMISSIVITY, "cloud_amount.solid_angle"], "cloud_mask", "cloud_amount"
    ),
    "cloud-top": lambda: made(
        [MASK, "cloud_phase.spectral", "cloud_top.profile"], "bt_11", "cloud_top_height"
    ),
    "composite-mask": lambda: made(
        ["cloud_mask.composite"], "refl_red", "cloud_mask", world=winter
    ),
    "emissivity": lambda: made([MASK, EMISSIVITY], "bt_11", "cloud_emissivity"),
    "fire": lambda: made([MASK, "fire.contextual"], "bt_3_7", "fire"),
    "fog": lambda: made([MASK, "fog.single_scene"], "bt_11", "fog"),
    "sea-fog": lambda: made([MASK, "fog.texture"], "refl_red", "fog"),
    "imagery": lambda: made(["imagery.default"], "image"),
    "navigation": misplaced,
    "ndvi": lambda: made([MASK, "ndvi.normalized"], "ndvi"),
    "nowcast": nowcast,
    "regrid": regridded,
    "single-scene": lambda: made([MASK], "refl_red", "cloud_mask"),
    "snow": lambda: made([MASK, "snow.ndsi"], "refl_swir", "snow", world=winter),
    "solar": sunshine,
    "sst": lambda: made([MASK, {"use": "sst.mcsst", "coefficients": "noaa19"}], "sst"),
    "suh-lee": lambda: made(["cloud_mask.suh_lee"], "bt_12", "cloud_mask"),
    "temperature": lambda: made(
        [MASK, "temperature.window"], "surface_temperature", "cloud_top_temperature"
    ),
    "water": lambda: made([MASK, "water.ratio", "flood.extent"], "water", "flood"),
}


def draw(panels):
    figure = Figure(figsize=(7.2 * len(panels), 5.6), dpi=72, facecolor="white")
    for index, (scene, name) in enumerate(panels):
        assert scene.notes["simulated"]
        box = ((index + 0.1) / len(panels), 0.06, 0.62 / len(panels), 0.83)
        draw_map(figure.add_axes(box), scene, name)
    figure.savefig(buffer := io.BytesIO(), format="png")
    return Image.open(buffer).convert("RGB")


def save(image, path):
    """With as many colours as fit. Maximum coverage keeps rare ones, such as a fire's."""
    for colours in (256, 192, 128, 96, 64, 48, 32):
        image.quantize(colours, Image.Quantize.MAXCOVERAGE, kmeans=1).save(path, optimize=True)
        if path.stat().st_size <= MOST_BYTES:
            break
    print(f"{path}: {colours} colours, {path.stat().st_size} bytes")


if __name__ == "__main__":
    for chosen in sys.argv[1:] or PICTURES:
        picture = PICTURES[chosen]()
        image = picture if isinstance(picture, Image.Image) else draw(picture)
        save(image, DOCS / "pictures" / f"{chosen}.png")
