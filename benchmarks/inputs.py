"""The input of each benchmark: a folder that is filled on first use."""

import shutil
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path

import numpy as np

import nephoscope as ns
from benchmarks import abi_files, ami_files
from benchmarks.programs.in_memory import disk_grid
from benchmarks.weather import NOON, Weather, in_space
from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.cloud_mask import CHANNELS

SCENES_IN_MEMORY = 10
STCM_SCENES = 170
SUH_LEE_SLOTS = 30
# The first slot needs four scenes before it.
SUH_LEE_DAYS = SUH_LEE_SLOTS + 4
_CHANNELS = ("VI004", "VI006", "VI008", "NR016", "SW038", "IR105", "IR112", "IR123")


def filled(root: Path, fill: Callable[[Path, int], None], side: int) -> Path:
    folder = root / f"{fill.__name__}-{side}"
    if not folder.exists():
        draft = folder.with_suffix(".part")
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        fill(draft, side)
        draft.rename(folder)
    return folder


def cover_arrays(folder: Path, side: int) -> None:
    weather = Weather(side)
    emissivity = np.where(weather.emissivity > 0, weather.emissivity, np.nan)
    # One cloudy pixel in a hundred has no retrieval.
    emissivity[weather.noise(emissivity.shape, 1) > 2.33] = np.nan
    _save(folder, side, cloud_mask=weather.cloud_mask(), cloud_emissivity=emissivity)


def suh_lee_arrays(folder: Path, side: int) -> None:
    bt_12, red = np.empty((2, SCENES_IN_MEMORY, side, side), np.float32)
    for day in range(SCENES_IN_MEMORY):
        weather = Weather(side, day)
        bt_12[day], red[day] = weather.kelvin(1), weather.albedo()
    view_zenith = _geometry(side, "view_zenith")
    _save(folder, side, bt_12=bt_12, refl_red=red, bt_11=weather.kelvin(), view_zenith=view_zenith)


def mask_arrays(folder: Path, side: int) -> None:
    (scene,) = ns.open(filled(folder.parent, ami_channels, side))
    for name in {"bt_11", *CHANNELS}.intersection(scene):
        np.save(folder / name, scene.array(name))


def stcm_arrays(folder: Path, side: int) -> None:
    scenes = [Weather(side, index).kelvin() for index in range(SCENES_IN_MEMORY)]
    _save(folder, side, bt_11=np.stack(scenes))


def fog_arrays(folder: Path, side: int) -> None:
    weather = Weather(side)
    positions = {name: _geometry(side, name) for name in ("longitude", "latitude")}
    # All cloud, up to where we would join cells and the baseline would not.
    low = (weather.emissivity > 0) & (np.abs(positions["latitude"]) < 75) & ~in_space(side)
    kelvin = weather.kelvin()
    _save(folder, side, low=low, bt_11=kelvin, difference=weather.kelvin(-1) - kelvin, **positions)


def cloud_products(folder: Path, side: int) -> None:
    ami_files.write_cloud_products(folder, Weather(side), NOON)


def east_asia_products(folder: Path, side: int) -> None:
    ami_files.write_cloud_products(folder, Weather(side), NOON, east_asia=True)


def abi_colours(folder: Path, side: int) -> None:
    weather = Weather(side)
    for band in abi_files.SOLAR_BANDS:
        abi_files.write_solar_band(folder, weather, band)
    # Its grid is that of the picture.
    abi_files.write_band(folder, weather, 13)


def abi_channels(folder: Path, side: int) -> None:
    weather = Weather(side)
    for band in abi_files.BANDS:
        abi_files.write_band(folder, weather, band)


def ami_channels(folder: Path, side: int) -> None:
    weather = Weather(side)
    for name in _CHANNELS:
        ami_files.write_channel(folder, weather, name, NOON)


def hourly_scenes(folder: Path, side: int) -> None:
    for age in range(STCM_SCENES):
        ami_files.write_channel(folder, Weather(side, age), "IR112", NOON - timedelta(hours=age))


def daily_scenes(folder: Path, side: int) -> None:
    for age in range(SUH_LEE_DAYS):
        weather = Weather(side, age)
        for name in ("VI006", "IR112", "IR123"):
            ami_files.write_channel(folder, weather, name, NOON - timedelta(age))


def _geometry(side: int, name: str) -> Array:
    return ns.Scene({}, grid=disk_grid(side), time=NOON).array(name).copy()


def _save(folder: Path, side: int, **arrays: Array) -> None:
    for name, values in arrays.items():
        if values.dtype.kind == "f":
            values[..., in_space(side)] = np.nan
        np.save(folder / name, values)
