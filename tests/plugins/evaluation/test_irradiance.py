import json

import numpy as np
import pandas as pd
import pytest

import nephoscope as ns
from helpers.matchups import product, reports, write
from nephoscope_plugins.evaluation import read_stations, validate


def slots(values):
    return [product(f"2021-04-15T{t}", ghi=ghi, ghi_clear=2 * ghi) for t, ghi in values.items()]


def pyranometer(values):
    return reports([("a", f"2021-04-15T{t}", 37, 126, ghi) for t, ghi in values.items()], "ghi")


def test_kma_gives_the_energy_of_the_hour_that_ends_at_its_time(cli, tmp_path):
    made = {"02:00": 100, "02:20": 400, "02:40": 100, "03:00": 300, "03:30": 500, "04:00": 500}
    write(slots(made | {"14:30": 0}), tmp_path / "made")
    (tmp_path / "kma.csv").write_text(
        "지점,일시,위도,경도,일사(MJ/m2),일사 QC플래그\n108,2021-04-15 12:00,37,126,0.72,\n"
        "108,2021-04-15 13:00,37,126,1.44,\n108,2021-04-15 14:00,37,126,3,1\n"
        "108,2021-04-16 00:00,37,126,0,\n",
        "cp949",
    )
    found = json.loads(cli("validate", "made", "--stations", "kma.csv", "--json", "--no-html").out)
    # The slots on an edge count half: 700 / 3 against 200 W/m², and 450 against 400.
    errors = np.array([100 / 3, 50])
    bias, rmse = errors.mean(), np.sqrt((errors**2).mean())
    expected = {"n": 2, "bias": bias, "rmse": rmse, "read": 4}
    expected |= {"bias_percent": bias / 3, "rmse_percent": rmse / 3}
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert found["dropped"] == {"no value in the report": 1, "night": 1}
    _, clear, constant = found["beside_trivial"]
    assert clear["bias"] == pytest.approx((1400 / 3 + 900) / 2 - 300)
    assert (constant["rmse"], constant["rmse_percent"]) == pytest.approx((100, 100 / 3))


@pytest.mark.parametrize(("time_at", "seen"), [("start", 400), ("middle", 200), ("end", 100)])
def test_the_time_may_be_anywhere_in_the_period(time_at, seen):
    scenes = slots({"02:45": 50, "03:00": 200, "03:15": 500})
    found = validate(scenes, pyranometer({"03:00": 1}), period_minutes=20, time_at=time_at)
    assert list(found.satellite) == [seen]


def test_a_period_seen_only_at_one_end_is_not_scored():
    table = pyranometer({"03:00": 1, "06:00": 1})
    found = validate(slots({"02:05": 100, "05:35": 200}), table, period_minutes=60, time_at="end")
    assert list(found.satellite) == [200]
    assert found.attrs["summary"]["dropped"] == {"no slot": 1}


def test_hourly_slots_serve_the_hours_on_both_sides():
    scenes = slots({"02:00": 100, "03:00": 200, "04:00": 400})
    table = pyranometer({"03:00": 1, "04:00": 1})
    assert list(validate(scenes, table, period_minutes=60, time_at="end").satellite) == [150, 300]


def test_an_unknown_slot_is_left_out_of_the_mean():
    scenes = slots({"02:50": 100, "03:00": np.nan, "03:10": 300, "05:00": np.nan})
    table = pyranometer({"03:00": 1, "05:00": 1})
    found = validate(scenes, table, period_minutes=60, time_at="middle")
    assert (list(found.satellite), list(found.slots)) == ([200], [2])
    assert found.attrs["summary"]["dropped"] == {"no satellite value": 1}


def test_without_a_period_the_nearest_slot_is_taken(tmp_path):
    path = tmp_path / "plain.csv"
    path.write_text("station,time,lat,lon,GHI (kW/m²)\na,2021-04-15T03:04Z,37,126,0.25\n")
    found = validate(slots({"03:00": 200, "03:10": 300}), path, out=tmp_path / "out")
    assert (list(found.satellite), list(found.observed)) == ([200], [250])
    assert "always clear sky" in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "options",
    [{"period_minutes": 60}, {"time_at": "end"}, {"period_minutes": -5, "time_at": "end"}],
)
def test_half_a_period_is_refused(options):
    with pytest.raises(ns.ChainError, match="needs both"):
        validate(slots({"03:00": 1}), pyranometer({"03:00": 1}), **options)


def test_energy_is_not_taken_for_power(tmp_path):
    path = tmp_path / "plain.csv"
    path.write_text("station,time,ghi (MJ/m2)\na,2021-04-15T03:00Z,2\n")
    with pytest.raises(ns.InputError, match="W/m2"):
        read_stations(path)


def test_kmas_sums_by_the_minute_are_not_used(tmp_path, caplog):
    path = tmp_path / "kma.csv"
    path.write_text("지점,일시,시정(10m),일사(MJ/m^2)\n108,2021-04-15 12:01,200,9.5\n", "utf-8")
    table = read_stations(path)
    assert "ghi" not in table
    assert table.time[0] == pd.Timestamp("2021-04-15T03:01Z")
    assert "not hourly" in caplog.text
