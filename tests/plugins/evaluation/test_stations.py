import gzip
import itertools

import numpy as np
import pandas as pd
import pytest

import nephoscope as ns
from nephoscope_plugins.evaluation import read_stations

NAN = np.nan
PORTAL = """지점,지점명,일시,전운량(10분위),시정(10m),지면온도(°C),지면온도 QC플래그
108,서울,2021-02-01 08:00,7,1500,-9.0,
108,서울,2021-02-01 09:00,,45,3.5,1
"""


@pytest.fixture
def save(tmp_path):
    names = (f"관측 {number}.csv" for number in itertools.count())

    def write(content, name=None):
        path = tmp_path / (name or next(names))
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def hourly(save):
    """Read rows of values as one station's hours."""

    def read(headings, *rows, separator=","):
        lines = [("station", "time", headings)]
        lines += [
            ("a", f"{pd.Timestamp(hour, unit='h')}Z", str(row)) for hour, row in enumerate(rows)
        ]
        return read_stations(save("".join(separator.join(line) + "\n" for line in lines)))

    return read


@pytest.fixture
def timed(save):
    def read(*times, heading="time", **options):
        rows = "".join(f"s{number};{time};1\n" for number, time in enumerate(times))
        return read_stations(save(f"station;{heading};cloud_tenths\n{rows}"), **options)

    return read


def same(column, expected):
    np.testing.assert_allclose(column.to_numpy(), expected)


@pytest.mark.parametrize(
    "content",
    [
        *(PORTAL.encode(name) for name in ("cp949", "utf-8-sig", "utf-16", "utf-16-be")),
        gzip.compress(PORTAL.encode("cp949")),
        PORTAL.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        PORTAL.replace(",", "\t").replace("108", "108.0"),
        PORTAL.replace("1500", '"1,500"').replace("°C", "℃").replace("QC", "qc"),
        PORTAL.replace("서울", '"서울"').replace("-9.0,", "-9.0"),
        "sep=,\n서울 관측,,,\n,,,\n\n" + PORTAL + ",,,,,,\n\n합계,,,7,1545,,\n자료: 기상청",
        PORTAL + PORTAL,
    ],
    ids=itertools.count(),
)
def test_portal_however_saved(save, content):
    reports = read_stations(save(content))
    assert list(reports.time) == list(pd.to_datetime(["2021-01-31 23:00Z", "2021-02-01 00:00Z"]))
    assert (set(reports.station), set(reports.name)) == ({"108"}, {"서울"})
    same(reports.cloud_tenths, [7, NAN])
    same(reports.visibility_m, [15000, 450])
    same(reports.ground_temperature_k, [264.15, NAN])
    same(reports.utc_offset_hours, [9, 9])
    same(reports.sst_k, [NAN, NAN])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2021-02-13 오후 3:00:00", "15:00"),
        ("2021. 2. 13. 오전 12:30", "00:30"),
        ("2021년 2월 13일 토요일 오후 12시 10분", "12:10"),
        ("2021/02/12 24:00", "00:00"),
        ("2021-02-12 24:00", "00:00"),
        ("2021-02-13T15:00:00.000", "15:00"),
        ("2021-02-13T15:00-03:30", "18:30"),
        ("2021-02-13 15:00 KST", "06:00"),
        ("2021-02-13 15:00:00+0900", "06:00"),
        ("2/13/21 3:00 PM", "15:00"),
        ("13/02/2021 15:00", "15:00"),
        ("13.02.2021 15:00", "15:00"),
        ("13-Feb-2021 15:00", "15:00"),
        ("Feb 13, 2021 3 pm", "15:00"),
        ("202102131500.0", "15:00"),
        ("2021021315", "15:00"),
        ("2.021021315E+11", "15:00"),
        ("44240,04167", "01:00"),
        ("44240.625", "15:00"),
    ],
)
def test_time_spellings(timed, text, expected):
    assert timed(text, timezone="UTC").time[0] == pd.Timestamp(f"2021-02-13 {expected}Z")


