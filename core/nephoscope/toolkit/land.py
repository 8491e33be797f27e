"""The offline land mask: GSHHG shorelines at 15 arc seconds, from roaring-landmask."""

from nephoscope.geo.land import land_mask

__all__ = ["land_mask"]
