"""Small simulated inputs, under the names that the pages use."""

import shutil
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import attrs
import netCDF4
import numpy as np
import pytest
import xarray as xr

import nephoscope as ns
from helpers import aster_files, modis_files
from helpers.abi_files import write_abi
from helpers.ahi_files import write_hsd
from helpers.ami_files import lambert, write_level2
from helpers.avhrr_noaa_files import write_klm
from helpers.avhrr_passes import Pass
from helpers.buckets import GK2A, gk2a_files, minutes_ago, moto_server
from helpers.drift import drifting, saved
from helpers.geotiff_files import write_tiff
from helpers.gms5_files import PIXELS, TIME, write_vissr
from nephoscope_plugins.demo.imager import observe
from nephoscope_plugins.demo.weather import simulate

WEST_COAST = np.s_[130:214, 100:184]
NOISE = np.random.default_rng(0).standard_normal((100, 100))


@cache
def weathers():
    """The demo's last seven noons, cut down to a stretch of coast."""

    def cut(thing, **changes):
        parts = attrs.asdict(thing, recurse=False).items()
        arrays = {name: part[WEST_COAST] for name, part in parts if isinstance(part, np.ndarray)}
        return attrs.evolve(thing, **arrays, **changes)

    noons = [weather for weather in simulate() if weather.time.hour == 3][-7:]
    grid = noons[0].grid.crop(*WEST_COAST)
    return [cut(w, grid=grid, layers={n: cut(one) for n, one in w.layers.items()}) for w in noons]


@cache
def scenes():
    return [observe(weather) for weather in weathers()]


def stations():
    """The pixel of each station, by its number."""
    land = np.argwhere(weathers()[0].land[8:-8:6, 8:-8:6]) * 6 + 8
    return dict(enumerate(map(tuple, land[:24]), 100))


def channels(folder, days):
    ns.Chain(output={"formats": ["netcdf"]}).run(scenes()[-days:], folder)


def products(folder):
    ns.Chain(["cloud_mask.single_scene", "cloud_fraction.disc"]).run(scenes(), folder)


def asos(path):
    lines = ["지점,일시,전운량(10분위),지면온도(°C)"]
    for station, pixel in stations().items():
        for weather in weathers():
            tenths, celsius = 10 * weather.opacity[pixel], weather.surface_k[pixel] - 273.15
            lines.append(f"{station},{weather.time:%F} 12:00,{tenths:.0f},{celsius:.1f}")
    for day in range(100):
        lines.append(f"100,{date(2021, 5, 1) + timedelta(day)} 15:00,,{25 + 3 * NOISE[0, day]:.1f}")
    path.write_text("\n".join(lines), "cp949")


def station_list(path):
    longitude, latitude = weathers()[0].grid.lonlat()
    rows = [f"{name},{latitude[at]},{longitude[at]}" for name, at in stations().items()]
    path.write_text("\n".join(["지점,위도,경도", *rows]), "cp949")


def buoys(folder):
    text = "station,time,latitude,longitude,sst\nB1,2021-04-15 12:00,36,125.5,12\n"
    (folder / "buoy.csv").write_text(text)


def kma_mask(folder):
    last = weathers()[-1]
    corner = (last.grid.x[0] - 1000, last.grid.y[0] + 1000)
    path = write_level2(folder, "CLD", {"CLD": (np.where(last.cloudy, 0, 2).astype("u1"), {})})
    with netCDF4.Dataset(path, "a") as file:
        file["gk2a_imager_projection"].setncatts(lambert(last.grid.shape, corner=corner))


def viirs_sst(folder):
    last, seen = weathers()[-1], scenes()[-1]
    names = {
        "bt_11": "brightness_temperature_11um",
        "bt_12": "brightness_temperature_12um",
        "view_zenith": "satellite_zenith_angle",
        "sst": "sea_surface_temperature",
    }
    dataset = seen.with_variables({"sst": last.surface_k}).to_dataset(names)
    dataset.rename(names).to_netcdf(folder / "granule.nc")


def my_imager(path):
    xr.Dataset(
        {"window_celsius": (("lat", "lon"), 15 + NOISE[:20, :30])},
        {"lat": 36 - 0.02 * np.arange(20), "lon": 124 + 0.02 * np.arange(30)},
        {"instrument": "my_imager", "platform": "Sat-1", "start_time": "2021-04-15T03:00:00Z"},
    ).to_netcdf(path)


