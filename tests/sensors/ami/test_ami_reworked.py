"""GK-2A files as users keep them: reworked, renamed, compressed, and of several areas."""

import gzip

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import nephoscope as ns
from helpers.ami_files import (
    STAMP,
    TIME,
    geostationary_level2,
    lambert,
    write_level1b,
    write_level2,
)

WORDS = 3000 + 70 * np.arange(24).reshape(4, 6)
CLD = {
    "CLD": (np.array([[0, 1, 2], [3, 255, 2]], "u1"), {"grid_mapping": "gk2a_imager_projection"})
}
SIZES = {"number_of_lines": 4, "number_of_columns": 6}
TIMES = np.array(["2021-04-15T03:00", "2021-04-15T05:10"], "M8[ns]")


def reworked(path, change):
    """The scenes of the file once `change` has been made to it."""
    change(xr.load_dataset(path)).to_netcdf(path)
    return ns.open(path)


def stacked(file):
    return xr.concat([file, file], xr.DataArray(TIMES, dims="time"), data_vars="all")


def with_missing_value(file):
    file.image_pixel_values.attrs["missing_value"] = np.uint16(WORDS[0, 0])
    return file


@pytest.mark.parametrize("area", ["ko", "la"])
@pytest.mark.parametrize(
    ("change", "unknown"),
    [
        (lambda file: file.transpose(), 0),
        (lambda file: file.expand_dims("band"), 0),
        (lambda file: file.astype("i4"), 0),
        (lambda file: file.where(file.image_pixel_values > WORDS[0, 1]), 2),
        (with_missing_value, 1),
    ],
)
def test_what_still_says_enough_is_read_rightly(tmp_path, area, change, unknown):
    path = write_level1b(tmp_path, "IR112", WORDS, area)
    (whole,) = ns.open(path)
    expected = whole.array("bt_11").copy()
    expected[0, :unknown] = np.nan
    (scene,) = reworked(path, change)
    assert (scene.slot, scene.grid) == (whole.slot, whole.grid)
    assert_array_equal(scene.array("bt_11"), expected)


@pytest.mark.parametrize(
    ("area", "attributes", "change", "message"),
    [
        ("la", SIZES, lambda f: f.isel(dim_image_y=slice(1, 3)), "2 x 6 .* 4 x 6"),
        ("la", SIZES, lambda f: f.isel(dim_image_x=slice(0, None, 2)), "4 x 3 .* 4 x 6"),
        ("fd", {"coff": 2750.5, "loff": 2750.5}, lambda f: f, "5500 x 5500"),
        ("la", {"number_of_total_pixels": 250_000}, lambda f: f, "was cut"),
        ("ko", {"lower_right_easting": 899e3, "lower_right_northing": -899e3}, lambda f: f, "900"),
        ("ko", {}, lambda f: f.image_pixel_values, "lost its global attributes"),
        ("ko", {}, lambda f: f.assign_coords(dim_y=range(4)).isel(dim_y=[3, 2, 1, 0]), "reversed"),
        ("ko", {}, lambda f: xr.concat([f, f], "n", "all"), "without a time for each"),
        (
            "ko",
            {},
            lambda f: f.copy(data={"image_pixel_values": WORDS / 11}).drop_encoding(),
            "calibrated",
        ),
        ("ko", {"projection_type": "mercator"}, lambda f: f, "projection 'mercator'"),
    ],
)
def test_what_was_lost_is_named(tmp_path, area, attributes, change, message):
    with pytest.raises(ns.InputError, match=message):
        reworked(write_level1b(tmp_path, "IR112", WORDS, area, **attributes), change)[0]["bt_11"]


