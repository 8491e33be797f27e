"""The spellings of known platforms, and what is special about their channels.

A reader that knows its sensor gives the channels' attributes itself, in the `metadata` of a Field.
"""

import re
from collections.abc import Mapping
from functools import lru_cache

Quirks = Mapping[str, Mapping[str, float]]

# All names here are in lower case, and have no spaces or marks.
_SPELLINGS = {
    r"(?:eumetsat)?(?:meteosat|met|m)0?(8|9|10|11)": r"meteosat\1",
    **{
        rf"(?:eumetsat)?(?:meteosat)?(?:msg|secondgeneration)0?{number}": f"meteosat{number + 7}"
        for number in (1, 2, 3, 4)
    },
    r"metop0?2|m02": "metopa",
    r"metop0?1|m01": "metopb",
    r"metop0?3|m03": "metopc",
    r"(?:noaa|n)0?(\d+)": r"noaa\1",
    r"(?:suomi|s)?npp": "npp",
    r"(?:jpss|j)0?1": "noaa20",
    r"(?:jpss|j)0?2": "noaa21",
    r"(?:goes|g)0?(\d+)": r"goes\1",
    r"(?:himawari|h)0?([89])": r"himawari\1",
    r"geokompsat2a": "gk2a",
}

_QUIRKS: dict[str, Quirks] = {
    # SEVIRI's 3.9 um band is wide, and reaches into the absorption of carbon dioxide. For each air
    # mass it loses a share of its excess over the tropopause. Chosen for Nephoscope.
    r"met(eosat)?(0?[89]|1[01])(?!\d)|msg|meteosatsecondgeneration|seviri": {
        "bt_3_7": {"carbon_dioxide_loss": 0.035, "air_optical_depth": 0.2},
    },
}


@lru_cache(maxsize=256)
def platform_key(platform: str) -> str:
    """One name for all spellings of a platform: "MSG-3" and "Meteosat 10" give "meteosat10"."""
    name = "".join(filter(str.isalnum, platform.lower()))
    for spelling, key in _SPELLINGS.items():
        if found := re.fullmatch(spelling, name):
            return found.expand(key)
    return name


def quirks_of(platform: str) -> Quirks:
    """For each channel that has any, its attributes."""
    key = platform_key(platform)
    return next((quirks for pattern, quirks in _QUIRKS.items() if re.search(pattern, key)), {})
