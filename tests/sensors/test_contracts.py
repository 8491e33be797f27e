"""Every reader keeps the contract: on real files where there are some, else on simulated ones."""

import numpy as np
import pytest

import nephoscope as ns
from helpers.ami_files import write_level1b
from helpers.gms5_files import write_vissr
from helpers.modis_files import Granule
from nephoscope.testing import check_reader

REAL = {
    "abi": ("abi-day/*C[01][45]_*", {}),
    "ahi": ("ahi", {}),
    "aster": ("aster-ast08", {}),
    "avhrr": ("avhrr-gac", {}),
    "era5": ("weather-models/era5-new-surface.nc", {}),
    "grib": ("weather-models/gfs.t12z.pgrbf120.2p5deg.grib2", {}),
    "oisst": ("weather-models/oisst-*.nc", {}),
    "geotiff": ("landsat-reservoir", {}),
    "netcdf": ("ir-series/*0[01]_4km*", {"variables": {"bt_11": {"name": "ch4", "units": "K"}}}),
    "satpy": ("viirs-vgac", {}),
}
RAMP = np.arange(12 * 20).reshape(12, 20)
SIMULATED = {
    "ami": lambda folder: write_level1b(folder, "IR112", 3000 + RAMP),
    "gms5": lambda folder: write_vissr(folder, "IR1", np.arange(6 * 3344).reshape(6, -1) % 199),
    "modis": lambda folder: Granule(folder).level1b(),
}


@pytest.mark.parametrize(("name", "cls"), ns.Registry().readers.items())
def test_every_reader_keeps_the_contract(name, cls, tmp_path, request):
    if name in SIMULATED:
        SIMULATED[name](tmp_path)
        check_reader(cls(), tmp_path)
    else:
        files, options = REAL[name]
        check_reader(cls(**options), request.getfixturevalue("samples") / files)
