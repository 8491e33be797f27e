"""Simulated days on Korea's west coast that hold every variable of the vocabulary."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np

from nephoscope.scene import Scene
from nephoscope.testing.scenes import make_grid, make_scene
from nephoscope.variables import GEOMETRY, VARIABLES

_NOON = datetime(2021, 4, 28, 3, tzinfo=UTC)
# Sea, land, low cloud and high cloud, and the noise on them. Typical values, of our choosing.
_VALUES = {
    "refl_blue": (0.10, 0.12, 0.6, 0.7, 0.003),
    "refl_green": (0.07, 0.10, 0.59, 0.69, 0.003),
    "refl_red": (0.04, 0.08, 0.58, 0.68, 0.003),
    "refl_nir": (0.025, 0.3, 0.6, 0.7, 0.003),
    "refl_swir": (0.01, 0.2, 0.45, 0.25, 0.002),
    "refl_cirrus": (0.001, 0.002, 0.004, 0.3, 0.0002),
    "refl_2_2": (0.006, 0.1, 0.35, 0.25, 0.002),
    "bt_3_7": (287, 300, 303, 255, 0.1),
    "bt_6_2": (238, 238, 238, 224, 0.1),
    "bt_6_9": (248, 248, 248, 227, 0.1),
    "bt_7_3": (258, 258, 257, 229, 0.1),
    "bt_8_6": (282.5, 292, 279.5, 231, 0.1),
    "bt_9_6": (258, 264, 256, 232, 0.1),
    "bt_10": (285.3, 295.3, 282, 230, 0.1),
    "bt_11": (285, 295, 282, 230, 0.1),
    "bt_12": (284, 293.8, 281.6, 229.5, 0.1),
    "bt_13_3": (269, 274, 267, 228, 0.1),
    "counts_red": (75, 110, 560, 650, 0),
    "counts_nir": (60, 330, 600, 700, 0),
    "cloud_mask": (0, 0, 3, 3, 0),
    "cloud_probability": (0.02, 0.02, 0.98, 0.98, 0),
    "cloud_top_pressure": (np.nan, np.nan, 950, 300, 2),
    "cloud_top_temperature": (np.nan, np.nan, 282, 230, 0.1),
    "cloud_top_height": (np.nan, np.nan, 600, 9000, 10),
    "cloud_phase": (0, 0, 1, 4, 0),
    "cloud_type": (0, 0, 2, 8, 0),
    "cloud_optical_depth": (0, 0, 15, 20, 0),
    "ghi": (900, 900, 350, 300, 0),
    "dni": (850, 850, 0, 0, 0),
    "dhi": (110, 110, 350, 300, 0),
    "ghi_clear": (900, 900, 900, 900, 0),
    "motion_east": (5, 5, 5, 20, 0),
    "motion_north": (0, 0, 0, 0, 0),
    "bt_11_forecast": (285, 295, 282, 230, 0.1),
    "cloud_base_height": (np.nan, np.nan, 300, 7000, 0),
    "cloud_emissivity": (0, 0, 1, 0.9, 0),
    "cloud_fraction": (0, 0, 100, 100, 0),
    "cloud_amount": (0, 0, 1, 0.9, 0),
    "skin_temperature": (286.5, 297, 286.5, 297, 0),
    "air_temperature": (286, 291, 286, 291, 0),
    "surface_pressure": (1013, 1005, 1013, 1005, 0),
    "precipitable_water": (15, 15, 15, 15, 0),
    "sea_ice_fraction": (0, np.nan, 0, np.nan, 0),
    "fog_probability": (0, 0, 0.9, np.nan, 0),
    "clear_bt_11": (285, 295, 285, 295, 0),
    "fog": (0, 0, 1, 3, 0),
    "sst": (287, np.nan, np.nan, np.nan, 0.1),
    "surface_temperature": (287, 298, np.nan, np.nan, 0.1),
    "albedo": (0.04, 0.08, 0.58, 0.68, 0.003),
    "ndvi": (-0.2, 0.6, np.nan, np.nan, 0.01),
    "water": (1, 0, 255, 255, 0),
}
_NO = (0, 0, 255, 255, 0)
_BT_3_7_AT_NIGHT = (285.4, 295, 278, 231, 0.1)


def coast_days(
    count: int, *, night: bool, margin_km: float = 0, days_apart: float = 1
) -> list[Scene]:
    """Scenes with sea on the left, land on the right, and two drifting clouds."""
    more = math.ceil(margin_km / 2)
    grid = make_grid((96 + more, 72 + more), pixel_km=2, longitude=126.45, latitude=35.45)
    land = make_scene(grid=grid).array("land")
    table = {name: _VALUES.get(name, _NO) for name in VARIABLES if name not in GEOMETRY}
    if night:
        table |= {name: (np.nan,) * 5 for name in table if name.startswith("refl_")}
        table["bt_3_7"] = _BT_3_7_AT_NIGHT
    scenes = []
    for age in reversed(range(count)):
        kind, drift = land.copy(), age % 3 * 14
        kind[2 + drift : 14 + drift, 3:17], kind[3 + drift : 13 + drift, 55:69] = 2, 3
        noise = np.random.default_rng(age).normal(size=(len(table), *grid.shape))
        variables = {
            name: np.take(values, kind) + values[-1] * grain
            for (name, values), grain in zip(table.items(), noise, strict=True)
        }
        time = _NOON - timedelta(days=age * days_apart, hours=12 * night)
        scenes.append(make_scene(grid=grid, time=time, platform="NOAA-12", **variables))
    return scenes
