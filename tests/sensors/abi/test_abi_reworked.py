"""ABI files as xarray, NCO and CDO leave them. Right values are those of the untouched files."""

import bz2
import gzip
import shutil
import subprocess
import warnings

import netCDF4
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import nephoscope as ns
from helpers.abi_files import write_abi

pytestmark = pytest.mark.filterwarnings("ignore::xarray.SerializationWarning")

HEIGHT = 35_786_023.0
WINDOW = slice(100, 120), slice(100, 130)


def source(samples, band):
    return next((samples / "abi-day").glob(f"*C{band:02}_G17*"))


@pytest.fixture(scope="module")
def cuts(samples):
    """The window of each of some bands, as xarray has it."""

    def cut(band, k):
        rows, columns = (slice(part.start * k, part.stop * k) for part in WINDOW)
        return xr.load_dataset(source(samples, band)).isel(y=rows, x=columns)

    return {band: cut(band, 2 if band == 3 else 1) for band in (3, 13, 14)}


@pytest.fixture(scope="module")
def truth(samples):
    (scene,) = ns.open([source(samples, band) for band in (3, 13, 14)])
    return scene.crop(*WINDOW)


def saved(dataset, folder, name="mine.nc", **options):
    with warnings.catch_warnings(action="ignore"):
        dataset.to_netcdf(folder / name, **options)
    return folder / name


def moved(scan, minutes):
    scan, shift = scan.copy(deep=True), np.timedelta64(minutes, "m")
    for name in ("t", "time_bounds"):
        scan[name] = scan[name].copy(data=scan[name].values + shift)
    for name in ("time_coverage_start", "time_coverage_end"):
        scan.attrs[name] = f"{np.datetime64(scan.attrs[name][:-1]) + shift}Z"
    return scan


def stack(scan, dimension="t", **options):
    """An earlier scan of other values, and then this one."""
    earlier = moved(scan, -240)
    earlier["Rad"] = earlier.Rad.copy(data=earlier.Rad.values / 2)
    options = {"data_vars": "all", "coords": "different", "compat": "equals"} | options
    return xr.concat([earlier, scan], dimension, **options)


def with_axes(scan, factor, units):
    return scan.assign_coords(
        {n: (n, scan[n].values.astype(float) * factor, {"units": units}) for n in "xy"}
    )


def as_cmi(scan, units="K", offset=0):
    kelvin = (scan.planck_fk2 / np.log(scan.planck_fk1 / scan.Rad + 1) - scan.planck_bc1).values
    described = {"units": units, "grid_mapping": "goes_imager_projection"}
    image = ("y", "x"), kelvin / scan.planck_bc2.values + offset, described
    return scan.drop_vars("Rad").assign(CMI=image)


def assert_same(scene, truth, name="bt_11", within=2e-3):
    assert (scene.time, scene.platform) == (truth.time, truth.platform)
    assert scene.grid.same_as(truth.grid)
    assert_allclose(scene.array(name), truth.array(name), atol=within, rtol=0)


FORMS = {
    "where": lambda scan: scan.where(scan.Rad > 0),
    "where with drop": lambda scan: scan.where(scan.DQF == 0, drop=True),
    "transposed": lambda scan: scan.transpose("x", "y", ...),
    "expanded along t": lambda scan: scan.expand_dims("t"),
    "expanded along a time": lambda scan: scan.expand_dims(time=[scan.t.values]),
    "t renamed": lambda scan: scan.rename(t="time"),
    "t dropped": lambda scan: scan.drop_vars(["t", "time_bounds"]),
    "squeezed": lambda scan: scan.squeeze(),
    "no global attributes": lambda scan: scan.drop_attrs(deep=False).assign_attrs(
        platform_ID="G17"
    ),
    "axes in m": lambda scan: with_axes(scan, HEIGHT, "m"),
    "axes in km": lambda scan: with_axes(scan, HEIGHT / 1000, "kilometers"),
    "axes in degrees": lambda scan: with_axes(scan, 180 / np.pi, "degree"),
    "axes in microradians": lambda scan: with_axes(scan, 1e6, "microradian"),
    "axes in m that say rad": lambda scan: with_axes(scan, HEIGHT, "rad"),
    "picked from a stack": lambda scan: stack(scan).isel(t=1),
    "picked, without bounds": lambda scan: stack(scan).isel(t=1).drop_vars("time_bounds"),
    "picked, without t": lambda scan: stack(scan).isel(t=1, drop=True),
    "picked, with stale bounds": lambda scan: stack(
        scan, data_vars=["Rad", "DQF"], compat="override", coords=["t"]
    ).isel(t=[1]),
    "picked and masked": lambda scan: stack(scan).isel(t=1).where(scan.Rad > 0),
    "in Celsius": lambda scan: as_cmi(scan, "degC", -273.15),
    "only the image and its projection": lambda scan: as_cmi(scan)[
        ["CMI", "goes_imager_projection"]
    ],
}


