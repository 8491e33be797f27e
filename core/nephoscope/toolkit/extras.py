"""Libraries that come with an optional extra."""

from nephoscope._util.extras import require_extra

__all__ = ["require_extra"]
