"""Where sun glint, twilight or a lack of channels makes a cloud mask less sure."""

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.angles import glint_angle
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.blocks import map_blocks
from nephoscope.toolkit.names import SUN_AND_VIEW


def poor_light(
    scene: ns.Scene, twilight_degrees: tuple[float, float], glint_degrees: float
) -> Array:
    """True in twilight, and in glint on the sea."""

    sun = scene.array("solar_zenith")
    twilight = (sun >= twilight_degrees[0]) & (sun < twilight_degrees[1])
    if not all(name in scene for name in SUN_AND_VIEW):
        return twilight
    glint = map_blocks(_in_glint, *map(scene.array, SUN_AND_VIEW), glint_degrees)
    glint &= sun < twilight_degrees[0]
    # The land mask is slow to load, and most scenes have no glint.
    return twilight | (glint & (scene.array("land") == 0)) if glint.any() else twilight


def _in_glint(
    sun: Array, sun_azimuth: Array, view: Array, view_azimuth: Array, degrees: float
) -> Array:
    # Glint needs the sun and the satellite on opposite sides, or both nearly overhead.
    possible = (np.cos((sun_azimuth - view_azimuth) * (np.pi / 180)) < 0) | (sun < degrees)
    return (
        glint_angle(sun, sun_azimuth, abs(view), view_azimuth) < degrees
        if possible.any()
        else possible
    )


def blind_to_low_cloud(scene: ns.Scene) -> Array:
    """Where the mask says that it ran no test for low cloud, and high cloud does not hide it."""
    ran, stated = scene.array("cloud_tests_run"), scene.attributes("cloud_tests_run")
    names = str(stated.get("flag_meanings")).split()
    bits = dict(zip(names, np.atleast_1d(stated.get("flag_masks", ())), strict=False))
    if not bits.keys() >= {"bright", "low_cloud", "warm_3_7"}:
        return np.zeros(ran.shape, bool)

    def blind(ran: Array, mask: Array) -> Array:
        hidden = (ran & bits["warm_3_7"] > 0) & (mask == 3)
        return np.asarray((ran & (bits["bright"] | bits["low_cloud"]) == 0) & ~hidden)

    return map_blocks(blind, ran, scene.array("cloud_mask"))
