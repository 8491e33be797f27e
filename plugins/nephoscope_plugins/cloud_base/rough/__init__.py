"""The step `cloud_base.rough`."""

from __future__ import annotations

import attrs

import nephoscope as ns


@attrs.frozen
class RoughBase(ns.Step):
    """A rough base of the highest cloud layer, above sea level. It is not a ceiling for aviation.

        thickness = 0.085 sqrt(depth) km                   for tops warmer than 275 K
        thickness = 7.2 - 0.024 top + 0.95 ln(depth) km    for tops colder than 245 K

    Between these the thickness is interpolated. The base of very thick cold cloud is lowered to
    1 km above the ground. Without `cloud_optical_depth`, as at night, thin cloud takes its depth
    from `cloud_emissivity`, opaque warm cloud has a depth of 10, and opaque cold cloud has no base.
    A lower layer is not seen. It has not been tested against ceilometers.

    Source: Chakrapani and others (2001), "Cloud thickness estimation from GOES-8 satellite data
    over the ARM-SGP site". Its coefficients were not checked against the paper. The rules for
    thick cloud and the night were chosen for Nephoscope.
    """

    name = "cloud_base.rough"
    margin_km = 0
    inputs = ("cloud_mask", "cloud_top_height", "cloud_top_temperature")
    optional_inputs = ("cloud_optical_depth", "cloud_emissivity")
    outputs = (ns.Variable("cloud_base_height", "m", "rough cloud base height above sea level"),)

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope_plugins.cloud_base.rough.science import base_height

        names = (*self.inputs, *self.optional_inputs, "elevation")
        given = {name: scene.array(name) for name in names if name in scene}
        return ns.Product(cloud_base_height=map_blocks(base_height, margin=0, **given)).with_notes(
            above="sea level"
        )


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [RoughBase]
