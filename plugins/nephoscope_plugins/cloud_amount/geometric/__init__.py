"""The step `cloud_amount.geometric`."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING

import attrs

import nephoscope as ns
from nephoscope_plugins.cloud_amount.solid_angle import SolidAngleAmount
from nephoscope_plugins.cloud_amount.step import OUT_OF_RANGE

if TYPE_CHECKING:
    from nephoscope.toolkit.arrays import Array

_BASE, _TOP = "cloud_base_height", "cloud_top_height"


@attrs.frozen
class GeometricAmount(SolidAngleAmount):
    """Cloud amount as seen from the ground, with cloud heights, sides, parallax and true pixels.

    cloud_amount = mean over 256 rays of the greatest emissivity that the ray meets

    The rays share equally the cone of sky that is `radius_km` in radius at `cloud_base_km`. Each of
    the four options removes one assumption of `cloud_amount.solid_angle`. With all four off, the
    two steps are equal. An option that lacks its input is left out, with a warning and an attribute
    of its name. The ground is flat, and a pixel holds one layer of cloud. The step
    has been tested only against simulated observers.

    Give heights above the ground. Those of our own steps are above sea level, and the terrain is
    taken off them. They are rounded by up to 0.06 km + 4%, and the attribute
    `heights` counts the cloudy pixels without one. A top below thickness_km with no base is taken
    as fog, which fills the sky of its own pixel. Neighbouring clouds of different heights are
    joined, so opaque overcast gives exactly 1. A ray that reaches radius_km goes straight up from
    there.

    The parallax correction uncovers ground that the satellite did not see. That ground takes what
    was seen first behind the cloud. This raises no flag, but the attribute `hidden_ground_pixels`
    counts it. Where two clouds move onto one pixel, the more opaque one stays.

    Source: designed for Nephoscope, from method 1 of KMA's GK-2A Cloud Amount Algorithm Theoretical
    Basis Document.
    """

    name = "cloud_amount.geometric"
    # The shape of pixels is worked out in cells that start at the first row and column.
    margin_km = None

    radius_km: float = ns.parameter(
        60.0,
        doc="How far the observer sees at cloud_base_km. The default is the widest radius that "
        "KMA tried.",
        units="km",
        above=0,
        at_most=20_000,
    )
    cloud_base_km: float = ns.parameter(
        10.0,
        doc="The base of cloud whose height is not known. With radius_km it sets the cone of sky.",
        units="km",
        at_least=0.001,
        at_most=100,
    )
    pixel_bases: bool = ns.parameter(
        True,
        doc="Give each pixel its own base: cloud_base_height, else cloud_top_height less "
        "thickness_km, else cloud_base_km.",
    )
    true_pixel_size: bool = ns.parameter(
        True, doc="Use the size and shape of pixels on the ground, not the grid's nominal size."
    )
    parallax: bool = ns.parameter(
        True,
        doc="Move each cloud toward the satellite by cloud_top_height x tan(view_zenith). Turn "
        "this off if the input is already corrected.",
    )
    sides: bool = ns.parameter(
        True, doc="Let cloud hide the sky from its base to its top, not at its base alone."
    )
    thickness_km: float = ns.parameter(
        1.0,
        doc="The depth of a cloud whose base and top are not both given. The default was chosen "
        "for Nephoscope.",
        units="km",
        at_least=0,
        at_most=25,
    )

    @property
    def optional_inputs(self) -> tuple[str, ...]:  # type: ignore[override]
        heights = (_BASE, _TOP) if self.pixel_bases or self.parallax or self.sides else ()
        return ("cloud_emissivity", "cloud_tests_run", *heights)

    def run(self, scene: ns.Scene) -> ns.Product:
        notes = self._not_applied(scene)
        for option, reason in notes.items():
            logging.getLogger("nephoscope").warning(
                "%s: %s was %s. Supply that, or set %s = false.", self.name, option, reason, option
            )
        pixel_bases = self.pixel_bases and "pixel_bases" not in notes
        parallax = self.parallax and "parallax" not in notes
        if pixel_bases or parallax or self.sides or self.true_pixel_size:
            return self._by_rays(scene, pixel_bases, parallax).with_notes(**notes)
        # Flat cloud at one height over equal pixels has an exact sum.
        return super().run(scene).with_notes(**notes)

    def _not_applied(self, scene: ns.Scene) -> dict[str, str]:
        lacking = {}
        if self.pixel_bases and _BASE not in scene and _TOP not in scene:
            lacking["pixel_bases"] = f"{_BASE} or {_TOP}"
        absent = [name for name in (_TOP, "view_zenith", "view_azimuth") if name not in scene]
        if self.parallax and absent:
            lacking["parallax"] = ", ".join(absent)
        return {key: f"not applied: there was no {names}" for key, names in lacking.items()}

    def _by_rays(self, scene: ns.Scene, pixel_bases: bool, parallax: bool) -> ns.Product:
        from nephoscope_plugins.cloud_amount.geometric import ground
        from nephoscope_plugins.cloud_amount.geometric.columns import Heights, cloud_columns
        from nephoscope_plugins.cloud_amount.geometric.parallax import without_parallax
        from nephoscope_plugins.cloud_amount.geometric.rays import ray_amount

        window, sky = self._disc(scene), self._sky(scene)
        emissivity = scene.array("cloud_emissivity") if "cloud_emissivity" in scene else None
        base, top = (_above_ground(scene, name) for name in (_BASE, _TOP))
        heights = Heights(base, top, self.cloud_base_km, self.thickness_km)
        clouds = cloud_columns(sky, emissivity, heights, pixel_bases=pixel_bases, sides=self.sides)
        notes: dict[str, str | int] = {}
        if emissivity is None:
            notes["emissivity"] = "taken as 1: there was no cloud_emissivity"
        if pixel_bases or parallax or self.sides:
            notes |= self._height_notes(sky.cloudy & ~sky.gaps, base, top)

        scales = ground.nominal_scales(scene.grid.shape, scene.grid.pixel_km)
        if parallax or self.true_pixel_size:
            true_scales = ground.true_scales(scene.array("longitude"), scene.array("latitude"))
            scales = true_scales if self.true_pixel_size else scales
            if parallax:
                view = scene.array("view_zenith"), scene.array("view_azimuth")
                clouds, hidden = without_parallax(clouds, heights, *view, true_scales)
                notes["hidden_ground_pixels"] = int(hidden.sum())
        cover = ray_amount(clouds, scales, self.radius_km, self.cloud_base_km)
        return self._product(scene, cover, window, OUT_OF_RANGE).with_notes(**notes)

    def _height_notes(self, cloudy: Array, base: Array | None, top: Array | None) -> dict[str, str]:
        import numpy as np

        has_base, has_top = (
            np.zeros_like(cloudy) if given is None else cloudy & np.isfinite(given)
            for given in (base, top)
        )
        total, both = np.count_nonzero(cloudy), np.count_nonzero(has_base & has_top)
        bases, tops = np.count_nonzero(has_base) - both, np.count_nonzero(has_top) - both
        neither = total - both - bases - tops
        if total and neither == total and not (base is None and top is None):
            logging.getLogger("nephoscope").warning(
                "%s: no cloudy pixel has a height, so every base was taken as cloud_base_km. "
                "Check %s and %s.",
                *(self.name, _BASE, _TOP),
            )
        return {
            "heights": f"of {total} cloudy pixels, {both} had {_BASE} and {_TOP}, {bases} the base "
            f"alone, {tops} the top alone and {neither} neither; thickness_km and cloud_base_km "
            "stood in for what was missing"
        }


def _above_ground(scene: ns.Scene, name: str) -> Array | None:
    if name not in scene:
        return None
    if scene.attributes(name).get("above") != "sea level":
        return scene.array(name)
    return (scene.array(name) - scene.array("elevation")).clip(0)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [GeometricAmount]
