import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import ndimage

import nephoscope as ns
from nephoscope.testing import make_grid, make_scene
from nephoscope_plugins.navigate.coastline import Coastline, shift

EXAMPLES = Path(__file__).parents[3] / "examples"
KOREA = make_grid((160, 180), longitude=127.3, latitude=35.2)


@pytest.fixture(scope="module")
def california(samples):
    return next(iter(ns.open([samples / "abi-day"])))


def misplaced(scene, names, error, mode="constant", grid=None):
    images = {
        name: ndimage.shift(scene.array(name), error, order=0, mode=mode, cval=np.nan)
        for name in names
    }
    return ns.Scene(images, grid=grid or scene.grid, time=scene.time)


def coast(error=(0, 0), contrast_k=-4.0, land=None, seed=0, **more):
    """A blurred and noisy coast, by default Korea's."""
    given = {} if land is None else {"land": land}
    land = make_scene(grid=KOREA, **given).array("land")
    random = np.random.default_rng(seed)
    kelvin = 285 + contrast_k * ndimage.gaussian_filter(land.astype(float), 0.7)
    kelvin = ndimage.shift(kelvin, error, order=1, mode="nearest")
    return make_scene(grid=KOREA, bt_11=random.normal(kelvin, 0.2), **given, **more)


def outcome(scene):
    note = scene.notes["navigation"]
    return note["status"], note["rows"], note["columns"]


@pytest.mark.parametrize("names", [["bt_11"], ["refl_nir"], ["bt_3_7", "bt_12", "refl_swir"]])
@pytest.mark.parametrize("mode", ["grid-wrap", "constant", "nearest"])
def test_a_real_scene_is_put_back(california, names, mode):
    # The first two lie along the coast.
    for rows, columns in [(8, 8), (-8, -6), (8, -8), (0, 1), (0, 0)]:
        found = Coastline()(misplaced(california, names, (rows, columns), mode))
        assert outcome(found) == ("fitted", -rows, -columns)
        inner = np.s_[8:-8, 8:-8]
        np.testing.assert_array_equal(
            found.array(names[0])[inner], california.array(names[0])[inner]
        )


def test_a_swath_flown_northward_moves_the_same_way_on_the_ground(california):
    places = {name: california.array(name)[::-1, ::-1] for name in ("latitude", "longitude")}
    grid = ns.Grid.swath(**places)
    turned = ns.Scene(
        {"bt_11": california.array("bt_11")[::-1, ::-1]}, grid=grid, time="2019-10-27"
    )
    ours = Coastline()(misplaced(turned, ["bt_11"], (-6, 4))).notes["navigation"]
    upright = Coastline()(misplaced(california, ["bt_11"], (6, -4))).notes["navigation"]
    assert (ours["rows"], ours["columns"]) == (6, -4)
    assert ours["north_km"] == pytest.approx(upright["north_km"], abs=1)


def test_a_mask_that_calls_the_misplaced_coast_cloud_does_no_harm(california):
    scene = misplaced(california, ["bt_11", "bt_12", "refl_nir"], (8, -8))
    masked = scene.with_variables(ns.use("cloud_mask.single_scene")(scene))
    found = Coastline()(masked)
    assert outcome(found) == ("fitted", -8, 8)
    np.testing.assert_array_equal(found["cloud_mask"][:-8, 8:], masked["cloud_mask"][8:, :-8])
    assert (found.array("cloud_mask")[-8:] == 255).all()


@pytest.mark.parametrize("contrast_k", [-3, 3])
def test_the_image_moves_and_the_place_stays(contrast_k):
    ramp = np.indices(KOREA.shape).sum(axis=0) / 10
    scene = coast((3, -4), contrast_k, view_zenith=ramp, height=ramp, ndvi=ramp / 100)
    found = Coastline(keep=("height",))(scene)
    note = found.notes["navigation"]
    assert outcome(found) == ("fitted", -3, 4)
    assert [note[key] for key in ("north_km", "east_km", "km")] == pytest.approx(
        [6, 8, 10], abs=0.2
    )
    for name in ("view_zenith", "height", "land", "latitude"):
        np.testing.assert_array_equal(found.array(name), scene.array(name))
    assert found.array("ndvi")[0, 4] == scene.array("ndvi")[3, 0]
    assert np.isnan(found.array("bt_11")).sum() == 160 * 180 - 157 * 176
    assert found["bt_11"].attrs == scene["bt_11"].attrs


