"""Every import that a released manual, or one of its examples, has shown."""

from importlib import import_module

import numpy as np
import pytest

SHOWN = {
    "nephoscope.cli.main": "application",
    "nephoscope.testing": "check_reader check_step make_grid make_scene",
    "nephoscope.toolkit.arrays": "Array in_threads unknown_value",
    "nephoscope.toolkit.compiled": "Kernel",
    "nephoscope.toolkit.land": "land_mask",
    "nephoscope.toolkit.loop": "write_loop",
    "nephoscope.toolkit.maps": "draw_map lonlat_transform save_map",
    "nephoscope.toolkit.netcdf": "has_netcdf_signature open_netcdf",
    "nephoscope.toolkit.planck": "brightness_temperature radiance",
    "nephoscope.toolkit.satpy": "SatpyFiles",
    "nephoscope.toolkit.tables": "write_csv",
    "nephoscope_plugins.cloud_cover.cover": "Sky cloud_fraction weighted_amount",
    "nephoscope_plugins.cloud_cover.window": "disc solid_angles",
    "nephoscope_plugins.demo.imager": "blank_scene clear_sky_kelvin observe",
    "nephoscope_plugins.demo.observers": "observer_reports",
    "nephoscope_plugins.demo.weather": "Layer Weather simulate",
    "nephoscope_plugins.evaluation": "compare extract fit read_stations validate",
}


@pytest.mark.parametrize("module", SHOWN)
def test_the_names_can_be_imported(module):
    assert [
        name for name in SHOWN[module].split() if not hasattr(import_module(module), name)
    ] == []


def test_the_first_manuals_example_on_arrays():
    from nephoscope_plugins.cloud_cover.cover import Sky, cloud_fraction, weighted_amount
    from nephoscope_plugins.cloud_cover.window import disc, solid_angles

    mask = np.zeros((20, 20), np.uint8)
    mask[:, 10:] = 3
    emissivity = np.full(mask.shape, 0.8, np.float32)
    window = disc(5, (2, 2))
    fraction, quality = cloud_fraction(Sky(mask), window)
    amount, _ = weighted_amount(Sky(mask), solid_angles(window, (2, 2), 10), emissivity)
    np.testing.assert_allclose(fraction[10, 7:13], np.array([0, 3, 8, 13, 18, 21]) / 0.21, 1e-6)
    assert (amount[10, 5], amount[10, 15], quality[0, 0]) == (0, pytest.approx(0.8), 3)
