"""The agencies' masks as references, on their own grids and with their own start times."""

import json
import shutil
from datetime import timedelta

import netCDF4
import numpy as np
import pytest

import nephoscope as ns
from helpers import ami_files
from helpers.matchups import GRID, product, write
from nephoscope_plugins.evaluation import validate

CELLS = ("hits", "misses", "false_alarms", "correct_negatives")


def scored(products, reference, **options):
    return validate(products, reference=reference, **options).attrs["summary"]


def cells(summary):
    return [summary[name] for name in CELLS]


def counted(ours, theirs):
    return [int((a & b).sum()) for b in (theirs, ~theirs) for a in (ours, ~ours)]


def test_acm_of_the_conus_sector_scores_a_mesoscale_product(cli, samples, tmp_path):
    # NOAA's real fire file gives the grid, the packing and the start, 52 s after the product's.
    (fire,) = (samples / "abi-day-fire-reference").iterdir()
    path = shutil.copyfile(fire, tmp_path / fire.name.replace("FDCC", "ACMC"))
    classes = np.random.default_rng(0).integers(0, 4, (1500, 2500), "i1")
    with netCDF4.Dataset(path, "a") as file:
        file.dataset_name = path.name
        file.renameVariable("Mask", "Unused")
        file.createVariable("ACM", "i1", ("y", "x"), fill_value=-1)[:] = classes
        file.createVariable("BCM", "i1", ("y", "x"), fill_value=-1)[:] = classes > 1
        quality = file["DQF"]
        quality.flag_meanings = "good_quality_qf invalid_due_to_not_geolocated_qf"
        quality.flag_values = np.int8([0, 1])
        quality[:] = np.arange(2500) == 1700
    scene = ns.open(samples / "abi-day")[0]
    cold = scene.array("bt_11") < 280
    mask = scene.with_variables({"cloud_mask": np.uint8(3) * cold})
    ns.Chain(output={"variables": ["cloud_mask"]}).run(mask, "made")
    found = json.loads(cli("validate", "made", "--reference", path, "--json", "--no-html").out)
    good = np.arange(500) != 10
    assert cells(found) == counted(cold[:, good], classes[230:730, 1690:2190][:, good] > 1)
    assert (found["dropped"], found["undetermined_percent"]) == ({"no reference value": 500}, 0)


def test_cld_of_the_full_disk_scores_a_product_of_the_korea_area(tmp_path):
    def cloud(longitude, latitude):
        return np.sin(5 * longitude) + np.cos(6 * latitude) > 0

    def cld(codes):
        projection = ami_files.geostationary_level2(coff=150.5, loff=2000.5)
        return ami_files.write_level2(tmp_path, "CLD", {"CLD": (codes, {})}, projection)

    disk = ns.open(cld(np.zeros((300, 300), "u1")))[0].grid
    # KMA's code for cloud is 0, and for clear 2.
    path = cld(np.where(cloud(*disk.lonlat()), 0, 2).astype("u1"))
    lambert = {"proj": "lcc", "lat_1": 30, "lat_2": 60, "lat_0": 38, "lon_0": 126}
    korea = ns.Grid.projected(lambert, 2000 * np.arange(100), -2000 * np.arange(100))
    ours = np.uint8(3) * cloud(*korea.lonlat())
    times = [ami_files.TIME + timedelta(minutes=minutes) for minutes in (2, 4, 6)]
    found = scored([product(time, korea, cloud_mask=ours) for time in times], path)
    assert (found["n"], found["dropped"]) == (20_000, {"no slot": 10_000})
    # Only pixels on a cloud's edge may differ. A shift of one pixel gives 0.92.
    assert found["heidke"] > 0.95


def test_mod35_granules_together_cover_a_product(samples, tmp_path, monkeypatch):
    hdf = pytest.importorskip("pyhdf.SD")
    pytest.importorskip("satpy")
    from helpers import modis_files

    file = hdf.SD(str(next((samples / "modis-mask-grid").iterdir())))
    real = file.select("Cloud_Mask").get().view("u1").ravel()
    file.end()
    real = np.resize(real[real > 0][::7], (2, 30, modis_files.FRAMES))
    start, parts = modis_files.TIME, []
    for index, latitude in enumerate((36.0, 35.0)):
        monkeypatch.setattr(modis_files, "TIME", start + timedelta(minutes=5 * index))
        granule = modis_files.Granule(tmp_path, start=(124.0, latitude))
        granule.mask(real[index])
        parts.append([axis[:, 600:760] for axis in (granule.latitude, granule.longitude)])
    latitude, longitude = np.concatenate(parts, axis=1)
    grid = ns.Grid.swath(latitude=latitude, longitude=longitude)
    ours = np.random.default_rng(1).random(grid.shape) < 0.5
    scene = product(start + timedelta(minutes=2), grid, cloud_mask=np.uint8(3) * ours)
    table = validate(scene, reference=tmp_path)
    # The file's own key: bits 2 and 1 are 00 for cloudy and 01 for uncertain.
    theirs = np.concatenate(real[:, :, 600:760]) & 0b100 == 0
    assert 0 < theirs.mean() < 1
    assert cells(table.attrs["summary"]) == counted(ours, theirs)
    assert table["reference"].item().count("Terra") == 2


