"""Using a large scene's variables without holding the whole of them."""

from collections.abc import Iterable, Iterator

from nephoscope._util.arrays import strips, unknown
from nephoscope.scene import Scene, unread_chunk_rows

# A smaller scene takes little memory in any case.
_LARGE_PIXELS, _BAND_PIXELS = 10_000_000, 2_000_000
# The middle and the four sides of the image, in sixths. One of them is lit in most disks.
_PROBES = ((3, 3), (3, 1), (3, 5), (1, 3), (5, 3))
_PROBE_SIDE = 8


def in_bands(scene: Scene, names: Iterable[str]) -> Iterator[tuple[slice, Scene]]:
    """Runs of rows, each with its crop of the scene, which reads only that part of `names`.

    There is just one, the scene itself, unless it is large and its files can be read in parts.
    """
    height, width = scene.grid.shape
    if not (chunk := _chunk_rows(scene, names)):
        yield slice(0, height), scene
        return
    for rows in strips((height, 1), chunk * max(1, _BAND_PIXELS // (chunk * width))):
        yield rows, scene.crop(rows, slice(None))


def is_blank(scene: Scene, name: str) -> bool:
    """Whether a variable is unknown all over. A large one is first probed in a few places."""
    for place in _PROBES if _chunk_rows(scene, [name]) else ():
        corner = (size * sixths // 6 for size, sixths in zip(scene.grid.shape, place, strict=True))
        probe = scene.crop(*(slice(start, start + _PROBE_SIDE) for start in corner))
        if not unknown(probe.array(name)).all():
            return False
    values = scene.array(name)
    return all(unknown(values[rows]).all() for rows in strips(values.shape))


def _chunk_rows(scene: Scene, names: Iterable[str]) -> int:
    """The rows that the files compress together; 0 if the variables are better taken whole."""
    height, width = scene.grid.shape
    rows = [unread_chunk_rows(scene, name) for name in names]
    in_parts = height * width >= _LARGE_PIXELS and rows and all(1 < n < height for n in rows)
    return max(rows) if in_parts else 0
