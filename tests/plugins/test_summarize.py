from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import nephoscope as ns
from nephoscope.testing import make_scene

GRID = ns.Grid.latlon(latitude=[34, 33], longitude=[124, 125])
NAN = np.nan


def write(time, fog, sst, grid=GRID):
    arrays = {"fog": np.uint8(fog).reshape(2, 2), "sst": np.reshape(sst, (2, 2))}
    ns.Chain().run(make_scene(time=time, grid=grid, **arrays), "out")


@pytest.fixture(autouse=True)
def _products(cli):
    write("2021-04-15T06:00", [1, 0, 255, 255], [280, 281, NAN, NAN])
    write("2021-04-15T18:00", [0, 0, 2, 255], [282, NAN, 290, NAN])
    write("2021-05-01T06:10", [1, 1, 255, 255], [287, 283, NAN, NAN])


def test_unknown_slots_do_not_count(cli):
    assert cli("summarize", "out", "--out", "all.nc", "--no-maps").status == 0
    made = xr.load_dataset("all.nc")
    np.testing.assert_allclose(made["fog_fog"], [[2 / 3, 1 / 3], [0, NAN]], rtol=1e-6)
    np.testing.assert_allclose(made["sst_mean"], [[283, 282], [290, NAN]])
    assert made["sst_count"].to_numpy().tolist() == [[3, 2], [1, 0]]
    assert (made["sst_mean"].units, made.simulated) == ("K", "true")


def test_by_hour_and_by_month_with_maps(cli):
    cli("summarize", "out", "--by", "hour", "--no-maps")
    fog = xr.load_dataset("summary.nc")["fog_fog"]
    np.testing.assert_array_equal(fog.sel(hour=6), [[1, 0.5], [NAN, NAN]])
    done = cli("summarize", "out", "--by", "month", "--variable", "sst")
    assert done.status == 0, done.err
    assert xr.load_dataset("summary.nc")["sst_mean"][:, 0, 0].to_series().to_dict() == {
        4: 281,
        5: 287,
    }
    assert done.out.split()[1:] == [f"summary_sst_mean_month0{month}.png" for month in (4, 5)]


def test_a_damaged_product_is_left_out_and_another_grid_is_refused(cli):
    max(Path("out").glob("*.nc")).write_bytes(b"\x89HDF")
    done = cli("summarize", "out", "--no-maps")
    assert (done.status, "20210501" in done.err) == (1, True)
    write("2021-06-01", [0] * 4, [280.0] * 4, ns.Grid.latlon(latitude=[4, 3], longitude=[4, 5]))
    done = cli("summarize", "out", "--no-maps", "--out", "mixed.nc")
    assert (done.status, "regrid" in done.err, Path("mixed.nc").exists()) == (2, True, False)