@pytest.mark.parametrize("form", FORMS)
def test_what_still_says_enough_is_read_rightly(cuts, truth, tmp_path, form):
    (scene,) = ns.open(saved(FORMS[form](cuts[14]), tmp_path))
    assert_same(scene, truth)
    lag = scene.array("scan_time") - truth.array("scan_time")
    assert np.abs(lag).max() < np.timedelta64(6, "s")


LOSSES = {
    "goes_imager_projection": lambda scan: scan.Rad,
    "planck_fk1": lambda scan: scan[["Rad", "goes_imager_projection"]],
    "no usable 'x'": lambda scan: scan.drop_vars("x"),
    "true units": lambda scan: with_axes(scan, HEIGHT / 1000, "rad"),
    "Rad:units": lambda scan: scan.assign(Rad=scan.Rad.assign_attrs(units="W m-2 sr-1 um-1")),
    "scale_factor": lambda scan: scan.assign(Rad=scan.Rad.astype("i2").drop_encoding()),
    "impossible for bt_11": lambda scan: as_cmi(scan, "K", -273.15),
    "t for each image": lambda scan: stack(scan, "n").drop_vars(["t", "time_bounds"]),
    "20:00.*16:00": lambda scan: scan.assign_coords(time=moved(scan, -240).t.values),
    'reader = "netcdf"': lambda scan: scan.rename(Rad="radiance", x="lon").rename(radiance="Rad"),
}


@pytest.mark.parametrize("lost", LOSSES)
def test_what_was_lost_is_named(cuts, tmp_path, lost):
    with pytest.raises(ns.InputError, match=lost):
        ns.open(saved(LOSSES[lost](cuts[14]), tmp_path))[0].array("bt_11")


@pytest.mark.parametrize("dimension", ["t", "scan"])
def test_each_scan_of_a_stack_has_its_own_sun(cuts, truth, tmp_path, dimension):
    for band in (3, 14):
        saved(stack(cuts[band], dimension), tmp_path, f"{band}.nc")
    earlier, scene = ns.open(tmp_path)
    assert f"{earlier.time:%H:%M}" == "16:00"
    assert earlier.array("bt_11").max() < truth.array("bt_11").min()
    assert_same(scene, truth, "refl_nir", 1e-4)
    assert scene.array("refl_nir")[0, 0] == pytest.approx(0.3275, abs=0.002)


def test_a_stack_through_the_general_reader(cuts, truth, tmp_path):
    scans = [as_cmi(moved(cuts[14], minutes)) for minutes in (0, 5)]
    scans[1]["DQF"][0, 0] = 3
    path = saved(xr.concat(scans, "t", "all", "different", "equals"), tmp_path)
    first, second = ns.open(path, reader="netcdf", options={"variables": {"bt_11": "CMI"}})
    assert [f"{scene.time:%H:%M}" for scene in (first, second)] == ["20:00", "20:05"]
    expected = truth.array("bt_11").copy()
    assert_allclose(first.array("bt_11"), expected, atol=2e-3)
    expected[0, 0] = np.nan  # Its DQF says that it has no value.
    assert_allclose(second.array("bt_11"), expected, atol=2e-3)


def test_bands_stacked_in_one_file(cuts, truth, tmp_path):
    bands = [cuts[band].drop_encoding() for band in (13, 14)]
    (scene,) = ns.open(saved(xr.concat(bands, "band", "all", "different", "equals"), tmp_path))
    for name in ("bt_10", "bt_11"):
        assert_same(scene, truth, name)
    shared = xr.concat(bands, "band", ["Rad", "DQF"], "minimal", "override")
    with pytest.raises(ns.InputError, match="planck_fk1 for each band"):
        ns.open(saved(shared, tmp_path))


def test_masked_and_missing_pixels_are_unknown(cuts, truth, tmp_path):
    warm = truth.array("bt_11") > 285
    masked = cuts[14].where(xr.DataArray(warm, dims=("y", "x")))
    masked.Rad.encoding = {"missing_value": np.float32(150), "_FillValue": None}
    (scene,) = ns.open(saved(masked, tmp_path))
    assert 0 < warm.mean() < 1
    assert_allclose(scene.array("bt_11"), np.where(warm, truth.array("bt_11"), np.nan), atol=2e-3)


