"""Boxes of longitude and latitude, which may cross 180 degrees."""

from nephoscope.geo.boxes import Box, checked_box

__all__ = ["Box", "checked_box"]
