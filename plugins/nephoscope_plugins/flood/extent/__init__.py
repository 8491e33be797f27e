"""The step `flood.extent`."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope.toolkit.limits import MOST_WINDOW_DAYS

_EXTENT = ns.Variable(
    "water_extent",
    long_name="greatest extent of water",
    classes=("no", "yes"),
    colours=ns.VARIABLES["water"].colours,
)


@attrs.frozen
class FloodExtent(ns.Step):
    """The greatest extent of water over some days, the flood in it, and water area by date.

        water_extent = water in any scene of the window
        flood        = water_extent, on land, and not normal water

    Normal water is the input `normal_water` (0 or 1) if there is one. Otherwise it is judged from
    the window, by a rule chosen for Nephoscope. Water is flood if the pixel was dry when first
    seen, or dry twice. It is normal if it was seen twice, from the first half of the window on, and
    is water when last seen. Anything else is not determined. A flood older than the window is taken
    for normal water.

    A pixel that was always under cloud is not determined. `water_extent_count` says how often each
    pixel was seen. For each scene, the table `water_area` has `water_km2`, the `flood_km2` within
    it, `dry_km2` and `unseen_km2`, all without the sea.

    Source: Lee, Suh and Lee, "A Study on the Application of NOAA/AVHRR Data".
    """

    name = "flood.extent"
    table_names = ("water_area",)
    inputs = ("water",)
    optional_inputs = ("normal_water", "land")
    outputs = (
        "flood",
        _EXTENT,
        ns.Variable(
            "water_extent_count", "1", "scenes that saw the ground", describes="water_extent"
        ),
    )

    window_days: float = ns.parameter(
        30.0,
        doc="The length of the window, which should begin before the flood. The default was "
        "chosen for Nephoscope.",
        units="days",
        above=0,
        at_most=MOST_WINDOW_DAYS,
    )
    min_scenes: int = ns.parameter(
        2,
        doc="A slot with fewer scenes is skipped. With normal_water, 1 is enough. The default "
        "was chosen for Nephoscope.",
        at_least=1,
    )

    @property
    def window(self) -> ns.Window:
        advice = "With a normal_water input, set min_scenes = 1."
        return ns.Window(
            self.window_days, min_scenes=self.min_scenes, inputs=self.inputs, advice=advice
        )

    def run(self, scene: ns.Scene) -> ns.Product:
        import pandas as pd

        from nephoscope_plugins.flood.extent import science

        history, land = scene.history, scene.array("land")
        sightings = science.Sightings(scene.grid.shape)
        for index, earlier in enumerate(history):
            sightings.add(earlier.array("water"), early=2 * index < len(history))
        if "normal_water" in scene:
            try:
                normal = science.as_yes_or_no(scene.array("normal_water"))
            except ValueError as error:
                raise ns.InputError(f"'normal_water' of {scene.slot} {error}") from None
        else:
            normal = sightings.normal_water()
        extent = sightings.extent()
        flood = science.flood(extent, normal, land)

        area = scene.array("pixel_area")
        rows = [
            {"time": earlier.time, **science.areas(earlier.array("water"), flood, land, area)}
            for earlier in history
        ]
        product = ns.Product(flood=flood, water_extent=extent, water_extent_count=sightings.seen)
        origin = "given" if "normal_water" in scene else "judged from the window"
        return product.with_table("water_area", pd.DataFrame(rows)).with_notes(normal_water=origin)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [FloodExtent]


@ns.hookimpl
def nephoscope_variables() -> list[ns.Variable]:
    return [_EXTENT]
