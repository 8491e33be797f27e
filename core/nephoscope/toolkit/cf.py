"""What a file that follows the CF conventions says of itself: times, axes, flags and the sun."""

from nephoscope.cf.axes import columns_in_order, geostationary_metres, read_columns
from nephoscope.cf.dialects import inherited
from nephoscope.cf.hints import likeliest_bt_11
from nephoscope.cf.quality import quality_flags, ruled_out, stated_flags
from nephoscope.cf.sunlight import divided_by_sun
from nephoscope.cf.times import decode_times, is_time, nominal_times, parse_time, stated_time
from nephoscope.cf.udunits import position_in

__all__ = [
    "columns_in_order",
    "decode_times",
    "divided_by_sun",
    "geostationary_metres",
    "inherited",
    "is_time",
    "likeliest_bt_11",
    "nominal_times",
    "parse_time",
    "position_in",
    "quality_flags",
    "read_columns",
    "ruled_out",
    "stated_flags",
    "stated_time",
]
