"""The same reports in another unit or zone read the same."""

import numpy as np
import pandas as pd
import pytest

import nephoscope as ns
from nephoscope_plugins.evaluation import read_stations

# For each heading and unit: the column of the result, and its values in that unit.
UNITS = [
    ("sst", "°F", "sst_k", lambda kelvin: kelvin * 1.8 - 459.67),
    ("sst", "degrees_C", "sst_k", lambda kelvin: kelvin - 273.15),
    ("ground_temperature", "degF", "ground_temperature_k", lambda kelvin: kelvin * 1.8 - 459.67),
    ("visibility", "km", "visibility_m", lambda metres: metres / 1000),
    ("visibility", "miles", "visibility_m", lambda metres: metres / 1609.344),
    ("cloud_tenths", "%", "cloud_tenths", lambda tenths: tenths * 10),
    ("cloud_tenths", "oktas", "cloud_tenths", lambda tenths: tenths * 0.8),
    ("cloud_oktas", "tenths", "cloud_tenths", lambda tenths: tenths),
    ("latitude", "deg S", "latitude", lambda north: -north),
    ("longitude", "degrees_west", "longitude", lambda east: -east % 360),
]


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return read_stations(tmp_path / "a.csv", **options)

    return read_text


@pytest.mark.parametrize("place", ["brackets", "row"])
@pytest.mark.parametrize(("heading", "unit", "name", "convert"), UNITS)
def test_reports_are_the_same_in_any_unit(read, place, heading, unit, name, convert):
    random = np.random.default_rng(0)
    truth = {
        "sst_k": random.uniform(272, 305, 20),
        "ground_temperature_k": random.uniform(240, 300, 20),
        "visibility_m": random.uniform(50, 900, 20),
        "cloud_tenths": random.choice([0, 5, 10], 20),
        "latitude": random.uniform(-80, 0, 20),
        "longitude": random.uniform(-180, 180, 20),
    }
    times = pd.date_range("2021-01-01", periods=20, freq="h")
    table = pd.DataFrame({"station": "a", "time": times} | truth).drop(columns=name)
    if place == "brackets":
        heading = f"{heading} [{unit}]"
    elif heading == "visibility":
        heading = f"visibility_{unit}"
    first, rest = table.assign(**{heading: convert(truth[name])}).to_csv(index=False).split("\n", 1)
    row = f",UTC,,,,,,{unit}\n" * (place == "row")
    reports = read(f"{first}\n{row}{rest}", timezone="UTC" if place == "brackets" else None)
    for column, expected in truth.items():
        np.testing.assert_allclose(reports[column], expected, atol=1e-6)


def test_two_units_that_disagree_are_refused(read):
    with pytest.raises(ns.InputError, match="is in 'm and km'"):
        read("station,time,visibility_m\n,UTC,km\na,2021-01-01 00:00,5\n")


def test_a_station_list_in_degrees_west(read, tmp_path):
    (tmp_path / "list.csv").write_text("station,lat,lon\n,degrees_south,degrees_west\na,33,70\n")
    reports = read("station,time,sst\na,2021-01-01T00:00Z,5\n", station_list=tmp_path / "list.csv")
    assert (reports.latitude[0], reports.longitude[0]) == (-33, -70)


def test_ghcnh_has_a_quality_code_for_the_total_and_the_lowest_cloud(read):
    rows = [
        f"X|2026-01-15T0{at}:00|08;06|{code}\n" for at, code in enumerate(["1;1", "1;3", "3;1"])
    ]
    reports = read("STATION|DATE|sky_condition|sky_condition_Quality_Code\n" + "".join(rows))
    np.testing.assert_equal(reports.cloud_tenths.to_numpy(), [10, 10, np.nan])


def test_separate_layers_of_ghcnh_give_no_total(read):
    rows = [f"{name}|2026-01-15T00:00|FEW:02|SCT:04\n" for name in ("KSM00047108", "USW00014933")]
    reports = read("STATION|DATE|sky_cover_1|sky_cover_2\n" + "".join(rows))
    np.testing.assert_equal(reports.cloud_tenths.to_numpy(), [np.nan, 5])


def mesonet(utc, zone, *, header, metars):
    lines = [f"#DEBUG: Time Zone     -> {zone}"] * header + ["station,valid,skyc1,metar"]
    for time in utc:
        metar = f"KDSM {time:%d%H%M}Z OVC010" if metars else "M"
        lines.append(f"DSM,{time.tz_convert(zone):%Y-%m-%d %H:%M},OVC,{metar}")
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("zone", ["America/Chicago", "Europe/London", "Asia/Kolkata"])
@pytest.mark.parametrize("header", [True, False])
def test_mesonet_in_local_time_across_a_clock_change(read, zone, header):
    utc = pd.date_range("2019-10-26 03:54Z", "2019-11-04 00:00Z", freq="h")
    text = mesonet(utc, zone, header=header, metars=True)
    assert list(read(text, timezone=None if header else zone).time) == list(utc)


def test_mesonet_without_metars(read, caplog):
    utc, zone = pd.date_range("2019-11-03 03:54Z", periods=6, freq="h"), "America/Chicago"
    assert list(read(mesonet(utc[:2], zone, header=True, metars=False)).time) == list(utc[:2])
    with pytest.raises(ns.InputError, match="twice or not at all"):
        read(mesonet(utc, zone, header=True, metars=False))
    assert read(mesonet(utc, "UTC", header=False, metars=False), timezone=zone).time[0] == utc[0]
    assert "states no time zone" in caplog.text
    with pytest.raises(ns.InputError, match="unknown zone 'CST'"):
        read("station,valid(CST),skyc1\nDSM,2019-11-03 03:54,OVC\n")


@pytest.mark.parametrize("other", ["dsm", "DSM.", "\uff24\uff33\uff2d"])
def test_ids_that_differ_only_in_spelling_are_named(read, caplog, other):
    reports = read(f"station,time,sst\nDSM,2021-01-01T00:00Z,5\n{other},2021-01-01T01:00Z,5\n")
    assert len(set(reports.station)) == 2
    assert "differ only in spelling" in caplog.text
