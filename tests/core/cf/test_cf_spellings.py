"""Units against UDUNITS itself, and calendars against cftime and the IERS."""

import cftime
import numpy as np
import pytest

import nephoscope as ns
from nephoscope.toolkit.cf import decode_times, is_time, likeliest_bt_11, position_in, ruled_out
from nephoscope.toolkit.units import conversion

SPELLINGS = {
    "bt_11": "kelvin,Kelvins,degrees_kelvin,degree_K,degs_K,degsK,°K,mK,0.01 K,K/100,K @ 273.15,"
    "degree_Celsius,degrees_C,degsC,deg_C,℃,celsius,degF,degrees_Fahrenheit,°F,degree_R",
    "refl_red": "1,1.0,%,percent,0.01,1e-2,1e-4,m/m,m2 m-2,count",
    "cloud_fraction": "1,percent,1e-2,0.1",
    "cloud_top_pressure": "Pa,pascals,hectopascal,kPa,bar,mbar,millibars,atm,N m-2,N/m^2,100 Pa",
    "cloud_top_height": "meters,kilometres,km,dam,cm,ft,feet,kft,1000 m,1e3m",
    "pixel_area": "m2,m^2,m**2,km²,meter2,m.m",
    "solar_zenith": "degrees,arc_degree,angular_degrees,arcdeg,°,radians,mrad,0.01 degree",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_units_mean_what_udunits_says(name):
    unit, variable = pytest.importorskip("cf_units").Unit, ns.VARIABLES[name]
    for spelling in SPELLINGS[name].split(","):
        factor, offset = conversion(variable, spelling, "here")
        expected = unit(spelling).convert(7.0, unit(variable.units))
        assert 7 * factor + offset == pytest.approx(expected), spelling


@pytest.mark.parametrize("units", ["m", "K s-1", "W m-2", "K2", "kelvin meter", "0 K", "K @", "?"])
def test_other_units_are_refused(units):
    with pytest.raises(ns.InputError, match="cannot become"):
        conversion(ns.VARIABLES["bt_11"], units, "here")


def test_the_units_of_positions():
    for stem in ("degrees_", "degree_", "degree", "degrees"):
        assert [position_in(stem + end) for end in "NE"] == ["latitude", "longitude"]
    assert position_in("degrees") is None


def decoded(value, units, calendar="standard"):
    attributes = {"units": units, "calendar": calendar}
    assert is_time(attributes)
    return str(decode_times(np.array([value]), attributes, "here")[0])[:19]


@pytest.mark.parametrize(
    "calendar",
    ["gregorian", "proleptic_gregorian", "noleap", "365_day", "all_leap", "366_day", "360_day"],
)
def test_calendars_give_the_dates_that_cftime_names(calendar):
    expected = cftime.num2date(7000.125, "days since 2000-02-27", calendar).isoformat()
    assert decoded(7000.125, "days since 2000-02-27", calendar.upper()) == expected


@pytest.mark.parametrize(
    ("value", "units", "calendar", "expected"),
    [
        (2, "weeks after 2021-04-01", "", "2021-04-15T00:00:00"),
        (3, "hr @ 2021-04-15", "standard", "2021-04-15T03:00:00"),
        (18, "10 minutes from 2021-04-15", "standard", "2021-04-15T03:00:00"),
        (14, "days since 2021-4", "standard", "2021-04-15T00:00:00"),
        (1500, "msecs since 2021", "standard", "2021-01-01T00:00:01"),
        (20210415.125, "day as %Y%m%d.%f", "proleptic_gregorian", "2021-04-15T03:00:00"),
        # TAI was 37 s ahead of UTC from 2017, and 2016 ended with a leap second.
        (37, "seconds since 2021-04-15", "tai", "2021-04-15T00:00:00"),
        (86_401, "seconds since 2016-12-31", "utc", "2017-01-01T00:00:00"),
    ],
)
def test_spellings_of_time(value, units, calendar, expected):
    assert decoded(value, units, calendar) == expected


def test_a_date_that_never_was_is_refused():
    with pytest.raises(ns.InputError, match="real dates"):
        decoded(29, "days since 2021-02-01", "360_day")


def test_flags_by_values_and_by_masks():
    flags = np.arange(4)
    stated = {"flag_meanings": "no_error degraded_due_to_bad_band no_data Bad-Quality"}
    assert ruled_out(flags, stated | {"flag_values": flags}).tolist() == [0, 0, 1, 1]
    stated = {"flag_meanings": "land invalid", "flag_masks": [1, 2]}
    assert ruled_out(flags, stated).tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("skt VIS006 IR_039 IR_120 IR_108 IR_134", "IR_108"),
        ("C03 C07 C13 C14", "C14"),
        ("sea_surface_temperature brightness_temperature_4um brightness_temperature_11um", -1),
        ("surface_temperature tb", "tb"),
        ("skin_temperature IR_039 albedo", None),
    ],
)
def test_the_hint_offers_only_a_window_channel(names, expected):
    names = names.split()
    found = likeliest_bt_11({name: {"units": "K"} for name in names})
    assert found == (names[-1] if expected == -1 else expected)
    assert likeliest_bt_11({"IR_108": {"units": "%"}}) is None
