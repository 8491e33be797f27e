"""KMA's service on data.go.kr and NOAA's GHCNh, in the shapes that they deliver."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest

import nephoscope as ns
from nephoscope_plugins.evaluation import read_stations

NAN = np.nan
ITEMS = [
    {"tm": f"2021-04-15 {hour}:00", "rnum": "1", "stnId": "108", "stnNm": "서울", "ta": "14.0"}
    | {"dc10Tca": cloud, "dc10LmcsCa": "2", "vs": vs, "ts": "25.0", "tsQcflg": flag}
    for hour, cloud, vs, flag in [("12", "7", "2000", ""), ("13", "", "45", "1")]
]


@pytest.fixture
def read(tmp_path):
    def read_saved(content, **options):
        path = tmp_path / "saved"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_stations(path, **options)

    return read_saved


def as_json(items, total=2):
    body = {"dataType": "JSON", "items": {"item": items}, "pageNo": 1, "totalCount": total}
    header = {"resultCode": "00", "resultMsg": "NORMAL_SERVICE"}
    return json.dumps({"response": {"header": header, "body": body}})


def as_xml(items, total=2):
    rows = ("".join(f"<{k}>{v}</{k}>" if v else f"<{k}/>" for k, v in i.items()) for i in items)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<response><header><resultCode>00</resultCode>'
        "<resultMsg>NORMAL_SERVICE</resultMsg></header><body><dataType>XML</dataType><items>"
        + "".join(f"<item>{row}</item>" for row in rows)
        + f"</items><pageNo>1</pageNo><totalCount>{total}</totalCount></body></response>\n"
    )


@pytest.mark.parametrize(
    "content",
    [
        pd.DataFrame(ITEMS).to_csv(),
        pd.DataFrame(ITEMS).to_csv().replace("Qcflg", "Qcflag").encode("cp949"),
        as_json(ITEMS),
        as_json(ITEMS[0]) + "\n" + as_json(ITEMS[1:]),
        json.dumps(ITEMS),
        as_xml(ITEMS),
        as_xml(ITEMS[:1]) + as_xml(ITEMS[1:]),
    ],
    ids=["csv", "cp949", "json", "json pages", "items", "xml", "xml pages"],
)
def test_kmas_open_service(read, content, caplog):
    found = read(content)
    assert (found["name"][0], found["time"][0]) == ("서울", pd.Timestamp("2021-04-15T03:00Z"))
    np.testing.assert_allclose(
        found[["cloud_tenths", "visibility_m", "ground_temperature_k"]],
        [[7, 20_000, 298.15], [NAN, 450, NAN]],
    )
    assert (found.attrs["blanked"], caplog.text) == ({"quality code": 1}, "")


@pytest.mark.parametrize("shape", [as_json, as_xml])
def test_missing_pages_are_warned_of(read, shape, caplog):
    read(shape(ITEMS, total=24))
    assert "has 24 reports, but the files hold only 2" in caplog.text


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"response": {"header": {"resultCode": "03", "resultMsg": "NO_DATA"}}}', "NO_DATA"),
        (
            "<OpenAPI_ServiceResponse><cmmMsgHeader><errMsg>SERVICE ERROR</errMsg><returnAuthMsg>"
            "BAD_KEY</returnAuthMsg></cmmMsgHeader></OpenAPI_ServiceResponse>",
            "error 'BAD_KEY'",
        ),
        (as_json([], 0), "holds no report"),
        (as_json(ITEMS)[:-30], "not valid JSON"),
        (as_xml(ITEMS)[:-30], "not valid XML"),
        ('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "not valid XML"),
        ("[" * 100_000, "not valid JSON"),
        (as_json([{"tm": "2021-04-15", "stnId": "108", "avgTca": "3"}]), "daily"),
        (as_json([{"a": 1, "b": 2}]), "holds no report"),
        (as_json([ITEMS[0] | {"dc10Tca": "70"}]), "item 1: dc10Tca '70'"),
        (b"PAR1\0\0", "Parquet.*GHCNh"),
        ("station,time,visibility\na,2021-04-15T03:00Z,8\n", "no column to score"),
    ],
    ids=range(12),
)
def test_what_is_not_hourly_reports_is_refused(read, content, words):
    with pytest.raises(ns.InputError, match=words):
        read(content)


LEADING = {
    "Station_ID|Station_name|Year|Month|Day|Hour|Minute|Latitude|Longitude": "2026|1|5|{}|0",
    "STATION|Station_name|DATE|LATITUDE|LONGITUDE": "2026-01-05T{:02}:00:00",
    "STATION|Station_name|DATE|Year|Month|Day|Hour|Minute|LATITUDE|LONGITUDE": (
        "2026-01-05T{0:02}:00:00|2026|01|05|{0:02}|00"
    ),
}


def ghcnh(headings, *rows, leading=None):
    leading = leading or next(iter(LEADING))
    lines = [f"KSM00047108|SEOUL|{LEADING[leading].format(h)}|37.57|126.97|" for h in range(24)]
    return f"{leading}|{headings}\n" + "".join(map("{}{}\n".format, lines, rows))


@pytest.mark.parametrize("leading", LEADING)
def test_ghcnh_is_in_utc_and_kilometres(read, leading):
    rows = ("0.8|1|335", "16.093||", "0.1|3|335", "0.1|o|412", "1.0|5|335", "1.0|5|220", "||")
    headings = "visibility|visibility_Quality_Code|visibility_Source_Code"
    found = read(ghcnh(headings, *rows, leading=leading), timezone="Asia/Seoul")
    np.testing.assert_array_equal(found["visibility_m"], [800, 16093, NAN, NAN, 1000, NAN, NAN])
    assert found["time"][3] == pd.Timestamp("2026-01-05T03:00Z")
    assert found.loc[0, ["station", "name", "latitude"]].tolist() == ["KSM00047108", "SEOUL", 37.57]


def test_ghcnh_cloud_in_both_generations_of_columns(read):
    old = {
        "FEW:02|1|FM15|BKN:07": 9,
        "CLR:00|5|FM15|": 0,
        "VV:09|1|FM15|": NAN,
        "BKN:07|2|FM15|FEW:02": NAN,
        "SCT:03|1|FM12_4|SCT:04": NAN,
        "SCT:03|1|FM12|OVC:08": 10,
        "|||": NAN,
    }
    found = read(
        ghcnh("sky_cover_1|sky_cover_1_Quality_Code|sky_cover_1_Report_Type|sky_cover_2", *old)
    )
    np.testing.assert_array_equal(found["cloud_tenths"], list(old.values()))
    new = {"06;;02|FEW:02||": 7.5, ";;02||FEW:02;|SCT:04;": 5, "09;;|||": NAN, "|FEW:01||": 1}
    headings = "sky_condition|sky_cover_layer_1|sky_cover_summation_1|sky_cover_summation_2"
    np.testing.assert_array_equal(read(ghcnh(headings, *new))["cloud_tenths"], list(new.values()))


@pytest.mark.parametrize(("name", "encoding"), [("철원", "cp949"), ("Ærø Ñuñoa", "cp1252")])
def test_code_pages_are_not_taken_for_damaged_utf8(read, name, encoding):
    content = f"station,name,time,cloud_tenths\n1,{name},2021-04-15T03:00Z,5\n"
    assert read(content.encode(encoding))["name"].item() == name


def test_a_file_that_unpacks_to_gigabytes_is_refused(read):
    with pytest.raises(ns.InputError, match="unpacks to over"):
        read(gzip.compress(b"\n" * 10_000_000) * 50)


@pytest.mark.parametrize(("encoding", "warns"), [("gbk", True), ("utf-8", False)])
def test_names_in_a_guessed_encoding_come_with_a_warning(tmp_path, caplog, encoding, warns):
    text = "station,name,time,latitude,longitude,cloud_tenths\n1,北京,2021-04-15T03:00Z,40,116,7\n"
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert read_stations(tmp_path / "a.csv")["cloud_tenths"].tolist() == [7]
    assert ("save it as UTF-8" in caplog.text) == warns


def test_a_file_in_no_known_encoding_is_refused(read):
    content = "station,name,time,cloud_tenths\n1,서울?,2021-04-15T03:00Z,5\n".encode()
    with pytest.raises(ns.InputError, match="save it as UTF-8"):
        read(content.replace(b"?", b"\x81"))
