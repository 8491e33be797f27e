"""Times and zones in text, read as `--time` is."""

from nephoscope._util.stamps import written_time, zone_named
from nephoscope.inputs.span import duration

__all__ = ["duration", "written_time", "zone_named"]
