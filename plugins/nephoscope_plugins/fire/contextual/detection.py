"""Finding the pixels that are hotter than the ground round them in the way that fire is.

The first numbers are from Giglio, Descloitres, Justice and Kaufman (2003).
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from nephoscope.toolkit.angles import DARK_ZENITH, glint_angle
from nephoscope.toolkit.arrays import UNDETERMINED, Array
from nephoscope.toolkit.names import SUN_AND_VIEW
from nephoscope.toolkit.windows import box_count
from nephoscope_plugins.fire import screens
from nephoscope_plugins.fire.contextual.background import Background, Places
from nephoscope_plugins.fire.contextual.dozier import subpixel_fire
from nephoscope_plugins.fire.contextual.parameters import JOIN_PIXELS, Parameters
from nephoscope_plugins.fire.screens import Pixels, first_of

_OTHER_FIRE_DIFFERENCE_K = 20.0
_COOLER_AT_11_K = 4.0
_FULL_GLINT_DEGREES, _GLINT_DEGREES = 2.0, 12.0
# From here on, a value without a source was chosen for Nephoscope.
# Sunlit soil stays under this difference; if it fills more of a window than this, it is soil.
_SOIL_DIFFERENCE_K, _SOIL_SHARE = 30.0, 0.1
# A patch this much brighter than its background is sand, a roof or a small cloud.
_BRIGHTER = 0.05
# Fire warms a pixel far less at 11 um than at 3.7 um. Hot ground warms both.
_HOT_GROUND_RATIO = 0.5
# Only 1.6 um shows a bare field well. Without it the ratio must be that of a fire hotter
# than about 470 K, by Planck's law.
_FLAME_RATIO = 0.2
# With no reflectance to show a small cloud, so many deviations of cooling at 11 um do.
_COOLER_DEVIATIONS = 2.0
# Rough water glints weakly out to this angle, and glint that could pass for a strong fire
# is brighter than this in the near infrared too.
_WEAK_GLINT_DEGREES, _GLINT_REFLECTANCE = 25.0, 0.4
# By night, this much short of fire is thin cloud or a fire too small to confirm.
_THIN_CLOUD_DIFFERENCE_K = 8.0

# No cloud is brighter than a white surface, but its side can face a low sun. That is
# allowed for by taking the sun as no lower than this.
_CLOUD_SIDE_ZENITH = 60.0

_NO, _YES = 0, 1
_ENCLOSED = 2
"""Hot as fire but with no background, or perhaps a bright cloud, so fire if it is joined to one."""


class Detection(NamedTuple):
    fire: Array
    """0 no, 1 yes, 255 not determined."""
    fraction: Array
    kelvin: Array
    """Dozier's burning fraction of the pixel and its temperature, or NaN."""


def contextual_fires(pixels: Pixels, settings: Parameters) -> Detection:
    """`pixels` needs bt_3_7, bt_11, solar_zenith and land; it may hold channels, angles, a mask.

    Some pixels are left for `join_enclosed` to decide.
    """
    return _Sorted(pixels, settings).detect()


def join_enclosed(fire: Array) -> None:
    """Decide, in place, the pixels that are fire only if they are joined to one."""
    if (enclosed := fire == _ENCLOSED).any():
        joined = ndimage.binary_dilation(fire == _YES, np.ones((3, 3)), JOIN_PIXELS, enclosed)
        fire[enclosed] = np.where(joined[enclosed], _YES, UNDETERMINED)


