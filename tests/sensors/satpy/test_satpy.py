import gzip
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest

import nephoscope as ns

pytest.importorskip("satpy")
from helpers.gms5_files import write_vissr
from nephoscope.satpy_bridge.bands import choose_bands
from nephoscope.toolkit.satpy import SatpyFiles
from nephoscope_sensors.satpy import SatpyReader
from nephoscope_sensors.satpy import patterns as generic_patterns
from nephoscope_sensors.satpy.identity import identify

SEVIRI = "MSG4-SEVI-MSG15-0100-NA-20200101121243.123000000Z-NA.nat"


@pytest.fixture
def vgac(samples):
    return next((samples / "viirs-vgac").iterdir())


@pytest.fixture(scope="module")
def plain(samples):
    return ns.open(samples / "viirs-vgac")[0]


def python(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_vgac_opens_with_no_options(vgac, caplog):
    (scene,) = ns.open(vgac.parent)
    assert scene.slot == ns.Slot("2018-11-01T10:42", "NOAA-20")
    with netCDF4.Dataset(vgac) as file:
        stored = {name: np.asarray(file[name][:]) for name in file.variables}
    seen = stored["M15"] > 0
    assert (~seen).sum() == 92
    for name, band in {"bt_11": "M15", "bt_12": "M16"}.items():
        expected = stored[f"{band}_LUT"][np.round(stored[band] / 0.002).astype(int)]
        np.testing.assert_allclose(scene.array(name)[seen], expected[seen], atol=0.01)
    assert scene["bt_12"].attrs["units"] == "K"
    sun = np.cos(np.radians(stored["sza"]))
    for name, band in {"blue": "M03", "red": "M05", "nir": "M07", "swir": "M10"}.items():
        expected = stored[band] / sun
        np.testing.assert_allclose(scene.array(f"refl_{name}")[seen], expected[seen], rtol=0.015)
    np.testing.assert_array_equal(scene.array("view_zenith")[seen], stored["vza"][seen])
    np.testing.assert_array_equal(scene.array("latitude"), stored["lat"])
    for name in set(scene) - {"scan_time"}:
        np.testing.assert_array_equal(np.isnan(scene.array(name)), ~seen, name)
    assert "assumed to be applied" in scene.notes["refl_red"]
    assert not caplog.records


def test_the_chain_may_say_that_the_sun_distance_is_lacking(vgac, plain):
    (told,) = ns.open(vgac, options={"apply_sun_distance": True})
    ratio = told.array("refl_red")[5, 600] / plain.array("refl_red")[5, 600]
    assert ratio == pytest.approx(0.9925**2, abs=5e-4)


def test_abi_agrees_with_our_own_reader(samples):
    files = sorted((samples / "abi-day").glob("*C0[37]_*"))
    (ours,), (theirs,) = ns.open(files), ns.open(files, reader="satpy")
    assert theirs.slot == ours.slot
    assert theirs.grid.same_as(ours.grid)
    np.testing.assert_allclose(theirs.array("bt_3_7"), ours.array("bt_3_7"), atol=0.01)
    np.testing.assert_allclose(theirs.array("refl_nir"), ours.array("refl_nir"), atol=0.002)


def test_keywords_reach_satpy(samples):
    folder = samples / "avhrr-gac"
    keywords = {"tle_dir": str(folder), "tle_name": "TLE_%(satname)s.txt"}
    options = {"satpy_reader": "avhrr_l1b_gaclac", "satpy_keywords": keywords}
    (scene,) = ns.open(folder, reader="satpy", options=options)
    assert 200 < np.nanmean(scene.array("bt_11")) < 280


@pytest.mark.parametrize(
    ("reader", "expected"),
    [
        (
            "seviri_l1b_native",
            {"refl_red": "VIS006", "refl_nir": "VIS008", "refl_swir": "IR_016"}
            | {"bt_3_7": "IR_039", "bt_11": "IR_108", "bt_12": "IR_120"}
            | {"bt_6_2": "WV_062", "bt_7_3": "WV_073", "bt_8_6": "IR_087"}
            | {"bt_9_6": "IR_097", "bt_13_3": "IR_134"},
        ),
        (
            "viirs_sdr",
            {"refl_blue": "M03", "refl_red": "M05", "refl_nir": "M07", "refl_swir": "M10"}
            | {"bt_3_7": "M12", "bt_11": "M15", "bt_12": "M16"}
            | {"refl_green": "M04", "refl_cirrus": "M09", "refl_2_2": "M11", "bt_8_6": "M14"},
        ),
        (
            "modis_l1b",
            {"refl_blue": "3", "refl_red": "1", "refl_nir": "2", "refl_swir": "6"}
            | {"bt_3_7": "20", "bt_11": "31", "bt_12": "32"}
            | {"refl_green": "4", "refl_cirrus": "26", "refl_2_2": "7", "bt_6_9": "27"}
            | {"bt_7_3": "28", "bt_8_6": "29", "bt_9_6": "30", "bt_13_3": "33"},
        ),
        ("gms5-vissr_l1b", {"bt_11": "IR1", "bt_12": "IR2", "bt_6_9": "IR3"}),
        ("amsr2_l1b", {}),
    ],
)
def test_bands_are_chosen_by_wavelength(reader, expected):
    from satpy.readers.core.config import configs_for_reader
    from satpy.readers.core.loading import load_reader

    keys = load_reader(next(configs_for_reader(reader))).all_ids
    assert {name: query["name"] for name, query in choose_bands(keys).items()} == expected


@pytest.mark.parametrize(
    ("name", "reader", "slot"),
    [
        (SEVIRI, "seviri_l1b_native", ("2020-01-01T12:12", "Meteosat-11")),
        (
            "H-000-MSG3__-MSG3________-IR_108___-000004___-202001011200-__",
            "seviri_l1b_hrit",
            ("2020-01-01T12:00", "Meteosat-10"),
        ),
        (
            "H-000-MSG3__-MSG3________-_________-PRO______-202001011200-__",
            "seviri_l1b_hrit",
            ("2020-01-01T12:00", "Meteosat-10"),
        ),
        (
            "SVM15_npp_d20200101_t1201234_e1202476_b42345_c20200101130000123456_noac_ops.h5",
            "viirs_sdr",
            ("2020-01-01T12:01", "Suomi-NPP"),
        ),
        (
            "VJ102MOD.A2020001.1206.021.2021001120000.nc",
            "viirs_l1b",
            ("2020-01-01T12:06", "NOAA-20"),
        ),
        (
            "VJ103MOD.A2020001.1206.021.2021001110000.nc",
            "viirs_l1b",
            ("2020-01-01T12:06", "NOAA-20"),
        ),
    ],
)
def test_reader_and_slot_are_found_from_the_name(name, reader, slot):
    assert identify(Path(name), None) == (reader, ns.Slot(*slot))


def test_a_name_that_two_readers_know_is_not_guessed_at():
    name = (
        "FY4A-_AGRI--_N_DISK_1047E_L1-_FDI-_MULT_NOM_20200101120000_20200101121459_4000M_V0001.HDF"
    )
    with pytest.raises(ns.InputError, match=r"agri_fy4a_l1 and agri_fy4b_l1.*satpy_reader"):
        identify(Path(name), None)


def test_other_files_are_left_alone(samples):
    folders = ["viirs-sst", "ir-series", "aster-*", "landsat-*", "stations", "modis-*", "goes-*"]
    paths = [path for folder in folders for path in samples.glob(f"{folder}/**/*")]
    paths += [Path("20181101T104200_NOAA-20_channels.nc"), Path("b11.tif")]
    assert [path for path in paths if SatpyReader().recognises(path)] == []


def test_ordinary_netcdf_does_not_import_satpy(samples):
    code = "import sys, nephoscope as ns; r = ns.Registry().readers['satpy']()\n"
    code += (
        "from pathlib import Path; print(r.recognises(Path(sys.argv[1])), 'satpy' in sys.modules)"
    )
    assert python(code, next((samples / "ir-series").iterdir())).split() == ["False", "False"]


def test_without_the_extra_the_install_command_is_given(samples, tmp_path):
    code = """
import sys
sys.modules["satpy"] = None
import nephoscope as ns
for path in sys.argv[1:]:
    try:
        ns.open(path)
    except ns.InputError as error:
        print(error)
"""
    vissr = write_vissr(tmp_path, "IR1", np.zeros((2, 3344)))
    (tmp_path / SEVIRI).touch()
    said = python(code, samples / "viirs-vgac", samples / "ahi", vissr, tmp_path / SEVIRI)
    assert said.count('pip install ".[satpy]"') == 4


def test_a_compressed_file_in_a_korean_folder(vgac, plain, tmp_path):
    (folder := tmp_path / "위성 자료").mkdir()
    (folder / f"{vgac.name}.gz").write_bytes(gzip.compress(vgac.read_bytes(), 1))
    np.testing.assert_array_equal(ns.open(folder)[0].array("bt_11"), plain.array("bt_11"))


def test_a_truncated_file_is_named(vgac, tmp_path):
    (tmp_path / vgac.name).write_bytes(vgac.read_bytes()[:300_000])
    with pytest.raises(ns.InputError, match=f"{vgac.name}.*truncated"):
        ns.open(tmp_path)


def test_a_band_that_did_not_load_fails_only_where_it_is_used(vgac, tmp_path):
    with netCDF4.Dataset(shutil.copyfile(vgac, tmp_path / vgac.name), "a") as file:
        file.renameVariable("M16", "gone")
    (scene,) = ns.open(tmp_path)
    assert np.nanmax(scene.array("bt_11")) > 280
    with pytest.raises(ns.InputError, match="'M16' did not load"):
        scene.array("bt_12")


def test_a_wrong_name_is_shown_the_pattern_or_given_its_own(vgac, tmp_path):
    path, reader = shutil.copyfile(vgac, tmp_path / "pass.nc"), "viirs_vgac_l1c_nc"
    with pytest.raises(ns.InputError, match=r"pass.nc.*VGAC_\{satid\}"):
        ns.open(path, reader="satpy", options={"satpy_reader": reader})
    with pytest.raises(ns.InputError, match=r"pass.nc.*VGAC_\{satid\}"):
        SatpyFiles(reader, [path])
    assert SatpyFiles(reader, [path], names={path: vgac.name}).load({"name": "M15"}).ndim == 2


@pytest.mark.parametrize(
    ("reader", "message"), [("seviri_native", "seviri_l1b_native"), ("olci_l2", "retrieved")]
)
def test_an_unfit_reader_is_refused(reader, message):
    with pytest.raises(ns.ChainError, match=message):
        SatpyReader(satpy_reader=reader)


def test_the_quick_search_misses_no_name_that_a_default_reader_knows():
    from trollsift import globify

    for reader in {reader for reader, _ in generic_patterns._fixed_words()}:
        for pattern in generic_patterns.patterns_of(reader):
            if "%" in pattern:
                assert reader in generic_patterns._likely_readers(globify(pattern)), pattern
