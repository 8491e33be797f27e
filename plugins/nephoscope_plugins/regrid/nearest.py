"""The `regrid.nearest` step."""

from __future__ import annotations

import attrs

import nephoscope as ns
from nephoscope_plugins.regrid.step import Regrid


@attrs.frozen
class Nearest(Regrid):
    """Take every variable onto a fixed grid, each new pixel from the old one that holds its centre.

    What lies outside the scene is unknown, and a scene that misses the grid is skipped. Only the
    part of the scene under the new grid is read.

    On a swath, the nearest old pixel must be within half of its own diagonal, so missing scan lines
    stay gaps, unless an overlapping scan saw that ground. Angles and times from the file move with
    the channels. Positions, `land` and `pixel_area` are calculated again.
    """

    name = "regrid.nearest"

    def apply(self, scene: ns.Scene) -> ns.Scene:
        from nephoscope_plugins.regrid.lookup import nearest_lookup
        from nephoscope_plugins.regrid.overlap import observed_grid

        target = self._target()
        lookup = nearest_lookup(observed_grid(scene), target)
        return scene.crop(lookup.rows, lookup.columns).regridded(target, lookup.move)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Transform]]:
    return [Nearest]
