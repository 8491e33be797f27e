"""Time windows, through the chain that feeds them."""

import tracemalloc
from collections import Counter

import numpy as np
import pytest

import nephoscope as ns
from helpers.steps import Total
from nephoscope.chain.cache import ArrayCache
from nephoscope.field import Loaded
from nephoscope.testing import make_grid, make_scene


def scenes_at(*times):
    return [make_scene(bt_11=250, time=f"2021-04-{time.replace(' ', 'T')}") for time in times]


def window_of(step, scenes):
    (result,) = ns.Chain([step], output={"slots": "last"}).results(scenes)
    in_chain = result.provenance["steps"]["total"]["notes"]["times"]
    assert step(scenes[-1], history=reversed(scenes)).notes["times"] == in_chain
    return in_chain


def test_a_window_is_open_at_its_start_and_ends_with_the_scene():
    scenes = scenes_at("07 03:00", "07 03:01", "09 15:00", "10 03:00")
    assert window_of(Total(days=3), scenes) == ["07 03:01", "09 15:00", "10 03:00"]


def test_a_daily_window_takes_the_nearest_time_of_day_within_tolerance():
    scenes = scenes_at(
        *(
            "06 04:00",
            "07 01:30",
            "07 03:40",
            "08 05:01",
            "09 02:00",
            "09 04:00",
            "10 02:50",
            "10 03:00",
        )
    )
    assert window_of(Total(days=4, daily=True), scenes) == ["07 03:40", "09 04:00", "10 03:00"]


def test_a_month_starts_on_its_first_day():
    scenes = [make_scene(bt_11=250, time="2021-03-31T23:59"), *scenes_at("01 00:00", "30 03:00")]
    assert window_of(Total(days="month"), scenes) == ["01 00:00", "30 03:00"]


def test_another_platform_is_no_history():
    other = make_scene(bt_11=250, time="2021-04-09", platform="other")
    results = ns.Chain([Total()]).results([other, *scenes_at("10 03:00")])
    assert [float(result["bt_11_total"][0, 0]) for result in results] == [250, 250]


def test_nested_windows_add_up_and_leave_out_skipped_slots(tmp_path):
    scenes = [make_scene(bt_11=200 + day, time=f"2021-04-0{day}") for day in range(1, 6)]
    steps = [Total(days=2, min_scenes=2), {"use": Total("bt_11_total", days=9), "id": "outer"}]
    (result,) = ns.Chain(steps, output={"slots": "last"}).results(scenes)
    assert (result["bt_11_total_total"] == 403 + 405 + 407 + 409).all()
    assert "Too little history" in str(result.provenance["steps"]["outer"]["left_out"])
    report = ns.Chain(steps).run(scenes, tmp_path)
    assert (len(report.done), len(report.skipped), report.failed) == (4, 1, {})


def test_a_blank_scene_is_left_out_and_the_days_next_best_stands_in(caplog):
    scenes = scenes_at("09 04:00", "10 03:00")
    scenes.insert(0, make_scene(bt_11=np.nan, time="2021-04-09T03:00"))
    (result,) = ns.Chain([Total(daily=True)], output={"slots": "last"}).results(scenes)
    assert result.provenance["steps"]["total"]["notes"]["times"] == ["09 04:00", "10 03:00"]
    assert "left out" in caplog.text


def lazy_days(count, shape, reads):
    grid = make_grid(shape)

    def field(day):
        return ns.Field(lambda *_: reads.update([day]) or np.full(shape, 250, np.float32))

    start = np.datetime64("2021-01-01")
    return [ns.Scene({"bt_11": field(day)}, grid=grid, time=start + day) for day in range(count)]


def test_each_scene_is_read_once_however_many_windows_hold_it():
    reads = Counter()
    assert len(list(ns.Chain([Total(days=10)]).results(lazy_days(30, (8, 8), reads)))) == 30
    assert set(reads.values()) == {1}


def test_memory_does_not_grow_with_the_window():
    def peak(count):
        scenes = lazy_days(count, (400, 400), Counter())
        chain = ns.Chain([Total(days=count)], output={"slots": "last"})
        tracemalloc.start()
        (result,) = chain.results(scenes)
        assert result.scene.array("bt_11_total")[0, 0] == 250 * count
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(60) < 1.2 * peak(6)


@pytest.mark.parametrize("dtype", ["float32", "uint8", "datetime64[ns]"])
def test_the_cache_stays_within_its_limit_and_never_gives_a_wrong_array(dtype):
    cache, made = ArrayCache(limit_bytes=300 * np.dtype(dtype).itemsize), []
    keys = np.random.default_rng(0).integers(1, 12, 200).tolist()
    for key in keys:
        expected = np.full((key, 9), key).astype(dtype)
        found = cache.fetch(key, lambda e=expected: made.append(1) or Loaded(e, {}))
        np.testing.assert_array_equal(found.values, expected, strict=True)
    cache.close()
    assert len(set(keys)) < len(made) < len(keys)
