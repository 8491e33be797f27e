import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import nephoscope as ns
from helpers.cf_suite import cf_errors
from helpers.steps import write_scene
from nephoscope.testing import make_scene
from nephoscope_plugins.composite.maximum import MaximumComposite
from nephoscope_plugins.ndvi.normalized import NormalizedIndex

NAN = np.nan
REFLECTANCES = arrays(np.float32, (3, 4), elements=st.floats(-0.125, 2, width=32) | st.just(NAN))


def test_ndvi_by_hand():
    red = np.array([[0.1, 0.06, 0, -0.01], [0.1] * 4])
    nir = np.array([[0.4, 0.02, 0, 0.3], [0.4] * 4])
    mask = np.uint8([[0] * 4, [1, 2, 3, 255]])
    made = NormalizedIndex()(make_scene(refl_red=red, refl_nir=nir, cloud_mask=mask))
    np.testing.assert_allclose(made["ndvi"], [[0.6, -0.5, NAN, NAN], [0.6, NAN, NAN, NAN]], 1e-6)


@given(REFLECTANCES, REFLECTANCES)
def test_ndvi_is_in_range_or_unknown(red, nir):
    red[0, 0] = nir[0, 0] = 0.2
    ndvi = NormalizedIndex()(make_scene(refl_red=red, refl_nir=nir))["ndvi"].values
    assert np.nanmax(np.abs(ndvi)) <= 1
    assert np.isnan(ndvi[np.isnan(red + nir)]).all()


@given(
    st.integers(0, 2**32), st.sampled_from(["ndvi", "cloud_mask"]), st.sampled_from([4, "month"])
)
def test_composite_matches_a_literal_version_in_any_order(seed, variable, days):
    random = np.random.default_rng(seed)
    choices = np.float32([-0.5, -0.1, 0.3, NAN]) if variable == "ndvi" else np.uint8([0, 1, 3, 255])
    stack = random.choice(choices, (9, 3, 4), p=[0.15, 0.15, 0.1, 0.6])
    times = np.datetime64("2021-03-29T03:00") + np.arange(9) * np.timedelta64(1, "D")
    scenes = [make_scene(time=str(t), **{variable: v}) for t, v in zip(times, stack, strict=True)]
    step = MaximumComposite(variable=variable, window_days=days)
    made = step(scenes[-1], [scenes[i] for i in random.permutation(9)])
    maximum, date, count = (
        made[f"{variable}_maximum{end}"].values for end in ("", "_date", "_count")
    )
    assert maximum.dtype == stack.dtype
    for y, x in np.ndindex(3, 4):
        known = [i for i in range(3 if days == "month" else 5, 9) if stack[i, y, x] < 255]
        assert count[y, x] == len(known)
        if known:
            best = max(known, key=stack[:, y, x].__getitem__)
            assert (maximum[y, x], date[y, x]) == (stack[best, y, x], times[best])
        else:
            np.testing.assert_equal(maximum[y, x], choices[-1])
            assert np.isnat(date[y, x])


def test_composite_keeps_units_and_meaning():
    depth = xr.DataArray(np.ones((12, 16)), attrs={"units": "m", "long_name": "snow depth"})
    scene = make_scene(sst=290.0, water=np.uint8(1)).with_variables({"depth": depth})

    def attributes(name):
        return MaximumComposite(variable=name)(scene)[f"{name}_maximum"].attrs

    assert attributes("sst")["units"] == "K"
    assert attributes("sst")["standard_name"] == "sea_surface_temperature"
    assert attributes("water")["flag_meanings"] == "no yes"
    assert attributes("depth")["units"] == "m"
    assert attributes("depth")["long_name"] == "maximum over 10 days of snow depth"
    with pytest.raises(ns.InputError, match=r"scan_time.*no maximum"):
        attributes("scan_time")


def test_too_few_scenes_or_values():
    first = make_scene(time="2021-04-14T03:00", ndvi=np.array([[0.2, NAN]] * 2))
    second = make_scene(ndvi=np.full((2, 2), 0.5))
    made = MaximumComposite(min_count=2)(second, [first])
    np.testing.assert_array_equal(made["ndvi_maximum"][0], [0.5, NAN])
    with pytest.raises(ns.SkipSlot, match="needs 3 scenes"):
        MaximumComposite(min_scenes=3)(second, [first])


def test_monthly_chain_from_files(cli, tmp_path):
    west = np.broadcast_to(np.arange(16) < 8, (12, 16))

    def write(name, time, nir, cloud):
        channels = {"refl_red": (0.7, 0.05), "refl_nir": (0.72, nir), "bt_11": (235, 293)}
        images = {key: np.where(cloud, *values) for key, values in channels.items()}
        return write_scene(tmp_path / "in" / name, time, west=127.5, **images)

    files = [
        write("d.nc", "2021-03-31T03:00", 0.45, False),
        write("c.nc", "2021-04-02T03:00", 0.35, west),
        write("b.nc", "2021-04-10T03:00", 0.15, False),
        write("a.nc", "2021-04-20T03:00", 0.20, ~west),
    ]
    for order in (files, files[::-1]):
        chain = ns.Chain.load("ndvi-monthly")
        result = list(chain.results(order))[-1].scene
        np.testing.assert_allclose(result["ndvi_maximum"], np.where(west, 0.6, 0.75), 1e-6)
        np.testing.assert_array_equal(result["ndvi_maximum_count"], 2)
    assert (
        cli(
            "run", "ndvi-monthly", files[-1], "--out", "out", "--set", "output.formats=netcdf"
        ).status
        == 0
    )
    (written,) = (tmp_path / "out").glob("*.nc")
    assert cf_errors(written) == []
    dates = ns.open([written])[0].array("ndvi_maximum_date")
    assert dates[0, 0] == np.datetime64("2021-04-20T03:00")
    assert np.isnat(dates[0, -1])
