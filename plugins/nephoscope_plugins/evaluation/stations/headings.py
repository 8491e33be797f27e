"""What the columns of each kind of table are called."""

import re
import unicodedata

from nephoscope_plugins.evaluation.stations.units import split_heading

# Role -> headings, in lower case, without unit, spaces or punctuation. The first is preferred.
_HEADINGS = {
    "station": "station stationid 지점 지점번호 stn stnid usaf ghcnid",
    "wban": "wban",
    "name": "name stationname 지점명 stnnm",
    "time": "time timeutc timekst datetime timestamp",
    "date": "date",
    "latitude": "latitude lat 위도",
    "longitude": "longitude lon long 경도",
    "start": "start startdate 시작일",
    "end": "end enddate 종료일",
    # Plain CSV
    "cloud_tenths": "cloudtenths",
    "cloud_oktas": "cloudoktas cloudoctas",
    "visibility_m": "visibilitym",
    "sst": "sst sstk sstc 수온",
    "ground_temperature": "groundtemperature groundtemperaturek groundtemperaturec",
    "ghi": "ghi",
    "utc_offset_hours": "utcoffsethours",
    "simulated": "simulated",
    # KMA's portal, API hub and service on data.go.kr
    "kma_time": "일시 tm yymmddhhmi yymmdd",
    "kma_cloud": "전운량 catot dc10tca ca",
    "kma_visibility": "시정 vs",
    "kma_sunshine": "일사 si icsr",
    "kma_sunshine_flag": "일사qc플래그",
    "portal_ground": "지면온도",
    "hub_ground": "ts",
    "hub_air": "ta",
    "kma_cloud_flag": "전운량qc플래그",
    "kma_visibility_flag": "시정qc플래그",
    "portal_ground_flag": "지면온도qc플래그",
    "hub_ground_flag": "tsqcflg tsqcflag",
    "kma_daily": "평균전운량 평균지면온도 평균기온 평균수온 avgtca avgts avgta",
    # Iowa Mesonet
    "valid": "valid",
    "vsby": "vsby",
    "metar": "metar",
    **{f"skyc{layer}": f"skyc{layer}" for layer in range(1, 5)},
    # NOAA's ISD as CSV
    "report_type": "reporttype",
    "vis": "vis",
    "gf1": "gf1",
    "sa1": "sa1",
    **{f"ga{layer}": f"ga{layer}" for layer in range(1, 7)},
}
_ROLES = {
    heading: (role, rank)
    for role, headings in _HEADINGS.items()
    for rank, heading in enumerate(headings.split())
}
GHCNH_LAYERS = tuple(f"sky_cover{kind}_{n}" for kind in ("", "_layer") for n in range(1, 5))
GHCNH_SUMS = tuple(f"sky_cover_summation_{n}" for n in range(1, 5))
GHCNH_VALUES = ("visibility", "sky_condition", *GHCNH_LAYERS, *GHCNH_SUMS)
GHCNH_ROLES = (
    *(f"{name}{end}" for name in GHCNH_VALUES for end in ("", "_quality_code", "_source_code")),
    *(f"{name}_report_type" for name in GHCNH_LAYERS),
)
# These are their own roles, and take no unit in brackets.
_EXACT_ROLES = {
    role.replace("_", ""): (role, 0)
    for role in (*GHCNH_ROLES, "year", "month", "day", "hour", "minute")
}
TIME_ROLES = frozenset({"time", "date", "kma_time", "valid", "hour"})
# A table with one of these is of another kind, whatever else it holds.
_OTHER_VALUES = (
    *("cloud_tenths", "cloud_oktas", "visibility_m", "sst", "ground_temperature"),
    *("kma_time", "valid", "vis", "ghi"),
)


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).lower())


def find_roles(cells: list[str]) -> dict[str, list[int]]:
    """For each role, the places of its best heading in a line: one, unless it is repeated."""
    places: dict[tuple[str, int], list[int]] = {}
    for place, cell in enumerate(cells):
        name, unit = split_heading(cell)
        known = _ROLES.get(_plain(name)) or _ROLES.get(_plain(cell))
        # Of sst and sst_f, the plain one is preferred.
        if known and unit and cell.rstrip()[-1] not in ")]":
            known = _ROLES.get(_plain(cell), (known[0], len(_ROLES)))
        if not known and unit and _plain(name) == "visibility":
            known = "visibility_m", 1
        if known := known or _EXACT_ROLES.get(_plain(cell)):
            places.setdefault(known, []).append(place)
    roles = {role: found for (role, _), found in sorted(places.items(), reverse=True)}
    if roles.keys().isdisjoint(GHCNH_ROLES) or not roles.keys().isdisjoint(_OTHER_VALUES):
        return {role: found for role, found in roles.items() if role in _HEADINGS}
    return roles
