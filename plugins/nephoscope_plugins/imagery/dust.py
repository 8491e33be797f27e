"""The step `imagery.dust`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope_plugins.imagery.step import Recipe


@attrs.frozen
class Dust(Recipe):
    """Dust, by day or night: dust is pink, thin cirrus is dark, and thick ice cloud is red-brown.

    Red is 12 um less the window channel, green 11 um less 8.6 um, and blue the window. With the
    tuning ahi, green is the window less 8.6 um.

    Source: the RGB Satellite Community, "RGB Composite Recipes"; for ahi, JMA's quick guide.
    """

    name = "imagery.dust"
    title = "dust"
    inputs = ("bt_8_6", "bt_11", "bt_12")
    optional_inputs = ("bt_10",)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [Dust]