def straight(slope):
    rows, columns = np.indices(KOREA.shape)
    return (columns - 90 > slope * (rows - 80)).astype(np.uint8)


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (lambda: coast(land=0), "too little coast"),
        (lambda: coast(land=1), "too little coast"),
        (lambda: coast((3, 3), contrast_k=0), "too little coast is clear"),
        (lambda: coast((3, 3), cloud_mask=np.uint8(3)), "too little coast is clear"),
        (lambda: make_scene(grid=KOREA, bt_11=np.nan), "too little coast is clear"),
        (lambda: coast((3, 3), land=straight(0)), "no move stands out"),
        (lambda: coast((3, 3), land=straight(0.37)), "no move stands out"),
        (lambda: coast((3, 3), land=straight(1)), "no move stands out"),
        (lambda: coast((13, 0)), "further off than max_shift_pixels"),
    ],
)
def test_without_evidence_nothing_moves(build, reason, caplog):
    scene = build()
    found = Coastline()(scene)
    assert outcome(found) == ("unmoved", 0, 0)
    assert reason in found.notes["navigation"]["reason"]
    assert reason in caplog.text
    np.testing.assert_array_equal(found.array("bt_11"), scene.array("bt_11"))


def test_a_real_cloudy_night_is_left_alone(samples):
    night = next(iter(ns.open([samples / "abi-night"])))
    assert outcome(Coastline()(night)) == ("unmoved", 0, 0)


def test_a_cloudy_pass_takes_the_latest_fit_and_no_scene_is_fitted_twice(monkeypatch):
    fitted, fit = [], shift.fit_shift
    monkeypatch.setattr(shift, "fit_shift", lambda *given: fitted.append(1) or fit(*given))
    passes = [((1, 1), 4), ((2, -3), 4), ((2, -3), 0), ((2, -3), 0), ((2, -3), 0)]
    scenes = [
        coast(*one, seed=10 + day, time=f"2021-04-0{day + 1}T03:00")
        for day, one in enumerate(passes)
    ]
    found = [Coastline(carry_days=2.5)(scene, scenes) for scene in scenes]
    assert [outcome(one) for one in found[1:]] == [
        ("fitted", -2, 3),
        ("carried", -2, 3),
        ("carried", -2, 3),
        ("unmoved", 0, 0),
    ]
    assert "2021-04-02" in found[3].notes["navigation"]["from"]
    assert len(fitted) == len(scenes)


def test_faults_are_named():
    with pytest.raises(ns.InputError, match="needs one of refl_nir"):
        Coastline()(make_scene(ndvi=0.5))
    with pytest.raises(ns.InputError, match="names hieght"):
        Coastline(keep=("hieght",))(make_scene(bt_11=280))
    with pytest.raises(ns.ChainError, match="carry_days"):
        Coastline(carry_daily=True)


def test_fitted_and_carried_moves_reach_the_files(cli, tmp_path):
    for day, contrast_k in ((1, 4), (2, 0)):
        scene = coast((2, -3), contrast_k, time=f"2021-04-0{day}T03:00")
        scene.to_dataset().to_netcdf(tmp_path / f"{day}.nc")
    Path("chain.toml").write_text('[[step]]\nuse = "navigate.coastline"\ncarry_days = 2\n')
    assert cli("run", "chain.toml", "1.nc", "2.nc", "--out", "out").status == 0
    notes = []
    for path in sorted(Path("out").glob("*.nc")):
        with xr.open_dataset(path) as written:
            notes.append(json.loads(written.attrs["nephoscope_notes"])["navigation"])
            assert written["bt_11"][-2:].isnull().all()
    assert [(note["status"], note["rows"]) for note in notes] == [("fitted", -2), ("carried", -2)]


def test_the_documented_comparison(cli, samples):
    runpy.run_path(EXAMPLES / "simulate_misplaced_scene.py")["main"](samples / "abi-day", ".")
    cli(
        "run", "plain.toml", samples / "abi-day", "--out", "truth", "--set", "output.formats=netcdf"
    )
    cli(
        "compare",
        "plain.toml",
        "scene.nc",
        "--chain",
        "navigated.toml",
        "--reference",
        "truth",
        "--no-html",
    )
    table = pd.read_csv("comparison/comparison.csv", comment="#", index_col="variant")
    assert table["agreement"]["navigated"] > 0.99 > table["agreement"]["plain"]