def goes(folder):
    packing = {"scale_factor": np.float32(0.01), "add_offset": np.float32(150)}
    images = {"CMI_C14": (np.full((20, 30), 14000, "i2"), packing)}
    write_abi(folder, "MCMIP", images | {"DQF_C14": (np.zeros((20, 30), "i1"), {})})


def modis(folder):
    granule = modis_files.Granule(folder, start=(123.8, 35.5))
    kelvin = {31: 290, 20: 292}
    granule.level1b(
        {band: modis_files.counts_of(band, np.full(granule.shape, k)) for band, k in kelvin.items()}
    )


def aster(folder):
    kelvin = 285 + 0.1 * NOISE
    kelvin[20:70, 20:70] -= 3
    aster_files.write_l1t(folder, aster_files.counts_of(kelvin))


def gms5(folder):
    for day in range(3):
        write_vissr(folder, "IR1", np.full((6, PIXELS), 80), time=TIME + timedelta(day))


def landsat(folder):
    write_tiff(folder / "L_B10.TIF", np.full((10, 10), 25000, "u2"))
    (folder / "L_MTL.txt").write_text(
        """GROUP = L1_METADATA_FILE
        SPACECRAFT_ID = "LANDSAT_8"
        SENSOR_ID = "OLI_TIRS"
        WRS_PATH = 116
        WRS_ROW = 34
        DATE_ACQUIRED = 2021-04-15
        SCENE_CENTER_TIME = "02:10:00.0Z"
        FILE_NAME_BAND_10 = "L_B10.TIF"
        RADIANCE_MULT_BAND_10 = 3.342E-04
        RADIANCE_ADD_BAND_10 = 0.1
        K1_CONSTANT_BAND_10 = 774.8853
        K2_CONSTANT_BAND_10 = 1321.0789
        END_GROUP = L1_METADATA_FILE
        END"""
    )


WRITERS = {
    "my-files": lambda folder: ns.Chain(output={"formats": ["gk2a_l1b"]}).run(scenes()[-1], folder),
    "week": lambda folder: channels(folder, days=7),
    "scenes": lambda folder: channels(folder, days=2),
    "archive": lambda folder: channels(folder / "2021/04", days=1),
    "abi-day": lambda folder: channels(folder, days=1),
    "last-hours": lambda folder: saved(drifting(4, minutes=30), folder),
    "products": products,
    "asos.csv": asos,
    "station-list.csv": station_list,
    "k.csv": lambda path: path.write_text(
        "month,tenth,k\n" + "".join(f"4,{tenth},1\n" for tenth in range(11))
    ),
    "buoys": buoys,
    "kma": kma_mask,
    "viirs-sst": viirs_sst,
    "image.nc": my_imager,
    "goes-folder": goes,
    "himawari-folder": lambda folder: write_hsd(folder, 14, np.full((20, 30), 2000)),
    "passes": lambda folder: write_klm(folder / "pass", Pass()),
    "modis-folder": modis,
    "aster-folder": aster,
    "landsat-folder": landsat,
    "week-of-scans": gms5,
    "orbits": lambda folder: (folder / "TLE_noaa14.txt").touch(),
    "examples": lambda folder: shutil.copytree(
        Path(__file__).parents[2] / "examples", folder, dirs_exist_ok=True
    ),
}


@pytest.fixture(scope="session")
def provide(tmp_path_factory):
    """Copy the inputs of some names into the current folder. Each is written once."""
    store = tmp_path_factory.mktemp("inputs")

    def copy(names):
        for name in WRITERS.keys() & names:
            source = store / name
            if not source.exists():
                if not source.suffix:
                    source.mkdir()
                WRITERS[name](source)
            if not Path(name).exists():
                (shutil.copytree if source.is_dir() else shutil.copy)(source, name)

    return copy


@pytest.fixture
def bucket(tmp_path_factory):
    """The address of a server with a recent slot of GK-2A's local area."""
    with moto_server() as server:
        # At the start of a half hour, so that `--every 30min` takes it in any span.
        time = minutes_ago(10)
        time = time.replace(minute=time.minute // 30 * 30)
        server.put(GK2A, gk2a_files(tmp_path_factory.mktemp("bucket"), time))
        yield server.address
        server.empty()


@pytest.fixture
def small_world():
    return weathers
