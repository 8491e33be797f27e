"""The loop as a GIF for a slide: the maps of the PNG writer, one after another."""

import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from PIL import Image

from nephoscope._util.arrays import UNDETERMINED
from nephoscope.drawing.loop.film import Film, Frame, Progress, labels_of
from nephoscope.drawing.maps.axes import image_of
from nephoscope.drawing.maps.painting import INK, WHITE, painting_of
from nephoscope.errors import InputError
from nephoscope.field import Loaded
from nephoscope.scene import loaded, only

_SIZE = (1000, 900)
_MOST_FRAMES = 150
_FRAME_MS, _LAST_FRAME_MS = 250, 1000
_KEY_COLOURS = 20


def gif_of(
    film: Film, asked: str | None, limit: float, progress: Progress
) -> tuple[bytes, list[str]]:
    title, frames = next(
        (title, frames)
        for title, frames in film.series.items()
        if asked is None or asked in labels_of(film, frames)
    )
    labels = labels_of(film, frames)
    label, backdrops = film.first_layer(frames, asked), film.backdrops(labels, asked)
    # Counted from the end, so that the newest slot is always there.
    chosen, images = frames[:: -math.ceil(len(frames) / _MOST_FRAMES)][::-1], []
    for done, frame in enumerate(chosen, 1):
        with film.tolerating_damage():
            images.append(_image(film, frame, label, backdrops))
        progress(done, len(chosen))
    if not images:
        raise InputError(next(iter(film.failed)))
    made, every = len(images), 1
    while len(content := _saved(shown := images[::-every][::-1])) > limit:
        if len(shown) == 1:
            raise InputError(f"Even one slot does not fit in {limit / 1e6:g} MB. Raise --limit-mb.")
        every = max(every + 1, math.ceil(every * len(content) / limit))
    notes = []
    if len(shown) < made or len(chosen) < len(frames):
        notes.append(f"To keep the GIF small, it shows only {len(shown)} of {len(frames)} slots.")
    if others := [other for other in film.series if other != title]:
        notes.append(
            f"A GIF is one loop: it shows {title}, and not {' or '.join(others)}. Choose other "
            "products with a glob, or write .html."
        )
    return content, notes


def _image(film: Film, frame: Frame, label: str | None, backdrops: Sequence[str]) -> Image.Image:
    """Only a class map goes over a backdrop. A layer that the slot lacks is drawn as unknown."""
    under = next((each for each in backdrops if each in frame.givers), None)
    if label is None:
        under = under or backdrops[0]
    elif film.layers[label].kind != "classes":
        under = None
    scene = only(next(iter(frame.givers.values())).open(), ())
    names = []
    for each in filter(None, (under, label)):
        layer = film.layers[each]
        stored = [layer.name]
        if layer.kind == "picture":
            stored = [f"{layer.name}_{beam}" for beam in ("red", "green", "blue")]
        if giver := frame.givers.get(each):
            own = giver.open()
            scene = scene.with_variables({name: loaded(own, name) for name in stored})
        else:
            scene = scene.with_variables(dict.fromkeys(stored, _blank(frame, layer.attributes)))
        names.append(layer.name)
    scale = film.layers[under or label or ""].scale
    limits = scale.limits if scale and not scale.classes else None
    painting = painting_of(scene, names[0], limits=limits, overlay=names[1:], places=film.places)
    if local := film.local_time(frame):
        painting = attrs.evolve(painting, title=f"{painting.title} ({local})")
    sheet = image_of(painting)
    sheet.thumbnail(_SIZE, Image.Resampling.HAMMING)
    # The key's colours cover few pixels, and must not be merged with their neighbours.
    key = film.layers[label].scale if label else None
    exact = [*INK, *WHITE, *(key.colours.ravel().tolist() if key and key.classes else ())]
    common = sheet.reduce(2).quantize(256 - _KEY_COLOURS)
    common.putpalette([*exact, *(common.getpalette() or ())][: 3 * 256])
    return sheet.quantize(palette=common, dither=Image.Dither.NONE)


def _blank(frame: Frame, attributes: Mapping[str, Any]) -> Loaded:
    if "flag_values" in attributes and "flag_masks" not in attributes:
        return Loaded(np.full(frame.shape, UNDETERMINED, np.uint8), attributes)
    # A bit set has no mark for unknown, so it is shown as a field that has.
    plain = {key: value for key, value in attributes.items() if not key.startswith("flag_")}
    return Loaded(np.full(frame.shape, np.nan, np.float32), plain)


def _saved(images: Sequence[Image.Image]) -> bytes:
    size = max(image.width for image in images), max(image.height for image in images)
    padded = []
    for image in images:
        # The second colour of each palette is white.
        canvas = Image.new("P", size, 1)
        canvas.putpalette(image.getpalette() or ())
        canvas.paste(image)
        padded.append(canvas)
    file, times = io.BytesIO(), [*[_FRAME_MS] * (len(images) - 1), _LAST_FRAME_MS]
    duration = times if len(times) > 1 else times[0]
    padded[0].save(
        file,
        "GIF",
        save_all=True,
        append_images=padded[1:],
        duration=duration,
        loop=0,
        optimize=False,
    )
    return file.getvalue()
