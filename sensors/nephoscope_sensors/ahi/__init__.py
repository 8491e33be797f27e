"""The Advanced Himawari Imager."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import attrs

import nephoscope as ns
from nephoscope.toolkit.files import is_description
from nephoscope_sensors.ahi.bands import BAND_NAMES


@attrs.frozen
class AhiReader(ns.Reader):
    """Himawari-8 and -9 AHI in Himawari Standard Data (HSD), plain or compressed.

    B01, B03, B04 and B05 are `refl_blue`, `refl_red`, `refl_nir` and `refl_swir`; B07, B13, B14 and
    B15 are `bt_3_7`, `bt_10`, `bt_11` and `bt_12`. B02 and B06 are `refl_green` and `refl_2_2`; B08
    to B12 and B16 are `bt_6_2`, `bt_6_9`, `bt_7_3`, `bt_8_6`, `bt_9_6` and `bt_13_3`.

    Segments are joined into the whole image. The rows of a missing segment are unknown, with a
    warning. Compressed segments are unpacked into the temporary folder, and removed afterwards.

    Each observation of a small area is a separate slot. Within the ten-minute timeline they are 150
    s apart for JP and R3, and 30 s apart for R4 and R5. So R302 of the 08:00 timeline is the slot
    08:02:30. `scan_time` has the times from the file's header.

    satpy calibrates each file with the file's own constants. The reader needs the extra `satpy`.
    """

    name = "ahi"
    maturity = (
        "tested on a real target-area file of band 13; other bands and segments only on "
        "simulated files"
    )
    channel_names = BAND_NAMES
    # It knows its files by name, where others would unpack a block of each to look inside.
    priority = 1

    def recognises(self, path: Path) -> bool:
        from nephoscope_sensors.ahi.header import is_hsd

        return not is_description(path) and is_hsd(path)

    def slots(self, path: Path) -> list[ns.Slot]:
        from nephoscope.toolkit.satpy import require_satpy
        from nephoscope_sensors.ahi.header import slots_of

        require_satpy(path)
        return slots_of(path)

    def read(self, slot: ns.Slot, files: Sequence[Path]) -> list[ns.Scene]:
        from nephoscope_sensors.ahi.scenes import read_bands

        return read_bands(slot, files)


@ns.hookimpl
def nephoscope_readers() -> list[type[ns.Reader]]:
    return [AhiReader]
