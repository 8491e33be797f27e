"""The step `imagery.infrared`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope_plugins.imagery.step import Enhanced


@attrs.frozen
class Infrared(Enhanced):
    """Enhanced infrared: black at 320 K to white at 243 K, and colours for colder cloud tops.

    From 243 K they are cyan, then blue at 233, green at 223, yellow at 213, red at 203, black at
    193 and violet at 183 K. The colours were chosen for Nephoscope.
    """

    name = "imagery.infrared"
    title = "enhanced infrared"
    inputs = ("bt_11",)
    colours = (
        (183.0, (0.9, 0.6, 1.0)),
        (193.0, (0.1, 0.0, 0.1)),
        (203.0, (0.9, 0.0, 0.0)),
        (213.0, (1.0, 1.0, 0.0)),
        (223.0, (0.0, 0.8, 0.1)),
        (233.0, (0.0, 0.15, 0.75)),
        (242.9, (0.3, 0.95, 1.0)),
        (243.0, (1.0, 1.0, 1.0)),
        (320.0, (0.0, 0.0, 0.0)),
    )


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [Infrared]
