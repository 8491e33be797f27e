"""The `regrid.mean` step."""

from __future__ import annotations

from functools import partial

import attrs

import nephoscope as ns
from nephoscope_plugins.regrid.step import Regrid


@attrs.frozen
class Mean(Regrid):
    """Take every variable onto a fixed grid, each new pixel the mean of the old ones in it.

    A new pixel is unknown unless at least half of those are known; one that holds no old centre
    takes the nearest. Classes, flags, times, azimuths and variables named *_code or *_quality are
    never averaged: they move as in `regrid.nearest`.
    """

    name = "regrid.mean"

    def apply(self, scene: ns.Scene) -> ns.Scene:
        from nephoscope_plugins.regrid.lookup import mean_bins
        from nephoscope_plugins.regrid.overlap import observed_grid

        target = self._target()
        bins = mean_bins(observed_grid(scene), target)
        part = scene.crop(bins.nearest.rows, bins.nearest.columns)
        nearest = part.regridded(target, bins.nearest.move)
        # Agencies' own codes are kept as fields, but a mean of codes is no code.
        exact = [name for name in nearest if name.endswith(("azimuth", "_code", "_quality"))]
        return part.regridded(target, bins.mean).with_variables(
            {name: partial(nearest.__getitem__, name) for name in exact}
        )


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Transform]]:
    return [Mean]
