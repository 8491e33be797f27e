"""The step `nowcast.advection`."""

from __future__ import annotations

from datetime import timedelta
from typing import TYPE_CHECKING

import attrs

import nephoscope as ns
from nephoscope.toolkit.extras import require_extra

if TYPE_CHECKING:
    from nephoscope.toolkit.arrays import Array

_LONGEST = timedelta(hours=12)
# What is forecast, and the optional inputs that it takes.
_FIELDS = {"bt_11": (), "cloud_probability": ("cloud_probability",), "ghi": ("ghi", "ghi_clear")}
_COOLING = ns.Variable(
    "cloud_top_cooling",
    "K/(15 min)",
    "cooling of the cloud top along its motion",
    limits=(-8, 8),
    colours=("#b2182b", "#f7f7f7", "#2166ac"),
)


@attrs.frozen
class Advection(ns.Step):
    """A forecast that moves the cloud in straight lines, at its present speed.

    It gives `bt_11_forecast`. It gives `cloud_probability_forecast` and `ghi_forecast` if the
    chain has cloud_probability, or ghi and ghi_clear. For ghi, the clear-sky index is moved, and
    is multiplied by the clear-sky irradiance at the valid time. Each forecast has the attribute
    `valid_time`.

    Unknown motion is filled in from the nearest known motion. If there is none, nothing moves.
    Ground where `cloud_mask` is 0 (clear) stays in place. What comes from outside the image is
    unknown. No cloud forms or decays.

    `cloud_top_cooling` is the fall of bt_11 along the motion since the slot before, in K per 15
    minutes. It is positive for a growing cloud. With a cloud mask, only cloudy pixels have it.
    """

    name = "nowcast.advection"
    inputs = ("bt_11", "motion_east", "motion_north")
    optional_inputs = ("cloud_mask", "cloud_probability", "ghi", "ghi_clear")
    window = ns.Window.previous(1, within=_LONGEST, min_scenes=1, inputs=("bt_11",))

    lead: tuple[str, ...] = ns.parameter(
        ("1h",),
        doc='How far ahead to forecast, up to 12h. In a list such as ["1h", "90min"], the first '
        "gives bt_11_forecast, and the others give names such as bt_11_forecast_90min.",
    )
    smoothing_km: float = ns.parameter(
        15.0,
        doc="The standard deviation of the Gaussian smoothing, for each hour of lead. Small clouds "
        "do not last, so smoothing lowers the error. It also weakens the extremes.",
        units="km",
        at_least=0,
        at_most=100,
    )

    def __attrs_post_init__(self) -> None:
        require_extra("motion", "cv2", purpose=self.name)
        self._leads()

    def _leads(self) -> dict[str, timedelta]:
        """Each lead, under the ending of its variables' names."""
        from nephoscope.toolkit.times import duration

        leads = [lead for text in self.lead if (lead := duration(text)) and lead <= _LONGEST]
        if not leads or len(set(leads)) < len(self.lead):
            raise ns.ChainError(
                f"{self.name}: 'lead' is {list(self.lead)}. Give one or more different times of "
                "up to 12h, such as 30min or 2h."
            )
        return {
            "_forecast" + (f"_{_in_words(lead).replace(' ', '')}" if index else ""): lead
            for index, lead in enumerate(leads)
        }

    @property
    def outputs(self) -> tuple[ns.Variable, ...]:
        forecasts = (
            attrs.evolve(
                ns.VARIABLES[field],
                name=field + ending,
                long_name=f"forecast {ns.VARIABLES[field].long_name}, {_in_words(lead)} ahead",
                standard_name="",
                limits=ns.VARIABLES[field].limits or ns.VARIABLES[field].plausible,
                needs=needs,
            )
            for ending, lead in self._leads().items()
            for field, needs in _FIELDS.items()
        )
        return (*forecasts, _COOLING)

    def run(self, scene: ns.Scene) -> ns.Product:
        import numpy as np

        from nephoscope.toolkit.arrays import is_cloudy
        from nephoscope_plugins.nowcast.advection import science

        kelvin = scene.array("bt_11")
        mask = scene.array("cloud_mask") if "cloud_mask" in scene else np.full_like(kelvin, 3)
        speeds = science.pixel_speeds(
            scene.array("motion_east"), scene.array("motion_north"), *scene.grid.lonlat()
        )
        made, notes = {}, {}
        for ending, lead in self._leads().items():
            reach_km = self.smoothing_km * (lead / timedelta(hours=1))
            height_km, width_km = scene.grid.pixel_km
            ahead = science.Ahead(
                speeds, lead.total_seconds(), (reach_km / height_km, reach_km / width_km)
            )
            fields = {"bt_11": ahead.over_ground(kelvin, mask == 0)}
            if "cloud_probability" in scene:
                fields["cloud_probability"] = ahead.of(scene.array("cloud_probability")).clip(0, 1)
            if "ghi" in scene and "ghi_clear" in scene:
                fields["ghi"] = ahead.irradiance(
                    scene.array("ghi"), scene.array("ghi_clear"), _clear_ghi(scene, lead)
                )
            for field, values in fields.items():
                made[field + ending] = np.where(np.isnan(kelvin), np.nan, values)
                notes[field + ending] = {
                    "forecast_of": field,
                    "lead": _in_words(lead),
                    "valid_time": f"{scene.time + lead:%Y-%m-%dT%H:%M:%SZ}",
                }
        cooling = np.full_like(kelvin, np.nan)
        if len(scene.history) > 1:
            earlier = scene.history[0]
            seconds = (scene.time - earlier.time).total_seconds()
            cooling = science.cooling(earlier.array("bt_11"), kelvin, speeds, seconds)
        made[_COOLING.name] = np.where(is_cloudy(mask), cooling, np.nan)
        return ns.Product(**made).with_notes(**notes)


def _clear_ghi(scene: ns.Scene, lead: timedelta) -> Array:
    import numpy as np

    from nephoscope.toolkit.angles import sun_angles
    from nephoscope.toolkit.blocks import map_blocks
    from nephoscope.toolkit.sunshine import clear_sky

    def clear(seen: Array, longitude: Array, latitude: Array, elevation: Array) -> Array:
        zenith, _ = sun_angles(seen + np.timedelta64(lead), longitude, latitude)
        return clear_sky(zenith, longitude, latitude, elevation, (scene.time + lead).date())[0]

    return map_blocks(clear, *map(scene.array, ("scan_time", "longitude", "latitude", "elevation")))


def _in_words(lead: timedelta) -> str:
    seconds = round(lead.total_seconds())
    unit, length = next(p for p in (("h", 3600), ("min", 60), ("s", 1)) if not seconds % p[1])
    return f"{seconds // length} {unit}"


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [Advection]