@pytest.mark.parametrize(
    ("times", "zone", "message"),
    [
        (
            ["2021-02-01 03:00Z", "2021-02-01 03:00"],
            None,
            "line 3: time '2021-02-01 03:00' has no time zone.*--timezone",
        ),
        (["01/02/2021 03:00"], "UTC", "line 2.*2021-01-02 or 2021-02-01"),
        (["13/02/2021 03:00", "02/13/2021 03:00"], "UTC", "line 3.*another order"),
        (["2.02101E+11"], "UTC", "lost its digits"),
        (["44240.04"], "UTC", "rounded too far"),
        (["2021-02-01", "2021-02-02"], None, "daily"),
        (["44240", "44241"], "UTC", "daily"),
        (["2021-02-30 03:00"], "UTC", "not a possible date"),
        (["2021-02-01 24:30"], "UTC", "not a possible date"),
        (["2021-02-01 03:00 CST"], "UTC", "unknown time zone"),
        (["2021-10-31 02:30"], "Europe/Berlin", "twice or not at all"),
        (["2021-02-01 03:00"], "Mars", "'Mars' is unknown"),
    ],
)
def test_doubtful_times_are_refused(timed, times, zone, message):
    with pytest.raises(ns.InputError, match=message):
        timed(*times, timezone=zone)


def test_other_rows_settle_a_date(timed):
    assert timed("01/02/2021 03:00", "13/02/2021", timezone="UTC").time[0].month == 2
    assert timed("01/02/2021 03:00", "02/13/2021", timezone="UTC").time[0].month == 1


def test_zones(timed, save):
    reports = timed("2021-01-01 12:00", "2021-07-01 12:00", timezone="Europe/Berlin")
    assert (list(reports.time.dt.hour), list(reports.utc_offset_hours)) == ([11, 10], [1, 2])
    reports = timed("2021-01-01T12:00Z", timezone="+09:00")
    assert (reports.time[0].hour, reports.utc_offset_hours[0]) == (12, 9)
    same(timed("2021-01-01T12:00+05:30").utc_offset_hours, [5.5])
    same(timed("2021-01-01T12:00Z").utc_offset_hours, [NAN])
    assert timed("2021-01-01 12:00", heading="Time (KST)").time[0].hour == 3
    apart = save("Station,Date,Time,SST\na,2021-01-02,9:00,4\n")
    assert read_stations(apart, timezone="KST").time[0] == pd.Timestamp("2021-01-02 00:00Z")


def test_oktas_follow_the_wmo_table(hourly):
    same(
        hourly("cloud_oktas", *range(10), -9).cloud_tenths,
        [0, 1, 2.5, 4, 5, 6, 7.5, 9, 10, NAN, NAN],
    )


def test_sst_in_either_unit(hourly):
    same(hourly("SST", -1.5, 290, -999, "NaN").sst_k, [271.65, 290, NAN, NAN])


@pytest.mark.parametrize(
    ("headings", "row", "message"),
    [
        ("cloud_tenths", "80", "line 2: cloud_tenths '80' is not.*0 to 10"),
        ("cloud_oktas", "10", "0 to 8 oktas"),
        ("sst", "68", "not a temperature"),
        ("sst (0.1 °C)", "40", "is in '0.1 °C'.*C, K, F"),
        ("sst,lat,lon (°W)", "4,37,-122", "side is not certain"),
        ("visibility_m", "good", "'good'"),
        ("visibility_m", '"1,500"', "between thousands"),
        ("visibility_m,sst", "1.500,4.5", "between thousands"),
        ("sst", "4,5", "4 cells under 3 headings"),
        ("sst,name", '4,"open', "never closed"),
        ("sst,sst", "4,5", "2 columns are named 'sst'"),
        ("sst,latitude,longitude", "4,127,37", "latitude '127'"),
        ("sst,latitude", "4,37", "other half"),
        ("wind", "4", "no column to score"),
    ],
)
def test_impossible_tables_are_refused(hourly, headings, row, message):
    with pytest.raises(ns.InputError, match=message):
        hourly(headings, row)


