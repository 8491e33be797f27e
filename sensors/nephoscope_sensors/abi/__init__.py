"""The GOES-R Advanced Baseline Imager."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import attrs

import nephoscope as ns
from nephoscope_sensors.abi.bands import BAND_NAMES


@attrs.frozen
class AbiReader(ns.Reader):
    """GOES-R ABI: Level 1b radiances, and Level 2 images, cloud products and fires.

    C01, C02, C03 and C05 are `refl_blue`, `refl_red`, `refl_nir` and `refl_swir`; C07, C13, C14 and
    C15 are `bt_3_7`, `bt_10`, `bt_11` and `bt_12`. C04 and C06 are `refl_cirrus` and `refl_2_2`;
    C08 to C12 and C16 are `bt_6_2`, `bt_6_9`, `bt_7_3`, `bt_8_6`, `bt_9_6` and `bt_13_3`. MCMIP has
    all channels at 2 km, and CMIP one.

    ACM gives `cloud_mask`; an older file that has only BCM gives the classes 0 and 3. FDC gives
    `fire`: codes 10-15 and 30-35 are fire, only code 100 is "no fire", and all others are not
    determined. NOAA's own code is kept in `abi_fire_code`.

    ACTP gives `cloud_phase`, ACHA `cloud_top_height`, CTP `cloud_top_pressure` and COD
    `cloud_optical_depth`. The last three are unknown where NOAA retrieved nothing, as in clear sky.
    Degraded pixels are kept. Other products are ignored.

    Calibration uses the constants in each file, as in NOAA's "GOES-R Series Product Definition and
    Users' Guide". Saturated pixels are kept. Pixels are unknown if they have no value, lie in
    space, or are flagged for an overheated focal plane. A file without its quality flags (DQF) is
    read with a warning.

    The slot's time is the start of the scan, rounded down to the minute. `scan_time` rises evenly
    from north to south, although the imager really scans in swaths. A damaged file of C04, C06, C08
    to C12 or C16 is reported, and the slot is made without it.
    """

    name = "abi"
    maturity = (
        "tested on real Level 1b, CMIP and FDC files; MCMIP, ACM, ACTP, ACHA, CTP and COD on "
        "simulated files only"
    )
    channel_names = BAND_NAMES

    def recognises(self, path: Path) -> bool:
        from nephoscope_sensors.abi.identity import is_abi

        return is_abi(path)

    def slots(self, path: Path) -> list[ns.Slot]:
        from nephoscope_sensors.abi.identity import slots_of

        return slots_of(path)

    def read(self, slot: ns.Slot, files: Sequence[Path]) -> list[ns.Scene]:
        from nephoscope.toolkit.reissues import latest_issues
        from nephoscope_sensors.abi.coarse import on_one_grid
        from nephoscope_sensors.abi.identity import issue_of
        from nephoscope_sensors.abi.scenes import read_file

        paths = latest_issues(files, issue_of)
        return on_one_grid([scene for path in paths for scene in read_file(path, slot)])


@ns.hookimpl
def nephoscope_readers() -> list[type[ns.Reader]]:
    return [AbiReader]
