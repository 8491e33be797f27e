"""The conditions by which scores are split, such as the light or the surface."""

import itertools
import re
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.places import classes_of
from nephoscope_plugins.evaluation.given import wrong_type

Group = tuple[str, str]
"""A condition and one of its values, such as ("light", "day")."""
OTHER = "other or unknown"
_TWILIGHT_DEGREES = 85, 95
"""Of solar zenith, as in the twilight flag of cloud amount. Chosen for Nephoscope."""
_COMMA_BEFORE_A_NAME = re.compile(r",(?!\s*(?:[-+.\d]|inf\b))")
_Masks = dict[str, Array]


class Conditions:
    """What `--by` names: `light`, `surface`, a class variable, `FIELD=EDGE,EDGE`, or `A+B`."""

    def __init__(self, by: str | Sequence[str] | None = None) -> None:
        texts = [by] if isinstance(by, str) else by or ()
        if not isinstance(texts, Sequence) or not all(isinstance(text, str) for text in texts):
            raise wrong_type("by", 'text such as "light,surface"', by)
        self._parts: dict[str, list[tuple[str, list[float]]]] = {}
        for item in (item for text in texts for item in _COMMA_BEFORE_A_NAME.split(text)):
            parts = [_parse(part) for part in re.split(r"\+(?=\s*[^\W\d])", item)]
            name = "+".join(name for name, _ in parts)
            if self._parts.setdefault(name, parts) != parts:
                raise ns.ChainError(f"--by has two sets of bins for {name}. Give one.")

    def __bool__(self) -> bool:
        return bool(self._parts)

    def split(self, scene: ns.Scene) -> dict[Group, Array]:
        """Where each group lies. Every pixel is in exactly one group of each condition."""
        found: dict[Group, Array] = {}
        for name, parts in self._parts.items():
            each = [_masks(scene, *part).items() for part in parts]
            masks = {
                ", ".join(label for label, _ in one): np.all([mask for _, mask in one], axis=0)
                for one in itertools.product(*each)
            }
            masks[OTHER] = ~np.any(list(masks.values()), axis=0)
            found |= {(name, label): mask for label, mask in masks.items()}
        return found

    def lacking(self, scene: ns.Scene) -> list[str]:
        """The variables that the conditions need, and the scene does not have."""
        names = (name for parts in self._parts.values() for name, _ in parts)
        return [name for name in names if name not in scene and name not in _BUILT_IN]


def _parse(text: str) -> tuple[str, list[float]]:
    name, equals, numbers = (part.strip() for part in text.partition("="))
    try:
        edges = [float(edge) for edge in numbers.split(",")] if equals else []
    except ValueError:
        edges = []
    if not name or (equals and not (len(edges) > 1 and all(np.diff(edges) > 0))):
        raise ns.ChainError(
            "--by takes light, surface, a class variable, or a field with two or more rising bin "
            f"edges, as in --by light,view_zenith=0,40,60,80. '{text}' does not fit."
        )
    return name, edges


def _masks(scene: ns.Scene, name: str, edges: Sequence[float]) -> _Masks:
    if name in _BUILT_IN and not edges:
        return _BUILT_IN[name](scene)
    if name not in scene:
        raise ns.InputError(
            f"The scores cannot be split by '{name}': {scene.slot} has only {', '.join(scene)}. "
            "--by takes light, surface, or a variable of the product or the reference. To store "
            "one with the product, list it under [output] variables."
        )
    values = scene.array(name)
    if edges and values.dtype.kind == "f":
        return {
            f"{low:g} to {high:g}": (values >= low)
            & (values <= high if high == edges[-1] else values < high)
            for low, high in itertools.pairwise(edges)
        }
    if not edges and (classes := classes_of(scene.attributes(name))):
        return {meaning: values == value for value, meaning in classes.items()}
    raise ns.ChainError(
        f"A field needs bin edges, as in --by view_zenith=0,40,60,80, and a class variable takes "
        f"none. '{name}' does not fit."
    )


def _light(scene: ns.Scene) -> _Masks:
    zenith, (dusk, dark) = scene.array("solar_zenith"), _TWILIGHT_DEGREES
    twilight = (zenith >= dusk) & (zenith < dark)
    return {"day": zenith < dusk, "twilight": twilight, "night": zenith >= dark}


def _surface(scene: ns.Scene) -> _Masks:
    """The coast is the land next to a sea pixel, and the sea next to a land pixel."""
    land, sea = (scene.array("land") == value for value in (1, 0))
    near_land, near_sea = (ndimage.maximum_filter(one, 3) for one in (land, sea))
    coast = (land & near_sea) | (sea & near_land)
    return {"land": land & ~coast, "sea": sea & ~coast, "coast": coast}


_BUILT_IN = {"light": _light, "surface": _surface}