def test_bands_cut_to_one_box_join_on_what_they_share(cuts, truth, tmp_path, caplog):
    saved(cuts[3].isel(y=slice(1, None), x=slice(0, -3)), tmp_path, "3.nc")
    saved(cuts[14].isel(y=slice(0, -1)), tmp_path, "14.nc")
    (scene,) = ns.open(tmp_path)
    shared = truth.crop(slice(0, -1), slice(0, -1))
    assert_same(scene, shared)
    # The first row and the last column have half of their fine pixels, and their corner too few.
    assert np.argwhere(np.isnan(scene.array("refl_nir"))).tolist() == [[0, 28]]
    inner = np.s_[1:, :-1]
    assert_allclose(scene.array("refl_nir")[inner], shared.array("refl_nir")[inner], atol=1e-4)
    assert "area that they share" in caplog.text
    saved(cuts[14].assign_coords(x=cuts[14].x.values + 30 * 56e-6), tmp_path, "14.nc")
    with pytest.raises(ns.InputError, match="different grids"):
        ns.open(tmp_path)


def test_a_time_edited_in_the_attributes_is_used_and_the_other_is_named(samples, tmp_path, caplog):
    path = shutil.copyfile(source(samples, 14), tmp_path / "edited.nc")
    with netCDF4.Dataset(path, "a") as file:
        file.time_coverage_start = file.time_coverage_end = "2019-10-27T21:00:27.5Z"
    assert ns.open(path)[0].time.hour == 21
    assert "2019-10-27 20:00" in caplog.text


@pytest.mark.parametrize(
    "command",
    [
        "ncks -d y,100,119 -d x,100,129",
        "ncpdq -U -d y,100,119 -d x,100,129",
        "ncpdq -a x,y -d y,100,119 -d x,100,129",
        "ncpdq -P all_new -d y,100,119 -d x,100,129",
        "ncecat -d y,100,119 -d x,100,129",
        "ncks -3 -d y,100,119 -d x,100,129",
    ],
)
def test_nco(samples, truth, tmp_path, command):
    if not shutil.which("ncks"):
        pytest.skip("NCO is not installed")
    subprocess.run([*command.split(), source(samples, 14), tmp_path / "a.nc"], check=True)
    assert_same(ns.open(tmp_path)[0], truth, within=0.01)


@pytest.mark.parametrize(("suffix", "pack"), [(".gz", gzip.compress), (".bz2", bz2.compress)])
def test_a_compressed_file_keeps_its_quality_flags(cuts, tmp_path, samples, suffix, pack):
    scan = cuts[14].copy(deep=True)
    scan["DQF"][:5] = 4
    plain = saved(scan, tmp_path, source(samples, 14).name)
    packed = plain.with_name(plain.name + suffix)
    packed.write_bytes(pack(plain.read_bytes()))
    for files in (packed, tmp_path, shutil.copyfile(packed, tmp_path.parent / f"renamed{suffix}")):
        assert np.isnan(ns.open(files)[0].array("bt_11")).sum() == 5 * 30


@pytest.mark.parametrize("reader", ["abi", "satpy"])
def test_a_scan_issued_twice_is_the_later_one(samples, cuts, truth, tmp_path, reader):
    name = source(samples, 14).name
    shutil.copyfile(source(samples, 14), tmp_path / name.replace("_c2019300200", "_c2019300203"))
    with netCDF4.Dataset(shutil.copyfile(source(samples, 14), tmp_path / name), "a") as file:
        file["Rad"][:] = 50
    (scene,) = ns.open(tmp_path, reader=reader)
    assert_allclose(scene.crop(*WINDOW).array("bt_11"), truth.array("bt_11"), atol=0.01)


@pytest.mark.parametrize(
    ("meanings", "unknown"),
    [
        (
            "good_quality_qf invalid_due_to_not_geolocated_or_algorithm_non_execution_qf "
            "degraded_due_to_LZA_threshold_exceeded_qf "
            "invalid_due_to_bad_or_missing_input_band_14_brightness_temperature_qf "
            "degraded_due_to_bad_input_band_7_pixel_qf degraded_due_to_failed_band_2_tests_qf "
            "degraded_due_to_other_bad_bands_qf",
            [1, 3, 7],
        ),
        (
            "good_quality_qf bad_quality_qf space_qf spare spare spare degraded_quality_qf",
            [1, 2, 7],
        ),
    ],
)
def test_the_mask_goes_by_the_meanings_of_its_flags(tmp_path, meanings, unknown):
    described = {"flag_values": np.arange(7, dtype="i1"), "flag_meanings": meanings}
    flags = np.array([[0, 1, 2, 3, 4, 5, 6, -1]], "i1")
    path = write_abi(tmp_path, "ACM", {"ACM": (flags * 0, {}), "DQF": (flags, described)})
    assert np.flatnonzero(ns.open(path)[0].array("cloud_mask")).tolist() == unknown
