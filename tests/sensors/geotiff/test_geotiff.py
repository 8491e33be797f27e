import gzip
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.warp

import nephoscope as ns
from helpers.geotiff_files import write_tiff

KELVIN = np.arange(270, 282, dtype="float32").reshape(3, 4)
NOON = "2021-04-15T03:00:00Z"
EXAMPLE = Path(__file__).parents[3] / "examples" / "landsat_coast.toml"


def one(files, **options):
    (scene,) = ns.open(files, reader="geotiff", options=options)
    return scene


def test_files_named_as_our_variables_need_no_options(tmp_path):
    folder = tmp_path / "위성 자료"
    write_tiff(folder / "bt_11_20210415T0300.tif", KELVIN)
    write_tiff(folder / "korea_202104150300_clear_bt_11.TIFF", KELVIN + 1)
    write_tiff(folder / "water_vapour_202104150300.tif", KELVIN)
    (scene,) = ns.open(folder)
    assert set(scene) == {"bt_11", "clear_bt_11"}
    assert scene.slot == ns.Slot(NOON)
    assert (scene.grid.x[0], scene.grid.y[2]) == (300_015, 4_149_925)
    np.testing.assert_array_equal(
        scene.crop(slice(1, 3), slice(2, 3)).array("bt_11"), [[276], [280]]
    )


def test_described_bands_bring_their_own_scale_units_and_nodata(tmp_path):
    path = write_tiff(
        tmp_path / "renamed.dat",
        np.int16([[[1000, -99]], [[250, 500]]]),
        nodata=-99,
        descriptions=("bt_11", "refl_red"),
        units=("degC", "%"),
        scales=(0.01, 0.1),
        offsets=(5, 0),
        tags={"time_coverage_start": "2021-04-15T12:00:00+09:00", "PLATFORM": "GK-2A"},
    )
    (scene,) = ns.open(path)
    assert scene.slot == ns.Slot(NOON, "GK-2A")
    np.testing.assert_allclose(scene.array("bt_11"), [[288.15, np.nan]], rtol=1e-6)
    np.testing.assert_allclose(scene.array("refl_red"), [[0.25, 0.5]], rtol=1e-6)


def test_mapping_by_band_description_and_word(tmp_path):
    write_tiff(tmp_path / "a.tif", [KELVIN, KELVIN % 2, KELVIN / 1000], descriptions=("IR", "", ""))
    write_tiff(tmp_path / "b_B1.tif", KELVIN - 1)
    write_tiff(tmp_path / "b_B10.tif", KELVIN - 2)
    variables = {
        "bt_11": "IR",
        "bt_12": "B1",
        "cloud_mask": {"band": 2, "classes": {"clear": 0, "cloudy": 1}},
        "refl_red": {"band": 3, "sun_corrected": False},
    }
    options = {"variables": variables, "time": NOON, "sector": "s", "satellite_longitude": 128.2}
    (scene,) = ns.open(tmp_path, options=options)
    assert (scene.array("bt_11")[0, 0], scene.array("bt_12")[0, 0]) == (270, 269)
    assert scene.array("cloud_mask")[0].tolist() == [0, 3, 0, 3]
    # At 37.5N 126.7E the sun, at a declination of 9.8, is 8.3 degrees of hour angle short of noon.
    assert scene.array("refl_red")[0, 0] == pytest.approx(0.27 / np.cos(np.radians(28.7)), rel=3e-3)
    assert scene.array("view_zenith")[0, 0] == pytest.approx(43.5, abs=0.2)


def test_a_mask_band_means_unknown(tmp_path):
    path = write_tiff(tmp_path / "bt_11.tif", KELVIN)
    with rasterio.open(path, "r+") as file:
        file.write_mask(KELVIN != 271)
    np.testing.assert_array_equal(np.isnan(one(tmp_path, time=NOON).array("bt_11")), KELVIN == 271)


def test_south_first_rows_across_180(tmp_path):
    transform = rasterio.Affine(1, 0, 178, 0, 2, 10)
    write_tiff(tmp_path / "bt_11.tif", KELVIN, crs="EPSG:4326", transform=transform)
    longitude, latitude = one(tmp_path, time=NOON).grid.lonlat()
    assert longitude[0].tolist() == [178.5, 179.5, -179.5, -178.5]
    assert latitude[:, 0].tolist() == [11, 13, 15]


def test_a_real_rotated_file_is_a_swath(samples):
    (path,) = (samples / "aster-ast08").iterdir()
    variables = {"surface_temperature": {"scale": 0.1, "fill": [2000]}}
    # Its name holds two dates, and the plain one is that of processing.
    with pytest.raises(ns.InputError, match="states no time"):
        one(path, variables=variables)
    scene = one(path, variables=variables, time="2015-10-25T14:52:34Z")
    with rasterio.open(path) as file:
        expected = rasterio.warp.transform(file.crs, "EPSG:4326", *zip(file.xy(600, 20)))
    found = [axis[600, 20] for axis in scene.grid.lonlat()]
    np.testing.assert_allclose(found, np.ravel(expected), atol=1e-7, rtol=0)
    assert np.nanmax(scene.array("surface_temperature")) == pytest.approx(303.7)


@pytest.mark.parametrize(
    "stamp", ["20210415", "202104150300_202104160300", "202104151200KST", "202113150300"]
)
def test_a_doubtful_stamp_is_no_time(tmp_path, stamp):
    write_tiff(tmp_path / f"{stamp}_bt_11.tif", KELVIN)
    with pytest.raises(ns.InputError, match="states no time"):
        ns.open(tmp_path)