@pytest.mark.parametrize("area", ["ko", "la"])
def test_a_stack_and_one_time_out_of_it_have_their_own_sun(tmp_path, area):
    path = write_level1b(tmp_path, "NR016", WORDS // 8, area)
    first, second = reworked(path, stacked)
    assert (first.time, f"{second.time:%H:%M}") == (TIME, "05:10")
    lag = second.array("scan_time") - first.array("scan_time")
    assert (lag == TIMES[1] - TIMES[0]).all()
    expected = second.array("refl_swir")
    albedo = [
        s.array("refl_swir") * np.cos(np.radians(s.array("solar_zenith"))) for s in (first, second)
    ]
    assert_allclose(*albedo, rtol=1e-4)
    (picked,) = reworked(path, lambda file: file.isel(time=1))
    assert picked.slot == second.slot
    assert_array_equal(picked.array("refl_swir"), expected)


def test_level_2_masked_stacked_or_left_alone(tmp_path):
    packing = {"scale_factor": 0.1, "add_offset": 180.0, "valid_range": np.uint8([0, 254])}
    images = {"CTT": (np.array([[0, 1000, 65535]], "u2") // 5, packing | {"_FillValue": 13107})}
    images["CTT"][1]["scale_factor"] = 0.5
    scenes = reworked(write_level2(tmp_path, "CTPS", images), lambda f: stacked(f.where(f.CTT > 0)))
    assert_allclose(scenes[1].array("cloud_top_temperature"), [[180, 280, np.nan]])
    with pytest.raises(ns.InputError, match="lost the variable gk2a_imager_projection"):
        reworked(write_level2(tmp_path, "CLD", CLD), lambda file: file.CLD)


def test_flags_that_state_their_meanings_are_heeded(tmp_path):
    def flags(meanings):
        stated = {"flag_values": np.uint8([0, 1, 2]), "flag_meanings": meanings}
        return np.array([[0, 1, 2]], "u1"), stated

    sst, no_fire = np.full((1, 3), 290, "f4"), np.zeros((1, 3), "u1")
    write_level2(tmp_path, "SST", {"SST": (sst, {}), "DQF_SST": flags("good degraded bad")})
    write_level2(tmp_path, "FF", {"FF": (no_fire, {}), "DQF_FF": flags("land invalid cloud")})
    (scene,) = ns.open(tmp_path)
    assert_array_equal(scene.array("sst"), [[290, 290, np.nan]])
    assert scene.array("fire").tolist() == [[0, 255, 255]]


@pytest.mark.parametrize(
    ("shape", "projection", "sector"),
    [((900, 900), None, "ko"), ((500, 500), geostationary_level2(), "la")],
)
def test_a_renamed_product_has_the_time_of_its_source(tmp_path, shape, projection, sector):
    source = f"gk2a_ami_le2_cld_ela020ge_{STAMP}.nc"
    stated = {"origianl_sourece_file": source, "observation_mode": "ELA"}
    path = write_level2(tmp_path, "CLD", {"CLD": (np.zeros(shape, "u1"), {})}, projection, **stated)
    (scene,) = ns.open(path.rename(tmp_path / "CLD_202104151200.nc"))
    assert scene.slot == ns.Slot(TIME, "GK-2A", sector)
    assert "cloud_mask" in scene


def test_every_sector_and_projection_side_by_side(tmp_path):
    for area in ("fd", "ela", "la", "ea", "ko"):
        write_level1b(tmp_path, "IR112", WORDS, area)
    (other := tmp_path / "other").mkdir()
    for area in ("tp020lc", "ela020lc"):
        path = write_level1b(other, "IR112", WORDS)
        path = path.rename(other / path.name.replace("ko020lc", area))
        assert ns.open(path)[0].sector == area[:-5]
        path.rename(tmp_path / path.name)
    assert [s.sector for s in ns.open(tmp_path)] == ["ea", "ela", "ela-lc", "fd", "ko", "la", "tp"]


def test_of_two_resolutions_the_finer_is_used_and_of_two_issues_the_later(tmp_path):
    coarse = write_level1b(tmp_path, "VI006", WORDS // 2, **lambert(WORDS.shape))
    coarse.rename(tmp_path / coarse.name.replace("ko005", "ko020"))
    fine = write_level1b(tmp_path, "VI006", np.full((16, 24), 500))
    early = write_level1b(tmp_path, "IR112", WORDS, file_creation_time="2021-04-15T03:02:27Z")
    early.rename(tmp_path / f"old_{early.name}")
    late = write_level1b(tmp_path, "IR112", WORDS + 1, file_creation_time="2021-04-15T03:09:00Z")
    assert set(ns.open(tmp_path)[0].files) == {fine, late}
    late.rename(tmp_path / f"second_{late.name}")
    last = write_level1b(tmp_path, "IR112", WORDS + 2, file_generation_time="20210415_031000")
    assert set(ns.open(tmp_path)[0].files) == {fine, last}


def test_a_gzipped_file_keeps_its_quality_bits(tmp_path):
    path = write_level1b(tmp_path, "IR105", [[3909, 3909 + (3 << 14)]])
    packed = path.with_suffix(".nc.gz")
    packed.write_bytes(gzip.compress(path.read_bytes()))
    assert_allclose(ns.open(packed)[0].array("bt_10"), [[286.161, np.nan]], atol=1e-3)


def test_a_file_that_states_no_size_is_compared_with_its_sector(tmp_path, caplog):
    ns.open(write_level1b(tmp_path, "IR112", np.full((500, 500), 3000), "la"))
    assert not caplog.text
    ns.open(write_level1b(tmp_path, "IR112", WORDS, "la"))
    assert "500 x 500 at 2 km. If it was cut" in caplog.text
