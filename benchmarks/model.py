"""What a weather model adds to the time of a full disk."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

import numpy as np

from benchmarks import inputs
from benchmarks.measuring import in_turn, run
from benchmarks.rows import _NETCDF_ONLY, Bench, Line, _longer
from benchmarks.weather import NOON

# By short name: the value at the equator, and its fall to the poles.
_FIELDS = {
    "t": (302, 45),
    "2t": (300, 45),
    "pwat": (50, 45),
    "sp": (101_000, 1000),
    "orog": (100, 100),
    "lsm": (0.6, 0.6),
}
_GRID = {
    "Ni": 1440,
    "Nj": 721,
    "latitudeOfFirstGridPointInDegrees": 90,
    "latitudeOfLastGridPointInDegrees": -90,
    "longitudeOfFirstGridPointInDegrees": 0,
    "longitudeOfLastGridPointInDegrees": 359.75,
    "iDirectionIncrementInDegrees": 0.25,
    "jDirectionIncrementInDegrees": 0.25,
}


def forecasts(folder: Path, _side: int) -> None:
    """Simulated surface fields at 0.25 degrees, before and after the image."""
    import eccodes

    polar = np.sin(np.radians(np.linspace(90, -90, 721)))[:, None].repeat(1440, 1) ** 2
    with (folder / "model.grib2").open("wb") as file:
        for time in (NOON - timedelta(hours=1), NOON + timedelta(hours=2)):
            for name, (most, fall) in _FIELDS.items():
                handle = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
                when = {"dataDate": int(f"{time:%Y%m%d}"), "dataTime": int(f"{time:%H%M}")}
                for key, value in ({"centre": "kwbc", "shortName": name} | when | _GRID).items():
                    eccodes.codes_set(handle, key, value)
                eccodes.codes_set_values(handle, (most - fall * polar).ravel())
                eccodes.codes_write(handle, file)
                eccodes.codes_release(handle)


def model(bench: Bench) -> Iterator[Line]:
    plain = [*bench.nephoscope("cloud", bench.input(inputs.ami_channels)), *_NETCDF_ONLY]
    run(plain)
    costs = in_turn(bench.repeats, [*plain, "--auxiliary", bench.input(forecasts)], plain)
    yield _longer("The `cloud` chain with a model at 0.25°", "without it", *costs)
