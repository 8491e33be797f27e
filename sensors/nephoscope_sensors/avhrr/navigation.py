"""Positions and view angles of every pixel, from the tie points of each scan line.

A cubic spline in three dimensions joins the tie points, so 180 degrees and the poles are no special
case. On simulated passes the positions are within 0.1 km in the inner four fifths of a line, and 2
km at its ends. POD rounds to 1/128 degree, which gives 0.8 and 5 km.
"""

from functools import cached_property

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array, strips
from nephoscope.toolkit.satpy import swath_on_demand

GAC_WIDTH, LAC_WIDTH = 409, 2048
LAC_TIE_COLUMNS = np.arange(24, LAC_WIDTH, 40)
# KLM guide, appendix J: the scan angle of the outermost full-resolution pixel.
_EDGE_DEGREES = 55.37
# From here on, a value without a source was chosen for Nephoscope.
# Neighbouring tie points are never 600 km apart, in Earth radii.
_LONGEST_STEP = 600 / 6371
# Lines either way over which the ground speed is taken, so that rounding does not show.
_SPEED_LINES = 20


class TiePoints:
    """Positions at some `columns` of each line; a line with none that are credible has NaN.

    They are interpolated as vertical unit vectors, by a cubic spline along the line, so that
    neither 180 degrees nor a pole is special.
    """

    def __init__(self, longitude: Array, latitude: Array, columns: Array, width: int) -> None:
        self.columns, self.shape = columns, (len(longitude), width)
        east, north = np.radians(longitude, dtype=float), np.radians(latitude, dtype=float)
        self._verticals = np.stack(
            [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        )
        steps = np.linalg.norm(np.diff(self._verticals), axis=0)
        self.credible: Array = ((steps > 0) & (steps < _LONGEST_STEP)).all(axis=1)
        self.keep(self.credible & (np.abs(latitude) <= 90).all(axis=1))

    def keep(self, lines: Array) -> None:
        """Forget the positions of all other lines."""
        self.credible = self.credible & lines
        self._verticals[:, ~self.credible] = np.nan

    def delay(self, times: Array, seconds: Array) -> None:
        """Move each line back along the track to where it was some `seconds` before its time."""
        lines = np.flatnonzero(self.credible)
        order = np.arange(len(lines))
        before, after = (
            lines[np.clip(order + step, 0, len(lines) - 1)]
            for step in (-_SPEED_LINES, _SPEED_LINES)
        )
        span = (times[after] - times[before]) / np.timedelta64(1, "s")
        share = np.divide(seconds[lines], span, out=np.zeros(len(lines)), where=span != 0)
        travel = self._verticals[:, after] - self._verticals[:, before]
        self._verticals[:, lines] -= travel * share[:, None]

    def grid(self) -> ns.Grid:
        return swath_on_demand(self.shape, self._axis)

    def _axis(self, index: int) -> Array:
        values = np.empty(self.shape)
        for rows in strips(self.shape):
            values[rows] = self.lonlat(rows, slice(None))[index]
        return values

    def lonlat(self, rows: slice, columns: slice) -> tuple[Array, Array]:
        return _lonlat(self._verticals[:, rows] @ self._weights[:, columns])

    def nadir(self, rows: slice) -> tuple[Array, Array]:
        """Longitude and latitude of the middle of each line, as columns."""
        width = self.shape[1]
        middle = self._weights[:, [(width - 1) // 2, width // 2]].mean(axis=1, keepdims=True)
        return _lonlat(self._verticals[:, rows] @ middle)

    def view_angles(self, rows: slice, columns: slice) -> tuple[Array, Array]:
        """Zenith and azimuth of a satellite that stands over the middle of the line.

        Whatever its height, the zenith is the scan angle plus the arc from nadir to the pixel.
        """
        longitude, latitude = np.radians(self.lonlat(rows, columns))
        nadir_longitude, nadir_latitude = np.radians(self.nadir(rows))
        turn, radius = nadir_longitude - longitude, np.cos(nadir_latitude)
        east, outward, polar = radius * np.sin(turn), radius * np.cos(turn), np.sin(nadir_latitude)
        north = np.cos(latitude) * polar - np.sin(latitude) * outward
        arc = np.degrees(np.arcsin(np.hypot(east, north)))
        return arc + self._scan_angles[columns], np.degrees(np.arctan2(east, north)) % 360

    def stated_zenith(self, at_ties: Array, rows: slice, columns: slice) -> Array:
        """The file's view zenith between the tie points; from the geometry where it has none."""
        # With a sign, the angle runs smoothly through nadir.
        side = np.where(self.columns < (self.shape[1] - 1) / 2, -1, 1)
        stated = np.abs(at_ties[rows])
        zenith = np.abs((stated * side) @ self._weights[:, columns])
        usable = stated.any(axis=1) & (stated < 90).all(axis=1)
        if not usable.all():
            zenith[~usable] = self.view_angles(rows, columns)[0][~usable]
        return np.asarray(zenith)

    @cached_property
    def _weights(self) -> Array:
        from scipy.interpolate import make_interp_spline

        spline = make_interp_spline(self.columns, np.eye(len(self.columns)), k=3)
        return np.asarray(spline(np.arange(self.shape[1])).T)

    @cached_property
    def _scan_angles(self) -> Array:
        width = self.shape[1]
        # A GAC pixel stands for five at full resolution.
        pixels = np.abs(np.arange(width) - (width - 1) / 2) * (5 if width == GAC_WIDTH else 1)
        return np.asarray(pixels * _EDGE_DEGREES / ((LAC_WIDTH - 1) / 2))


def _lonlat(verticals: Array) -> tuple[Array, Array]:
    x, y, z = verticals
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
