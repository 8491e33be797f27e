"""The step `snow.ndsi`."""

from __future__ import annotations

import logging
from typing import Any

import attrs

import nephoscope as ns

_NDSI = ns.Variable(
    "ndsi", "1", "normalized difference snow index", plausible=(-1, 1), describes="snow"
)


@attrs.frozen
class Ndsi(ns.Step):
    """Snow on land by day, from the normalized difference snow index.

        ndsi = (visible - refl_swir) / (visible + refl_swir)
        snow where ndsi >= 0.4, visible > 0.10, refl_nir > 0.11 and bt_11 < 283 K

    The source uses a green channel. This step uses refl_red, or else refl_blue, and the attribute
    `visible_channel` says which. The tests of refl_nir and bt_11 run if the scene has those
    channels; a gap in one leaves possible snow undetermined. The sea is never snow, even if frozen.
    Where `cloud_mask` is not clear, nothing is determined. Without a mask, possible cloud is not
    determined either: very cold pixels, and white ones that are bright at 1.6 um. Snow under dense
    forest is missed.

    Source: Hall, Riggs and Salomonson, "Development of Methods for Mapping Global Snow Cover
    Using Moderate Resolution Imaging Spectroradiometer Data", with the screens of version 5 of
    the MODIS snow product.
    """

    name = "snow.ndsi"
    margin_km = 0
    inputs = ("refl_swir",)
    optional_inputs = ("refl_red", "refl_blue", "refl_nir", "bt_11", "cloud_mask")
    outputs = ("snow", _NDSI)

    min_ndsi: float = ns.parameter(0.4, doc="The minimum index of snow.", at_least=-1, at_most=1)
    min_visible: float = ns.parameter(
        0.10, doc="Snow has refl_red above this. The test excludes shadow.", at_least=0, at_most=1
    )
    min_blue: float = ns.parameter(
        0.25,
        doc="Snow has refl_blue above this. It is higher because air brightens blue light. The "
        "default was chosen for Nephoscope.",
        at_least=0,
        at_most=1,
    )
    min_nir: float = ns.parameter(
        0.11, doc="Snow has refl_nir above this. The test excludes water.", at_least=0, at_most=1
    )
    warmest_k: float = ns.parameter(283.0, doc="Snow's bt_11 is below this.", units="K", above=100)
    ice_cloud_k: float = ns.parameter(
        250.0,
        doc="Without a mask, anything colder may be cloud. The default was chosen for Nephoscope.",
        units="K",
        above=100,
    )
    cloud_swir: float = ns.parameter(
        0.25,
        doc="Without a mask, a white pixel with a higher refl_swir may be cloud. The default was "
        "chosen for Nephoscope.",
        above=0,
    )

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.snow.ndsi.science import snow_cover

        visible = next((name for name in ("refl_red", "refl_blue") if name in scene), None)
        if visible is None:
            raise ns.InputError(
                f"{self.name} needs refl_red or refl_blue, and {scene.slot} has neither. Add the "
                "file of a visible channel."
            )
        if "cloud_mask" not in scene and "bt_11" not in scene:
            logging.getLogger("nephoscope").warning(
                "%s has neither cloud_mask nor bt_11, so ice cloud can be taken for snow.",
                self.name,
            )
        limits = attrs.asdict(self)
        min_blue = limits.pop("min_blue")
        if visible == "refl_blue":
            limits["min_visible"] = min_blue
        names = ("refl_swir", "land", "refl_nir", "bt_11", "cloud_mask")
        given: dict[str, Any] = {name: scene.array(name) for name in names if name in scene}
        snow, ndsi = snow_cover(scene.array(visible), **given, **limits)
        return ns.Product(snow=snow, ndsi=ndsi).with_notes(visible_channel=visible)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [Ndsi]


@ns.hookimpl
def nephoscope_variables() -> list[ns.Variable]:
    return [_NDSI]
