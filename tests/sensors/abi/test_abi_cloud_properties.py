"""Simulated files, with the names, units and flags of NOAA's ACTP, ACHA, CTP and COD."""

import netCDF4
import numpy as np
import pytest

import nephoscope as ns
from helpers.abi_files import write_abi

NAN = np.nan
OLD_TOP = (
    "good_quality_qf invalid_due_to_not_geolocated_qf invalid_due_to_LZA_threshold_exceeded_qf"
)
NEW_TOP = "good_quality_qf marginal_quality_qf retrieval_attempted_qf bad_quality_qf"
OLD_DEPTH = {
    "flag_masks": [1, 1, 30, 30, 30, 30],
    "flag_values": [0, 1, 0, 2, 6, 14],
    "flag_meanings": "day_algorithm_pixel_qf night_algorithm_pixel_qf good_quality_qf "
    "degraded_quality_due_to_snow_or_sea_ice_qf invalid_due_to_clear_conditions_qf "
    "invalid_due_to_missing_or_bad_input_data_qf",
}
NEW_DEPTH = {
    "flag_masks": [2, 2, 4, 4],
    "flag_values": [0, 2, 0, 4],
    "flag_meanings": "night_algorithm_pixel_qf not_night_algorithm_pixel_qf good_quality_qf "
    "degraded_quality_qf",
}


def packed(values, scale, units):
    stored = np.array(values).astype("u2").view("i2").reshape(2, -1)
    return stored, {"scale_factor": np.float32(scale), "add_offset": np.float32(0), "units": units}


def read(path, name):
    (scene,) = ns.open(path)
    return scene.array(name).ravel()


def test_an_unknown_phase_is_not_determined_and_a_degraded_one_is_kept(tmp_path):
    meanings = "overall_good_quality_qf overall_degraded_quality_qf"
    bits = {"flag_masks": [1, 1], "flag_values": [0, 1], "flag_meanings": meanings}
    images = {"Phase": (np.int8([[0, 1, 2, 3], [4, 5, -1, 4]]), {})}
    images["DQF"] = np.int8([[0, 0, 0, 0], [17, 0, 0, -1]]), bits
    found = read(write_abi(tmp_path, "ACTP", images), "cloud_phase")
    assert found.tolist() == [0, 1, 2, 3, 4, 255, 255, 255]


@pytest.mark.parametrize(("meanings", "second"), [(OLD_TOP, NAN), (NEW_TOP, 1)])
@pytest.mark.parametrize(
    ("product", "image", "scale", "units", "name"),
    [
        ("ACHA", "HT", 0.3, "m", "cloud_top_height"),
        ("CTP", "PRES", 0.02, "hPa", "cloud_top_pressure"),
    ],
)
def test_tops(tmp_path, meanings, second, product, image, scale, units, name):
    flags = {"flag_values": range(len(meanings.split())), "flag_meanings": meanings}
    images = {image: packed([40_000] * 5 + [65_535], scale, units)}
    images["DQF"] = np.int8([[0, 1, 2], [3, -1, 0]]), flags
    expected = 40_000 * scale * np.array([1, second, NAN, NAN, NAN, NAN])
    np.testing.assert_allclose(read(write_abi(tmp_path, product, images), name), expected)


@pytest.mark.parametrize(
    ("codes", "flags"),
    [(np.int8([1, 2, 6, 0]), OLD_DEPTH), (np.int16([38, 2, -1, 2]), NEW_DEPTH)],
)
def test_an_optical_depth_that_was_not_retrieved_is_unknown(tmp_path, codes, flags):
    images = {
        "COD": packed([40_000, 400, 400, 0], 0.0025, "1"),
        "DQF": (codes.reshape(2, 2), flags),
    }
    found = read(write_abi(tmp_path, "COD", images), "cloud_optical_depth")
    np.testing.assert_allclose(found, [100, 1, NAN, NAN])


def test_a_coarse_height_takes_the_grid_of_the_mask_and_does_not_coarsen_it(tmp_path):
    mask = np.arange(70, dtype="i1").reshape(7, 10) % 4
    write_abi(tmp_path, "ACM", {"ACM": (mask, {})})
    path = write_abi(tmp_path, "ACHA", {"HT": packed([100, 200, 300, 400], 1, "m")})
    # As on the full disk, the 10 km grid starts three pixels outside the 2 km grid.
    with netCDF4.Dataset(path, "a") as file:
        for axis in (file["x"], file["y"]):
            axis.add_offset -= axis.scale_factor
            axis.scale_factor *= 5
    assert ns.open(path)[0].grid.shape == (2, 2)
    (scene,) = ns.open(tmp_path)
    expected = np.kron([[100, 200, NAN], [300, 400, NAN]], np.ones((5, 5)))[3:, 3:13]
    part = scene.crop(slice(1, 4), slice(6, 10)).array("cloud_top_height")
    np.testing.assert_array_equal(part, expected[1:4, 6:])
    np.testing.assert_array_equal(scene.array("cloud_top_height"), expected)
    np.testing.assert_array_equal(scene.array("cloud_mask"), mask)


def test_sources_know_noaas_folders_and_names():
    sources = ns.Registry().sources
    assert not {"goes19/m1/ctp", "goes19/m2/cod"} & sources.keys()
    end = "-M6_G19_s20252161801170_e20252161803543_c20252161805000.nc"
    for name in ("c/actp", "m2/acha", "f/ctp", "c/cod", "c/fdc", "m1/acm"):
        (sector, product), source = name.upper().split("/"), sources[f"goes19/{name}"]
        found = source.identify(f"OR_ABI-L2-{product}{sector}{end}")
        assert list(source.folders(found.time, found.time)) == [
            f"ABI-L2-{product}{sector[0]}/2025/216/18/"
        ]
        assert source.identify(f"OR_ABI-L2-ACHT{sector}{end}") is None
