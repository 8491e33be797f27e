"""The morning after the last simulated day, on which a west wind brings the fog ashore."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import attrs
import numpy as np

import nephoscope as ns
from nephoscope.toolkit.loop import write_loop
from nephoscope_plugins.demo.weather import Layer, Weather

AIRPORT = "Gunsan airport"
_AIRPORTS = {
    AIRPORT: (35.90, 126.62),
    "Incheon airport": (37.46, 126.44),
    "Gimhae airport": (35.18, 128.94),
    "Jeju airport": (33.51, 126.49),
}
_KOREA = "Asia/Seoul"
# Hours of Korean time. The land warms from sunrise until noon.
_HOURS, _SUNRISE, _LANDFALL, _NOON = range(4, 12), 6, 8, 12
_PIXELS_AN_HOUR = 7
WIND_M_S = _PIXELS_AN_HOUR * 2000 / 3600
_FOG = 1


def next_morning(night: Weather, noon: Weather) -> list[Weather]:
    """Each hour. All cloud moves east together, and what leaves the map comes back in the west."""
    row, column = _airport_pixel(noon.grid)
    offshore = column - np.flatnonzero(noon.layers["fog"].opacity[row]).max()
    weathers = []
    for hour in _HOURS:
        # The edge of the fog crosses the airport some minutes before the hour of landfall.
        pixels = offshore + 2 + (hour - _LANDFALL) * _PIXELS_AN_HOUR
        warmed = max(0, (hour - _SUNRISE) / (_NOON - _SUNRISE))
        weathers.append(
            attrs.evolve(
                noon,
                time=noon.time + timedelta(days=1, hours=hour - _NOON),
                surface_k=night.surface_k + warmed * (noon.surface_k - night.surface_k),
                layers={name: _downwind(layer, pixels) for name, layer in noon.layers.items()},
            )
        )
    return weathers


def write_morning(weathers: Sequence[Weather], scenes: Sequence[ns.Scene], page: Path) -> str:
    """Write the loop. Returns a sentence on when the fog reached the airport, and was found."""
    chain = ns.Chain.load("fog-any-hour", {"output.formats": ["netcdf"]})
    files = chain.run(scenes, page.with_name("morning")).files
    write_loop(files, page, places=_AIRPORTS, time_zone=_KOREA)
    pixel = _airport_pixel(weathers[0].grid)
    simulated = min(one.time for one in weathers if one.layers["fog"].opacity[pixel])
    found = [one.time for one in ns.open(files) if one.array("fog")[pixel] == _FOG]
    return f"The simulated fog reaches {AIRPORT} at {both_times(simulated)}. " + (
        f"The chain first finds it there at {both_times(min(found))}."
        if found
        else "The chain never calls it fog there."
    )


def both_times(time: datetime) -> str:
    local = time.astimezone(ZoneInfo(_KOREA))
    return f"{local:%H:%M %Z on %d %B} ({time:%H:%M UTC on %d %B})"


def _airport_pixel(grid: ns.Grid) -> tuple[int, int]:
    latitude, longitude = _AIRPORTS[AIRPORT]
    rows, columns = grid.locate([longitude], [latitude])
    return int(rows[0]), int(columns[0])


def _downwind(layer: Layer, pixels: int) -> Layer:
    opacity, top_k = (np.roll(part, pixels, axis=1) for part in (layer.opacity, layer.top_k))
    return attrs.evolve(layer, opacity=opacity, top_k=top_k)
