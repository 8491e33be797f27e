"""Places and regions, and what a scene holds there."""

from nephoscope.places.points import Place, read_places, typed_places
from nephoscope.places.regions import Region, read_regions
from nephoscope.places.values import classes_of, column_of, has_statistics, in_regions

__all__ = [
    "Place",
    "Region",
    "classes_of",
    "column_of",
    "has_statistics",
    "in_regions",
    "read_places",
    "read_regions",
    "typed_places",
]