def test_a_rare_impossible_value_is_unknown_and_told(hourly, caplog):
    reports = hourly("cloud_tenths", 11, *[5] * 150)
    same(reports.cloud_tenths[:2], [NAN, 5])
    assert reports.attrs["blanked"] == {"impossible cloud_tenths": 1}
    assert "line 2: cloud_tenths '11'" in caplog.text


def test_decimals_tell_thousands(hourly):
    same(hourly("visibility_m;sst", "1.500;4,5", separator=";").visibility_m, [1500])
    same(hourly("visibility_m", "50.000", "800.000").visibility_m, [50, 800])


def test_simulated_and_longitudes(hourly):
    reports = hourly("sst,lat,lon,simulated", "4,30,350,False", "4,30,-99,TRUE")
    same(reports.longitude, [-10, -99])
    assert reports.attrs["simulated"] is True
    assert hourly("sst", 4).attrs == {"dropped": {}, "blanked": {}, "simulated": False}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("<html>Sign in</html>", "no known column headings"),
        (PORTAL.splitlines()[0], "no reports"),
        (PORTAL[:-8], "line 3.*cut short"),
        (gzip.compress(PORTAL.encode())[:-9], "damaged gzip"),
        (b"PK\x03\x04", "workbook"),
        ("station,latitude,longitude\na,1,2\n", "is a station list"),
        ("2021 01 01 00 1 1 1 1 1 4 1 1\n", "only in the file's name"),
    ],
    ids=itertools.count(),
)
def test_unusable_files(save, content, message):
    with pytest.raises(ns.InputError, match=message):
        read_stations(save(content))


def test_hub_minus_nine(save):
    reports = read_stations(
        save(
            "#START7777\n# YYMMDDHHMI STN TA CA CA VS TS\n#  KST ID C TOT MID\n"
            "202101010900 90 -7.0 -9 3 -9 -9.0\n202103010900 90 12.0 4 3 80 -9.0\n"
            "202104010900 90 5.0 4 3 80 -99.0\n202107010900 90 -99.0 4 3 80 -9.0\n#7777END"
        )
    )
    same(reports.cloud_tenths, [NAN, 4, 4, 4])
    same(reports.visibility_m, [NAN, 800, 800, 800])
    same(reports.ground_temperature_k, [264.15, NAN, NAN, NAN])


def test_hub_text_with_commas(save):
    text = "# YYMMDDHHMI STN CA CA VS\n202101010900,90,4,3,80,=\n"
    same(read_stations(save(text)).cloud_tenths, [4])


def test_metar_words(save):
    skies = ["CLR,M", "few,M", "FEW,SCT", "BKN,M", "///,OVC", "M,M", "NSC,M", "VV ,M", "FEW,///"]
    miles = ["0.62", "0.25", "10.00", *["M"] * 6]
    rows = [f"X,2021-01-01 0{at}:00,{miles[at]},{sky}\n" for at, sky in enumerate(skies)]
    reports = read_stations(save("#DEBUG: 1\nstation,valid,vsby,skyc1,skyc2\n" + "".join(rows)))
    same(reports.cloud_tenths, [0, 1.75, 4.5, 7.5, 10, NAN, NAN, NAN, NAN])
    same(reports.visibility_m[:4], [1000, 402.336, 16093.44, NAN])


def test_mesonet_in_local_time_is_noticed(save):
    path = save("station,valid,skyc1,metar\nRKSI,2021-01-02 09:00,OVC,RKSI 020000Z OVC010\n")
    with pytest.raises(ns.InputError, match="not in UTC"):
        read_stations(path)
    assert read_stations(path, timezone="Asia/Seoul").time[0].hour == 0


def isd(hour, more, kind="FM-12", visibility="0008001", place="+37571-126966"):
    return (
        f"{len(more):04}4710809999920210101{hour:02}004{place}{kind}+008699999V020"
        f"9999999999{'9' * 8}{visibility}99+99999+99999999999{more}\n"
    )