@pytest.mark.parametrize(
    ("stamp", "doubt"),
    [
        ("20191027_1300_PDT", "a time zone"),
        ("CET_20191127_2100", "a time zone"),
        ("20191027T1300-0700", "a time zone"),
        ("20191027T1300-07", "a time zone"),
        ("20191027_1300_UTC-7", "a time zone"),
        ("2019-10-27_0800PM", "AM or PM"),
        ("G16_s20191011200215", "what may be a day of the year"),
    ],
)
def test_what_makes_a_stamp_doubtful_is_named(tmp_path, caplog, stamp, doubt):
    write_tiff(tmp_path / f"{stamp}_bt_11.tif", KELVIN)
    with pytest.raises(ns.InputError, match="states no time"):
        ns.open(tmp_path)
    assert f"since the name has {doubt}" in caplog.text


@pytest.mark.parametrize("name", ["sst_20210415_0300UTC", "s20210415030000"])
def test_a_plain_stamp_is_utc(tmp_path, name):
    scene = one(write_tiff(tmp_path / f"{name}_bt_11.tif", KELVIN))
    assert scene.time == ns.Slot("2021-04-15T03:00").time


def test_the_tiff_date_is_the_last_resort_and_is_said_to_be(tmp_path, caplog):
    tags = {"TIFFTAG_DATETIME": "2024:01:02 03:04:05"}
    assert one(write_tiff(tmp_path / "202104150300_bt_11.tif", KELVIN, tags=tags)).time.year == 2021
    assert not caplog.text
    assert one(write_tiff(tmp_path / "bt_11.tif", KELVIN, tags=tags)).time.year == 2024
    assert "options.time" in caplog.text


@pytest.mark.parametrize(
    ("written", "variables", "message"),
    [
        ({"crs": None}, {"band": 1}, "does not say where"),
        ({}, {"band": 1, "units": "degC"}, "given in Celsius"),
        ({}, {"file": "a.*"}, "Which band"),
        ({}, {"file": "a.*", "band": 3}, "has 2 bands"),
        ({}, {"band": 0}, "band"),
        ({}, {"band": 1, "name": "x"}, "not both"),
        ({"descriptions": ("x", "x")}, "x", "several bands"),
    ],
)
def test_faults_are_named(tmp_path, written, variables, message):
    write_tiff(tmp_path / "a.tif", [KELVIN, KELVIN], **written)
    with pytest.raises(ns.NephoscopeError, match=message):
        one(tmp_path, time=NOON, variables={"bt_11": variables}).array("bt_11")


@pytest.mark.parametrize("kept", [0, 20, -20])
def test_a_truncated_file_fails_its_slot_alone(cli, tmp_path, kept):
    for hour in "12":
        path = write_tiff(tmp_path / "in" / f"bt_11_202104150{hour}00.tif", KELVIN)
    path.write_bytes(path.read_bytes()[:kept])
    (tmp_path / "chain.toml").write_text("[input]\n")
    outcome = cli("run", "chain.toml", "in", "--out", "out")
    assert outcome.status == 1
    assert "truncated" in outcome.err
    assert "1 done" in outcome.err


def test_no_cut_loses_the_scale_unnoticed(tmp_path):
    path = write_tiff(tmp_path / "bt_11_202104150300.tif", KELVIN)
    with rasterio.open(path, "r+") as file:
        file.scales = (1.01,)
    whole = path.read_bytes()
    for lost in range(1, 400, 40):
        path.write_bytes(whole[:-lost])
        with pytest.raises(ns.InputError, match="truncated"):
            one(path).array("bt_11")


def test_a_compressed_file_is_explained(tmp_path):
    packed = tmp_path / "bt_11.tif.gz"
    packed.write_bytes(gzip.compress(write_tiff(tmp_path / "a.tif", KELVIN).read_bytes()))
    with pytest.raises(ns.InputError, match="Unpack it"):
        ns.open(packed)


def test_without_rasterio_reader_and_writer_give_the_install_command(tmp_path):
    path = write_tiff(tmp_path / "bt_11_202104150300.tif", KELVIN)
    (chain := tmp_path / "chain.toml").write_text('[output]\nformats = ["geotiff"]')
    code = (
        "import sys; sys.modules['rasterio'] = None; from nephoscope.cli.main import main; main()"
    )
    for arguments in (["inspect", path], ["check", chain]):
        run = subprocess.run(
            [sys.executable, "-c", code, *arguments], capture_output=True, text=True, check=False
        )
        assert run.returncode == 2
        assert ".[geotiff]" in run.stderr


def test_the_coast_sample_without_options_shows_the_lines_to_write(cli, samples):
    outcome = cli("run", "channels", samples / "landsat-coast")
    assert outcome.status == 2
    assert 'options.variables.bt_11 = { file = "*_B10[._]*"' in outcome.err
    assert "options.time = " in outcome.err


def test_the_coast_example(cli, samples, tmp_path):
    assert cli("run", EXAMPLE, samples / "landsat-coast", "--out", "out").status == 0
    scene = one(tmp_path / "out" / "*.tif")
    for name, band, offset in (("bt_11", "B10", 273.15), ("refl_red", "B4", 0)):
        with rasterio.open(next((samples / "landsat-coast").glob(f"*_{band}_*"))) as file:
            stored = file.read(1)
        expected = np.where(stored == 0, np.nan, stored + offset)
        np.testing.assert_allclose(scene.array(name), expected, rtol=1e-6)
    assert (scene.array("cloud_mask")[-1] == 255).all()
