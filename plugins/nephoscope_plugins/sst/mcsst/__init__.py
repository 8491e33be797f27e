"""The step `sst.mcsst`."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args

import attrs

import nephoscope as ns

if TYPE_CHECKING:
    from nephoscope.toolkit.arrays import Array
    from nephoscope.toolkit.fitting import Outcome, Sources
    from nephoscope_plugins.sst.mcsst.coefficients import Coefficients

_log = logging.getLogger("nephoscope")

# Spelled out, so that a chain file tells these from paths.
SetName = Literal[
    "noaa11-day", "noaa11-night", "noaa12-day", "noaa12-night", "noaa14-day", "noaa14-night",
    "noaa15", "noaa16", "noaa17", "noaa18", "noaa19", "metopa", "metopb", "viirs",
]  # fmt: skip
_SET_NAMES = ", ".join(get_args(SetName))


@attrs.frozen
class MultiChannelSst(ns.Step):
    """Sea surface temperature by the multi-channel method (MCSST), in K.

        SST in C = a T11 + b d + c d (sec(view_zenith) - 1) + e,  with d = T11 - T12 in K
        noaa11-night:  SST = T11 + 1.02 (T3.7 - T11) + 2.36

    The temperatures are the means of the clear sea pixels in the box. Clear means at least
    `min_temperature_k` at 11 and 12 um and, given a `cloud_mask`, clear or probably clear in it.
    Low cloud passes the temperature test, so use a mask. Sea colder than 5 C fails it. Land, and
    what the mask does not call clear, have no value. A set of coefficients holds only for the
    sensor it was fitted to. Corrupt scan lines have no value, and a pixel with d outside -2 to 7 K
    is not clear.

    A file of coefficients may also have `format = 1`, and a table [fit] that is not read. Without
    [night], the night has no SST. The output records the coefficients that were used.

    Source: Lee, Suh and Lee, "A Study on the Application of NOAA/AVHRR Data".
    """

    name = "sst.mcsst"
    outputs = ("sst",)

    coefficients: SetName | Path | None = ns.parameter(
        None,
        doc="A set's name, used day and night alike, or a TOML file with a, b, c and e at the top "
        "or under [day] and [night]. By default, the platform's own sets.",
    )
    box_pixels: int = ns.parameter(
        5, doc="The side of the box, which must be odd.", at_least=1, at_most=255
    )
    min_clear_pixels: int = ns.parameter(
        16, doc="The minimum number of clear pixels in a box.", at_least=1
    )
    min_temperature_k: float = ns.parameter(
        278.15,
        doc="Colder pixels are cloud. The default is the paper's 5 C, and 0 turns the test off.",
        units="K",
        at_least=0,
    )
    night_zenith: float = ns.parameter(
        90.0,
        doc="Night begins at this solar zenith. The default was chosen for Nephoscope.",
        units="degree",
        above=0,
        at_most=180,
    )
    max_view_zenith: float = ns.parameter(
        70.0,
        doc="There is no value beyond this view zenith, which is about the edge of AVHRR's "
        "swath. The default was chosen for Nephoscope.",
        units="degree",
        above=0,
        at_most=89,
    )

    def __attrs_post_init__(self) -> None:
        if self.box_pixels % 2 == 0:
            raise ns.ChainError(f"'box_pixels' must be odd, not {self.box_pixels}.")
        if self.min_clear_pixels > self.box_pixels**2:
            raise ns.ChainError(
                f"'min_clear_pixels' is {self.min_clear_pixels}, but a box holds only "
                f"{self.box_pixels**2}. Lower it, or raise 'box_pixels'."
            )
        if 0 < self.min_temperature_k < 120:
            raise ns.ChainError("'min_temperature_k' is in K: add 273.15 to degrees Celsius.")
        if isinstance(self.coefficients, Path):
            _check_file(self.coefficients)

    @property
    def inputs(self) -> tuple[str, ...]:
        third = "bt_3_7" if self.coefficients == "noaa11-night" else "view_zenith"
        return ("bt_11", "bt_12", third)

    @property
    def optional_inputs(self) -> tuple[str, ...]:
        return ("cloud_mask", "land", *(("bt_3_7",) if self.coefficients is None else ()))

    @property
    def margin_km(self) -> float:
        from nephoscope.toolkit.damage import LINE_MARGIN_PIXELS

        return (LINE_MARGIN_PIXELS + self.box_pixels // 2) * ns.Step.COARSEST_PIXEL_KM

    def run(self, scene: ns.Scene) -> ns.Product:
        import numpy as np

        from nephoscope_plugins.sst.mcsst.coefficients import DualWindow, fitted_to_simulation
        from nephoscope_plugins.sst.mcsst.science import dual_window_sst, split_window_sst

        origin, sets = self._sets(scene)
        open_sea, sst = self._open_sea(scene), np.full(scene.grid.shape, np.nan, np.float32)
        for terms, pixels in self._shares(scene, sets):
            if isinstance(terms, DualWindow):
                # Sunlight in bt_3_7 must not reach the night side through a box.
                part = dual_window_sst(*self._means(scene, "bt_3_7", open_sea & pixels), terms)
            else:
                means = self._means(scene, "bt_12", open_sea)
                part = split_window_sst(*means, scene.array("view_zenith"), terms)
            np.copyto(sst, part, where=pixels)
        if "view_zenith" in scene:
            sst[np.abs(scene.array("view_zenith")) > self.max_view_zenith] = np.nan
        if np.isnan(sst).all():
            _log.warning("%s has no SST: no box has enough clear, warm sea in view.", scene.slot)
        numbers = {period: terms._asdict() for period, terms in sets.items()}
        product = ns.Product(sst=sst).with_notes(coefficients=origin, **numbers)
        if isinstance(self.coefficients, Path) and fitted_to_simulation(self.coefficients):
            return product.with_notes(fitted_to="simulated data")
        return product

    def _means(self, scene: ns.Scene, second: str, open_sea: Array) -> tuple[Array, Array]:
        from nephoscope.toolkit.blocks import map_blocks
        from nephoscope.toolkit.split_window import in_corrupt_line
        from nephoscope_plugins.sst.mcsst.science import clear_means

        bt_11, bt_12, other = map(scene.array, ("bt_11", "bt_12", second))
        sound = open_sea & ~in_corrupt_line(bt_11, other)
        screen = self.box_pixels, self.min_clear_pixels, self.min_temperature_k
        return map_blocks(
            clear_means, bt_11, bt_12, other, sound, *screen, margin=self.box_pixels // 2
        )

    def _sets(self, scene: ns.Scene) -> tuple[str, dict[str, Coefficients]]:
        """Where the coefficients are from, and those for day and night."""
        from nephoscope_plugins.sst.mcsst.coefficients import (
            PERIODS,
            named_set,
            names_for,
            read_sets,
        )

        chosen = self.coefficients
        if isinstance(chosen, Path):
            return chosen.name, read_sets(chosen)
        names = dict.fromkeys(PERIODS, str(chosen)) if chosen else names_for(scene.platform)
        if not names:
            raise ns.InputError(
                f"There are no SST coefficients for {scene.platform or 'an unnamed platform'}, and "
                "another sensor's can be off by 1 K or more. Name a set to borrow, as in "
                'coefficients = "noaa11-day" or --set sst.coefficients=noaa11-day, or fit your own '
                f"and give the path of that TOML file. The sets are {_SET_NAMES}."
            )
        sets = {period: named_set(name) for period, name in names.items()}
        return " ".join(dict.fromkeys(names.values())), sets

    def _open_sea(self, scene: ns.Scene) -> Array:
        import numpy as np

        from nephoscope.toolkit.arrays import is_clear

        if "view_zenith" in self.inputs and np.isnan(scene.array("view_zenith")).all():
            raise ns.InputError(
                f"No pixel of {scene.slot} has a view_zenith, which SST needs. Check that angle, "
                "or the satellite's place, in the reader's options."
            )
        sea: Array = scene.array("land") == 0
        return sea & is_clear(scene.array("cloud_mask")) if "cloud_mask" in scene else sea

    def _shares(
        self, scene: ns.Scene, sets: dict[str, Coefficients]
    ) -> list[tuple[Coefficients, Array]]:
        """Each set that is needed and can be used, with its pixels."""
        import numpy as np

        from nephoscope_plugins.sst.mcsst.coefficients import DualWindow

        if sets.get("day") == sets.get("night"):
            if "bt_3_7" in self.inputs and (scene.array("solar_zenith") < self.night_zenith).any():
                _log.warning("noaa11-night is too warm in the sunlit part of %s.", scene.slot)
            return [(sets["day"], np.ones(scene.grid.shape, bool))]
        zenith, shares, lacks = scene.array("solar_zenith"), [], []
        periods = {"day": zenith < self.night_zenith, "night": zenith >= self.night_zenith}
        for period, pixels in periods.items():
            if not pixels.any():
                continue
            if period not in sets:
                lacks.append(f"{self.coefficients} has no [{period}] table. Add one.")
            elif isinstance(sets[period], DualWindow) and "bt_3_7" not in scene:
                lacks.append("noaa11-night needs bt_3_7. Add that channel, or name another set.")
            else:
                shares.append((sets[period], pixels))
        if lacks and not shares:
            refusal = ns.SkipSlot if self.coefficients else ns.InputError
            raise refusal(f"{scene.slot} has no SST: {lacks[0]}")
        if lacks:
            _log.warning("Part of %s has no SST: %s", scene.slot, lacks[0])
        return shares

    @staticmethod
    def own_fit(sources: Sources) -> Outcome:
        from nephoscope_plugins.sst.mcsst.fit import fit

        return fit(sources)


def _check_file(path: Path) -> None:
    """Find a bad file when the chain is checked, before any pixel is read."""
    from nephoscope_plugins.sst.mcsst.coefficients import read_sets

    if not path.is_file():
        raise ns.ChainError(
            f"in 'coefficients': '{path.name}' is not a set, and {path} is not a file. Give the "
            f"path of a TOML file, or one of {_SET_NAMES}."
        )
    try:
        read_sets(path)
    except ns.InputError as error:
        raise ns.ChainError(f"in 'coefficients': {error}") from None


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [MultiChannelSst]
