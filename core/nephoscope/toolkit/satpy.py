"""Files, read by one of satpy's readers, as lazy Scenes.

    opened = SatpyFiles("modis_l1b", files, keywords={"mask_saturated": False})
    channels = {"bt_11": {"name": "31", "resolution": 1000}, "refl_red": ...}
    parts = opened.scenes(slot, channels, apply_sun_distance=False)

A query holds satpy's keys: name, calibration, resolution. For anything special, `load` gives
satpy's lazy array and `field` makes it an ns.Field. Import this module inside methods.
"""

from nephoscope.satpy_bridge.files import SatpyFiles
from nephoscope.satpy_bridge.guard import guarded, listed, require_satpy, unreadable
from nephoscope.satpy_bridge.placing import (
    lazy_swath,
    line_time_field,
    scan_time_of,
    swath_on_demand,
)
from nephoscope.satpy_bridge.scenes import scenes_by_wavelength

__all__ = [
    "SatpyFiles",
    "guarded",
    "lazy_swath",
    "line_time_field",
    "listed",
    "require_satpy",
    "scan_time_of",
    "scenes_by_wavelength",
    "swath_on_demand",
    "unreadable",
]
