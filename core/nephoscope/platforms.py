"""What is special about a platform's channels, for files that say only which platform it is.

A reader that knows its sensor gives these attributes itself, in the `metadata` of a Field.
"""

import re
from collections.abc import Mapping

Quirks = Mapping[str, Mapping[str, float]]

# By the platform's name, in lower case and without spaces or marks.
_QUIRKS: dict[str, Quirks] = {
    # SEVIRI's 3.9 um band is wide, and reaches into the absorption of carbon dioxide. For each air
    # mass it loses a share of its excess over the tropopause. Chosen for Nephoscope.
    r"(eumetsat)?(meteosat|met)(0?[89]|1[01])(?!\d)|msg|meteosatsecondgeneration|.*seviri": {
        "bt_3_7": {"carbon_dioxide_loss": 0.035, "air_optical_depth": 0.2},
    },
}


def quirks_of(platform: str) -> Quirks:
    """For each channel that has any, its attributes."""
    name = "".join(filter(str.isalnum, platform.lower()))
    return next((quirks for pattern, quirks in _QUIRKS.items() if re.match(pattern, name)), {})
