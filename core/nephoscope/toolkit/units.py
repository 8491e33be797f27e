"""Bringing a stranger's numbers into the units of the vocabulary."""

from nephoscope.cf.units import conversion, to_standard_units

__all__ = ["conversion", "to_standard_units"]
