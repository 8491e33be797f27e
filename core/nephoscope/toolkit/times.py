"""Times and zones in text, read as `--time` is."""

from nephoscope._util.stamps import written_time, zone_named

__all__ = ["written_time", "zone_named"]
