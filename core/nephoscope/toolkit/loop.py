"""A folder of products as a loop: one HTML page that needs no network, or a GIF."""

import logging
from collections.abc import Callable, Mapping
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from nephoscope._util.arguments import typed
from nephoscope._util.files import replacing
from nephoscope.drawing.loop.film import film_of
from nephoscope.drawing.loop.gif import gif_of
from nephoscope.drawing.loop.page import page_of
from nephoscope.errors import ChainError, suggestion
from nephoscope.inputs.catalogue import Paths
from nephoscope.places.naming import by_name
from nephoscope.places.points import read_places

__all__ = ["write_loop"]

_log = logging.getLogger("nephoscope")


@typed
def write_loop(
    products: Paths,
    path: str | Path,
    *,
    layer: str | None = None,
    limit_mb: float = 50,
    progress: Callable[[int, int], object] | None = None,
    places: Mapping[str, tuple[float, float]] | str | Path | None = None,
    time_zone: str | None = None,
) -> list[str]:
    """Write the loop as .html or .gif, and return a message for each product that is damaged.

    `layer` is the variable or picture to show first; a GIF shows no other. Input that would make
    a file larger than `limit_mb` is thinned, with a note. `places` are marked and named: a file
    of places, or a latitude and a longitude for each name. The time of `time_zone`, such as
    Asia/Seoul, is shown beside UTC.
    """
    path = Path(path)
    make = {".html": page_of, ".htm": page_of, ".gif": gif_of}.get(path.suffix.lower())
    if make is None:
        raise ChainError(f"A loop is a page or a GIF, so {path} must end in .html or .gif.")
    if not limit_mb > 0:
        raise ChainError(f"The limit on the size must be above 0 MB, not {limit_mb}.")
    if time_zone is not None and time_zone not in available_timezones():
        raise ChainError(f"'{time_zone}' is not a time zone. Give a name such as Asia/Seoul.")
    with replacing(path) as draft:
        # A folder that cannot be written to should be known before the long work.
        draft.touch()
        film = film_of(products)
        if isinstance(places, str | Path):
            last = max(frames[-1].slot.time for frames in film.series.values())
            places = by_name(read_places(Path(places)), last.date())
        film.places = {name: (float(a), float(b)) for name, (a, b) in (places or {}).items()}
        film.time_zone = ZoneInfo(time_zone) if time_zone else None
        if layer is not None and layer not in film.layers:
            raise ChainError(f"No product has '{layer}'. {suggestion(layer, film.layers)}")
        content, notes = make(film, layer, limit_mb * 1e6, progress or (lambda *_: None))
        draft.write_bytes(content)
    for note in notes:
        _log.warning("%s", note)
    for message in film.failed:
        _log.warning("Left out: %s", message)
    return list(film.failed)
