"""Places as a map shows them."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from nephoscope.places.points import Place, places_on


def by_name(places: Sequence[Place], day: date) -> dict[str, tuple[float, float]]:
    """The latitude and longitude of each place that is open. Equal names are numbered."""
    named, counts = {}, Counter[str]()
    for place in places_on(day, places):
        counts[name := place.name or place.station] += 1
        label = name if counts[name] == 1 else f"{name} ({counts[name]})"
        named[label] = place.latitude, place.longitude
    return named