class _Sorted:
    """An image, sorted by what each pixel could be."""

    def __init__(self, pixels: Pixels, settings: Parameters) -> None:
        self.pixels, self.settings = pixels, settings
        self.bt_3_7, self.bt_11 = bt_3_7, bt_11 = pixels["bt_3_7"], pixels["bt_11"]
        self.difference = difference = bt_3_7 - bt_11
        self.day = day = pixels["solar_zenith"] < DARK_ZENITH
        self.land = (pixels["land"] == 1) & ~np.isnan(difference + pixels["solar_zenith"])
        self.dry = self.land & ~screens.looks_like_water(pixels)
        self.clear = self.dry & screens.in_view(pixels)

        warm = (day & (bt_3_7 > settings.day_k)) | (~day & (bt_3_7 > settings.night_k))
        warm &= self.land & (difference > settings.difference_k)
        # Where 3.7 um saturates, the difference shrinks as the fire grows.
        self.certain = self.land & (bt_3_7 > screens.CERTAIN_BY_DAY_K)
        self.certain |= warm & ~day & (bt_3_7 > screens.CERTAIN_BY_NIGHT_K)

        self.glowing = self.certain | (warm & ~day)
        """More than sunlight can explain, and no part of a desert."""
        doubtful = warm & day & (difference > _OTHER_FIRE_DIFFERENCE_K)
        self.glowing[doubtful] |= screens.beyond_sunlight(
            {name: pixels[name][doubtful] for name in ("bt_3_7", "bt_11", "solar_zenith")},
            settings.surface_reflectance,
            1e4 / settings.wavelength_3_7_um,
        )
        # Leaving a desert out of the backgrounds would set its whole edge alight.
        side = 2 * settings.reach_pixels + 1
        wide = box_count(self.glowing, side) > _SOIL_SHARE * side**2
        self.unexplained = self.glowing.copy()
        self.glowing &= self.certain | ~(day & wide & (difference < _SOIL_DIFFERENCE_K))
        self.candidate = self.glowing | (warm & self.dry)

    def detect(self) -> Detection:
        shape = self.land.shape
        thin_cloud = ~self.day & (self.difference >= _THIN_CLOUD_DIFFERENCE_K)
        fire = np.full(shape, UNDETERMINED, np.uint8)
        fire[self.clear & ~thin_cloud & ~self.candidate] = _NO
        fire[self.glowing] = _ENCLOSED
        found = Detection(fire, *np.full((2, *shape), np.nan, np.float32))

        veiled = self.candidate & ~self.clear & ~self.glowing
        left = self._compare(found, self.candidate & ~veiled, self.clear, retrieve=True)
        # What lies under smoke or low cloud must stand out from that smoke or cloud.
        warm_land = self.dry & ~screens.is_cold(self.pixels)
        self._compare(
            found, (left & self.glowing) | (veiled & warm_land), warm_land, retrieve=False
        )
        fire[self.certain] = _YES

        glint = self._in_glint((fire == _YES) | (fire == _ENCLOSED))
        fire[glint], found.fraction[glint], found.kelvin[glint] = UNDETERMINED, np.nan, np.nan
        return found

    def _compare(self, found: Detection, chosen: Array, ground: Array, *, retrieve: bool) -> Array:
        """Judge the chosen pixels against this ground, and return those that have too little."""
        if not chosen.any():
            return chosen
        settings, background = self.settings, Background(ground & ~self.glowing)
        at = np.nonzero(chosen)
        reach = background.reach(at, settings.reach_pixels)
        left = np.zeros_like(chosen)
        left[at] = reach == 0
        at, reach = _only(at, reach > 0), reach[reach > 0]
        found.fire[at] = np.where(self.clear[at] & ~self.unexplained[at], _NO, UNDETERMINED)

        # Means are cheap, and leave few pixels of even a hot disk for the costly deviations.
        for values in (self.bt_3_7, self.difference):
            raised = values[at] > background.mean(values, at, reach) + settings.excess_k
            raised |= self.certain[at]
            at, reach = _only(at, raised), reach[raised]
            if not reach.size:
                return left
        (mean_3_7, spread_3_7), (mean_11, spread_11), (mean_difference, spread_difference) = (
            background.statistics(values, at, reach)
            for values in (self.bt_3_7, self.bt_11, self.difference)
        )
        rise_3_7, rise_11 = self.bt_3_7[at] - mean_3_7, self.bt_11[at] - mean_11
        stands_out = (rise_3_7 > settings.deviations_3_7 * spread_3_7) & (
            self.difference[at] - mean_difference
            > settings.deviations_difference * spread_difference
        )
        shine = first_of(self.pixels, "refl_swir", "refl_nir", "refl_red")
        has_swir = ~np.isnan(first_of(self.pixels, "refl_swir")[at])
        mimic = ~self.glowing[at] & (
            (rise_11 < spread_11 - _COOLER_AT_11_K)
            | ((rise_11 < 0) & ~self.clear[at])
            | ((rise_11 < -_COOLER_DEVIATIONS * spread_11) & np.isnan(shine[at]))
            | (rise_11 > np.where(has_swir, _HOT_GROUND_RATIO, _FLAME_RATIO) * rise_3_7)
            | (shine[at] > background.statistics(shine, at, reach)[0] + _BRIGHTER)
        )
        # Fire cannot cool a pixel. Clear ground varies, so there it must be cooler by a margin.
        cooler = rise_11 < (-_COOLER_AT_11_K if retrieve else 0)
        cloud = self.glowing[at] & cooler & self._could_be_sunlit_cloud(at)
        verdict = np.select([mimic, cloud], [UNDETERMINED, _ENCLOSED], _YES)
        found.fire[_only(at, stands_out)] = verdict[stands_out]

        if retrieve:
            # The answer hangs on the small rise at 11 um, so that must stand clear of the clutter.
            fit = ((stands_out & ~mimic) | self.certain[at]) & (rise_11 > spread_11)
            fit &= self.bt_3_7[at] < settings.saturation_k
            at = _only(at, fit)
            found.fraction[at], found.kelvin[at] = subpixel_fire(
                (self.bt_3_7[at].astype(float), self.bt_11[at].astype(float)),
                (mean_3_7[fit], mean_11[fit]),
                (1e4 / settings.wavelength_3_7_um, 1e4 / settings.wavelength_11_um),
            )
        return left

    def _could_be_sunlit_cloud(self, at: Places) -> Array:
        """Very small droplets reflect more at 3.7 um than any soil, so they can glow."""
        pixels = {"bt_3_7": self.bt_3_7[at], "bt_11": self.bt_11[at]}
        pixels["solar_zenith"] = np.minimum(self.pixels["solar_zenith"][at], _CLOUD_SIDE_ZENITH)
        too_bright = screens.beyond_sunlight(pixels, 1.0, 1e4 / self.settings.wavelength_3_7_um)
        return np.asarray(self.day[at] & ~too_bright)

    def _in_glint(self, seeming_fire: Array) -> Places:
        """Those of these pixels that could be a pond or a roof mirroring the sun."""
        at = np.nonzero(seeming_fire & self.day)
        angle = glint_angle(*(first_of(self.pixels, name)[at] for name in SUN_AND_VIEW))
        dim = first_of(self.pixels, "refl_nir", "refl_red", "refl_blue")[at] < _GLINT_REFLECTANCE
        within = np.where(dim, _FULL_GLINT_DEGREES, _GLINT_DEGREES)
        return _only(at, angle < np.where(self.glowing[at], within, _WEAK_GLINT_DEGREES))


def _only(at: Places, chosen: Array) -> Places:
    return at[0][chosen], at[1][chosen]
