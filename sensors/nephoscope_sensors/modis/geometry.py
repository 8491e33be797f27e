"""Positions, angles and times of a granule, from MOD03 or from tie points every 5 km.

On simulated scans of a smooth Earth, across 180 degrees and over both poles, python-geotiepoints is
within 10 m between tie points and 110 m at the swath's edge.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.angles import earth_centred_km
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.extras import require_extra
from nephoscope.toolkit.satpy import guarded, swath_on_demand
from nephoscope_sensors.modis.file import ModisFile

_ROWS_PER_SCAN, _FRAMES = 10, 1354
# The mirror turns 20.3 times a minute, and has two sides.
_SCAN_SECONDS = 1.4771
_TIE_POINTS = np.s_[2::5, 2::5]
# From here on, a value without a source was chosen for Nephoscope.
# One tie point's distance. Files of one granule agree to metres.
_AGREEMENT_KM = 5.0
# Scan times count SI seconds from 1993, so they include these leap seconds, and five before.
_EPOCH = np.datetime64("1993-01-01", "ns")
_LEAPS = np.array(["2006-01", "2009-01", "2012-07", "2015-07", "2017-01"], "datetime64[ns]")
_EARLIER_LEAPS = 5


class Geometry:
    """What all the files of a granule share. It comes from the one with the most positions."""

    def __init__(self, files: Sequence[ModisFile], shape: tuple[int, ...]) -> None:
        self._placed = [file for file in files if {"Latitude", "Longitude"} <= file.shapes.keys()]
        if not self._placed:
            raise files[0].fault("has no Latitude and Longitude, and comes without MOD03")
        self._file = file = max(self._placed, key=lambda file: file.shapes["Latitude"])
        self._files, self._shape = files, shape
        self._is_coarse = file.shapes["Latitude"] != shape
        if self._is_coarse:
            require_extra("satpy", "geotiepoints", purpose=f"Reading {file.path.name}")
            whole = shape[1] == _FRAMES and shape[0] % _ROWS_PER_SCAN == 0
            fitting = [(shape[0] // 5, _FRAMES // 5 + extra) for extra in (0, 1)]
            if not whole or file.shapes["Latitude"] not in fitting or not self._angle("Sensor"):
                raise file.fault("lacks whole scans or their tie points, and comes without MOD03")
        self._looks: dict[str, tuple[Array, Array]] = {}

    def grid(self) -> ns.Grid:
        return swath_on_demand(self._shape, lambda index: self._positions[index])

    def fields(self) -> dict[str, Callable[[], Array]]:
        fields: dict[str, Callable[[], Array]] = {"scan_time": self._scan_time}
        for ours, body in (("view", "Sensor"), ("solar", "Solar")):
            if self._angle(body):
                fields[f"{ours}_zenith"] = partial(self._look, body, 0)
                if self._angle(body, "Azimuth"):
                    fields[f"{ours}_azimuth"] = partial(self._look, body, 1)
        return fields

    def _angle(self, body: str, kind: str = "Zenith") -> str:
        """The array's name, which Level 2 spells differently; empty if there is none."""
        shapes, names = self._file.shapes, (body + kind, f"{body}_{kind}")
        return next((name for name in names if shapes.get(name) == shapes["Latitude"]), "")

    @cached_property
    def _positions(self) -> tuple[Array, Array]:
        positions = _stated_positions(self._file)
        if self._is_coarse:
            positions = self._refined(*positions)
        for file in self._placed:
            if file is not self._file:
                self._require_agreement(file, *positions)
        return positions

    def _require_agreement(self, file: ModisFile, longitude: Array, latitude: Array) -> None:
        theirs = earth_centred_km(*_stated_positions(file))
        part = np.s_[:, :] if file.shapes["Latitude"] == self._shape else _TIE_POINTS
        ours = earth_centred_km(longitude[part], latitude[part])
        rows, columns, _ = np.minimum(ours.shape, theirs.shape)
        apart = np.linalg.norm(ours[:rows, :columns] - theirs[:rows, :columns], axis=-1)
        if (apart > _AGREEMENT_KM).sum() > np.isfinite(apart).sum() / 2:
            raise ns.InputError(
                f"{file.path} and {self._file.path} lie {np.nanmedian(apart):.0f} km apart, "
                "though they state one time. Give files of one granule."
            )

    def _refined(self, longitude: Array, latitude: Array) -> tuple[Array, Array]:
        """From 5 km to 1 km, within each scan, since scans overlap."""
        zenith = np.abs(self._file.scaled(self._angle("Sensor")))
        with guarded([self._file.path]):
            from geotiepoints.modisinterpolator import modis_5km_to_1km

            fine = modis_5km_to_1km(*(a.astype(np.float32) for a in (longitude, latitude, zenith)))
            return np.asarray(fine[0]), np.asarray(fine[1])

    def _look(self, body: str, which: int) -> Array:
        if body not in self._looks:
            zenith, name = self._file.scaled(self._angle(body)), self._angle(body, "Azimuth")
            azimuth = self._file.scaled(name) if name else np.zeros_like(zenith)
            if self._is_coarse:
                zenith, azimuth = self._refined_look(zenith, azimuth)
            self._looks[body] = np.abs(zenith, dtype="f4"), np.mod(azimuth, 360, dtype="f4")
        return self._looks[body][which]

    def _refined_look(self, zenith: Array, azimuth: Array) -> tuple[Array, Array]:
        """Azimuths jump at nadir and at the poles, but the point that has the body overhead
        moves smoothly. So that point is refined like a position, and looked at from each pixel.
        """
        from pyproj import Geod

        # On this sphere a distance is in degrees.
        sphere = Geod(a=np.degrees(1), b=np.degrees(1))
        *overhead, _ = sphere.fwd(*_stated_positions(self._file), azimuth, zenith)
        azimuth, _, zenith = sphere.inv(*self._positions, *self._refined(*overhead))
        return zenith, azimuth

    def _scan_time(self) -> Array:
        start = np.datetime64(self._file.start.replace(tzinfo=None), "ns")
        scans = np.arange(self._shape[0]) // _ROWS_PER_SCAN
        seconds = scans * _SCAN_SECONDS
        origin = (start - _EPOCH) / np.timedelta64(1, "s") + _EARLIER_LEAPS + sum(start >= _LEAPS)
        for file in self._files:
            if file.shapes.get("EV start time") == (scans[-1] + 1,):
                stated = file.scaled("EV start time")[scans] - origin
            elif file.shapes.get("Scan_Start_Time", (0,))[0] == 2 * (scans[-1] + 1):
                stated = file.scaled("Scan_Start_Time")[2 * scans, 0] - origin
            else:
                continue
            # A missing scan has fill or zero for its time.
            seconds = np.where(np.abs(stated) < 3600, stated, seconds)
        times = start + (seconds * 1e9).astype("timedelta64[ns]")
        return np.broadcast_to(times[:, None], self._shape)


def _stated_positions(file: ModisFile) -> tuple[Array, Array]:
    longitude, latitude = file.scaled("Longitude"), file.scaled("Latitude")
    nowhere = ~((np.abs(latitude) <= 90) & (np.abs(longitude) <= 360))
    longitude[nowhere] = latitude[nowhere] = np.nan
    return longitude, latitude
