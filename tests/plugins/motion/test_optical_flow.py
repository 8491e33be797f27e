import sys

import numpy as np
import pyproj
import pytest
from scipy import ndimage

import nephoscope as ns
from helpers.drift import GRID, clouds, drifting, saved, slot
from nephoscope.testing import make_grid

pytest.importorskip("cv2")
STEP = ns.use("motion.optical_flow")
SIDE = np.arange(200) - 100
GEOS = pyproj.CRS({"proj": "geos", "h": 35_785_863, "lon_0": 128.2, "sweep": "y"})
X, Y = pyproj.Proj(GEOS)(150, 50)
GRIDS = {
    "geostationary at 50 N": ns.Grid.projected(GEOS, X + 2004 * SIDE, Y - 2004 * SIDE),
    "south first, across 180": ns.Grid.latlon(latitude=40 + SIDE / 30, longitude=180 + SIDE / 30),
    "east first": ns.Grid.latlon(latitude=-30 - SIDE / 30, longitude=-SIDE / 30),
}
LONGITUDE, LATITUDE = GRIDS["geostationary at 50 N"].lonlat()
GRIDS["turned swath"] = ns.Grid.swath(latitude=LATITUDE.T, longitude=LONGITUDE.T)


@pytest.fixture(scope="module")
def real(samples):
    return ns.open(samples / "abi-night")[0].array("bt_11")[:300, :300]


def motion(*scenes):
    made = STEP(scenes[-1], history=scenes[:-1])
    return made["motion_east"].values, made["motion_north"].values


@pytest.mark.parametrize("name", GRIDS)
@pytest.mark.parametrize(
    ("minutes", "rows", "columns"), [(1, 0.3, 0.5), (10, -3, 5), (90, 20, -30)]
)
def test_a_real_image_shifted_by_a_known_amount(real, name, minutes, rows, columns):
    grid, inner = GRIDS[name], np.s_[50:250, 50:250]
    later = ndimage.shift(real, (rows, columns))
    east, north = motion(slot(0, real[inner], grid), slot(minutes, later[inner], grid))

    longitude, latitude = grid.lonlat()
    at = np.mgrid[60:140:5, 60:140:5]
    halves = [at + sign * np.reshape([rows, columns], (2, 1, 1)) / 2 for sign in (-1, 1)]
    ends = [
        ndimage.map_coordinates(a, h, order=1)
        for h in halves
        for a in (longitude % 360 if "180" in name else longitude, latitude)
    ]
    bearing, _, metres = pyproj.Geod(ellps="WGS84").inv(*ends)
    expected = metres / (60 * minutes) * np.exp(1j * np.radians(bearing))
    errors = np.abs((north + 1j * east)[*at] / expected - 1)
    assert np.mean(errors < 0.05) > 0.9


def test_the_order_of_rows_and_columns_does_not_matter():
    images = [clouds(), np.roll(clouds(), (2, 3), (0, 1)) + 0.2 * (clouds(1) - 250)]
    turned = ns.Grid.projected(GRID.crs, GRID.x[::-1], GRID.y[::-1])
    plain = motion(*(slot(10 * i, image) for i, image in enumerate(images)))
    other = motion(*(slot(10 * i, image[::-1, ::-1], turned) for i, image in enumerate(images)))
    assert np.isfinite(plain).mean() > 0.9
    np.testing.assert_allclose(np.flip(other, (1, 2)), plain, atol=0.01)


@pytest.mark.parametrize("noise_k", [0, 0.1, 1])
@pytest.mark.parametrize("slope_k", [0, 0.2])
def test_there_is_nothing_to_track_in_an_even_image(noise_k, slope_k):
    noise = np.random.default_rng(0).normal(270, noise_k, (2, *GRID.shape))
    first, second = noise + slope_k * np.arange(GRID.shape[1])
    assert np.isnan(motion(slot(0, first), slot(10, second))).all()


def test_clear_ground_and_missing_lines_have_no_motion_and_do_not_slow_the_rest():
    first, second = (scene.array("bt_11").copy() for scene in drifting(2))
    first[20:24], second[40:44] = np.nan, np.nan
    mask = np.full(GRID.shape, 3, "u1")
    mask[70:], first[70:], second[70:] = 0, clouds(1)[70:], clouds(1)[70:]
    east, _ = motion(slot(0, first), slot(20, second, cloud_mask=mask))
    assert np.isnan(east[np.r_[21:23, 40:44, 70:96]]).all()
    np.testing.assert_allclose(east[np.r_[5:18, 26:39, 45:55], 20:110], 10, rtol=0.05)


def test_a_first_slot_a_long_gap_and_a_moved_sector_are_skipped(cli, tmp_path):
    moved = make_grid(GRID.shape, longitude=128)
    times = {0: GRID, 10: GRID, 20: moved, 30: moved, 300: moved}
    files = saved(
        [slot(minutes, clouds(), grid) for minutes, grid in times.items()], tmp_path / "in"
    )
    ran = cli("run", "nowcast", files, "--out", "out", "--set", "output.formats=netcdf")
    assert ran.status == 0
    assert [path.name[9:13] for path in sorted(tmp_path.glob("out/*.nc"))] == ["0310", "0330"]
    assert "03:20:00 UTC: The sector has moved" in ran.err
    assert "08:00:00 UTC: Too little history" in ran.err


def test_without_opencv_the_chain_names_the_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "cv2", None)
    ran = cli("check", "nowcast")
    assert (ran.status, "nephoscope[motion]" in ran.err) == (2, True)
    assert cli("describe", "nowcast.advection").status == 0


def test_bad_input_is_refused():
    with pytest.raises(ns.ChainError, match="max_gap"):
        ns.Chain([{"use": "motion.optical_flow", "max_gap": "soon"}])
    with pytest.raises(ns.InputError, match="larger area"):
        motion(*(scene.crop(slice(9), slice(None)) for scene in drifting(2)))
