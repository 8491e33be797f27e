"""Running a local function over a large image, in threads and in bounded memory."""

from nephoscope._util.blocks import map_blocks

__all__ = ["map_blocks"]
