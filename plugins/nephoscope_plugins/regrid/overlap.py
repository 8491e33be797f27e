"""Scans that overlap at a swath's edge (the bow tie), where VIIRS deletes rows seen twice."""

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array, unknown

# These are known in deleted rows too, or have no mark for unknown.
_NOT_MEASURED = ("zenith", "azimuth", "time", "latitude", "longitude", "land", "area", "tests")


def observed_grid(scene: ns.Scene) -> ns.Grid:
    """The scene's grid, without the unknown pixels whose ground another scan has measured.

    One variable decides, so that all the values of a new pixel come from the same old one.
    """
    measured = [name for name in scene if not name.endswith(_NOT_MEASURED)]
    if scene.grid.kind != "swath" or not measured:
        return scene.grid
    lead = max(measured, key=lambda n: (n == "bt_11", n.startswith("bt_"), n == "cloud_mask"))
    missing = unknown(scene.array(lead))
    if not missing.any():
        return scene.grid
    longitude, latitude = scene.grid.lonlat()

    def without(pixels: Array) -> ns.Grid:
        return ns.Grid.swath(latitude=np.where(pixels, np.nan, latitude), longitude=longitude)

    holder = np.array(without(missing).locate(longitude[missing], latitude[missing]))
    # A next-door pixel is of the same scan, and must not fill a gap.
    is_far = np.abs(holder - np.nonzero(missing)).max(axis=0) > 1
    seen_again = np.zeros_like(missing)
    seen_again[missing] = (holder[0] >= 0) & is_far
    return without(seen_again) if seen_again.any() else scene.grid
