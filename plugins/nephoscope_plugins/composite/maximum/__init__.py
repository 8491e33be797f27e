"""The step `composite.maximum`."""

from __future__ import annotations

from typing import Literal

import attrs

import nephoscope as ns
from nephoscope.toolkit.limits import MOST_WINDOW_DAYS


@attrs.frozen
class MaximumComposite(ns.Step):
    """The greatest value of each pixel over some days or the calendar month.

        <variable>_maximum        the greatest known value
        <variable>_maximum_date   the time of the first scene that had it
        <variable>_maximum_count  how many scenes had a value

    Cloud and haze lower NDVI, so its maximum is the cleanest view. The step accepts any field or
    class map, and ignores unknown values. The maximum of a class map is its highest code. The
    window holds every scene of this platform and sector, on one grid.

    For a plugin's own class map, the meanings of the codes are in the attribute `comment`, not in
    CF flags.

    Source: Lee, Suh and Lee, "A Study on the Application of NOAA/AVHRR Data".
    """

    name = "composite.maximum"
    margin_km = 0

    variable: str = ns.parameter("ndvi", doc="The field or class map to composite.")
    window_days: float | Literal["month"] = ns.parameter(
        10.0,
        doc="The length of the composite. The paper uses 10, 15 and 30 days; 'month' is the UTC "
        "month so far.",
        units="days",
        above=0,
        at_most=MOST_WINDOW_DAYS,
    )
    min_scenes: int = ns.parameter(
        1,
        doc="A slot with fewer scenes is skipped. The default was chosen for Nephoscope.",
        at_least=1,
    )
    min_count: int = ns.parameter(
        1,
        doc="A pixel with fewer values is unknown. The default was chosen for Nephoscope.",
        at_least=1,
    )

    @property
    def inputs(self) -> tuple[str, ...]:
        return (self.variable,)

    @property
    def outputs(self) -> tuple[ns.Variable, ...]:
        source = ns.VARIABLES.get(self.variable) or ns.Variable(self.variable)
        main = f"{self.variable}_maximum"
        return (
            attrs.evolve(source, name=main),
            ns.Variable(f"{main}_date", "", f"time of the greatest {source.name}", describes=main),
            ns.Variable(f"{main}_count", "1", f"scenes with known {source.name}", describes=main),
        )

    @property
    def window(self) -> ns.Window:
        return ns.Window(self.window_days, min_scenes=self.min_scenes)

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.composite.maximum.science import maximum_composite

        images = ((earlier.time, earlier.array(self.variable)) for earlier in scene.history)
        try:
            composite = maximum_composite(images, self.min_count)
        except TypeError as error:
            raise ns.InputError(f"{self.name} cannot use '{self.variable}': {error}") from None
        arrays = {output.name: array for output, array in zip(self.outputs, composite, strict=True)}
        return ns.Product(**arrays).with_notes(**self._meaning(scene), scenes=len(scene.history))

    def _meaning(self, scene: ns.Scene) -> dict[str, str]:
        """Attributes for the maximum. Those of a plugin's variable are known only from the data."""
        given = scene[self.variable].attrs
        meaning = {key: str(given[key]) for key in ("units", "standard_name") if key in given}
        span = "the month so far" if self.window_days == "month" else f"{self.window_days:g} days"
        meaning["long_name"] = f"maximum over {span} of {given['long_name']}"
        if "flag_values" in given and not self.outputs[0].classes:
            pairs = zip(given["flag_values"], given.get("flag_meanings", "").split(), strict=False)
            meaning["comment"] = ", ".join(f"{code} {word}" for code, word in pairs)
        return meaning


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [MaximumComposite]