def test_isd_records(save):
    total = "ADDGF1{}99{}" + "9" * 18
    layers = "ADDGA1021+005001999GA2071+010001999"
    records = [
        isd(0, total.format("06", 1) + "SA1+1251"),
        isd(1, total.format("06", 3) + "SA1+1252", visibility="0008007"),
        isd(2, total.format("09", 1), visibility="9999999", place="+99999+999999"),
        isd(3, layers, "FM-15"),
        isd(4, layers),
        isd(5, "REMMET011GF108991999", "FM-15"),
        isd(6, "", "SOD  "),
    ]
    reports = read_stations(save("".join(records)))
    same(reports.cloud_tenths, [7.5, NAN, NAN, 9, NAN, NAN])
    same(reports.visibility_m[:3], [800, NAN, NAN])
    same(reports.sst_k[:2], [285.65, NAN])
    same(reports.longitude[:3], [-126.966, -126.966, NAN])
    assert reports.attrs["dropped"] == {"daily summary": 1}
    for cut in (20, 80):
        with pytest.raises(ns.InputError, match=r"line 2.*cut short"):
            read_stations(save(records[0] + records[3][:-cut]))


def test_isd_as_csv(save):
    text = (
        "STATION,DATE,LATITUDE,LONGITUDE,NAME,REPORT_TYPE,VIS,GF1\n"
        '1023099999,2021-01-01T03:00:00,69.0,18.5,"A, NO",FM-12,"000800,1,9,9","03,99,1,99"\n'
    )
    report = read_stations(save(text)).iloc[0]
    assert (report.station, report.cloud_tenths, report.visibility_m) == ("010230-99999", 4, 800)


@pytest.mark.parametrize(
    "listing",
    [
        "USAF,WBAN,STATION NAME,LAT,LON,BEGIN,END\n10230,99999,A,+69.0,+018.5,19730101,20200101\n",
        "station;latitude;longitude\n10230;69,0;18,5\n",
    ],
)
def test_isd_lite_is_placed_by_the_list(save, listing):
    path = save(gzip.compress(b"2021 01 01 03 1 1 1 1 1 4 1 1\n"), "010230-99999-2021.gz")
    report = read_stations(path, save(listing)).iloc[0]
    assert (report.station, report.longitude, report.cloud_tenths) == ("010230-99999", 18.5, 5)


@pytest.mark.parametrize("days", [("1904-04-08", "2021-02-01"), ("1560", "44228")])
def test_a_moved_station_by_the_local_date(save, days):
    founded, moved = days
    listing = save(
        f"\n지점,시작일,종료일,위도,경도\n108,{moved},,36,127\n108,{founded},{moved},35,126\n"
    )
    times = ["1903-01-01 12:00", "2021-01-31 23:00", "2021-02-01 01:00"]
    path = save("지점,일시,전운량\n" + "".join(f"108,{time},1\n" for time in times))
    same(read_stations(path, listing).latitude, [NAN, 35, 36])


def test_own_position_beats_the_list(save):
    path = save("station,time,lat,lon,sst\n7,2021-01-01T00:00Z,1,2,4\n7,2021-01-01T01:00Z,,,4\n")
    listing = "station,name,latitude,longitude\n007,Buoy,10,20\n"
    reports = read_stations(path, save(listing))
    assert (list(reports.latitude), set(reports.name)) == ([1, 10], {"Buoy"})
    with pytest.raises(ns.InputError, match=r"line 3.*another position"):
        read_stations(path, save(listing + "007,Buoy,11,20\n"))


def test_duplicates_across_a_folder(save, tmp_path):
    def file(station, *rows):
        lines = [f"{station},2021-01-01T0{hour}:00Z,{row}\n" for hour, row in enumerate(rows)]
        save("station,time,lat,lon,cloud_tenths,sst\n" + "".join(lines))

    file("007", "1,2,3,", "1,2,3,4", "1,2,3,4")
    file("7", "1,2,3,4", "1,2,8,4", "9,2,3,4")
    reports = read_stations(tmp_path, save("station,lat,lon\n7,5,5\n"))
    assert list(reports.station) == ["007", "007"]
    same(reports.cloud_tenths, [3, NAN])
    same(reports.sst_k, [277.15, 277.15])
    assert reports.attrs["dropped"] == {
        "duplicate": 1,
        "conflicting duplicate": 1,
        "one station in two places": 2,
    }
