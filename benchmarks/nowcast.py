"""What the nowcast adds to the time of reading a small scene."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import netCDF4
import numpy as np

from benchmarks import ami_files
from benchmarks.measuring import in_turn, run
from benchmarks.weather import NOON, Weather

if TYPE_CHECKING:
    from benchmarks.rows import Bench

_SHARE, _LEAST_SIDE = 11, 48
_SLOTS, _MINUTES, _COLUMNS_A_SLOT = 5, 10, 3
_SPEED_M_S = _COLUMNS_A_SLOT * 2004 / (60 * _MINUTES)


def drifting_scenes(folder: Path, side: int) -> None:
    for index in range(_SLOTS):
        weather = Weather(side)
        weather.drift(index * _COLUMNS_A_SLOT)
        ami_files.write_channel(
            folder, weather, "IR112", NOON + timedelta(minutes=index * _MINUTES)
        )


def nowcast(bench: "Bench") -> Iterator[tuple[object, ...]]:
    side, made = max(bench.part(_SHARE), _LEAST_SIDE), _SLOTS - 1
    given = bench._replace(side=side).input(drifting_scenes)
    options = ("--workers", 1, "--set", 'output.formats=["netcdf"]')
    chain = [*bench.nephoscope("nowcast", given), *options]
    reading = [*bench.nephoscope("channels", *sorted(given.iterdir())[1:]), *options]
    run(chain[:-2])
    ours, bare, mapped = in_turn(bench.repeats, chain, reading, chain[:-2])
    with netCDF4.Dataset(max(bench.out("nowcast").glob("*.nc"))) as file:
        speed = np.ma.median(file["motion_east"][:])
    if not abs(speed / _SPEED_M_S - 1) < 0.05:
        raise SystemExit(f"The cloud moves at {_SPEED_M_S:.1f} m/s, not at {speed:.1f}.")
    for work, cost in (
        (f"`nowcast` on {made} slots of {side}²", ours),
        ("The same, with three maps", mapped),
    ):
        more = (cost.seconds - bare.seconds) / made
        yield work, "copying the channel to NetCDF", cost, bare, f"{more:.2f} s more a slot"