@pytest.mark.parametrize(("scene", "band", "bit"), [("041027", "BQA", 4), ("089074", "PIXEL", 3)])
def test_cfmask_scores_a_coarser_product_of_another_satellite(samples, scene, band, bit):
    rasterio = pytest.importorskip("rasterio")
    folder = samples / "landsat-masked"
    with rasterio.open(next(folder.glob(f"*{scene}*{band}.TIF"))) as file:
        bits, nodata = file.read(1)[1::3, 1::3], file.nodata
    (landsat,) = ns.open(folder / f"*{scene}*")
    grid = landsat.grid.crop(slice(1, None, 3), slice(1, None, 3))
    bright = landsat.array("refl_red")[1::3, 1::3] > 0.2
    ours = product(landsat.time - timedelta(minutes=3), grid, cloud_mask=np.uint8(3) * bright)
    known = (bits & 1 == 0) & (bits != nodata) & (bits > 0)
    assert cells(scored(ours, folder)) == counted(bright[known], bits[known] >> bit & 1 == 1)


def orbit(**variables):
    """Four bands of rows, seen 0, 20, 40 and 60 minutes after the start."""
    minutes = np.broadcast_to(np.arange(40)[:, None] // 10 * 20, GRID.shape)
    times = np.datetime64("2021-04-15T03:00", "ns") + minutes.astype("timedelta64[m]")
    return ns.Scene(
        {**variables, "scan_time": times}, grid=GRID, time="2021-04-15T03:00", platform="NOAA-19"
    )


def test_each_part_of_an_orbit_is_paired_with_the_reference_of_its_own_time(tmp_path):
    cloudy = orbit(cloud_mask=np.full(GRID.shape, 3, "u1"))
    disks = [product(f"2021-04-15T03:{m}", cloud_mask=c) for m, c in (("00", 0), ("41", 3))]
    timed = ns.Chain(output={"variables": ["cloud_mask", "scan_time"]}).run(cloudy, tmp_path)
    found = scored(timed, disks)
    assert (cells(found), found["dropped"]) == ([500, 0, 500, 0], {"no slot": 1000})
    found = scored(disks, cloudy)
    assert (cells(found), found["dropped"]) == ([500, 500, 0, 0], {"no slot": 3000})
    untimed = ns.Scene(
        {"cloud_mask": cloudy["cloud_mask"]}, grid=GRID, time=cloudy.time, platform="N19"
    )
    assert scored(untimed, cloudy)["hits"] == 2000


def test_a_long_pass_without_times_is_warned_of(caplog):
    longitude, latitude = np.meshgrid([126.0, 127.0], np.arange(60.0))
    scene = ns.Scene(
        {"cloud_mask": np.zeros((60, 2), "u1")},
        grid=ns.Grid.swath(latitude=latitude, longitude=longitude),
        time="2021-04-15T03:00",
    )
    scored(scene, product(scene.time, cloud_mask=0))
    assert "list scan_time" in caplog.text


def test_a_product_given_as_its_own_reference_is_warned_of(cli, tmp_path):
    write([product("2021-04-15T03:00", cloud_mask=3)], tmp_path / "made")
    assert "agrees with itself" in cli("validate", "made", "--reference", "made", "--no-html").err


def test_the_reader_of_the_reference_takes_options(cli, tmp_path):
    write([product("2021-04-15", sst=290.0)], "made")
    theirs = product("2021-04-15", theirs=16.0).to_dataset()
    del theirs["theirs"].attrs["units"]
    theirs.to_netcdf(tmp_path / "theirs.nc")
    command = "validate", "made", "--reference", "theirs.nc", "--json", "--no-html"
    name, units = (f"--reference-option=variables.sst.{o}" for o in ("name=theirs", "units=degC"))
    assert cli(*command).status == 2
    assert json.loads(cli(*command, name, units).out)["bias"] == pytest.approx(0.85, abs=1e-3)
    for wrong in ("variables", "variables=1"):
        assert "takes KEY=VALUE" in cli(*command, name, "--reference-option", wrong).err
