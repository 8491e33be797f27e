"""The step `cloud_type.isccp`."""

from __future__ import annotations

import attrs

import nephoscope as ns

FLAGS = ("good", "without_optical_depth", "doubtful_optical_depth")


@attrs.frozen
class IsccpType(ns.Step):
    """ISCCP's nine cloud types, from the top pressure and the optical depth.

                         depth under 3.6   3.6 to 23       over 23
        under 440 hPa    cirrus            cirrostratus    deep convection
        440 to 680 hPa   altocumulus       altostratus     nimbostratus
        over 680 hPa     cumulus           stratocumulus   stratus

    These are names for ranges, and an observer may call the cloud something else. Where there is
    no optical depth, as at night, `cloud_type_quality` says so. Cloud is then in the first column
    if `cloud_emissivity` is under 0.8, else in the second, or in the third if colder than 215 K.

    Source: Rossow and Schiffer (1999), "Advances in understanding clouds from ISCCP". The rule for
    the night was chosen for Nephoscope.
    """

    name = "cloud_type.isccp"
    margin_km = 0
    inputs = ("cloud_mask", "cloud_top_pressure")
    optional_inputs = (
        "cloud_optical_depth",
        "cloud_optical_depth_quality",
        "cloud_emissivity",
        "cloud_top_temperature",
    )
    outputs = (
        "cloud_type",
        ns.Variable(
            "cloud_type_quality",
            "1",
            "quality of the cloud type",
            classes=FLAGS,
            describes="cloud_type",
        ),
    )

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope_plugins.cloud_type.isccp.science import cloud_types

        names = (*self.inputs, *self.optional_inputs)
        given = {name: scene.array(name) for name in names if name in scene}
        kind, quality = map_blocks(cloud_types, margin=0, **given)
        return ns.Product(cloud_type=kind, cloud_type_quality=quality)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [IsccpType]
