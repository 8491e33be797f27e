"""JOB FOLDER CALLS [OUT]: load arrays, call a job on them, and print the seconds of each call."""

import sys
import time
import warnings
from collections.abc import Callable, Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import nephoscope as ns
from benchmarks.baselines import cover, papers
from benchmarks.weather import HEIGHT_M, NOON, PROJECTION, scan_angles
from nephoscope_plugins.clear_sky.stcm import Stcm
from nephoscope_plugins.cloud_amount.cloud_fraction import DiscFraction
from nephoscope_plugins.cloud_amount.solid_angle import SolidAngleAmount
from nephoscope_plugins.cloud_mask.single_scene import SingleScene
from nephoscope_plugins.cloud_mask.suh_lee import SuhLee
from nephoscope_plugins.fog.texture import cells

Arrays = Mapping[str, Any]


def disk_grid(side: int) -> ns.Grid:
    metres = scan_angles(side) * HEIGHT_M
    return ns.Grid.projected(PROJECTION, metres, -metres)


def _scene(ago: timedelta, **variables: Any) -> ns.Scene:
    grid = disk_grid(len(next(iter(variables.values()))))
    return ns.Scene(variables, grid=grid, time=NOON - ago, notes={"simulated": True})


def our_cover(given: Arrays, call: int) -> Arrays:
    scene = _scene(timedelta(minutes=10 * call), **given)
    return {**DiscFraction()(scene), **SolidAngleAmount()(scene)}


def plain_cover(given: Arrays, _: int) -> Arrays:
    return cover.values_and_flags(given["cloud_mask"], given["cloud_emissivity"])


def plain_cover_values(given: Arrays, _: int) -> Arrays:
    mask = given["cloud_mask"]
    return cover.values((mask == 2) | (mask == 3), mask == 255, given["cloud_emissivity"])


def our_suh_lee(given: Arrays, _: int) -> Arrays:
    days = zip(given["bt_12"][::-1], given["refl_red"][::-1], strict=True)
    today, *history = (
        _scene(timedelta(age), bt_12=kelvin, refl_red=red) for age, (kelvin, red) in enumerate(days)
    )
    today = today.with_variables({name: given[name] for name in ("bt_11", "view_zenith")})
    return {"cloud_mask": SuhLee()(today, history)["cloud_mask"]}


def plain_suh_lee(given: Arrays, _: int) -> Arrays:
    names = ("bt_12", "refl_red", "bt_11", "view_zenith")
    return {"cloud_mask": papers.suh_lee(*(given[name] for name in names))}


def our_mask(given: Arrays, call: int) -> Arrays:
    return {
        "cloud_mask": SingleScene()(_scene(timedelta(minutes=10 * call), **given))["cloud_mask"]
    }


def our_stcm(given: Arrays, _: int) -> Arrays:
    now, *history = (
        _scene(timedelta(hours=age), bt_11=image) for age, image in enumerate(given["bt_11"][::-1])
    )
    return {"clear_bt_11": Stcm()(now, history)["clear_bt_11"]}


def plain_stcm(given: Arrays, _: int) -> Arrays:
    return {"clear_bt_11": papers.stcm(given["bt_11"])}


_OF_CELLS = ("size", "mean", "deviation", "difference_deviation")


def our_fog_cells(given: Arrays, _: int) -> Arrays:
    low = given["low"]
    numbers = cells.cell_numbers(given["longitude"][low], given["latitude"][low], 0.1)
    sizes, kelvin = np.bincount(numbers), given["bt_11"][low]
    found = (
        sizes,
        cells.means(numbers, kelvin, sizes),
        *(cells.deviations(numbers, one, sizes) for one in (kelvin, given["difference"][low])),
    )
    return dict(zip(_OF_CELLS, found, strict=True))


def plain_fog_cells(given: Arrays, _: int) -> Arrays:
    return dict(zip(_OF_CELLS, papers.fog_cells(**given), strict=True))


def main(job: Callable[[Arrays, int], Arrays], folder: str, calls: str, out: str = "") -> None:
    given = {path.stem: np.load(path) for path in Path(folder).glob("*.npy")}
    # The first DataArray sets off more imports, which are not what these jobs measure.
    xr.DataArray([0], {"x": [0]})
    seconds = []
    for call in reversed(range(int(calls))):
        made: Arrays = {}
        start = time.perf_counter()
        made = job(given, call)
        seconds.append(time.perf_counter() - start)
    if out:
        np.savez(out, **made)
    print(*seconds)


if __name__ == "__main__":
    # NumPy warns of each tile or pixel that lies wholly in space.
    warnings.simplefilter("ignore", RuntimeWarning)
    main(globals()[sys.argv[1]], *sys.argv[2:])
